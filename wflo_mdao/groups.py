"""OpenMDAO groups, which only wire components. Those in ``__all__`` are public."""

from wflo_mdao.disciplines.energy.group import EnergyYield
from wflo_mdao.model.economics import Economics
from wflo_mdao.model.farm import WindFarm

__all__ = ["Economics", "EnergyYield", "WindFarm"]
