"""Power and thrust curves whose tabulated values are variables."""

from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy.sparse import csr_array

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.flow.curves import CurveTable, pack_curves
from wflo_mdao.plant.turbine import Curve


@lru_cache(maxsize=64)
def _basis(
    speeds: tuple[float, ...], adapt: Callable[..., Curve], arguments: tuple, *keywords: tuple
) -> tuple[Floats, csr_array, int, Floats, csr_array]:
    """The knots, each value's pieces and their degree; a packed curve of zeros, and what each value
    adds to it. Every component of a model needs the same."""
    zero, *units = (
        adapt(*arguments, Curve.from_table(speeds, values), **dict(keywords))
        for values in np.eye(len(speeds) + 1, len(speeds), -1)
    )
    pieces = csr_array([unit.coefficients.ravel() for unit in units])
    degree = 3 if any(unit.coefficients[:, 2:].any() for unit in units) else 1
    blank = pack_curves([zero]).data
    ends = ~np.isfinite(blank)
    packed = [np.where(ends, 0.0, pack_curves([unit]).data) for unit in units]
    packing = csr_array(np.transpose(packed - np.where(ends, 0.0, blank)))
    return zero.knots, pieces, degree, blank, packing


class TabulatedCurves:
    """The first curves of a packed table, as linear functions of a row of values each.

    A row gives straight lines between its values, and ``adapt`` may turn those into another curve
    that is linear in them. ``kind`` is each turbine's curve in the table.
    """

    def __init__(
        self,
        table: CurveTable,
        kind: Indices,
        speeds: Floats,
        rows: int,
        adapt: partial[Curve],
    ) -> None:
        basis = _basis(tuple(speeds.tolist()), adapt.func, adapt.args, *adapt.keywords.items())
        self._knots, self._pieces, self._degree, self._blank, self._packing = basis
        self.turbines = np.flatnonzero(kind < rows)
        """Those that have one of these curves."""
        self.values = np.full((rows, len(speeds)), np.nan)
        self._kind = kind[self.turbines]
        self._data = table.data[: rows * len(self._blank)].reshape(rows, -1)
        table.headers[:rows, 6] = self._degree > 1

    def fill(self, values: Floats) -> bool:
        """Write the curves into the table, and return whether they have changed."""
        if np.array_equal(values, self.values):
            return False
        self.values = np.array(values, dtype=float)
        self._data[:] = self._blank + (self._packing @ self.values.T).T
        return True

    def at(self, values: Floats, speed: Floats) -> Floats:
        """The curves of some values at (direction, turbine, speed) speeds; 0 for other turbines."""
        own, knots = speed[:, self.turbines], self._knots
        inside = (own >= knots[0]) & (own <= knots[-1])
        piece = np.searchsorted(knots[1:-1], own, side="right")
        coefficients = (values @ self._pieces).reshape(len(values), -1, 4)
        terms = (
            coefficients[self._kind[:, None], piece, power] * own**power
            for power in range(self._degree + 1)
        )
        result = np.zeros(speed.shape)
        result[:, self.turbines] = inside * sum(terms)
        return result

    def slopes(self, speed: Floats, weight: Floats) -> Floats:
        """For each of ``turbines``, the derivatives of a weighted sum over states by its row."""
        moments = np.zeros((len(self.turbines), len(self._knots) - 1, 4))
        weight = dense(np.broadcast_to(weight, speed.shape))
        _add_moments(dense(self._knots), self.turbines, dense(speed), weight, moments)
        return (self._pieces @ moments.reshape(len(moments), -1).T).T

    def summed(self, speed: Floats, weight: Floats) -> Floats:
        """The same for a sum over all turbines, shaped like the values."""
        result = np.zeros(self.values.shape)
        np.add.at(result, self._kind, self.slopes(speed, weight))
        return result

    @property
    def sparsity(self) -> tuple[Indices, Indices]:
        """The turbine and the flat value that each entry of ``slopes`` belongs to."""
        size = self.values.shape[1]
        return self.turbines.repeat(size), (size * self._kind[:, None] + np.arange(size)).ravel()


@kernel
def _add_moments(
    knots: Floats, turbines: Indices, speed: Floats, weight: Floats, moments: Floats
) -> None:
    """For each turbine and piece, the weighted sums of the powers of the speeds that fall there."""
    for d in range(len(speed)):
        for row, turbine in enumerate(turbines):
            piece = 0
            for s in range(speed.shape[2]):
                own, term = speed[d, turbine, s], weight[d, turbine, s]
                if term and knots[0] <= own <= knots[-1]:
                    while own < knots[piece]:
                        piece -= 1
                    while piece < len(knots) - 2 and own >= knots[piece + 1]:
                        piece += 1
                    for power in range(4):
                        moments[row, piece, power] += term
                        term *= own
