"""Staged plans that can be built and financed."""

import json
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
import shapely
from farms import assert_totals_match, generic
from hypothesis import given, settings
from hypothesis import strategies as st

import wflo_mdao as wflo
from wflo_mdao.disciplines.energy.perturbation import normal_draws
from wflo_mdao.geometry.pieces import piece_counts
from wflo_mdao.studies.stage import stage

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
ON_LAND = {"economics": {"model": "onshore", "basis": "nrel"}, "site.bathymetry": None}
TWO_TYPES = {"other_turbines": [generic(20_000, 280, 170, name="20mw")]}


def phases(count=8, sizes=(4, 4), land=False, **overrides):
    keys = {"layout.count": count, "wind.directions": 24, "wake.model": "jensen"}
    staging = {"sizes": list(sizes), "years": [2030, 2034, 2037][: len(sizes)]}
    keys |= {"staging": staging | {"prices_per_mwh": None, "connected": False}}
    keys |= ON_LAND if land else {"economics.cables.effort": 0}
    overrides = {key.replace("__", "."): value for key, value in overrides.items()}
    return wflo.load_case("offshore-phases", keys | overrides)


def planned(case, order):
    return wflo.evaluate(case, replace(case.layout, stage=np.array(order)))


@settings(max_examples=12)
@given(
    st.lists(st.integers(1, 3), min_size=2, max_size=14),
    st.integers(0, 99),
    st.booleans(),
    st.sampled_from([[], [[7500, 6500]], [[3000, 3000], [12000, 9000]]]),
    st.sampled_from([[0, 3, 6], [0, 1, 40]]),
)
def test_any_plan_can_be_built_and_its_cash_adds_up(order, seed, land, substations, years):
    keys = {"staging__years": years, "staging__prices_per_mwh": [150, None, 90]}
    keys |= {"economics__construction_years": 2, "economics__price_escalation": 0.01}
    keys |= {"economics__inflation": 0}
    case = phases(
        len(order), (1, 1, 1), land, layout__seed=seed, site__substations=substations, **keys
    )
    result = planned(case, order)
    plan, cables = result.plan, result.plan["cables"]
    load = np.zeros(len(order))
    for turbine, own in enumerate(order):
        assert cables[turbine]["stage"] == own
        while turbine is not None:
            assert order[turbine] <= own
            load[turbine] += 15
            station, turbine = cables[turbine]["to_substation"], cables[turbine]["to_turbine"]
        assert plan["substation_stages"][station] <= own
    assert (load <= [cable["capacity_mw"] for cable in cables]).all()
    assert all(row["capital"] <= 0 for row in plan["cash_flow"])
    assert all(row["added_capital"] >= 0 for row in result.stages)
    capital = plan["capital_cost"]
    for parts in (
        [row["discounted"] for row in plan["cash_flow"]],
        [row["npv"] for row in result.stages],
        [row["added_npv"] for row in result.stages],
    ):
        assert sum(parts) == pytest.approx(result.staged_npv, abs=1e-10 * capital)
    assert sum(plan["costs"].values()) == pytest.approx(capital)
    assert -sum(row["capital"] for row in plan["cash_flow"]) == pytest.approx(capital)
    assert result.npv == wflo.evaluate(case).npv


def test_two_turbines_in_a_string_by_hand():
    """The first stage lays the cable that both will load, and the vessels come twice."""
    table = {"x": [7500, 7500], "y": [8500, 9700]}
    cables = [("thin", 200.0, 100.0), ("thick", 400.0, 150.0)]
    catalogue = [
        {"name": name, "current_a": amps, "price_per_m": price, "resistance_ohm_per_km": 0.0}
        for name, amps, price in cables
    ]
    keys = {"economics__cables__catalogue": catalogue, "economics__cables__voltage_kv": 66}
    keys |= {
        "staging__prices_per_mwh": [200, 100],
        "layout__table": table,
        "site__bathymetry": None,
    }
    case = phases(None, (1, 1), **keys)
    result, alone = planned(case, [1, 2]), wflo.evaluate(case, case.layout.subset([0]))
    terms, (first, second) = case.economics, result.stages
    markup, rise = (1 + terms.management_share) * (1 + terms.contingency_share), 150 + terms.depth
    assert [cable["type"] for cable in result.plan["cables"]] == ["thick", "thin"]
    thicker = 1.1 * 50 * (2000 + rise)
    link = result.costs["transmission"] - alone.costs["transmission"]
    assert first["added_capital"] == pytest.approx(alone.capital_cost + markup * (thicker + link))
    turbine_vessel = terms.vessels.turbine
    again = result.plan["vessel_costs"]["turbine"] - result.vessel_costs["turbine"]
    assert again > turbine_vessel.day_rate * turbine_vessel.mobilisation_days

    kept = case.losses.kept
    yields = [kept * turbine["aep_mwh"] for turbine in result.turbines]
    revenue = {row["year"]: row["revenue"] for row in result.plan["cash_flow"]}
    assert revenue[4] == pytest.approx(200 * alone.net_aep_mwh)
    assert revenue[5] == pytest.approx(200 * yields[0] + 100 * yields[1])
    taken = alone.aep_mwh - result.turbines[0]["aep_mwh"]
    assert second["taken_from_earlier_stages_mwh"] == pytest.approx(taken) and taken > 0
    years = (1 + terms.discount_rate) ** -np.arange(5.0, 26)
    assert second["revenue_taken_from_earlier_stages"] == pytest.approx(
        200 * kept * taken * years.sum()
    )
    balance = np.cumsum([row["net"] for row in result.plan["cash_flow"]])
    assert result.plan["peak_funding"] == pytest.approx(-balance.min())


def test_a_road_to_a_far_first_stage_is_built_whole_and_the_cranes_come_back():
    case = phases(None, (1, 1), True, layout__table={"x": [7500, 7500], "y": [7500, 9500]})
    far_first, near_first = planned(case, [2, 1]), planned(case, [1, 2])
    assert (far_first.plan["road_length_m"], near_first.plan["road_length_m"]) == (4000, 3000)
    assert near_first.plan["capital_cost"] == pytest.approx(near_first.capital_cost + 1e6)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("land", [False, True])
def test_a_plans_totals(land, mode):
    keys = {"design": ["position", "hub_height", "rotor_radius", "rated_power"], "wind__shear": 0.1}
    keys |= {"wind__height": 137, "sizing__groups": "each"}
    keys |= {
        "staging__prices_per_mwh": [150, None],
        "site__substations": [],
        "wake__model": "turbopark",
    }
    keys |= {"economics__om_share": 0.03} if land else {"economics__transmission__om_share": 0.02}
    problem = wflo.build_problem(phases(5, (3, 2), land, **keys), staged=True)
    problem.setup(mode=mode)
    problem.run_model()
    outputs = ["npv", "lcoe", "stage_1_capital", "stage_2_capital"]
    assert_totals_match(problem, outputs, ["x", "y", "hub_height", "rotor_radius"], 1e-3, 1e-5)
    assert_totals_match(problem, outputs, ["rated_power"], 10.0, 1e-5)
    assert_totals_match(problem, ["npv"], ["price_per_mwh", "discount_rate"], 1e-6)


def is_one_piece(x, y, members):
    points = shapely.multipoints(np.column_stack([x, y]))
    cells = np.array(shapely.voronoi_polygons(points).geoms)
    own = [shapely.contains_xy(cell, x[members], y[members]).any() for cell in cells]
    ground = shapely.union_all(shapely.buffer(cells[own], 1e-3)).intersection(points.convex_hull)
    return ground.geom_type == "Polygon"


def test_a_stage_that_counts_as_one_piece_is_one_by_its_voronoi_cells():
    rng, whole = np.random.default_rng(0), 0
    for _ in range(200):
        (x, y), order = rng.uniform(0, 1000, (2, 9)), rng.integers(1, 3, 9)
        if piece_counts(x, y, order, 2)[0] == 1:
            whole += 1
            assert is_one_piece(x, y, order == 1)
    row, column = np.indices((4, 4)).reshape(2, -1)
    assert whole > 20 and piece_counts(row, column, 1 + (row + column) % 2, 2).tolist() == [8, 8]
    assert piece_counts(row, column, 1 + row // 2, 2).tolist() == [1, 1]


@pytest.mark.parametrize("connected", [False, True])
def test_eight_turbines_in_two_stages_get_the_best_order_of_all(connected):
    case = phases(staging__connected=connected, layout__seed=3)
    problem, values = wflo.build_problem(case, staged=True), []
    problem.setup()
    for first in combinations(range(8), 4):
        problem.set_val("stage", order := 2 - np.isin(np.arange(8), first))
        problem.run_model()
        if not connected or piece_counts(case.layout.x, case.layout.y, order, 2).max() == 1:
            values.append(problem.get_val("npv").item())
    assert stage(case, "joint", "none").npv == pytest.approx(max(values), rel=1e-9)


def test_no_swap_improves_the_order_of_a_larger_farm():
    case = phases(13, (4, 4, 5))
    result, problem = stage(case, "joint", "none"), wflo.build_problem(case, staged=True)
    problem.setup()
    for pair in map(list, combinations(range(13), 2)):
        order = result.layout.stage.copy()
        order[pair] = order[pair[::-1]]
        problem.set_val("stage", order)
        problem.run_model()
        assert problem.get_val("npv").item() <= result.npv + 1e-6 * abs(result.npv)


def test_connected_stages_with_their_own_types_are_written_and_read_back(wflo_command):
    keys = {"staging__connected": True, "staging__turbines": ["15mw", "15mw", "20mw"]}
    case = phases(15, (5, 5, 5), **TWO_TYPES, **keys)
    result = wflo.stage(case, max_evals=300, out="run")
    layout = result.layout
    assert result.feasible and all(
        is_one_piece(layout.x, layout.y, layout.stage == k) for k in (1, 2, 3)
    )
    assert [row["added_capacity_mw"] for row in result.stages] == [75, 75, 100]
    assert all((row["stage"] == 3) == (row["rotor_radius"] == 140) for row in result.turbines)
    assert sum(row["discounted"] for row in result.cash_flow) == pytest.approx(result.npv)
    assert result.alternatives and "After stage 2" in Path("run/report.html").read_text()
    bare = "".join(f"{t['x']!r},{t['y']!r},Phase {t['stage']}\n" for t in result.turbines)
    Path("bare.csv").write_text(f"x,y,Phase\n{bare}")
    other = result.alternatives[0]
    for file, npv in (
        ("run/layout.csv", result.npv),
        ("bare.csv", result.npv),
        (f"run/{other['layout']}", other["value"]),
    ):
        back = json.loads(wflo_command("evaluate", "run/case.yaml", "--layout", file, "--json")[1])
        assert back["feasible"] and back["staged_npv"] == pytest.approx(npv, rel=1e-10)
    assert wflo.evaluate(case, layout).npv == pytest.approx(result.npv_at_once, rel=1e-10)
    scattered = planned(case, np.argsort(np.argsort(case.layout.x)) % 3 + 1)
    assert "stage_1_pieces" in [item["constraint"] for item in scattered.violations]


def test_joint_keeps_to_plots():
    boxes = [shapely.box(8000, 0, 16000, 14000), shapely.box(0, 0, 8000, 14000)]
    plots = [{"polygons": [shapely.get_coordinates(box).tolist()]} for box in boxes]
    result = stage(phases(staging__plots=plots), max_evals=100)
    east = result.layout.x - 8000
    assert result.feasible and (np.where(result.layout.stage == 1, east, -east) > -1e-3).all()
    swapped = replace(result.layout, stage=3 - result.layout.stage)
    assert not wflo.evaluate(phases(staging__plots=plots), swapped).feasible


def test_a_stage_that_loses_money_is_named_and_if_optional_left_out():
    keys = {"staging__prices_per_mwh": [300, 20]}
    with pytest.warns(wflo.WfloWarning, match="Stage 2 lowers the NPV"):
        forced = stage(phases(**keys), "joint", "none")
    case = phases(**keys, staging__optional=[False, True])
    free = wflo.stage(case, max_evals=500, out="run")
    assert [row["added_turbines"] for row in free.stages] == [4, 0] and free.npv > forced.npv
    assert f"The start has {len(case.layout)} turbines." in Path("run/report.html").read_text()
    assert wflo.evaluate(case, "run/layout.csv").staged_npv == pytest.approx(free.npv, rel=1e-10)
    with pytest.warns(wflo.WfloWarning, match="loses money"):
        stage(phases(staging__prices_per_mwh=[20, 20]), "joint", "none")


def test_an_optional_stage_shrinks_to_the_best_size():
    """In one wind, the last turbine of a close row does not pay."""
    wind = {"direction": [270], "speed": [9], "frequency": [1]}
    table = {"x": [4000, 5000, 6000, 7000, 8000, 4000], "y": [6000] * 5 + [9000]}
    keys = {"wind__table": wind, "wind__directions": "given", "layout__table": table}
    case = phases(
        None, (1, 5), True, **keys, staging__optional=[False, True], economics__price_per_mwh=32
    )
    problem, best = wflo.build_problem(case, staged=True), -np.inf
    problem.setup()
    for first, chosen in np.ndindex(6, 64):
        if (built := chosen >> np.arange(6) & 1)[first]:
            problem.set_val("built", built)
            problem.set_val("stage", 2 - (np.arange(6) == first))
            problem.run_model()
            best = max(best, problem.get_val("npv").item())
    result = stage(case, "joint", "none")
    assert 1 < len(result.layout) < 6 and result.npv == pytest.approx(best, rel=1e-9)


def test_sensitivity_gives_a_plans_npv():
    case, order = phases(land=True), np.array([1, 2] * 4)
    layout = replace(case.layout, stage=order)
    keys = {"samples": 40, "models": ["gaussian"], "directions": [], "position_noise": 100}
    result = wflo.sensitivity(case, [None, layout], out="spread", **keys)
    east, north = 100 * next(normal_draws(0, 0, 40, 8))[7].T
    moved = wflo.evaluate(case, replace(layout, x=layout.x + east, y=layout.y + north))
    sales = [sum(row["revenue"] for row in plan.stages) for plan in (moved, planned(case, order))]
    plain, plan = result.layouts
    change = result.outcomes[1]["position"]["staged_npv"][7] - plan["staged_npv"]
    assert (
        change == pytest.approx(sales[0] - sales[1], rel=1e-6) and "staged_npv" not in plain["rose"]
    )
    other = planned(phases(land=True, wake__model="gaussian"), order)
    assert plan["wake_models"][1]["staged_npv"] == pytest.approx(other.staged_npv)
    assert "NPV if built in its stages" in Path("spread/report.html").read_text()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"staging__turbines": ["15mw", "large"]}, "unknown turbine 'large'"),
        (
            {"staging__turbines": ["15mw"] * 2, "design": ["rotor_radius"]},
            "remove that from design",
        ),
        ({"staging__optional": [True]}, "2 stages and 1 entries"),
        ({"staging__connected": "both"}, "staging.connected"),
    ],
)
def test_bad_plans_are_refused(keys, words):
    with pytest.raises(wflo.InputError, match=words):
        stage(phases(**keys), max_evals=1)


def test_a_stage_column_is_read_refused_or_named():
    with pytest.raises(wflo.InputError, match="3 stages and 2 entries"):
        planned(phases(), [1, 2, 3, 1, 2, 3, 1, 2])
    Path("years.csv").write_text("x,y,stage\n5000,5000,2030\n8000,8000,2034\n")
    with pytest.raises(wflo.InputError, match="stage must count from 1"):
        wflo.evaluate(phases(), "years.csv")
    case = phases(None, layout__table={"x": [5000, 8000], "y": [5000, 8000], "stage": [2, 1]})
    with pytest.warns(wflo.WfloWarning, match="stages are not used"):
        assert wflo.optimize(case, "eps", max_evals=5).layout.stage is None


def test_the_least_budget_ends_with_connected_stages():
    case = phases(24, (8, 8, 8), staging__connected=True, layout__seed=1)
    result = stage(case, "joint", "none", max_evals=1)
    assert not result.initial["feasible"] and result.feasible
