"""The constraints that bind near a design: a way back inside them, and their multipliers."""

import numpy as np
from scipy.optimize import nnls

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.search.local.near_rules import NearRules
from wflo_mdao.search.prices import price_quadratic_program
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import FEASIBLE, Score, Scores

# Steps and distances are in shares of the variables' ranges.
_NEAR, _LONGEST = 5e-3, 0.05
_MOST_ROWS = 400
_NEWTON_STEPS, _HALVINGS = 12, 3
_OVERSHOOT = 0.02  # of the greatest breach
_GIVE = 1e-2  # what lets linearised constraints contradict each other


class ActiveSet:
    """The nearest constraints, siting rules and bounds, as planes with unit normals."""

    def __init__(self, evaluator: Evaluator, design: Floats, scores: Scores) -> None:
        space = evaluator.space
        unit = space.span * (space.upper > space.lower) * ~(space.binary | space.choices)
        slopes = np.nan_to_num(evaluator.differentiate(design), posinf=0.0, neginf=0.0) * unit
        self._gradient, self._unit, self._count = slopes[0], unit, len(space.equalities)
        equal = np.flatnonzero(space.equalities)
        margins, normals = (
            [scores.margins[0], -scores.margins[0, equal]],
            [slopes[1:], -slopes[1 + equal]],
        )
        if space.farm:
            rules = NearRules(space.farm, design, reach=4 * _NEAR * space.farm.rules.size)
            margins.append(rules.margins(design))
            normals.append(rules.jacobian(design) * unit)
        for room, sign in (design - space.lower, 1.0), (space.upper - design, -1.0):
            columns = np.flatnonzero(room < _NEAR * unit)
            margins.append(room[columns] / unit[columns])
            normals.append(sign * (columns[:, None] == np.arange(len(design))))
        margin, normal = np.concatenate(margins), np.vstack(normals)
        length = np.linalg.norm(normal, axis=1)
        distance = np.divide(margin, length, out=np.full(len(margin), np.inf), where=length > 0)
        rows = np.argsort(distance, kind="stable")[:_MOST_ROWS]
        self._rows = rows = rows[distance[rows] < _NEAR - min(distance.min(initial=0), 0)]
        self._distances, self._lengths = distance[rows], length[rows]
        self._normals = normal[rows] / length[rows, None]
        evaluator.spend(price_quadratic_program(len(rows), len(design)))

    def step_inside(self) -> Floats:
        """The shortest change of the design that meets them all, by least-distance programming
        (Lawson and Hanson 1974, chapter 23)."""
        breach = -self._distances.min(initial=0.0)
        if breach <= 0:
            return np.zeros(len(self._unit))
        is_own = self._rows < self._count
        wanted = _OVERSHOOT * is_own - self._distances / breach
        used = self._normals[:, self._normals.any(axis=0)]
        matrix = np.vstack([used.T, _GIVE * np.eye(len(wanted)), wanted])
        weights = nnls(matrix, np.arange(len(matrix)) == len(matrix) - 1, maxiter=50 * len(wanted))[
            0
        ]
        step = breach * (weights @ self._normals) / max(1 - weights @ wanted, 1e-12)
        return step * min(_LONGEST / max(np.abs(step).max(), 1e-300), 1.0) * self._unit

    def multipliers(self) -> Floats:
        """What the objective would gain for each unit of each margin, from the conditions of an
        optimum by least squares."""
        found, is_own = np.zeros(self._count), self._rows < self._count
        if is_own.any():
            weights = nnls(self._normals.T, self._gradient, maxiter=50 * len(self._rows))[0]
            found[self._rows[is_own]] = (weights / self._lengths)[is_own]
        return found


def restore(evaluator: Evaluator, design: Floats) -> tuple[Floats, Score]:
    """Score a repaired design. If it breaks a constraint, return a nearby one that breaks none, or
    else less, by Newton's method."""
    space, scores = evaluator.space, evaluator.evaluate(design[None])
    for _ in range(_NEWTON_STEPS):
        breaches = _breaches(scores, space.equalities)
        if not FEASIBLE < breaches.max(initial=0.0) < np.inf:
            break
        step = ActiveSet(evaluator, design, scores).step_inside()
        for halving in range(_HALVINGS if step.any() else 0):
            trial = space.repair(design + step / 3**halving)
            tried = evaluator.evaluate(trial[None])
            if _breaches(tried, space.equalities).sum() < breaches.sum():
                design, scores = trial, tried
                break
        else:
            break
    return design, scores.score()


def _breaches(scores: Scores, equalities: Flags) -> Floats:
    margins = scores.margins[0]
    return np.where(equalities, np.abs(margins), np.maximum(-margins, 0.0))
