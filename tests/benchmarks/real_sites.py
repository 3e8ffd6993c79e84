"""Large grids, many exclusions, and a minute of ``auto`` on the IEA 740-10 plant.

The last needs WFLO_REFERENCE_DATA, and is scored by PyWake as that benchmark is.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import wflo_mdao as wflo

LOAD = """
import resource, sys, time, wflo_mdao as wflo
began = time.perf_counter()
site = {"circle": {"center": [12_500, 12_500], "radius": 12_000}}
wind = {"file": sys.argv[1], "height": None}
wflo.load_case("horns-rev", {"wind": wind, "site.boundary": site, "layout.count": 50})
print(f"{time.perf_counter() - began:.1f} s, {resource.getrusage(0).ru_maxrss / 2**20:.2f} GB")
"""


def large_grid():
    rng = np.random.default_rng(0)
    with tempfile.NamedTemporaryFile("w", suffix=".wrg") as file:
        file.write("500 500 0 0 50\n")
        for node in range(250_000):
            sectors = rng.integers([80, 60, 170], [88, 110, 260], (12, 3)).ravel().tolist()
            place = f"{'':10}{node % 500 * 50:10.1f}{node // 500 * 50:10.1f}"
            file.write(f"{place}{0:8.1f}{70:5}{8:5.2f}{2:6.3f}{0:15.1f}{12:3}")
            file.write("%4d%4d%5d" * 12 % tuple(sectors) + "\n")
        file.flush()
        done = subprocess.run(
            [sys.executable, "-W", "ignore", "-c", LOAD, file.name],
            capture_output=True,
            text=True,
            check=True,
        )
    print(f"A grid of 500 × 500 × 12 that the site fills loads in {done.stdout.strip()}.")


def many_exclusions():
    rng, square = np.random.default_rng(0), np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    centres = rng.uniform(-2000, 2000, (2000, 2))
    forms = {
        "squares": [{"polygons": (centres[:, None] + 15 * square).tolist()}],
        "circles": [{"circle": {"center": at, "radius": 17}} for at in centres.tolist()],
    }
    print(
        "| 2,000 zones | Driver | Search, s | In all, s | Gain, seeds 1–3 |\n|---|---|--:|--:|---|"
    )
    for name, zones in forms.items():
        case = wflo.load_case(
            "iea37-36", {"site.exclusions": zones, "layout": {"count": 36, "seed": 0}}
        )
        wflo.optimize(case, time_limit=1)  # compiles
        for driver in "auto", "eps":
            began = time.perf_counter()
            runs = [wflo.optimize(case, driver, time_limit=5, seed=seed) for seed in (1, 2, 3)]
            gains = ", ".join(f"{run.aep_mwh / run.initial['aep_mwh'] - 1:+.1%}" for run in runs)
            times = (
                f"{max(run.seconds for run in runs):.1f} | {(time.perf_counter() - began) / 3:.1f}"
            )
            assert all(run.feasible for run in runs)
            print(f"| {name} | `{driver}` | {times} | {gains} |")


def pywake_gwh(case, layout, shift):
    import xarray as xr
    from py_wake import NOJ
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.rotor_avg_models import RotorCenter
    from py_wake.site import XRSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    rose, (kind,) = case.document["wind"]["table"], case.turbines
    names = {"Sector_frequency": "frequency", "Weibull_A": "weibull_a", "Weibull_k": "weibull_k"}
    data = {theirs: ("wd", rose[ours]) for theirs, ours in names.items()}
    site = XRSite(
        xr.Dataset(data | {"TI": 0.06}, coords={"wd": rose["direction"]}), interp_method="linear"
    )
    speeds = np.union1d(kind.power.knots, kind.thrust_coefficient.knots)
    curves = PowerCtTabular(speeds, kind.power(speeds), "W", kind.thrust_coefficient(speeds))
    turbine = WindTurbine("", 2 * kind.rotor_radius, kind.hub_height, curves)
    model = NOJ(site, turbine, k=0.05, rotorAvgModel=RotorCenter(), ct2a=ct2a_mom1d)
    return (
        model(layout.x, layout.y, wd=np.arange(360) + shift, ws=np.arange(4, 26)).aep().sum().item()
    )


def reference_plant(seeds):
    folder = Path(os.environ["WFLO_REFERENCE_DATA"], "iea-740-10")
    settings = {"wind.directions": 360, "wind.between_sectors": "linear", "site.bathymetry": None}
    settings["site.min_spacing"] = 2
    settings["wake"] = {"model": "jensen", "decay": 0.05, "rotor": "hub"}
    cases = {
        name: wflo.load_case(folder / f"ROWP_{name}_System.yaml", settings)
        for name in ("Regular", "Irregular")
    }
    start, layouts = cases["Regular"], {name: case.layout for name, case in cases.items()}
    layouts |= {
        f"`auto`, seed {seed}": wflo.optimize(start, seed=seed).layout
        for seed in range(1, seeds + 1)
    }
    print("| GWh | Ours | PyWake | Shifted by 0.5° |\n|---|--:|--:|--:|")
    for name, layout in layouts.items():
        theirs = " | ".join(f"{pywake_gwh(start, layout, shift):,.1f}" for shift in (0, 0.5))
        print(f"| {name} | {wflo.evaluate(start, layout).aep_mwh / 1e3:,.1f} | {theirs} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="+", choices=["grid", "zones", "plant"])
    parser.add_argument("--seeds", type=int, default=3)
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for part in given.parts:
        {
            "grid": large_grid,
            "zones": many_exclusions,
            "plant": lambda: reference_plant(given.seeds),
        }[part]()
