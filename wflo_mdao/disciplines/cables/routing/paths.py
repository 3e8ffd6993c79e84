"""Shortest paths round obstacles on a visibility graph, and a test for their crossing.

A path joins two *terminals*, which are turbines or substations, and bends only at obstacles'
*corners*. Nodes are numbered terminals first, then corners.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.polygon import orient

from wflo_mdao.arrays import Flags, Floats, Indices, dense
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.disciplines.cables.routing.region import SLACK, Region, headings
from wflo_mdao.plant.site import Circle, Site, Zone, merged

_SIDES = 32  # of the polygon that stands for a circle
_MOST_VERTICES = 150  # of a boundary; the time to route grows as their square
_FAN = 5.0  # times a substation's distance from the site
_NUDGE = 1e-6  # m
_TOUCH = 10 * SLACK
_BEND_BONUS = 1e-9  # m; makes a path list the corners that it grazes, which ``cross`` needs


class Paths(NamedTuple):
    """The shortest path from every node to every terminal."""

    nodes: Floats
    length: Floats
    """By node and terminal; infinite where there is no way."""
    following: Indices
    """By node and terminal, the next node on the way."""


class OpenGround:
    """Where routes may lie: clear of the site's barriers, and within its parcels unless
    ``keep_inside`` is false, or is ``None`` and that would cut some ground off. With ``None``
    they may also fan out from a substation outside.

    ``open`` is the ground that a substation reaches, or ``None`` if nothing is in the way.
    ``pockets`` is the ground of the site that none reaches, if there is any. ``walls`` are the open
    ground's edges, which like the nodes of paths are measured from ``origin``.
    """

    def __init__(self, site: Site, keep_inside: bool | None) -> None:
        self.open: Region | None = None
        self.pockets: Region | None = None
        self.origin = site.bounds.mean(axis=0)
        self.walls, self._corners = np.empty((0, 4)), np.empty((0, 2))
        self._sides = np.empty((0, 4))
        self._between, self._onward = np.empty((0, 0)), np.empty((0, 0), dtype=np.int64)
        fans = _fans(site) if keep_inside is None else []
        if keep_inside is None:
            keep_inside = _should_keep_inside(site)
        if site.barriers or keep_inside:
            reached, pockets = _split_by_access(site, keep_inside, fans)
            self.open = Region(shapely.MultiPolygon(reached))
            self.pockets = Region(shapely.MultiPolygon(pockets)) if pockets else None
            self._build_visibility_graph(
                shapely.transform(self.open.geometry, lambda xy: xy - self.origin)
            )

    def paths(self, terminals: Floats) -> Paths:
        """Find the shortest paths between all pairs of some points on the open ground.

        Each point is nudged by a micrometre, so that no three are in line and every meeting of
        two cables is either a crossing or none.
        """
        count, corners = len(terminals), len(self._corners)
        nodes = np.concatenate([terminals + _nudges(count) - self.origin, self._corners])
        length = np.empty((len(nodes), count))
        following = np.empty((len(nodes), count), dtype=np.int64)
        sight = np.empty((count, corners))
        graph = self.walls, self._sides, self._between, self._onward
        _find_paths(nodes, *graph, sight, length, following)
        return Paths(nodes, length, following)

    def bends(self, nodes: Floats, following: Indices, start: int, end: int) -> Floats:
        """The corners on the path between two terminals, in the site's coordinates."""
        corners = []
        while (start := following[start, end]) != end:
            corners.append(start)
        return nodes[corners] + self.origin

    def access(self, points: Floats) -> tuple[Floats, Floats]:
        """Each point's distance to a pocket less that to open ground, and its gradient."""
        assert self.open is not None and self.pockets is not None
        to_pocket, from_pocket = headings(points - self.pockets.nearest(points))
        to_open, from_open = headings(points - self.open.nearest(points))
        return to_pocket - to_open, from_pocket - from_open

    def _build_visibility_graph(self, ground: shapely.Geometry) -> None:
        """Find the obstacles' edges and corners, and the shortest paths between the corners."""
        from scipy.sparse.csgraph import shortest_path

        padded = ground.buffer(2 * SLACK, join_style="mitre")
        self.walls = np.concatenate([np.hstack([r, np.roll(r, -1, 0)]) for r in _rings(padded)])
        reflex = np.concatenate([_reflex_vertices(ring) for ring in _rings(ground)])
        self._corners, self._sides = dense(reflex[:, :2]), dense(reflex[:, 2:])
        if len(reflex):
            direct = np.zeros((len(reflex), len(reflex)))
            link_corners(self._corners, self.walls, self._sides, direct)
            between, before = shortest_path(direct, directed=False, return_predecessors=True)
            self._between = np.ascontiguousarray(between)
            self._onward = np.ascontiguousarray(before.T, dtype=np.int64)


@lru_cache(maxsize=4)
def open_ground(site: Site, keep_inside: bool | None) -> OpenGround:
    """A site's open ground, cached because a study sets its model up several times."""
    return OpenGround(site, keep_inside)


def _should_keep_inside(site: Site) -> bool:
    """Whether a cable could leave the parcels, and confining it cuts nothing off."""
    ground, barred = merged(site.parcels), merged(site.barriers)
    is_convex = ground.convex_hull.area <= ground.area * (1 + 1e-9)
    if is_convex and not ground.boundary.intersects(barred):
        return False
    reached, pockets = _split_by_access(site, keep_inside=True)
    outside = [at for at in map(shapely.Point, site.substations) if not barred.intersects(at)]
    stubs = shapely.shortest_line(outside, shapely.MultiPolygon(reached))
    return not (pockets or shapely.intersects(stubs, barred.buffer(-_TOUCH)).any())


def _fans(site: Site) -> list[shapely.Geometry]:
    """For each substation outside the site, the ground over which its feeders spread to it."""
    ground, stations = merged(site.parcels), shapely.points(np.reshape(site.substations, (-1, 2)))
    return [
        shapely.union(at.buffer(1.0, 1), ground.intersection(at.buffer(_FAN * way))).convex_hull
        for at, way in zip(stations, shapely.distance(stations, ground), strict=True)
        if way > 1.0
    ]


def _split_by_access(
    site: Site, keep_inside: bool, fans: Sequence[shapely.Geometry] = ()
) -> tuple[list[shapely.Polygon], list[shapely.Polygon]]:
    """Split the ground into the pieces that a substation reaches, and the unreachable pockets."""
    barred = shapely.union_all([outline_of(zone, around=True) for zone in site.barriers])
    ground = shapely.union_all([outline_of(zone, around=False) for zone in site.parcels] + [*fans])
    if not keep_inside:
        everything = shapely.union_all([ground, barred, *map(shapely.Point, site.substations)])
        ground = everything.envelope.buffer(site.size, join_style="mitre")
    pieces = shapely.get_parts(_simplify(ground, site.size).difference(barred))
    share = shapely.area(shapely.intersection(pieces, site.region))
    reached = {np.argmin(shapely.distance(pieces, shapely.Point(at))) for at in site.substations}
    reached = reached or {np.argmax(share)}
    pockets = [piece for k, piece in enumerate(pieces) if k not in reached and share[k] > 0]
    return [pieces[k] for k in sorted(reached)], pockets


def _simplify(ground: shapely.Geometry, size: float) -> shapely.Geometry:
    """Shrink and simplify the ground if it has too many vertices to route round."""
    parts, tolerance, simple = shapely.get_parts(ground), 1e-4 * size, ground
    while (
        shapely.get_num_coordinates(simple) > _MOST_VERTICES + 8 * len(parts)
        and tolerance < size / 50
    ):
        inner = shapely.simplify(shapely.buffer(parts, -tolerance, quad_segs=2), tolerance)
        largest = (max(shapely.get_parts(part), key=shapely.area, default=part) for part in inner)
        simple, tolerance = shapely.union_all(list(largest)), 1.5 * tolerance
    return ground if simple.is_empty else simple


def outline_of(zone: Zone, around: bool) -> shapely.Polygon:
    """A zone as a polygon. That of a circle lies ``around`` it, or else within it."""
    if not isinstance(zone, Circle):
        return zone.outline
    radius = zone.radius / math.cos(math.pi / _SIDES) if around else zone.radius
    return shapely.Point(zone.x, zone.y).buffer(radius, quad_segs=_SIDES // 4)


def _rings(ground: shapely.Geometry) -> list[Floats]:
    """The vertices of each border, with the ground on the left."""
    parts = shapely.get_parts(shapely.remove_repeated_points(ground))
    rings = shapely.get_rings([orient(part) for part in parts])
    return [shapely.get_coordinates(ring)[:-1] for ring in rings]


def _reflex_vertices(ring: Floats) -> Floats:
    """A row for each: its place, and the headings of the edges that lead to it and from it."""
    before, after = ring - np.roll(ring, 1, 0), np.roll(ring, -1, 0) - ring
    rows = np.hstack([ring, headings(before)[1], headings(after)[1]])
    return rows[before[:, 0] * after[:, 1] < before[:, 1] * after[:, 0]]


@cache
def _nudges(count: int) -> Floats:
    return np.random.default_rng(0).uniform(-_NUDGE, _NUDGE, (count, 2))


@inline
def _is_left(a: tuple, b: tuple, point: tuple) -> bool:
    return (b[0] - a[0]) * (point[1] - a[1]) > (b[1] - a[1]) * (point[0] - a[0])


@inline
def _intersect(a: tuple, b: tuple, c: tuple, d: tuple) -> bool:
    return _is_left(a, b, c) != _is_left(a, b, d) and _is_left(c, d, a) != _is_left(c, d, b)


@inline
def _at(nodes: Floats, node: int) -> tuple[float, float]:
    return nodes[node, 0], nodes[node, 1]


@inline
def is_in_sight(walls: Floats, a: tuple, b: tuple) -> bool:
    """Whether no wall is between two points."""
    for wall in range(len(walls)):
        if _intersect(a, b, _at(walls, wall), (walls[wall, 2], walls[wall, 3])):
            return False
    return True


@inline
def _sight(nodes: Floats, walls: Floats, start: int, end: int) -> float:
    """The distance between two nodes, or infinity if a wall is between them."""
    a, b = _at(nodes, start), _at(nodes, end)
    return (
        math.sqrt((a[0] - b[0]) ** 2 + (a[1] - b[1]) ** 2) if is_in_sight(walls, a, b) else np.inf
    )


@inline
def _is_tangent(point: tuple, corner: tuple, sides: Floats) -> bool:
    """Whether the line from a point touches an obstacle at a corner without heading into it. A
    shortest path bends nowhere else."""
    east, north = point[0] - corner[0], point[1] - corner[1]
    before, after = sides[0] * north - sides[1] * east, sides[2] * north - sides[3] * east
    return min(before, after) < _TOUCH and max(before, after) > -_TOUCH


@kernel
def link_corners(corners: Floats, walls: Floats, sides: Floats, direct: Floats) -> None:
    """Fill in the distances between the corners that see each other, above the diagonal."""
    for i in range(len(corners)):
        for j in range(i):
            a, b = _at(corners, i), _at(corners, j)
            if _is_tangent(a, b, sides[j]) and _is_tangent(b, a, sides[i]):
                span = _sight(corners, walls, j, i)
                direct[j, i] = max(span - _BEND_BONUS, _NUDGE) if span < np.inf else 0.0


@kernel
def _find_paths(
    nodes: Floats,
    walls: Floats,
    sides: Floats,
    between: Floats,
    onward: Indices,
    sight: Floats,
    length: Floats,
    following: Indices,
) -> None:
    count, corners = sight.shape
    for end in range(count):
        for last in range(corners):
            sight[end, last] = np.inf
            if _is_tangent(_at(nodes, end), _at(nodes, count + last), sides[last]):
                sight[end, last] = _sight(nodes, walls, end, count + last) - _BEND_BONUS
            length[count + last, end], following[count + last, end] = sight[end, last], end
        for last in range(corners):
            for corner in range(corners if sight[end, last] < np.inf else 0):
                way = between[last, corner] + sight[end, last]
                if way < length[count + corner, end]:
                    length[count + corner, end] = way
                    following[count + corner, end] = count + onward[corner, last]
        length[end, end], following[end, end] = 0.0, end
        for start in range(end):
            best, there, back = _sight(nodes, walls, start, end), end, start
            for corner in range(corners if best == np.inf else 0):
                if sight[start, corner] + length[count + corner, end] < best:
                    best, there = sight[start, corner] + length[count + corner, end], count + corner
            step = there
            while step != end:
                back, step = step, following[step, end]
            length[start, end] = length[end, start] = best
            following[start, end], following[end, start] = there, back


@inline
def cross(nodes: Floats, following: Indices, a: int, b: int, c: int, d: int) -> bool:
    """Whether the path from a to b crosses that from c to d."""
    if following[a, b] != b or following[c, d] != d:
        return _bent_paths_cross(nodes, following, a, b, c, d)
    return _legs_cross(nodes, a, b, c, d)


@inline
def _legs_cross(nodes: Floats, a: int, b: int, c: int, d: int) -> bool:
    apart = a != c and a != d and b != c and b != d
    return apart and _intersect(_at(nodes, a), _at(nodes, b), _at(nodes, c), _at(nodes, d))


@helper
def _bent_paths_cross(nodes: Floats, following: Indices, a: int, b: int, c: int, d: int) -> bool:
    """Paths that share corners run side by side, and cross if they have swapped sides on
    parting."""
    left = right = False
    before_p, p = a, a
    while p != b:
        after_p = following[p, b]
        before_q, q = c, c
        while q != d:
            after_q = following[q, d]
            if _legs_cross(nodes, p, after_p, q, after_q):
                return True
            if p == q and p != a:
                for other in (before_q, after_q):
                    if other != before_p and other != after_p:
                        side = _is_left_of_bend(nodes, before_p, p, after_p, other)
                        left, right = left or side, right or not side
            before_q, q = q, after_q
        before_p, p = p, after_p
    return left and right


@inline
def _is_left_of_bend(nodes: Floats, before: int, corner: int, after: int, other: int) -> bool:
    a, b, c, point = _at(nodes, before), _at(nodes, corner), _at(nodes, after), _at(nodes, other)
    if _is_left(a, b, c):
        return _is_left(a, b, point) and _is_left(b, c, point)
    return _is_left(a, b, point) or _is_left(b, c, point)


def crossing_pairs(paths: Paths, links: Indices) -> Indices:
    """The pairs of rows of ``links`` whose paths cross."""
    crossed = np.zeros((len(links), len(links)), dtype=bool)
    _mark_crossings(paths.nodes, paths.following, np.ascontiguousarray(links), crossed)
    return np.argwhere(crossed)


@kernel
def _mark_crossings(nodes: Floats, following: Indices, links: Indices, crossed: Flags) -> None:
    for i in range(len(links)):
        for j in range(i):
            a, b, c, d = links[i, 0], links[i, 1], links[j, 0], links[j, 1]
            crossed[i, j] = cross(nodes, following, a, b, c, d)
