"""The efforts of evaluating and differentiating a model, from the sizes of its parts."""

import math
from collections.abc import Callable, Iterable
from typing import Any

from wflo_mdao.evaluation.fused_steps import FusedLossStep, FusedStep
from wflo_mdao.evaluation.steps import OwnStep
from wflo_mdao.evaluation.tape import Tape
from wflo_mdao.evaluation.wiring import Part
from wflo_mdao.flow.solver.wake_solver import WakeSolver
from wflo_mdao.search.prices import MICROSECOND, NANOSECOND, Prices

_DESIGN = 40 * MICROSECOND  # checking, counting and recording one
_USERS_PART, _ENTRY = 25 * MICROSECOND, 2 * NANOSECOND
_BY_OPENMDAO = 40 * MICROSECOND  # more for each part
_IN_DOUBLES, _IN_SINGLES = 8, 22  # speeds that are solved at once; those above rated count as one
_ADJOINT = 2.3  # runs


def price_tape(tape: Tape, formulation: Any, sampled: float = 1.0) -> Prices:
    """For a tape that solves the wakes in a ``sampled`` share of the directions."""
    exact, quick = price_steps(tape, tape.steps), price_steps(tape, tape.quick_steps)
    solvers = {step.part: own for step in tape.steps if (own := _solver_of(step))}
    skipped = (1 - sampled) * sum(_price_wakes(solver) for solver in solvers.values())
    moved = sum(
        _price_wakes(own, isinstance(step, FusedStep)) * (1 - _share_of_a_move(own))
        for step in tape.quick_steps
        if (own := _solver_of(step))
    )
    wakes = sampled * sum(map(_price_wakes, solvers.values()))
    quick_wakes = sampled * sum(
        _price_wakes(own, isinstance(step, FusedStep))
        for step in tape.quick_steps
        if (own := _solver_of(step))
    )
    return Prices(
        _DESIGN + quick - skipped,
        _DESIGN + exact - skipped,
        _DESIGN + 0.8 * (quick - skipped - sampled * moved),
        _price_gradient(formulation, quick - skipped, len(tape.steps), solvers, quick_wakes),
        _price_gradient(formulation, exact - skipped, len(tape.steps), solvers, wakes),
    )


def price_model(formulation: Any) -> Prices:
    """For a model that OpenMDAO runs whole."""
    parts = formulation.wiring.parts
    sizes = {name: len(formulation.lookup(name)) for name in _outputs_of(parts)}
    run = sum(_BY_OPENMDAO + _price_part(p, p.system, lambda a: sizes.get(a, 0)) for p in parts)
    solvers = {p: p.system.solver for p in parts if p.is_ours and hasattr(p.system, "solver")}
    wakes = sum(map(_price_wakes, solvers.values()))
    gradient = _price_gradient(formulation, run, 10 * len(parts), solvers, wakes)
    run += 3 * _DESIGN
    return Prices(run, run, run, gradient, gradient)


def price_building(formulation: Any) -> float:
    """Setting the model up on another rose."""
    return 0.01 + 0.002 * len(formulation.wiring.parts)


def price_steps(tape: Tape, steps: Iterable[Any]) -> float:
    """Running some of a tape's steps."""
    total = 5 * MICROSECOND
    for step in steps:
        if isinstance(step, FusedStep):
            total += 30 * MICROSECOND + _price_wakes(step.solver, in_singles=True)
        elif isinstance(step, FusedLossStep):
            total += _ENTRY / 2 * step.states
        else:
            system = step.component if isinstance(step, OwnStep) else step.part.system
            total += _price_part(step.part, system, lambda array: tape.values[array].size)
    return total


def _outputs_of(parts: Iterable[Part]) -> list[str]:
    return [array for part in parts if part.is_ours for array in part.writes]


def _solver_of(step: Any) -> WakeSolver | None:
    return getattr(getattr(step, "component", step), "solver", None)


def _price_part(part: Part, system: Any, size: Callable[[str], int]) -> float:
    if not part.is_ours:
        return _USERS_PART if part.is_users else 3 * MICROSECOND
    if hasattr(system, "solver"):
        return 25 * MICROSECOND + _price_wakes(system.solver)
    entries = sum(map(size, [*part.reads.values(), *part.writes]))
    return MICROSECOND * getattr(system, "microseconds", 8) + _ENTRY * entries


def _price_wakes(solver: WakeSolver, in_singles: bool = False) -> float:
    """In each direction, a time for each turbine and one for each pair."""
    (directions, count, speeds), model = solver.shape, solver.model
    if model.superposes_pointwise:
        return 10 * NANOSECOND * directions * count**2
    sweeps = math.ceil(speeds / (_IN_SINGLES if in_singles else _IN_DOUBLES))
    turbine, pair = (25, 0.05) if model.rigid else (25, 1.6) if model.rotor == "hub" else (90, 4.0)
    return NANOSECOND * directions * count * (sweeps * turbine + count * (0.5 + sweeps * pair))


def _share_of_a_move(solver: WakeSolver) -> float:
    """Of the wakes. Where they feel the turbulence, a change passes on to more turbines."""
    return min(0.03 + (40 if solver.model.feels_turbulence else 15) / solver.shape[1], 1.0)


def _price_gradient(
    formulation: Any, run: float, parts: int, solvers: dict[Part, WakeSolver], wakes: float
) -> float:
    """One adjoint of the whole model, and one of the wakes for each further row that needs it."""
    waked = formulation.wiring.downstream([array for part in solvers for array in part.writes])
    declared = formulation.responses.declared
    rows = sum(len(item.indices) for item in declared)
    further = max(sum(len(item.indices) for item in declared if item.source in waked) - 1, 0)
    return _ADJOINT * (run + further * wakes) + MICROSECOND * (30 * parts + 12 * rows)
