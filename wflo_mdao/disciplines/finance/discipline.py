"""Finance: the cash flow, and what the project is worth."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import numpy as np

from wflo_mdao.assessment.exhibits import Chapter, Stacks, Table
from wflo_mdao.assessment.quantities import MONEY, Quantity
from wflo_mdao.assessment.records import Findings, Number, Record, rows_of
from wflo_mdao.assessment.tables import record_columns
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines.finance import terms
from wflo_mdao.disciplines.finance.cash_flow import (
    discount_factors,
    internal_rate_of_return,
    net_cash,
)
from wflo_mdao.plant.farm import Plant

if TYPE_CHECKING:
    from wflo_mdao.assessment.design import Assessment
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft


class Year(Record):
    """One year of the cash flow. Costs are negative."""

    year: Annotated[int, Quantity("Year", "", "g")]
    energy_mwh: Annotated[Number, Quantity("Energy", "MWh", ",.0f")] = None
    capital: Annotated[Number, Quantity("Capital", MONEY, ",.0f")] = None
    om: Annotated[Number, Quantity("O&M", MONEY, ",.0f")] = None
    decommissioning: Annotated[Number, Quantity("Decommissioning", MONEY, ",.0f")] = None
    revenue: Annotated[Number, Quantity("Revenue", MONEY, ",.0f")] = None
    net: Annotated[float, Quantity("Net", MONEY, ",.0f")]
    discounted: Annotated[float, Quantity("Discounted", MONEY, ",.0f")]
    net_by_stage: list[float] | None = None


class Worth(Findings):
    """A design that cannot be priced has no values."""

    annual_revenue: Number = None
    profit: Annotated[Number, Quantity("Profit", MONEY, ",.0f")] = None
    npv: Annotated[Number, Quantity("NPV", MONEY, ",.0f", headline=3)] = None
    peak_funding: Annotated[Number, Quantity("Peak funding need", MONEY, ",.0f")] = None
    irr: Annotated[Number, Quantity("IRR", "%", ".2f", headline=5)] = None
    lcoe: Annotated[Number, Quantity("LCOE", f"{MONEY}/MWh", ",.2f", headline=4)] = None
    cash_flow: list[Year] | None = None

    def at_yield(self, factor: float) -> Worth:
        """The profit, NPV and LCOE if the sales were so many times as large, at the same costs."""
        if not (self.cash_flow and self.lcoe and factor):
            return self
        revenues = np.array([year.revenue for year in self.cash_flow]) * (factor - 1)
        discount = [year.discounted / (year.net or 1.0) for year in self.cash_flow]
        profit, npv = self.profit + revenues.sum(), self.npv + revenues @ discount
        return self.updated(profit=profit, npv=npv, lcoe=self.lcoe / factor)


class Finance(Discipline[terms.Finance]):
    """Its keys are among those of ``economics``."""

    findings_type = Worth

    @classmethod
    def read(cls, draft: Draft) -> terms.Finance | None:
        return draft.settings("economics")

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.finance.components import CashFlow, Revenue, ValuedEnergy

        valued: Parts = {"economics_valued": ValuedEnergy()} if case.is_dispatched else {}
        return valued | {"economics_revenue": Revenue(case), "economics_cash_flow": CashFlow(case)}

    def findings(self, farm: SolvedFarm) -> Worth:
        from wflo_mdao.disciplines.finance.components import CashFlow

        names = "annual_revenue", "profit", "npv", "lcoe"
        if not (farm.case.economics and farm.case.economics.can_price(farm.plant)):
            return Worth.model_validate(dict.fromkeys([*names, "irr"]))
        cash_flow = farm.component(CashFlow)
        accounts, year = cash_flow.accounts(), cash_flow.timetable.year
        net = net_cash(accounts).sum(axis=0)
        columns = {name: by_stage.sum(axis=0) + 0.0 for name, by_stage in accounts.items()}
        columns |= {
            "net": net,
            "discounted": net * discount_factors(farm.value("discount_rate"), year),
        }
        columns |= {"net_by_stage": net_cash(accounts).T} if farm.is_plan else {}
        return Worth(
            **{name: farm.number(name) for name in names},
            irr=internal_rate_of_return(net),
            peak_funding=max(-np.cumsum(net).min(), 0.0),
            cash_flow=rows_of({"year": year, **columns}),
        )

    def describe(self, case: Case) -> dict[str, str]:
        given = self.settings
        unit = f"{given.currency or ''} per MWh".strip()
        ends = (f"{end(given.price_per_mwh):g}" for end in (np.min, np.max))
        text = f"Energy sells for {' to '.join(dict.fromkeys(ends))} {unit}"
        if staged := case.staging.prices_per_mwh:
            each = ", ".join("that" if price is None else f"{price:g}" for price in staged)
            text += f", and in a plan's stages for {each}"
        rate = 100 * given.discount_rate
        text += f". The farm runs for {given.lifetime} years, discounted at {rate:.4g}%"
        growth = {"prices": given.price_escalation, "running costs": given.om_escalation}
        rises = [f"{name} rise by {100 * rate:g}% a year" for name, rate in growth.items() if rate]
        if given.inflation:
            rises.append(
                f"inflation is {100 * given.inflation:g}%, so the rate and LCOE are nominal"
            )
        return {"Finance": "; ".join([text, *rises])}

    def chapters(self, plant: Plant, assessment: Assessment) -> list[Chapter]:
        found, chart = assessment.of(Worth), cash_chart(assessment)
        if not (found and found.cash_flow and chart):
            return []
        columns = record_columns(Year, found.cash_flow)
        return [Chapter("Costs", [chart, Table("Cash flow", columns, folded=True)])]


def cash_chart(assessment: Assessment) -> Stacks | None:
    """Each year's net cash, by stage if it has stages, and the running sum of its present value."""
    found = assessment.of(Worth)
    if found is None or not (years := found.cash_flow):
        return None
    caption = "The cash flow. Its discounted sum ends at the NPV."
    if assessment.stages and not years[0].net_by_stage:
        caption = "The cash flow if the farm were built at once."
    parts = np.transpose([year.net_by_stage or [year.net] for year in years]).tolist()
    names = [f"Stage {k + 1}" for k in range(len(parts))] if len(parts) > 1 else ["Net in the year"]
    first = assessment.stages[0].year if len(parts) > 1 else 0
    return Stacks(
        caption,
        Quantity(f"Years from {first}" if first else "Year"),
        Quantity("Cash", MONEY),
        [year.year for year in years],
        dict(zip(names, parts, strict=True)),
        ("Discounted sum", np.cumsum([year.discounted for year in years]).tolist()),
    )
