"""The room that turbines leave to each other and to the site's border."""

from typing import Any

import numpy as np

from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.geometry.spacing import pair_gaps, pair_headings
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe


class Spacing(Component):
    """Each pair's distance less the least allowed, which follows the two rotors' sizes."""

    def initialize(self) -> None:
        declare(self.options, "rules")

    def setup(self) -> None:
        rules: SitingRules = self.options["rules"]
        count = len(rules.plot)
        self._pairs = np.array(np.triu_indices(count, 1))
        for name in ("x", "y", "rotor_radius"):
            self.add_input(name, shape=count, **describe(name))
        size = self._pairs.shape[1]
        self.add_output("spacing", shape=size, units="m", desc="Spare distance of (0,1), (0,2), …")
        rows, cols = np.tile(np.arange(size), 2), self._pairs.ravel()
        self.declare_partials("spacing", "*", rows=rows, cols=cols)

    def compute(self, inputs: Any, outputs: Any) -> None:
        x, y, radius = inputs["x"], inputs["y"], inputs["rotor_radius"]
        outputs["spacing"] = pair_gaps(x, y, radius, self._pairs, self.options["rules"].min_spacing)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        east, north = pair_headings(inputs["x"], inputs["y"], self._pairs)
        partials["spacing", "x"] = np.concatenate([east, -east])
        partials["spacing", "y"] = np.concatenate([north, -north])
        partials["spacing", "rotor_radius"] = -self.options["rules"].min_spacing


class Boundary(Component):
    """Each turbine's signed distance to the nearest border or setback, positive on allowed
    ground."""

    def initialize(self) -> None:
        declare(self.options, "rules")

    def setup(self) -> None:
        each = np.arange(len(self.options["rules"].plot))
        self.add_input("x", shape=len(each), **describe("x"))
        self.add_input("y", shape=len(each), **describe("y"))
        self.add_output("boundary", shape=len(each), units="m", desc="Distance inside the border")
        self._sizes = ("hub_height", "rotor_radius") * self.options["rules"].has_setbacks
        for name in self._sizes:
            self.add_input(name, shape=len(each), **describe(name))
        self.declare_partials("boundary", "*", rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["boundary"] = self._depth(inputs)[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        _, east, north, by_tip = self._depth(inputs)
        partials["boundary", "x"], partials["boundary", "y"] = east, north
        for name in self._sizes:
            partials["boundary", name] = by_tip

    def _depth(self, inputs: Any) -> np.ndarray:
        tip = inputs["hub_height"] + inputs["rotor_radius"] if self._sizes else None
        return self.options["rules"].depth(inputs["x"], inputs["y"], tip=tip)
