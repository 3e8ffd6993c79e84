"""Larsen's wake against PyWake's, and its derivatives against differences."""

import numpy as np
import pytest
from peers import pywake_turbine_aep_mwh
from py_wake.deficit_models.gcl import GCL
from py_wake.superposition_models import SquaredSum

import wflo_mdao as wflo

FEW = {
    "x": [0.0, 410.0, 790.0, 1250.0, 380.0],
    "y": [0.0, 45.0, -60.0, 110.0, 520.0],
    "hub_height": [73.0, 82.0, 66.0, 91.0, 75.0],
    "rotor_radius": [40.0, 46.0, 35.0, 51.0, 38.0],
}


def gcl(site, turbines):
    return GCL(site, turbines, superpositionModel=SquaredSum())


@pytest.mark.parametrize(
    "overrides",
    [{}, {"layout.table": FEW, "wind.turbulence": 0.13}],
    ids=["as built", "mixed sizes"],
)
def test_each_turbines_aep_matches_pywake(overrides):
    case = wflo.load_case("horns-rev", {"wake.model": "larsen", "wind.directions": 24, **overrides})
    ours = [turbine["aep_mwh"] for turbine in wflo.evaluate(case).turbines]
    np.testing.assert_allclose(ours, pywake_turbine_aep_mwh(case, gcl), rtol=1e-8)


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_totals_match_differences(mode):
    overrides = {"layout.table": FEW, "wind.shear": 0.11, "effective_turbulence": {}}
    case = wflo.load_case("horns-rev", {"wake.model": "larsen", "wind.directions": 12, **overrides})
    problem = wflo.build_problem(case)
    problem.setup(mode=mode)
    problem.run_model()
    results, variables = ["aep", "effective_turbulence"], [*FEW, "turbulence_factor"]
    checks = problem.check_totals(results, variables, form="central", step=1e-5, out_stream=None)
    for check in checks.values():
        scale = np.abs(check["J_fd"]).max()
        assert scale > 0
        np.testing.assert_allclose(check[f"J_{mode}"], check["J_fd"], atol=1e-4 * scale)


def test_air_without_turbulence_gives_deeper_but_finite_wakes():
    def efficiency(turbulence):
        overrides = {"wake.model": "larsen", "layout.table": FEW, "wind.turbulence": turbulence}
        return wflo.evaluate(wflo.load_case("horns-rev", overrides)).efficiency

    assert 0.8 < efficiency(0.0) < efficiency(0.1) < 1
