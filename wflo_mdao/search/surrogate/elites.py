"""The best distinct layouts of a surrogate search."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.search.surrogate.optimizer import Candidate

SAME = 1e-4
"""Of a free turbine's yield: two candidates that differ by less are one optimum."""
_MOST = 12


class Elite(NamedTuple):
    """A candidate, and the tactic that its line of descent began with."""

    candidate: Candidate
    family: int


class Elites:
    """A few candidates, best first, with one only of each set of near copies."""

    def __init__(self, first: Elite) -> None:
        self.ranked = [first]

    @property
    def leader(self) -> Elite:
        """The best."""
        return self.ranked[0]

    @property
    def loss(self) -> float:
        """What wakes take from a typical turbine of the leader."""
        value, geometry = self.leader.candidate
        return float(np.clip(1 - value / geometry.shape[1], 1e-3, 0.5))

    def pick(self, rng: np.random.Generator) -> Elite:
        """Any, but mostly one of the best."""
        return self.ranked[int(len(self.ranked) * rng.random() ** 3)]

    def admit(self, newcomer: Elite) -> None:
        """Add a candidate if it is good enough. One that several families reach counts for the
        first of them."""
        twins = [
            e.family
            for e in self.ranked
            if abs(e.candidate.value - newcomer.candidate.value) < SAME
        ]
        newcomer = newcomer._replace(family=min([newcomer.family, *twins]))
        candidates = sorted([*self.ranked, newcomer], key=lambda elite: -elite.candidate.value)
        self.ranked = []
        for elite in candidates:
            rivals = self.ranked if elite is newcomer else [e for e in self.ranked if e is newcomer]
            if all(
                are_distinct(elite.candidate.geometry, rival.candidate.geometry) for rival in rivals
            ):
                self.ranked.append(elite)
        del self.ranked[_MOST:]
