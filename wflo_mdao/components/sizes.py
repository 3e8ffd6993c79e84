"""What follows from the turbines' sizes alone."""

from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.components.glossary import describe
from wflo_mdao.components.options import declare
from wflo_mdao.plant.turbine import rated_power_per_square_radius


class SharedSize(om.ExplicitComponent):
    """Gives each turbine its group's hub height or rotor radius."""

    def initialize(self) -> None:
        self.options.declare("size", values=("hub_height", "rotor_radius"))
        self.options.declare("groups", types=np.ndarray, desc="Each turbine's group, from 0")

    def setup(self) -> None:
        size, groups = self.options["size"], self.options["groups"]
        self.add_input(
            f"group_{size}", shape=int(groups.max()) + 1, units="m", desc="Each group's size"
        )
        self.add_output(size, shape=len(groups), **describe(size))
        self.declare_partials(
            size, f"group_{size}", rows=np.arange(len(groups)), cols=groups, val=1.0
        )

    def compute(self, inputs: Any, outputs: Any) -> None:
        size = self.options["size"]
        outputs[size] = inputs[f"group_{size}"][self.options["groups"]]


class Clearance(om.ExplicitComponent):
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


class Capacity(om.ExplicitComponent):
    """The farm's rated power, at each turbine type's specific power."""

    def initialize(self) -> None:
        declare(self.options, "turbines", "layout")

    def setup(self) -> None:
        self._per_square_radius = rated_power_per_square_radius(
            self.options["turbines"], self.options["layout"].kind
        )
        count = len(self._per_square_radius)
        self.add_input("rotor_radius", shape=count, **describe("rotor_radius"))
        self.add_input("built", np.ones(count), **describe("built"))
        self.add_output("capacity", **describe("capacity"))
        self.declare_partials("capacity", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        per_square_radius = inputs["built"] * self._per_square_radius
        outputs["capacity"] = per_square_radius @ inputs["rotor_radius"] ** 2

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        radius = inputs["rotor_radius"]
        partials["capacity", "built"] = self._per_square_radius * radius**2
        partials["capacity", "rotor_radius"] = (
            2 * inputs["built"] * self._per_square_radius * radius
        )
