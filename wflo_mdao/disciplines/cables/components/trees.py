"""The shortest trees that join the turbines that are built."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.disciplines.cables.routing.spanning_tree import spanning_tree
from wflo_mdao.geometry.spacing import pair_headings
from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import whole_stages


class TreeLength(Component):
    """The minimum spanning tree's length. The partials hold the tree fixed."""

    uses, output = ("count",), "cable_length"

    def setup(self, entries: int = 1) -> None:
        self.takes("x", "y", "built")
        self.gives(self.output, shape=entries)
        self.declare_partials(self.output, ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        x, y, (child, parent), counted = self._tree(inputs)
        outputs[self.output] = (counted * np.hypot(x[child] - x[parent], y[child] - y[parent])).sum(
            1
        )

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        x, y, edges, counted = self._tree(inputs)
        for name, heading in zip("xy", pair_headings(x, y, edges), strict=True):
            by_child, by_parent = (
                np.array([np.bincount(end, row, len(x)) for row in counted * heading])
                for end in edges
            )
            partials[self.output, name] = (by_child - by_parent)[:, : len(inputs[name])]

    def _tree(self, inputs: Any) -> tuple[Floats, Floats, Indices, Flags]:
        """The points, the edges, and which of those count in each entry of the output."""
        x, y, joined = inputs["x"], inputs["y"], np.flatnonzero(inputs["built"] >= 0.5)
        edges = joined[spanning_tree(x[joined], y[joined])]
        return x, y, edges, np.ones((1, edges.shape[1]), dtype=bool)


class RoadLength(TreeLength):
    """The roads that join the turbines and the points that they go ``through``.

    With ``stages``, there is the input ``stage``, and the output is what each stage adds.
    """

    output = "road_length"

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("through", (), desc="Fixed points that the roads join too")
        self.options.declare("stages", 0, desc="Their number")

    def setup(self, entries: int = 1) -> None:
        self._stages = self.options["stages"]
        super().setup(self._stages or entries)
        if self._stages:
            self.add_input("stage", np.ones(self.options["count"]), **describe("stage"))

    def _tree(self, inputs: Any) -> tuple[Floats, Floats, Indices, Flags]:
        fixed = np.reshape(self.options["through"], (-1, 2))
        x, y = np.append(inputs["x"], fixed[:, 0]), np.append(inputs["y"], fixed[:, 1])
        joined = np.flatnonzero(np.append(inputs["built"], np.ones(len(fixed))) >= 0.5)
        stage = np.ones(len(x), dtype=np.int64)
        if self._stages:
            stage[: len(inputs["x"])] = whole_stages(inputs, self._stages)
        edges = joined[spanning_tree(x[joined], y[joined], stage[joined])]
        return x, y, edges, stage[edges[0]] == np.arange(1, max(self._stages, 1) + 1)[:, None]
