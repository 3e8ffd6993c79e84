"""pymoo's genetic algorithm.

Binary tournaments, simulated binary crossover and polynomial mutation; the best of parents and
children live on. Yes-or-no variables get uniform crossover and bit flips. The first population is
the start and random designs. In a random layout each turbine takes the place nearest its starting
one, so that crossover mixes turbines of one neighbourhood.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.ga import GA

from wflo_mdao.options import Count, Share
from wflo_mdao.search.populations.population import (
    Size,
    first_members,
    round_binaries,
    until_stagnant,
)
from wflo_mdao.search.populations.pymoo_bridge import generations, with_operators
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.termination import Stagnation


@dataclass(frozen=True, kw_only=True)
class Ga(Algorithm):
    """Tournaments choose the parents, and the best of parents and children live on."""

    population: Size = 100
    """The members of a generation."""
    crossover: Share = 0.9
    """The probability that two parents are crossed."""
    mutation: Share = 0.9
    """The probability that a child mutates, in about one variable."""
    patience: Count = 100
    """Generations without improvement that end the run."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space = evaluator.space
        first = first_members(evaluator, rng, self.population, partial(round_binaries, space))
        build = with_operators(GA, space, self.crossover, self.mutation)
        return until_stagnant(generations(build, evaluator, rng, first), Stagnation(self.patience))
