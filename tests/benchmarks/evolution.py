"""CEGA and BLEA beside Kirchner-Bossi and Porté-Agel (2018).

Gains are over the built layout, on 120 directions, and are medians over the seeds. Two runs go at
once. Horns Rev has the paper's rose, and Amalia the one in WFLO_REFERENCE_DATA. A descent from each
result shows how far the method stopped short of a local optimum.

CEGA has at most the generations of the paper's Table 4, and may stop sooner by the paper's rule. A
run never ends below its start, so it is given a random one. Its second mode then goes on from the
result without noise in the selection. BLEA runs to its own stop.

``auto`` has a minute on one core, and the full rose.
"""

import argparse
import os
import warnings
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.interpolate import CubicSpline
from seeds import by_seed

import wflo_mdao as wflo
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.search.methods.cega import Cega
from wflo_mdao.search.populations.evolution import Evolution
from wflo_mdao.search.populations.population import evaluate_population
from wflo_mdao.search.subsearch import one_speed_each

WAKES = "gaussian", "jensen"
CASES = "HR-V80", "HR-NREL5", "PA-V80", "PA-NREL5"
# Figure 4 and Table 5: the gain in per cent under the search's own wake model, and under the other.
GAINS = {
    ("cega", "gaussian"): [(0.24, 0.61), (0.59, 1.06), (0.41, 1.03), (0.89, 1.51)],
    ("cega", "jensen"): [(0.72, 0.16), (1.22, 0.51), (1.09, 0.09), (1.84, 0.77)],
    ("blea", "gaussian"): [(0.03, None), (0.11, None), (0.28, None), (0.95, None)],
    ("blea", "jensen"): [(0.15, None), (1.06, None), (0.63, None), (1.91, None)],
}
# The changes of cable length that sections 5.1 and 5.2 state, per cent.
CABLES = {
    ("cega", "gaussian"): [None, None, -24.3, -17.3],
    ("cega", "jensen"): [None, None, -28.6, -20.1],
    ("blea", "gaussian"): [None, None, None, -6.3],
    ("blea", "jensen"): [None, None, None, -16.8],
}
GENERATIONS = {"gaussian": [7792, 8496, 10246, 11757], "jensen": [22461, 19713, 20835, 15270]}
WITHOUT_NOISE = 500  # generations
# Tables 2 and 3.
STRONG = {"pressure": 1.002, "noise": 0.02, "exploit_pressure": 1.002, "exploit_noise": 0.02}
QUIET = {"pressure": 1.0001, "noise": 1e-4}
SELECTION = {
    "cega": [{"exploit_noise": 0.005}, STRONG, {"exploit_noise": 1e-4}, STRONG],
    "blea": [{}, {"pressure": 1.002}, QUIET, QUIET],
}
# Horns Rev at 62 m, from north in steps of 30°: Feng and Shen, Energies 8 (2015) 3075.
SECTORS = {
    "frequency": [4.82, 4.06, 3.59, 5.27, 9.12, 6.97, 9.17, 11.84, 12.41, 11.34, 11.70, 9.69],
    "weibull_a": [8.89, 9.27, 8.23, 9.78, 11.64, 11.03, 11.50, 11.92, 11.49, 11.08, 11.34, 10.76],
    "weibull_k": [2.09, 2.13, 2.29, 2.30, 2.67, 2.45, 2.51, 2.40, 2.35, 2.27, 2.24, 2.19],
}
SHEAR = 1 / np.log(70 / 0.0002)  # of the paper's roughness length, at the V80's hub
TURBULENCE = 0.077  # assumed: the paper's varies with speed and sector, and is not printed


def horns_rev_wind():
    """Section 4.1: the sectors of Feng and Shen, and a spline through them."""
    known = np.column_stack([SECTORS[key] + SECTORS[key][:1] for key in SECTORS])
    directions = np.arange(0, 360, 3)
    columns = CubicSpline(np.arange(0, 361, 30), known, bc_type="periodic")(directions).T
    table = {"direction": directions.tolist(), **dict(zip(SECTORS, columns.tolist(), strict=True))}
    table["frequency"] = (columns[0] / columns[0].sum()).tolist()
    return {"table": table, "height": 62}


def amalia_wind():
    columns = np.loadtxt(Path(os.environ["WFLO_REFERENCE_DATA"], "amalia", "rose.txt")).T.tolist()
    table = dict(zip(("direction", "speed", "frequency"), columns, strict=True))
    return {"table": table, "height": 70}


def load(label, wake):
    name, wind = ("horns-rev", horns_rev_wind()) if "HR" in label else ("amalia", amalia_wind())
    wind |= {"directions": 120, "shear": SHEAR, "turbulence": TURBULENCE}
    turbine = {"turbine": "nrel-5mw"} if label.endswith("NREL5") else {}
    return wflo.load_case(name, {"wake.model": wake, "wind": wind, **turbine})


def change(case, layout, key="aep_mwh"):
    return 100 * (wflo.evaluate(case, layout).summary[key] / wflo.evaluate(case).summary[key] - 1)


def per_generation(options):
    """The children, and one evaluation in a hundred for the leader on the full rose."""
    return 1.01 * round(Cega.gap * options.get("population", Cega.population))


def cega(case, options, generations, seed):
    """The result, and the generation at which exploring ended."""
    switch, explore, each = [np.nan], Cega._explore, per_generation(options)

    def watched(self, evolution, first, mode):
        members = explore(self, evolution, first, mode)
        switch[0] = evolution._evaluator.budget.evaluations / each
        return members

    rules = SitingRules.of(case.site, len(case.layout))
    geometry = rules.scatter(np.random.default_rng(seed), case.layout.geometry)
    start = replace(case, layout=case.layout.with_geometry(geometry))
    budget = {"max_evals": round(generations * each), "workers": 1}
    with patch.object(Cega, "_explore", watched):
        return wflo.optimize(start, "cega", options=options, seed=seed, **budget), switch[0]


def without_noise(case, layout, options, seed):
    """CEGA's second mode from copies of a layout, selecting by fitness alone."""

    def copies(evolution, size, with_start):
        space = evolution._space
        return evaluate_population(evolution._evaluator, [space.repair(space.start)] * size)

    start, options = replace(case, layout=layout), options | {"exploit_noise": 0}
    budget = {"max_evals": round(WITHOUT_NOISE * per_generation(options)), "workers": 1}
    with (
        patch.object(Evolution, "first", copies),
        patch.object(Cega, "_explore", lambda self, evolution, first, mode: first),
    ):
        return wflo.optimize(start, "cega", options=options, seed=seed, **budget).layout


def descended(case, layout):
    """The local optimum on the reduced rose that is nearest to a layout."""
    wind = one_speed_each(case.wind, Cega.directions, Cega.rated_speed)
    start = replace(case, wind=wind, layout=layout)
    return wflo.optimize(start, "slsqp", max_evals=10**7, workers=1).layout


def figures(label, wake, layout):
    case = load(label, wake)
    return (
        change(case, layout),
        change(load(label, WAKES[wake == "gaussian"]), layout),
        change(case, layout, "cable_length_m"),
        change(case, descended(case, layout)),
    )


def gains(label, wake, seed, driver, given_options):
    warnings.simplefilter("ignore", wflo.WfloWarning)
    index, case, switch, further = CASES.index(label), load(label, wake), np.nan, np.nan
    if driver == "auto":
        result = wflo.optimize(case, driver, seed=seed, time_limit=60, workers=1)
    elif driver == "cega":
        options = SELECTION[driver][index] | given_options
        result, switch = cega(case, options, GENERATIONS[wake][index], seed)
        further = change(case, without_noise(case, result.layout, options, seed))
    else:
        options = SELECTION[driver][index] | given_options
        result = wflo.optimize(case, driver, options=options, seed=seed, max_evals=10**7, workers=1)
    assert result.feasible
    return *figures(label, wake, result.layout), result.evaluations, switch, further


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("driver", choices=[*SELECTION, "auto"])
    parser.add_argument("--cases", nargs="+", default=CASES, choices=CASES)
    parser.add_argument("--wakes", nargs="+", default=WAKES, choices=WAKES)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--population", type=int, help="in place of the paper's")
    parser.add_argument("--directions", type=int, help="of the reduced rose; 0 for the full one")
    parser.add_argument("--no-noise", action="store_true", help="select by fitness alone")
    given = parser.parse_args()
    if any("PA" in label for label in given.cases) and "WFLO_REFERENCE_DATA" not in os.environ:
        parser.error("set WFLO_REFERENCE_DATA for Amalia's rose, or give --cases HR-V80 HR-NREL5")
    options = {"population": given.population, "directions": given.directions}
    options = {name: value for name, value in options.items() if value is not None}
    if given.no_noise:
        options |= {"noise": 0} | ({"exploit_noise": 0} if given.driver == "cega" else {})
    print(
        "| Case | Wakes | Gain, % | Under the other model, % | Cable, % | After a descent, % "
        "| Seeds' gains, % | Evaluations | Explored until | Going on without noise, % |"
    )
    print("|---|---" + "|--:" * 8 + "|")
    run = partial(gains, driver=given.driver, given_options=options)
    for (label, wake), runs in by_seed(run, list(product(given.cases, given.wakes)), given.seeds):
        index, key = CASES.index(label), ("blea" if given.driver == "blea" else "cega", wake)
        *ours, evaluations, switch, further = np.median(runs, axis=0)
        papers = *GAINS[key][index], CABLES[key][index], None
        cells = [
            f"{value:+.2f}" + ("" if paper is None else f" ({paper:+.2f})")
            for value, paper in zip(ours, papers, strict=True)
        ]
        cells += [f"{runs[:, 0].min():+.2f} to {runs[:, 0].max():+.2f}", f"{evaluations:,.0f}"]
        cells += ["", ""] if np.isnan(further) else [f"{switch:,.0f}", f"{further:+.2f}"]
        print(f"| {label} | `{wake}` | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
