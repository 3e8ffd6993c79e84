"""Whether each construction stage is spatially contiguous.

Two turbines are *neighbours* if no third stands between them. This is the Gabriel graph with a
slightly enlarged empty region, which drops the diagonals of a square grid.
"""

import numpy as np

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.compiled.jit import helper, kernel

_LENS = 1.1  # the empty region is the overlap of two discs, this many pair distances wide


def piece_counts(x: Floats, y: Floats, stage: Indices, stages: int) -> Indices:
    """The number of connected components of each stage's turbines in the neighbour graph."""
    piece = np.arange(len(x))
    _join_neighbours(dense(x), dense(y), np.array(stage, dtype=np.int64), piece)
    return np.bincount(stage[np.unique(piece)] - 1, minlength=stages)


@kernel
def _join_neighbours(x: Floats, y: Floats, stage: Indices, piece: Indices) -> None:
    for first in range(len(x)):
        for second in range(first):
            kept, merged = piece[first], piece[second]
            if (
                stage[first] == stage[second]
                and kept != merged
                and _are_neighbours(x, y, first, second)
            ):
                for turbine in range(len(x)):
                    if piece[turbine] == merged:
                        piece[turbine] = kept


@helper
def _are_neighbours(x: Floats, y: Floats, first: int, second: int) -> bool:
    east, north = x[second] - x[first], y[second] - y[first]
    for other in range(len(x)):
        if other != first and other != second:
            ax, ay = x[other] - x[first], y[other] - y[first]
            bx, by = x[second] - x[other], y[second] - y[other]
            near_first = ax * ax + ay * ay < _LENS * (ax * east + ay * north)
            if near_first and bx * bx + by * by < _LENS * (bx * east + by * north):
                return False
    return True
