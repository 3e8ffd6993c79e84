"""Evaluations a second in whole searches, on one core, beside those of another checkout.

The two take turns, and each figure is the best of its rounds.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np

RUNS = [(case, driver) for case in ("horns-rev", "horns-rev-jensen") for driver in ("ga", "eps")]
RUNS += [("iea37-16", "cmaes")]
SEARCH = """
import json, sys, wflo_mdao as wflo
for name, driver in json.loads(sys.argv[1]):
    jensen = {"wake.model": "jensen"} if name.endswith("-jensen") else {}
    case = wflo.load_case(name.removesuffix("-jensen"), jensen)
    wflo.optimize(case, driver, max_evals=10, workers=1)
    result = wflo.optimize(case, driver, time_limit=float(sys.argv[2]), workers=1)
    print(result.evaluations / result.seconds)
"""


def rates(checkout, seconds):
    command = [sys.executable, "-W", "ignore", "-c", SEARCH, json.dumps(RUNS), str(seconds)]
    done = subprocess.run(command, cwd=checkout, stdout=subprocess.PIPE, text=True, check=True)
    return list(map(float, done.stdout.split()))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--rounds", type=int, default=2)
    given = parser.parse_args()
    both = Path(__file__).parents[2], given.other
    best = np.max([[rates(at, given.seconds) for at in both] for _ in range(given.rounds)], axis=0)
    print("| Case | Driver | This checkout | The other | Ratio |\n|---|---|--:|--:|--:|")
    for (case, driver), ours, other in zip(RUNS, *best, strict=True):
        cells = f"{ours:,.0f} | {other:,.0f} | {ours / other:.1f}"
        print(f"| {case} | `{driver}` | {cells} |")
