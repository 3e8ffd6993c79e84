"""A case as a windIO wind energy system."""

from collections import Counter
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.files.ceilings import MAX_VALUES, check_size
from wflo_mdao.files.climates.stored_grids import decoded_grid
from wflo_mdao.files.windio.analysis import written_attributes
from wflo_mdao.files.windio.gridded import gridded_resource
from wflo_mdao.files.windio.turbine import RATED_SPEEDS
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Circle, Zone
from wflo_mdao.plant.turbine import Curve, TurbineType, as_sized
from wflo_mdao.plant.wind import WindRose

_FINE_STEP = 0.01  # m/s; a cube tabulated so finely is out by about a millionth
_SPEEDS = np.arange(0.5, 35, 0.5)  # m/s, at which other tools are to bin Weibull sectors


def windio_system(case: Case, layout: Layout) -> dict[str, Any]:
    """The plant. Weibull sectors stay so, and any other wind is on the modelled directions."""
    site, crs = case.site, {"crs": case.site.crs} if case.site.crs else {}
    ground: dict[str, Any] = {"name": case.name, "boundaries": _zones(site.parcels, crs)}
    if site.exclusions:
        ground["exclusions"] = _zones(site.exclusions, crs)
    if site.bathymetry is not None:
        ground["bathymetry"] = {
            "coordinates": _coordinates(site.bathymetry, crs),
            "depth": site.bathymetry[:, 2].tolist(),
        }
    wind, stated = case.wind, case.document["wind"]
    directions = "given" if wind is case.given_wind else round(360 / (wind.sector_width or 360))
    own = {
        "height": float(wind.height),
        "shear": float(wind.shear),
        "speed_bins": stated["speed_bins"],
    }
    own |= {key: stated[key] for key in ("between_sectors",) if key in stated}
    if case.wind.resource:
        known = decoded_grid(stated["grid"], "wind.grid").known
        check_size(case.wind.resource.values.size, MAX_VALUES, "wind values to write", "wind")
        resource = gridded_resource(case.given_wind, known)
        own |= {key: stated[key] for key in ("speed_step", "calms") if key in stated}
    elif "weibull_a" in stated["table"]:
        resource = _weibull(case, layout)
        own |= {key: stated[key] for key in ("speed_step", "calms") if key in stated}
    else:
        resource, directions = _resource(wind), "given"
        resource["reference_height"] = own["height"]
        if wind.shear:
            resource["shear"] = {"alpha": own["shear"], "h_ref": own["height"]}
    if not wind.turbulence.any() and "turbulence" not in stated:  # nothing has given it
        del resource["turbulence_intensity"]
    ground["energy_resource"] = {"name": case.name, "wind_resource": resource}
    return {
        "name": case.name,
        "site": ground,
        "wind_farm": _farm(case, layout, crs),
        "attributes": written_attributes(
            case.document["wake"], case.document["site"], directions, own
        ),
    }


def _coordinates(points: Floats, crs: dict[str, str]) -> dict[str, Any]:
    return {"x": points[:, 0].tolist(), "y": points[:, 1].tolist(), **crs}


def _zones(zones: tuple[Zone, ...], crs: dict[str, str]) -> dict[str, Any]:
    """windIO has one circle or some polygons, so a circle among others becomes a polygon."""
    if len(zones) == 1 and isinstance(circle := zones[0], Circle):
        centre = {"x": float(circle.x), "y": float(circle.y), **crs}
        return {"circle": {"center": centre, "radius": float(circle.radius)}}
    rings = (np.array(zone.outline.exterior.coords[:-1]) for zone in zones)
    return {"polygons": [_coordinates(ring, crs) for ring in rings]}


def _weibull(case: Case, layout: Layout) -> dict[str, Any]:
    """Sectors stay sectors. foxes reads no ``shear``, and heights only on a grid. So shear
    becomes the scales at each hub height, on one cell that covers the site."""
    wind, table = case.given_wind, case.document["wind"]["table"]
    order = np.argsort(np.mod(table["direction"], 360))
    columns = {name: np.array(cells)[order] for name, cells in table.items()}
    by_sector = {"sector_probability": columns["frequency"], "weibull_a": columns["weibull_a"]}
    by_sector["weibull_k"] = columns["weibull_k"]
    resource: dict[str, Any] = {"wind_direction": wind.directions.tolist()}
    resource |= {n: {"data": v.tolist(), "dims": ["wind_direction"]} for n, v in by_sector.items()}
    heights = np.union1d(layout.hub_height, wind.height) if wind.shear else [wind.height]
    if len(heights) > 1:
        scales = np.outer(columns["weibull_a"], (np.divide(heights, wind.height)) ** wind.shear)
        x, y = (case.site.bounds + case.site.size * np.array([[-1], [1]])).T.tolist()
        resource |= {"x": x, "y": y, "height": np.asarray(heights).tolist()}
        for name, values in (by_sector | {"weibull_a": scales.T}).items():
            data = np.broadcast_to(values, (2, 2, *scales.T.shape)).tolist()
            resource[name] = {"data": data, "dims": ["x", "y", "height", "wind_direction"]}
    else:
        resource["reference_height"] = float(wind.height)
    # Given a plain list of speeds, or none, foxes 1.9.8 holds the wind at 8 m/s.
    speeds = np.union1d(_SPEEDS, wind.speeds[0])
    resource["wind_speed"] = {"data": speeds.tolist(), "dims": ["wind_speed"]}
    intensity: dict[str, Any] = {"data": float(wind.turbulence.flat[0]), "dims": []}
    if np.ptp(wind.turbulence, axis=1).any():
        rows = [np.interp(speeds, wind.speeds[0], row).tolist() for row in wind.turbulence]
        intensity = {"data": rows, "dims": ["wind_direction", "wind_speed"]}
    elif np.ptp(wind.turbulence):
        intensity = {"data": wind.turbulence[:, 0].tolist(), "dims": ["wind_direction"]}
    return resource | {"turbulence_intensity": intensity}


def _resource(wind: WindRose) -> dict[str, Any]:
    """One grid of directions and speeds. What a Weibull's bins leave out is listed as calm."""
    occurs, total = wind.probability > 0, wind.probability.sum()
    is_short = total < 1 - 1e-12
    speeds = np.union1d(wind.speeds[occurs], [0.0] if is_short else [])
    check_size(2 * len(wind.directions) * len(speeds), MAX_VALUES, "wind values to write", "wind")
    state = np.nonzero(occurs)[0], np.searchsorted(speeds, wind.speeds[occurs])
    probability = np.zeros((len(wind.directions), len(speeds)))
    np.add.at(probability, state, wind.probability[occurs])
    if is_short:
        probability[:, 0] += probability.sum(axis=1) * (1 - total) / total
    intensities, dims = wind.turbulence[occurs], ["wind_direction", "wind_speed"]
    turbulence = np.full(probability.shape, np.median(intensities))
    turbulence[state] = intensities
    varies = np.ptp(intensities) > 1e-12
    return {
        "wind_direction": wind.directions.tolist(),
        "wind_speed": speeds.tolist(),
        "probability": {"data": probability.tolist(), "dims": dims},
        "turbulence_intensity": (
            {"data": turbulence.tolist(), "dims": list(dims)}
            if varies
            else {"data": round(float(intensities[0]), 14), "dims": []}
        ),
    }


def _farm(case: Case, layout: Layout, crs: dict[str, str]) -> dict[str, Any]:
    """windIO gives sizes to types, so each size that is built becomes a type."""
    turbines, layout = as_sized(case.turbines, layout)
    built = np.column_stack([layout.kind, layout.hub_height, layout.rotor_radius])
    sizes, kinds = np.unique(built, axis=0, return_inverse=True)
    types = [_turbine(turbines[int(k)], height, radius) for k, height, radius in sizes.tolist()]
    names = Counter(turbine["name"] for turbine in types)
    for number, turbine in enumerate(types):
        if names[turbine["name"]] > 1:  # some tools tell types apart by name
            size = f"{turbine['rotor_diameter']:.4g} m rotor, {turbine['hub_height']:.4g} m hub"
            turbine["name"] += f" ({number + 1}: {size})"
    placed: dict[str, Any] = {"coordinates": _coordinates(layout.geometry.T, crs)}
    farm: dict[str, Any] = {"name": case.name, "layouts": [placed]}
    if layout.names:
        placed["turbine_identifiers"] = list(layout.names)
    if len(types) == 1:
        farm["turbines"] = types[0]
    else:
        placed["turbine_types"] = kinds.ravel().tolist()
        farm["turbine_types"] = dict(enumerate(types))
    if case.site.substations:
        farm["electrical_substations"] = [
            {"electrical_substation": {"coordinates": _coordinates(np.array([point]), crs)}}
            for point in case.site.substations
        ]
    return farm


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
