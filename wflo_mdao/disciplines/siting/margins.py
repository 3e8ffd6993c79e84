"""How far a layout is from its site's borders and setbacks, and its turbines from one another."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, least_margin
from wflo_mdao.disciplines.siting.audit import depth_in_any, overhangs, room_from
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.site import Site, merged

_NEAR = 5.0  # m
_NEIGHBOURS = 8  # the nearest need not be the tightest, where rotors differ


def ground_margins(plant: Plant) -> list[Margin]:
    """One for each rule on where a tower may stand."""
    site, layout = plant.site, plant.layout
    rooms = {"boundary": depth_in_any(site.parcels, layout)}
    rooms["exclusion zones"] = -depth_in_any(site.exclusions, layout)
    if site.airspace:
        rooms["rule that rotors stay inside"] = -np.maximum(*overhangs(site.airspace, layout))
    rooms |= {f"setback of {one.describe()}": room_from(one, layout) for one in site.setbacks}
    points = shapely.points(layout.x, layout.y)
    for rule, allowed, barred in barred_ground(site):
        rooms[rule] = shapely.distance(barred, points) - shapely.distance(allowed, points)
    rooms[f"spacing of {site.min_spacing:g} rotor diameters"] = _spacing_room(plant)
    return [one for rule, room in rooms.items() for one in least_margin(rule, room, "m", _NEAR)]


def barred_ground(site: Site) -> list[tuple[str, shapely.Geometry, shapely.Geometry]]:
    """The parts of the parcels that are too steep or lack data: each rule, the ground that it
    leaves, and the rest."""
    steep = f"steeper than {100 * site.max_slope:g}%" if site.max_slope else "without elevations"
    left = {f"ground {steep}": site.gentle_ground, "ground without wind data": site.known_wind}
    parts = [(r, a, merged(site.parcels).difference(a)) for r, a in left.items() if a is not None]
    return [part for part in parts if part[2].area > 1]


def _spacing_room(plant: Plant) -> Floats:
    everyone, count = plant.all_turbines, len(plant.layout)
    if len(everyone) < 2:
        return np.full(count, np.inf)
    points, radius = everyone.geometry[:2].T, everyone.rotor_radius
    nearest = np.arange(2, min(_NEIGHBOURS + 1, len(everyone)) + 1)
    distance, other = KDTree(points).query(points[:count], nearest)
    return (distance - plant.site.min_spacing * (radius[:count, None] + radius[other])).min(axis=1)
