"""What a problem minimises.

A weighted objective whose scale is zero or infinite, such as the land area of one row, gets a
nominal one instead.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY, EXPECTED_NPV, OBJECTIVES, WEIGHTED_SUM
from wflo_mdao.plant.wind import HOURS_PER_YEAR


def reference(case: Case, name: str) -> float:
    """An objective's order of size. It is negative for one that is maximised."""
    if name == WEIGHTED_SUM:
        return 1.0
    name = "aep" if name in (DISCOUNTED_ENERGY, "net_aep", "p90") else name
    name = "npv" if name == EXPECTED_NPV else name
    sizes = {
        "aep": case.capacity * HOURS_PER_YEAR * 1e-6,
        "efficiency": 1.0,
        "lcoe": 100.0,
        "cable_length": case.site.size * math.sqrt(len(case.layout)),
        "land_area": case.site.size**2,
    }
    return OBJECTIVES[name].sign * sizes.get(name, case.capacity)  # about a dollar a watt


class Weighting(NamedTuple):
    """Each objective's value for a case's own layout, and the scale that normalises it."""

    values: dict[str, float]
    scales: dict[str, float]

    @classmethod
    def of(cls, case: Case, start: om.Problem) -> "Weighting":
        """From a problem that has been run at that layout. The scale is the value itself. Profit
        and NPV may be near zero, so theirs is the capital cost."""
        values, scales = {}, {}
        for name in case.objectives:
            values[name] = start.get_val(name).item()
            size = abs(start.get_val("capital_cost" if name in ("profit", "npv") else name).item())
            nominal = abs(reference(case, name))
            scales[name] = size if 1e-6 * nominal < size < math.inf else nominal
        return cls(values, scales)

    def factors(self, weights: Mapping[str, float]) -> dict[str, float]:
        """The factor of each output in their weighted sum."""
        total = sum(weights.values())
        return {
            name: OBJECTIVES[name].sign * weight / total / self.scales[name]
            for name, weight in weights.items()
            if weight
        }


def refuse_weight_sweep(case: Case) -> None:
    """For whatever needs one objective."""
    if len(case.weights) > 1:
        raise InputError(
            "objective: lists of weights are a sweep, which only optimize runs. Give one number "
            "for each objective."
        )
