"""The problems that the staged methods solve. ``stage`` is each turbine's stage, from 1."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import openmdao.api as om

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.components.glossary import describe
from wflo_mdao.components.stages import TurbineCount
from wflo_mdao.economics.staging import added_by, present_worth
from wflo_mdao.groups.farm import WindFarm, new_problem
from wflo_mdao.groups.objective import add_objective, objective_factors, reference
from wflo_mdao.groups.stages import SubFarms, Sums
from wflo_mdao.groups.variables import add_constraints, add_design_variables
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.staging import Stages


def subset_problem(case: Case, count: int, factors: Mapping[str, float]) -> om.Problem:
    """Which ``count`` of the layout's turbines are ``built``, for the case's objective.

    ``factors`` are ``objective_factors`` of the case that the layout comes from.
    """
    model = _fixed_farm(case)
    model.extend("counting", lambda case: TurbineCount(count=len(case.layout)))
    model.binary_variables = ("built",)
    model.add_design_var("built", lower=0.0, upper=1.0)
    add_objective(model, factors)
    model.add_constraint("turbine_count", equals=count)
    return new_problem(model)


def weighted_problem(
    case: Case, stages: Stages, stage: Indices, plots: Sequence[Site]
) -> om.Problem:
    """DuPont and Cagan's eq. 1, as ``staged_objective``, with each stage on its own plot."""
    factors = objective_factors(case)
    terms = {
        ((1, last), name): weight * factor
        for last, weight in enumerate(stages.weights, 1)
        for name, factor in factors.items()
        if weight
    }
    units = None if case.weights else describe(case.objective)["units"]
    model = WindFarm(case, plots=(plots, stage - 1))
    _add_sums(model, stage, {"staged_objective": (units, terms)})
    add_design_variables(model)
    model.add_objective("staged_objective", ref=reference(case, case.objective))
    add_constraints(model)
    return new_problem(model)


def design_problem(case: Case, stages: Stages, stage: Indices) -> om.Problem:
    """Positions and sizes for the ``present_worth`` of the project, in a given build order."""
    model = WindFarm(_unweighted(case))
    model.uses_surrogate = False  # a layout found afresh would not suit the order
    _add_project(model, stages, stage)
    add_design_variables(model)
    _add_project_responses(model, stages)
    add_constraints(model)
    return new_problem(model)


def order_problem(case: Case, stages: Stages, stage: Indices) -> om.Problem:
    """The build order of the case's layout, for the ``present_worth`` of the project."""
    problem = worth_problem(case, stages, stage)
    problem.model.add_design_var("stage", lower=1.0, upper=len(stages))
    _add_project_responses(problem.model, stages)
    return problem


def worth_problem(case: Case, stages: Stages, stage: Indices) -> om.Problem:
    """The ``present_worth`` of the case's layout, with nothing to vary."""
    model = _fixed_farm(_unweighted(case))
    _add_project(model, stages, stage)
    return new_problem(model)


def _fixed_farm(case: Case) -> WindFarm:
    return WindFarm(replace(case.as_it_stands(), fatigue=None), siting=False)


def _unweighted(case: Case) -> Case:
    return replace(case, objective="aep", weights=())


def _add_project(model: WindFarm, stages: Stages, stage: Indices) -> None:
    case = model.case
    sums = {
        "present_worth": (
            "USD" if case.economics else "MW*h",
            present_worth(case.economics, stages.years),
        )
    }
    for number, limit in enumerate(stages.capital_limits, 1):
        if limit:
            sums[f"stage_{number}_capital"] = "USD", added_by(number, "capital_cost")
    _add_sums(model, stage, sums)


def _add_project_responses(model: WindFarm, stages: Stages) -> None:
    case = model.case
    model.add_objective("present_worth", ref=reference(case, "npv" if case.economics else "aep"))
    for number, limit in enumerate(stages.capital_limits, 1):
        if limit:
            model.add_constraint(f"stage_{number}_capital", upper=limit, ref=limit)


def _add_sums(model: WindFarm, stage: Indices, sums: Sums) -> None:
    model.extend("staging", lambda case: SubFarms(case, stage, sums))
