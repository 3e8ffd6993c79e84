"""The costs of an onshore farm."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, slopes_of
from wflo_mdao.disciplines.costs.onshore.terms import OnshoreNrel, TurbineWorks
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.switches import NOMINAL


class _OnTerms(Component):
    def initialize(self) -> None:
        declare(self.options, "terms", "count")


class CapitalCost(_OnTerms):
    """The installed turbines and the fixed cost (DuPont and Cagan 2016, eq. 8)."""

    def setup(self) -> None:
        self.add_input("turbine_cost", shape=self.options["count"], **describe("turbine_cost"))
        self.add_output("base_capital_cost", **describe("base_capital_cost"))
        self.declare_partials("base_capital_cost", "turbine_cost", val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        fixed = self.options["terms"].fixed_cost
        outputs["base_capital_cost"] = inputs["turbine_cost"].sum() + fixed


class Works(_OnTerms):
    """The transport, foundations and erection of the turbines that are built."""

    def setup(self) -> None:
        self._costs = self.options["terms"].works.costs
        for name in (*NOMINAL, "built"):
            self.add_input(name, np.ones(self.options["count"]), **describe(name))
        self.add_output("works_cost", shape=len(TurbineWorks.items), **describe("works_cost"))
        self.declare_partials("works_cost", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["works_cost"] = self._costs(*(inputs[n] for n in NOMINAL)) @ inputs["built"]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        sizes = [inputs[name] for name in NOMINAL]
        for name, slopes in zip(NOMINAL, slopes_of(self._costs, *sizes), strict=True):
            partials["works_cost", name] = slopes * inputs["built"]
        partials["works_cost", "built"] = self._costs(*sizes)


class PlantCosts(_OnTerms):
    """The capital by item, with the roads, cables and substations, and its sum."""

    items = (
        "turbines",
        *TurbineWorks.items,
        "roads",
        "cables",
        "substation",
        "management",
        "soft",
        "fixed",
    )

    def setup(self) -> None:
        terms: OnshoreNrel = self.options["terms"]
        count, cabling, unit = self.options["count"], terms.cables, np.eye(len(self.items))
        of = dict(zip(self.items, unit + terms.soft_share * unit[-2], strict=True))
        self._rates = {
            "turbine_cost": np.outer(of["turbines"], np.ones(count)),
            "works_cost": np.transpose([of[item] for item in TurbineWorks.items]),
            "built": np.outer(of["roads"], np.full(count, terms.works.crane_pad)),
            "road_length": of["roads"][:, None] * terms.road_per_m,
            "substation_count": of["substation"][:, None] * terms.per_substation,
            "capacity": np.transpose(
                [of["substation"] * terms.grid_per_kw + of["management"] * terms.management_per_kw]
            )
            / 1e3,
        }
        self._of_cables, self._fixed = of["cables"], unit[-1] * terms.fixed_cost
        prices = [(1 + cabling.spare_share) * cable.price_per_m for cable in cabling.catalogue]
        self._per_m = np.array([*np.add(prices, terms.trench_per_m), 0.0])  # last: no cable
        self.add_output("costs", shape=len(self.items), units="USD", desc="The capital by item")
        self.add_output("base_capital_cost", **describe("base_capital_cost"))
        for name, rates in self._rates.items():
            self.add_input(name, shape=rates.shape[1], **describe(name))
            self.declare_partials("costs", name, val=rates)
            self.declare_partials("base_capital_cost", name, val=rates.sum(axis=0)[None])
        for name in ("route_length", "cable_type"):
            self.add_input(name, shape=count, **describe(name))
        self.declare_partials("*", "route_length")

    def compute(self, inputs: Any, outputs: Any) -> None:
        costs = self._fixed + self._of_cables * (self._prices(inputs) @ inputs["route_length"])
        costs += sum(rates @ inputs[name] for name, rates in self._rates.items())
        outputs["costs"], outputs["base_capital_cost"] = costs, costs.sum()

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        slopes = np.outer(self._of_cables, self._prices(inputs))
        partials["costs", "route_length"] = slopes
        partials["base_capital_cost", "route_length"] = slopes.sum(axis=0)

    def _prices(self, inputs: Any) -> Floats:
        return self._per_m[inputs["cable_type"].round().astype(np.int64)]


class Upkeep(_OnTerms):
    """A year's cost of operation and maintenance (DuPont and Cagan 2016, eq. 9)."""

    def setup(self) -> None:
        terms = self.options["terms"]
        self._rates = {"annual_revenue": terms.om_share, "capacity": terms.om_per_kw_year / 1e3}
        self.add_output("base_om_cost", **describe("base_om_cost"))
        for name, rate in self._rates.items():
            self.add_input(name, **describe(name))
            self.declare_partials("base_om_cost", name, val=rate or None)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["base_om_cost"] = sum(rate * inputs[name][0] for name, rate in self._rates.items())
