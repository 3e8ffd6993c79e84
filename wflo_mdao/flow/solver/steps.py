"""What the propagation, its tangent and its adjoint share: their data and their common steps.

Each takes one direction at a time and visits the turbines in order along the wind. A visited
turbine is the *source*; the turbines that its wake can reach are its *targets*.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.compiled.lanes import (
    WIDTH,
    Lanes,
    bits,
    largest,
    load,
    lowest_bit,
    maximum,
    read,
    spread,
    sqrt,
    store,
    unsigned,
    where,
    width_of,
    work_array,
    zeros_like,
)
from wflo_mdao.flow.added_turbulence import ambient_factor, fade, rotor_factor
from wflo_mdao.flow.curves import CurveTable, look_up
from wflo_mdao.flow.wake_model import Constants, Emission, Shape, emit, reach, rotor_deficit

ABREAST = 1e-6  # m; a turbine less far downwind than this is beside the source, not behind it

SLACK = 1e-6  # m; rounding must not hide a turbine from the cone that reaches it

WORD = 64  # turbines whose places are tested before any is listed, which spares branches

X, Y, HEIGHT, RADIUS, SPEED_UP, LOCAL = range(6)
"""The rows of a farm array. A turbine whose speed-up is zero has not been built. Where the wind
varies over the ground, each direction's factors on the speed-up follow from ``LOCAL`` on, and then
those on the turbulence."""


class FlowSetup(NamedTuple):
    """All that stays the same from one layout to the next."""

    axes: Floats
    """Per direction, the east and north parts of the downwind and of the crosswind axis."""
    speeds: Floats
    kind: Indices
    thrust_curves: CurveTable
    tracks_turbulence: bool
    reach: float = 1.0
    """The share of each wake's reach that is followed."""


class States(NamedTuple):
    """(direction, turbine, speed) arrays. The last two are empty unless turbulence is tracked."""

    speed: Floats
    turbulence: Floats
    turbulence_source: Floats
    """The turbine whose wake adds the most turbulence here, or −1."""


class Scratch(NamedTuple):
    """One thread's work arrays, which grow with turbines × speeds and never with pairs."""

    order: NDArray[np.uint32]
    """The turbines from upwind to downwind."""
    line: Floats
    """Rows of their downwind and crosswind places, heights and radii, in that order; and of where
    each one's pairs end."""
    targets: NDArray[np.uint32]
    pairs: Floats
    """For each target, its distance, offset from the wake's axis, radius, two factors, −1 if the
    wake is the mirrored one or else 1, and what those factors need of the source."""
    wake: Floats
    """Per speed, rows of the source's shape, reference speed and added turbulence, and of the
    direction's ambient factor."""
    sums: Floats
    """Three (turbine, speed) arrays that gather what the sources pass on."""


ALONG, ACROSS, PAIRS_END = 0, 1, 4
DOWNWIND, OFFSET, TARGET_RADIUS, FADE, FOOTPRINT, SIDE = range(6)
SOURCE_RADIUS, SOURCE_WIDTH, SOURCE_GROWTH = 6, 7, 8
REFERENCE, ADDED_PEAK, AMBIENT_FACTOR = 3, 4, 5
DEFICIT, ADDED, STRONGEST = range(3)
"""The planes of the sums. The last, which only derivatives need, counts turbines from 1."""


def new_scratch(turbines: int, speeds: int, single: bool = False) -> Scratch:
    """Work arrays for one thread. Places are always doubles."""
    order, targets = (np.arange(count, dtype=np.uint32) for count in (turbines, 4 * turbines))
    line = work_array(5, turbines + WIDTH)
    pairs = work_array(9, 4 * turbines + 2 * WIDTH, single=single)
    sums = work_array(2 if single else 3, turbines, speeds, single=single)
    return Scratch(order, line, targets, pairs, work_array(6, speeds, single=single), sums)


@helper
def line_up(
    farm: Floats, axes: Floats, direction: int, order: NDArray[np.uint32], line: Floats
) -> None:
    """Sort the turbines along the wind.

    An insertion sort, because the last direction's order is nearly right. Ties go by index, so
    the result does not depend on how directions are shared among threads.
    """
    for rank in range(len(order)):
        turbine = order[rank]
        along = farm[X, turbine] * axes[direction, 0] + farm[Y, turbine] * axes[direction, 1]
        while rank > 0 and (
            line[ALONG, rank - 1] > along
            or (line[ALONG, rank - 1] == along and order[rank - 1] > turbine)
        ):
            line[ALONG, rank], order[rank] = line[ALONG, rank - 1], order[rank - 1]
            rank -= 1
        line[ALONG, rank], order[rank] = along, turbine
    for rank in range(len(order)):
        turbine = order[rank]
        across = farm[X, turbine] * axes[direction, 2] + farm[Y, turbine] * axes[direction, 3]
        line[ACROSS, rank] = across if farm[SPEED_UP, turbine] > 0 else np.inf
        line[HEIGHT, rank], line[RADIUS, rank] = farm[HEIGHT, turbine], farm[RADIUS, turbine]
    for rank in range(len(order), line.shape[1]):
        line[ACROSS, rank] = np.inf


@inline
def begin_direction(
    model: Constants, setup: FlowSetup, farm: Floats, ambient: Floats, d: int, scratch: Scratch
) -> None:
    """Line the turbines up and clear the sums."""
    line_up(farm, setup.axes, d, scratch.order, scratch.line)
    for plane in range(len(scratch.sums) if setup.tracks_turbulence else 1):
        for turbine in range(farm.shape[1]):
            for s in range(0, ambient.shape[1], width_of(ambient)):
                store(scratch.sums, (plane, turbine, s), 0.0)
    note_ambient(model, setup, ambient, d, scratch.wake)


@inline
def note_ambient(model: Constants, setup: FlowSetup, ambient: Floats, d: int, wake: Floats) -> None:
    """Note a direction's factor on added turbulence."""
    if setup.tracks_turbulence:
        for s in range(0, ambient.shape[1], width_of(ambient)):
            factor, _ = ambient_factor(read(ambient, (d, s)), model.turbulence_exponent)
            store(wake, (AMBIENT_FACTOR, s), factor)


class Inflow(NamedTuple):
    """The undisturbed wind at a turbine, in one block of wind speeds."""

    rose_speed: Lanes
    speed_up: float
    turbulence: Lanes
    turbulence_factor: float


@inline
def local_factors(setup: FlowSetup, farm: Floats, d: int, turbine: int) -> tuple[float, float]:
    """A place's factors on the speed-up and on the turbulence."""
    if len(farm) > LOCAL:
        return farm[LOCAL + d, turbine], farm[LOCAL + len(setup.axes) + d, turbine]
    return 1.0, 1.0


@inline
def inflow_at(setup: FlowSetup, farm: Floats, ambient: Floats, at: tuple[int, int, int]) -> Inflow:
    """At (direction, turbine, first speed)."""
    d, turbine, s = at
    faster, rougher = local_factors(setup, farm, d, turbine)
    speed_up = farm[SPEED_UP, turbine] * faster
    return Inflow(read(setup.speeds, (d, s)), speed_up, read(ambient, (d, s)) * rougher, rougher)


class Rotor(NamedTuple):
    """A source in one block of wind speeds."""

    inflow: Inflow
    free_speed: Lanes
    speed: Lanes
    turbulence: Lanes
    thrust: Lanes
    thrust_by_speed: Lanes


@inline
def rotor_in(
    setup: FlowSetup, source: int, inflow: Inflow, speed: Lanes, turbulence: Lanes
) -> Rotor:
    """A source that meets the given wind."""
    thrust, slope = look_up(setup.thrust_curves, setup.kind[source], speed)
    return Rotor(inflow, inflow.rose_speed * inflow.speed_up, speed, turbulence, thrust, slope)


@inline
def solved_rotor(
    setup: FlowSetup, farm: Floats, ambient: Floats, states: States, at: tuple[int, int, int]
) -> Rotor:
    """A source as the propagation left it, at (direction, turbine, first speed)."""
    inflow = inflow_at(setup, farm, ambient, at)
    turbulence = read(states.turbulence, at) if setup.tracks_turbulence else inflow.turbulence
    return rotor_in(setup, at[1], inflow, read(states.speed, at), turbulence)


@inline
def emission_of(model: Constants, farm: Floats, source: int, rotor: Rotor) -> Emission:
    """The source's wake."""
    turbulence = rotor.turbulence if model.feels_turbulence else rotor.inflow.turbulence
    return emit(model, rotor.thrust, turbulence, farm[RADIUS, source], farm[HEIGHT, source])


@inline
def leave_wake(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    source: int,
    rotor: Rotor,
    s: int,
    wake: Floats,
) -> None:
    """Note what the source's targets need to know of it in one block of speeds."""
    shape = emission_of(model, farm, source, rotor).shape
    store(wake, (0, s), shape.strength)
    store(wake, (1, s), shape.width)
    store(wake, (2, s), shape.growth)
    reference = rotor.speed if model.scales_with_inflow else rotor.free_speed
    if model.scales_with_target:  # whose own speed-up is applied to its sum
        reference = where(rotor.inflow.speed_up > 0, rotor.inflow.rose_speed, 0.0)
    store(wake, (REFERENCE, s), reference)
    if setup.tracks_turbulence:
        added_peak = load(wake, (AMBIENT_FACTOR, s)) * rotor_factor(rotor.thrust)[0]
        store(wake, (ADDED_PEAK, s), added_peak)


@inline
def shape_in(wake: Floats, s: int) -> Shape:
    """The source's shape in one block of speeds."""
    return Shape(load(wake, (0, s)), load(wake, (1, s)), load(wake, (2, s)))


@inline
def widest_reach(model: Constants, wake: Floats) -> tuple[float, float]:
    """The width and slope of a cone that holds a source's wake at every speed."""
    widths = slopes = zeros_like(wake)
    for s in range(0, wake.shape[1], width_of(wake)):
        width, slope = reach(model, shape_in(wake, s))
        widths, slopes = maximum(width, widths), maximum(slope, slopes)
    return largest(widths), largest(slopes)


@inline
def note_pairs(
    model: Constants,
    source: int,
    target: int,
    width: float,
    slope: float,
    count: int,
    scratch: Scratch,
) -> int:
    """Enter a source and a target, given by their ranks, in the list of pairs; and again if the
    mirror image of the source's cone reaches the target. Return the new number of pairs. Their
    offsets are squared for now."""
    _note_pair(source, target, count, 1.0, scratch)
    if model.mirrored:
        pairs = scratch.pairs
        _note_pair(source, target, count + 1, -1.0, scratch)
        reached = width + slope * pairs[DOWNWIND, count] + pairs[TARGET_RADIUS, count]
        count += pairs[OFFSET, count + 1] < reached * reached
    return count + 1


@inline
def _note_pair(source: int, target: int, pair: int, side: float, scratch: Scratch) -> None:
    line, pairs = scratch.line, scratch.pairs
    source, target, pair = unsigned(source), unsigned(target), unsigned(pair)
    aside = line[ACROSS, target] - line[ACROSS, source]
    above = line[HEIGHT, target] - side * line[HEIGHT, source]
    downwind, radius = line[ALONG, target] - line[ALONG, source], line[RADIUS, target]
    scratch.targets[pair], pairs[SIDE, pair] = target, side
    pairs[DOWNWIND, pair], pairs[TARGET_RADIUS, pair] = downwind, radius
    pairs[OFFSET, pair] = aside * aside + above * above


@inline
def list_within(
    model: Constants, rank: int, width: float, slope: float, count: int, scratch: Scratch
) -> int:
    """Add the turbines within a source's cone to the pairs, and return the new number of those."""
    line, turbines = scratch.line, len(scratch.order)
    along, across = line[ALONG, rank], line[ACROSS, rank]
    for start in range(rank + 1, turbines, WORD):
        found = 0
        for first in range(start, min(start + WORD, turbines), WIDTH):
            downwind = load(line, (ALONG, first)) - along
            sideways = load(line, (ACROSS, first)) - across
            limit = width + slope * downwind + load(line, (RADIUS, first))
            within = (downwind > ABREAST) & (sideways * sideways < limit * limit)
            found |= bits(within) << (first - start)
        while found:
            count = note_pairs(model, rank, start + lowest_bit(found), width, slope, count, scratch)
            found &= found - 1
    return count


@inline
def find_targets(model: Constants, setup: FlowSetup, rank: int, scratch: Scratch) -> int:
    """List the ranks of the turbines within the source's widest wake, and count them."""
    pairs, (width, slope) = scratch.pairs, widest_reach(model, scratch.wake)
    count, radius = (
        list_within(model, rank, width * setup.reach, slope * setup.reach, 0, scratch),
        scratch.line[RADIUS, rank],
    )
    for first in range(0, count, width_of(pairs)):
        store(pairs, (OFFSET, first), sqrt(load(pairs, (OFFSET, first))))
        if setup.tracks_turbulence:
            store(pairs, (FADE, first), fade(load(pairs, (DOWNWIND, first)), radius))
    return count


@inline
def list_rigid_wakes(model: Constants, setup: FlowSetup, rank: int, scratch: Scratch) -> int:
    """List the pairs of as many sources from a rank on as there is room for, and return the first
    rank that is left. Rigid wakes need no speeds for that, and together they fill the lanes."""
    line, pairs, turbines, count = scratch.line, scratch.pairs, len(scratch.order), 0
    while rank < turbines and count <= 2 * turbines:
        shape = emit(model, 0.0, 0.0, line[RADIUS, rank], line[HEIGHT, rank]).shape
        width, slope = reach(model, shape)
        before, count = count, list_within(model, rank, width, slope, count, scratch)
        for first in range(before, count + 1, width_of(pairs)):
            store(pairs, (SOURCE_RADIUS, first), line[RADIUS, rank])
            store(pairs, (SOURCE_WIDTH, first), shape.width)
            store(pairs, (SOURCE_GROWTH, first), shape.growth)
        line[PAIRS_END, rank], rank = count, rank + 1
    note_factors(model, setup, count, pairs)
    return rank


@inline
def note_factors(model: Constants, setup: FlowSetup, count: int, pairs: Floats) -> None:
    """What is the same at all wind speeds, for pairs that have several sources: how added
    turbulence fades, and a rigid wake's deficit per unit strength."""
    for first in range(0, count, width_of(pairs)):
        downwind, offset = load(pairs, (DOWNWIND, first)), sqrt(load(pairs, (OFFSET, first)))
        store(pairs, (OFFSET, first), offset)
        if setup.tracks_turbulence:
            store(pairs, (FADE, first), fade(downwind, load(pairs, (SOURCE_RADIUS, first))))
        if model.rigid:
            unit = Shape(
                1.0, load(pairs, (SOURCE_WIDTH, first)), load(pairs, (SOURCE_GROWTH, first))
            )
            radius = load(pairs, (TARGET_RADIUS, first))
            footprint = rotor_deficit(model, unit, downwind, offset, radius)
            store(pairs, (FOOTPRINT, first), footprint.value)


@inline
def replay_source(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    states: States,
    d: int,
    rank: int,
    scratch: Scratch,
) -> int:
    """Rebuild a solved source's wake and targets, and count the targets."""
    source = scratch.order[rank]
    for s in range(0, ambient.shape[1], width_of(ambient)):
        rotor = solved_rotor(setup, farm, ambient, states, (d, source, s))
        leave_wake(model, setup, farm, source, rotor, s, scratch.wake)
    return find_targets(model, setup, rank, scratch)


@inline
def offset_direction(rank: int, pair: int, scratch: Scratch) -> tuple[float, float]:
    """The derivatives of a target's offset by its crosswind place and by its height."""
    line, pairs, target = scratch.line, scratch.pairs, scratch.targets[pair]
    per_offset = 1 / pairs[OFFSET, pair] if pairs[OFFSET, pair] > 0 else 0.0
    aside = line[ACROSS, target] - line[ACROSS, rank]
    above = line[HEIGHT, target] - pairs[SIDE, pair] * line[HEIGHT, rank]
    return aside * per_offset, above * per_offset


@inline
def speed_by_sum(model: Constants, rotor: Rotor) -> Lanes:
    """The derivative of a rotor's speed by the sum of its deficits, or of half their squares."""
    own = rotor.inflow.speed_up if model.scales_with_target else 1.0
    slope = spread(-own)
    if model.sums_squares:
        lost = rotor.free_speed - rotor.speed
        slope = where(lost > 0, -own * own / lost, 0.0)
    return where(rotor.speed > 0, slope, 0.0)


@inline
def speed_by_speed_up(model: Constants, rotor: Rotor) -> Lanes:
    """The derivative of a rotor's speed by its own speed-up."""
    if model.scales_with_target and rotor.inflow.speed_up > 0:
        return rotor.speed / rotor.inflow.speed_up
    return where(rotor.speed > 0, rotor.inflow.rose_speed, 0.0)


@inline
def is_turbulence_source(states: States, at: tuple[int, int, int], source: int) -> Lanes:
    """Where the source is the one that sets a target's added turbulence."""
    strongest = read(states.turbulence_source, at)
    return (strongest >= source) & (strongest <= source)
