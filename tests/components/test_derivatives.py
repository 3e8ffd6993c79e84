"""Partials and totals against central differences, at irregular layouts with mixed sizes."""

import numpy as np
import pytest
from farms import assert_totals_match, irregular, solved

from wflo_mdao.flow import models
from wflo_mdao.options import catalogue

WAKES = [{"model": name} for name in catalogue(models)] + [
    {
        "model": "gaussian",
        "superposition": "rss",
        "rotor": "average",
        "turbulence_exponent": -0.0325,
    },
    {"model": "jensen", "superposition": "linear"},
    {"model": "park3d", "overlap": "per_wake"},
]
WIND = {
    "direction": [20, 20, 93, 93, 187, 187, 262, 262],
    "speed": [6.3, 11.7] * 4,
    "frequency": [0.1, 0.05, 0.15, 0.1, 0.2, 0.05, 0.2, 0.15],
    "turbulence": [0.09, 0.06, 0.1, 0.07, 0.11, 0.08, 0.08, 0.06],
}
L_SHAPE = [[-200, -200], [1100, -200], [1100, 420], [470, 420], [470, 1100], [-200, 1100]]
ECONOMICS = {"basis": "paper", "om_per_kw_year": 30, "fixed_cost": 1e6, "capacity_factor": 0.9}


def ids(wake):
    return "-".join(map(str, wake.values()))


@pytest.mark.parametrize("mode", ["fwd", "rev"])
@pytest.mark.parametrize("wake", WAKES, ids=ids)
def test_totals(wake, mode):
    case = irregular(3, 9, wind=WIND, wake=wake, effective_turbulence={}, economics=ECONOMICS)
    problem = solved(case, mode=mode)
    of = ["aep", "efficiency", "profit", "lcoe", "effective_turbulence"]
    assert_totals_match(problem, of, ["x", "y", "hub_height", "rotor_radius"], step=2e-4)
    assert_totals_match(problem, of[:4], ["shear"], step=1e-6)
    assert_totals_match(problem, of[4:], ["turbulence_factor"], step=1e-6)


@pytest.mark.parametrize(
    "extra",
    [
        {
            "site__boundary": {"polygons": [L_SHAPE]},
            "site__exclusions": [{"circle": {"center": [130, 160], "radius": 90}}],
        },
        {"design": ["hub_height", "rotor_radius"], "sizing__groups": 3},
        {
            "layout__mode": "array",
            "site__boundary": {"polygons": [L_SHAPE]},
            "wake__model": "iea37",
        },
    ],
    ids=["concave site", "shared sizes", "array"],
)
def test_every_components_partials(extra):
    problem = solved(
        irregular(5, 6, wind=WIND, effective_turbulence={}, economics=ECONOMICS, **extra)
    )
    problem["extra_capital_cost"], problem["extra_annual_cost"] = 2e6, 1e5
    problem["extra_energy_loss"], problem["extra_revenue_loss"], problem["inflation"] = (
        9e2,
        1e5,
        0.02,
    )
    problem.run_model()
    if "layout__mode" in extra:
        problem["array_orientation"], problem["array_offset"] = 17.0, [0.13, -0.21]
        problem.run_model()
    # Every input is nudged in proportion to its size, which for a cost is 10⁷ and for shear 0.1.
    checks = problem.check_partials(form="central", step=1e-6, step_calc="rel_avg", out_stream=None)
    compared = 0
    for component, blocks in checks.items():
        for (of, wrt), block in blocks.items():
            scale = np.abs(block["J_fd"]).max()
            for key in {"J_fwd", "J_rev"} & block.keys():
                assert np.abs(block[key] - block["J_fd"]).max() <= 1e-6 * scale, (
                    component,
                    of,
                    wrt,
                )
                compared += scale > 0
    assert len(checks) >= 15
    assert compared > 60
