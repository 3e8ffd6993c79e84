"""The regular grid that an engineer would draw on a site: a start, and the measure of a gain."""

import math
from collections.abc import Iterator
from itertools import product

import numpy as np
import shapely

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.borders import MARGIN
from wflo_mdao.geometry.grids import grid_axes
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.wind import WindRose

_ASPECTS = (1.0, 1.4, 1 / 1.4)  # of a cell
_INSETS = (0.0, 0.25, 0.5)  # of a cell, from the site's extremes to the outer rows
_TURNS, _EFFORT = 12, 1500  # in a quarter turn; fewer where turbines × turns would pass the effort
_MOST_NODES = 400_000
_SAMPLED = 64  # turbines, whose crowding stands for the farm's
_WAKE_ANGLE = 8.0  # degrees, as a standard deviation


def regular_grid(site: Site, geometry: Floats, wind: WindRose) -> Floats | None:
    """The first of ``regular_grids``, if any fit."""
    return next(regular_grids(site, geometry, wind), None)


def regular_grids(site: Site, geometry: Floats, wind: WindRose) -> Iterator[Floats]:
    """Geometries of like turbines in straight, even rows that span the site.

    Rows are tried along the site's longest side and at other headings, each as widely spaced as
    the count allows. The grid that least crowds the directions with most energy comes first. No
    wake model is run.
    """
    rules = SitingRules.of(site, geometry.shape[1])
    outline = shapely.get_coordinates(site.region.convex_hull)
    sides = np.diff(shapely.get_coordinates(shapely.oriented_envelope(site.region)), axis=0)
    along = np.arctan2(*sides[np.argmax(np.hypot(*sides.T))])
    turns = int(np.clip(_EFFORT // geometry.shape[1], 1, _TURNS))
    headings = along + np.pi / 2 * np.arange(turns) / turns
    fitted = (
        _widest(rules, geometry, outline, *shape) for shape in product(headings, _ASPECTS, _INSETS)
    )
    grids, energy = [grid for grid in fitted if grid is not None], _energy_by_degree(wind)
    for grid in sorted(grids, key=lambda grid: _crowding(grid, energy)):
        yield rules.pull_inside(np.vstack([grid, geometry[2:]]))


def _widest(
    rules: SitingRules,
    geometry: Floats,
    outline: Floats,
    heading: float,
    aspect: float,
    inset: float,
) -> Floats | None:
    """Rows of x and y. The last row of the grid may be short."""
    count, (height, radius) = geometry.shape[1], geometry[2:, 0]
    least = 2 * rules.min_spacing * radius
    axes = grid_axes(heading)
    low, extent = (outline @ axes).min(axis=0), np.ptp(outline @ axes, axis=0)
    rim, (width, length) = 1 - 2 * inset, extent.tolist()
    side, tried = 2.5 * max(math.sqrt(width * length / count), max(width, length) / count), (0, 0)
    while True:
        lines = max(round(width / (side * aspect) + rim), 1), max(round(length / side + rim), 1)
        if math.prod(lines) >= _MOST_NODES:
            break
        side *= 0.98
        if math.prod(lines) < count or lines == tried:
            continue
        tried, shape = lines, np.array(lines)
        steps = extent / np.maximum(shape - rim, 1)
        if (steps[shape > 1] < max(least, 1.0)).any():
            break
        first = low + np.where(shape > 1, inset * steps, extent / 2)
        x, y = axes @ (first[:, None] + steps[:, None] * np.indices(lines).reshape(2, -1))
        depth = rules.depth(x, y, 0, height + radius, radius)[0]
        if len(inside := np.flatnonzero(depth > -MARGIN)) >= count:
            return np.array([x, y])[:, inside[:count]]
        side *= min(max(math.sqrt(len(inside) / count) * 1.15, 0.7), 1.0)
    return None


def _energy_by_degree(wind: WindRose) -> Floats:
    """For each bearing, the energy of the winds that blow along it, either way."""
    energy = (wind.probability * np.minimum(wind.speeds, 12.0) ** 3).sum(axis=1)
    apart = (np.arange(180)[:, None] - wind.directions + 90) % 180 - 90
    return np.exp(-0.5 * (apart / max(_WAKE_ANGLE, wind.sector_width / 2)) ** 2) @ energy


def _crowding(points: Floats, energy: Floats) -> float:
    """A wake's share of the directions falls with distance, and so does its depth."""
    sampled = np.unique(np.linspace(0, points.shape[1] - 1, _SAMPLED).astype(int))
    east, north = points[:, sampled, None] - points[:, None]
    bearing = np.round(np.degrees(np.arctan2(east, north))).astype(int) % 180
    square = east**2 + north**2
    return float((energy[bearing][square > 0] / square[square > 0]).sum())
