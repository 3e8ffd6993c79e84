"""OpenMDAO groups, which only wire components. Those in ``__all__`` are public."""

from wflo_mdao.groups.economics import Economics
from wflo_mdao.groups.energy import EnergyYield
from wflo_mdao.groups.farm import WindFarm

__all__ = ["Economics", "EnergyYield", "WindFarm"]
