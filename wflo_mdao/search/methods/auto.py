"""The default driver: turns of growing length, on a surrogate and on the problem itself.

The turns never depend on the budget, which only cuts them short. So a short run is the beginning
of a long one.
"""

from dataclasses import dataclass

import numpy as np

from wflo_mdao.search.local.annealing import anneal
from wflo_mdao.search.local.choices import search_choices
from wflo_mdao.search.local.cycles import LONGEST_CYCLE, Cycles, finish
from wflo_mdao.search.local.polish import polish
from wflo_mdao.search.prices import Allowance
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.scores import Score
from wflo_mdao.search.space import Space
from wflo_mdao.search.surrogate.staged_search import search_stages
from wflo_mdao.search.surrogate.turns import SurrogateTurns, has_only_types
from wflo_mdao.search.termination import LONGEST_DEFAULT

_GROWTH = 1.5  # of the effort in each turn
_FIRST_TURN, _FIRST_CYCLE = 60, 600  # in whole evaluations
_SHORTEST_TURN = 0.01
_LAST_TURN = 0.72  # of a default budget; a turn that begins later would end before its descents
_GENTLE = 0.01
_BEFORE_STAGES, _FOR_STAGES, _BEFORE_GRADIENTS = 100, 400, 1000  # in whole evaluations
_SETTLED, _SPAN = 1e-4, 3.0  # the gain of a search that has converged, while its effort grew so
_FAST = 0.02  # likewise, of one that is not to stop at its default work
_PROLONGING = 2.0  # of its work so far, which pays for one more turn
_DEFAULT_PER_VARIABLE, _SHORTEST_DEFAULT = 0.75, 10.0  # for each beyond a dozen
_EFFORT_PER_VARIABLE, _LEAST_EFFORT = 0.15, (1.0, 20.0)  # before a search can have converged


@dataclass(frozen=True, kw_only=True)
class Auto(Algorithm):
    """It has no settings of its own. docs/background/auto.md describes the method."""

    meets_equalities = True

    def default_effort(self, space: Space) -> float:
        """A small problem is within about 0.1% of a long run's result sooner than it converges."""
        wanted = _DEFAULT_PER_VARIABLE * (len(space.start) - 12)
        searches = 2 if has_only_types(space) else 1
        return min(searches * max(wanted, _SHORTEST_DEFAULT), LONGEST_DEFAULT)

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space, budget = evaluator.space, evaluator.budget
        if space.choices.any():
            most = LONGEST_CYCLE if space.choices.all() else _FIRST_CYCLE
            most = _FIRST_TURN if space.surrogate and has_only_types(space) else most
            if search_choices(evaluator, rng, evaluator.best[0], most) and space.choices.all():
                return "converged"
        if space.equalities.any():  # nothing else would meet them
            finish(evaluator, LONGEST_CYCLE)
        progress = _Progress(evaluator)
        if not (space.surrogate and space.farm and space.farm.moves):
            return _refine(Cycles(evaluator, rng, 0.5), progress, _FIRST_CYCLE)
        turns, cycles = SurrogateTurns(evaluator, rng), Cycles(evaluator, rng, 0.05)
        first = max(_FIRST_TURN * evaluator.prices.evaluation, _SHORTEST_TURN)
        # A count of evaluations would never end the steps on the surrogate.
        is_unbounded = bool(budget.max_evals and not budget.max_work)
        while True:
            allowance = Allowance(evaluator, max((_GROWTH - 1) * evaluator.effort, first))
            turns.take(allowance)
            cycles.fill(allowance)
            if (has_converged := progress.has_converged()) and progress.may_stop:
                return "converged"
            if progress.is_gaining_fast:
                budget.prolong(_PROLONGING * budget.work)
            if progress.may_stop and budget.counted > _LAST_TURN:
                return "work"
            if is_unbounded and (has_converged or evaluator.effort > self.default_effort(space)):
                return _refine(cycles, progress, 10 * _FIRST_CYCLE)


@dataclass(frozen=True, kw_only=True)
class Refinement(Auto):
    """``auto`` without new starts, for a layout that is to be kept."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space, unit, progress = evaluator.space, evaluator.prices.evaluation, _Progress(evaluator)

        def anneal_until(evaluations: int) -> None:
            # With little work, one-turbine moves gain more than gradients do.
            while evaluator.best[1].feasible and evaluator.effort < evaluations * unit:
                anneal(evaluator, rng, evaluator.best[0], _BEFORE_STAGES, _GENTLE)

        if evaluator.best[1].feasible and space.surrogate and space.surrogate.pricing:
            anneal_until(_BEFORE_STAGES)
            search_stages(evaluator, rng, evaluator.best[0], max(_FOR_STAGES * unit, 1.0))
            anneal_until(_BEFORE_GRADIENTS)
        polish(evaluator, space.repair(evaluator.best[0]), 30, stages=2)
        if space.equalities.any() or not evaluator.best[1].feasible:
            finish(evaluator, LONGEST_CYCLE)
        return _refine(Cycles(evaluator, rng, 0.0), progress, _FIRST_CYCLE // 4)


def _refine(cycles: Cycles, progress: "_Progress", length: float) -> str:
    """Cycles of growing length, on the problem alone."""
    while True:
        cycles.run(int(length))
        if progress.has_converged() and progress.may_stop:
            return "converged"
        length = min(length * _GROWTH, LONGEST_CYCLE)


class _Progress:
    """The best score after each turn."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self.may_stop = evaluator, evaluator.budget.is_default
        self._marks: list[tuple[float, Score]] = [(0.0, evaluator.best[1])]
        self.is_gaining_fast = False
        least = _EFFORT_PER_VARIABLE * len(evaluator.space.start)
        self._least = float(np.clip(least, *_LEAST_EFFORT))

    def has_converged(self) -> bool:
        """Note the end of a turn, and return whether the last few have gained next to nothing."""
        effort, score = self._evaluator.effort, self._evaluator.best[1]
        self._marks.append((effort, score))
        earlier = next(old for at, old in reversed(self._marks) if at <= effort / _SPAN)
        size = max((abs(old.objective) for _, old in self._marks if old.feasible), default=0.0)
        gain = earlier.objective - score.objective
        self.is_gaining_fast = score.feasible and (gain > _FAST * size or not earlier.feasible)
        return effort >= self._least and earlier.feasible and gain <= _SETTLED * size
