"""The rules that stop a search: its budget, and stagnation."""

from dataclasses import dataclass, field

from wflo_mdao.compiled.jit import clock
from wflo_mdao.search.scores import WORST, Score, improves

TIME_LIMIT = 120.0
"""Seconds for a run without a budget. On a real farm the papers' own stops take hours or days."""


class StopSearch(BaseException):
    """Raised through an algorithm when the run is over. Its message is the reason.

    It is no ``Exception``, since other people's optimizers catch those and go on.
    """


@dataclass
class Budget:
    """A run's limits, and how much of them is spent."""

    max_evals: int | None = None
    time_limit: float | None = None
    evaluations: int = 0
    started: float = field(default_factory=clock)

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return clock() - self.started

    @property
    def spent(self) -> float:
        """The share used of whichever limit is nearer, or zero if there is none."""
        by_count = self.evaluations / self.max_evals if self.max_evals else 0.0
        return max(by_count, self.seconds / self.time_limit if self.time_limit else 0.0)

    def stop_reason(self) -> str | None:
        """The limit that has been reached, if any. The first evaluation is always allowed."""
        if self.max_evals is not None and self.evaluations >= self.max_evals:
            return "max_evals"
        if self.time_limit is not None and self.evaluations and self.seconds >= self.time_limit:
            return "time_limit"
        return None


@dataclass
class Stagnation:
    """Detects that the best score has not improved by a relative ``share`` in so many steps."""

    patience: int
    share: float = 1e-12
    _mark: Score = WORST
    _waited: int = 0

    def after(self, score: Score, steps: int = 1) -> bool:
        """Record the best score of some more steps, and return whether patience has run out."""
        self._waited += steps
        if improves(score, self._mark, self.share):
            self._mark, self._waited = score, 0
        return self._waited >= self.patience
