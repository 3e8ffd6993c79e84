"""The base of the gradient methods: restarted descents on an active set of close pairs."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.options import Count, Positive
from wflo_mdao.search.local.local_problem import LocalProblem, find_valid_start
from wflo_mdao.search.protocol import Algorithm, Evaluator

_TO_FEASIBILITY = 20  # iterations
_WORTH_REPEATING = 10  # a descent that stalls after so many iterations is given a fresh start


@dataclass(frozen=True, kw_only=True)
class Descent(Algorithm):
    """A gradient method from the starting design.

    With all pairs of 80 turbines an iteration costs ten times as much as with the near ones. So
    the search starts afresh, on new near pairs, whenever a pair that it left out comes too close.
    """

    max_iterations: Count = 1000
    """Over all fresh starts."""
    tolerance: Positive = 1e-9
    """SLSQP's is on the change of the scaled objective. IPOPT's ``tol`` is 100 times this, and
    SNOPT's optimality tolerance 1000 times."""
    first_step: Positive = 0.02
    """The largest first change of a variable, as a share of its range."""

    meets_equalities = True

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        design = find_valid_start(evaluator, rng)
        if evaluator.space.equalities.size and not evaluator.best[1].feasible:
            # Meeting the constraints first gives a result even if the descent is cut short.
            local = LocalProblem(evaluator, evaluator.space.repair(design), 0.0, False)
            if local.sound:
                self.solve(local, min(self.max_iterations, _TO_FEASIBILITY))
                design = evaluator.best[0]
        return self.descend(evaluator, design)

    def descend(self, evaluator: Evaluator, design: Floats) -> str:
        """Search from the given design, and return the reason for stopping. Once single precision
        leads no further, it goes on in double."""
        left, first_step, prices = self.max_iterations, self.first_step, evaluator.prices
        exact = prices.exact == prices.evaluation
        while left > 0:
            local = LocalProblem(evaluator, evaluator.space.repair(design), first_step, exact)
            if not local.sound:
                return "failed_start"
            converged = self.solve(local, left)
            design, left = local.design, left - max(local.iterations, 1)
            has_stalled = left > 0 and local.iterations <= _WORTH_REPEATING
            if (converged or has_stalled) and not local.outgrown:
                if exact:
                    return "converged" if converged else "stalled"
                exact, first_step = True, first_step / 10
        return "max_iterations"

    @abstractmethod
    def solve(self, local: LocalProblem, iterations: int) -> bool:
        """Let ``local`` accept each iterate until it is outgrown. Return whether it converged."""
