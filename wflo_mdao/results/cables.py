"""The collection network in a layout's summary."""

from typing import Any

import openmdao.api as om

from wflo_mdao.disciplines.cables.components.network import CableNetwork


def router_of(model: om.Group) -> CableNetwork:
    """The component that has laid the cables."""
    return next(model.system_iter(typ=CableNetwork))


def network_figures(model: om.Group) -> dict[str, Any]:
    """The cables and the substations of a solved model."""
    part = router_of(model)
    network, cables = part.network, []
    if network is None:
        return {"cable_length_m": 0.0, "substations": [], "cables": []}
    count = len(network.parent)
    for turbine, parent in enumerate(network.parent.tolist()):
        cable = part.terms.cables.catalogue[network.kind[turbine]]
        cables.append(
            {
                "turbine": turbine,
                "to_turbine": parent if parent < count else None,
                "to_substation": parent - count if parent >= count else None,
                "type": cable.name,
                "load_mw": network.load[turbine].item() / 1e6,
                "capacity_mw": part.terms.cables.capacity(cable) / 1e6,
                "length_m": network.length[turbine].item(),
                "path": part.router.route(network, turbine).tolist(),
            }
        )
    staged = {}
    if part.options["years"]:
        for row, stage in zip(cables, network.graph.stage.tolist(), strict=False):
            row["stage"] = stage
        first = network.substation_stages.tolist()
        staged["substation_stages"] = [
            k or (1 if len(part.options["years"]) == 1 else None) for k in first
        ]
    return staged | {
        "cable_length_m": network.length.sum().item(),
        "substations": network.substations.tolist(),
        "cables": cables,
    }
