"""The costs of an onshore farm, after DuPont and Cagan (2016)."""

from typing import Any

import numpy as np

from wflo_mdao.components.base import Component, declare
from wflo_mdao.components.glossary import describe
from wflo_mdao.economics.onshore import Onshore


class _OnTerms(Component):
    def initialize(self) -> None:
        declare(self.options, "terms")


class CapitalCost(_OnTerms):
    """The cost surface at each turbine that is built, and the sum with the fixed cost."""

    def initialize(self) -> None:
        super().initialize()
        declare(self.options, "count")

    def setup(self) -> None:
        each = np.arange(self.options["count"])
        for name in ("hub_height", "rotor_radius", "built"):
            self.add_input(name, np.ones(len(each)), **describe(name))
        self.add_output(
            "turbine_cost", shape=len(each), units="USD", desc="Each turbine, installed"
        )
        self.add_output("base_capital_cost", **describe("base_capital_cost"))
        self.declare_partials("turbine_cost", "*", rows=each, cols=each)
        self.declare_partials("base_capital_cost", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        terms: Onshore = self.options["terms"]
        cost = inputs["built"] * terms.cost_surface(inputs["hub_height"], inputs["rotor_radius"])
        outputs["turbine_cost"] = cost
        outputs["base_capital_cost"] = cost.sum() + terms.fixed_cost

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        surface = self.options["terms"].cost_surface
        sizes = (inputs["hub_height"], inputs["rotor_radius"])
        by_height, by_radius = surface.slopes(*sizes)
        for output in ("turbine_cost", "base_capital_cost"):
            partials[output, "hub_height"] = inputs["built"] * by_height
            partials[output, "rotor_radius"] = inputs["built"] * by_radius
            partials[output, "built"] = surface(*sizes)


class Upkeep(_OnTerms):
    """A year's cost of operation and maintenance (eq. 9, for one year)."""

    def setup(self) -> None:
        terms: Onshore = self.options["terms"]
        self._rates = {"annual_revenue": terms.om_share, "capacity": terms.om_per_kw_year / 1e3}
        self.add_output("base_om_cost", **describe("base_om_cost"))
        for name, rate in self._rates.items():
            self.add_input(name, **describe(name))
            self.declare_partials("base_om_cost", name, val=rate or None)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["base_om_cost"] = sum(rate * inputs[name][0] for name, rate in self._rates.items())
