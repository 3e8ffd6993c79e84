"""Forward mode: the derivatives of speeds and turbulence along one change of the inputs."""

from typing import NamedTuple

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import WIDTH, Lanes, load, read, spread, store, where, write
from wflo_mdao.flow.added_turbulence import FADE_EXPONENT, ambient_factor, rotor_factor
from wflo_mdao.flow.solver import pairs as listing
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.steps import Block, FlowSetup, Inputs, Rotor, Scratch, States, X, Y
from wflo_mdao.flow.wake_model import (
    UNCHANGED,
    Constants,
    Effect,
    Shape,
    cover,
    dot,
    plus,
    rotor_deficit,
)

_DEFICIT, _ADDED = 0, 1  # changes of the summed deficit, and of half the added turbulence squared


class Changes(NamedTuple):
    """The change of the inputs, which is given, and that of the outputs, which is filled in."""

    farm: Floats
    ambient: Floats
    thrust: Floats
    """Of the thrust curves, at each rotor's speed in each state. Empty if there is none."""
    speed: Floats
    turbulence: Floats


class _WakeChange(NamedTuple):
    shape: Shape
    reference: Lanes
    log_added_peak: Lanes


@kernel
def tangent(
    model: Constants,
    inputs: Inputs,
    states: States,
    changes: Changes,
    slots: Scratch,
    first: int,
    stop: int,
) -> None:
    """Fill the changes of the outputs for the directions from ``first`` up to ``stop``."""
    setup, farm, ambient = inputs
    for d in range(first, stop):
        scratch = steps.begin_direction(model, inputs, d, slots, 0)
        for rank in range(farm.shape[1]):
            source = scratch.order[rank]
            for s in range(0, ambient.shape[1], WIDTH):
                rotor = steps.solved_rotor(inputs, states, (d, source, s))
                steps.store_wake(model, inputs, rotor, (d, source, s), scratch.wake)
            count = listing.find_targets(model, setup, rank, slots)
            for s in range(0, ambient.shape[1], WIDTH):
                at = (d, source, s)
                rotor = steps.solved_rotor(inputs, states, at)
                change = _at_source(model, inputs, changes, rotor, at, scratch.sums)
                for pair in range(count):
                    _pass_on(model, setup, states, changes.farm, change, at, pair, scratch)


@inline
def _at_source(
    model: Constants, inputs: Inputs, changes: Changes, rotor: Rotor, at: Block, sums: Floats
) -> _WakeChange:
    """Finish the change of a turbine's wind, and turn it into the change of its wake."""
    setup, farm, ambient = inputs
    d, source, s = at
    speed_up, ambient_change = changes.farm[steps.SPEED_UP, source], read(changes.ambient, (d, s))
    intensity, local_change = read(ambient, (d, s)), ambient_change * rotor.inflow.turbulence_factor
    if len(farm) > steps.LOCAL:
        faster, rougher = steps.local_factors(setup, changes.farm, d, source)
        speed_up *= steps.local_factors(setup, farm, d, source)[0]
        speed_up += farm[steps.SPEED_UP, source] * faster
        local_change += intensity * rougher
    speed = steps.speed_by_speed_up(model, rotor) * speed_up
    speed += steps.speed_by_sum(model, rotor) * load(sums, (_DEFICIT, source, s))
    write(changes.speed, at, speed)
    thrust = rotor.thrust_by_speed * speed
    if changes.thrust.size:
        thrust += read(changes.thrust, at)
    radius, height = changes.farm[steps.RADIUS, source], changes.farm[steps.HEIGHT, source]

    turbulence = local_change
    log_added_peak = spread(0.0)
    if setup.tracks_turbulence:
        half_square = rotor.inflow.turbulence * local_change + load(sums, (_ADDED, source, s))
        turbulence = where(rotor.turbulence > 0, half_square / rotor.turbulence, 0.0)
        write(changes.turbulence, at, turbulence)
        log_added_peak = (
            rotor_factor(rotor.thrust)[1] * thrust
            + ambient_factor(intensity, model.turbulence_exponent)[1] * ambient_change
            - FADE_EXPONENT * radius / farm[steps.RADIUS, source]
        )

    emission = steps.emission_of(model, farm, source, rotor)
    turbulence = turbulence if model.feels_turbulence else local_change
    shape = plus(plus(UNCHANGED, thrust, emission.by_thrust), turbulence, emission.by_turbulence)
    shape = plus(plus(shape, radius, emission.by_radius), height, emission.by_height)
    free_speed = rotor.inflow.rose_speed * (0.0 if model.scales_with_target else speed_up)
    return _WakeChange(shape, speed if model.scales_with_inflow else free_speed, log_added_peak)


@inline
def _pass_on(
    model: Constants,
    setup: FlowSetup,
    states: States,
    moves: Floats,
    change: _WakeChange,
    at: Block,
    pair: int,
    scratch: Scratch,
) -> None:
    """Add the change of the source's wake to one target's sums."""
    pairs, wake, sums = scratch.pairs, scratch.wake, scratch.sums
    d, source, s = at
    target, radius = scratch.links[listing.ROW, pair], pairs[listing.TARGET_RADIUS, pair]
    shape = steps.shape_in(wake, s)
    downwind = pairs[listing.DOWNWIND, pair]
    offset = pairs[listing.OFFSET, pair]

    east, north = moves[X, target] - moves[X, source], moves[Y, target] - moves[Y, source]
    by_aside, by_above = listing.offset_direction(pair, pairs)
    further = east * setup.axes[d, 0] + north * setup.axes[d, 1]
    wider = by_aside * (east * setup.axes[d, 2] + north * setup.axes[d, 3])
    side = pairs[listing.SIDE, pair]
    wider += by_above * (moves[steps.HEIGHT, target] - side * moves[steps.HEIGHT, source])
    step = (further, wider, moves[steps.RADIUS, target])

    share = rotor_deficit(model, shape, downwind, offset, radius)
    reference = load(wake, (steps.REFERENCE, s))
    term = change.reference * share.value + reference * _change_of(share, change.shape, step)
    if model.sums_squares:
        term *= reference * share.value
    store(sums, (_DEFICIT, target, s), load(sums, (_DEFICIT, target, s)) + term)

    if setup.tracks_turbulence and side > 0:
        covered = cover(model, shape, downwind, offset, radius)
        peak = load(wake, (steps.ADDED_PEAK, s)) * pairs[listing.FADE, pair]
        log_peak = change.log_added_peak + FADE_EXPONENT * further / downwind
        added = peak * (covered.value * log_peak + _change_of(covered, change.shape, step))
        term = where(
            steps.is_turbulence_source(states, (d, target, s), source),
            peak * covered.value * added,
            0.0,
        )
        store(sums, (_ADDED, target, s), load(sums, (_ADDED, target, s)) + term)


@inline
def _change_of(effect: Effect, shape: Shape, step: tuple[float, float, float]) -> Lanes:
    downwind, offset, radius = step
    moved = effect.by_downwind * downwind + effect.by_offset * offset + effect.by_radius * radius
    return dot(effect.by_shape, shape) + moved
