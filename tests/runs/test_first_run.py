"""What a run does about the kernels that it lacks, and what it says meanwhile."""

import subprocess
import sys

import wflo_mdao as wflo
from wflo_mdao import waiting
from wflo_mdao.runs import rehearsal

_PROGRAM = """
import wflo_mdao as wflo
from wflo_mdao.disciplines.cables.routing import annealing as cables, heuristic
from wflo_mdao.flow.solver import fused
from wflo_mdao.flow.surrogate.limits import measure_loads
from wflo_mdao.flow.solver.propagation import propagate
from wflo_mdao.runs import rehearsal, single
from wflo_mdao.search.surrogate import optimizer

kernels = [cables._anneal, heuristic._solve, optimizer._score, optimizer.anneal, optimizer.descend]
kernels += [measure_loads, fused._sweep_and_average, fused._update_and_average]
case = wflo.load_case("onshore-sizing", {"layout.count": 6})
rehearsal.rehearse(single._needs(case))
print(*(len(kernel.signatures) for kernel in [*kernels, propagate]))
assert wflo.optimize(case, work=1500, workers=1).counts["surrogate"]
print(*(len(kernel.signatures) for kernel in [*kernels, propagate]))
"""


def test_the_second_process_compiles_the_very_kernels_that_the_run_needs():
    before, after = subprocess.check_output(
        [sys.executable, "-c", _PROGRAM], text=True
    ).splitlines()
    assert (before, after) == ("1 " * 8 + "1", "1 " * 8 + "2")  # the case's own wakes come later


def test_it_starts_at_a_miss_if_there_is_a_second_core_and_ends_with_the_run(monkeypatch):
    started, start = [], rehearsal.start_python
    monkeypatch.setattr(rehearsal, "_rehearsed", set())
    monkeypatch.setattr(rehearsal, "has_compiled", lambda: False)
    monkeypatch.setattr(
        rehearsal, "start_python", lambda *a, **k: started.append(start(*a, **k)) or started[-1]
    )
    needs = rehearsal.Needs(wflo.load_case("iea37-16").wake, (), False)
    for cores, activity in (2, "writing the report"), (1, "compiling it"), (2, "compiling it"):
        assert not started
        monkeypatch.setattr(rehearsal, "thread_count", lambda cores=cores: cores)
        with rehearsal.compiling_ahead(needs):
            waiting.announce(activity)
    assert len(started) == 1 and started[0].poll() is not None


def test_a_run_says_what_it_is_waiting_for():
    heard = []
    with waiting.listening(heard.append):
        wflo.optimize("iea37-16", "ga", max_evals=5, out="run")
    assert [text for text in heard if not text.startswith("compiling")] == [
        "assessing the start",
        "checking the result",
        "assessing alternatives",
        "writing the report",
    ]
