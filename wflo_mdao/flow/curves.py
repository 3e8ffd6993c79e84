"""Power and thrust curves, packed so that a kernel finds a speed's piece without a search."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, bits, floor, gather, maximum, minimum, where
from wflo_mdao.plant.turbine import Curve

_STEPS = (1.0, 0.5, 0.25, 0.1, 0.05, 0.01)  # m/s; most tables have all their knots on one of these
_PIECE = 5  # a piece is stored as four coefficients and the speed at which it ends


class CurveTable(NamedTuple):
    """Several curves, each cut into even cells of wind speed."""

    headers: Floats
    """Per curve: first and last knot, cells per m/s, last cell, where its cells and its pieces
    start in ``data``, and whether it is cubic."""
    data: Floats
    """The pieces, and for a curve whose knots fall inside cells, each cell's first piece."""


def pack_curves(
    curves: Sequence[Curve], adapt: Callable[[Curve], Curve] = lambda curve: curve
) -> CurveTable:
    """The table for ``look_up``, in which curve k is that of turbine type k, adapted."""
    headers, data, used = [], [], 0
    for curve in map(cache(adapt), curves):
        low, high = curve.knots[0], curve.knots[-1]
        fitting = [step for step in _STEPS if _is_whole((curve.knots - low) / step)]
        step = fitting[0] if fitting else 0.1
        starts = low + step * np.arange(max(np.ceil((high - low) / step - 1e-9), 1))
        pieces = np.column_stack([curve.coefficients, [*curve.knots[1:-1], np.inf]])
        if fitting:
            pieces = pieces[np.searchsorted(curve.knots[1:-1], starts + step / 2)]
            cells = np.empty(0)
        else:
            cells = np.searchsorted(curve.knots[1:-1], starts).astype(float)
        cubic = curve.coefficients[:, 2:].any()
        cells_at = -1 if fitting else used
        headers.append([low, high, 1 / step, len(starts) - 1, cells_at, used + len(cells), cubic])
        data += [cells, pieces.ravel()]
        used += cells.size + pieces.size
    return CurveTable(np.array(headers, dtype=float), np.concatenate(data))


def _is_whole(numbers: Floats) -> bool:
    return bool(np.abs(numbers - np.round(numbers)).max() < 1e-11)


@inline
def look_up(table: CurveTable, kind: int, speed: Lanes) -> tuple[Lanes, Lanes]:
    """A curve's value and slope at each lane's speed."""
    headers, data = table
    low, high, pieces_at = headers[kind, 0], headers[kind, 1], headers[kind, 5]
    cell = minimum(maximum(floor((speed - low) * headers[kind, 2]), 0.0), headers[kind, 3])
    piece = pieces_at + _PIECE * cell
    if headers[kind, 4] >= 0:
        piece = pieces_at + _PIECE * gather(data, headers[kind, 4] + cell, 1)[0]
        while True:
            beyond = speed > gather(data, piece + (_PIECE - 1), 1)[0]
            if not bits(beyond):
                break
            piece = where(beyond, piece + _PIECE, piece)
    c0, c1 = gather(data, piece, 2)
    value, slope = c0 + speed * c1, c1
    if headers[kind, 6]:
        c2, c3 = gather(data, piece + 2, 2)
        value += speed * speed * (c2 + speed * c3)
        slope += speed * (2 * c2 + 3 * speed * c3)
    # A product, not a choice, so that a NaN speed gives NaN and not a silent zero.
    running = where((speed >= low) & (speed <= high), 1.0, 0.0)
    return value * running, slope * running
