"""One step of the final router: cut the cables round a few neighbouring turbines, and join the
loose *pieces* again one by one, each in the cheapest way.

It follows the ruin and recreation of Christiaens and Vanden Berghe (2020) for vehicle routes.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.disciplines.cables.routing import tree
from wflo_mdao.disciplines.cables.routing.tree import LOOSE, Graph

_MOST_FREED = 5  # turbines in one step
_NEIGHBOURS = 12  # that a new cable may lead to
_WITH_FEEDERS = 0.2  # the share of steps that cut the freed turbines' feeders too
_TOP, _NEXT, _TOPS, _CUT = range(4)
_FREED, _UNHOOKED = 1, 2  # all of a turbine's cables are cut, or only its own


class Cables(NamedTuple):
    """A tree, or the pieces of one."""

    parent: Indices
    load: Floats
    children: Indices
    """How many cables end at each terminal."""


class Rules(NamedTuple):
    """The limits on a network, and what the search pays for breaking them."""

    feeders: int
    """At each substation."""
    may_branch: bool
    capacity: float
    """Of the largest cable, W. The graph's tariff goes further."""
    fine: float
    """For a feeder too many."""


class Work(NamedTuple):
    """One search's own arrays."""

    near: Indices
    """Each turbine's neighbours, nearest first and beginning with itself."""
    lists: Indices
    """For each turbine the top of its piece, or −1, and the next in that piece; the tops; and which
    cables are to be cut."""
    keys: Floats
    state: NDArray[np.uint64]


@inline
def draw(work: Work) -> float:
    """Uniform within (0, 1), by Knuth's linear congruential generator."""
    state = work.state
    state[0] = state[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (np.int64(state[0] >> np.uint64(12)) + 0.5) * 2.0**-52


@inline
def _is_overlooked(work: Work) -> bool:
    """Whether to pass over a way to join a piece. A small farm has few other sources of chance."""
    return draw(work) < 0.01 + 10 / (20 + len(work.keys) ** 2)


@inline
def recreate(graph: Graph, rules: Rules, cables: Cables, work: Work, per_watt: float) -> bool:
    """Take a step, and return whether all is joined again. Cables may then cross, and a feeder may
    be overloaded at a price ``per_watt``."""
    pieces = _cut(cables, work)
    _sort_pieces(graph, cables, work, pieces)
    while pieces and _join(graph, rules, cables, work, work.lists[_TOPS, pieces - 1], per_watt):
        pieces -= 1
    return not pieces


@helper
def _cut(cables: Cables, work: Work) -> int:
    """Cut some cables, list the pieces' tops, and count those."""
    (parent, load, children), near, lists = cables, work.near, work.lists
    count, pieces = len(parent), 0
    centre, share = int(draw(work) * count), 0.4 + 0.8 * draw(work)
    with_feeders = draw(work) < _WITH_FEEDERS
    for k in range(min(2 + int(draw(work) * (_MOST_FREED - 1) / share), near.shape[1])):
        if draw(work) < share:
            turbine = near[centre, k]
            lists[_CUT, turbine] = _FREED
            while with_feeders and parent[turbine] < count:
                turbine = parent[turbine]
            lists[_CUT, turbine] = lists[_CUT, turbine] or _UNHOOKED
    for turbine in range(count):
        above = parent[turbine]
        if lists[_CUT, turbine] or (above < count and lists[_CUT, above] == _FREED):
            tree.add_load(parent, load, above, -load[turbine])
            parent[turbine], children[above] = LOOSE, children[above] - 1
            lists[_TOPS, pieces], lists[_NEXT, turbine], pieces = turbine, -1, pieces + 1
    for turbine in range(count):
        top, lists[_CUT, turbine] = turbine, 0
        while LOOSE < parent[top] < count:
            top = parent[top]
        lists[_TOP, turbine] = top if parent[top] == LOOSE else -1
        if parent[top] == LOOSE and top != turbine:
            lists[_NEXT, turbine], lists[_NEXT, top] = lists[_NEXT, top], turbine
    return pieces


@helper
def _sort_pieces(graph: Graph, cables: Cables, work: Work, pieces: int) -> None:
    """The last is joined first: the earliest stage, and of that the nearest to its substation, the
    furthest, the largest or any."""
    order, lists, keys = draw(work), work.lists, work.keys
    for k in range(pieces):
        top, place, key = lists[_TOPS, k], k, draw(work)
        if order < 0.6:
            key = graph.length[top, graph.home[top]] * (-1 if order < 0.45 else 1) * (1 + 0.2 * key)
        elif order < 0.8:
            key += cables.load[top] / graph.rating[top]
        keys[top] = key - 1e9 * graph.stage[top]
        while place and keys[lists[_TOPS, place - 1]] > keys[top]:
            lists[_TOPS, place], place = lists[_TOPS, place - 1], place - 1
        lists[_TOPS, place] = top


@inline
def _overload(rules: Rules, cables: Cables, node: int, extra: float) -> float:
    """What ``extra`` load at a terminal adds to the overload of its feeder."""
    (parent, load, _), spare = cables, rules.capacity
    while node < len(parent):
        node, spare = parent[node], max(rules.capacity - load[node], 0.0)
    return max(extra - spare, 0.0)


@inline
def _takes(graph: Graph, rules: Rules, cables: Cables, work: Work, turbine: int, top: int) -> bool:
    """Whether a piece's cable may end at a turbine."""
    is_in_time = work.lists[_TOP, turbine] < 0 and graph.stage[turbine] <= graph.stage[top]
    return is_in_time and (rules.may_branch or not cables.children[turbine])


@inline
def _cheapest_cable(
    graph: Graph, rules: Rules, cables: Cables, work: Work, top: int, per_watt: float
) -> tuple[float, int, int]:
    """From any turbine of a piece to the network: its cost and its two ends."""
    (parent, load, children), near, lists, stage = cables, work.near, work.lists, graph.stage
    count, neighbours = len(parent), min(_NEIGHBOURS + 1, near.shape[1])
    rate = tree.price(graph.tariff, load[top]) * graph.weight[top]
    best, member = (np.inf, top, top), top
    while member >= 0:
        is_an_end = rules.may_branch or member == top or not children[member]
        if stage[member] == stage[top] and is_an_end:
            turned = tree.reversal(graph, parent, load, member, top)
            for k in range(1, neighbours + len(children) - count):
                other = near[member, k] if k < neighbours else count + k - neighbours
                offer = turned + graph.length[member, other] * rate
                if other >= count:
                    offer += rules.fine * (children[other] >= rules.feeders)
                elif offer >= best[0] or not _takes(graph, rules, cables, work, other, top):
                    continue
                offer += tree.surcharge(graph, parent, load, other, load[top])
                offer += per_watt * _overload(rules, cables, other, load[top])
                if offer < best[0] and not _is_overlooked(work):
                    best = offer, member, other
        member = lists[_NEXT, member]
    return best


@inline
def _cheapest_insertion(
    graph: Graph, rules: Rules, cables: Cables, work: Work, alone: int, per_watt: float, bar: float
) -> int:
    """The turbine whose cable is best led through a lone one, if that costs less than ``bar``."""
    (parent, load, _), length, stage, weight = cables, graph.length, graph.stage, graph.weight
    best = -1
    for k in range(1, work.near.shape[1]):
        below = work.near[alone, k]
        above = parent[below]
        if work.lists[_TOP, below] < 0 and stage[above] <= stage[alone] <= stage[below]:
            offer = (length[below, alone] - length[below, above]) * weight[below]
            offer *= tree.price(graph.tariff, load[below])
            rate = tree.price(graph.tariff, load[below] + load[alone]) * weight[alone]
            offer += length[alone, above] * rate
            if offer < bar:
                offer += tree.surcharge(graph, parent, load, above, load[alone])
                offer += per_watt * _overload(rules, cables, below, load[alone])
            if offer < bar and not _is_overlooked(work):
                bar, best = offer, below
    return best


@helper
def _join(
    graph: Graph, rules: Rules, cables: Cables, work: Work, top: int, per_watt: float
) -> bool:
    """Join a piece to the network, and return whether there is a way."""
    (parent, load, children), member, below = cables, top, -1
    cost, start, end = _cheapest_cable(graph, rules, cables, work, top, per_watt)
    if not children[top]:
        below = _cheapest_insertion(graph, rules, cables, work, top, per_watt, cost)
    if below >= 0:
        tree.reconnect(parent, load, top, top, parent[below])
        parent[below], load[top], children[top] = top, load[top] + load[below], 1
    elif cost < np.inf:
        tree.reconnect(parent, load, top, start, end)
        children[end] += 1
        children[start] += 1
        children[top] -= 1
    while member >= 0:
        work.lists[_TOP, member], member = -1, work.lists[_NEXT, member]
    return parent[top] != LOOSE
