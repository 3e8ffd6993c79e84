"""The turbines' and the farm's rated power."""

from typing import Any

import numpy as np

from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.plant.turbine import rated_power_per_square_radius


class RatedPower(Component):
    """Each turbine's rated power, at its type's specific power."""

    uses = ("turbines", "layout")

    def setup(self) -> None:
        layout = self.options["layout"]
        self._factor = rated_power_per_square_radius(self.options["turbines"], layout.kind)
        each = np.arange(len(layout))
        self.add_input("rotor_radius", layout.rotor_radius.copy(), **describe("rotor_radius"))
        self.add_output("rated_power", shape=len(each), **describe("rated_power"))
        self.declare_partials("rated_power", "rotor_radius", rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["rated_power"] = self._factor * inputs["rotor_radius"] ** 2

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["rated_power", "rotor_radius"] = 2 * self._factor * inputs["rotor_radius"]


class Capacity(Component):
    """The rated power of the turbines that are built."""

    uses = ("count",)

    def setup(self) -> None:
        for name in ("rated_power", "built"):
            self.add_input(name, np.ones(self.options["count"]), **describe(name))
        self.add_output("capacity", **describe("capacity"))
        self.declare_partials("capacity", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["capacity"] = inputs["built"] @ inputs["rated_power"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["capacity", "built"] = inputs["rated_power"]
        partials["capacity", "rated_power"] = inputs["built"]
