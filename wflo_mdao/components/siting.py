"""The room that turbines leave to each other and to the site's border."""

from typing import Any

import numpy as np

from wflo_mdao.components.base import Component, declare
from wflo_mdao.components.glossary import describe
from wflo_mdao.siting.rules import SitingRules
from wflo_mdao.siting.spacing import pair_gaps, pair_headings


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
    """Each turbine's signed distance to the nearest border, positive on allowed ground."""

    def initialize(self) -> None:
        declare(self.options, "rules")

    def setup(self) -> None:
        each = np.arange(len(self.options["rules"].plot))
        self.add_input("x", shape=len(each), **describe("x"))
        self.add_input("y", shape=len(each), **describe("y"))
        self.add_output("boundary", shape=len(each), units="m", desc="Distance inside the border")
        self.declare_partials("boundary", ["x", "y"], rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["boundary"] = self.options["rules"].depth(inputs["x"], inputs["y"])[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        _, east, north = self.options["rules"].depth(inputs["x"], inputs["y"])
        partials["boundary", "x"], partials["boundary", "y"] = east, north
