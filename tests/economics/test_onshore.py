from pathlib import Path

import numpy as np
import pytest
from farms import farm, one_wind

import wflo_mdao as wflo

FLAT = {
    "coefficients": {"constant": 1e6, "r": 2e4, "h": 1e4},
    "hub_height": [50, 150],
    "rotor_radius": [20, 60],
}
FITTED = {"basis": "paper", "cost_surface": {"file": "costs.csv"}}


def test_profit_npv_and_lcoe_by_hand():
    economics = {
        "basis": "paper",
        "cost_surface": FLAT,
        "fixed_cost": 5e5,
        "price_per_mwh": 60,
        "capacity_factor": 0.9,
        "om_share": 0.02,
        "om_per_kw_year": 25,
        "lifetime": 15,
        "discount_rate": 0.06,
    }
    result = wflo.evaluate(farm([0, 0], [0, 900], one_wind(), economics=economics))
    capital, sold = 2 * (1e6 + 8e5 + 7e5) + 5e5, 0.9 * 2 * 696 * 8.76
    upkeep, annuity = 0.02 * 60 * sold + 25 * 4000, (1 - 1.06**-15) / 0.06
    assert result.capital_cost == pytest.approx(capital) == sum(result.costs.values())
    assert result.profit == pytest.approx(15 * (60 * sold - upkeep) - capital)
    assert result.npv == pytest.approx(annuity * (60 * sold - upkeep) - capital)
    assert result.lcoe == pytest.approx((capital + annuity * upkeep) / (annuity * sold))


def test_a_farm_that_sells_nothing_has_no_lcoe():
    assert (
        wflo.evaluate(farm([0], [0], one_wind(speed=1), economics={"basis": "paper"})).lcoe is None
    )


def test_a_table_of_costs_is_fitted_and_its_residual_reported():
    height, radius = (grid.ravel() for grid in np.meshgrid([60, 80, 100, 120.0], [30, 40, 50.0]))
    cost = (
        1e6 + 400 * radius**2 + 90 * radius * height + np.random.default_rng(0).normal(0, 2e4, 12)
    )
    np.savetxt(
        "costs.csv",
        np.column_stack([height, radius, cost]),
        delimiter=",",
        header="hub_height,rotor_radius,cost",
        comments="",
    )
    result = wflo.evaluate(farm([0], [0], economics=FITTED))
    terms = np.column_stack([radius**0, radius, height, radius**2, radius * height, height**2])
    fit = np.linalg.pinv(terms) @ cost
    assert result.capital_cost == pytest.approx(fit @ [1, 40, 70, 1600, 2800, 4900])
    assert result.cost_fit["rms_residual"] == pytest.approx(np.std(terms @ fit - cost))


def test_a_table_too_thin_to_fit_is_refused():
    Path("costs.csv").write_text(
        "hub_height,rotor_radius,cost\n" + "".join(f"{2 * r},{r},{r}00000\n" for r in range(30, 40))
    )
    with pytest.raises(wflo.InputError, match=r"costs\.csv.*do not fix a quadratic"):
        farm([0], [0], economics=FITTED)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        ({"sizing.rotor_radius": [19, 80]}, "leaves the cost surface's range of 19 to 67"),
        ({"sizing.hub_height": [20, 100]}, "leaves the cost surface's range of 38 to 135"),
        ({"turbine.hub_height": 40}, "would touch the ground"),
        (
            {"sizing.hub_height": [38, 50], "sizing.rotor_radius": [50, 60]},
            "leave 0 m to the ground",
        ),
        ({"turbine.hub_height": 150}, "cost surface holds from 38 to 135"),
        ({"sizing.groups": ["a", "b"]}, "give 40 labels"),
        ({"sizing.hub_height": [100, 60]}, r"sizing.hub_height: give \[lowest, highest\]"),
    ],
)
def test_sizes_that_make_no_sense_are_refused_with_the_reason(overrides, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.evaluate(wflo.load_case("dupont-square", overrides))
