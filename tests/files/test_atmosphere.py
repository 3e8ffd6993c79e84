"""Shear, air density and turbulence: where each comes from, and which records count."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

import wflo_mdao as wflo

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")

RNG = np.random.default_rng(3)
HOURS = np.datetime64("2030-01-01T00:00") + 120 * np.arange(4380)
SPEED, DIRECTION = (8.5 * RNG.weibull(2, 4380)).round(2), RNG.uniform(0, 360, 4380).round(1)
SECTORS = {
    "direction": [0, 90, 180, 270],
    "frequency": [0.25] * 4,
    "weibull_a": [8] * 4,
    "weibull_k": [2] * 4,
}
SEA = {"bathymetry": {"table": {"x": [-9, -9, 999], "y": [-9, 999, -9], "depth": [20, 21, 22]}}}
PLAIN = {
    "turbine": {"bundled": "v80", "hub_height": 100},
    "layout": {"table": {"x": [0, 500], "y": [0, 0]}},
    "wake": {"model": "jensen"},
}


def case_of(wind, **sections):
    Path("case.yaml").write_text(yaml.safe_dump(PLAIN | {"wind": wind} | sections))
    return wflo.load_case("case.yaml")


def mast(columns=(), rows=slice(None), **keys):
    """By default with a speed at the hub, and a direction."""
    columns = {"time": HOURS, "WS_100m": SPEED, "WD_98m": DIRECTION} | dict(columns)
    cells = {h: np.broadcast_to(c, 4380)[rows] for h, c in columns.items() if c is not None}
    lines = [cells, *zip(*cells.values(), strict=True)]
    Path("mast.csv").write_text("".join(",".join(map(str, line)) + "\n" for line in lines), "utf-8")
    return {"file": "mast.csv", **keys}


def density(case):
    return case.document["wind"].get("air_density")


def mean_speed(case):
    return (case.wind.probability * case.wind.speeds).sum()


def changed(values, part, to):
    values = np.array(values, dtype=object)
    values[part] = to
    return values


def power_law(*heights, name="WS_{}m", factor=1.0):
    return {name.format(h): SPEED * (h / 100) ** 0.22 / factor for h in heights}


@pytest.mark.parametrize(
    "columns",
    [
        power_law(40, 70),
        power_law(60, name="Speed at {} m [km/h]", factor=1 / 3.6),
        power_law(40, 70) | {"WS_70m_Max": 1.4 * SPEED, "WS_40m_Std": 0.1 * SPEED},
        power_law(40, 70) | {"WS_40m": changed(power_law(40)["WS_40m"], slice(900, 2000), 0)},
        power_law(70) | {"WS_10m": SPEED * 0.1**0.4},  # in the trees, and far from the rotor
        {"WS_100m": None, "WD_98m": None}
        | power_law(10, 100, name="u{}", factor=1 / 0.6)
        | power_law(10, 100, name="v{}", factor=1 / 0.8),
    ],
)
def test_a_masts_heights_give_the_shear(columns):
    assert case_of(mast(columns)).wind.shear == pytest.approx(0.22)


def test_the_measured_shear_carries_the_wind_to_the_hub():
    low = case_of(mast({"WS_100m": None} | power_law(40, 60)))
    assert low.wind.height == 60
    assert wflo.evaluate(low).aep_mwh == pytest.approx(wflo.evaluate(case_of(mast())).aep_mwh, 3e-3)


@pytest.mark.parametrize(
    ("columns", "expected"),
    [  # The standard atmosphere has 1.1117 kg/m³ at 1,000 m, and 1.1009 at 1,100 m.
        ({"Temperature [°C]": 8.5, "Pressure [hPa]": 898.76}, 1.1117),
        ({"temp": 281.65, "pressure": 89_876}, 1.1117),
        ({"AirTemp (degF)": 47.3, "Baro_inHg": 26.54}, 1.1117),
        ({"T2m": 8.5, "P2m": 898.76}, 1.1011),
        ({"temp": changed([8.5] * 4380, slice(99), -999), "BP_kPa": 89.876}, 1.1117),
        ({"Temp": 30, "Pressure": 1013.25, "RH [%]": 100}, 1.146),  # from a psychrometric table
        ({"Air density [kg/m3]": 1.05}, 1.05),
        ({"temperature": 8.5, "pressure_msl": 1013}, None),
        ({"T": 8.5, "P": 2500 + SPEED}, None),
    ],
)
def test_a_masts_weather_gives_the_air_density(columns, expected):
    assert density(case_of(mast(columns))) == (expected and pytest.approx(expected, rel=5e-4))


def test_the_measured_density_corrects_the_curves():
    measured, stated = case_of(mast({"rho": 1.05})), case_of(mast(air_density=1.05))
    assert wflo.evaluate(measured).aep_mwh == pytest.approx(wflo.evaluate(stated).aep_mwh)
    assert wflo.evaluate(measured).aep_mwh < 0.93 * wflo.evaluate(case_of(mast())).aep_mwh


def test_a_pressure_in_an_unknown_unit_is_refused():
    with pytest.raises(wflo.InputError, match=r"wind\.units\.pressure"):
        case_of(mast({"temperature": 8, "pressure": 26 + SPEED / 50}))


def test_a_stated_value_goes_first_and_an_inherited_one_gives_way():
    section = mast(power_law(60) | {"rho": 1.05, "WS_100m_Std": 0.16 * SPEED})
    stated = {"shear": 0.1, "air_density": 1.2, "turbulence": 0.09}

    def values(case):
        return case.wind.height, case.wind.shear, density(case), case.wind.mean_turbulence

    with pytest.warns(wflo.WfloWarning, match="wind.shear of 0.1 is used, though .* measures 0.22"):
        assert values(case_of(section | stated)) == pytest.approx((100, 0.1, 1.2, 0.09))
    case_of({"table": SECTORS, "height": 60} | stated)
    assert values(wflo.load_case("case.yaml", {"wind.file": "mast.csv"})) == pytest.approx(
        (100, 0.22, 1.05, 0.16)
    )
    mast()
    assert values(wflo.load_case("case.yaml", {"wind.file": "mast.csv"})) == pytest.approx(
        (100, 0.1, 1.2, 0.09)
    )
    with pytest.raises(wflo.InputError, match="height of 100 m, and the case says 60"):
        case_of(mast(height=60, shear=0.1))


def test_a_roughness_gives_the_logarithmic_profile():
    wind = case_of({"table": SECTORS, "height": 30, "roughness": 0.05}).wind
    assert (100 / 30) ** wind.shear == pytest.approx(math.log(2000) / math.log(600))
    assert wind.mean_turbulence == pytest.approx(1 / math.log(2000))


@pytest.mark.parametrize("sections", [{"site": SEA}, {"economics": {"depth": 30}}])
def test_the_sea_gives_both(sections):
    wind = case_of({"table": SECTORS, "height": 30}, wake={}, **sections).wind
    assert (wind.shear, wind.mean_turbulence) == pytest.approx((0.11, 0.06))


@pytest.mark.parametrize(
    ("keys", "sections", "missing"),
    [
        *(({}, {"wake": {"model": m}}, "turbulence") for m in ("gaussian", "turbopark", "larsen")),
        ({}, {"effective_turbulence": {}}, "turbulence"),
        ({"height": 80}, {}, "shear"),
        ({}, {"design": ["hub_height"]}, "shear"),
        ({}, {"layout": {"table": {"x": [0, 500], "y": [0, 0], "hub_height": [80, 99]}}}, "shear"),
        ({}, {"existing": {"table": {"x": [0], "y": [900], "hub_height": [60]}}}, "shear"),
        ({}, {"other_turbines": ["nrel-5mw"], "design": ["type"]}, "shear"),
        ({"shear": 0.1}, {"other_turbines": ["nrel-5mw"], "design": ["type"]}, "height"),
    ],
)
def test_what_matters_and_cannot_be_known_is_required(keys, sections, missing):
    with pytest.raises(wflo.InputError, match=rf"wind\.{missing}: .*'{missing}: "):
        case_of({"table": SECTORS} | keys, **sections)


def test_each_hub_gets_the_atlas_climate_of_its_own_height():
    by_height = {50: (6.0, 1.9), 100: (7.4, 2.3), 200: (9.4, 2.0)}
    rows = [" ".join([str(value)] * 4) for pair in by_height.values() for value in pair]
    Path("atlas.lib").write_text(
        "\n".join(["Title", "1 3 4", "0.03", "50 100 200", "25 " * 4, *rows])
    )

    def yields(wind, heights):
        table = {"x": [0, 3e4, 6e4][: len(heights)], "y": [0] * len(heights), "hub_height": heights}
        case = case_of(wind, layout={"table": table})
        return [turbine["aep_mwh"] for turbine in wflo.evaluate(case).turbines]

    alone = [
        yields({"table": SECTORS | {"weibull_a": [a] * 4, "weibull_k": [k] * 4}}, [height])[0]
        for height, (a, k) in by_height.items()
    ]
    atlas = {"file": "atlas.lib", "roughness": 0.03}
    assert yields(atlas, list(by_height)) == pytest.approx(alone, rel=5e-3)
    assert yields(atlas, [200]) == pytest.approx(alone[2:], rel=5e-3)


def test_a_windio_resource_gives_its_shear_and_density():
    def by_height(values):
        return {"data": [[value] * 4 for value in values], "dims": ["height", "wind_direction"]}

    resource = {"wind_direction": SECTORS["direction"], "height": [50, 80]}
    resource |= {"sector_probability": by_height([0.25] * 2), "weibull_k": by_height([2, 2])}
    resource |= {"weibull_a": by_height([7, 7 * 1.6**0.3]), "density": by_height([1.12, 1.11])}
    Path("resource.yaml").write_text(yaml.safe_dump({"wind_resource": resource}))
    case = case_of({"file": "resource.yaml"})
    assert (case.wind.height, case.wind.shear, density(case)) == pytest.approx((80, 0.3, 1.11))


FAULT = slice(1000, 1200)


@pytest.mark.parametrize(
    ("columns", "reason"),
    [
        ({"WS_100m": changed(SPEED, FAULT, 0)}, "dead anemometer"),
        ({"WS_100m": changed(SPEED, FAULT, 0.35)}, "dead anemometer"),
        ({"WS_100m": changed(SPEED, FAULT, 6.35)}, "frozen anemometer"),
        ({"WD_98m": changed(DIRECTION, FAULT, 270.45)}, "frozen vane"),
        ({"WD_98m": changed(DIRECTION, FAULT, "")}, "with gaps"),
        ({"flag": changed([""] * 4380, FAULT, "ice")}, "flagged"),
        ({"Valid": changed([True] * 4380, FAULT, False)}, "flagged"),
        ({"QC": 0, "icing": changed([0] * 4380, FAULT, 1)}, "flagged"),
    ],
)
def test_failed_records_are_removed_and_counted(columns, reason):
    sound = case_of(mast(rows=np.r_[:1000, 1200:4380]))
    with pytest.warns(wflo.WfloWarning, match=rf"200 dropped \(200 .*{reason}\)"):
        case = case_of(mast(columns))
    np.testing.assert_allclose(case.wind.probability, sound.wind.probability)
    assert case.inputs["wind"]["records_dropped"] == 200


def test_a_flag_that_covers_most_records_still_means_what_its_header_says():
    iced = changed([1] * 4380, slice(None, None, 4), 0)
    assert case_of(mast({"iced": iced})).inputs["wind"]["records_dropped"] == 4380 - 1095


def test_short_calms_and_steady_winds_on_a_coarse_vane_are_kept():
    calms = changed(SPEED, np.arange(4380) % 400 < 10, 0)
    steady = changed(DIRECTION // 45 * 45, slice(1000, 1030), 270.0)
    assert (
        case_of(mast({"WS_100m": calms, "WD_98m": steady})).inputs["wind"]["records_dropped"] == 0
    )


def test_a_spreadsheets_day_numbers_are_dates():
    rows = np.r_[:500, 600:4380]
    serials = (47_484 + np.arange(4380) / 12).round(5)  # from the first of January 2030
    expected = mean_speed(case_of(mast(rows=rows)))
    assert mean_speed(case_of(mast({"time": serials}, rows))) == pytest.approx(expected, rel=1e-9)


def test_a_month_of_one_record_does_not_stand_for_a_twelfth():
    rows = np.r_[371, 372:4380]  # the last record of January
    case = case_of(mast({"WS_100m": changed(SPEED, 371, 30.0)}, rows))
    assert mean_speed(case) == pytest.approx(SPEED[rows].mean(), rel=2e-3)


def test_effective_turbulence_leaves_out_the_calms():
    intensity = np.where(SPEED < 3, 0.6, 0.15)
    section = mast({"WS_100m_Std": intensity * SPEED})
    case = case_of(section, layout={"table": {"x": [0], "y": [0]}}, effective_turbulence={})
    assert wflo.evaluate(case).turbines[0]["effective_turbulence"] == pytest.approx(0.15)
