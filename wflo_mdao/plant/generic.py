"""A pitch-regulated turbine's curves, from nothing but its rated power, its rotor and the air."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats

_STEP = 0.25  # m/s; straight lines between such points overstate a cube by 0.05% at 8 m/s
_EDGE = 1e-6  # m/s, over which one type stops while another runs
_SHARPNESS = 8  # rounds the knee about as a turbulence intensity of 0.08 does


@dataclass(frozen=True)
class Generic:
    """Below rated power it runs at ``cp`` and ``ct``. The fields may be columns of values."""

    rated_power: Any
    """W."""
    cp: Any
    """Of the electrical power."""
    ct: Any
    cut_in: Any
    cut_out: Any
    air_density: Any

    def curves(self, speed: Floats, specific_power: Any) -> Floats:
        """The power per swept area and the thrust coefficient, at a rated power per swept area.

        The power is a smooth minimum of ½ρ cp u³ and the rated power. The thrust is that which
        momentum theory needs for the share of the wind's power that is then taken.
        """
        available = 0.5 * self.air_density * self.cp * speed**3
        share = (1 + (available / specific_power) ** _SHARPNESS) ** (-1 / _SHARPNESS)
        best = (1 - np.sqrt(1 - self.ct)) / 2
        ideal_cp = share * 4 * best * (1 - best) ** 2
        induction = 2 / 3 * (1 - np.cos(np.arccos(1 - 27 / 8 * ideal_cp) / 3))
        running = (speed >= self.cut_in) & (speed <= self.cut_out)
        return running * np.array([available * share, 4 * induction * (1 - induction)])


def curve_speeds_of(types: Iterable[Generic]) -> Floats:
    """The speeds at which the curves of some types are tabulated."""
    starts, stops = np.array([(kind.cut_in, kind.cut_out) for kind in types]).T
    low, high = starts.min(), stops.max()
    even = _STEP * np.arange(np.ceil(low / _STEP), high / _STEP)
    edges = [*starts[starts > low] - _EDGE, *stops[stops < high] + _EDGE]
    return np.unique([*even, *starts, *stops, *edges])
