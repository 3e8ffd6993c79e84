"""The searches that choose among fixed turbines, against brute force."""

from itertools import combinations

import numpy as np
import openmdao.api as om
import pytest
from farms import irregular, subset_problem

from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.search.populations.micro_ga import MicroGa, cross, mutate
from wflo_mdao.search.populations.pareto import hypervolume, non_dominated, thin_front


def aep_of(problem, kept, turbines):
    problem.set_val("built", np.isin(np.arange(turbines), kept))
    problem.run_model()
    return problem.get_val("aep").item()


@pytest.mark.parametrize(("turbines", "count"), [(9, 4), (14, 10)])
def test_the_micro_ga_finds_the_best_subset_with_every_seed(turbines, count):
    case = irregular(seed=turbines, count=turbines, extent=700)
    problem = subset_problem(case, count)
    problem.driver = SearchDriver(MicroGa(), workers=1)
    problem.setup()
    best = max(aep_of(problem, kept, turbines) for kept in combinations(range(turbines), count))
    for seed in range(10):
        aep_of(problem, range(count), turbines)
        problem.driver.options["seed"] = seed
        problem.run_driver()
        assert problem.driver.stop_reason == "converged"
        assert problem.get_val("built").sum() == count
        assert problem.get_val("aep").item() == pytest.approx(best, rel=1e-12)


def test_children_share_their_parents_common_bits_and_keep_the_count():
    rng = np.random.default_rng(0)
    for _ in range(20):
        first, second = (rng.permutation(np.arange(12) < 5).astype(float) for _ in range(2))
        for child in cross(rng, first, second):
            assert child.sum() == 5
            np.testing.assert_array_equal(child[first == second], first[first == second])
        changed = mutate(rng, first)
        assert (changed.sum(), (changed != first).sum()) == (5, 2)


def test_the_front_of_some_points_is_what_brute_force_finds():
    points = np.random.default_rng(1).integers(0, 9, (80, 3)).astype(float)
    expected = {
        tuple(point)
        for point in points
        if not ((points <= point).all(axis=1) & (points < point).any(axis=1)).any()
    }
    assert sorted(map(tuple, points[non_dominated(points)])) == sorted(expected)


def test_the_hypervolume_of_a_staircase_is_its_area():
    front = np.array([[1.0, 3.0], [2.0, 2.0], [3.0, 1.0], [0.0, 9.0]])
    assert hypervolume(front, np.array([4.0, 4.0])) == pytest.approx(1 + 2 + 3)


def test_thinning_keeps_the_ends_and_the_chosen_point():
    first = np.linspace(0, 1, 300) ** 3
    rows = thin_front(np.column_stack([first, 1 - first]), 10, keep=5)
    assert len(rows) == 10 and {0, 5, 299} <= set(rows)


def test_populations_evolve_from_random_strings_to_a_hidden_pattern():
    pattern, evolved = np.arange(24) < 8, []

    class Watched(MicroGa):
        def evolve(self, cache, rng, parents):
            evolved.append((cache.sort(parents)[0], super().evolve(cache, rng, parents)))
            return evolved[-1][1]

    problem = om.Problem(reports=False)
    misses = om.ExecComp("misses = sum(built * wrong)", built=np.ones(24), wrong=1.0 * ~pattern)
    problem.model.add_subsystem("misses", misses, promotes=["*"])
    problem.model.add_design_var("built", lower=0, upper=1)
    problem.model.add_objective("misses")
    problem.driver = SearchDriver(Watched(), workers=1)
    problem.setup()
    problem.set_val("built", pattern[::-1])
    problem.run_driver()
    assert evolved
    for first, last in evolved:
        assert (first != pattern).any() and (last == pattern).all()
