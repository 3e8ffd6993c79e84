"""Brings what a run stored in format 1 to format 2, in memory. The files are left as they are.

A run's case is a record, so the values that the run used are written out wherever a default or a
key's meaning has changed. A case that a person wrote is not migrated, and gets today's defaults.
"""

import json
from contextlib import suppress
from pathlib import Path, PureWindowsPath
from typing import Any

from wflo_mdao.disciplines.finance.terms import is_dollar
from wflo_mdao.files.account import unlogged, without_folders
from wflo_mdao.files.climates.stored_grids import decode_grid
from wflo_mdao.plant.resource import TURBULENCE
from wflo_mdao.plant.turbine import rated_powers
from wflo_mdao.plant.wind import sector_width
from wflo_mdao.sections.layout import LayoutSection
from wflo_mdao.sections.turbine import TurbineSection

Keys = dict[str, Any]

_STEP = 1e-6  # m/s
_CEGA_NOISE = 0.005
_ANY_DEPTH = 9000.0  # m


def is_recorded(case_file: Path) -> bool:
    """Whether a case file is that of a study's folder."""
    for name in ("run.json", "summary.json") if case_file.name == "case.yaml" else ():
        try:
            stored = json.loads(case_file.with_name(name).read_bytes())
            if stored["format"] and (stored.get("case_sha256") or stored["run"]):
                return True
        except (OSError, ValueError, KeyError, TypeError):
            continue
    return False


def case_in_format_2(case: Keys) -> Keys:
    """A run's case, which has every table inside it. It is changed in place."""
    _wind(case["wind"])
    for turbine in case["turbine"], *case.get("other_turbines", ()):
        _thrust(turbine)
    case["site"]["substation_clearance"] = 0.0
    limits = case.setdefault("limits", {})
    if {"hub_height", "rotor_radius"} & set(case["design"]):
        limits.setdefault("ground_clearance", 10.0)
    if "capacity_mw" in limits and "existing" in case:
        limits["capacity_mw"] += _existing_capacity(case) / 1e6
    if "economics" in case:
        _economics(case)
    return case | {"format": 2}


def drop_retired_keys(case: Keys) -> None:
    """Remove from any case file the settings of the mixed-integer cable router, which the final
    router has replaced."""
    with suppress(KeyError, TypeError):
        del case["economics"]["cables"]["exact"]


def record_in_format_2(record: Keys) -> Keys:
    """What ``run.json`` or ``summary.json`` holds."""
    config = record.get("run", record)
    drivers = str(config.get("driver")).split(",")
    if "cega" in drivers and not config.get("own_driver"):
        own = "cega.exploit_noise" if config["study"] == "compare" else "exploit_noise"
        if "exploit_noise" not in config["options"]:
            config["options"].setdefault(own, _CEGA_NOISE)
    layouts = record.get("layouts", ())
    for noise in (layout[key] for layout in layouts for key in ("position", "rose")):
        for spread in *noise.values(), *noise.get("figures", {}).values():
            if isinstance(spread, dict) and "histogram" in spread:
                spread["median"], spread["q10"] = spread.pop("p50"), spread.pop("p90")
    entries = [entry for part in (record, *layouts) for entry in part.get("inputs", {}).values()]
    named = [entry["file"] for entry in entries if "file" in entry] + [e["name"] for e in layouts]
    files = [path for path in named if PureWindowsPath(path).root]
    folders = [path[: -len(PureWindowsPath(path).name) - 1] for path in files]
    return dict(without_folders(record, files + folders))


def _wind(wind: Keys) -> None:
    wind.setdefault("north", "grid")
    wind.setdefault("speed_bins", "whole")
    grid = decode_grid(wind["grid"], "wind.grid") if "grid" in wind else None
    is_in_the_table = grid.values.shape[2] > TURBULENCE if grid else "turbulence" in wind["table"]
    if is_in_the_table or "turbulence_by_speed" in wind:
        del wind["turbulence"]
    if wind["directions"] == "auto":
        width = sector_width(grid.directions if grid else wind["table"]["direction"])
        wind["directions"] = 120 if width > 5 + 1e-9 else "given"


def _thrust(turbine: Keys) -> None:
    """Beyond its own table a thrust was 0."""
    if table := turbine.get("thrust", {}).get("table"):
        speeds, thrusts = table["wind_speed"], table["ct"]
        formula = turbine.get("cubic") or turbine.get("parametric")
        powered = (
            [formula["cut_in"], formula["cut_out"]] if formula else turbine["table"]["wind_speed"]
        )
        if powered[0] < speeds[0] - 2 * _STEP:
            speeds[:0], thrusts[:0] = [powered[0], speeds[0] - _STEP], [0.0, 0.0]
        if powered[-1] > speeds[-1] + 2 * _STEP:
            speeds += [speeds[-1] + _STEP, powered[-1]]
            thrusts += [0.0, 0.0]


def _existing_capacity(case: Keys) -> float:
    with unlogged():
        given, air = (
            (case["turbine"], *case.get("other_turbines", ())),
            case["wind"].get("air_density"),
        )
        turbines = [TurbineSection(**keys).build(site_air=air) for keys in given]
        layout = LayoutSection(**case["existing"]).listed(turbines, key="existing")
    assert layout is not None
    return float(rated_powers(turbines, layout).sum())


def _economics(case: Keys) -> None:
    economics = case["economics"]
    economics.setdefault("basis", "paper")
    economics.setdefault("exchange_rate", 1.0)
    if economics.get("cables"):
        economics["cables"]["effort"] = 0.0
    if economics.get("price_escalation") or economics.get("om_escalation"):
        economics["inflation"] = 0.0
    if economics["exchange_rate"] != 1 and is_dollar(economics.get("currency")):
        economics["currency"] = None
    if economics["model"] == "onshore":
        case["site"].pop("bathymetry", None)  # it had no effect
        for area in case["site"].get("exclusions", ()):
            area["crossable"] = True
    elif "bathymetry" in case["site"]:  # no depth limited a search
        economics["foundations"].setdefault("max_depth", _ANY_DEPTH)
    if (economics["basis"], economics["model"]) == ("nrel", "onshore"):
        economics["tower_exponent"] = 1.0
    elif economics["basis"] == "nrel":
        economics.setdefault("turbines", {})["rotor_loads"] = False
    case["losses"] = {"availability": 0.0, "electrical": 0.0, "other": 0.0} | case.get("losses", {})
