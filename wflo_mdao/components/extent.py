"""How far the turbines that are built spread. ``built`` is a switch here, without a derivative."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, Indices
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

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("through", (), desc="Fixed points that the tree joins too")

    def compute(self, inputs: Any, outputs: Any) -> None:
        x, y, joined = self._points(inputs)
        outputs[self.output] = tree_length(x[joined], y[joined])

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        x, y, joined = self._points(inputs)
        edges = joined[spanning_tree(x[joined], y[joined])]
        for name, heading in zip("xy", pair_headings(x, y, edges), strict=True):
            by_child, by_parent = (np.bincount(end, heading, len(x)) for end in edges)
            partials[self.output, name] = (by_child - by_parent)[: len(inputs[name])]

    def _points(self, inputs: Any) -> tuple[Floats, Floats, Indices]:
        fixed = np.reshape(self.options["through"], (-1, 2))
        x, y = np.append(inputs["x"], fixed[:, 0]), np.append(inputs["y"], fixed[:, 1])
        return x, y, np.flatnonzero(np.append(inputs["built"], np.ones(len(fixed))) >= 0.5)


class RoadLength(TreeLength):
    """The roads that join the turbines and the points that they go ``through``."""

    output = "road_length"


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
