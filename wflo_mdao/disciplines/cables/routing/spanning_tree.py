"""The turbines' minimum spanning tree: the usual first estimate of cable length."""

import numpy as np

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.compiled.jit import kernel


def spanning_tree(x: Floats, y: Floats, stage: Indices | None = None) -> Indices:
    """The minimum spanning tree's edges, as a row of children and one of parents. With stages, no
    parent is built later than its child."""
    parent = np.zeros(len(x), dtype=np.int64)
    stage = parent.copy() if stage is None else stage
    if not len(x):
        return np.empty((2, 0), dtype=np.int64)
    root = int(stage.argmin())
    _prim(dense(x), dense(y), stage, root, parent, np.full(len(x), np.inf))
    child = np.delete(np.arange(len(x)), root)
    return np.array([child, parent[child]])


def tree_length(x: Floats, y: Floats) -> float:
    """The minimum spanning tree's length."""
    child, parent = spanning_tree(x, y)
    return float(np.hypot(x[child] - x[parent], y[child] - y[parent]).sum())


@kernel
def _prim(
    x: Floats, y: Floats, stage: Indices, newest: int, parent: Indices, nearest: Floats
) -> None:
    """Prim's algorithm without a distance matrix. ``nearest`` is −1 for a joined turbine."""
    for _ in range(len(x) - 1):
        nearest[newest] = -1.0
        closest = -1
        for k in range(len(x)):
            if nearest[k] >= 0:
                square = (x[k] - x[newest]) ** 2 + (y[k] - y[newest]) ** 2
                if square < nearest[k]:
                    nearest[k], parent[k] = square, newest
                if closest < 0 or (stage[k], nearest[k]) < (stage[closest], nearest[closest]):
                    closest = k
        newest = closest
