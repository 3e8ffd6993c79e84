"""Pareto fronts of points, a row each, whose objectives are all minimised."""

import numpy as np
from pymoo.indicators.hv import HV
from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance

from wflo_mdao.arrays import Floats, Indices


def non_dominated(points: Floats) -> Indices:
    """The non-dominated rows, by rising first objective. Of equal ones, the first is kept."""
    left, front = np.lexsort(points.T[::-1]), []
    while len(left):
        front.append(left[0])
        left = left[(points[left] < points[left[0]]).any(axis=1)]
    return np.array(front, dtype=np.int64)


def thin_front(front: Floats, count: int, keep: int) -> Indices:
    """At most ``count`` rows, ``keep`` among them. The most crowded are dropped first."""
    rows = np.arange(len(front))
    while (excess := len(rows) - count) > 0:
        room = np.where(rows == keep, np.inf, calc_crowding_distance(front[rows]))
        rows = np.delete(rows, np.argsort(room, kind="stable")[: 1 + excess // 20])
    return rows


def hypervolume(front: Floats, reference: Floats) -> float:
    """The volume that the points dominate, up to the reference point."""
    inside = front[(front < reference).all(axis=1)]
    return float(HV(ref_point=reference)(inside)) if len(inside) else 0.0
