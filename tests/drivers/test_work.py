"""Budgets of work, and runs that repeat."""

import shutil

import numpy as np
import pytest

import wflo_mdao as wflo
from wflo_mdao.compiled import jit
from wflo_mdao.drivers.catalogue import STAGING, driver_names
from wflo_mdao.search.surrogate.lanes import count_lanes
from wflo_mdao.search.surrogate.tasks import Task

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")


@pytest.fixture(scope="module")
def case():
    return wflo.load_case("iea37-16", {"layout.count": 6, "staging.sizes": 2})


def path(folder):
    return [design.vector.tolist() for design in wflo.read_designs(folder)]


@pytest.mark.parametrize("driver", sorted(set(driver_names()) - {"pyoptsparse"}))
def test_a_driver_that_restarts_spends_its_work_and_little_more(case, driver):
    restarts = {"restarts": True}
    options = {"inner_options": restarts} if driver in STAGING else restarts
    result = wflo.optimize(case, driver, work=1500, options=options, workers=1)
    assert (0.65 if driver == "removal" else 0.999) < result.work / 1500 < 1.1


def test_whole_evaluations_cost_one_each_and_a_gradient_more(case):
    def scores(evaluator, rng):
        evaluator.evaluate([evaluator.random(rng) for _ in range(100)])

    def slopes(evaluator, rng):
        while True:
            evaluator.gradient(evaluator.start)

    result = wflo.optimize(case, scores, work=30)
    assert (result.evaluations, result.work, result.stop_reason) == (30, 30, "work")
    result = wflo.optimize(case, slopes, work=30)
    assert result.evaluations == 1 and 1 < result.counts["gradient"] < 29


@pytest.mark.parametrize("keywords", [{}, {"samples": 4}])
def test_a_gradient_at_a_new_design_counts_as_an_evaluation(case, keywords):
    def descend(evaluator, rng):
        for _ in range(500):
            evaluator.gradient(evaluator.random(rng), rng=rng, **keywords)

    result = wflo.optimize(case, descend, max_evals=5)
    assert (result.evaluations, result.counts["gradient"], result.stop_reason) == (
        5,
        4,
        "max_evals",
    )


def test_auto_takes_one_path_under_any_budget_and_any_workers(case):
    default = wflo.optimize(case, seed=1, workers=2, out="default")
    assert default.stop_reason == "converged" and default.counts["surrogate"] > 0
    budgets = {"work": default.work / 3, "max_evals": 20, "time_limit": 0.1}
    for name, limit in budgets.items():
        short = wflo.optimize(case, seed=1, workers=1, out=name, **{name: limit})
        assert short.stop_reason == name
        assert path(name) == path("default")[: short.evaluations]


def test_the_clock_does_not_pace_a_default_run(case, monkeypatch):
    monkeypatch.setattr("wflo_mdao.drivers.staging.driver.LONGEST_DEFAULT", 1.5)
    monkeypatch.setattr("wflo_mdao.search.termination._SLOWEST", 1e6)
    usual = wflo.stage(case, workers=1, out="usual")
    monkeypatch.setattr(jit._timer, "clock", lambda real=jit._timer.clock: 50 * real())
    assert wflo.stage(case, workers=2, out="slow").work == usual.work
    assert path("slow") == path("usual")


@pytest.mark.parametrize("study", [wflo.optimize, wflo.stage])
def test_a_killed_run_resumes_to_the_unbroken_one_without_redoing_its_tasks(study, monkeypatch):
    keys = {"layout.count": 6, "wind.directions": 24, "staging.sizes": 2}
    case, tasks, killed = wflo.load_case("onshore-sizing", keys), [], []
    run_task = Task.__call__
    monkeypatch.setattr(Task, "__call__", lambda task: tasks.append(1) or run_task(task))

    def kill(search):
        if search.budget.work > 300 and search.counts["surrogate"] and not killed:
            search.recorder.flush()
            killed.append(len(tasks))
            shutil.copytree("whole", "killed")

    whole = study(case, work=1500, workers=1, out="whole", _on_progress=kill)
    in_all = len(tasks)
    resumed = wflo.resume("killed", workers=2)
    assert path("killed") == path("whole")
    assert (resumed.work, resumed.counts) == (whole.work, whole.counts)
    assert len(tasks) - in_all < in_all - killed[0] / 2


def test_lanes_follow_from_the_effort():
    assert [count_lanes(effort) for effort in (0.01, 59, 60, 130, 1e9)] == [2, 2, 4, 8, 64]


@pytest.mark.parametrize("name", ["horns-rev", "onshore-market", "onshore-hills"])
def test_sampled_gradients_average_to_the_exact_one(name):
    keys = {"layout.count": 6, "wind.directions": 12}
    evaluator = wflo.make_evaluator(wflo.load_case(name, keys))
    rng = np.random.default_rng(0)
    design = evaluator.random(rng)
    samples = np.array([evaluator.gradient(design, samples=3, rng=rng) for _ in range(400)])
    exact, error = evaluator.gradient(design), samples.std(axis=0) / 20
    assert (np.abs(samples.mean(axis=0) - exact) <= 4 * error + 1e-6 * np.abs(exact)).all()
    assert np.median(error / np.abs(exact)) > 0.005  # they are samples


def test_sgd_does_as_well_as_a_descent_with_exact_gradients():
    case = wflo.load_case("iea37-16", {"wind.directions": 120})
    result = wflo.optimize(case, "sgd", options={"iterations": 400, "samples": 20})
    assert result.feasible and result.counts["reduced"] == 400
    assert result.aep_mwh > 0.998 * wflo.optimize(case, "slsqp").aep_mwh


@pytest.mark.parametrize(
    "keywords", [{"samples": 5}, {"samples": 0, "rng": np.random.default_rng()}]
)
def test_a_sample_needs_a_size_and_a_generator(case, keywords):
    evaluator = wflo.make_evaluator(case)
    with pytest.raises(wflo.InputError, match="sampled gradient"):
        evaluator.gradient(evaluator.start, **keywords)
