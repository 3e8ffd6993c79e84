"""A case's wind as a windIO resource."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.files.ceilings import MAX_VALUES, check_size
from wflo_mdao.files.climates.stored_grids import decode_grid
from wflo_mdao.files.notices import warn
from wflo_mdao.files.windio.gridded import FIELDS
from wflo_mdao.plant.mesh import Grid, Mesh
from wflo_mdao.plant.resource import FREQUENCY, SCALE, TURBULENCE
from wflo_mdao.plant.wind import WindRose

_SPEEDS = np.arange(0.5, 35)  # m/s, at which other tools are to bin Weibull sectors
_ROOM = 200_000  # values, up to which sectors are divided
_HUB_LEVELS = np.linspace(0, 1, 9)  # the quantiles of the distinct hub heights that get a layer


def write_resource(case: Case) -> dict[str, Any]:
    """Weibull sectors stay so, and any other wind is a table on the modelled directions."""
    stated = case.document["wind"]
    if case.wind.resource or "weibull_a" in stated["table"]:
        resource = _sectors(case)
        if stated.get("calms"):
            warn("windIO's Weibull sectors have no calms, so other tools will give a higher yield.")
    else:
        resource = _states(case.wind)
    if "x" in resource:
        warn("foxes 1.9 and 1.10 hold a grid's wind at 270°. See 'Exports in foxes' in the manual.")
    if not case.wind.turbulence.any() and "turbulence" not in stated:  # nothing has given it
        del resource["turbulence_intensity"]
    return resource


def _sectors(case: Case) -> dict[str, Any]:
    """foxes reads no ``shear``, so the sectors are given at the hubs' heights. It solves only the
    directions that are listed, so each sector is divided into about those that we model."""
    wind = case.given_wind
    mesh, known, values = _nodes(case)
    hubs = np.quantile(np.unique(case.all_turbines.hub_height), _HUB_LEVELS, method="nearest")
    is_grid = wind.resource or (wind.shear and np.ptp(hubs))
    heights = np.union1d(known, hubs) if is_grid else hubs[:1] if wind.shear else known
    values = _at_heights(values, known, heights, wind.shear)
    resource, sizes = _places(mesh) if is_grid else ({}, {})
    values = values.reshape(*sizes.values(), *values.shape[1:]) if is_grid else values[0, 0]
    check_size(values.size, MAX_VALUES, "wind values to write", "wind")

    wanted = round(wind.sector_width / (case.wind.sector_width or 360))
    parts = min(wanted, _ROOM // values.size) | 1  # odd, which keeps each sector's centre
    offsets = (np.arange(parts) - parts // 2) * wind.sector_width / parts
    directions, order = np.unique((wind.directions[:, None] + offsets) % 360, return_index=True)
    sector = order // parts
    values = values[..., sector]
    values[..., FREQUENCY, :] /= parts
    dims = [*sizes, "height", "wind_direction"] if is_grid else ["wind_direction"]
    for name, field in zip(FIELDS, np.moveaxis(values, -2, 0), strict=False):
        resource[name] = _field(field, *dims)
    if not wind.resource:
        rows = np.array([np.interp(_SPEEDS, wind.speeds[0], row) for row in wind.turbulence])
        resource["turbulence_intensity"] = _turbulence(rows[sector])
    # foxes holds a plain list of speeds at 8 m/s, and one of directions at 270°. Yet it needs a
    # grid's directions to be one.
    return resource | {
        "height": heights.tolist(),
        "wind_direction": directions.tolist() if is_grid else _field(directions, "wind_direction"),
        "wind_speed": _field(_SPEEDS, "wind_speed"),
    }


def _nodes(case: Case) -> tuple[Mesh, Floats, Floats]:
    """The mesh, heights and (node, height, quantity, sector) values. One climate is one cell."""
    wind, stated = case.given_wind, case.document["wind"]
    if local := wind.resource:
        values = local.values[:, :, : TURBULENCE + 1].copy()
        values[:, :, TURBULENCE] *= np.average(wind.turbulence, 1, wind.probability + 1e-300)
        values[~decode_grid(stated["grid"], "wind.grid").known] = np.nan
        return local.mesh, local.heights, values
    table, reach = stated["table"], case.site.size + 200e3  # m, for any neighbour
    values = np.array([table[name] for name in ("frequency", "weibull_a", "weibull_k")])
    values = values[:, np.argsort(np.mod(table["direction"], 360))]
    cell = Grid(*(case.site.bounds + reach * np.array([[-1], [1]])).T)
    return cell, np.array([wind.height], float), np.tile(values, (4, 1, 1, 1))


def _at_heights(values: Floats, known: Floats, heights: Floats, shear: float) -> Floats:
    """Linear in the logarithm of height between the known layers, and a power law beyond."""
    weights = [np.interp(np.log(heights), np.log(known), row) for row in np.eye(len(known))]
    layers = np.einsum("kh,nkqs->nhqs", weights, values)
    layers[:, :, SCALE] *= (heights / heights.clip(known[0], known[-1]))[:, None] ** shear
    return layers


def _places(mesh: Mesh) -> tuple[dict[str, Any], dict[str, int]]:
    """A mesh's coordinates, and the length of each of its dimensions."""
    if isinstance(mesh, Grid):
        return {"x": mesh.x.tolist(), "y": mesh.y.tolist()}, {"x": len(mesh.x), "y": len(mesh.y)}
    x, y = (_field(axis, "wind_turbine") for axis in mesh.points.T)
    count = len(mesh.points)
    return {"wind_turbine": list(range(count)), "x": x, "y": y}, {"wind_turbine": count}


def _states(wind: WindRose) -> dict[str, Any]:
    """One grid of directions and speeds. What a rose's bins leave out is listed as calm."""
    occurs, total = wind.probability > 0, wind.probability.sum()
    is_short = total < 1 - 1e-12
    speeds = np.union1d(wind.speeds[occurs], [0.0] if is_short else [])
    check_size(2 * len(wind.directions) * len(speeds), MAX_VALUES, "wind values to write", "wind")
    state = np.nonzero(occurs)[0], np.searchsorted(speeds, wind.speeds[occurs])
    probability = np.zeros((len(wind.directions), len(speeds)))
    np.add.at(probability, state, wind.probability[occurs])
    if is_short:
        probability[:, 0] += probability.sum(axis=1) * (1 - total) / total
    turbulence = np.full(probability.shape, np.median(wind.turbulence[occurs]))
    turbulence[state] = wind.turbulence[occurs]
    shear = {"alpha": float(wind.shear), "h_ref": float(wind.height)}
    return {
        "wind_direction": wind.directions.tolist(),
        "wind_speed": speeds.tolist(),
        "probability": _field(probability, "wind_direction", "wind_speed"),
        "turbulence_intensity": _turbulence(turbulence),
        "reference_height": float(wind.height),
    } | ({"shear": shear} if wind.shear else {})


def _turbulence(values: Floats) -> dict[str, Any]:
    """A (direction, speed) array, over as few dimensions as hold it."""
    if np.ptp(values, axis=1).max() > 1e-12:
        return _field(values, "wind_direction", "wind_speed")
    if np.ptp(values) > 1e-12:
        return _field(values[:, 0], "wind_direction")
    return _field(values[0, 0].round(14))


def _field(values: Floats, *dims: str) -> dict[str, Any]:
    return {"data": values.tolist(), "dims": list(dims)}
