"""``site.setbacks``: points, lines and areas to keep away from."""

from itertools import groupby
from typing import Annotated, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import is_map, map_shapes
from wflo_mdao.options import NonNegative
from wflo_mdao.plant.site import Setback
from wflo_mdao.sections.area import Point
from wflo_mdao.sections.base import PointsSection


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
    distance: Annotated[NonNegative, Field(le=1e5)] = 0.0
    """m. Give this, or the next, or both."""
    tip_heights: Annotated[NonNegative, Field(le=100)] = 0.0
    """More distance, as a multiple of each turbine's own tip height."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if (
            bool(self.points or self.lines or self.polygons) + bool(self.file) + bool(self.table)
            != 1
        ):
            raise ValueError("give a file, a table, or some of points, lines and polygons")
        if not (self.distance or self.tip_heights):
            raise ValueError("give distance, tip_heights or both")
        return self

    def build(self, key: str, frame: Frame) -> Setback:
        """Build the setback, and store its shapes inline in the section."""
        self.name = self.name or (self.file.stem if self.file else None)
        if self.file and is_map(self.file):
            self.refuse(key, "a table", "columns", "units", "worksheet", "encoding")
            read, crs = map_shapes(self.file, self.layer, key)
            shapes = shapely.transform(read, lambda xy: frame.project(xy, self.crs or crs, key))
        elif self.file or self.table:
            shapes = np.array(self._read_shapes(key, frame))
        else:
            read = [
                *map(shapely.Point, self.points or ()),
                *map(shapely.LineString, self.lines or ()),
            ]
            read += map(shapely.Polygon, self.polygons or ())
            shapes = shapely.transform(read, lambda xy: frame.project(xy, self.crs, key))
        points, lines, areas = (shapes[shapely.get_dimensions(shapes) == k] for k in range(3))
        for area in areas[~shapely.is_valid(areas)]:
            reason = shapely.is_valid_reason(area)
            raise InputError(
                f"{self.file or key}: a polygon is not a simple ring ({reason}); mend it"
            )
        understood(key, points=len(points), lines=len(lines), polygons=len(areas))
        simple = [part for area in areas for part in _split_at_holes(area)]
        self.file = self.table = self.worksheet = self.layer = self.crs = None
        self.points = _listed(shapely.get_coordinates(points)) or None
        self.lines = [_listed(shapely.get_coordinates(line)) for line in lines] or None
        self.polygons = [_listed(shapely.get_coordinates(area)[:-1]) for area in simple] or None
        return Setback(
            self.name or key, (*points, *lines, *simple), self.distance, self.tip_heights
        )

    def _read_shapes(self, key: str, frame: Frame) -> list[shapely.Geometry]:
        """Read a table's rows as points, unless a column ``line`` or ``polygon`` groups them."""
        table, points = self.read_points(key, "receiver", frame)
        for name, least, kind in ("line", 2, shapely.LineString), ("polygon", 3, shapely.Polygon):
            if table.candidates(name) if name == "polygon" else name in table:
                runs = [len(list(run)) for _, run in groupby(table.texts(name))]
                table.require(np.repeat(runs, runs) >= least, name, f"needs {least} rows or more")
                return list(map(kind, np.split(points, np.cumsum(runs)[:-1])))
        return list(shapely.points(points))


def _split_at_holes(area: shapely.Polygon) -> list[shapely.Polygon]:
    return list(shapely.constrained_delaunay_triangles(area).geoms) if area.interiors else [area]


def _listed(points: Floats) -> list[Point]:
    return [(x, y) for x, y in points.tolist()]
