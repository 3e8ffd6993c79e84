"""The adaptive genetic algorithm of Pillai et al. (2017), section 2.4.1 and Table 5.

The probabilities of crossover and mutation are constant up to the mean fitness, and fall from there
to zero at the best (eqs. 3–6).

Departures: the paper names no operators, so they are those of ``ga``. A child's probability of
mutation follows its parent's fitness, which saves an evaluation. A child that is a mere copy is
bred again. One that breaks the site's rules is repaired, where the paper breeds it again.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.options import NonNegative, Share
from wflo_mdao.search.populations.generational import Generational
from wflo_mdao.search.populations.population import Population, evaluate_population
from wflo_mdao.search.populations.pymoo_bridge import cross, mutate
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.search.space import Space

_BROODS = 20  # at most, to fill one generation


@dataclass(frozen=True, kw_only=True)
class AdaptiveGa(Generational):
    """The fitter a parent, the less likely it is to be crossed or to mutate."""

    elitism: Share = 0.2
    """The share of the population that is copied to the next generation."""
    crossover: Share = 1.0
    """k₁ and k₃: the probability of crossover at or below the mean fitness."""
    mutation: Share = 0.5
    """k₂ and k₄: the probability of mutation at or below the mean fitness."""
    min_spread: NonNegative = 0.001
    """The mean objective's distance from the best, as a share of the best, that ends the run."""

    def evolve(
        self, evaluator: Evaluator, rng: np.random.Generator, members: Population
    ) -> Iterator[Population]:
        while True:
            members = self._next(evaluator, rng, members.take(members.scores.order()))
            yield members

    def _next(
        self, evaluator: Evaluator, rng: np.random.Generator, ranked: Population
    ) -> Population:
        """Keep the elite, and replace the weakest by children."""
        space = evaluator.space
        count = max(self.population - round(self.elitism * self.population), 1)
        broods = (self._breed(space, rng, ranked) for _ in range(_BROODS))
        children = list(islice(chain.from_iterable(broods), count))
        if not children:
            return ranked
        kept = ranked.take(np.arange(self.population - len(children)))
        return Population.joined(
            [kept, evaluate_population(evaluator, map(space.repair, children))]
        )

    def _breed(self, space: Space, rng: np.random.Generator, ranked: Population) -> Floats:
        """Breed children, dropping copies of a parent: those of the best would take over."""
        fitness = ranked.fitness
        # The members are ranked, so the lower of two random rows wins a tournament.
        parents = rng.integers(self.population, size=(2, 2, self.population // 2)).min(axis=0)
        pairs, chance = ranked.designs[parents], adaptive_chance(self.crossover, fitness)
        crossing = rng.random(parents.shape[1]) < chance[parents.min(axis=0)]
        children = np.concatenate(np.where(crossing[:, None], cross(space, pairs, rng), pairs))
        chance = adaptive_chance(self.mutation, fitness)[parents.ravel()]
        mutating = rng.random(len(chance)) < chance
        children = np.where(mutating[:, None], mutate(space, children, rng), children)
        return children[(children != np.concatenate(pairs)).any(axis=1)]

    def has_converged(self, members: Population) -> bool:
        if (members.scores.violation > FEASIBLE).any():
            return False
        fitness = members.fitness
        return fitness.max() - fitness.mean() <= self.min_spread * abs(fitness.max())


def adaptive_chance(most: float, fitness: Floats) -> Floats:
    """Eqs. 3–6: ``most`` up to the mean fitness, and from there falling to zero at the best."""
    lead = fitness.max() - fitness.mean()
    if lead <= 0:
        return np.full(len(fitness), most)
    return most * np.minimum((fitness.max() - fitness) / lead, 1.0)
