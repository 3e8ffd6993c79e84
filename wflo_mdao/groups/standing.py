"""A layout's wakes among the turbines that stand already."""

from dataclasses import replace
from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.curves import SPECIFIC_POWER, THRUST
from wflo_mdao.components.inflow import Inflow
from wflo_mdao.components.power import Power
from wflo_mdao.components.standing import JOINED, ExistingLoss, Joined, OwnShare
from wflo_mdao.components.wakes import Wakes
from wflo_mdao.groups.base import start_at_layout
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.plant.standing import joined

_WEATHER = ["shear", "ambient_turbulence"]


class AmongStanding(BulkGroup):
    """The layout's ``rotor_speed`` and ``mean_power``, and what the existing turbines lose."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        standing, count = case.standing, len(case.layout)
        assert standing is not None
        shared: dict[str, Any] = {"standing": standing, "count": count}
        states = dict.fromkeys(["rotor_speed"], case.wind.speeds.shape)
        if case.fatigue:
            states["turbulence"] = case.wind.speeds.shape
        shares = states | {"mean_power": ()}

        self.add_subsystem("joined", Joined(**shared), promotes=["*"])
        weather, fixed = _WEATHER, standing.layout
        if case.curve_speeds is not None:  # standing turbines keep the case's curves
            weather = [*weather, SPECIFIC_POWER, THRUST]
            fixed = replace(fixed, kind=fixed.kind + len(case.turbines))
        everything = _waked(replace(case, layout=joined(case.layout, fixed)))
        renamed = [(name, f"all_{name}") for name in (*JOINED, *shares)]
        self.add_subsystem("together", everything, promotes=[*weather, *renamed])
        for name, shape in shares.items():
            part = OwnShare(name=name, states=shape, **shared)
            self.add_subsystem(f"own_{name}", part, promotes=["*"])
        if standing.existing:
            alone = replace(case, layout=standing.layout, fatigue=None, curve_speeds=None)
            before = _waked(alone)
            start_at_layout(before, alone)
            promotes = [*_WEATHER, ("mean_power", "power_before")]
            self.add_subsystem("before", before, promotes=promotes)
            self.add_subsystem("existing", ExistingLoss(**shared), promotes=["*"])


def _waked(case: Case) -> om.Group:
    group = BulkGroup()
    farm: dict[str, Any] = {"wind": case.wind, "turbines": case.turbines, "layout": case.layout}
    if case.curve_speeds is not None:
        farm |= {"curve_speeds": case.curve_speeds, "curve_rows": len(case.turbines)}
        farm["turbines"] *= 2
    group.add_subsystem("inflow", Inflow(wind=case.wind, count=len(case.layout)), promotes=["*"])
    group.add_subsystem(
        "wakes", Wakes(**farm, model=case.wake, turbulence=bool(case.fatigue)), promotes=["*"]
    )
    group.add_subsystem("power", Power(**farm), promotes=["*"])
    return group
