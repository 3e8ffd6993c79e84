"""The surrogate's picture of a case's resource, standing turbines and noise limits."""

from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.case import Case
from wflo_mdao.flow.surrogate.pair_field import PairField, lone_yields, new_wake_sums
from wflo_mdao.flow.surrogate.places import EVEN, Places
from wflo_mdao.plant.turbine import TurbineType

CELLS = 96
"""Along the site's longer side."""
_DISTANCES = np.geomspace(300.0, 3000.0, 30)  # m; at which the noise is fitted


def place_worths(
    case: Case, turbine: TurbineType, kind: int, field: PairField, height: float
) -> Places:
    """For turbines like one, whose type in the case is ``kind``, at a hub height."""
    wind, site, cell = case.wind, case.site, case.site.size / CELLS
    shape = 8 * np.ceil(np.ptp(site.bounds, axis=0) / cell / 8 - 1e-9).clip(1).astype(int) + 1
    places = Places(np.zeros(shape), site.bounds[0], cell, *_receivers(case, kind, height))
    worth, nodes = np.zeros(places.worth.size), places.nodes
    if wind.resource:
        sheared = wind.height_ratio(np.array(height)).item() ** wind.shear
        hubs = np.vstack([nodes, np.full(len(worth), height)])
        power = wind.resource.mean_of(turbine.power, hubs, sheared)
        worth += power / np.quantile(power, 0.9) - 1
    if standing := case.standing:
        geometry, owned = standing.layout.geometry, standing.existing
        worth += _lone_yields(case, field, geometry, nodes)[0] - 1
        if owned:
            own, net = _lone_yields(case, field, geometry[:, :owned], nodes)
            worth += net - own
    return replace(places, worth=worth.reshape(shape))


def _lone_yields(case: Case, field: PairField, standing: Floats, nodes: Floats) -> Floats:
    points, field = np.vstack([nodes, 0 * nodes]), field._replace(places=EVEN)
    wake_sums = new_wake_sums(field, standing.shape[1])
    lone_yields(case.wake.constants, field, dense(standing), wake_sums, points)
    return points[2:]


def _receivers(case: Case, kind: int, height: float) -> tuple[Floats, tuple[float, float, float]]:
    """Those with a limit, less what standing turbines take of it; and how sound falls off."""
    noise, standing = case.noise, case.standing
    if noise is None:
        return np.empty((3, 0)), (1.0, 0.0, 0.0)
    above = max((height - noise.height) ** 2, 1.0)
    square = _DISTANCES**2 + above
    terms = np.column_stack([np.ones(len(square)), np.log(square), np.sqrt(square)])
    heard = noise.intensity(_DISTANCES, np.array(height), noise.sound_power[kind])
    level, spreading, absorption = np.linalg.lstsq(terms, np.log(heard), rcond=None)[0]
    room, limited = 10 ** (noise.limits / 10), np.isfinite(noise.limits)
    if standing:
        taken = noise.heard(standing.layout.geometry, standing.layout.kind)
        room = np.maximum(room - taken, 0.01 * room)
    rows = np.vstack([noise.receivers[limited].T, level - np.log(room[limited])])
    return rows, (above, spreading, min(absorption, 0.0))
