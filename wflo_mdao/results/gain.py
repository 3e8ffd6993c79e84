"""A search's result beside its start."""

import math
import warnings
from typing import Any

from wflo_mdao.case import Case
from wflo_mdao.errors import WfloWarning
from wflo_mdao.plant.objectives import OBJECTIVES, WEIGHTED_SUM
from wflo_mdao.results.alternatives import valuation
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import Solution
from wflo_mdao.results.summary import solved

_FINE_DIRECTIONS = 360
_LEAST_KEPT = 0.75  # of a gain on that rose, for no warning
_FOLLOW_THE_WIND = ("efficiency", "profit", "npv", "lcoe")


def compared(
    case: Case, found: Solution, initial: Solution | None = None, *, final: bool = True
) -> Result:
    """A design's figures beside those of the start, by default the case's own layout. Each is also
    on a rose of 1° or finer, unless its wakes are a user's."""
    initial = initial or Solution(case)
    start = initial.figures()
    del start["inputs"]
    summary: dict[str, Any] = found.figures(final=final) | {"initial": start}
    summary.setdefault("objective", case.objective)
    if len(case.weights) == 1 and "objective_value" not in summary:
        summary["weights"], value = dict(case.weights[0]), valuation(case)
        for figures in summary, start:
            figures[WEIGHTED_SUM] = value(figures) if math.isfinite(value(figures)) else None
    if "rotor_speed" in found.case.prescribed:
        summary["fine_rose_aep_mwh"] = start["fine_rose_aep_mwh"] = None
        return Result(found.case.layout, summary)
    if len(case.wind.directions) >= _FINE_DIRECTIONS:
        for figures in summary, start:
            figures["fine_rose_aep_mwh"] = figures["aep_mwh"]
        return Result(found.case.layout, summary)

    before, after = (
        solved(design.case.on_directions(_FINE_DIRECTIONS)) for design in (initial, found)
    )
    for figures, problem in (start, before), (summary, after):
        figures["fine_rose_aep_mwh"] = problem.get_val("aep").item()
    name = case.objective if case.objective in _FOLLOW_THE_WIND else "aep"
    key, sign = OBJECTIVES[name].key, OBJECTIVES[name].sign
    first, last = start.get(key), summary.get(key)
    is_coarse = case.document["wind"]["directions"] != "auto"
    if is_coarse and first is not None and last is not None and sign * last < sign * first:
        _warn_of_a_fitted_rose(
            name, (after.get_val(name) - before.get_val(name)).item() / (last - first)
        )
    return Result(found.case.layout, summary)


def _warn_of_a_fitted_rose(name: str, kept: float) -> None:
    if kept < _LEAST_KEPT:
        fate = "vanishes" if kept <= 0 else f"shrinks by {1 - kept:.0%}"
        message = f"The gain in {name} {fate} on a 1° rose. Set wind.directions to auto."
        warnings.warn(message, WfloWarning, stacklevel=3)
