"""Runs every driver for the same time on one core each, and sets ``auto`` beside the best other.

    python tests/benchmarks/rivals.py [--seconds 5] [--seeds 1] [NAME ...]

In a case with stages, each is the inner driver of ``joint``.
"""

import argparse
import warnings

import numpy as np
from seeds import by_seed

import wflo_mdao as wflo
from wflo_mdao.options import catalogue
from wflo_mdao.search import methods

BUNDLED = [
    "iea37-16",
    "iea37-36",
    "iea37-64",
    "iea37-cs3",
    "iea37-cs4",
    "dupont-square",
    "middelgrunden",
]
KEYS = {"aep": ("aep_mwh", 1), "profit": ("profit", 1), "lcoe": ("lcoe", -1), "npv": ("npv", 1)}


def concave_site(seed):
    """30 V80 turbines in Horns Rev's wind, on a random star."""
    rng = np.random.default_rng(seed)
    angles = (np.arange(11) + rng.uniform(0, 0.7, 11)) * 2 * np.pi / 11
    points = rng.uniform(700, 2400, 11) * np.exp(1j * angles)
    ring = np.column_stack([points.real, points.imag]).tolist()
    return wflo.load_case(
        "horns-rev", {"site.boundary": {"polygons": [ring]}, "layout": {"count": 30, "seed": 0}}
    )


def case_of(name):
    return concave_site(int(name[-1])) if name.startswith("concave") else wflo.load_case(name)


def outcome(name, driver, seconds, seed):
    warnings.simplefilter("ignore", wflo.WfloWarning)
    case, budget = case_of(name), {"seed": seed, "time_limit": seconds, "workers": 1}
    key, sign = KEYS[case.objective]
    staged = bool(case.staging.sizes)
    problem = wflo.build_problem(case, staged=staged)
    problem.driver = (
        wflo.make_driver("joint", inner=driver, **budget)
        if staged
        else wflo.make_driver(driver, **budget)
    )
    problem.setup()
    problem.run_driver()
    result = wflo.evaluate(case, problem.model.layout())
    return result.summary["staged_npv" if staged else key] if result.feasible else -sign * np.inf


def measure(name, seconds, seeds):
    key, sign = KEYS[case_of(name).objective]
    rows = [(name, driver, seconds) for driver in catalogue(methods)]
    values = {row[1]: np.median(results) for row, results in by_seed(outcome, rows, seeds)}
    ours = values.pop("auto")
    rival = max(values, key=lambda driver: sign * values[driver])
    lead = sign * (ours - values[rival]) / abs(values[rival])
    print(
        f"| {name} | {key} | {ours:,.2f} | `{rival}` | {values[rival]:,.2f} | {lead:+.2%} |",
        flush=True,
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "names", nargs="*", default=[*BUNDLED, "concave-1", "concave-2", "concave-3"]
    )
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--seeds", type=int, default=1, help="whose median counts")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", wflo.WfloWarning)
    print("| Case | Objective | `auto` | Best other | Its result | Lead |\n" + "|---" * 6 + "|")
    for name in arguments.names:
        measure(name, arguments.seconds, arguments.seeds)
