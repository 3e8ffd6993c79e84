"""Local search over each turbine's construction stage, and over which turbines to leave out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.scores import WORST, Score, improves

_FEW_ORDERS = 600
_RESTARTS = 15


@dataclass(frozen=True, kw_only=True)
class BuildOrder(Algorithm):
    """Its variables are each turbine's stage, and then, if any stage is ``optional``, whether each
    is built. It descends from each of the best few of some orders, or from the best of all if
    they are few."""

    rankings: tuple[Floats, ...] = ()
    """Each gives a start, in which the turbines with the lowest values are built first."""
    optional: tuple[int, ...] = ()
    reorders: bool = True
    extra_pieces: Callable[[Floats], int] = lambda design: 0
    """No swap is tried that raises this."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        descent = _Descent(self, evaluator)
        given, starts = descent.design, {}
        for order in self._starts(evaluator, given[: descent.count]):
            trial = np.concatenate([order, given[descent.count :]])
            if self.extra_pieces(trial) <= self.extra_pieces(descent.design):
                starts[trial.tobytes()] = trial
                descent.offer(trial)
        starts.pop(descent.design.tobytes(), None)
        self._descend(descent, rng)
        if _order_count(given[: descent.count]) > _FEW_ORDERS:
            # Cable cost is discontinuous in the order, so there are many local optima.
            for start in sorted(starts.values(), key=lambda s: descent.score(s).rank)[:_RESTARTS]:
                descent.restart(start)
                self._descend(descent, rng)
        return "converged"

    def _descend(self, descent: "_Descent", rng: np.random.Generator) -> None:
        descent.resize()
        while self.reorders and descent.swap(rng) and self.optional:
            descent.resize()

    def _starts(self, evaluator: Evaluator, given: Floats) -> Iterator[Floats]:
        if not (self.reorders and self.rankings):
            return
        if _order_count(given) <= _FEW_ORDERS:
            yield from _every_order(np.sort(given))
            return
        yields = evaluator.turbine_yields(evaluator.space.start)
        yield from self.ranked_orders(given, -yields, yields)

    def ranked_orders(self, stage: Floats, *more: Floats) -> Iterator[Floats]:
        """Some stages, dealt out by each of the rankings, and by more."""
        for values in (*self.rankings, *more):
            yield np.sort(stage)[np.argsort(np.argsort(values, kind="stable"))]


def _order_count(stage: Floats) -> int:
    sizes = np.unique(stage, return_counts=True)[1].tolist()
    return math.factorial(len(stage)) // math.prod(map(math.factorial, sizes))


def _every_order(rising: Floats) -> Iterator[Floats]:
    first = int((rising == rising[0]).sum())
    if first == len(rising):
        yield rising
        return
    for chosen in combinations(range(len(rising)), first):
        for rest in _every_order(rising[first:]):
            yield np.insert(rest, np.subtract(chosen, np.arange(first)), rising[0])


class _Descent:
    """Holds the best design since its start."""

    def __init__(self, settings: BuildOrder, evaluator: Evaluator) -> None:
        self._settings, self._evaluator = settings, evaluator
        self.design, self._score = evaluator.best
        self.count = len(self.design) // (2 if settings.optional else 1)
        self._known = {self.design.tobytes(): self._score}

    def restart(self, design: Floats) -> None:
        """Make a design the incumbent, whatever its score."""
        self.design, self._score = design, self.score(design)

    def offer(self, trial: Floats) -> bool:
        """Make a design the incumbent if it is better."""
        if better := improves(score := self.score(trial), self._score):
            self.design, self._score = trial, score
        return better

    def resize(self) -> None:
        """Leave out, or take back, whole stages and then single turbines, the best change first."""
        while trials := list(self._other_sizes()):
            ranked = sorted(trials, key=lambda trial: self.score(trial).rank)
            base, gained = self.design, False
            for trial in [trial for trial in ranked if improves(self.score(trial), self._score)]:
                both = np.where(trial != base, trial, self.design)
                gained |= self._builds_the_first_stage(both) and self.offer(both)
            if not gained:
                return

    def swap(self, rng: np.random.Generator) -> bool:
        """Swap two turbines' parts in the plan until no swap helps, and return whether any has.

        The swap that is tried next is that of the two changes which have lately done best.
        """
        start, extra_pieces, each = self.design, self._settings.extra_pieces, np.arange(self.count)
        outcome = np.full((self.count, int(start.max()) + 1), np.nan)  # by turbine and new part
        hopes = -1 - rng.random(outcome.shape)
        while True:
            rows, pieces = self.design.reshape(-1, self.count), extra_pieces(self.design)
            part = rows.prod(axis=0).round().astype(np.int64)
            untried = part[:, None] < part
            while untried.any():
                change = np.where(np.isnan(outcome), hopes, outcome)[each[:, None], part]
                pair = np.array(
                    divmod(np.where(untried, change + change.T, np.inf).argmin(), self.count)
                )
                untried[tuple(pair)], trial = False, rows.copy()
                trial[:, pair] = rows[:, pair[::-1]]
                if extra_pieces(trial.ravel()) <= pieces:
                    self._note(outcome, (pair, part[pair[::-1]]), trial.ravel())
                    if self.offer(trial.ravel()):
                        break
            else:
                return self.design is not start

    def _note(self, outcome: Floats, changes: tuple[Indices, Indices], trial: Floats) -> None:
        score = self.score(trial)
        loss = np.clip(np.nan_to_num(score.objective - self._score.objective), -1.0, 1.0)
        outcome[changes] = (np.nan_to_num(outcome[changes], nan=loss) + loss) / 2

    def _other_sizes(self) -> Iterator[Floats]:
        stage, pieces = self.design[: self.count], self._settings.extra_pieces
        for number in self._settings.optional:
            columns = self.count + np.flatnonzero(stage == number)
            singles = ((column, 1 - self.design[column]) for column in columns[:, None])
            for changed, built in (columns, 0.0), (columns, 1.0), *singles:
                trial = self.design.copy()
                trial[changed] = np.maximum(built, self._evaluator.space.lower[changed])
                if self._builds_the_first_stage(trial) and pieces(trial) <= pieces(self.design):
                    yield trial

    def _builds_the_first_stage(self, design: Floats) -> bool:
        stage, built = design.reshape(2, -1)
        return bool(built[stage == stage.min()].any())

    def score(self, design: Floats) -> Score:
        if (design < self._evaluator.space.lower).any():  # a pinned turbine is left out
            return WORST
        if (key := design.tobytes()) not in self._known:
            columns = np.flatnonzero(design != self.design)
            self._known[key] = (
                self._evaluator.move(self.design, columns, design[columns])
                if len(columns) <= 4
                else self._evaluator.evaluate(design[None]).score()
            )
        return self._known[key]
