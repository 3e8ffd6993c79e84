"""The last word on whether a layout keeps to its site. It shares no code with the searches."""

from itertools import product

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Violation, exceedances
from wflo_mdao.plant.design import SIZES, Limits, Sizing
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import TOLERANCE, Circle, Setback, Site, Zone, merged
from wflo_mdao.search.scores import FEASIBLE

_HAIR = TOLERANCE / 10  # closes the gaps that rounding leaves between zones


def boundary_violations(site: Site, layout: Layout) -> list[Violation]:
    """The turbines outside every parcel, inside an exclusion zone, off the wind data, on steep or
    unknown ground, within a setback, or with blades outside the airspace."""
    outside = -np.max([_depth(zone, layout) for zone in site.parcels], axis=0)
    violations = exceedances("boundary", outside, TOLERANCE, "m")
    if site.exclusions:
        inside = np.max([_depth(zone, layout) for zone in site.exclusions], axis=0)
        inside = np.maximum(
            inside, np.where(outside > TOLERANCE, 0.0, _from_free_ground(site, layout))
        )
        violations += exceedances("exclusion", inside, TOLERANCE, "m")
    points = shapely.points(layout.x, layout.y)
    if site.known_wind is not None:
        violations += exceedances(
            "wind_data", shapely.distance(site.known_wind, points), TOLERANCE, "m"
        )
    violations += _slope_violations(site, layout)
    for setback in site.setbacks:
        short = exceedances(setback.rule, -room_from(setback, layout), TOLERANCE, "m")
        violations += [violation.named(setback.name) for violation in short]
    if site.airspace:
        beyond = np.maximum(*overhangs(site.airspace, layout))
        violations += exceedances("rotor_overhang", beyond, TOLERANCE, "m")
    return violations


def room_from(setback: Setback, layout: Layout) -> Floats:
    """How much further each tower is from a setback's shapes than it must be, m."""
    points, tree = shapely.points(layout.x, layout.y), shapely.STRtree(setback.shapes)
    (_, nearest), distance = tree.query_nearest(points, return_distance=True, all_matches=False)
    shapes = tree.geometries[nearest]
    within = (distance == 0) & (shapely.get_dimensions(shapes) == 2)
    distance[within] = -shapely.distance(shapely.boundary(shapes[within]), points[within])
    tip = layout.hub_height + layout.rotor_radius
    return distance - setback.distance - setback.tip_heights * tip


def overhangs(site: Site, layout: Layout) -> tuple[Floats, Floats]:
    """How far each rotor can reach beyond the boundary, and over an exclusion zone, m."""
    inside, excluded = (depth_in_any(zones, layout) for zones in (site.parcels, site.exclusions))
    return layout.rotor_radius - inside, layout.rotor_radius + excluded


def spacing_violations(site: Site, layout: Layout) -> list[Violation]:
    """The pairs that stand too close."""
    points, diameter = np.column_stack([layout.x, layout.y]), 2 * layout.rotor_radius
    pairs = KDTree(points).query_pairs(site.min_spacing * diameter.max(), output_type="ndarray")
    distance = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    short = site.min_spacing * diameter[pairs].mean(axis=1) - distance
    broken = sorted(zip(pairs[short > TOLERANCE].tolist(), short[short > TOLERANCE], strict=True))
    return [
        Violation(constraint="spacing", turbines=pair, amount=amount, unit="m")
        for pair, amount in broken
    ]


def standing_violations(plant: Plant) -> list[Violation]:
    """The turbines that are too close to one that stands already."""
    pairs = spacing_violations(plant.site, plant.all_turbines) if plant.standing else []
    return [
        pair.updated(constraint="standing_spacing", turbines=pair.turbines[:1])
        for pair in pairs
        if pair.turbines[0] < len(plant.layout) <= pair.turbines[1]
    ]


def size_violations(plant: Plant, sizing: Sizing, limits: Limits) -> list[Violation]:
    """The turbines beyond a bound or a limit on their sizes, and a capacity over its limit."""
    layout, lengths, violations = plant.layout, {}, []
    if limits.ground_clearance:
        lowest = layout.hub_height - layout.rotor_radius
        lengths["ground_clearance"] = limits.ground_clearance - lowest
    if limits.tip_height:
        lengths["tip_height"] = layout.hub_height + layout.rotor_radius - limits.tip_height
    for size, (low, high) in sizing.bounds.items():
        if size in SIZES:
            lengths[size] = np.maximum(low - getattr(layout, size), getattr(layout, size) - high)
        elif size == "rated_power":
            excess = np.maximum(low - plant.rated_power, plant.rated_power - high)
            violations += exceedances(size, excess / 1e3, 1e-3, "kW")
    for name, excess in lengths.items():
        violations += exceedances(name, excess, TOLERANCE, "m")
    if limits.capacity and plant.capacity > limits.capacity * (1 + FEASIBLE):
        over = (plant.capacity - limits.capacity) / 1e6
        violations.append(Violation(constraint="capacity", amount=over, unit="MW"))
    return violations


def _slope_violations(site: Site, layout: Layout) -> list[Violation]:
    """A tower on the line between two cells stands on the gentler one."""
    if site.terrain is None:
        return []
    shifts = product((-TOLERANCE, TOLERANCE), repeat=2)
    slope = np.fmin.reduce([site.terrain.steepness(layout.x + x, layout.y + y) for x, y in shifts])
    astray = np.zeros(len(layout))
    unknown = np.isnan(slope)
    astray[unknown] = shapely.distance(site.region, shapely.points(layout.x, layout.y)[unknown])
    excess = np.nan_to_num(slope) - (site.max_slope or np.inf)
    return exceedances("elevation_data", astray, TOLERANCE, "m") + exceedances(
        "slope", 100 * excess, 1e-6, "%"
    )


def land_violations(layout: Layout, limits: Limits) -> list[Violation]:
    """A farm that covers more land than it may."""
    if not limits.land:
        return []
    area = shapely.multipoints(np.column_stack([layout.x, layout.y])).convex_hull.area
    over = Violation(constraint="land", amount=(area - limits.land) / 1e6, unit="km²")
    return [over] if area > limits.land * (1 + FEASIBLE) else []


def _from_free_ground(site: Site, layout: Layout) -> Floats:
    """Zones that touch each other, or the boundary, leave no line between them to stand on."""
    barred = site.excluded.buffer(_HAIR, join_style="mitre", mitre_limit=2)
    free = merged(site.parcels).difference(barred)
    chords = (
        max((zone.radius for zone in site.parcels if isinstance(zone, Circle)), default=0) * 2e-5
    )
    distance = shapely.distance(free, shapely.points(layout.x, layout.y))
    return np.nan_to_num(distance) - 2 * _HAIR - chords


def depth_in_any(zones: tuple[Zone, ...], layout: Layout) -> Floats:
    """How far inside some zones each tower is, m. The line between two polygons that touch is no
    border."""
    depths = [_depth(zone, layout) for zone in zones if isinstance(zone, Circle)]
    if polygons := tuple(zone for zone in zones if not isinstance(zone, Circle)):
        depths.append(_depth_in_area(merged(polygons), layout))
    return np.max([*depths, np.full(len(layout), -np.inf)], axis=0)


def _depth(zone: Zone, layout: Layout) -> Floats:
    if isinstance(zone, Circle):
        return zone.radius - np.hypot(layout.x - zone.x, layout.y - zone.y)
    return _depth_in_area(zone.outline, layout)


def _depth_in_area(area: shapely.Geometry, layout: Layout) -> Floats:
    distance = shapely.distance(area.boundary, shapely.points(layout.x, layout.y))
    return np.where(shapely.contains_xy(area, layout.x, layout.y), distance, -distance)
