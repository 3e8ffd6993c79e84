"""What the turbines themselves cost."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, slopes_of
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import NOMINAL, TypeInput


class TurbineCost(Component):
    """By the economic model. A type with a price has that, scaled as the model scales."""

    def initialize(self) -> None:
        declare(self.options, "terms", "turbines", "layout", "typed")

    def setup(self) -> None:
        turbines, self._terms = self.options["turbines"], self.options["terms"]
        self._types, each = TypeInput(self), np.arange(len(self.options["layout"]))
        self._nominal = np.array([[getattr(t, size) for t in turbines] for size in NOMINAL])
        usual = self._terms.turbine_cost(self._nominal, *self._nominal)
        self._factor = np.array(
            [
                1.0 if t.price is None else t.price / cost
                for t, cost in zip(turbines, usual, strict=True)
            ]
        )
        for name, values in zip(NOMINAL, self._nominal[:, self._types.kind], strict=True):
            self.add_input(name, values, **describe(name))
        self.add_input("built", np.ones(len(each)), **describe("built"))
        self.add_output("turbine_cost", shape=len(each), **describe("turbine_cost"))
        self._varied = NOMINAL if self._terms.basis == "nrel" else NOMINAL[1:]
        self.declare_partials("turbine_cost", [*self._varied, "built"], rows=each, cols=each)

    def compute(self, inputs: Any, outputs: Any) -> None:
        self._types.update(inputs)
        outputs["turbine_cost"] = inputs["built"] * self._cost(*(inputs[n] for n in NOMINAL))

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        self._types.update(inputs)
        sizes = [inputs[name] for name in NOMINAL]
        slopes = dict(zip(NOMINAL, slopes_of(self._cost, *sizes), strict=True))
        for name in self._varied:
            partials["turbine_cost", name] = inputs["built"] * slopes[name]
        partials["turbine_cost", "built"] = self._cost(*sizes)

    def _cost(self, *sizes: Floats) -> Floats:
        kind = self._types.kind
        return self._factor[kind] * self._terms.turbine_cost(self._nominal[:, kind], *sizes)
