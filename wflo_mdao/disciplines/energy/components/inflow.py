"""The undisturbed wind."""

from typing import Any

import numpy as np

from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe


class Inflow(Component):
    """The power law: (hub height / the rose's height)^shear. No wind meets an unbuilt turbine.

    With a resource at several heights, it applies only beyond those.
    """

    uses = ("wind", "count")

    def setup(self) -> None:
        count, wind = self.options["count"], self.options["wind"]
        self.add_input("hub_height", np.full(count, wind.height), **describe("hub_height"))
        self.add_input("built", np.ones(count), **describe("built"))
        self.add_input("shear", wind.shear, **describe("shear"))
        self.add_output("speed_up", shape=count, **describe("speed_up"))
        each = np.arange(count)
        self.declare_partials("speed_up", ["hub_height", "built"], rows=each, cols=each)
        self.declare_partials("speed_up", "shear")

    def compute(self, inputs: Any, outputs: Any) -> None:
        ratio = self.options["wind"].height_ratio(inputs["hub_height"])
        outputs["speed_up"] = inputs["built"] * ratio ** inputs["shear"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        ratio = self.options["wind"].height_ratio(inputs["hub_height"])
        sheared = ratio ** inputs["shear"]
        speed_up = inputs["built"] * sheared
        partials["speed_up", "built"] = sheared
        resource = self.options["wind"].resource
        beyond = (ratio != 1) | (resource is None or len(resource.heights) == 1)
        partials["speed_up", "hub_height"] = (
            beyond * speed_up * inputs["shear"] / inputs["hub_height"]
        )
        partials["speed_up", "shear"] = speed_up * np.log(ratio)


class AmbientTurbulence(Component):
    """The rose's turbulence intensity by direction and speed, times a factor."""

    uses = ("wind",)

    def setup(self) -> None:
        table = self.options["wind"].turbulence
        self.add_input("turbulence_factor", 1.0, **describe("turbulence_factor"))
        self.add_output("ambient_turbulence", table.copy(), **describe("ambient_turbulence"))
        self.declare_partials("ambient_turbulence", "turbulence_factor")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["ambient_turbulence"] = (
            inputs["turbulence_factor"] * self.options["wind"].turbulence
        )

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        table = self.options["wind"].turbulence
        partials["ambient_turbulence", "turbulence_factor"] = table.ravel()
