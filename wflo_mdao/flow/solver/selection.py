"""Chooses the solver for a wake model, and builds the farm array that it takes."""

from collections.abc import Callable, Sequence

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.flow.solver.coupled_moves import CoupledMoves
from wflo_mdao.flow.solver.pairwise_moves import PairwiseMoves
from wflo_mdao.flow.solver.pointwise import PointwiseMoves, PointwiseSolver
from wflo_mdao.flow.solver.steps import LOCAL
from wflo_mdao.flow.solver.wake_solver import WakeSolver
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose


def solver_for(
    model: WakeModel,
    wind: WindRose,
    turbines: Sequence[TurbineType],
    kind: Indices,
    *,
    with_turbulence: bool = False,
) -> WakeSolver:
    """The solver that suits a wake model."""
    solver = PointwiseSolver if model.superposes_pointwise else WakeSolver
    return solver(model, wind, turbines, kind, with_turbulence=with_turbulence)


Mover = Callable[[Floats, Floats, Floats, Floats], None]
"""Takes a farm array and the ambient turbulence, and writes each rotor's speed, and its turbulence
unless that array is empty. It is quick if few turbines differ from the last call."""


def mover_for(solver: WakeSolver, origin: Floats, rows: int = LOCAL) -> Mover | None:
    """The incremental solver that suits a solver, if any, for farm arrays of so many rows.
    ``origin`` is a point near the farm."""
    if rows == LOCAL and PairwiseMoves.suits(solver.model, solver.setup):  # needs no origin
        return PairwiseMoves(solver.model, solver.setup).fill
    if not isinstance(solver, PointwiseSolver):
        fill = CoupledMoves(solver.model, solver.setup).fill
    elif not solver.setup.tracks_turbulence:
        fill = PointwiseMoves(solver).fill
    else:
        return None
    shift = np.append(origin, np.zeros(rows - 2))[:, None]  # map coordinates would cost digits
    return lambda farm, *others: fill(farm - shift, *others)


def farm_array(geometry: Floats, wind: WindRose) -> Floats:
    """Rows of x, y, hub height and rotor radius, then the speed-up and any local wind factors."""
    local = wind.resource.factors(geometry) if wind.resource else ()
    return np.vstack([geometry, wind.height_ratio(geometry[2]) ** wind.shear, *local])
