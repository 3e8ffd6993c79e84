"""The least-cost crossing-free cable tree, as a mixed-integer program solved by HiGHS.

There is a binary variable for each candidate link, direction and *band* of load. Where all
turbines are alike a band is one number of turbines, which makes the relaxation tight. Otherwise
it is the range of one cable type, and a continuous variable holds the load within it.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.cables.routing.paths import Paths, crossing_pairs
from wflo_mdao.disciplines.cables.routing.tree import Graph


def tree_cost(graph, parent, load, length=None):
    rate = graph.tariff[np.searchsorted(graph.tariff[:, 0], load), 1]
    length = graph.length[np.arange(len(parent)), parent] if length is None else length
    return float(length @ (rate * graph.weight))


def least_cost(network, neighbours=8, seconds=60):
    """The cost of the best tree without detours that is found, and a bound on that.

    The candidates are the network's links, every feeder, and each turbine's to its neighbours.
    """
    graph, parent = network.graph, network.parent
    program = _Program(graph, _candidates(graph, parent, neighbours))
    scale = tree_cost(graph, parent, network.load) / 1e3
    result = milp(
        program.cost / scale,
        constraints=program.constraints,
        integrality=program.integrality,
        bounds=Bounds(0, program.upper),
        options={"time_limit": seconds, "mip_rel_gap": 1e-6, "presolve": False},
    )
    return result.fun * scale, result.mip_dual_bound * scale


def _candidates(graph: Graph, parent: Indices, neighbours: int) -> Indices:
    """The candidate links, as rows of a turbine and a terminal of higher index."""
    count = len(parent)
    length, each = graph.length[:count], np.arange(count)
    chosen = np.zeros((length.shape[1],) * 2, dtype=bool)
    onward = np.where(graph.stage[:count] <= graph.stage[:count, None], length[:, :count], np.inf)
    chosen[each[:, None], np.argsort(onward, kind="stable")[:, : neighbours + 1]] = True
    chosen[each, parent] = chosen[:count, count:] = True
    return np.argwhere(np.triu(chosen | chosen.T, 1)[:count] & np.isfinite(length))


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


def _height(blocks: list) -> int:
    return next(block.shape[0] for block in blocks if block is not None)
