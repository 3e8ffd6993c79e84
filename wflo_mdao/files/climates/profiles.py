"""Estimates wind shear from a climate at several heights.

A mast's shear is the power law that fits the mean speeds at the other heights within a factor of
2.6, or else at the nearest. It uses the records above 3 m/s in which both anemometers work.
"""

from collections.abc import Iterable

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.files.climates.screening import sound_speeds
from wflo_mdao.plant.resource import FREQUENCY, SCALE, SHAPE, ResourceGrid, weibull_mean

_LEAST_SPEED = 3.0  # m/s; lighter winds give no power, and have other profiles
_APART = 0.1  # in the logarithm of height; closer sensors differ more by their calibration
_NEAR = np.log(2.6)
_STEEPEST = 0.8


def fit_shear(height: float, ratios: Iterable[tuple[float, float]]) -> float | None:
    """The power law's exponent, from other heights with their mean speeds over that at ``height``.

    Heights within a factor of 2.6 count, or else the nearest.
    """
    logs = np.log([pair for pair in ratios if pair[1] > 0]).reshape(-1, 2) - [np.log(height), 0]
    rise, gain = logs[np.abs(logs[:, 0]) > _APART].T
    sound = np.abs(gain) < _STEEPEST * np.abs(rise)  # or else it is some other quantity
    if not sound.any():
        return None
    near = sound & (np.abs(rise) <= max(_NEAR, np.abs(rise[sound]).min()))
    return float(rise[near] @ gain[near] / (rise[near] @ rise[near]))


def speed_ratio(speed: Floats, other: Floats, weight: Floats, per_day: float) -> float:
    """Another anemometer's mean over this one's, in the records in which both work; or else 0."""
    with np.errstate(invalid="ignore"):
        both: Flags = (weight > 0) & sound_speeds(other, per_day) & (other > 0)
        both &= speed * other > _LEAST_SPEED**2
    return float(weight[both] @ other[both] / (weight[both] @ speed[both])) if both.any() else 0.0


def grid_shear(grid: ResourceGrid, hub_height: float) -> float | None:
    """Between the two of a grid's heights that are nearest to a hub, if it has several."""
    if len(grid.heights) < 2:
        return None
    upper = int(np.clip(grid.heights.searchsorted(hub_height), 1, len(grid.heights) - 1))
    values = grid.values[grid.known, upper - 1 : upper + 1]
    speeds = values[:, :, FREQUENCY] * weibull_mean(values[:, :, SCALE], values[:, :, SHAPE])
    low, high = speeds.sum(axis=(0, 2))
    exponent = np.log(high / low) / np.log(grid.heights[upper] / grid.heights[upper - 1])
    return float(np.clip(exponent, -1, 1))
