"""Figures that others have published, and check values that were computed from papers' formulae."""

import numpy as np
import pytest
from farms import solved

import wflo_mdao as wflo
from wflo_mdao.flow.models.gaussian import Gaussian

IEA_BASELINES = {
    "iea37-16": 366_941.571,
    "iea37-36": 737_883.099,
    "iea37-64": 1_294_974.298,
    "iea37-cs3": 938_573.629,
    "iea37-cs4": 2_851_096.413,
}
WAGNERS_UNIT = 15  # the paper multiplies the sector's width into its "kW"


@pytest.mark.parametrize(("name", "aep_mwh"), IEA_BASELINES.items())
def test_iea_task_37_baselines(name, aep_mwh):
    assert wflo.evaluate(name).aep_mwh == pytest.approx(aep_mwh, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "count", "power"),
    [
        ("wagner-circle-1", 1, 14_045.737),
        ("wagner-circle", 1, 7_315.378),
        ("wagner-100", None, 553_467.205),
    ],
)
def test_check_values_from_wagners_formulae(name, count, power):
    case = wflo.load_case(name, {"layout.count": count})
    assert WAGNERS_UNIT * wflo.evaluate(case).mean_power_kw == pytest.approx(power, rel=1e-7)


def test_ten_free_turbines_of_duponts_largest_size():
    row = {
        "x": list(range(0, 7000, 700)),
        "y": [0] * 10,
        "hub_height": [134.84] * 10,
        "rotor_radius": [66.91] * 10,
    }
    result = wflo.evaluate(wflo.load_case("dupont-rectangle", {"layout.table": row}))
    assert result.mean_power_kw == pytest.approx(54_970, abs=5)
    assert result.capital_cost / 10 == pytest.approx(35_867_618, abs=1)


def powers_at_horns_rev(directions, rotor):
    """At 8 m/s, by direction and turbine, over that of a free turbine."""
    count = len(directions)
    rose = {"direction": list(directions), "speed": [8] * count, "frequency": [1 / count] * count}
    settings = {"wind.table": rose, "wind.directions": "given", "wake.rotor": rotor}
    case = wflo.load_case("horns-rev", settings)
    power = case.turbines[0].power
    return power(solved(case)["rotor_speed"])[..., 0] / power(8)


def test_the_default_gaussian_is_averaged_over_the_rotor():
    assert Gaussian().rotor == "average"


@pytest.mark.parametrize(("rotor", "error"), [("hub", 0.0237), ("average", 0.0196)])
def test_horns_rev_against_large_eddy_simulation(reference_data, rotor, error):
    """The errors are those of PyWake's same model."""
    direction, simulated = np.loadtxt(reference_data / "horns-rev" / "les-efficiency.dat").T
    distinct, row = np.unique(direction, return_inverse=True)
    modelled = powers_at_horns_rev(distinct.tolist(), rotor).mean(axis=1)
    assert np.abs(modelled[row] - simulated).mean() == pytest.approx(error, abs=2e-4)


def test_the_mean_over_the_rotor_is_nearer_to_horns_revs_measured_rows(reference_data):
    """The six inner rows at 270° ± 2.5°, with a standard deviation of 5° in the direction."""
    measured = np.loadtxt(reference_data / "horns-rev" / "measured-rows-270.dat")[:, 1]
    directions, sector = np.arange(250, 290.1, 0.5), np.arange(267.5, 272.6, 0.5)
    weights = np.exp(-0.5 * ((directions[:, None] - sector) / 5) ** 2).sum(axis=1)
    errors = {}
    for rotor in "hub", "average":
        powers = np.average(powers_at_horns_rev(directions.tolist(), rotor), 0, weights)
        errors[rotor] = np.abs(powers.reshape(10, 8)[:, 1:-1].mean(axis=1) - measured / measured[0])
        print(
            rotor, f"mean error {errors[rotor].mean():.4f}, second turbine {errors[rotor][1]:.4f}"
        )
    assert errors["average"].mean() < min(0.025, errors["hub"].mean())
    assert errors["average"][1] < errors["hub"][1] / 2
