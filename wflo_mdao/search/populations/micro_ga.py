"""The binary micro-GA of DuPont and Cagan (2016), section 3.1, which picks a sub-farm.

It has 100 strings. Children get the bits that their parents share, and a tenth of them trade one
turbine for another. A population ends when the top 80% of its children equal their parents and each
other.

Departures: the differing bits are dealt out evenly, so crossover keeps the count. The best of
parents and children live on, and the mutation rate is ours. Greedy removal runs first, swaps finish
each result, and new populations start until three in a row bring nothing. So a sub-farm is no worse
than greedy removal gives, if the budget lasts.
"""

from dataclasses import dataclass

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.options import Count, Share
from wflo_mdao.search.local.choices import ScoreCache, swap_descent
from wflo_mdao.search.populations.population import Size
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.termination import Stagnation

_AGREEMENT = 0.8  # the share of the children that the stopping rule looks at
_MAX_GENERATIONS = 200  # where mutation is too frequent for that rule


@dataclass(frozen=True, kw_only=True)
class MicroGa(Algorithm):
    """Its variables are 1 for a turbine that stays. As many stay as in the starting design.

    Greedy removal comes first. Populations then evolve from random strings, one after another,
    and each result is finished by swaps.
    """

    population: Size = 100
    mutation: Share = 0.1
    """The probability that a child mutates."""
    patience: Count = 3
    """Populations in a row without improvement that end the run."""

    meets_equalities = True

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        start, cache = evaluator.space.start, ScoreCache(evaluator)
        stagnation = Stagnation(self.patience)
        found = greedy_removal(cache, len(start), round(start.sum()))
        while not stagnation.after(cache.score(swap_descent(cache, rng, found))):
            strings = rng.permuted(np.tile(start, (self.population, 1)), axis=1)
            found = self.evolve(cache, rng, strings)
        return "converged"

    def evolve(self, cache: ScoreCache, rng: np.random.Generator, parents: Floats) -> Floats:
        """Evolve until the top 80% of the children equal their parents; return the best string."""
        for _ in range(_MAX_GENERATIONS):
            pairs = zip(*np.split(rng.permutation(parents)[len(parents) % 2 :], 2), strict=True)
            children = np.concatenate([cross(rng, *pair) for pair in pairs])
            for child in np.flatnonzero(rng.random(len(children)) < self.mutation):
                children[child] = mutate(rng, children[child])
            leaders = cache.sort(children)[: round(_AGREEMENT * len(children))]
            if (np.concatenate([leaders, parents]) == parents[0]).all():
                break
            parents = cache.sort(np.concatenate([parents, children]))[: len(parents)]
        return parents[0]


def cross(rng: np.random.Generator, first: Floats, second: Floats) -> Floats:
    """Make two children, who get the bits that their parents share and half each of the rest."""
    children = np.array([first * second] * 2)
    for child, dealt in enumerate(np.split(rng.permutation(np.flatnonzero(first != second)), 2)):
        children[child, dealt] = 1.0
    return children


def mutate(rng: np.random.Generator, string: Floats) -> Floats:
    """Remove one turbine, and put another back."""
    bits = [rng.choice(np.flatnonzero(string == value)) for value in (0.0, 1.0)]
    result = string.copy()
    result[bits] = 1.0, 0.0
    return result


def greedy_removal(cache: ScoreCache, turbines: int, count: int) -> Floats:
    """Remove the turbine that is missed least, again and again, until ``count`` are left."""
    string = np.ones(turbines)
    for left in range(turbines, count, -1):
        standing = np.flatnonzero(string)
        trials = string - (np.arange(turbines) == standing[:, None])
        order = np.argsort([cache.score(trial).objective for trial in trials], kind="stable")
        # Removing the rest in one go gives a result to a budget that ends here.
        string[standing[order[: left - count]]] = 0.0
        cache.score(string)
        string = trials[order[0]]
    return string
