"""Times AEP and its gradient beside PyWake, on Horns Rev at 120 directions × 22 speeds.

    python tests/benchmarks/speed.py

The evaluator is ``make_evaluator``'s, and the model that of ``build_problem``. All gradients
include their forward pass. Each ratio is the median of five interleaved rounds, on one thread.
NUMBA_CPU_NAME=znver3 with NUMBA_CPU_FEATURES=+avx2,+fma,+bmi,+bmi2 compiles ours for AVX2.
"""

import resource
import subprocess
import sys
import time
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import wflo_mdao as wflo
from wflo_mdao.compiled.threads import threads

ROUNDS = 5


def best_time(job, repeats):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return min(times)


def set_up(case):
    problem = wflo.build_problem(case)
    problem.setup()

    def gradient():
        problem.run_model()
        return problem.compute_totals("aep", ["x", "y"], return_format="array")

    gradient()
    return problem, gradient


def peer_of(model, rotor):
    from py_wake import NOJ
    from py_wake.deficit_models.utils import ct2a_mom1d
    from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
    from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
    from py_wake.rotor_avg_models import GaussianOverlapAvgModel

    farm = Hornsrev1Site(ti=0.077), V80()
    if model == "jensen":
        return NOJ(*farm, k=0.04, ct2a=ct2a_mom1d)
    mean = GaussianOverlapAvgModel() if rotor == "average" else None
    return Niayifar_PorteAgel_2016(*farm, rotorAvgModel=mean)


def beside_pywake(model, rotor):
    from py_wake.utils.gradients import autograd

    case = wflo.load_case("horns-rev", {"wake": {"model": model, "rotor": rotor}})
    (problem, totals), peer = set_up(case), peer_of(model, rotor)
    call = {"x": case.layout.x.copy(), "y": case.layout.y.copy()}
    call |= {"wd": case.wind.directions.copy(), "ws": case.wind.speeds[0].copy()}
    evaluator = wflo.make_evaluator(case)
    designs = evaluator.start + np.arange(10)[:, None]  # each is new to the evaluator
    jobs = [
        (partial(peer.aep, **call), 2, 1),
        (partial(evaluator.evaluate, designs), 20, 10),
        (problem.run_model, 20, 1),
        (partial(peer.aep_gradients, autograd, ["x", "y"], **call), 1, 1),
        (lambda: [evaluator.gradient(design) for design in designs], 5, 10),
        (totals, 10, 1),
    ]
    with threads(1):
        rounds = np.array(
            [[best_time(job, repeats) / size for job, repeats, size in jobs] for _ in range(ROUNDS)]
        )
    times, cells = np.median(rounds, axis=0) * 1e3, []
    for peers in 0, 3:
        ratios = np.median(rounds[:, peers, None] / rounds, axis=0)
        cells += [f"{times[peers]:,.0f} ms"]
        cells += [f"{times[k]:.2f} ms, {ratios[k]:,.0f}×" for k in (peers + 1, peers + 2)]
    print(f"| `{model}`, {rotor} | {' | '.join(cells)} |", flush=True)


def large_farm():
    site = {"circle": {"radius": 10_000}}
    _, gradient = set_up(
        wflo.load_case("horns-rev", {"layout": {"count": 1000, "seed": 0}, "site.boundary": site})
    )
    seconds, peak = best_time(gradient, 2), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"\n1000 turbines, AEP and gradient: {seconds:.2f} s, {peak / 2**20:.2f} GB at most")


def sizing_example():
    problem, _ = set_up(wflo.load_case("onshore-sizing", {"sizing.groups": "each"}))
    print("\nonshore-sizing's totals by all five variables, over the time of one evaluation:")
    for objective in ("profit", "lcoe"):
        totals = partial(
            problem.compute_totals,
            objective,
            ["x", "y", "hub_height", "rotor_radius", "rated_power"],
        )
        with threads(1):
            print(f"{objective}: {best_time(totals, 40) / best_time(problem.run_model, 40):.1f}")


if __name__ == "__main__":
    if sys.argv[1:] == ["large"]:
        large_farm()
    else:
        subprocess.run([sys.executable, __file__, "large"], check=True)  # for its own peak memory
        print("\n| Model | PyWake's AEP | Evaluator | `run_model` ", end="")
        print("| PyWake's gradient | Evaluator's | `compute_totals` |\n|---" + "|--:" * 6 + "|")
        with threadpool_limits(1):
            for wakes in ("gaussian", "hub"), ("gaussian", "average"), ("jensen", "average"):
                beside_pywake(*wakes)
            sizing_example()
