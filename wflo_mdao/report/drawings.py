"""Turns plots into SVG that can stand inside a page."""

import base64
import io
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from wflo_mdao.case import Case
from wflo_mdao.plant.layout import Layout
from wflo_mdao.report.charts.axes import INK
from wflo_mdao.report.charts.maps import enlargement, layout_of, plot_flow_map, plot_layout, view_of
from wflo_mdao.report.quantities import quantity
from wflo_mdao.report.tables import Summary

_WIDTH, _POINTS = 5.6, 72  # inches, and SVG's units to the inch
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "wflo",
    "font.size": 9,
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.color", "ytick.color"), INK),
}


class Spot(NamedTuple):
    """A circle, in the SVG's units, that shows a text on hover."""

    x: float
    y: float
    radius: float
    text: str


class Drawing(NamedTuple):
    """The inside of an ``svg`` element, in which matplotlib has escaped all text."""

    caption: str
    size: tuple[float, float]
    svg: str
    spots: list[Spot]


def drawing(
    caption: str,
    plot: Callable[..., Axes],
    *arguments: Any,
    height: float = 3.4,
    projection: str | None = None,
    spots: Callable[[Axes], list[Spot]] | None = None,
) -> Drawing:
    """``plot(*arguments)``, in the page's style whatever the user's own is."""
    text = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        figure = Figure((_WIDTH, height), layout="constrained")
        ax = plot(*arguments, ax=figure.add_subplot(projection=projection))
        figure.savefig(text, format="svg", dpi=130, transparent=True)
    whole = text.getvalue()
    inside = whole[whole.index("</metadata>") + len("</metadata>") : whole.rindex("</svg>")]
    size = _WIDTH * _POINTS, height * _POINTS
    return Drawing(caption, size, _compacted(inside), spots(ax) if spots else [])


def _compacted(svg: str) -> str:
    """Without indents, the ids that would recur in a page, and digits and colours beyond sight."""
    svg = re.sub(r'(?m)(?<=<g) id="[^"]*"|^ +', "", svg)
    svg = re.sub(r'<path d="[^"]*"', lambda path: re.sub(r"(\.\d\d)\d+", r"\1", path[0]), svg)
    return re.sub(r'(<image xlink:href="data:image/png;base64,)([^"]{9999,})', _with_palette, svg)


def _with_palette(image: re.Match[str]) -> str:
    full, packed = Image.open(io.BytesIO(base64.b64decode(image[2]))), io.BytesIO()
    opaque = full.convert("RGB") if full.getchannel("A").getextrema()[0] else full
    opaque.quantize(255).save(packed, "PNG")
    return image[1] + base64.b64encode(packed.getvalue()).decode()


def layout_drawings(case: Case, layouts: dict[str, Summary], by: str = "aep_mwh") -> list[Drawing]:
    """Maps by their captions, on one scale of colours and of rotors, with values on hover."""
    values = [row[by] for summary in layouts.values() for row in summary["turbines"]]
    limits = (min(values), max(values)) if max(values) > 1.001 * min(values) else None
    enlarge = min(enlargement(*_in_view(case, summary)) for summary in layouts.values())
    return [
        drawing(
            caption,
            partial(plot_layout, case, summary, by=by, limits=limits, enlarge=enlarge),
            height=_map_height(_in_view(case, summary)[1]),
            spots=partial(_spots, summary["turbines"], enlarge),
        )
        for caption, summary in layouts.items()
    ]


def _in_view(case: Case, summary: Summary) -> tuple[Layout, np.ndarray]:
    layout = layout_of(case, summary)
    return layout, view_of(case, layout, summary.get("substations", ()))


def _spots(turbines: list[Summary], enlarge: int, ax: Axes) -> list[Spot]:
    to_points = _POINTS / ax.figure.dpi
    x, y = ax.transData.transform([(row["x"], row["y"]) for row in turbines]).T * to_points
    top = ax.figure.bbox.height * to_points
    scale = enlarge * ax.bbox.width * to_points / np.ptp(ax.get_xlim())
    return [
        Spot(x[k], top - y[k], max(scale * row["rotor_radius"], 2.0), _described(k + 1, row))
        for k, row in enumerate(turbines)
    ]


def flow_drawing(caption: str, case: Case, summary: Summary) -> Drawing:
    """The flow map of a summary's layout."""
    height = _map_height(view_of(case, layout_of(case, summary)))
    return drawing(caption, plot_flow_map, case, summary, height=height)


def _map_height(view: np.ndarray) -> float:
    width, height = np.ptp(view, axis=0)
    return min(0.95 + 4.1 * height / width, 6.4)


def _described(number: int, turbine: Summary) -> str:
    lines = [f"Turbine {number}"]
    for key, value in turbine.items():
        kind = quantity(key)
        lines.append(f"{kind.name}: {kind.text(value)} {kind.unit}".rstrip())
    return "\n".join(lines)
