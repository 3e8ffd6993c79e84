"""The rules that stop a search: its budget, and stagnation."""

from dataclasses import dataclass, field

from wflo_mdao.compiled.jit import clock, cpu_clock
from wflo_mdao.search.scores import WORST, Score, improves

LIMITS = ("max_evals", "time_limit", "work")
"""The names by which users set a budget, in the order of its fields."""
LONGEST_DEFAULT = 120.0
"""Standard seconds."""
_SLOWEST = 600.0  # seconds, after which a run without a budget ends


class StopSearch(BaseException):
    """Raised through an algorithm when the run is over. Its message is the reason.

    It is no ``Exception``, since other people's optimizers catch those and go on.
    """


@dataclass
class Budget:
    """A run's limits, and how much of them is spent. Work is in whole evaluations."""

    max_evals: int | None = None
    time_limit: float | None = None
    max_work: float | None = None
    unit: float = 1.0
    """The price of a whole evaluation, in standard seconds."""
    is_default: bool = False
    """Whether the user has set no limit."""
    most_work: float = 0.0
    """Up to which a search may prolong a default budget."""
    evaluations: int = 0
    work: float = 0.0
    started: float = field(default_factory=clock)
    cpu_started: float = field(default_factory=cpu_clock)

    @classmethod
    def default(cls, effort: float, unit: float) -> "Budget":
        """The work of some standard seconds. The time limit is for a user's slow component, whose
        price is not known."""
        return cls(None, _SLOWEST, effort / unit, unit, True, LONGEST_DEFAULT / unit)

    def prolong(self, work: float) -> None:
        """Raise the limit to so much work in all, as far as it may be raised."""
        if self.max_work is not None:
            self.max_work = max(self.max_work, min(work, self.most_work))

    @property
    def seconds(self) -> float:
        """The time since the run began."""
        return clock() - self.started

    @property
    def cpu_seconds(self) -> float:
        """The processor time since then."""
        return max(cpu_clock() - self.cpu_started, 0.0)

    @property
    def counted(self) -> float:
        """The share used of the limit on evaluations or on work, whichever is nearer."""
        by_count = self.evaluations / self.max_evals if self.max_evals else 0.0
        return max(by_count, self.work / self.max_work if self.max_work else 0.0)

    @property
    def spent(self) -> float:
        """The share used of the nearest limit, or zero if there is none."""
        return max(self.counted, self.seconds / self.time_limit if self.time_limit else 0.0)

    def set_clocks(self, seconds: float, cpu_seconds: float) -> None:
        """Go on from the times of a record."""
        self.started, self.cpu_started = clock() - seconds, cpu_clock() - cpu_seconds

    def stop_reason(self) -> str | None:
        """The limit that has been reached, if any. The first evaluation is always allowed."""
        if self.max_evals is not None and self.evaluations >= self.max_evals:
            return "max_evals"
        if self.max_work is not None and self.evaluations and self.work >= self.max_work:
            return "work"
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
