"""The data and steps that the propagation, its tangent and its adjoint share.

Each takes one direction at a time and visits the turbines in order along the wind. A visited
turbine is the *source*; the turbines that its wake can reach are its *targets*.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import helper, inline
from wflo_mdao.compiled.lanes import (
    SINGLE_WIDTH,
    WIDTH,
    Lanes,
    load,
    read,
    store,
    unsigned,
    where,
    width_of,
    work_array,
    zeros_like,
)
from wflo_mdao.flow.added_turbulence import ambient_factor, rotor_factor
from wflo_mdao.flow.curves import CurveTable, look_up
from wflo_mdao.flow.wake_model import Constants, Emission, Shape, emit

ABREAST = 1e-6  # m; a turbine less far downwind than this is beside the source, not behind it

X, Y, HEIGHT, RADIUS, SPEED_UP, LOCAL = range(6)
"""The rows of a farm array. A turbine whose speed-up is zero has not been built. Where the wind
varies over the ground, each direction's factors on the speed-up follow from ``LOCAL`` on, and then
those on the turbulence."""


class FlowSetup(NamedTuple):
    """The inputs that do not change with the layout."""

    axes: Floats
    """Per direction, the east and north parts of the downwind and of the crosswind axis."""
    speeds: Floats
    kind: Indices
    thrust_curves: CurveTable
    tracks_turbulence: bool
    reach: float = 1.0
    """The share of each wake's reach that is followed."""


class Inputs(NamedTuple):
    """What one solution is computed from."""

    setup: FlowSetup
    farm: Floats
    ambient: Floats
    """The turbulence intensity, by direction and speed."""


Block = tuple[int, int, int]
"""A direction, a turbine, and the first of the speeds that are solved together."""


class States(NamedTuple):
    """(direction, turbine, speed) arrays. The last two are empty unless turbulence is tracked."""

    speed: Floats
    turbulence: Floats
    turbulence_source: Floats
    """The turbine whose wake adds the most turbulence here, or −1."""


class Scratch(NamedTuple):
    """One thread's work arrays, which grow with turbines × speeds and never with pairs.

    The first six have a *slot* for each of a few directions, of which ``slot_of`` picks one.
    """

    order: NDArray[np.uint32]
    """The turbines from upwind to downwind."""
    line: Floats
    """Rows of their downwind and crosswind places, heights and radii, in that order."""
    screen: Floats
    """The same in singles, which are enough to rule most pairs out."""
    wake: Floats
    """Per speed, rows of the source's shape, reference speed and added turbulence, and of the
    direction's ambient factor."""
    cones: Floats
    """The width and slope of that wake's reach."""
    found: Indices
    """A bit for each turbine that may be within it."""
    links: NDArray[np.uint32]
    """For each pair of a source and a target, the target's row of the sums and the wake's slot."""
    pairs: Floats
    """Their geometry, in the rows that ``pairs.py`` names."""
    sums: Floats
    """Three (slot and turbine, speed) arrays that gather what the sources pass on."""


ALONG, ACROSS = 0, 1
REFERENCE, ADDED_PEAK, AMBIENT_FACTOR = 3, 4, 5
DEFICIT, ADDED, STRONGEST = range(3)
"""The planes of the sums. The last, which only derivatives need, counts turbines from 1."""

_MOST_SLOTS, _CACHE = 15, 200_000  # bytes of sums that stay near the core


def new_scratch(turbines: int, speeds: int, single: bool, for_derivatives: bool) -> Scratch:
    """Work arrays for one thread."""
    planes = 2 + for_derivatives
    slots = np.clip(
        _CACHE // work_array(planes, turbines, speeds, single=single).nbytes, 1, _MOST_SLOTS
    )
    room = 2 * slots * turbines + SINGLE_WIDTH
    return Scratch(
        np.tile(np.arange(turbines, dtype=np.uint32), (slots, 1)),
        work_array(slots, 4, turbines + WIDTH),
        work_array(slots, 4, turbines + SINGLE_WIDTH, single=True),
        work_array(slots, 6, speeds, single=single),
        np.zeros((slots, 2)),
        np.zeros(slots, np.int64),
        np.zeros((2, room), np.uint32),
        work_array(11, room, single=single),
        work_array(planes, slots * turbines, speeds, single=single),
    )


@inline
def slot_of(slots: Scratch, k: int) -> Scratch:
    """The work arrays of one direction."""
    order, line, screen, wake, cones, found, links, pairs, sums = slots
    k = unsigned(k)
    return Scratch(order[k], line[k], screen[k], wake[k], cones, found, links, pairs, sums)


@helper
def sort_downwind(
    farm: Floats, axes: Floats, direction: int, order: NDArray[np.uint32], line: Floats
) -> None:
    """Sort the turbines along the wind.

    An insertion sort, because the last direction's order is nearly right. Ties go by index, so
    the result does not depend on how directions are shared among threads.
    """
    for first in range(len(order)):
        rank, turbine = first, order[first]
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
def begin_direction(model: Constants, inputs: Inputs, d: int, slots: Scratch, k: int) -> Scratch:
    """Sort the turbines along the wind in a slot, clear its sums, and return it."""
    setup, farm, ambient = inputs
    scratch, turbines = slot_of(slots, k), farm.shape[1]
    sort_downwind(farm, setup.axes, d, scratch.order, scratch.line)
    for row in ALONG, ACROSS, RADIUS:
        for rank in range(turbines):
            scratch.screen[row, rank] = scratch.line[row, rank]
    store(scratch.screen, (ACROSS, turbines), np.inf)
    for plane in range(len(scratch.sums) if setup.tracks_turbulence else 1):
        for s in range(0, ambient.shape[1], width_of(ambient)):
            for row in range(k * turbines, (k + 1) * turbines):
                store(scratch.sums, (plane, row, s), 0.0)
    store_ambient(model, setup, ambient, d, scratch.wake)
    return scratch


@inline
def store_ambient(
    model: Constants, setup: FlowSetup, ambient: Floats, d: int, wake: Floats
) -> None:
    """Store a direction's ambient factor on added turbulence."""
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
def inflow_at(inputs: Inputs, at: Block) -> Inflow:
    """The free wind at a turbine."""
    setup, farm, ambient = inputs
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
    """A source's state in the given wind, with its thrust coefficient."""
    thrust, slope = look_up(setup.thrust_curves, setup.kind[source], speed)
    return Rotor(inflow, inflow.rose_speed * inflow.speed_up, speed, turbulence, thrust, slope)


@inline
def solved_rotor(inputs: Inputs, states: States, at: Block) -> Rotor:
    """A source's state, read from a finished solution."""
    setup, inflow = inputs.setup, inflow_at(inputs, at)
    turbulence = read(states.turbulence, at) if setup.tracks_turbulence else inflow.turbulence
    return rotor_in(setup, at[1], inflow, read(states.speed, at), turbulence)


@inline
def emission_of(model: Constants, farm: Floats, source: int, rotor: Rotor) -> Emission:
    """The source's wake."""
    turbulence = rotor.turbulence if model.feels_turbulence else rotor.inflow.turbulence
    return emit(model, rotor.thrust, turbulence, farm[RADIUS, source], farm[HEIGHT, source])


@inline
def store_wake(model: Constants, inputs: Inputs, rotor: Rotor, at: Block, wake: Floats) -> None:
    """Store a source's wake shape, reference speed and added turbulence for its targets."""
    _, source, s = at
    shape = emission_of(model, inputs.farm, source, rotor).shape
    store(wake, (0, s), shape.strength)
    store(wake, (1, s), shape.width)
    store(wake, (2, s), shape.growth)
    reference = rotor.speed if model.scales_with_inflow else rotor.free_speed
    if model.scales_with_target:  # whose own speed-up is applied to its sum
        reference = where(rotor.inflow.speed_up > 0, rotor.inflow.rose_speed, 0.0)
    store(wake, (REFERENCE, s), reference)
    if inputs.setup.tracks_turbulence:
        added_peak = load(wake, (AMBIENT_FACTOR, s)) * rotor_factor(rotor.thrust)[0]
        store(wake, (ADDED_PEAK, s), added_peak)


@inline
def shape_in(wake: Floats, s: int) -> Shape:
    """The source's shape in one block of speeds."""
    return Shape(load(wake, (0, s)), load(wake, (1, s)), load(wake, (2, s)))


@inline
def speed_by_sum(model: Constants, rotor: Rotor) -> Lanes:
    """The derivative of a rotor's speed by the sum of its deficits, or of half their squares."""
    own = rotor.inflow.speed_up if model.scales_with_target else 1.0
    slope = zeros_like(rotor.speed) - own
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
def is_turbulence_source(states: States, at: Block, source: int) -> Lanes:
    """Where the source is the one that sets a target's added turbulence."""
    strongest = read(states.turbulence_source, at)
    return (strongest >= source) & (strongest <= source)
