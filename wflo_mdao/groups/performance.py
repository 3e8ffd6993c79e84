"""What a set of turbines yields, costs and covers."""

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.extent import LandArea, TreeLength
from wflo_mdao.components.sizes import Capacity
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.groups.energy import EnergyYield
from wflo_mdao.groups.onshore import OnshoreEconomics
from wflo_mdao.plant.design import Limits


def add_performance(group: om.Group, case: Case, wake: om.ExplicitComponent | None = None) -> None:
    """Add the energy, the economics and the other objectives of the turbines that are ``built``."""
    parts, count = {"energy": EnergyYield(case=case, wake=wake)}, len(case.layout)
    if case.economics or case.limits != Limits():
        parts["rating"] = Capacity(turbines=case.turbines, layout=case.layout)
    if isinstance(case.economics, Offshore):
        from wflo_mdao.groups.offshore import OffshoreEconomics

        parts["economics"] = OffshoreEconomics(case=case)
    elif case.economics:
        parts["economics"] = OnshoreEconomics(terms=case.economics, count=count)
    if "cable_length" in case.objectives and not isinstance(case.economics, Offshore):
        parts["tree"] = TreeLength(count=count)
    if "land_area" in case.objectives:
        parts["hull"] = LandArea(count=count)
    for name, part in parts.items():
        group.add_subsystem(name, part, promotes=["*"])
