"""The best sizes for turbines that will then make room for each other."""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from wflo_mdao.arrays import Floats
from wflo_mdao.search.protocol import Evaluator

_ITERATIONS = 15


def best_sizes(evaluator: Evaluator, design: Floats) -> Floats:
    """The design after SLSQP on all but the positions, without regard to the spacing and the
    borders, and then repaired. No other constraint is broken further than it was."""
    space, farm = evaluator.space, evaluator.space.farm
    assert farm is not None
    columns = np.setdiff1d(np.flatnonzero(space.upper > space.lower), farm.columns[:2])
    span = space.span[columns]

    def sized(step: tuple[float, ...]) -> Floats:
        trial = design.copy()
        trial[columns] += span * step
        return np.clip(trial, *space.bounds)

    @lru_cache(1)
    def values(*step: float) -> Floats:
        scores = evaluator.evaluate(sized(step)[None], exact=True)
        return np.nan_to_num(
            np.append(scores.objectives[0, 0], scores.margins[0]), posinf=1e6, neginf=-1e6
        )

    @lru_cache(1)
    def slopes(*step: float) -> Floats:
        values(*step)
        return np.nan_to_num(evaluator.differentiate(sized(step))[:, columns] * span)

    origin = np.zeros(len(columns))
    short = np.minimum(values(*origin)[1:], 0.0)
    steepest = np.abs(slopes(*origin)[0]).max(initial=0)
    if not steepest:
        return design
    gain = 0.3 / steepest
    margins = {
        "type": "ineq",
        "fun": lambda s: values(*s)[1:] - short,
        "jac": lambda s: slopes(*s)[1:],
    }
    step = minimize(
        lambda s: gain * values(*s)[0],
        origin,
        jac=lambda s: gain * slopes(*s)[0],
        bounds=((np.array(space.bounds) - design)[:, columns] / span).T,
        constraints=[margins] * bool(len(short)),
        method="SLSQP",
        options={"maxiter": _ITERATIONS, "ftol": 1e-5 * gain},
    ).x
    return space.repaired(sized(step)) if np.isfinite(step).all() else design
