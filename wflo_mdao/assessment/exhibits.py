"""What a discipline shows in a report, on a map or in an export, as plain data."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import shapely

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.quantities import Quantity

Columns = dict[Quantity | str, Sequence[Any] | Floats]
"""Each column's values, under its quantity or its heading."""


class Table(NamedTuple):
    """The first column names the rows. A ``folded`` table opens on a click."""

    title: str
    columns: Columns
    folded: bool = False


class Shares(NamedTuple):
    """A bar for each part of a whole."""

    caption: str
    quantity: Quantity
    parts: Mapping[str, float]


class Stacks(NamedTuple):
    """Bars of several series, stacked over each step, and one line through them."""

    caption: str
    across: Quantity
    up: Quantity
    steps: Sequence[int]
    series: Mapping[str, Sequence[float]]
    line: tuple[str, Sequence[float]]


class Chapter(NamedTuple):
    """A part of the report. Chapters with the same title are joined."""

    title: str
    parts: Sequence[str | Table | Shares | Stacks]


@dataclass(frozen=True)
class Layer:
    """Points, lines or areas, in the site's metres, with one entry in the map's legend."""

    name: str
    shapes: Sequence[shapely.Geometry]
    role: str = ""
    """What an export calls each shape. By default the name."""
    properties: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """Columns with a value for each shape. A ``stage`` keeps it off the maps of earlier ones."""
    colour: str = "#6a5acd"
    marker: str = "D"
    """Of points, as matplotlib names it."""
    width: float = 1.0
    """Of lines and outlines, in points."""


class Field(NamedTuple):
    """Values at a map's nodes, NaN where there are none. They are drawn as shades of a colour
    map, or with ``levels`` as contours in one colour."""

    name: str
    values: Floats
    colour: str = "Purples"
    levels: Sequence[float] | None = None
    unit: str = ""
    """Follows each contour's level."""
    bold: bool = False
    """Whether its contours stand out, as those of a limit should."""
