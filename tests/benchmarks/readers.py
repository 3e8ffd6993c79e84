"""What loading costs at some size of input and at ten times that, and what a refusal costs.

python tests/benchmarks/readers.py [--scale 0.01]

Everything runs under a 2 GB cap on memory, which needs Linux. Times are CPU seconds.
"""

import argparse
import json
import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import openpyxl

from wflo_mdao import InputError, load_case

CAP = 2 * 1024**3


def write_rows(path, header, rows):
    with path.open("w") as file:
        file.write(header + "\n")
        file.writelines(",".join(map(str, row)) + "\n" for row in rows)


def ring(count):
    angle = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return (2e4 * np.column_stack([np.cos(angle), np.sin(angle)])).tolist()


def series(path, count):
    rng = np.random.default_rng(0)
    block = np.column_stack([9 * rng.weibull(2, 100), rng.uniform(0, 360, 100), rng.random(100)])
    cells = [f",{u:.2f},{d:.1f},{s:.2f}\n" for u, d, s in block]
    with path.open("w") as file:
        file.write("time,ws,wd,ws_sd\n")
        for start in range(0, count, 100):
            times = np.datetime64("2000-01-01T00:00") + np.arange(start, start + 100)
            file.writelines(map(str.__add__, times.astype(str).tolist(), cells))


def rose(path, count):
    write_rows(path, "wd,ws,freq", ((k % 360, 1 + k // 360 / 20, 1) for k in range(count)))


def points(path, count):
    write_rows(path, "x,y", ring(count))


def workbook(path, count):
    book = openpyxl.Workbook()
    for row in [["x", "y"], *ring(count)]:
        book.active.append(row)
    book.save(path)


def geojson(path, count):
    degrees = (np.array(ring(count)) / 1e5 + (9, 55)).tolist()
    path.write_text(json.dumps({"type": "Polygon", "coordinates": [degrees]}))


def windio(path, count):
    speeds = [1 + k / 20 for k in range(max(count // 360, 1))]
    resource = {
        "wind_direction": list(range(360)),
        "wind_speed": speeds,
        "probability": {
            "data": [[1] * len(speeds)] * 360,
            "dims": ["wind_direction", "wind_speed"],
        },
    }
    path.write_text(json.dumps({"wind_resource": resource}))


READERS = {
    "Time series, records": ("wind.file", "mast.csv", series, 10**7),
    "Rose, states": ("wind.file", "rose.csv", rose, 180_000),
    "windIO resource, states": ("wind.file", "resource.yaml", windio, 180_000),
    "Layout in CSV, turbines": ("layout.file", "layout.csv", points, 10_000),
    "Layout in xlsx, turbines": ("layout.file", "layout.xlsx", workbook, 10_000),
    "Boundary in GeoJSON, vertices": ("site.boundary.file", "lease.geojson", geojson, 100_000),
}
ALIASES = "a0: &a0 [1]\n" + "".join(f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40))
ENTITIES = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(10))
REFUSED = {
    "10,001 turbines": ("layout.file", "many.csv", "x,y\n", "0,0\n", 10_001),
    "10⁷ + 1 records": ("wind.file", "long.csv", "ws,wd\n", "8,0\n", 10**7 + 1),
    "10⁷ values in YAML": ("wind.file", "long.yaml", "a:\n", "- 1\n", 10**7),
    "Include cycle": ("wind.file", "cycle.yaml", "a: !include cycle.yaml", "", 0),
    "Alias bomb": ("wind.file", "bomb.yaml", ALIASES, "", 0),
    "Entity bomb": (
        "turbine.file",
        "bomb.wtg",
        f'<!DOCTYPE a [<!ENTITY e0 "a">{ENTITIES}]><a>&e10;</a>',
        "",
        0,
    ),
}


def seconds(key, path):
    start = time.process_time()
    load_case("iea37-16", {key: path, "site.crs": "EPSG:32632"})
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--scale", type=float, default=1.0, help="a factor on the sizes")
    scale = parser.parse_args().scale
    resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP))
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        print("| Input | Size | Seconds | Ten times the size | Ratio |\n|---|--:|--:|--:|--:|")
        for label, (key, name, make, largest) in READERS.items():
            path, size, times = Path(folder, name), max(int(largest * scale / 10), 100), []
            for count in (100, size, 10 * size):  # the first pays for the imports
                make(path, count)
                times.append(seconds(key, path))
            _, small, large = times
            print(f"| {label} | {size:,} | {small:.3f} | {large:.3f} | {large / small:.1f} |")
        print("\n| Refused input | Seconds |\n|---|--:|")
        for label, (key, name, head, line, count) in REFUSED.items():
            Path(folder, name).write_text(head + line * count)
            start = time.process_time()
            try:
                seconds(key, Path(folder, name))
            except InputError:
                print(f"| {label} | {time.process_time() - start:.2f} |")
            else:
                raise SystemExit(f"{label} was not refused")


if __name__ == "__main__":
    main()
