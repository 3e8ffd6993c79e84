"""Workers on this machine, against one core."""

import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import openmdao.api as om
import pytest

import wflo_mdao as wflo
from wflo_mdao.evaluation import replicas, workers
from wflo_mdao.evaluation.direct_backend import DirectBackend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.evaluation.replicas import Replicas
from wflo_mdao.parallel.messages import pack

SCRIPT = """
import os, signal, warnings
from pathlib import Path
from wflo_mdao.parallel.local import LocalPool

print("the script runs")

def task(number):
    if number == 1 and not Path("died").exists():
        Path("died").touch()
        os.kill(os.getpid(), signal.SIGTERM)
    if number == 2:
        warnings.warn("a warning from a worker")
    print("what a task prints")
    return number**2, os.getpid() == parent

parent = os.getpid()
with LocalPool(2) as pool:
    print(sorted(pool.completed([lambda n=n: task(n) for n in range(3)])))
    try:
        list(pool.completed([lambda: 1 / 0]))
    except ZeroDivisionError:
        print("raised")
"""


def formulated(case, change=lambda problem: None):
    problem = wflo.build_problem(case)
    problem.driver = wflo.make_driver("ga")
    change(problem)
    problem.setup()
    problem.final_setup()
    return Formulation(problem.driver)


def designs_of(formulation, count):
    rng, space = np.random.default_rng(1), formulation.space
    return rng.uniform(space.lower, space.upper, (count, len(space.start)))


def assert_identical(first, second):
    for ours, theirs in zip(first, second, strict=True):
        np.testing.assert_array_equal(ours, theirs)


def test_a_script_without_a_main_guard_runs_once_and_outlives_a_worker():
    Path("script.py").write_text(SCRIPT)
    done = subprocess.run([sys.executable, "script.py"], capture_output=True, text=True)
    results = "[(0, (0, False)), (1, (1, False)), (2, (4, False))]"
    assert done.stdout.splitlines() == ["the script runs", results, "raised"], done.stderr
    assert "a warning from a worker" in done.stderr and Path("died").exists()


@pytest.mark.parametrize("mode", ["continuous", "array"])
def test_a_replica_has_the_users_values_constraints_and_rose(mode):
    def constrain(problem):
        problem.model.add_constraint("efficiency", lower=0.99)

    case = wflo.load_case("iea37-16", {"layout.count": 5, "layout.mode": mode})
    formulation = formulated(case, constrain)
    formulation.problem.set_val("rotor_radius", [40, 50, 60, 70, 80])
    formulation = Formulation(formulation.driver)
    wind, designs = case.wind.resampled(8), designs_of(formulation, 6)
    backend = DirectBackend(formulation).under(wind)
    twin, _problem = pickle.loads(pack(replicas.ModelCopy.of(backend))).built()
    expected = backend.evaluate(designs)
    assert expected.margins.size
    assert_identical(twin.evaluate(designs), expected)


def test_a_replica_that_scores_differently_is_refused():
    formulation = formulated(wflo.load_case("iea37-16", {"layout.count": 5}))
    probe, backend = formulation.space.start[None], DirectBackend(formulation)
    model_copy, scores = replicas.ModelCopy.of(backend), backend.evaluate(probe)
    scores.objectives[0] *= 1.001
    assert "differently" in replicas.install("token", pack(model_copy), probe, scores)


@pytest.fixture
def eager(monkeypatch):
    """Local workers start at once, and seem to cost nothing."""
    monkeypatch.setattr(workers, "_START_SECONDS", 0.0)
    monkeypatch.setattr(workers, "_THREADED", np.inf)
    monkeypatch.setattr(workers, "core_count", lambda: 2)
    monkeypatch.setattr(workers.LocalPool, "latency", 1e-9)


def test_a_population_is_spread_and_a_killed_worker_loses_nothing(eager, monkeypatch):
    shared, original = [], Replicas.evaluate

    def wait_for_the_worker(self, pool):
        helpers = find_helpers(self, pool)
        if not (helpers or shared):
            replicas.wait(self._building.values())
            return find_helpers(self, pool)
        return helpers

    def kill_at_the_second(self, pool, helpers, designs):
        shared.append(len(designs))
        if len(shared) == 2:
            os.kill(int(helpers[0]), signal.SIGTERM)
        scores = original(self, pool, helpers, designs)
        self.seconds[False] = 1.0  # so that sharing stays the quicker way
        return scores

    find_helpers = Replicas.ready
    monkeypatch.setattr(Replicas, "ready", wait_for_the_worker)
    monkeypatch.setattr(Replicas, "evaluate", kill_at_the_second)
    case, records = wflo.load_case("iea37-16", {"layout.count": 5}), []
    for cores in (1, 2):
        assert not shared
        settings = {"options": {"population": 20}, "max_evals": 100, "workers": cores}
        wflo.optimize(case, "ga", **settings, out=f"run-{cores}")
        designs = wflo.read_designs(f"run-{cores}")
        records.append([(d.vector.tolist(), d.scores.tolist(), d.violation) for d in designs])
    assert len(shared) >= 2 and len(records[0]) == 100
    assert records[0] == records[1]


def test_a_model_with_a_users_part_stays_here_with_a_notice(eager, caplog):
    def add_a_part(problem):
        problem.model.add_subsystem("mine", om.ExecComp("b = 2 * a"))

    formulation = formulated(wflo.load_case("iea37-16", {"layout.count": 5}), add_a_part)
    cores = workers.Workers()
    with replicas.threads(2), caplog.at_level("INFO", "wflo_mdao"):
        cores.evaluate_some(ModelBackend(formulation), designs_of(formulation, 4))
    assert "cannot rebuild the model" in caplog.text and cores.pool is None


def test_a_short_search_starts_no_process(monkeypatch):
    monkeypatch.delattr(workers.LocalPool, "workers")
    problem = wflo.build_problem(wflo.load_case("iea37-16", {"layout.count": 5}))
    problem.driver = wflo.make_driver("ga", max_evals=150, workers=2)
    problem.setup()
    problem.run_driver()
    assert problem.driver.evaluations == 150
