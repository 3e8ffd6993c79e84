"""The yield as components."""

from wflo_mdao.disciplines.energy.components.curves import GenericCurves, SpecificPower
from wflo_mdao.disciplines.energy.components.inflow import AmbientTurbulence, Inflow
from wflo_mdao.disciplines.energy.components.net import NetEnergy
from wflo_mdao.disciplines.energy.components.power import AnnualEnergy, Power, WakeFreePower
from wflo_mdao.disciplines.energy.components.rating import Capacity, RatedPower
from wflo_mdao.disciplines.energy.components.resource import LocalWind
from wflo_mdao.disciplines.energy.components.wakes import Wakes

__all__ = [
    "AmbientTurbulence",
    "AnnualEnergy",
    "Capacity",
    "GenericCurves",
    "Inflow",
    "LocalWind",
    "NetEnergy",
    "Power",
    "RatedPower",
    "SpecificPower",
    "WakeFreePower",
    "Wakes",
]
