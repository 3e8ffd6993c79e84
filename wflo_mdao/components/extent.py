"""How far the turbines that are built spread. ``built`` is a switch here, without a derivative."""

from typing import Any

import numpy as np

from wflo_mdao.components.base import Component, declare
from wflo_mdao.components.glossary import describe
from wflo_mdao.electrical.spanning_tree import spanning_tree, tree_length
from wflo_mdao.siting.hull import hull_area
from wflo_mdao.siting.spacing import pair_headings


class _OfPositions(Component):
    output: str

    def initialize(self) -> None:
        declare(self.options, "count")

    def setup(self) -> None:
        for name in ("x", "y", "built"):
            self.add_input(name, np.ones(self.options["count"]), **describe(name))
        self.add_output(self.output, **describe(self.output))
        self.declare_partials(self.output, ["x", "y"])


class TreeLength(_OfPositions):
    """The minimum spanning tree's length. The partials hold the tree fixed."""

    output = "cable_length"

    def compute(self, inputs: Any, outputs: Any) -> None:
        built = inputs["built"] >= 0.5
        outputs[self.output] = tree_length(inputs["x"][built], inputs["y"][built])

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        x, y, built = inputs["x"], inputs["y"], np.flatnonzero(inputs["built"] >= 0.5)
        edges = built[spanning_tree(x[built], y[built])]
        for name, heading in zip("xy", pair_headings(x, y, edges), strict=True):
            by_child, by_parent = (np.bincount(end, heading, len(x)) for end in edges)
            partials[self.output, name] = by_child - by_parent


class LandArea(_OfPositions):
    """The area of the towers' convex hull. The partials hold its corners fixed."""

    output = "land_area"

    def compute(self, inputs: Any, outputs: Any) -> None:
        built = inputs["built"] >= 0.5
        outputs[self.output] = hull_area(inputs["x"][built], inputs["y"][built])[0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built = inputs["built"] >= 0.5
        slopes = np.zeros((2, len(built)))
        slopes[:, built] = hull_area(inputs["x"][built], inputs["y"][built])[1]
        partials[self.output, "x"], partials[self.output, "y"] = slopes
