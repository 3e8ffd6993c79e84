"""Staged farms: each method's result against separate evaluations and brute force."""

import csv
import json
from dataclasses import replace
from itertools import permutations
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
from farms import assert_totals_match, irregular

import wflo_mdao as wflo
from wflo_mdao.drivers.staging.plots import plots_of
from wflo_mdao.evaluation.direct_backend import DirectBackend, backend_for
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.studies.stage import stage

pytestmark = pytest.mark.filterwarnings("ignore:The gain in", "error:.*cannot be impacted")
METHODS = ("removal", "weighted", "joint")
SMALL = {
    "layout.count": 6,
    "site.boundary": {"polygons": [[[0, 0], [1500, 0], [1500, 1500], [0, 1500]]]},
    "staging.sizes": [1, 3, 2],
    "economics.capacity_factor": 1,
}


def small(**overrides):
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return wflo.load_case("dupont-square", SMALL | changes)


def flags(settings):
    return [w for key, value in settings.items() for w in ("--set", f"{key}={json.dumps(value)}")]


def box(west, east):
    return {"polygons": [[[west, 0], [east, 0], [east, 1500], [west, 1500]]]}


def stages_of(result):
    return np.array([turbine["stage"] for turbine in result.turbines])


def npv_by_hand(case, layout, stage_of, years, lifetime=20, rate=0.07):
    """Year by year, from a plain evaluation of whatever runs in that year."""
    commissioned, known = np.array(years)[np.array(stage_of) - 1] - years[0], {}
    npv = 0.0
    for year in range(commissioned.max() + lifetime + 1):
        cash = 0.0
        for turbines, share in (
            (commissioned == year, {"capital_cost": -1}),
            (
                (commissioned < year) & (year <= commissioned + lifetime),
                {"annual_revenue": 1, "annual_om_cost": -1},
            ),
        ):
            if turbines.any():
                if (key := turbines.tobytes()) not in known:
                    known[key] = wflo.evaluate(case, layout.subset(turbines)).summary
                cash += sum(sign * known[key][name] for name, sign in share.items())
        npv += cash / (1 + rate) ** year
    return npv


@pytest.mark.parametrize("method", METHODS)
def test_each_stage_has_the_figures_of_just_its_turbines(method):
    years = [2030, 2031, 2036]
    case = small(staging__years=years)
    result = stage(case, method, max_evals=250)
    assert result.feasible and result.evaluations <= 250
    assert [row["turbines"] for row in result.stages] == [1, 4, 6]
    for row in result.stages:
        built = stages_of(result) <= row["stage"]
        alone = wflo.evaluate(case, result.layout.subset(built))
        for key in "aep_mwh", "mean_power_kw", "capital_cost", "profit":
            assert row[key] == pytest.approx(alone.summary[key], rel=1e-12)
        at_the_end = np.array([turbine["aep_mwh"] for turbine in result.turbines])[built].sum()
        lost = row["wake_loss_to_later_stages_mwh"]
        assert lost == pytest.approx(alone.aep_mwh - at_the_end, abs=1e-6)
        assert row["mean_hub_height"] == pytest.approx(result.layout.hub_height[built].mean())
    expected = npv_by_hand(case, result.layout, stages_of(result), years)
    assert result.npv == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(
    "name", ["dupont-square", "middelgrunden", "onshore-hills", "offshore-sizing"]
)
def test_a_single_stage_is_worth_the_unstaged_npv(name):
    case = wflo.load_case(name, {"staging.sizes": 1})
    result = wflo.evaluate(case, replace(case.layout, stage=1))
    assert result.staged_npv == pytest.approx(result.npv, rel=1e-10)
    for key in "lcoe", "irr", "capital_cost", "costs", "peak_funding":
        assert result.plan[key] == pytest.approx(result.summary[key], rel=1e-10)


def test_joint_finds_the_best_order_of_a_given_layout():
    case = irregular(
        count=5, extent=600, economics={"basis": "paper"}, staging={"sizes": [2, 1, 2]}
    )
    stages = case.stages
    problem, best = wflo.build_problem(case, staged=True), -np.inf
    problem.setup()
    for order in set(permutations(stages.in_order)):
        problem.set_val("stage", order)
        problem.run_model()
        best = max(best, problem.get_val("npv").item())
    result = stage(case, "joint", "none")
    np.testing.assert_array_equal(result.layout.geometry, case.layout.geometry)
    assert result.npv == pytest.approx(best, rel=1e-12)


def test_joint_keeps_a_capital_limit_that_binds():
    """The largest turbine pays best, and costs 36 million."""
    limit = 8e6
    case = small(staging__capital_limits=[limit, None, None], economics__price_per_mwh=300)
    held = stage(case, "joint", max_evals=500)
    assert held.stages[1]["capital_cost"] > 4 * limit
    assert held.feasible and held.stages[0]["capital_cost"] <= limit * (1 + 1e-6)


@pytest.mark.filterwarnings("ignore:staging.capital_limits is not used")
@pytest.mark.parametrize("method", ["joint", "removal", "weighted"])
def test_a_plan_over_its_capital_limit_is_not_feasible_whatever_made_it(method):
    plan = stage(small(staging__capital_limits=[1e3, None, None]), method, max_evals=20)
    (excess,) = (item for item in plan.violations if item["constraint"] == "stage_1_capital")
    assert not plan.feasible
    assert excess["amount"] == pytest.approx(plan.stages[0]["capital_cost"] - 1e3)


@pytest.mark.parametrize("driver", ["eps", "slsqp"])
def test_weighted_keeps_each_turbine_in_its_plot_and_apart_from_all_others(driver):
    edges = [(1200, 1500), (0, 700), (700, 1200)]
    case = small(staging__plots=[box(*pair) for pair in edges])
    result = stage(case, "weighted", driver, max_evals=150)
    x, y, _, radius = result.layout.geometry
    west, east = np.array(edges)[stages_of(result) - 1].T
    assert ((west - 1e-3 <= x) & (x <= east + 1e-3)).all()
    room = np.hypot(x - x[:, None], y - y[:, None]) - 5 * (radius + radius[:, None])
    assert room[np.triu_indices(6, 1)].min() >= -1e-3
    assert result.staged_objective == pytest.approx(np.mean([s["profit"] for s in result.stages]))


def test_weight_on_the_full_farm_alone_is_the_unstaged_objective():
    result = stage(small(staging__weights=[0, 0, 1]), "weighted", max_evals=40)
    assert result.staged_objective == pytest.approx(wflo.evaluate(small(), result.layout).profit)


def test_strips_share_the_ground_as_the_stages_share_the_turbines():
    case = wflo.load_case("iea37-16", {"staging.sizes": [8, 4, 4]})
    areas = [plot.region.area for plot in plots_of(case, case.stages)]
    np.testing.assert_allclose(areas, np.pi * 1300**2 * np.array([0.5, 0.25, 0.25]), rtol=1e-4)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_a_staged_problem_has_exact_totals_and_runs_on_the_tape(mode):
    design = ["position", "hub_height", "rotor_radius"]
    case = irregular(
        count=6, extent=600, economics={"basis": "paper"}, objective="profit", design=design
    )
    problem = wflo.build_problem(case, staged=True)
    problem.setup(mode=mode)
    problem.run_model()
    assert_totals_match(problem, ["staged_objective", "npv"], ["x", "y", *design[1:]], 1e-4, 1e-5)
    assert_totals_match(problem, ["npv"], ["price_per_mwh", "discount_rate"], step=1e-6)
    assert_totals_match(problem, ["npv"], ["extra_capital_cost", "extra_annual_cost"], step=1e3)
    formulation = Formulation(problem.driver)
    backend = backend_for(formulation)
    assert isinstance(backend, DirectBackend) and formulation.space.farm
    for evaluator in backend, backend.under(case.wind):
        score = evaluator.evaluate(formulation.space.start[None]).objectives.item()
        assert score == pytest.approx(-problem.get_val("npv").item() / case.capacity)


@pytest.mark.parametrize("method", METHODS)
def test_a_method_is_one_search_as_a_driver_by_optimize_and_by_stage(method, wflo_command):
    case, options = small(), {"inner": "cmaes"}
    plan = stage(case, method, "cmaes", seed=2, max_evals=200)
    problem = wflo.build_problem(case, staged=True)
    problem.driver = wflo.make_driver(method, seed=2, max_evals=200, **options)
    problem.setup()
    problem.run_driver()
    assert problem.get_val("npv").item() == pytest.approx(plan.npv, rel=1e-12)
    assert problem.get_val("npv_at_once").item() == pytest.approx(plan.npv_at_once, rel=1e-12)
    assert plan.npv_at_once == pytest.approx(wflo.evaluate(case, plan.layout).npv)
    np.testing.assert_array_equal(problem.get_val("stage"), stages_of(plan))
    assert problem.driver.evaluations == plan.evaluations and problem.driver.feasible
    optimized = wflo.optimize(case, method, options=options, seed=2, max_evals=200)
    assert (optimized.turbines, optimized.stages) == (plan.turbines, plan.stages)


def test_a_comparison_with_a_staging_driver_judges_all_by_the_projects_npv():
    case = small()
    result = wflo.compare(case, "joint,removal,eps", seeds=1, max_evals=80, workers=1, out="all")
    assert result.objective == "npv"
    for row in result.runs:
        summary = json.loads(Path("all", row["folder"], "summary.json").read_text())
        assert row["value"] == summary["npv"] != summary["npv_at_once"]
    assert [turbine["stage"] for turbine in summary["turbines"]] == [1, 2, 2, 2, 3, 3]


def test_another_packages_driver_can_search_within_a_method():
    inner = om.ScipyOptimizeDriver(optimizer="SLSQP", disp=False)
    case = irregular(count=4, extent=600, economics={"basis": "paper"}, staging={"sizes": 2})
    result = stage(case, "joint", inner, max_evals=40)
    assert result.feasible and result.evaluations <= 40 and result.counts["gradient"]
    assert result.npv > result.initial["npv"]


def test_joint_orders_for_a_users_objective_and_the_others_refuse_it():
    def build_the_west_first(problem):
        five = {"x": {"shape": 6, "units": "m"}, "stage": {"shape": 6}}
        problem.model.add_subsystem("mine", om.ExecComp("f = sum(x * stage)", **five), ["*"])
        problem.model.add_objective("f", ref=-1e3)

    result = stage(small(), "joint", "none", extend=build_the_west_first)
    assert (np.diff(stages_of(result)[np.argsort(result.layout.x)]) >= 0).all()
    assert result.objective_value == pytest.approx(result.layout.x @ stages_of(result))
    with pytest.raises(wflo.InputError, match="Use joint"):
        stage(small(), "removal", extend=build_the_west_first)


def test_a_case_without_economics_is_staged_for_energy():
    result = stage("iea37-16", "joint", max_evals=120)
    assert result.feasible and "npv" not in result.summary
    assert [row["turbines"] for row in result.stages] == [4, 8, 12, 16]
    assert 0 < result.discounted_energy_mwh < 10.6 * result.wake_free_aep_mwh


@pytest.mark.parametrize("method", METHODS)
def test_a_staged_run_is_recorded_and_resumes(method, wflo_command):
    arguments = "stage", "dupont-square", "--method", method, *flags(SMALL), "--out", "run"
    status, output, _ = wflo_command(*arguments, "--max-evals", 3)
    assert status == 0 and "Lost to later stages" in output
    assert len(wflo.read_designs("run")) == 3
    status, output, _ = wflo_command("resume", "run", "--max-evals", 60, "--json")
    summary = json.loads(output)
    assert status == 0 and 3 < len(wflo.read_designs("run")) == summary["evaluations"] <= 60
    rows = csv.DictReader(Path("run/layout.csv").read_text().splitlines())
    assert sorted(int(row["stage"]) for row in rows) == [1, 2, 2, 2, 3, 3]
    if method == "removal":  # every search is now in the record, and none has budget left
        assert json.loads(wflo_command("resume", "run", "--json")[1])["stages"] == summary["stages"]


def test_removal_keeps_a_given_layout(wflo_command):
    Path("given.csv").write_text("x,y\n0,0\n0,500\n0,1000\n900,0\n")
    arguments = "--method", "removal", "--layout", "given.csv", "--set", "staging.sizes=[2,1,1]"
    status, output, _ = wflo_command("stage", "dupont-square", *arguments, "--json")
    turbines = json.loads(output)["turbines"]
    assert status == 0 and [turbine["y"] for turbine in turbines] == [0, 500, 1000, 0]
    # The middle one of the row in the wind comes last, and the free one first.
    assert (turbines[1]["stage"], turbines[3]["stage"]) == (3, 1)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"staging.sizes": [2, 2]}, "add up to 4, but the layout has 6"),
        ({"staging.sizes": [6, 0]}, "each at least 1"),
        ({"staging.sizes": 7}, "6 turbines cannot make 7 stages"),
        ({"staging.weights": [1, -1, 1]}, "staging.weights: a weight is negative"),
        ({"staging.weights": [0, 0, 0]}, "all zero"),
        ({"staging.weights": [1, 1]}, "3 stages and 2 entries"),
        ({"staging.years": [0, 3, 3]}, "later than the one before"),
        ({"staging.plots": [box(0, 600), box(500, 900), box(900, 1500)]}, "1 and 2 overlap"),
        ({"staging.plots": [box(0, 600), box(600, 900), box(2000, 2500)]}, "stage 3 has no ground"),
        (
            {
                "staging.plots": [
                    box(0, 500),
                    {"circle": {"center": [700, 700], "radius": 50}},
                    box(900, 1500),
                ]
            },
            "stage 2, of 7,854 m², is too small",
        ),
        ({"layout.mode": "array"}, "needs free positions"),
        ({"objective": {"aep": [1, 2], "lcoe": 1}}, "a sweep, which only optimize runs"),
    ],
)
def test_bad_staging_gets_one_message_and_leaves_no_folder(settings, words, wflo_command):
    arguments = "--method", "weighted", *flags(SMALL | settings), "--out", "run"
    status, _, error = wflo_command("stage", "dupont-square", *arguments)
    assert status == 2 and words in error and not Path("run").exists()
