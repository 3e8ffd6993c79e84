"""The particle swarm of Pillai et al. (2017), section 2.4.2 and Table 6.

Eq. 7 with one neighbourhood. Velocities are clamped so that no particle leaves the bounds, and a
yes-or-no variable flips with the probability |2/π arctan(πv/2)|.

Departures: the paper's coefficients are unpublished, and these are the usual constriction values.
Each pull has a random factor, a particle moves by its new velocity, and the noise is centred on
zero.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.options import NonNegative, Positive, Share
from wflo_mdao.search.populations.generational import Generational
from wflo_mdao.search.populations.population import Population, evaluate_population
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.space import Space


@dataclass(frozen=True, kw_only=True)
class PillaiPso(Generational):
    """One neighbourhood holds the whole swarm, so eq. 7's C₂ and C₃ are one pull."""

    inertia: Share = 0.7298
    """w, the share of its velocity that a particle keeps."""
    cognitive: NonNegative = 1.49618
    """C₁, the pull of a particle's own best design."""
    social: NonNegative = 1.49618
    """C₂ + C₃, the pull of the swarm's best design."""
    noise: NonNegative = 1e-4
    """C₄, as a share of each variable's range."""
    max_velocity: Positive = 0.2
    """For real variables, as a share of their ranges."""

    def evolve(
        self, evaluator: Evaluator, rng: np.random.Generator, members: Population
    ) -> Iterator[Population]:
        space, rows = evaluator.space, np.arange(self.population)
        swarm, bests, velocity = members, members, np.zeros_like(members.designs)
        while True:
            here = swarm.designs
            velocity = self._velocity(space, rng, here, velocity, bests)
            flipped = np.where(rng.random(here.shape) < flip_chance(velocity), 1 - here, here)
            moved = np.where(space.binary, flipped, here + velocity)
            swarm = evaluate_population(evaluator, map(space.repair, moved))

            both = Population.joined([bests, swarm])
            place = np.argsort(both.scores.order()).reshape(2, -1)
            bests = both.take(rows + self.population * place.argmin(axis=0))
            yield swarm

    def _velocity(
        self, space: Space, rng: np.random.Generator, here: Floats, old: Floats, bests: Population
    ) -> Floats:
        """Eq. 7, clamped so that no particle leaves the bounds."""
        own, shared, noise = rng.random((3, *here.shape))
        velocity = (
            self.inertia * old
            + self.cognitive * own * (bests.designs - here)
            + self.social * shared * (bests.designs[bests.scores.order()[0]] - here)
            + self.noise * space.span * (2 * noise - 1)
        )
        most = self.max_velocity * space.span
        least, most = np.maximum(space.lower - here, -most), np.minimum(space.upper - here, most)
        return np.where(space.binary, velocity, np.clip(velocity, least, most))


def flip_chance(velocity: Floats) -> Floats:
    """Table 6's transfer function: the probability that a binary variable changes."""
    return np.abs(2 / np.pi * np.arctan(np.pi / 2 * velocity))
