"""What an evaluation gives, and how two results rank."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices

FEASIBLE = 1e-6
"""The violation up to which a design is feasible, in the constraints' scaled units."""


class Score(NamedTuple):
    """One design's objective, to be minimised, and its worst violation. A failure is infinite."""

    objective: float
    violation: float

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return self.violation <= FEASIBLE

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts feasible designs first, by objective, and then the others by violation."""
        return (0.0 if self.violation <= FEASIBLE else self.violation, self.objective)


class Scores(NamedTuple):
    """The scaled responses of a batch, with a row for each design."""

    objectives: Floats
    violation: Floats
    """The worst over all constraints."""
    margins: Floats
    """The room left in each constraint. Where ``Space.farm`` is present its rules are left out:
    they are cheaper to get from the geometry."""

    def score(self, row: int = 0) -> Score:
        """One design's first objective and its violation."""
        return Score(float(self.objectives[row, 0]), float(self.violation[row]))

    def order(self) -> Indices:
        """The rows from the best to the worst by ``Score.rank``."""
        broken = np.where(self.violation <= FEASIBLE, 0.0, self.violation)
        return np.lexsort((self.objectives[:, 0], broken))


WORST = Score(np.inf, np.inf)


def improves(score: Score, old: Score, share: float = 1e-12) -> bool:
    """Whether a score beats an old one by more than a share of it: by default, than rounding."""
    if score.rank[0] != old.rank[0]:
        return score.rank[0] < old.rank[0] * (1 - share)
    return score.objective < old.objective - share * abs(old.objective)
