"""``objective``: one name, several, or their weights."""

import math
from typing import Annotated, Any

from pydantic import BeforeValidator

from wflo_mdao.options import unknown
from wflo_mdao.plant.objectives import OBJECTIVES

_MAX_SWEEP = 1000


def _validate(given: Any) -> str | dict[str, Any]:
    if isinstance(given, str) and "," in given:
        given = [name.strip() for name in given.split(",")]
    if isinstance(given, list):
        given = dict.fromkeys(map(str, given), 1.0)
    if not (isinstance(given, str | dict) and given):
        raise ValueError(f"give a name, or weights such as {{aep: 1, lcoe: 2}}, not {given!r}")
    for name in [given] if isinstance(given, str) else given:
        if name not in OBJECTIVES:
            raise ValueError(unknown("objective", name, OBJECTIVES))
    weight_sets(given)
    return given


ObjectiveSection = Annotated[Any, BeforeValidator(_validate)]


def weight_sets(objective: str | dict[str, Any]) -> tuple[dict[str, float], ...]:
    """The objective weights: no set for a single name, one for plain weights, many for a sweep."""
    if isinstance(objective, str):
        return ()
    lengths = {len(value) for value in objective.values() if isinstance(value, list)} or {1}
    steps = lengths.pop()
    if lengths or not 0 < steps <= _MAX_SWEEP:
        raise ValueError(f"the lists of a sweep must be equally long, from 1 to {_MAX_SWEEP}")
    sets = tuple(
        {
            name: _weight(name, value[step] if isinstance(value, list) else value)
            for name, value in objective.items()
        }
        for step in range(steps)
    )
    if not all(any(weights.values()) for weights in sets):
        raise ValueError("the weights are all zero; make one positive")
    return sets


def _weight(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError(f"the weight of {name} must be a number or a list of them, not {value!r}")
    if value < 0:
        sense = "minimised" if OBJECTIVES[name].sign > 0 else "maximised"
        raise ValueError(
            f"the weight of {name} is negative ({value:g}). Give zero or more: {name} is always "
            f"{sense}."
        )
    return float(value)
