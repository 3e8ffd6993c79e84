"""The final network: the best of two annealings of the quick router's tree, with its detours."""

import hashlib
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.threads import side_by_side
from wflo_mdao.disciplines.cables.catalogue import Cabling
from wflo_mdao.disciplines.cables.routing.annealing import anneal_tree
from wflo_mdao.disciplines.cables.routing.detours import find_detours, path_length
from wflo_mdao.disciplines.cables.routing.tree import Graph, loads

_ANNEALINGS = 2
_KEPT = 32  # networks, since a run asks for each of its designs several times
_known: dict[bytes, "FinalTree"] = {}


class FinalTree(NamedTuple):
    """Each turbine's cable."""

    parent: Indices
    load: Floats
    length: Floats
    detours: dict[int, Floats]
    """The points of each feeder that does not take its shortest path, measured like the nodes."""


def final_tree(graph: Graph, parent: Indices, walls: Floats, cabling: Cabling) -> FinalTree:
    """It costs no more than the given tree, unless that is for the sake of the cabling's limits."""
    given = graph.nodes, graph.rating, graph.home, graph.tariff, graph.stage, graph.weight, walls
    arrays = b"".join(array.tobytes() for array in given)
    key = hashlib.sha256(arrays + repr(cabling).encode()).digest()
    if (found := _known.get(key)) is None:
        found = _search(graph, parent, walls, cabling)
        if len(_known) >= _KEPT:
            _known.clear()
        _known[key] = found
    return found


def _count_steps(turbines: int) -> int:
    """Of each annealing. Up to some 80 turbines it is what the search needs, and beyond them what
    takes about two seconds."""
    needed = max(250_000 * (turbines / 80) ** 4, 300 * turbines, 10_000)
    return int(min(needed, 4.5e7 / (50 + turbines + turbines**2 / 300)))


def _search(graph: Graph, start: Indices, walls: Floats, cabling: Cabling) -> FinalTree:
    count, feeders = len(start), cabling.max_feeders or len(start)
    steps = max(int(cabling.effort * _count_steps(count)), 1)
    anneal = partial(anneal_tree, graph, start, feeders, cabling.branches, steps)
    allowed = np.where(graph.stage > 0, count if cabling.branches else 1, feeders)

    def search(seed: int) -> list[FinalTree]:
        bent, straight = anneal(seed)
        found, detours = [_measured(graph, straight, {})], find_detours(graph, bent, walls)
        return found if detours is None else [*found, _measured(graph, bent, detours)]

    def rank(tree: FinalTree) -> tuple[int, float]:
        _, price, loss = graph.tariff[np.searchsorted(graph.tariff[:, 0], tree.load)].T
        rate = (price + loss * tree.load**2) * graph.weight
        ending = np.bincount(tree.parent, minlength=len(graph.stage))
        return int((ending - allowed).clip(0).sum()), float(tree.length @ rate)

    found = side_by_side([partial(search, seed) for seed in range(_ANNEALINGS)])
    return min([_measured(graph, start, {}), *chain(*found)], key=rank)


def _measured(graph: Graph, parent: Indices, detours: dict[int, Floats]) -> FinalTree:
    length = graph.length[np.arange(len(parent)), parent]
    for feeder, points in detours.items():
        length[feeder] = path_length(points)
    return FinalTree(parent, loads(parent, graph.rating), length, detours)
