"""Weights, sweeps of them, and fronts."""

import json

import numpy as np
import pytest
import shapely
from farms import assert_totals_match, farm, irregular, solved
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

import wflo_mdao as wflo
from wflo_mdao.plant.layout import Layout

pytestmark = pytest.mark.filterwarnings("ignore:The gain in")
TRADE = {"aep": 1, "cable_length": 0.3}


def tree(x, y):
    points = np.column_stack([x, y])
    return minimum_spanning_tree(cdist(points, points)).sum()


def columns(point):
    return np.array([list(turbine.values())[:4] for turbine in point["turbines"]]).T


def assert_non_dominated(front):
    values = np.array([[-point["aep_mwh"], point["cable_length_m"]] for point in front])
    assert ((values[:, None] <= values).all(axis=2).sum(axis=0) == 1).all()


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_cable_and_land_agree_with_scipy_and_shapely_and_have_exact_totals(mode):
    case = irregular(objective={"aep": 1, "cable_length": 1, "land_area": 2})
    problem, (x, y, *_) = solved(case, mode=mode), case.layout.geometry
    hull = shapely.multipoints(np.column_stack([x, y])).convex_hull.area
    assert problem.get_val("cable_length").item() == pytest.approx(tree(x, y))
    assert problem.get_val("land_area").item() == pytest.approx(hull)
    assert wflo.evaluate(case).land_area_m2 == pytest.approx(hull)
    assert problem.get_val("weighted_sum").item() == pytest.approx((-1 + 1 + 2) / 4)
    assert_totals_match(problem, ["cable_length", "land_area", "weighted_sum"], ["x", "y"])


def test_a_row_covers_no_land_and_can_still_be_weighted():
    case = farm([0, 400, 800], [0, 0, 0], objective=["aep", "land_area"])
    assert wflo.evaluate(case).land_area_m2 == 0
    assert solved(case).get_val("weighted_sum").item() == pytest.approx(-0.5)


@pytest.mark.parametrize("driver", ["eps", "slsqp"])
def test_weights_are_normalised_by_the_start_for_any_driver(driver):
    weights = {"profit": 2, "lcoe": 1, "capital_cost": 0.5, "cable_length": 0.5}
    case = wflo.load_case("dupont-square", {"layout.count": 5, "objective": weights})
    result = wflo.optimize(case, driver, max_evals=150)
    start = result.initial
    expected = (
        -2 * result.profit / start["capital_cost"]
        + result.lcoe / start["lcoe"]
        + 0.5 * result.capital_cost / start["capital_cost"]
        + 0.5 * result.cable_length_m / start["cable_length_m"]
    ) / 4
    assert result.weighted_sum == pytest.approx(expected)
    assert result.weighted_sum < start["weighted_sum"]


def test_the_shortest_cable_is_a_chain_at_the_least_spacing():
    case = wflo.load_case("iea37-16", {"layout.count": 4, "objective": "cable_length"})
    result = wflo.optimize(case, "slsqp", max_evals=200)
    assert result.cable_length_m == pytest.approx(3 * 260, abs=0.1)


def test_offshore_cable_length_is_the_routed_one():
    case = wflo.load_case(
        "middelgrunden",
        {"objective": "cable_length", "layout.mode": "continuous", "economics.cables.effort": 0},
    )
    routed = sum(cable["length_m"] for cable in wflo.evaluate(case).cables)
    assert solved(case).get_val("cable_length").item() == pytest.approx(routed)


def test_the_front_of_iea37_36_is_feasible_non_dominated_and_true():
    case = wflo.load_case("iea37-36", {"objective": TRADE})
    result = wflo.optimize(case, "nsga2", options={"population": 20}, max_evals=400)
    assert result.front_objectives == ["aep_mwh", "cable_length_m"] and len(result.front) > 5
    assert_non_dominated(result.front)
    for point in result.front:
        x, y, *_ = columns(point)
        assert np.hypot(x, y).max() <= 2000 + 1e-3
        assert np.hypot(x - x[:, None], y - y[:, None])[np.triu_indices(36, 1)].min() >= 260 - 1e-3
        assert point["cable_length_m"] == pytest.approx(tree(x, y))
    assert wflo.evaluate(case, Layout.of(*columns(point))).aep_mwh == point["aep_mwh"]

    aep, cable = (
        np.array([point[key] for point in result.front]) / result.initial[key]
        for key in result.front_objectives
    )
    assert result.hypervolume == pytest.approx((-np.diff([*aep, 0.0]) * (2 - cable)).sum())
    assert result.weighted_sum == pytest.approx(((0.3 * cable - aep) / 1.3).min())


def test_a_resumed_front_is_that_of_one_run(wflo_command):
    overrides = {"layout.count": 5, "objective": TRADE}
    case, settings = wflo.load_case("iea37-16", overrides), {"options": {"population": 10}}
    whole = wflo.optimize(case, "nsga2", **settings, max_evals=120)
    wflo.optimize(case, "nsga2", **settings, max_evals=55, record="improvements", out="run")
    status, output, _ = wflo_command("resume", "run", "--max-evals", 120, "--json")
    assert status == 0 and json.loads(output)["front"] == whole.front
    assert f"Hypervolume: {whole.hypervolume:.4f}" in wflo_command("resume", "run")[1]


def test_a_site_without_a_feasible_design_has_an_empty_front():
    overrides = {"layout.count": 5, "site.boundary.circle.radius": 50, "objective": TRADE}
    case = wflo.load_case("iea37-16", overrides)
    result = wflo.optimize(case, "nsga2", options={"population": 4}, max_evals=6)
    assert (result.feasible, result.front, result.hypervolume) == (False, [], 0.0)


def test_a_sweep_trades_energy_for_cable():
    overrides = {"layout.count": 6, "objective": {"aep": 1, "cable_length": [0, 0.1, 5]}}
    result = wflo.optimize(wflo.load_case("iea37-16", overrides), "slsqp", max_evals=300, out="run")
    assert_non_dominated(result.front)
    assert [point["weights"]["cable_length"] for point in result.front] == [0, 0.1, 5]
    assert result.aep_mwh == result.front[0]["aep_mwh"]
    assert len(wflo.read_designs("run")) == result.evaluations <= 300


@pytest.mark.parametrize(
    ("objective", "words"),
    [
        ({"aep": 1, "lcoe": -1}, "weight of lcoe is negative"),
        ({"aep": 0}, "all zero"),
        ({"aep": "much"}, "must be a number"),
        ({"cable": 1}, "unknown objective 'cable'"),
        ({"aep": [1, 2], "land_area": [1, 2, 3]}, "equally long"),
        ({}, "give a name"),
    ],
)
def test_bad_objectives_get_a_message(objective, words):
    with pytest.raises(wflo.InputError, match=f"objective: .*{words}"):
        wflo.load_case("iea37-16", {"objective": objective})
