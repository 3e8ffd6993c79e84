"""Wake propagation: every turbine's wind speed and turbulence, solved from upwind to downwind."""

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline, kernel
from wflo_mdao.compiled.lanes import (
    WIDTH,
    is_single,
    load,
    maximum,
    minimum,
    sqrt,
    store,
    where,
    width_of,
    write,
)
from wflo_mdao.flow.solver import steps
from wflo_mdao.flow.solver.passing import pass_on, wake_in
from wflo_mdao.flow.solver.steps import (
    ADDED,
    DEFICIT,
    STRONGEST,
    FlowSetup,
    Rotor,
    Scratch,
    States,
)
from wflo_mdao.flow.wake_model import Constants

_FAINTEST, _NEXT_BELOW = 2.0**-54, 1 - 2.0**-24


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
        sweep(model, setup, farm, ambient, d, scratch)
        write_out(scratch.sums, DEFICIT, states.speed, d)
        if setup.tracks_turbulence:
            write_out(scratch.sums, ADDED, states.turbulence, d)
            write_out(scratch.sums, STRONGEST, states.turbulence_source, d)


@inline
def sweep(
    model: Constants, setup: FlowSetup, farm: Floats, ambient: Floats, d: int, scratch: Scratch
) -> None:
    """Solve one direction, and leave its speeds and turbulence in the sums."""
    steps.begin_direction(model, setup, farm, ambient, d, scratch)
    listed = first = 0
    for rank in range(farm.shape[1]):
        if model.rigid and rank == listed:
            listed, first = steps.list_rigid_wakes(model, setup, rank, scratch), 0
        source = scratch.order[rank]
        for s in range(0, ambient.shape[1], width_of(ambient)):
            rotor = superpose(model, setup, farm, ambient, (d, source, s), scratch.sums)
            steps.leave_wake(model, setup, farm, source, rotor, s, scratch.wake)
        if model.rigid:
            stop = int(scratch.line[steps.PAIRS_END, rank])
        else:
            stop = steps.find_targets(model, setup, rank, scratch)
        for s in range(0, ambient.shape[1], width_of(ambient)):
            pass_on(model, setup, wake_in(scratch.wake, s), (source, first, stop), s, scratch)
        first = stop if model.rigid else 0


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
    free = inflow.rose_speed * inflow.speed_up
    speed = maximum(free - lost, 0.0)
    if is_single(speed):  # in doubles the faintest wake stops a turbine that is at its cut-in speed
        speed = where(lost > _FAINTEST * free, minimum(speed, _NEXT_BELOW * free), speed)
    store(sums, (DEFICIT, source, s), speed)
    turbulence = inflow.turbulence
    if setup.tracks_turbulence:
        added = load(sums, (ADDED, source, s))
        turbulence = sqrt(turbulence * turbulence + added * added)
        store(sums, (ADDED, source, s), turbulence)
        if len(sums) > STRONGEST:
            store(sums, (STRONGEST, source, s), load(sums, (STRONGEST, source, s)) - 1)
    return steps.rotor_in(setup, source, inflow, speed, turbulence)
