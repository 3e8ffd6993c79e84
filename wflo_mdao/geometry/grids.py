"""Regular grids of candidate positions on a site."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.rules import SitingRules


def triangular_mesh(rules: SitingRules, spacing: float) -> Floats:
    """Rows of x and y of the nodes of an equilateral triangular mesh that lie on the site."""
    (west, south), (east, north) = rules.plots[0].bounds
    rise = spacing * np.sqrt(0.75)
    nodes = np.mgrid[: (east - west) / spacing + 1, : (north - south) / rise + 1]
    column, row = nodes.reshape(2, -1)
    points = np.array([west + spacing * (column + row % 2 / 2), south + rise * row])
    return points[:, depth_on_site(rules, points) >= 0]


def depth_on_site(rules: SitingRules, points: Floats) -> Floats:
    """Each point's signed distance inside the first plot."""
    return rules.depth(points[0], points[1], plot=0)[0]


def grid_axes(orientation: float) -> Floats:
    """Columns of the unit vectors along and across rows that head ``orientation`` radians
    clockwise from north."""
    sine, cosine = np.sin(orientation), np.cos(orientation)
    return np.array([[sine, cosine], [cosine, -sine]])


def deepest_cells(
    rules: SitingRules, spacing: Floats, orientation: float, offset: Floats
) -> Floats:
    """The grid coordinates, offset included, of the nodes furthest inside the site: one for each
    turbine. The grid's origin is the centre of the site's bounding box."""
    site, count = rules.plots[0], len(rules.plot)
    half_diagonal = np.hypot(*np.ptp(site.bounds, axis=0)) / 2
    reach = np.maximum(np.ceil(half_diagonal / spacing), np.sqrt(count) // 2) + 1
    cells = np.mgrid[-reach[0] : reach[0] + 1, -reach[1] : reach[1] + 1].reshape(2, -1)
    cells += offset[:, None]
    points = site.bounds.mean(axis=0)[:, None] + grid_axes(orientation) * spacing @ cells
    return cells[:, np.sort(np.argsort(-depth_on_site(rules, points), kind="stable")[:count])]
