"""A comparison's statistics, against SciPy, brute force and known answers."""

import math

import numpy as np
import pytest
from scipy import stats

from wflo_mdao.recording.reader import Curve
from wflo_mdao.studies.compare import statistics
from wflo_mdao.studies.compare.ranking import RankedRun, ranking_of


@pytest.mark.parametrize("size", [3, 8, 20])
def test_the_rank_test_is_scipys_exact_one(size):
    first, second = np.random.default_rng(size).normal([[0], [0.8]], 1, (2, size))
    expected = stats.mannwhitneyu(first, second, method="exact").pvalue
    p_value, wins = statistics.rank_test(first, second)
    assert p_value == pytest.approx(expected)
    assert wins == pytest.approx(np.mean(first[:, None] < second))


def test_ties_and_failures_agree_with_scipys_permutation_test():
    first, second = [1, 1, 2, 3, np.inf], [2, 3, 3, np.inf, np.inf]
    finite = np.minimum([first, second], 99)
    expected = stats.mannwhitneyu(*finite, method=stats.PermutationMethod()).pvalue
    assert statistics.rank_test(first, second)[0] == pytest.approx(expected)


@pytest.mark.parametrize("size", [1, 3, 5])
def test_a_clean_sweep_is_two_of_all_arrangements_even_without_scatter(size):
    assert statistics.rank_test([1.0] * size, [2.0] * size) == pytest.approx(
        (2 / math.comb(2 * size, size), 1.0)
    )


def test_rounding_is_no_difference():
    assert statistics.rank_test([1.0] * 9, [1.0 + 1e-13] * 9) == (1.0, 0.5)


def test_holms_adjustment():
    # In rising order: 4 × 0.005, 3 × 0.01, 2 × 0.03, and 1 × 0.04, which may not fall below that.
    assert statistics.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])
    assert statistics.holm([0.6, 0.7]) == [1.0, 1.0]


@pytest.mark.parametrize(("drivers", "needed"), [(2, 4), (3, 5), (6, 6)])
def test_too_few_seeds_are_called_so(drivers, needed):
    def judged(seeds):
        costs = {f"d{k}": list(100.0 * k + np.arange(seeds)) for k in range(drivers)}
        tests = statistics.pairwise_tests(costs)
        return {test["significant"] for test in tests}, statistics.verdict(costs, tests)[0]

    significant, words = judged(needed - 1)
    assert significant == {False} and "Too few seeds" in words and f"least {needed} seeds" in words
    significant, words = judged(needed)
    assert significant == {True} and words.startswith("d0 is better than d1")


def run(driver, steps, sign):
    """A run of ten evaluations, a second each, whose AEP rises at the given evaluations."""
    numbers, values = np.array(list(steps), int), -sign * np.array(list(steps.values()), float)
    row = {"driver": driver, "feasible": bool(steps), "value": values[-1] if steps else 0.0}
    row |= {"evaluations": 10, "seconds": 10.0, "counts": {"full": 10}}
    return RankedRun(row, Curve(numbers, numbers * 1.0, values))


@pytest.mark.parametrize("sign", [-1, 1])
def test_the_table_and_the_bands_of_known_runs(sign):
    courses = {
        "poor": [{5: 2}, {}, {}],
        "good": [{1: 1, 2: 10}, {1: 1, 4: 20}, {1: 1, 8: 40}],
    }
    ranked_runs = [run(name, steps, sign) for name in courses for steps in courses[name]]
    result, up = ranking_of(ranked_runs, sign, None, "evaluations"), -sign
    good, poor = result["table"]
    assert result["target"] == 15 * up
    assert (good["driver"], good["best"], good["median"]) == ("good", 40 * up, 20 * up)
    assert [good["q1"], good["q3"]] == sorted([15 * up, 30 * up])
    assert (good["evaluations_to_target"], good["seconds_to_target"]) == (8, 8)
    assert (poor["share_feasible"], poor["evaluations_to_target"]) == (1 / 3, None)
    bands = result["convergence"]
    assert bands["at"] == list(range(1, 11))
    assert bands["drivers"]["good"]["median"] == [up * v for v in [1] * 3 + [10] * 4 + [20] * 3]
    assert bands["drivers"]["poor"]["q3"] == [None] * 4 + [2 * up] * 6
    assert "poor found no feasible design in 2 of its 3 runs." in result["verdict"]
