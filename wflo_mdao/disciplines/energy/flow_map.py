"""A map of a plant's wind speed in one wind state."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.flow.flow_map import rotor_speed_map, wind_frame
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.turbine import as_sized
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.plant.wind import WindRose

_ROWS, _COLUMNS = 240, 450  # a wake changes faster across the wind than along it


@dataclass(frozen=True, eq=False)
class FlowMap:
    """The speed that a rotor of the farm's mean size would meet, on a grid along the wind."""

    direction: float
    speed: float
    """The free wind at the rose's height, m/s."""
    height: float
    free_speed: float
    """The free wind at the map's height, m/s."""
    downwind: Floats
    crosswind: Floats
    """The grid's places, m, in the frame of ``wind_frame``."""
    speeds: Floats
    """By (downwind, crosswind); NaN where the wind is not known."""


def mean_per_speed(wind: WindRose) -> float:
    """The mean wind speed that one unit of a rose's ``speeds`` stands for."""
    return math.gamma(1 + 1 / wind.weibull_shape) if isinstance(wind, ScaleRose) else 1.0


def wind_state(
    plant: Plant, direction: float | None = None, speed: float | None = None
) -> WindRose:
    """One state of a plant's climate: by default its commonest direction, at its mean speed."""
    if not math.isfinite(direction or 0.0):
        raise InputError(f"direction: give a bearing in degrees, not {direction}")
    if speed is not None and not 0 < speed < math.inf:
        raise InputError(f"speed: give a positive speed in m/s, not {speed}")
    wind = plant.given_wind
    if direction is None:
        direction = wind.directions[np.argmax(wind.probability.sum(axis=1))]
    row = np.argmin(np.abs((wind.directions - direction + 180) % 360 - 180))
    speeds = wind.speeds[row] * mean_per_speed(wind)
    if speed is None:
        speed = max(round(np.average(speeds, weights=wind.probability[row] + 1e-300), 1), 0.1)
    turbulence = wind.turbulence[row, np.argmin(np.abs(speeds - speed))]
    one = np.ones((1, 1))
    resource = wind.resource and replace(
        wind.resource, shares=wind.resource.shares[[row]], edges=None
    )
    state = direction * one[0], speed * one, one, turbulence * one
    return WindRose(*state, wind.height, wind.shear, resource=resource)


def flow_map(
    plant: Plant,
    wake: WakeModel,
    bounds: Floats,
    direction: float | None = None,
    speed: float | None = None,
) -> FlowMap:
    """The map of the plant's layout that covers [[west, south], [east, north]]."""
    state, layout = wind_state(plant, direction, speed), plant.layout
    corners = np.reshape(np.meshgrid(*bounds.T), (2, 4))
    frame = wind_frame(state.directions[0])
    along, across = frame @ corners
    grid = (
        np.linspace(along.min(), along.max(), _ROWS),
        np.linspace(across.min(), across.max(), _COLUMNS),
    )
    height, radius = layout.geometry[2:].mean(axis=1).tolist()
    sized = as_sized(plant.turbines, plant.all_turbines)
    speeds = rotor_speed_map(wake, state, *sized, grid, (height, radius))
    given = state.speeds.item()
    free = given * state.height_ratio(np.array(height)).item() ** state.shear
    if state.resource:
        places = np.einsum("ij,i...->j...", frame, np.meshgrid(*grid, indexing="ij"))
        is_known = shapely.intersects_xy(state.resource.extent, *places)
        free = float(np.quantile(speeds[is_known] if is_known.any() else speeds, 0.98))
        speeds = np.where(is_known, speeds, np.nan)
    return FlowMap(state.directions.item(), given, height, free, *grid, speeds)
