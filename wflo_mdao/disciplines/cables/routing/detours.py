"""Leads a feeder round the cables that its shortest path would cross."""

from itertools import pairwise

import numpy as np
import shapely
from scipy.sparse.csgraph import dijkstra

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.disciplines.cables.routing.paths import Paths, crossing_pairs, link_corners
from wflo_mdao.disciplines.cables.routing.tree import Graph

_NEAREST = 40  # turbines and corners, at which one feeder may bend
_BERTH = 1.0  # m from a turbine to the first feeder round it
_NESTING = 1.5  # the factor on that for each further one
_SQUARE = np.array([[0.8, 0.6], [-0.6, 0.8], [-0.8, -0.6], [0.6, -0.8]])
_ORDERS = 5  # of laying the feeders, that are tried
_SMALL = 0.1  # of a mean cable: a detour for which no other order is tried
_FREE_END = 1e-3  # m of the other cables at a feeder's own ends, which are not in its way


def find_detours(graph: Graph, parent: Indices, walls: Floats) -> dict[int, Floats] | None:
    """For each feeder that crosses a cable, the points of a short path that crosses none and no
    wall, from its turbine to its substation. ``None`` if one has no such path."""
    count, links = len(parent), np.column_stack([np.arange(len(parent)), parent])
    crossed = {
        k for k in crossing_pairs(Paths(*graph[:3]), links).ravel().tolist() if parent[k] >= count
    }
    if not crossed:
        return {}
    paths = [graph.nodes[_nodes_on(graph, *link)] for link in links]
    shortest = graph.length[np.arange(count), parent]
    order = sorted(
        np.flatnonzero(parent >= count).tolist(), key=lambda k: (k in crossed, shortest[k])
    )
    walls = np.vstack([walls, *(_legs(paths[k]) for k in np.flatnonzero(parent < count))])
    best, least, promoted = None, np.inf, list[int]()
    for _ in range(_ORDERS):
        detours = _lead(graph.nodes, {k: paths[k] for k in order}, parent, crossed, walls)
        longer = {k: path_length(path) - shortest[k] for k, path in detours.items()}
        if sum(longer.values()) < least:
            best, least = detours, sum(longer.values())
        # The feeder that has lost most may have been walled in by the others, so it goes first.
        worst = max(sorted(longer.keys() - promoted), key=longer.__getitem__, default=None)
        if worst is None or longer[worst] < _SMALL * shortest.mean():
            break
        promoted.append(worst)
        order = [worst, *(k for k in order if k != worst)]
    return best


def path_length(points: Floats) -> float:
    """Infinite if there are no points."""
    return float(np.hypot(*np.diff(points.T)).sum()) if len(points) else np.inf


def _lead(
    nodes: Floats, feeders: dict[int, Floats], parent: Indices, crossed: set[int], walls: Floats
) -> dict[int, Floats]:
    """Lay the feeders in turn, and return the detours. The last has no points if it has no way."""
    passes, detours = np.zeros(len(nodes)), dict[int, Floats]()
    for feeder, path in feeders.items():
        led = [*map(shapely.LineString, detours.values())]
        if feeder in crossed or shapely.crosses(shapely.LineString(path), led).any():
            path = detours[feeder] = _shortest_path(nodes, feeder, parent[feeder], walls, passes)
            if not len(path):
                break
        walls = np.vstack([walls, _legs(path)])
    return detours


def _nodes_on(graph: Graph, start: int, end: int) -> list[int]:
    nodes = [start]
    while nodes[-1] != end:
        nodes.append(graph.following[nodes[-1], end])
    return nodes


def _legs(points: Floats) -> Floats:
    return np.array([[*start, *end] for start, end in pairwise(points)])


def _shortest_path(nodes: Floats, start: int, end: int, walls: Floats, passes: Floats) -> Floats:
    """It bends beside a node, inside or outside of the ``passes`` that others have made there."""
    ends = nodes[[start, end]]
    way = np.linalg.norm(nodes[:, None] - ends, axis=2).sum(axis=1)
    near = np.setdiff1d(np.argsort(way, kind="stable")[:_NEAREST], [end])
    rings = [(node, side * passes[node]) for node in near for side in (1, -1)]
    centres, levels = np.array([*dict.fromkeys(rings)]).T
    centres = centres.astype(np.int64)
    bends = nodes[centres, None] + _BERTH * _NESTING ** levels[:, None, None] * _SQUARE
    points = np.vstack([ends, bends.reshape(-1, 2)])
    reach = shapely.multipoints(points).convex_hull
    shapely.prepare(reach)
    walls = walls[shapely.intersects(reach, shapely.linestrings(walls.reshape(-1, 2, 2)))]
    direct = np.zeros((len(points), len(points)))
    link_corners(points, _with_free_ends(walls, ends), np.zeros((len(points), 4)), direct)
    length, following = dijkstra(direct, directed=False, indices=1, return_predecessors=True)
    if not length[0] < np.inf:
        return ends[:0]
    path = [0]
    while path[-1] != 1:
        path.append(following[path[-1]])
    passes[centres[(np.array(path[1:-1], dtype=np.int64) - 2) // len(_SQUARE)]] += 1
    return points[path]


def _with_free_ends(walls: Floats, ends: Floats) -> Floats:
    legs = walls.reshape(-1, 2, 2)
    onward = legs[:, ::-1] - legs
    onward /= np.maximum(np.linalg.norm(onward, axis=2, keepdims=True), 2 * _FREE_END)
    is_at_an_end = (legs[:, :, None] == ends).all(axis=3).any(axis=2, keepdims=True)
    return dense((legs + _FREE_END * is_at_an_end * onward).reshape(-1, 4))
