"""The flow map against the model at the turbines, and against closed forms between them."""

from dataclasses import replace

import numpy as np
import pytest

import wflo_mdao as wflo
from wflo_mdao.disciplines.energy.flow_map import flow_map, wind_state
from wflo_mdao.flow import models
from wflo_mdao.flow.flow_map import rotor_speed_map, wind_frame
from wflo_mdao.model.assess import solve_case
from wflo_mdao.options import catalogue
from wflo_mdao.plant.layout import Layout


@pytest.mark.parametrize("model", catalogue(models))
def test_the_map_gives_each_turbine_the_speed_that_the_model_does(model):
    rng = np.random.default_rng(1)
    x = 424_000 + 330 * (np.arange(12) % 4) + rng.uniform(-40, 40, 12)
    y = 6_150_000 + 130 * (np.arange(12) // 4) + rng.uniform(-40, 40, 12)
    layout = Layout.of(x, y, rng.uniform(60, 90, 12), rng.uniform(30, 45, 12))
    case = wflo.load_case("horns-rev", {"wake.model": model, "wind.shear": 0.14})
    state = wind_state(case, 262.0, 9.0)
    problem = solve_case(replace(case, layout=layout, wind=state))
    expected = problem.get_val("rotor_speed").ravel()
    assert (expected < 0.9 * 9.0 * problem.get_val("speed_up")).sum() >= 4

    along, across = wind_frame(262.0) @ layout.geometry[:2]
    for k, rotor in enumerate(layout.geometry[2:].T):
        grid = rotor_speed_map(
            case.wake, state, case.turbines, layout, (along, across), tuple(rotor)
        )
        assert grid[k, k] == pytest.approx(expected[k], rel=1e-8)


@pytest.mark.parametrize("direction", [0.0, 135.0, 270.0])
@pytest.mark.unabridged
def test_one_wake_is_the_benchmarks_gaussian(direction):
    case = wflo.load_case("iea37-16")
    case = replace(case, layout=Layout.of([0.0], [0.0], 110.0, 65.0))
    field = flow_map(case, case.wake, np.array([[-900.0, -700.0], [1000.0, 800.0]]), direction, 9.8)
    x, y = np.meshgrid(field.downwind, field.crosswind, indexing="ij")
    sigma = 0.0324555 * np.maximum(x, 0) + 130 / np.sqrt(8)
    deficit = (1 - np.sqrt(1 - 8 / 9 * 130**2 / (8 * sigma**2))) * np.exp(-0.5 * (y / sigma) ** 2)
    np.testing.assert_allclose(field.speeds, 9.8 * (1 - deficit * (x > 0)), atol=1e-6)


@pytest.mark.unabridged
def test_a_neighbour_casts_the_wake_that_a_turbine_of_the_layout_would():
    own, other, bounds = (
        {"x": [0], "y": [0]},
        {"x": [-600], "y": [50]},
        np.outer([-1, 1], [900, 500]),
    )
    beside = wflo.load_case("iea37-16", {"layout.table": own, "neighbours.table": other})
    both = wflo.load_case("iea37-16", {"layout.table": {"x": [0, -600], "y": [0, 50]}})
    np.testing.assert_allclose(
        flow_map(beside, beside.wake, bounds).speeds, flow_map(both, both.wake, bounds).speeds
    )


def test_the_default_state_is_the_commonest_direction_at_its_mean_speed():
    table = {"direction": [0, 0, 90, 90], "speed": [6, 12] * 2, "frequency": [0.1, 0.1, 0.6, 0.2]}
    state = wind_state(wflo.load_case("iea37-16", {"wind.table": table}))
    assert (state.directions.item(), state.speeds.item()) == (90, 7.5)


@pytest.mark.parametrize("state", [{"speed": 0.0}, {"speed": np.nan}, {"direction": np.inf}])
def test_an_impossible_state_is_refused(state):
    with pytest.raises(wflo.InputError, match=next(iter(state))):
        wind_state(wflo.load_case("iea37-16"), **state)
