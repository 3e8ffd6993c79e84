"""Rotor speeds after a few turbines have changed, for models whose wakes depend on each other.

A turbine is solved again only if it has changed, or stands in a wake that has. Its state is summed
afresh from the turbines upwind, in their order, so it does not depend on the moves that led to it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    WIDTH,
    bits,
    load,
    lowest_bit,
    store,
    where,
    width_of,
    work_array,
)
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.solver import pairs, propagation, steps
from wflo_mdao.flow.solver.steps import ACROSS, ALONG, RADIUS, FlowSetup, Inputs, Scratch, X, Y
from wflo_mdao.flow.wake_model import Constants, WakeModel

_WIDTH, _SLOPE, _STALE, _KNOWN = range(4)
_UNTOUCHED, _RESTORED, _SOLVED = range(3)
_RELATIVE_COST = 3  # about how many times more a state costs here than in a propagation


class _Solution(NamedTuple):
    """The first axis is the direction."""

    states: Floats
    """The speeds, and the turbulence if it is tracked."""
    cones: Floats
    """For each turbine, the width and slope of its reach."""


class Move(NamedTuple):
    """The changed turbines, and the stored solution that a kernel is to update."""

    farm: Floats
    last: Floats
    changed: Indices
    """The turbines that differ between those two."""
    undoes: bool
    """Whether the move before is taken back first, which leads to ``last``."""
    order: NDArray[np.uint32]
    now: _Solution
    earlier: _Solution
    """Of the turbines that the move before has solved."""
    touched: NDArray[np.uint8]
    """By direction and turbine. It is zero where the state is as it was."""


class MoveScratch(NamedTuple):
    """One thread's work arrays, by rank along the wind."""

    flags: Floats
    """Rows of each cone, of whether the turbine is stale, and of whether its wake is known."""
    wakes: Floats
    scratch: Scratch


class KeptFlow:
    """The last solution, in O(N) memory per wind state, with a copy to undo its last move. Most
    moves are rejected, so that halves their cost."""

    def __init__(self, setup: FlowSetup) -> None:
        (directions, speeds), turbines = setup.speeds.shape, len(setup.kind)
        self._single, planes = setup.speeds.dtype == np.float32, 1 + setup.tracks_turbulence
        self._shape, self._spare = (directions, turbines, speeds), list[MoveScratch]()
        self._farm = self._earlier = np.full((1, turbines), np.nan)
        now, earlier = (
            _Solution(
                work_array(directions, planes, turbines, speeds, single=self._single),
                np.zeros((directions, turbines, 2)),
            )
            for _ in range(2)
        )
        order = np.tile(np.arange(turbines, dtype=np.uint32), (directions, 1))
        self._arrays = order, now, earlier, np.zeros((directions, turbines), np.uint8)

    def move_to(self, farm: Floats, task: Callable[[Move, MoveScratch, int, int], None]) -> None:
        """Have a kernel that calls ``update`` run over ranges of the directions."""
        tried = (self._farm != self._earlier).any(axis=0)
        others = (farm != self._farm).any(axis=0)
        undoes = bool(others[tried].any() and np.isfinite(self._earlier[X, 0]))
        if undoes and others[~tried].any() and (farm != self._earlier)[:, tried].any():
            # The design that is being varied is neither of the two, so it is solved for itself.
            self._move(np.where(tried, farm, self._farm), False, task)
            undoes = False
        self._move(farm, undoes, task)

    def _move(
        self, farm: Floats, undoes: bool, task: Callable[[Move, MoveScratch, int, int], None]
    ) -> None:
        last = self._earlier if undoes else self._farm
        last = last if last.shape == farm.shape else np.full_like(farm, np.nan)
        move = Move(farm, last, np.flatnonzero((farm != last).any(axis=0)), undoes, *self._arrays)

        def run(first: int, stop: int) -> None:
            work = self._spare.pop() if self._spare else self._new_scratch()
            task(move, work, first, stop)
            self._spare.append(work)

        (directions, _, speeds), solved = self._shape, int(np.count_nonzero(move.touched))
        # An interrupted call leaves a state that no farm has.
        self._farm = self._earlier = np.full_like(farm, np.nan)
        share_out(
            run, directions, _RELATIVE_COST * solved * max(speeds, WIDTH)
        )  # as in the last move
        self._farm, self._earlier = farm, last

    def _new_scratch(self) -> MoveScratch:
        _, turbines, speeds = self._shape
        return MoveScratch(
            work_array(4, turbines + WIDTH),
            work_array(turbines, steps.AMBIENT_FACTOR + 1, speeds, single=self._single),
            steps.new_scratch(turbines, speeds, self._single, not self._single),
        )


class CoupledMoves:
    """Keeps the last solution in double precision, and updates it."""

    def __init__(self, model: WakeModel, setup: FlowSetup) -> None:
        self._model, self._setup = model, setup
        self._ambient = np.empty(0)

    def fill(self, farm: Floats, ambient: Floats, speed: Floats, turbulence: Floats) -> None:
        """Write each rotor's speed in every wind state, and its turbulence unless that is empty."""
        if not np.array_equal(ambient, self._ambient):
            self._ambient, self._kept = dense(ambient).copy(), KeptFlow(self._setup)
        given = self._model.constants, self._setup, self._ambient, speed, turbulence
        self._kept.move_to(farm, lambda *rest: _update_and_write(*given, *rest))


@kernel
def _update_and_write(
    model: Constants,
    setup: FlowSetup,
    ambient: Floats,
    speed: Floats,
    turbulence: Floats,
    move: Move,
    work: MoveScratch,
    first: int,
    stop: int,
) -> None:
    for d in range(first, stop):
        update(model, setup, ambient, move, work, d)
        propagation.write_out(move.now.states[d], steps.DEFICIT, 0, speed, d)
        if turbulence.size:
            propagation.write_out(move.now.states[d], steps.ADDED, 0, turbulence, d)


@inline
def update(
    model: Constants, setup: FlowSetup, ambient: Floats, move: Move, work: MoveScratch, d: int
) -> None:
    """Solve the turbines of one direction that a move affects."""
    flags, inputs, axes = work.flags, Inputs(setup, move.farm, ambient), setup.axes[d]
    order, cones, touched = move.order[d], move.now.cones[d], move.touched[d]
    _, line, screen, wake, reach, found, links, listed, _ = steps.slot_of(work.scratch, 0)
    scratch = Scratch(
        order, line, screen, work.wakes, reach, found, links, listed, move.now.states[d]
    )
    for turbine in range(len(order)):
        if touched[turbine] == _SOLVED and move.undoes:
            _copy(move.earlier, move.now, d, turbine)
            touched[turbine] = _RESTORED
        else:
            touched[turbine] = _UNTOUCHED
    if not len(move.changed):
        return
    steps.sort_downwind(move.farm, setup.axes, d, order, line)
    steps.store_ambient(model, setup, ambient, d, wake)
    for rank, turbine in enumerate(order):
        flags[_WIDTH, rank], flags[_SLOPE, rank] = cones[turbine, 0], cones[turbine, 1]
        flags[_STALE, rank] = flags[_KNOWN, rank] = False
    for turbine in move.changed:
        touched[turbine] = _SOLVED
        x, y = move.last[X, turbine], move.last[Y, turbine]
        place = x * axes[0] + y * axes[1], x * axes[2] + y * axes[3]
        _mark_stale(line, 0, place, cones[turbine, 0], cones[turbine, 1], flags)
    for rank, turbine in enumerate(order):
        changed = touched[turbine] == _SOLVED
        if changed or flags[_STALE, rank]:
            touched[turbine] = _SOLVED
            _copy(move.now, move.earlier, d, turbine)
            _solve(model, inputs, d, rank, scratch, wake, flags)
            if changed or _differ(move.now.states, move.earlier.states, d, turbine):
                _recall_wake(model, inputs, d, rank, scratch, wake, flags)
                width, slope = pairs.cone_of(model, setup, work.wakes[rank])
                widest = max(width, cones[turbine, 0]), max(slope, cones[turbine, 1])
                _mark_stale(line, rank + 1, (line[ALONG, rank], line[ACROSS, rank]), *widest, flags)
                flags[_WIDTH, rank] = cones[turbine, 0] = width
                flags[_SLOPE, rank] = cones[turbine, 1] = slope


@inline
def _copy(source: _Solution, to: _Solution, d: int, turbine: int) -> None:
    for k in range(2):
        to.cones[d, turbine, k] = source.cones[d, turbine, k]
    for plane in range(to.states.shape[1]):
        for s in range(0, to.states.shape[3], width_of(to.states)):
            store(to.states, (d, plane, turbine, s), load(source.states, (d, plane, turbine, s)))


@inline
def _differ(states: Floats, others: Floats, d: int, turbine: int) -> bool:
    differs = 0
    for plane in range(states.shape[1]):
        for s in range(0, states.shape[3], width_of(states)):
            change = load(states, (d, plane, turbine, s)) - load(others, (d, plane, turbine, s))
            differs |= bits(change < 0) | bits(change > 0)
    return differs != 0


@inline
def _mark_stale(
    line: Floats, first: int, place: tuple[float, float], width: float, slope: float, flags: Floats
) -> None:
    """Mark the turbines within a cone as stale, from the rank ``first`` on."""
    for start in range(first, line.shape[1] - WIDTH, WIDTH):
        downwind = load(line, (ALONG, start)) - place[0]
        sideways = load(line, (ACROSS, start)) - place[1]
        limit = width + slope * downwind + load(line, (RADIUS, start)) + pairs.SLACK
        within = where((downwind > 0) & (sideways * sideways < limit * limit), 1.0, 0.0)
        store(flags, (_STALE, start), load(flags, (_STALE, start)) + within)


@inline
def _solve(
    model: Constants,
    inputs: Inputs,
    d: int,
    rank: int,
    scratch: Scratch,
    direction: Floats,
    flags: Floats,
) -> None:
    """Superpose one turbine's state from the turbines whose cones hold it."""
    line, sums, turbine, count = scratch.line, scratch.sums, scratch.order[rank], 0
    for start in range(0, rank, pairs.WORD):
        found = 0
        for first in range(start, min(start + pairs.WORD, rank), WIDTH):
            downwind = line[ALONG, rank] - load(line, (ALONG, first))
            sideways = line[ACROSS, rank] - load(line, (ACROSS, first))
            cone = load(flags, (_WIDTH, first)) + load(flags, (_SLOPE, first)) * downwind
            limit = cone + (line[RADIUS, rank] + pairs.SLACK)
            found |= bits((downwind > 0) & (sideways * sideways < limit * limit)) << (first - start)
        while found:
            at = start + lowest_bit(found)
            found &= found - 1
            if not flags[_KNOWN, at]:
                _recall_wake(model, inputs, d, at, scratch, direction, flags)
            reach = flags[_WIDTH, at], flags[_SLOPE, at]
            source = pairs.source_at(line, at, at, reach[0], reach[1], scratch.wake)
            count = pairs.add_pair(model, source, line, rank, turbine, count, scratch, False)
    pairs.store_factors(model, inputs.setup, count, scratch.pairs)
    for s in range(0, sums.shape[2], width_of(sums)):
        for plane in range(len(sums)):
            store(sums, (plane, turbine, s), 0.0)
        propagation.pass_on(model, inputs.setup, count, scratch.order, s, scratch)
        propagation.superpose(model, inputs, (d, turbine, s), turbine, sums)


@inline
def _recall_wake(
    model: Constants,
    inputs: Inputs,
    d: int,
    rank: int,
    scratch: Scratch,
    direction: Floats,
    flags: Floats,
) -> None:
    """Compute a solved turbine's wake, which is cached until the direction is done."""
    source, sums, wake = scratch.order[rank], scratch.sums, scratch.wake[rank]
    for s in range(0, sums.shape[2], width_of(sums)):
        store(wake, (steps.AMBIENT_FACTOR, s), load(direction, (steps.AMBIENT_FACTOR, s)))
        rotor = propagation.superposed_rotor(inputs, (d, source, s), source, sums)
        steps.store_wake(model, inputs, rotor, (d, source, s), wake)
    flags[_KNOWN, rank] = True
