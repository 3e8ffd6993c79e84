"""pymoo's particle swarm.

It begins as ``ga`` does. A particle that leaves the bounds is put on them.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from pymoo.algorithms.soo.nonconvex.pso import PSO

from wflo_mdao.options import Count, NonNegative, Positive, Share
from wflo_mdao.search.populations.population import Size, first_members, until_stagnant
from wflo_mdao.search.populations.pymoo_bridge import generations
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.termination import Stagnation


@dataclass(frozen=True, kw_only=True)
class Pso(Algorithm):
    """Each particle is drawn to its own best design and to the swarm's."""

    population: Size = 25
    """The particles."""
    inertia: Share = 0.7298
    """The share of its velocity that a particle keeps."""
    cognitive: NonNegative = 1.49618
    """The pull of a particle's own best design."""
    social: NonNegative = 1.49618
    """The pull of the swarm's best design."""
    max_velocity: Positive = 0.2
    """As a share of each variable's range."""
    adaptive: bool = False
    """Whether pymoo retunes the inertia and the pulls in every generation, which is slow."""
    patience: Count = 200
    """Generations without improvement that end the run."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        first = first_members(evaluator, rng, self.population)
        build = partial(
            _Swarm,
            w=self.inertia,
            c1=self.cognitive,
            c2=self.social,
            max_velocity_rate=self.max_velocity,
            adaptive=self.adaptive,
            initial_velocity="zero",  # pymoo's random velocities all point to the upper bounds
        )
        return until_stagnant(generations(build, evaluator, rng, first), Stagnation(self.patience))


class _Swarm(PSO):
    """Leaves the bounds to the repair. pymoo redraws a whole particle up to twenty times when one
    variable leaves them, and then puts it back at random, away from the border where turbines
    do best."""

    def _infill(self) -> object:
        self.problem.has_bounds = lambda: False
        return super()._infill()
