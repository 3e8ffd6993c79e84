"""Our Tables 3 and 7 of Pillai et al. (2017).

Table 7 has the real positions, boundary, turbine and rose from WFLO_REFERENCE_DATA, on the bundled
case's seabed and prices. Each search has the paper's 30° sectors and 100% availability, and runs to
its own stop. Its layout is then scored at 1°. Two runs go at once.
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

TABLE_3 = {
    "turbine_supply": 27_826,
    "turbine_installation": 7_398,
    "foundation_supply": 2_365,
    "foundation_installation": 11_092,
    "cable_supply": 2_188,
    "cable_installation": 3_131,
    "management": 3_949,
    "contingency": 9_791,
    "turbine_removal": 7_218,
    "foundation_removal": 6_707,
    "annual_om_cost": 2_424,
}
TABLE_7 = {
    "adaptive-ga": {"array": "3.4%", "binary": "1.4%", "continuous": "1.9%"},
    "pillai-pso": {"array": "3.5%", "binary": "1.7%", "continuous": "1.2%"},
}
MODES = {"array": {}, "binary": {"layout.mesh": 100}, "continuous": {}}


def table_3():
    result = wflo.evaluate("middelgrunden")
    ours = {**result.summary, **result.costs, **result.vessel_costs}
    print("| Cost, £k (calibration, not validation) | Ours | Paper |\n|---|---|---|")
    for name, printed in TABLE_3.items():
        print(f"| {name.replace('_', ' ')} | {ours[name] / 1e3:,.0f} | {printed:,} |")
    print(f"| Net AEP on the stand-in rose, GWh | {result.net_aep_mwh / 1e3:.2f} | 95.41 |")
    print(f"| LCOE, £/MWh | {result.lcoe:.2f} | 92.74 |\n")


def real_farm(**settings):
    folder = Path(os.environ["WFLO_REFERENCE_DATA"], "middelgrunden")
    x, y = np.loadtxt(folder / "layout.txt", usecols=(1, 2), unpack=True)
    origin = x.max(), y.mean()  # of the bundled seabed
    border = np.loadtxt(folder / "boundary.csv", delimiter=",", skiprows=1) - origin
    settings |= {
        "layout.table": {"x": (x - origin[0]).tolist(), "y": (y - origin[1]).tolist()},
        "site.boundary": {"polygons": [border.tolist()]},
        "turbine": {"file": folder / "bonus-2mw.wtg", "hub_height": 64},
        "wind.file": folder / "rose-64m.csv",
        "economics.availability": 1,
        "economics.cables.effort": 0,
    }
    return wflo.load_case("middelgrunden", settings)


def gains(driver, mode, directions, seconds, seed, settings):
    """The fall of the LCOE at 30° and at 1°, the evaluations, and whether the clock ended them."""
    warnings.simplefilter("ignore", wflo.WfloWarning)
    built = real_farm(**settings)
    case = real_farm(**{"layout.mode": mode}, **MODES[mode], **settings)
    case = case.on_directions(directions) if directions else case
    result = wflo.optimize(case, driver, seed=seed, time_limit=seconds, workers=1)
    assert result.feasible
    falls = [
        1 - wflo.evaluate(judge, result.layout).lcoe / wflo.evaluate(judge).lcoe
        for judge in (built, built.on_directions(360))
    ]
    return *falls, result.evaluations, result.stop_reason == "time_limit"


def table_7(seeds, seconds, auto_seconds, settings):
    rows = [*product([*TABLE_7, "auto"], MODES, [None]), ("auto", "continuous", 120)]
    rows = [row for row in rows if auto_seconds or row[0] != "auto"]
    built = wflo.evaluate(real_farm(**settings))
    print(
        f"As built: {built.net_aep_mwh / 1e3:.2f} GWh, {1 - built.efficiency:.1%} lost to wakes\n"
    )
    print("| Driver | Mode | Paper | Gain at 30° | At 1° | Evaluations | Out of time |")
    print("|---|---" + "|--:" * 5 + "|")
    rows = [(*row, auto_seconds if row[0] == "auto" else seconds) for row in rows]
    for (driver, mode, directions, _), values in by_seed(
        partial(gains, settings=settings), rows, seeds
    ):
        coarse, fine, evaluations = np.median(values[:, :3], axis=0)
        print(
            f"| `{driver}` | {mode}{', searched at 3°' if directions else ''} "
            f"| {TABLE_7.get(driver, {}).get(mode, '')} | {coarse:.2%} | {fine:.2%} "
            f"| {evaluations:,.0f} | {values[:, 3].sum():.0f} of {seeds} |",
            flush=True,
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="the most for one search")
    parser.add_argument("--auto-seconds", type=float, default=10, help="0 leaves auto out")
    parser.add_argument("--turbulence", type=float, help="in place of the assumed 0.10")
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore", wflo.WfloWarning)
    table_3()
    settings = {"wind.turbulence": given.turbulence} if given.turbulence else {}
    table_7(given.seeds, given.seconds, given.auto_seconds, settings)
