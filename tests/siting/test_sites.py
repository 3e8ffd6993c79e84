import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist, pdist

import wflo_mdao as wflo
from wflo_mdao.disciplines.cables.routing.spanning_tree import tree_length
from wflo_mdao.disciplines.siting.audit import boundary_violations, spacing_violations
from wflo_mdao.geometry.lattices import GENES, lattice_layouts
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Circle, Polygon, Site

L_SHAPE = [[0, 0], [2000, 0], [2000, 800], [800, 800], [800, 2000], [0, 2000]]


def star(rng, x, y, size):
    angles = (np.arange(9) + rng.uniform(0, 0.8, 9)) * 2 * np.pi / 9
    points = size * rng.uniform(0.4, 1, 9) * np.exp(1j * angles)
    return Polygon(np.column_stack([x + points.real, y + points.imag])[:: rng.choice([1, -1])])


def awkward_site(rng):
    parcels = star(rng, 0, 0, 1500), star(rng, 900, 300, 1200), star(rng, 5000, 0, 900)
    return Site(parcels, (star(rng, 300, 100, 400), star(rng, -900, 0, 500)))


@given(st.integers(0, 1000))
def test_signed_distance_matches_shapely_on_parcels_with_exclusions(seed):
    rng = np.random.default_rng(seed)
    site, (x, y) = awkward_site(rng), rng.uniform([[-2000], [-2000]], [[6500], [2000]], (2, 300))
    distance = shapely.distance(site.region.boundary, shapely.points(x, y))
    expected = np.where(shapely.contains_xy(site.region, x, y), distance, -distance)
    np.testing.assert_allclose(SitingRules.of(site, 300).depth(x, y)[0], expected, atol=1e-9)


def test_circles_are_exact():
    site = Site(
        (Circle(100, 0, 1000),),
        (Circle(100, 0, 200), Polygon(np.array([[600, -50], [700, -50], [650, 50]]))),
    )
    depth = SitingRules.of(site, 4).depth(
        np.array([100, 100, 100, 650.0]), np.array([1003, 900, 150, -40.0])
    )
    np.testing.assert_allclose(depth[0], [-3, 100, -50, -10])


@given(st.integers(0, 1000))
def test_repair_and_lattices_end_on_the_site(seed):
    rng = np.random.default_rng(seed)
    site = awkward_site(rng)
    rules, layout = (
        SitingRules.of(site, 20),
        Layout.of(*rng.normal(0, 900, (2, 20)), 80, rng.uniform(30, 50, 20)),
    )
    repaired = layout.with_geometry(rules.repair(layout.geometry))
    assert not boundary_violations(site, repaired) + spacing_violations(site, repaired)
    for geometry in lattice_layouts(
        rules, layout.geometry, np.ones(20, dtype=bool), rng.random((3, GENES))
    ):
        # The audit closes gaps of 0.1 mm, and so cuts the tip off a sliver of free ground.
        found = boundary_violations(site, layout.with_geometry(geometry))
        assert all(item.constraint == "exclusion" and item.amount < 3e-3 for item in found)


def test_spacing_follows_the_mean_of_the_two_diameters():
    site = Site((Circle(0, 0, 1e4),), min_spacing=3)
    for distance, short in (300 - 5e-4, []), (299, [1.0]):
        layout = Layout.of([0, distance], [0, 0], 100, [40, 60])
        assert [v.amount for v in spacing_violations(site, layout)] == pytest.approx(short)
        assert SitingRules.of(site, 2).violation(layout.geometry) == pytest.approx(300 - distance)


@pytest.mark.parametrize(("order", "driver"), [(1, "slsqp"), (-1, "slsqp"), (-1, "auto")])
def test_an_l_shaped_site_keeps_its_notch_empty(order, driver):
    case = wflo.load_case(
        "iea37-16", {"site.boundary": {"polygons": [L_SHAPE[::order]]}, "layout.count": 12}
    )
    result = wflo.optimize(case, driver, max_evals=400)
    assert result.feasible
    assert result.aep_mwh > result.initial["aep_mwh"]
    assert np.minimum(result.layout.x, result.layout.y).max() <= 800.001


@pytest.mark.parametrize("count", [1, 30, 70])
def test_a_count_gives_a_seeded_feasible_start(count):
    first, again, other = (
        wflo.load_case("iea37-16", {"layout.count": count, "layout.seed": seed})
        for seed in (4, 4, 5)
    )
    assert np.array_equal(first.layout.geometry, again.layout.geometry)
    assert not np.array_equal(first.layout.x, other.layout.x)
    points = first.layout.geometry[:2].T
    assert len(points) == count
    assert np.linalg.norm(points, axis=1).max() <= 1300
    assert pdist(points).min(initial=260) >= 260


def test_a_site_that_only_a_grid_can_fill_gets_one():
    square = {"polygons": [[[0, 0], [1040, 0], [1040, 1040], [0, 1040]]]}
    assert wflo.evaluate(
        wflo.load_case("iea37-16", {"site.boundary": square, "layout.count": 25})
    ).feasible


def test_the_spanning_tree_matches_scipy():
    points = np.random.default_rng(0).uniform(0, 5000, (60, 2))
    assert tree_length(*points.T) == pytest.approx(
        minimum_spanning_tree(cdist(points, points)).sum()
    )


def test_holes_in_a_site_do_not_stretch_its_lattices():
    square = Polygon(1e4 * np.array([[0, 0], [1, 0], [1, 1], [0, 1]]))
    holes = tuple(Circle(*at, 40.0) for at in np.random.default_rng(0).uniform(0, 1e4, (2000, 2)))
    geometry, genes = np.outer([0, 0, 100, 50], np.ones(36)), np.full((1, 6), 0.2)
    plain, holed = (
        lattice_layouts(SitingRules.of(site, 36), geometry, np.ones(36, dtype=bool), genes)[0, :2].T
        for site in (Site((square,)), Site((square,), holes))
    )
    assert np.median(np.sort(cdist(holed, holed))[:, 1]) == pytest.approx(
        np.median(np.sort(cdist(plain, plain))[:, 1]), rel=0.1
    )
