"""The money of a layout that is built by its stages."""

import math
from functools import partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import Onshore
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.disciplines.finance.cash_flow import discount_factors
from wflo_mdao.disciplines.finance.plan_cash_flow import PlanCashFlow, span_name
from wflo_mdao.disciplines.finance.staging import Amounts, Timetable
from wflo_mdao.model.plan import solved_plan
from wflo_mdao.results.cables import network_figures
from wflo_mdao.results.cash_flow import cash_flow_figures
from wflo_mdao.results.economics import cost_figures

Figures = dict[str, Any]


def amounts_in(problem: om.Problem) -> tuple[Timetable, Amounts]:
    """What the cash of a solved plan follows from."""
    project = next(problem.model.system_iter(typ=PlanCashFlow))
    inputs = {name: project.get_val(name) for name in project.get_io_metadata("input")}
    return project.timetable, project.amounts(inputs)


def plan_money(case: Case, final: bool) -> tuple[Figures, list[Figures]]:
    """The figures that take the place of those of building at once, and each stage's own."""
    problem = solved_plan(case)
    (timetable, amounts), lcoe = amounts_in(problem), problem.get_val("lcoe").item()
    accounts, capital = timetable.accounts(amounts), amounts.capital_cost.sum().item()
    discount = discount_factors(rate := amounts.discount_rate.item(), timetable.year)
    figures = {
        "capital_cost": capital,
        "capital_cost_per_kw": capital / case.capacity * 1e3,
        "profit": accounts.net.sum().item(),
        "npv": problem.get_val("npv").item(),
        "lcoe": lcoe if math.isfinite(lcoe) else None,
        **cost_figures(case, partial(_summed, problem, len(amounts.capacity))),
        **_route_figures(case, problem, final),
        **_full_farm_figures(case, problem),
        **cash_flow_figures(accounts, timetable.year, rate),
    }
    if again := getattr(case.economics, "remobilisation", 0) * np.count_nonzero(
        amounts.capacity[1:]
    ):
        figures["costs"]["remobilisation"] = float(again)
    columns = {
        "added_capital": amounts.capital_cost,
        "capital_cost": np.cumsum(amounts.capital_cost),
        "revenue": accounts.revenue @ discount,
        "npv": accounts.net @ discount,
        **_effects_of_each_stage(problem, discount),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return figures, [dict(zip(columns, row, strict=True)) for row in rows]


def _full_farm_figures(case: Case, problem: om.Problem) -> Figures:
    """A year's sales on the plan's cables and at its prices, if all stages ever run together."""
    (timetable, amounts), stages = amounts_in(problem), case.stages
    if (whole := (1, len(stages))) not in timetable.spans:
        return {}
    gross, net = (rows[timetable.spans.index(whole)] for rows in amounts[:2])
    usual = problem.get_val("annual_revenue").item() / (problem.get_val("net_aep").item() or 1.0)
    prices = [usual if price is None else price for price in stages.prices_per_mwh]
    figures = {
        "net_aep_mwh": net,
        "net_capacity_factor": net * 1e6 / (case.capacity * HOURS_PER_YEAR),
        "annual_revenue": net * (gross @ prices) / (gross.sum() or 1.0),
    }
    if isinstance(case.economics, Offshore):
        loss = problem.get_val(f"staging.{span_name(whole)}.sales.cable_loss", units="kW")
        figures["cable_loss_kw"] = loss[0]
    return {key: float(value) for key, value in figures.items()}


def _summed(problem: om.Problem, stages: int, name: str) -> Floats:
    if name == "extra_capital_cost":  # a later stage's is its remobilisation
        return problem.get_val(name)
    return np.sum([problem.get_val(f"staging.stage_{k + 1}.{name}") for k in range(stages)], axis=0)


def _route_figures(case: Case, problem: om.Problem, final: bool) -> Figures:
    if isinstance(case.economics, Onshore):
        return {}
    figures = network_figures(problem.model.staging)
    if not isinstance(case.economics, Offshore):
        return figures | {"road_length_m": problem.get_val("plan_road_length").sum().item()}
    from wflo_mdao.results.offshore import exact_figures, wants_exact_network

    if wants_exact_network(case, final):
        exact = solved_plan(case, exact=True)
        capital = amounts_in(exact)[1].capital_cost.sum().item()
        figures["exact_network"] = exact_figures(exact.model.staging, capital)
    return figures


def _effects_of_each_stage(problem: om.Problem, discount: Floats) -> dict[str, Floats]:
    """Between the plan that ends before a stage, and the plan that ends with it. This leaves the
    problem at the first stage."""
    stage, stages = problem.get_val("stage"), len(problem.get_val("stage_sizes"))
    npv, revenue = np.zeros(stages + 1), np.zeros((stages + 1, stages))
    for last in range(stages, int(stage.min()) - 1, -1):
        if last < stages:
            problem.set_val("built", stage <= last)
            problem.run_model()
        timetable, amounts = amounts_in(problem)
        npv[last] = problem.get_val("npv").item()
        revenue[last] = timetable.accounts(amounts).revenue @ discount
    taken = np.tril(revenue[:-1] - revenue[1:], -1).sum(axis=1)
    return {"added_npv": np.diff(npv), "revenue_taken_from_earlier_stages": taken}
