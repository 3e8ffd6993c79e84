"""What a windIO export means to other tools, and to us when it is read back."""

from pathlib import Path

import numpy as np
import pytest
import shapely
import windIO
import yaml

from wflo_mdao import evaluate, load_case, optimize
from wflo_mdao.files.exports import write_windio

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")

SECTORS = {
    "direction": [0, 90, 180, 270],
    "frequency": [0.1, 0.2, 0.3, 0.4],
    "weibull_a": [7, 8, 9, 10],
    "weibull_k": [2] * 4,
}
WIND = {"table": SECTORS, "turbulence": 0.08}
STATES = {"direction": [0, 90, 180, 270], "speed": [7, 8, 9, 10], "frequency": SECTORS["frequency"]}
SQUARE = {"polygons": [[[-200, -200], [1800, -200], [1800, 1800], [-200, 1800]]]}
ROW = {"x": [0, 400, 800, 1200], "y": [0] * 4}


def export(case):
    write_windio(case, case.layout, "plant.yaml")
    return yaml.safe_load(Path("plant.yaml").read_text())


def load_edited(system):
    Path("edited.yaml").write_text(yaml.safe_dump(system))
    return load_case("edited.yaml")


def load_as_another_tool(system):
    """Without our record."""
    return load_edited(system | {"attributes": {"analysis": system["attributes"]["analysis"]}})


@pytest.fixture
def grid(write):
    dims = ["x", "wind_direction"]
    resource = {"x": [-500, 2000], "y": [-500, 2000], "height": [50]}
    resource["wind_direction"] = SECTORS["direction"]
    resource["sector_probability"] = {"data": SECTORS["frequency"], "dims": dims[1:]}
    resource["weibull_a"] = {"data": [[6, 7, 8, 9], [8, 9, 10, 11]], "dims": dims}
    resource["weibull_k"] = {"data": 2, "dims": []}
    return write("grid.yaml", yaml.safe_dump({"wind_resource": resource}))


@pytest.mark.parametrize(
    ("wake", "growth"),
    [({"model": "jensen", "decay": 0.07}, 0.07), ({"model": "turbopark"}, 0.04 * 0.08)],
)
def test_the_growth_is_the_same_in_either_order(load, wake, growth):
    deficit = export(load(wind=WIND, wake=wake))["attributes"]["analysis"]["wind_deficit_model"]
    k = deficit["wake_expansion_coefficient"]
    assert (k["k_a"] + 0.08 * k["k_b"], k["k_b"] + 0.08 * k["k_a"]) == pytest.approx([growth] * 2)
    assert k["free_stream_ti"] and not deficit["use_effective_ws"]


def test_a_gaussian_wake_gets_the_constant_growth_that_gives_its_yield(load, wflo_command):
    wind = {"table": {"direction": [270], "speed": [8], "frequency": [1]}, "turbulence": 0.06}
    case = load(wind=wind, wake={}, layout={"table": ROW}, site={"boundary": SQUARE})
    result = optimize(case, "slsqp", max_evals=1, out="run")
    assert wflo_command("export", "run", "--to", "windio", "--out", "plant.yaml")[0] == 0
    other = load_as_another_tool(yaml.safe_load(Path("plant.yaml").read_text()))
    assert other.wake.growth_slope == 0
    assert evaluate(other).aep_mwh == pytest.approx(result.aep_mwh, rel=1e-3)


@pytest.mark.parametrize("hubs", [[70] * 4, [70, 90] * 2])
@pytest.mark.parametrize("climate", ["sectors", "states", "grid"])
def test_sheared_wind_gives_the_same_yield_without_our_record(load, grid, climate, hubs):
    source = {"sectors": {"table": SECTORS}, "states": {"table": STATES}, "grid": {"file": grid}}
    wind = source[climate] | {"height": 50, "shear": 0.2, "turbulence": 0.08, "air_density": 1.1}
    case = load(wind=wind, layout={"table": ROW | {"hub_height": hubs}}, site={"boundary": SQUARE})
    system, aep = export(case), evaluate(case).aep_mwh
    assert evaluate("plant.yaml").aep_mwh == pytest.approx(aep, rel=1e-9)
    assert evaluate(load_as_another_tool(system)).aep_mwh == pytest.approx(aep, rel=3e-3)


def test_a_grid_has_speeds_and_a_layer_at_the_hub_and_fine_sectors(load, grid):
    case = load(wind={"file": grid, "shear": 0.2, "directions": 36})
    resource = export(case)["site"]["energy_resource"]["wind_resource"]
    windIO.validate("plant.yaml", "plant/wind_energy_system")
    assert resource["height"] == [50, 70] and max(resource["wind_speed"]["data"]) > 25
    assert resource["wind_direction"] == pytest.approx(range(0, 360, 10))
    scale, share = (np.array(resource[n]["data"]) for n in ("weibull_a", "sector_probability"))
    assert scale[0, 0, 1, [4, 5, 35]] == pytest.approx(np.array([6, 7, 6]) * 1.4**0.2)
    assert share[0, 0, 1, 5:14] == pytest.approx([0.2 / 9] * 9)


RING = [[200, 200], [1400, 200], [1400, 1400], [200, 1400], [200, 200]]
SETBACKS = [{"points": [[0, 1700]], "tip_heights": 2}, {"lines": [RING], "distance": 100}]


@pytest.mark.parametrize(("y", "feasible"), [(1479.9, True), (1480.1, False)])
def test_setbacks_are_exclusions_to_others_and_exact_to_us(load, y, feasible):
    site = {"boundary": SQUARE, "setbacks": SETBACKS}
    case = load(site=site, layout={"table": {"x": [0, 800], "y": [y, 800]}})
    rings = export(case)["site"]["exclusions"]["polygons"]
    windIO.validate("plant.yaml", "plant/wind_energy_system")
    barred = shapely.union_all([shapely.Polygon(zip(r["x"], r["y"], strict=True)) for r in rings])
    x, y = [0, 0, 800, 800, 800], [1490, 1470, 290, 310, 800]  # two tip heights are 220 m
    assert shapely.contains_xy(barred, x, y).tolist() == [True, False, True, False, False]
    again = load_case("plant.yaml")
    assert (again.site.exclusions, evaluate(again).feasible) == ((), feasible)


def test_parts_that_were_edited_are_read_as_they_stand(load):
    system = export(load(wind=WIND, site={"boundary": SQUARE, "setbacks": SETBACKS[:1]}))
    system["site"]["exclusions"]["polygons"].insert(0, {"x": [490, 510, 500], "y": [-9, -9, 9]})
    system["site"]["energy_resource"]["wind_resource"]["turbulence_intensity"]["data"] = 0.2
    system["attributes"]["analysis"]["wind_deficit_model"]["name"] = "TurbOPark"
    case = load_edited(system)
    assert (len(case.site.exclusions), evaluate(case).feasible) == (1, False)
    assert case.wind.mean_turbulence == pytest.approx(0.2)
    assert case.document["wake"]["model"] == "turbopark"


@pytest.mark.parametrize("roles", [["existing"], ["neighbours"], ["existing", "neighbours"]])
def test_standing_turbines_are_further_farms(load, roles):
    tables = {
        "existing": {"x": [-150, 900], "y": [0, 0], "type": ["v80", "nrel-5mw"]},
        "neighbours": {"x": [-900], "y": [0], "type": ["nrel-5mw"]},
    }
    standing = {role: {"table": tables[role]} for role in roles}
    case = load(wind=WIND | {"shear": 0}, other_turbines=["nrel-5mw"], **standing)
    farms = export(case)["wind_farm"]
    windIO.validate("plant.yaml", "plant/wind_energy_system")
    for farm in farms:
        windIO.validate(farm, "plant/wind_farm")
    assert [farm["name"] for farm in farms[1:]] == roles
    ours, again = evaluate(case), evaluate("plant.yaml")
    assert again.aep_mwh == pytest.approx(ours.aep_mwh, rel=1e-9)
    assert again.feasible == ours.feasible == ("existing" not in roles)


def test_limits_and_noise_are_read_back(load):
    noise = {"receivers": {"table": {"x": [100], "y": [100]}}, "limit_db": 35}
    case = load(
        wind=WIND | {"shear": 0},
        layout={"table": ROW | {"hub_height": [70, 90] * 2}},
        noise=noise | {"sound_power_db": {"v80": [95] * 8}},
        limits={"tip_height": 120},
    )
    export(case)
    broken = [[v["constraint"] for v in evaluate(c).violations] for c in (case, "plant.yaml")]
    assert broken[0] == broken[1] and len(set(broken[0])) == 2


def test_the_record_of_the_first_format_is_read(load):
    system = export(load(wind=WIND))
    system["attributes"]["flow_model"]["name"] = (
        'wflo_mdao {"format": 1, "wake": {"model": "larsen"}, "min_spacing": 4, '
        '"directions": "given", "wind": {"height": 70.0, "shear": 0.1}}'
    )
    case = load_edited(system)
    assert case.document["wake"]["model"] == "larsen"
    assert (case.site.min_spacing, case.wind.shear) == (4, 0.1)
