"""Rotor speeds after a few turbines have changed, in O(N), for models of constant thrust."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    WIDTH,
    load,
    maximum,
    read,
    spread,
    sqrt,
    store,
    total,
    where,
    work_array,
)
from wflo_mdao.flow.solver.steps import ABREAST, HEIGHT, RADIUS, SPEED_UP, FlowSetup, X, Y
from wflo_mdao.flow.wake_model import Constants, Shape, WakeModel, emit, rotor_deficit

# Adding and removing this rounds a term to a multiple of 2⁻⁵⁰. Sums of such terms are exact up to
# 8, so a result does not depend on the moves that led to it.
_GRAIN = 4.0
_STRENGTH, _WIDTH, _GROWTH = 5, 6, 7


class PairwiseMoves:
    """Keeps each rotor's sum of deficits, and swaps the terms of the turbines that differ."""

    def __init__(self, model: WakeModel, setup: FlowSetup) -> None:
        self._model, self._setup = model, setup
        self._placed = np.ones((8, len(setup.kind)))
        """The farm array that the sums belong to, and then each turbine's wake shape."""
        self._placed[SPEED_UP] = 0.0
        self._sums = work_array(len(setup.axes), len(setup.kind))

    @staticmethod
    def suits(model: WakeModel, setup: FlowSetup) -> bool:
        """Whether pairs of turbines are independent under a model."""
        coupled = model.superposes_pointwise or model.scales_with_inflow or setup.tracks_turbulence
        return model.constant_thrust and not coupled

    def fill(self, farm: Floats, ambient: Floats, speed: Floats, turbulence: Floats) -> None:
        """Write each rotor's speed in every wind state. Turbulence plays no part."""
        _update(
            self._model.constants,
            self._setup.axes,
            self._setup.speeds,
            farm,
            self._placed,
            self._sums,
            speed,
        )


@kernel
def _update(
    model: Constants,
    axes: Floats,
    speeds: Floats,
    farm: Floats,
    placed: Floats,
    sums: Floats,
    speed: Floats,
) -> None:
    for k in range(farm.shape[1]):
        changed = False
        for row in range(len(farm)):
            changed |= farm[row, k] != placed[row, k]
        if changed:
            for sign in (-1.0, 1.0):
                if placed[SPEED_UP, k] > 0:
                    _shift(model, axes, placed, k, sign, sums)
                for row in range(len(farm)):
                    placed[row, k] = farm[row, k]
                shape = emit(model, 0.0, 0.0, farm[RADIUS, k], farm[HEIGHT, k]).shape
                placed[_STRENGTH, k], placed[_WIDTH, k], placed[_GROWTH, k] = shape
    for d in range(len(axes)):
        for k in range(farm.shape[1]):
            lost = sqrt(maximum(sums[d, k], 0.0)) if model.sums_squares else sums[d, k]
            left = maximum(farm[SPEED_UP, k] - lost, 0.0)
            for s in range(speeds.shape[1]):
                speed[d, k, s] = left * speeds[d, s]


@inline
def _shift(
    model: Constants, axes: Floats, placed: Floats, k: int, sign: float, sums: Floats
) -> None:
    """Add or remove the terms between turbine k and each other that is built."""
    for d in range(len(axes)):
        own = spread(0.0)
        for j in range(0, placed.shape[1], WIDTH):
            east, north = read(placed, (X, j)) - placed[X, k], read(placed, (Y, j)) - placed[Y, k]
            along = east * axes[d, 0] + north * axes[d, 1]
            aside = east * axes[d, 2] + north * axes[d, 3]
            above, behind = read(placed, (HEIGHT, j)) - placed[HEIGHT, k], along > 0
            shape = Shape(
                where(behind, placed[_STRENGTH, k], read(placed, (_STRENGTH, j))),
                where(behind, placed[_WIDTH, k], read(placed, (_WIDTH, j))),
                where(behind, placed[_GROWTH, k], read(placed, (_GROWTH, j))),
            )
            radius = where(behind, read(placed, (RADIUS, j)), placed[RADIUS, k])
            downwind, speed_up = maximum(along, -along), read(placed, (SPEED_UP, j))
            share = rotor_deficit(
                model, shape, downwind, sqrt(aside * aside + above * above), radius
            ).value
            deficit = share * where(behind, placed[SPEED_UP, k], speed_up)
            term = ((deficit * deficit if model.sums_squares else deficit) + _GRAIN) - _GRAIN
            term = where((downwind > ABREAST) & (speed_up > 0), sign * term, 0.0)
            store(sums, (d, j), load(sums, (d, j)) + where(behind, term, 0.0))
            own += where(behind, 0.0, term)
        sums[d, k] += total(own)
