"""The costs and earnings of an onshore farm."""

from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.components.glossary import describe
from wflo_mdao.components.options import declare
from wflo_mdao.economics.onshore import Onshore


class _OnTerms(om.ExplicitComponent):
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
        self.add_output("capital_cost", **describe("capital_cost"))
        self.declare_partials("turbine_cost", "*", rows=each, cols=each)
        self.declare_partials("capital_cost", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        terms: Onshore = self.options["terms"]
        cost = inputs["built"] * terms.cost_surface(inputs["hub_height"], inputs["rotor_radius"])
        outputs["turbine_cost"] = cost
        outputs["capital_cost"] = cost.sum() + terms.fixed_cost

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        surface = self.options["terms"].cost_surface
        sizes = (inputs["hub_height"], inputs["rotor_radius"])
        by_height, by_radius = surface.slopes(*sizes)
        for output in ("turbine_cost", "capital_cost"):
            partials[output, "hub_height"] = inputs["built"] * by_height
            partials[output, "rotor_radius"] = inputs["built"] * by_radius
            partials[output, "built"] = surface(*sizes)


class YearlyCash(_OnTerms):
    """A year's revenue, and its cost of operation and maintenance (eq. 9, for one year)."""

    def setup(self) -> None:
        terms: Onshore = self.options["terms"]
        self.add_input("aep", **describe("aep"))
        self.add_input("capacity", **describe("capacity"))
        self.add_output("annual_revenue", **describe("annual_revenue"))
        self.add_output("annual_om_cost", **describe("annual_om_cost"))
        self.declare_partials("annual_revenue", "aep", val=terms.revenue_per_mwh)
        self.declare_partials("annual_om_cost", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        terms: Onshore = self.options["terms"]
        outputs["annual_revenue"] = revenue = terms.revenue_per_mwh * inputs["aep"]
        upkeep = terms.om_per_kw_year / 1e3 * inputs["capacity"]
        outputs["annual_om_cost"] = terms.om_share * revenue + upkeep

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        terms: Onshore = self.options["terms"]
        partials["annual_om_cost", "aep"] = terms.om_share * terms.revenue_per_mwh
        partials["annual_om_cost", "capacity"] = terms.om_per_kw_year / 1e3


class Profit(_OnTerms):
    """The lifetime's earnings less the capital: plainly (eq. 8), and discounted."""

    def setup(self) -> None:
        terms: Onshore = self.options["terms"]
        self._years = {"profit": float(terms.lifetime), "npv": terms.annuity}
        for name in ("capital_cost", "annual_revenue", "annual_om_cost"):
            self.add_input(name, **describe(name))
        for name, years in self._years.items():
            self.add_output(name, **describe(name))
            self.declare_partials(name, "capital_cost", val=-1.0)
            self.declare_partials(name, "annual_revenue", val=years)
            self.declare_partials(name, "annual_om_cost", val=-years)

    def compute(self, inputs: Any, outputs: Any) -> None:
        net = inputs["annual_revenue"] - inputs["annual_om_cost"]
        for name, years in self._years.items():
            outputs[name] = years * net - inputs["capital_cost"]


class Lcoe(_OnTerms):
    """Discounted costs over discounted energy sold. Infinite for a farm that sells none."""

    def setup(self) -> None:
        self._annuity = self.options["terms"].annuity
        for name in ("capital_cost", "annual_om_cost", "aep"):
            self.add_input(name, **describe(name))
        self.add_output("lcoe", **describe("lcoe"))
        self.declare_partials("lcoe", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        yearly_cost, sold = self._yearly(inputs)
        outputs["lcoe"] = yearly_cost / sold if sold else np.inf

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        yearly_cost, sold = self._yearly(inputs)
        per_sold = 1 / sold if sold else 0.0
        partials["lcoe", "capital_cost"] = per_sold / self._annuity
        partials["lcoe", "annual_om_cost"] = per_sold
        partials["lcoe", "aep"] = -yearly_cost * per_sold**2 * self.options["terms"].capacity_factor

    def _yearly(self, inputs: Any) -> tuple[float, float]:
        cost = inputs["capital_cost"][0] / self._annuity + inputs["annual_om_cost"][0]
        return cost, self.options["terms"].capacity_factor * inputs["aep"][0]
