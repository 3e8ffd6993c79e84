"""What a problem minimises."""

import math

from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.model.components.sums import WeightedSum
from wflo_mdao.model.farm import AT_ONCE, WindFarm, run_once
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY, OBJECTIVES, WEIGHTED_SUM


def add_weighted_sum(model: WindFarm) -> None:
    """Add the sum of the case's objectives, with weights that its own layout normalises."""
    names = AT_ONCE if model.is_staged else {}
    terms = {
        names.get(name, name): (factor, describe(name)["units"])
        for name, factor in objective_factors(model.given_case).items()
    }
    model.add_part("weighting", lambda _: WeightedSum(output=WEIGHTED_SUM, terms=terms))


def reference(case: Case, name: str) -> float:
    """An objective's order of size. It is negative for one that is maximised."""
    if name == WEIGHTED_SUM:
        return 1.0
    name = "aep" if name == DISCOUNTED_ENERGY else name
    sizes = {
        "aep": case.capacity * HOURS_PER_YEAR * 1e-6,
        "efficiency": 1.0,
        "lcoe": 100.0,
        "cable_length": case.site.size * math.sqrt(len(case.layout)),
        "land_area": case.site.size**2,
    }
    return OBJECTIVES[name].sign * sizes.get(name, case.capacity)  # about a dollar a watt


def starting_values(case: Case) -> tuple[dict[str, float], dict[str, float]]:
    """Each objective's value for the case's own layout, and the scale that normalises it.

    The scale is the value itself. Profit and NPV may be near zero, so theirs is the capital cost.
    """
    problem = run_once(case)
    values, scales = {}, {}
    for name in case.objectives:
        values[name] = problem.get_val(name).item()
        size = abs(problem.get_val("capital_cost" if name in ("profit", "npv") else name).item())
        nominal = abs(reference(case, name))
        scales[name] = size if 1e-6 * nominal < size < math.inf else nominal
    return values, scales


def objective_factors(case: Case) -> dict[str, float]:
    """The factor of each output in the case's objective."""
    if not case.weights:
        return {case.objective: 1.0}
    if len(case.weights) > 1:
        raise InputError(
            "objective: lists of weights are a sweep, which only optimize runs. Give one number "
            "for each objective."
        )
    (weights,), (_, scales) = case.weights, starting_values(case)
    total = sum(weights.values())
    return {
        name: OBJECTIVES[name].sign * weight / total / scales[name]
        for name, weight in weights.items()
        if weight
    }
