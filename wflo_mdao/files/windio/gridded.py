"""windIO's Weibull resources on a grid, and for each turbine."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.files.climates.stored_grids import encode_grid
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.formats.resource_grids import at_points
from wflo_mdao.files.notices import warn
from wflo_mdao.plant.mesh import Grid
from wflo_mdao.plant.resource import TURBULENCE
from wflo_mdao.plant.wind import WindRose

_FIELDS = {
    "sector_probability": "",
    "weibull_a": "speed",
    "weibull_k": "",
    "turbulence_intensity": "turbulence",
}
_PLACES = ("x", "y", "wind_turbine")


def gridded_wind(resource: Entry, positions: Floats | None) -> dict[str, Any] | None:
    """The keys of ``wind``, if the climate differs from place to place."""
    fields = {
        name: _field(resource[name], unit) for name, unit in _FIELDS.items() if name in resource
    }
    if not any(
        np.nan_to_num(np.ptp(values, axis), nan=1.0).any()
        for values, dims in fields.values()
        for axis, dim in enumerate(dims)
        if dim in _PLACES
    ):
        return None
    if "wind_speed" in fields.get(name := "turbulence_intensity", (0, []))[1]:
        values, dims = fields[name]
        warn(
            f"{resource[name]}: each place has one turbulence in a sector, so its mean over the "
            "speeds is read."
        )
        fields[name] = (
            values.mean(axis=dims.index("wind_speed")),
            [d for d in dims if d != "wind_speed"],
        )
    listed = any("wind_turbine" in dims for _, dims in fields.values())
    height = resource["height" if "height" in resource else "reference_height"]
    heights, directions = height.array().ravel(), resource["wind_direction"].array().ravel()
    if listed and "x" not in resource and positions is not None:
        x, y = positions
    else:
        x, y = (resource[axis].array().ravel() for axis in "xy")
    own_heights = listed and _field(height, "")[1] == ["wind_turbine"]
    sizes = {"wind_turbine": len(x)} if listed else {"x": len(x), "y": len(y)}
    sizes |= {"height": 1 if own_heights else len(heights), "wind_direction": len(directions)}
    names = list(_FIELDS)[:3] + list(fields)[3:]
    spread = [_spread(resource[name], *fields[name], sizes) for name in names]
    axes = [x[:, None], y[:, None]] if listed else [x[:, None, None], y[:, None]]
    places = np.stack(
        np.broadcast_arrays(*axes, heights[:, None] if own_heights else heights), axis=-1
    )
    values = np.stack(spread, axis=-2).reshape(-1, len(spread), len(directions))
    keys: dict[str, Any] = {
        "grid": encode_grid(at_points(places.reshape(-1, 3), values, directions, resource))
    }
    return keys | ({"shear": resource["shear"]["alpha"].number()} if "shear" in resource else {})


def _field(entry: Entry, quantity: str) -> tuple[Floats, list[str]]:
    values = entry.array(gaps=True) * entry.unit_factor(quantity)
    dims = entry.value.get("dims") if isinstance(entry.value, dict) else None
    return values, list(dims) if isinstance(dims, list) and len(dims) == values.ndim else []


def _spread(entry: Entry, values: Floats, dims: list[str], sizes: dict[str, int]) -> Floats:
    if tuple(sizes.get(dim) for dim in dims) != values.shape or len(set(dims)) < len(dims):
        raise entry.refusal(
            f"give its values over some of {', '.join(f'{n} ({k})' for n, k in sizes.items())}"
        )
    return broadcast_over(sizes, values, dims)


def broadcast_over(sizes: dict[str, int], values: Floats, dims: list[str]) -> Floats:
    """Broadcast an array with named dimensions to those of ``sizes``, in their order."""
    values = values.transpose([dims.index(dim) for dim in sizes if dim in dims])
    values = values.reshape([length if dim in dims else 1 for dim, length in sizes.items()])
    return np.broadcast_to(values, tuple(sizes.values()))


def gridded_resource(wind: WindRose, known: np.ndarray) -> dict[str, Any]:
    """A rose's resource as windIO has it, with NaN at the nodes that are not ``known``."""
    resource = wind.resource
    assert resource is not None
    mesh, values = resource.mesh, resource.values[:, :, : TURBULENCE + 1].copy()
    values[:, :, TURBULENCE] *= np.average(wind.turbulence, 1, wind.probability + 1e-300)
    values[~known] = np.nan
    written: dict[str, Any] = {
        "height": resource.heights.tolist(),
        "wind_direction": wind.directions.tolist(),
    }
    if isinstance(mesh, Grid):
        written |= {"x": mesh.x.tolist(), "y": mesh.y.tolist()}
        values, dims = values.reshape(len(mesh.x), -1, *values.shape[1:]), ["x", "y"]
    else:
        written["wind_turbine"], dims = list(range(len(values))), ["wind_turbine"]
        written |= {
            n: {"data": c.tolist(), "dims": list(dims)}
            for n, c in zip("xy", mesh.points.T, strict=True)
        }
    for k, name in enumerate(_FIELDS):
        written[name] = {
            "data": values[..., k, :].tolist(),
            "dims": [*dims, "height", "wind_direction"],
        }
    return written
