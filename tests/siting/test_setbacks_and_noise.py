"""Setbacks that move with the turbines' size, noise at receivers, and sites of very many zones."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from farms import assert_totals_match, farm, solved
from py_wake.noise_models.iso import ISONoiseModel

import wflo_mdao as wflo
from wflo_mdao.evaluation.place_worths import map_places
from wflo_mdao.flow.surrogate.fitting import YieldSurrogate
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.site import Circle, Polygon, Setback, Site
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem

POWER = [86, 93, 97, 99, 100, 97, 91, 80]
HOMES = {"x": [0, 1000, 250, 4000], "y": [500, 0, -1500, 0]}
SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


def hills(**overrides):
    return wflo.load_case("onshore-hills", {"layout.count": 5, "wind.directions": 12} | overrides)


def noisy(**keys):
    noise = {"receivers": {"table": HOMES}, "sound_power_db": POWER} | keys.pop("noise", {})
    return farm(
        keys.pop("x", [0, 500]), keys.pop("y", [0, 0]), turbine__hub_height=100, noise=noise, **keys
    )


@pytest.mark.parametrize(
    ("ground", "height", "celsius", "humidity"),
    [(0, 4, 10, 70), (0.5, 4, 10, 70), (1, 1.5, 25, 30)],
)
def test_noise_against_pywake(ground, height, celsius, humidity):
    settings = {
        "ground": ground,
        "height": height,
        "temperature_c": celsius,
        "humidity": humidity / 100,
    }
    octaves = np.array([63, 125, 250, 500, 1000, 2000, 4000, 8000])
    model = ISONoiseModel(
        np.array([0, 500]),
        np.zeros(2),
        np.full(2, 100),
        octaves,
        np.tile(POWER, (2, 1))[:, None, None],
    )
    expected, _ = model(
        *map(np.array, HOMES.values()), np.full(4, height), 101325.0, celsius, humidity, ground
    )
    assert wflo.evaluate(noisy(noise=settings)).noise_db == pytest.approx(
        expected.ravel(), abs=0.01
    )


def test_standing_turbines_are_heard_with_their_own_types_sound_power():
    both, own = (np.array(wflo.evaluate(case).noise_db) for case in (noisy(), noisy(x=[0], y=[0])))
    beside = noisy(
        x=[0],
        y=[0],
        other_turbines=[{"bundled": "v80", "name": "old", "hub_height": 100}],
        neighbours={"table": {"x": [500], "y": [0], "type": ["old"]}},
        noise={"sound_power_db": {"v80": POWER, "old": (POWER - 10 * np.log10([2])).tolist()}},
    )
    assert wflo.evaluate(beside).noise_db == pytest.approx(
        10 * np.log10((10 ** (both / 10) + 10 ** (own / 10)) / 2)
    )


def test_the_audit_holds_each_receiver_to_its_own_limit():
    Path("homes.csv").write_text(
        "Name,Easting,Northing,Limit dB(A)\na,0,500,\nb,1000,0,45\nc,250,-1500,30\n"
    )
    case = noisy(noise={"receivers": {"file": "homes.csv"}, "limit_db": 40})
    found = {item["constraint"][-1]: item["amount"] for item in wflo.evaluate(case).violations}
    assert found == pytest.approx({"1": 0.9420, "3": 0.4064}, abs=1e-3)
    assert wflo.optimize(case, "slsqp", out="run").feasible
    assert wflo.load_case("run/case.yaml").settings("noise").limits.tolist() == [40, 45, 30]


@pytest.mark.parametrize("mode", ["fwd", "rev"])
def test_totals_on_a_grid_with_setbacks_and_noise(mode):
    table = {"x": [1270, 1050, 3310], "y": [1900, 2400, 1880]}
    case = wflo.load_case(
        "onshore-hills", {"layout.table": table, "sizing.groups": "each", "wind.directions": 24}
    )
    problem = solved(case, mode=mode)
    assert_totals_match(
        problem, ["lcoe", "boundary", "noise_db"], ["x", "y", "hub_height"], step=1e-3
    )
    assert_totals_match(problem, ["lcoe", "boundary"], ["rotor_radius"])


def test_a_setback_is_a_distance_plus_tip_heights_from_points_lines_and_areas():
    shapes = [
        {"type": "Point", "coordinates": [0, 0]},
        {
            "type": "LineString",
            "coordinates": [[2000, -900], [2000, 900], [4000, 900], [4000, -900], [2000, -900]],
        },
        {
            "type": "Polygon",
            "coordinates": [[[6000, -500], [7000, -500], [7000, 500], [6000, 500], [6000, -500]]],
        },
    ]
    crs = {"properties": {"name": 'LOCAL_CS["Local metres",UNIT["metre",1]]'}}
    Path("near.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": shapes, "crs": crs})
    )
    setback = {"file": "near.geojson", "distance": 50, "tip_heights": 2}
    case = farm(
        [200, 1900, 3000, 6100, 7290],
        [0] * 5,
        hub_height=[70, 70, 70, 70, 100],
        site__setbacks=[setback],
    )
    assert solved(case).get_val("boundary") == pytest.approx([-70, -170, 630, -370, -40])
    found = {item["turbines"][0]: item["amount"] for item in wflo.evaluate(case).violations}
    assert found == pytest.approx({0: 70, 1: 170, 3: 370, 4: 40})


def test_a_table_of_lines_and_one_of_points():
    Path("roads.csv").write_text("line,x,y\na,0,-500\na,0,500\nb,900,-500\nb,900,500\n")
    for keys, short in ({}, [60]), ({"columns": {"line": "none"}}, []):
        case = farm([40], [0], site__setbacks={"file": "roads.csv", "distance": 100} | keys)
        assert [item["amount"] for item in wflo.evaluate(case).violations] == short


def test_a_setback_holds_the_hub_of_a_turbine_that_cannot_move():
    road = {"lines": [[[0, -900], [0, 900]]], "distance": 20, "tip_heights": 1.5}
    case = farm(
        [215],
        [0],
        site__setbacks=[road],
        design=["hub_height"],
        wind__shear=0.2,
        sizing={"hub_height": [60, 150]},
    )
    for driver in "slsqp", "eps":
        assert wflo.optimize(case, driver).layout.hub_height == pytest.approx([90], abs=1.5)


@pytest.mark.parametrize(
    "driver", ["auto", "slsqp", "eps", "ga", "cmaes", "pso", "cega", "modular"]
)
def test_every_driver_on_the_hills(driver):
    result = wflo.optimize(hills(), driver, max_evals=400 if driver in ("cega", "modular") else 150)
    assert (
        result.feasible and result.lcoe <= result.initial["lcoe"] and max(result.noise_db) <= 40.001
    )


@pytest.mark.unabridged
def test_stages_on_the_hills():
    result = wflo.stage(hills(staging={"sizes": 2}, objective="npv"), max_evals=120, out="run")
    assert result.feasible and len(result.stages) == 2
    assert all(
        word in Path("run/report.html").read_text() for word in ("Setback", "Mean wind at", "40 dB")
    )


def test_the_surrogate_knows_the_hills_and_the_homes():
    case = hills(design=["position"], objective="aep", **{"layout.count": 16})
    turbine, rng = case.turbines[0], np.random.default_rng(0)
    field = YieldSurrogate(case.wake, turbine, case.wind, True).field(115, 75, 5000)
    problem = SurrogateProblem(case.wake, field, case.siting_rules(), np.ones(16, bool))
    problem = problem.on(map_places(case, case, turbine, 0, field, 115))
    optimizer, geometry = SurrogateOptimizer(problem, rng), case.layout.geometry
    for temperature in np.geomspace(0.03, 1e-4, 8):
        geometry = optimizer.anneal(geometry, temperature, 3000, 300.0)[0].geometry
    found = wflo.evaluate(
        case, case.layout.with_geometry(optimizer.descend(geometry, finely=True).geometry)
    )
    assert found.wake_free_aep_mwh > 1.03 * wflo.evaluate(case).wake_free_aep_mwh
    assert 39 < max(found.noise_db) < 40.5


@pytest.mark.parametrize("seed", range(3))
def test_the_index_gives_the_distances_of_brute_force(seed):
    rng = np.random.default_rng(seed)
    boxes = [
        Polygon(rng.integers(0, 50, 2) * 100.0 + rng.integers(1, 4, 2) * 100 * SQUARE)
        for _ in range(120)
    ]
    circles = [Circle(*rng.uniform(0, 5000, 2), rng.uniform(10, 150)) for _ in range(150)]
    road = shapely.LineString(
        np.column_stack([np.linspace(0, 5000, 90), 2500 + rng.normal(0, 60, 90)])
    )
    site = Site(
        (Polygon(5000.0 * SQUARE),),
        (*boxes, *circles),
        setbacks=(Setback("", (road,), 10, 0.5),),
        tip_height=100,
    )
    x, y = rng.uniform(-2500, 7500, (2, 4000))
    points = shapely.points(x, y)
    ground = site.parcels[0].outline.difference(shapely.union_all([box.outline for box in boxes]))
    depth = shapely.distance(ground.boundary, points) * np.where(
        shapely.contains(ground, points), 1, -1
    )
    rims = np.min([np.hypot(x - c.x, y - c.y) - c.radius for c in circles], axis=0)
    rules = SitingRules.of(site, len(x))
    assert len(rules.borders.boxes) > 50
    np.testing.assert_allclose(
        rules.depth(x, y)[0],
        np.min([depth, rims, shapely.distance(road, points) - 60], axis=0),
        atol=1e-8,
    )


@pytest.mark.parametrize("shape", [shapely.LineString, shapely.Polygon])
def test_a_densely_drawn_setback_keeps_its_distances_in_linear_memory(shape):
    angle = np.linspace(0, 2 * np.pi, 20_001)
    ring = shape(1000 * np.column_stack([np.cos(angle), np.sin(angle)]))
    site = Site((Circle(0, 0, 9000),), setbacks=(Setback("", (ring,), 200, 0),))
    x, y = np.random.default_rng(0).uniform(-2000, 2000, (2, 1000))
    beyond, is_line = np.hypot(x, y) - 1000, shape is shapely.LineString
    rules = SitingRules.of(site, len(x))
    expected = (np.abs(beyond) if is_line else beyond) - 200
    np.testing.assert_allclose(rules.depth(x, y)[0], expected, atol=1e-4)
    assert sum(part.nbytes for part in rules.borders) < 100 * len(angle)
    area = np.pi * (1200**2 - is_line * 800**2)
    assert site.setbacks[0].ground(0).area == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"site__setbacks": [{"points": [[0, 0]]}]}, "give distance, tip_heights or both"),
        ({"site__setbacks": [{"points": [[0, 0]], "distance": 9e4}]}, "cover the whole site"),
        ({"noise": {"sound_power_db": [105]}}, "noise.sound_power_db"),
        ({"noise": {"sound_power_db": {"v90": POWER}}}, "unknown turbine 'v90'"),
        ({"noise": {"humidity": 70}}, "noise.humidity"),
    ],
)
def test_bad_input(keys, complaint):
    with pytest.raises(wflo.InputError, match=complaint):
        noisy(**keys)
