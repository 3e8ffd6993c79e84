"""The siting constraints in the form that the compiled searches take."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import WIDTH, bits, load, maximum, read, spread, sqrt, total, where
from wflo_mdao.geometry.packing import Borders

_LANES = np.arange(float(WIDTH))


class PackedRules(NamedTuple):
    """Where each turbine may stand."""

    borders: Borders
    plot: Indices
    min_spacing: float
    free: Flags
    """The turbines that may be moved."""
    size: float
    """The site's longer side."""


@inline
def has_room(geometry: Floats, min_spacing: float, turbine: int, x: float, y: float) -> bool:
    """Whether a turbine at a point would keep its spacing from all the others."""
    count = geometry.shape[1]
    for j in range(0, count, WIDTH):
        east, north = read(geometry, (0, j)) - x, read(geometry, (1, j)) - y
        least = min_spacing * (read(geometry, (3, j)) + geometry[3, turbine])
        close = bits(east * east + north * north < least * least) & (
            (1 << min(count - j, WIDTH)) - 1
        )
        if close & ~(1 << (turbine - j) if 0 <= turbine - j < WIDTH else 0):
            return False
    return True


@inline
def crowding(geometry: Floats, min_spacing: float, turbine: int, x: float, y: float) -> float:
    """The sum of the squared relative spacing violations of a turbine at a point."""
    count, lack = geometry.shape[1], spread(0.0)
    for j in range(0, count, WIDTH):
        east, north = read(geometry, (0, j)) - x, read(geometry, (1, j)) - y
        least = min_spacing * (read(geometry, (3, j)) + geometry[3, turbine])
        short = maximum(1 - sqrt(east * east + north * north) / least, 0.0)
        other = load(_LANES, 0) + j
        lack += where(
            (other < count) & ((other - turbine) * (other - turbine) > 0), short * short, 0.0
        )
    return total(lack)
