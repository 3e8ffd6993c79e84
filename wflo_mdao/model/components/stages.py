"""Which turbines and cables belong to a stage or a sub-farm. ``stage`` is a switch, and has no
derivative."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags
from wflo_mdao.disciplines.cables.losses import UNBUILT
from wflo_mdao.geometry.pieces import piece_counts
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import ROUTES, describe
from wflo_mdao.mdao.switches import whole_stages


class _OfStages(Component):
    def initialize(self) -> None:
        declare(self.options, "count")
        self.options.declare("stages", types=int, desc="Number of stages")

    def setup(self) -> None:
        self._count, self._stages = self.options["count"], self.options["stages"]
        self.add_input("stage", np.ones(self._count), **describe("stage"))


class Running(_OfStages):
    """Builds those of the planned turbines whose stage lies in a span."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("span", types=tuple, desc="The first and the last stage")

    def setup(self) -> None:
        super().setup()
        self._first, self._last = self.options["span"]
        self.add_input("plan_built", np.ones(self._count), **describe("built"))
        self.add_output("built", shape=self._count, **describe("built"))

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["built"] = self._own(inputs)

    def _own(self, inputs: Any) -> Flags:
        stage = whole_stages(inputs, self._stages)
        return (stage >= self._first) & (stage <= self._last) & (inputs["plan_built"] >= 0.5)


class StageShare(Running):
    """What is built in the one stage of a span, of all that the plan has as ``plan_…``.

    The first stage pays a user's extra capital, and a later one its ``surcharge``. Each
    substation has an equal share of the capacity, as ``link_capacity``.
    """

    def initialize(self) -> None:
        super().initialize()
        self.options.declare(
            "sums", (), desc="The plan's outputs that have an entry for each stage"
        )
        self.options.declare("surcharge", 0.0)

    def setup(self) -> None:
        super().setup()
        self._sums, each = self.options["sums"], np.arange(self._count)
        for name in (*self._sums, "extra_capital_cost"):
            shape = self._stages if name in self._sums else 1
            self.add_input(f"plan_{name}", 0.0, shape=shape, **describe(name))
            self.add_output(name, **describe(name))
            if self._first <= shape:
                self.declare_partials(name, f"plan_{name}", rows=[0], cols=[self._first - 1], val=1)
        if self._sums:
            for name in ROUTES:
                self.add_input(f"plan_{name}", shape=self._count, **describe(name))
                self.add_output(name, shape=self._count, **describe(name))
            self.add_input("plan_capacity", **describe("capacity"))
            self.add_output("link_capacity", **describe("capacity"))
            self.declare_partials("route_length", "plan_route_length", rows=each, cols=each, val=1)
            self.declare_partials("link_capacity", "plan_capacity")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["built"] = own = self._own(inputs)
        later = self.options["surcharge"] * own.any()
        extra = inputs["plan_extra_capital_cost"] if self._first == 1 else later
        outputs["extra_capital_cost"] = extra
        for name in self._sums:
            outputs[name] = inputs[f"plan_{name}"][self._first - 1]
        if self._sums:
            for name in ROUTES[:2]:
                outputs[name] = inputs[f"plan_{name}"]
            outputs["cable_type"] = np.where(own, inputs["plan_cable_type"], UNBUILT)
            outputs["link_capacity"] = self._link_share(inputs) * inputs["plan_capacity"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if self._sums:
            partials["link_capacity", "plan_capacity"] = self._link_share(inputs)

    def _link_share(self, inputs: Any) -> float:
        stations = inputs["plan_substation_count"]
        return stations[self._first - 1] / max(stations.sum(), 1.0)


class LossShares(Component):
    """A sub-farm's part of a user's losses, which is its share of the full farm's AEP."""

    def initialize(self) -> None:
        self.options.declare("names", desc="Of the losses")

    def setup(self) -> None:
        self._names = self.options["names"]
        self.takes("aep", shape=1)
        self.gives(*self._names)
        for name in "aep", *self._names:
            self.add_input(f"plan_{name}", float(name == "aep"), **describe(name))
        for name in self._names:
            self.declare_partials(name, ["aep", "plan_aep", f"plan_{name}"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        share = inputs["aep"][0] / (inputs["plan_aep"][0] or np.inf)
        for name in self._names:
            outputs[name] = share * inputs[f"plan_{name}"][0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        per_aep = 1 / (inputs["plan_aep"][0] or np.inf)
        share = inputs["aep"] * per_aep
        for name in self._names:
            partials[name, f"plan_{name}"] = share
            partials[name, "aep"] = inputs[f"plan_{name}"] * per_aep
            partials[name, "plan_aep"] = -share * inputs[f"plan_{name}"] * per_aep


class StageTypes(_OfStages):
    """Gives each turbine its stage's type."""

    def initialize(self) -> None:
        super().initialize()
        self.options.declare("types", desc="Each stage's")

    def setup(self) -> None:
        super().setup()
        self.add_output("type", shape=self._count, **describe("type"))

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["type"] = np.take(self.options["types"], whole_stages(inputs, self._stages) - 1)


class StagePieces(_OfStages):
    """Counts the pieces of ground of each stage."""

    def setup(self) -> None:
        super().setup()
        for name in ("x", "y", "built"):
            self.add_input(name, np.ones(self._count), **describe(name))
        self.add_output("stage_pieces", shape=self._stages, desc="Pieces of ground in each stage")
        self.declare_partials("stage_pieces", ["x", "y"])

    def compute(self, inputs: Any, outputs: Any) -> None:
        built, stage = inputs["built"] >= 0.5, whole_stages(inputs, self._stages)
        x, y = inputs["x"][built], inputs["y"][built]
        outputs["stage_pieces"] = piece_counts(x, y, stage[built], self._stages)


class TurbineCount(Component):
    """Counts the turbines that are built."""

    uses = ("count",)

    def setup(self) -> None:
        self.add_input("built", np.ones(self.options["count"]), **describe("built"))
        self.add_output("turbine_count", units=None, desc="How many turbines are built")
        self.declare_partials("turbine_count", "built", val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["turbine_count"] = inputs["built"].sum()


class StageSizes(_OfStages):
    """Counts the turbines of each stage."""

    def setup(self) -> None:
        super().setup()
        self.add_output("stage_sizes", shape=self._stages, desc="Turbines in each stage")

    def compute(self, inputs: Any, outputs: Any) -> None:
        stage = whole_stages(inputs, self._stages)
        outputs["stage_sizes"] = np.bincount(stage - 1, minlength=self._stages)
