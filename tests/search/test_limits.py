"""Constraints that ``auto`` knows nothing of: on its surrogate, and on the way back inside them."""

import numpy as np
import openmdao.api as om
import pytest
from farms import ample

import wflo_mdao as wflo
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.flow.surrogate.limits import measure_loads, new_loads
from wflo_mdao.search.local.active_set import ActiveSet, restore
from wflo_mdao.search.protocol import Algorithm
from wflo_mdao.search.surrogate.limit_fit import LimitFit
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
HOUSES = np.array([[1500, -1450j, -1100 + 1100j]]).T
FIRST, SECOND = np.triu_indices(16, 1)


def offsets(points):
    """(turbine, neighbour), with a turbine very far from itself."""
    return points - points[:, None] + 1e5 * np.eye(len(points))


def from_the_west(points):
    away = offsets(points)
    return ((1.2 - away.real / np.abs(away)) * np.exp(-np.abs(away) / 300)).sum(axis=1)


RULES = {  # each holds up to zero
    "pairs": lambda p: 1 - np.hypot((d := p[FIRST] - p[SECOND]).real / 700, d.imag / 400),
    "closest pair": lambda p: [550 - np.abs(offsets(p)).min()],
    "all pairs": lambda p: [np.exp(-np.abs(offsets(p)) / 400).sum() - 12.5],
    "turbines": lambda p: from_the_west(p) + p.imag.clip(-2e3, 2e3) / 1e4 - 0.75,
    "places": lambda p: (p.real + 0.5 * p.imag) / 1000 - 0.9,
    "receivers": lambda p: 10 * np.log10((1e5 / (np.abs(p - HOUSES) ** 2 + 1e4)).sum(axis=1)) - 1,
}


class Rule(om.ExplicitComponent):
    def __init__(self, rule):
        super().__init__()
        self.rule = rule

    def setup(self):
        self.add_input("x", shape=16, units="m")
        self.add_input("y", shape=16, units="m")
        self.add_output("rule", shape=len(self.rule(100.0 * np.arange(16) + 0j)))
        self.declare_partials("*", "*", method="fd", step=1e-3, form="central")

    def compute(self, inputs, outputs):
        outputs["rule"] = self.rule(inputs["x"] + 1j * inputs["y"])


def adding(*rules):
    def extend(problem):
        for k, rule in enumerate(rules):
            problem.model.add_subsystem(f"user{k}", Rule(rule), promotes_inputs=["*"])
            problem.model.add_constraint(f"user{k}.rule", upper=0)

    return extend


def fitted(problem):
    """A problem's surrogate with its limits, and their fit."""
    problem.setup()
    problem.final_setup()
    space = Formulation(problem.driver).space
    farm, surrogate = space.farm, space.surrogate
    field = surrogate.field(*farm.start[2:, 0], farm.extent)
    places, fit = (
        surrogate.places(field, farm.start[2, 0]),
        LimitFit(farm, np.random.default_rng(0)),
    )
    limits = fit.fit(surrogate.pricing.probes(space.start), places.grid, [farm.start], ample())
    bare = SurrogateProblem(surrogate.model, field, farm.rules, farm.movable)
    return bare.on(places).within(limits), fit


def learn(*rules):
    problem = wflo.build_problem(wflo.load_case("iea37-16"))
    adding(*rules)(problem)
    return fitted(problem)


def annealed(problem, case=None):
    optimizer, stride = SurrogateOptimizer(problem, np.random.default_rng(0)), 300.0
    geometry = problem.rules.repair((case or wflo.load_case("iea37-16")).layout.geometry)
    for temperature in np.geomspace(0.03, 1e-4, 8):
        (value, geometry), stride = optimizer.anneal(geometry, temperature, 4000, stride)
    return value, geometry


@pytest.mark.parametrize("name", RULES)
def test_the_surrogate_finds_the_edge_of_a_rule_that_it_has_only_probed(name):
    problem, fit = learn(RULES[name])
    assert not fit.unexplained
    kept, free = (
        np.max(RULES[name]([1, 1j] @ annealed(own)[1][:2]))
        for own in (problem, problem.within(np.empty(0)))
    )
    assert free > 0 and abs(kept) < 0.25 * free


@pytest.fixture(scope="module")
def all_kinds():
    return learn(*(RULES[name] for name in ("pairs", "all pairs", "turbines", "receivers")))[0]


def test_moves_keep_the_loads_of_a_fresh_sum(all_kinds):
    value, geometry = annealed(all_kinds)
    fresh = SurrogateOptimizer(all_kinds, None).values(geometry[None])[0]
    plain = SurrogateOptimizer(all_kinds.within(np.empty(0)), None).values(geometry[None])[0]
    assert value == pytest.approx(fresh, abs=1e-6) and plain - fresh > 1e-4


def test_the_penalty_has_the_gradient_of_central_differences(all_kinds):
    geometry = wflo.load_case("iea37-16").layout.geometry
    geometry = all_kinds.rules.scatter(np.random.default_rng(3), geometry)
    steps = 1e-4 * np.eye(64).reshape(-1, 4, 16)[:32]
    layouts, limits = (
        np.vstack([[geometry], geometry + steps, geometry - steps]),
        all_kinds.field.limits,
    )
    found = np.empty((3, len(layouts)))
    measure_loads(limits, new_loads(limits, 16), layouts, found)
    slopes = (found[1, 1:33] - found[1, 33:]) / 2e-4
    assert found[2, 0] == pytest.approx(slopes @ slopes, rel=1e-5) and found[2, 0] > 0
    optimizer = SurrogateOptimizer(all_kinds, None)
    assert (
        optimizer.descend(geometry, finely=True).value
        > optimizer.values(layouts[:1])[0] + 0.9 * found[1, 0]
    )


def test_a_rule_that_no_layout_breaks_costs_the_surrogate_nothing():
    problem, fit = learn(lambda p: np.abs(p) - 5000)
    assert not len(problem.field.limits) and not fit.unexplained


def only_on_the_site(points):
    if np.abs(points).max() > 5000:
        raise ValueError("beyond the table")
    return RULES["places"](points)


def compact(points):
    return [np.std(points) / 800 - 1]


@pytest.mark.parametrize("rule", [compact, only_on_the_site, lambda p: RULES["places"](p)[:3]])
def test_what_is_no_sum_over_like_turbines_is_left_to_the_multipliers(rule):
    problem, fit = learn(rule)
    assert not len(problem.field.limits) and len(fit.unexplained) == 1


@pytest.mark.parametrize("rule", [RULES["pairs"], RULES["receivers"], compact, only_on_the_site])
def test_auto_keeps_its_surrogate_and_ends_feasible(rule):
    result = wflo.optimize("iea37-16", work=8000, workers=1, extend=adding(rule))
    assert result.counts["surrogate"] > 1000
    assert result.feasible and np.max(rule(result.layout.x + 1j * result.layout.y)) <= 1e-6


def inside_a_search(step, problem):
    found = []

    class Once(Algorithm):
        def run(self, evaluator, rng):
            found.append(step(evaluator))
            return "converged"

    problem.driver = SearchDriver(Once(), max_evals=100)
    problem.setup()
    problem.run_driver()
    return found[0]


def in_a_disc(start):
    """Minimise 3a + 4b within a radius of 2. The optimum is (−1.2, −1.6), and its multiplier 5."""
    problem = om.Problem(reports=False)
    equations = om.ExecComp(["f = 3 * z[0] + 4 * z[1]", "r = sum(z**2) ** 0.5"], z=np.array(start))
    problem.model.add_subsystem("disc", equations, promotes=["*"])
    problem.model.add_design_var("z", lower=-10, upper=10)
    problem.model.add_objective("f")
    problem.model.add_constraint("r", upper=2)
    return problem


def test_a_design_is_restored_to_the_nearest_one_that_is_feasible():
    design, score = inside_a_search(lambda e: restore(e, e.space.start), in_a_disc([2.4, -3.2]))
    assert score.feasible and design == pytest.approx([1.2, -1.6], rel=0.02)


def test_a_multiplier_is_the_price_of_its_limit():
    def multipliers(evaluator):
        start = evaluator.space.start
        return ActiveSet(evaluator, start, evaluator.evaluate(start[None])).multipliers()

    assert inside_a_search(multipliers, in_a_disc([-1.2, -1.6])) == pytest.approx([5])


def test_the_surrogate_knows_the_hills_and_the_homes():
    case = wflo.load_case(
        "onshore-hills", {"design": ["position"], "sizing": {}, "objective": "aep"}
    )
    problem = fitted(wflo.build_problem(case))[0]
    geometry = annealed(problem, case)[1]
    geometry = SurrogateOptimizer(problem, None).descend(geometry, finely=True).geometry
    found = wflo.evaluate(case, case.layout.with_geometry(geometry))
    assert found.wake_free_aep_mwh > 1.03 * wflo.evaluate(case).wake_free_aep_mwh
    assert 39 < max(found.noise_db) < 40.5
