"""The collection network and the roads of a solved farm."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np

from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.assessment.records import Findings, Number, Record

if TYPE_CHECKING:
    from wflo_mdao.mdao.solved import SolvedFarm


class Link(Record):
    """From one turbine to the next, or to a substation. Both are counted from 0."""

    turbine: int | None
    """None for a road between two substations."""
    to_turbine: int | None
    to_substation: int | None
    length_m: float
    path: list[list[float]]
    stage: int | None = None


class LaidCable(Link):
    """A turbine's cable."""

    turbine: int
    type: str
    load_mw: float
    capacity_mw: float


class Routes(Findings):
    """Without a router there is only the length, which is that of the shortest tree."""

    cable_length_m: Annotated[float, Quantity("Cable length", "m", ",.0f", headline=10)]
    substations: list[list[float]] | None = None
    substation_stages: list[int | None] | None = None
    cables: list[LaidCable] | None = None


class Collection(Routes):
    """The cables and the roads."""

    road_length_m: Annotated[Number, Quantity("Road length", "m", ",.0f")] = None
    roads: list[Link] | None = None
    cable_loss_kw: Number = None


def read_routes(farm: SolvedFarm) -> Routes:
    """The cables and the substations that the model has laid."""
    from wflo_mdao.disciplines.cables.components import CableNetwork

    part = farm.component(CableNetwork)
    network, cabling, cables = part.network, part.terms.cabling, []
    if network is None:
        return Routes(cable_length_m=0.0, substations=[], cables=[])
    count = len(network.parent)
    for turbine, parent in enumerate(network.parent.tolist()):
        cable = cabling.catalogue[network.kind[turbine]]
        row = LaidCable(
            turbine=turbine,
            to_turbine=parent if parent < count else None,
            to_substation=parent - count if parent >= count else None,
            type=cable.name,
            load_mw=network.load[turbine] / 1e6,
            capacity_mw=cabling.capacity(cable) / 1e6,
            length_m=network.length[turbine],
            path=part.router.route(network, turbine).tolist(),
        )
        cables.append(row.updated(stage=int(network.graph.stage[turbine])) if farm.is_plan else row)
    routes = Routes(
        cable_length_m=network.length.sum(), substations=network.substations.tolist(), cables=cables
    )
    if not farm.is_plan:
        return routes
    unfed = 1 if len(part.options["years"]) == 1 else None
    return routes.updated(
        substation_stages=[k or unfed for k in network.substation_stages.tolist()]
    )


def read_roads(farm: SolvedFarm) -> list[Link]:
    """The roads that the model has priced, each with its course."""
    from wflo_mdao.disciplines.cables.components import RoadLength
    from wflo_mdao.disciplines.cables.routing.switchbacks import set_out_road

    part, count, links = farm.component(RoadLength), len(farm.plant.layout), []
    for k, ends in enumerate(part.roads.links.T.tolist()):
        corridor = part.router.corridor(part.roads, k)
        if ends[0] >= count:
            ends, corridor = ends[::-1], corridor[::-1]
        link = Link(
            turbine=ends[0] if ends[0] < count else None,
            to_turbine=ends[1] if ends[1] < count else None,
            to_substation=ends[1] - count if ends[1] >= count else None,
            length_m=part.roads.length[k],
            path=np.array(set_out_road(corridor, farm.plant.site, part.router.relief)).tolist(),
        )
        links.append(link.updated(stage=int(part.road_stages[k])) if farm.is_plan else link)
    return links
