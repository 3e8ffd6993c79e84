"""Draws the disciplines' fields and layers on a site's map."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.exhibits import Field, Layer
from wflo_mdao.report.charts.axes import INK
from wflo_mdao.report.charts.labels import Labels

Entries = list[tuple[Artist, str]]

_SMALL = 7.5  # points
_NODES = 90  # along the longer side


def path_of(region: Any) -> Path:
    """Some polygons, with their holes."""
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(region)))
    return Path.make_compound_path(*(Path(shapely.get_coordinates(r), closed=True) for r in rings))


def nodes_of(view: Floats) -> tuple[Floats, Floats]:
    """The grid on which fields are drawn."""
    counts = np.ceil(_NODES * np.ptp(view, axis=0) / np.ptp(view, axis=0).max()).astype(int)
    x, y = np.meshgrid(*(np.linspace(view[0, k], view[1, k], int(counts[k])) for k in (0, 1)))
    return x, y


def draw_shades(ax: Axes, fields: Iterable[Field], view: Floats, labels: Labels) -> Entries:
    """The first field that has no levels and is not the same everywhere, with labels."""
    for field in fields:
        known = field.values[np.isfinite(field.values)]
        if field.levels is None and known.size and np.ptp(known) >= 1e-6:
            grid = *nodes_of(view), field.values
            filled = ax.contourf(*grid, levels=6, cmap=field.colour, alpha=0.4, zorder=0.5)
            dark = [filled.cmap(0.9)]
            lines = ax.contour(*grid, levels=filled.levels, colors=dark, linewidths=0.2, zorder=0.6)
            _label(ax, lines, field, labels)
            return [(Patch(facecolor=filled.cmap(0.6), alpha=0.4), field.name)]
    return []


def draw_contours(ax: Axes, fields: Iterable[Field], view: Floats, labels: Labels) -> Entries:
    """Every field that has levels."""
    entries: Entries = []
    for field in (field for field in fields if field.levels is not None):
        low, high = np.nanmin(field.values), np.nanmax(field.values)
        width = 1.0 if field.bold else 0.45
        if levels := sorted(level for level in np.asarray(field.levels) if low < level < high):
            grid = *nodes_of(view), field.values
            lines = ax.contour(
                *grid, levels=levels, colors=field.colour, linewidths=width, zorder=1.5
            )
            _label(ax, lines, field, labels)
        entries.append((Line2D([], [], color=field.colour, linewidth=width), field.name))
    return entries


def _label(ax: Axes, lines: Any, field: Field, labels: Labels) -> None:
    texts = {level: f"{level:g} {field.unit}".strip() for level in lines.levels}
    for label in ax.clabel(lines, fontsize=_SMALL, fmt=texts, inline=False):
        labels.admit(label)


def draw_layer(ax: Axes, layer: Layer, last_stage: float = math.inf) -> Entries:
    """Its shapes, but those that a later stage builds."""
    stages = layer.properties.get("stage", [1] * len(layer.shapes))
    built = [s for s, k in zip(layer.shapes, stages, strict=True) if (k or math.inf) <= last_stage]
    parts = shapely.get_parts(np.array(built, dtype=object))
    points, lines, areas = (parts[shapely.get_dimensions(parts) == k] for k in range(3))
    drawn: list[Artist] = []
    if len(areas):
        style: dict[str, Any] = {
            "facecolor": to_rgba(layer.colour, 0.25),
            "edgecolor": layer.colour,
        }
        ax.add_artist(PathPatch(path_of(areas), linewidth=layer.width, **style))
        drawn.append(Patch(linewidth=layer.width, **style))
    if len(lines):
        paths = list(map(shapely.get_coordinates, lines))
        drawn.append(
            ax.add_collection(
                LineCollection(paths, colors=layer.colour, linewidths=layer.width), autolim=False
            )
        )
    if len(points):
        x, y = shapely.get_coordinates(points).T
        drawn += ax.plot(
            x,
            y,
            linestyle="",
            marker=layer.marker,
            mfc=layer.colour,
            mec=INK,
            mew=0.4,
            ms=5.5,
            zorder=5,
        )
    return [(artist, layer.name) for artist in drawn[:1]]
