"""The ground that turbines may stand on."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely

from wflo_mdao.arrays import Floats, freeze
from wflo_mdao.plant.terrain import Terrain

TOLERANCE = 1e-3
"""A layout is feasible when it keeps every distance to within this many metres."""
_PIECE = 32  # edges that are widened at once; for a jagged line that costs their square or more
_DETAIL = 1e-3  # of a setback's reach; the chords of its arcs cut off five times as much


@dataclass(frozen=True)
class Circle:
    """An exact circle."""

    x: float
    y: float
    radius: float

    @property
    def outline(self) -> shapely.Polygon:
        """A 512-gon on the circle, for areas and drawings."""
        return self.polygon(512)

    def polygon(self, corners: int) -> shapely.Polygon:
        """A regular one on the circle."""
        return shapely.Point(self.x, self.y).buffer(self.radius, quad_segs=corners // 4)


@dataclass(frozen=True, eq=False)
class Polygon:
    """A simple polygon, concave or not, with its (x, y) vertices in either order."""

    vertices: Floats

    def __post_init__(self) -> None:
        freeze(self, vertices=self.vertices)

    @property
    def outline(self) -> shapely.Polygon:
        """The polygon as shapely's."""
        return shapely.Polygon(self.vertices)


Zone = Circle | Polygon


@dataclass(frozen=True, eq=False)
class Setback:
    """Points, lines and areas that a tower keeps away from, by a distance plus some tip heights."""

    name: str
    shapes: tuple[shapely.Geometry, ...]
    distance: float
    tip_heights: float
    rule: str = "setback"
    """What a violation of it is called."""

    def describe(self) -> str:
        """Its distance and its name, in words."""
        tips = "tip height" if self.tip_heights == 1 else "tip heights"
        parts = {"m": self.distance, tips: self.tip_heights}
        reach = " + ".join(f"{size:g} {unit}" for unit, size in parts.items() if size)
        return f"{reach or '0 m'} from {self.name}"

    def ground(self, tip_height: float) -> shapely.Geometry:
        """Where a turbine of some tip height may not stand, with arcs as chords."""
        reach = self.distance + self.tip_heights * tip_height
        shapes = np.array(self.shapes)
        is_long = shapely.get_num_coordinates(shapes) > _PIECE
        long = shapely.simplify(shapes[is_long], _DETAIL * reach)
        is_area = shapely.get_dimensions(long) == 2
        lines = map(shapely.get_coordinates, [*long[~is_area], *shapely.get_rings(long[is_area])])
        pieces = [
            shapely.LineString(line[first : first + _PIECE + 1])
            for line in lines
            for first in range(0, len(line) - 1, _PIECE)
        ]
        widened = shapely.buffer([*shapes[~is_long], *pieces], reach, quad_segs=8)
        return shapely.union_all([*widened, *long[is_area]])


@dataclass(frozen=True, eq=False)
class Site:
    """One or more parcels, less the exclusion zones. The limits apply to the towers' centres,
    except those of the ``airspace``."""

    parcels: tuple[Zone, ...]
    exclusions: tuple[Zone, ...] = ()
    min_spacing: float = 2.0
    """The least distance between two turbines, in the mean of their rotor diameters."""
    substations: tuple[tuple[float, float], ...] = ()
    bathymetry: Floats | None = None
    """A row of x, y and water depth for each sounding or grid node."""
    crs: str | None = None
    """The map projection of x and y, as PROJ names it, if they are on a map."""
    setbacks: tuple[Setback, ...] = ()
    tip_height: float = 0.0
    """The usual turbine's, for which ``region`` leaves the setbacks out."""
    known_wind: shapely.Geometry | None = None
    """The ground that has wind data, if that is not all of it."""
    substation_clearance: float = 0.0
    """How far from any tower a substation is placed, m. Listed ones are among the setbacks."""
    terrain: Terrain | None = None
    """Without one the ground is flat."""
    max_slope: float | None = None
    """Of the ground under a tower, as rise over run."""
    gentle_ground: shapely.Geometry | None = None
    """The ground that has elevations and is not too steep, if that is not all of it."""
    crossable: frozenset[Zone] = frozenset()
    """The exclusions that bar only turbines."""
    airspace: "Site | None" = None
    """The parcels and exclusions that hold for the blades, if any do. They are the case's own:
    a rotor may reach over a stage's plot, or over ground that only towers must keep off."""
    rotor_radius: float = 0.0
    """The usual turbine's, for which ``region`` keeps within the airspace."""

    @property
    def confines(self) -> list[shapely.Geometry]:
        """The areas, beside the parcels, that every tower must stand in."""
        return [area for area in (self.known_wind, self.gentle_ground) if area is not None]

    @property
    def barriers(self) -> tuple[Zone, ...]:
        """The exclusions that bar roads and cables too."""
        return tuple(zone for zone in self.exclusions if zone not in self.crossable)

    def ground(self, x: Floats, y: Floats) -> Floats:
        """Rows of the ground's elevation at some places, and of its slopes by x and y."""
        return self.terrain.at(x, y) if self.terrain else np.zeros((3, len(x)))

    @cached_property
    def excluded(self) -> shapely.Geometry:
        """The exclusion zones as one geometry."""
        return merged(self.exclusions)

    @cached_property
    def permitted(self) -> shapely.Geometry:
        """The ground that the borders and setbacks leave, with circles as fine polygons."""
        ground = merged(self.parcels).difference(self.excluded)
        for setback in self.setbacks:
            ground = ground.difference(setback.ground(self.tip_height))
        if self.airspace:
            edges = tuple(shapely.get_parts(self.airspace.region.boundary))
            ground = ground.difference(Setback("", edges, self.rotor_radius, 0.0).ground(0.0))
        return ground

    @cached_property
    def region(self) -> shapely.Geometry:
        """The allowed ground as one geometry: what is permitted, within the ``confines``."""
        ground = self.permitted
        for area in self.confines:
            parts = shapely.get_parts(ground.intersection(area))
            ground = shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))
        return ground

    @cached_property
    def rim_length(self) -> float:
        """Round the permitted ground, but not round its holes or its steep patches."""
        return float(
            shapely.length(shapely.get_exterior_ring(shapely.get_parts(self.permitted))).sum()
        )

    @cached_property
    def bounds(self) -> Floats:
        """[[west, south], [east, north]] of the parcels."""
        return np.reshape(merged(self.parcels).bounds, (2, 2))

    @property
    def size(self) -> float:
        """The longer side of the bounding box."""
        return float(np.ptp(self.bounds, axis=0).max())


def merged(zones: tuple[Zone, ...]) -> shapely.Geometry:
    """The union of the zones' outlines. Those of many circles have fewer corners."""
    corners = 512 if len(zones) <= 200 else 32
    return shapely.union_all(
        [z.polygon(corners) if isinstance(z, Circle) else z.outline for z in zones]
    )


def convex_hull(x: Floats, y: Floats, margin: float = 0.0) -> Polygon:
    """The hull of some points, and a margin round it. That of a point or a row is widened to a
    sliver."""
    hull = shapely.multipoints(np.column_stack([x, y])).convex_hull
    if hull.area < TOLERANCE * max(hull.length, TOLERANCE):
        hull = hull.buffer(TOLERANCE / 2, cap_style="square", join_style="bevel")
    if margin:
        hull = hull.buffer(margin + TOLERANCE, join_style="mitre")
    return Polygon(shapely.get_coordinates(hull)[:-1])
