"""Rotor speeds after a few turbines have changed, for models whose wakes depend on each other.

A turbine is solved again only if it has changed, or stands in a wake that has. Its state is summed
afresh from the turbines upwind, in their order, so it does not depend on the moves that led to it.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices, dense
from wflo_mdao.compiled.jit import helper, inline, kernel
from wflo_mdao.compiled.lanes import WIDTH, bits, load, lowest_bit, store, where, work_array
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.solver import propagation, steps
from wflo_mdao.flow.solver.passing import pass_on, wake_in
from wflo_mdao.flow.solver.steps import RADIUS, FlowSetup, Scratch, X, Y
from wflo_mdao.flow.wake_model import Constants, WakeModel

_WIDTH, _SLOPE, _STALE, _KNOWN = range(4)
_CHEAPNESS = 4  # about how many times less work this is than a propagation


class _Kept(NamedTuple):
    """What stays from one call to the next. After the farm, the first axis is the direction."""

    farm: Floats
    order: Indices
    cones: Floats
    """Rows of the width and slope of each turbine's reach."""
    states: Floats
    """The speeds, and the turbulence if it is tracked."""


class _Notes(NamedTuple):
    """One thread's work arrays, by rank along the wind."""

    flags: Floats
    """Rows of each cone, of whether the turbine is stale, and of whether its wake is known."""
    wakes: Floats
    sources: Indices
    """The ranks of the turbines whose wakes reach the one being solved."""
    before: Floats
    """That turbine's last speed and turbulence."""


class CoupledMoves:
    """Keeps the last solution, in O(N) memory per wind state, and updates it."""

    def __init__(self, model: WakeModel, setup: FlowSetup) -> None:
        self._model, self._setup = model, setup
        self._kept: _Kept | None = None
        self._ambient = np.empty(0)

    def fill(self, farm: Floats, ambient: Floats, speed: Floats, turbulence: Floats) -> None:
        """Write each rotor's speed in every wind state, and its turbulence unless that is empty."""
        directions, turbines, speeds = speed.shape
        if self._kept is None or not np.array_equal(ambient, self._ambient):
            planes = 2 if self._setup.tracks_turbulence else 1
            self._ambient = dense(ambient).copy()
            self._kept = _Kept(
                np.full_like(farm, np.nan),
                np.tile(np.arange(turbines, dtype=np.uint32), (directions, 1)),
                np.zeros((directions, 2, turbines)),
                work_array(directions, planes, turbines, speeds),
            )
        kept, self._kept = self._kept, None  # an interrupted call must leave nothing half updated
        given = farm, self._ambient, (farm != kept.farm).any(axis=0), kept, speed, turbulence

        def run(first: int, stop: int) -> None:
            flags = work_array(4, turbines + WIDTH)
            wakes = work_array(turbines, steps.ADDED_PEAK + 1, speeds)
            notes = _Notes(flags, wakes, np.arange(2 * turbines), work_array(2, speeds))
            scratch = steps.new_scratch(turbines, speeds)
            _update(self._model.constants, self._setup, *given, scratch, notes, first, stop)

        share_out(run, directions, directions * turbines * max(speeds, WIDTH) // _CHEAPNESS)
        self._kept = kept._replace(farm=farm)


@kernel
def _update(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    changed: Flags,
    kept: _Kept,
    speed: Floats,
    turbulence: Floats,
    blank: Scratch,
    notes: _Notes,
    first: int,
    stop: int,
) -> None:
    flags, line = notes.flags, blank.line
    for d in range(first, stop):
        order, cones, axes = kept.order[d], kept.cones[d], setup.axes[d]
        scratch = Scratch(order, line, blank.targets, blank.pairs, blank.wake, kept.states[d])
        steps.line_up(farm, setup.axes, d, order, line)
        steps.note_ambient(model, setup, ambient, d, scratch.wake)
        for rank, turbine in enumerate(order):
            flags[_WIDTH, rank], flags[_SLOPE, rank] = cones[0, turbine], cones[1, turbine]
            flags[_STALE, rank], flags[_KNOWN, rank] = changed[turbine], False
        for turbine in range(len(order)):
            if changed[turbine]:
                x, y = kept.farm[X, turbine], kept.farm[Y, turbine]
                place = x * axes[0] + y * axes[1], x * axes[2] + y * axes[3]
                _mark_stale(line, 0, place, cones[0, turbine], cones[1, turbine], flags)
        for rank, turbine in enumerate(order):
            if flags[_STALE, rank] and (
                _solve(model, setup, farm, ambient, d, rank, scratch, notes) or changed[turbine]
            ):
                _recall_wake(model, setup, farm, ambient, d, rank, scratch, notes)
                width, slope = steps.widest_reach(model, scratch.wake)
                widest = max(width, cones[0, turbine]), max(slope, cones[1, turbine])
                _mark_stale(
                    line,
                    rank + 1,
                    (line[steps.ALONG, rank], line[steps.ACROSS, rank]),
                    *widest,
                    flags,
                )
                flags[_WIDTH, rank] = cones[0, turbine] = width
                flags[_SLOPE, rank] = cones[1, turbine] = slope
        propagation.write_out(scratch.sums, steps.DEFICIT, speed, d)
        if turbulence.size:
            propagation.write_out(scratch.sums, steps.ADDED, turbulence, d)


@inline
def _mark_stale(
    line: Floats, first: int, place: tuple[float, float], width: float, slope: float, flags: Floats
) -> None:
    """Mark the turbines within a cone as stale, from the rank ``first`` on."""
    for rank in range(first, line.shape[1] - WIDTH, WIDTH):
        downwind = load(line, (steps.ALONG, rank)) - place[0]
        sideways = load(line, (steps.ACROSS, rank)) - place[1]
        limit = width + slope * downwind + load(line, (RADIUS, rank)) + steps.SLACK
        within = (downwind > 0) & (sideways * sideways < limit * limit)
        store(flags, (_STALE, rank), where(within, 1.0, load(flags, (_STALE, rank))))


@helper
def _solve(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    d: int,
    rank: int,
    scratch: Scratch,
    notes: _Notes,
) -> bool:
    """Superpose one turbine's state, and say whether it differs from its last."""
    order, line, _, pairs, _, sums = scratch
    turbine, count = order[rank], _find_sources(model, rank, scratch, notes)
    for pair in range(count):
        source = notes.sources[pair]
        if not notes.flags[_KNOWN, source]:
            _recall_wake(model, setup, farm, ambient, d, source, scratch, notes)
        pairs[steps.SOURCE_RADIUS, pair] = line[RADIUS, source]
        pairs[steps.SOURCE_WIDTH, pair] = notes.wakes[source, 1, 0]
        pairs[steps.SOURCE_GROWTH, pair] = notes.wakes[source, 2, 0]
    steps.note_factors(model, setup, count, pairs)
    for s in range(0, sums.shape[2], WIDTH):
        for plane in range(len(sums)):
            store(notes.before, (plane, s), load(sums, (plane, turbine, s)))
            store(sums, (plane, turbine, s), 0.0)
    for pair in range(count):
        source = notes.sources[pair]
        for s in range(0, sums.shape[2], WIDTH):
            wake = wake_in(notes.wakes[source], s)
            pass_on(model, setup, wake, (order[source], pair, pair + 1), s, scratch)
    differs = 0
    for s in range(0, sums.shape[2], WIDTH):
        propagation.superpose(model, setup, farm, ambient, (d, turbine, s), sums)
        for plane in range(len(sums)):
            change = load(sums, (plane, turbine, s)) - load(notes.before, (plane, s))
            differs |= bits(change < 0) | bits(change > 0)
    return differs != 0


@inline
def _find_sources(model: Constants, rank: int, scratch: Scratch, notes: _Notes) -> int:
    """List the turbines whose cones hold one turbine, and count them."""
    line, flags, count = scratch.line, notes.flags, 0
    for first in range(0, rank, WIDTH):
        downwind = line[steps.ALONG, rank] - load(line, (steps.ALONG, first))
        sideways = line[steps.ACROSS, rank] - load(line, (steps.ACROSS, first))
        cone = load(flags, (_WIDTH, first)) + load(flags, (_SLOPE, first)) * downwind
        limit = cone + line[RADIUS, rank]
        found = bits((downwind > steps.ABREAST) & (sideways * sideways < limit * limit))
        while found:
            source = notes.sources[count] = notes.sources[count + 1] = first + lowest_bit(found)
            found &= found - 1
            width, slope = flags[_WIDTH, source], flags[_SLOPE, source]
            count = steps.note_pairs(model, source, rank, width, slope, count, scratch)
    return count


@helper
def _recall_wake(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    d: int,
    rank: int,
    scratch: Scratch,
    notes: _Notes,
) -> None:
    """Work out a solved turbine's wake, which is kept until the direction is done."""
    source, sums = scratch.order[rank], scratch.sums
    for s in range(0, sums.shape[2], WIDTH):
        inflow, tracked = (
            steps.inflow_at(setup, farm, ambient, (d, source, s)),
            setup.tracks_turbulence,
        )
        turbulence = load(sums, (steps.ADDED, source, s)) if tracked else inflow.turbulence
        speed = load(sums, (steps.DEFICIT, source, s))
        rotor = steps.rotor_in(setup, source, inflow, speed, turbulence)
        steps.leave_wake(model, setup, farm, source, rotor, s, scratch.wake)
        for row in range(notes.wakes.shape[1]):
            store(notes.wakes, (rank, row, s), load(scratch.wake, (row, s)))
    notes.flags[_KNOWN, rank] = True
