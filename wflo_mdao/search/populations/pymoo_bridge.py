"""Runs a pymoo algorithm by ask and tell, and gives it operators for real and binary variables."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.sbx import cross_sbx
from pymoo.operators.mutation.pm import mut_pm

from wflo_mdao.arrays import Floats
from wflo_mdao.search.local.choices import other_choices
from wflo_mdao.search.populations.population import (
    Population,
    evaluate_population,
    finite_bounds,
    round_binaries,
)
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import FEASIBLE, Scores
from wflo_mdao.search.space import Space

_FAILED = 1e30  # pymoo subtracts scores, so a failure's must be finite
_CROSSOVER_INDEX, _MUTATION_INDEX = 15.0, 20.0  # pymoo's own distribution indices


def generations(
    build: Callable[..., Any], evaluator: Evaluator, rng: np.random.Generator, first: Population
) -> Iterator[Population]:
    """Each generation's new members, repaired and scored, until pymoo finds no new design.

    ``build`` makes the algorithm from the keywords ``pop_size`` and ``sampling``.
    """
    space = evaluator.space
    lower, upper = finite_bounds(space, first.designs)
    problem = Problem(len(lower), space.objectives, n_ieq_constr=1, xl=lower, xu=upper)
    algorithm = build(pop_size=len(first.designs), sampling=first.designs)
    algorithm.setup(problem, termination=NoTermination(), seed=int(rng.integers(2**63)))
    asked = algorithm.ask()
    # pymoo drops twins from the first members.
    rows = {design.tobytes(): row for row, design in enumerate(first.designs)}
    members = first.take(np.array([rows[design.tobytes()] for design in asked.get("X")]))
    while True:
        designs, (objectives, broken) = members.designs, for_pymoo(members.scores)
        asked.set(X=designs, F=objectives, G=broken, CV=broken)
        algorithm.tell(infills=asked)
        yield members
        lower, upper = finite_bounds(space, designs[members.scores.order()[:1]])
        problem.xl, problem.xu = np.minimum(problem.xl, lower), np.maximum(problem.xu, upper)
        if (asked := algorithm.ask()) is None:
            return
        members = evaluate_population(evaluator, map(space.repair, asked.get("X")))


def for_pymoo(scores: Scores) -> tuple[Floats, Floats]:
    """Finite objectives, and a column of violations that is zero for a feasible design."""
    broken = np.where(scores.violation <= FEASIBLE, 0.0, np.minimum(scores.violation, _FAILED))
    return np.minimum(scores.objectives, _FAILED), broken[:, None]


def with_operators(
    algorithm: Callable[..., Any], space: Space, crossover: float, mutation: float
) -> Callable[..., Any]:
    """Give a genetic algorithm of pymoo's our crossover and mutation, at these probabilities."""
    operators = _Crossover(space, crossover), _Mutation(space, mutation)
    return partial(algorithm, crossover=operators[0], mutation=operators[1])


def cross(space: Space, parents: Floats, rng: np.random.Generator) -> Floats:
    """Cross pairs of parents, (2, pair, variable), into children of that shape: by simulated binary
    crossover for real variables, and by uniform crossover for discrete ones."""
    lower, upper = finite_bounds(space, np.concatenate(parents))
    index, half = np.full((2, parents.shape[1], 1), [[[_CROSSOVER_INDEX]], [[0.5]]])
    children = cross_sbx(parents, lower, upper, index, half, half, random_state=rng)
    swapped = np.where(rng.random(parents.shape[1:]) < 0.5, parents[::-1], parents)
    return np.where(space.binary | space.choices, swapped, children)


def mutate(space: Space, designs: Floats, rng: np.random.Generator) -> Floats:
    """Mutate about one variable of each design: by polynomial mutation, or by a flip."""
    count, size = designs.shape
    index, chance = np.full(count, _MUTATION_INDEX), np.full(count, min(0.5, 1 / size))
    # From the middle of its range a binary variable changes whenever it is chosen.
    middle = np.where(space.binary | space.choices, np.clip(0.5, *space.bounds), designs)
    changed = mut_pm(middle, *finite_bounds(space, designs), index, chance, True, random_state=rng)
    if space.choices.any():
        picked = (changed != middle) & space.choices
        changed = np.where(picked, other_choices(space, designs, rng), changed)
    return round_binaries(
        space, np.where(changed == middle, designs, np.where(space.binary, 1 - designs, changed))
    )


class _Crossover(Crossover):
    """``cross`` as a pymoo operator."""

    def __init__(self, space: Space, probability: float) -> None:
        super().__init__(2, 2, prob=probability)
        self._space = space

    def _do(self, problem: Problem, parents: Floats, *_: Any, **context: Any) -> Floats:
        return cross(self._space, parents, context["random_state"])


class _Mutation(Mutation):
    """``mutate`` as a pymoo operator."""

    def __init__(self, space: Space, probability: float) -> None:
        super().__init__(prob=probability)
        self._space = space

    def _do(self, problem: Problem, designs: Floats, *_: Any, **context: Any) -> Floats:
        return mutate(self._space, designs, context["random_state"])
