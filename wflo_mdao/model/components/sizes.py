"""What follows from the turbines' sizes alone."""

from typing import Any

import numpy as np

from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.plant.turbine import rated_power_per_square_radius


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


class Clearance(Component):
    """The heights of each rotor's lowest and highest point."""

    def initialize(self) -> None:
        declare(self.options, "count")

    def setup(self) -> None:
        each = np.arange(self.options["count"])
        self.add_input("hub_height", shape=len(each), **describe("hub_height"))
        self.add_input("rotor_radius", shape=len(each), **describe("rotor_radius"))
        self.add_output("ground_clearance", shape=len(each), units="m", desc="Hub less radius")
        self.add_output("tip_height", shape=len(each), units="m", desc="Hub plus radius")
        self.declare_partials("*", "hub_height", rows=each, cols=each, val=1.0)
        self.declare_partials("ground_clearance", "rotor_radius", rows=each, cols=each, val=-1.0)
        self.declare_partials("tip_height", "rotor_radius", rows=each, cols=each, val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["ground_clearance"] = inputs["hub_height"] - inputs["rotor_radius"]
        outputs["tip_height"] = inputs["hub_height"] + inputs["rotor_radius"]


class RatedPower(Component):
    """Each turbine's rated power, at its type's specific power."""

    def initialize(self) -> None:
        declare(self.options, "turbines", "layout")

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

    def initialize(self) -> None:
        declare(self.options, "count")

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
