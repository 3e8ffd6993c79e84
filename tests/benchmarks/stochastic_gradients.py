"""``sgd`` beside TopFarm's, on 64 turbines with 360 directions, from the same random starts.

    python tests/benchmarks/stochastic_gradients.py PYTHON [--seeds 5]

PYTHON is an interpreter that has TopFarm, which needs an older OpenMDAO than this package does.
Both have the paper's settings, and our model scores both results.
"""

import argparse
import json
import subprocess
import warnings

import numpy as np
from seeds import by_seed

import wflo_mdao as wflo

TOPFARM = """
import json, os, sys, tempfile, warnings
import numpy as np
warnings.simplefilter("ignore")
os.chdir(tempfile.mkdtemp())
from py_wake.literature.iea37_case_study1 import IEA37CaseStudy1
from py_wake.utils.gradients import autograd
from topfarm import TopFarmProblem
from topfarm.constraint_components.boundary import CircleBoundaryConstraint
from topfarm.constraint_components.constraint_aggregation import DistanceConstraintAggregation
from topfarm.cost_models.cost_model_wrappers import CostModelComponent
from topfarm.easy_drivers import EasySGDDriver

given = json.load(sys.stdin)
model, rng = IEA37CaseStudy1(64), np.random.default_rng(given["seed"])
shares = np.divide(given["shares"], sum(given["shares"]))

def sample():
    drawn = rng.choice(given["directions"], 50, p=shares)
    return {"wd": drawn, "ws": np.full(50, 9.8), "time": True}

def gradient(x, y, **_):
    return 1e6 * np.array([model.aep_gradients(autograd, ["x", "y"], x=x, y=y, **sample())])[0]

cost = CostModelComponent(
    ["x", "y"], 64, lambda x, y, **_: 0.0, gradient, objective=True, maximize=True
)
rules = DistanceConstraintAggregation(
    CircleBoundaryConstraint([0, 0], 3000), 64, 2 * 130, model.windTurbines
)
driver = EasySGDDriver(maxiter=2000, learning_rate=130, gamma_min_factor=0.1)
start = {axis: np.array(given[axis]) for axis in "xy"}
_, state, _ = TopFarmProblem(start, cost, driver=driver, constraints=rules).optimize()
print(json.dumps([state[axis].tolist() for axis in "xy"]))
"""


def both(python, seed):
    warnings.simplefilter("ignore", wflo.WfloWarning)
    case = wflo.load_case(
        "iea37-64", {"wind.directions": 360, "layout.count": 64, "layout.seed": seed}
    )
    given = {"x": case.layout.x, "y": case.layout.y, "directions": case.wind.directions}
    given["shares"] = case.wind.probability.sum(axis=1)
    text = json.dumps({key: value.tolist() for key, value in given.items()} | {"seed": seed})
    run = subprocess.run(
        [python, "-c", TOPFARM], input=text, text=True, stdout=subprocess.PIPE, check=True
    )
    geometry = case.layout.geometry.copy()
    geometry[:2] = json.loads(run.stdout.splitlines()[-1])
    theirs = wflo.evaluate(case, case.layout.with_geometry(case.siting_rules().repair(geometry)))
    ours = wflo.optimize(case, "sgd", seed=seed, workers=1)
    assert theirs.feasible and ours.feasible
    return theirs.aep_mwh, ours.aep_mwh


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python")
    parser.add_argument("--seeds", type=int, default=5)
    arguments = parser.parse_args()
    ((_, found),) = by_seed(both, [(arguments.python,)], arguments.seeds)
    print("| SGD | Median, MWh | Each seed |\n|---|--:|---|")
    for name, values in zip(("TopFarm's", "Ours"), found.T, strict=True):
        print(f"| {name} | {np.median(values):,.0f} | {'; '.join(f'{v:,.0f}' for v in values)} |")
