"""The surrogate's value map: a plant's resource, and its standing turbines."""

import numpy as np

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.case import Case
from wflo_mdao.flow.surrogate.pair_field import PairField, lone_yields, new_wake_sums, pair_field
from wflo_mdao.flow.surrogate.places import Places
from wflo_mdao.flow.surrogate.site_grid import SiteGrid
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.turbine import TurbineType

_TURNS = 3


def map_places(
    case: Case, plant: Plant, turbine: TurbineType, field: PairField, height: float
) -> Places:
    """For turbines like one, at a hub height."""
    wind, grid = plant.wind, SiteGrid.over(plant.site)
    worth, nodes = np.zeros(grid.shape).ravel(), grid.nodes
    if wind.resource:
        sheared = wind.height_ratio(np.array(height)).item() ** wind.shear
        power = wind.resource.mean_of(turbine.power, nodes, height, sheared)
        worth += power / np.quantile(power, 0.9) - 1
    if standing := plant.standing:
        geometry, owned = standing.layout.geometry, standing.existing
        worth += _lone_yields(case, field, geometry, nodes)[0] - 1
        if owned:
            own, net = _lone_yields(case, field, geometry[:, :owned], nodes)
            worth += net - own
    return Places(worth.reshape(grid.shape), grid)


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
