from functools import partial

import numpy as np
import pytest
from farms import irregular, turbine_aep
from peers import EQUIVALENTS, pywake_turbine_aep_mwh
from py_wake import NOJ
from py_wake.deficit_models.utils import ct2a_mom1d
from py_wake.literature.gaussian_models import Niayifar_PorteAgel_2016
from py_wake.rotor_avg_models import GaussianOverlapAvgModel
from py_wake.superposition_models import LinearSum, SquaredSum

import wflo_mdao as wflo


def assert_matches(case, peer):
    np.testing.assert_allclose(turbine_aep(case), pywake_turbine_aep_mwh(case, peer), rtol=1e-5)


sheared = partial(irregular, wind__speed_bins="whole")  # PyWake reads each bin at its middle


@pytest.mark.parametrize("model", EQUIVALENTS)
def test_horns_rev(model):
    assert_matches(wflo.load_case("horns-rev", {"wake.model": model}), EQUIVALENTS[model])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", EQUIVALENTS)
def test_random_farms(model, seed):
    settings = {"wake.model": model, "layout.count": 40, "layout.seed": seed, "wind.directions": 36}
    assert_matches(wflo.load_case("horns-rev", settings), EQUIVALENTS[model])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("model", EQUIVALENTS)
def test_mixed_sizes_in_sheared_wind(model, seed):
    # PyWake counts a rotor as wholly waked by a wake that is narrower than it. With these radii
    # none is; test_overlap.py checks the other case by integration.
    radii = np.random.default_rng(seed).uniform(35, 48, 12)
    case = sheared(seed, 12, 1400, rotor_radius=radii, wake__model=model, wind__directions=36)
    assert_matches(case, EQUIVALENTS[model])


@pytest.mark.parametrize(
    ("settings", "peer"),
    [
        (
            {"model": "gaussian", "superposition": "rss"},
            lambda *plant: Niayifar_PorteAgel_2016(
                *plant, rotorAvgModel=None, superpositionModel=SquaredSum()
            ),
        ),
        (
            {"model": "jensen", "superposition": "linear", "rotor": "hub", "decay": 0.06},
            lambda *plant: NOJ(
                *plant, k=0.06, ct2a=ct2a_mom1d, rotorAvgModel=None, superpositionModel=LinearSum()
            ),
        ),
    ],
)
def test_other_superpositions_and_rotor_averages(settings, peer):
    case = sheared(1, 9, 1800, wake=settings, wind__directions=24)
    assert_matches(case, peer)


def test_the_gaussian_over_the_rotor():
    """PyWake reads the mean from a table, and so agrees less closely."""
    case = wflo.load_case("horns-rev", {"wake.rotor": "average", "wind.directions": 36})
    peer = partial(Niayifar_PorteAgel_2016, rotorAvgModel=GaussianOverlapAvgModel())
    np.testing.assert_allclose(turbine_aep(case), pywake_turbine_aep_mwh(case, peer), rtol=2e-4)
