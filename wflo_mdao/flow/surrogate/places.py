"""The value of a turbine's position apart from wakes, in units of a wake-free turbine's yield.

It has three terms. The first is a value map. The second is a quadratic penalty at *receivers*:
points with a limit on a sum of contributions, one from each turbine, that fall with distance. The
third is the cost of the turbine's *link*: the distance to the nearest turbine that is closer to a
substation, or else to the substation.

The kernels take one flat array: a header, the receivers, the substations and the map.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.elementary import exp, log
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.compiled.lanes import WIDTH, Lanes, load, maximum, padded, spread, sqrt, store, total

EVEN = np.empty(0)
"""Every place is worth the same."""
_COLUMNS, _ROWS, _WEST, _SOUTH, _CELL, _RECEIVERS, _STATIONS, _LINK_COST = range(8)
_ABOVE, _POWER_LAW, _EXPONENTIAL, _HEADER = range(8, 12)
_AWAY, _LINK = range(2)  # rows of ``links``: a turbine's distance to a substation, and its link
_STIFFNESS = 10.0  # exceeding a limit by a tenth costs a tenth of a turbine's yield


@dataclass(frozen=True, eq=False)
class Places:
    """The three terms. ``worth`` is the value map, on (x, y) nodes ``cell`` apart from
    ``corner``."""

    worth: Floats
    corner: Floats
    cell: float
    receivers: Floats = field(default_factory=lambda: np.empty((3, 0)))
    """Rows of x, y and c."""
    decay: tuple[float, float, float] = (1.0, 0.0, 0.0)
    """h², a and b. A turbine at a distance d takes the share exp(c + a ln(d² + h²) + b √(d² + h²))
    of a receiver's limit."""
    stations: Floats = field(default_factory=lambda: np.empty((0, 2)))
    link_cost: float = 0.0
    """Per metre."""

    @property
    def nodes(self) -> Floats:
        """Rows of x and y, in the flat order of ``worth``."""
        return self.corner[:, None] + self.cell * np.indices(self.worth.shape).reshape(2, -1)

    @property
    def packed(self) -> Floats:
        """The flat array that the kernels take."""
        if not (self.worth.any() or self.receivers.size or self.link_cost):
            return EVEN
        rows = np.full((3, padded(self.receivers.shape[1])), -200.0)
        rows[:, : self.receivers.shape[1]] = self.receivers
        counts = self.cell, rows.shape[1], len(self.stations), self.link_cost
        header = self.worth.shape, self.corner, counts, self.decay
        return np.concatenate([*header, rows.ravel(), self.stations.ravel(), self.worth.ravel()])


def receivers_in(places: Floats) -> int:
    """The number of receivers, padded to whole lanes."""
    return int(places[_RECEIVERS]) if len(places) else 0


@inline
def _map_value(places: Floats, x: float, y: float) -> tuple[float, float, float]:
    """Interpolate the value map bilinearly, with its gradient."""
    rows, cell = int(places[_ROWS]), places[_CELL]
    east = min(max((x - places[_WEST]) / cell, 0.0), places[_COLUMNS] - 1.000001)
    north = min(max((y - places[_SOUTH]) / cell, 0.0), rows - 1.000001)
    node = _HEADER + int(3 * places[_RECEIVERS] + 2 * places[_STATIONS])
    node += int(east) * rows + int(north)
    east, north = east - int(east), north - int(north)
    across, up = places[node + rows] - places[node], places[node + 1] - places[node]
    twist = places[node + rows + 1] - places[node + rows] - up
    along = across + north * twist
    return places[node] + east * along + north * up, along / cell, (up + east * twist) / cell


@inline
def _shares(places: Floats, first: int, x: float, y: float) -> tuple[Lanes, Lanes, Lanes]:
    """A turbine's contributions to a block of receivers, as shares of their limits, with
    gradient."""
    count = int(places[_RECEIVERS])
    east, north = x - load(places, _HEADER + first), y - load(places, _HEADER + count + first)
    square = east * east + north * north + places[_ABOVE]
    exponent = places[_EXPONENTIAL] * sqrt(square)
    share = exp(
        load(places, _HEADER + 2 * count + first) + places[_POWER_LAW] * log(square) + exponent
    )
    outward = share * (2 * places[_POWER_LAW] + exponent) / square
    return share, outward * east, outward * north


@helper
def place_worth(
    places: Floats, used: Floats, x: float, y: float, weight: float, sign: float, keep: bool
) -> float:
    """The change in value from adding a turbine (sign +1) or removing it (−1). ``used`` holds the
    share of each limit that is taken, and is updated if ``keep``."""
    penalty = spread(0.0)
    for first in range(0, len(used), WIDTH):
        taken = load(used, first) + sign * _shares(places, first, x, y)[0]
        before, after = maximum(load(used, first) - 1, 0.0), maximum(taken - 1, 0.0)
        penalty += after * after - before * before
        if keep:
            store(used, first, taken)
    return sign * weight * _map_value(places, x, y)[0] - _STIFFNESS * total(penalty)


@helper
def place_slopes(places: Floats, used: Floats, x: float, y: float) -> tuple[float, float]:
    """The value's gradient by the position of a turbine that ``used`` already counts."""
    _, east, north = _map_value(places, x, y)
    for first in range(0, len(used), WIDTH):
        _, by_x, by_y = _shares(places, first, x, y)
        price = 2 * _STIFFNESS * maximum(load(used, first) - 1, 0.0)
        east, north = east - total(price * by_x), north - total(price * by_y)
    return east, north


@inline
def _from_station(places: Floats, x: float, y: float) -> tuple[float, float, float]:
    """The distance from the nearest substation, and the offset."""
    first, least, east, north = _HEADER + 3 * int(places[_RECEIVERS]), math.inf, 0.0, 0.0
    for at in range(first, first + 2 * int(places[_STATIONS]), 2):
        across, up = x - places[at], y - places[at + 1]
        if across * across + up * up < least:
            least, east, north = across * across + up * up, across, up
    return math.sqrt(least), east, north


@helper
def _nearest_inwards(geometry: Floats, links: Floats, turbine: int) -> tuple[float, int]:
    """A turbine's link, and the turbine at which that ends; −1 for a substation."""
    away = links[_AWAY, turbine]
    least, end = away * away, -1
    for other in range(geometry.shape[1]):
        square = (geometry[0, other] - geometry[0, turbine]) ** 2
        square += (geometry[1, other] - geometry[1, turbine]) ** 2
        if square < least and links[_AWAY, other] < away:
            least, end = square, other
    return math.sqrt(least), end


@helper
def all_links(places: Floats, geometry: Floats, links: Floats) -> float:
    """Recompute all links, and return their value, which is minus their cost."""
    length = 0.0
    for turbine in range(geometry.shape[1] if places[_LINK_COST] else 0):
        links[_AWAY, turbine] = _from_station(places, geometry[0, turbine], geometry[1, turbine])[0]
    for turbine in range(geometry.shape[1] if places[_LINK_COST] else 0):
        links[_LINK, turbine] = _nearest_inwards(geometry, links, turbine)[0]
        length += links[_LINK, turbine]
    return -places[_LINK_COST] * length


@helper
def unlink(places: Floats, geometry: Floats, links: Floats, turbine: int) -> float:
    """Remove a turbine from the links, and return the change in their value."""
    if not places[_LINK_COST]:
        return 0.0
    change = -links[_LINK, turbine]
    links[_AWAY, turbine], links[_LINK, turbine] = math.inf, 0.0
    for other in range(geometry.shape[1]):
        square = (geometry[0, other] - geometry[0, turbine]) ** 2
        square += (geometry[1, other] - geometry[1, turbine]) ** 2
        if other != turbine and square <= 1.000001 * links[_LINK, other] ** 2:
            longer = _nearest_inwards(geometry, links, other)[0]
            change, links[_LINK, other] = change + longer - links[_LINK, other], longer
    return -places[_LINK_COST] * change


@helper
def link(
    places: Floats, geometry: Floats, links: Floats, turbine: int, x: float, y: float, keep: bool
) -> float:
    """The change in the links' value from adding a removed turbine at a point. They are updated if
    ``keep``."""
    if not places[_LINK_COST]:
        return 0.0
    away, saved = _from_station(places, x, y)[0], 0.0
    least = away * away
    for other in range(geometry.shape[1]):
        square = (geometry[0, other] - x) ** 2 + (geometry[1, other] - y) ** 2
        if links[_AWAY, other] < away:
            least = min(least, square)
        elif square < links[_LINK, other] ** 2 and links[_AWAY, other] > away:
            saved += links[_LINK, other] - math.sqrt(square)
            if keep:
                links[_LINK, other] = math.sqrt(square)
    if keep:
        links[_AWAY, turbine], links[_LINK, turbine] = away, math.sqrt(least)
    return places[_LINK_COST] * (saved - math.sqrt(least))


@helper
def add_link_slopes(places: Floats, geometry: Floats, links: Floats, gradient: Floats) -> None:
    """After ``all_links``, add the derivatives of the links' value by x and y."""
    for turbine in range(geometry.shape[1] if places[_LINK_COST] else 0):
        length, end = _nearest_inwards(geometry, links, turbine)
        _, east, north = _from_station(places, geometry[0, turbine], geometry[1, turbine])
        pull = places[_LINK_COST] / max(length, 1e-9)
        if end >= 0:
            east = geometry[0, turbine] - geometry[0, end]
            north = geometry[1, turbine] - geometry[1, end]
            gradient[0, end] += pull * east
            gradient[1, end] += pull * north
        gradient[0, turbine] -= pull * east
        gradient[1, turbine] -= pull * north
