"""A layout on its site, from above and to scale; and some variants on one site."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Polygon

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.assessment.design import Assessment, Stage
from wflo_mdao.assessment.exhibits import Field, Layer
from wflo_mdao.assessment.quantities import column_quantity
from wflo_mdao.assessment.receivers import RECEIVER, TIGHTNESS
from wflo_mdao.assessment.studies import Variants
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.options import unknown
from wflo_mdao.plant.farm import Plant
from wflo_mdao.report.charts import axes
from wflo_mdao.report.charts.axes import ALARM, INK, Outcome, colour, summary_of
from wflo_mdao.report.charts.ground import Entries, draw_contours, draw_layer, draw_shades, nodes_of
from wflo_mdao.report.charts.labels import Labels
from wflo_mdao.report.charts.site import (
    MANY,
    colour_bar,
    design_of,
    dot,
    draw_rotors,
    draw_site,
    enlargement,
    map_legend,
    view_of,
)

_STANDING = "#c3cad1"
_PIN_RING = 1.5  # rotor diameters
_MARK = 0.008  # a point's radius, over the view's longer side
_MOST_NAMED = 40  # receivers
_MARKERS = "osDPXph*"


class Look(NamedTuple):
    """How a layout is drawn. The first three are the arguments of ``plot_layout``."""

    by: str | None = "aep_mwh"
    limits: tuple[float, float] | None = None
    enlarge: float | None = None
    last_stage: float = math.inf
    subject: Literal["all", "layout", "receivers", "outline"] = "all"
    """The layout's fields, or those of the receivers with no layer but theirs, or none."""


def plot_layout(
    case: Case,
    result: Outcome | None = None,
    *,
    by: str = "aep_mwh",
    limits: tuple[float, float] | None = None,
    enlarge: float | None = None,
    ax: Axes | None = None,
) -> Axes:
    """The site with a result's turbines and cables, or with the case's own turbines.

    Turbines are coloured ``by`` a key of the result's ``turbines``, between the given ``limits``.
    Rotors are drawn at ``enlarge`` times their size, by default enough to show their colour.
    """
    return draw_layout(case, *design_of(case, result), Look(by, limits, enlarge), ax=ax)


def draw_layout(
    case: Case, plant: Plant, design: Assessment | None, look: Look, *, ax: Axes | None = None
) -> Axes:
    """The same for a plant with a design's turbines, and perhaps only up to some stage."""
    ax, layers = axes.given_or_new(ax), case.layers(plant, design)
    view, whole = view_of(plant, layers), plant.layout
    built = np.full(len(whole), True) if whole.stage is None else whole.stage <= look.last_stage
    plant, labels = plant.subset(built), Labels(ax, view)
    factor = look.enlarge or enlargement(whole, view)
    if look.subject == "receivers":
        layers = [layer for layer in layers if layer.role == RECEIVER]
    if look.subject != "outline":
        _write_names(labels, plant, np.flatnonzero(built) + 1, layers, factor, view)
    fields = _fields(case, plant, view, look.subject)
    limits = draw_contours(ax, [field for field in fields if field.bold], view, labels)
    shaded = draw_shades(ax, fields, view, labels)
    others = draw_contours(ax, [field for field in fields if not field.bold], view, labels)
    entries = shaded + others + limits + draw_site(ax, plant.site, view, filled=not shaded)
    entries += [entry for layer in layers for entry in draw_layer(ax, layer, look.last_stage)]
    rotors = draw_rotors(ax, plant.layout, factor)
    entries += _draw_standing(ax, plant, factor)
    if len(pins := plant.layout.subset(plant.layout.pinned)):
        draw_rotors(ax, pins, _PIN_RING * factor).set(facecolor="none", linewidth=1.1)
        entries.append((Line2D([], [], marker="$◎$", ls="", color=INK, ms=9, mew=0.2), "Pinned"))
    if design and look.by:
        entries += _colour_rotors(ax, rotors, design, built, look.by, look.limits)
    if design and (
        at_fault := sorted({k for v in design.violations for k in v.turbines if built[k]})
    ):
        crosses = ax.plot(*whole.geometry[:2, at_fault], "x", color=ALARM, zorder=5)
        entries.append((crosses[0], "Violation"))
    scale = f"Rotors at {factor:g} × size" if factor != 1 else "Rotors to scale"
    map_legend(ax, [(dot("white"), scale), *entries], has_bar=rotors.get_array() is not None)
    return ax


def plot_variants(case: Case, result: Outcome, *, ax: Axes | None = None) -> Axes:
    """Each variant's turbines, on the first one's site."""
    variants, ax = summary_of(result, Variants, "variants", case).variants, axes.given_or_new(ax)
    plant = case.plant_with(variants[0].layout_in(case))
    layers = case.layers(plant, None)
    view = view_of(
        plant, layers, np.vstack([p for one in variants for p in (one.places, *one.boundary)])
    )
    labels, ground = Labels(ax, view), draw_site(ax, plant.site, view, filled=True)
    labels.keep_clear(
        np.vstack([one.places for one in variants]), _MARK * np.ptp(view, axis=0).max()
    )
    _name_receivers(labels, layers, view)
    ground += [entry for layer in layers for entry in draw_layer(ax, layer)]
    entries: Entries = []
    largest = min(4 + 2.5 * len(variants), 130 / max(len(one.places) for one in variants) ** 0.5)
    for k, one in enumerate(variants):
        style: dict[str, Any] = {
            "marker": _MARKERS[k],
            "ms": largest * (1 - 0.62 * k / (len(variants) - 1)),
            "mew": 1.3,
        }
        marks = ax.plot(
            *np.transpose(one.places), ls="", color=colour(k), mfc="none", zorder=6, **style
        )
        entries.append((marks[0], one.name))
        for ring in one.boundary:
            ax.plot(*np.transpose(ring), "--", color=colour(k), linewidth=0.9)
    map_legend(ax, entries + ground + _draw_standing(ax, plant, enlargement(plant.layout, view)))
    return ax


def _fields(case: Case, plant: Plant, view: Floats, subject: str) -> list[Field]:
    """The map of the receivers has those of the disciplines that judge any."""
    if subject == "outline":
        return []
    parts = [
        part
        for part in case.disciplines
        if subject == "all" or bool(part.receiver_columns(None)) == (subject == "receivers")
    ]
    return [field for part in parts for field in part.fields(plant, *nodes_of(view))]


def _write_names(
    labels: Labels, plant: Plant, numbers: Indices, layers: list[Layer], factor: float, view: Floats
) -> None:
    layout = plant.layout
    places, radius = layout.geometry[:2].T, factor * layout.rotor_radius.max()
    radius *= _PIN_RING if layout.pinned.any() else 1
    labels.keep_clear(places, radius)
    if len(layout) <= MANY:
        for place, number, name in zip(places, numbers, layout.names or [""] * MANY, strict=False):
            labels.beside(place, radius, name or str(number), 8)
    _name_receivers(labels, layers, view)


def _name_receivers(labels: Labels, layers: list[Layer], view: Floats) -> None:
    """The tightest have the first claim to room."""
    for layer in (
        layer for layer in layers if layer.role == RECEIVER and "name" in layer.properties
    ):
        places, radius = shapely.get_coordinates(layer.shapes), _MARK * np.ptp(view, axis=0).max()
        shares = [share or 0 for share in layer.properties.get(TIGHTNESS, [0] * len(places))]
        chosen = np.argsort(np.negative(shares), kind="stable")[:_MOST_NAMED]
        labels.keep_clear(places[chosen], radius)
        for k in chosen:
            name = layer.properties["name"][k] or str(k + 1)
            labels.beside(places[k], radius, name, 8, layer.colour)


def _draw_standing(ax: Axes, plant: Plant, factor: float) -> Entries:
    if plant.standing is None:
        return []
    draw_rotors(ax, plant.standing.layout, factor).set_facecolor(_STANDING)
    return [(dot(_STANDING), "Standing")]


def _colour_rotors(
    ax: Axes, rotors: Any, design: Assessment, built: Any, by: str, limits: Any
) -> Entries:
    if by not in (keys := design.turbines[0].as_json()):
        raise InputError(f"by: {unknown('key', by, keys)}")
    values = design.column(by)[built].tolist()
    if by == "stage":
        rotors.set_facecolor([colour(stage - 1) for stage in values])
        _draw_plots(ax, design.stages)
        return [(dot(colour(k - 1)), f"Stage {k}") for k in sorted(set(values))]
    limits = limits or _range_of(values)
    rotors.set(array=values, cmap="viridis", clim=limits)
    colour_bar(ax, rotors, column_quantity(by), limits)
    return []


def _range_of(values: Sequence[float]) -> tuple[float, float]:
    """Wide enough that rounding does not show as a difference."""
    slack = max(1e-3 * abs(max(values)) - np.ptp(values), 0.0) / 2
    return min(values) - slack, max(values) + slack


def _draw_plots(ax: Axes, stages: Iterable[Stage]) -> None:
    for row in stages:
        for corners in row.plot:
            ax.add_artist(Polygon(corners, color=colour(row.stage - 1), alpha=0.12, lw=0))
