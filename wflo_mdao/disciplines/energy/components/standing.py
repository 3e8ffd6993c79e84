"""Joins a layout to the turbines that stand already, and parts them again."""

from typing import Any

import numpy as np

from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.standing import Standing

JOINED = (*TURBINE_VARIABLES, "built")


class _BesideStanding(Component):
    def initialize(self) -> None:
        self.options.declare("standing", types=Standing, recordable=False)
        self.options.declare("count", types=int, desc="Number of the layout's turbines")


class Joined(_BesideStanding):
    """``all_x`` and so on: the layout's turbines, and then those that stand."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("kinds", None, recordable=False, desc="Theirs, if types are inputs")

    def setup(self) -> None:
        each, layout = np.arange(self.options["count"]), self.options["standing"].layout
        self._fixed = dict(zip(JOINED, [*layout.geometry, np.ones(len(layout))], strict=True))
        if self.options["kinds"] is not None:
            self._fixed["type"] = self.options["kinds"]
        for name in self._fixed:
            self.add_input(name, np.ones(len(each)), **describe(name))
            self.add_output(f"all_{name}", shape=len(each) + len(layout), **describe(name))
            self.declare_partials(f"all_{name}", name, rows=each, cols=each, val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        for name, fixed in self._fixed.items():
            outputs[f"all_{name}"] = np.concatenate([inputs[name], fixed])


class OwnShare(_BesideStanding):
    """The layout's part of an array over all turbines, which may be by direction and speed too."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("name", types=str)
        self.options.declare("states", default=(), desc="The numbers of directions and speeds")

    def setup(self) -> None:
        name, count, states = (self.options[key] for key in ("name", "count", "states"))
        shape = (*states[:1], count + len(self.options["standing"].layout), *states[1:])
        self._own = np.s_[:, :count] if states else np.s_[:count]
        self.add_input(f"all_{name}", shape=shape, **describe(name))
        self.add_output(name, shape=(*states[:1], count, *states[1:]), **describe(name))

    def compute(self, inputs: Any, outputs: Any) -> None:
        name = self.options["name"]
        outputs[name] = inputs[f"all_{name}"][self._own]

    def compute_jacvec_product(self, inputs: Any, d_inputs: Any, d_outputs: Any, mode: str) -> None:
        name = self.options["name"]
        if name in d_outputs and f"all_{name}" in d_inputs:
            if mode == "fwd":
                d_outputs[name] += d_inputs[f"all_{name}"][self._own]
            else:
                d_inputs[f"all_{name}"][self._own] += d_outputs[name]


class ExistingLoss(_BesideStanding):
    """What the owner's existing turbines give, and what the layout's wakes take from them."""

    def setup(self) -> None:
        count, standing = self.options["count"], self.options["standing"]
        before = np.arange(len(standing.layout)) < standing.existing
        self._before, self._after = 1.0 * before, np.concatenate([np.zeros(count), before])
        self.add_input("all_mean_power", shape=len(self._after), **describe("mean_power"))
        self.add_input("power_before", shape=len(before), units="W", desc="Without the layout")
        self.add_output("existing_power", units="W", desc="The existing turbines' mean power")
        self.add_output("existing_loss", **describe("existing_loss"))
        self.declare_partials("existing_power", "all_mean_power", val=self._after[None])
        self.declare_partials("existing_loss", "all_mean_power", val=-self._after[None])
        self.declare_partials("existing_loss", "power_before", val=self._before[None])

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["existing_power"] = power = self._after @ inputs["all_mean_power"]
        outputs["existing_loss"] = self._before @ inputs["power_before"] - power
