"""The offshore part of a layout's summary."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.disciplines.cables.routing.paths import seabed_of
from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of
from wflo_mdao.disciplines.costs.offshore.components import JOBS, SUPPLIES
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.energy.curve_sources import curve_parts
from wflo_mdao.disciplines.siting.audit import Violation, exceedances
from wflo_mdao.errors import WfloWarning
from wflo_mdao.mdao.parts import PLACED, add_parts, start_at_layout
from wflo_mdao.model.economics import MONEY_INPUTS, economic_parts
from wflo_mdao.model.farm import new_problem
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.results.cables import network_figures, router_of

_COMPLAINTS = {
    "bathymetry": "is off the bathymetry, or on land, by {:.4g} m. Move it, or extend "
    "site.bathymetry.",
    "cable_access": "is cut off from every substation by obstacles or the boundary. Move it, or "
    "open a way in site.exclusions.",
    "cable_capacity": "gives {:.3g} MW more than the largest cable carries. Add a larger one to "
    "economics.cables.catalogue.",
}


def offshore_violations(case: Case, terms: Offshore) -> list[Violation]:
    """The turbines that cannot be costed."""
    layout, cabling = case.layout, terms.cables
    points, violations = layout.geometry[:2].T, []
    if bathymetry := bathymetry_of(case.site):
        violations += exceedances("bathymetry", -bathymetry.margin(points)[0], TOLERANCE, "m")
    if (seabed := seabed_of(case.site, cabling.keep_inside)).pockets:
        violations += exceedances("cable_access", -seabed.access(points)[0], TOLERANCE, "m")
    rating = case.rated_power
    excess = (rating - cabling.capacity(cabling.largest)) / 1e6
    spare = 2e-6 * TOLERANCE * (rating / layout.rotor_radius).max()
    return violations + exceedances("cable_capacity", excess, spare, "MW")


def warn_of(violations: list[Violation]) -> None:
    """Say why a layout has no costs, once for each reason."""
    for name, complaint in _COMPLAINTS.items():
        if found := [violation for violation in violations if violation.constraint == name]:
            others = f" The same holds for {len(found) - 1} more." if len(found) > 1 else ""
            reason = f"turbine {found[0].turbines[0] + 1} {complaint.format(found[0].amount)}"
            message = f"The layout cannot be costed: {reason}{others}"
            warnings.warn(message, WfloWarning, stacklevel=2)


def offshore_figures(
    case: Case, terms: Offshore, problem: om.Problem, final: bool
) -> dict[str, Any]:
    """The cables and the depths of a solved model."""
    figures = {
        "cable_loss_kw": problem.get_val("cable_loss").item() / 1e3,
        "water_depths_m": problem.get_val("water_depth").tolist(),
        **network_figures(problem.model),
    }
    if wants_exact_network(case, final):
        figures["exact_network"] = _exact_network(case, problem)
    return figures


def offshore_costs(case: Case, terms: Offshore, values: Callable[[str], Floats]) -> dict[str, Any]:
    """The cost elements. ``values`` gives the model's variables."""

    def value(name: str) -> float:
        return values(name).item()

    jobs = dict(zip(JOBS, values("vessel_cost").tolist(), strict=True))
    costs = {name: value(name) for name in SUPPLIES} | {
        "turbine_installation": jobs["turbine"],
        "foundation_installation": jobs["seabed"] + jobs["foundation"] + jobs["scour"],
        "cable_installation": jobs["cable"],
        "transmission": value("transmission_cost"),
    }
    if logistics := terms.logistics + terms.logistics_per_kw * case.capacity / 1e3:
        costs["logistics"] = logistics
    costs["management"] = terms.management_share * sum(costs.values())
    costs["contingency"] = terms.contingency_share * sum(costs.values())
    for item in "development", "lease":
        if rate := getattr(terms, f"{item}_per_kw"):
            costs[item] = rate * case.capacity / 1e3
    removal = value("decommissioning_cost")
    return {"costs": costs, "decommissioning_cost": removal, "vessel_costs": jobs}


def wants_exact_network(case: Case, final: bool) -> bool:
    """Whether the exact router is to run for a layout, which may be a search's ``final`` one."""
    terms = case.economics
    return isinstance(terms, Offshore) and terms.cables.exact.when in ("always", "final" * final)


def _exact_network(case: Case, problem: om.Problem) -> dict[str, Any] | None:
    """The figures of a solved layout with the exact router's cables in place of the heuristic's."""
    exact, case = new_problem(om.Group()), case.as_it_stands()
    add_parts(exact.model, curve_parts(case, thrust=False) | economic_parts(case, exact=True))
    start_at_layout(exact.model, case, (*PLACED, "rated_power"))
    exact.setup(derivatives=False)
    for name in ("water_depth", "rotor_speed", "aep", "capacity", *MONEY_INPUTS):
        exact.set_val(name, problem.get_val(name))
    exact.run_model()
    return exact_figures(exact.model, exact.get_val("capital_cost").item())


def exact_figures(model: om.Group, capital: float) -> dict[str, Any] | None:
    """``exact_network``, from a model that has been solved with that router."""
    network = router_of(model).network
    if network is None:
        return None
    if network.timed_out:
        message = (
            "The exact cable router ran out of time, so its result may differ between runs. "
            "Raise economics.cables.exact.time_limit."
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    lcoe = model.get_val("lcoe").item()
    return {
        "gap": network.gap,
        "lcoe": lcoe if np.isfinite(lcoe) else None,
        "npv": model.get_val("npv").item(),
        "capital_cost": capital,
        **network_figures(model),
    }
