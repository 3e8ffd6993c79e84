"""The fused path from layout to power, against the exact one."""

from dataclasses import replace

import numpy as np
import openmdao.api as om
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wflo_mdao as wflo
from wflo_mdao.flow import models
from wflo_mdao.flow.solver import fused
from wflo_mdao.options import catalogue
from wflo_mdao.search.subsearch import one_speed_each

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
STORM = {
    "wind_speed": [3, 5, 8, 11, 12, 21, 24, 27],
    "power_kw": [30, 300, 1300, 2900, 3000, 3000, 2000, 600],
    "ct": [0.9, 0.8, 0.8, 0.6, 0.45, 0.08, 0.04, 0.01],
}
SIZE = {"rotor_diameter": 110, "hub_height": 90}
TURBINES = {
    "level": "v80",
    "uneven": "iea-15mw",
    "storm": {"table": STORM, **SIZE},
    "generic": {"generic": {"rated_power_kw": 3000}, **SIZE},
    "cubic": {
        "parametric": {"cp": 0.45, "cut_in": 3, "rated_speed": 11, "cut_out": 25, "ct": 0.8},
        **SIZE,
    },
}


def small_farm(model, turbine, diameters=9.0, **more):
    diameter = (
        2
        * wflo.load_case("horns-rev", {"turbine": turbine, "site.min_spacing": 0})
        .turbines[0]
        .rotor_radius
    )
    site = {"boundary": {"circle": {"radius": diameters * diameter}}, "min_spacing": 2}
    keys = {"turbine": turbine, "wake.model": model, "site": site, "layout.count": 14}
    return wflo.load_case("horns-rev", keys | {"wind.directions": 36} | more)


def both(evaluator, designs):
    return [evaluator.evaluate(designs, exact=exact).objective for exact in (False, True)]


def assert_gradients_agree(evaluator, design):
    """Of the objective and of each margin."""
    span = evaluator.upper - evaluator.lower
    exact = evaluator._scorer.differentiate(design, exact=True) * span
    for _ in range(2):  # the second evaluation keeps its flow for the gradient
        evaluator.evaluate(design)
        quick = evaluator._scorer.differentiate(design) * span
        assert (1e-3 * np.abs(exact).max(axis=1) >= np.abs(quick - exact).T).all()


@pytest.fixture
def solved_speeds(monkeypatch):
    """For each call of the kernel, its numbers of directions and of speeds."""
    calls, kernel = [], fused._sweep_and_average
    monkeypatch.setattr(
        fused,
        "_sweep_and_average",
        lambda *a: calls.append((len(a[-1]), a[1].ambient.shape[1])) or kernel(*a),
    )
    return calls


@pytest.mark.parametrize("model", catalogue(models))
@settings(max_examples=6)
@given(st.sampled_from(list(TURBINES)), st.booleans(), st.floats(5, 14), st.integers(0, 99))
def test_it_agrees_with_the_exact_path(model, turbine, sized, diameters, seed):
    more = {"wake.overlap": "per_wake"} if model == "park3d" else {}
    if sized and turbine != "uneven":
        more["design"] = ["position", "hub_height", "rotor_radius"]
        more |= {"sizing": {"hub_height": [80, 130], "rotor_radius": [35, 60]}, "wind.shear": 0.2}
    evaluator = wflo.make_evaluator(small_farm(model, TURBINES[turbine], diameters, **more))
    rng = np.random.default_rng(seed)
    quick, exact = both(evaluator, [evaluator.random(rng) for _ in range(3)])
    np.testing.assert_allclose(quick, exact, rtol=1e-6)


@pytest.mark.parametrize("model", ["gaussian", "jensen", "larsen", "turbopark"])
@pytest.mark.parametrize("turbine", ["level", "storm", "generic"])
def test_its_gradient_agrees_with_the_exact_one(model, turbine):
    more = {"design": ["position", "hub_height", "rotor_radius"], "wind.shear": 0.2}
    more["sizing"] = {"hub_height": [80, 130], "rotor_radius": [35, 60], "groups": "each"}
    evaluator = wflo.make_evaluator(small_farm(model, TURBINES[turbine], **more))
    assert_gradients_agree(evaluator, evaluator.random(np.random.default_rng(0)))


def test_level_speeds_are_left_out_unless_the_wakes_reach_below_the_level(solved_speeds):
    evaluator = wflo.make_evaluator(small_farm("gaussian", "v80", 30))
    evaluator.evaluate(evaluator.start)
    assert solved_speeds == [(36, 16)]
    in_a_tight_row = np.append(100.0 * np.arange(14), np.zeros(14))
    quick, exact = both(evaluator, in_a_tight_row)
    assert quick == pytest.approx(exact, rel=5e-7)
    directions, speeds = solved_speeds[-1]
    assert 0 < directions < 18 and speeds == 22
    assert_gradients_agree(evaluator, in_a_tight_row + np.sin(np.arange(28)))


@pytest.mark.parametrize(
    ("model", "in_singles"), [("gaussian", True), ("jensen", True), ("iea37", False)]
)
def test_a_rose_of_one_speed_is_in_singles_unless_the_thrust_is_constant(
    model, in_singles, solved_speeds
):
    case = small_farm(model, "v80")
    evaluator = wflo.make_evaluator(replace(case, wind=one_speed_each(case.wind, 36, 12)))
    rng = np.random.default_rng(0)
    np.testing.assert_allclose(*both(evaluator, [evaluator.random(rng)]), rtol=1e-6)
    assert solved_speeds == [(36, 1)] * in_singles


def test_the_faintest_wake_stops_a_turbine_at_its_cut_in_speed_in_both():
    table = {"direction": [270] * 9, "speed": [*range(3, 12)], "frequency": [1 / 9] * 9}
    wind = {"table": table, "directions": "given"}
    case = small_farm("gaussian", TURBINES["storm"], **{"layout.count": 2, "wind": wind})
    evaluator = wflo.make_evaluator(case)
    quick, exact = both(evaluator, [[0, 600, 0, aside] for aside in range(200, 420, 5)])
    np.testing.assert_allclose(quick, exact, rtol=2e-7)
    assert np.diff(exact).max() == pytest.approx(8.76 * 30 / 9, rel=0.01)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("onshore-hills", {}),
        ("onshore-market", {}),
        ("offshore-sizing", {"layout.count": 12}),
        ("offshore-phases", {"layout.count": 9, "staging.sizes": 3, "objective": "lcoe"}),
    ],
)
def test_it_serves_grids_sizes_cable_losses_and_neighbours(name, overrides, solved_speeds):
    evaluator, rng = wflo.make_evaluator(wflo.load_case(name, overrides)), np.random.default_rng(0)
    quick, exact = both(evaluator, [evaluator.random(rng) for _ in range(3)])
    np.testing.assert_allclose(quick, exact, atol=1e-6 * np.abs(exact).max())  # an NPV may be 0
    assert solved_speeds
    assert_gradients_agree(evaluator, evaluator.random(rng))


def test_a_users_component_gets_the_true_speeds(solved_speeds):
    case = small_farm("gaussian", "v80")
    problem = wflo.build_problem(case, objective=False)
    speeds = {"shape": (36, 14, 22), "units": "m/s"}
    mine = om.ExecComp("mine = sum(rotor_speed) + aep", rotor_speed=speeds, aep={"units": "MW*h"})
    problem.model.add_subsystem("sum", mine, promotes=["*"])
    problem.model.add_objective("mine", ref=-1e5)
    evaluator = wflo.make_evaluator(problem)
    assert np.array_equal(*both(evaluator, evaluator.start))
    assert not solved_speeds


def test_a_descent_solves_each_design_once_and_its_scores_are_the_same(solved_speeds):
    evaluator = wflo.make_evaluator(small_farm("gaussian", "v80", 30))
    designs = evaluator.start + 10 * np.arange(4)[:, None] * np.cos(np.arange(28))
    plain = evaluator.evaluate(designs).objective
    evaluator.gradient(designs[-1])
    solved_speeds.clear()
    for design, score in zip(designs, plain, strict=True):
        assert evaluator.evaluate(design).objective == score
        evaluator.gradient(design)
    assert len(solved_speeds) == len(designs)


def test_exact_gradients_and_results_stay_in_doubles(solved_speeds):
    case = small_farm("gaussian", "v80")
    evaluator = wflo.make_evaluator(case)
    evaluator.gradient(evaluator.start, exact=True)
    assert not solved_speeds
    result = wflo.optimize(case, "ga", max_evals=30, workers=1)
    assert len(solved_speeds) >= 30
    assert result.aep_mwh == pytest.approx(wflo.evaluate(case, result.layout).aep_mwh, rel=1e-13)


def moves_from(design, rng, count):
    """Trials of one or two turbines, of which a few are kept."""
    for _ in range(count):
        trial, turbines = design.copy(), rng.choice(len(design) // 2, rng.integers(1, 3))
        trial[[turbines, turbines + len(design) // 2]] += rng.normal(0, 150, (2, len(turbines)))
        yield trial
        design = trial if rng.random() < 0.3 else design


@pytest.mark.parametrize("model", ["gaussian", "jensen", "turbopark"])
def test_a_move_gives_the_very_score_of_a_sweep(model, solved_speeds):
    evaluator = wflo.make_evaluator(small_farm(model, "v80", 25, **{"layout.count": 40}))
    trials = np.array(list(moves_from(evaluator.start, np.random.default_rng(0), 60)))
    moved = evaluator._scorer.evaluate(trials, incremental=True).objectives[:, 0]
    assert solved_speeds.count((36, 16)) == 1
    assert np.array_equal(moved, evaluator.evaluate(trials).cost)


def test_a_move_that_was_not_kept_is_taken_back_and_not_solved_again(monkeypatch):
    changed, kernel = [], fused._update_and_average
    monkeypatch.setattr(
        fused, "_update_and_average", lambda *a: changed.append(a[4].changed.tolist()) or kernel(*a)
    )
    evaluator = wflo.make_evaluator(small_farm("jensen", "v80", 25, **{"layout.count": 40}))
    steps = 50 * np.eye(80)
    kept = evaluator.start + steps[3]
    trials = [evaluator.start + step for step in (0, 0, steps[1], steps[2], steps[3], -steps[3])]
    trials += [kept + steps[4], kept + steps[5]]
    evaluator._scorer.evaluate(np.array(trials), incremental=True)
    assert changed[1:] == [[1], [2], [3], [3], [3], [4], [5]]
