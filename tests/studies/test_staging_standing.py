"""Existing turbines and neighbouring farms, against plain farms of all the turbines."""

from pathlib import Path

import numpy as np
import pytest
from farms import assert_totals_match, farm, solved, turbine_aep

import wflo_mdao as wflo
from wflo_mdao.studies.stage import stage

pytestmark = pytest.mark.filterwarnings("ignore:The gain in")
NEW = {"x": [0.0, 420.0, 130.0], "y": [0.0, 60.0, 390.0]}
EXISTING = {"x": [800.0, 560.0], "y": [30.0, -330.0]}
NEIGHBOURS = {"x": [-500.0, -430.0], "y": [-20.0, 300.0]}
STANDING = {"existing": {"table": EXISTING}, "neighbours": {"table": NEIGHBOURS}}


def plain(*tables, **overrides):
    return farm(*(np.concatenate([table[axis] for table in tables]) for axis in "xy"), **overrides)


def test_an_extension_earns_what_it_adds_and_a_neighbour_nothing():
    after = turbine_aep(plain(NEW, EXISTING, NEIGHBOURS))
    before = turbine_aep(plain(EXISTING, NEIGHBOURS))
    case = plain(NEW, **STANDING, economics={"basis": "paper"})
    result = wflo.evaluate(case)
    np.testing.assert_allclose(turbine_aep(case), after[:3], rtol=1e-12)
    assert result.existing_aep_mwh == pytest.approx(after[3:5].sum())
    assert result.existing_wake_loss_mwh == pytest.approx(before[:2].sum() - after[3:5].sum())
    assert result.aep_mwh == pytest.approx(after[:5].sum() - before[:2].sum())
    assert result.mean_power_kw == pytest.approx(result.aep_mwh / 8.76)
    assert (
        result.capital_cost == wflo.evaluate(plain(NEW, economics={"basis": "paper"})).capital_cost
    )
    assert result.annual_revenue == pytest.approx(100 * result.aep_mwh)


def test_neighbours_alone_take_energy_and_add_turbulence():
    fatigue = {"effective_turbulence": {}}
    result = wflo.evaluate(plain(NEW, neighbours={"table": NEIGHBOURS}, **fatigue))
    together = wflo.evaluate(plain(NEW, NEIGHBOURS, **fatigue))
    assert "existing_aep_mwh" not in result.summary
    for ours, theirs in zip(result.turbines, together.turbines, strict=False):
        for key in "aep_mwh", "effective_turbulence":
            assert ours[key] == pytest.approx(theirs[key])


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_totals_among_standing_turbines_are_exact(mode):
    problem = solved(plain(NEW, **STANDING, design=["position", "rotor_radius"]), mode=mode)
    outputs = ["aep", "efficiency", "standing_spacing"]
    assert_totals_match(problem, outputs, ["x", "y", "rotor_radius"], tolerance=1e-5)


def test_a_turbine_too_near_a_standing_one_is_a_violation():
    result = wflo.evaluate(plain(NEW, existing={"table": {"x": [420], "y": [160]}}))
    (violation,) = result.violations
    assert (violation["constraint"], violation["turbines"]) == ("standing_spacing", [1])
    assert violation["amount"] == pytest.approx(2 * 80 - 100)


def test_an_extension_is_planned_clear_of_what_stands_and_resumes_without_its_file():
    Path("old.csv").write_text("x,y\n500,500\n1000,1000\n1700,0\n")
    overrides = {
        "layout.count": 4,
        "site.boundary": {"polygons": [[[0, 0], [1500, 0], [1500, 1500], [0, 1500]]]},
        "economics.capacity_factor": 1,
        "existing.file": "old.csv",
        "staging.sizes": 2,
    }
    case = wflo.load_case("dupont-square", overrides)
    assert wflo.evaluate(case).feasible
    stage(case, "joint", max_evals=150, out="run")
    Path("old.csv").unlink()
    result = wflo.resume("run", max_evals=200)
    x, y, _, radius = result.layout.geometry
    distance = np.hypot(x - [[500], [1000], [1700]], y - [[500], [1000], [0]])
    assert len(x) == 4 and (distance >= 5 * (radius + 40) - 1e-3).all()
    assert result.feasible and result.npv > result.initial["npv"]


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"count": 3}, "neighbours.count: these turbines stand already"),
        ({"table": {"x": [1]}}, "neighbours.table"),
        ({"table": {"x": [1], "y": [1], "hub_height": [10]}}, "neighbours: the rotor of turbine 1"),
    ],
)
def test_bad_standing_turbines_are_named_by_their_key(section, words):
    with pytest.raises(wflo.InputError, match=words):
        plain(NEW, neighbours=section)
