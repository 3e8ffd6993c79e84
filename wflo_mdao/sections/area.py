"""The areas of ``site.boundary`` and ``site.exclusions``."""

from typing import Annotated, Self

import numpy as np
import shapely
from pydantic import Field, model_validator

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_COORDINATE, MAX_ROWS, check_size
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import is_map, map_polygons, table_polygons
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.unread import track_columns
from wflo_mdao.options import Finite, Positive
from wflo_mdao.plant.site import Circle, Polygon, Zone
from wflo_mdao.sections.base import Crs, FileSection, Layers, Section

Point = tuple[Finite, Finite]


class CircleSection(Section):
    """A circle."""

    center: Point = (0.0, 0.0)
    radius: Annotated[Positive, Field(le=MAX_COORDINATE)]


class AreaSection(FileSection):
    """An area: polygons, a file that holds them, or a circle."""

    layer: Layers | None = None
    crs: Crs | None = None
    polygons: list[list[Point]] | None = None
    circle: CircleSection | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        self.require_one_of("file", "polygons", "circle")
        return self

    @classmethod
    def of(cls, rings: list[Floats]) -> Self:
        """The section that lists these rings."""
        return cls(polygons=[ring.tolist() for ring in rings])

    def build(
        self, key: str, frame: Frame | None = None, holes: list[Floats] | None = None
    ) -> tuple[Zone, ...]:
        """Build the zones. ``key`` is the section's dotted key in the case.

        A polygon with holes is cut into simple ones, unless there is a list of ``holes`` to add to.
        """
        frame = frame or Frame()
        self.refuse(key, "a workbook", *["worksheet"] * (not self.file or is_map(self.file)))
        self.refuse(key, "a map file", *["layer"] * (not is_map(self.file)))
        self.refuse(
            key, "a table", *["columns", "units", "encoding"] * (not self.file or is_map(self.file))
        )
        if self.circle:
            ((x, y),) = frame.project(np.array([self.circle.center]), self.crs, key).tolist()
            self.circle.center, self.crs = (x, y), None
            return (Circle(x, y, self.circle.radius),)
        place = str(self.file or f"{key}.polygons")
        read = self._read(place, key, frame)
        shapes = [_make_polygon(rings, f"{place}: polygon {k}") for k, rings in enumerate(read, 1)]
        if self.file:
            read, shapes = _resolve_nested_rings(read, shapes, place, "exclusion" not in key)
        simple: list[Floats] = []
        for shape, (shell, *inner) in zip(shapes, read, strict=True):
            if inner and (holes is None or _has_islands(inner, shape, shapes)):
                triangles = shapely.constrained_delaunay_triangles(shape).geoms
                simple += [shapely.get_coordinates(triangle)[:-1] for triangle in triangles]
            else:
                simple.append(shell)
                if holes is not None:
                    holes += inner
        check_size(sum(map(len, simple)), MAX_ROWS, "vertices", place)
        self.file = self.worksheet = self.layer = self.crs = None
        self.polygons = [[(x, y) for x, y in ring.tolist()] for ring in simple]
        understood(key, polygons=len(shapes), area_m2=float(shapely.area(shapes).sum()))
        return tuple(map(Polygon, simple))

    def _read(self, place: str, key: str, frame: Frame) -> list[list[Floats]]:
        """Read each polygon's outer ring and holes, in the case's coordinate system."""
        if self.file and not is_map(self.file):
            table = track_columns(self.read_file_table(key))
            if not (table.has_header or table.usage.columns) and len(table.columns) == 2:
                table = table.headed("x", "y")
            return table_polygons(table, frame.positions(table, self.crs))
        if self.file:
            understood(key, file=str(self.file))
            role = "exclusion" if "exclusion" in key else "boundary"
            polygons, crs = map_polygons(self.file, self.layer, role, key)
        else:
            polygons, crs = [[np.reshape(ring, (-1, 2))] for ring in self.polygons or ()], None
        rings = [ring for polygon in polygons for ring in polygon]
        if not any(map(len, rings)):
            raise InputError(f"{place}: there is no polygon; give at least one")
        points = frame.project(np.concatenate(rings), self.crs or crs, place)
        projected = iter(np.split(points, np.cumsum([len(ring) for ring in rings])))
        return [[next(projected) for _ in polygon] for polygon in polygons]


def _resolve_nested_rings(
    read: list[list[Floats]], shapes: list[shapely.Polygon], place: str, as_holes: bool
) -> tuple[list[list[Floats]], list[shapely.Polygon]]:
    """Resolve nested rings, which tables and line drawings have in place of holes. In a boundary an
    inner ring would add nothing, so it is read as a hole."""
    _, inner = shapely.STRtree(shapes).query(shapes, "contains_properly")
    if not len(inner):
        return read, shapes
    first = f"{place}: polygon {inner.min() + 1} lies within another"
    if not as_holes:
        note(f"{first}, and adds nothing. To keep a hole, give it as one in a map file.")
        return read, shapes
    warn(f"{first}, and is read as a hole. If turbines may stand there, remove it.")
    depth, ground = np.bincount(inner, minlength=len(shapes)), shapely.Polygon()
    for k in np.argsort(depth, kind="stable"):
        ground = ground.difference(shapes[k]) if depth[k] % 2 else ground.union(shapes[k])
    parts = shapely.get_parts(ground).tolist()
    return [[shapely.get_coordinates(r)[:-1] for r in shapely.get_rings(p)] for p in parts], parts


def _make_polygon(rings: list[Floats], place: str) -> shapely.Polygon:
    if any(len(set(map(tuple, ring.tolist()))) < 3 for ring in rings):
        raise InputError(f"{place} has fewer than three different vertices; add more")
    shape = shapely.Polygon(rings[0], rings[1:])
    if not shape.is_valid:
        reason = shapely.is_valid_reason(shape)
        raise InputError(f"{place} is not a simple ring ({reason}); list its vertices in order")
    return shape


def _has_islands(holes: list[Floats], own: shapely.Polygon, shapes: list[shapely.Polygon]) -> bool:
    """Whether another polygon overlaps one of a polygon's holes."""
    taken = shapely.MultiPolygon([shapely.Polygon(hole) for hole in holes])
    return any(shapes[k] is not own for k in np.flatnonzero(shapely.intersects(taken, shapes)))
