"""SciPy's SLSQP, with spacing constraints on near pairs only.

The descent starts afresh when another pair comes too close. If the start breaks a constraint that
repair does not fix, up to 20 iterations first seek the constraints alone. A time limit is checked
only between iterations.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from wflo_mdao.arrays import Floats
from wflo_mdao.search.local.descent import Descent
from wflo_mdao.search.local.local_problem import LocalProblem


class _Outgrown(Exception):
    """Ends a descent. What SciPy does with a ``StopIteration`` depends on its release."""


@dataclass(frozen=True, kw_only=True)
class Slsqp(Descent):
    """Sequential quadratic programming. ``tolerance`` is on the change of the scaled objective."""

    def solve(self, local: LocalProblem, iterations: int) -> bool:
        def accept(step: Floats) -> None:
            local.accept(step)
            if local.outgrown:
                raise _Outgrown

        constraints = [
            {
                "type": kind,
                "fun": lambda step, rows=rows: local.margins(step)[rows],
                "jac": lambda step, rows=rows: local.jacobian(step)[rows],
            }
            for kind, rows in (("eq", local.equalities), ("ineq", ~local.equalities))
            if rows.any()
        ]
        try:
            result = minimize(
                local.objective,
                local.origin,
                jac=local.gradient,
                bounds=np.column_stack([local.lower, local.upper]),
                constraints=constraints,
                method="SLSQP",
                callback=accept,
                options={"maxiter": iterations, "ftol": self.tolerance * local.scale},
            )
        except _Outgrown:
            return False
        local.accept(result.x, is_last=True)
        return bool(result.success)
