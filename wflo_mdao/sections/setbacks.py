"""``site.setbacks``: points, lines and areas to keep away from."""

from typing import Annotated, Any, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.ceilings import check_size
from wflo_mdao.files.cells.columns import Quantity, headers_for
from wflo_mdao.files.cells.units import LENGTH
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import KINDS, Role, is_map, simple_polygons
from wflo_mdao.files.tables import Table
from wflo_mdao.options import NonNegative
from wflo_mdao.plant.site import Setback
from wflo_mdao.sections.area import Point, run_lengths, split_at_holes, vertices_of
from wflo_mdao.sections.base import PointsSection, own_values

_ROLE = Role("setback", KINDS, is_a_rule=True)
_RANGES = {"distance": (0, 100_000), "tip_heights": (0, 100)}
_MOST_DISTANCES = 100
_JOINS = (("line", 2, shapely.LineString), ("polygon", 3, shapely.Polygon))
_JOINING = Quantity(
    "part", mentions=r"poly\w*|line|road|parcel|zone|ring|part|segment", unless="utm"
)


class SetbackSection(PointsSection):
    """A distance to keep from shapes, which a map, a table or the case itself lists."""

    name: str | None = None
    """For the map's legend. By default the file's."""
    points: list[Point] | None = None
    """In place of a file: a list of ``[x, y]``."""
    lines: list[Annotated[list[Point], Field(min_length=2)]] | None = None
    """Likewise: a list of such lists."""
    polygons: list[Annotated[list[Point], Field(min_length=3)]] | None = None
    """Likewise."""
    distance: Annotated[NonNegative, Field(le=_RANGES["distance"][1])] = 0.0
    """m. Give this, or the next, or both. A column of either name gives a row its own."""
    tip_heights: Annotated[NonNegative, Field(le=_RANGES["tip_heights"][1])] = 0.0
    """More distance, as a multiple of each turbine's own tip height."""

    own_columns = (
        Quantity(
            "distance",
            "setback setbackdistance buffer bufferdistance abstand mindestabstand afstand",
            LENGTH,
            "standoff",
            qualifiers="min minimum required",
            mentions=r"dist\w*(?<!district)|set ?backs?|buff\w*|stand ?off|\w*a[bf]stand\w*|"
            "radius|clearance|sep(aration)?|offset|margin|keep ?out|puffer|^(r|d|min)(?=$| m$)",
            unless="tip heights",
        ),
        Quantity("tip_heights", qualifiers="setback", mentions="tip ?heights?"),
        Quantity("line", "lineid", qualifiers="id no number name"),
    )

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (
            bool(self.points or self.lines or self.polygons) + bool(self.file) + bool(self.table)
            != 1
        ):
            raise ValueError("give a file, a table, or some of points, lines and polygons")
        return self

    def resolve(self, key: str, frame: Frame) -> list[Self]:
        """A section for each distance that the shapes have, which lists them in the frame."""
        name = self.name or (self.file.stem if self.file else None)
        if self.file or self.table:
            shapes, reach = self._read(key, frame)
        else:
            shapes = frame.project_shapes(self._listed(), self.crs, key)
            reach = np.tile([self.distance, self.tip_heights], (len(shapes), 1))
        if not (reach.any() or {"distance", "tip_heights"} & self.model_fields_set):
            raise InputError(f"{key}: give distance, tip_heights or both")
        log_input(key, **dict(zip(KINDS, map(len, _by_kind(shapes)), strict=True)))
        distinct, group = np.unique(reach, axis=0, return_inverse=True)
        check_size(len(distinct), _MOST_DISTANCES, "different distances", self.file or key)
        sections = []
        for k, (distance, tip_heights) in enumerate(distinct.tolist()):
            points, lines, areas = _by_kind(shapes[group.ravel() == k])
            areas = [
                a for area in areas for a in simple_polygons(area, f"{self.file or key}: a polygon")
            ]
            rings = [vertices_of(part) for area in areas for part in split_at_holes(area)]
            section = type(self)(
                name=name,
                points=shapely.get_coordinates(points).tolist() or None,
                lines=[shapely.get_coordinates(line).tolist() for line in lines] or None,
                polygons=[ring.tolist() for ring in rings] or None,
                distance=distance,
                tip_heights=tip_heights,
            )
            sections.append(section)
        return sections

    def build(self, key: str) -> Setback:
        """The setback of a section that is resolved."""
        return Setback(self.name or key, self._listed(), self.distance, self.tip_heights)

    def _listed(self) -> tuple[shapely.Geometry, ...]:
        return (
            *map(shapely.Point, self.points or ()),
            *map(shapely.LineString, self.lines or ()),
            *map(shapely.Polygon, self.polygons or ()),
        )

    def _read(self, key: str, frame: Frame) -> tuple[Any, Floats]:
        """A file's or a table's shapes, and a row of distance and tip heights for each."""
        table, shapes = self.read_shapes(key, _ROLE, frame)
        own = own_values(table, _RANGES)
        reach = np.column_stack([own.get(name, np.full(len(table), np.nan)) for name in _RANGES])
        if not is_map(self.file):
            shapes, starts = _join_rows(table, shapes)
            reach = np.fmax.reduceat(reach, starts)
        table.usage.no_inputs.update(headers_for("name", table.unread()))
        usual = [self.distance, self.tip_heights]
        if own and not any(usual) and np.isnan(reach).all(axis=1).any():
            raise InputError(
                f"{table.place}: some rows have no distance; give theirs in {key}.distance"
            )
        return shapes, np.where(np.isnan(reach), usual, reach)


def _join_rows(table: Table, points: Any) -> tuple[Any, Indices]:
    """The shapes that a column ``line`` or ``polygon`` makes of a table's points, and their first
    rows. Without one the rows stay points, unless another header could mean the same."""
    for name, least, kind in _JOINS:
        if name in table:
            runs = run_lengths(table.texts(name))
            table.require(np.repeat(runs, runs) >= least, name, f"needs {least} rows or more")
            starts = np.cumsum([0, *runs[:-1]])
            parts = np.split(shapely.get_coordinates(points), starts[1:])
            return np.array(list(map(kind, parts))), starts
    named = headers_for("name", table.unread())
    for header in [*filter(_JOINING.is_mentioned_in, table.unread()), *named]:
        is_shared = np.median(run_lengths([str(cell) for cell in table.columns[header]])) >= 2
        if is_shared and not table.usage.columns.keys() & {"line", "polygon"}:
            raise InputError(
                f"{table.place}: rows share their '{header.strip()}', and may be vertices. Name "
                f"it in {table.usage.key}.columns.line or polygon; for points, set line to none."
            )
    return points, np.arange(len(points))


def _by_kind(shapes: Any) -> list[Any]:
    return [shapes[shapely.get_dimensions(shapes) == dimension] for dimension in range(3)]
