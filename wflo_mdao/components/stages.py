"""Which turbines belong to a sub-farm, and how many."""

from typing import Any

import numpy as np

from wflo_mdao.components.base import Component, declare
from wflo_mdao.components.glossary import describe


class Running(Component):
    """Builds the turbines whose stage lies in a span. It is a switch, without a derivative."""

    def initialize(self) -> None:
        declare(self.options, "count")
        self.options.declare("span", types=tuple, desc="The first and the last stage")

    def setup(self) -> None:
        self._first, self._last = self.options["span"]
        self.add_input("stage", np.ones(self.options["count"]), **describe("stage"))
        self.add_output("built", shape=self.options["count"], **describe("built"))

    def compute(self, inputs: Any, outputs: Any) -> None:
        stage = inputs["stage"]
        outputs["built"] = (stage >= self._first - 0.5) & (stage < self._last + 0.5)


class TurbineCount(Component):
    """Counts the turbines that are built."""

    def initialize(self) -> None:
        declare(self.options, "count")

    def setup(self) -> None:
        self.add_input("built", np.ones(self.options["count"]), **describe("built"))
        self.add_output("turbine_count", units=None, desc="How many turbines are built")
        self.declare_partials("turbine_count", "built", val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["turbine_count"] = inputs["built"].sum()


class StageSizes(Component):
    """Counts the turbines of each stage. It has no derivative."""

    def initialize(self) -> None:
        declare(self.options, "count")
        self.options.declare("stages", types=int, desc="Number of stages")

    def setup(self) -> None:
        self._numbers = np.arange(1, self.options["stages"] + 1)[:, None]
        self.add_input("stage", np.ones(self.options["count"]), **describe("stage"))
        self.add_output("stage_sizes", shape=len(self._numbers), desc="Turbines in each stage")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["stage_sizes"] = (np.floor(inputs["stage"] + 0.5) == self._numbers).sum(axis=1)
