"""Anneals the places and the sizes of unlike turbines together, on the surrogate."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.flow.surrogate.mix import WORTH
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import WORST
from wflo_mdao.search.surrogate.optimizer import SurrogateProblem
from wflo_mdao.search.surrogate.sizes import Sizes
from wflo_mdao.search.surrogate.tasks import AnnealingTask

_ROUND, _SHORTEST = 0.5, 0.1  # s
_HEATS = (1e-3, 1.2e-2)  # of the largest turbine's yield
_STIFFNESS = 0.008
_PREMIUM, _PREMIUM_ENDS = 0.6, 0.5  # the most, and the share of an annealing by which it has gone
_MOVES = 4e4  # for each turbine, in one annealing
_PRICING = 0.1  # of the time


def best_mix(
    evaluator: Evaluator, rng: np.random.Generator, design: Floats, deadline: float
) -> Floats:
    """The best design that annealings reach by a deadline. Each starts from the best before it."""
    space, budget = evaluator.space, evaluator.budget
    farm, surrogate = space.farm, space.surrogate
    assert farm and surrogate and surrogate.pricing
    pricing = surrogate.pricing
    sizes = Sizes(space, pricing, design)
    usual, (height, radius) = pricing.surrogate_at(sizes.design), sizes.geometry[2:4].mean(axis=1)
    assert usual.places is not None
    places = usual.places(usual.field(height, radius, farm.extent), height)
    priced = pricing.priced(places, sizes.design, _PRICING * (deadline - budget.seconds), rng)
    if priced is None:
        return design
    field, mix = sizes.mixed()
    largest = mix.polynomials[:, :, 0].sum(axis=1).max()
    mix = mix._replace(stiffness=_STIFFNESS * largest**2)
    problem = SurrogateProblem(surrogate.model, field, farm.rules, farm.movable, mix).on(priced)
    start, best = sizes.geometry, WORST
    deadline = max(deadline, budget.seconds + _SHORTEST)  # the fields may have taken all the time
    while budget.seconds < deadline:
        for geometry in _annealed(evaluator, rng, problem, start, largest, deadline):
            trial = sizes.design_of(geometry)
            if (score := evaluator.evaluate(trial[None]).score()).rank < best.rank:
                design, start, best = trial, geometry, score
    return design


def _annealed(
    evaluator: Evaluator,
    rng: np.random.Generator,
    problem: SurrogateProblem,
    start: Floats,
    unit: float,
    deadline: float,
) -> Iterator[Floats]:
    """The end of one annealing by each worker, which is shorter if the deadline is near."""
    heats = (_HEATS[0] * (_HEATS[1] / _HEATS[0]) ** rng.random(evaluator.workers)).tolist()
    states, done = [(start, 2 * problem.field.radius)] * len(heats), 0.0
    premiums = (_PREMIUM * rng.random(len(heats))).tolist()
    pace = 0.02  # the share of the annealing that a round does
    while done < 1:
        left = max(deadline - evaluator.budget.seconds, 0.01)
        rounds = max(min(round((1 - done) / pace), round(left / _ROUND)), 1)
        stretch, seconds = (
            (done, done + (1 - done) / rounds if rounds > 1 else 1.0),
            min(_ROUND, left),
        )
        seeds = rng.integers(2**63, size=len(heats)).tolist()
        fading = max(1 - stretch[1] / _PREMIUM_ENDS, 0.0)
        problems = [_with_premium(problem, premium * fading) for premium in premiums]
        results = evaluator.gather(
            [
                AnnealingTask(own, geometry, seed, seconds, heat, unit, stretch, stride)
                for own, (geometry, stride), heat, seed in zip(
                    problems, states, heats, seeds, strict=True
                )
            ]
        )
        evaluator.add_count("surrogate", sum(result.steps for result in results))
        states, done = [(r.candidates[0].geometry, r.stride) for r in results], stretch[1]
        pace = min(results[0].steps / (_MOVES * start.shape[1]), 0.25)
    return (geometry for geometry, _ in states)


def _with_premium(problem: SurrogateProblem, premium: float) -> SurrogateProblem:
    """Each size is worth more by a share of its free yield. A rotor shrinks easily, but can grow
    only if many others give way, so an annealing does well to begin with too many large ones."""
    assert problem.mix is not None
    sizes = problem.mix.sizes.copy()
    sizes[:, WORTH] += premium * problem.mix.polynomials[:, :, 0].sum(axis=1)
    return replace(problem, mix=problem.mix._replace(sizes=sizes, flat=sizes.ravel()))
