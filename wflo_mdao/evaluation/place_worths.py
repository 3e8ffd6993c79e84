"""The surrogate's picture of a case's resource, standing turbines and noise limits."""

from dataclasses import replace

import numpy as np

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.case import Case
from wflo_mdao.flow.surrogate.pair_field import PairField, lone_yields, new_wake_sums, pair_field
from wflo_mdao.flow.surrogate.places import Places
from wflo_mdao.plant.turbine import TurbineType

CELLS = 96
"""Along the site's longer side."""
_TURNS = 3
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
    """From afar a wake is narrower than a sector of the rose, which would draw stripes that the
    wind does not have. So a rose that only samples a climate is turned a little, several times."""
    turns = 1 if case.wind is case.given_wind else _TURNS
    step, total = 2 * np.pi / len(field.polynomials), np.zeros(nodes.shape)
    for turn in np.arange(turns) / turns - (turns - 1) / (2 * turns):
        turned = pair_field(*field[:3], field.first_heading + turn * step, field.polynomials)
        points, wake_sums = np.vstack([nodes, 0 * nodes]), new_wake_sums(turned, standing.shape[1])
        lone_yields(case.wake.constants, turned, dense(standing), wake_sums, points)
        total += points[2:]
    return total / turns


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
    limits = (noise.beside(standing.layout) if standing else noise).limits
    room, limited = 10 ** (limits / 10), np.isfinite(limits)
    rows = np.vstack([noise.receivers[limited].T, level - np.log(room[limited])])
    return rows, (above, spreading, min(absorption, 0.0))
