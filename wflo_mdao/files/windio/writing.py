"""A case as a windIO wind energy system.

Each size that is built is a named type, and a ``parametric`` turbine is tabulated every 0.01 m/s.
Existing turbines and neighbours are further farms. Setbacks become exclusions for the lowest tip
height, with arcs as chords up to 0.5% short. Weibull sectors are divided into about the modelled
directions and given at the hubs' heights; other climates are a ``probability`` table. What windIO
has no key for is JSON in ``attributes.flow_model.name``, and is read from there unless the
standard's own entry has been edited since.
"""

from collections import Counter
from copy import deepcopy
from typing import Any

import numpy as np
import shapely

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.case import Case
from wflo_mdao.files.notices import warn
from wflo_mdao.files.windio.analysis import write_analysis
from wflo_mdao.files.windio.climate_writing import write_resource
from wflo_mdao.files.windio.record import Record, checksum
from wflo_mdao.files.windio.system import STANDING
from wflo_mdao.files.windio.turbine import RATED_SPEEDS
from wflo_mdao.plant.site import Circle, Polygon, Zone, merged
from wflo_mdao.plant.turbine import Curve, TurbineType, as_sized

_FINE_STEP = 0.01  # m/s; a cube tabulated so finely is out by about a millionth
_IN_WINDIO = ("crs", "boundary", "exclusions", "substations", "bathymetry")  # of the site's keys


def windio_system(case: Case, growth: float | None) -> dict[str, Any]:
    """The plant. ``growth`` is the constant that stands for a wake growth which varies."""
    site, wind, wake = case.site, case.wind, case.document["wake"]
    crs = {"crs": site.crs} if site.crs else {}
    ground: dict[str, Any] = {"name": case.name, "boundaries": _zones(site.parcels, crs)}
    restated = []
    if zones := (*site.exclusions, *_setback_zones(case)):
        ground["exclusions"] = _zones(zones, crs)
        restated = ground["exclusions"].get("polygons", [])[len(site.exclusions) :]
    if site.bathymetry is not None:
        ground["bathymetry"] = {
            "coordinates": _coordinates(site.bathymetry, crs),
            "depth": site.bathymetry[:, 2].tolist(),
        }
    resource = write_resource(case)
    ground["energy_resource"] = {"name": case.name, "wind_resource": resource}
    types, kinds, origins = _types(case)
    attributes, weights = {}, wind.probability * wind.speeds**2 + 1e-300  # not the calms'
    turbulence = float(np.average(wind.turbulence, weights=weights))
    if analysis := write_analysis(wake, turbulence, growth):
        attributes["analysis"] = analysis
    else:
        warn(f"windIO has no {wake['model']} wake model, so other tools will need one.")
    checksums = [checksum(part) for part in (resource, analysis, *restated)]
    given = {
        t["name"]: t for t in (case.document["turbine"], *case.document.get("other_turbines", ()))
    }
    classes = {
        n: given[old]["iec_class"] for n, old in origins.items() if "iec_class" in given[old]
    }
    record = Record(_recorded_keys(case, origins), checksums, classes)
    return {
        "name": case.name,
        "site": ground,
        "wind_farm": _farms(case, types, kinds, crs),
        "attributes": attributes | {"flow_model": {"name": record.as_name()}},
    }


def _recorded_keys(case: Case, origins: dict[str, str]) -> dict[str, dict[str, Any]]:
    """The keys that windIO cannot hold exactly. ``origins`` has the case's name for each type."""
    keys = {section: dict(case.document[section]) for section in ("wind", "site", "wake")}
    for discipline in case.disciplines:
        if section := case.document.get(discipline.key):
            keys |= discipline.export_section(section, origins)
    keys["site"] = {key: value for key, value in keys["site"].items() if key not in _IN_WINDIO}
    if case.layout.pinned.any():
        keys["layout"] = {"pins": case.layout.geometry[:2, case.layout.pinned].T.tolist()}
    keys["wind"].pop("air_density", None)  # the curves are written for it
    is_given = case.wind is case.given_wind
    keys["wind"]["directions"] = (
        "given" if is_given else round(360 / (case.wind.sector_width or 360))
    )
    return keys


def _setback_zones(case: Case) -> list[Zone]:
    """Where the lowest turbine may not stand, on and by the site, as polygons without holes."""
    tip, parcels = (case.layout.hub_height + case.layout.rotor_radius).min(), case.site.parcels
    barred = [setback.ground(tip) for setback in case.site.setbacks if setback.rule == "setback"]
    areas = shapely.get_parts(shapely.union_all(barred))
    simple: list[shapely.Polygon] = []
    for area in areas[shapely.intersects(merged(parcels), areas)]:
        simple += shapely.constrained_delaunay_triangles(area).geoms if area.interiors else [area]
    return [Polygon(shapely.get_coordinates(area)[:-1]) for area in simple]


def _coordinates(points: Floats, crs: dict[str, str]) -> dict[str, Any]:
    return {"x": points[:, 0].tolist(), "y": points[:, 1].tolist(), **crs}


def _zones(zones: tuple[Zone, ...], crs: dict[str, str]) -> dict[str, Any]:
    """windIO has one circle or some polygons, so a circle among others becomes a polygon."""
    if len(zones) == 1 and isinstance(circle := zones[0], Circle):
        centre = {"x": float(circle.x), "y": float(circle.y), **crs}
        return {"circle": {"center": centre, "radius": float(circle.radius)}}
    rings = (np.array(zone.outline.exterior.coords[:-1]) for zone in zones)
    return {"polygons": [_coordinates(ring, crs) for ring in rings]}


def _types(case: Case) -> tuple[list[dict[str, Any]], Indices, dict[str, str]]:
    """windIO gives sizes to types, so each size that is built becomes a type. Also return each
    turbine's type, and the case's name for each type's."""
    turbines, layout = as_sized(case.turbines, case.all_turbines)
    built = np.column_stack([layout.kind, layout.hub_height, layout.rotor_radius])
    sizes, kinds = np.unique(built, axis=0, return_inverse=True)
    types = [_turbine(turbines[int(k)], height, radius) for k, height, radius in sizes.tolist()]
    names, origins = Counter(turbine["name"] for turbine in types), {}
    for number, turbine in enumerate(types):
        if names[name := turbine["name"]] > 1:  # some tools tell types apart by name
            size = f"{turbine['rotor_diameter']:.4g} m rotor, {turbine['hub_height']:.4g} m hub"
            turbine["name"] += f" ({number + 1}: {size})"
        origins[turbine["name"]] = name
    return types, kinds.ravel(), origins


def _farms(case: Case, types: list[dict[str, Any]], kinds: Indices, crs: dict[str, str]) -> Any:
    """The farm; or a list of it, the existing turbines and the neighbours."""
    places, count = case.all_turbines.geometry.T, len(case.layout)
    ends = [count, count + (case.standing.existing if case.standing else 0)]
    farms: list[dict[str, Any]] = []
    for name, rows in zip(
        (case.name, *STANDING), np.split(np.arange(len(kinds)), ends), strict=True
    ):
        used = {kind: deepcopy(types[kind]) for kind in np.unique(kinds[rows]).tolist()}
        placed: dict[str, Any] = {"coordinates": _coordinates(places[rows], crs)}
        if len(used) == 1:
            farms.append({"name": name, "layouts": [placed], "turbines": used.popitem()[1]})
        elif used:
            placed["turbine_types"] = kinds[rows].tolist()
            farms.append({"name": name, "layouts": [placed], "turbine_types": used})
    if case.layout.names:
        farms[0]["layouts"][0]["turbine_identifiers"] = list(case.layout.names)
    if case.site.substations:
        farms[0]["electrical_substations"] = [
            {"electrical_substation": {"coordinates": _coordinates(np.array([point]), crs)}}
            for point in case.site.substations
        ]
    return farms if case.standing else farms[0]


def _turbine(turbine: TurbineType, hub_height: float, radius: float) -> dict[str, Any]:
    power, scale = turbine.power, (radius / turbine.rotor_radius) ** 2
    performance: dict[str, Any]
    if _is_cubic_ramp(turbine):
        performance = dict(zip(RATED_SPEEDS.values(), power.knots.tolist(), strict=True))
        performance["rated_power"] = float(power.coefficients[-1, 0]) * scale
    else:
        performance = _curve("power", power, scale)
    return {
        "name": turbine.name,
        "performance": performance | _curve("Ct", turbine.thrust_coefficient, 1.0),
        "hub_height": hub_height,
        "rotor_diameter": 2 * radius,
    }


def _is_cubic_ramp(turbine: TurbineType) -> bool:
    if len(turbine.power.knots) != 3:
        return False
    cut_in, rated_speed, cut_out = turbine.power.knots
    ramp = Curve.cubic_ramp(cut_in, rated_speed, cut_out, turbine.rated_power)
    return np.allclose(ramp.coefficients, turbine.power.coefficients, rtol=1e-12, atol=0)


def _curve(name: str, curve: Curve, scale: float) -> dict[str, Any]:
    speeds = curve.knots
    for piece in np.flatnonzero(curve.coefficients[:, 2:].any(axis=1)):
        low, high = curve.knots[piece : piece + 2]
        speeds = np.union1d(speeds, np.arange(low, high - _FINE_STEP / 2, _FINE_STEP)[1:].round(9))
    values = np.maximum(curve(speeds) * scale, 0.0)
    points = {f"{name}_wind_speeds": speeds.tolist(), f"{name}_values": values.tolist()}
    return {f"{name}_curve": points}
