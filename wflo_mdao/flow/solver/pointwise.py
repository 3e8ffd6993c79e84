"""Solves top-hat wakes of constant thrust that are superposed at each point of a rotor.

No wake depends on another, so there is no propagation: each rotor's loss follows from the geometry.
"""

import math
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import NO_STATES, Flags, Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.flow.solver import disc_mean as disc
from wflo_mdao.flow.solver.pairs import SLACK
from wflo_mdao.flow.solver.steps import ABREAST, HEIGHT, RADIUS, SPEED_UP, X, Y
from wflo_mdao.flow.solver.wake_solver import Flow, WakeSolver
from wflo_mdao.flow.wake_model import Constants, emit

_NONE, _ALL = np.empty((0, 0)), np.empty((0, 0), dtype=bool)


class PointwiseSolver(WakeSolver):
    """Speeds from the exact mean over each rotor. Turbulence, if wanted, is propagated."""

    def _fill(self, flow: Flow) -> None:
        if self.setup.tracks_turbulence:
            super()._fill(flow)
        left, _, _ = self._pass(flow.farm)
        np.multiply(left[:, :, None], self.setup.speeds[:, None], out=flow.states.speed)

    def thrust_speeds(self, flow: Flow) -> Floats:
        return (self._propagated(flow) if self.setup.tracks_turbulence else flow).states.speed

    def tangent(
        self, flow: Flow, farm: Floats, ambient: Floats, thrust: Floats = NO_STATES
    ) -> tuple[Floats, Floats]:
        turbulence = flow.states.turbulence
        if self.setup.tracks_turbulence:
            _, turbulence = super().tangent(self._propagated(flow), farm, ambient, thrust)
        _, change, _ = self._pass(flow.farm, moves=np.array(farm, dtype=float, order="C"))
        return change[:, :, None] * self.setup.speeds[:, None], turbulence

    def adjoint(
        self,
        flow: Flow,
        speed: Floats,
        turbulence: Floats | None = None,
        thrust: Floats = NO_STATES,
    ) -> tuple[Floats, Floats]:
        weights = np.einsum("dns,ds->dn", speed, self.setup.speeds, order="C")
        _, _, gradient = self._pass(flow.farm, weights=weights)
        if turbulence is None:
            return gradient, np.zeros_like(flow.ambient)
        solved, still = self._propagated(flow), np.zeros(self.shape)
        farm, ambient = super().adjoint(solved, still, turbulence, thrust)
        return gradient + farm, ambient

    def shares_left(self, farm: Floats, wanted: Flags) -> Floats:
        """The share of the rose's speed left at each wanted (direction, turbine); elsewhere 0."""
        return self._pass(farm, wanted=wanted)[0]

    def _propagated(self, flow: Flow) -> Flow:
        solved = Flow(flow.farm, flow.ambient, self.new_states())
        super()._fill(solved)
        return solved

    def _pass(
        self, farm: Floats, moves: Floats = _NONE, weights: Floats = _NONE, wanted: Flags = _ALL
    ) -> tuple[Floats, Floats, Floats]:
        """The share of the rose's speed left at each rotor, its change along ``moves``, and the
        gradient of its sum weighted by ``weights``."""
        count = farm.shape[1]
        left, change, gradient = *np.zeros((2, *self.shape[:2])), np.zeros_like(farm)
        work = _Work(
            np.empty((6, count)),
            np.zeros((count + 1, 4)),
            np.zeros((count + 1, 4)),
            np.empty(2 * count + 3),
            np.empty(count + 1, dtype=np.int64),
            np.zeros_like(farm),
        )
        _losses(
            self.model.constants,
            self.setup.axes,
            farm,
            wanted,
            moves,
            weights,
            left,
            change,
            gradient,
            work,
        )
        return left, change, gradient


class _Work(NamedTuple):
    turbines: Floats
    """Rows of each turbine's place along and across the wind, and of its wake's shape."""
    circles: Floats
    slopes: Floats
    cuts: Floats
    sources: np.ndarray
    """The turbine behind each circle: wakes over part of the rotor from the front, and wakes over
    all of it from the back."""
    row: Floats
    """The derivatives of one rotor's loss by the farm array."""


_ALONG, _ACROSS, _STRENGTH, _WIDTH, _GROWTH = range(5)


@kernel
def _losses(
    model: Constants,
    axes: Floats,
    farm: Floats,
    wanted: Flags,
    moves: Floats,
    weights: Floats,
    left: Floats,
    change: Floats,
    gradient: Floats,
    work: _Work,
) -> None:
    turbines, count = work.turbines, farm.shape[1]
    for k in range(count):
        shape = emit(model, 0.0, 0.0, farm[RADIUS, k], farm[HEIGHT, k]).shape
        turbines[_STRENGTH, k], turbines[_WIDTH, k], turbines[_GROWTH, k] = shape
    for d in range(len(axes)):
        for k in range(count):
            turbines[_ALONG, k] = farm[X, k] * axes[d, 0] + farm[Y, k] * axes[d, 1]
            turbines[_ACROSS, k] = farm[X, k] * axes[d, 2] + farm[Y, k] * axes[d, 3]
        for target in range(count):
            if wanted.size and not wanted[d, target]:
                continue
            partial, whole, covering = _find_wakes(farm, target, work)
            if partial > 1:
                loss, by_covering = disc.disc_mean(
                    work.circles, partial, covering, work.slopes, work.cuts
                )
            else:
                loss = math.sqrt(covering)
                by_covering, work.slopes[0, disc.RADIUS] = 0.5 / loss if loss > 0 else 0.0, 0.0
            left[d, target] = max(farm[SPEED_UP, target] - loss, 0.0)
            if (moves.size or weights.size) and left[d, target] > 0:
                work.row[SPEED_UP, target] = -1.0
                work.row[RADIUS, target] = work.slopes[0, disc.RADIUS]
                for circle in range(1, count + 1):
                    if circle >= whole:
                        by_deficit = 2 * work.circles[circle, disc.DEFICIT] * by_covering
                        _chain(
                            model, axes, d, farm, target, circle, (0.0, 0.0, 0.0, by_deficit), work
                        )
                    elif circle < partial:
                        by = work.slopes[circle]
                        _chain(
                            model, axes, d, farm, target, circle, (by[0], by[1], by[2], by[3]), work
                        )
                for row in range(len(farm)):
                    for k in range(count):
                        if moves.size:
                            change[d, target] -= work.row[row, k] * moves[row, k]
                        else:
                            gradient[row, k] -= work.row[row, k] * weights[d, target]
                        work.row[row, k] = 0.0


@inline
def _find_wakes(farm: Floats, target: int, work: _Work) -> tuple[int, int, float]:
    """Fill the table of circles. Return where the partial wakes end, where the whole ones start,
    and the sum of the whole ones' squared deficits."""
    turbines, circles, radius = work.turbines, work.circles, farm[RADIUS, target]
    circles[0, disc.RADIUS] = radius
    partial, whole, covering = 1, len(circles), 0.0
    for source in range(farm.shape[1]):
        downwind = turbines[_ALONG, target] - turbines[_ALONG, source]
        aside = turbines[_ACROSS, source] - turbines[_ACROSS, target]
        cone = turbines[_WIDTH, source] + turbines[_GROWTH, source] * downwind
        if (downwind > ABREAST) & (abs(aside) < cone + radius) & (farm[SPEED_UP, source] > 0):
            above = farm[HEIGHT, source] - farm[HEIGHT, target]
            offset = math.sqrt(aside * aside + above * above)
            deficit = farm[SPEED_UP, source] * turbines[_STRENGTH, source] / cone**2
            if offset + radius <= cone:
                whole, covering = whole - 1, covering + deficit**2
                row = whole
            elif offset < cone + radius:
                row, partial = partial, partial + 1
            else:
                continue
            circles[row, disc.ASIDE], circles[row, disc.ABOVE] = aside, above
            circles[row, disc.RADIUS], circles[row, disc.DEFICIT] = cone, deficit
            work.sources[row] = source
    return partial, whole, covering


@inline
def _chain(
    model: Constants,
    axes: Floats,
    d: int,
    farm: Floats,
    target: int,
    circle: int,
    slopes: tuple[float, float, float, float],
    work: _Work,
) -> None:
    """Add the derivatives of a loss by one circle to those by the two turbines."""
    source, row = work.sources[circle], work.row
    cone, deficit = work.circles[circle, disc.RADIUS], work.circles[circle, disc.DEFICIT]
    downwind = work.turbines[_ALONG, target] - work.turbines[_ALONG, source]
    by_aside, by_above, by_cone, by_deficit = slopes
    by_cone -= 2 * by_deficit * deficit / cone
    by_strength = by_deficit * farm[SPEED_UP, source] / cone**2
    wake = emit(model, 0.0, 0.0, farm[RADIUS, source], farm[HEIGHT, source])
    for size, by in ((RADIUS, wake.by_radius), (HEIGHT, wake.by_height)):
        row[size, source] += by_strength * by.strength + by_cone * (by.width + downwind * by.growth)
    row[SPEED_UP, source] += by_deficit * deficit / farm[SPEED_UP, source]
    for axis in (X, Y):
        apart = by_aside * axes[d, 2 + axis] - by_cone * wake.shape.growth * axes[d, axis]
        row[axis, source] += apart
        row[axis, target] -= apart
    row[HEIGHT, source] += by_above
    row[HEIGHT, target] -= by_above


class PointwiseMoves:
    """Re-integrates only the rotors that changed, or that an old or new changed wake touches."""

    def __init__(self, solver: PointwiseSolver) -> None:
        self._solver = solver
        self._farm = np.full((5, solver.shape[1]), np.nan)
        self._left = np.zeros(solver.shape[:2])

    def fill(self, farm: Floats, ambient: Floats, speed: Floats, turbulence: Floats) -> None:
        """Write each rotor's speed in every wind state. Turbulence plays no part."""
        setup = self._solver.setup
        stale, changed = np.zeros(self._left.shape, dtype=bool), (farm != self._farm).any(axis=0)
        for sources in self._farm, farm:
            _mark_stale(self._solver.model.constants, setup.axes, sources, changed, farm, stale)
        left = np.where(stale, self._solver.shares_left(farm, stale), self._left)
        self._farm, self._left = farm, left
        np.multiply(left[:, :, None], setup.speeds[:, None], out=speed)


@kernel
def _mark_stale(
    model: Constants, axes: Floats, sources: Floats, changed: Flags, farm: Floats, stale: Flags
) -> None:
    """Mark the changed turbines, and the farm's rotors that their wakes from ``sources`` touch."""
    for k in range(len(changed)):
        if changed[k]:
            shape = emit(model, 0.0, 0.0, sources[RADIUS, k], sources[HEIGHT, k]).shape
            for d in range(len(axes)):
                stale[d, k] = True
                for target in range(len(changed)):
                    east, north = farm[X, target] - sources[X, k], farm[Y, target] - sources[Y, k]
                    downwind = east * axes[d, 0] + north * axes[d, 1]
                    aside = abs(east * axes[d, 2] + north * axes[d, 3])
                    limit = shape.width + shape.growth * downwind + farm[RADIUS, target] + SLACK
                    stale[d, target] |= (downwind > 0) & (aside < limit)
