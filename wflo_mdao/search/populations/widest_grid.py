"""The starting layout of Wagner et al. (2011), section 5: the widest grid that holds the farm."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.search.populations.population import plot_groups
from wflo_mdao.search.space import Space

_FINEST = 20  # a grid has at most this many times the lines that a square site would need


def on_widest_grid(space: Space) -> Floats:
    """The starting design with each plot's movable turbines on its widest grid."""
    farm = space.farm
    assert farm is not None
    geometry = farm.geometry(space.start)
    for group in plot_groups(farm):
        nodes = widest_grid(farm.rules, farm.rules.plot[group[0]], len(group))
        if nodes is not None:
            geometry[:2, group] = nodes
    return space.repaired(farm.design(geometry, space.start))


def widest_grid(rules: SitingRules, plot: int, count: int) -> Floats | None:
    """Rows of x and y, column by column, from the grid over a plot's bounding box that has the
    widest spacing and enough nodes on the plot. ``None`` if the plot is too thin for any."""
    low, high = rules.plots[plot].bounds
    extent = high - low
    gaps = np.arange(1, max(_FINEST * np.sqrt(count), count) + 1)
    for spacing in np.unique(extent[:, None] / gaps)[::-1]:
        lines = (extent / spacing + 1e-9).astype(int) + 1
        if lines.prod() < count:
            continue
        if lines.prod() > _FINEST**2 * count:
            break
        axes = (np.linspace(low[axis], high[axis], lines[axis]) for axis in (0, 1))
        x, y = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))
        inside = rules.depth(x, y, np.full(len(x), plot))[0] > -TOLERANCE
        if inside.sum() >= count:
            return np.array([x[inside], y[inside]])[:, :count]
    return None
