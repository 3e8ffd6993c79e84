"""The water under the turbines, and the limits beyond which a design cannot be costed."""

from typing import Any

import numpy as np

from wflo_mdao.disciplines.costs.offshore.bathymetry import Bathymetry
from wflo_mdao.mdao.by_turbine import (
    OffshoreComponent,
    built_positions,
    is_built,
    positions,
)


class WaterDepth(OffshoreComponent):
    """The bathymetry at each turbine."""

    uses = ("count",)

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("bathymetry", types=Bathymetry, recordable=False)

    def setup(self) -> None:
        super().setup()
        each = np.arange(self.count)
        self.takes("x", "y")
        self.gives("water_depth", shape=self.count)
        self.declare_partials("water_depth", ["x", "y"], rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["water_depth"] = self.options["bathymetry"].depth(positions(inputs))

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        east, north = self.options["bathymetry"].slopes(positions(inputs)).T
        partials["water_depth", "x"], partials["water_depth", "y"] = east, north


class PositionMargin(OffshoreComponent):
    """A distance that is negative where no turbine can be costed; 1 m for an unbuilt turbine."""

    uses = ("count",)

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("output", types=str)
        self.options.declare("margin", recordable=False, desc="Points → distances and gradients")

    def setup(self) -> None:
        super().setup()
        each = np.arange(self.count)
        self.takes("x", "y", "built")
        self.gives(self.options["output"], shape=self.count)
        self.declare_partials("*", "*", rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        built, points = built_positions(inputs)
        outputs[self.options["output"]] = 1.0
        outputs[self.options["output"]][built] = self.options["margin"](points)[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = is_built(inputs) * self.options["margin"](positions(inputs))[1].T
        for name, slope in zip("xy", slopes, strict=True):
            partials[self.options["output"], name] = slope


class CableMargin(OffshoreComponent):
    """How far each rotor can grow, at its specific power, before it fills the largest cable."""

    def setup(self) -> None:
        super().setup()
        each, cabling = np.arange(self.count), self.terms.cables
        self._capacity = cabling.capacity(cabling.largest)
        self.takes("rotor_radius", "rated_power", "built")
        self.gives("cable_margin", shape=self.count)
        self.declare_partials("*", ["rotor_radius", "rated_power"], rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        growth = np.sqrt(self._capacity / inputs["rated_power"])
        outputs["cable_margin"] = (growth - is_built(inputs)) * inputs["rotor_radius"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        radius, rating = inputs["rotor_radius"], inputs["rated_power"]
        growth = np.sqrt(self._capacity / rating)
        partials["cable_margin", "rotor_radius"] = growth - is_built(inputs)
        partials["cable_margin", "rated_power"] = -growth * radius / (2 * rating)
