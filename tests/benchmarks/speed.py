"""Times AEP and its gradient beside PyWake, on Horns Rev at 120 directions × 22 speeds.

    python tests/benchmarks/speed.py

Ours go through ``make_evaluator``, and through ``run_model`` and ``compute_totals`` on the problem
from ``build_problem``. Both gradients include their forward pass. Each figure is the best of
several interleaved rounds.
"""

import resource
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import wflo_mdao as wflo
from wflo_mdao.compiled.threads import threads

ROUNDS = 10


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


def beside_pywake(name):
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from peers import EQUIVALENTS, pywake_model
    from py_wake.examples.data.hornsrev1 import V80, Hornsrev1Site
    from py_wake.utils.gradients import autograd

    case = wflo.load_case("horns-rev", {"wake.model": name})
    problem, gradient = set_up(case)
    _, call = pywake_model(case, EQUIVALENTS[name])
    peer = EQUIVALENTS[name](Hornsrev1Site(ti=0.077), V80())
    peer_gradient = partial(peer.aep_gradients, autograd, ["x", "y"], **call)
    evaluator, rounds = wflo.make_evaluator(case), []
    score = partial(evaluator.evaluate, np.tile(evaluator.start, (10, 1)))
    score()
    for round_ in range(ROUNDS):
        with threads(1):
            ours = [
                best_time(score, 15) / 10,
                best_time(problem.run_model, 40),
                best_time(gradient, 15),
            ]
        with threads(2):
            ours += [best_time(problem.run_model, 40), best_time(gradient, 15)]
        slow = best_time(peer_gradient, 1) if round_ % 4 == 0 else np.inf
        rounds.append([*ours, best_time(partial(peer.aep, **call), 2), slow])
    quick, aep, slope, aep_2, slope_2, peer_aep, peer_slope = np.min(rounds, axis=0) * 1e3
    print(
        f"| `{name}` | {peer_aep:.0f} ms | {quick:.2f} ms | {peer_aep / quick:.0f}× "
        f"| {aep:.2f} ms | {peer_aep / aep:.0f}× "
        f"| {slope:.1f} ms | {peer_slope:.0f} ms | {peer_slope / slope:.0f}× "
        f"| {slope / aep:.1f} | {aep / aep_2:.2f}×, {slope / slope_2:.2f}× |"
    )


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
        print(
            "\n| Model | PyWake | Evaluator | Ratio | Model | Ratio | Gradient | PyWake | Ratio ",
            end="",
        )
        print("| Gradient / AEP | Two threads: AEP, gradient |\n" + "|---" * 11 + "|")
        with threadpool_limits(1):
            beside_pywake("gaussian")
            beside_pywake("jensen")
            beside_pywake("turbopark")
            sizing_example()
