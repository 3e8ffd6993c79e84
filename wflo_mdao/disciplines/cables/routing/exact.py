"""The least-cost crossing-free cable tree, as a mixed-integer program solved by HiGHS.

There is a binary variable for each candidate link, direction and *band* of load. Where all
turbines are alike a band is one number of turbines, which makes the relaxation tight. Otherwise
it is the range of one cable type, and a continuous variable holds the load within it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.cables.catalogue import Exact
from wflo_mdao.disciplines.cables.routing.paths import Paths, crossing_pairs
from wflo_mdao.disciplines.cables.routing.tree import Graph


class Solution(NamedTuple):
    """A cable tree and its optimality gap."""

    parent: Indices
    load: Floats
    gap: float | None
    """The share of its cost that a tree of the candidate links might still save, if known."""
    timed_out: bool


def tree_cost(graph: Graph, parent: Indices, load: Floats) -> float:
    """The discounted cost of the laid cables, which both routers minimise."""
    rate = graph.tariff[np.searchsorted(graph.tariff[:, 0], load), 1]
    return float(graph.length[np.arange(len(parent)), parent] @ (rate * graph.weight))


def exact_tree(graph: Graph, parent: Indices, load: Floats, limits: Exact) -> Solution:
    """Improve a given tree within the solver's limits. The result never costs more.

    The candidates are that tree's links, every feeder, and each turbine's links to its neighbours.
    """
    known = tree_cost(graph, parent, load)
    if known == 0:
        return Solution(parent, load, 0.0, False)
    program = _Program(graph, _candidates(graph, parent, limits.neighbours))
    whole, scale = len(parent) <= limits.max_turbines, known / 1e3
    result = milp(
        program.cost / scale,
        constraints=program.constraints,
        integrality=program.integrality & whole,
        bounds=Bounds(0, program.upper),
        options={
            "node_limit": limits.max_nodes,
            "time_limit": limits.time_limit,
            "mip_rel_gap": 1e-6,
            "presolve": False,
        },
    )
    if whole and result.x is not None and result.fun * scale < known * (1 - 1e-9):
        parent = program.parents(result.x)
        load = _loads(parent, graph.rating)
    bound = result.mip_dual_bound if whole else result.fun if result.success else None
    gap = None
    if bound is not None and np.isfinite(bound):
        gap = max(0.0, round(1 - bound * scale / tree_cost(graph, parent, load), 6))
    return Solution(parent, load, gap, "time limit" in result.message.lower())


def _candidates(graph: Graph, parent: Indices, neighbours: int) -> Indices:
    """The candidate links, as rows of a turbine and a terminal of higher index."""
    count = len(parent)
    length, each = graph.length[:count], np.arange(count)
    chosen = np.zeros((length.shape[1],) * 2, dtype=bool)
    onward = np.where(graph.stage[:count] <= graph.stage[:count, None], length[:, :count], np.inf)
    chosen[each[:, None], np.argsort(onward, kind="stable")[:, : neighbours + 1]] = True
    chosen[each, parent] = chosen[:count, count:] = True
    return np.argwhere(np.triu(chosen | chosen.T, 1)[:count] & np.isfinite(length))


def _loads(parent: Indices, rating: Floats) -> Floats:
    load = np.zeros(len(parent))
    for turbine, power in enumerate(rating):
        while turbine < len(parent):
            load[turbine] += power
            turbine = parent[turbine]
    return load


class _Program:
    """The constraints and costs. The variables are the (arc, band) choices, each link's use, and
    each arc's load above its band's lower end.

    Loads are in units of the smallest turbine.
    """

    def __init__(self, graph: Graph, links: Indices) -> None:
        count, unit = len(graph.rating), graph.rating.min()
        demand, capacity = graph.rating / unit, graph.tariff[:, 0] / unit
        if alike := demand.max() == 1:
            low = high = np.arange(1.0, min(int(capacity[-1]), count) + 1)
        else:
            high = capacity[capacity >= 1]
            low = np.append(1.0, high[:-1])
        inner = np.flatnonzero(links[:, 1] < count)
        link = np.concatenate([np.arange(len(links)), inner])
        tail, head = np.concatenate([links, links[inner, ::-1]]).T
        room = capacity[-1] - np.append(demand, np.zeros(graph.length.shape[1] - count))[head]
        room[graph.stage[head] > graph.stage[tail]] = 0.0
        arc, band = np.nonzero((low <= room[:, None]) & (high >= demand[tail, None]))
        self._tail, self._head = tail[arc], head[arc]
        low, high = low[band], high[band]

        def gather(rows: Indices, height: int, values: Floats | float = 1.0) -> sparse.sparray:
            """A matrix with one entry in each column. Rows from ``height`` on are dropped."""
            entries = np.broadcast_to(values, rows.shape), (rows, np.arange(len(rows)))
            shape = max(height, rows.max(initial=0) + 1), len(rows)
            return sparse.csr_array(entries, shape)[:height]

        pairs = crossing_pairs(Paths(*graph[:3]), links)
        apart = (gather(pairs[:, 0], len(links)) + gather(pairs[:, 1], len(links))).T
        sent = gather(self._tail, count, low) - gather(self._head, count, low)
        feeders = sparse.csr_array((links[None, :, 1] >= count).astype(float))
        fewest = np.ceil(demand.sum() / high.max() - 1e-9)
        rows: list[tuple] = [
            ([gather(self._tail, count), None, None], 1, 1),
            ([sent, None, gather(tail, count) - gather(head, count)], demand, demand),
            ([gather(link[arc], len(links)), -sparse.eye_array(len(links)), None], 0, 0),
            ([gather(arc, len(tail), high - low), None, -sparse.eye_array(len(tail))], 0, np.inf),
            ([None, apart, None], 0, 1),
            ([None, feeders, None], fewest, np.inf),
        ]
        # A turbine that sends q takes in at most ⌊(q − 1)/least⌋ cables of ``least`` or more.
        for least in range(2, int(high.max()) if alike else 0):
            taken = gather(self._head, count, np.floor(low / least))
            allowed = gather(self._tail, count, (low - 1) // least)
            rows.append(([allowed - taken, None, None], 0, np.inf))
        lower, upper = (
            np.concatenate([np.broadcast_to(row[side], _height(row[0])) for row in rows])
            for side in (1, 2)
        )
        matrix = sparse.block_array([row[0] for row in rows], format="csr")
        matrix.eliminate_zeros()
        self.constraints = LinearConstraint(matrix, lower, upper)
        rate = graph.tariff[np.searchsorted(capacity, high), 1]
        cost = graph.length[self._tail, self._head] * rate * graph.weight[self._tail]
        self.cost = np.concatenate([cost, np.zeros(len(links) + len(tail))])
        self.integrality = np.arange(len(self.cost)) < len(cost) + len(links)
        self.upper = np.where(self.integrality, 1.0, np.inf)

    def parents(self, solution: Floats) -> Indices:
        chosen = solution[: len(self._tail)] > 0.5
        return self._head[chosen][np.argsort(self._tail[chosen])]


def _height(blocks: list) -> int:
    return next(block.shape[0] for block in blocks if block is not None)
