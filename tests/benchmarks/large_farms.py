"""How evaluations and moves grow from 100 to 1000 turbines, and the memory of a search.

python tests/benchmarks/large_farms.py
"""

import resource
import subprocess
import sys
import tempfile
import timeit

import numpy as np

import wflo_mdao as wflo
from wflo_mdao.compiled.threads import threads
from wflo_mdao.evaluation.direct_backend import DirectBackend
from wflo_mdao.evaluation.formulation import Formulation

CASES = {"park": "wagner-100"} | dict.fromkeys(["park3d", "jensen", "gaussian"], "horns-rev")


def seconds(model, name, count):
    """An evaluation and a 200 m move of any turbine, at five turbines to the square kilometre."""
    site = {"circle": {"radius": 1000 * np.sqrt(count / 5 / np.pi)}}
    overrides = {"wake.model": model, "layout": {"count": count, "seed": 0}, "site.boundary": site}
    problem = wflo.build_problem(wflo.load_case(name, overrides))
    problem.driver = wflo.make_driver("eps")
    problem.setup()
    problem.final_setup()
    evaluator, rng = DirectBackend(Formulation(problem.driver)), np.random.default_rng(0)
    design = evaluator.formulation.space.start[None].copy()

    def evaluate(incremental):
        design[0, rng.integers(design.size)] += rng.choice([-200, 200])
        evaluator.evaluate(design, incremental=incremental)

    return [
        np.median(timeit.repeat(lambda how=how: evaluate(how), number=1, repeat=repeat))
        for how, repeat in ((False, 5), (True, 15))
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "wflo_mdao",
            "optimize",
            "wagner-1000",
            "--time-limit",
            "15",
        ]
        subprocess.run([*command, "--out", folder], check=True, capture_output=True)
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**20
    print(f"wflo optimize wagner-1000: {peak:.2f} GB at most\n")
    print("| Model | Work | 100 turbines | 1000 turbines | Growth |\n" + "|---" * 5 + "|")
    with threads(1):
        for model, name in CASES.items():
            for work, small, large in zip(
                ("evaluation", "move"),
                seconds(model, name, 100),
                seconds(model, name, 1000),
                strict=True,
            ):
                print(
                    f"| `{model}` | {work} | {small * 1e3:.2f} ms | {large * 1e3:.2f} ms | "
                    f"N^{np.log10(large / small):.2f} |"
                )
