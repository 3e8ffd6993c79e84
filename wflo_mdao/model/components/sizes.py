"""The sizes that turbines get from their group or their type."""

from typing import Any

import numpy as np

from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import NOMINAL, TypeInput


class SharedSize(Component):
    """Gives each turbine its group's size or type."""

    def initialize(self) -> None:
        self.options.declare("size", values=("hub_height", "rotor_radius", "rated_power", "type"))
        self.options.declare("groups", types=np.ndarray, desc="Each turbine's group, from 0")

    def setup(self) -> None:
        size, groups = self.options["size"], self.options["groups"]
        units, shape = describe(size)["units"], int(groups.max()) + 1
        self.add_input(f"group_{size}", shape=shape, units=units, desc="Each group's size")
        self.add_output(size, shape=len(groups), **describe(size))
        self.declare_partials(
            size, f"group_{size}", rows=np.arange(len(groups)), cols=groups, val=1.0
        )

    def compute(self, inputs: Any, outputs: Any) -> None:
        size = self.options["size"]
        outputs[size] = inputs[f"group_{size}"][self.options["groups"]]


class TypeSizes(Component):
    """The sizes of each turbine's type."""

    def initialize(self) -> None:
        declare(self.options, "turbines", "layout", "typed")
        self.options["typed"] = True
        self.options.declare("sizes", NOMINAL, desc="The outputs")

    def setup(self) -> None:
        self._types, turbines = TypeInput(self), self.options["turbines"]
        self._sizes = {
            n: np.array([getattr(t, n) for t in turbines]) for n in self.options["sizes"]
        }
        for name, values in self._sizes.items():
            self.add_output(name, values[self._types.kind], **describe(name))

    def compute(self, inputs: Any, outputs: Any) -> None:
        self._types.update(inputs)
        for name, values in self._sizes.items():
            outputs[name] = values[self._types.kind]
