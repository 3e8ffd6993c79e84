"""The routing problem, and the steps on a tree of cables that the heuristic is made of.

Turbines are numbered first, then substations. Each turbine has one cable, to its *parent*, and
that cable's *load* is the rated power of all the turbines that it serves. A cable is laid in its
turbine's *stage*, so it must end at a turbine of that stage or an earlier one.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.disciplines.cables.routing.paths import cross


class Graph(NamedTuple):
    """What there is to join, and at what cost. The first three fields are those of ``Paths``."""

    nodes: Floats
    length: Floats
    following: Indices
    rating: Floats
    """Each turbine's rated power, W, which the largest cable can carry."""
    home: Indices
    """A substation for each turbine, such that direct cables to them would not cross."""
    tariff: Floats
    """Rows of a capacity, W, and the cost of a metre laid, both rising."""
    stage: Indices
    """Each terminal's. That of a substation is 0."""
    weight: Floats
    """What a unit that is spent on each turbine's cable counts for: less in a later stage."""


@inline
def price(tariff: Floats, load: float) -> float:
    """The cost of a metre of the cheapest adequate cable; infinite if there is none."""
    for kind in range(len(tariff)):
        if load <= tariff[kind, 0]:
            return tariff[kind, 1]
    return np.inf


@inline
def carry(parent: Indices, load: Floats, node: int, extra: float) -> None:
    """Add to the load of every cable from a node to its substation."""
    while node < len(parent):
        load[node] += extra
        node = parent[node]


@inline
def surcharge(graph: Graph, parent: Indices, load: Floats, node: int, extra: float) -> float:
    """What ``carry`` would add to the cost."""
    change = 0.0
    while node < len(parent):
        dearer = price(graph.tariff, load[node] + extra) - price(graph.tariff, load[node])
        change += dearer * graph.length[node, parent[node]] * graph.weight[node]
        node = parent[node]
    return change


@inline
def is_served_by(parent: Indices, node: int, turbine: int) -> bool:
    """Whether a node's power passes through a turbine's cable."""
    while node < len(parent) and node != turbine:
        node = parent[node]
    return node == turbine


@helper
def is_blocked(
    nodes: Floats, following: Indices, parent: Indices, start: int, end: int, cut: int
) -> bool:
    """Whether a new cable would cross any but that of the turbine ``cut``."""
    for other in range(len(parent)):
        if other != cut and cross(nodes, following, start, end, other, parent[other]):
            return True
    return False


@helper
def rehang(parent: Indices, load: Floats, cut: int, start: int, end: int) -> None:
    """Remove a turbine's cable, and join what it served by a new one from ``start`` to ``end``."""
    moved = load[cut]
    carry(parent, load, parent[cut], -moved)
    carry(parent, load, end, moved)
    carried = moved
    while end != cut:
        onward, behind = parent[start], load[start]
        parent[start], load[start] = end, carried
        start, end, carried = onward, start, moved - behind
