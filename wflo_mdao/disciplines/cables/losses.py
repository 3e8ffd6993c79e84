"""Ohmic losses in the array cables, over all wind states (Pillai et al. 2017, eq. 2)."""

import copy
from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import NO_STATES, Floats, Indices, dense, singles
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.compiled.lanes import (
    SINGLE_WIDTH,
    WIDTH,
    Lanes,
    load,
    read,
    store,
    total,
    width_of,
    work_array,
    write,
)
from wflo_mdao.flow.curves import CurveTable, look_up, pack_curves
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose

UNBUILT = -1
"""The parent of a turbine that has no cable."""

_FLOW, _MARGINAL, _SQUARE, _BY_SCALE = range(4)


class CableFlows:
    """The power in each turbine's cable over one wind rose."""

    def __init__(self, wind: WindRose, turbines: Sequence[TurbineType], kind: Indices) -> None:
        self.table = pack_curves([t.power for t in turbines], lambda c: c.over_bins(wind.bin_width))
        self.kind = np.array(kind, dtype=np.int64)
        """Each turbine's type, which may be written over."""
        self._setting = *self.table, self.kind, dense(wind.probability)
        self._per_area = np.array([turbine.rotor_radius**-2.0 for turbine in turbines])
        self._work = np.empty((2, len(kind)), dtype=np.int64), work_array(4, len(kind), WIDTH)
        self._singles = work_array(4, len(kind), SINGLE_WIDTH, single=True)

    def in_singles(self, table: CurveTable, directions: Indices, merging: Floats) -> "CableFlows":
        """The same in single precision, for some directions and solved speeds. ``table`` is that of
        a farm that begins with these turbines."""
        part, probability = copy.copy(self), singles(self._setting[-1][directions] @ merging)
        part._setting, part._work = (*table, self.kind, probability), (self._work[0], self._singles)
        return part

    def mean_squares(
        self,
        speed: Floats,
        radius: Floats,
        parent: Indices,
        factor: Floats,
        slopes: Floats = NO_STATES,
        by_curve: Floats = NO_STATES,
    ) -> Floats:
        """Each cable's mean squared power flow. Times ``factor``, that is its mean loss.

        If ``slopes`` is given, shaped like ``speed``, it receives the loss's derivatives by the
        speeds, and a second row of the result has those by the logarithms of the rotor areas.
        ``by_curve`` then receives those by the power curves' values at these speeds.
        """
        result, scale = np.zeros((2, len(parent))), radius * radius * self._per_area[self.kind]
        speed, slopes, by_curve = (dense(a, self._work[1].dtype) for a in (speed, slopes, by_curve))
        given = speed, scale, parent, factor
        _sum_flows(*self._setting, *given, *self._work, result, slopes, by_curve)
        return result if slopes.size else result[0]

    def squares_of(
        self, values: Floats, directions: Indices, merging: Floats, radius: Floats, parent: Indices
    ) -> Floats:
        """Some directions' contribution to ``mean_squares``, from single-precision curve values.
        ``merging`` maps the wind rose's probabilities to the solved speeds."""
        result, scale = np.zeros(len(parent)), radius * radius * self._per_area[self.kind]
        probability = singles(self._setting[-1] @ merging)
        _sum_squares(
            values, directions, probability, scale, parent, self._work[0], self._singles, result
        )
        return result


@helper
def _order_from_leaves(parent: Indices, order: Indices, children: Indices) -> int:
    """Order the connected turbines so that each precedes its parent, and return their number."""
    for turbine in range(len(parent)):
        children[turbine] = 0
    for above in parent:
        if UNBUILT < above < len(parent):
            children[above] += 1
    count = 0
    for leaf in range(len(parent)):
        turbine = leaf
        while turbine < len(parent) and parent[turbine] != UNBUILT and children[turbine] == 0:
            order[count], children[turbine] = turbine, -1
            count, turbine = count + 1, parent[turbine]
            if turbine < len(parent):
                children[turbine] -= 1
    return count


@inline
def _add_squares(order: Indices, count: int, parent: Indices, weight: Lanes, work: Floats) -> None:
    """Pass the turbines' power down the tree, and add each cable's weighted square to its sum."""
    for k in range(count):
        turbine, above = order[k], parent[order[k]]
        flow = load(work, (_FLOW, turbine, 0))
        square = load(work, (_SQUARE, turbine, 0)) + weight * flow * flow
        store(work, (_SQUARE, turbine, 0), square)
        if above < len(parent):
            store(work, (_FLOW, above, 0), load(work, (_FLOW, above, 0)) + flow)


@kernel
def _sum_squares(
    values: Floats,
    directions: Indices,
    probability: Floats,
    scale: Floats,
    parent: Indices,
    lists: Indices,
    work: Floats,
    result: Floats,
) -> None:
    order, count = lists[0], _order_from_leaves(parent, lists[0], lists[1])
    for k in range(count):
        store(work, (_SQUARE, order[k], 0), 0.0)
    for d in directions:
        for s in range(0, probability.shape[1], SINGLE_WIDTH):
            for k in range(count):
                store(work, (_FLOW, order[k], 0), scale[order[k]] * load(values, (d, order[k], s)))
            _add_squares(order, count, parent, read(probability, (d, s)), work)
    for k in range(count):
        result[order[k]] = total(load(work, (_SQUARE, order[k], 0)))


@kernel
def _sum_flows(
    headers: Floats,
    data: Floats,
    kind: Indices,
    probability: Floats,
    speed: Floats,
    scale: Floats,
    parent: Indices,
    factor: Floats,
    lists: Indices,
    work: Floats,
    result: Floats,
    slopes: Floats,
    by_curve: Floats,
) -> None:
    curves, order = CurveTable(headers, data), lists[0]
    count = _order_from_leaves(parent, order, lists[1])
    for k in range(count):
        store(work, (_SQUARE, order[k], 0), 0.0)
        store(work, (_BY_SCALE, order[k], 0), 0.0)
    for d in range(len(speed)):
        for s in range(0, speed.shape[2], width_of(speed)):
            weight = read(probability, (d, s))
            for k in range(count):
                turbine = order[k]
                power, _ = look_up(curves, kind[turbine], read(speed, (d, turbine, s)))
                store(work, (_FLOW, turbine, 0), scale[turbine] * power)
            _add_squares(order, count, parent, weight, work)
            for k in range(count - 1 if slopes.size else -1, -1, -1):
                turbine, above = order[k], parent[order[k]]
                marginal = 2 * factor[turbine] * weight * load(work, (_FLOW, turbine, 0))
                if above < len(parent):
                    marginal += load(work, (_MARGINAL, above, 0))
                store(work, (_MARGINAL, turbine, 0), marginal)
                power, slope = look_up(curves, kind[turbine], read(speed, (d, turbine, s)))
                write(slopes, (d, turbine, s), marginal * scale[turbine] * slope)
                if by_curve.size:
                    write(by_curve, (d, turbine, s), marginal * scale[turbine])
                by_scale = load(work, (_BY_SCALE, turbine, 0)) + marginal * scale[turbine] * power
                store(work, (_BY_SCALE, turbine, 0), by_scale)
    for k in range(count):
        result[0, order[k]] = total(load(work, (_SQUARE, order[k], 0)))
        result[1, order[k]] = total(load(work, (_BY_SCALE, order[k], 0)))
