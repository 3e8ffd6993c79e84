"""Has a second process compile some kernels of a first run, while that compiles the others.

It runs them on a farm of four turbines with the same wakes, which leaves them in the cache.

Two thirds of a compilation is numba's own Python, so a lower level of optimization saves little.
"""

import gc
import pickle
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NamedTuple

import numpy as np

from wflo_mdao.compiled.jit import COMPILING, has_compiled
from wflo_mdao.compiled.threads import thread_count
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.routing.network import Router
from wflo_mdao.flow.power import PowerCurves
from wflo_mdao.flow.solver.fused import FusedPower
from wflo_mdao.flow.solver.selection import farm_array, solver_for
from wflo_mdao.flow.surrogate.fitting import YieldSurrogate
from wflo_mdao.flow.surrogate.limits import measure_loads, new_loads
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.geometry.lattices import GENES
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.parallel.local import start_python
from wflo_mdao.plant.site import Circle, Site
from wflo_mdao.plant.turbine import Curve, TurbineType
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem
from wflo_mdao.waiting import listening


class Needs(NamedTuple):
    """What decides the kernels of a run of ``auto``."""

    wake: WakeModel
    other_wakes: tuple[WakeModel, ...]
    has_cables: bool


_rehearsed: set[str] = set()


@contextmanager
def compiling_ahead(needs: Needs) -> Iterator[None]:
    """The process starts once a kernel is missing from the cache, and ends with the block."""
    started: list[subprocess.Popen[bytes]] = []

    def start(activity: str) -> None:
        if activity.startswith(COMPILING) and thread_count() > 1 and repr(needs) not in _rehearsed:
            _rehearsed.add(repr(needs))
            with suppress(OSError, pickle.PicklingError, AttributeError):  # it only saves time
                message = pickle.dumps(needs)
                started.append(process := start_python(serve, stderr=subprocess.DEVNULL))
                assert process.stdin
                process.stdin.write(message)
                process.stdin.flush()

    try:
        with listening(start):
            start(COMPILING * has_compiled())
            yield
    finally:
        for process in started:
            with suppress(OSError), process:
                process.kill()


def serve() -> None:
    """That process's work."""
    gc.disable()
    rehearse(pickle.load(sys.stdin.buffer))


def rehearse(needs: Needs) -> None:
    """A run needs the surrogate's kernels in the opposite order, so the two meet in the middle."""
    site, kind = Site((Circle(0.0, 0.0, 1000.0),)), np.zeros(4, dtype=np.int64)
    geometry = np.array([[-400.0, 400, 0, 0], [0, 0, -400, 400], [100] * 4, [50] * 4])
    power, thrust = (Curve.from_table([3, 25], row) for row in ([0, 3e6], [0.8, 0.1]))
    turbine = TurbineType("", 50.0, 100.0, power, thrust)
    each = np.ones((12, 1))
    wind = WindRose(np.arange(0.0, 360, 30), 9 * each, each / 12, 0.08 * each, 100.0)
    if needs.has_cables:
        Router(site, Cabling(), 0.0).connect(geometry[:2].T, np.full(4, 3e6), final=True)
    field = YieldSurrogate(needs.wake, turbine, wind, True).field(100.0, 50.0, site.size)
    problem = SurrogateProblem(needs.wake, field, SitingRules.of(site, 4), kind == 0)
    optimizer = SurrogateOptimizer(problem, np.random.default_rng(0))
    optimizer.relocate(geometry, 1)
    optimizer.anneal(geometry, 1.0, 1, 1.0)
    optimizer.descend(geometry)
    measure_loads(field.limits, new_loads(field.limits, 4), np.empty((0, 4, 4)), np.empty((3, 0)))
    optimizer.lattices(geometry, np.zeros((1, GENES)))
    farm, solver = farm_array(geometry, wind), solver_for(needs.wake, wind, [turbine], kind)
    if FusedPower.suits(solver):
        fused = FusedPower(solver, PowerCurves(wind, [turbine], kind), np.zeros(2), False)
        fused.take_curves()
        for _ in "sweep", "move":
            fused.mean(farm, 0.08 * each, geometry[3], incremental=True)
    for wake in needs.other_wakes:
        solver_for(wake, wind, [turbine], kind).solve(farm, 0.08 * each)
