"""A layout's wakes among the turbines that stand already."""

from dataclasses import replace
from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.energy.components.inflow import Inflow
from wflo_mdao.disciplines.energy.components.power import Power
from wflo_mdao.disciplines.energy.components.resource import LocalWind
from wflo_mdao.disciplines.energy.components.standing import JOINED, ExistingLoss, Joined, OwnShare
from wflo_mdao.disciplines.energy.components.wakes import Wakes
from wflo_mdao.disciplines.energy.curve_sources import curve_options, curve_variables
from wflo_mdao.mdao.internals import BulkGroup
from wflo_mdao.mdao.parts import start_at_layout
from wflo_mdao.plant.turbine import as_sized

_WEATHER = ["shear", "ambient_turbulence"]


class AmongStanding(BulkGroup):
    """The layout's ``rotor_speed`` and power, and what the existing turbines lose."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        standing, count = case.standing, len(case.layout)
        assert standing is not None
        shared: dict[str, Any] = {"standing": standing, "count": count}
        states = dict.fromkeys(["rotor_speed"], case.wind.speeds.shape)
        if case.needs_turbulence:
            states["turbulence"] = case.wind.speeds.shape
        shares = states | {"mean_power": ()}

        farm, joined = curve_options(case, with_standing=True), list(JOINED)
        kinds = farm["layout"].kind[count:] if case.chooses_types else None
        self.add_subsystem("joined", Joined(**shared, kinds=kinds), promotes=["*"])
        weather, everything = [*_WEATHER, *curve_variables(case)], _waked(case, farm, count)
        joined += ["type"] * case.chooses_types
        renamed = [(name, f"all_{name}") for name in (*joined, *shares)]
        self.add_subsystem("together", everything, promotes=[*weather, *renamed, "farm_power"])
        for name, shape in shares.items():
            part = OwnShare(name=name, states=shape, **shared)
            self.add_subsystem(f"own_{name}", part, promotes=["*"])
        if standing.existing:
            turbines, layout = as_sized(case.turbines, standing.layout)
            alone = replace(case.without("effective_turbulence"), turbines=turbines, layout=layout)
            before = _waked(alone, {"turbines": turbines, "layout": layout})
            start_at_layout(before, alone)
            promotes = [*_WEATHER, ("mean_power", "power_before")]
            self.add_subsystem("before", before, promotes=promotes)
            self.add_subsystem("existing", ExistingLoss(**shared), promotes=["*"])


def _waked(case: Case, curves: dict[str, Any], farm_count: int = 0) -> om.Group:
    group = BulkGroup()
    farm: dict[str, Any] = {**curves, "wind": case.wind}
    group.add_subsystem("inflow", Inflow(wind=case.wind, count=len(farm["layout"])), promotes=["*"])
    if case.wind.resource:
        local = LocalWind(wind=case.wind, layout=farm["layout"])
        group.add_subsystem("local", local, promotes=["*"])
    group.add_subsystem(
        "wakes", Wakes(**farm, model=case.wake, turbulence=case.needs_turbulence), promotes=["*"]
    )
    group.add_subsystem("power", Power(**farm, farm_count=farm_count), promotes=["*"])
    return group
