"""The choice of a type for each turbine. It is a switch, and has no derivative."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Indices
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe

NOMINAL = ("rated_power", "rotor_radius", "hub_height")


class TypeInput:
    """A component's ``kind`` of each turbine: the layout's, or if it is ``typed`` an input's."""

    def __init__(self, component: Component) -> None:
        options = component.options
        self.kind: Indices = options["layout"].kind.copy()
        self._last = len(options["turbines"]) - 1 if options["typed"] else None
        if options["typed"]:
            component.add_input("type", self.kind.astype(float), **describe("type"))

    def update(self, inputs: Any) -> bool:
        """Take the nearest types to the input, and return whether any has changed."""
        if self._last is None:
            return False
        before, self.kind = self.kind, inputs["type"].round().clip(0, self._last).astype(np.int64)
        return not np.array_equal(before, self.kind)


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
