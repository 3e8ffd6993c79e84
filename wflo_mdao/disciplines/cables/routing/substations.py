"""Places substations at the centres of equally large clusters of turbines."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from wflo_mdao.arrays import Floats, Indices

_ROUNDS = 20
_COINCIDENT = 1.0  # m; from a turbine so near, any way is as good as another
_ASIDE = np.array([0.6, 0.8])


def share_evenly(cost: Floats) -> Indices:
    """The cheapest column for each row, such that the columns' counts differ by one at most."""
    seats = np.arange(len(cost)) % cost.shape[1]
    return seats[linear_sum_assignment(cost[:, seats])[1]]


def cluster_weights(points: Floats, count: int) -> Floats:
    """The matrix that turns the points into the centres of balanced k-means clusters.

    The clusters start as slices across the farm's longer axis, so nothing is random.
    """
    if count == 1:
        return np.full((1, len(points)), 1 / len(points))
    points = points - points.mean(axis=0)
    (xx, xy), (_, yy) = points.T @ points
    bearing = 0.5 * np.arctan2(2 * xy, xx - yy)
    order = np.argsort(points @ [np.cos(bearing), np.sin(bearing)], kind="stable")
    cluster = np.empty(len(points), dtype=np.int64)
    cluster[order] = np.sort(np.arange(len(points)) % count)
    for _ in range(_ROUNDS):
        members = cluster == np.arange(count)[:, None]
        weights = members / members.sum(axis=1, keepdims=True)
        nearer = share_evenly(((points[:, None] - weights @ points) ** 2).sum(axis=2))
        if np.array_equal(nearer, cluster):
            break
        cluster = nearer
    return weights


def clear_of(points: Floats, centres: Floats, clearance: float) -> tuple[Floats, Indices, Floats]:
    """Substations at some centres, each moved straight away from its nearest turbine if that is
    within the clearance; those turbines; and each substation's 2 × 2 derivative by its centre."""
    steps = centres[:, None] - points
    nearest = np.argmin((steps * steps).sum(axis=2), axis=1)
    stations, by_centre = centres.copy(), np.tile(np.eye(2), (len(centres), 1, 1))
    for k, step in enumerate(steps[np.arange(len(centres)), nearest]):
        if (distance := np.hypot(*step)) < clearance:
            is_on_it = distance < _COINCIDENT
            away = _ASIDE if is_on_it else step / distance
            stations[k] = points[nearest[k]] + clearance * away
            by_centre[k] = (
                0.0 if is_on_it else (np.eye(2) - np.outer(away, away)) * clearance / distance
            )
    return stations, nearest, by_centre
