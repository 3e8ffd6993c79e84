"""What report.html says."""

import html
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wflo_mdao as wflo
from wflo_mdao.disciplines.energy.discipline import gross_to_net
from wflo_mdao.report.tables import set_table
from wflo_mdao.runs.basis import describe_basis
from wflo_mdao.runs.run_folder import read_summary


def source(folder):
    return (folder / "report.html").read_text(encoding="utf-8")


def text(folder):
    return html.unescape(re.sub(r"<[^>]*>", " ", source(folder)))


def test_the_page_states_the_result_and_how_to_repeat_it(folder_of):
    summary, page = read_summary(folder_of("plain")), text(folder_of("plain"))
    gain = summary["aep_mwh"] / 366_941.571 - 1
    assert f"{gain:+.2%} from 366,942" in page and f"{summary['aep_mwh']:,.0f}" in page
    assert "The design is feasible." in page
    assert summary["run"]["command"] in page and re.search(r"Seed\s+7\b", page)
    assert "iea37: wakes add in squares" in page
    assert all(f"{name} {release}" in page for name, release in summary["run"]["versions"].items())
    last = summary["turbines"][-1]
    assert re.search(
        rf"Turbine 16\nx: {last['x']:,.1f} m\n(.*\n)*AEP: {last['aep_mwh']:,.0f}", page
    )


@pytest.mark.parametrize(
    ("name", "titles"),
    [
        ("plain", {"Layout", "Wind and wakes", "Convergence"}),
        ("offshore", {"Costs"}),
        ("staged", {"Stages"}),
        ("front", {"Pareto front"}),
        ("comparison", {"Comparison of drivers", "Layout"}),
        ("sweep", {"Number of turbines"}),
        ("sensitivity", {"Sensitivity", "Other models"}),
    ],
)
def test_each_study_has_its_sections(folder_of, name, titles):
    found = set(re.findall("<h2>(.*)</h2>", source(folder_of(name))))
    special = {"Costs", "Stages", "Pareto front", "Comparison of drivers", "Sensitivity"}
    assert titles <= found and found & special <= titles


def test_a_comparison_says_whose_figures_it_heads_with(folder_of):
    best, page = read_summary(folder_of("comparison"))["best_run"], text(folder_of("comparison"))
    assert f"those of the best run, {best}. The changes are from a random layout." in page


def test_violations_are_listed(folder_of):
    violations, page = read_summary(folder_of("crowded"))["violations"], text(folder_of("crowded"))
    assert violations and "is not feasible" in page and "is feasible" not in page
    assert all(f"{item['amount']:.4g} m" in page for item in violations)
    assert "No feasible design" in page


@pytest.mark.parametrize("name", ["crowded", "offshore"])
def test_names_stay_text(folder_of, markup, name):
    assert "<script" not in source(folder_of(name))
    assert markup in text(folder_of(name))


def test_report_needs_three_files_and_neither_pyplot_nor_openmdao(folder_of):
    Path("copy").mkdir()
    for name in ("summary.json", "case.yaml", "designs.sqlite"):
        shutil.copy(folder_of("plain") / name, "copy")
    script = """
import sys, matplotlib
matplotlib.rcParams.update({"font.size": 30, "svg.fonttype": "path"})
from wflo_mdao.report.page import write_report
write_report("copy")
assert not {"matplotlib.pyplot", "openmdao"} & set(sys.modules)
assert (matplotlib.rcParams["font.size"], matplotlib.rcParams["svg.fonttype"]) == (30, "path")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert source(Path("copy")) == source(folder_of("plain"))


def test_the_command_writes_the_page_again(folder_of, wflo_command):
    shutil.copytree(folder_of("sweep"), "run")
    Path("run/report.html").write_text("stale")
    status, output, _ = wflo_command("report", "run", "--json")
    assert (status, json.loads(output)) == (0, {"report": str(Path("run/report.html"))})
    assert source(Path("run")) == source(folder_of("sweep"))


@pytest.mark.parametrize(
    ("summary", "complaint"),
    [
        (None, "name a run folder"),
        ("{", "damaged"),
        ('{"format": 1}', "missing"),
        ('{"format": 1, "turbines": [1]}', "restore"),
        ('{"format": 99}', "99"),
    ],
)
def test_a_bad_folder_is_named_and_keeps_its_page(folder_of, wflo_command, summary, complaint):
    shutil.copytree(folder_of("sweep"), "run", ignore=shutil.ignore_patterns("*.json"))
    if summary:
        Path("run/summary.json").write_text(summary)
    status, output, error = wflo_command("report", "run")
    assert (status, output) == (2, "") and "summary.json" in error and complaint in error
    assert source(Path("run")) == source(folder_of("sweep"))


def test_money_and_energy_are_stated_on_their_true_basis():
    case = wflo.load_case("offshore-sizing", {"layout.count": 6})
    result = wflo.optimize(case, "ga", max_evals=3, out="run")
    page = re.sub(r"\s+", " ", text(Path("run")))
    assert f"Capital cost {result.capital_cost / 1e6:,.2f} million USD" in page
    assert "depths from the site" in page and "m deep" not in page
    assert "Energy sells for 130 USD per MWh" in page and "The start: a regular grid" in page
    table = set_table(gross_to_net(result.assessment))
    names = ["Wakes", "Array cables", "Availability", "Electrical", "Other"]
    assert [row[0] for row in table.rows[1:-1]] == names
    assert table.rows[-1][-1] == f"{result.net_aep_mwh:,.0f}"
    irr = 100 * (result.irr - result.summary["initial"]["irr"])
    assert f"{irr:+.2f} points from" in page and "The changes are from a regular grid" in page
    assert f"Land area, km² {result.summary['initial']['land_area_m2'] / 1e6:.2f}" in page


def test_the_turbulence_is_that_of_winds_that_occur():
    table = {"direction": [0, 0, 180], "speed": [6, 9, 6], "frequency": [0.3, 0.3, 0.4]}
    case = wflo.load_case("iea37-16", {"wind": {"table": table, "height": 110, "turbulence": 0.1}})
    assert "turbulence 10%," in describe_basis(case, wflo.evaluate(case).assessment)["Wind"]


def test_a_hilly_site_states_its_wind_and_its_rules():
    case = wflo.load_case("onshore-hills", {"neighbours.table": {"x": [100], "y": [3000]}})
    facts = describe_basis(case, wflo.evaluate(case).assessment)
    assert "from data at 80, 180 m, with a shear exponent of 0.158 above and below" in facts["Wind"]
    assert facts["Site"].endswith(
        "; 20 m + 1.1 tip heights from roads; 3 tip heights from homes; "
        "1 tip height from substations"
    )
    assert facts["Standing turbines"].startswith("1 neighbouring")
    assert facts["Bounds and limits"] == (
        "hub height 80 to 170 m, rotor radius 50 to 90 m, rated power 3 to 7 MW, "
        "ground clearance at least 30 m, tip height at most 240 m"
    )
