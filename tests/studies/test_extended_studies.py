"""Every study with a user's own parts, against the same model written as a plain case."""

import json
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest
from farms import COARSE_ROSE

import wflo_mdao as wflo

pytestmark = pytest.mark.filterwarnings("ignore:.*The gain in")
SPEEDS = np.arange(4.0, 26.0)
POWER_KW, THRUST = np.minimum(1.2 * SPEEDS**3, 2500), 0.9 - SPEEDS / 30
SMALL = {
    "wind.table": COARSE_ROSE,
    "wind.directions": "given",
    "layout.count": 4,
    "site.boundary": {"circle": {"center": [0, 0], "radius": 500}},
    "economics": {"basis": "paper"},
    "objective": "lcoe",
    "staging.sizes": 2,
}


@pytest.fixture(scope="module")
def case():
    return wflo.load_case("horns-rev", SMALL | {"curve_speeds": SPEEDS})


@pytest.fixture(scope="module")
def plain():
    """What ``other_turbine`` makes of the case."""
    columns = {"wind_speed": SPEEDS, "power_kw": POWER_KW, "thrust_coefficient": THRUST}
    table = {name: values.tolist() for name, values in columns.items()}
    money = {"basis": "paper", "fixed_cost": 4e6, "price_per_mwh": 70}
    return wflo.load_case("horns-rev", SMALL | {"turbine.table": table, "economics": money})


def other_turbine(problem):
    values = om.IndepVarComp()
    values.add_output("power_curve", [POWER_KW], units="kW")
    values.add_output("thrust_curve", [THRUST])
    values.add_output("rated_power", np.full(len(problem.model.case.layout), 2.5), units="MW")
    values.add_output("extra_capital_cost", 4e6, units="USD")
    values.add_output("price_per_mwh", 70.0, units="USD/(MW*h)")
    problem.model.add_subsystem("mine", values, promotes=["*"])


def westward(problem):
    """The farm's mean x is the objective, and may not fall below a variable of the user's."""
    metres = {"units": "m"}
    formulas = ["mean_x = sum(x) / 4", "room = sum(x) / 4 - fence"]
    names = {"x": metres | {"shape": 4}} | dict.fromkeys(["mean_x", "room", "fence"], metres)
    problem.model.add_subsystem("mine", om.ExecComp(formulas, **names), promotes=["*"])
    problem.model.add_design_var("fence", lower=-120, upper=300, ref=500)
    problem.model.add_constraint("room", lower=0, ref=1000)
    problem.model.add_objective("mean_x", ref=500)


def assert_same_figures(summary, expected):
    for key in ("aep_mwh", "capacity_mw", "capital_cost", "npv", "lcoe", "fine_rose_aep_mwh"):
        assert summary.get(key, 0) == pytest.approx(expected.get(key, 0), rel=1e-9), key


def test_evaluate_and_sensitivity(case, plain):
    assert_same_figures(
        wflo.evaluate(case, extend=other_turbine).summary, wflo.evaluate(plain).summary
    )
    (ours,), (theirs,) = (
        wflo.sensitivity(given, samples=20, extend=extend).layouts
        for given, extend in ((case, other_turbine), (plain, None))
    )
    for noise in ("position", "rose"):
        assert ours[noise]["aep_mwh"]["mean"] == pytest.approx(theirs[noise]["aep_mwh"]["mean"])
    for mine, other in zip(ours["wake_models"], theirs["wake_models"], strict=True):
        assert mine["aep_mwh"] == pytest.approx(other["aep_mwh"])


@pytest.mark.parametrize("study", ["optimize", "stage"])
def test_a_search_and_its_resume(study, case, plain):
    def run(given, **keywords):
        method = ["removal"] * (study == "stage")
        return getattr(wflo, study)(given, *method, "pso", max_evals=60, **keywords)

    result, expected = run(case, extend=other_turbine, out="run"), run(plain)
    np.testing.assert_allclose(result.layout.geometry, expected.layout.geometry)
    assert_same_figures(result.summary, expected.summary)
    assert_same_figures(result.initial, expected.initial)
    for key in ("alternatives", "stages"):
        ours, theirs = (
            [row["aep_mwh"] for row in r.summary.get(key, [])] for r in (result, expected)
        )
        assert ours == pytest.approx(theirs)
    assert result.costs["extra"] == 4e6 and result.run["command"] is None
    assert "parts of your own: mine" in Path("run/report.html").read_text()

    with pytest.raises(wflo.InputError, match=r"resume\(folder, extend="):
        wflo.resume("run", max_evals=80)
    resumed = wflo.resume("run", max_evals=60, extend=other_turbine)
    assert (resumed.turbines, resumed.npv) == (result.turbines, result.npv)


def test_a_sweep_and_a_comparison_in_other_processes(case, plain):
    def extend(problem):
        other_turbine(problem)

    for study, key, given in (
        (wflo.sweep, "sweep", ([3, 4], "pso")),
        (wflo.compare, "runs", ["pso"]),
    ):
        keywords = {"max_evals": 30} | ({"seeds": 2} if key == "runs" else {})
        ours = study(case, *given, extend=extend, workers=2, **keywords).summary[key]
        theirs = study(plain, *given, workers=1, **keywords).summary[key]
        assert [row["value"] for row in ours] == pytest.approx([row["value"] for row in theirs])


def test_a_users_objective_variable_and_constraint_are_in_the_result(plain):
    result = wflo.optimize(plain, "slsqp", extend=westward, out="run")
    assert (result.objective, result.maximised) == ("mean_x", False)
    assert result.objective_value == pytest.approx(result.layout.x.mean())
    assert result.objective_value == pytest.approx(-120, abs=0.01) and result.feasible
    assert result.extension["variables"]["fence"] == pytest.approx([-120], abs=0.01)
    assert result.initial["objective_value"] == pytest.approx(plain.layout.x.mean())
    assert wflo.read_designs("run").best().objectives == pytest.approx({"mean_x": -120}, abs=0.01)
    assert "Objective: mean_x" in Path("run/report.html").read_text()
    ranked = wflo.compare(plain, "slsqp,pso", seeds=1, max_evals=30, workers=1, extend=westward)
    assert ranked.objective == "mean_x" and ranked.table[0]["best"] == pytest.approx(-120, abs=0.01)


def test_a_users_constraint_that_is_broken_is_a_violation(plain):
    def impossible(problem):
        problem.model.add_constraint("aep", lower=1e3, units="GW*h")

    result = wflo.optimize(plain, "pso", max_evals=5, extend=impossible)
    (violation,) = result.violations
    assert not result.feasible and violation["constraint"] == "aep"
    assert violation["amount"] == pytest.approx(1e6 - result.aep_mwh)


def test_optimize_takes_a_problem_with_its_values_and_driver_and_resumes_it(plain):
    def mine(**limits):
        problem = wflo.build_problem(plain)
        problem.driver = wflo.make_driver("pso", seed=4, **limits)
        problem.setup()
        problem.set_val("shear", 0.3)
        problem.set_val("hub_height", np.full(4, 90.0))
        return problem

    problem = mine(max_evals=80)
    whole = wflo.optimize(problem, out="whole")
    assert (whole.driver, whole.seed, whole.evaluations) == ("pso", 4, 80)
    assert problem.get_val("lcoe").item() == pytest.approx(whole.lcoe, rel=1e-12)
    np.testing.assert_array_equal(problem.get_val("x"), whole.layout.x)
    sheared = wflo.load_case("whole/case.yaml", {"wind.shear": 0.3, "wind.speed_bins": "whole"})
    assert wflo.evaluate(sheared, "whole/layout.csv").lcoe == pytest.approx(whole.lcoe)

    used = mine(max_evals=30)
    wflo.optimize(used, out="parts")
    with pytest.raises(wflo.InputError, match=r"resume\(folder, problem="):
        wflo.resume("parts")
    other = wflo.build_problem(wflo.load_case("iea37-16"))
    other.driver = wflo.make_driver("pso")
    with pytest.raises(wflo.InputError, match="not the run's"):
        wflo.resume("parts", problem=other)
    wflo.resume("parts", max_evals=50, problem=mine())
    resumed = wflo.resume("parts", max_evals=80, problem=used)
    assert resumed.turbines == whole.turbines and resumed.initial == whole.initial


def test_a_farm_within_a_users_model(plain):
    problem = om.Problem(reports=False)
    farm = problem.model.add_subsystem("site", om.Group()).add_subsystem(
        "farm", wflo.WindFarm(plain)
    )
    farm.add_design_variables()
    farm.add_constraints()
    problem.model.add_objective("site.farm.lcoe", ref=100)
    result = wflo.optimize(problem, "eps", max_evals=80)
    assert result.turbines == wflo.optimize(plain, "eps", max_evals=80).turbines
    assert result.objective == "lcoe" and result.extension["constraints"] == {}


def test_a_users_wakes_are_those_of_the_result():
    case = wflo.load_case("iea37-16", {"layout.count": 3})
    calm = om.ExecComp(
        "rotor_speed = 6.9 + 0 * sum(x)",
        rotor_speed={"shape": (16, 3, 1), "units": "m/s"},
        x={"shape": 3, "units": "m"},
    )
    result = wflo.optimize(wflo.build_problem(case, wake=calm), "pso", max_evals=5, out="run")
    assert result.aep_mwh == pytest.approx(3 * 3.35 / 8 * 8760)
    assert json.loads(Path("run/summary.json").read_text())["fine_rose_aep_mwh"] is None


def test_a_users_objectives_give_a_front(plain, wflo_command):
    def two_aims(problem):
        problem.model.add_objective("aep", ref=-3e4)
        problem.model.add_objective("x", index=0, ref=500, alias="first_x")

    result = wflo.optimize(plain, "nsga2", max_evals=300, extend=two_aims, out="run")
    points = sorted((point["first_x"], point["aep"]) for point in result.front)
    assert len(points) > 1 and (np.diff(points, axis=0) > 0).all()
    assert wflo_command("report", "run")[0] == 0


def test_a_study_that_builds_its_problems_refuses_one(plain):
    with pytest.raises(wflo.InputError, match="extend="):
        wflo.compare(wflo.build_problem(plain), "ga")
