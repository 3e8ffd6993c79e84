"""Generic turbines, air density, and rated power and type as design variables."""

import itertools
import json
from pathlib import Path

import numpy as np
import pytest
from farms import COARSE_ROSE, assert_totals_match, farm, generic, grid_plant, one_wind, solved

import wflo_mdao as wflo

ALL_FIVE = ["x", "y", "hub_height", "rotor_radius", "rated_power"]
TYPES = {
    "turbine": {"bundled": "iea-3.4mw", "name": "small", "price": 3.3e6},
    "other_turbines": [
        generic(4500, 140, 100, name="medium", price=4.1e6),
        {"bundled": "nrel-5mw", "name": "large", "price": 3.9e6},
    ],
}
SIX = {"x": [0, 520, 1100, 60, 600, 1150], "y": [0, 40, -30, 500, 560, 480]}


def sized(count=5, **overrides):
    rng = np.random.default_rng(1)
    table = {
        "x": 700 * np.arange(count) + rng.uniform(-90, 90, count),
        "y": rng.uniform(0, 900, count),
    }
    table |= {
        "hub_height": rng.uniform(125, 150, count),
        "rotor_radius": rng.uniform(65, 90, count),
    }
    table["rated_power_kw"] = rng.uniform(4100, 6900, count)
    settings = {
        "layout.table": {key: v.tolist() for key, v in table.items()},
        "wind.table": COARSE_ROSE,
    }
    settings |= {"wind.directions": 12, "sizing.groups": "each", "site.exclusions": []}
    return wflo.load_case("onshore-sizing", settings | overrides)


def typed(**overrides):
    settings = TYPES | {"layout.table": SIX, "design": ["type"], "objective": "npv"}
    settings |= {"sizing": {"groups": "each"}, "suitability": {"enforce": False}}
    return grid_plant(0, 0, 0, 1, **settings | overrides)


def test_generic_curves_beside_pywakes():
    """Its ``GenericWindTurbine`` of 3300 kW and 148 m, at a turbulence of 0.1."""
    (turbine,) = grid_plant(3300, 148, 100, 1, **{"wind.air_density": 1.225}).turbines
    assert turbine.power([6, 8, 10, 12, 15]) / 1e3 == pytest.approx(
        [1034.6, 2424.4, 3235.2, 3298.3, 3300], rel=0.015
    )
    assert turbine.thrust_coefficient([4, 6, 12, 15]) == pytest.approx(
        [0.8, 0.8, 0.278, 0.138], rel=0.12
    )
    assert turbine.power([2.99, 25.01]).tolist() == [0, 0]


def test_thrust_above_rated_follows_momentum_theory():
    (turbine,) = grid_plant(3300, 148, 100, 1).turbines
    speeds = np.array([4.0, 10, 14, 20])
    induction = (1 - np.sqrt(1 - turbine.thrust_coefficient(speeds))) / 2
    efficiency = turbine.power(speeds) / speeds**3 / (induction * (1 - induction) ** 2)
    assert efficiency == pytest.approx(efficiency[0], rel=1e-9)


@pytest.mark.parametrize("density", [1.0, 1.3])
def test_air_density_scales_a_tables_speeds_but_not_its_cut_out(density):
    (plain,), (corrected,) = (
        farm([0], [0], **keys).turbines for keys in ({}, {"wind__air_density": density})
    )
    speeds = np.array([5, 8.3, 11, 14, 20])
    for curve in "power", "thrust_coefficient":
        expected = getattr(plain, curve)(speeds * (density / 1.225) ** (1 / 3))
        assert getattr(corrected, curve)(speeds) == pytest.approx(expected)
    assert corrected.power([25, 25.05]) == pytest.approx([2e6, 0])
    same = farm([0], [0], wind__air_density=density, turbine__reference_density=density)
    assert same.turbines[0].power(speeds) == pytest.approx(plain.power(speeds))


def test_a_generic_turbine_in_thin_air():
    case = grid_plant(
        3300, 148, 100, 1, **{"wind.air_density": 1.0, "wind.table": one_wind(speed=5)}
    )
    assert wflo.evaluate(case).mean_power_kw == pytest.approx(0.5 * 0.455 * np.pi * 74**2 * 0.125)


@pytest.mark.parametrize(
    ("name", "size", "kw", "ct"),
    [
        ("iea-3.4mw", (130, 110), 1839.6, 0.7664),
        ("iea-10mw", (198, 119), 4440.3, 0.873),
        ("iea-15mw", (242.24, 150), 6388.6, 0.7783),
        ("iea-22mw", (284, 170), 8910.1, 0.8248),
    ],
)
def test_the_bundled_reference_turbines(name, size, kw, ct):
    (turbine,) = farm([0], [0], turbine=name).turbines
    assert (2 * turbine.rotor_radius, turbine.hub_height) == size
    assert (turbine.power(8) / 1e3, turbine.thrust_coefficient(8)) == pytest.approx(
        (kw, ct), rel=2e-4
    )


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("model", ["onshore", "offshore"])
def test_totals_by_all_five_variables(model, mode):
    problem = solved(sized(**{"economics": {"model": model, "basis": "nrel"}}), mode=mode)
    assert_totals_match(problem, ["aep", "lcoe", "npv"], ALL_FIVE[:4])
    assert_totals_match(problem, ["aep", "lcoe", "npv"], ALL_FIVE[4:], step=2.0)


def test_each_turbine_has_its_own_curves_among_standing_ones_too():
    """Against the same farm with a tabulated type for each turbine."""
    neighbours = {"table": {"x": [-700], "y": [300], "rated_power_kw": [3000]}}
    case = sized(3, existing=neighbours, design=["position"], sizing={"hub_height": None})
    layout, speeds = case.layout, np.arange(3, 25.1, 0.25)
    sizes = [
        *zip(case.rated_power / 1e3, 2 * layout.rotor_radius, layout.hub_height, strict=True),
        (3000, 150, 110),
    ]
    types = []
    for number, size in enumerate(sizes):
        (kind,) = grid_plant(*map(float, size), 1).turbines
        table = {
            "wind_speed": speeds,
            "power_kw": kind.power(speeds) / 1e3,
            "ct": kind.thrust_coefficient(speeds),
        }
        types.append({"name": f"t{number}", "table": {k: v.tolist() for k, v in table.items()}})
        types[-1] |= {
            "reference_density": 1.2,
            "rotor_diameter": float(size[1]),
            "hub_height": float(size[2]),
        }
    table = {"x": layout.x.tolist(), "y": layout.y.tolist(), "type": ["t0", "t1", "t2"]}
    twin = sized(
        design=["position"],
        turbine=types[0],
        other_turbines=types[1:],
        existing={"table": {"x": [-700], "y": [300], "type": ["t3"]}},
        **{"layout.table": table},
    )
    ours, theirs = wflo.evaluate(case), wflo.evaluate(twin)
    assert (ours.aep_mwh, ours.existing_aep_mwh) == pytest.approx(
        (theirs.aep_mwh, theirs.existing_aep_mwh), rel=1e-9
    )


def test_aep_is_smooth_in_hub_height_and_rating():
    problem = solved(grid_plant(5000, 150, 110, 2, **{"wind.table": COARSE_ROSE}))
    for name, values in (
        ("hub_height", np.linspace(90, 130, 81)),
        ("rated_power", np.linspace(4e6, 6e6, 81)),
    ):
        yields = []
        for value in values:
            problem.set_val(name, value)
            problem.run_model()
            yields.append(problem.get_val("aep").item())
        steps = np.diff(yields)
        assert steps.min() > 0 and np.abs(np.diff(steps)).max() < 0.15 * steps.mean()


def test_the_best_rating_lies_inside_wide_bounds_and_specific_power_rises_with_the_wind():
    from benchmarks.sizing import best_size

    rows = [best_size(factor)[1].turbines[0] for factor in (0.8, 1.2)]
    assert all(2000 < row["rated_power_kw"] < 13_000 for row in rows)
    calm, windy = (row["rated_power_kw"] / row["rotor_radius"] ** 2 for row in rows)
    assert windy > 1.2 * calm


@pytest.mark.parametrize("driver", ["ga", "eps", "slsqp", "auto"])
def test_a_sized_run_keeps_its_capacity_and_reads_back(driver):
    case = sized(objective="aep", **{"limits.capacity_mw": 24, "turbine.iec_class": "IA"})
    result = wflo.optimize(case, driver, max_evals=250, out="run")
    assert result.feasible and result.capacity_mw <= 24 + 1e-4
    again = wflo.evaluate(case, "run/layout.csv")
    assert (again.aep_mwh, again.lcoe) == pytest.approx((result.aep_mwh, result.lcoe), rel=1e-12)
    assert wflo.read_designs("run").best().objectives["aep"] == pytest.approx(
        result.aep_mwh, rel=1e-7
    )


@pytest.mark.parametrize("limits", [None, {"capacity_mw": 25}])
def test_a_choice_among_three_types_equals_brute_force(limits):
    case = typed(limits=limits)
    result = wflo.optimize(case, max_evals=2000)
    problem, worth = solved(case), {}
    for kinds in itertools.product(range(3), repeat=6):
        problem.set_val("type", kinds)
        problem.run_model()
        if not limits or problem.get_val("capacity").item() <= 25e6:
            worth[kinds] = problem.get_val("npv").item()
    best = max(worth, key=worth.get)
    assert (tuple(result.layout.kind), result.stop_reason) == (best, "converged")
    assert len(set(best)) > 1 or not limits
    names = [("small", "medium", "large")[kind] for kind in best]
    listed = typed(design=["position"], **{"layout.table": SIX | {"type": names}})
    assert (wflo.evaluate(listed).npv, result.npv) == pytest.approx([worth[best]] * 2, rel=1e-10)


@pytest.mark.parametrize(
    ("driver", "groups"),
    [("auto", "each"), ("auto", "farm"), ("ga", "each"), ("eps", "farm"), ("cmaes", "each")],
)
def test_types_are_chosen_with_the_layout(driver, groups):
    site = {"site.boundary": {"circle": {"center": [600, 250], "radius": 900}}}
    case = typed(
        design=["position", "type"],
        sizing={"groups": groups},
        limits={"capacity_mw": 28},
        neighbours={"table": {"x": [-700], "y": [0], "type": ["large"]}},
        **site,
    )
    result = wflo.optimize(case, driver, max_evals=250, out="run")
    assert result.feasible and result.npv > result.initial["npv"] and result.layout.kind.any()
    assert groups == "each" or np.ptp(result.layout.kind) == 0
    assert wflo.evaluate(case, "run/layout.csv").npv == pytest.approx(result.npv)
    assert wflo.read_designs("run").best().objectives["npv"] == pytest.approx(result.npv, rel=1e-6)


def test_the_terminal_and_the_report_state_the_turbines_and_their_bounds(wflo_command):
    settings = ["layout.count=4", "wind.directions=12", "objective=aep", "design=rated_power"]
    flags = [word for setting in settings for word in ("--set", setting)]
    _, output, _ = wflo_command(
        "optimize", "onshore-sizing", "--driver", "slsqp", "--out", "run", *flags
    )
    first_screen = Path("run/report.html").read_text().partition("<section>")[0]
    for text in output, first_screen:
        assert "4 × 7 MW, rotor 150 m, hub 110 m" in text and "USD" in text
        assert "greatest rated power of 7,000 kw" in text.lower()
    (bound,) = json.loads(Path("run/summary.json").read_text())["active_bounds"]
    assert bound == {"key": "sizing.rated_power_kw", "side": "upper", "value": 7000, "turbines": 4}


@pytest.mark.parametrize(
    ("overrides", "complaint"),
    [
        ({"design": ["rated_power"]}, "needs curves that follow it"),
        ({"design": ["type"]}, "list some under other_turbines"),
        (
            {"design": ["type", "rotor_radius"], "other_turbines": ["nrel-5mw"]},
            "its own rotor_radius",
        ),
        (
            {"design": ["type"], "other_turbines": ["iea-15mw"], "economics.basis": "paper"},
            "a price",
        ),
        ({"turbine": generic(3.3, 148, 100)}, "does not suit a rotor"),
        ({"losses": {"availability": 97}}, "losses.availability"),
        ({"economics.basis": "nrl"}, "Did you mean 'nrel'"),
    ],
)
def test_bad_input(overrides, complaint):
    with pytest.raises(wflo.InputError, match=complaint):
        wflo.load_case("horns-rev", overrides)
