"""Checks a resource grid, and crops it to a site."""

from dataclasses import replace

import numpy as np

from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_SPEED
from wflo_mdao.files.notices import note, warn
from wflo_mdao.plant.resource import FREQUENCY, SCALE, SHAPE, TURBULENCE, ResourceGrid
from wflo_mdao.plant.site import Site

_FEW_NODES = 10_000  # a larger grid is cut to the site
_AROUND = 5000.0  # m, for standing turbines


def crop_to_site(grid: ResourceGrid, site: Site, place: object) -> ResourceGrid:
    """Crop a grid to a site, normalise its frequencies, and put NaN at nodes without data."""
    low, high = grid.mesh.points.min(axis=0), grid.mesh.points.max(axis=0)
    if len(grid.values) > _FEW_NODES:
        grid = grid.cropped(site.bounds + _AROUND * np.array([[-1], [1]]))
    order = np.argsort(grid.directions % 360)
    values = grid.values[..., order]
    frequency, scale, shape = (values[:, :, k] for k in (FREQUENCY, SCALE, SHAPE))
    total, idle = frequency.sum(axis=2, keepdims=True), frequency == 0
    sound = (frequency >= 0) & (total > 0) & (idle | ((scale > 0) & (shape > 0)))
    scale[idle & ~(scale > 0)], shape[idle & ~(shape > 0)] = 1.0, 2.0  # a sector without wind
    values[~sound.all(axis=(1, 2))] = np.nan
    grid = replace(grid, directions=grid.directions[order] % 360, values=values)
    if not grid.known.any() or not grid.extent.intersects(site.region):
        raise InputError(
            f"{place}: there is no wind data on the site. The grid lies from {low[0]:.0f}, "
            f"{low[1]:.0f} to {high[0]:.0f}, {high[1]:.0f}; give the site in its system, or name "
            "that in site.crs"
        )
    if np.nanmax(scale) > MAX_SPEED or not 0.3 < np.nanmedian(shape) < 10:
        raise InputError(f"{place}: these are no Weibull parameters; check the file's columns")
    whole, sums = (100 if np.nanmedian(total) > 50 else 1), total[grid.known]
    if np.abs(sums / whole - 1).max() > 0.02:
        warn(
            f"{place}: a place's frequencies sum to between {sums.min():.3g} and {sums.max():.3g}, "
            f"and were scaled to {whole}."
        )
    with np.errstate(all="ignore"):
        frequency /= np.where(np.abs(total - 1) > 1e-12, total, 1.0)
    if values.shape[2] > TURBULENCE and np.nanmedian(values[:, :, TURBULENCE]) > 1:
        note(f"{place}: the turbulence is read in per cent, since most of it is over 1.")
        values[:, :, TURBULENCE] /= 100
    missing = 1 - grid.extent.intersection(site.region).area / site.region.area
    if missing > 1e-3:
        note(f"{place}: {missing:.1%} of the site has no wind data, and is not built on.")
    understood("wind", nodes=int(grid.known.sum()), nodes_dropped=int((~grid.known).sum()))
    understood("wind", heights=", ".join(f"{height:g} m" for height in grid.heights))
    return grid
