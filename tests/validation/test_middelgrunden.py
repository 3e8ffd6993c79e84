"""Pillai et al. (2017): Table 4 on the real farm's data, and the bundled reconstruction."""

from xml.etree import ElementTree

import numpy as np
import pytest
from benchmarks.middelgrunden import TABLE_3
from peers import pywake_turbine_aep_mwh
from py_wake.deficit_models.gcl import GCL
from py_wake.superposition_models import SquaredSum

import wflo_mdao as wflo


@pytest.fixture(scope="module")
def real_farm(reference_data):
    """The real positions, curves and rose, moved onto the bundled case's site."""
    folder = reference_data / "middelgrunden"
    x, y = np.loadtxt(folder / "layout.txt", usecols=(1, 2), unpack=True)
    rose = np.loadtxt(folder / "rose-64m.csv", delimiter=",", skiprows=1).T.tolist()
    points = ElementTree.parse(folder / "bonus-2mw.wtg").iter("DataPoint")
    names = ("WindSpeed", "PowerOutput", "ThrustCoEfficient")
    speed, watts, thrust = np.array([[float(p.get(name)) for name in names] for p in points]).T
    # PyWake would carry the first row on below cut-in, so both models are given the step to zero.
    speed, watts, thrust = (
        np.append(speed[0] - 1e-6, speed),
        np.append(0, watts),
        np.append(0, thrust),
    )
    tables = {
        "layout": {"x": x - x.max(), "y": y - y.mean()},
        "turbine": {"wind_speed": speed, "power_kw": watts / 1e3, "ct": thrust},
        "wind": dict(zip(("direction", "frequency", "weibull_a", "weibull_k"), rose, strict=True)),
    }
    overrides = {
        f"{key}.table": {name: list(map(float, cells)) for name, cells in table.items()}
        for key, table in tables.items()
    }
    return wflo.load_case("middelgrunden", overrides)


def test_the_real_farms_aep_matches_pywake(real_farm):
    peer = pywake_turbine_aep_mwh(
        real_farm, lambda site, turbines: GCL(site, turbines, superpositionModel=SquaredSum())
    )
    assert wflo.evaluate(real_farm).aep_mwh == pytest.approx(peer.sum(), rel=1e-5)


def test_the_real_farms_net_aep_is_within_seven_per_cent_of_the_operators(real_farm):
    assert real_farm.economics.availability == 0.93
    assert wflo.evaluate(real_farm).net_aep_mwh == pytest.approx(96_000, rel=0.07)


def test_the_bundled_case_is_calibrated_to_table_3():
    """Calibration, not validation: the case's prices and day rates were set to give these."""
    result = wflo.evaluate("middelgrunden")
    ours = {**result.summary, **result.costs, **result.vessel_costs}
    assert result.feasible
    assert {name: ours[name] / 1e3 for name in TABLE_3} == pytest.approx(TABLE_3, rel=0.01)


@pytest.mark.filterwarnings("ignore::wflo_mdao.errors.WfloWarning")
@pytest.mark.parametrize("mode", ["array", "binary", "continuous"])
def test_a_short_search_lowers_lcoe_in_each_mode(mode):
    overrides = {"layout.mode": mode, "economics.cables.effort": 0}
    case = wflo.load_case("middelgrunden", overrides)
    result = wflo.optimize(case, "ga", seed=1, max_evals=800, workers=1)
    assert result.feasible
    assert result.lcoe < result.initial["lcoe"]
