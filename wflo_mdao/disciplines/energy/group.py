"""From a layout to its energy."""

from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.among_standing import AmongStanding
from wflo_mdao.disciplines.energy.components.inflow import AmbientTurbulence, Inflow
from wflo_mdao.disciplines.energy.components.power import AnnualEnergy, Power, WakeFreePower
from wflo_mdao.disciplines.energy.components.resource import FreeSpeed, LocalWind
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.disciplines.energy.curve_sources import curve_options, curve_parts
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.component import require_case
from wflo_mdao.mdao.internals import BulkGroup
from wflo_mdao.mdao.parts import PLACED, add_parts, start_at_layout


class EnergyYield(BulkGroup):
    """inflow → wakes → power → AEP, and what other disciplines take from the flow.

    ``wake`` takes the place of the wake component.
    """

    def __init__(self, case: Case, *, wake: om.ExplicitComponent | None = None) -> None:
        super().__init__()
        require_case(case, "EnergyYield")
        if wake and case.standing:
            raise InputError(
                "a wake component of your own cannot see existing or neighbouring turbines; remove "
                "those from the case, or use a wake.model"
            )
        if wake and case.wind.resource:
            raise InputError("a wake component of your own needs one climate; use a wake.model")
        farm: dict[str, Any] = {**curve_options(case), "wind": case.wind}
        count, parts = len(case.layout), curve_parts(case, thrust=wake is None)
        parts["inflow"] = Inflow(wind=case.wind, count=count)
        parts["ambient"] = AmbientTurbulence(wind=case.wind)
        if case.wind.resource:
            parts["local"] = LocalWind(wind=case.wind, layout=case.layout)
        if case.standing:
            parts["wakes"] = AmongStanding(case)
        else:
            parts["wakes"] = wake or Wakes(
                **farm, model=case.wake, turbulence=case.needs_turbulence
            )
            parts["power"] = Power(**farm)
        extension = bool(case.standing and case.standing.existing)
        parts["wake_free"] = _free_power(farm) if case.wind.resource else WakeFreePower(**farm)
        parts["annual"] = AnnualEnergy(count=count, extension=extension)
        for discipline in case.disciplines:
            parts |= discipline.flow_components(case)
        add_parts(self, parts)
        start_at_layout(self, case, PLACED[2:] if wake else PLACED)  # a user's may lack x and y
        start_at_layout(self, case, ["type"] * case.chooses_types)
        start_at_layout(self, case, ["rated_power"] * case.has_generic_curves)


def _free_power(farm: dict[str, Any]) -> om.Group:
    group = BulkGroup()
    add_parts(group, {"speed": FreeSpeed(wind=farm["wind"], count=len(farm["layout"]))})
    renamed = [("rotor_speed", "free_speed"), ("mean_power", "wake_free_power")]
    group.add_subsystem("power", Power(**farm, farm_count=0), promotes=[*renamed, "*"])
    return group
