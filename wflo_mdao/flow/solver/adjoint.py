"""The adjoint: the gradient of a weighted sum of speeds and turbulence, from downwind to upwind.

A quantity's *weight* here is the derivative of that sum by the quantity.
"""

from typing import NamedTuple

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    Lanes,
    bits,
    load,
    prefetch,
    read,
    store,
    total,
    where,
    width_of,
    write,
    zeros_like,
)
from wflo_mdao.flow.added_turbulence import FADE_EXPONENT, ambient_factor, rotor_factor
from wflo_mdao.flow.solver import pairs as listing
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.steps import Block, FlowSetup, Inputs, Rotor, Scratch, States, X, Y
from wflo_mdao.flow.wake_model import Constants, Shape, cover, dot, rotor_deficit

_DEFICIT, _ADDED = 0, 1  # weights of the summed deficit, and of half the added turbulence squared
_LOG_ADDED_PEAK = steps.ADDED_PEAK


class Weights(NamedTuple):
    """The outputs' weights, which are given, and the inputs', which are added to."""

    speed: Floats
    turbulence: Floats
    """Empty if the sum leaves the turbulence out."""
    farm: Floats
    """For each direction, so that threads never write to the same place: a farm array with the
    speed-up that holds in that direction, and a row for the place's factor on the turbulence."""
    ambient: Floats
    """Padded to whole lanes."""
    thrust: Floats
    """Of each rotor's thrust coefficient in each state. Empty if those are not wanted."""
    wake: Floats
    """A work array for the weights of the rows of ``Scratch.wake``."""


@kernel
def adjoint(
    model: Constants,
    inputs: Inputs,
    states: States,
    weights: Weights,
    slots: Scratch,
    first: int,
    stop: int,
) -> None:
    """Add up the inputs' weights for the directions from ``first`` up to ``stop``."""
    setup, farm, ambient = inputs
    for d in range(first, stop):
        scratch = steps.begin_direction(model, inputs, d, slots, 0)
        for rank in range(farm.shape[1] - 1, -1, -1):
            source = scratch.order[rank]
            for s in range(0, ambient.shape[1], width_of(ambient)):
                # The processor cannot foresee the order in which the next direction is read.
                for array in (
                    states.speed,
                    states.turbulence,
                    states.turbulence_source,
                    weights.speed,
                ):
                    prefetch(array, (d + 1, rank, s))
                rotor = steps.solved_rotor(inputs, states, (d, source, s))
                steps.store_wake(model, inputs, rotor, (d, source, s), scratch.wake)
                for row in range(_LOG_ADDED_PEAK + 1):
                    store(weights.wake, (row, s), 0.0)
            for pair in range(listing.find_targets(model, setup, rank, slots)):
                _collect(model, setup, states, weights, d, rank, pair, scratch)
            for s in range(0, ambient.shape[1], width_of(ambient)):
                rotor = steps.solved_rotor(inputs, states, (d, source, s))
                _at_source(model, inputs, weights, rotor, (d, source, s), scratch.sums)


@inline
def _collect(
    model: Constants,
    setup: FlowSetup,
    states: States,
    weights: Weights,
    d: int,
    rank: int,
    pair: int,
    scratch: Scratch,
) -> None:
    """Pass one target's weights back to the source's wake and to the pair's geometry."""
    pairs, wake, sums = scratch.pairs, scratch.wake, scratch.sums
    source = scratch.order[rank]
    target = scratch.links[listing.ROW, pair]
    radius = pairs[listing.TARGET_RADIUS, pair]
    downwind, offset = pairs[listing.DOWNWIND, pair], pairs[listing.OFFSET, pair]
    on_downwind = on_offset = on_radius = zeros_like(wake)
    for s in range(0, wake.shape[1], width_of(wake)):
        shape, reference = steps.shape_in(wake, s), load(wake, (steps.REFERENCE, s))
        share = rotor_deficit(model, shape, downwind, offset, radius)
        on_deficit = load(sums, (_DEFICIT, target, s))
        if model.sums_squares:
            on_deficit *= reference * share.value
        _add(weights.wake, steps.REFERENCE, s, on_deficit * share.value)
        on_share = on_deficit * reference
        _add_shape(weights.wake, s, on_share, share.by_shape)
        on_downwind += on_share * share.by_downwind
        on_offset += on_share * share.by_offset
        on_radius += on_share * share.by_radius

        if not setup.tracks_turbulence or pairs[listing.SIDE, pair] < 0:
            continue
        strongest = steps.is_turbulence_source(states, (d, target, s), source)
        if bits(strongest):
            covered = cover(model, shape, downwind, offset, radius)
            peak = load(wake, (steps.ADDED_PEAK, s)) * pairs[listing.FADE, pair]
            on_added = where(strongest, load(sums, (_ADDED, target, s)), 0.0) * peak * covered.value
            on_cover = on_added * peak
            _add(weights.wake, _LOG_ADDED_PEAK, s, on_cover * covered.value)
            _add_shape(weights.wake, s, on_cover, covered.by_shape)
            fading = covered.value * (FADE_EXPONENT / downwind)
            on_downwind += on_cover * (covered.by_downwind + fading)
            on_offset += on_cover * covered.by_offset
            on_radius += on_cover * covered.by_radius

    by_aside, by_above = listing.offset_direction(pair, pairs)
    further, wider = total(on_downwind), total(on_offset)
    east = further * setup.axes[d, 0] + wider * by_aside * setup.axes[d, 2]
    north = further * setup.axes[d, 1] + wider * by_aside * setup.axes[d, 3]
    _pull_apart(weights.farm, d, X, source, target, east)
    _pull_apart(weights.farm, d, Y, source, target, north)
    weights.farm[d, steps.HEIGHT, target] += wider * by_above
    weights.farm[d, steps.HEIGHT, source] -= wider * by_above * pairs[listing.SIDE, pair]
    weights.farm[d, steps.RADIUS, target] += total(on_radius)


@inline
def _at_source(
    model: Constants, inputs: Inputs, weights: Weights, rotor: Rotor, at: Block, sums: Floats
) -> None:
    """Pass the weights of a source's wake back to its size and its inflow."""
    setup, farm, ambient = inputs
    d, source, s = at
    emission = steps.emission_of(model, farm, source, rotor)
    on_shape = steps.shape_in(weights.wake, s)
    on_reference = load(weights.wake, (steps.REFERENCE, s))
    on_thrust, on_radius = dot(on_shape, emission.by_thrust), dot(on_shape, emission.by_radius)
    on_local, on_ambient = dot(on_shape, emission.by_turbulence), zeros_like(sums)
    intensity = read(ambient, (d, s))

    if setup.tracks_turbulence:
        on_turbulence = zeros_like(sums)
        if model.feels_turbulence:
            on_turbulence, on_local = on_local, on_turbulence
        if weights.turbulence.size:
            on_turbulence += read(weights.turbulence, at)
        on_half_square = where(rotor.turbulence > 0, on_turbulence / rotor.turbulence, 0.0)
        store(sums, (_ADDED, source, s), on_half_square)
        on_log = load(weights.wake, (_LOG_ADDED_PEAK, s))
        on_thrust += on_log * rotor_factor(rotor.thrust)[1]
        on_radius -= on_log * (FADE_EXPONENT / farm[steps.RADIUS, source])
        on_local += on_half_square * rotor.inflow.turbulence
        on_ambient = on_log * ambient_factor(intensity, model.turbulence_exponent)[1]
    _add(weights.ambient, d, s, on_ambient + on_local * rotor.inflow.turbulence_factor)
    if len(farm) > steps.LOCAL:
        weights.farm[d, steps.LOCAL, source] += total(on_local * intensity)
    if weights.thrust.size:
        write(weights.thrust, at, on_thrust)

    on_speed = read(weights.speed, at) + on_thrust * rotor.thrust_by_speed
    if model.scales_with_inflow:
        on_speed += on_reference
    store(sums, (_DEFICIT, source, s), on_speed * steps.speed_by_sum(model, rotor))
    on_speed_up = on_speed * steps.speed_by_speed_up(model, rotor)
    if not (model.scales_with_inflow or model.scales_with_target):
        on_speed_up += on_reference * rotor.inflow.rose_speed
    weights.farm[d, steps.SPEED_UP, source] += total(on_speed_up)
    weights.farm[d, steps.RADIUS, source] += total(on_radius)
    weights.farm[d, steps.HEIGHT, source] += total(dot(on_shape, emission.by_height))


@inline
def _add(rows: Floats, row: int, s: int, amount: Lanes) -> None:
    store(rows, (row, s), load(rows, (row, s)) + amount)


@inline
def _add_shape(rows: Floats, s: int, factor: Lanes, step: Shape) -> None:
    _add(rows, 0, s, factor * step.strength)
    _add(rows, 1, s, factor * step.width)
    _add(rows, 2, s, factor * step.growth)


@inline
def _pull_apart(farm: Floats, d: int, row: int, source: int, target: int, weight: float) -> None:
    farm[d, row, target] += weight
    farm[d, row, source] -= weight
