"""A real Dask scheduler with two workers, all on 127.0.0.1."""

import json
import os
import signal
import socket
import sys
from contextlib import closing
from pathlib import Path

import pytest

import wflo_mdao as wflo
from wflo_mdao.evaluation import workers
from wflo_mdao.evaluation.replicas import Replicas
from wflo_mdao.parallel import cluster as crews

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("ignore:.*The gain in")
SMALL = ("iea37-16", "--set", "layout.count=5", "--json")


def loopback_cluster(workers):
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("workers"))
        with loopback_cluster(2) as cluster:
            yield cluster.scheduler_address


@pytest.fixture
def run(wflo_command):
    def summary(*words):
        status, out, err = wflo_command(*words)
        assert status == 0, err
        return json.loads(out)

    return summary


def history(folder):
    return [(d.vector.tolist(), d.scores.tolist(), d.violation) for d in wflo.read_designs(folder)]


def test_autos_restarts_run_on_the_workers(address, run, monkeypatch):
    monkeypatch.delattr(workers, "side_by_side")
    # A new cluster may spend its first run on loading the kernels.
    words = "optimize", *SMALL, "--time-limit", 0.5, "--scheduler", address
    _, summary = run(*words), run(*words)
    assert summary["counts"]["surrogate"] > 0 and summary["feasible"]
    assert summary["aep_mwh"] > summary["initial"]["aep_mwh"]


def test_repeated_runs_come_back_as_if_run_here_and_can_be_extended(address, run):
    words = ("compare", *SMALL, "--drivers", "pso", "--seeds", 2)
    run(*words, "--max-evals", 30, "--scheduler", address, "--out", "there")
    there = run("resume", "there", "--max-evals", 60, "--json")
    here = run(*words, "--max-evals", 60, "--workers", 1, "--out", "here")
    assert [row["value"] for row in there["runs"]] == [row["value"] for row in here["runs"]]
    assert history("there/pso-1") == history("here/pso-1")
    assert not list(Path("there").glob(".*"))


def test_a_population_is_spread_and_a_killed_worker_loses_nothing(address, run, monkeypatch):
    helpers_used, original = [], Replicas.evaluate

    def kill_at_the_second(self, pool, helpers, designs):
        helpers_used.append(len(helpers))
        if len(helpers_used) == 2:
            os.kill(pool._client.run(os.getpid, workers=helpers[:1])[helpers[0]], signal.SIGKILL)
        scores = original(self, pool, helpers, designs)
        self.seconds = {False: 1.0, True: 1e-9}  # so that sharing stays the quicker way
        return scores

    monkeypatch.setattr(crews.Cluster, "latency", 1e-9)
    monkeypatch.setattr(Replicas, "evaluate", kill_at_the_second)
    words = ("optimize", *SMALL, "--driver", "ga", "--option", "population=20", "--max-evals", 100)
    run(*words, "--workers", 1, "--out", "here")
    run(*words, "--scheduler", address, "--out", "there")
    assert helpers_used[:2] == [2, 2] and len(helpers_used) > 2
    assert history("there") == history("here")


def test_a_task_outlives_its_worker(address):
    marker, parent = Path("died").absolute(), os.getpid()

    def task():
        if os.getpid() != parent and not marker.exists():
            marker.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return "done"

    with crews.Cluster(address) as pool:
        pool._client.wait_for_workers(2)
        assert list(pool.completed([task])) == [(0, "done")] and marker.exists()


def test_workers_of_another_release_are_refused(address, monkeypatch):
    with distributed.Client(address) as client:
        client.wait_for_workers(1)
    monkeypatch.setattr(crews, "__version__", "0.0.0")
    with pytest.raises(wflo.InputError, match=r"install release 0\.0\.0 there"):
        crews.Cluster(address)


def test_without_workers_or_with_the_scheduler_gone_the_work_is_done_here(monkeypatch):
    monkeypatch.setattr(crews, "_ANSWER_SECONDS", 1.0)
    with loopback_cluster(0) as cluster:
        pool = crews.Cluster(cluster.scheduler_address)
        with pytest.warns(wflo.WfloWarning, match="has no workers"):
            assert list(pool.completed([os.getpid])) == [(0, os.getpid())]
    pool._present, pool._due = ["a worker that was there"], 0.0
    with pool, pytest.warns(wflo.WfloWarning, match="does not answer"):
        assert list(pool.completed([os.getpid])) == [(0, os.getpid())]


def test_a_silent_address_and_a_missing_dask_each_get_one_message(wflo_command, monkeypatch):
    monkeypatch.setattr(crews, "_ANSWER_SECONDS", 0.2)
    with closing(socket.socket()) as ours:
        ours.bind(("127.0.0.1", 0))  # held by this test, and not listening
        words = ("optimize", *SMALL, "--scheduler", f"tcp://127.0.0.1:{ours.getsockname()[1]}")
        for complaint in ("no Dask scheduler answers", ".[cluster]"):
            status, _, err = wflo_command(*words)
            assert (status, err.count("\n"), list(Path().iterdir())) == (2, 1, [])
            assert complaint in err
            monkeypatch.setitem(sys.modules, "distributed", None)
