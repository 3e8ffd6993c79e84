"""From a layout and its energy to its costs, profit, NPV and LCOE."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.cables.components.trees import RoadLength
from wflo_mdao.disciplines.costs.components import TurbineCost
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.components import CapitalCost, PlantCosts, Upkeep, Works
from wflo_mdao.disciplines.costs.onshore.terms import Onshore, OnshoreNrel
from wflo_mdao.disciplines.energy.curve_sources import curve_options
from wflo_mdao.disciplines.finance.components import CashFlow, ExtraCost, NetEnergy, Revenue
from wflo_mdao.errors import InputError
from wflo_mdao.mdao.component import require_case
from wflo_mdao.mdao.internals import BulkGroup
from wflo_mdao.mdao.parts import PLACED, Parts, add_parts, start_at_layout

MONEY_INPUTS = ("price_per_mwh", "discount_rate", "extra_capital_cost", "extra_annual_cost")


class Economics(BulkGroup):
    """A case's economic model, which takes ``aep`` and ``capacity`` beside the turbines."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        require_case(case, "Economics")
        if case.economics is None:
            raise InputError("Economics: the case has no economics; add them")
        add_parts(self, depth_parts(self, case) | economic_parts(case))
        placed = PLACED[2:] if isinstance(case.economics, Onshore) else PLACED
        start_at_layout(self, case, (*placed, "rated_power", *["type"] * case.chooses_types))


def economic_parts(case: Case, *, exact: bool = False) -> Parts:
    """The components apart from the depth. Each cost has its own, so that a user's component can
    stand between any two. ``exact`` chooses the exact cable router."""
    terms = case.economics
    parts = route_parts(case, exact=exact) | cost_parts(case) | sales_parts(case)
    parts["revenue"] = Revenue(terms=terms)
    if not isinstance(terms, Offshore):
        parts["upkeep"] = Upkeep(terms=terms, count=len(case.layout))
    parts["annual"] = ExtraCost(output="annual_om_cost")
    parts["cash_flow"] = CashFlow(terms=terms)
    return {f"economics_{name}": part for name, part in parts.items()}


def route_parts(case: Case, *, exact: bool = False, years: tuple[int, ...] = ()) -> Parts:
    """The cables and roads, if the case prices any, for stages in some ``years`` or at once. On
    land they may cross the ground that is barred to turbines."""
    terms, count, site = case.economics, len(case.layout), case.site
    if not isinstance(terms, Offshore | OnshoreNrel):
        return {}
    from wflo_mdao.disciplines.cables.components.network import CableNetwork

    network = partial(CableNetwork, terms=terms, count=count, years=years)
    if isinstance(terms, Offshore):
        return {"network": network(site=site, exact=exact)}
    roads = RoadLength(count=count, through=site.substations, stages=len(years))
    return {"network": network(site=replace(site, exclusions=())), "roads": roads}


def cost_parts(case: Case) -> Parts:
    """From the turbines that are built, and the routes, to ``capital_cost``."""
    terms = case.economics
    counted: dict[str, Any] = {"terms": terms, "count": len(case.layout)}
    fleet: dict[str, Any] = {"turbines": case.priced_as or case.turbines, "layout": case.layout}
    parts = Parts(turbines=TurbineCost(terms=terms, **fleet, typed=case.chooses_types))
    if isinstance(terms, Offshore):
        from wflo_mdao.disciplines.cables.components import network as cables
        from wflo_mdao.disciplines.costs.offshore import components as offshore_costs

        parts["cables"] = cables.CableSupply(**counted)
        parts["supply"] = offshore_costs.Supply(**counted)
        parts["vessels"] = offshore_costs.VesselJobs(**counted)
        parts["transmission"] = offshore_costs.TransmissionCost(**counted)
        parts["project"] = offshore_costs.ProjectCosts(**counted)
    elif isinstance(terms, OnshoreNrel):
        parts |= {"works": Works(**counted), "plant": PlantCosts(**counted)}
    else:
        parts["installed"] = CapitalCost(**counted)
    return parts | {"capital": ExtraCost(output="capital_cost")}


def sales_parts(case: Case) -> Parts:
    """From ``aep`` to ``net_aep``."""
    terms, parts = case.economics, Parts()
    if isinstance(terms, Offshore):
        from wflo_mdao.disciplines.cables.components.network import CableLoss

        parts["cable_loss"] = CableLoss(terms=terms, wind=case.wind, **curve_options(case))
    return parts | {"net_energy": NetEnergy(terms=terms, losses=case.losses)}


def depth_parts(group: om.Group, case: Case) -> Parts:
    """Offshore, what gives ``water_depth``. Without a bathymetry that is an input of the group."""
    if not isinstance(case.economics, Offshore):
        return {}
    from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of
    from wflo_mdao.disciplines.costs.offshore.site_components import WaterDepth

    if bathymetry := bathymetry_of(case.site):
        return {"economics_depth": WaterDepth(count=len(case.layout), bathymetry=bathymetry)}
    group.set_input_defaults("water_depth", np.full(len(case.layout), case.economics.depth), "m")
    return {}


def margin_parts(case: Case) -> Parts:
    """Offshore, by its output, a component for each margin that a design could use up."""
    terms, count = case.economics, len(case.layout)
    if not isinstance(terms, Offshore):
        return {}
    from wflo_mdao.disciplines.cables.routing.paths import seabed_of
    from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of
    from wflo_mdao.disciplines.costs.offshore.site_components import CableMargin, PositionMargin

    bathymetry, seabed = bathymetry_of(case.site), seabed_of(case.site, terms.cables.keep_inside)
    margins = {}
    if bathymetry and (bathymetry.has_land or not bathymetry.extent.covers(case.site.region)):
        margins["bathymetry_margin"] = bathymetry.margin
    if seabed.pockets:
        margins["access_margin"] = seabed.access
    parts = {
        name: PositionMargin(count=count, output=name, margin=margin)
        for name, margin in margins.items()
    }
    if case.sizing.bounds.keys() - {"hub_height"} or case.curve_speeds is not None:
        return parts | {"cable_margin": CableMargin(terms=terms, count=count)}
    return parts
