"""The shortest trees that join the turbines that are built."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Indices
from wflo_mdao.disciplines.cables.routing.roads import Roads, road_router
from wflo_mdao.disciplines.cables.routing.spanning_tree import spanning_tree, tree_length
from wflo_mdao.geometry.spacing import pair_headings
from wflo_mdao.mdao.component import Component
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import built_positions, whole_stages


class TreeLength(Component):
    """The minimum spanning tree's length. The partials hold the tree fixed."""

    uses = ("count",)

    def setup(self) -> None:
        self.takes("x", "y", "built")
        self.gives("cable_length")
        self.declare_partials("cable_length", ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["cable_length"] = tree_length(*built_positions(inputs)[1].T)

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, points = built_positions(inputs)
        child, parent = edges = built[spanning_tree(*points.T)]
        for name, heading in zip("xy", pair_headings(inputs["x"], inputs["y"], edges), strict=True):
            by_child = np.bincount(child, heading, self.count)
            partials["cable_length", name] = by_child - np.bincount(parent, heading, self.count)


class RoadLength(Component):
    """The roads that join the turbines and the site's substations. The partials hold the tree and
    its bends fixed.

    With ``stages``, there is the input ``stage``, and the output is what each stage adds.
    """

    microseconds = 90

    uses = ("terms", "site", "count")

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("stages", 0, desc="Their number")

    def setup(self) -> None:
        site, stages = self.options["site"], self.options["stages"]
        self.router = road_router(site, self.terms.max_road_gradient)
        self._last: tuple[bytes, Roads] | None = None
        self._stations = np.reshape(site.substations, (-1, 2))
        self._stages = np.arange(1, max(stages, 1) + 1)[:, None]
        self.takes("x", "y", "built")
        if stages:
            self.add_input("stage", np.ones(self.count), **describe("stage"))
        self.gives("road_length", shape=len(self._stages))
        self.declare_partials("road_length", ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        _, self.roads, self.road_stages = self._connect(inputs)
        outputs["road_length"] = (self.road_stages == self._stages) @ self.roads.length

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        built, roads, stage = self._connect(inputs)
        by_road = self.router.length_slopes(roads)[:, : len(built)]
        slopes = np.zeros((len(self._stages), self.count, 2))
        slopes[:, built] = np.tensordot(stage == self._stages, by_road, 1)
        partials["road_length", "x"], partials["road_length", "y"] = slopes[..., 0], slopes[..., 1]

    def _connect(self, inputs: Any) -> tuple[Indices, Roads, Indices]:
        """The turbines that are built, their roads, and each road's stage."""
        built, points = built_positions(inputs)
        stage = np.ones(len(built) + len(self._stations), dtype=np.int64)
        if self.options["stages"]:
            stage[: len(built)] = whole_stages(inputs, len(self._stages))[built]
        key = points.tobytes() + stage.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self.router.connect(np.concatenate([points, self._stations]), stage)
        roads = self._last[1]
        return built, roads, stage[roads.links[0]]
