"""A search's result beside its start."""

import warnings
from collections.abc import Sequence
from dataclasses import replace

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.case import Case
from wflo_mdao.disciplines.finance.discipline import Worth
from wflo_mdao.errors import WfloWarning
from wflo_mdao.model.solved_plan import outside_plots
from wflo_mdao.plant.objectives import BY_THE_CASES_OBJECTIVE, OBJECTIVES
from wflo_mdao.plant.site import Polygon, Site

_LEAST_KEPT = 0.75  # of a gain on a 1° rose, for no warning
_FOLLOW_THE_YIELD = ("profit", "npv", "lcoe")


def compare_with_start(case: Case, result: Assessment, start: Assessment) -> RunSummary:
    """Both designs, under the name of the objective."""
    summary = result.widened(RunSummary, initial=start, objective=result.aim(case).name)
    if case.weights and result.maximised is None:
        summary = summary.updated(weights=dict(case.weights[0]))
    if case.document["wind"]["directions"] != "auto":
        _warn_of_a_fitted_rose(case, result, start)
    return summary


def compare_plans(
    case: Case, result: Assessment, start: Assessment, method: str, plots: Sequence[Site]
) -> RunSummary:
    """The same for a staging method, and the ``plots`` that it has kept to."""
    if method not in BY_THE_CASES_OBJECTIVE:
        case = replace(case, weights=())
    summary = compare_with_start(case, result, start).updated(method=method)
    if method not in BY_THE_CASES_OBJECTIVE:
        summary = summary.updated(objective=result.aim(case, staged=True).name)
    outlines = [[z.vertices.tolist() for z in p.parcels if isinstance(z, Polygon)] for p in plots]
    stages = [row.updated(plot=plot) for row, plot in zip(result.stages, outlines, strict=False)]
    _warn_of_losses(result)
    broken = outside_plots(result.layout_in(case), plots)
    return summary.updated(stages=stages or result.stages).with_violations(broken)


def _warn_of_a_fitted_rose(case: Case, result: Assessment, start: Assessment) -> None:
    """Money is taken to follow the yield, at the same costs."""
    name = case.objective if case.objective in (*_FOLLOW_THE_YIELD, "efficiency") else "aep"

    def on_the_fine_rose(design: Assessment) -> float:
        factor = design.value("fine_rose_aep_mwh") / (design.value("aep") or 1.0)
        if name in _FOLLOW_THE_YIELD and (worth := design.of(Worth)):
            return getattr(worth.at_yield(factor), name)
        return factor * design.value(name)

    first, last = start.value(name), result.value(name)
    if None in (first, last, result.value("fine_rose_aep_mwh"), start.value("fine_rose_aep_mwh")):
        return
    if OBJECTIVES[name].sign * (last - first) < 0:
        kept = (on_the_fine_rose(result) - on_the_fine_rose(start)) / (last - first)
        if kept < _LEAST_KEPT:
            fate = "vanishes" if kept <= 0 else f"shrinks by {1 - kept:.0%}"
            _warn(f"The gain in {name} {fate} on a 1° rose. Set wind.directions to auto.")


def _warn_of_losses(plan: Assessment) -> None:
    if (npv := plan.value("npv") or 0.0) < 0:
        _warn(
            f"The best plan that was found loses money: its NPV is {npv / 1e6:,.1f} million, and "
            "building nothing is worth more. Check the prices and the discount rate; "
            "staging.optional lets stages be smaller."
        )
        return
    for row in plan.stages[1:]:
        if row.added_npv and row.added_npv < 0:
            _warn(
                f"Stage {row.stage} lowers the NPV by {-row.added_npv / 1e6:,.1f} million. With "
                "staging.optional, the method joint may shrink it or leave it out."
            )
            return


def _warn(message: str) -> None:
    warnings.warn(message, WfloWarning, stacklevel=4)
