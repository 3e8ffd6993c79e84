"""A heuristic for a low-cost, crossing-free cable tree, which runs in microseconds.

Two trees are built: Esau and Williams's, which suits many short strings, and one of sectors round
each substation, which fills the fewest feeders. Branches of each are moved while that lowers the
cost, and the cheaper is kept.
"""

import math

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.disciplines.cables.routing import tree
from wflo_mdao.disciplines.cables.routing.tree import Graph

_NEIGHBOURS = 8
_TURNS = 5  # of the sectors, tried within one sector's width
_GAIN = 1e-6  # the least saving that counts, as a share of the cost of a metre


def heuristic_tree(graph: Graph) -> tuple[Indices, Floats]:
    """Route the cables, and return each turbine's parent and its cable's load."""
    count = len(graph.rating)
    near = np.empty((count, min(_NEIGHBOURS, count - 1) + 1), dtype=np.int64)
    whole, real = np.empty((4, count), dtype=np.int64), np.empty((3, count))
    best = _solve(*graph, near, whole, real)
    return whole[best], real[best]


@kernel
def _solve(
    nodes: Floats,
    length: Floats,
    following: Indices,
    rating: Floats,
    home: Indices,
    tariff: Floats,
    stage: Indices,
    weight: Floats,
    near: Indices,
    whole: Indices,
    real: Floats,
) -> int:
    """Build both trees, with parents in ``whole`` and loads in ``real``; return the cheaper row."""
    graph = Graph(nodes, length, following, rating, home, tariff, stage, weight)
    _list_neighbours(length, home, stage, near)
    _merge_feeders(graph, near, whole[0], real[0], whole[2])
    cost = _improve(graph, near, whole[0], real[0])
    for station in range(len(rating), length.shape[1]):
        members = whole[2, : _sort_by_bearing(nodes, home, station, whole[2], real[2])]
        if not _choose_sectors(graph, members, whole[1], real[1], whole[3], real[2]) < np.inf:
            return 0
    for turbine in range(len(rating)):
        if tree.is_blocked(nodes, following, whole[1], turbine, whole[1, turbine], turbine):
            return 0
    return 1 if _improve(graph, near, whole[1], real[1]) < cost else 0


@helper
def _list_neighbours(length: Floats, home: Indices, stage: Indices, near: Indices) -> None:
    """List each turbine's nearest neighbours of the same or an earlier stage, and then its
    substation. A short list is padded with the turbine itself."""
    room = near.shape[1] - 1
    for turbine in range(len(home)):
        listed = 0
        for other in range(len(home)):
            place, way = listed, length[turbine, other]
            if other != turbine and stage[other] <= stage[turbine]:
                while place > 0 and length[turbine, near[turbine, place - 1]] > way:
                    near[turbine, place] = near[turbine, place - 1]
                    place -= 1
                near[turbine, place], listed = other, min(listed + 1, room)
        for place in range(listed, room):
            near[turbine, place] = turbine
        near[turbine, room] = home[turbine]


@helper
def _merge_feeders(
    graph: Graph, near: Indices, parent: Indices, load: Floats, gate: Indices
) -> None:
    """Esau–Williams: start with a feeder for each turbine, and merge by the greatest saving.

    A turbine's ``gate`` is the turbine at which its feeder ends.
    """
    nodes, length, following, rating, home, tariff, stage, weight = graph
    for turbine in range(len(parent)):
        parent[turbine], load[turbine], gate[turbine] = home[turbine], rating[turbine], turbine
    while True:
        best, start, end = 0.0, 0, 0
        for turbine in range(len(parent)):
            own = gate[turbine]
            for k in range(near.shape[1] - 1 if stage[turbine] == stage[own] else 0):
                other = near[turbine, k]
                saving = (length[own, parent[own]] - length[turbine, other]) * weight[own]
                if saving <= best:
                    break
                fits = gate[other] != own and load[own] + load[gate[other]] <= tariff[-1, 0]
                if fits and not tree.is_blocked(nodes, following, parent, turbine, other, own):
                    best, start, end = saving, turbine, other
        if best == 0:
            return
        dropped = gate[start]
        tree.reconnect(parent, load, dropped, start, end)
        for turbine in range(len(parent)):
            if gate[turbine] == dropped:
                gate[turbine] = gate[end]


@helper
def _sort_by_bearing(
    nodes: Floats, home: Indices, station: int, order: Indices, angle: Floats
) -> int:
    """Sort a substation's turbines by their bearing from it, and return their number."""
    east = north = 0.0
    for turbine in range(len(home)):
        if home[turbine] == station:
            east += nodes[turbine, 0] - nodes[station, 0]
            north += nodes[turbine, 1] - nodes[station, 1]
    count = 0
    for turbine in range(len(home)):
        if home[turbine] == station:
            x, y = nodes[turbine, 0] - nodes[station, 0], nodes[turbine, 1] - nodes[station, 1]
            bearing, place = math.atan2(y * east - x * north, x * east + y * north), count
            while place > 0 and angle[place - 1] > bearing:
                order[place], angle[place] = order[place - 1], angle[place - 1]
                place -= 1
            order[place], angle[place] = turbine, bearing
            count += 1
    return count


@helper
def _choose_sectors(
    graph: Graph, members: Indices, parent: Indices, load: Floats, waiting: Indices, reach: Floats
) -> float:
    """Choose the cheapest split into equal sectors: the fewest feasible or one more, at several
    rotations."""
    power = 0.0
    for turbine in members:
        power += graph.rating[turbine]
    if power == 0:
        return 0.0
    abreast = max(int(graph.tariff[-1, 0] * len(members) / power), 1)
    fewest = (len(members) + abreast - 1) // abreast
    least, best_size, best_turn = np.inf, 1, 0
    for sectors in range(fewest, fewest + 2):
        size = (len(members) + sectors - 1) // sectors
        for turn in range(0, size if sectors > 1 else 1, (size + _TURNS - 1) // _TURNS):
            cost = _join_sectors(graph, members, size, turn, parent, load, waiting, reach)
            if cost < least:
                least, best_size, best_turn = cost, size, turn
    return _join_sectors(graph, members, best_size, best_turn, parent, load, waiting, reach)


@helper
def _join_sectors(
    graph: Graph,
    members: Indices,
    size: int,
    turn: int,
    parent: Indices,
    load: Floats,
    waiting: Indices,
    reach: Floats,
) -> float:
    """Join each run of ``size`` members by Prim's algorithm, stage by stage; return the cost."""
    _, length, _, rating, home, tariff, stage, weight = graph
    taken = 0
    while taken < len(members):
        count, power = 0, 0.0
        while taken < len(members) and count < size:
            turbine = members[(taken + turn) % len(members)]
            power += rating[turbine]
            if power > tariff[-1, 0]:
                break
            waiting[count], parent[turbine], load[turbine] = turbine, home[turbine], 0.0
            reach[turbine] = np.inf
            count, taken = count + 1, taken + 1
        newest = home[waiting[0]]
        for left in range(count, 0, -1):
            closest = 0
            for k in range(left):
                turbine = waiting[k]
                if length[newest, turbine] < reach[turbine]:
                    reach[turbine], parent[turbine] = length[newest, turbine], newest
                rival = waiting[closest]
                if (stage[turbine], reach[turbine]) < (stage[rival], reach[rival]):
                    closest = k
            newest, waiting[closest] = waiting[closest], waiting[left - 1]
            tree.add_load(parent, load, newest, rating[newest])
    cost = 0.0
    for turbine in members:
        cost += reach[turbine] * tree.price(tariff, load[turbine]) * weight[turbine]
    return cost


@helper
def _improve(graph: Graph, near: Indices, parent: Indices, load: Floats) -> float:
    """Move branches until no move saves anything, and return the cost."""
    turbine = unmoved = 0
    while unmoved < len(parent):
        unmoved = 0 if _move_branch(graph, near, parent, load, turbine) else unmoved + 1
        turbine = (turbine + 1) % len(parent)
    return tree.cost(graph, parent, load)


@inline
def _move_branch(graph: Graph, near: Indices, parent: Indices, load: Floats, start: int) -> bool:
    """Replace a cable on a turbine's path to its substation by a cheaper one from the turbine."""
    nodes, length, following, _, _, tariff, stage, weight = graph
    cut = start
    while cut < len(parent) and stage[cut] == stage[start]:
        moved, above = load[cut], parent[cut]
        rate = tree.price(tariff, moved) * weight[start]
        saving = length[cut, above] * rate - tree.surcharge(graph, parent, load, above, -moved)
        saving -= tree.reversal(graph, parent, load, start, cut)
        for k in range(near.shape[1]):
            end = near[start, k]
            gain = saving - (length[start, end] + _GAIN) * rate
            if (
                gain > 0
                and (cut != start or end != above)
                and not tree.is_served_by(parent, end, cut)
            ):
                tree.add_load(parent, load, above, -moved)
                gain -= tree.surcharge(graph, parent, load, end, moved)
                tree.add_load(parent, load, above, moved)
                if gain > 0 and not tree.is_blocked(nodes, following, parent, start, end, cut):
                    tree.reconnect(parent, load, cut, start, end)
                    return True
        cut = above
    return False
