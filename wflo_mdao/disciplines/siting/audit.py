"""The last word on whether a layout keeps to its site. It shares no code with the searches."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_mdao.arrays import Floats
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import TOLERANCE, Circle, Site, Zone, merged

_HAIR = TOLERANCE / 10  # closes the gaps that rounding leaves between zones


@dataclass(frozen=True)
class Violation:
    """A rule that a design breaks."""

    constraint: str
    turbines: tuple[int, ...]
    """Rows of the layout, from 0; none for a limit on the whole farm."""
    amount: float
    unit: str = "m"


def exceedances(constraint: str, excess: Floats, tolerance: float, unit: str) -> list[Violation]:
    """A violation for each turbine whose excess is above the tolerance."""
    broken = np.flatnonzero(~(excess <= tolerance))
    return [Violation(constraint, (int(k),), float(excess[k]), unit) for k in broken]


def boundary_violations(site: Site, layout: Layout) -> list[Violation]:
    """The turbines outside every parcel, inside an exclusion zone, off the wind data, or within a
    setback."""
    outside = -np.max([_depth(zone, layout) for zone in site.parcels], axis=0)
    violations = exceedances("boundary", outside, TOLERANCE, "m")
    if site.exclusions:
        inside = np.max([_depth(zone, layout) for zone in site.exclusions], axis=0)
        inside = np.maximum(
            inside, np.where(outside > TOLERANCE, 0.0, _from_free_ground(site, layout))
        )
        violations += exceedances("exclusion", inside, TOLERANCE, "m")
    points, tip = shapely.points(layout.x, layout.y), layout.hub_height + layout.rotor_radius
    if site.known_wind is not None:
        violations += exceedances(
            "wind_data", shapely.distance(site.known_wind, points), TOLERANCE, "m"
        )
    for setback in site.setbacks:
        tree = shapely.STRtree(setback.shapes)
        (_, nearest), distance = tree.query_nearest(points, return_distance=True, all_matches=False)
        within = (distance == 0) & (shapely.get_dimensions(tree.geometries[nearest]) == 2)
        distance[within] = -shapely.distance(shapely.boundary(tree.geometries[nearest]), points)[
            within
        ]
        short = setback.distance + setback.tip_heights * tip - distance
        violations += exceedances(setback.rule, short, TOLERANCE, "m")
    return violations


def spacing_violations(site: Site, layout: Layout) -> list[Violation]:
    """The pairs that stand too close."""
    points, diameter = np.column_stack([layout.x, layout.y]), 2 * layout.rotor_radius
    pairs = KDTree(points).query_pairs(site.min_spacing * diameter.max(), output_type="ndarray")
    distance = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    short = site.min_spacing * diameter[pairs].mean(axis=1) - distance
    broken = sorted(zip(pairs[short > TOLERANCE].tolist(), short[short > TOLERANCE], strict=True))
    return [Violation("spacing", tuple(pair), float(amount)) for pair, amount in broken]


def _from_free_ground(site: Site, layout: Layout) -> Floats:
    """Zones that touch each other, or the boundary, leave no line between them to stand on."""
    barred = site.excluded.buffer(_HAIR, join_style="mitre", mitre_limit=2)
    free = merged(site.parcels).difference(barred)
    chords = (
        max((zone.radius for zone in site.parcels if isinstance(zone, Circle)), default=0) * 2e-5
    )
    distance = shapely.distance(free, shapely.points(layout.x, layout.y))
    return np.nan_to_num(distance) - 2 * _HAIR - chords


def _depth(zone: Zone, layout: Layout) -> Floats:
    if isinstance(zone, Circle):
        return zone.radius - np.hypot(layout.x - zone.x, layout.y - zone.y)
    distance = shapely.distance(zone.outline.boundary, shapely.points(layout.x, layout.y))
    return np.where(shapely.contains_xy(zone.outline, layout.x, layout.y), distance, -distance)
