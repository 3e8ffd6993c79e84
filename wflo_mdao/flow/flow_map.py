"""The wind between the turbines, from the same solver that gives the wind at them.

A row of trial rotors is stood across the wind, and moved down through the farm. Rotors abreast do
not wake each other, and the turbines behind the row are taken out, so the row disturbs nothing.
"""

from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.flow.solver.selection import farm_array, solver_for
from wflo_mdao.flow.solver.steps import ABREAST, LOCAL, SPEED_UP, X, Y
from wflo_mdao.flow.solver.wake_solver import wind_axes
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose


def wind_frame(direction: float) -> Floats:
    """The matrix that turns (x, y) into (downwind, crosswind). Its transpose turns them back."""
    return wind_axes(np.array([direction])).reshape(2, 2)


def rotor_speed_map(
    model: WakeModel,
    state: WindRose,
    turbines: Sequence[TurbineType],
    layout: Layout,
    grid: tuple[Floats, Floats],
    rotor: tuple[float, float],
) -> Floats:
    """The rotor-effective speed that one more turbine would see, on a (downwind, crosswind) grid.

    ``state`` has one direction and one speed. ``rotor`` is a hub height and a radius.
    """
    downwind, crosswind = grid
    frame, count = wind_frame(state.directions[0]), len(layout)
    along = frame[0] @ layout.geometry[:2]
    order = np.argsort(along)  # spares the solver most of its sorting
    trials = np.zeros((4, len(crosswind)))
    trials[2:] = np.array(rotor)[:, None]
    farm = farm_array(np.hstack([layout.geometry[:, order], trials]), state)
    speed_up = farm[SPEED_UP, :count].copy()
    kind = np.append(layout.kind[order], np.zeros(len(crosswind), dtype=np.int64))
    solver, flow = solver_for(model, state, turbines, kind), None
    speeds = np.empty((len(downwind), len(crosswind)))
    for row, place in zip(speeds, downwind, strict=True):
        farm[SPEED_UP, :count] = np.where(along[order] < place - ABREAST, speed_up, 0.0)
        farm[X : Y + 1, count:] = place * frame[0, :, None] + crosswind * frame[1, :, None]
        if state.resource:
            farm[LOCAL:, count:] = farm_array(farm[:SPEED_UP, count:], state)[LOCAL:]
        flow = solver.solve(farm, state.turbulence, spent=flow)
        row[:] = flow.states.speed[0, count:, 0]
    return speeds
