"""OpenMDAO components: thin wrappers with units and partials. Those in ``__all__`` are public.

Each is built from its own options, or as ``Wakes(case)``, which takes them from a case.
"""

from wflo_mdao.components.curves import GenericCurves, SpecificPower
from wflo_mdao.components.extent import LandArea, TreeLength
from wflo_mdao.components.fatigue import EffectiveTurbulence
from wflo_mdao.components.finance import CashFlow, NetEnergy, Revenue
from wflo_mdao.components.inflow import AmbientTurbulence, Inflow
from wflo_mdao.components.noise import NoiseLevel
from wflo_mdao.components.power import AnnualEnergy, Power, WakeFreePower
from wflo_mdao.components.resource import LocalWind
from wflo_mdao.components.siting import Boundary, Spacing
from wflo_mdao.components.sizes import Capacity, Clearance, RatedPower
from wflo_mdao.components.turbine_cost import TurbineCost
from wflo_mdao.components.wakes import Wakes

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
