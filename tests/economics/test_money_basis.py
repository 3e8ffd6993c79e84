"""Which costs, losses, currency and rates a case gets, and which it may not mix."""

from dataclasses import replace

import numpy as np
import pytest
from farms import farm

import wflo_mdao as wflo
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import OnshoreNrel

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
DEPTHS = {"table": {"x": [-99, -99, 999, 999], "y": [-99, 999] * 2, "depth": [20, 21, 22, 23]}}


def priced(**overrides):
    return farm([0, 700, 0], [0, 0, 700], turbine="nrel-5mw", **overrides)


@pytest.mark.parametrize(
    ("overrides", "model"),
    [
        ({"economics__price_per_mwh": 60}, OnshoreNrel),
        ({"objective": "lcoe"}, OnshoreNrel),
        ({"objective": "lcoe", "site__bathymetry": DEPTHS}, Offshore),
        ({"economics__depth": 30}, Offshore),
        ({"economics__port": [9000, 0]}, Offshore),
    ],
)
def test_the_costs_are_present_day_and_depths_mean_offshore(overrides, model):
    terms = priced(**overrides).economics
    assert (type(terms), terms.basis) == (model, "nrel")


def test_one_stated_loss_leaves_the_others():
    result = wflo.evaluate(priced(economics={}, losses={"availability": 0.1}))
    assert result.net_aep_mwh == pytest.approx(0.9 * 0.98 * 0.95 * result.aep_mwh)


def test_another_model_keeps_the_basis_and_the_finance():
    paper = wflo.load_case("dupont-square", {"economics.model": "offshore"}).economics
    assert (type(paper), paper.basis) == (Offshore, "paper")
    land = {"economics.model": "onshore", "site.bathymetry": None}
    terms = wflo.load_case("offshore-phases", land).economics
    assert (type(terms), terms.price_per_mwh) == (OnshoreNrel, (125,))


@pytest.mark.parametrize(
    ("economics", "mend"),
    [
        *(
            ({"model": model, "basis": basis, "currency": "DKK"}, "exchange_rate: …")
            for model in ("onshore", "offshore")
            for basis in ("paper", "nrel")
        ),
        ({"currency": "USD", "exchange_rate": 7}, "name another"),
        ({"price_escalation": 0.02}, "inflation: 0.025"),
        ({"om_escalation": 0.02, "discount_rate": 0.0415}, "inflation: 0.025"),
        ({"capacity_factor": 0.4}, "basis: paper"),
    ],
)
def test_what_cannot_be_mixed_is_refused(economics, mend):
    with pytest.raises(wflo.InputError, match=mend):
        priced(economics=economics)


@pytest.mark.parametrize("sea", [{"site__bathymetry": DEPTHS}, {"site__at_sea": True}])
def test_the_sea_contradicts_an_onshore_model(sea):
    with pytest.raises(wflo.InputError, match="has water depths or is at sea"):
        priced(economics__model="onshore", **sea)


def test_another_currency_does_not_inherit_the_rate():
    with pytest.raises(wflo.InputError, match="the EUR to a dollar"):
        wflo.load_case("middelgrunden", {"economics.currency": "EUR"})


def test_the_papers_surface_is_converted_too():
    dollars, kroner = (
        wflo.evaluate(priced(economics={"basis": "paper"} | keys))
        for keys in ({}, {"currency": "DKK", "exchange_rate": 7})
    )
    assert (kroner.npv, kroner.lcoe) == pytest.approx((7 * dollars.npv, 7 * dollars.lcoe))


@pytest.mark.parametrize("model", ["onshore", "offshore"])
def test_inflation_alone_changes_no_present_value(model):
    """Fisher's relation: at once, and in stages, whose later capital must be inflated too."""

    def worths(**keys):
        economics = {"model": model, "construction_years": 2} | keys
        case = priced(economics=economics, staging={"sizes": [2, 1], "years": [0, 6]})
        result = wflo.evaluate(case, replace(case.layout, stage=np.array([1, 1, 2])))
        return result.npv, result.staged_npv

    assert worths(inflation=0.04) == pytest.approx(worths())


def test_escalation_is_discounted_at_the_nominal_rate():
    growth = {"price_escalation": 0.01, "om_escalation": 0.03}
    derived = wflo.evaluate(priced(economics=growth | {"inflation": 0.025}))
    stated = wflo.evaluate(priced(economics=growth | {"discount_rate": 1.0415 * 1.025 - 1}))
    assert (derived.npv, derived.lcoe) == pytest.approx((stated.npv, stated.lcoe))
