"""Setbacks that move with the turbines' size, and sites of very many zones."""

import json
from pathlib import Path

import numpy as np
import pytest
import shapely
from farms import farm, solved

import wflo_mdao as wflo
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.site import Circle, Polygon, Setback, Site

SQUARE = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])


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
    ],
)
def test_bad_input(keys, complaint):
    with pytest.raises(wflo.InputError, match=complaint):
        farm([0, 500], [0, 0], **keys)
