"""Cheap gradient refinements of one design, for any size of farm."""

from functools import lru_cache

import numpy as np
from scipy.optimize import minimize

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.spacing import pair_headings
from wflo_mdao.search.farm_variables import FarmVariables
from wflo_mdao.search.local.active_set import restore
from wflo_mdao.search.prices import price_penalty_step
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Score

_FIRST_STEP = 0.01  # of a variable's range
_STIFFNESS = (1.0, 10.0, 100.0)
_FAILED = 1e6
_SIZING_ITERATIONS = 15


def polish(
    evaluator: Evaluator, design: Floats, evaluations: int, stages: int = 3
) -> tuple[Floats, Score]:
    """Descend by L-BFGS-B on a quadratic penalty, and return the restored result if it is better.

    Each stage has a stiffer penalty than the last, and takes up to ``evaluations``.
    """
    space = evaluator.space
    best = design, evaluator.evaluate(design[None]).score()
    steepest = np.abs(evaluator.differentiate(design)[0] * space.span).max()
    if not 0 < steepest < np.inf:
        return best
    penalty = _Penalty(evaluator, design, best[1].objective, 1 / steepest)
    step = np.zeros(len(design))
    bounds = ((np.array(space.bounds) - design) / (_FIRST_STEP * space.span)).T
    for stage, penalty.stiffness in enumerate(_STIFFNESS[:stages]):
        options = {
            "maxfun": evaluations // (stage + 1),
            "ftol": 1e-5 / 30**stage,
            "gtol": 0.0,
            "maxls": 8,
            "maxcor": 15,
        }
        step = minimize(
            penalty, step, jac=True, bounds=bounds, method="L-BFGS-B", options=options
        ).x
        repaired, score = restore(evaluator, space.repair(penalty.design(step)))
        if score.rank < best[1].rank:
            best = repaired, score
    return best


class _Penalty:
    """The objective plus the squares of all violations, over steps in units of the first."""

    def __init__(self, evaluator: Evaluator, start: Floats, base: float, gain: float) -> None:
        self._evaluator, self._start, self._base = evaluator, start, base
        self._unit, self._gain = _FIRST_STEP * evaluator.space.span, gain / _FIRST_STEP
        self._margin_scale: Floats | None = None
        self.stiffness = 1.0

    def design(self, step: Floats) -> Floats:
        space = self._evaluator.space
        return np.clip(self._start + step * self._unit, *space.bounds)

    def __call__(self, step: Floats) -> tuple[float, Floats]:
        space, design = self._evaluator.space, self.design(step)
        self._evaluator.spend(price_penalty_step(space))
        scores = self._evaluator.evaluate(design[None])
        if not np.isfinite(scores.violation[0]):
            return _FAILED, np.zeros(len(step))
        slopes = self._evaluator.differentiate(design)
        slopes = np.nan_to_num(slopes, posinf=0.0, neginf=0.0) * self._unit
        if self._margin_scale is None:
            lengths = np.linalg.norm(slopes[1:], axis=1)
            self._margin_scale = 1 / np.where(lengths > 0, lengths, 1.0)
        broken = np.where(space.equalities, scores.margins[0], np.minimum(scores.margins[0], 0.0))
        broken *= self._margin_scale
        squares, by_step = broken @ broken, 2 * (broken * self._margin_scale) @ slopes[1:]
        if space.farm:
            length = _FIRST_STEP * space.farm.rules.size
            more, by_design = _site_squares(space.farm, design)
            squares += more / length**2
            by_step += by_design * self._unit / length**2
        value = self._gain * (scores.objectives[0, 0] - self._base) + self.stiffness * squares
        return value, self._gain * slopes[0] + self.stiffness * by_step


def _site_squares(farm: FarmVariables, design: Floats) -> tuple[float, Floats]:
    """The sum of the squared violations of the site's rules, and its gradient."""
    x, y, height, radius = geometry = farm.geometry(design)
    spacing, gradient = farm.rules.min_spacing, np.zeros_like(geometry)
    depth = farm.rules.depth(x, y, tip=height + radius, radius=radius)
    outside = np.minimum(depth[0], 0.0)
    gradient[:] = 2 * outside * depth[1:]
    pairs = farm.rules.near_pairs(geometry)
    short = np.minimum(farm.rules.gaps(geometry, pairs), 0.0)
    if short.any():
        east, north = pair_headings(x, y, pairs)
        for end, sign in zip(pairs, (1, -1), strict=True):
            for row, slope in ((0, sign * east), (1, sign * north), (3, -spacing)):
                gradient[row] += np.bincount(end, 2 * short * slope, len(x))
    by_design = np.zeros(len(design))
    np.add.at(by_design, farm.columns[farm.varied], gradient[farm.varied])
    if gradient[3].any() and (slopes := farm.radius_slopes(design)) is not None:
        by_design += gradient[3] @ slopes
    return float(outside @ outside + short @ short), by_design


def optimize_sizes(evaluator: Evaluator, design: Floats) -> Floats:
    """Run SLSQP on all variables but the positions, ignoring spacing and boundaries, and then
    repair. No other constraint's violation may grow."""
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
        scores = evaluator.evaluate(sized(step)[None])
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
        options={"maxiter": _SIZING_ITERATIONS, "ftol": 1e-5 * gain},
    ).x
    return space.repair(sized(step)) if np.isfinite(step).all() else design
