"""What workers gain for populations and repeated runs, and what a run's alternatives cost.

python tests/benchmarks/scale_out.py [--workers 2] [--scale 1] [--scheduler ADDRESS]
"""

import argparse
import time
import warnings

import numpy as np

import wflo_mdao as wflo
from wflo_mdao.assessment.design import aim_of
from wflo_mdao.recording.shortlist import Shortlist
from wflo_mdao.runs.alternatives import Candidate, pick_alternatives
from wflo_mdao.studies.compare import compare

POPULATIONS = [("iea37-16", 40_000), ("iea37-64", 20_000), ("middelgrunden", 5000)]


def timed(function, *arguments, **keywords):
    began = time.perf_counter()
    return function(*arguments, **keywords), time.perf_counter() - began


def print_speed_ups(scale, many):
    print("| Work | One core, s | With workers, s | Speed-up | Same result |")
    print("|---|--:|--:|--:|---|")
    studies = {
        f"ga on {name}": (wflo.optimize, (name, "ga"), {"options": {"patience": 10**6}}, budget)
        for name, budget in POPULATIONS
    }
    studies["8 runs on iea37-36"] = (compare, ("iea37-36", "ga,pso"), {"seeds": 4}, 5000)
    for label, (study, arguments, keywords, budget) in studies.items():
        study(*arguments, **keywords, max_evals=2, workers=1)  # imports and loads kernels
        (one, alone), (other, shared) = (
            timed(study, *arguments, **keywords, max_evals=max(int(scale * budget), 2), **cores)
            for cores in ({"workers": 1}, many)
        )
        # A single run's own clock leaves out the scoring of its result.
        alone, shared = one.summary.get("seconds", alone), other.summary.get("seconds", shared)
        same = "yes" if np.array_equal(one.layout.geometry, other.layout.geometry) else "NO"
        print(f"| {label} | {alone:.1f} | {shared:.1f} | {alone / shared:.2f} | {same} |")


def print_alternatives(offers):
    """A hard case: all designs are near copies of the leader, and many are better."""
    case = wflo.load_case("iea37-64")
    design, shortlist = case.layout.geometry[:2].ravel(), Shortlist(np.full(128, case.site.size))
    _, keeping = timed(lambda: [shortlist.offer(-(n % 1000) - n // 500, n, design) for n in offers])
    others = [wflo.load_case("iea37-64", {"layout.count": 64, "layout.seed": k}) for k in range(4)]
    candidates = [
        Candidate(one.layout, lambda one=one: wflo.evaluate(one).assessment)
        for one in [case] * 252 + others
    ]
    _, picking = timed(pick_alternatives, case.layout, candidates, aim_of(case))
    print("\n| Evaluations | Keeping the shortlist, s | Picking and scoring four, s |")
    print(f"|--:|--:|--:|\n| {len(offers):,} | {keeping:.2f} | {picking:.2f} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--scheduler")
    parser.add_argument("--scale", type=float, default=1.0, help="of every budget")
    given = parser.parse_args()
    warnings.simplefilter("ignore", wflo.WfloWarning)
    print_speed_ups(given.scale, {"workers": given.workers, "scheduler": given.scheduler})
    print_alternatives(range(int(1e6 * given.scale)))
