"""The offshore chain against hand calculations and differences."""

import itertools
import json
import math
from pathlib import Path

import numpy as np
import pytest

import wflo_mdao as wflo
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.disciplines.costs.offshore.bathymetry import Bathymetry
from wflo_mdao.disciplines.costs.offshore.voyages import voyage_distances
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.model.assess import solve_case

SQUARE = [[-2000, -2000], [2000, -2000], [2000, 2000], [-2000, 2000]]
FIVE = {"x": [-1210, -380, 470, 1130, 260], "y": [320, -910, 1220, -140, -1530]}
WALL = {"polygons": [[[-700, -500], [600, -450], [650, 500], [-50, 150], [-650, 700]]]}
RING = [
    {"polygons": [[[x0, y0], [x1, y0], [x1, y1], [x0, y1]]]}
    for x0, y0, x1, y1 in [
        (800, -500, 900, 200),
        (1400, -500, 1500, 200),
        (800, -500, 1500, -400),
        (800, 100, 1500, 200),
    ]
]
JOBS = (
    "seabed",
    "foundation",
    "scour",
    "turbine",
    "cable",
    "turbine_removal",
    "foundation_removal",
)


def soundings(east=2000, scattered=False):
    x, y = np.array(list(itertools.product(np.linspace(-2000, east, 4), range(-2000, 2001, 800)))).T
    if scattered:
        x, y = np.append(x, 123), np.append(y, -456)
    return {"x": x.tolist(), "y": y.tolist(), "depth": (20 + x / 400 + (y / 900) ** 2).tolist()}


def farm(**overrides):
    base = {
        "layout.table": FIVE,
        "wake.model": "larsen",
        "wind.directions": 12,
        "site.boundary": {"polygons": [SQUARE]},
        "objective": "lcoe",
        "sizing.groups": "each",
        "economics.model": "offshore",
        "economics.basis": "paper",
        "economics.cables.effort": 0,
    }
    changes = {key.replace("__", "."): value for key, value in overrides.items()}
    return wflo.load_case("horns-rev", base | changes)


def ready(case, **settings):
    problem = wflo.build_problem(case)
    problem.setup(**settings)
    problem.run_model()
    return problem


def test_losses_costs_and_lcoe_match_a_hand_calculation():
    """Two V80s abreast of a north wind, 1 and 2 km from a substation and 3 and 4 from the port."""
    vessel = {"day_rate": 24e3, "hours": 10, "weather_availability": 0.5, "mobilisation_days": 2}
    vessels = {job: vessel | {"speed_km_h": 4, "capacity": 2} for job in JOBS}
    vessels["turbine"]["capacity"] = 1
    cables = [
        {"name": "thin", "resistance_ohm_per_km": 0.4, "current_a": 120, "price_per_m": 100},
        {"name": "thick", "resistance_ohm_per_km": 0.2, "current_a": 240, "price_per_m": 150},
    ]
    economics = {
        **{"model": "offshore", "lifetime": 3, "construction_years": 2, "discount_rate": 0.1},
        **{"price_per_mwh": [90, 70], "availability": 0.9, "depth": 10, "port": [-2000, 0]},
        **{"om_per_kw_year": 50, "om_per_kw_km_year": 2, "laying_m_per_h": 100},
        **{"management_share": 0.1, "contingency_share": 0.2, "vessels": vessels},
        "turbines": {"price_per_kw": 1000},
        "foundations": {"base": 5e5, "per_m": 1e4, "per_m2": 100, "scour_protection": 3e4},
        "cables": {"catalogue": cables, "voltage_kv": 10, "power_factor": 1, "frequency_hz": 0},
        "transmission": {"landfall": [0, 5000], "per_substation": 1e6, "export_per_m": 200},
    }
    result = wflo.evaluate(
        farm(
            layout__table={"x": [1000, 2000], "y": [0, 0]},
            wind__table={"direction": [0, 0], "speed": [8, 17], "frequency": [0.75, 0.25]},
            wind__directions="given",
            site__substations=[[0, 0]],
            economics=economics,
        )
    )

    near, far = 1.1 * (1000 + 80), 1.1 * (1000 + 2 * 80)
    loss = 0.0
    for share, power in (0.75, 696e3), (0.25, 2e6):
        current = power / (math.sqrt(3) * 10e3)
        cold = 3 * (2 * current) ** 2 * 0.2e-3 * near + 3 * current**2 * 0.4e-3 * far
        loss += share * cold * (1 + 0.00393 * 70)
    energy = 0.9 * 8766 * (2 * 1022e3 - loss) / 1e6
    assert result.aep_mwh == pytest.approx(8760 * 2 * 1.022)
    assert result.cable_loss_kw == pytest.approx(loss / 1e3)
    assert result.net_aep_mwh == pytest.approx(energy)
    assert result.cable_length_m == pytest.approx(2000)
    assert [(c["type"], c["load_mw"]) for c in result.cables] == [("thick", 4), ("thin", 2)]

    one_trip, two_trips = (48e3 + 2000 * (20 + kilometres / 4) for kilometres in (8, 14))
    costs = {
        "turbine_supply": 4e6,
        "foundation_supply": 2 * 6.1e5 * (40**2 * 70 / (63**2 * 90)) ** 0.6,
        "cable_supply": 150 * near + 100 * far,
        "turbine_installation": two_trips,
        "foundation_installation": 3 * one_trip + 6e4,
        "cable_installation": one_trip + 2000 * 20,
        "transmission": 1e6 + 200 * 4000 + 200 * 5000,
    }
    direct = sum(costs.values())
    costs |= {"management": 0.1 * direct, "contingency": 0.22 * direct}
    assert result.costs == pytest.approx(costs)
    capital = 1.32 * direct
    assert result.capital_cost == pytest.approx(capital)

    upkeep = 4000 * (50 + 2 * 3.5) + 0.01 * costs["transmission"]
    spent = np.array([capital / 2, capital / 2, upkeep, upkeep, upkeep, 2 * one_trip])
    made, worth = energy * np.array([0, 0, 1, 1, 1, 0]), 1.1 ** -np.arange(-1.0, 5)
    net = made * [0, 0, 90, 70, 70, 0] - spent
    assert result.lcoe == pytest.approx((spent @ worth) / (made @ worth))
    assert (result.npv, result.profit) == pytest.approx((net @ worth, net.sum()))
    assert [year["net"] for year in result.cash_flow] == pytest.approx(net)
    assert sum(year["discounted"] for year in result.cash_flow) == pytest.approx(result.npv)


@pytest.mark.parametrize(
    "overrides",
    [
        {"site.substations": [[-100, -700]], "site.exclusions": [WALL]},
        {"site.bathymetry.table": soundings(900), "site.exclusions": [WALL, *RING]},
        {"site.bathymetry.table": soundings(900, True), "economics.cables.substations": 2},
    ],
    ids=["given substation", "placed in an obstacle, off the grid", "two placed, scattered"],
)
def test_totals_match_differences(overrides):
    sizes = {"hub_height": [71, 83, 77, 90, 68], "rotor_radius": [41, 37, 45, 52, 39]}
    case = farm(
        layout__table=FIVE | sizes,
        design=["position", "hub_height", "rotor_radius"],
        sizing={"hub_height": [60, 120], "rotor_radius": [30, 55]},
        economics__transmission__landfall=[9000, 4000],
        economics__cables__voltage_kv=8,
        economics__vessels__turbine__capacity=2,
        **overrides,
    )
    problem = ready(case, mode="rev")
    results = ["lcoe", "npv", "profit", "capital_cost", "annual_om_cost", "cable_loss"]
    results += [name for name in problem.driver.get_constraint_values() if "margin" in name]
    checks = problem.check_totals(
        results, [*FIVE, *sizes], form="central", step=1e-3, out_stream=None
    )
    assert np.abs(checks["lcoe", "x"]["J_fd"]).min() > 0
    for check in checks.values():
        scale = max(np.abs(check["J_fd"]).max(), 1e-9)
        np.testing.assert_allclose(check["J_rev"], check["J_fd"], atol=1e-5 * scale)


def test_unbuilt_turbines_cost_nothing_wherever_they_are():
    site = {"site.bathymetry.table": soundings(900), "economics.transmission.landfall": [9000, 0]}
    problem = ready(farm(**site))
    problem.set_val("built", [1, 0, 1, 0, 1])
    problem.run_model()
    three = wflo.evaluate(farm(layout__table={k: v[::2] for k, v in FIVE.items()}, **site))
    for name in ("lcoe", "capital_cost", "annual_om_cost", "decommissioning_cost"):
        assert problem.get_val(name).item() == pytest.approx(three.summary[name])
    assert problem.get_val("bathymetry_margin").min() > 0
    problem.set_val("built", np.zeros(5))
    problem.run_model()
    assert (problem.get_val("capital_cost").item(), problem.get_val("lcoe").item()) == (0, np.inf)


def test_vessel_trips_are_near_the_best_of_all():
    port, points = np.array([-4000.0, 0.0]), np.column_stack(list(FIVE.values())).astype(float)

    def length(order, capacity):
        trips = [
            [port, *points[list(order[k : k + capacity])], port] for k in range(0, 5, capacity)
        ]
        return sum(np.hypot(*np.diff(trip, axis=0).T).sum() for trip in trips)

    best = [
        min(length(o, capacity) for o in itertools.permutations(range(5)))
        for capacity in (1, 2, 3, 5)
    ]
    ours = voyage_distances(port, points, np.array([1, 2, 3, 5]))[0]
    assert ours[[0, 3]] == pytest.approx([best[0], best[3]])
    assert (ours > np.array(best) - 1e-6).all()
    assert ours == pytest.approx(best, rel=0.05)


@pytest.mark.parametrize("scattered", [False, True])
def test_bathymetry_reproduces_a_plane_and_holds_its_edge(scattered):
    x, y, _ = map(np.array, soundings(scattered=scattered).values())
    sea = Bathymetry(np.column_stack([x, y, 20 + x / 400 - y / 800]))
    points = np.array([[333.0, -777.0], [2000.0, 2000.0], [2600.0, 800.0]])
    assert sea.depth(points) == pytest.approx([20 + 333 / 400 + 777 / 800, 22.5, 24])
    assert sea.margin(points)[0][2] == pytest.approx(-600)


def test_the_cheapest_foundation_goes_from_gravity_to_jacket_with_depth():
    def cheapest(depth):
        def price(kind):
            case = farm(economics__depth=depth, economics__foundations__type=kind)
            return solve_case(case).get_val("foundation_supply").item()

        return min(("gravity", "monopile", "jacket"), key=price)

    assert [cheapest(depth) for depth in (5, 25, 50)] == ["gravity", "monopile", "jacket"]


UNCOSTABLE = [
    ({"site.bathymetry.table": soundings(900)}, "bathymetry", "turbine 4 is off the bathymetry"),
    ({"site.exclusions": RING}, "cable_access", "turbine 4 is cut off from every substation"),
]


@pytest.mark.parametrize(("overrides", "rule", "message"), UNCOSTABLE)
def test_a_turbine_that_cannot_be_costed_is_named(overrides, rule, message):
    case = farm(**overrides)
    with pytest.warns(WfloWarning, match=message):
        result = wflo.evaluate(case)
    assert result.lcoe is None
    assert [(v["constraint"], v["turbines"]) for v in result.violations] == [(rule, [3])]


@pytest.mark.filterwarnings("ignore::wflo_mdao.errors.WfloWarning")
@pytest.mark.parametrize("overrides", [entry[0] for entry in UNCOSTABLE])
def test_a_search_leaves_ground_that_cannot_be_costed(overrides):
    result = wflo.optimize(farm(**overrides), "ga", seed=1, max_evals=400, workers=1)
    assert result.initial["lcoe"] is None
    assert result.feasible
    assert result.lcoe > 0


@pytest.mark.filterwarnings("ignore::wflo_mdao.errors.WfloWarning")
def test_rotors_grow_no_further_than_the_largest_cable_allows():
    cable = {"name": "only", "resistance_ohm_per_km": 0.2, "current_a": 50, "price_per_m": 100}
    case = farm(
        design=["rotor_radius"],
        sizing__rotor_radius=[30, 55],
        limits__ground_clearance=10,
        economics__cables__catalogue=[cable],
    )
    result = wflo.optimize(case, "slsqp", max_evals=100, workers=1)
    largest = 40 * math.sqrt(math.sqrt(3) * 33e3 * 0.95 * 50 / 2e6)
    assert result.layout.rotor_radius == pytest.approx(largest, abs=1e-3)
    assert result.lcoe < result.initial["lcoe"]
    with pytest.warns(WfloWarning, match="more than the largest cable carries"):
        wflo.evaluate(
            case, case.layout.with_geometry(case.layout.geometry * [[1], [1], [1], [1.3]])
        )


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"economics.cables.voltage_kv": 1}, "too small for turbine 1's 2 MW"),
        ({"economics.model": "ofshore"}, "Did you mean 'offshore'"),
        ({"economics.vessels.scour.dayrate": 1}, "vessels.scour: unknown key 'dayrate'"),
        ({"economics.vessels.scour.day_rate": -1}, "economics.vessels.scour.day_rate: "),
        ({"economics.vessels": 3}, "economics.vessels: give keys"),
        ({"economics.cables.catalogue": [{"name": "a"}]}, "catalogue.0.resistance_ohm_per_km"),
        ({"economics.transmission.per_kw": 1}, "give the landfall"),
        ({"economics.price_per_mwh": [50] * 26}, "26 prices"),
        ({"economics.depth": 5, "site.bathymetry.table": soundings()}, "the site has bathymetry"),
        ({"economics.cables.substations": 2, "site.substations": [[0, 0]]}, "lists its own"),
        ({"site.bathymetry.table": {"x": [0, 1], "y": [0, 1], "depth": [5, 5]}}, "one line"),
    ],
)
def test_bad_settings_are_refused(overrides, message):
    with pytest.raises(InputError, match=message):
        farm(**overrides)


def test_the_resolved_case_holds_every_default():
    case = farm(economics__vessels__scour__day_rate=1e5)
    document = json.loads(json.dumps(case.document))
    assert document["economics"]["vessels"]["scour"]["speed_km_h"] == 6
    assert changed_case(case, {}).economics == case.economics


def test_a_run_has_one_lcoe_which_is_that_of_its_final_cables():
    case = farm(layout__count=24, economics__cables__voltage_kv=8, economics__cables__effort=1)
    result = wflo.optimize(case, "ga", max_evals=60, workers=1, out="run")
    assert result.lcoe == pytest.approx(wflo.evaluate(case, "run/layout.csv").lcoe, rel=1e-6)
    assert result.initial["lcoe"] == pytest.approx(wflo.evaluate(case).lcoe, rel=1e-12)
    assert result.cable_length_m == pytest.approx(sum(c["length_m"] for c in result.cables))
    other = result.alternatives[0]
    assert other["value"] == pytest.approx(wflo.evaluate(case, f"run/{other['layout']}").lcoe, 1e-6)
    assert result.lcoe <= min(other["value"], result.initial["lcoe"])
    quick = wflo.evaluate(changed_case(case, {"economics.cables.effort": 0}), result.layout)
    assert result.capital_cost < quick.capital_cost


def test_the_limits_on_feeders_and_branches_are_kept_or_refused():
    keys = {"layout__count": 24, "site__substations": [[0, 0]], "economics__cables__effort": 1}
    keys |= {"economics__cables__voltage_kv": 11, "economics__cables__branches": False}
    result = wflo.evaluate(farm(**keys, economics__cables__max_feeders=4))
    ends = [cable["to_turbine"] for cable in result.cables]
    assert result.feasible and ends.count(None) == 4 and len(set(ends)) == 24 - 4 + 1
    too_few = farm(**keys, economics__cables__max_feeders=3)
    broken = {violation["constraint"] for violation in wflo.evaluate(too_few).violations}
    assert {"substation_capacity", "cable_feeders"} <= broken
    with pytest.raises(wflo.InputError, match="max_feeders"):
        wflo.optimize(too_few, max_evals=5)
    with pytest.raises(wflo.InputError, match="effort above 0"):
        farm(economics__cables__max_feeders=3)


def test_a_case_file_with_the_settings_of_the_integer_program_opens():
    keys = "economics: {model: offshore, cables: {voltage_kv: 66, exact: {when: never}}}"
    Path("old.yaml").write_text(f"format: 1\nextends: horns-rev\n{keys}\n")
    assert wflo.load_case("old.yaml").economics.cables.voltage_kv == 66


def test_horns_rev_goes_offshore_with_two_settings(wflo_command):
    status, output, _ = wflo_command(
        *("optimize", "horns-rev", "--driver", "slsqp", "--max-evals", 6, "--workers", 1, "--json"),
        *("--set", "objective=lcoe", "--set", "economics.model=offshore"),
        *("--set", "wake.model=larsen", "--set", "economics.cables.effort=0"),
    )
    summary = json.loads(output)
    assert status == 0
    assert summary["lcoe"] <= summary["initial"]["lcoe"]
    assert len(summary["cables"]) == 80


def test_a_watt_of_cable_loss_is_worth_its_discounted_sales_before_the_markups():
    terms = farm().economics
    annuity = sum(1.07**-year for year in range(1, 26))
    sales = 8766 * 0.95e-6 * 80 * annuity
    assert terms.cable_loss_worth == pytest.approx(sales / 1.073 / 1.169)


def test_final_cables_that_weigh_their_losses_give_the_higher_npv():
    weighing, cheapest = (
        wflo.evaluate(wflo.load_case("offshore-phases", {"economics.cables.weigh_losses": weighs}))
        for weighs in (None, False)
    )
    assert weighing.npv > cheapest.npv and weighing.cable_loss_kw < cheapest.cable_loss_kw
