"""A solved staged farm, read as the plan that it is."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.assessment.design import NEAR, Margin, Outcome, Stage, Violation, least_margin
from wflo_mdao.assessment.records import rows_of
from wflo_mdao.case import Case
from wflo_mdao.disciplines.finance.cash_flow import Span, discount_factors, net_cash, span_name
from wflo_mdao.disciplines.finance.components import CashFlow
from wflo_mdao.disciplines.siting.audit import boundary_violations
from wflo_mdao.geometry.pieces import piece_counts
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.glossary import AT_ONCE
from wflo_mdao.mdao.solved import Part, Purpose, SolvedFarm
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.staging import Staging
from wflo_mdao.plant.wind import HOURS_PER_YEAR
from wflo_mdao.search.scores import FEASIBLE

_OF_THE_SALES = ("net_aep", "cable_loss", "curtailed_energy", "stopped_energy")


class SolvedPlan(SolvedFarm):
    """Each variable is the plan's, where that differs from building at once. Costs are summed over
    the stages. A year's sales are those of all stages together, if they ever run together."""

    is_plan = True

    def __init__(self, group: Any, purpose: Purpose = Purpose.BRIEF) -> None:
        super().__init__(group, purpose)
        stage = self.plant.layout.stage
        assert stage is not None
        self.stage: Indices = stage
        self.later_stages = len(set(stage.tolist()) - {1})
        self._stages, self._whole = self.case.stages, (1, len(self.case.stages))
        self._costs: set[str] = set()
        if self.case.economics:
            outputs = group.staging.stage_1.get_io_metadata("output", []).values()
            self._costs = {entry["prom_name"] for entry in outputs} - {"extra_capital_cost"}

    def value(self, name: str) -> Floats:
        plan = self.group.staging
        if name in AT_ONCE:
            return self.group.get_val(name)
        if name == "profit":
            return plan.project.get_val(name)
        if name in self._costs:
            return self.by_stage(name).sum(axis=0)
        if not (self._costs and self._whole in plan.project.timetable.spans):
            return super().value(name)
        if name in _OF_THE_SALES:
            return getattr(plan, span_name(self._whole)).sales.get_val(name)
        return self._annual_revenue() if name == "annual_revenue" else super().value(name)

    def component(self, kind: type[Part]) -> Part:
        """The whole plan's, and not a sub-farm's or an outcome's."""
        plan = self.group.staging
        if isinstance(plan.project, kind):
            return plan.project
        return next(plan.routes.system_iter(typ=kind))

    def by_stage(self, name: str) -> Floats:
        """A row of one of the costs for each stage."""
        groups = (getattr(self.group.staging, f"stage_{k + 1}") for k in range(len(self._stages)))
        return np.array([group.get_val(name) for group in groups])

    def worth_of_sales(self, span: Span) -> float:
        """What one sub-farm's energy adds to the NPV, after the costs that follow the revenue."""
        project, name = self.group.staging.project, f"net_aep_of_{span_name(span)}"
        inputs, outputs = project.last_inputs(), dict[str, float]()
        project.compute(inputs | {name: 0 * inputs[name]}, outputs)
        return self.number("npv") - outputs["npv"]

    def stage_rows(self) -> list[Stage]:
        """What can be read without running the model again."""
        layout, count = self.plant.layout, len(self._stages)
        added = np.bincount(self.stage - 1, minlength=count)
        columns = {
            "stage": range(1, count + 1),
            "year": self._stages.years,
            "turbines": np.cumsum(added),
            "added_turbines": added,
            "added_capacity_mw": np.bincount(self.stage - 1, self.plant.rated_power, count) / 1e6,
            "pieces": piece_counts(layout.x, layout.y, self.stage, count),
        }
        if self._is_priced:
            capital, (revenue, npv) = self.by_stage("capital_cost")[:, 0], self._present_values()
            columns |= {"added_capital": capital, "capital_cost": np.cumsum(capital)}
            columns |= {"revenue": revenue, "npv": npv}
        return [Stage(**row) for row in rows_of(columns)]

    def stage_rows_with_effects(self) -> list[Stage]:
        """The same, with what each stage changes: between the plan that ends before it, and the
        plan that ends with it."""
        rows, at_the_end = self.stage_rows(), self.by_turbine("turbine_aep")
        yields, revenues, npv = 0 * at_the_end, np.zeros(len(rows)), 0.0
        for index, row in self._ending_with_each(rows):
            built, earlier = self.stage <= row.stage, self.stage < row.stage
            before, yields = yields, self.by_turbine("turbine_aep") * bool(row.turbines)
            more = {
                "aep_mwh": 0.0,
                "own_aep_mwh": yields[built & ~earlier].sum(),
                "taken_from_earlier_stages_mwh": (before - yields)[earlier].sum(),
                "own_loss_to_later_stages_mwh": (yields - at_the_end)[built & ~earlier].sum(),
                "wake_loss_to_later_stages_mwh": (yields - at_the_end)[built].sum(),
            }
            more |= self._standing_farm(built) if row.turbines else {}
            if row.npv is not None:
                earned = self._present_values()[0] if row.turbines else revenues
                worth = self.number("npv") if row.turbines else 0.0
                more["revenue_taken_from_earlier_stages"] = (revenues - earned)[:index].sum()
                if row.added_turbines and earlier.any():
                    more["break_even_price_per_mwh"] = self._break_even_price(row.stage, npv)
                more["added_npv"], revenues, npv = worth - npv, earned, worth
            rows[index] = row.updated(**more)
        return rows

    def outcomes(self, rows: Sequence[Stage]) -> list[Outcome]:
        """What may come of the plan. If the rows have the NPV that each stage adds, so is it known
        what an outcome has built in vain."""
        found, count = [], len(rows)
        for stages, probability in self._stages.outcomes.items():
            name = "npv" if stages == count else f"npv_of_{stages}"
            npv = self.group.get_val(name).item() if stages else 0.0
            outcome = Outcome(stages=stages, probability=probability, npv=npv)
            if rows[0].added_npv is not None:
                alone = sum(row.added_npv or 0.0 for row in rows[:stages])
                ahead = alone - npv if stages < count else 0.0
                outcome = outcome.updated(npv_alone=alone, built_ahead=ahead)
            found.append(outcome)
        return found

    def _break_even_price(self, stage: int, npv_without: float) -> float:
        """The NPV is linear in a stage's price."""
        at_zero, at_one = (self.group.staging.project.npv_at_price(stage, p) for p in (0.0, 1.0))
        return (npv_without - at_zero) / ((at_one - at_zero) or np.nan)

    def _ending_with_each(self, rows: list[Stage]) -> Iterator[tuple[int, Stage]]:
        """Run the model without the stages after each in turn. The last run is of the whole."""
        built = internals.output_view(self.group, self.group.get_source("built"))
        try:
            for index, row in enumerate(rows):
                if row.added_turbines:
                    built[self.built] = self.stage <= row.stage
                    self.run()
                yield index, row
        finally:
            built[self.built] = 1.0

    def _standing_farm(self, built: Flags) -> dict[str, float]:
        layout, aep = self.plant.layout, self.number("aep")
        profit = {"profit": self.group.get_val("profit").item()} if self._is_priced else {}
        return profit | {
            "aep_mwh": aep,
            "mean_power_kw": 1e3 * aep / HOURS_PER_YEAR,
            "mean_hub_height": layout.hub_height[built].mean(),
            "mean_rotor_radius": layout.rotor_radius[built].mean(),
        }

    @cached_property
    def _is_priced(self) -> bool:
        return bool(self.case.economics and self.case.economics.can_price(self.plant))

    def _present_values(self) -> tuple[Floats, Floats]:
        """Of each stage's revenue, and of its net cash."""
        cash_flow = self.component(CashFlow)
        discount = discount_factors(self.value("discount_rate"), cash_flow.timetable.year)
        accounts = cash_flow.accounts()
        return accounts["revenue"] @ discount, net_cash(accounts) @ discount

    def _annual_revenue(self) -> Floats:
        cash_flow = self.component(CashFlow)
        (amounts, rates), timetable = cash_flow.last_run(), cash_flow.timetable
        sales = amounts[timetable.earning] * timetable.mean_prices(rates["price_per_mwh"])
        return (sales - amounts["extra_revenue_loss"])[timetable.spans.index(self._whole)].sum()


def broken_stage_limits(staging: Staging, stages: Sequence[Stage]) -> list[Violation]:
    """The capital limits that some stages exceed, and those that are not one piece of ground."""
    spent = np.diff([0.0, *(np.nan if s.capital_cost is None else s.capital_cost for s in stages)])
    violations = [
        Violation(constraint=f"stage_{row.stage}_capital", amount=cost - limit)
        for row, cost, limit in zip(stages, spent, staging.capital_limits or (), strict=False)
        if limit and cost > limit * (1 + FEASIBLE)
    ]
    return violations + [
        Violation(constraint=f"stage_{row.stage}_pieces", amount=row.pieces - 1)
        for row in stages
        if staging.connected and row.pieces and row.pieces > 1
    ]


def stage_margins(case: Case, stages: Sequence[Stage]) -> list[Margin]:
    """How far each stage is within its limit on capital."""
    unit, margins = (case.economics and case.economics.currency) or "", []
    for row, limit in zip(stages, case.staging.capital_limits or (), strict=False):
        if limit and row.added_capital is not None:
            rule = f"capital of {limit:,.0f} for stage {row.stage}"
            margins += least_margin(rule, limit - row.added_capital, unit, NEAR * limit)
    return margins


def outside_plots(layout: Layout, plots: Sequence[Site | None]) -> list[Violation]:
    """The turbines that are not on their stage's plot."""
    assert layout.stage is not None
    return [
        violation.updated(constraint="plot")
        for number, plot in enumerate(plots, 1)
        for violation in (boundary_violations(plot, layout) if plot else ())
        if layout.stage[violation.turbines[0]] == number
    ]
