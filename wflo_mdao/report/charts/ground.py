"""What lies under a site's map: the wind or the depths, the setbacks, and the noise."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of
from wflo_mdao.disciplines.energy.flow_map import all_turbines
from wflo_mdao.disciplines.noise.propagation import decibels
from wflo_mdao.report.charts.axes import INK

Entries = list[tuple[Artist, str]]

_LABEL_ROOM = 0.04  # between contour labels, over the view's longer side
_NODES = 90  # along the longer side
_SETBACK, _NOISE = "#c98a2b", "#a3357c"


def path_of(region: shapely.Geometry) -> Path:
    """Some polygons, with their holes."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))


def _nodes(view: Floats) -> tuple[Floats, Floats]:
    counts = np.ceil(_NODES * np.ptp(view, axis=0) / np.ptp(view, axis=0).max()).astype(int)
    x, y = np.meshgrid(*(np.linspace(view[0, k], view[1, k], int(counts[k])) for k in (0, 1)))
    return x, y


def draw_field(ax: Axes, case: Case, view: Floats) -> Entries:
    """The mean wind at the hubs' mean height, or else the water's depth, as labelled shades."""
    (x, y), wind, height = _nodes(view), case.wind, case.layout.hub_height.mean()
    places = np.array([x.ravel(), y.ravel(), np.full(x.size, height)])
    if wind.resource:
        sheared = wind.height_ratio(np.array(height)).item() ** wind.shear
        values = wind.resource.mean_of(lambda speed: speed, places, sheared)
        known = wind.resource.mesh.extent(np.ones(len(wind.resource.values), dtype=bool))
        known = known if case.site.known_wind is None else case.site.known_wind
        values[~shapely.intersects_xy(known, *places[:2])] = np.nan
        name, shades = f"Mean wind at {height:.0f} m, m/s", "Greens"
    elif case.site.bathymetry is not None and (sea := bathymetry_of(case.site)):
        values = np.where(sea.extent.margin(places[:2].T)[0] >= 0, sea.depth(places[:2].T), np.nan)
        name, shades = "Depth, m", "Blues"
    else:
        return []
    if not np.isfinite(values).any() or np.nanmax(values) - np.nanmin(values) < 1e-6:
        return []
    values = values.reshape(x.shape)
    filled = ax.contourf(x, y, values, levels=6, cmap=shades, alpha=0.4, zorder=0.5)
    lines = ax.contour(
        x, y, values, levels=filled.levels, colors="#77838c", linewidths=0.3, zorder=0.6
    )
    shown: list[tuple[float, float]] = []
    for label in ax.clabel(lines, fontsize=6, fmt="%g"):
        place, room = label.get_position(), _LABEL_ROOM * np.ptp(view, axis=0).max()
        label.set_visible(all(math.dist(place, other) > room for other in shown))
        shown += [place] * label.get_visible()
    return [(Patch(facecolor=filled.cmap(0.6), alpha=0.4), name)]


def draw_setbacks(ax: Axes, case: Case) -> Entries:
    """The ground that they bar to the tallest turbine."""
    style: dict[str, Any] = {"facecolor": _SETBACK + "40", "edgecolor": _SETBACK, "linewidth": 0.5}
    tip = (case.layout.hub_height + case.layout.rotor_radius).max()
    if not case.site.setbacks:
        return []
    ground = shapely.union_all([setback.ground(tip) for setback in case.site.setbacks])
    ax.add_artist(PathPatch(path_of(ground), **style))
    return [(Patch(**style), "Setback")]


def draw_noise(ax: Axes, case: Case, view: Floats) -> Entries:
    """The receivers, and the contours of their limits and of 5 dB more."""
    if case.noise is None:
        return []
    (x, y), noise, layout = _nodes(view), case.noise, all_turbines(case)
    rows = (replace(noise, receivers=np.column_stack(row)) for row in zip(x, y, strict=True))
    heard = decibels(np.array([row.heard(layout.geometry, layout.kind) for row in rows]))
    limits = np.unique(noise.limits[np.isfinite(noise.limits)])[:3].tolist() or [40.0]
    levels = [level for level in (*limits, limits[-1] + 5) if heard.min() < level < heard.max()]
    if levels:
        lines = ax.contour(x, y, heard, levels=levels, colors=_NOISE, linewidths=0.7, zorder=2)
        ax.clabel(lines, fontsize=6.5, fmt="%g dB")
    (homes,) = ax.plot(*noise.receivers.T, "^", mfc=_NOISE, mec=INK, mew=0.4, ms=5, zorder=5)
    return [(homes, "Receiver"), (Line2D([], [], color=_NOISE, linewidth=0.7), "Noise, dB(A)")]
