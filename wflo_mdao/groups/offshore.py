"""From a layout and its energy to an offshore farm's LCOE."""

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.cables import ArrayCables, CableNetwork
from wflo_mdao.components.offshore_costs import CashFlow, ProjectCosts, Supply, VesselJobs
from wflo_mdao.components.offshore_site import CableMargin, PositionMargin, WaterDepth
from wflo_mdao.economics.offshore.bathymetry import bathymetry_of
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.electrical.paths import seabed_of
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.search.scores import FEASIBLE


class OffshoreEconomics(om.Group):
    """depth → network → cables, supply and vessels → project costs → cash flow.

    It constrains each margin that a design on the case's site could use up.
    """

    def initialize(self) -> None:
        self.options.declare("case", types=Case, recordable=False)
        self.options.declare("exact", default=False, types=bool, desc="Use the exact router")

    def setup(self) -> None:
        case: Case = self.options["case"]
        assert isinstance(case.economics, Offshore)
        terms, count = case.economics, len(case.layout)
        fleet = {"terms": terms, "turbines": case.turbines, "layout": case.layout}
        if bathymetry := bathymetry_of(case.site):
            self.add_subsystem(
                "depth", WaterDepth(count=count, bathymetry=bathymetry), promotes=["*"]
            )
        else:
            depth = np.full(len(case.layout), case.economics.depth)
            self.set_input_defaults("water_depth", depth, units="m")
        parts = {
            "network": CableNetwork(**fleet, site=case.site, exact=self.options["exact"]),
            "cables": ArrayCables(**fleet, wind=case.wind),
            "supply": Supply(**fleet),
            "vessels": VesselJobs(terms=terms, count=count),
            "project": ProjectCosts(terms=terms, count=count),
            "cash": CashFlow(terms=terms, count=count),
        }
        for name, part in parts.items():
            self.add_subsystem(name, part, promotes=["*"])
        for name, part in _margins(case, case.economics).items():
            self.add_subsystem(name.replace("margin", "limit"), part, promotes=["*"])
            self.add_constraint(name, lower=0.0, ref=TOLERANCE / FEASIBLE)


def _margins(case: Case, terms: Offshore) -> dict[str, om.ExplicitComponent]:
    bathymetry, seabed = bathymetry_of(case.site), seabed_of(case.site, terms.cables.keep_inside)
    margins = {}
    if bathymetry and (bathymetry.has_land or not bathymetry.extent.covers(case.site.region)):
        margins["bathymetry_margin"] = bathymetry.margin
    if seabed.pockets:
        margins["access_margin"] = seabed.access
    parts = {
        name: PositionMargin(count=len(case.layout), output=name, margin=margin)
        for name, margin in margins.items()
    }
    if "rotor_radius" in case.sizing.bounds:
        return parts | {
            "cable_margin": CableMargin(terms=terms, turbines=case.turbines, layout=case.layout)
        }
    return parts
