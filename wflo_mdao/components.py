"""OpenMDAO components: thin wrappers with units and partials. Those in ``__all__`` are public.

Each is built from its own options, or as ``Wakes(case)``, which takes them from a case.
"""

from wflo_mdao.disciplines.cables.components.trees import LandArea, TreeLength
from wflo_mdao.disciplines.costs.components import TurbineCost
from wflo_mdao.disciplines.energy.components.curves import GenericCurves, SpecificPower
from wflo_mdao.disciplines.energy.components.inflow import AmbientTurbulence, Inflow
from wflo_mdao.disciplines.energy.components.power import AnnualEnergy, Power, WakeFreePower
from wflo_mdao.disciplines.energy.components.resource import LocalWind
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.disciplines.fatigue.components import EffectiveTurbulence
from wflo_mdao.disciplines.finance.components import CashFlow, NetEnergy, Revenue
from wflo_mdao.disciplines.noise.components import NoiseLevel
from wflo_mdao.disciplines.siting.components import Boundary, Spacing
from wflo_mdao.model.components.sizes import Capacity, Clearance, RatedPower

__all__ = [
    "AmbientTurbulence",
    "AnnualEnergy",
    "Boundary",
    "Capacity",
    "CashFlow",
    "Clearance",
    "EffectiveTurbulence",
    "GenericCurves",
    "Inflow",
    "LandArea",
    "LocalWind",
    "NetEnergy",
    "NoiseLevel",
    "Power",
    "RatedPower",
    "Revenue",
    "Spacing",
    "SpecificPower",
    "TreeLength",
    "TurbineCost",
    "WakeFreePower",
    "Wakes",
]
