"""A farm as its model stands, restated as a case that needs none of a user's components."""

from dataclasses import replace

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.energy.components.curves import THRUST, mean_square_radius
from wflo_mdao.disciplines.energy.group import FLOW
from wflo_mdao.mdao.parts import layout_from, turbine_inputs
from wflo_mdao.model.economics import MONEY_INPUTS
from wflo_mdao.model.farm import WindFarm
from wflo_mdao.plant.turbine import Curve


def solved_case(farm: WindFarm) -> Case:
    """The case with the turbines, curves, weather and money that the model was last run with."""
    case, value = farm.case, farm.value_of
    built = value("built") > 0
    layout = layout_from(case, {name: value(name) for name in turbine_inputs(case)})
    shear, factor = value("shear").item(), value("turbulence_factor").item()
    if (shear, factor) != (case.wind.shear, 1.0):
        given, wind = (
            replace(rose, shear=shear, turbulence=factor * rose.turbulence)
            for rose in (case.given_wind, case.wind)
        )
        case = replace(case, wind=wind, given_wind=wind if case.wind is case.given_wind else given)
    prescribed = {name: value(name) for name in MONEY_INPUTS if case.economics}
    if isinstance(case.economics, Offshore) and case.site.bathymetry is None:
        prescribed["water_depth"] = value("water_depth")
    if farm.has_own_wake:
        prescribed |= {name: value(name) for name in FLOW[: 2 if case.fatigue else 1]}
    case = replace(case, layout=layout, prescribed=prescribed)
    return (case if case.curve_speeds is None else _with_its_curves(case, farm)).subset(built)


def _with_its_curves(case: Case, farm: WindFarm) -> Case:
    speeds, standing = case.curve_speeds, case.standing
    assert speeds is not None
    powers = farm.value_of("power_curve")
    thrusts = [turbine.thrust_coefficient(speeds) for turbine in case.turbines]
    radii = np.sqrt(mean_square_radius(case.turbines, case.layout))
    turbines = tuple(
        replace(
            turbine,
            rotor_radius=float(radius),
            generic=None,
            power=Curve.from_table(speeds, power),
            thrust_coefficient=Curve.from_table(speeds, thrust),
        )
        for turbine, radius, power, thrust in zip(
            case.turbines,
            radii,
            powers,
            thrusts if farm.has_own_wake else farm.value_of(THRUST),
            strict=True,
        )
    )
    if standing:
        fixed = replace(standing.layout, kind=standing.layout.kind + len(turbines))
        standing, turbines = replace(standing, layout=fixed), turbines + case.turbines
        if case.noise:
            case = replace(
                case, noise=replace(case.noise, sound_power=np.tile(case.noise.sound_power, (2, 1)))
            )
    priced = case.priced_as or case.turbines
    return replace(case, turbines=turbines, priced_as=priced, standing=standing, curve_speeds=None)
