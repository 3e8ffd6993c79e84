"""What every map has: its view, the site, the rotors and a colour bar. Data are in metres."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import EllipseCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.transforms import ScaledTranslation

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.exhibits import Layer
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.case import Case
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site, merged
from wflo_mdao.report.charts import axes
from wflo_mdao.report.charts.axes import GREY, INK, Outcome, colour, summary_of
from wflo_mdao.report.charts.ground import Entries, path_of

MANY = 150
"""Turbines. More have no numbers, and are an image in vector formats, which keeps files small."""
_MARGIN = 0.07  # of the longer side
_NARROWEST = 0.45  # the view's shorter side over its longer
_VISIBLE = 0.011  # the radius, over the view's longer side, whose colour can be made out
_WHOLE, _LOWEST, _TALLEST = 10.0, 3.2, 6.0  # inches: a wide map's figure, and its axes' heights
_BESIDE, _ABOVE = (0.75, 3.2), (0.5, 0.1)  # inches round such a map: left, right; below, above
_WIDE = 5.5  # inches; the legend of a wider map stands beside it


def design_of(case: Case, result: Outcome | None) -> tuple[Plant, Assessment | None]:
    """A result's turbines, or else the case's own."""
    design = None if result is None else summary_of(result, Assessment, "turbines", case)
    return case.plant_with(design.layout_in(case) if design else case.layout), design


def view_of(plant: Plant, layers: Iterable[Layer] = (), more: Floats | None = None) -> Floats:
    """[[west, south], [east, north]] round the site, the turbines, the layers' points near
    them, and ``more``."""
    site, layout = plant.site, plant.layout
    shapes = np.array([shape for layer in layers for shape in layer.shapes], dtype=object)
    marks = shapely.get_coordinates(shapes[shapely.get_dimensions(shapes) == 0])
    marks = marks[np.abs(marks - site.bounds.mean(axis=0)).max(axis=1) < site.size]
    stations = np.reshape(site.substations, (-1, 2)) if len(shapes) else marks
    points = np.vstack([site.bounds, layout.geometry[:2].T, marks, stations])
    points = points if more is None else np.vstack([points, more])
    if plant.standing:  # a far neighbour would shrink the site to a speck
        standing = plant.standing.layout.geometry[:2].T
        apart = np.abs(standing - site.bounds.mean(axis=0)).max(axis=1)
        points = np.vstack([points, standing[apart < 2 * site.size]])
    low, high = points.min(axis=0), points.max(axis=0)
    sides = high - low + max(2 * _MARGIN * (high - low).max(), 6 * layout.rotor_radius.max())
    return (low + high) / 2 + np.outer([-0.5, 0.5], np.maximum(sides, _NARROWEST * sides.max()))


def enlargement(layout: Layout, view: Floats) -> int:
    """How many times their size rotors are drawn: enough to be seen, and too little to touch."""
    radius = layout.rotor_radius.mean()
    points = shapely.points(layout.x, layout.y)
    _, gaps = shapely.STRtree(points).query_nearest(points, return_distance=True, exclusive=True)
    wanted = round(_VISIBLE * np.ptp(view, axis=0).max() / radius)
    return max(1, int(min(wanted, np.quantile(gaps, 0.1) / 2 / radius if len(gaps) else wanted)))


def wide_map(view: Floats) -> Axes:
    """New axes that fill a page's width, with room for a colour bar and a legend."""
    shape, room = np.ptp(view, axis=0), np.array([_WHOLE - sum(_BESIDE), _TALLEST])
    width, height = room[0], max((shape * (room / shape).min())[1], _LOWEST)
    figure = Figure((_WHOLE, height + sum(_ABOVE)))
    corner = np.array([_BESIDE[0], _ABOVE[0], width, height]) / np.tile(figure.get_size_inches(), 2)
    return figure.add_axes(tuple(corner), anchor="N")


def draw_site(ax: Axes, site: Site, view: Floats, filled: bool) -> Entries:
    parcels = merged(site.parcels)
    ground = "#f0f4f1" if filled else "none"
    ax.add_artist(
        PathPatch(path_of(parcels), facecolor=ground, edgecolor=GREY, linewidth=0.9, zorder=0.8)
    )
    entries: Entries = []
    if site.exclusions:
        style: dict[str, Any] = {"facecolor": "none", "edgecolor": "#b0897a", "hatch": "////"}
        ax.add_artist(PathPatch(path_of(site.excluded), linewidth=0.7, **style))
        entries.append((Patch(**style), "Excluded"))
    ax.set(xlim=view[:, 0], ylim=view[:, 1], aspect="equal")
    sides = np.ptp(view, axis=0)
    for axis, name, side in zip((ax.xaxis, ax.yaxis), ("East", "North"), sides, strict=True):
        axes.label(axis, Quantity(name, "m"), np.abs(view).max(), round(1 + 5 * side / sides.max()))
    ax.spines[:].set_color(GREY)
    return entries


def draw_rotors(ax: Axes, layout: Layout, factor: float) -> EllipseCollection:
    diameters, many = 2 * factor * layout.rotor_radius, len(layout) > MANY
    rotors = EllipseCollection(
        diameters,
        diameters,
        0.0,
        units="xy",
        offsets=layout.geometry[:2].T,
        offset_transform=ax.transData,
        facecolors=colour(0),
        edgecolors=INK,
        linewidths=0.15 if many else 0.4,
        rasterized=many,
        zorder=4,
    )
    ax.add_collection(rotors, autolim=False)
    return rotors


def dot(face: str) -> Line2D:
    return Line2D([], [], marker="o", linestyle="", mfc=face, mec=INK, mew=0.5)


def colour_bar(
    ax: Axes, shaded: ScalarMappable, kind: Quantity, values: Any = 0.0, **style: Any
) -> None:
    bar = ax.figure.colorbar(shaded, cax=ax.inset_axes((1.025, 0, 0.028, 1)), **style)
    bar.outline.set_visible(False)
    axes.label(bar.ax.yaxis, kind, values, ticks=7)


def map_legend(ax: Axes, entries: Entries, *, has_bar: bool = False) -> None:
    """Beside a wide map, and above a narrow one. A name that recurs stands once."""
    firsts = {name: artist for artist, name in reversed(entries)}
    once = [(firsts[name], name) for name in dict.fromkeys(name for _, name in entries)]
    if ax.bbox.width / ax.figure.dpi < _WIDE:
        axes.legend(ax, once)
        return
    shift = ScaledTranslation(0.95 if has_bar else 0.15, 0, ax.figure.dpi_scale_trans)
    anchor: dict[str, Any] = {
        "bbox_to_anchor": (1 + 0.03 * has_bar, 1),
        "bbox_transform": ax.transAxes + shift,
    }
    axes.legend(ax, once, loc="upper left", **anchor)
