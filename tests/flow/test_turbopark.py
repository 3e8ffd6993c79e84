"""TurbOPark, against Ørsted's own examples and PyWake."""

import json
from dataclasses import replace

import numpy as np
import pytest
from farms import assert_totals_match, farm, irregular, one_wind, solved, turbine_aep
from peers import EQUIVALENTS, pywake_turbine_aep_mwh
from scipy.stats import ncx2

import wflo_mdao as wflo
from wflo_mdao.flow.models.turbopark import Turbopark
from wflo_mdao.flow.solver.wake_solver import WakeSolver
from wflo_mdao.plant.turbine import Curve, TurbineType
from wflo_mdao.plant.wind import WindRose

EVEN = {
    "cubic": {"rated_power_kw": 3000, "cut_in": 3, "rated_speed": 12, "cut_out": 25, "ct": 0.75}
}


def speeds(x, y, hub_height=100, rotor_radius=60):
    turbine = EVEN | {"rotor_diameter": 120, "hub_height": 100}
    sizes = {"hub_height": hub_height + 0 * x, "rotor_radius": rotor_radius + 0 * x}
    case = farm(
        x,
        y,
        one_wind(),
        turbine=turbine,
        wake={"model": "turbopark"},
        wind__turbulence=0.06,
        **sizes,
    )
    return solved(case).get_val("rotor_speed")[0, :, 0] / 8


@pytest.mark.parametrize("name", ["example1", "example2"])
def test_orsteds_examples(reference_data, name):
    data = json.loads((reference_data / "turbopark" / "orsted-examples.json").read_text())
    given, thrusts = (
        data[name],
        [Curve.from_table(c["wind_speed"], c["ct"]) for c in data["curves"]],
    )
    wind = WindRose(np.array([270.0]), [given["speeds"]], np.ones((1, 3)), [given["ti"]], 100.0)
    types = [TurbineType("", 1.0, 1.0, curve, curve) for curve in thrusts]
    rows = [
        given["x"],
        given["y"],
        given["hub"],
        np.divide(given["diameter"], 2),
        given["speed_factor"],
    ]
    flow = WakeSolver(Turbopark(), wind, types, given["type"]).solve(
        np.array(rows), wind.turbulence
    )
    np.testing.assert_allclose(flow.states.speed[0], given["waked_speed"], atol=1e-4, rtol=0)


def test_ten_in_a_row_as_orsteds_code_has_them():
    along = speeds(600.0 * np.arange(10), np.zeros(10))
    assert along[[1, 4, 9]] == pytest.approx([0.709921, 0.502601, 0.356430], abs=2e-6)


@pytest.mark.parametrize(("aside", "radius"), [(0, 60), (90, 30), (150, 64)])
def test_far_behind_a_low_rotor_the_mirror_wake_counts(aside, radius):
    a, b = 0.09, 0.048 / np.sqrt(0.75)
    z = a + b * 300
    grown = (
        np.hypot(z, 1)
        - np.hypot(a, 1)
        - np.log(a * (np.hypot(z, 1) + 1) / z / (np.hypot(a, 1) + 1))
    )
    sigma = 120 * (0.25 * np.sqrt(1.5) + 0.0024 / b * grown)
    peak = 1 - np.sqrt(1 - 0.75 * 120**2 / 8 / sigma**2)
    squares = np.array([aside**2, aside**2 + 130**2]) / sigma**2
    real, mirrored = peak * 2 * sigma**2 / radius**2 * ncx2.cdf(radius**2 / sigma**2, 2, squares)
    ours = (
        1 - speeds(np.array([0, 36_000.0]), np.array([0.0, aside]), 65, np.array([60, radius]))[1]
    )
    assert ours == pytest.approx(np.hypot(real, mirrored), rel=1e-7) and ours > 1.1 * real


def test_each_turbine_against_pywake():
    for case in (
        wflo.load_case("horns-rev", {"wake.model": "turbopark", "wind.directions": 24}),
        irregular(
            2, 9, 3000, wake__model="turbopark", wind__directions=36, wind__speed_bins="whole"
        ),
    ):
        expected = pywake_turbine_aep_mwh(case, EQUIVALENTS["turbopark"])
        np.testing.assert_allclose(turbine_aep(case), expected, rtol=1e-5)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_totals_where_mirror_wakes_matter(mode):
    case = irregular(
        3,
        5,
        9000,
        wake__model="turbopark",
        wind__directions=120,
        wind__turbulence=0.15,
        effective_turbulence={},
    )
    problem = solved(case, mode=mode)
    assert_totals_match(
        problem,
        ["aep", "effective_turbulence"],
        ["x", "y", "hub_height", "rotor_radius"],
        step=1e-3,
    )
    assert_totals_match(problem, ["aep"], ["turbulence_factor", "shear"], step=1e-6)


@pytest.mark.parametrize("model", ["turbopark", "larsen"])
def test_asking_for_the_effective_turbulence_leaves_the_yield(model):
    plain, asked = (
        turbine_aep(irregular(wake__model=model, **keys))
        for keys in ({}, {"effective_turbulence": {}})
    )
    np.testing.assert_allclose(asked, plain, rtol=1e-12)


@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
def test_the_three_farms_of_the_2200_22_plant(reference_data):
    """PyWake's, with linear sectors."""
    settings = {"wind.directions": 360, "wind.between_sectors": "linear"}
    case = wflo.load_case(reference_data / "iea-2200-22/wind_energy_system.yaml", settings)
    farms = np.add.reduceat(turbine_aep(case), [0, 33, 66]) / 1e3
    assert isinstance(case.wake, Turbopark)
    assert farms == pytest.approx([3462.989, 3412.571, 3616.240], rel=1e-3)


def held_below(curve):
    knots = curve.knots[np.argmax(curve(curve.knots) > 0) :]
    return Curve.from_table([2, *knots], curve([knots[0], *knots]))


@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
@pytest.mark.parametrize(("name", "gwh"), [("Regular", 3385.51), ("Irregular", 3429.63)])
def test_the_740_10_plants_published_yields(reference_data, name, gwh):
    settings = {"wind.directions": 360, "wind.between_sectors": "linear"}
    settings["wake"] = {"model": "jensen", "decay": 0.05, "rotor": "hub"}
    system = reference_data / f"iea-740-10/ROWP_{name}_System.yaml"
    case = wflo.load_case(system, settings)
    assert wflo.evaluate(case).aep_mwh / 1e3 == pytest.approx(gwh, rel=2.5e-3)
    # The published figures keep a waked turbine running below its cut-in speed.
    (turbine,) = case.turbines
    power, thrust = held_below(turbine.power), held_below(turbine.thrust_coefficient)
    turbine = replace(turbine, power=power, thrust_coefficient=thrust)
    wind = replace(case.wind, probability=case.wind.probability * (case.wind.speeds >= 4))
    scored = wflo.evaluate(replace(case, turbines=(turbine,), wind=wind))
    assert scored.aep_mwh / 1e3 == pytest.approx(gwh, rel=1e-5)
