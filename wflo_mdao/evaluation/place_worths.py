"""The surrogate's picture of a case's resource and of its noise limits."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.flow.surrogate.places import EVEN, pack_places
from wflo_mdao.plant.turbine import TurbineType

_NODES = 90  # along the site's longer side
_DISTANCES = np.geomspace(300.0, 3000.0, 30)  # m; at which the noise is fitted


def place_worths(case: Case, turbine: TurbineType, kind: int, height: float) -> Floats:
    """For turbines like one, whose type in the case is ``kind``, at a hub height."""
    wind, site = case.wind, case.site
    receivers, decay = _receivers(case, kind, height)
    if wind.resource is None and not receivers.size:
        return EVEN
    worth, cell = np.zeros((2, 2)), site.size
    if wind.resource:
        cell = site.size / _NODES
        shape = np.ceil(np.ptp(site.bounds, axis=0) / cell).astype(int) + 2
        x, y = site.bounds[0, :, None] + cell * np.indices(tuple(shape)).reshape(2, -1)
        sheared = wind.height_ratio(np.array(height)).item() ** wind.shear
        power = wind.resource.mean_of(
            turbine.power, np.array([x, y, np.full(len(x), height)]), sheared
        )
        worth = (power / np.quantile(power, 0.9) - 1).reshape(shape)
    return pack_places(worth, site.bounds[0], cell, receivers, decay)


def _receivers(case: Case, kind: int, height: float) -> tuple[Floats, Floats]:
    """Those with a limit, less what standing turbines take of it; and how sound falls off."""
    noise, standing = case.noise, case.standing
    if noise is None:
        return np.empty((3, 0)), np.array([1.0, 0.0, 0.0])
    above = max((height - noise.height) ** 2, 1.0)
    square = _DISTANCES**2 + above
    terms = np.column_stack([np.ones(len(square)), np.log(square), np.sqrt(square)])
    heard = noise.intensity(_DISTANCES, np.array(height), noise.sound_power[kind])
    level, spreading, absorption = np.linalg.lstsq(terms, np.log(heard), rcond=None)[0]
    room, limited = 10 ** (noise.limits / 10), np.isfinite(noise.limits)
    if standing:
        room = np.maximum(
            room - noise.heard(standing.layout.geometry, standing.layout.kind), 0.01 * room
        )
    rows = np.vstack([noise.receivers[limited].T, level - np.log(room[limited])])
    return rows, np.array([above, spreading, min(absorption, 0.0)])
