"""Searches in which variables only trade values, so that each value keeps its count."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Score, improves


class ScoreCache:
    """Scores designs, and evaluates each only once."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._known: dict[bytes, Score] = {}

    def score(self, design: Floats) -> Score:
        """One design's score."""
        key = design.tobytes()
        if key not in self._known:
            self._known[key] = self._evaluator.evaluate(design[None]).score()
        return self._known[key]

    def ranked(self, designs: Floats) -> Floats:
        """The designs from the best to the worst. Equal ones lie together, also in a tie."""
        return np.array(sorted(designs, key=lambda row: (self.score(row).rank, row.tobytes())))


def swap_descent(cache: ScoreCache, rng: np.random.Generator, design: Floats) -> Floats:
    """Swap two unequal values whenever that improves the design, until no swap does."""
    pairs, improved = np.transpose(np.triu_indices(len(design), 1)), True
    while improved:
        improved = False
        for first, second in rng.permutation(pairs).tolist():
            if design[first] != design[second]:
                trial = design.copy()
                trial[first], trial[second] = design[second], design[first]
                if improves(cache.score(trial), cache.score(design)):
                    design, improved = trial, True
    return design
