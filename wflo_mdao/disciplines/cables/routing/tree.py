"""The cable routing problem, and the tree operations that the routers use.

Turbines are numbered first, then substations. Each turbine has one cable, to its *parent*, and
that cable's *load* is the rated power of all the turbines that it serves. A cable is laid in its
turbine's *stage*, so it must end at a turbine of that stage or an earlier one.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.disciplines.cables.routing.paths import cross

LOOSE = -1
"""The parent of a turbine whose cable has been cut."""


class Graph(NamedTuple):
    """The terminals, cable ratings and costs. The first three fields are those of ``Paths``."""

    nodes: Floats
    length: Floats
    following: Indices
    rating: Floats
    """Each turbine's rated power, W, which the largest cable can carry."""
    home: Indices
    """A substation for each turbine, such that direct cables to them would not cross."""
    tariff: Floats
    """Rows of a capacity, W, and the cost of a metre laid, both rising; and the worth of a metre's
    losses over the square of its load."""
    stage: Indices
    """Each terminal's construction stage. That of a substation is 0."""
    weight: Floats
    """The discount factor on each turbine's cable, by its stage."""


@inline
def price(tariff: Floats, load: float) -> float:
    """The cost of a metre of the cheapest adequate cable; infinite if there is none."""
    for kind in range(len(tariff)):
        if load <= tariff[kind, 0]:
            return tariff[kind, 1] + tariff[kind, 2] * load * load
    return np.inf


@inline
def add_load(parent: Indices, load: Floats, node: int, extra: float) -> None:
    """Add to the load of every cable from a node to its substation."""
    while LOOSE < node < len(parent):
        load[node] += extra
        node = parent[node]


@inline
def surcharge(graph: Graph, parent: Indices, load: Floats, node: int, extra: float) -> float:
    """The change in cost if ``extra`` load flowed from a node to its substation."""
    change = 0.0
    while node < len(parent):
        dearer = price(graph.tariff, load[node] + extra) - price(graph.tariff, load[node])
        change += dearer * graph.length[node, parent[node]] * graph.weight[node]
        node = parent[node]
    return change


@inline
def reversal(graph: Graph, parent: Indices, load: Floats, start: int, cut: int) -> float:
    """The change in cost if the subtree of ``cut`` sent its power out through ``start``."""
    change, moved = 0.0, load[cut]
    while start != cut:
        dearer = price(graph.tariff, moved - load[start]) - price(graph.tariff, load[start])
        change += dearer * graph.length[start, parent[start]] * graph.weight[start]
        start = parent[start]
    return change


@inline
def cost(graph: Graph, parent: Indices, load: Floats) -> float:
    """The discounted cost of the cables and their losses, which the routers minimise."""
    total = 0.0
    for turbine in range(len(parent)):
        rate = price(graph.tariff, load[turbine]) * graph.weight[turbine]
        total += graph.length[turbine, parent[turbine]] * rate
    return total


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
    """Whether a new cable would cross an existing one, other than that of the turbine ``cut``."""
    for other in range(len(parent)):
        if other != cut and cross(nodes, following, start, end, other, parent[other]):
            return True
    return False


@helper
def reconnect(parent: Indices, load: Floats, cut: int, start: int, end: int) -> None:
    """Remove the cable of ``cut``, and reconnect its subtree from ``start`` to ``end``."""
    moved = load[cut]
    add_load(parent, load, parent[cut], -moved)
    add_load(parent, load, end, moved)
    carried = moved
    while end != cut:
        onward, behind = parent[start], load[start]
        parent[start], load[start] = end, carried
        start, end, carried = onward, start, moved - behind


def loads(parent: Indices, rating: Floats) -> Floats:
    """The load on each turbine's cable."""
    load, at = np.zeros(len(parent)), np.arange(len(parent))
    while (on_the_way := at < len(parent)).any():
        at, rating = at[on_the_way], rating[on_the_way]
        load, at = load + np.bincount(at, rating, len(parent)), parent[at]
    return load
