"""The air's density, from a table's own column or from its temperature and pressure.

It is the mean of IEC 61400-12-1's formula, carried from the sensors' heights to the hub in the
standard atmosphere. A pressure that is reduced to sea level is not used.
"""

from collections.abc import Mapping

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import rank_of
from wflo_mdao.files.cells.headers import height_of
from wflo_mdao.files.tables import Table
from wflo_mdao.plant.atmosphere import air_above, air_density, density_above

_PLAUSIBLE = {
    "air_density": (0.5, 2.0),
    "temperature": (200.0, 335.0),
    "pressure": (45e3, 112e3),
    "humidity": (0.0, 1.05),
}
"""In SI units."""
_USUAL_UNITS = {
    "air_density": {"kg/m³": 1.0},
    "temperature": {"°C": 1.0, "K": 1.0},
    "pressure": {"hPa": 100.0, "Pa": 1.0, "kPa": 1e3},
    "humidity": {"fraction": 1.0, "%": 0.01},
}
"""Of these, at most one puts a column without a unit in its plausible range."""
_ZEROS = {"°C": 273.15, "°F": 459.67 / 1.8}  # K


def air_columns(table: Table, height: float) -> dict[str, str]:
    """The headers from which the density follows, nearest to a height. They count as used."""
    found = {
        name: min(headers, key=lambda header: abs((height_of(header) or height) - height))
        for name in _PLAUSIBLE
        if (headers := table.candidates(name))
    }
    if "air_density" in found:
        found = {"air_density": found["air_density"]}
    elif not found.keys() >= {"temperature", "pressure"}:
        return {}
    table.usage.columns = {**table.usage.columns, **{k: h.strip() for k, h in found.items()}}
    return {name: table.header(name) for name in found}


def mean_density(
    table: Table, columns: Mapping[str, Floats], weight: Floats, hub_height: float
) -> float | None:
    """At a hub, from the numbers of ``air_columns``. A sensor of no stated height is taken to be
    there."""
    air = {name: _in_si(table, name, values) for name, values in columns.items()}
    rise = {name: hub_height - (height_of(table.header(name)) or hub_height) for name in air}
    if "air_density" in air:
        density = density_above(air["air_density"], rise["air_density"])
    else:
        at_barometer, _ = air_above(air["temperature"], rise["temperature"] - rise["pressure"])
        kelvin, ratio = air_above(at_barometer, rise["pressure"])
        humidity = np.nan_to_num(air.get("humidity", 0.0))
        density = air_density(kelvin, ratio * air["pressure"], humidity)
    known = np.isfinite(density) & (weight > 0)
    return float(np.average(density[known], weights=weight[known])) if known.any() else None


def _in_si(table: Table, name: str, values: Floats) -> Floats:
    """With NaN for whatever is not plausible."""
    (low, high), stated = _PLAUSIBLE[name], table.unit(name)
    readings = {
        unit: values * factor + _ZEROS.get(unit, 0.0)
        for unit, factor in ([stated] if stated else _USUAL_UNITS[name].items())
    }
    counts = {unit: np.count_nonzero((v >= low) & (v <= high)) for unit, v in readings.items()}
    unit, header = max(counts, key=lambda unit: counts[unit]), table.header(name)
    is_sure = (rank_of(name, header) or 0) < 2  # a lone T or P may be something else
    if is_sure and not counts[unit] and len(np.unique(values[np.isfinite(values)])) > 1:
        raise InputError(
            f"{table.place}: '{header.strip()}' is no plausible {name.replace('_', ' ')}; give its "
            f"unit in wind.units.{name}, or set wind.columns.{name} to none"
        )
    table.usage.read_in[name] = unit
    return np.where((readings[unit] >= low) & (readings[unit] <= high), readings[unit], np.nan)
