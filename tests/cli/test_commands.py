import json
import subprocess
import sys
from pathlib import Path

import pytest

from wflo_mdao.cli.arguments import DRIVERS
from wflo_mdao.drivers.catalogue import driver_names

EVALUATE_KEYS = {
    "aep_mwh",
    "wake_free_aep_mwh",
    "efficiency",
    "mean_power_kw",
    "cable_length_m",
    "feasible",
    "violations",
    "turbines",
}
RUN_KEYS = {
    "initial",
    "objective",
    "driver",
    "seed",
    "evaluations",
    "seconds",
    "stop_reason",
    "fine_rose_aep_mwh",
}


def test_help_loads_neither_openmdao_nor_numba():
    command = [sys.executable, "-X", "importtime", "-m", "wflo_mdao", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "optimize" in done.stdout
    assert "wflo_mdao.cli" in done.stderr
    assert "openmdao" not in done.stderr
    assert "numba" not in done.stderr


def test_every_bundled_case_is_credited_and_evaluates(wflo_command):
    cases = json.loads(wflo_command("cases", "--json")[1])
    assert len(cases) >= 16
    for case in cases:
        status, output, _ = wflo_command("evaluate", case["name"], "--json")
        summary = json.loads(output)
        assert (status, bool(case["source"])) == (0, True)
        assert summary.keys() >= EVALUATE_KEYS
        assert summary["feasible"] != case["name"].startswith("iea37-cs")


def test_a_run_leaves_only_its_folder_which_stands_alone(wflo_command):
    status, output, _ = wflo_command(
        "optimize", "iea37-16", "--driver", "slsqp", "--json", "--set", "wake.growth=0.04"
    )
    summary = json.loads(output)
    assert status == 0
    assert summary.keys() >= EVALUATE_KEYS | RUN_KEYS
    assert summary["aep_mwh"] > 1.05 * summary["initial"]["aep_mwh"]
    (folder,) = Path().iterdir()
    assert {file.name for file in folder.iterdir()} >= {
        "summary.json",
        "layout.csv",
        "case.yaml",
        "designs.sqlite",
        "report.html",
    }
    assert (folder / "layout.csv").read_text().startswith("x,y,hub_height,rotor_radius,")
    again = wflo_command(
        "evaluate", folder / "case.yaml", "--layout", folder / "layout.csv", "--json"
    )
    assert json.loads(again[1])["aep_mwh"] == summary["aep_mwh"]
    assert wflo_command("optimize", "iea37-16", "--out", folder)[0] == 2


@pytest.mark.parametrize(
    "arguments", [("--driver", "slsqp", "--max-evals", 60), ("--time-limit", 0.5)]
)
def test_an_overfull_site_exits_3_with_its_violations(wflo_command, arguments):
    status, output, _ = wflo_command(
        "optimize",
        "iea37-16",
        "--set",
        "site.boundary.circle.radius=300",
        "--json",
        "--out",
        "run",
        *arguments,
    )
    assert status == 3
    assert not json.loads(output)["feasible"]
    assert max(item["amount"] for item in json.loads(output)["violations"]) > 1
    assert len(Path("run/layout.csv").read_text().splitlines()) == 17


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("evaluate horns-reef", "Did you mean 'horns-rev'"),
        ("evaluate missing.yaml", "missing.yaml"),
        ("evaluate horns-rev --set wake.model=jenson", "Did you mean 'jensen'"),
        ("evaluate horns-rev --set wake.decay=0.1", "unknown key 'decay'"),
        ("evaluate horns-rev --set wind.sheer=0.1", "Did you mean 'shear'"),
        ("evaluate horns-rev --set site.min_spacing=-1", "site.min_spacing"),
        ("evaluate horns-rev --set wind.turbulence=.nan", "wind.turbulence"),
        ("evaluate horns-rev --set objective", "key=value"),
        ("evaluate horns-rev --set format=3", "format"),
        ("evaluate horns-rev --layout none.csv", "none.csv"),
        ("optimize iea37-16 --driver slsq", "Did you mean 'slsqp'"),
        ("optimize iea37-16 --driver slsqp --option tolerence=1", "Did you mean 'tolerance'"),
        ("optimize iea37-16 --max-evals 0", "max_evals"),
        ("optimize iea37-16 --seed -1", "seed"),
    ],
)
def test_bad_input_exits_2_with_one_clear_message(wflo_command, arguments, words):
    status, output, errors = wflo_command(*arguments.split(), "--json")
    assert (status, output) == (2, "")
    assert len(errors.splitlines()) == 1
    assert words in errors
    assert not list(Path().iterdir())


def test_a_plan_names_its_searches_and_the_price_of_building_at_once(wflo_command, monkeypatch):
    monkeypatch.setattr("wflo_mdao.cli.progress._LOG_SECONDS", 0)
    plan = ["--set", "layout.count=4", "--set", "staging.sizes=2", "--driver", "ga"]
    _, output, error = wflo_command(
        "stage", "dupont-square", *plan, "--max-evals", 40, "--out", "a"
    )
    assert ", in the search layout" in error and ", in the search order_1" in error
    for shown in output, Path("a/report.html").read_text(encoding="utf-8"):
        assert "If built at once, the farm sells at the case" in shown


def test_the_help_names_every_driver():
    assert sorted(DRIVERS.split(", ")) == driver_names()


def test_a_sweep_marks_its_best_count_and_those_that_do_not_fit(wflo_command):
    _, output, errors = wflo_command(
        "sweep",
        "wagner-circle",
        "--counts",
        "2,3,18",
        "--driver",
        "ga",
        "--max-evals",
        5,
        "--workers",
        1,
    )
    notes = {line.split()[0]: line.split()[-1] for line in output.splitlines() if line.strip()}
    assert (notes["3"], notes["18"]) == ("best", "infeasible")
    assert len(set(errors.splitlines())) == len(errors.splitlines())


def test_each_driver_gives_its_method_and_its_options(wflo_command):
    listed = {row["name"]: row for row in json.loads(wflo_command("drivers", "--json")[1])}
    assert "Rodrigues" in listed["modular"]["method"][0] and "auto" in wflo_command("drivers")[1]
    output = " ".join(wflo_command("drivers", "cmaes")[1].split())
    assert "Departures: Wagner" in output and "population 20 λ, the samples" in output
    assert wflo_command("drivers", "cmeas")[0] == 2
