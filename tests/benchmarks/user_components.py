"""How much a trivial component of a user's slows a search. Runs alternate; ratios are medians."""

import statistics
import time
import warnings

import openmdao.api as om

import wflo_mdao as wflo

SIZED = {"layout.count": 20, "design": ["position", "hub_height", "rotor_radius"]}
CASES = {
    "iea37-16": ("iea37-16", {}),
    "sizing": ("dupont-square", SIZED | {"limits": {"ground_clearance": None}}),
    "sizing, height limits": ("dupont-square", SIZED | {"limits.tip_height": 180}),
}
EVALUATIONS = {"slsqp": 150, "eps": 2000, "ga": 800}


def unconnected(model):
    model.add_subsystem("mine", om.ExecComp("z = 2 * w"))


def constraint(model):
    twice = om.ExecComp("z = 2 * efficiency")
    model.add_subsystem("mine", twice, promotes=["*"])
    model.add_constraint("z", lower=0)


def the_same_constraint(model):
    model.add_constraint("efficiency", lower=0, ref=0.5)


def seconds_each(case, driver, add):
    problem = wflo.build_problem(case)
    add(problem.model)
    problem.driver = wflo.make_driver(driver, max_evals=EVALUATIONS[driver], workers=1)
    problem.setup()
    problem.final_setup()
    started = time.perf_counter()
    problem.run_driver()
    return (time.perf_counter() - started) / problem.driver.evaluations


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("| Case | Driver | Stock, ms | Unconnected | In a constraint |\n|---|---|--:|--:|--:|")
    for title, (name, overrides) in CASES.items():
        case = wflo.load_case(name, overrides)
        for driver in EVALUATIONS:
            adds = (lambda model: None, unconnected, the_same_constraint, constraint)
            rounds = [[seconds_each(case, driver, add) for add in adds] for _ in range(11)]
            rows = [(stock, idle / stock, used / limited) for stock, idle, limited, used in rounds]
            stock, idle, used = map(statistics.median, zip(*rows, strict=True))
            ratios = f"{idle:.2f} | {used:.2f}"
            print(f"| {title} | `{driver}` | {1e3 * stock:.3f} | {ratios} |", flush=True)
