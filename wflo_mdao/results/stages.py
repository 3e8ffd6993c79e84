"""The summary of a farm that is built in stages."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.disciplines.siting.audit import Violation, boundary_violations
from wflo_mdao.errors import WfloWarning
from wflo_mdao.geometry.pieces import piece_counts
from wflo_mdao.geometry.plots import part_of
from wflo_mdao.model.plan import solved_plan, worth_of
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY
from wflo_mdao.plant.site import Polygon, Site, merged
from wflo_mdao.plant.staging import Staging
from wflo_mdao.results.alternatives import worth_key
from wflo_mdao.results.gain import compared
from wflo_mdao.results.plan_money import Figures, amounts_in, plan_money
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import Solution
from wflo_mdao.results.summary import assessed, violation_rows
from wflo_mdao.search.scores import FEASIBLE

_OF_EACH_FARM = ("aep_mwh", "mean_power_kw", "capital_cost", "profit")
_AT_ONCE = ("npv", "lcoe", "capital_cost")


def evaluated(solution: Solution) -> Figures:
    """A design's figures as if it were built at once; and if it has stages, its plan's."""
    case, summary = solution.case, solution.figures()
    if case.layout.stage is None:
        return summary
    plan = _plan_figures(case, summary, final=False)
    plots = [part_of(case.site, merged(zones)) for zones in case.staging.plots or ()]
    broken = broken_limits(case.staging, plan["stages"]) + _outside_plots(case, plots)
    summary |= {key: plan.pop(key) for key in ("turbines", "stages")}
    if case.economics:
        summary |= {"staged_npv": plan.get("npv"), "plan": plan}
    return _with(summary | ({} if case.economics else plan), broken)


def in_brief(solution: Solution) -> Figures:
    """A design's figures, with its stages, its plan's worth, and the limits that this breaks."""
    case, summary = solution.case, solution.figures()
    if summary.get("npv", 0.0) is None:
        return summary
    layout, problem = case.layout, solved_plan(case)
    assert layout.stage is not None
    pieces = piece_counts(layout.x, layout.y, layout.stage, len(problem.get_val("stage_sizes")))
    rows: list[Figures] = [{"stage": k, "pieces": n} for k, n in enumerate(pieces.tolist(), 1)]
    for row, spent in zip(
        rows, np.cumsum(amounts_in(problem)[1].capital_cost) if case.economics else (), strict=False
    ):
        row["capital_cost"] = spent
    summary |= {
        worth_key(case): problem.get_val(worth_of(case)).item(),
        **_with_stages(case, summary),
    }
    return _with(summary, broken_limits(case.staging, rows))


def staged_result(
    case: Case,
    method: str,
    found: Solution,
    initial: Solution,
    plots: Sequence[Site] = (),
    staged_objective: float | None = None,
) -> Result:
    """A plan beside its start. ``plots`` are those that the method has kept to."""
    at_once = dict(compared(case, found, initial, final=False).summary)
    summary = _as_planned(found.case, at_once, final=True)
    summary["initial"] = _as_planned(initial.case, at_once["initial"], final=False)
    if method not in ("removal", "weighted"):
        if "objective_value" not in summary:
            summary["objective"] = worth_key(case)
        for key in "weights", "weighted_sum":
            summary.pop(key, None)
            summary["initial"].pop(key, None)
    if staged_objective is not None:
        summary["staged_objective"] = staged_objective if math.isfinite(staged_objective) else None
    for row, plot in zip(summary["stages"], plots, strict=False):
        row["plot"] = [zone.vertices.tolist() for zone in plot.parcels if isinstance(zone, Polygon)]
    _warn_of_losses(summary)
    broken = broken_limits(case.staging, summary["stages"])
    summary = _with(summary, broken + _outside_plots(found.case, plots))
    return Result(found.case.layout, summary | {"method": method})


def broken_limits(staging: Staging, rows: list[Figures]) -> list[Violation]:
    """The capital limits that a summary's ``stages`` exceed, and the stages that are not whole."""
    spent = np.diff(
        [0.0, *(np.nan if (c := row.get("capital_cost")) is None else c for row in rows)]
    )
    violations = [
        Violation(f"stage_{row['stage']}_capital", (), cost - limit, "")
        for row, cost, limit in zip(
            rows, spent.tolist(), staging.capital_limits or (), strict=False
        )
        if limit and cost > limit * (1 + FEASIBLE)
    ]
    return violations + [
        Violation(f"stage_{row['stage']}_pieces", (), row["pieces"] - 1.0, "")
        for row in rows
        if staging.connected and row["pieces"] > 1
    ]


def _as_planned(case: Case, summary: Figures, final: bool) -> Figures:
    """A design's figures, with its plan's in place of those of building at once."""
    kept = {f"{key}_at_once": summary[key] for key in _AT_ONCE if key in summary}
    return summary | kept | _plan_figures(case, summary, final)


def _with_stages(case: Case, summary: Mapping[str, Any]) -> Figures:
    rows = zip(summary["turbines"], np.asarray(case.layout.stage).tolist(), strict=True)
    return {"turbines": [row | {"stage": stage} for row, stage in rows]}


def _plan_figures(case: Case, at_once: Mapping[str, Any], final: bool) -> Figures:
    stage = case.layout.stage
    assert stage is not None
    case = replace(case, staging=case.staging.as_planned(stage))
    rows, figures = _stage_rows(case, at_once), Figures()
    if not case.economics:
        figures[worth_key(case)] = solved_plan(case).get_val(DISCOUNTED_ENERGY).item()
    elif at_once["npv"] is not None:  # a layout that cannot be costed has none
        figures, money = plan_money(case, final)
        rows = [row | own for row, own in zip(rows, money, strict=True)]
    return figures | _with_stages(case, at_once) | {"stages": rows}


def _stage_rows(case: Case, full: Mapping[str, Any]) -> list[Figures]:
    layout, stages, rows = case.layout, case.stages, []
    assert layout.stage is not None
    at_the_end = np.array([turbine["aep_mwh"] for turbine in full["turbines"]])
    pieces = piece_counts(layout.x, layout.y, layout.stage, len(stages)).tolist()
    before = np.zeros(len(layout))
    for number, year in enumerate(stages.years, 1):
        built, own, now = layout.stage <= number, layout.stage == number, np.zeros(len(layout))
        row: Figures = {"stage": number, "year": year, "turbines": int(built.sum())}
        row["aep_mwh"] = 0.0
        if built.any():
            farm = full if built.all() else assessed(case.subset(built)).summary
            now[built] = [turbine["aep_mwh"] for turbine in farm["turbines"]]
            row |= {key: farm[key] for key in _OF_EACH_FARM if key in farm}
            row["mean_hub_height"] = layout.hub_height[built].mean().item()
            row["mean_rotor_radius"] = layout.rotor_radius[built].mean().item()
        row |= {
            "added_turbines": int(own.sum()),
            "added_capacity_mw": case.rated_power[own].sum().item() / 1e6,
            "pieces": pieces[number - 1],
            "own_aep_mwh": now[own].sum().item(),
            "taken_from_earlier_stages_mwh": (before - now)[built & ~own].sum().item(),
            "wake_loss_to_later_stages_mwh": (now - at_the_end)[built].sum().item(),
        }
        rows.append(row)
        before = now
    return rows


def _outside_plots(case: Case, plots: Sequence[Site | None]) -> list[Violation]:
    stage = case.layout.stage
    assert stage is not None
    return [
        replace(violation, constraint="plot")
        for number, plot in enumerate(plots, 1)
        for violation in (boundary_violations(plot, case.layout) if plot else ())
        if stage[violation.turbines[0]] == number
    ]


def _with(summary: Figures, violations: list[Violation]) -> Figures:
    rows = summary["violations"] + violation_rows(violations)
    return summary | {"feasible": not rows, "violations": rows}


def _warn_of_losses(summary: Mapping[str, Any]) -> None:
    losing = [row for row in summary["stages"] if row.get("added_npv", 0.0) < 0]
    if (summary.get("npv") or 0.0) < 0:
        _warn(
            f"The best plan that was found loses money: its NPV is {summary['npv'] / 1e6:,.1f} "
            "million, and building nothing is worth more. Check the prices and the discount rate; "
            "staging.optional lets stages be smaller."
        )
    elif losing := [row for row in losing if row["stage"] > 1]:
        _warn(
            f"Stage {losing[0]['stage']} lowers the NPV by {-losing[0]['added_npv'] / 1e6:,.1f} "
            "million. With staging.optional, the method joint may shrink it or leave it out."
        )


def _warn(message: str) -> None:
    warnings.warn(message, WfloWarning, stacklevel=3)
