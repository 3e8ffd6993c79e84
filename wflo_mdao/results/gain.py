"""A search's result beside its start."""

import math
import warnings
from typing import Any

from wflo_mdao.case import Case
from wflo_mdao.errors import WfloWarning
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.objectives import OBJECTIVES, WEIGHTED_SUM
from wflo_mdao.results.alternatives import valuation
from wflo_mdao.results.result import Result
from wflo_mdao.results.summary import assessed, solved, with_layout

_FINE_DIRECTIONS = 360
_FOLLOW_THE_WIND = ("efficiency", "profit", "npv", "lcoe")


def compared(case: Case, layout: Layout) -> Result:
    """A layout's figures beside those of the case's own, each also on a 1° rose."""
    initial, final = assessed(case), assessed(with_layout(case, layout), final=True)
    before, after = (
        solved(with_layout(case, turbines).on_directions(_FINE_DIRECTIONS))
        for turbines in (case.layout, layout)
    )
    summary: dict[str, Any] = {
        **final.summary,
        "fine_rose_aep_mwh": after.get_val("aep").item(),
        "initial": {**initial.summary, "fine_rose_aep_mwh": before.get_val("aep").item()},
        "objective": case.objective,
    }
    if len(case.weights) == 1:
        summary["weights"], value = dict(case.weights[0]), valuation(case)
        for figures in summary, summary["initial"]:
            figures[WEIGHTED_SUM] = value(figures) if math.isfinite(value(figures)) else None

    name = case.objective if case.objective in _FOLLOW_THE_WIND else "aep"
    key, sign = OBJECTIVES[name].key, OBJECTIVES[name].sign
    start, end = initial.summary.get(key), final.summary.get(key)
    gained = start is not None and end is not None and sign * end < sign * start
    if gained and sign * after.get_val(name).item() >= sign * before.get_val(name).item():
        message = f"The gain in {name} vanishes on a 1° rose. Raise wind.directions."
        warnings.warn(message, WfloWarning, stacklevel=2)
    return Result(layout, summary)
