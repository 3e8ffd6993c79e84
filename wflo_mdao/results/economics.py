"""The economic part of a layout's summary."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.components import PlantCosts
from wflo_mdao.disciplines.costs.onshore.terms import Onshore
from wflo_mdao.disciplines.finance.cash_flow import Schedule
from wflo_mdao.disciplines.finance.staging import Accounts
from wflo_mdao.disciplines.siting.audit import Violation, exceedances
from wflo_mdao.errors import InputError
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.results.cables import network_figures
from wflo_mdao.results.cash_flow import cash_flow_figures


def check_costable(case: Case) -> None:
    """Refuse a layout that the case's economic model cannot price."""
    if isinstance(case.economics, Onshore) and (found := costing_violations(case)):
        size, (turbine,) = found[0].constraint.removeprefix("cost_surface_"), found[0].turbines
        low, high = getattr(case.economics.cost_surface, size)
        raise InputError(
            f"layout: turbine {turbine + 1} has a {size} of "
            f"{getattr(case.layout, size)[turbine]:g} m, but the cost surface holds from {low:g} "
            f"to {high:g} m only. Change the size, give another economics.cost_surface, or set "
            "economics.basis to nrel."
        )


def costing_violations(case: Case) -> list[Violation]:
    """The turbines that stand where the case's economic model cannot price them."""
    if isinstance(case.economics, Onshore):
        found, types = [], case.priced_as or case.turbines
        priced = np.array(
            [
                types[kind].price is not None
                and np.allclose(size, (types[kind].hub_height, types[kind].rotor_radius))
                for kind, size in zip(case.layout.kind, case.layout.geometry[2:].T, strict=True)
            ]
        )
        for size in SIZES:
            low, high = getattr(case.economics.cost_surface, size)
            excess = np.maximum(low - getattr(case.layout, size), getattr(case.layout, size) - high)
            found += exceedances(f"cost_surface_{size}", excess * ~priced, TOLERANCE, "m")
        return found
    if not isinstance(case.economics, Offshore):
        return []
    from wflo_mdao.results.offshore import offshore_violations

    return offshore_violations(case, case.economics)


def economic_figures(case: Case, problem: om.Problem, final: bool = False) -> dict[str, Any]:
    """The summary's keys for a solved model. ``costs`` lists the items of ``capital_cost``.

    A ``final`` layout is the result of a search, and is worth the exact cable router's time.
    """
    if case.economics is None:
        return {}
    names = ("capital_cost", "annual_revenue", "annual_om_cost", "profit", "npv", "lcoe")
    values = {name: problem.get_val(name).item() for name in names}
    figures: dict[str, Any] = {
        name: value if math.isfinite(value) else None for name, value in values.items()
    }
    terms, named = case.economics, {"currency": case.economics.currency}
    if isinstance(terms, Offshore):
        from wflo_mdao.results.offshore import offshore_figures, warn_of

        if violations := costing_violations(case):
            warn_of(violations)
            return named | dict.fromkeys([*figures, "irr", "capital_cost_per_kw", "net_aep_mwh"])
        own = offshore_figures(case, terms, problem, final)
    elif isinstance(terms, Onshore):
        own = _fit_figures(terms)
    else:
        own = {"road_length_m": problem.get_val("road_length").item()}
        own |= network_figures(problem.model)
    figures["capital_cost_per_kw"] = values["capital_cost"] / case.capacity * 1e3
    figures["net_aep_mwh"] = problem.get_val("net_aep").item()
    accounts, year = _accounts(Schedule.of(terms), problem.get_val)
    cash = cash_flow_figures(accounts, year, problem.get_val("discount_rate").item())
    return named | figures | cost_figures(case, problem.get_val) | own | cash


def cost_figures(case: Case, value: Callable[[str], Floats]) -> dict[str, Any]:
    """``costs``, and offshore the vessels' and the removal's. ``value`` gives the variables."""
    terms = case.economics
    if isinstance(terms, Offshore):
        from wflo_mdao.results.offshore import offshore_costs

        figures = offshore_costs(case, terms, value)
    elif isinstance(terms, Onshore):
        turbines = value("turbine_cost").sum().item()
        figures = {"costs": {"turbines": turbines, "fixed": terms.fixed_cost}}
    else:
        figures = {"costs": dict(zip(PlantCosts.items, value("costs").tolist(), strict=True))}
    if extra := value("extra_capital_cost").item():
        figures["costs"]["extra"] = extra
    return figures


def _accounts(schedule: Schedule, value: Callable[[str], Floats]) -> tuple[Accounts, Indices]:
    energy = schedule.energy["net_aep"] * value("net_aep")
    capital, om, removal = (
        -schedule.costs[name] * value(name) if name in schedule.costs else 0 * energy
        for name in ("capital_cost", "annual_om_cost", "decommissioning_cost")
    )
    revenue = energy * schedule.prices(value("price_per_mwh"))
    return Accounts(energy, capital, om, removal, revenue), schedule.year


def _fit_figures(terms: Onshore) -> dict[str, Any]:
    if not (residuals := terms.cost_surface.residuals):
        return {}
    rms = math.sqrt(np.mean(np.square(residuals)))
    return {"cost_fit": {"rms_residual": rms, "max_residual": max(map(abs, residuals))}}
