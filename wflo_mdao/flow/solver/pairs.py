"""Lists the (source, target) pairs in which the wake reaches the target, with their geometry."""

from typing import NamedTuple

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import (
    SINGLE_WIDTH,
    bits,
    largest,
    load,
    lowest_bit,
    maximum,
    sqrt,
    store,
    unsigned,
    width_of,
    zeros_like,
)
from wflo_mdao.flow.added_turbulence import fade
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.steps import ABREAST, ACROSS, ALONG, HEIGHT, RADIUS, FlowSetup, Scratch
from wflo_mdao.flow.wake_model import Constants, Shape, reach, rotor_deficit

ROW, SLOT = range(2)
"""The rows of ``Scratch.links``."""

DOWNWIND, ASIDE, ABOVE, OFFSET, TARGET_RADIUS, SIDE, FADE, FOOTPRINT = range(8)
"""Rows of ``Scratch.pairs``. The side is −1 if the wake is the mirrored one, and else 1."""
_SOURCE_RADIUS, _SOURCE_WIDTH, _SOURCE_GROWTH = 8, 9, 10

WORD = 64  # tests that are made before any is acted on, which spares branches
SLACK = 0.05  # m; rounding must not hide a turbine from the cone that reaches it


@inline
def cone_of(model: Constants, setup: FlowSetup, wake: Floats) -> tuple[float, float]:
    """The width and slope of a cone that holds a wake at every speed."""
    if model.rigid:
        width, slope = reach(model, Shape(0.0, float(wake[1, 0]), float(wake[2, 0])))
        return setup.reach * width, setup.reach * slope
    widths = slopes = zeros_like(wake)
    for s in range(0, wake.shape[1], width_of(wake)):
        width, slope = reach(model, steps.shape_in(wake, s))
        widths, slopes = maximum(width, widths), maximum(slope, slopes)
    return setup.reach * largest(widths), setup.reach * largest(slopes)


@inline
def list_targets(
    model: Constants, setup: FlowSetup, rank: int, used: int, slots: Scratch, with_sides: bool
) -> int:
    """List the pairs of the sources of one rank in the first few slots, and count them."""
    turbines, count = slots.order.shape[1], 0
    for k in range(used):
        slots.cones[k, 0], slots.cones[k, 1] = cone_of(model, setup, slots.wake[k])
    for start in range(rank + 1, turbines, WORD):
        for k in range(used):
            slots.found[k] = _screen(slots.screen[k], rank, start, turbines, slots.cones[k])
        for k in range(used):
            found, line, order = slots.found[k], slots.line[k], slots.order[k]
            source = source_at(line, rank, k, slots.cones[k, 0], slots.cones[k, 1], slots.wake)
            while found:
                target = unsigned(start + lowest_bit(found))
                found &= found - 1
                row = k * turbines + order[target]
                count = add_pair(model, source, line, target, row, count, slots, with_sides)
    return count


@inline
def _screen(screen: Floats, rank: int, start: int, turbines: int, cone: Floats) -> int:
    """A bit mask over a word of ranks, set for the turbines that may lie in a source's cone."""
    along, across = screen[ALONG, unsigned(rank)], screen[ACROSS, unsigned(rank)]
    width, slope, found, first = cone[0] + SLACK, cone[1], 0, 0
    while first < WORD and start + first < turbines:
        downwind = load(screen, (ALONG, start + first)) - along
        sideways = load(screen, (ACROSS, start + first)) - across
        limit = slope * downwind + (load(screen, (RADIUS, start + first)) + width)
        found |= bits(sideways * sideways < limit * limit) << first
        first += SINGLE_WIDTH
    return found


class Source(NamedTuple):
    """What all the pairs of one source have in common."""

    along: float
    across: float
    height: float
    radius: float
    slot: int
    cone_width: float
    cone_slope: float
    width: float
    growth: float
    """These two are of its shape, if that is rigid."""


@inline
def source_at(line: Floats, rank: int, k: int, width: float, slope: float, wakes: Floats) -> Source:
    """The turbine of a rank, whose wake is in slot ``k`` and has a cone."""
    at = unsigned(rank)
    place = line[ALONG, at], line[ACROSS, at], line[HEIGHT, at], line[RADIUS, at]
    return Source(*place, k, width, slope, wakes[k, 1, 0], wakes[k, 2, 0])


@inline
def add_pair(
    model: Constants,
    source: Source,
    line: Floats,
    rank: int,
    row: int,
    count: int,
    slots: Scratch,
    with_sides: bool,
) -> int:
    """Enter a target if it is within the source's cone, and again if it is within the cone's mirror
    image. Return the new number of pairs. Their offsets are squared for now. Only derivatives need
    them ``with_sides``."""
    target, pairs = unsigned(rank), slots.pairs
    downwind, aside = line[ALONG, target] - source.along, line[ACROSS, target] - source.across
    height, radius = line[HEIGHT, target], line[RADIUS, target]
    limit = source.cone_width + source.cone_slope * downwind + radius
    for image in range(2 if model.mirrored else 1):
        pair, side = unsigned(count), 1.0 - 2 * image
        above = height - side * source.height
        square = aside * aside + above * above
        slots.links[ROW, pair], slots.links[SLOT, pair] = row, source.slot
        pairs[DOWNWIND, pair], pairs[OFFSET, pair] = downwind, square
        pairs[TARGET_RADIUS, pair], pairs[_SOURCE_RADIUS, pair] = radius, source.radius
        if model.rigid:
            pairs[_SOURCE_WIDTH, pair], pairs[_SOURCE_GROWTH, pair] = source.width, source.growth
        if model.mirrored or with_sides:
            pairs[ASIDE, pair], pairs[ABOVE, pair], pairs[SIDE, pair] = aside, above, side
        # One that is not within is written over, which spares a branch.
        count += (downwind > ABREAST) & ((square if image else aside * aside) < limit * limit)
    return count


@inline
def store_factors(model: Constants, setup: FlowSetup, count: int, pairs: Floats) -> None:
    """Store the terms that do not depend on wind speed: the offset from the wake's axis, the decay
    of added turbulence, and a rigid wake's deficit per unit strength."""
    _store_offsets(setup, count, pairs)
    if model.rigid:
        for first in range(0, count, width_of(pairs)):
            unit = Shape(
                1.0, load(pairs, (_SOURCE_WIDTH, first)), load(pairs, (_SOURCE_GROWTH, first))
            )
            downwind, offset = load(pairs, (DOWNWIND, first)), load(pairs, (OFFSET, first))
            radius = load(pairs, (TARGET_RADIUS, first))
            footprint = rotor_deficit(model, unit, downwind, offset, radius)
            store(pairs, (FOOTPRINT, first), footprint.value)


@inline
def _store_offsets(setup: FlowSetup, count: int, pairs: Floats) -> None:
    for first in range(0, count, width_of(pairs)):
        store(pairs, (OFFSET, first), sqrt(load(pairs, (OFFSET, first))))
        if setup.tracks_turbulence:
            downwind, radius = load(pairs, (DOWNWIND, first)), load(pairs, (_SOURCE_RADIUS, first))
            store(pairs, (FADE, first), fade(downwind, radius))


@inline
def find_targets(model: Constants, setup: FlowSetup, rank: int, slots: Scratch) -> int:
    """List the pairs of the one source whose wake is in the first slot, and count them."""
    count = list_targets(model, setup, rank, 1, slots, True)
    _store_offsets(setup, count, slots.pairs)
    return count


@inline
def offset_direction(pair: int, pairs: Floats) -> tuple[float, float]:
    """The derivatives of a target's offset by its crosswind place and by its height."""
    per_offset = 1 / pairs[OFFSET, pair] if pairs[OFFSET, pair] > 0 else 0.0
    return pairs[ASIDE, pair] * per_offset, pairs[ABOVE, pair] * per_offset
