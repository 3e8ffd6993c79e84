"""How a source's wake is added to the sums of its targets."""

from typing import NamedTuple

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import (
    Lanes,
    bits,
    load,
    lowest_bit,
    maximum,
    store,
    unsigned,
    where,
)
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.steps import ADDED, DEFICIT, STRONGEST, FlowSetup, Scratch
from wflo_mdao.flow.wake_model import Constants, Shape, cover, edge, rotor_deficit


class Wake(NamedTuple):
    """What a source passes on, in one block of speeds."""

    shape: Shape
    reference: Lanes
    added_peak: Lanes


@inline
def wake_in(rows: Floats, s: int) -> Wake:
    """From the rows that ``leave_wake`` has filled."""
    reference, added_peak = load(rows, (steps.REFERENCE, s)), load(rows, (steps.ADDED_PEAK, s))
    return Wake(steps.shape_in(rows, s), reference, added_peak)


@inline
def pass_on(
    model: Constants,
    setup: FlowSetup,
    wake: Wake,
    span: tuple[int, int, int],
    s: int,
    scratch: Scratch,
) -> None:
    """Add the wake to the targets of a span: a source, its first pair, and the end of its pairs."""
    source, start, stop = span
    while start < stop:
        touched, end = 0, min(start + steps.WORD, stop)
        for k in range(start, end):
            pair = unsigned(k)
            if setup.tracks_turbulence:
                touched |= _may_add_turbulence(model, wake, pair, s, scratch) << (k - start)
            _add_deficit(model, wake, pair, s, scratch)
        while touched:
            _add_turbulence(model, wake, source, unsigned(start + lowest_bit(touched)), s, scratch)
            touched &= touched - 1
        start = end


@inline
def _add_deficit(model: Constants, wake: Wake, pair: int, s: int, scratch: Scratch) -> None:
    order, _, targets, pairs, _, sums = scratch
    target, radius = order[targets[pair]], pairs[steps.TARGET_RADIUS, pair]
    downwind, offset = pairs[steps.DOWNWIND, pair], pairs[steps.OFFSET, pair]
    if model.rigid:
        share = wake.shape.strength * pairs[steps.FOOTPRINT, pair]
    else:
        share = rotor_deficit(model, wake.shape, downwind, offset, radius).value
    deficit = wake.reference * share
    term = deficit * deficit if model.sums_squares else deficit
    store(sums, (DEFICIT, target, s), load(sums, (DEFICIT, target, s)) + term)


@inline
def _may_add_turbulence(model: Constants, wake: Wake, pair: int, s: int, scratch: Scratch) -> bool:
    """Whether the wake's edge touches the target, with more turbulence than that has so far."""
    order, _, targets, pairs, _, sums = scratch
    if model.mirrored and pairs[steps.SIDE, pair] < 0:
        return False
    gap = pairs[steps.OFFSET, pair] - pairs[steps.TARGET_RADIUS, pair]
    rim = edge(model, wake.shape, pairs[steps.DOWNWIND, pair]).value
    so_far = load(sums, (ADDED, order[targets[pair]], s))
    return bits((rim > gap) & (wake.added_peak * pairs[steps.FADE, pair] > so_far)) != 0


@inline
def _add_turbulence(
    model: Constants, wake: Wake, source: int, pair: int, s: int, scratch: Scratch
) -> None:
    """Keep the strongest added turbulence at a target, weighted by overlap (eq. 14)."""
    order, _, targets, pairs, _, sums = scratch
    target, radius = order[targets[pair]], pairs[steps.TARGET_RADIUS, pair]
    share = cover(model, wake.shape, pairs[steps.DOWNWIND, pair], pairs[steps.OFFSET, pair], radius)
    added = wake.added_peak * pairs[steps.FADE, pair] * share.value
    so_far = load(sums, (ADDED, target, s))
    store(sums, (ADDED, target, s), maximum(added, so_far))
    if len(sums) > STRONGEST:
        strongest = load(sums, (STRONGEST, target, s))
        store(sums, (STRONGEST, target, s), where(added > so_far, source + 1, strongest))
