"""What a turbine's place is worth apart from wakes, in units of one free turbine's yield.

That is a map, less a penalty on the noise that passes a receiver's limit. Both are in one flat
array: a header, the receivers' rows of x, y and the logarithm of their loudness, and the map.
"""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.elementary import exp, log
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.compiled.lanes import WIDTH, Lanes, load, maximum, padded, spread, sqrt, store, total

EVEN = np.empty(0)
"""Every place is worth the same."""
_COLUMNS, _ROWS, _WEST, _SOUTH, _CELL, _RECEIVERS, _ABOVE, _SPREADING, _ABSORPTION, _HEADER = range(
    10
)
_STIFFNESS = 10.0  # passing a limit by a tenth of its intensity, 0.4 dB, costs a tenth of a turbine


def pack_places(
    worth: Floats, corner: Floats, cell: float, receivers: Floats, decay: Floats
) -> Floats:
    """``worth`` is at (x, y) nodes. ``receivers`` has the rows x, y and c; ``decay`` is h², a and
    b.

    A turbine at a distance d takes the share exp(c + a ln(d² + h²) + b √(d² + h²)) of a limit.
    """
    rows = np.full((3, padded(receivers.shape[1])), -200.0)
    rows[:, : receivers.shape[1]] = receivers
    return np.concatenate(
        [worth.shape, corner, [cell, rows.shape[1]], decay, rows.ravel(), worth.ravel()]
    )


def receivers_in(places: Floats) -> int:
    """How many sums the noise needs."""
    return int(places[_RECEIVERS]) if len(places) else 0


def without_noise(places: Floats) -> Floats:
    """The same map, with receivers that hear nothing."""
    quiet, count = places.copy(), receivers_in(places)
    quiet[_HEADER + 2 * count : _HEADER + 3 * count] = -200.0
    return quiet


@inline
def _on_the_map(places: Floats, x: float, y: float) -> tuple[float, float, float]:
    """Bilinear, with its gradient."""
    rows, cell = int(places[_ROWS]), places[_CELL]
    east = min(max((x - places[_WEST]) / cell, 0.0), places[_COLUMNS] - 1.000001)
    north = min(max((y - places[_SOUTH]) / cell, 0.0), rows - 1.000001)
    node = _HEADER + 3 * int(places[_RECEIVERS]) + int(east) * rows + int(north)
    east, north = east - int(east), north - int(north)
    across, up = places[node + rows] - places[node], places[node + 1] - places[node]
    twist = places[node + rows + 1] - places[node + rows] - up
    along = across + north * twist
    return places[node] + east * along + north * up, along / cell, (up + east * twist) / cell


@inline
def _shares(places: Floats, first: int, x: float, y: float) -> tuple[Lanes, Lanes, Lanes]:
    """What a turbine takes of some receivers' limits, with its gradient."""
    count = int(places[_RECEIVERS])
    east, north = x - load(places, _HEADER + first), y - load(places, _HEADER + count + first)
    square = east * east + north * north + places[_ABOVE]
    absorbed = places[_ABSORPTION] * sqrt(square)
    share = exp(
        load(places, _HEADER + 2 * count + first) + places[_SPREADING] * log(square) + absorbed
    )
    outward = share * (2 * places[_SPREADING] + absorbed) / square
    return share, outward * east, outward * north


@helper
def place_worth(
    places: Floats, heard: Floats, x: float, y: float, sign: float, keep: bool
) -> float:
    """What adding a turbine (sign +1) or removing it (−1) changes. ``heard`` has the shares of the
    limits that are taken, which change too if that is to ``keep``."""
    penalty = spread(0.0)
    for first in range(0, len(heard), WIDTH):
        taken = load(heard, first) + sign * _shares(places, first, x, y)[0]
        before, after = maximum(load(heard, first) - 1, 0.0), maximum(taken - 1, 0.0)
        penalty += after * after - before * before
        if keep:
            store(heard, first, taken)
    return sign * _on_the_map(places, x, y)[0] - _STIFFNESS * total(penalty)


@helper
def place_slopes(places: Floats, heard: Floats, x: float, y: float) -> tuple[float, float]:
    """The gradient of the worth by the position of a turbine that is among the ``heard``."""
    _, east, north = _on_the_map(places, x, y)
    for first in range(0, len(heard), WIDTH):
        _, by_x, by_y = _shares(places, first, x, y)
        price = 2 * _STIFFNESS * maximum(load(heard, first) - 1, 0.0)
        east, north = east - total(price * by_x), north - total(price * by_y)
    return east, north
