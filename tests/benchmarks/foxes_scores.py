"""foxes's yields of our windIO exports, beside our own.

Install each release of foxes in a folder of its own, and name those folders:

    pip install --target foxes-1.9.8 foxes==1.9.8
    python tests/benchmarks/foxes_scores.py foxes-1.9.8 foxes-1.10.2
"""

import json
import os
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import windIO

SECTORS = {
    "direction": list(range(0, 360, 30)),
    "frequency": [0.04, 0.04, 0.05, 0.06, 0.07, 0.07, 0.09, 0.12, 0.16, 0.15, 0.1, 0.05],
    "weibull_a": [7.5, 7.2, 7.4, 7.9, 8.1, 8.0, 8.6, 9.5, 10.1, 9.9, 9.1, 8.0],
    "weibull_k": [2.2] * 12,
}
MODELS = ("gaussian", "jensen", "turbopark")  # the others on the first climate alone
ROWS = {"x": [0, 400, 800, 1200] * 4, "y": np.repeat([0, 400, 800, 1200], 4).tolist()}
BOUNDARY = {"polygons": [[[-100, -100], [1300, -100], [1300, 1300], [-100, 1300]]]}


def climates(folder):
    """The keys of each case, beside those of 16 V80s that stand 5 diameters apart."""
    direction, speed = (a.ravel() for a in np.meshgrid(SECTORS["direction"], np.arange(4.5, 20)))
    frequency = np.resize(SECTORS["frequency"], len(speed)) * speed * np.exp(-((speed / 9) ** 2))
    states = {"direction": direction, "speed": speed, "frequency": frequency / frequency.sum()}
    scales = np.multiply.outer([[0.9, 1.0], [1.05, 1.15]], SECTORS["weibull_a"])
    grid = {"x": [-500, 1700], "y": [-500, 1700], "height": [70]}
    grid["wind_direction"] = SECTORS["direction"]
    fields = {"weibull_a": scales, "weibull_k": 2.2, "sector_probability": SECTORS["frequency"]}
    for name, values in fields.items():
        data = np.broadcast_to(values, scales.shape).tolist()
        grid[name] = {"data": data, "dims": ["x", "y", "wind_direction"]}
    for height in 70, 50:
        text = json.dumps({"wind_resource": grid | {"height": [height]}})
        (folder / f"grid{height}.yaml").write_text(text)
    hubs = {"table": ROWS | {"hub_height": [70, 90] * 8}}
    return {
        "Weibull sectors": {"wind": {"table": SECTORS}},
        "With shear": {"wind": {"table": SECTORS, "height": 50, "shear": 0.2}},
        "With shear and two hub heights": {
            "wind": {"table": SECTORS, "height": 50, "shear": 0.2},
            "layout": hubs,
        },
        "A grid": {"wind": {"file": "grid70.yaml"}},
        "A grid under the hubs, with shear": {"wind": {"file": "grid50.yaml", "shear": 0.2}},
        "Beside neighbours": {
            "wind": {"table": SECTORS},
            "neighbours": {"table": {"x": [-400] * 4, "y": [0, 400, 800, 1200]}},
        },
        "States": {"wind": {"table": {name: cells.tolist() for name, cells in states.items()}}},
    }


def export(folder, name, keys, model):
    """Our yield, MWh, and the file that ``wflo export`` writes."""
    import wflo_mdao as wflo
    from wflo_mdao.studies.export import export

    case = {"turbine": "v80", "site": {"boundary": BOUNDARY}, "layout": {"table": ROWS}} | keys
    case |= {"wake": {"model": model}, "wind": case["wind"] | {"turbulence": 0.08}}
    (folder / "case.yaml").write_text(json.dumps(case))
    result = wflo.optimize(folder / "case.yaml", "slsqp", max_evals=1, out=folder / name)
    export(folder / name, "windio", path := folder / f"{name}.yaml")
    windIO.validate(path, "plant/wind_energy_system")
    return result.aep_mwh, path


def list_along_time(resource):
    """foxes reads no table of probabilities. It reads the same states as weighted times, which
    windIO's schema does not allow."""
    speed, direction = np.meshgrid(resource["wind_speed"], resource["wind_direction"])
    columns = {"wind_speed": speed, "wind_direction": direction}
    columns["probability"] = resource["probability"]["data"]
    resource |= {name: {"data": np.ravel(v), "dims": ["time"]} for name, v in columns.items()}
    resource["time"] = np.arange(speed.size)


def score(path):
    """The yield of the file's first farm in foxes, MWh, and the faults that were worked round."""
    import foxes
    from foxes.input.yaml.windio import read_windio_dict

    system, mended = windIO.load_yaml(path), []
    if "probability" in (resource := system["site"]["energy_resource"]["wind_resource"]):
        list_along_time(resource)
        mended.append("table")
    algorithm = read_windio_dict(system, verbosity=0)[1]
    if algorithm.states.fixed_vars.pop("WD", None):
        mended.append("270°")
    with foxes.Engine.new("single", verbosity=0):
        results = algorithm.calc_farm()
    watts = (results["P"] * results["weight"])[:, : len(ROWS["x"])].sum()
    return float(watts) * 8760 / 1e6, mended


def main(releases):
    warnings.simplefilter("ignore")
    print("| Wind | Wakes | Ours, MWh |", *(f"{Path(release).name} |" for release in releases))
    with tempfile.TemporaryDirectory() as scratch:
        for number, (name, keys) in enumerate(climates(Path(scratch)).items()):
            for model in MODELS if number == 0 else MODELS[:1]:
                ours, path = export(Path(scratch), f"{number}-{model}", keys, model)
                cells = []
                for release in releases:
                    command = [sys.executable, __file__, "--score", path]
                    environment = os.environ | {"PYTHONPATH": release}
                    output = subprocess.check_output(command, env=environment, text=True)
                    theirs, mended = json.loads(output.splitlines()[-1])
                    cells += [f"{theirs / ours - 1:+.2%}", *(f"({m})" for m in mended), "|"]
                print(f"| {name} | `{model}` | {ours:,.0f} |", *cells, flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--score"]:
        print(json.dumps(score(sys.argv[2])))
    else:
        main(sys.argv[1:])
