"""Ranks the surrogate's layouts on the model, without credit for fitting the rose's bins."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Scores


class Ranking:
    """Where the directions only sample a climate, designs are ranked by the mean of their scores on
    those and on the directions half way between."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def ranked(self, designs: Floats) -> Floats:
        """Some designs, best first."""
        scores = self._evaluator.evaluate(designs)
        if len(designs) > 1 and self._shifted:
            mean = np.mean([scores.objectives, self._shifted.evaluate(designs).objectives], axis=0)
            scores = Scores(mean, scores.violation, scores.margins)
        return designs[scores.order()]

    @cached_property
    def _shifted(self) -> Evaluator | None:
        surrogate = self._evaluator.space.surrogate
        if not (surrogate and surrogate.is_sampled):
            return None
        wind = surrogate.wind
        between = replace(wind, directions=wind.directions + wind.sector_width / 2)
        return self._evaluator.under(between, "shifted")
