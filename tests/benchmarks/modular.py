"""The modular schedule beside plain CMA-ES, on the case rodrigues.

The paper's set-up has 12 directions, a first step of 0.5 m and positive weights. There the schedule
has its 350 generations, and plain CMA-ES the 144 that took the paper as long. With the defaults,
plain CMA-ES gets the time that the schedule takes here. The rose and thrust curve are stand-ins.
"""

import argparse
import warnings

import numpy as np

import wflo_mdao as wflo

POPULATION = 20
PAPER = {"step": 0.5 / (5000 / 6), "active": False, "start": "given"}  # 36 turbines in 5 km


def efficiencies(case, settings, seed, plain_generations=None):
    options = {"inner_options": settings}
    modular = wflo.optimize(case, "modular", options=options, seed=seed, max_evals=350 * POPULATION)
    budget = {"time_limit": modular.seconds}
    if plain_generations:
        budget = {"max_evals": plain_generations * POPULATION}
    plain = wflo.optimize(case, "cmaes", options=settings, seed=seed, **budget)
    return modular.initial["efficiency"], modular.efficiency, plain.efficiency


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=5)
    seeds = range(parser.parse_args().seeds)
    warnings.simplefilter("ignore", wflo.WfloWarning)
    coarse = wflo.load_case("rodrigues", {"wind.directions": 12})
    wflo.optimize(coarse, "modular", max_evals=50)  # compiles and imports
    print("| Efficiency, % | Start | Modular | Plain | Modular wins |\n|---|--:|--:|--:|--:|")
    print("| The paper | 80.77 | 92.49 | 90.90 | |")
    for label, case, settings, generations in (
        ("Its set-up and generations", coarse, PAPER, 144),
        ("Its set-up, at equal time", coarse, PAPER, None),
        ("Our defaults, at equal time", wflo.load_case("rodrigues"), {}, None),
    ):
        runs = 100 * np.array([efficiencies(case, settings, s, generations) for s in seeds])
        cells = " | ".join(f"{mean:.2f}" for mean in runs.mean(axis=0))
        print(f"| {label} | {cells} | {(runs[:, 1] > runs[:, 2]).sum()} of {len(runs)} |")
