"""Exports, read back by the tools that they are for."""

import csv
import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import wflo_mdao as wflo
from wflo_mdao.recording.reader import read_designs

pytestmark = pytest.mark.filterwarnings("ignore:The gain in")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    case = wflo.load_case("iea37-16", {"layout.count": 4, "layout.seed": 0})
    return case, wflo.optimize(case, "eps", max_evals=25, out=tmp_path_factory.mktemp("run"))


def aep_at(case, x, y):
    layout = case.layout.with_geometry(np.array([x, y, *case.layout.geometry[2:]], dtype=float))
    return wflo.evaluate(case, layout).aep_mwh


def test_the_table_has_a_row_for_each_evaluation(run, wflo_command):
    case, result = run
    status, out, _ = wflo_command("export", result.folder, "--to", "csv", "--out", "a", "--json")
    assert (status, json.loads(out)) == (0, {"to": "csv", "file": "a", "designs": 25})
    rows = list(csv.DictReader(Path("a").read_text().splitlines()))
    assert [int(row["evaluation"]) for row in rows] == list(range(1, 26))
    for row in rows[::8]:
        x, y = ([row[f"{axis}_{k}"] for k in (1, 2, 3, 4)] for axis in "xy")
        assert float(row["aep"]) == pytest.approx(aep_at(case, x, y))


def test_openmdao_reads_the_cases(run, wflo_command):
    case, result = run
    assert wflo_command("export", result.folder, "--to", "openmdao", "--out", "a.sql")[0] == 0
    assert [path.name for path in Path().iterdir()] == ["a.sql"]
    reader = om.CaseReader("a.sql")
    assert reader.list_sources(out_stream=None) == ["driver"]
    cases = reader.get_cases("driver")
    assert len(cases) == len(reader.list_cases(out_stream=None)) == 25
    last = cases[-1]
    variables = last.get_design_vars()
    assert last.get_objectives()["aep"] == pytest.approx(
        aep_at(case, variables["x"], variables["y"])
    )
    assert last.get_val("x", units="km") == pytest.approx(variables["x"] / 1000)
    assert last.get_constraints()["violation"] == read_designs(result.folder).design(25).violation


def test_geojson_and_windio_hold_the_result(run, wflo_command):
    case, result = run
    pytest.importorskip("windIO")
    assert wflo_command("export", result.folder, "--to", "windio", "--out", "a.yaml")[0] == 0
    assert wflo.load_case("a.yaml").layout.x == pytest.approx(result.layout.x)
    assert wflo_command("export", result.folder, "--to", "geojson", "--out", "a.json")[0] == 0
    shapes = [item["geometry"] for item in json.loads(Path("a.json").read_text())["features"]]
    points = [shape["coordinates"][0] for shape in shapes if shape["type"] == "Point"]
    assert points == pytest.approx(result.layout.x) and points != pytest.approx(case.layout.x)


def test_nothing_is_overwritten_or_left_behind(run, wflo_command):
    folder = run[1].folder
    Path("mine").write_text("kept")
    for source, kind, out, complaint in [
        (folder, "csv", "mine", "this exists"),
        (folder, "openmdao", "mine", "this exists"),
        (folder, "csw", "new", "Did you mean 'csv'"),
        (".", "csv", "new", "name a run folder"),
        (".", "geojson", "new", "name a run folder"),
    ]:
        status, _, err = wflo_command("export", source, "--to", kind, "--out", out)
        assert status == 2 and complaint in err
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"mine": "kept"}
