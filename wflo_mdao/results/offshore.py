"""The offshore part of a layout's summary."""

import warnings
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.cables import CableNetwork
from wflo_mdao.components.offshore_costs import JOBS, SUPPLIES
from wflo_mdao.economics.cash_flow import Schedule, discount_factors
from wflo_mdao.economics.offshore.bathymetry import bathymetry_of
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.electrical.paths import seabed_of
from wflo_mdao.errors import WfloWarning
from wflo_mdao.groups.base import PLACED, add_parts, start_at_layout
from wflo_mdao.groups.economics import MONEY_INPUTS, economic_parts
from wflo_mdao.groups.farm import new_problem
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.siting.audit import Violation, exceedances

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
    """Net energy, the cost elements, the cash flow and the cables of a solved model."""

    def value(name: str) -> float:
        return problem.get_val(name).item()

    jobs = dict(zip(JOBS, problem.get_val("vessel_cost").tolist(), strict=True))
    costs = {name: value(name) for name in SUPPLIES} | {
        "turbine_installation": jobs["turbine"],
        "foundation_installation": jobs["seabed"] + jobs["foundation"] + jobs["scour"],
        "cable_installation": jobs["cable"],
        "transmission": value("transmission_cost"),
    }
    costs["management"] = terms.management_share * sum(costs.values())
    costs["contingency"] = terms.contingency_share * sum(costs.values())
    net = value("net_aep")
    figures = {
        "net_aep_mwh": net,
        "cable_loss_kw": value("cable_loss") / 1e3,
        "costs": costs,
        "decommissioning_cost": value("decommissioning_cost"),
        "vessel_costs": jobs,
        "water_depths_m": problem.get_val("water_depth").tolist(),
        "cash_flow": _cash_flow(Schedule.of(terms), problem),
        **_network(terms, problem),
    }
    when = terms.cables.exact.when
    if when == "always" or (when == "final" and final):
        figures["exact_network"] = _exact_network(case, terms, problem)
    return figures


def _exact_network(case: Case, terms: Offshore, problem: om.Problem) -> dict[str, Any] | None:
    """The figures of a solved layout with the exact router's cables in place of the heuristic's."""
    exact = new_problem(om.Group())
    add_parts(exact.model, economic_parts(case, exact=True))
    start_at_layout(exact.model, case, (*PLACED, "rated_power"))
    exact.setup(derivatives=False)
    for name in ("water_depth", "rotor_speed", "aep", "capacity", *MONEY_INPUTS):
        exact.set_val(name, problem.get_val(name))
    exact.run_model()
    network = _router_of(exact).network
    if network is None:
        return None
    if network.timed_out:
        message = (
            "The exact cable router ran out of time, so its result may differ between runs. "
            "Raise economics.cables.exact.time_limit."
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    lcoe = exact.get_val("lcoe").item()
    return {
        "gap": network.gap,
        "lcoe": lcoe if np.isfinite(lcoe) else None,
        **{name: exact.get_val(name).item() for name in ("npv", "capital_cost")},
        **_network(terms, exact),
    }


def _cash_flow(schedule: Schedule, problem: om.Problem) -> list[dict[str, float]]:
    names = {"capital": "capital_cost", "om": "annual_om_cost"}
    names["decommissioning"] = "decommissioning_cost"
    energy = schedule.energy["net_aep"] * problem.get_val("net_aep")
    cash = {key: 0.0 - schedule.costs[name] * problem.get_val(name) for key, name in names.items()}
    cash["revenue"] = energy * schedule.prices(problem.get_val("price_per_mwh"))
    net = np.sum(list(cash.values()), axis=0)
    discount = discount_factors(problem.get_val("discount_rate").item(), schedule.year)
    columns = {"year": schedule.year, "energy_mwh": energy, **cash}
    columns |= {"net": net, "discounted": net * discount}
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _router_of(problem: om.Problem) -> CableNetwork:
    return next(problem.model.system_iter(typ=CableNetwork))


def _network(terms: Offshore, problem: om.Problem) -> dict[str, Any]:
    part = _router_of(problem)
    network, cables = part.network, []
    if network is None:
        return {"cable_length_m": 0.0, "substations": [], "cables": []}
    count = len(network.parent)
    for turbine, parent in enumerate(network.parent.tolist()):
        cable = terms.cables.catalogue[network.kind[turbine]]
        cables.append(
            {
                "turbine": turbine,
                "to_turbine": parent if parent < count else None,
                "to_substation": parent - count if parent >= count else None,
                "type": cable.name,
                "load_mw": network.load[turbine].item() / 1e6,
                "capacity_mw": terms.cables.capacity(cable) / 1e6,
                "length_m": network.length[turbine].item(),
                "path": part.router.route(network, turbine).tolist(),
            }
        )
    return {
        "cable_length_m": network.length.sum().item(),
        "substations": network.substations.tolist(),
        "cables": cables,
    }
