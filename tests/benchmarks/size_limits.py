"""The memory of the largest cases, each in a process of its own under a cap. Linux only.

python tests/benchmarks/size_limits.py [NAME …]

The cap is on the address space (RLIMIT_AS), which is stricter than one on resident memory.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

SECTORS = np.arange(0, 360, 30)
SEARCH = ["--time-limit", "30", "--workers", "2", "--out", "run"]


def farm(count):
    """Turbines about 600 m apart in a square, and one Weibull climate."""
    side = int(np.ceil(np.sqrt(count)))
    places = 600.0 * np.array(np.divmod(np.arange(count), side))
    x, y = (places + np.random.default_rng(0).uniform(400, 600, places.shape)).round().tolist()
    table = {"frequency": [1 / 12] * 12, "weibull_a": [9] * 12, "weibull_k": [2] * 12}
    wind = {"table": {"direction": SECTORS.tolist(), **table}, "height": 100}
    return {
        "turbine": {"bundled": "iea-3.4mw"},
        "wind": wind | {"shear": 0.14, "turbulence": 0.08},
        "layout": {"table": {"x": x, "y": y}},
        "wake": {"model": "jensen"},
    }


def on_a_grid(folder, count):
    """The same under a WAsP resource grid of 500 m cells."""
    nodes, case = int(np.sqrt(count) * 1.2) + 5, farm(count)
    lines = [f"{nodes} {nodes} 0 0 500"]
    for y, x in 500 * np.indices((nodes, nodes)).reshape(2, -1).T:
        scale = 9 + np.sin(x / 3000) * np.cos(y / 4000)
        head = f"{'node':10}{x:10.1f}{y:10.1f}{0:8.1f}{100:5.0f}{scale:5.2f}{2:6.3f}{0:15.4f}{12:3}"
        lines.append(head + f"{83:4}{10 * scale:4.0f}{200:5}" * 12)
    (folder / "wind.wrg").write_text("\n".join(lines))
    return case | {"wind": {"file": "wind.wrg", "shear": 0.14, "turbulence": 0.08}}


def by_a_river(folder, vertices):
    """A setback from a line that winds for 6 km, with half a metre of scatter."""
    x = np.linspace(0, 6000, vertices)
    y = 3000 + 800 * np.sin(x / 400) + np.random.default_rng(0).normal(0, 0.5, vertices)
    rows = np.column_stack([x, y, np.ones(vertices)])
    np.savetxt(folder / "river.csv", rows, "%.3f,%.3f,%d", header="x,y,line", comments="")
    site = {
        "boundary": {"polygons": [[[0, 0], [6000, 0], [6000, 6000], [0, 6000]]]},
        "setbacks": [{"file": "river.csv", "tip_heights": 1.2}],
    }
    return farm(20) | {"site": site, "layout": {"count": 20}}


JOBS = {
    "grid-1000": (3, lambda folder: on_a_grid(folder, 1000), "optimize", SEARCH),
    "flat-3000": (3, lambda _: farm(3000), "optimize", SEARCH),
    "line-200000": (1, lambda folder: by_a_river(folder, 200_000), "inspect", []),
}


def measure(gigabytes, make, command, flags):
    """Whether the command succeeds, its peak resident gigabytes, and its seconds."""
    with tempfile.TemporaryDirectory() as name:
        folder, cap = Path(name), (gigabytes * 10**9,) * 2
        (folder / "case.yaml").write_text(yaml.safe_dump(make(folder)))
        began = time.monotonic()
        process = subprocess.Popen(
            [sys.executable, "-m", "wflo_mdao", command, "case.yaml", *flags],
            cwd=folder,
            stdout=subprocess.DEVNULL,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, cap),
        )
        _, status, usage = os.wait4(process.pid, 0)
        is_whole = status == 0 and (not flags or (folder / "run" / "report.html").exists())
    return is_whole, usage.ru_maxrss * 1024 / 1e9, time.monotonic() - began


if __name__ == "__main__":
    print("| Case | Command | Cap | Ends | Peak resident | Time |\n" + "|---" * 6 + "|")
    for name in sys.argv[1:] or JOBS:
        is_whole, peak, seconds = measure(*JOBS[name])
        cells = name, JOBS[name][2], f"{JOBS[name][0]} GB", "yes" if is_whole else "NO"
        print(f"| {' | '.join(cells)} | {peak:.2f} GB | {seconds:.0f} s |", flush=True)
