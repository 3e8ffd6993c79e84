"""The exact mean over a rotor of top-hat wakes that are superposed point by point.

The root sum of squares is constant on each patch that the wakes' rims cut from the rotor. By
Green's theorem its integral is a sum over the arcs between those patches: each adds the jump
across it times ½∮(x dy − y dx). Moving an arc changes the integral by that jump times the area
swept, which gives the derivatives. This is the limit of sampling the disc ever more finely.
"""

import math

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import helper, inline

ASIDE, ABOVE, RADIUS, DEFICIT = range(4)
"""The columns of a table of circles. Row 0 is the rotor, at the origin and with no deficit."""


@helper
def disc_mean(
    circles: Floats, count: int, covering: float, slopes: Floats, cuts: Floats
) -> tuple[float, float]:
    """The mean deficit, and its derivative by ``covering``.

    The first ``count`` rows of ``circles`` are the rotor and the wakes that cover part of it.
    ``covering`` is the sum of the squared deficits of those that cover all of it. ``slopes``
    receives the derivatives by each entry of ``circles``; ``cuts`` is a work array.
    """
    for circle in range(count):
        for column in range(4):
            slopes[circle, column] = 0.0
    per_area = 1 / (math.pi * circles[0, RADIUS] ** 2)
    mean = by_covering = 0.0
    for circle in range(count):
        arcs = _cut(circles, count, circle, cuts)
        x, y, radius = circles[circle, ASIDE], circles[circle, ABOVE], circles[circle, RADIUS]
        for arc in range(arcs):
            start, end = cuts[arc], cuts[arc + 1]
            middle = (start + end) / 2
            point = (x + radius * math.cos(middle), y + radius * math.sin(middle))
            if circle and not _holds(circles, 0, circle, point):
                continue
            square = covering
            for other in range(1, count):
                if _holds(circles, other, circle, point):
                    square += circles[other, DEFICIT] ** 2
            inner = math.sqrt(square + circles[circle, DEFICIT] ** 2)
            outer = math.sqrt(square) if circle else 0.0
            wide = radius * (math.sin(end) - math.sin(start)) * per_area
            high = radius * (math.cos(start) - math.cos(end)) * per_area
            long = radius * (end - start) * per_area
            area = (radius * long + x * wide + y * high) / 2
            mean += (inner - outer) * area
            slopes[circle, ASIDE] += (inner - outer) * wide
            slopes[circle, ABOVE] += (inner - outer) * high
            slopes[circle, RADIUS] += (inner - outer) * long
            slopes[circle, DEFICIT] += circles[circle, DEFICIT] * _inverse(inner) * area
            by_square = (_inverse(inner) - _inverse(outer)) * area / 2
            by_covering += by_square
            for other in range(1, count):
                if _holds(circles, other, circle, point):
                    slopes[other, DEFICIT] += 2 * circles[other, DEFICIT] * by_square
    slopes[0, RADIUS] -= 2 * mean / circles[0, RADIUS]
    return mean, by_covering


@inline
def _cut(circles: Floats, count: int, circle: int, cuts: Floats) -> int:
    """List the rising angles at which others cross a circle, once round, and count the arcs."""
    found, radius = 0, circles[circle, RADIUS]
    for other in range(count):
        east = circles[other, ASIDE] - circles[circle, ASIDE]
        up = circles[other, ABOVE] - circles[circle, ABOVE]
        distance, reach = math.sqrt(east * east + up * up), circles[other, RADIUS]
        if abs(radius - reach) < distance < radius + reach:
            cosine = (distance**2 + radius**2 - reach**2) / (2 * distance * radius)
            towards, half = math.atan2(up, east), math.acos(min(max(cosine, -1.0), 1.0))
            for angle in (towards - half, towards + half):
                angle += 2 * math.pi if angle < 0 else 0.0
                place, found = found, found + 1
                while place and cuts[place - 1] > angle:
                    cuts[place], place = cuts[place - 1], place - 1
                cuts[place] = angle
    if not found:
        # An uncut circle is tested at one point. An odd angle keeps that off a point of tangency.
        cuts[0], found = 0.7, 1
    cuts[found] = cuts[0] + 2 * math.pi
    return found


@inline
def _holds(circles: Floats, other: int, circle: int, point: tuple[float, float]) -> bool:
    """Whether ``other`` holds a point on the rim of ``circle``. Of two equal circles, the first
    holds the second."""
    x, y, radius = circles[other, ASIDE], circles[other, ABOVE], circles[other, RADIUS]
    if (x, y, radius) == (circles[circle, ASIDE], circles[circle, ABOVE], circles[circle, RADIUS]):
        return other < circle
    return (point[0] - x) ** 2 + (point[1] - y) ** 2 < radius * radius


@inline
def _inverse(value: float) -> float:
    return 1 / value if value > 0 else 0.0
