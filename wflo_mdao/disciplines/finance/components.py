"""From energy and costs to profit, NPV and LCOE, onshore and offshore alike."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import Onshore
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.disciplines.finance.cash_flow import Schedule, discount_factors
from wflo_mdao.mdao.component import Component, declare
from wflo_mdao.mdao.glossary import describe

_CALENDAR_HOURS = 8766.0  # Pillai et al. (2017), eq. 2
_EXTRAS = {
    "capital_cost": ("base_capital_cost", "extra_capital_cost"),
    "annual_om_cost": ("base_om_cost", "extra_annual_cost"),
}


class NetEnergy(Component):
    """The energy that is sold. Offshore that is Pillai et al. (2017), eq. 2."""

    def initialize(self) -> None:
        declare(self.options, "terms", "losses")

    def setup(self) -> None:
        terms, kept = self.options["terms"], self.options["losses"].kept
        if isinstance(terms, Offshore):
            hours = _CALENDAR_HOURS if terms.basis == "paper" else HOURS_PER_YEAR
            hours *= terms.availability * kept
            self._factors = {"aep": hours / HOURS_PER_YEAR, "cable_loss": -hours * 1e-6}
        else:
            self._factors = {
                "aep": kept * (terms.capacity_factor if isinstance(terms, Onshore) else 1.0)
            }
        self.add_output("net_aep", **describe("net_aep"))
        for name, factor in self._factors.items():
            self.add_input(name, **describe(name))
            self.declare_partials("net_aep", name, val=factor)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["net_aep"] = sum(factor * inputs[name][0] for name, factor in self._factors.items())


class ExtraCost(Component):
    """Adds a cost of the user's to one of the economic model's."""

    def initialize(self) -> None:
        self.options.declare("output", values=tuple(_EXTRAS))

    def setup(self) -> None:
        self._output = self.options["output"]
        self._base, self._extra = _EXTRAS[self._output]
        for name in self._base, self._extra:
            self.add_input(name, 0.0, **describe(name))
        self.add_output(self._output, **describe(self._output))
        self.declare_partials(self._output, "*", val=1.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs[self._output] = inputs[self._base][0] + inputs[self._extra][0]


class Revenue(Component):
    """What a year's energy sells for, at the lifetime's mean price before escalation."""

    def initialize(self) -> None:
        declare(self.options, "terms")

    def setup(self) -> None:
        terms = self.options["terms"]
        price = np.array(terms.price_per_mwh, ndmin=1)
        entries = np.minimum(np.arange(terms.lifetime), len(price) - 1)
        self._shares = np.bincount(entries, minlength=len(price)) / terms.lifetime
        self.add_input("net_aep", **describe("net_aep"))
        self.add_input("price_per_mwh", price, **describe("price_per_mwh"))
        self.add_output("annual_revenue", **describe("annual_revenue"))
        self.declare_partials("annual_revenue", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["annual_revenue"] = self._shares @ inputs["price_per_mwh"] * inputs["net_aep"][0]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["annual_revenue", "net_aep"] = self._shares @ inputs["price_per_mwh"]
        partials["annual_revenue", "price_per_mwh"] = self._shares * inputs["net_aep"]


class CashFlow(Component):
    """Profit, NPV, and LCOE as discounted costs over discounted energy: infinite without energy."""

    def initialize(self) -> None:
        declare(self.options, "terms")

    def setup(self) -> None:
        terms = self.options["terms"]
        self._schedule = schedule = Schedule.of(terms)
        self._amounts = (*schedule.costs, *schedule.energy)
        yearly = np.transpose([*schedule.costs.values(), *schedule.energy.values()])
        is_cost = np.arange(len(self._amounts)) < len(schedule.costs)
        self._paid, self._sold = yearly * is_cost, yearly * ~is_cost
        self._known: tuple[tuple[float, bytes], Floats] | None = None
        for name in self._amounts:
            self.add_input(name, **describe(name))
        price = np.array(terms.price_per_mwh, ndmin=1)
        self.add_input("price_per_mwh", price, **describe("price_per_mwh"))
        self.add_input("discount_rate", terms.discount_rate, **describe("discount_rate"))
        for name in ("profit", "npv", "lcoe"):
            self.add_output(name, **describe(name))
        self.declare_partials("*", list(self._amounts))
        self.declare_partials(["profit", "npv"], "price_per_mwh")
        self.declare_partials(["npv", "lcoe"], "discount_rate")

    def compute(self, inputs: Any, outputs: Any) -> None:
        profit, npv, cost, energy = (self._sums(inputs) @ self._values(inputs)).tolist()
        outputs["profit"], outputs["npv"] = profit, npv
        outputs["lcoe"] = cost / energy if energy > 0 else np.inf

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        sums, values, schedule = self._sums(inputs), self._values(inputs), self._schedule
        cost, energy = sums[2:] @ values
        per_energy = 1 / energy if energy > 0 else 0.0
        levelised = (sums[2] - cost * per_energy * sums[3]) * per_energy
        for name, row in ("profit", sums[0]), ("npv", sums[1]), ("lcoe", levelised):
            for amount, slope in zip(self._amounts, row, strict=True):
                partials[name, amount] = slope

        rate, price = inputs["discount_rate"][0], inputs["price_per_mwh"]
        paid, sold = self._paid @ values, self._sold @ values
        discount = discount_factors(rate, schedule.year)
        entry, indexed = (
            np.minimum(schedule.price_entry, len(price) - 1),
            schedule.price_index * sold,
        )
        partials["profit", "price_per_mwh"] = np.bincount(entry, indexed, len(price))
        partials["npv", "price_per_mwh"] = np.bincount(entry, discount * indexed, len(price))
        by_rate = -schedule.year * discount / (1 + rate)
        partials["npv", "discount_rate"] = by_rate @ (schedule.prices(price) * sold - paid)
        partials["lcoe", "discount_rate"] = by_rate @ (paid - cost * per_energy * sold) * per_energy

    def _values(self, inputs: Any) -> list[float]:
        return [inputs[name][0] for name in self._amounts]

    def _sums(self, inputs: Any) -> Floats:
        """Rows of the amounts' factors in the profit, the NPV, and the two sides of the LCOE."""
        rate, price = inputs["discount_rate"][0], inputs["price_per_mwh"]
        if self._known is None or self._known[0] != (rate, price.tobytes()):
            discount = discount_factors(rate, self._schedule.year)
            cash = self._schedule.prices(price)[:, None] * self._sold - self._paid
            rows = [cash.sum(axis=0), *(discount @ part for part in (cash, self._paid, self._sold))]
            self._known = (rate, price.tobytes()), np.array(rows)
        return self._known[1]
