"""The three series of Wagner et al. (2011), in the paper's unit of 15 × mean kW.

``cmaes`` has the paper's strategy and generations (its Table 3), and ``auto`` a few seconds. Two
runs go at once, on one core each. ``--grids`` scores only the layouts that ``cmaes`` starts from.
"""

import argparse
import warnings
from dataclasses import replace
from functools import partial

import numpy as np
from seeds import by_seed

import wflo_mdao as wflo
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.search.methods.cmaes import widest_grid

PAPER = {6: 43_454, 10: 73_154, 100: 619_133, 200: 1_440_000, 300: 2_130_000, 400: 2_813_000}
PAPER |= {500: 3_465_000, 1000: 6_554_000}
RUNS = {6: 30, 10: 30, 100: 10}  # of cmaes; the paper has 30 of each. Larger farms take hours.


def load(count, spacing=4, columns=None):
    name = "wagner-circle" if count < 10 else "wagner-100" if count <= 100 else "wagner-1000"
    case = wflo.load_case(name, {"layout.count": count, "site.min_spacing": spacing})
    if not columns:
        return case
    low, high = case.site.bounds
    lines = columns, -(-count // columns)
    axes = (np.linspace(*ends) for ends in zip(low, high, lines, strict=True))
    x, y = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))[:, :count].tolist()
    return wflo.load_case(name, {"layout.table": {"x": x, "y": y}, "site.min_spacing": spacing})


def turned(case, degrees):
    """A rose that is not the given one would be searched as a mere sample of it."""
    wind = replace(case.wind, directions=case.wind.directions + degrees)
    return replace(case, wind=wind, given_wind=wind)


def power(count, driver, seed, seconds, spacing, columns, turn):
    warnings.simplefilter("ignore", wflo.WfloWarning)
    case, settings = turned(load(count, spacing, columns), turn), {"time_limit": seconds}
    if driver == "cmaes":
        generations = 100 if count < 10 else 10_000 if count < 1000 else 20_000
        strategy = {"population": 120, "parents": 20} if count < 10 else {"population": 20}
        strategy |= {"active": False, "start": "given" if columns else "grid"}
        strategy |= {"generations": generations, "patience": generations}
        settings = {"options": strategy, "max_evals": 10**7}
    result = wflo.optimize(case, driver, seed=seed, workers=1, **settings)
    assert result.feasible
    return 15 * result.mean_power_kw


def grids(counts):
    """With each sector's wind from its middle, as the cases have it, and from its two edges."""
    print("| Turbines | The paper's result | First grid | From one edge | From the other |")
    print("|--:" * 5 + "|")
    for count in counts:
        case = load(count)
        geometry = case.layout.geometry.copy()
        geometry[:2] = widest_grid(SitingRules.of(case.site, count), 0, count)
        layout = case.layout.with_geometry(geometry)
        results = (wflo.evaluate(turned(case, degrees), layout) for degrees in (0, 7.5, -7.5))
        cells = (f"{15 * result.mean_power_kw:,.0f}" for result in results)
        print(f"| {count} | {PAPER[count]:,} | {' | '.join(cells)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=int, nargs="+", default=list(PAPER), choices=PAPER)
    parser.add_argument("--seconds", type=float, default=10, help="for auto")
    parser.add_argument("--seeds", type=int, default=3, help="for auto; 0 leaves it out")
    parser.add_argument("--spacing", type=float, default=4, help="the least, in diameters")
    parser.add_argument("--columns", type=int, help="of the first grid, in place of the widest")
    parser.add_argument("--turn", type=float, default=0, help="the wind, in degrees clockwise")
    parser.add_argument("--runs", type=int, help="of cmaes; 0 leaves it out")
    parser.add_argument("--grids", action="store_true")
    given = parser.parse_args()
    if given.grids:
        grids(count for count in given.counts if count >= 100)
        return
    run = partial(
        power, seconds=given.seconds, spacing=given.spacing, columns=given.columns, turn=given.turn
    )
    print("| Turbines | The paper | `cmaes`: runs | Mean | Std. dev. | Best | `auto` |")
    print("|--:" * 7 + "|")
    for count in given.counts:
        own, auto = " | | | ", ""
        if repeats := RUNS.get(count) if given.runs is None else given.runs:
            ((_, runs),) = by_seed(run, [(count, "cmaes")], repeats)
            own = f"{len(runs)} | {runs.mean():,.0f} | {runs.std(ddof=1):,.0f} | {runs.max():,.0f}"
        if given.seeds:
            ((_, runs),) = by_seed(run, [(count, "auto")], given.seeds)
            auto = f"{np.median(runs):,.0f}"
        print(f"| {count} | {PAPER[count]:,} | {own} | {auto} |", flush=True)


if __name__ == "__main__":
    main()
