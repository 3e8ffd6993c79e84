"""pymoo's NSGA-II, for the Pareto front of several objectives.

Where positions are free, half of the first generation is the starting layout drawn together to
between 20% and 100% of its width. With one objective it is a plain genetic algorithm.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2

from wflo_mdao.arrays import Floats
from wflo_mdao.options import Share
from wflo_mdao.search.populations.population import (
    Population,
    Size,
    evaluate_population,
    first_members,
    round_binaries,
)
from wflo_mdao.search.populations.pymoo_bridge import generations, with_operators
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.space import Space

_TIGHTEST = 0.2  # the share of its width to which a first member shrinks the start


@dataclass(frozen=True, kw_only=True)
class Nsga2(Algorithm):
    """The parents and children that fewest others dominate live on, and among equals the least
    crowded. It runs until its budget ends."""

    population: Size = 100
    """The members of a generation."""
    crossover: Share = 0.9
    """The probability that two parents are crossed."""
    mutation: Share = 0.9
    """The probability that a child mutates."""

    multi_objective = True

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space = evaluator.space
        # Random layouts all fill the site, so they would leave the front's compact end empty.
        spreads = space.objectives > 1 and space.farm and space.farm.moves
        shares = np.linspace(_TIGHTEST, 1, self.population // 2 if spreads else 0, endpoint=False)
        size = self.population - len(shares)
        first = first_members(evaluator, rng, size, partial(round_binaries, space))
        if spreads:
            first = Population.joined(
                [first, evaluate_population(evaluator, map(partial(_contract, space), shares))]
            )
        build = with_operators(NSGA2, space, self.crossover, self.mutation)
        for _ in generations(build, evaluator, rng, first):
            pass
        return "converged"


def _contract(space: Space, share: float) -> Floats:
    """Contract the starting layout towards its centroid."""
    assert space.farm is not None
    geometry = space.farm.geometry(space.start)
    middle = geometry[:2].mean(axis=1, keepdims=True)
    geometry[:2] = middle + share * (geometry[:2] - middle)
    return space.repair(space.farm.design(geometry, space.start))
