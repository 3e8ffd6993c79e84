"""The wind rose."""

from typing import cast

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.plant.wind import WindRose, weibull_probability
from wflo_mdao.report.charts.axes import GREY, given_or_new, legend

_EDGES = np.array([0.0, 6.0, 9.0, 12.0, 15.0, np.inf])
_BANDS = ("under 6", "6 to 9", "9 to 12", "12 to 15", "15 and over")
_MOST_SECTORS = 72


def plot_wind_rose(case: Case, *, ax: Axes | None = None) -> Axes:
    """How often the wind comes from each of the given sectors, by speed. ``ax`` must be polar."""
    if ax is not None and ax.name != "polar":
        raise InputError('ax: a wind rose needs polar axes; make them with projection="polar"')
    ax, wind = cast(PolarAxes, given_or_new(ax, "polar")), case.given_wind
    if len(wind.directions) > _MOST_SECTORS:
        wind = wind.resampled(_MOST_SECTORS)
    shares = 100 * _by_band(wind)
    reach = shares.cumsum(axis=1)
    arc = np.linspace(-0.45, 0.45, 5) * min(wind.sector_width or 10.0, 45.0)
    angles = np.radians(wind.directions[:, None] + np.pad(arc, 1, mode="edge"))
    entries = []
    for band in np.flatnonzero(shares.any(axis=0))[::-1]:
        radii = np.outer(reach[:, band], np.pad(np.ones(len(arc)), 1))
        shade = colormaps["YlGnBu"](0.2 + 0.7 * band / (len(_BANDS) - 1))
        entries.append((ax.fill(angles.ravel(), radii.ravel(), color=shade, lw=0)[0], _BANDS[band]))
    ax.set_theta_zero_location("N")
    ax.set_theta_direction(-1)
    ax.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    ax.set_ylim(0, 1.1 * reach.max() or 1.0)
    ax.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10], prune="both"))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}%"))
    ax.set_rlabel_position(_calmest(wind))
    ax.tick_params(axis="y", labelsize="small")
    ax.grid(color=GREY, alpha=0.3, linewidth=0.6)
    ax.spines["polar"].set_color(GREY)
    title = f"Speed at\n{wind.height:g} m, m/s"
    legend(ax, entries, loc="lower left", bbox_to_anchor=(1.08, 0), title=title, alignment="left")
    return ax


def _by_band(wind: WindRose) -> Floats:
    """The probability of each (sector, band of speeds)."""
    if isinstance(wind, ScaleRose):
        shape = np.array([wind.weibull_shape])
        parts = zip(wind.probability.T, np.maximum(wind.speeds.T, 1e-3), strict=True)
        return np.sum([weibull_probability(*part, shape, _EDGES) for part in parts], axis=0)
    bands = np.digitize(wind.speeds, _EDGES[1:-1])[..., None] == np.arange(len(_BANDS))
    return (wind.probability[..., None] * bands).sum(axis=1)


def _calmest(wind: WindRose) -> float:
    """The bearing, between two spokes of the grid, where the scale hides the least."""
    bearings = np.array([22.5, 157.5, 202.5, 337.5])  # steep, so that the labels stack
    nearness = np.exp(8 * np.cos(np.radians(bearings[:, None] - wind.directions)))
    return bearings[np.argmin(nearness @ wind.probability.sum(axis=1))]
