"""Costs: what it takes to build, run and remove a farm."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, Violation
from wflo_mdao.assessment.exhibits import Chapter, Field, Shares
from wflo_mdao.assessment.quantities import MONEY, Quantity, quantity
from wflo_mdao.assessment.records import Findings, Number
from wflo_mdao.discipline import Constraint, Discipline
from wflo_mdao.disciplines.costs.model import CostModel
from wflo_mdao.disciplines.costs.section import read_economics
from wflo_mdao.plant.farm import Plant
from wflo_mdao.search.scores import FEASIBLE

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft


class Spending(Findings):
    """A design that cannot be priced has no values."""

    capital_cost: Annotated[Number, Quantity("Capital cost", MONEY, ",.0f", headline=6)]
    capital_cost_per_kw: Annotated[Number, Quantity("Capital per kW", f"{MONEY}/kW", ",.0f")] = None
    annual_om_cost: Number = None
    costs: dict[str, float] | None = None
    """The items of the capital."""
    decommissioning_cost: Number = None
    vessel_costs: dict[str, float] | None = None
    water_depths_m: list[float] | None = None
    cost_fit: dict[str, float] | None = None


class Costs(Discipline[CostModel]):
    """The cost model, its prices and the finance."""

    key, section, findings_type = "economics", dict[str, Any], Spending
    columns: ClassVar = {
        "turbine_cost": Quantity("Turbine cost", MONEY, ",.0f"),
        "water_depth": Quantity("Water depth", "m", ".1f"),
    }

    @classmethod
    def read(cls, draft: Draft) -> CostModel | None:
        return read_economics(draft.keys, draft.plant)

    def check_start(self, case: Case) -> None:
        self.settings.check(case)

    def export_section(self, section: Any, origins: Mapping[str, str]) -> dict[str, Any]:
        """Prices stay out of a file that is handed to others."""
        return {}

    def components(self, case: Case) -> Parts:
        return _named(self.settings.site_components(case))

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.costs.components import ExtraCost, cost_parts

        annual = ExtraCost(output="annual_om_cost")
        return _named(cost_parts(case, self.settings) | {"annual": annual})

    def input_values(self, case: Case) -> dict[str, ArrayLike]:
        extras = dict.fromkeys(("extra_capital_cost", "extra_annual_cost"), 0.0)
        return self.settings.parameters | self.settings.site_values(case) | extras

    def constraints(self, case: Case) -> dict[str, Constraint]:
        return self.settings.constraints(case)

    def findings(self, farm: SolvedFarm) -> Spending:
        terms = self.settings
        if not terms.can_price(farm.plant):
            return Spending(capital_cost=None, capital_cost_per_kw=None, annual_om_cost=None)
        capital, fields = farm.number("capital_cost"), terms.itemize(farm)
        others = {
            "extra": farm.number("extra_capital_cost"),
            "remobilisation": terms.stage_surcharge * farm.later_stages,
        }
        fields["costs"] |= {item: cost for item, cost in others.items() if cost}
        return Spending(
            capital_cost=capital,
            capital_cost_per_kw=capital / farm.plant.capacity * 1e3,
            annual_om_cost=farm.number("annual_om_cost"),
            **fields,
        )

    def turbine_columns(self, farm: SolvedFarm) -> dict[str, ArrayLike]:
        names = ["water_depth"] * self.settings.is_at_sea + ["turbine_cost"]
        return {name: farm.by_turbine(name) for name in names}

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        return self.settings.margins(farm)

    def audit(self, farm: SolvedFarm) -> list[Violation]:
        """A plan's capital is audited once its stages are read."""
        is_limited = farm.case.limits.capital and not farm.case.is_staged
        over = capital_violations(farm.case, self.findings(farm)) if is_limited else []
        return self.settings.audit(farm.plant) + over

    def describe(self, case: Case) -> dict[str, str]:
        text = self.settings.title
        if (depth := self.settings.site_values(case).get("water_depth")) is not None:
            text += f", {np.max(depth):g} m deep throughout"
        elif self.settings.is_at_sea:
            text += ", with depths from the site's bathymetry"
        return {"Costs": f"{text}. case.yaml has every cost"}

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        return [Chapter("Costs", [chart])] if (chart := cost_chart(assessment)) else []

    def fields(self, plant: Plant, x: Floats, y: Floats) -> list[Field]:
        depths = self.settings.depths(plant, x, y)
        return [] if depths is None else [Field("Depth, m", depths, "Blues", unit="m")]


def capital_violations(case: Case, found: Spending | None) -> list[Violation]:
    """Items of capital that add up to more than its limit."""
    limit, spent = case.limits.capital, sum(found.costs.values()) if found and found.costs else 0.0
    if not limit or spent <= limit * (1 + FEASIBLE):
        return []
    currency = case.economics.currency if case.economics else None
    return [Violation(constraint="capital", amount=spent - limit, unit=currency or "")]


def cost_chart(assessment: Assessment) -> Shares | None:
    """The items of the capital cost."""
    found = assessment.of(Spending)
    if found is None or not found.costs:
        return None
    parts = {quantity(item).name: cost for item, cost in found.costs.items() if cost}
    return Shares("The capital cost by item.", quantity("capital_cost"), parts)


def _named(parts: Parts) -> Parts:
    """A user's subsystems are free to have the plain names."""
    return {f"economics_{name}": part for name, part in parts.items()}
