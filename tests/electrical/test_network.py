"""The routers against brute force, closed forms and shapely's geometry."""

import itertools
import math

import numpy as np
import pytest
import shapely
from cable_program import least_cost
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist

from wflo_mdao.compiled.threads import threads
from wflo_mdao.disciplines.cables.catalogue import CATALOGUE, Cable, Cabling
from wflo_mdao.disciplines.cables.routing import final
from wflo_mdao.disciplines.cables.routing.network import Router
from wflo_mdao.disciplines.cables.routing.paths import crossing_pairs, open_ground
from wflo_mdao.plant.site import Circle, Polygon, Site

MEGAWATT = 1e6 / (math.sqrt(3) * 33e3 * 0.95)  # in amperes
FIELD = (Polygon(np.array([[-2000, -2000], [2000, -2000], [2000, 2000], [-2000, 2000]])),)
OBSTACLES = (
    Polygon(np.array([[-900, 300], [-200, 300], [-200, 900], [-900, 900]])),
    Polygon(np.array([[200, 300], [1300, 300], [1300, 1200], [900, 500], [200, 900]])),
    Circle(100, -800, 420),
)
HORSESHOE = Polygon(
    np.array([[-2, -2], [2, -2], [2, 2], [1, 2], [1, -1], [-1, -1], [-1, 2], [-2, 2]]) * 1000
)


def cabling(*offers, **settings):
    """Cables from pairs of a capacity in MW and a price."""
    catalogue = tuple(
        Cable(name=str(mw), resistance_ohm_per_km=0.1, current_a=mw * MEGAWATT, price_per_m=price)
        for mw, price in offers
    )
    return Cabling(catalogue=catalogue, spare_share=0.0, **settings)


def scatter(site, count, seed):
    points = np.random.default_rng(seed).uniform(-2000, 2000, (20 * count, 2))
    return points[shapely.contains_xy(site.region, *points.T)][:count]


def cost(network, cables):
    return sum(
        cables.catalogue[k].price_per_m * m
        for k, m in zip(network.kind, network.length, strict=True)
    )


def loads_of(parent, rating):
    """The load on each cable, or None if the cables form a loop."""
    load = np.zeros(len(parent))
    for turbine, power in enumerate(rating):
        for _ in range(len(parent)):
            if turbine < len(parent):
                load[turbine] += power
                turbine = parent[turbine]
        if turbine < len(parent):
            return None
    return load


def brute_force(terminals, rating, offers, per_square=0.0):
    count, distance, best = len(rating), cdist(terminals, terminals), math.inf
    choices = [[other for other in range(len(terminals)) if other != k] for k in range(count)]
    for parent in itertools.product(*choices):
        load = loads_of(parent, rating)
        if load is not None and load.max() <= max(offers)[0]:
            prices = [min(price for mw, price in offers if mw >= power) for power in load]
            total = distance[range(count), parent] @ (prices + per_square * load**2)
            if total < best:
                lines = [shapely.LineString(terminals[[k, p]]) for k, p in enumerate(parent)]
                if not any(a.crosses(b) for a, b in itertools.combinations(lines, 2)):
                    best = total
    return best


def assert_sound(router, network, site, cables, rating):
    """No crossing, no cable in an obstacle, no overload, and the cheapest adequate cables.

    Cables may share a corner. They cross there if one leaves the other on the side opposite to
    that on which it came, which shows as a crossing once the other is moved to either side.
    """
    lines = [shapely.LineString(router.route(network, k)) for k in range(len(rating))]
    np.testing.assert_allclose(shapely.length(lines), network.length, atol=1e-4)
    for a, b in itertools.combinations(lines, 2):
        if a.distance(b) < 1e-3 and not {*a.boundary.geoms} & {*b.boundary.geoms}:
            beside = [a.offset_curve(side, join_style="mitre") for side in (1e-3, -1e-3)]
            assert not all(line.crosses(b) for line in beside)
    for zone in site.exclusions:
        assert not shapely.intersects(zone.outline.buffer(-1e-3), lines).any()
    load = loads_of(network.parent, rating)
    np.testing.assert_allclose(network.load, load)
    for power, kind in zip(load, network.kind, strict=True):
        adequate = [c for c in cables.catalogue if c.current_a / MEGAWATT * 1e6 >= power - 1]
        assert cables.catalogue[kind] == min(adequate, key=lambda cable: cable.price_per_m)
    return lines


def assert_no_dearer(network, its_cost, least_of_straight_ones):
    assert its_cost <= least_of_straight_ones * (1 + 1e-6)
    assert network.detours or its_cost == pytest.approx(least_of_straight_ones)


@pytest.mark.parametrize("seed", range(6))
def test_the_final_router_equals_brute_force(seed):
    offers = [(2, 100), (3, 170)] if seed < 3 else [(2.1, 100), (3.4, 130)]
    rating = np.ones(6) if seed < 3 else np.random.default_rng(seed).uniform(0.6, 1.7, 6)
    stations = ((-2500, 300), (900, 2400)) if seed % 3 == 2 else ((-2500, 300),)
    site, cables = Site(FIELD, substations=stations), cabling(*offers)
    rating = rating[: 7 - len(stations)]
    points = scatter(site, len(rating), seed)
    network = Router(site, cables, 0.0).connect(points, rating * 1e6, final=True)
    assert_no_dearer(network, cost(network, cables), brute_force(network.terminals, rating, offers))


def staged_brute_force(terminals, stage, weight, offers):
    """Every tree of 1 MW turbines in which each cable ends at a turbine that is no later. A part
    of a tree is dropped once its length at the lowest price costs too much."""
    count, distance, best = len(stage), cdist(terminals, terminals), [math.inf]
    onward = [
        [j for j in np.argsort(distance[i])[1:] if [*stage, 0][j] <= stage[i]] for i in range(count)
    ]
    least = np.array([weight[i] * distance[i, onward[i][0]] for i in range(count)]) * offers[0][1]

    def grow(parent, spent):
        if (k := len(parent)) < count:
            for end in onward[k]:
                more = spent + weight[k] * distance[k, end] * offers[0][1]
                if more + least[k + 1 :].sum() < best[0] and not (end < k and parent[end] == k):
                    grow([*parent, end], more)
        elif (load := loads_of(parent, np.ones(count))) is not None and load.max() <= offers[-1][0]:
            prices = [min(price for mw, price in offers if mw >= power) for power in load]
            if (total := (weight * distance[range(count), parent]) @ prices) < best[0]:
                lines = [shapely.LineString(terminals[[i, j]]) for i, j in enumerate(parent)]
                if not any(a.crosses(b) for a, b in itertools.combinations(lines, 2)):
                    best[0] = total

    grow([], 0.0)
    return best[0]


def test_eight_turbines_in_two_stages_against_brute_force():
    offers, discount, excess = [(2, 100), (4, 120)], np.array([1.0, 0.6]), []
    site, cables = Site(FIELD, substations=((-300, 200),)), cabling(*offers)
    for seed in range(6):
        stage = np.random.default_rng(seed).permutation([1, 2] * 4)
        router, points, weight = (
            Router(site, cables, 0.0),
            scatter(site, 8, seed),
            discount[stage - 1],
        )
        costs = []
        for last in False, True:
            network = router.connect(points, np.full(8, 1e6), last, stage, discount)
            assert_sound(router, network, site, cables, np.full(8, 1e6))
            costs.append(cost(network._replace(length=network.length * weight), cables))
        least = staged_brute_force(network.terminals, stage, weight, offers)
        assert_no_dearer(network, costs[1], least)
        excess.append(costs[0] / costs[1] - 1)
    assert np.mean(excess) < 0.01


@pytest.mark.parametrize("seed", range(8))
def test_a_staged_network_is_sound_and_never_runs_through_a_later_turbine(seed):
    rng, cables = np.random.default_rng(seed), cabling((3, 100), (7, 150))
    site = Site(FIELD, OBSTACLES[: seed % 4], substations=((0, 0), (1800, -1800))[: 1 + seed % 2])
    points, rating = scatter(site, 30, seed), rng.uniform(0.7e6, 1.5e6, 30)
    stage = rng.integers(1, 4, 30) if seed < 4 else np.digitize(points[:, 0], [-600, 600]) + 1
    router = Router(site, cables, 0.0)
    network = router.connect(points, rating, seed % 3 > 0, stage, np.array([1.0, 0.8, 0.6]))
    assert_sound(router, network, site, cables, rating)
    assert (np.append(stage, [0, 0])[network.parent] <= stage).all()


def test_at_twenty_turbines_the_final_router_equals_an_integer_program():
    cables, excess = cabling((3, 100), (5, 130)), []
    for seed, station in enumerate([(0, 0), (-2600, 0), (1500, 1500)]):
        site = Site(FIELD, substations=(station,))
        router, points = Router(site, cables, 0.0), scatter(site, 20, seed)
        quick, best = (router.connect(points, np.full(20, 1e6), last) for last in (False, True))
        assert_sound(router, best, site, cables, np.full(20, 1e6))
        assert_no_dearer(best, cost(best, cables), least_cost(best)[1])
        excess.append(cost(quick, cables) / cost(best, cables) - 1)
    assert 0 < np.mean(excess) < 0.05


@pytest.mark.parametrize("exclusions", [(), OBSTACLES], ids=["open", "obstacles"])
def test_the_final_network_keeps_limits_on_feeders_and_branches(exclusions):
    site, rating = Site(FIELD, exclusions, substations=((0, 0),)), np.full(30, 1e6)
    for seed in range(3):
        points, limited = scatter(site, 30, seed), cabling((6, 100), max_feeders=5, branches=False)
        free = Router(site, cabling((6, 100)), 0.0).connect(points, rating, final=True)
        assert (np.bincount(free.parent) > [1] * 30 + [5]).any()
        router = Router(site, limited, 0.0)
        network = router.connect(points, rating, final=True)
        assert_sound(router, network, site, limited, rating)
        assert (np.bincount(network.parent) <= [1] * 30 + [5]).all()


def test_a_feeder_goes_round_the_end_of_a_string_that_is_in_its_way():
    in_the_way = [[-300, 1000], [-100, 1000], [100, 1000]]
    points = np.array([*in_the_way, [0, 3000], [0, 3200], [0, 3400]], dtype=float)
    site, cables = Site(FIELD, substations=((0, 0),)), cabling((3, 100))
    router = Router(site, cables, 0.0)
    network = router.connect(points, np.full(6, 1e6), final=True)
    assert_sound(router, network, site, cables, np.full(6, 1e6))
    assert network.length[3] == pytest.approx(math.hypot(100, 2000) + math.hypot(100, 1000), abs=1)
    assert len(router.route(network, 3)) == 3


def test_the_final_network_is_the_same_on_any_number_of_threads(monkeypatch):
    site = Site(FIELD, substations=((0, 2600),))
    router, points, found = Router(site, cabling((5, 100)), 0.0), scatter(site, 35, 0), []
    for count in 1, 2:
        monkeypatch.setattr(final, "_known", {})
        with threads(count):
            found.append(router.connect(points, np.full(35, 1e6), final=True).length.tolist())
    assert found[0] == found[1]


def test_with_one_ample_cable_the_tree_is_the_minimum_spanning_tree():
    site = Site(FIELD, substations=((0, 0),))
    network = Router(site, cabling((99, 1)), 0.0).connect(scatter(site, 40, 1), np.full(40, 1e6))
    shortest = minimum_spanning_tree(cdist(network.terminals, network.terminals)).sum()
    assert network.length.sum() == pytest.approx(shortest)


@pytest.mark.parametrize("exclusions", [(), OBSTACLES], ids=["open", "obstacles"])
@pytest.mark.parametrize("stations", [((0, 2600),), ((-1500, 0), (1700, -1500)), 1, 3])
def test_networks_are_sound(exclusions, stations):
    placed = isinstance(stations, int)
    site = Site(FIELD, exclusions, substations=() if placed else stations)
    cables = cabling((3, 100), (4, 300), (7, 160), substations=stations if placed else 1)
    router = Router(site, cables, 50.0)
    for seed in range(8):
        rating = np.random.default_rng(seed).uniform(1 - seed % 2 * 0.5, 1, 31) * 1e6
        network = router.connect(scatter(site, 31, seed), rating, final=seed > 3)
        assert_sound(router, network, site, cables, rating)


@pytest.mark.parametrize("seed", range(4))
def test_networks_are_sound_with_turbines_on_the_obstacles_borders(seed):
    site, cables = Site(FIELD, OBSTACLES, substations=((0, 2600),)), cabling((6, 100))
    router, rating, rng = Router(site, cables, 0.0), np.full(24, 1e6), np.random.default_rng(seed)
    borders = [zone.outline.exterior for zone in OBSTACLES] * 5
    on_them = shapely.line_interpolate_point(borders, rng.random(15), normalized=True)
    points = np.concatenate([shapely.get_coordinates(on_them), scatter(site, 9, seed)])
    for last in False, True:
        assert_sound(router, router.connect(points, rating, last), site, cables, rating)


def test_the_final_network_among_obstacles_is_sound():
    site, cables = Site(FIELD, OBSTACLES, substations=((0, 2600),)), cabling((3, 100))
    router, rating = Router(site, cables, 0.0), np.full(11, 1e6)
    for seed in range(3):
        network = router.connect(scatter(site, 11, seed), rating, final=True)
        assert_sound(router, network, site, cables, rating)


def test_a_regular_grid_in_line_with_its_substation_is_sound():
    points = np.array(list(itertools.product(range(-3, 4), repeat=2))) * 500.0
    site, cables = Site(FIELD, substations=((-2000, 0),)), cabling((5, 100))
    router, rating = Router(site, cables, 0.0), np.full(49, 1e6)
    for last in False, True:
        assert_sound(router, router.connect(points, rating, last), site, cables, rating)


def test_a_cable_takes_the_shortest_way_round_an_obstacle():
    wall = Polygon(np.array([[300, -900], [500, -900], [500, 400], [300, 400]]))
    router = Router(Site(FIELD, (wall,), substations=((0, 0),)), Cabling(), 0.0)
    network = router.connect(np.array([[800.0, 0.0]]), np.array([2e6]))
    np.testing.assert_allclose(router.route(network, 0), [[800, 0], [500, 400], [300, 400], [0, 0]])
    assert network.length[0] == pytest.approx(500 + 200 + 500)


def test_paths_that_share_a_corner_cross_only_if_they_change_sides():
    block = Polygon(np.array([[0, 0], [-1500, -1900], [1500, -1900]]))
    ends = np.array([[-900, -800], [-900, -300], [900, -800], [900, -300]])
    paths = open_ground(Site(FIELD, (block,)), False).paths(ends)
    assert len(crossing_pairs(paths, np.array([[0, 2], [1, 3]]))) == 0
    assert len(crossing_pairs(paths, np.array([[0, 3], [1, 2]]))) == 1


def test_cables_keep_inside_a_concave_boundary_when_asked():
    site, rating = Site((HORSESHOE,), substations=((-1500, 1500),)), np.full(16, 1e6)
    for keep_inside in (False, True):
        cables = cabling((4, 100), keep_inside=keep_inside)
        router = Router(site, cables, 0.0)
        network = router.connect(scatter(site, 16, 0), rating)
        lines = assert_sound(router, network, site, cables, rating)
        assert shapely.covers(site.region.buffer(1e-3), lines).all() == keep_inside


def test_placed_substations_serve_equal_clusters_from_their_centres():
    site = Site(FIELD)
    points = np.concatenate([scatter(site, 14, 2) / 4 - 1400, scatter(site, 7, 3) / 4 + 1400])
    network = Router(site, cabling((4, 1), substations=3), 0.0).connect(points, np.full(21, 1e6))
    assert np.bincount(network.parent, network.load)[21:] == pytest.approx([7e6] * 3)
    assert cdist(network.substations, [points[14:].mean(axis=0)]).min() < 1e-9


def test_infeasible_layouts_are_tolerated_and_leave_no_trace():
    site = Site(FIELD, OBSTACLES, substations=((0, 0),))
    router, points, rating = (
        Router(site, cabling((4, 1)), 0.0),
        scatter(site, 9, 0),
        np.full(9, 1e6),
    )
    before = router.connect(points, rating)
    heaped = np.array([[100.0, -800.0]] * 4 + [[0.0, 0.0]] * 3 + [[-500.0, 500.0], [9e5, 0.0]])
    for last in False, True:
        assert np.isfinite(router.connect(heaped, rating * np.arange(1, 10), last).length).all()
    np.testing.assert_array_equal(router.connect(points, rating).length, before.length)


@pytest.mark.parametrize(("cable", "ohm_per_km"), [(CATALOGUE[2], 0.06), (CATALOGUE[3], 0.04)])
def test_hot_resistance_agrees_with_orbits_cable_library(cable, ohm_per_km):
    assert Cabling().resistance(cable) * 1e3 == pytest.approx(ohm_per_km, abs=0.005)
    assert Cabling().resistance(cable) > Cabling(frequency_hz=0).resistance(cable)


def test_feeders_fan_out_from_a_substation_outside_a_concave_site():
    site, points = Site((HORSESHOE,), substations=((0, -2400),)), [[-1500, -1500], [1500, -1500]]
    lengths = [
        Router(site, cabling((1, 100), keep_inside=keep), 0.0)
        .connect(np.array(points, dtype=float), np.full(2, 1e6))
        .length
        for keep in (None, True)
    ]
    np.testing.assert_allclose(lengths[0], math.hypot(1500, 900))
    np.testing.assert_allclose(lengths[1], math.hypot(1500, 500) + 400)


@pytest.mark.parametrize("seed", range(3))
def test_the_final_router_has_the_least_cost_with_its_losses_as_brute_force_finds(seed):
    offers, worth = [(3, 100), (6, 110)], 1e3
    site, cables = Site(FIELD, substations=((-2500, 300),)), cabling(*offers)
    per_square = worth * cables.resistance(cables.largest) * 1e12 / (0.95 * 33e3) ** 2
    points, ones = scatter(site, 6, seed), np.ones(6)
    weighing, cheapest = (
        Router(site, cables, 0.0, given).connect(points, 1e6 * ones, final=True)
        for given in (worth, 0.0)
    )
    ours, theirs = (
        cost(network, cables) + per_square * network.length @ (network.load / 1e6) ** 2
        for network in (weighing, cheapest)
    )
    assert_no_dearer(weighing, ours, brute_force(weighing.terminals, ones, offers, per_square))
    assert ours < 0.99 * theirs
