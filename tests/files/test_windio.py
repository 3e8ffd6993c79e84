"""windIO plants, in and out."""

import re
from dataclasses import replace
from pathlib import Path

import netCDF4
import numpy as np
import pytest
import windIO
import yaml

from wflo_mdao import InputError, WfloWarning, evaluate, load_case
from wflo_mdao.files.exports import write_windio

EXAMPLES = Path(windIO.__file__).parent / "examples" / "plant"
SYSTEMS = EXAMPLES / "wind_energy_system"
quietly = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")


def field(data, *dims):
    return {"data": data, "dims": list(dims)}


@pytest.fixture
def system(load, write):
    """Loads a small system with another resource, or other keys of its site or its farm."""

    def system(resource=None, site=(), farm=(), **top):
        turbine = yaml.safe_load(
            (EXAMPLES / "plant_energy_turbine/IEA37_3.35MW_turbine.yaml").read_text()
        )
        resource = resource or {
            "wind_direction": [0],
            "wind_speed": [8],
            "probability": field(1),
            "turbulence_intensity": field(0.1),
        }
        document = {
            "name": "demo",
            "site": {
                "boundaries": {"circle": {"center": {"x": 0, "y": 0}, "radius": 2000}},
                "energy_resource": {"wind_resource": resource},
                **dict(site),
            },
            "wind_farm": {
                "layouts": [{"coordinates": {"x": [0, 500], "y": [0, 0]}}],
                "turbines": turbine,
                **dict(farm),
            },
        }
        return load(**load_case(write("system.yaml", yaml.safe_dump(document | top))).document)

    return system


@quietly
@pytest.mark.parametrize("path", sorted(SYSTEMS.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_example_system_loads(path):
    # This one gives k_b alone, which windIO's schema and WIFA read differently.
    settings = {"wake.model": "jensen"} if path.stem == "flow_example_timeseries" else {}
    assert len(load_case(path, settings).layout) in (16, 25, 81)


@quietly
@pytest.mark.parametrize(
    "path", sorted(EXAMPLES.glob("plant_energy_resource/*.yaml")), ids=lambda path: path.stem
)
def test_every_example_resource_loads(path):
    settings = {"wind.file": path, "wind.shear": 0}
    if path.stem.startswith(("Gridded", "WT")):
        with pytest.raises(InputError, match="no wind data on the site"):
            load_case("iea37-16", settings)
        circle = {"center": [263_900, 6_505_700], "radius": 600}
        settings |= {"site.boundary": {"circle": circle}, "layout.count": 2}
    assert 0.9 < load_case("iea37-16", settings).wind.probability.sum() < 1.001


def test_iea_case_1_gives_the_published_yield():
    path = SYSTEMS / "IEA37_case_study_1_2_wind_energy_system.yaml"
    aep = evaluate(load_case(path, {"wake.model": "iea37", "wind.directions": "given"})).aep_mwh
    assert aep == pytest.approx(366941.57116, rel=1e-8)
    assert aep == pytest.approx(evaluate("iea37-16").aep_mwh, rel=1e-9)


@pytest.mark.parametrize(
    "weights",
    [
        {"probability": field([[0.1, 0.3], [0.3, 0.3]], "wind_direction", "wind_speed")},
        {
            "sector_probability": field([0.4, 0.6], "wind_direction"),
            "probability": field([[0.25, 0.5], [0.75, 0.5]], "wind_speed", "wind_direction"),
        },
        {
            "sector_probability": field([0.4, 0.6], "wind_direction"),
            "probability": field([[0.1, 0.3], [0.3, 0.3]], "wind_direction", "wind_speed"),
        },
    ],
)
def test_probability_tables_with_and_without_sector_probabilities(system, weights):
    resource = {"wind_direction": [0, 180], "wind_speed": [6, 9], **weights}
    resource["turbulence_intensity"] = field([0.2, 0.1], "wind_speed")
    wind = system(resource | {"shear": {"alpha": 0.2, "h_ref": 50}}).wind
    np.testing.assert_allclose(wind.probability, [[0.1, 0.3], [0.3, 0.3]])
    np.testing.assert_allclose(wind.turbulence, [[0.2, 0.1], [0.2, 0.1]])
    assert (wind.shear, wind.height) == (0.2, 50)


def test_weibull_sectors_with_turbulence_by_direction_and_speed(system):
    resource = {
        "wind_direction": [0, 180],
        "wind_speed": [5, 15],
        "sector_probability": field([0.5, 0.5], "wind_direction"),
        "weibull_a": field([8, 9], "wind_direction"),
        "weibull_k": field(2),
        "turbulence_intensity": field([[0.2, 0.1], [0.1, 0.06]], "wind_direction", "wind_speed"),
    }
    wind = system(resource).given_wind
    assert wind.turbulence[wind.speeds == 10] == pytest.approx([0.15, 0.08])


def test_a_netcdf_series_loses_its_masked_records(load):
    with netCDF4.Dataset("series.nc", "w") as dataset:
        dataset.createDimension("time", 3)
        dataset.createVariable("wind_direction", "f4", "time")[:] = [90, 90, 90]
        dataset.createVariable("wind_speed", "f4", "time", fill_value=7)[:] = [7, 8.25, 8.75]
    with pytest.warns(WfloWarning, match="2 of 3 records are used"):
        wind = load(wind={"file": "series.nc"}).given_wind
    assert (wind.speeds * wind.probability).sum() == 8.5


@quietly
def test_a_system_whose_depths_are_missing_is_still_priced_at_sea(system, tmp_path):
    system()
    path = tmp_path / "system.yaml"
    document = yaml.safe_load(path.read_text())
    document["site"]["bathymetry"] = "DEPTHS"
    path.write_text(yaml.safe_dump(document).replace("DEPTHS", "!include depths.nc"))
    with pytest.warns(WfloWarning, match="there are no depths"):
        case = load_case(path, {"objective": "lcoe"})
    assert case.document["economics"]["model"] == "offshore"


def test_version_1_names_its_layouts(system):
    layout = {"coordinates": {"x": [7], "y": [8]}, "identifiers": ["A"]}
    case = system(farm={"layouts": {"initial_layout": layout}})
    assert (case.layout.x, case.layout.names) == ([7], ("A",))


def test_several_types_and_a_cp_curve(write):
    site = EXAMPLES / "plant_energy_site/IEA37_case_study_3_energy_site.yaml"
    farm = EXAMPLES / "plant_wind_farm/multiple_types.yaml"
    with pytest.warns(WfloWarning, match="names no coordinate system"):
        path = write("s.yaml", f"site: !include {site}\nwind_farm: !include {farm}")
        case = load_case(path, {"wind.shear": 0})
    assert (case.layout.names[0], case.layout.hub_height[:2].tolist()) == ("WT01", [150, 119])
    assert case.turbines[1].power(4) == pytest.approx(0.6125 * np.pi * 120**2 * 4**3 * 0.359305118)


def analysis(name, **growth):
    deficit = {"name": name} | ({"wake_expansion_coefficient": growth} if growth else {})
    return {"analysis": {"wind_deficit_model": deficit}}


@pytest.mark.parametrize(
    ("attributes", "wake"),
    [
        (analysis("Jensen", k_a=0.07), {"model": "jensen", "decay": 0.07}),
        (analysis("jensen", k_a=0.01, k_b=0.4), {"decay": 0.05}),  # at a turbulence of 0.1
        (analysis("TurbOPark", k_a=0.005, k_b=0.005), {"model": "turbopark", "expansion": 0.055}),
        (analysis("TurbOPark", k_a=0.06), {"expansion": 0.06}),
        (analysis("TurbOPark", k_a=0, k_b=0.06), {"expansion": 0.06}),
        (analysis("Bastankhah2014"), {"growth_offset": 0.04, "growth_slope": 0, "rotor": "hub"}),
        (analysis("Bastankhah2014", k_a=0.004, k_b=0.38), {"growth_slope": 0.38}),
        (
            analysis("Bastankhah2014", k_a=0.004, k_b=0.38, free_stream_ti=True),
            {"growth_offset": 0.042, "growth_slope": 0},
        ),
        ({"analyses": {"wake_model": {"name": "Jensen"}}}, {"model": "jensen", "decay": 0.04}),
        ({"analysis": {"rotor_averaging": {"wake_averaging": "center"}}}, {"rotor": "hub"}),
    ],
)
def test_the_wake_is_read_as_the_schema_defines_it(system, attributes, wake):
    read = system(attributes=attributes).document["wake"]
    assert {key: read[key] for key in wake} == pytest.approx(wake)


@pytest.mark.parametrize(
    ("name", "k_a", "k_b", "swapped"),
    [
        ("Bastankhah2014", 0, 0.04, {"growth_offset": 0.04, "growth_slope": 0}),
        ("Bastankhah2014", 0.38, 0.004, {"growth_offset": 0.004, "growth_slope": 0.38}),
        ("Jensen", 0.02, 0.05, {"decay": 0.052}),
        ("TurbOPark", 0.002, 0.005, {"expansion": 0.052}),
    ],
)
def test_growth_in_a_doubtful_order_is_refused_with_its_line(system, name, k_a, k_b, swapped):
    with pytest.raises(InputError, match="which of k_a and k_b") as refusal:
        system(attributes=analysis(name, k_a=k_a, k_b=k_b))
    settings = re.findall(r"--set (\S+)=(\S+)", str(refusal.value).partition("WIFA")[2])
    wake = load_case("system.yaml", {key: float(value) for key, value in settings}).wake
    assert {key: getattr(wake, key) for key in swapped} == swapped


def test_a_wake_that_would_not_expand_is_refused(system):
    with pytest.raises(InputError, match="would not expand"):
        system(attributes=analysis("Jensen", k_a=0, k_b=0))


def test_an_unknown_wake_model_is_refused_unless_the_case_names_another(system, write):
    with pytest.raises(InputError, match=r"'SuperGaussian' is not modelled.*wake\.model="):
        system(attributes=analysis("SuperGaussian"))
    assert load_case("system.yaml", {"wake.model": "gaussian"}).wake.growth_slope == 0.3837
    assert load_case(write("own.yaml", "extends: system.yaml\nwake: {model: jensen}")).wake.decay


def in_unit(unit, data, *dims):
    return field(data, *dims) | {"attrs": {"units": unit}}


GRID = {
    "x": [-3000, 3000],
    "y": [-3000, 3000],
    "wind_direction": [0, 90, 180, 270],
    "sector_probability": field([0.1, 0.2, 0.3, 0.4], "wind_direction"),
    "weibull_a": field([6, 12], "x"),
    "weibull_k": field(2),
    "turbulence_intensity": field(0.1),
}


@pytest.mark.parametrize(
    ("keys", "height"),
    [
        ({}, 110),  # the hub's
        ({"shear": {"alpha": 0.2, "h_ref": 80}}, 80),
        ({"shear": {"alpha": 0.2, "h_ref": 80}, "reference_height": 60}, 60),
        ({"shear": {"alpha": 0.2, "h_ref": 80}, "height": in_unit("ft", [250], "height")}, 76.2),
        ({"x": in_unit("km", [-3, 3], "x"), "y": in_unit("km", [-3, 3], "y")}, 110),
        ({"weibull_a": in_unit("km/h", [21.6, 43.2], "x")}, 110),
        ({"wind_direction": in_unit("rad", [k * np.pi / 2 for k in range(4)], "sector")}, 110),
    ],
)
def test_a_grid_has_its_height_and_its_units(system, keys, height):
    case = system(GRID | keys)
    wind = case.given_wind
    assert wind.resource.heights == pytest.approx([height])
    assert wind.directions == pytest.approx([0, 90, 180, 270])
    assert wind.resource.at(case.layout.geometry)[0, :, 1, 0] == pytest.approx([9, 9.5])


def test_a_grid_in_degrees_is_refused(system):
    with pytest.raises(InputError, match=r"wind_resource\.x: the unit 'degrees_east'"):
        system(GRID | {"x": in_unit("degrees_east", [-3000, 3000], "x")})


ROSE = {"wind_direction": [0, 180], "wind_speed": [8]}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"resource": ROSE | {"probability": field([1.5, -0.5], "wind_direction")}},
            "wind_resource.probability: value 2 must be a finite number that is not negative",
        ),
        (
            {"resource": ROSE | {"probability": field([0.5, 0.3, 0.2], "wind_direction")}},
            "probability: there are 3 values along wind_direction, and 2",
        ),
        (
            {"farm": {"layouts": {"coordinates": {"x": [0, 500], "y": [0]}}}},
            r"layouts.coordinates: the lists differ in length \(x 2, y 1\)",
        ),
        (
            {"farm": {"layouts": {"coordinates": {"x": [np.nan], "y": [0]}}}},
            "coordinates.x: value 1 must be a finite number",
        ),
        ({"site": {"exclusion": {}}}, "site: unknown key 'exclusion'. Did you mean 'exclusions'"),
    ],
)
def test_what_windios_own_validation_lets_through_is_refused(system, changes, message):
    with pytest.raises(InputError, match=f"system.yaml: .*{message}"):
        system(**changes)


SECTORS = {"direction": [0, 90, 180, 270], "frequency": [1, 2, 3, 4], "turbulence": [0.1, 0.08] * 2}
FORMULA = {"cut_in": 3, "rated_speed": 11, "cut_out": 25, "ct": 0.8}
SIZE = {"rotor_diameter": 80, "hub_height": 70}


@pytest.mark.parametrize(
    ("turbine", "tolerance"),
    [
        ("v80", 1e-12),
        ({"cubic": FORMULA | {"rated_power_kw": 2000}} | SIZE, 1e-12),
        ({"parametric": FORMULA | {"cp": 0.4}} | SIZE, 1e-6),
    ],
)
def test_an_exported_plant_is_valid_and_gives_the_same_yield(load, turbine, tolerance):
    site = {
        "crs": "+proj=tmerc +lat_0=55 +lon_0=8",
        "min_spacing": 3,
        "exclusions": [{"circle": {"center": [100, 100], "radius": 20}}],
        "substations": [[200, 200]],
        "bathymetry": {"table": {"x": [0, 900], "y": [0, 900], "depth": [20, 30]}},
    }
    case = load(
        turbine=turbine,
        wind={"table": SECTORS | {"weibull_a": [8] * 4, "weibull_k": [2] * 4}, "shear": 0.15},
        site=site,
        layout={"table": {"x": [0, 500, 0], "y": [0, 0, 600], "name": ["08", "1e5", "=A"]}},
        wake={"model": "gaussian", "growth_slope": 0.3},
    )
    resized = case.layout.geometry + np.array([[0] * 3, [0] * 3, [0, 12, 0], [0, 6, -3]])
    case = replace(case, layout=case.layout.with_geometry(resized))
    write_windio(case, case.layout, "plant.yaml")
    again = load_case("plant.yaml")
    assert evaluate(again).aep_mwh == pytest.approx(evaluate(case).aep_mwh, rel=tolerance)
    np.testing.assert_array_equal(again.layout.geometry, resized)
    assert (again.layout.names, again.wake) == (case.layout.names, case.wake)
    assert again.document["site"] == case.document["site"]
    if turbine == "v80":
        windIO.validate("plant.yaml", "plant/wind_energy_system")


def test_a_wake_model_on_weibull_scales_keeps_its_sectors():
    case = load_case("wagner-circle")
    write_windio(case, case.layout, "plant.yaml")
    again = load_case("plant.yaml")
    assert (type(again.wind), again.wake) == (type(case.wind), case.wake)
    np.testing.assert_array_equal(again.wind.speeds, case.wind.speeds)
    np.testing.assert_array_equal(again.wind.probability, case.wind.probability)
