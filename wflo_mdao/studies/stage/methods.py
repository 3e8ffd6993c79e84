"""The three ways to a layout and its build order."""

import dataclasses
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Indices
from wflo_mdao.drivers.catalogue import algorithm_class
from wflo_mdao.errors import InputError
from wflo_mdao.groups import staged_problems
from wflo_mdao.groups.objective import objective_factors
from wflo_mdao.groups.problem import build_problem
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.staging import Stages
from wflo_mdao.runs.shares import search_with_share
from wflo_mdao.runs.single import Run
from wflo_mdao.search.local.swaps import BuildOrder
from wflo_mdao.search.populations.micro_ga import MicroGa
from wflo_mdao.studies.stage.plots import moved_into_plots, plots_of

NO_DRIVER = "none"

# Each share is of what the searches before it have left.
_FULL_FARM = 0.7
_LIMITED_FULL_FARM = 0.3  # it cannot see each stage's capital limit, so the rounds have more to do
_JOINT_ROUNDS = (0.25, 0.8), (0.5, 1.0)  # for the order, and then for positions and sizes


class Staged(NamedTuple):
    """What a method finds."""

    layout: Layout
    stage: Indices
    """Each turbine's, from 1."""
    plots: tuple[Site, ...] = ()
    staged_objective: float | None = None


def removal(run: Run, stages: Stages) -> Staged:
    """The best full farm, and then ever smaller sub-farms within it (section 3.1)."""
    case, factors = run.case, objective_factors(run.case)
    layout = _full_farm(run, build_problem(case), _FULL_FARM if len(stages) > 1 else 1.0)
    stage, left = np.full(len(layout), len(stages)), np.arange(len(layout))
    counts = np.cumsum(stages.sizes).tolist()
    for last in range(len(stages) - 1, 0, -1):
        count = counts[last - 1]
        parent = replace(case, layout=layout.subset(left))
        problem = staged_problems.subset_problem(parent, count, factors)
        start = {"built": 1.0 * (np.arange(len(left)) < count)}
        share = counts[last] / sum(counts[1 : last + 1])
        name = f"sub_farm_{last}"
        search_with_share(run, problem, name, share, algorithm=MicroGa(), start=start)
        left = left[problem.get_val("built") >= 0.5]
        stage[left] = last
    return Staged(layout, stage)


def weighted(run: Run, stages: Stages) -> Staged:
    """All sub-farms at once, each stage on its own plot (section 3.2)."""
    case = run.case
    if case.placement:
        raise InputError(
            "layout.mode: the method weighted needs free positions. Use continuous, or another "
            "method."
        )
    plots = plots_of(case, stages)
    layout, stage = moved_into_plots(case, stages, plots)
    problem = staged_problems.weighted_problem(case, stages, stage, plots)
    search_with_share(run, problem, "design", 1.0, start={"x": layout.x, "y": layout.y})
    return Staged(problem.model.layout(), stage, plots, problem.get_val("staged_objective").item())


def joint(run: Run, stages: Stages) -> Staged:
    """The build order and the turbines in turn, each for the project's present worth.

    They start from the best farm to build at once, which takes one wake solution to evaluate.
    """
    case = replace(run.case, objective="npv" if run.case.economics else "aep", weights=())
    problem, stage = build_problem(case), stages.in_order
    if all(limits := stages.capital_limits):
        total = sum(filter(None, limits))
        problem.model.add_constraint("capital_cost", upper=total, ref=total)
    share = _LIMITED_FULL_FARM if any(limits) else _FULL_FARM
    layout = _full_farm(run, problem, share if len(stages) > 1 else 1.0)
    # A grid or a list of positions numbers its turbines anew whenever it changes.
    refines = run.config.driver != NO_DRIVER and case.placement is None
    rounds = () if len(stages) == 1 else _JOINT_ROUNDS if refines else ((1.0, 0.0),)
    for number, (for_order, for_design) in enumerate(rounds, 1):
        case = replace(case, layout=layout)
        problem = staged_problems.order_problem(case, stages, stage)
        search_with_share(run, problem, f"order_{number}", for_order, algorithm=BuildOrder())
        stage = problem.get_val("stage").round().astype(np.int64)
        if for_design:
            problem = staged_problems.design_problem(case, stages, stage)
            options = _from_the_start(run)
            search_with_share(run, problem, f"design_{number}", for_design, options=options)
            layout = problem.model.layout()
    return Staged(layout, stage)


def _full_farm(run: Run, problem: om.Problem, share: float) -> Layout:
    if run.config.driver == NO_DRIVER:
        return run.case.layout
    search_with_share(run, problem, "layout", share)
    return problem.model.layout()


def _from_the_start(run: Run) -> dict[str, Any]:
    """The driver's options, so that one which could begin at random begins with what it has."""
    config = run.config
    fields = () if config.own_driver else dataclasses.fields(algorithm_class(config.driver))
    return config.options | {field.name: "given" for field in fields if field.name == "start"}
