"""Overlaps of wakes and rotors, against fine numerical integration."""

from unittest.mock import patch

import numpy as np
import pytest
from farms import farm, irregular, one_wind, solved

ROTOR = 40.0


def disc_points(radius, count=400_000):
    """A sunflower: points that each stand for an equal part of a disc."""
    k = np.arange(count) + 0.5
    return radius * np.sqrt(k / count) * np.exp(1j * k * np.pi * (3 - np.sqrt(5)))


@pytest.mark.parametrize("model", ["jensen", "park3d"])
@pytest.mark.parametrize(
    ("wake_radius", "offset"),
    [
        (60, 0),
        (25, 0),
        (40, 0),
        (60, 20),
        (25, 15),
        (60, 100),
        (60, 45),
        (60, 80),
        (25, 30),
        (40, 10),
        (60, 130),
    ],
)
def test_one_wake_on_a_rotor_concentric_tangent_and_between(model, wake_radius, offset):
    no_growth = {"jensen": {"decay": 0}, "park3d": {"decay_factor": 0}}[model]
    sizes = {"hub_height": [100, 100], "rotor_radius": [wake_radius, ROTOR]}
    case = farm([0, 500], [0, offset], one_wind(), **sizes, wake={"model": model, **no_growth})
    inside = {"jensen": 1 - np.sqrt(1 - 0.806), "park3d": 2 / 3}[model]
    share = np.mean(np.abs(disc_points(ROTOR) + offset) < wake_radius)
    assert 1 - solved(case)["rotor_speed"][0, 1, 0] / 8 == pytest.approx(inside * share, abs=5e-5)


@pytest.mark.parametrize("offset", [0, 30, 90])
def test_a_gaussian_wake_averaged_over_a_rotor(offset):
    case = farm([0, 400], [0, offset], one_wind(), wake={"model": "iea37", "rotor": "average"})
    sigma = 0.0324555 * 400 + 80 / np.sqrt(8)
    peak = 1 - np.sqrt(1 - 8 / 9 * 80**2 / (8 * sigma**2))
    mean = np.mean(np.exp(-0.5 * np.abs(disc_points(ROTOR) + offset) ** 2 / sigma**2))
    assert 1 - solved(case)["rotor_speed"][0, 1, 0] / 8 == pytest.approx(peak * mean, rel=1e-5)


def sampled_speeds(layout):
    """DuPont and Cagan's eqs. 3 to 5 at each point of each rotor, in a west wind of 10 m/s."""
    speeds = []
    for x, y, height, radius in layout.geometry.T:
        points, squares = disc_points(radius, 100_000) + y + 1j * height, 0.0
        for other_x, other_y, other_height, other_radius in layout.geometry.T[layout.x < x]:
            cone = other_radius + 0.08835 * other_height**-0.1521 * (x - other_x)
            inside = np.abs(points - other_y - 1j * other_height) < cone
            squares = squares + inside * (2 / 3 * (other_radius / cone) ** 2) ** 2
        speeds.append(10 * (1 - np.mean(np.sqrt(squares))))
    return speeds


@pytest.mark.parametrize("seed", range(4))
def test_park3d_is_the_limit_of_sampling_where_wakes_overlap(seed):
    rng = np.random.default_rng(seed)
    sizes = {"hub_height": rng.uniform(70, 135, 9), "rotor_radius": rng.uniform(19, 67, 9)}
    case = farm(
        350 * np.arange(9), rng.uniform(0, 220, 9), one_wind(270, 10), **sizes, wake__model="park3d"
    )
    np.testing.assert_allclose(
        solved(case)["rotor_speed"].ravel(), sampled_speeds(case.layout), atol=1e-3
    )


@patch("wflo_mdao.sections.plant.is_waived", lambda: True)  # a search may stack two turbines
def test_two_coincident_partial_wakes_add_in_squares():
    single, double = (
        farm([0] * n + [500], [0] * n + [50], one_wind(), wake__model="park3d") for n in (1, 2)
    )
    lost = [8 - solved(case)["rotor_speed"][0, -1, 0] for case in (single, double)]
    assert lost[1] == pytest.approx(np.sqrt(2) * lost[0])


def test_averaging_each_wake_first_never_loses_more():
    """Minkowski's inequality."""
    exact, per_wake = (
        solved(
            irregular(2, 16, 1200, wind__directions=36, wake={"model": "park3d", "overlap": form})
        )["rotor_speed"]
        for form in ("pointwise", "per_wake")
    )
    assert (per_wake >= exact - 1e-9).all()
    assert (per_wake > exact + 1e-3).any()
