"""The baseline layout evolutionary algorithm of Kirchner-Bossi and Porté-Agel (2018).

A local search, in which each generation is mutations of one parent. Its first population is the
given layout and random ones. Selection, mutation and the reduced wind rose are those of ``cega``.
"""

from dataclasses import dataclass

import numpy as np

from wflo_mdao.options import NonNegative, Positive, Share
from wflo_mdao.search.populations.evolution import Evolution, Evolutionary, Mode
from wflo_mdao.search.populations.population import Size, until_stagnant
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.termination import Stagnation


@dataclass(frozen=True, kw_only=True)
class Blea(Evolutionary):
    """A local search: each generation is small mutations of one parent, which need not be the best.

    The defaults are eq. 26, with Table 3's selection for Horns Rev and the V80.
    """

    population: Size = 500
    """Π."""
    pressure: Positive = 1.00015
    """Sp₁, the multiple of the median to beat."""
    noise: NonNegative = 0.004
    """Sp₂, the noise on that multiple."""
    turbine_mutation: Share = 0.1
    """P_M2, the probability that a turbine mutates."""
    reach: Positive = 25.0
    """D_M, the furthest mutation along each axis, m."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        subsearch = self.subsearch(evaluator)
        evolution = Evolution(subsearch, rng)
        mode = Mode(
            pressure=self.pressure,
            noise=self.noise,
            gap=1.0,
            keep=0.0,
            mutation=1.0,
            turbine_mutation=self.turbine_mutation,
            reach=self.reach,
        )
        first = evolution.first(self.population, with_start=True)
        until_stagnant(evolution.generations(first, mode), Stagnation(self.patience))
        subsearch.publish()
        return "stagnation"
