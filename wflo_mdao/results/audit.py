"""Every rule of a case, checked on a finished layout by code that no search uses."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.flow_map import all_turbines
from wflo_mdao.disciplines.noise.propagation import decibels
from wflo_mdao.disciplines.siting.audit import (
    Violation,
    boundary_violations,
    exceedances,
    spacing_violations,
)
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.plant.standing import joined
from wflo_mdao.results.economics import costing_violations
from wflo_mdao.search.scores import FEASIBLE

_DECIBELS = 1e-3


def audit(case: Case, effective_turbulence: Floats | None) -> list[Violation]:
    """What the case's layout violates."""
    layout, limits = case.layout, case.limits
    violations = boundary_violations(case.site, layout) + spacing_violations(case.site, layout)
    violations += _too_near_standing(case) + costing_violations(case)
    lengths = {}
    if limits.ground_clearance:
        lengths["ground_clearance"] = limits.ground_clearance - (
            layout.hub_height - layout.rotor_radius
        )
    if limits.tip_height:
        lengths["tip_height"] = layout.hub_height + layout.rotor_radius - limits.tip_height
    for size, (low, high) in case.sizing.bounds.items():
        if size in SIZES:
            lengths[size] = np.maximum(low - getattr(layout, size), getattr(layout, size) - high)
        elif size == "rated_power":
            excess = np.maximum(low - case.rated_power, case.rated_power - high)
            violations += exceedances(size, excess / 1e3, 1e-3, "kW")
    for name, excess in lengths.items():
        violations += exceedances(name, excess, TOLERANCE, "m")
    if limits.capacity and case.capacity > limits.capacity * (1 + FEASIBLE):
        violations.append(Violation("capacity", (), (case.capacity - limits.capacity) / 1e6, "MW"))
    if case.fatigue and case.fatigue.max and effective_turbulence is not None:
        excess = effective_turbulence - case.fatigue.max
        violations += exceedances("effective_turbulence", excess, FEASIBLE, "")
    return violations + _too_loud(case)


def _too_loud(case: Case) -> list[Violation]:
    if case.noise is None:
        return []
    layout = all_turbines(case)
    excess = decibels(case.noise.heard(layout.geometry, layout.kind)) - case.noise.limits
    return [
        Violation(f"noise_at_receiver_{k + 1}", (), float(excess[k]), "dB")
        for k in np.flatnonzero(excess > _DECIBELS)
    ]


def _too_near_standing(case: Case) -> list[Violation]:
    if case.standing is None:
        return []
    return [
        Violation("standing_spacing", pair.turbines[:1], pair.amount)
        for pair in spacing_violations(
            case.site, joined(case.turbines, case.layout, case.standing.layout)
        )
        if pair.turbines[0] < len(case.layout) <= pair.turbines[1]
    ]
