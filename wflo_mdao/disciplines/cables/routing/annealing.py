"""Simulated annealing of a cable tree. Its steps and its random numbers are fixed beforehand.

On the way a feeder may be overloaded, at a price that adapts so that none is for long.
Feeders may cross other cables, for an estimate of their detours.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.disciplines.cables.routing import tree
from wflo_mdao.disciplines.cables.routing.paths import cross
from wflo_mdao.disciplines.cables.routing.recreation import Cables, Rules, Work, draw, recreate
from wflo_mdao.disciplines.cables.routing.tree import Graph

_NEAR = 20
# These are in costs of a typical cable between two turbines.
_HOT, _COLD = 0.5, 0.04
_FINE = 100.0  # for a branch, and for each turbine on a feeder too many
_BEND, _LEAST_FOR_OVERLOAD = 0.02, 0.1  # for a detour; and for each turbine too many
_MOST_OVERLOAD, _ADAPTING = 1.4, 0.003
_OVERLOADED = 0.95, 0.3  # the share of the steps with some overload, at first and at last
_FULL_HEAT = 200  # steps for each turbine; with fewer it would not cool again


def anneal_tree(
    graph: Graph, parent: Indices, feeders: int, may_branch: bool, steps: int, seed: int
) -> Indices:
    """Improve a tree, with at most so many ``feeders`` at each substation. Return two rows of
    parents: the best, and the best in which no feeder crosses a cable."""
    count, capacity = len(parent), graph.tariff[-1, 0]
    overloaded = graph.tariff[-1] * [_MOST_OVERLOAD, 1, 1]
    graph = graph._replace(tariff=np.vstack([graph.tariff, overloaded]))
    turbines = graph.nodes[:count]
    near = KDTree(turbines).query(turbines, np.arange(min(_NEAR, count)) + 1)[1].astype(np.int64)
    ways = np.take_along_axis(graph.length[:count], near, axis=1)[:, 1:3]
    typical = max(np.median(ways[np.isfinite(ways)]) if np.isfinite(ways).any() else 0.0, 1.0)
    typical *= max(graph.tariff[0, 1] * graph.weight.mean(), 1e-9)
    hot = _COLD + (_HOT - _COLD) * min(steps / count / _FULL_HEAT, 1.0)
    load, children = tree.loads(parent, graph.rating), np.bincount(parent, None, len(graph.stage))
    now, trial = (Cables(parent.copy(), load.copy(), children.copy()) for _ in range(2))
    lists, state = np.zeros((4, count), np.int64), np.array([seed], np.uint64)
    work = Work(near, lists, np.empty(count), state)
    rules = Rules(feeders, may_branch, capacity, _FINE * typical)
    heats, best = (typical * hot, typical * _COLD), np.array([parent, parent])
    _anneal(graph, rules, now, trial, best, work, steps, heats, typical * _BEND)
    return best


@kernel
def _anneal(
    graph: Graph,
    rules: Rules,
    now: Cables,
    trial: Cables,
    best: Indices,
    work: Work,
    steps: int,
    heats: tuple[float, float],
    bend: float,
) -> None:
    temperature, cooling = heats[0], (heats[1] / heats[0]) ** (1 / steps)
    per_watt = rules.fine / _FINE / graph.rating[0]
    least_per_watt = _LEAST_FOR_OVERLOAD * per_watt
    straight, overload = _cost(graph, rules, now)
    least = least_without_detours = cost = straight
    for step in range(steps):
        _copy(now, trial)
        temperature *= cooling
        wanted = _OVERLOADED[0] + (_OVERLOADED[1] - _OVERLOADED[0]) * (step / steps) ** 2
        per_watt = max(per_watt * (1 + _ADAPTING * ((overload > 0) - wanted)), least_per_watt)
        if not recreate(graph, rules, trial, work, per_watt):
            continue
        offered, over = _cost(graph, rules, trial)
        room = cost - offered + per_watt * (overload - over) - temperature * math.log(draw(work))
        if room > 0 and offered != straight and not _has_crossing(graph, trial.parent, now.parent):
            detours = _cost_of_detours(graph, trial, work.lists, bend, room)
            if detours < room:
                straight, cost, overload = offered, offered + detours, over
                _copy(trial, now)
                if cost < least * (1 - 1e-12) and not over:
                    least = cost
                    _keep(trial.parent, best[0])
                if cost < least_without_detours * (1 - 1e-12) and not (over or detours):
                    least_without_detours = cost
                    _keep(trial.parent, best[1])


@inline
def _keep(parent: Indices, kept: Indices) -> None:
    for turbine in range(len(parent)):
        kept[turbine] = parent[turbine]


@inline
def _copy(source: Cables, to: Cables) -> None:
    for turbine in range(len(source.parent)):
        to.parent[turbine], to.load[turbine] = source.parent[turbine], source.load[turbine]
    for terminal in range(len(source.children)):
        to.children[terminal] = source.children[terminal]


@helper
def _cost(graph: Graph, rules: Rules, cables: Cables) -> tuple[float, float]:
    """With the fines; and the feeders' overload, W. The fine for too many feeders follows the load
    of the lightest, so that they are drained step by step."""
    parent, load, children = cables
    cost, overload = tree.cost(graph, parent, load), 0.0
    for turbine in range(len(parent)):
        if not rules.may_branch and children[turbine] > 1:
            cost += rules.fine * (children[turbine] - 1)
        station = parent[turbine]
        overload += max(load[turbine] - rules.capacity, 0.0) * (station >= len(parent))
        if children[station] > rules.feeders and station >= len(parent):
            lighter = 0
            for other in range(len(parent)):
                is_lighter = (load[other], other) < (load[turbine], turbine)
                lighter += parent[other] == station and is_lighter
            if lighter < children[station] - rules.feeders:
                cost += rules.fine * load[turbine] / graph.rating[turbine]
    return cost, overload


@helper
def _has_crossing(graph: Graph, parent: Indices, before: Indices) -> bool:
    """Whether a new cable between two turbines crosses another such."""
    count, nodes, following = len(parent), graph.nodes, graph.following
    for new in range(count):
        for other in range(count if before[new] != parent[new] < count else 0):
            is_link = other != new and parent[other] < count
            if is_link and cross(nodes, following, new, parent[new], other, parent[other]):
                return True
    return False


@helper
def _cost_of_detours(
    graph: Graph, cables: Cables, lists: Indices, bend: float, most: float
) -> float:
    """An estimate, which stops at ``most``. The turbines on one feeder are a *group*. A feeder
    passes each group that it crosses on the side where that costs less, and never a feeder."""
    (parent, load, _), groups, passed_by = cables, lists[0], lists[1]
    count, cost = len(parent), 0.0
    for turbine in range(count):
        gate = turbine
        while parent[gate] < count:
            gate = parent[gate]
        groups[turbine], passed_by[turbine] = gate, -1
    for feeder in range(count):
        station = parent[feeder]
        for other in range(count if station >= count and cost < most else 0):
            if passed_by[groups[other]] == feeder or parent[other] == station:
                continue
            if cross(graph.nodes, graph.following, feeder, station, other, parent[other]):
                passed_by[groups[other]] = feeder
                rate = tree.price(graph.tariff, load[feeder]) * graph.weight[feeder]
                cost += rate * _way_round(graph.nodes, groups, groups[other], feeder, station)
                cost += bend if parent[other] < count else np.inf
    return cost


@inline
def _way_round(nodes: Floats, groups: Indices, group: int, start: int, end: int) -> float:
    """How much longer a straight cable is for passing the furthest turbine of a group."""
    east, north = nodes[end, 0] - nodes[start, 0], nodes[end, 1] - nodes[start, 1]
    left = right = direct = math.sqrt(east * east + north * north)
    for turbine in range(len(groups)):
        if groups[turbine] == group:
            x, y = nodes[turbine, 0] - nodes[start, 0], nodes[turbine, 1] - nodes[start, 1]
            way = math.sqrt(x * x + y * y) + math.sqrt((x - east) ** 2 + (y - north) ** 2)
            if east * y > north * x:
                left = max(left, way)
            else:
                right = max(right, way)
    return min(left, right) - direct
