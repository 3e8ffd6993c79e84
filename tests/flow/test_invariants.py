"""What must hold for any wake model."""

from unittest.mock import patch

import numpy as np
import pytest
from farms import COARSE_ROSE, farm, irregular, one_wind, solved, turbine_aep
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wflo_mdao.compiled.threads import threads
from wflo_mdao.flow import models
from wflo_mdao.options import catalogue

pytestmark = pytest.mark.parametrize("model", catalogue(models))
few = settings(max_examples=4, suppress_health_check=[HealthCheck.function_scoped_fixture])


def rebuilt(case, x, y, order=slice(None), **overrides):
    sizes = {
        "hub_height": case.layout.hub_height[order],
        "rotor_radius": case.layout.rotor_radius[order],
    }
    return farm(x[order], y[order], **sizes, wind__shear=0.14, **overrides)


@few
@given(seed=st.integers(0, 1000))
def test_the_order_of_turbines_and_of_rose_rows_is_of_no_account(model, seed):
    rng, case = np.random.default_rng(seed), irregular(seed, wake__model=model)
    order, rows = rng.permutation(7), rng.permutation(5)
    rose = {name: np.array(cells)[rows].tolist() for name, cells in COARSE_ROSE.items()}
    shuffled = rebuilt(case, case.layout.x, case.layout.y, order, wind=rose, wake__model=model)
    np.testing.assert_allclose(turbine_aep(shuffled), turbine_aep(case)[order], rtol=1e-11)


@few
@given(
    seed=st.integers(0, 1000), degrees=st.floats(0, 360), directions=st.sampled_from(["given", 40])
)
def test_turning_farm_and_wind_and_shifting_to_utm_changes_nothing(
    model, seed, degrees, directions
):
    same = {"wake__model": model, "wind__directions": directions}
    case = irregular(seed, **same)
    place = (
        (case.layout.x + 1j * case.layout.y) * np.exp(-1j * np.radians(degrees))
        + 423_974
        + 6_151_447j
    )
    rose = COARSE_ROSE | {"direction": [(d + degrees) % 360 for d in COARSE_ROSE["direction"]]}
    turned = rebuilt(case, place.real, place.imag, wind=rose, **same)
    np.testing.assert_allclose(turbine_aep(turned), turbine_aep(case), rtol=1e-8)


def test_a_west_wind_wakes_the_eastern_turbine(model):
    western, eastern = turbine_aep(farm([0, 500], [0, 0], one_wind(270), wake__model=model))
    assert western == pytest.approx(696 * 8.76)  # the V80's table at 8 m/s
    assert eastern < 0.8 * western


@pytest.mark.parametrize("direction", [0, 37, 90, 270])
def test_turbines_exactly_abreast_leave_each_other_alone(model, direction):
    across = np.array([0, 60, 120]) * np.exp(-1j * np.radians(direction))
    case = farm(across.real + 5e5, across.imag + 6e6, one_wind(direction), wake__model=model)
    np.testing.assert_allclose(turbine_aep(case), 696 * 8.76, rtol=1e-12)


HEAVY = {"wind_speed": [0, 3, 12, 25], "power_kw": [0, 0, 2000, 2000], "ct": [1.3, 1.3, 1.1, 0.2]}
CALM = {"direction": [270, 270, 90], "speed": [0, 8, 0], "frequency": [0.2, 0.7, 0.1]}


@pytest.mark.parametrize("superposition", ["linear", "rss"])
@pytest.mark.parametrize(
    ("x", "extra"),
    [
        ([0, 300, 600], {"wind": CALM}),
        ([0, 200, 400], {"turbine__table": HEAVY}),
        ([0, 0, 300, 300], {}),
        (80 * np.arange(10), {"turbine__table": HEAVY}),
        ([0, 300], {"wind__turbulence": 0}),
    ],
    ids=["calm", "thrust above 1", "coincident", "ten at 1 D", "no turbulence"],
)
@patch("wflo_mdao.sections.plant.is_waived", lambda: True)  # a search may stack two turbines
def test_awkward_farms_give_finite_values_and_derivatives(model, superposition, x, extra):
    wake = {"model": model, "superposition": superposition}
    case = farm(
        x, np.zeros(len(x)), **{"wind": one_wind()} | extra, wake=wake, effective_turbulence={}
    )
    for mode in ("fwd", "rev"):
        problem = solved(case, mode=mode)
        assert problem["rotor_speed"].min() >= 0
        totals = problem.compute_totals(
            ["aep", "effective_turbulence"], ["x", "y", "hub_height", "rotor_radius"]
        )
        assert all(np.isfinite(block).all() for block in (*totals.values(), problem["aep"]))


def test_raising_one_hub_changes_only_its_free_wind(model):
    problem = solved(
        farm([0, 0, 0], [0, 900, 1800], one_wind(), wind__shear=0.2, wake__model=model)
    )
    problem["hub_height"] = [70, 105, 70]
    problem.run_model()
    np.testing.assert_allclose(problem["rotor_speed"].ravel(), [8, 8 * 1.5**0.2, 8], rtol=1e-14)


@pytest.mark.parametrize("offset", [20, 55])
def test_an_offset_sideways_upward_or_diagonal_gives_one_deficit(model, offset):
    speeds = []
    for aside, above in (offset, 0), (0, offset), (-0.6 * offset, 0.8 * offset):
        case = farm(
            [0, 450], [0, aside], one_wind(), hub_height=[90, 90 + above], wake__model=model
        )
        speeds.append(solved(case)["rotor_speed"][0, 1, 0])
    assert speeds[0] < 8
    np.testing.assert_allclose(speeds, speeds[0], rtol=1e-9)  # but for a far mirror wake


def test_an_unbuilt_turbine_is_as_good_as_absent(model):
    case = irregular(wake__model=model, effective_turbulence={})
    problem, standing = solved(case), np.array([1, 0, 1, 1, 0, 1, 1], dtype=bool)
    problem["built"] = standing
    problem.run_model()
    fewer = solved(
        rebuilt(
            case, case.layout.x, case.layout.y, standing, wake__model=model, effective_turbulence={}
        )
    )
    for name in ("turbine_aep", "effective_turbulence"):
        np.testing.assert_allclose(problem[name][standing], fewer[name], rtol=1e-11)
    assert not problem["turbine_aep"][~standing].any()


def test_results_depend_on_neither_threads_nor_earlier_runs(model):
    problem = solved(irregular(0, 40, 3000, wake__model=model, wind__directions=120))
    results = []
    for count, shift in (1, 0), (2, 170), (3, 0):
        with threads(count):
            problem["x"][0] = shift - 300
            problem.run_model()
            results.append(
                [problem["aep"][0], *problem.compute_totals("aep", "x", return_format="array")[0]]
            )
    assert results[0] == results[2] != results[1]
