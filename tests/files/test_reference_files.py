"""Other people's files, as they are."""

from pathlib import Path

import numpy as np
import pytest

from wflo_mdao import InputError, load_case

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")


@pytest.mark.parametrize(
    ("name", "sectors"),
    [
        ("amalia/rose.txt", 72),
        ("middelgrunden/rose-64m.csv", 12),
        ("user-files/met-mast.csv", 72),
        ("user-files/weibull_sectors_12.csv", 12),
        ("user-files/wind_rose_bremen.csv", 36),
        ("user-files/winds100.tab", 12),
    ],
)
def test_wind_climates_load(reference_data, load, name, sectors):
    assert (
        len(load(wind={"file": str(reference_data / name), "shear": 0}).given_wind.directions)
        == sectors
    )


def test_a_masts_mean_speed_is_kept(reference_data, load):
    path = reference_data / "user-files/met-mast.csv"
    wind = load(wind={"file": str(path), "height": 60, "columns": {"speed": "Spd60mS"}}).wind
    speeds = np.loadtxt(path, delimiter=",", skiprows=1, usecols=4, encoding="utf-8")
    assert (wind.speeds * wind.probability).sum() == pytest.approx(speeds.mean())


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("amalia/layout.txt", 60),
        ("middelgrunden/layout.txt", 20),
        ("user-files/test_farm_67.csv", 67),
    ],
)
def test_layouts_load(reference_data, load, name, count):
    assert len(load(layout={"file": str(reference_data / name)}).layout) == count


def test_a_boundary_loads(reference_data, load):
    site = load(
        site={"boundary": {"file": str(reference_data / "middelgrunden/boundary.csv")}}
    ).site
    assert len(site.parcels[0].vertices) == 8


@pytest.mark.parametrize("name", ["middelgrunden/bonus-2mw.wtg", "user-files/NEG-Micon-2750.wtg"])
def test_wtg_curves_are_pywakes(reference_data, load, name):
    turbines = pytest.importorskip("py_wake.wind_turbines")
    path, speeds = str(reference_data / name), np.linspace(4, 25, 50)
    (ours,), theirs = (
        load(turbine={"file": path}).turbines,
        turbines.WindTurbines.from_WAsP_wtg(path),
    )
    np.testing.assert_allclose(ours.power(speeds), theirs.power(speeds))
    np.testing.assert_allclose(ours.thrust_coefficient(speeds), theirs.ct(speeds))


def test_measurements_that_are_no_plant_are_refused(reference_data):
    for path in Path(reference_data).glob("horns-rev/*.dat"):
        with pytest.raises(InputError, match="add a header line"):
            load_case("iea37-16", {"wind.file": path})
