"""The gain that a default run reports, beside its gain on finer roses.

Each wake model is searched on a Weibull rose, on a mast's record and on a resource grid, with no
key for the directions. ``--staged`` does the same for a plan's NPV. Each run has one core.
"""

import argparse
import tempfile
import warnings
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from seeds import by_seed

import wflo_mdao as wflo
from wflo_mdao.casefile.documents import read_document, with_overrides
from wflo_mdao.casefile.loading import build_case
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue

FINER = (1080, 3001)  # the second has no direction in common with any other rose
WINDS = ("rose", "mast", "grid")


def write_mast(path, sectors):
    """A year of hours that are drawn from Weibull sectors."""
    rng, hours = np.random.default_rng(0), np.arange(8760)
    sector = rng.choice(12, len(hours), p=sectors["frequency"])
    scale, shape = (np.take(sectors[name], sector) for name in ("weibull_a", "weibull_k"))
    speeds = scale * rng.weibull(shape)
    directions = (30 * sector + rng.uniform(-15, 15, len(hours))) % 360
    rows = zip(np.datetime64("2030-01-01T00:00") + 60 * hours, speeds, directions, strict=True)
    path.write_text(
        "time,speed,direction\n" + "".join(f"{t},{u:.2f},{d:.1f}\n" for t, u, d in rows)
    )


def case_of(model, wind, staged, folder):
    name = {"rose": "offshore-phases", "mast": "onshore-sizing", "grid": "onshore-hills"}[wind]
    document = read_document(name)
    dropped = ["design", "sizing", "limits", "noise", "wake"]
    dropped += [] if staged else ["objective", "economics", "staging", "neighbours"]
    document = {key: value for key, value in document.items() if key not in dropped}
    changes = {"wake.model": model}
    if wind == "mast":
        write_mast(Path(folder, "mast.csv"), document["wind"]["table"])
        changes["wind.file"] = Path(folder, "mast.csv")
    if (model, wind) == ("park3d", "grid"):
        changes["wake.overlap"] = "per_wake"
    if staged and wind != "rose":
        changes |= {"objective": "npv", "staging.sizes": 3}
    return build_case(with_overrides(document, changes))


def errors(model, wind, staged, seconds, seed):
    """The count of directions, the reported figure, and what each finer rose adds to it, in %."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        case = case_of(model, wind, staged, folder)
        study = wflo.stage if staged else wflo.optimize
        result = study(case, seed=seed, workers=1, time_limit=seconds)
        figures = []
        for fine in map(case.on_directions, FINER):
            found = wflo.evaluate(replace(fine, layout=result.layout))
            figures.append(
                found.staged_npv if staged else found.aep_mwh / wflo.evaluate(fine).aep_mwh - 1
            )
    unit = result.capital_cost if staged else 1.0
    reported = result.npv if staged else result.aep_mwh / result.initial["aep_mwh"] - 1
    return result.directions, *(100 * np.array([reported, *(np.array(figures) - reported)]) / unit)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=catalogue(models))
    parser.add_argument("--winds", nargs="+", default=WINDS)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, help="by default the driver's own time")
    parser.add_argument("--staged", action="store_true")
    given = parser.parse_args()
    figure = "NPV, % of capital" if given.staged else "Gain, %"
    print(f"| Wakes | Wind | Directions | {figure} | On {FINER[0]:,} | On {FINER[1]:,} |")
    rows = list(product(given.models, given.winds, [given.staged], [given.seconds]))
    for (model, wind, *_), runs in by_seed(errors, rows, given.seeds):
        counts, reported, *changes = runs.T
        cells = [f"`{model}`", wind, f"{counts[0]:,.0f}", f"{np.median(reported):+.2f}"]
        cells += [f"{max(change, key=abs):+.3f}" for change in changes]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
