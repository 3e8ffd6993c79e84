"""Solves a farm's wakes over a wind rose, and differentiates the solution in both modes."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from threading import get_ident

import numpy as np

from wflo_mdao.arrays import NO_STATES, Floats, Indices, dense, singles
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.compiled.lanes import work_array
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.curves import CurveTable, pack_curves
from wflo_mdao.flow.solver.adjoint import Weights, adjoint
from wflo_mdao.flow.solver.propagation import propagate
from wflo_mdao.flow.solver.steps import (
    LOCAL,
    RADIUS,
    SPEED_UP,
    FlowSetup,
    Inputs,
    Scratch,
    States,
    Y,
    new_scratch,
)
from wflo_mdao.flow.solver.tangent import Changes, tangent
from wflo_mdao.flow.wake_model import Constants, WakeModel
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose

_NO_ORIGIN = np.empty(0)


@dataclass(frozen=True, eq=False)
class Flow:
    """A solution, with the inputs that it belongs to."""

    farm: Floats
    """Centred on the origin, which keeps map coordinates from costing digits."""
    ambient: Floats
    states: States

    def belongs_to(self, farm: Floats, ambient: Floats) -> bool:
        """Whether this is the solution for the given inputs."""
        return np.array_equal(check_and_centre(farm), self.farm) and np.array_equal(
            ambient, self.ambient
        )


def check_and_centre(farm: Floats, origin: Floats | None = None) -> Floats:
    """Check a farm array, and return a copy with x and y relative to a point or to their mean."""
    moved = np.array(farm, dtype=float, order="C")
    if not _centre(moved, _NO_ORIGIN if origin is None else origin):
        raise FloatingPointError("turbines need finite places and sizes, and positive radii")
    return moved


@kernel
def _centre(farm: Floats, origin: Floats) -> bool:
    """Shift x and y in place, and return whether all values are valid."""
    sound, turbines = True, farm.shape[1]
    for row in range(len(farm)):
        mean = 0.0
        for value in farm[row]:
            sound &= math.isfinite(value) and (row != RADIUS or value > 0)
            mean += value / turbines
        for turbine in range(turbines if row <= Y else 0):
            farm[row, turbine] -= origin[row] if len(origin) else mean
    return sound


def wind_axes(directions: Floats) -> Floats:
    """Per direction, the east and north parts of the downwind and of the crosswind unit vector."""
    sine, cosine = np.sin(np.radians(directions)), np.cos(np.radians(directions))
    return np.column_stack([-sine, -cosine, cosine, -sine])


class WakeSolver:
    """One wake model, wind rose and set of turbines, ready for any layout.

    A *farm array* has the rows x, y, hub height, rotor radius and speed-up, which is the free wind
    at a hub over the rose's speed. ``ambient`` is the turbulence in each (direction, speed).
    """

    def __init__(
        self,
        model: WakeModel,
        wind: WindRose,
        turbines: Sequence[TurbineType],
        kind: Indices,
        *,
        with_turbulence: bool = False,
    ) -> None:
        self.model = model
        self.shape = (len(wind.directions), len(kind), wind.speeds.shape[1])
        axes = wind_axes(wind.directions)
        self.setup = FlowSetup(
            axes if wind.stretch is None else (axes.reshape(-1, 2) @ wind.stretch).reshape(-1, 4),
            dense(wind.speeds),
            np.array(kind, dtype=np.int64),
            pack_curves(
                [t.thrust_coefficient for t in turbines], lambda c: c.over_bins(wind.bin_width)
            ),
            with_turbulence or model.feels_turbulence,
        )
        self._work = self.shape[0] * self.shape[1] * max(self.shape[2], 8)
        self._scratch: dict[tuple[int, int, bool, bool], Scratch] = {}

    def sectors(self, rows: Indices) -> "WakeSolver":
        """The same solver for some of its directions."""
        part, setup = copy.copy(self), self.setup
        part.setup = setup._replace(axes=setup.axes[rows], speeds=setup.speeds[rows])
        part.shape, part._work = (
            (len(rows), *self.shape[1:]),
            self._work * len(rows) // self.shape[0],
        )
        return part

    def in_singles(self, columns: Indices, thrust_curves: CurveTable, reach: float) -> "WakeSolver":
        """The same solver for some of its speeds, in single precision. It only differentiates."""
        part, speeds = copy.copy(self), singles(self.setup.speeds[:, columns])
        part.setup = self.setup._replace(speeds=speeds, thrust_curves=thrust_curves, reach=reach)
        part.shape = (*self.shape[:2], len(columns))
        part._work = self.shape[0] * self.shape[1] * max(len(columns) // 2, 8)
        return part

    def scratch(self, for_derivatives: bool = True) -> Scratch:
        """This thread's work arrays for a sweep."""
        kind = self.shape[2], self.setup.speeds.dtype == np.float32, for_derivatives
        if (own := (get_ident(), *kind)) not in self._scratch:
            self._scratch[own] = new_scratch(self.shape[1], *kind)
        return self._scratch[own]

    def new_states(self) -> States:
        """Room for a solution."""
        shapes = [self.shape] + [self.shape if self.setup.tracks_turbulence else (0, 0, 0)] * 2
        return States(*(np.empty(shape, self.setup.speeds.dtype) for shape in shapes))

    def solve(
        self, farm: Floats, ambient: Floats, spent: Flow | None = None, speed: Floats | None = None
    ) -> Flow:
        """Each turbine's speed and turbulence in every wind state.

        The arrays of a ``spent`` solution are written over. Fresh memory costs a third of the time.
        The speeds go straight into ``speed``, if that is given and contiguous.
        """
        states = spent.states if spent else self.new_states()
        if speed is not None and speed.flags.c_contiguous and speed.dtype == float:
            states = states._replace(speed=speed)
        flow = Flow(check_and_centre(farm), np.array(ambient, dtype=float, order="C"), states)
        self._fill(flow)
        return flow

    def thrust_speeds(self, flow: Flow) -> Floats:
        """The speeds at which a solution has read the thrust curves."""
        return flow.states.speed

    def tangent(
        self, flow: Flow, farm: Floats, ambient: Floats, thrust: Floats = NO_STATES
    ) -> tuple[Floats, Floats]:
        """The changes of speed and turbulence that follow from changes of the two inputs, and of
        the ``thrust`` curves where they were read."""
        given = dense(farm), dense(ambient), dense(thrust)
        changes = Changes(*given, np.empty(self.shape), self._tracked())

        def run(first: int, stop: int) -> None:
            tangent(*self._arguments(flow), changes, self.scratch(), first, stop)

        share_out(run, self.shape[0], self._work)
        return changes.speed, changes.turbulence

    def adjoint(
        self,
        flow: Flow,
        speed: Floats,
        turbulence: Floats | None = None,
        thrust: Floats = NO_STATES,
    ) -> tuple[Floats, Floats]:
        """The gradient by the two inputs of the outputs' sum, weighted by the given arrays.

        ``thrust``, zeros shaped like ``speed``, receives that by the curves where they were read.
        """
        (directions, turbines, speeds), kind = self.shape, flow.ambient.dtype
        given = speed, NO_STATES if turbulence is None else turbulence, thrust
        speed, turbulence, thrust = (dense(array, kind) for array in given)
        room = partial(work_array, single=kind == np.float32)
        farm, ambient = np.zeros((directions, LOCAL + 1, turbines)), room(directions, speeds)

        def run(first: int, stop: int) -> None:
            weights = Weights(speed, turbulence, farm, ambient, thrust, room(5, speeds))
            adjoint(*self._arguments(flow), weights, self.scratch(), first, stop)

        share_out(run, directions, self._work)
        if len(flow.farm) == LOCAL:
            return farm[:, :LOCAL].sum(axis=0), ambient[:, :speeds]
        on_speed_up, local = farm[:, SPEED_UP], flow.farm[LOCAL : LOCAL + directions]
        rows = [farm[:, :SPEED_UP].sum(axis=0), (on_speed_up * local).sum(axis=0)]
        rows += [on_speed_up * flow.farm[SPEED_UP], farm[:, LOCAL]]
        return np.vstack(rows), ambient[:, :speeds]

    def _fill(self, flow: Flow) -> None:
        def run(first: int, stop: int) -> None:
            propagate(*self._arguments(flow), self.scratch(), np.arange(first, stop))

        share_out(run, self.shape[0], self._work)

    def _tracked(self) -> Floats:
        return np.empty(self.shape) if self.setup.tracks_turbulence else NO_STATES

    def _arguments(self, flow: Flow) -> tuple[Constants, Inputs, States]:
        return self.model.constants, Inputs(self.setup, flow.farm, flow.ambient), flow.states
