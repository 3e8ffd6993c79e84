"""A search of how many turbines to build, and of which types. The turbines are invented."""

from dataclasses import replace
from functools import cache
from itertools import product

import numpy as np
import pytest
from farms import generic, grid_plant

import wflo_mdao as wflo
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.model.problem import evaluation_problem
from wflo_mdao.plant.layout import Layout

pytestmark = pytest.mark.filterwarnings("ignore:.*on a 1° rose")

# Small rotors need 300 m and large ones 450 m. The first two spots take only small ones together.
SPOTS = np.array([[0, 320, 700, 30, 520], [0, 20, -10, 400, 480]], dtype=float)
HUBS, RADII, MEGAWATTS = np.array([90, 110]), np.array([50, 75]), np.array([2, 5])
CAPACITY = 14


def mixed(groups="each", turbines=1, **overrides):
    layout = {
        "table": {"x": [0, 700][:turbines], "y": [0] * turbines},
        "mode": "binary",
        "positions": {"table": dict(zip("xy", SPOTS.tolist(), strict=True))},
        "free_count": True,
    }
    settings = {
        "other_turbines": [generic(5000, 150, 110, name="large")],
        "layout": layout,
        "design": ["position", "type"],
        "objective": "aep",
        "sizing": {"groups": groups},
        "limits": {"capacity_mw": CAPACITY},
    }
    return grid_plant(2000, 100, 90, 1, **settings | overrides)


@cache
def every_farm():
    """The yield of each farm that keeps the spacing and the limit, by each spot's type or −1."""
    case, found = mixed(), {}
    for picks in product((-1, 0, 1), repeat=SPOTS.shape[1]):
        built = np.array(picks) >= 0
        kind, (x, y) = np.array(picks)[built], SPOTS[:, built]
        room = np.hypot(x - x[:, None], y - y[:, None]) - 3 * (RADII[kind] + RADII[kind, None])
        if 0 < MEGAWATTS[kind].sum() <= CAPACITY and (np.triu(room, 1) >= 0).all():
            found[picks] = Layout.of(x, y, HUBS[kind], RADII[kind], kind)
    return {picks: yield_of(case, layout) for picks, layout in found.items()}


def yield_of(case, layout):
    problem = evaluation_problem(replace(case.as_it_stands(), layout=layout))
    problem.run_model()
    return problem.get_val("aep").item()


@pytest.mark.parametrize(
    ("driver", "groups"),
    [(name, "each") for name in ("auto", "ga", "pso", "adaptive-ga", "pillai-pso")]
    + [("auto", "farm"), ("ga", "farm")],
)
def test_the_count_and_the_types_are_those_of_brute_force(driver, groups):
    allowed = (aep for picks, aep in every_farm().items() if groups == "each" or {0, 1} - {*picks})
    result = wflo.optimize(mixed(groups), driver, max_evals=1000)
    assert result.feasible
    assert result.aep_mwh == pytest.approx(max(allowed))


def test_a_pin_is_built_and_a_mixed_result_starts_the_next_search():
    case = changed_case(mixed(), {"layout.table": {"x": [320], "y": [20], "fixed": ["yes"]}})
    result = wflo.optimize(case, max_evals=600, out="run")
    best = max(aep for picks, aep in every_farm().items() if picks[1] >= 0)
    assert result.aep_mwh == pytest.approx(best)
    assert best < max(every_farm().values())
    again = wflo.optimize(changed_case(case, {"layout.file": "run/layout.csv"}), max_evals=1)
    assert again.aep_mwh == pytest.approx(best)


def test_a_setback_bars_only_the_type_that_is_too_tall():
    setback = {"table": {"x": [0], "y": [-160]}, "tip_heights": 1}
    result = wflo.optimize(mixed(**{"site.setbacks": [setback]}), max_evals=600)
    best = max(aep for picks, aep in every_farm().items() if picks[0] < 1)
    assert result.feasible
    assert result.aep_mwh == pytest.approx(best)
    assert best < max(every_farm().values())


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"design": ["position", "type", "hub_height"]}, "sizes vary with it only by type"),
        ({"groups": 2, "turbines": 2}, "give farm or each"),
    ],
)
def test_what_a_free_count_cannot_vary_is_refused(changes, message):
    with pytest.raises(wflo.InputError, match=message):
        mixed(**changes)
