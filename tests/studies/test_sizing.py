import numpy as np
import pytest
from scipy.optimize import brute

import wflo_mdao as wflo
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue
from wflo_mdao.search import methods

SMALL = {"layout.count": 6, "site.boundary": {"circle": {"radius": 900}}, "site.min_spacing": 3}
ALL = ["position", "hub_height", "rotor_radius"]


def small(**overrides):
    return wflo.load_case(
        "dupont-square-multi", SMALL | {k.replace("__", "."): v for k, v in overrides.items()}
    )


@pytest.mark.parametrize("driver", ["slsqp", "auto"])
def test_a_lone_turbine_gets_the_size_that_brute_force_finds(driver):
    def lcoe(size):
        height, radius = size
        power = 0.5 * 1.225 * np.pi * radius**2 * 0.5 * (10 * (height / 80) ** 0.15567) ** 3
        cost = (
            2.45e6
            - 2.161e5 * radius
            + 1.203e4 * height
            + 6039 * radius**2
            + 2455 * radius * height
            - 161.2 * height**2
        )
        return cost / 20 / (0.4 * power * 8760e-6) + 0.7 if height - radius >= 19 else np.inf

    best = lcoe(brute(lcoe, (slice(38, 135.1, 0.5), slice(19, 67.1, 0.5)), finish=None))
    settings = {
        "layout.count": 1,
        "objective": "lcoe",
        "design": ALL[1:],
        "economics.discount_rate": 0,
    }
    result = wflo.optimize(wflo.load_case("dupont-square", settings), driver, max_evals=500)
    assert result.lcoe == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize(
    ("driver", "design"),
    [(name, design) for name in catalogue(methods) for design in (ALL, ["rotor_radius"])]
    + [("auto", ALL[1:])],
)
def test_every_driver_sizes_and_leaves_the_rest_alone(driver, design):
    case = small(design=design)
    result = wflo.optimize(case, driver, max_evals=700, seed=1)
    assert result.feasible
    assert result.profit > result.initial["profit"]
    assert np.array_equal(result.layout.x, case.layout.x) == ("position" not in design)
    assert np.array_equal(result.layout.hub_height, case.layout.hub_height) == (
        "hub_height" not in design
    )


@pytest.mark.parametrize("model", catalogue(models))
def test_every_wake_model_can_be_sized_by_gradient(model):
    result = wflo.optimize(small(wake__model=model, objective="lcoe"), "slsqp", max_evals=60)
    assert result.feasible
    assert result.lcoe < result.initial["lcoe"]


@pytest.mark.parametrize(
    ("driver", "groups", "labels"),
    [(name, list("abcabc"), [0, 1, 2] * 2) for name in ("slsqp", "eps", "ga", "auto")]
    + [("auto", "farm", [0] * 6), ("slsqp", 2, [0, 0, 0, 1, 1, 1])],
)
def test_groups_share_their_sizes(driver, groups, labels):
    layout = wflo.optimize(small(sizing__groups=groups), driver, max_evals=400).layout
    assert not np.array_equal(layout.rotor_radius, np.full(6, 40))
    for label in set(labels):
        assert not np.ptp(layout.geometry[2:, np.array(labels) == label], axis=1).any()


@pytest.mark.parametrize("driver", ["slsqp", "eps", "ga", "auto"])
def test_limits_hold_back_a_farm_that_wants_to_grow(driver):
    limits = {"ground_clearance": 30, "tip_height": 150, "capacity_mw": 20}
    result = wflo.optimize(small(objective="aep", limits=limits), driver, max_evals=1500)
    _, _, height, radius = result.layout.geometry
    assert result.feasible
    assert (height - radius).min() >= 30 - 1e-3
    assert 145 < (height + radius).max() <= 150 + 1e-3
    assert 19 < (0.25 * 1.225 * np.pi * radius**2 * 11.5**3).sum() / 1e6 <= 20 + 1e-4


def test_a_limit_on_effective_turbulence_is_obeyed():
    free = wflo.optimize(wflo.load_case("iea37-16", {"effective_turbulence": {}}), "slsqp")
    limit = 0.97 * max(turbine["effective_turbulence"] for turbine in free.turbines)
    case = wflo.load_case("iea37-16", {"effective_turbulence.max": limit})
    assert {v["constraint"] for v in wflo.evaluate(case, free.layout).violations} == {
        "effective_turbulence"
    }
    held = wflo.optimize(case, "slsqp", max_evals=3000)
    assert max(turbine["effective_turbulence"] for turbine in held.turbines) <= limit + 1e-6
