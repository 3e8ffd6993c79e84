"""WAsP's observed wind climates (.tab) and turbines (.wtg)."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.ceilings import MAX_DIRECTIONS, MAX_ROWS, check_size
from wflo_mdao.files.cells.numerals import number
from wflo_mdao.files.notices import warn
from wflo_mdao.files.text import parse_xml, read_bytes, read_text
from wflo_mdao.plant.turbine import STANDARD_AIR, running_part

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


def read_tab(path: Path) -> dict[str, Any]:
    """The keys of ``wind``. A bin is listed by its upper edge, and stands at its middle."""
    text = read_text(path)
    check_size(text.count("\n"), MAX_ROWS, "lines", path)
    lines = [(k, line) for k, line in enumerate(text.split("\n"), 1) if k > 1 and line.strip()]
    if len(lines) < 4:
        raise InputError(
            f"{path}: a .tab file has a title, a position, a sector count, the sectors' "
            "frequencies and then a line for each speed; add what is missing"
        )

    def numbers(index: int, count: int, what: str, *, signed: bool = False) -> Floats:
        line, content = lines[index]
        words = content.replace('"', " ").replace(";", " ").split(maxsplit=count + 1)
        cells = words[:count] if signed else words
        values = np.array([number(cell.replace(",", ".")) for cell in cells])
        sound = (np.abs(values) < 1e15) & (signed | (values >= 0))
        if len(values) != count or not sound.all():
            rule = "" if signed else ", none negative"
            raise InputError(f"{path}: line {line}: expected {what}{rule}; correct the line")
        return values

    height = numbers(0, 3, "latitude, longitude and height", signed=True)[2]
    count, factor, offset = numbers(1, 3, "sectors, speed factor and offset", signed=True)
    if not (count.is_integer() and 1 <= count <= MAX_DIRECTIONS and factor > 0):
        raise InputError(f"{path}: line {lines[1][0]}: give whole sectors and a positive factor")
    sectors = int(count)
    check_size(sectors * (len(lines) - 3), MAX_ROWS, "wind states", path)
    frequency = numbers(2, sectors, f"{sectors} frequencies")
    what = f"a speed and {sectors} frequencies"
    bins = np.array([numbers(k, sectors + 1, what) for k in range(3, len(lines))])
    edges, shares = np.append(0.0, bins[:, 0]), bins[:, 1:].T
    rising = np.append(True, np.diff(bins[:, 0]) > 0)
    if not rising.all():
        raise InputError(f"{path}: line {lines[3 + np.argmin(rising)][0]}: make the speeds rise")
    totals = shares.sum(axis=1)
    if not frequency.any() or (frequency[totals == 0] > 0).any():
        raise InputError(f"{path}: line {lines[2][0]}: a sector has no speeds or no wind; add them")
    if 500 < (usual := np.median(totals)) < 990:
        message = f"{path}: a sector sums to {usual:.0f}‰, not 1000. Is the file cut short?"
        if usual < 950:
            raise InputError(f"{message} Export it again.")
        warn(message)
    probability = shares * (frequency / frequency.sum() / np.maximum(totals, 1e-300))[:, None]
    table = {
        "direction": np.repeat(offset + np.arange(sectors) * 360 / sectors, len(bins)),
        "speed": np.tile(factor * (edges[:-1] + edges[1:]) / 2, sectors),
        "frequency": probability.ravel(),
    }
    keys = {"table": {name: values.tolist() for name, values in table.items()}}
    return keys | ({"height": float(height)} if height > 0 else {})


def read_wtg(
    path: Path, air_density: float | None, mode: int | None, site_air: float | None = None
) -> dict[str, Any]:
    """The keys of ``turbine``, from the table that ``mode`` numbers or a density is nearest."""
    root = parse_xml(read_bytes(path), path)
    tables = list(root.iter("PerformanceTable"))
    if not tables:
        raise InputError(f"{path}: there is no PerformanceTable; give a WAsP turbine file")
    chosen = _choose_table(tables, air_density or site_air, mode, path, corrected=bool(site_air))
    place = f"{path}: PerformanceTable {tables.index(chosen) + 1}"
    names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    points = [
        [read_attribute(point, name, f"{place}: DataPoint {k}") for name in names]
        for k, point in enumerate(chosen.iter("DataPoint"), 1)
    ]
    if len(points) < 2:
        raise InputError(f"{place}: there are fewer than two DataPoints; add more")
    curves = np.array(points).T
    if (strategy := chosen.find("StartStopStrategy")) is not None:
        limits = (
            read_attribute(strategy, key, place) for key in ("LowSpeedCutIn", "HighSpeedCutOut")
        )
        curves = running_part(curves, *limits)
    speed, power, thrust = curves
    table = {"wind_speed": speed, "power_kw": power / 1e3, "ct": thrust}
    keys = {
        "name": root.get("Description") or path.stem,
        "rotor_diameter": read_attribute(root, "RotorDiameter", path),
        "table": {name: values.tolist() for name, values in table.items()},
    }
    if (density := read_attribute(chosen, "AirDensity", place)) not in (0, STANDARD_AIR):
        keys["reference_density"] = density
    if root.get("ControlSystem", "").strip().lower() == "stall":
        keys["regulation"] = "stall"
    height = number(root.findtext("SuggestedHeights/Height", "").replace(",", "."))
    return keys | ({"hub_height": height} if height > 0 else {})


def _choose_table(
    tables: list["Element"],
    air_density: float | None,
    mode: int | None,
    path: Path,
    corrected: bool,
) -> "Element":
    densities = [read_attribute(table, "AirDensity", path) for table in tables]
    labels = [
        f"{k} ({density:g} kg/m³ {table.findtext('Comments', '').strip():.30}".rstrip() + ")"
        for k, (density, table) in enumerate(zip(densities, tables, strict=True), 1)
    ]
    if mode is not None:
        if mode > len(tables):
            raise InputError(f"{path}: turbine.mode: choose from {', '.join(labels):.900}")
        return tables[mode - 1]
    misses = np.abs(np.array(densities) - (air_density or STANDARD_AIR))
    first, *equals = np.flatnonzero(misses == misses.min())
    log_input("turbine", left=[f"table {label}" for k, label in enumerate(labels) if k != first])
    if corrected and not equals:
        return tables[first]
    if len(tables) == 1 and air_density and misses[first] > 1e-3:
        warn(
            f"{path}: its one table is for {densities[0]:g} kg/m³, and is read as it is. "
            "turbine.air_density only chooses among tables; wind.air_density corrects them."
        )
    elif equals or (misses[first] > 1e-3 if air_density else len(tables) > 1):
        warn(
            f"{path}: table {labels[first]} of {len(tables)} is read. "
            "turbine.air_density or turbine.mode chooses another."
        )
    return tables[first]


def read_attribute(element: "Element", name: str, place: object) -> float:
    """An XML element's attribute, which must be a number."""
    value = number(element.get(name, "").replace(",", "."))
    if not math.isfinite(value):
        raise InputError(f"{place}: {name} must be a number, not {element.get(name)!r:.40}")
    return value
