"""What a set of turbines yields, costs and covers."""

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.cables.components.trees import LandArea, TreeLength
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import OnshoreNrel
from wflo_mdao.disciplines.energy.group import EnergyYield
from wflo_mdao.mdao.parts import Parts
from wflo_mdao.model.components.sizes import Capacity
from wflo_mdao.model.economics import economic_parts
from wflo_mdao.plant.design import Limits


def performance_parts(case: Case, wake: om.ExplicitComponent | None = None) -> Parts:
    """The energy, the economics and the other objectives of the turbines that are ``built``."""
    parts, count = Parts(energy=EnergyYield(case, wake=wake)), len(case.layout)
    if is_rated(case):
        parts["rating"] = Capacity(count=count)
    if case.economics:
        parts |= economic_parts(case)
    if "cable_length" in case.objectives and not isinstance(case.economics, Offshore | OnshoreNrel):
        parts["tree"] = TreeLength(count=count)
    if "land_area" in case.objectives:
        parts["hull"] = LandArea(count=count)
    return parts


def is_rated(case: Case) -> bool:
    """Whether the model has ``rated_power`` and ``capacity``."""
    return bool(case.economics) or case.limits != Limits() or not case.rating_follows_rotor
