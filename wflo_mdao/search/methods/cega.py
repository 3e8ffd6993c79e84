"""The crossover-elitist genetic algorithm of Kirchner-Bossi and Porté-Agel (2018).

It selects by a noisy multiple of the median (eq. 17) and mutates turbine by turbine (eq. 19).
Crossover keeps the better parent's strong turbines, and replaces each weak one by the other
parent's nearest. It explores until diversity (eq. 21) or progress fades, and then exploits. On a
well laid out farm it takes many generations to pass the start. It searches on a reduced wind rose,
and scores each new leader on the full one within 100 evaluations. The defaults are the paper's for
Horns Rev with the V80.

Departures: eq. 17 is read as a test, so members that pass it come first, and each lot is ordered by
fitness. While exploiting it selects by fitness alone, since the printed noise keeps it from the
paper's gains. Diversity measures each turbine from the nearest one in the best layout. A child that
mutates changes at least one gene, and other variables mutate by up to a tenth of their range.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from wflo_mdao.options import NonNegative, Positive, Share
from wflo_mdao.search.populations.evolution import Evolution, Evolutionary, Mode
from wflo_mdao.search.populations.population import Population, Size, until_stagnant
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.termination import Stagnation


@dataclass(frozen=True, kw_only=True)
class Cega(Evolutionary):
    """Explores from random layouts until diversity or progress fades, and then exploits.

    The defaults are eqs. 24 and 25, with Table 2's selection for Horns Rev and the V80.
    """

    start: Literal["random", "given"] = "random"
    """``given`` puts the case's layout in the first population."""
    population: Size = 330
    """Π."""
    gap: Share = 0.9
    """GG, the share of the population that children replace."""
    mutation: Share = 0.99
    """P_M1, the probability that a child mutates."""
    reach: Positive = 70.0
    """D_M, the furthest mutation along each axis, m."""
    pressure: Positive = 1.0008
    """Sp₁, the multiple of the median to beat."""
    noise: NonNegative = 0.005
    """Sp₂, the noise on that multiple."""
    keep: Share = 0.9
    """p_b. A turbine stays in crossover if it yields this share of the best one's energy."""
    turbine_mutation: Share = 0.8
    """P_M2, the probability that a turbine mutates."""
    exploit_pressure: Positive = 1.00075
    """``pressure`` while exploiting."""
    exploit_noise: NonNegative = 0.0
    """``noise`` while exploiting. The paper prints 0.005, but its gains are met only without."""
    exploit_keep: Share = 0.95
    """``keep`` while exploiting."""
    exploit_turbine_mutation: Share = 0.1
    """``turbine_mutation`` while exploiting."""
    min_diversity: Share = 0.2
    """The share of the first diversity at which exploring ends."""
    min_gain: NonNegative = 0.0002
    """The gain within ``patience`` generations below which a mode ends."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        subsearch = self.subsearch(evaluator)
        evolution = Evolution(subsearch, rng)
        exploring = Mode(
            pressure=self.pressure,
            noise=self.noise,
            gap=self.gap,
            keep=self.keep,
            mutation=self.mutation,
            turbine_mutation=self.turbine_mutation,
            reach=self.reach,
        )
        exploiting = replace(
            exploring,
            pressure=self.exploit_pressure,
            noise=self.exploit_noise,
            keep=self.exploit_keep,
            turbine_mutation=self.exploit_turbine_mutation,
        )
        first = evolution.first(self.population, with_start=self.start == "given")
        generations = evolution.generations(self._explore(evolution, first, exploring), exploiting)
        until_stagnant(generations, Stagnation(self.patience, self.min_gain))
        subsearch.publish()
        return "stagnation"

    def _explore(self, evolution: Evolution, first: Population, mode: Mode) -> Population:
        """The generation to exploit: if diversity ends exploring, the last at which it peaked."""
        before = evolution.diversity(first)
        least, peak = self.min_diversity * before, None
        stagnation = Stagnation(self.patience, self.min_gain)
        for members in evolution.generations(first, mode):
            diversity = evolution.diversity(members)
            if diversity > before:
                peak = members
            if diversity < least:
                return peak or members
            if stagnation.after(members.best):
                break
            before = diversity
        return members
