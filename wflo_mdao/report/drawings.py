"""Turns plots into SVG that can stand inside a page."""

import base64
import io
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
from wflo_mdao.assessment.quantities import column_quantity
from wflo_mdao.assessment.studies import Variants
from wflo_mdao.case import Case
from wflo_mdao.plant.farm import Plant
from wflo_mdao.report.charts.axes import INK
from wflo_mdao.report.charts.bars import draw_shares, draw_stacks
from wflo_mdao.report.charts.flow import plot_flow_map
from wflo_mdao.report.charts.maps import Look, draw_layout, plot_variants
from wflo_mdao.report.charts.site import enlargement, view_of, wide_map

_HALF = 5.2  # inches, of a drawing that takes half the page's width
_POINTS = 72  # SVG's units to the inch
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
    is_wide: bool


def drawing(
    caption: str,
    plot: Callable[..., Axes],
    *arguments: Any,
    height: float = 3.3,
    view: Floats | None = None,
    projection: str | None = None,
    spots: Callable[[Axes], list[Spot]] | None = None,
) -> Drawing:
    """``plot(*arguments)``, in the page's style whatever the user's own is. The map of a ``view``
    takes the page's width."""
    text = io.StringIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the browser sets the text
        if view is None:
            ax = Figure((_HALF, height), layout="constrained").add_subplot(projection=projection)
        else:
            ax = wide_map(view)
        figure = plot(*arguments, ax=ax).figure
        assert isinstance(figure, Figure)
        figure.savefig(text, format="svg", dpi=130, transparent=True)
    whole = text.getvalue()
    inside = whole[whole.index("</metadata>") + len("</metadata>") : whole.rindex("</svg>")]
    size = figure.get_figwidth() * _POINTS, figure.get_figheight() * _POINTS
    return Drawing(caption, size, _compacted(inside), spots(ax) if spots else [], view is not None)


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
    """Small maps by their captions, on one scale of colours and of rotors."""
    values = np.concatenate([design.column(_COLOURED) for design in designs.values()])
    limits = (values.min(), values.max()) if values.max() > 1.001 * values.min() else None
    maps = {caption: DesignMap.of(case, design) for caption, design in designs.items()}
    look = Look(_COLOURED, limits, min(one.enlargement for one in maps.values()), subject="outline")
    return [one.drawn(caption, look) for caption, one in maps.items()]


def stage_drawings(case: Case, plan: Assessment, stages: Iterable[Stage]) -> list[Drawing]:
    """A map of what stands after each of some stages."""
    one, caption = DesignMap.of(case, plan), "After stage {0.stage}, in year {0.year}."
    return [
        one.drawn(caption.format(row), Look("stage", last_stage=row.stage, subject="outline"))
        for row in stages
    ]


class DesignMap(NamedTuple):
    """A design on its site, with each turbine's values on hover."""

    case: Case
    plant: Plant
    design: Assessment
    view: Floats

    @classmethod
    def of(cls, case: Case, design: Assessment) -> "DesignMap":
        """With the view that its layers need."""
        plant = case.plant_with(design.layout_in(case))
        return cls(case, plant, design, view_of(plant, case.layers(plant, design)))

    @property
    def enlargement(self) -> int:
        """Of its rotors, unless a look has its own."""
        return enlargement(self.plant.layout, self.view)

    def drawn(self, caption: str, look: Look) -> Drawing:
        """An outline takes half the page's width, and any other map all of it."""
        numbered = enumerate(self.design.turbines, 1)
        built = {k: row for k, row in numbered if (row.stage or 0) <= look.last_stage}
        spots = partial(_spots, built, look.enlarge or self.enlargement)
        height, view = _map_height(self.view), None if look.subject == "outline" else self.view
        return drawing(caption, draw_layout, *self[:3], look, height=height, view=view, spots=spots)


def variants_drawing(caption: str, case: Case, study: Variants) -> Drawing:
    """The map of all."""
    return drawing(caption, plot_variants, case, study, view=view_of(case, case.layers(case, None)))


def _spots(turbines: Mapping[int, Turbine], enlarge: float, ax: Axes) -> list[Spot]:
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


def _map_height(view: Floats) -> float:
    width, height = np.ptp(view, axis=0)
    return min(1.1 + 3.7 * height / width, 6.0)


def _describe(number: int, turbine: Turbine) -> str:
    lines = [f"Turbine {number}"]
    for key, value in turbine.as_json().items():
        kind = column_quantity(key)
        lines.append(f"{kind.name}: {kind.text(value)} {kind.shown_unit}".rstrip())
    return "\n".join(lines)
