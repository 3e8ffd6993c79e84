"""The staging methods on equal terms: the project's NPV, ``auto`` inside, one core and one time.

Two runs go at once. The 2200-22 plant needs WFLO_REFERENCE_DATA.
"""

import argparse
import os
import warnings
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
from seeds import by_seed

import wflo_mdao as wflo

METHODS = ("in turn", "removal", "weighted", "joint")
COLUMNS = ("x", "y", "hub_height", "rotor_radius")


def source_of(name):
    """A case, and what is changed in it. The plant's economics are assumed."""
    if name == "offshore-phases":
        return name, {"staging.connected": False}
    if name == "dupont-square":
        return name, {"economics.capacity_factor": 1.0, "staging.sizes": [10] * 4}
    plant = Path(os.environ["WFLO_REFERENCE_DATA"], name, "wind_energy_system.yaml")
    return plant, {
        "economics": {"model": "offshore", "basis": "nrel", "price_per_mwh": 125, "depth": 35},
        "staging": {"sizes": [33, 33, 34], "years": [0, 3, 6]},
        "wind.directions": 120,
    }


def in_turn(source, settings, seed, seconds):
    """Each stage is the best extension of those before it, at its own price."""
    whole, rows = wflo.load_case(source, settings), []
    for number, size in enumerate(whole.stages.sizes, 1):
        own = {"layout": {"count": size, "seed": seed}, "staging": {}}
        if rows:
            own["existing"] = {"table": {key: [row[key] for row in rows] for key in COLUMNS}}
        if prices := whole.staging.prices_per_mwh:
            own["economics.price_per_mwh"] = prices[number - 1]
        plain = {key: value for key, value in settings.items() if not key.startswith("staging")}
        case = wflo.load_case(source, plain | own)
        share = seconds * size / len(whole.layout)
        result = wflo.optimize(case, seed=seed, time_limit=share, workers=1)
        rows += [row | {"stage": number} for row in result.turbines]
    table = {key: [row[key] for row in rows] for key in (*COLUMNS, "stage")}
    result = wflo.evaluate(wflo.load_case(source, settings | {"layout": {"table": table}}))
    return result.staged_npv if result.feasible else np.nan


def npv_of(name, method, seed, seconds):
    warnings.simplefilter("ignore")
    source, settings = source_of(name)
    settings["objective"] = "npv"
    if method == "in turn":
        return in_turn(source, settings, seed, seconds)
    if method == "connected":
        method, settings["staging.connected"] = "joint", True
    case = wflo.load_case(source, settings)
    result = wflo.stage(case, method, "auto", seed=seed, time_limit=seconds, workers=1)
    return result.npv if result.feasible else np.nan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["offshore-phases", "iea-2200-22", "dupont-square"]
    parser.add_argument("--cases", nargs="+", default=names, choices=names)
    parser.add_argument("--methods", nargs="+", default=METHODS, choices=[*METHODS, "connected"])
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    print("| Case | Method | Median NPV, millions | Worst | Best |\n|---|---|--:|--:|--:|")
    rows = list(product(given.cases, given.methods))
    for (name, method), values in by_seed(
        partial(npv_of, seconds=given.seconds), rows, given.seeds
    ):
        cells = " | ".join(f"{f(values) / 1e6:,.1f}" for f in (np.median, np.min, np.max))
        print(f"| {name} | {method} | {cells} |", flush=True)
