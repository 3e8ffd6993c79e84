"""Turns plots into SVG that can stand inside a page."""

import base64
import io
import math
import re
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from PIL import Image

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Assessment, Stage, Turbine
from wflo_mdao.assessment.exhibits import Shares, Stacks
from wflo_mdao.assessment.quantities import quantity
from wflo_mdao.case import Case
from wflo_mdao.plant.farm import Plant
from wflo_mdao.report.charts.axes import INK
from wflo_mdao.report.charts.bars import draw_shares, draw_stacks
from wflo_mdao.report.charts.maps import (
    draw_layout,
    enlargement,
    layers_of,
    plot_flow_map,
    view_of,
)

_WIDTH, _POINTS = 5.6, 72  # inches, and SVG's units to the inch
_COLOURED = "aep_mwh"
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


def layout_drawings(case: Case, designs: Mapping[str, Assessment]) -> list[Drawing]:
    """Maps by their captions, on one scale of colours and of rotors, with values on hover."""
    values = np.concatenate([design.column(_COLOURED) for design in designs.values()])
    limits = (values.min(), values.max()) if values.max() > 1.001 * values.min() else None
    maps = {caption: _Map.of(case, design) for caption, design in designs.items()}
    enlarge = min(one.enlargement for one in maps.values())
    return [one.drawn(caption, _COLOURED, limits, enlarge) for caption, one in maps.items()]


def stage_drawings(case: Case, plan: Assessment, stages: Iterable[Stage]) -> list[Drawing]:
    """A map of what stands after each of some stages."""
    one, caption = _Map.of(case, plan), "After stage {0.stage}, in year {0.year}."
    return [
        one.drawn(caption.format(row), "stage", None, one.enlargement, row.stage) for row in stages
    ]


class _Map(NamedTuple):
    case: Case
    plant: Plant
    design: Assessment
    view: Floats

    @classmethod
    def of(cls, case: Case, design: Assessment) -> "_Map":
        plant = case.plant_with(design.layout_in(case))
        return cls(case, plant, design, view_of(plant, layers_of(case, plant, design)))

    @property
    def enlargement(self) -> int:
        return enlargement(self.plant.layout, self.view)

    def drawn(
        self, caption: str, by: str, limits: Any, enlarge: int, last: float = math.inf
    ) -> Drawing:
        numbered = [(k, t) for k, t in enumerate(self.design.turbines, 1) if (t.stage or 0) <= last]
        spots, height = partial(_spots, dict(numbered), enlarge), _map_height(self.view)
        return drawing(
            caption, draw_layout, *self[:3], by, limits, enlarge, last, height=height, spots=spots
        )


def _spots(turbines: Mapping[int, Turbine], enlarge: int, ax: Axes) -> list[Spot]:
    to_points = _POINTS / ax.figure.dpi
    places = ax.transData.transform([(row.x, row.y) for row in turbines.values()]) * to_points
    top = ax.figure.bbox.height * to_points
    scale = enlarge * ax.bbox.width * to_points / np.ptp(ax.get_xlim())
    return [
        Spot(x, top - y, max(scale * row.rotor_radius, 2.0), _describe(number, row))
        for (number, row), (x, y) in zip(turbines.items(), places, strict=True)
    ]


def flow_drawing(caption: str, case: Case, design: Assessment) -> Drawing:
    """The flow map of a design."""
    height = _map_height(view_of(case.plant_with(design.layout_in(case))))
    return drawing(caption, plot_flow_map, case, design, height=height)


def chart_drawings(charts: Sequence[Shares | Stacks]) -> list[Drawing]:
    """Charts that stand abreast, and so are equally high."""
    bars = max((len(chart.parts) for chart in charts if isinstance(chart, Shares)), default=10)
    return [
        drawing(
            chart.caption,
            draw_shares if isinstance(chart, Shares) else draw_stacks,
            chart,
            height=max(1.8, 1 + 0.24 * bars),
        )
        for chart in charts
    ]


def _map_height(view: np.ndarray) -> float:
    width, height = np.ptp(view, axis=0)
    return min(0.95 + 4.1 * height / width, 6.4)


def _describe(number: int, turbine: Turbine) -> str:
    lines = [f"Turbine {number}"]
    for key, value in turbine.as_json().items():
        kind = quantity(key)
        lines.append(f"{kind.name}: {kind.text(value)} {kind.unit}".rstrip())
    return "\n".join(lines)
