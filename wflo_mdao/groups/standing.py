"""A layout's wakes among the turbines that stand already."""

from dataclasses import replace

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.components.inflow import Inflow
from wflo_mdao.components.power import Power
from wflo_mdao.components.standing import JOINED, ExistingLoss, Joined, OwnShare
from wflo_mdao.components.wakes import Wakes
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.standing import joined

_WEATHER = ["shear", "ambient_turbulence"]


class AmongStanding(BulkGroup):
    """The layout's ``rotor_speed`` and ``mean_power``, and what the existing turbines lose."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        standing, count = case.standing, len(case.layout)
        assert standing is not None
        shared = {"standing": standing, "count": count}
        states = dict.fromkeys(["rotor_speed"], case.wind.speeds.shape)
        if case.fatigue:
            states["turbulence"] = case.wind.speeds.shape
        shares = states | {"mean_power": ()}

        self.add_subsystem("joined", Joined(**shared), promotes=["*"])
        everything = _waked(replace(case, layout=joined(case.layout, standing.layout)))
        renamed = [(name, f"all_{name}") for name in (*JOINED, *shares)]
        self.add_subsystem("together", everything, promotes=[*_WEATHER, *renamed])
        for name, shape in shares.items():
            part = OwnShare(name=name, states=shape, **shared)
            self.add_subsystem(f"own_{name}", part, promotes=["*"])
        if standing.existing:
            before = _waked(replace(case, layout=standing.layout, fatigue=None))
            for name, values in zip(TURBINE_VARIABLES, standing.layout.geometry, strict=True):
                before.set_input_defaults(name, values, units="m")
            before.set_input_defaults("built", np.ones(len(standing.layout)))
            promotes = [*_WEATHER, ("mean_power", "power_before")]
            self.add_subsystem("before", before, promotes=promotes)
            self.add_subsystem("existing", ExistingLoss(**shared), promotes=["*"])


def _waked(case: Case) -> om.Group:
    group = BulkGroup()
    farm = {"wind": case.wind, "turbines": case.turbines, "layout": case.layout}
    group.add_subsystem("inflow", Inflow(wind=case.wind, count=len(case.layout)), promotes=["*"])
    group.add_subsystem(
        "wakes", Wakes(**farm, model=case.wake, turbulence=bool(case.fatigue)), promotes=["*"]
    )
    group.add_subsystem("power", Power(**farm), promotes=["*"])
    return group
