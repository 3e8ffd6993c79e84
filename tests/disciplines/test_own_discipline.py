"""The guide's discipline, and a fuller one, in every study."""

import json
import re
import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import pytest

import wflo_mdao as wflo
from wflo_mdao.files.exports import write_windio

GUIDE = Path(__file__).parents[2] / "docs/guides/disciplines.md"
EXAMPLE = re.search(r"```python\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.S)[1]
NEST, LIMIT = (600, 500), 0.25
KEYS = {"layout.count": 6, "eagles": {"nest": list(NEST), "max_strikes": LIMIT}}

pytestmark = pytest.mark.filterwarnings("ignore:The gain in")


@pytest.fixture(scope="module")
def eagles():
    names = {"__name__": "__main__"}
    exec(EXAMPLE, names)
    return names["Eagles"]


@pytest.fixture(scope="module")
def case(eagles):
    table = {"x": [0, 500, 1000, 0, 500, 1000], "y": [100, 100, 100, 700, 700, 700]}
    keys = {"layout.table": table, "eagles": KEYS["eagles"]}
    return wflo.load_case("iea37-16", keys, disciplines=[eagles])


def strikes(x, y):
    return (
        1e-5 * np.pi * 65**2 * np.exp(-(np.hypot(x - NEST[0], y - NEST[1]) ** 2) / 1.28e6).sum(-1)
    )


def test_the_example_is_short():
    assert len(EXAMPLE.splitlines()) < 80


def test_evaluate_gives_its_figure_and_its_violation(case):
    result, expected = wflo.evaluate(case), strikes(case.layout.x, case.layout.y)
    assert result.figures == {"strikes": pytest.approx(expected)}
    assert result.violations == [
        {
            "constraint": "strikes",
            "turbines": [],
            "amount": pytest.approx(expected - LIMIT),
            "unit": "",
        }
    ]


@pytest.mark.filterwarnings("ignore:windIO has no")
def test_its_section_comes_back_from_windio(case, eagles):
    write_windio(case, case.layout, "plant.yaml")
    again = wflo.load_case("plant.yaml", disciplines=[eagles])
    assert wflo.evaluate(again).figures == pytest.approx(wflo.evaluate(case).figures)


@pytest.mark.unabridged
def test_a_run_keeps_its_limit_and_shows_it_everywhere(case, eagles, wflo_command):
    result = wflo.optimize(case, "slsqp", max_evals=150, out="run")
    assert result.feasible and strikes(result.layout.x, result.layout.y) <= LIMIT + 1e-6
    assert result.initial["figures"]["strikes"] > 2 * LIMIT
    record = wflo.read_designs("run").to_dataframe()
    x, y = (record.filter(regex=f"^{axis}_").to_numpy() for axis in "xy")
    np.testing.assert_allclose(record["strikes"], strikes(x, y))
    page = Path("run/report.html").read_text()
    assert "<td>strikes<td>" in page and re.search("Eagles.{1,6} nest", page)
    assert result.run["command"] is None

    assert wflo_command("report", "run")[0] == 0
    page = Path("run/report.html").read_text()
    assert "<td>strikes<td>" in page and "for eagles is not installed" in page
    with pytest.raises(wflo.InputError, match="disciplines="):
        wflo.resume("run", max_evals=160)
    assert wflo.resume("run", max_evals=160, disciplines=[eagles]).aep_mwh >= result.aep_mwh


def test_it_holds_in_stages_and_comparisons(case):
    plan = wflo.stage(case, driver="slsqp", max_evals=300)
    assert plan.feasible and strikes(plan.layout.x, plan.layout.y) <= LIMIT + 1e-6
    ranking = wflo.compare(case, "slsqp,auto", seeds=1, max_evals=200, workers=2)
    assert [run["figures"]["strikes"] <= LIMIT + 1e-6 for run in ranking.runs] == [True, True]


def test_sensitivity_spreads_its_figure(case):
    result = wflo.sensitivity(case, samples=200, position_noise=20, models=["jensen"], out="study")
    (tried,), (x, y) = result.layouts, case.layout.geometry[:2]
    moves = np.random.default_rng(5).normal(0, 20, (2, 20_000, 6))
    spread = tried["position"]["figures"]["strikes"]
    assert spread["std"] == pytest.approx(strikes(x + moves[0], y + moves[1]).std(), rel=0.15)
    for row in tried, *tried["wake_models"], *tried["directions"]:
        assert row["figures"]["strikes"] == pytest.approx(strikes(x, y))
    assert "Your figures" in Path("study/report.html").read_text()


def test_each_point_of_a_front_has_its_figure_and_its_sizes(eagles):
    keys = {"objective": ["aep", "capital_cost"], "wind.directions": 12, "layout.count": 4}
    keys["eagles"] = {"nest": [0, 0], "reach": 1e9, "max_strikes": 9}
    case = wflo.load_case("onshore-sizing", keys, disciplines=[eagles])
    front = wflo.optimize(case, "nsga2", max_evals=60).front
    assert len({point["turbines"][0]["rated_power_kw"] for point in front}) > 2
    for point in front:
        area = sum(np.pi * turbine["rotor_radius"] ** 2 for turbine in point["turbines"])
        assert point["figures"]["strikes"] == pytest.approx(1e-5 * area)


@pytest.mark.filterwarnings("ignore:.*on no map")
def test_an_installed_one_serves_the_command_line(wflo_command, tmp_path, monkeypatch):
    Path("birds.py").write_text(EXAMPLE)
    Path("birds-1.dist-info").mkdir()
    Path("birds-1.dist-info/METADATA").write_text("Name: birds\nVersion: 1\n")
    entry = "[wflo_mdao.disciplines]\neagles = birds:Eagles\n"
    Path("birds-1.dist-info/entry_points.txt").write_text(entry)
    Path("case.yaml").write_text(
        json.dumps({"extends": "iea37-16", "layout": {"count": 6}, "eagles": KEYS["eagles"]})
    )
    assert "unknown key 'eagles'" in wflo_command("evaluate", "case.yaml")[2]
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "birds", raising=False)
    flags = "--driver", "slsqp", "--max-evals", 100, "--out", "run"
    assert "strikes" in wflo_command("optimize", "case.yaml", *flags)[1]
    wflo_command("export", "run", "--to", "geojson", "--out", "farm.geojson")
    features = json.loads(Path("farm.geojson").read_text())["features"]
    nest = next(f for f in features if f["properties"]["role"] == "Eagles' nest")
    assert nest["geometry"]["coordinates"] == list(NEST)


class Reach(wflo.Findings):
    easternmost_m: Annotated[float, wflo.Quantity("Easternmost tower", "m", ",.0f")]


class FenceSection(wflo.Section):
    east: float = 400.0


class Fence(wflo.Discipline):
    key, section, findings_type = "fence", FenceSection, Reach

    def findings(self, farm):
        return Reach(easternmost_m=farm.by_turbine("x").max())

    def turbine_columns(self, farm):
        return {"to_fence": self.settings.east - farm.plant.layout.x}

    def audit(self, farm):
        beyond = enumerate(farm.plant.layout.x - self.settings.east)
        return [
            wflo.Violation(constraint="fence", turbines=[k], amount=by, unit="m")
            for k, by in beyond
            if by > 0
        ]

    def describe(self, case):
        return {"Fence": f"{self.settings.east:g} m <east>"}

    def chapters(self, plant, assessment):
        table = wflo.Table(
            "Rooms", {"Side": ["<b>"], "Reach": [assessment.of(Reach).easternmost_m]}
        )
        return [wflo.Chapter("The fence", ["Its own words.", table])]

    def fields(self, plant, x, y):
        return [wflo.Field("Room to the fence", self.settings.east - x, "red", [0], "m")]


@pytest.mark.unabridged
def test_findings_columns_an_audit_and_chapters():
    keys = {"layout.table": {"x": [0, 700], "y": [0, 0]}}
    result = wflo.optimize(
        wflo.load_case("iea37-16", keys, disciplines=[Fence]), "ga", max_evals=1, out="run"
    )
    assert result.easternmost_m == 700 and [t["to_fence"] for t in result.turbines] == [400, -300]
    assert [(v["turbines"], v["amount"]) for v in result.violations] == [([1], 300)]
    page = Path("run/report.html").read_text()
    shown = "Easternmost tower, m<td>700", "Its own words.", "&lt;b&gt;<td>700", "Room to the fence"
    assert all(text in page for text in (*shown, "400 m &lt;east&gt;"))


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"key": "wind"}, "the key 'wind' is taken"),
        ({"key": ""}, "give it a key"),
        (
            {"findings_type": type("Twin", (wflo.Findings,), {"__annotations__": {"npv": float}})},
            "has 'npv' already",
        ),
    ],
)
def test_one_that_would_hide_another_is_refused(changes, complaint):
    with pytest.raises(wflo.InputError, match=complaint):
        wflo.load_case("iea37-16", disciplines=[type("Other", (Fence,), changes)])


def test_its_section_is_checked_like_ours():
    with pytest.raises(wflo.InputError, match=r"fence: unknown key 'eest'\. Did you mean 'east'"):
        wflo.load_case("iea37-16", {"fence.eest": 1}, disciplines=[Fence])
