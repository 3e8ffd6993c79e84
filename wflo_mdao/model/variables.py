"""What a problem may change, and within which limits, as the keywords that declare them."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.model.placement import array_spacing_bounds
from wflo_mdao.plant.design import ArrayMode, BinaryMode
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.plant.staging import Stages
from wflo_mdao.search.scores import FEASIBLE

KILOMETRE = 1000.0
"""The scale of every constraint on a length. The drivers' tolerance of 1e-6 is then 1 mm."""

Declarations = dict[str, dict[str, Any]]


def holder_of(case: Case, name: str) -> tuple[str, Indices]:
    """The input that sets one of the turbines' variables, and each turbine's entry in it."""
    if case.sizing.groups is not None and name in case.sizing.bounds:
        return f"group_{name}", case.sizing.groups
    return name, np.arange(len(case.layout))


def design_variables_of(case: Case) -> Declarations:
    """The variables that the case's ``design`` names, each scaled by its range."""
    variables, bounds = {}, {}
    if isinstance(case.placement, ArrayMode):
        bounds["array_spacing"] = array_spacing_bounds(case)
        bounds |= {"array_orientation": (-90.0, 90.0), "array_offset": (-0.5, 0.5)}
    elif isinstance(case.placement, BinaryMode):
        bounds["chosen"] = (0.0, 1.0)
    elif "position" in case.design:
        for name, (low, high) in zip("xy", case.site.bounds.T, strict=True):
            variables[name] = {
                "lower": low,
                "upper": high,
                "ref0": low,
                "ref": low + case.site.size,
            }
    bounds |= {holder_of(case, size)[0]: limits for size, limits in case.sizing.bounds.items()}
    return variables | {
        name: {"lower": low, "upper": high, "ref0": low, "ref": high}
        for name, (low, high) in bounds.items()
    }


def constraints_of(case: Case, margins: Iterable[str], spacings: Iterable[str]) -> Declarations:
    """The model's outputs for the site's rules and the costs' margins, and the case's limits."""
    limits = case.limits
    constraints: Declarations = {name: {"lower": 0.0, "ref": KILOMETRE} for name in spacings}
    if limits.ground_clearance:
        constraints["ground_clearance"] = {"lower": limits.ground_clearance, "ref": KILOMETRE}
    if limits.tip_height:
        constraints["tip_height"] = {"upper": limits.tip_height, "ref": KILOMETRE}
    if limits.capacity:
        constraints["capacity"] = {"upper": limits.capacity, "ref": limits.capacity}
    if case.fatigue and case.fatigue.max is not None:
        constraints["effective_turbulence"] = {"upper": case.fatigue.max}
    if case.noise and len(limited := np.flatnonzero(np.isfinite(case.noise.limits))):
        constraints["noise_db"] = {
            "upper": case.noise.limits[limited],
            "indices": limited,
            "ref": 100.0,
        }
    if case.is_staged and case.staging.connected:
        constraints["stage_pieces"] = {"upper": 1.0}
    if case.is_staged:
        capital = capital_limits(case.stages)
        constraints |= {name: {"upper": limit, "ref": limit} for name, limit in capital.items()}
    return constraints | {name: {"lower": 0.0, "ref": TOLERANCE / FEASIBLE} for name in margins}


def capital_limits(stages: Stages) -> dict[str, float]:
    """The limit on each output that holds a stage's capital."""
    limits = enumerate(stages.capital_limits, 1)
    return {f"stage_{number}_capital": limit for number, limit in limits if limit}
