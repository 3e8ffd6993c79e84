"""The problem as gradient methods need it: smooth, scaled, and with few spacing constraints."""

import warnings

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.errors import WfloWarning
from wflo_mdao.search.local.active_set import restore
from wflo_mdao.search.local.near_rules import NearRules
from wflo_mdao.search.prices import price_quadratic_program
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Scores

_FAILED = 1e6  # stands in for a failed design's responses, so that a line search backs off
_BETWEEN_RESTORATIONS = 20  # iterations
_STARTS = 100  # random designs to try in place of a start that fails


def find_valid_start(evaluator: Evaluator, rng: np.random.Generator) -> Floats:
    """Return the starting design, or if the model fails there, a random one at which it runs."""
    if evaluator.space.binary.any():
        message = "A gradient says nothing about yes-or-no variables. Use ga or pillai-pso."
        warnings.warn(message, WfloWarning, stacklevel=2)
    if evaluator.space.choices.any():
        message = "A gradient says nothing about turbine types, which stay as they are. Use auto."
        warnings.warn(message, WfloWarning, stacklevel=2)
    for _ in range(_STARTS):
        if np.isfinite(evaluator.best[1].violation):
            break
        evaluator.evaluate(evaluator.space.random(rng)[None])
    return evaluator.best[0]


class LocalProblem:
    """Its variables, a *step*, are the offsets from a start, scaled by the variables' ranges."""

    def __init__(self, evaluator: Evaluator, start: Floats, first_step: float, exact: bool) -> None:
        """The objective is scaled so that its steepest slope at the start is ``first_step``.
        With zero, what is left is to meet the constraints."""
        space = evaluator.space
        self._evaluator, self._space, self._start = evaluator, space, start
        self._exact = exact
        self._rules = NearRules(space.farm, start) if space.farm else None
        self._scored: tuple[bytes, Scores] | None = None
        self._derived: tuple[bytes, Floats] | None = None
        self.origin = np.zeros(len(start))
        self.lower, self.upper = (np.array(space.bounds) - start) / space.span
        self.design, self.iterations, self.outgrown = start, 0, False

        self._base = self._scores(self.origin).objectives[0, 0]
        self.sound = bool(np.isfinite(self._base))
        """Whether the model works at the start."""
        steepest = np.abs(self._slopes(self.origin)[0]).max() if self.sound else 0.0
        self._gain = first_step / steepest if steepest > 0 else float(first_step > 0)
        self.scale = min(self._gain or 1.0, 100.0)
        """A factor for tolerances on the objective."""
        near = self._rules.sparsity(len(start)) if self._rules else np.empty((0, len(start)), bool)
        self.equalities: Flags = np.append(space.equalities, np.zeros(len(near), dtype=bool))
        self.sparsity: Flags = np.vstack([np.ones((len(space.equalities), len(start)), bool), near])
        """Which entries of the Jacobian can be other than zero."""

    def objective(self, step: Floats) -> float:
        """The scaled change from the start."""
        change = self._scores(step).objectives[0, 0] - self._base
        return self._gain * change if np.isfinite(change) else _FAILED

    def gradient(self, step: Floats) -> Floats:
        """The objective's derivatives."""
        return self._gain * self._slopes(step)[0]

    def margins(self, step: Floats) -> Floats:
        """The slack in the problem's constraints, and then in the active siting constraints."""
        own = np.nan_to_num(self._scores(step).margins[0], nan=-_FAILED, neginf=-_FAILED)
        return np.append(own, self._rules.margins(self._at(step))) if self._rules else own

    def jacobian(self, step: Floats) -> Floats:
        """The margins' derivatives."""
        own = self._slopes(step)[1:]
        if not self._rules:
            return own
        return np.vstack([own, self._rules.jacobian(self._at(step)) * self._space.span])

    def accept(self, step: Floats, *, is_last: bool = False) -> None:
        """Take an iterate as ``design``, and see whether it has ``outgrown`` the near rules."""
        self.design, self.iterations = self._at(step), self.iterations + 1
        self._evaluator.spend(price_quadratic_program(len(step), len(self.equalities)))
        if self._rules and not self._scores(step).score().feasible:
            # Iterates cut corners. A repaired copy keeps the progress if the budget ends here.
            repaired = self._space.repair(self.design)
            if is_last or self.iterations % _BETWEEN_RESTORATIONS == 0:
                restore(self._evaluator, repaired)
            else:
                self._evaluator.evaluate(repaired[None], exact=self._exact)
            self.outgrown = self._rules.is_outgrown(self.design)

    def _at(self, step: Floats) -> Floats:
        return np.clip(self._start + step * self._space.span, *self._space.bounds)

    def _scores(self, step: Floats) -> Scores:
        if self._scored is None or self._scored[0] != step.tobytes():
            scores = self._evaluator.evaluate(self._at(step)[None], exact=self._exact)
            self._scored = step.tobytes(), scores
        return self._scored[1]

    def _slopes(self, step: Floats) -> Floats:
        if self._derived is None or self._derived[0] != step.tobytes():
            slopes = self._evaluator.differentiate(self._at(step), self._exact) * self._space.span
            self._derived = step.tobytes(), np.nan_to_num(slopes, posinf=0.0, neginf=0.0)
        return self._derived[1]
