"""The tables by turbine and by receiver, and the margins, against figures worked out by hand."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from farms import farm, one_wind

import wflo_mdao as wflo
from wflo_mdao.disciplines.energy.flow_map import flow_map

POWER = [86, 93, 97, 99, 100, 97, 91, 80]
SQUARE = {"polygons": [[[0, -500], [1000, -500], [1000, 500], [0, 500]]]}
V80_AT_8 = 696 * 8.76  # MWh


def margins_of(result):
    return {one["rule"]: (one["margin"], one["where"], one["at_limit"]) for one in result.margins}


def test_each_turbines_gross_yield_wake_loss_and_net_yield():
    losses = {"availability": 0.03, "icing": 0.01}
    result = wflo.evaluate(farm([0, 400], [0, 0], one_wind(), losses=losses), out="design")
    front, behind = result.turbines
    assert front["gross_aep_mwh"] == behind["gross_aep_mwh"] == pytest.approx(V80_AT_8)
    assert (front["wake_loss"], front["mean_speed"]) == pytest.approx((0, 8))
    assert behind["wake_loss"] == pytest.approx(2 - result.aep_mwh / V80_AT_8)
    assert front["net_aep_mwh"] == pytest.approx(V80_AT_8 * 0.97 * 0.99)
    assert front["net_aep_mwh"] + behind["net_aep_mwh"] == pytest.approx(result.net_aep_mwh)
    with Path("design/layout.csv").open() as file:
        for row, turbine in zip(csv.DictReader(file), result.turbines, strict=True):
            keys = "mean_speed", "gross_aep_mwh", "wake_loss", "net_aep_mwh"
            assert [float(row[key]) for key in keys] == [turbine[key] for key in keys]


@pytest.mark.unabridged
def test_a_plans_turbines_add_up_to_its_net_yield_and_each_stage_has_its_own_loss():
    keys = {"layout.count": 6, "staging.sizes": [2, 2, 2], "wind.directions": 12}
    plan = wflo.stage(wflo.load_case("offshore-phases", keys), driver="none", max_evals=2)
    assert sum(row["net_aep_mwh"] for row in plan.turbines) == pytest.approx(
        plan.net_aep_mwh, 1e-12
    )
    assert plan.wake_models[0]["net_aep_mwh"] == plan.net_aep_mwh
    table = {"x": [0, 0, 400], "y": [0, 2500, 0], "stage": [1, 2, 3]}
    stages = wflo.evaluate(farm([0], [0], one_wind(90), layout__table=table)).stages
    first, second, _ = (row["own_loss_to_later_stages_mwh"] for row in stages)
    assert (first, second) == (pytest.approx(stages[2]["taken_from_earlier_stages_mwh"]), 0)
    assert first > 1000


def test_receivers_come_tightest_first_with_their_names_and_margins():
    houses = {"name": ["Landowner", "School", ""], "x": [0, 0, 900], "y": [400, -700, 900]}
    noise = {"receivers": {"table": houses | {"limit_db": [50, 33, None]}}, "sound_power_db": POWER}
    flicker = {"receivers": {"table": houses}, "latitude": 52, "hours_per_year": 900}
    result = wflo.evaluate(farm([0], [0], noise=noise, flicker=flicker | {"minutes_per_day": 600}))
    school, owner, third = result.receivers
    assert [row["name"] for row in result.receivers] == ["School", "Landowner", "3"]
    assert owner["noise_db"] > school["noise_db"] == result.noise_db[1]
    assert school["noise_margin_db"] == pytest.approx(33 - school["noise_db"])
    assert owner["flicker_margin_hours"] == pytest.approx(900 - result.flicker[0]["hours"])
    assert third["limit_db"] is third["noise_margin_db"] is None
    assert [broken["name"] for broken in result.violations] == ["School"]
    assert margins_of(result)["noise limit"] == (school["noise_margin_db"], "School", 1)


def test_margins_are_the_distances_to_each_rule():
    road = {"name": "road", "lines": [[[0, 400], [1000, 400]]], "distance": 50, "tip_heights": 1}
    site = {"boundary": SQUARE, "setbacks": [road], "min_spacing": 3}
    site["exclusions"] = [{"circle": {"center": [700, -300], "radius": 100}}]
    limits = {"tip_height": 150, "capacity_mw": 6, "export_mw": 5}
    result = wflo.evaluate(farm([0, 300, 700], [0, 240, 0], site=site, limits=limits))
    found = margins_of(result)
    assert found["boundary"] == (0, "turbine 1", 1)
    assert found["exclusion zones"] == (200, "turbine 3", 0)
    assert found["setback of 50 m + 1 tip height from road"] == (0, "turbine 2", 1)
    assert found["spacing of 3 rotor diameters"][0] == pytest.approx(math.hypot(300, 240) - 240)
    assert found["greatest tip height of 150 m"] == (40, "turbine 1", 0)
    assert found["greatest capacity of 6 MW"] == (0, "", 1)
    assert found["export limit of 5 MW"] == (0, f"takes {result.curtailed_mwh:,.0f} MWh a year", 1)


def test_a_constraint_of_any_discipline_has_a_margin():
    result = wflo.evaluate(farm([0, 400], [0, 0], effective_turbulence={"max": 0.5}))
    highest = max(row["effective_turbulence"] for row in result.turbines)
    assert margins_of(result)["limit on effective turbulence"][0] == pytest.approx(0.5 - highest)


def test_the_maps_are_blank_where_a_grid_has_no_wind():
    case = wflo.load_case("onshore-hills", {"layout.count": 2})
    x, y = np.array([[2000.0, 9000.0]]), np.array([[2000.0, 2000.0]])
    (mean,) = case.disciplines[0].fields(case, x, y)
    assert np.isnan(mean.values).tolist() == [[False, True]]
    flow = flow_map(case, case.wake, np.array([[1000, 1000], [9000, 3000]]), 270, 8)
    blank = np.isnan(flow.speeds).all(axis=1)
    assert blank[flow.downwind > 6000].all() and not blank[flow.downwind < 4000].any()
