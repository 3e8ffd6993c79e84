"""What the search for a build order is told of the ground."""

from itertools import permutations

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.geometry.pieces import piece_counts

_BEARINGS = np.linspace(0, 2 * np.pi, 12, endpoint=False)
_FEW_SUBSTATIONS = 4


def rankings(case: Case, x: Floats, y: Floats) -> tuple[Floats, ...]:
    """Ways to take the turbines in turn: across the site, round its middle, outwards from the
    substations or inwards, and one substation after another."""
    places = x + 1j * y
    stations = np.array([complex(*at) for at in case.site.substations] or [places.mean()])
    distances, offset = np.abs(places - stations[:, None]), places - stations.mean()
    away, nearest = distances.min(axis=0), distances.argmin(axis=0)
    turned = offset * np.exp(1j * _BEARINGS[:, None])
    found = [*turned.real, *np.angle(turned), *-np.angle(turned[::2]), away, -away]
    if 1 < len(stations) <= _FEW_SUBSTATIONS:
        orders = permutations(range(len(stations)))
        found += [np.take(order, nearest) * case.site.size + away for order in orders]
    return tuple(found)


def extra_pieces(x: Floats, y: Floats, design: Floats) -> int:
    """How many more pieces of ground a build order's stages have than one each."""
    rows = design.reshape(-1, len(x)).round().astype(np.int64)
    built = rows.prod(axis=0) > 0
    return int(np.maximum(piece_counts(x[built], y[built], rows[0, built], 1) - 1, 0).sum())
