"""Power and thrust curves, packed so that a kernel finds a speed's piece without a search."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, singles
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    Lanes,
    bits,
    can_permute,
    floor,
    gather,
    is_single,
    load,
    maximum,
    minimum,
    padded,
    permuted,
    where,
    zeros_like,
)
from wflo_mdao.plant.turbine import Curve

_STEPS = (1.0, 0.5, 0.25, 0.1, 0.05, 0.01)  # m/s; most tables have all their knots on one of these
_BLOCK, _MOST_LINES = 32, 128
_LEVEL = 1e-7
_PIECE = 5  # a piece is stored as four coefficients and the speed at which it ends


class CurveTable(NamedTuple):
    """Several curves, each cut into even cells of wind speed."""

    headers: Floats
    """Per curve: first and last knot, cells per m/s, last cell, where its cells and its pieces
    start in ``data``, whether it is cubic, where its lines start if it has any, and its pieces."""
    data: Floats
    """The pieces, and for a curve whose knots fall inside cells, each cell's first piece."""


def pack_curves(
    curves: Sequence[Curve], adapt: Callable[[Curve], Curve] = lambda curve: curve
) -> CurveTable:
    """The table for ``look_up``, in which curve k is that of turbine type k, adapted."""
    headers, data, used = [], [], 0
    for grid, cubic, cells, pieces in map(cache(lambda own: _in_cells(adapt(own))), curves):
        cells_at = used if len(cells) else -1
        headers.append([*grid, cells_at, used + len(cells), cubic, -1, len(pieces)])
        data += [cells, pieces.ravel()]
        used += cells.size + pieces.size
    return CurveTable(np.array(headers, dtype=float), np.concatenate(data))


def _in_cells(curve: Curve) -> tuple[tuple[float, ...], bool, Floats, Floats]:
    """Cut a curve into cells: four header numbers, whether it is cubic, its cells and its
    pieces."""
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
    cubic = bool(curve.coefficients[:, 2:].any())
    return (low, high, 1 / step, len(starts) - 1), cubic, cells, pieces


def in_singles(table: CurveTable) -> CurveTable:
    """The same curves in single precision. A curve of few, straight pieces also gets *lines*, which
    fit in registers: the intercepts of 32 pieces, their slopes and their ends, and so on."""
    headers, parts, used = table.headers.copy(), [table.data], len(table.data)
    counts, starts = headers[:, 8].astype(np.int64), headers[:, 5, None].astype(np.int64)
    plain = (headers[:, 6] == 0) & (counts <= _MOST_LINES)
    for count in np.unique(counts[plain]):
        kinds, each = np.flatnonzero(plain & (counts == count)), np.arange(padded(count, _BLOCK))
        within = _PIECE * each.clip(0, count - 1).reshape(-1, 1, _BLOCK) + [[0], [1], [_PIECE - 1]]
        parts.append(table.data[starts[kinds] + within.ravel()].ravel())
        headers[kinds, 7] = used + within.size * np.arange(len(kinds))
        used += parts[-1].size
    return CurveTable(singles(headers), singles(np.concatenate(parts)))


def _is_whole(numbers: Floats) -> bool:
    return bool(np.abs(numbers - np.round(numbers)).max() < 1e-11)


@inline
def look_up(table: CurveTable, kind: int, speed: Lanes) -> tuple[Lanes, Lanes]:
    """A curve's value and slope at each lane's speed."""
    headers, data = table
    low, high, pieces_at = headers[kind, 0], headers[kind, 1], headers[kind, 5]
    cell = minimum(maximum(floor((speed - low) * headers[kind, 2]), 0.0), headers[kind, 3])
    # A product, not a choice, so that a NaN speed gives NaN and not a silent zero.
    running = where((speed >= low) & (speed <= high), 1.0, 0.0)
    if is_single(speed) and can_permute() and headers[kind, 7] >= 0:
        c0, c1 = _from_registers(table, kind, speed, cell)
        return (c0 + speed * c1) * running, c1 * running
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
    return value * running, slope * running


@inline
def _from_registers(table: CurveTable, kind: int, speed: Lanes, cell: Lanes) -> tuple[Lanes, Lanes]:
    """The intercept and slope at each speed. Uneven pieces are found by bisection."""
    headers, data = table
    at, c0, c1, before = int(headers[kind, 7]), zeros_like(cell), zeros_like(cell), -np.inf
    for first in range(0, int(headers[kind, 8]), _BLOCK):
        piece, own = cell, cell >= first
        if headers[kind, 4] >= 0:
            piece, own = zeros_like(cell), speed > before
            for step in 16, 8, 4, 2, 1:
                end = _picked(data, at + 2 * _BLOCK, piece + (step - 1))
                piece = where(speed > end, piece + step, piece)
        c0 = where(own, _picked(data, at, piece), c0)
        c1 = where(own, _picked(data, at + _BLOCK, piece), c1)
        at += 3 * _BLOCK
        before = data[at - 1]
    return c0, c1


@inline
def _picked(data: Floats, at: int, positions: Lanes) -> Lanes:
    return permuted(load(data, at), load(data, at + _BLOCK // 2), positions)


@kernel
def level_spans(table: CurveTable, spans: Floats) -> None:
    """Find each curve's longest plateau, as at rated power: its first and last speed, and value."""
    headers, data = table
    for kind in range(len(headers)):
        low, high, piece = headers[kind, 0], headers[kind, 1], int(headers[kind, 5])
        start, since, level, count = low, low, np.nan, 0
        spans[0, kind] = spans[1, kind] = high
        while start < high - 1e-9:
            c0, c1, c2, c3, end = data[piece : piece + _PIECE]
            count, piece = count + 1, piece + _PIECE
            end = min(end if headers[kind, 4] >= 0 else low + count / headers[kind, 2], high)
            for third in range(4):
                speed = start + (end - start) * third / 3
                value = c0 + speed * (c1 + speed * (c2 + speed * c3))
                if not abs(value - level) <= _LEVEL * abs(level):
                    since, level = end if third else start, value
            if end - since > spans[1, kind] - spans[0, kind]:
                spans[0, kind], spans[1, kind], spans[2, kind] = since, end, level
            start = end
