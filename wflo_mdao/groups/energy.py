"""From a layout to its energy."""

from wflo_mdao.case import Case
from wflo_mdao.components.fatigue import EffectiveTurbulence
from wflo_mdao.components.inflow import AmbientTurbulence, Inflow
from wflo_mdao.components.power import AnnualEnergy, Power, WakeFreePower
from wflo_mdao.components.wakes import Wakes
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.groups.standing import AmongStanding


class EnergyYield(BulkGroup):
    """inflow → wakes → power → AEP, and effective turbulence if the case asks for it."""

    def initialize(self) -> None:
        self.options.declare("case", types=Case, recordable=False)
        self.options.declare("wake", default=None, recordable=False, desc="Replaces the wakes")

    def setup(self) -> None:
        case: Case = self.options["case"]
        count = len(case.layout)
        farm = {"wind": case.wind, "turbines": case.turbines, "layout": case.layout}
        parts = {
            "inflow": Inflow(wind=case.wind, count=count),
            "ambient": AmbientTurbulence(wind=case.wind),
        }
        if case.standing:
            parts["wakes"] = AmongStanding(case)
        else:
            parts["wakes"] = self.options["wake"] or Wakes(
                **farm, model=case.wake, turbulence=bool(case.fatigue)
            )
            parts["power"] = Power(**farm)
        extension = bool(case.standing and case.standing.existing)
        parts["wake_free"] = WakeFreePower(**farm)
        parts["annual"] = AnnualEnergy(count=count, extension=extension)
        if case.fatigue:
            exponent = case.fatigue.wohler_exponent
            parts["fatigue"] = EffectiveTurbulence(
                wind=case.wind, count=count, wohler_exponent=exponent
            )
        for name, part in parts.items():
            self.add_subsystem(name, part, promotes=["*"])
