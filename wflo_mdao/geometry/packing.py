"""A site's boundaries as flat arrays for the kernels, with a spatial index for large ones."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.plant.site import Circle, Polygon, Site, Zone, merged

WITHIN, OUTSIDE, BESIDE = range(3)
"""The kinds of layer: stay in its rings and circles, stay out of them, or keep off its lines."""
KIND, SETTINGS, CIRCLES, STOP, CELLS, COLUMNS, ROWS = range(7)
DISTANCE, TIP_HEIGHTS, WEST, SOUTH, CELL = range(5)

_FEW = 64  # edges and circles, which need no index
_MOST_CELLS = 40_000
_MARGIN = 0.3137  # of the site's size; uneven, so that no cell's centre lies on an edge


class Borders(NamedTuple):
    """The borders of one or more plots, as layers of edges and circles."""

    rows: Floats
    """For each layer its settings, then its edges (x, y, east, north, length, the end's y and x),
    with the inside on the left, and then its circles (x, y, r)."""
    layers: Indices
    """For each plot, the first and the stop of its layers among the rows that follow. For each
    layer its kind, its places in ``rows``, and the start and the shape of its cells."""
    cells: Indices
    """For each cell: where the edges, and the circles, that may be nearest in it are listed here,
    and whether its centre lies within the rings."""


class _Layer(NamedTuple):
    kind: int
    edges: Floats
    circles: Floats
    area: shapely.Geometry | None = None
    distance: float = 0.0
    tip_heights: float = 0.0


def pack_borders(plots: Sequence[Site]) -> Borders:
    """Flatten the boundaries of some plots. Circles are kept exact."""
    rows, index = list[Floats](), [np.zeros(1, np.int64)]
    heads, layers = list[list[int]](), list[list[int]]()
    for site in plots:
        own = len(plots) + len(layers)
        heads.append([own, own + len(_layers(site)), 0, 0, 0, 0, 0])
        for layer, (grid, shape, cells) in _layers(site):
            first, start = sum(map(len, rows)), sum(map(len, index))
            settings = np.array([[layer.distance, layer.tip_heights, *grid, 0, 0]])
            rows += [settings, layer.edges, layer.circles]
            circles = first + 1 + len(layer.edges)
            layers.append([layer.kind, first, circles, circles + len(layer.circles), start, *shape])
            index.append(cells)
    return Borders(np.concatenate(rows), np.array(heads + layers, np.int64), np.concatenate(index))


@lru_cache(maxsize=8)
def _layers(site: Site) -> list[tuple[_Layer, tuple[Floats, Indices, Indices]]]:
    kept = (layer for layer in _layers_of(site) if len(layer.edges) + len(layer.circles))
    bounds = site.bounds + _MARGIN * site.size * np.array([[-1], [1]])
    return [(layer, _build_index(layer, bounds)) for layer in kept]


def _layers_of(site: Site) -> Iterator[_Layer]:
    allowed, barred = (
        merged(tuple(zone for zone in zones if isinstance(zone, Polygon)))
        for zones in (site.parcels, site.exclusions)
    )
    discs, allowed = _circles(site.parcels), allowed.difference(barred)
    yield _Layer(WITHIN, _ring_edges(allowed), discs, allowed)
    barred = barred if len(discs) else shapely.Polygon()
    yield _Layer(OUTSIDE, _ring_edges(barred), _circles(site.exclusions), barred)
    if site.known_wind is not None:
        yield _Layer(WITHIN, _ring_edges(site.known_wind), _circles(()), site.known_wind)
    for setback in site.setbacks:
        shapes, reach = np.array(setback.shapes), (setback.distance, setback.tip_heights)
        points, lines, areas = (shapes[shapely.get_dimensions(shapes) == k] for k in range(3))
        area = shapely.union_all(areas)
        dots = np.pad(shapely.get_coordinates(points), ((0, 0), (0, 5)))
        yield _Layer(OUTSIDE, _ring_edges(area), dots, area, *reach)
        yield _Layer(BESIDE, _edges(lines), _circles(()), None, *reach)


def _circles(zones: Sequence[Zone]) -> Floats:
    rows = [(zone.x, zone.y, zone.radius, 0, 0, 0, 0) for zone in zones if isinstance(zone, Circle)]
    return np.array(rows, dtype=float).reshape(-1, 7)


def _ring_edges(geometry: shapely.Geometry) -> Floats:
    parts = [
        p for p in shapely.get_parts(geometry) if isinstance(p, shapely.Polygon) and not p.is_empty
    ]
    return _edges(shapely.get_rings([orient(part) for part in parts]) if parts else ())


def _edges(lines: Sequence[shapely.Geometry] | np.ndarray) -> Floats:
    points, line = shapely.get_coordinates(np.array(lines, dtype=object), return_index=True)
    steps = np.diff(points, axis=0)
    length = np.hypot(*steps.T)
    kept = (np.diff(line) == 0) & (length > 0)
    heading = steps[kept] / length[kept, None]
    return np.column_stack([points[:-1][kept], heading, length[kept], points[1:][kept, ::-1]])


def _build_index(layer: _Layer, bounds: Floats) -> tuple[Floats, Indices, Indices]:
    """Build a layer's spatial index: the grid's corner and cell size, its shape, and the cells'
    lists, with offsets relative to their own start."""
    count, sides = len(layer.edges) + len(layer.circles), np.ptp(bounds, axis=0)
    if count <= _FEW:
        return np.ones(3), np.zeros(2, np.int64), np.empty(0, np.int64)
    size = np.sqrt(sides.prod() / min(8 * count, _MOST_CELLS))
    shape = np.ceil(sides / size).astype(np.int64)
    centres = bounds[0] + size * (np.indices(tuple(shape)).reshape(2, -1).T + 0.5)
    segments = shapely.linestrings(layer.edges[:, [0, 1, 6, 5]].reshape(-1, 2, 2))
    (of_edge, edge), (of_circle, circle) = (
        _candidates(shapely.points(centres), shapes, radii, size * np.sqrt(2))
        for shapes, radii in (
            (segments, np.zeros(len(segments))),
            (shapely.points(layer.circles[:, :2]), layer.circles[:, 2]),
        )
    )
    lists = np.concatenate([2 * of_edge, 2 * of_circle + 1])
    starts = np.append(0, np.cumsum(np.bincount(lists, minlength=2 * len(centres) + 1)))
    heads = np.zeros((len(centres) + 1, 3), np.int64)
    heads[:, :2] = starts.reshape(-1, 2) + heads.size
    heads[:-1, 2] = layer.area is not None and shapely.contains_xy(layer.area, centres)
    items = np.concatenate([edge, len(segments) + circle])[np.argsort(lists, kind="stable")]
    return np.append(bounds[0], size), shape, np.concatenate([heads.ravel(), items + 1])


def _candidates(centres: np.ndarray, shapes: np.ndarray, radii: Floats, diagonal: float) -> Indices:
    """The (cell, shape) pairs in which the shape, grown by its radius, may be the nearest."""
    if not len(shapes):
        return np.empty((2, 0), np.int64)
    tree = shapely.STRtree(shapes)
    (_, nearest), distance = tree.query_nearest(centres, return_distance=True, all_matches=False)
    bound = distance - radii[nearest] + diagonal
    cell, shape = tree.query(centres, "dwithin", distance=bound + radii.max())
    if not radii.any():
        return np.array([cell, shape])
    kept = shapely.distance(centres[cell], shapes[shape]) - radii[shape] <= bound[cell]
    return np.array([cell[kept], shape[kept]])
