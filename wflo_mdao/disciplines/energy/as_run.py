"""The plant with the curves and the weather that its model was last run with, which a user's
components may have given it."""

from dataclasses import replace

import numpy as np

from wflo_mdao.disciplines.energy.components.curves import THRUST, mean_square_radius
from wflo_mdao.mdao.solved import SolvedFarm
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.turbine import Curve


def plant_as_run(farm: SolvedFarm) -> Plant:
    """For the kernels that solve wakes outside the model."""
    plant, shear, factor = farm.plant, farm.number("shear"), farm.number("turbulence_factor")
    if (shear, factor) != (plant.wind.shear, 1.0):
        given, wind = (
            replace(rose, shear=shear, turbulence=factor * rose.turbulence)
            for rose in (plant.given_wind, plant.wind)
        )
        given = wind if plant.wind is plant.given_wind else given
        plant = replace(plant, wind=wind, given_wind=given)
    return plant if farm.case.curve_speeds is None else _with_curve_inputs(plant, farm)


def _with_curve_inputs(plant: Plant, farm: SolvedFarm) -> Plant:
    """Standing turbines keep the case's curves."""
    speeds, standing = farm.case.curve_speeds, plant.standing
    assert speeds is not None
    thrusts = [turbine.thrust_coefficient(speeds) for turbine in plant.turbines]
    turbines = tuple(
        replace(
            turbine,
            rotor_radius=float(radius),
            generic=None,
            power=Curve.from_table(speeds, power),
            thrust_coefficient=Curve.from_table(speeds, thrust),
        )
        for turbine, radius, power, thrust in zip(
            plant.turbines,
            np.sqrt(mean_square_radius(plant.turbines, plant.layout)),
            farm.value("power_curve"),
            thrusts if farm.group.has_own_wake else farm.value(THRUST),
            strict=True,
        )
    )
    if standing:
        fixed = replace(standing.layout, kind=standing.layout.kind + len(turbines))
        standing, turbines = replace(standing, layout=fixed), turbines + plant.turbines
    return replace(plant, turbines=turbines, standing=standing)
