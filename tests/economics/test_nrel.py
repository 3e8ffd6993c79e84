"""Present-day costs, against NREL's own models and its 2024 review."""

import pytest
from farms import generic, grid_plant, sea_plant
from scipy.optimize import brentq

import wflo_mdao as wflo
from wflo_mdao.casefile.loading import changed_case


def per_kw(case):
    result = wflo.evaluate(case)
    assert sum(result.costs.values()) == pytest.approx(result.capital_cost, rel=1e-12)
    return {item: cost / case.capacity * 1e3 for item, cost in result.costs.items()}


@pytest.mark.parametrize(
    ("plant", "size", "dollars"),
    [
        (grid_plant, (2000, 80, 70), 1_336_925),
        (grid_plant, (3300, 148, 100), 3_565_116),
        (grid_plant, (6000, 170, 115), 5_256_440),
        (sea_plant, (10_000, 198, 119), 16_342_375),
        (sea_plant, (15_000, 240, 150), 24_114_181),
        (sea_plant, (22_000, 284, 170), 34_004_358),
    ],
)
def test_a_turbine_costs_what_turbine_csm_says(plant, size, dollars):
    key, value = ("tower_exponent", 1) if plant is grid_plant else ("turbines.rotor_loads", False)
    (turbine,) = wflo.evaluate(changed_case(plant(*size, 1), {f"economics.{key}": value})).turbines
    assert (turbine["rated_power_kw"], turbine["turbine_cost"]) == pytest.approx(
        (size[0], dollars), rel=1e-6
    )


def test_the_reviews_land_plant_to_which_the_constants_are_calibrated():
    costs = per_kw(grid_plant(3300, 148, 100, 61))
    ours = [costs[item] for item in ("turbines", "foundations", "roads", "erection", "transport")]
    ours += [costs["cables"] + costs["substation"], costs["management"] + costs["soft"]]
    assert ours == pytest.approx([1090, 120, 47, 100, 194, 72, 345], rel=0.1)


def test_the_reviews_offshore_plant_to_which_the_constants_are_calibrated():
    costs = per_kw(sea_plant(12_000, 216, 137, 50))
    installation = costs["logistics"] + sum(costs[item] for item in costs if "installation" in item)
    ours = [costs[item] for item in ("turbine_supply", "foundation_supply", "development", "lease")]
    ours += [installation, costs["transmission"] + costs["cable_supply"]]
    ours += [costs["management"] + costs["contingency"], sum(costs.values())]
    assert ours == pytest.approx([1770, 764, 123, 167, 830 + 25, 243 + 477, 1012, 5411], rel=0.1)


def test_foundations_and_erection_follow_the_height_and_roads_and_cables_the_layout():
    central = {"site.substation_clearance": 0}
    base = per_kw(grid_plant(3300, 148, 100, 9, **central))
    taller, wider = (
        per_kw(grid_plant(3300, 148, 130, 9)),
        per_kw(grid_plant(3300, 148, 100, 9, (14, 14), **central)),
    )
    assert taller["foundations"] / base["foundations"] == pytest.approx(
        156 / 127, rel=0.05
    )  # LandBOSSE
    assert taller["erection"] / base["erection"] == pytest.approx(69 / 63, rel=0.05)
    assert wider["cables"] == pytest.approx(2 * base["cables"])
    assert (wider["roads"] - base["roads"]) * 9 * 3300 == pytest.approx(80 * 8 * 7 * 148)
    far = wflo.evaluate(grid_plant(3300, 148, 100, 9, **{"site.substations": [[-3000, 0]]}))
    assert far.road_length_m == pytest.approx(3000 + 8 * 7 * 148)
    assert max(cable["length_m"] for cable in far.cables) >= 3000


@pytest.mark.parametrize(
    ("kw", "diameter", "kv"), [(5000, 126, 33), (15_000, 240, 66), (22_000, 284, 132)]
)
def test_the_voltage_suits_the_turbines(kw, diameter, kv):
    case = sea_plant(kw, diameter, 170, 60)
    feeders = sum(cable["to_substation"] is not None for cable in wflo.evaluate(case).cables)
    assert case.economics.cables.voltage_kv == kv and 8 <= feeders <= 18


@pytest.mark.parametrize("model", ["onshore", "offshore"])
def test_losses_escalation_and_the_rate_of_return(model):
    economics = {"model": model, "basis": "nrel", "price_per_mwh": 200, "lifetime": 20}
    economics |= {"price_escalation": 0.02, "om_escalation": 0.03, "discount_rate": 0.08}
    losses = {"availability": 0.04, "electrical": 0.01, "other": 0.1}
    result = wflo.evaluate(grid_plant(8000, 180, 130, 40, economics=economics, losses=losses))
    gross = result.aep_mwh - 8.76 * result.summary.get("cable_loss_kw", 0)
    assert result.net_aep_mwh == pytest.approx(gross * 0.96 * 0.99 * 0.9)
    assert result.net_capacity_factor == pytest.approx(result.net_aep_mwh / (320 * 8760))

    def worth(rate):
        def annuity(growth):
            return (1 - ((1 + growth) / (1 + rate)) ** 20) / (rate - growth)

        running = 200 * result.net_aep_mwh * annuity(0.02) - result.annual_om_cost * annuity(0.03)
        removal = result.summary.get("decommissioning_cost", 0) / (1 + rate) ** 21
        return running - result.capital_cost - removal

    assert result.npv == pytest.approx(worth(0.08))
    assert result.npv == pytest.approx(sum(year["discounted"] for year in result.cash_flow))
    assert result.irr == pytest.approx(brentq(worth, 0.031, 2))


def test_losses_need_no_economics_and_a_loss_has_no_rate_of_return():
    result = wflo.evaluate(wflo.load_case("iea37-16", {"losses": {"other": 0.1}}))
    assert result.net_aep_mwh == pytest.approx(0.9 * 366_941.57)
    assert (
        wflo.evaluate(grid_plant(3300, 148, 100, 4, **{"economics.om_per_kw_year": 400})).irr
        is None
    )


@pytest.mark.parametrize("model", ["onshore", "offshore"])
def test_the_built_in_prices_are_converted_and_given_ones_are_not(model):
    def scored(**keys):
        return wflo.evaluate(
            grid_plant(8000, 180, 130, 6, economics={"model": model, "basis": "nrel"} | keys)
        )

    dollars, euros = scored(), scored(currency="EUR", exchange_rate=0.9)
    assert (dollars.currency, euros.currency) == ("USD", "EUR")
    assert (euros.npv, euros.lcoe) == pytest.approx((0.9 * dollars.npv, 0.9 * dollars.lcoe))
    own = scored(currency="EUR", exchange_rate=0.9, price_per_mwh=70)
    assert own.annual_revenue == pytest.approx(70 * own.net_aep_mwh)
    with pytest.raises(wflo.InputError, match="exchange_rate"):
        scored(currency="EUR")


@pytest.mark.parametrize(
    "economics",
    [
        {"model": model, "basis": basis}
        for model in ("onshore", "offshore")
        for basis in ("paper", "nrel")
    ],
)
def test_a_turbines_price_takes_the_place_of_the_models(economics):
    turbine = generic(5000, 150, 110, price=4.2e6)
    case = grid_plant(5000, 150, 110, 2, turbine=turbine, economics=economics)
    assert [row["turbine_cost"] for row in wflo.evaluate(case).turbines] == pytest.approx(
        [4.2e6] * 2
    )
