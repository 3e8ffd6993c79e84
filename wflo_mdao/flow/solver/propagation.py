"""Wake propagation: every turbine's wind speed and turbulence, solved from upwind to downwind."""

import numpy as np
from numpy.typing import NDArray

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    bits,
    is_single,
    load,
    lowest_bit,
    maximum,
    minimum,
    sqrt,
    store,
    unsigned,
    where,
    width_of,
    write,
)
from wflo_mdao.flow.solver import pairs, steps
from wflo_mdao.flow.solver.pairs import (
    DOWNWIND,
    FADE,
    FOOTPRINT,
    OFFSET,
    ROW,
    SIDE,
    SLOT,
    TARGET_RADIUS,
    WORD,
)
from wflo_mdao.flow.solver.steps import (
    ADDED,
    ADDED_PEAK,
    DEFICIT,
    REFERENCE,
    STRONGEST,
    Block,
    FlowSetup,
    Inputs,
    Rotor,
    Scratch,
    States,
    shape_in,
)
from wflo_mdao.flow.wake_model import Constants, cover, edge, rotor_deficit

_FAINTEST, _NEXT_BELOW = 2.0**-54, 1 - 2.0**-24


@kernel
def propagate(
    model: Constants, inputs: Inputs, states: States, scratch: Scratch, directions: Indices
) -> None:
    """Fill ``states`` for some directions."""
    turbines, slots = inputs.farm.shape[1], len(scratch.order)
    for start in range(0, len(directions), slots):
        some = directions[start : start + slots]
        sweep(model, inputs, some, scratch)
        for k, d in enumerate(some):
            write_states(scratch.sums, k * turbines, states, d)


@inline
def write_states(sums: Floats, first: int, states: States, d: int) -> None:
    """Copy a direction's solution, from a row of the sums on, to the arrays that are not empty."""
    for plane in range(len(sums)):
        result = states[plane]
        if len(result):
            write_out(sums, plane, first, result, d)


@inline
def sweep(model: Constants, inputs: Inputs, directions: Indices, slots: Scratch) -> None:
    """Solve a direction in each slot, and leave the speeds and turbulence in the sums.

    Each turbine waits for those upwind, but no direction waits for another. So they take each step
    together, and the processor always has work that is ready.
    """
    setup, farm, ambient = inputs
    turbines, order = farm.shape[1], slots.order
    for k, d in enumerate(directions):
        for rank in range(turbines):  # the nearest direction's order is nearly right
            order[k, rank] = order[k - 1, rank]
        steps.begin_direction(model, inputs, d, slots, k)
    for rank in range(turbines):
        for s in range(0, ambient.shape[1], width_of(ambient)):
            for k, d in enumerate(directions):
                source = order[k, rank]
                superpose(model, inputs, (d, source, s), k * turbines + source, slots.sums)
            for k, d in enumerate(directions):
                source = order[k, rank]
                at, row = (d, source, s), k * turbines + source
                rotor = superposed_rotor(inputs, at, row, slots.sums)
                steps.store_wake(model, inputs, rotor, at, slots.wake[k])
        count = pairs.list_targets(model, setup, rank, len(directions), slots, False)
        pairs.store_factors(model, setup, count, slots.pairs)
        for s in range(0, ambient.shape[1], width_of(ambient)):
            pass_on(model, setup, count, order[:, rank], s, slots)


@inline
def write_out(sums: Floats, plane: int, first: int, result: Floats, d: int) -> None:
    """Copy one plane of the sums, from a row on, to a direction of a result."""
    for turbine in range(result.shape[1]):
        for s in range(0, result.shape[2], width_of(result)):
            write(result, (d, turbine, s), load(sums, (plane, first + turbine, s)))


@inline
def superpose(model: Constants, inputs: Inputs, at: Block, row: int, sums: Floats) -> None:
    """Superpose what has reached a turbine (Kirchner-Bossi and Porté-Agel 2018, eqs. 12 and 15)."""
    setup, s = inputs.setup, at[2]
    inflow, lost = steps.inflow_at(inputs, at), load(sums, (DEFICIT, row, s))
    lost = sqrt(lost) if model.sums_squares else lost
    if model.scales_with_target:
        lost *= inflow.speed_up
    free = inflow.rose_speed * inflow.speed_up
    speed = maximum(free - lost, 0.0)
    if is_single(speed):  # in doubles the faintest wake stops a turbine that is at its cut-in speed
        speed = where(lost > _FAINTEST * free, minimum(speed, _NEXT_BELOW * free), speed)
    store(sums, (DEFICIT, row, s), speed)
    if setup.tracks_turbulence:
        added, intensity = load(sums, (ADDED, row, s)), inflow.turbulence
        store(sums, (ADDED, row, s), sqrt(intensity * intensity + added * added))
        if len(sums) > STRONGEST:
            store(sums, (STRONGEST, row, s), load(sums, (STRONGEST, row, s)) - 1)


@inline
def superposed_rotor(inputs: Inputs, at: Block, row: int, sums: Floats) -> Rotor:
    """A source as ``superpose`` has left it in a row of the sums."""
    _, source, s = at
    setup, inflow = inputs.setup, steps.inflow_at(inputs, at)
    turbulence = load(sums, (ADDED, row, s)) if setup.tracks_turbulence else inflow.turbulence
    return steps.rotor_in(setup, source, inflow, load(sums, (DEFICIT, row, s)), turbulence)


@inline
def pass_on(
    model: Constants,
    setup: FlowSetup,
    count: int,
    sources: NDArray[np.uint32],
    s: int,
    slots: Scratch,
) -> None:
    """Add the listed pairs' wakes to their targets, in one block of speeds. ``sources`` has the
    turbine behind each slot's wake."""
    for start in range(0, count, WORD):
        touched = 0
        for k in range(start, min(start + WORD, count)):
            pair = unsigned(k)
            wake = slots.wake[slots.links[SLOT, pair]]
            if setup.tracks_turbulence:
                touched |= _may_add_turbulence(model, wake, pair, s, slots) << (k - start)
            _add_deficit(model, wake, pair, s, slots)
        while touched:
            _add_turbulence(model, sources, unsigned(start + lowest_bit(touched)), s, slots)
            touched &= touched - 1


@inline
def _add_deficit(model: Constants, wake: Floats, pair: int, s: int, slots: Scratch) -> None:
    pairs, sums, shape = slots.pairs, slots.sums, shape_in(wake, s)
    if model.rigid:
        share = shape.strength * pairs[FOOTPRINT, pair]
    else:
        downwind, offset = pairs[DOWNWIND, pair], pairs[OFFSET, pair]
        share = rotor_deficit(model, shape, downwind, offset, pairs[TARGET_RADIUS, pair]).value
    deficit, at = load(wake, (REFERENCE, s)) * share, (DEFICIT, slots.links[ROW, pair], s)
    store(sums, at, load(sums, at) + (deficit * deficit if model.sums_squares else deficit))


@inline
def _may_add_turbulence(model: Constants, wake: Floats, pair: int, s: int, slots: Scratch) -> bool:
    """Whether the wake's edge touches the target, with more turbulence than that has so far."""
    pairs = slots.pairs
    if model.mirrored and pairs[SIDE, pair] < 0:
        return False
    gap = pairs[OFFSET, pair] - pairs[TARGET_RADIUS, pair]
    rim = edge(model, shape_in(wake, s), pairs[DOWNWIND, pair]).value
    so_far = load(slots.sums, (ADDED, slots.links[ROW, pair], s))
    return bits((rim > gap) & (load(wake, (ADDED_PEAK, s)) * pairs[FADE, pair] > so_far)) != 0


@inline
def _add_turbulence(
    model: Constants, sources: NDArray[np.uint32], pair: int, s: int, slots: Scratch
) -> None:
    """Keep the strongest added turbulence at a target, weighted by overlap (eq. 14)."""
    pairs, sums = slots.pairs, slots.sums
    target, slot = slots.links[ROW, pair], slots.links[SLOT, pair]
    wake, radius = slots.wake[slot], pairs[TARGET_RADIUS, pair]
    share = cover(model, shape_in(wake, s), pairs[DOWNWIND, pair], pairs[OFFSET, pair], radius)
    added = load(wake, (ADDED_PEAK, s)) * pairs[FADE, pair] * share.value
    # Adding zero keeps LLVM from choosing a masked store, which is slow with AVX2.
    so_far = load(sums, (ADDED, target, s)) + 0.0
    store(sums, (ADDED, target, s), maximum(added, so_far))
    if len(sums) > STRONGEST:
        strongest = load(sums, (STRONGEST, target, s)) + 0.0
        store(sums, (STRONGEST, target, s), where(added > so_far, sources[slot] + 1, strongest))
