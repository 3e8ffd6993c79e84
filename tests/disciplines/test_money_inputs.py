"""Cost and finance parameters as inputs, and what a user's component takes away."""

from dataclasses import replace

import numpy as np
import openmdao.api as om
import pytest
from farms import assert_totals_match
from openmdao.utils.units import add_unit

import wflo_mdao as wflo

SMALL = {"layout.count": 6, "wind.directions": 12}
RATES = {"inflation": 0.02, "price_escalation": 0.01, "om_escalation": 0.03, "discount_rate": 0.07}
ORDER = np.array([1, 1, 2, 2, 3, 3])


def load(name, **economics):
    keys = {f"economics.{key}": value for key, value in (RATES | economics).items()}
    return wflo.load_case(name, SMALL | {"staging": {"sizes": [2, 2, 2]}} | keys)


def solve(case, staged=False, mode="rev", **values):
    problem = wflo.build_problem(case, staged=staged)
    problem.setup(mode=mode)
    for name, value in values.items():
        problem.set_val(name, value)
    problem.run_model()
    return problem


def feeding(name, value, units):
    def extend(problem):
        given = om.IndepVarComp(name, value, units=units)
        problem.model.add_subsystem("given", given, promotes=["*"])

    return extend


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize("name", ["onshore-sizing", "offshore-sizing"])
def test_each_parameter_has_exact_totals(name, staged):
    case = load(
        name, construction_years=2, **({"om_share": 0.04} if name == "onshore-sizing" else {})
    )
    problem = solve(case, staged, extra_energy_loss=4e3, extra_revenue_loss=2e5)
    factors = [f"{item}_price_factor" for item in ("turbine", "foundation", "cable")]
    assert_totals_match(problem, ["npv"], [*factors, *RATES], step=1e-6)
    of_costs = [name for name in (*factors, *RATES) if name != "price_escalation"]
    assert_totals_match(problem, ["lcoe"], of_costs, step=1e-6)
    assert_totals_match(problem, ["npv", "lcoe"], ["om_per_kw_year", "extra_energy_loss"], 1e-2)
    assert_totals_match(problem, ["npv"], ["price_per_mwh", "extra_revenue_loss"], step=1.0)


@pytest.mark.parametrize("staged", [False, True])
@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("turbine_price_factor", 1.2),
        ("om_per_kw_year", 60),
        ("inflation", 0.04),
        ("om_escalation", 0),
    ],
)
def test_an_input_does_what_its_key_does(key, value, staged):
    by_key = solve(load("onshore-sizing", construction_years=2, **{key: value}), staged)["npv"]
    case = load("onshore-sizing", construction_years=2)
    assert solve(case, staged, **{key: value})["npv"] == pytest.approx(by_key, rel=1e-12)
    assert solve(case, staged)["npv"] != pytest.approx(by_key, rel=1e-4)


def test_energy_that_is_taken_away_is_not_sold():
    case = load("onshore-sizing")
    free = wflo.evaluate(case)
    taken = wflo.evaluate(case, extend=feeding("extra_energy_loss", free.aep_mwh / 5e3, "GW*h"))
    assert taken.aep_mwh == free.aep_mwh
    assert taken.net_aep_mwh == pytest.approx(0.8 * free.net_aep_mwh)
    assert taken.lcoe == pytest.approx(free.lcoe / 0.8)
    assert taken.extra_energy_loss_mwh == pytest.approx(free.aep_mwh / 5)


def test_every_sub_farm_loses_the_same_share():
    case = load("onshore-sizing")
    layout = replace(case.layout, stage=ORDER)
    free = wflo.evaluate(case, layout)
    extend = feeding("extra_energy_loss", free.aep_mwh / 5, "MW*h")
    taken = wflo.evaluate(case, layout, extend=extend)
    sold = [[year["energy_mwh"] for year in r.plan["cash_flow"]] for r in (free, taken)]
    np.testing.assert_allclose(sold[1], 0.8 * np.array(sold[0]))


def test_revenue_that_is_taken_away_is_an_escalating_annuity():
    case = load("onshore-sizing")
    free, taken = (
        wflo.evaluate(case, extend=feeding("extra_revenue_loss", v, "kUSD")) for v in (0, 9)
    )
    annuity = (1 - (1.01 / 1.07) ** case.economics.lifetime) / (0.07 - 0.01)
    assert free.npv - taken.npv == pytest.approx(9e3 * annuity)
    assert free.annual_revenue - taken.annual_revenue == pytest.approx(9e3)
    assert (taken.lcoe, taken.net_aep_mwh) == (free.lcoe, free.net_aep_mwh)


def test_money_in_its_own_unit_is_converted_or_refused():
    add_unit("groat", "0.25*USD")
    dollars, euros = (
        load("onshore-sizing"),
        load("onshore-sizing", currency="EUR", exchange_rate=0.9),
    )
    for case, value, units in (dollars, 8e6, "groat"), (euros, 2, "MUSD"):
        result = wflo.evaluate(case, extend=feeding("extra_capital_cost", value, units))
        assert result.costs["extra"] == pytest.approx(2e6)
        assert result.capital_cost == pytest.approx(wflo.evaluate(case).capital_cost + 2e6)
    with pytest.raises(wflo.InputError, match="USD stands for the case's EUR"):
        wflo.evaluate(euros, extend=feeding("extra_capital_cost", 8e6, "groat"))
