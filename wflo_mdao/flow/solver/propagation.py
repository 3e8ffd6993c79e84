"""Wake propagation: every turbine's wind speed and turbulence, solved from upwind to downwind."""

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import WIDTH, bits, load, maximum, sqrt, store, where, write
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.steps import FlowSetup, Rotor, Scratch, States
from wflo_mdao.flow.wake_model import Constants, Shape, cover, rotor_deficit

DEFICIT, ADDED, _STRONGEST = range(3)
"""The planes of the sums. The last, which only derivatives need, counts turbines from 1."""


@kernel
def propagate(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    states: States,
    scratch: Scratch,
    first: int,
    stop: int,
) -> None:
    """Fill ``states`` for the directions from ``first`` up to ``stop``."""
    for d in range(first, stop):
        steps.begin_direction(model, setup, farm, ambient, d, scratch)
        for rank in range(farm.shape[1]):
            source = scratch.order[rank]
            for s in range(0, ambient.shape[1], WIDTH):
                rotor = superpose(model, setup, farm, ambient, (d, source, s), scratch.sums)
                steps.leave_wake(model, setup, farm, source, rotor, s, scratch.wake)
            count = steps.find_targets(model, setup, rank, scratch)
            if model.rigid:
                _note_footprints(model, count, scratch.pairs, scratch.wake)
            for pair in range(count):
                add_deficit(model, pair, scratch)
                if setup.tracks_turbulence:
                    add_turbulence(model, source, pair, scratch)
        # The sums now hold the results. Writing them out in order is kinder to the cache.
        write_out(scratch.sums, DEFICIT, states.speed, d)
        if setup.tracks_turbulence:
            write_out(scratch.sums, ADDED, states.turbulence, d)
            write_out(scratch.sums, _STRONGEST, states.turbulence_source, d)


@inline
def write_out(sums: Floats, plane: int, result: Floats, d: int) -> None:
    """Copy one plane of the sums to a direction of a result."""
    for turbine in range(result.shape[1]):
        for s in range(0, result.shape[2], WIDTH):
            write(result, (d, turbine, s), load(sums, (plane, turbine, s)))


@inline
def superpose(
    model: Constants,
    setup: FlowSetup,
    farm: Floats,
    ambient: Floats,
    at: tuple[int, int, int],
    sums: Floats,
) -> Rotor:
    """Superpose what has reached a turbine (Kirchner-Bossi and Porté-Agel 2018, eqs. 12 and 15)."""
    _, source, s = at
    inflow, lost = steps.inflow_at(setup, farm, ambient, at), load(sums, (DEFICIT, source, s))
    lost = sqrt(lost) if model.sums_squares else lost
    if model.scales_with_target:
        lost *= inflow.speed_up
    speed = maximum(inflow.rose_speed * inflow.speed_up - lost, 0.0)
    store(sums, (DEFICIT, source, s), speed)
    turbulence = inflow.turbulence
    if setup.tracks_turbulence:
        added = load(sums, (ADDED, source, s))
        turbulence = sqrt(turbulence * turbulence + added * added)
        store(sums, (ADDED, source, s), turbulence)
        if len(sums) > _STRONGEST:
            store(sums, (_STRONGEST, source, s), load(sums, (_STRONGEST, source, s)) - 1)
    return steps.rotor_in(setup, source, inflow, speed, turbulence)


@inline
def _note_footprints(model: Constants, count: int, pairs: Floats, wake: Floats) -> None:
    """A rigid wake's deficit per unit strength, for all its targets at once."""
    unit = Shape(1.0, wake[1, 0], wake[2, 0])
    for first in range(0, count, WIDTH):
        downwind, offset = load(pairs, (steps.DOWNWIND, first)), load(pairs, (steps.OFFSET, first))
        footprint = rotor_deficit(
            model, unit, downwind, offset, load(pairs, (steps.TARGET_RADIUS, first))
        )
        store(pairs, (steps.FOOTPRINT, first), footprint.value)


@inline
def add_deficit(model: Constants, pair: int, scratch: Scratch) -> None:
    """Add the source's deficit to a target's sum."""
    order, _, targets, pairs, wake, sums = scratch
    target, radius = order[targets[pair]], pairs[steps.TARGET_RADIUS, pair]
    downwind, offset = pairs[steps.DOWNWIND, pair], pairs[steps.OFFSET, pair]
    for s in range(0, wake.shape[1], WIDTH):
        if model.rigid:
            share = steps.shape_in(wake, s).strength * pairs[steps.FOOTPRINT, pair]
        else:
            share = rotor_deficit(model, steps.shape_in(wake, s), downwind, offset, radius).value
        deficit = load(wake, (steps.REFERENCE, s)) * share
        term = deficit * deficit if model.sums_squares else deficit
        store(sums, (DEFICIT, target, s), load(sums, (DEFICIT, target, s)) + term)


@inline
def add_turbulence(model: Constants, source: int, pair: int, scratch: Scratch) -> None:
    """Keep the strongest added turbulence at a target, weighted by overlap (eq. 14)."""
    order, _, targets, pairs, wake, sums = scratch
    target, radius = order[targets[pair]], pairs[steps.TARGET_RADIUS, pair]
    downwind, offset = pairs[steps.DOWNWIND, pair], pairs[steps.OFFSET, pair]
    for s in range(0, wake.shape[1] * (pairs[steps.SIDE, pair] > 0), WIDTH):
        share = cover(model, steps.shape_in(wake, s), downwind, offset, radius).value
        if bits(share > 0):
            added = load(wake, (steps.ADDED_PEAK, s)) * pairs[steps.FADE, pair] * share
            so_far = load(sums, (ADDED, target, s))
            store(sums, (ADDED, target, s), maximum(added, so_far))
            if len(sums) > _STRONGEST:
                strongest = load(sums, (_STRONGEST, target, s))
                store(sums, (_STRONGEST, target, s), where(added > so_far, source + 1, strongest))
