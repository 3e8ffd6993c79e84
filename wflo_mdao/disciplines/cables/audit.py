"""Checks the roads and cables as they are drawn, by code that no router uses."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import shapely

from wflo_mdao.assessment.design import Violation
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.findings import Link
from wflo_mdao.disciplines.cables.routing.grades import STEP
from wflo_mdao.plant.site import Site

_GRAZE = 0.1  # m, by which a route may cut into an exclusion
_LEVEL = 1e-3  # m, by which a step may rise too far


def find_steep_roads(roads: Sequence[Link], site: Site, gradient: float) -> list[Violation]:
    """The roads with a step that is too steep, and their largest excess of gradient."""
    found = []
    for road in roads if site.terrain else ():
        points = shapely.get_coordinates(shapely.LineString(road.path).segmentize(STEP + _GRAZE))
        rise, run = np.abs(np.diff(site.ground(*points.T)[0])), np.hypot(*np.diff(points.T))
        if (is_steep := rise > gradient * run + _LEVEL).any():
            excess = 100 * ((rise[is_steep] / run[is_steep]).max() - gradient)
            found.append(_violation("road_gradient", road, excess, "%"))
    return found


def find_trespasses(rule: str, links: Sequence[Link], site: Site) -> list[Violation]:
    """The routes that cross exclusions, and how far they run in them. A route may leave an
    exclusion that it starts in, such as one round a substation."""
    zones, found = shapely.STRtree([zone.outline for zone in site.barriers]), []
    for link in links:
        line, ends = (
            shapely.LineString(link.path),
            shapely.MultiPoint([link.path[0], link.path[-1]]),
        )
        met = shapely.buffer(zones.geometries[zones.query(line, "intersects")], -_GRAZE)
        areas = shapely.get_parts(shapely.union_all(met))
        if inside := shapely.length(line.intersection(areas[~ends.intersects(areas)])).sum():
            found.append(_violation(rule, link, inside, "m"))
    return found


def find_excess_cables(cables: Sequence[Link], cabling: Cabling) -> list[Violation]:
    """The turbines at which cables branch, and the substations with too many feeders, where the
    cabling forbids that."""
    at_turbines = Counter(c.to_turbine for c in cables if c.to_turbine is not None)
    at_stations = Counter(c.to_substation for c in cables if c.to_turbine is None)
    most = cabling.max_feeders or len(cables)
    return [
        Violation(constraint="cable_branches", turbines=(turbine,), amount=count - 1)
        for turbine, count in at_turbines.items()
        if count > 1 and not cabling.branches
    ] + [
        Violation(constraint="cable_feeders", amount=count - most)
        for count in at_stations.values()
        if count > most
    ]


def _violation(rule: str, link: Link, amount: float, unit: str) -> Violation:
    ends = tuple(end for end in (link.turbine, link.to_turbine) if end is not None)
    return Violation(constraint=rule, turbines=ends, amount=amount, unit=unit)
