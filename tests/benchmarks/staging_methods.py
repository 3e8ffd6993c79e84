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
        "economics": {"model": "offshore", "basis": "nrel", "price_per_mwh": 125, "depth": 35}
        | {"cables": {"keep_inside": False}},
        "staging": {"sizes": [33, 33, 34], "years": [0, 3, 6]},
        "wind.directions": 120,
        "wake.rotor": "hub",
        "site": {"min_spacing": 2, "substation_clearance": 0},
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
    return rows


def npv_of(name, method, seed, seconds):
    """On the rose of the search, and on one of 1° unless the case has a single wind."""
    warnings.simplefilter("ignore")
    source, settings = source_of(name)
    settings["objective"] = "npv"
    if method == "connected":
        method, settings["staging.connected"] = "joint", True
    if method == "in turn":
        rows = in_turn(source, settings, seed, seconds)
    else:
        case = wflo.load_case(source, settings)
        rows = wflo.stage(case, method, "auto", seed=seed, time_limit=seconds, workers=1).turbines
    table = {key: [row[key] for row in rows] for key in (*COLUMNS, "stage")}
    plan = wflo.load_case(source, settings | {"layout": {"table": table}})
    fine = plan.on_directions(360) if len(plan.wind.directions) > 1 else plan
    results = wflo.evaluate(plan), wflo.evaluate(fine)
    return [result.staged_npv if result.feasible else np.nan for result in results]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    names = ["offshore-phases", "iea-2200-22", "dupont-square"]
    parser.add_argument("--cases", nargs="+", default=names, choices=names)
    parser.add_argument("--methods", nargs="+", default=METHODS, choices=[*METHODS, "connected"])
    parser.add_argument("--seconds", type=float, default=60, help="for each run")
    parser.add_argument("--seeds", type=int, default=5)
    given = parser.parse_args()
    print(
        "| Case | Method | Median NPV | Worst | Best | Median at 1° |\n|---|---" + "|--:" * 4 + "|"
    )
    rows = list(product(given.cases, given.methods))
    for (name, method), values in by_seed(
        partial(npv_of, seconds=given.seconds), rows, given.seeds
    ):
        own, fine = values.T / 1e6
        figures = np.median(own), own.min(), own.max(), np.median(fine)
        print(f"| {name} | {method} | {' | '.join(f'{x:,.1f}' for x in figures)} |", flush=True)
