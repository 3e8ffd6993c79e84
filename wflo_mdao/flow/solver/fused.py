"""Wakes and mean power in one single-precision pass.

It is the propagation's own sweep, over sixteen speeds at once. Speeds above rated are solved once,
at a *proxy* speed. A rotor's wind does not fall as the free wind rises, so a turbine's shortfall
from rated power at the proxy bounds the error. Directions are solved again with all their speeds
until that bound is small.

The bound is 3e-7 of the yield. Positions stay doubles, so the same turbines are abreast. Gaussian
wakes end at 4.4σ and not 6σ, unless a turbine's free wind is just its cut-in speed, where the
faintest wake stops it. A move of up to an eighth of the turbines solves only what it affects, and
gives the very score of a whole sweep.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices, singles
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    SINGLE_WIDTH,
    WIDTH,
    load,
    read,
    store,
    total,
    unsigned,
    work_array,
    zeros_like,
)
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.curves import CurveTable, in_singles, level_spans, look_up
from wflo_mdao.flow.power import PowerCurves
from wflo_mdao.flow.solver.coupled_moves import KeptFlow, Move, MoveScratch, update
from wflo_mdao.flow.solver.propagation import sweep, write_states
from wflo_mdao.flow.solver.speeds import Speeds, all_speeds, needed_speeds
from wflo_mdao.flow.solver.steps import DEFICIT, LOCAL, SPEED_UP, FlowSetup, Inputs, Scratch, States
from wflo_mdao.flow.solver.wake_solver import Flow, WakeSolver, check_and_centre
from wflo_mdao.flow.wake_model import Constants

_SPEEDUP = 2  # a state costs about so many times less here than in doubles
_MOVE_COST = 8  # turbines of a sweep that take as long as one that has changed does in a move
_TOLERANCE = 3e-7  # of the farm's power
_NO_STATES = States(*np.empty((3, 0, 0, 0), np.float32))


class _Averaging(NamedTuple):
    """The inputs and outputs of the step from a direction's rotor speeds to mean power."""

    curves: CurveTable
    kind: Indices
    probability: Floats
    """By direction, turbine (or one for all) and solved speed."""
    proxy: int
    spans: Floats
    """From ``level_spans``."""
    power: Floats
    error_bound: Floats
    """On that power. Both are by direction and turbine."""
    states: Floats
    """Empty, or receives the curves' values by direction, turbine and solved speed."""


class PowerStates(NamedTuple):
    """The power curves' values in some directions, by direction, turbine and solved speed."""

    values: Floats
    directions: Indices
    merging: Floats


class Solution(NamedTuple):
    """Some directions' flow at the solved speeds, and what differentiates it in singles."""

    solver: WakeSolver
    curves: PowerCurves
    flow: Flow
    directions: Indices
    speeds: Speeds


@dataclass
class _Prepared:
    """The kernel's arguments for one choice of speeds."""

    speeds: Speeds
    solver: WakeSolver
    ambient: Floats
    averaging: _Averaging

    @cached_property
    def flow(self) -> States:
        return self.solver.new_states()


class FusedPower:
    """A wake solver fused with power curves. It follows changes to the turbines' types."""

    def __init__(
        self, solver: WakeSolver, curves: PowerCurves, origin: Floats, keeps_states: bool
    ) -> None:
        """``origin`` is a point near the farm."""
        self._origin = origin
        self._solver, self._curves, self._keeps_states = solver, curves, keeps_states
        directions, turbines, speeds = solver.shape
        self._some = self._all = all_speeds(speeds)
        self._power, self._error_bound = np.empty((2, directions, turbines))
        self._spans = np.zeros((3, len(curves.table.headers)))
        self._prepared: dict[int, _Prepared] = {}
        self._reach, self._known = 1.0, b""
        self._kept: tuple[KeptFlow, Floats, Floats] | None = None
        self._last: Floats = np.empty(0)
        self._ambient = self._last
        self._kept_for = b"", 0, 0.0
        self._solved: list[tuple[_Prepared, Indices]] = []
        self._keeps_flow = self._expects_derivatives = False

    @staticmethod
    def suits(solver: WakeSolver) -> bool:
        """Whether fusing applies. Pointwise superposition has its own sweep; and with constant
        thrust and few speeds, a sweep and a move stay alike in doubles."""
        model = solver.model
        is_small = solver.shape[2] <= WIDTH and model.constant_thrust
        return not (is_small or model.superposes_pointwise)

    def take_curves(self) -> None:
        """Call this first, and whenever a curve has changed."""
        self._thrust = in_singles(self._solver.setup.thrust_curves)
        self._table, self._known = in_singles(self._curves.table), b""
        self._kept, self._last = None, np.empty(0)
        level_spans(self._curves.table, self._spans)

    def mean(
        self, farm: Floats, ambient: Floats, radius: Floats, incremental: bool = False
    ) -> Floats:
        """Each turbine's mean power, W, to about 1e-7. ``incremental`` says that the layouts to
        come will differ from each other in a few turbines."""
        farm, directions = check_and_centre(farm, self._origin), np.arange(len(self._power))
        factors = farm[SPEED_UP : LOCAL + len(directions)]
        known = factors.tobytes() + self._curves.kind.tobytes() + ambient.tobytes()
        if known != self._known or self._curves.probability.shape[1] > 1:
            self._choose_speeds(factors)
            self._known, self._prepared = known, {}
        # The score is the same either way. A descent's next layout will be differentiated too.
        self._keeps_flow = self._expects_derivatives and not incremental
        self._ambient, self._expects_derivatives = ambient, False
        some = self._prepare(self._some)
        if incremental and self._is_near(farm):
            some = self._move(farm, some)
        else:
            self._solve(farm, some, directions)
        self._solved = [(some, directions)]
        power, self._last = self._power.sum(axis=0), farm
        if self._error_bound.sum() > (allowed := _TOLERANCE * abs(power.sum())):
            bounds = self._error_bound.sum(axis=1)
            rising = np.argsort(bounds)
            kept, again = np.split(rising, [(np.cumsum(bounds[rising]) <= allowed).sum()])
            self._solved = [(some, np.sort(kept)), (self._prepare(self._all), np.sort(again))]
            self._solve(farm, *self._solved[1])
            power = self._power.sum(axis=0)
        return power * self._curves.scale(radius)

    @property
    def states(self) -> list[PowerStates]:
        """Of the last layout, if it ``keeps_states``."""
        return [PowerStates(p.averaging.states, rows, p.speeds.merging) for p, rows in self._solved]

    def solutions(self, at_all_speeds: bool) -> list[Solution]:
        """The last layout's flow, for its derivatives. Those by the curves' own values need it
        ``at_all_speeds``."""
        solved, is_reduced = self._solved, self._some.merging.shape != self._all.merging.shape
        self._expects_derivatives = not (at_all_speeds and is_reduced)
        if not self._expects_derivatives:
            solved = [(self._prepare(self._all), np.arange(len(self._power)))]
        if not (self._keeps_flow and self._expects_derivatives):
            self._keeps_flow = True
            for part in solved:
                self._solve(self._last, *part)
            self._keeps_flow = self._expects_derivatives
        return [self._solution(*part) for part in solved if len(part[1])]

    def _solution(self, prepared: _Prepared, directions: Indices) -> Solution:
        farm, count = self._last, len(self._power)
        rows = slice(None) if len(directions) == count else directions
        local = farm[LOCAL:].reshape(-1, count, farm.shape[1])[:, rows]
        flow = Flow(
            np.vstack([farm[:LOCAL], *local]),
            prepared.ambient[rows],
            States(*(array[rows] if array.size else array for array in prepared.flow)),
        )
        curves = self._curves.in_singles(self._table, prepared.averaging.probability[rows])
        return Solution(
            prepared.solver.sectors(directions), curves, flow, directions, prepared.speeds
        )

    def farm_power(self, radius: Floats, count: int) -> Floats:
        """The first turbines' power together, by direction and speed, from the kept states."""
        scale = singles(self._curves.scale(radius)[:count])
        power = np.empty(self._solver.shape[::2])
        for values, directions, merging in self.states:
            solved = scale @ values[:, :count]
            power[directions] = solved[directions, : merging.shape[1]] @ merging.T
        return power

    def _is_near(self, farm: Floats) -> bool:
        """Whether few enough turbines differ from the last layout for a move to pay."""
        if self._last.shape != farm.shape:
            return False
        return np.count_nonzero((farm != self._last).any(axis=0)) * _MOVE_COST <= farm.shape[1]

    def _choose_speeds(self, factors: Floats) -> None:
        """Choose the speeds to solve, given rows of the speed-up and of any local factors."""
        built, speeds = factors[0] > 0, self._solver.setup.speeds
        if not built.any():
            self._some = self._all
            return
        local = factors[1:, built] if len(factors) > 1 else np.ones((1, 1))
        slowest, fastest = factors[0, built] * [local.min(axis=0), local.max(axis=0)]
        kind = self._curves.kind[built]
        cut_ins = np.array([table.headers[kind, 0] for table in (self._table, self._thrust)])
        starts, ends = self._spans[:2, kind]
        limits = (cut_ins[0] / fastest).min(), (starts / slowest).max(), (ends / fastest).min()
        self._some = needed_speeds(speeds, *limits)
        # The faintest wake stops a turbine whose free wind is just its cut-in speed.
        at_cut_in = np.abs(np.unique(speeds) - np.unique(cut_ins / slowest)[:, None]).min() < 1e-4
        self._reach = 1.0 if at_cut_in else self._solver.model.single_reach

    def _prepare(self, speeds: Speeds) -> _Prepared:
        curves, (columns, merging, proxy) = self._curves, speeds
        if len(columns) not in self._prepared:
            is_whole = len(columns) == len(merging)
            probability = singles(curves.probability if is_whole else curves.probability @ merging)
            kept = len(self._power) * self._keeps_states, len(curves.kind), len(columns)
            results = self._power, self._error_bound, work_array(*kept, single=True)
            self._prepared[len(columns)] = _Prepared(
                speeds,
                self._solver.in_singles(columns, self._thrust, self._reach),
                singles(self._ambient[:, columns]),
                _Averaging(self._table, curves.kind, probability, proxy, self._spans, *results),
            )
        return self._prepared[len(columns)]

    def _solve(self, farm: Floats, prepared: _Prepared, directions: Indices) -> None:
        solver, flow = prepared.solver, prepared.flow if self._keeps_flow else _NO_STATES
        inputs = Inputs(solver.setup, farm, prepared.ambient)
        given = solver.model.constants, inputs, prepared.averaging, flow

        def run(first: int, stop: int) -> None:
            _sweep_and_average(*given, solver.scratch(self._keeps_flow), directions[first:stop])

        work = len(directions) * farm.shape[1] * solver.shape[2] // _SPEEDUP
        share_out(run, len(directions), work)

    def _move(self, farm: Floats, prepared: _Prepared) -> _Prepared:
        """Return what has the moves' own arrays."""
        setup, ambient, averaging = prepared.solver.setup, prepared.ambient, prepared.averaging
        kept_for = self._some.columns.tobytes() + ambient.tobytes(), averaging.proxy, self._reach
        if self._kept is None or kept_for != self._kept_for:
            own = np.empty((2, *self._power.shape))
            self._kept = KeptFlow(setup), own, work_array(*averaging.states.shape, single=True)
            self._kept_for = kept_for
        flow, own, states = self._kept
        averaging = averaging._replace(power=own[0], error_bound=own[1], states=states)
        given = self._solver.model.constants, setup, ambient, averaging
        flow.move_to(farm, lambda *rest: _update_and_average(*given, *rest))
        self._power[:], self._error_bound[:] = own
        return replace(prepared, averaging=averaging)


@kernel
def _sweep_and_average(
    model: Constants,
    inputs: Inputs,
    averaging: _Averaging,
    flow: States,
    scratch: Scratch,
    directions: Indices,
) -> None:
    turbines, slots = inputs.farm.shape[1], len(scratch.order)
    for start in range(0, len(directions), slots):
        some = directions[start : start + slots]
        sweep(model, inputs, some, scratch)
        for k, d in enumerate(some):
            write_states(scratch.sums, k * turbines, flow, d)
            for turbine in range(turbines):
                _average_power(
                    averaging, d, turbine, scratch.sums[DEFICIT, k * turbines + turbine], scratch
                )


@kernel
def _update_and_average(
    model: Constants,
    setup: FlowSetup,
    ambient: Floats,
    averaging: _Averaging,
    move: Move,
    work: MoveScratch,
    first: int,
    stop: int,
) -> None:
    for d in range(first, stop):
        update(model, setup, ambient, move, work, d)
        for turbine in range(len(averaging.kind)):
            if move.touched[d, turbine]:
                _average_power(
                    averaging, d, turbine, move.now.states[d, DEFICIT, turbine], work.scratch
                )


@inline
def _average_power(
    averaging: _Averaging, d: int, turbine: int, speed: Floats, scratch: Scratch
) -> None:
    curves, kinds, probability, proxy, spans, power, error_bound, states = averaging
    kind, own = unsigned(kinds[turbine]), min(turbine, probability.shape[1] - 1)
    mean, values = zeros_like(speed), scratch.wake[0, 0]
    for s in range(0, len(speed), SINGLE_WIDTH):
        value, _ = look_up(curves, kind, load(speed, s))
        mean += value * read(probability, (d, own, s))
        store(values, s, value)
        if len(states):
            store(states, (d, turbine, s), value)
    power[d, turbine], error_bound[d, turbine] = total(mean), 0.0
    if proxy >= 0 and 0 < speed[proxy] < spans[0, kind]:
        error_bound[d, turbine] = probability[d, own, proxy] * abs(spans[2, kind] - values[proxy])
