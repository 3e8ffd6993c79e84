"""The sub-farms of a staged farm, and sums over them."""

from collections.abc import Mapping
from dataclasses import replace

import openmdao.api as om

from wflo_mdao.arrays import Indices
from wflo_mdao.case import Case
from wflo_mdao.components.curves import THRUST
from wflo_mdao.components.finance import CashFlow
from wflo_mdao.components.glossary import describe
from wflo_mdao.components.stages import Running, StageSizes, TurbineCount
from wflo_mdao.components.sums import WeightedSum
from wflo_mdao.economics.cash_flow import Schedule
from wflo_mdao.economics.offshore.terms import Offshore
from wflo_mdao.economics.staging import Span, Terms, added_by, discounted_energy, staged_schedule
from wflo_mdao.groups.base import add_parts
from wflo_mdao.groups.economics import MONEY_INPUTS
from wflo_mdao.groups.farm import AT_ONCE, WindFarm, new_problem
from wflo_mdao.groups.internals import BulkGroup
from wflo_mdao.groups.performance import is_rated, performance_parts
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY

STAGED_OBJECTIVE = "staged_objective"


def worth_of(case: Case) -> str:
    """The output by which a staged project is judged."""
    return "npv" if case.economics else DISCOUNTED_ENERGY


def present_worth_of(case: Case, stage: Indices) -> float:
    """The project's NPV, or its discounted energy, with the case's layout built in that order."""
    case = replace(case.as_it_stands(), fatigue=None, objective="aep", weights=())
    problem = new_problem(WindFarm(case, _siting=False, _staged=True))
    problem.model.add_part("staging", SubFarms)
    problem.setup(derivatives=False)
    problem.set_val("stage", stage)
    problem.run_model()
    return problem.get_val(worth_of(case)).item()


class SubFarms(BulkGroup):
    """A staged project's worth and its stages' capital, to follow the full farm in a model.

    Each sub-farm that these need is a group such as ``stages_1_2``, which feels its own wakes
    alone. The input ``stage`` says which turbines it has. With the ``factors`` of the case's
    objective, there is also DuPont and Cagan's eq. 1.
    """

    def __init__(self, case: Case, factors: Mapping[str, float] | None = None) -> None:
        super().__init__()
        count, stages = len(case.layout), case.staging.of(len(case.layout))
        self._case, self._whole = case, (1, len(stages))
        self._inputs_of: dict[tuple[Span, str], str] = {}
        add_parts(self, {"sizes": StageSizes(count=count, stages=len(stages))})
        add_parts(self, {"counting": TurbineCount(count=count)})
        if case.economics:
            year, terms = staged_schedule(case.economics, stages.years)
            flows = {self._input(*key): amounts for key, amounts in terms.items()}
            energy = {name: flows.pop(name) for name in list(flows) if name.startswith("net_aep")}
            project = CashFlow(
                terms=case.economics,
                schedule=Schedule(year, flows, energy, case.economics.price_escalation),
            )
            self.add_subsystem("project", project, promotes_inputs=["*"], promotes_outputs=["npv"])
            for number in range(1, len(stages) + 1):
                if stages.capital_limits[number - 1]:
                    self._add_sum(
                        f"stage_{number}_capital", "USD", added_by(number, "capital_cost")
                    )
        else:
            self._add_sum(DISCOUNTED_ENERGY, "MW*h", discounted_energy(stages.years))
        if factors:
            cumulative = {
                ((1, last), name): weight * factor
                for last, weight in enumerate(stages.weights, 1)
                for name, factor in factors.items()
                if weight
            }
            units = None if case.weights else describe(case.objective)["units"]
            self._add_sum(STAGED_OBJECTIVE, units, cumulative)

    def _add_sum(self, name: str, units: str | None, terms: Terms) -> None:
        named = {self._input(*key): (terms[key], describe(key[1])["units"]) for key in terms}
        add_parts(self, {f"sum_{name}": WeightedSum(output=name, units=units, terms=named)})

    def _input(self, span: Span, output: str) -> str:
        """The name under which an output of a sub-farm is at hand. The sub-farm is added once."""
        if span == self._whole:
            return AT_ONCE.get(output, output)
        farm = "stages_{}_{}".format(*span)
        if all(span != other for other, _ in self._inputs_of):
            self.add_subsystem(farm, _sub_farm(self._case, span), _shared_inputs(self._case))
        if (span, output) not in self._inputs_of:
            self._inputs_of[span, output] = f"{output}_of_{farm}"
            self.connect(f"{farm}.{output}", self._inputs_of[span, output])
        return self._inputs_of[span, output]


def _sub_farm(case: Case, span: Span) -> om.Group:
    group = BulkGroup()
    add_parts(group, {"running": Running(count=len(case.layout), span=span)})
    add_parts(group, performance_parts(replace(case, fatigue=None)))
    return group


def _shared_inputs(case: Case) -> list[str]:
    shared = [*TURBINE_VARIABLES, "stage", "shear", "turbulence_factor"]
    shared += ["rated_power"] * is_rated(case) + ["type"] * case.chooses_types
    shared += ["power_curve", THRUST] * (case.curve_speeds is not None)
    shared += MONEY_INPUTS * bool(case.economics)
    return shared + ["water_depth"] * isinstance(case.economics, Offshore)
