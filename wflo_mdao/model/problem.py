"""A case as an optimization problem."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import openmdao.api as om
from numpy.typing import ArrayLike

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.component import require_case
from wflo_mdao.model.farm import WindFarm, new_problem
from wflo_mdao.model.objective import add_weighted_sum, objective_factors, reference
from wflo_mdao.model.plan import Plan, worth_of
from wflo_mdao.plant.design import BinaryMode

MAX_TURBINES = 3000  # there is a spacing constraint for every pair

Extend = Callable[[om.Problem], object]
"""A user's function that adds to a problem before it is set up."""


def build_problem(
    case: Case,
    *,
    wake: om.ExplicitComponent | None = None,
    front: bool = False,
    objective: bool = True,
    curve_speeds: ArrayLike | None = None,
    staged: bool = False,
) -> om.Problem:
    """A plain OpenMDAO problem with the case's design variables, objective and constraints.

    It is not set up yet, so components, constraints and a driver can be added: see
    docs/guides/extending.md. With ``front``, the case's weighted objectives are declared one by
    one, for a driver such as nsga2. A ``staged`` farm has the input ``stage``, and the project's
    worth as its objective.
    """
    require_case(case, "build_problem")
    require_optimizable(case)
    if staged:
        _require_stageable(case, wake, front)
    case = case.as_staged() if staged else replace(case, is_staged=False)
    model = WindFarm(case, wake=wake, curve_speeds=curve_speeds)
    model.add_design_variables()
    weighed = len(case.weights) == 1 if staged or not objective else bool(case.weights)
    if weighed and not front:
        add_weighted_sum(model)
    if objective:
        for name, ref in objectives_of(model, front).items():
            model.add_objective(name, ref=ref)
    model.add_constraints()
    if staged:
        factors = objective_factors(case) if len(case.weights) <= 1 else None
        model.add_part("staging", partial(Plan, factors=factors))
    return new_problem(model)


def extended_problem(
    case: Case,
    extend: Extend | None,
    *,
    front: bool = False,
    staged: bool = False,
    searched: bool = True,
) -> om.Problem:
    """A study's problem. An objective that ``extend`` declares takes the place of the case's."""
    if extend is None:
        return build_problem(case, front=front, staged=staged)
    if not callable(extend):
        raise InputError(f"extend: give a function that takes a problem, not {extend!r:.60}")
    if searched and not (front or staged) and len(case.weights) > 1:
        objective_factors(case)  # refuses a sweep of weights
    problem = build_problem(case, front=front, staged=staged, objective=False)
    if searched:
        problem.model.fallback_objectives = objectives_of(problem.model, front)
    if isinstance(other := extend(problem), om.Problem) and other is not problem:
        raise InputError("extend: add to the problem that it is given, and do not make another")
    return problem


def objectives_of(model: WindFarm, front: bool = False) -> dict[str, float]:
    """The case's objectives in a model, each with the ``ref`` that makes it of order one."""
    case = model.case
    names = [worth_of(case)] if model.is_staged else case.objectives if front else [case.objective]
    return {name: reference(case, name) for name in names}


def require_optimizable(case: Case) -> None:
    """Refuse a farm whose spacing constraints would not fit in memory."""
    if len(case.layout) > MAX_TURBINES:
        raise InputError(
            f"layout: {len(case.layout)} turbines can be evaluated, but at most {MAX_TURBINES} "
            "optimized. Split the farm."
        )


def _require_stageable(case: Case, wake: om.ExplicitComponent | None, front: bool) -> None:
    stages = case.stages
    if isinstance(case.placement, BinaryMode) and case.placement.free_count:
        raise InputError("layout.free_count: stages need a fixed number of turbines; remove it")
    if any(stages.capital_limits) and case.economics is None:
        raise InputError("staging.capital_limits: the case has no costs; add economics")
    if wake:
        raise InputError("wake: each stage needs wakes of its own, so use a wake.model with staged")
    if front:
        raise InputError("front: a staged farm has one objective, its worth; leave front out")
