"""What follows the full farm in a staged model: the plan's routes, stages and sub-farms."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs import Economics
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import OnshoreNrel
from wflo_mdao.disciplines.energy.components.curves import THRUST
from wflo_mdao.disciplines.energy.curve_sources import curve_variables
from wflo_mdao.disciplines.energy.group import EnergyYield
from wflo_mdao.disciplines.finance.plan_cash_flow import PlanCashFlow, span_name
from wflo_mdao.disciplines.finance.staging import Span, Timetable, discounted_energy
from wflo_mdao.mdao.glossary import describe
from wflo_mdao.mdao.internals import BulkGroup
from wflo_mdao.mdao.parts import Parts, add_parts
from wflo_mdao.model.components.sizes import Capacity
from wflo_mdao.model.components.stages import (
    ROUTES,
    SUMS,
    Running,
    StagePieces,
    StageShare,
    StageSizes,
    TurbineCount,
)
from wflo_mdao.model.components.sums import WeightedSum
from wflo_mdao.model.economics import MONEY_INPUTS, cost_parts, route_parts, sales_parts
from wflo_mdao.model.farm import AT_ONCE, WindFarm, new_problem
from wflo_mdao.model.performance import is_rated, performance_parts
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY

STAGED_OBJECTIVE = "staged_objective"


def worth_of(case: Case) -> str:
    """The output by which a staged project is judged."""
    return "npv" if case.economics else DISCOUNTED_ENERGY


def solved_plan(case: Case, *, exact: bool = False) -> om.Problem:
    """The staged model, run at the case's layout and its stages."""
    assert case.layout.stage is not None
    staging = replace(case.staging.as_planned(case.layout.stage), turbines=None)
    case = replace(case.as_it_stands(), fatigue=None, objective="aep", weights=())
    problem = new_problem(WindFarm(replace(case, staging=staging, is_staged=True), _siting=False))
    problem.model.add_part("staging", lambda case: Plan(case, exact=exact))
    problem.setup(derivatives=False)
    problem.run_model()
    return problem


class Plan(BulkGroup):
    """A staged project's worth, and its stages' capital.

    ``routes`` lays the cables and roads once for all, as ``plan_route_length`` and so on. A group
    such as ``stage_2`` prices what that stage builds. One such as ``stages_1_2`` is a sub-farm,
    which feels its own wakes alone. With the ``factors`` of the case's objective, there is also
    DuPont and Cagan's eq. 1.
    """

    def __init__(
        self, case: Case, factors: Mapping[str, float] | None = None, *, exact: bool = False
    ) -> None:
        super().__init__()
        self._case, stages = replace(case, fatigue=None), case.stages
        self._whole, count = (1, len(stages)), len(case.layout)
        self._shape: dict[str, Any] = {"count": count, "stages": len(stages)}
        self._weighed = [(1, k) for k, weight in enumerate(stages.weights, 1) if weight and factors]
        add_parts(self, {"sizes": StageSizes(**self._shape), "counting": TurbineCount(count=count)})
        if case.staging.connected:
            add_parts(self, {"pieces": StagePieces(**self._shape)})
        if case.economics:
            self._add_money(case.economics, exact)
        else:
            energy = discounted_energy(stages.years)
            self._add_sub_farms(energy)
            self._add_sum(DISCOUNTED_ENERGY, "MW*h", {(s, "aep"): energy[s] for s in energy})
        if factors:
            terms = {
                (span, name): stages.weights[span[1] - 1] * factor
                for span in self._weighed
                for name, factor in factors.items()
            }
            units = None if case.weights else describe(case.objective)["units"]
            self._add_sum(STAGED_OBJECTIVE, units, terms)

    def _add_money(self, terms: Economics, exact: bool) -> None:
        case, stages = self._case, self._case.stages
        routes = route_parts(case, exact=exact, years=stages.years)
        sums = (*SUMS, *["road_length"] * ("roads" in routes)) if routes else ()
        planned = [f"plan_{name}" for name in (*ROUTES, *sums) if routes]
        if routes:
            outputs = list(zip((*ROUTES, *sums), planned, strict=True))
            _add(self, "routes", _group(routes), ["*"], outputs)
        for number in range(1, len(stages) + 1):
            inputs = _stage_inputs(case, planned)
            outputs = [("capital_cost", f"stage_{number}_capital")]
            _add(self, f"stage_{number}", self._stage(number, sums), inputs, outputs)
        timetable = Timetable(terms, stages.years, stages.prices_per_mwh)
        self._add_sub_farms(timetable.spans, sold=True)
        project = PlanCashFlow(terms=terms, timetable=timetable, **self._shape)
        inputs = ["stage", "price_per_mwh", "extra_annual_cost", "discount_rate"]
        for output, groups in project.sources().items():
            for group in groups:
                name, source = f"{output}_of_{group}", f"{group}.{output}"
                if output == "net_aep":
                    source = f"{group}.sales.net_aep"
                if output == "capital_cost":
                    inputs.append((name, f"{group}_capital"))
                elif group == span_name(self._whole) and output == "turbine_aep":
                    inputs.append((name, output))
                else:
                    self.connect(source, f"project.{name}")
        _add(self, "project", project, inputs, ["npv", "lcoe"])

    def _stage(self, number: int, sums: tuple[str, ...]) -> om.Group:
        case, terms = self._case, self._case.economics
        if isinstance(terms, Offshore):  # the timetable has the transmission's upkeep
            link = replace(terms.transmission, om_share=0.0)
            terms = replace(terms, transmission=link, logistics=terms.logistics * (number == 1))
        elif terms and number > 1:
            terms = replace(terms, fixed_cost=0.0)
        again = terms.remobilisation if isinstance(terms, OnshoreNrel) else 0.0
        share = StageShare(**self._shape, span=(number, number), sums=sums, remobilisation=again)
        group = _group({"share": share, "rating": Capacity(count=len(case.layout))})
        for name, part in cost_parts(replace(case, economics=terms)).items():
            renamed = [("capacity", "link_capacity")] * (name == "transmission")
            group.add_subsystem(name, part, promotes=[*renamed, "*"])
        return group

    def _add_sub_farms(self, running: Iterable[Span], sold: bool = False) -> None:
        """The full farm is there already. One that is weighed is also priced as if built at
        once."""
        case = self._case
        for span in sorted({*running, *self._weighed}):
            parts, inputs = Parts(), ["*"]
            if span != self._whole:
                weighed = span in self._weighed
                parts["running"] = Running(**self._shape, span=span)
                parts |= performance_parts(case) if weighed else {"energy": EnergyYield(case)}
                inputs = _sub_farm_inputs(case, weighed, sold)
            group = _group(parts)
            if sold:
                _add(group, "sales", _group(sales_parts(case)), _sales_inputs(case))
            if parts or sold:
                _add(self, span_name(span), group, inputs)

    def _add_sum(
        self, name: str, units: str | None, terms: Mapping[tuple[Span, str], float]
    ) -> None:
        named, inputs = {}, []
        for (span, output), factor in terms.items():
            own = f"{output}_of_{span_name(span)}"
            named[own] = factor, describe(output)["units"]
            if span == self._whole:
                inputs.append((own, AT_ONCE.get(output, output)))
            else:
                self.connect(f"{span_name(span)}.{output}", f"sum_{name}.{own}")
        total = WeightedSum(output=name, units=units, terms=named)
        _add(self, f"sum_{name}", total, inputs, [name])


def _add(group: om.Group, name: str, part: Any, inputs: list, outputs: list | None = None) -> None:
    group.add_subsystem(name, part, promotes_inputs=inputs, promotes_outputs=outputs)


def _group(parts: Parts) -> om.Group:
    group = BulkGroup()
    add_parts(group, parts)
    return group


def _stage_inputs(case: Case, planned: list[str]) -> list:
    shared = ["stage", "hub_height", "rotor_radius", "rated_power", *planned]
    shared += ["x", "y", "water_depth"] * isinstance(case.economics, Offshore)
    renamed = ["built", "extra_capital_cost", *["capacity"] * bool(planned)]
    return shared + ["type"] * case.chooses_types + [(f"plan_{name}", name) for name in renamed]


def _sales_inputs(case: Case) -> list:
    if not isinstance(case.economics, Offshore):
        return ["aep"]
    own = ["aep", "rotor_speed", "rotor_radius", "hub_height", "water_depth"]
    own += curve_variables(case)[:1] + ["type"] * case.chooses_types
    return own + [(name, f"plan_{name}") for name in ROUTES]


def _sub_farm_inputs(case: Case, weighed: bool, sold: bool) -> list:
    shared = [*TURBINE_VARIABLES, "stage", "shear", "turbulence_factor"]
    shared += ["rated_power"] * (is_rated(case) if weighed else case.has_generic_curves)
    shared += ["type"] * case.chooses_types
    shared += ["power_curve", THRUST] * (case.curve_speeds is not None)
    shared += MONEY_INPUTS * (weighed and sold)
    if isinstance(case.economics, Offshore):
        shared += ["water_depth", *(f"plan_{name}" for name in ROUTES)]
    return [*shared, ("plan_built", "built")]
