"""What a run hands over says what was found, keeps its user's changes, and names no folder."""

import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
import yaml
from farms import COARSE_ROSE, farm, generic

import wflo_mdao as wflo

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
ON_THE_MAP = {
    "site__crs": "EPSG:32632",
    "site__boundary": {"circle": {"center": [500_000, 6_000_000], "radius": 2000}},
}


def row(**overrides):
    return farm([500_000, 500_500, 501_000], [6_000_000] * 3, **ON_THE_MAP | overrides)


def edited(source, column, change, line=2):
    """A copy of a layout with one cell changed."""
    cells = [text.split(",") for text in Path(source).read_text().splitlines()]
    place = cells[0].index(column)
    cells[line][place] = str(float(cells[line][place]) + change)
    Path("edited.csv").write_text("\n".join(map(",".join, cells)))
    return "edited.csv"


@pytest.mark.parametrize("staged", [False, True])
def test_an_export_has_the_types_that_were_chosen(staged, wflo_command):
    types = {"other_turbines": ["nrel-5mw"], "sizing__groups": "farm"}
    if staged:
        case = row(**types, staging={"sizes": [1, 2], "turbines": ["nrel-5mw"] * 2})
        result = wflo.stage(case, "removal", "none", out="run")
    else:
        result = wflo.optimize(row(**types, design=["type"]), max_evals=20, out="run")
    for form in "windio", "geojson":
        assert wflo_command("export", "run", "--to", form, "--out", f"{form}.yaml")[0] == 0
    again = wflo.evaluate("windio.yaml")
    assert (again.capacity_mw, again.aep_mwh) == pytest.approx((15, result.aep_mwh), rel=1e-4)
    features = [
        item["properties"] for item in json.loads(Path("geojson.yaml").read_text())["features"]
    ]
    assert [item["type"] for item in features if item["role"] == "turbine"] == ["nrel-5mw"] * 3


@pytest.mark.parametrize(
    "other", ["nrel-5mw", {"bundled": "v80", "hub_height": 100}, generic(3000, 100, 70)]
)
@pytest.mark.parametrize("design", [["position"], ["hub_height", "rotor_radius"]])
def test_a_results_layout_does_not_resize_another_turbine(other, design):
    result = wflo.optimize(row(design=design), "ga", max_evals=8, out="run")
    case = row(turbine=other)
    layout = wflo.evaluate(case, "run/layout.csv").layout
    np.testing.assert_array_equal(layout.geometry[2:], case.layout.geometry[2:])
    np.testing.assert_array_equal(layout.x, result.layout.x)
    assert wflo.evaluate(row(), "run/layout.csv").aep_mwh == pytest.approx(result.aep_mwh)


def test_nor_does_it_rerate_one():
    wflo.optimize(row(turbine=generic(3000, 100, 90)), "ga", max_evals=2, out="run")
    assert wflo.evaluate(row(turbine=generic(4000, 100, 90)), "run/layout.csv").capacity_mw == 12


def test_a_layout_with_another_turbines_rotor_throughout_is_refused():
    Path("old.csv").write_text("x,y,hub_height,rotor_radius\n0,0,70,63\n900,0,70,63\n")
    with pytest.raises(wflo.InputError, match="rotors are 126 m across"):
        wflo.load_case("horns-rev", {"layout.file": "old.csv"})
    meant = {"layout.file": "old.csv", "layout.columns.rotor_radius": "rotor_radius"}
    assert wflo.load_case("horns-rev", meant).layout.rotor_radius.tolist() == [63, 63]


@pytest.mark.parametrize(
    ("column", "change", "moved"),
    [
        ("x", 30, (30, 0, 0)),
        ("y", -400, (0, -400, 0)),
        ("latitude", 0.001, (0, 111.3, 0)),
        ("hub_height", 9, (0, 0, 9)),
    ],
)
def test_a_change_in_a_results_layout_is_honoured(column, change, moved):
    case = row()
    found = wflo.optimize(case, "ga", max_evals=1, out="run").layout.geometry[:3]
    layout = wflo.evaluate(case, edited("run/layout.csv", column, change)).layout
    np.testing.assert_allclose((layout.geometry[:3] - found).T, [[0] * 3, moved, [0] * 3], atol=0.1)


def test_a_row_whose_two_positions_disagree_is_refused():
    wflo.optimize(case := row(), "ga", max_evals=1, out="run")
    with pytest.raises(wflo.InputError, match="line 3: x and y lie 117 m from"):
        wflo.evaluate(case, edited(edited("run/layout.csv", "x", 35), "latitude", 0.001))
    plain = [line.split(",")[:6] for line in Path("run/layout.csv").read_text().splitlines()]
    Path("plain.csv").write_text("\n".join(map(",".join, plain)))
    with pytest.raises(wflo.InputError, match="line 3: x and y lie 35 m from"):
        wflo.evaluate(case, edited("plain.csv", "x", 35))


def test_a_resume_keeps_the_files_that_were_changed_and_no_others():
    wflo.optimize(row(), "eps", max_evals=10, out="run")
    mine = {"layout": Path(edited("run/layout.csv", "x", 30)).read_text(), "report": "My remarks"}
    Path("run/layout.csv").write_text(mine["layout"])
    Path("run/report.html").write_text(mine["report"])
    with pytest.warns(wflo.WfloWarning, match="Your version is now layout-kept.csv"):
        wflo.resume("run", max_evals=20)
    result = wflo.resume("run", max_evals=30)
    kept = {
        path.stem.removesuffix("-kept"): path.read_text() for path in Path("run").glob("*-kept*")
    }
    assert kept == mine
    assert wflo.evaluate(row(), "run/layout.csv").aep_mwh == result.aep_mwh


def test_no_file_holds_an_absolute_path(tmp_path):
    folder = tmp_path / "private place"
    folder.mkdir()
    rows = [COARSE_ROSE, *zip(*COARSE_ROSE.values(), strict=True)]
    (folder / "rose.csv").write_text("".join(",".join(map(str, row)) + ",spare\n" for row in rows))
    (folder / "layout.csv").write_text("x,y\n0,0\n500,0\n0,500\n")
    case = {"turbine": "v80", "layout": {"file": "layout.csv"}}
    case["wind"] = {"file": "rose.csv", "turbulence": 0.1, "directions": 12}
    (path := folder / "case.yaml").write_text(yaml.safe_dump(case))
    result = wflo.optimize(path, "eps", max_evals=5, out=tmp_path / "out/run")
    wflo.stage(
        wflo.load_case(path, {"staging.sizes": 2}),
        "removal",
        layout=folder / "layout.csv",
        out="out/stage",
    )
    wflo.sensitivity(path, folder / "layout.csv", samples=2, models=(), out="out/sensitivity")
    wflo.sweep(path, [2], "eps", max_evals=2, workers=1, out=tmp_path / "out/sweep")
    assert any(said.startswith("rose.csv: not read") for said in result.inputs["messages"]["notes"])
    for file in filter(Path.is_file, Path("out").rglob("*")):
        for hidden in tmp_path, Path(wflo.__file__).parents[1]:
            assert str(hidden).encode() not in file.read_bytes(), file


@pytest.mark.parametrize(
    ("equation", "complaint"),
    [
        ("rotor_radius = 0 * x + 75", "would touch the ground"),
        ("wear = (0 * x) / (0 * x)", "wear is NaN at the final design"),
    ],
)
@pytest.mark.filterwarnings("ignore:invalid value")
def test_a_users_component_cannot_make_the_result_meaningless(equation, complaint):
    def extend(problem):
        own = {name: {"shape": 3, "units": "m"} for name in ("x", equation.split()[0])}
        problem.model.add_subsystem("mine", om.ExecComp(equation, **own), promotes=["*"])

    with pytest.raises(wflo.InputError, match=complaint):
        wflo.evaluate(row(), extend=extend)
    with pytest.raises(wflo.InputError, match=complaint):
        wflo.optimize(row(), "ga", max_evals=4, extend=extend)
