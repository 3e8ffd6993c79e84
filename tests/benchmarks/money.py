"""How closely the seeds of ``auto`` agree on the cases that aim at money, and how far a long run
goes beyond them. Each run has all cores. The 740-10 plant needs WFLO_REFERENCE_DATA."""

import argparse
import os
import warnings
from pathlib import Path

import numpy as np

import wflo_mdao as wflo

NAMES = ["iea-740-10", "dupont-square", "onshore-sizing", "offshore-sizing", "onshore-hills"]
NAMES += ["offshore-phases"]
PLANT = {"site.min_spacing": 2, "site.substation_clearance": 0}  # as it was published
PLANT |= {"economics.cables.keep_inside": False, "wake.model": "gaussian"}


def outcome(case, seed, seconds):
    """The objective, in millions unless it is the LCOE, and what its differences are a share of."""
    search = wflo.stage if case.staging.sizes else wflo.optimize
    result = search(case, seed=seed, time_limit=seconds)
    assert result.feasible
    value = result.summary[case.objective]
    if case.objective == "lcoe":
        return value, value
    return value / 1e6, result.capital_cost / 1e6


def measure(name, seeds, seconds, long_seconds):
    source = name
    if name == "iea-740-10":
        source = Path(os.environ["WFLO_REFERENCE_DATA"], name, "lcoe.yaml")
    case = wflo.load_case(source, PLANT if name == "iea-740-10" else {})
    outcome(case, 0, 5)  # compiles
    values, scales = np.transpose([outcome(case, seed, seconds) for seed in range(1, seeds + 1)])
    cells = [name, case.objective, ", ".join(f"{value:.2f}" for value in values)]
    cells.append(f"{np.ptp(values) / scales.mean():.2%}")
    cells.append(f"{outcome(case, 1, long_seconds)[0]:.2f}" if long_seconds else "")
    print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", default=NAMES, choices=NAMES)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--long-seconds", type=float, default=0)
    given = parser.parse_args()
    warnings.simplefilter("ignore", wflo.WfloWarning)
    print("| Case | Objective | Seeds | Spread | A long run |\n|---|---|---|--:|--:|")
    for name in given.cases:
        measure(name, given.seeds, given.seconds, given.long_seconds)
