from itertools import combinations

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import wflo_mdao as wflo
from wflo_mdao.plant.layout import Layout

DRIVERS = ["ga", "pso", "adaptive-ga", "pillai-pso", "auto"]
SPOTS = {"x": [0, 300, 600, 0, 310, 620, 20, 330], "y": [0, 10, 0, 300, 320, 300, 600, 640]}


@pytest.mark.parametrize("driver", DRIVERS)
def test_an_array_is_a_rectangular_grid_on_the_site(driver):
    result = wflo.optimize(
        wflo.load_case("iea37-16", {"layout.mode": "array"}), driver, max_evals=600, out="run"
    )
    assert result.feasible
    best = wflo.read_designs("run").best().variables
    turned = (result.layout.x + 1j * result.layout.y) * np.exp(
        1j * np.radians(best["array_orientation"])
    )
    cells = (
        np.array([turned.imag, turned.real]) / best["array_spacing"][:, None]
        - best["array_offset"][:, None]
    )
    np.testing.assert_allclose(cells, np.round(cells), atol=1e-9)


def test_a_fixed_count_finds_the_brute_force_choice():
    case = wflo.load_case(
        "iea37-16", {"layout": {"count": 3, "mode": "binary", "positions": {"table": SPOTS}}}
    )
    x, y = np.array(list(SPOTS.values()))
    best = max(
        wflo.evaluate(case, Layout.of(x[list(k)], y[list(k)], 110, 65)).aep_mwh
        for k in combinations(range(8), 3)
    )
    found = {driver: wflo.optimize(case, driver, max_evals=800).aep_mwh for driver in DRIVERS}
    assert found == pytest.approx(dict.fromkeys(DRIVERS, best))


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_free_count_builds_everywhere_for_energy(driver):
    layout = {"count": 3, "mode": "binary", "positions": {"table": SPOTS}, "free_count": True}
    result = wflo.optimize(wflo.load_case("iea37-16", {"layout": layout}), driver, max_evals=800)
    assert result.layout.x.tolist() == SPOTS["x"]


def test_a_mesh_is_triangular_and_fills_the_site():
    positions = wflo.load_case(
        "iea37-16", {"layout.mode": "binary", "layout.mesh": 300}
    ).placement.positions.T
    np.testing.assert_allclose(np.sort(cdist(positions, positions))[:, 1], 300)
    assert np.linalg.norm(positions, axis=1).max() <= 1300
    assert len(positions) == pytest.approx(np.pi * 1300**2 / (300**2 * np.sqrt(0.75)), rel=0.1)


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ({"mesh": 300}, "need mode: binary"),
        ({"mode": "binary", "mesh": 2000}, "cannot hold 16 turbines"),
        ({"mode": "binary", "mesh": 0.01}, "widen it"),
        ({"mode": "binary", "mesh": 100, "free_count": True}, "closer than site.min_spacing"),
        (
            {"mode": "binary", "positions": {"table": {"x": [0, 1400], "y": [0, 0]}}},
            "position 2 lies 100 m off",
        ),
    ],
)
def test_modes_that_cannot_work_are_refused(layout, message):
    with pytest.raises(wflo.InputError, match=message):
        wflo.load_case("iea37-16", {"layout": layout})
