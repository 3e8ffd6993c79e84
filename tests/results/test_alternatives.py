"""A run's alternatives, against its whole record."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest

import wflo_mdao as wflo
from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.recording.shortlist import Shortlist

pytestmark = [pytest.mark.filterwarnings("ignore:The gain in"), pytest.mark.unabridged]


def test_they_are_the_best_distinct_designs_of_the_record():
    case = wflo.load_case("iea37-16", {"layout.count": 5})
    result = wflo.optimize(case, "pso", max_evals=100, out="run")
    taken, expected = [], []
    for design in sorted(wflo.read_designs("run"), key=lambda design: design.scores[0]):
        geometry = np.vstack([*design.variables.values(), case.layout.geometry[2:]])
        pairs = [pair for other in taken for pair in permutations([geometry, other])]
        if design.feasible and all(are_distinct(*pair) for pair in pairs):
            taken.append(geometry)
            expected.append(design.objectives["aep"])
    assert [other["value"] for other in result.alternatives] == pytest.approx(expected[1:5])
    last = result.alternatives[-1]
    again = wflo.evaluate(case, Path("run", last["layout"]))
    assert again.feasible and again.aep_mwh == last["aep_mwh"] <= result.aep_mwh


def test_a_layout_mode_has_them_without_a_folder():
    case = wflo.load_case("iea37-16", {"layout.count": 5, "layout.mode": "array"})
    result = wflo.optimize(case, "pso", max_evals=30)
    values = [result.aep_mwh, *(other["aep_mwh"] for other in result.alternatives)]
    assert len(values) > 1 and values == sorted(values, reverse=True)


def test_a_rival_survives_a_flood_of_better_near_copies_and_a_restart():
    rng = np.random.default_rng(0)
    designs = 0.04 + 1e-3 * rng.random((20_000, 6))
    scores = rng.random(len(designs))
    designs[::7], scores[::7] = rng.random(designs[::7].shape), 3 + scores[::7]
    designs[5000], scores[5000] = 0.5, 2.0
    whole, restarted = Shortlist(np.ones(6)), Shortlist(np.ones(6))
    for number, (score, design) in enumerate(zip(scores.tolist(), designs, strict=True)):
        whole.offer(score, number, design)
        if number == 9000:
            for entry in sorted(whole.entries(), key=lambda entry: entry.number):
                restarted.offer(*entry)
        elif number > 9000:
            restarted.offer(score, number, design)
    numbers = [entry.number for entry in whole.entries()]
    assert numbers[0] == scores.argmin() and 5000 in numbers and len(numbers) <= 256
    assert numbers == [entry.number for entry in restarted.entries()]
