"""Has a second process compile the kernels of a search, while a first run compiles its model's.

That process runs them on a farm of four turbines with the same wakes, and leaves them in the cache.
"""

import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import build_case
from wflo_mdao.compiled.jit import COMPILING, has_compiled
from wflo_mdao.compiled.threads import thread_count
from wflo_mdao.evaluation.direct_backend import backend_for
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.model.other_wakes import other_models
from wflo_mdao.model.problem import evaluation_problem, search_problem
from wflo_mdao.parallel.local import start_python
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem
from wflo_mdao.waiting import listening

_STAND_IN = {
    "turbine": {
        "parametric": {"cp": 0.45, "cut_in": 3, "rated_speed": 11, "cut_out": 25, "ct": 0.8},
        "rotor_diameter": 100,
        "hub_height": 100,
    },
    "wind": {
        "table": {
            "direction": [0, 180],
            "frequency": [1, 1],
            "weibull_a": [9, 9],
            "weibull_k": [2, 2],
        },
        "turbulence": 0.08,
        "directions": 12,
    },
    "site": {"boundary": {"circle": {"radius": 1000}}},
    "layout": {"table": {"x": [-400, 400, 0, 0], "y": [0, 0, -400, 400]}},
}
_rehearsed: set[str] = set()


@contextmanager
def compiling_ahead(case: Case) -> Iterator[None]:
    """The process starts once a kernel is missing from the cache, and ends with the block."""
    started: list[subprocess.Popen[bytes]] = []

    def start(activity: str) -> None:
        if (
            activity.startswith(COMPILING)
            and thread_count() > 1
            and repr(case.wake) not in _rehearsed
        ):
            _rehearsed.add(repr(case.wake))
            with suppress(OSError, pickle.PicklingError, AttributeError):  # it only saves time
                models = pickle.dumps([case.wake, *(wake for _, wake in other_models(case))])
                started.append(process := start_python(rehearse, stderr=subprocess.DEVNULL))
                assert process.stdin
                process.stdin.write(models)
                process.stdin.flush()

    try:
        with listening(start):
            start(COMPILING * has_compiled())
            yield
    finally:
        for process in started:
            with suppress(OSError), process:
                process.kill()


def rehearse() -> None:
    """That process's work. It reads the case's wake model, and then the others of the report."""
    wake, *others = pickle.load(sys.stdin.buffer)
    run_kernels(wake, others)


def run_kernels(wake: WakeModel, others: list[WakeModel]) -> None:
    """A search needs the model's kernels first. It needs the surrogate's in the opposite order to
    this, so the two processes meet in the middle."""
    case = replace(build_case(_STAND_IN), wake=wake)
    problem = search_problem(case)
    problem.setup()
    problem.final_setup()
    formulation = Formulation(problem.driver)
    space, geometry = formulation.space, np.array(case.layout.geometry)
    backend_for(formulation).differentiate(space.start)
    if space.surrogate and space.farm:
        field = space.surrogate.field(*geometry[2:, 0], space.farm.extent)
        on_it = SurrogateProblem(space.surrogate.model, field, space.farm.rules, space.farm.movable)
        optimizer = SurrogateOptimizer(on_it, np.random.default_rng(0))
        optimizer.relocate(geometry, 1)
        optimizer.anneal(geometry, 1.0, 1, 1.0)
        optimizer.descend(geometry)
    for other in others:
        evaluation_problem(replace(case, wake=other)).run_model()
