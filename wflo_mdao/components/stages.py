"""Which turbines belong to a sub-farm, and how many."""

from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.components.glossary import describe
from wflo_mdao.components.options import declare


class Running(om.ExplicitComponent):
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


class TurbineCount(om.ExplicitComponent):
    """Counts the turbines that are built."""

    def initialize(self) -> None:
        declare(self.options, "count")

    def setup(self) -> None:
        self.add_input("built", np.ones(self.options["count"]), **describe("built"))
        self.add_output("turbine_count", units=None, desc="How many turbines are built")
        self.declare_partials("turbine_count", "built", val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["turbine_count"] = inputs["built"].sum()
