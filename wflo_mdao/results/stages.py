"""The summary of a staged farm."""

import math
import warnings
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.errors import WfloWarning
from wflo_mdao.groups.stages import present_worth_of
from wflo_mdao.plant.site import Polygon, Site
from wflo_mdao.plant.staging import Stages
from wflo_mdao.results.alternatives import worth_key
from wflo_mdao.results.gain import compared
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import Solution
from wflo_mdao.results.summary import assessed, violation_rows
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.siting.audit import Violation, boundary_violations

_OF_EACH_FARM = ("aep_mwh", "mean_power_kw", "capital_cost", "profit")


class Staged(NamedTuple):
    """A design with its build order."""

    solution: Solution
    stage: Indices
    """Each turbine's, from 1."""
    plots: tuple[Site, ...] = ()
    staged_objective: float | None = None


def staged_result(case: Case, method: str, found: Staged, initial: Staged) -> Result:
    """The full farm's figures, those of each cumulative farm, and the project's present worth."""
    stages, worth = case.staging.of(len(case.layout)), worth_key(case)
    summary = dict(compared(case, found.solution, initial.solution).summary)
    rows = _stage_rows(found.solution.case, stages, found.stage, summary)
    for figures, design in (summary, found), (summary["initial"], initial):
        if case.economics:
            figures["npv_at_once"] = figures["npv"]
        if figures.get(worth, 0.0) is not None:  # a layout that cannot be costed has none
            figures[worth] = present_worth_of(design.solution.case, design.stage)

    violations, overspent = _outside_plots(found), overspent_stages(stages, rows)
    if method not in ("removal", "weighted"):
        violations = overspent
        summary["objective"] = summary["objective"] if "objective_value" in summary else worth
        for key in "weights", "weighted_sum":
            summary.pop(key, None)
            summary["initial"].pop(key, None)
    elif overspent:
        message = "A stage exceeds staging.capital_limits, which only the method joint keeps."
        warnings.warn(message, WfloWarning, stacklevel=2)
    if found.staged_objective is not None:
        objective = found.staged_objective
        summary["staged_objective"] = objective if math.isfinite(objective) else None
    for row, plot in zip(rows, found.plots, strict=False):
        row["plot"] = [zone.vertices.tolist() for zone in plot.parcels if isinstance(zone, Polygon)]
    turbines = zip(summary["turbines"], found.stage.tolist(), strict=True)
    summary |= {
        "feasible": summary["feasible"] and not violations,
        "violations": summary["violations"] + violation_rows(violations),
        "turbines": [turbine | {"stage": stage} for turbine, stage in turbines],
        "method": method,
        "stages": rows,
    }
    return Result(found.solution.case.layout, summary)


def _stage_rows(
    case: Case, stages: Stages, stage: Indices, full: Mapping[str, Any]
) -> list[dict[str, Any]]:
    at_the_end = np.array([turbine["aep_mwh"] for turbine in full["turbines"]])
    rows = []
    for number, year in enumerate(stages.years, 1):
        built = stage <= number
        layout = case.layout.subset(built)
        farm = full if built.all() else assessed(case.subset(built)).summary
        alone = np.array([turbine["aep_mwh"] for turbine in farm["turbines"]])
        rows.append(
            {
                "stage": number,
                "year": year,
                "turbines": len(layout),
                **{key: farm[key] for key in _OF_EACH_FARM if key in farm},
                "mean_hub_height": float(layout.hub_height.mean()),
                "mean_rotor_radius": float(layout.rotor_radius.mean()),
                "wake_loss_to_later_stages_mwh": float((alone - at_the_end[built]).sum()),
            }
        )
    return rows


def _outside_plots(found: Staged) -> list[Violation]:
    return [
        replace(violation, constraint="plot")
        for number, plot in enumerate(found.plots, 1)
        for violation in boundary_violations(plot, found.solution.case.layout)
        if found.stage[violation.turbines[0]] == number
    ]


def overspent_stages(stages: Stages, rows: list[dict[str, Any]]) -> list[Violation]:
    """The capital limits that a summary's ``stages`` exceed."""
    spent = np.diff([0.0, *(row.get("capital_cost") or np.nan for row in rows)]).tolist()
    return [
        Violation(f"stage_{number}_capital", (), cost - limit, "")
        for number, (cost, limit) in enumerate(zip(spent, stages.capital_limits, strict=True), 1)
        if limit and cost > limit * (1 + FEASIBLE)
    ]
