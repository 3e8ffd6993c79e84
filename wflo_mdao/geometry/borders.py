"""The signed distance to a site's boundary, positive inside, with its gradient."""

import math

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.geometry import packing
from wflo_mdao.geometry.packing import Borders

MARGIN = 1e-6  # m; repairs aim this far inside a limit, so that rounding cannot undo them
ANYWHERE = -1
"""The plot of a turbine that no border applies to."""

Distance = tuple[float, float, float]
"""With its gradient."""


@inline
def _edge_offset(rows: Floats, edge: int, x: float, y: float) -> tuple[float, float]:
    """A point's squared distance from an edge, and its signed offset to the edge's left."""
    east, north = x - rows[edge, 0], y - rows[edge, 1]
    along = east * rows[edge, 2] + north * rows[edge, 3]
    left = north * rows[edge, 2] - east * rows[edge, 3]
    beyond = along - min(max(along, 0.0), rows[edge, 4])
    return beyond * beyond + left * left, left


@inline
def _to_edge(
    rows: Floats, edge: int, least: float, inside: bool, closed: bool, x: float, y: float
) -> Distance:
    """The signed distance, given the nearest edge and the squared distance to it."""
    if least == np.inf:
        return -np.inf, 0.0, 0.0
    east, north = x - rows[edge, 0], y - rows[edge, 1]
    along = east * rows[edge, 2] + north * rows[edge, 3]
    if 0 < along < rows[edge, 4] or least < 1e-16:
        left = north * rows[edge, 2] - east * rows[edge, 3]
        sign = 1.0 if closed or left < 0 else -1.0
        return sign * left, -sign * rows[edge, 3], sign * rows[edge, 2]
    if along > 0:
        east -= rows[edge, 4] * rows[edge, 2]
        north -= rows[edge, 4] * rows[edge, 3]
    distance = math.sqrt(least) if inside and closed else -math.sqrt(least)
    return distance, east / distance, north / distance


@inline
def _union_with_circle(best: Distance, rows: Floats, circle: int, x: float, y: float) -> Distance:
    east, north = x - rows[circle, 0], y - rows[circle, 1]
    reach = math.sqrt(east * east + north * north)
    if rows[circle, 2] - reach <= best[0]:
        return best
    inward = (-east / reach, -north / reach) if reach > 0 else (1.0, 0.0)
    return rows[circle, 2] - reach, inward[0], inward[1]


@inline
def _by_scan(borders: Borders, layer: int, x: float, y: float) -> Distance:
    """The signed distance to the union of a layer's rings and circles."""
    rows, layers, _ = borders
    nearest, least, inside = 0, np.inf, False
    for edge in range(layers[layer, packing.SETTINGS] + 1, layers[layer, packing.CIRCLES]):
        square, left = _edge_offset(rows, edge, x, y)
        if square < least:
            nearest, least = edge, square
        # The ray to the east crosses an edge whose ends are on either side of it.
        starts_below, ends_below = y > rows[edge, 1], y > rows[edge, 5]
        inside ^= (starts_below != ends_below) & ((left > 0) == starts_below)
    closed = layers[layer, packing.KIND] != packing.BESIDE
    best = _to_edge(rows, nearest, least, inside, closed, x, y)
    for circle in range(layers[layer, packing.CIRCLES], layers[layer, packing.STOP]):
        best = _union_with_circle(best, rows, circle, x, y)
    return best


@helper
def _by_index(borders: Borders, layer: int, x: float, y: float) -> Distance:
    """The same, from only the edges and circles that the spatial index lists for the point."""
    rows, layers, index = borders
    own, start = layers[layer, packing.SETTINGS], layers[layer, packing.CELLS]
    size, west, south = rows[own, packing.CELL], rows[own, packing.WEST], rows[own, packing.SOUTH]
    column, row = np.floor((x - west) / size), np.floor((y - south) / size)
    if not (
        0 <= column < layers[layer, packing.COLUMNS] and 0 <= row < layers[layer, packing.ROWS]
    ):
        return _by_scan(borders, layer, x, y)
    cell = start + 3 * int(column * layers[layer, packing.ROWS] + row)
    mid_x, mid_y = west + size * (column + 0.5), south + size * (row + 0.5)
    nearest, least, inside = 0, np.inf, index[cell + 2] > 0
    for item in range(start + index[cell], start + index[cell + 1]):
        edge = own + index[item]
        square, left = _edge_offset(rows, edge, x, y)
        if square < least:
            nearest, least = edge, square
        if (left > 0) != (
            _edge_offset(rows, edge, mid_x, mid_y)[1] > 0
        ):  # does the way there cross it?
            begins = (x - mid_x) * (rows[edge, 1] - mid_y) > (y - mid_y) * (rows[edge, 0] - mid_x)
            ends = (x - mid_x) * (rows[edge, 5] - mid_y) > (y - mid_y) * (rows[edge, 6] - mid_x)
            inside ^= begins != ends
    closed = layers[layer, packing.KIND] != packing.BESIDE
    best = _to_edge(rows, nearest, least, inside, closed, x, y)
    for item in range(start + index[cell + 1], start + index[cell + 3]):
        best = _union_with_circle(best, rows, own + index[item], x, y)
    return best


@helper
def signed_distance(
    borders: Borders, plot: int, x: float, y: float, tip: float
) -> tuple[float, float, float, float]:
    """A turbine's distance inside its plot, net of setbacks; the inward unit normal; and the
    distance's derivative by the tip height."""
    if plot == ANYWHERE:
        return 1.0, 0.0, 0.0, 0.0
    rows, layers, _ = borders
    best = np.inf, 0.0, 0.0, 0.0
    for layer in range(layers[plot, 0], layers[plot, 1]):
        indexed, own = layers[layer, packing.COLUMNS] > 0, layers[layer, packing.SETTINGS]
        depth, east, north = (
            _by_index(borders, layer, x, y) if indexed else _by_scan(borders, layer, x, y)
        )
        sign = 1.0 if layers[layer, packing.KIND] == packing.WITHIN else -1.0
        depth = sign * depth - rows[own, packing.DISTANCE] - rows[own, packing.TIP_HEIGHTS] * tip
        if depth < best[0]:
            best = depth, sign * east, sign * north, -rows[own, packing.TIP_HEIGHTS]
    return best


@helper
def pull_inside(
    borders: Borders, plot: int, x: float, y: float, tip: float
) -> tuple[float, float, bool]:
    """Project a point onto its plot if it is outside, and return whether that succeeded."""
    for _ in range(8):
        depth, east, north, _ = signed_distance(borders, plot, x, y, tip)
        if depth >= 0:
            return x, y, True
        x, y = x + (MARGIN - depth) * east, y + (MARGIN - depth) * north
    # In a sharp corner, the margin from one edge lies outside the other.
    return x, y, signed_distance(borders, plot, x, y, tip)[0] > -2 * MARGIN


@inline
def tip_height(geometry: Floats, turbine: int) -> float:
    """A turbine's tip height."""
    return geometry[2, turbine] + geometry[3, turbine]


@kernel
def signed_distances(
    borders: Borders, plot: Indices, x: Floats, y: Floats, tip: Floats, result: Floats
) -> None:
    """Fill the rows of ``result`` with what ``signed_distance`` gives for each point."""
    for k in range(len(x)):
        found = signed_distance(borders, plot[k], x[k], y[k], tip[k])
        result[0, k], result[1, k], result[2, k], result[3, k] = found
