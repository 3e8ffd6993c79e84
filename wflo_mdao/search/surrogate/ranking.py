"""Ranks the surrogate's layouts on the model, without credit for fitting the rose's bins."""

from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Scores


def ranked(evaluator: Evaluator, designs: Floats) -> Floats:
    """Some designs, best first. Where the directions only sample a climate, that is by the mean of
    the scores on those and on the directions half way between."""
    scores, surrogate = evaluator.evaluate(designs), evaluator.space.surrogate
    if surrogate and surrogate.is_sampled and len(designs) > 1:
        wind = surrogate.wind
        between = replace(wind, directions=wind.directions + wind.sector_width / 2)
        if shifted := evaluator.under(between, "shifted"):
            mean = np.mean([scores.objectives, shifted.evaluate(designs).objectives], axis=0)
            scores = Scores(mean, scores.violation, scores.margins)
    return designs[scores.order()]
