"""A design as the results need it: a case of its own, and what a user's own parts say of it."""

import math
import warnings
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.case import Case
from wflo_mdao.disciplines.siting.audit import Violation
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.internals import Declared
from wflo_mdao.model.farm import AT_ONCE, WindFarm, farms_in
from wflo_mdao.model.problem import Extend, extended_problem, objectives_of
from wflo_mdao.model.solved import solved_case
from wflo_mdao.results.summary import assessed, violation_rows
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.sections.layout import refuse_grounded_rotors

_CHECKED = {"aep": "aep_mwh", "npv": "npv"}


@dataclass(frozen=True, eq=False)
class Solution:
    """``case`` has the design's turbines, and whatever a user's components fed to the farm."""

    case: Case
    own: dict[str, Any] = field(default_factory=dict)
    """The summary's keys for a user's objective, variables and constraints."""
    violations: list[Violation] = field(default_factory=list)
    expected: dict[str, float] = field(default_factory=dict)
    """Some of the summary's figures, as the user's model gave them."""

    @classmethod
    def of(cls, problem: om.Problem) -> "Solution":
        """The design at which an extended problem was last run."""
        farm = only_farm(problem)
        variables, objectives, constraints = internals.declared(problem.driver)
        variables, constraints = (
            [item for item in items if not farm.has_declared(item)]
            for items in (variables, constraints)
        )
        own: dict[str, Any] = {}
        if objectives and not _are_the_cases(farm, objectives):
            first, *_ = values = _objective_values(farm, objectives)
            own = {"objective": first, "objective_value": values[first]}
            own["maximised"] = bool(objectives[0].scaler[0] < 0)
        outputs = internals.metadata(problem.model, "output")
        own["extension"] = {
            "parts": [part.pathname for part in _users_parts(problem.model)],
            "objectives": _objective_values(farm, objectives) if own else {},
            "variables": {item.name: _listed(_values(farm, item)) for item in variables},
            "constraints": {item.name: _listed(_values(farm, item)) for item in constraints},
            "units": {
                item.name: outputs[item.source]["units"]
                for item in (*(objectives if own else ()), *variables, *constraints)
            },
        }
        violations = [
            Violation(item.name, (), excess, outputs[item.source]["units"] or "")
            for item in constraints
            if (excess := _excess(item, _values(farm, item)))
        ]
        names = AT_ONCE if farm.is_staged else {}
        expected = {
            key: farm.get_val(names.get(name, name)).item()
            for name, key in _CHECKED.items()
            if name == "aep" or farm.case.economics
        }
        return cls(solved_case(farm), own, violations, expected)

    @classmethod
    def final(cls, problem: om.Problem) -> "Solution":
        """The same for a design that is to be reported, which is refused if a user's component has
        made it meaningless."""
        for part in _users_parts(problem.model):
            for output in part.get_io_metadata("output", return_rel_names=False).values():
                if not output["discrete"] and np.isnan(part.get_val(output["prom_name"])).any():
                    raise InputError(
                        f"{part.pathname}: its output {output['prom_name']} is NaN at the final "
                        "design; mend that component, or bound its inputs"
                    )
        solution = cls.of(problem)
        refuse_grounded_rotors(solution.case.layout, "your components")
        return solution

    def figures(self, *, final: bool = False) -> dict[str, Any]:
        """The design's summary. A ``final`` one is worth the exact cable router's time."""
        summary = dict(assessed(self.case, final=final).summary)
        for key, value in self.expected.items():
            if summary[key] is not None and not math.isclose(summary[key], value, rel_tol=1e-6):
                message = (
                    f"Your model gives {value:.7g} for {key}, and this package's own components "
                    f"{summary[key]:.7g}. The summary has the second; read the first from the "
                    "problem."
                )
                warnings.warn(message, WfloWarning, stacklevel=2)
        summary["violations"] = summary["violations"] + violation_rows(self.violations)
        return summary | {"feasible": not summary["violations"], **self.own}


def extended(case: Case, extend: Extend | None) -> Solution:
    """A case's own layout, with whatever ``extend`` adds."""
    if extend is None:
        return Solution(case)
    problem = extended_problem(case.as_it_stands(), extend, searched=False)
    problem.setup()
    problem.run_model()
    return Solution.final(problem)


def only_farm(problem: om.Problem) -> WindFarm:
    """The farm of a problem that is set up."""
    farms = farms_in(problem.model)
    if len(farms) != 1:
        raise InputError(
            f"a result is that of one WindFarm, and this problem has {len(farms)}. Set its driver "
            "from make_driver, and call its run_driver."
        )
    return farms[0]


def _are_the_cases(farm: WindFarm, objectives: list[Declared]) -> bool:
    found = {(item.source, bool(item.scaler[0] < 0)) for item in objectives}
    front = len(objectives) > 1
    if len(farm.case.weights) > 1 and not (front or farm.is_staged):
        return False
    return found == {(farm.get_source(n), ref < 0) for n, ref in objectives_of(farm, front).items()}


def _values(farm: WindFarm, item: Declared) -> np.ndarray:
    return internals.output_view(farm, item.source)[item.indices]


def _listed(values: np.ndarray) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]


def _objective_values(farm: WindFarm, objectives: list[Declared]) -> dict[str, float | None]:
    return {
        name: value
        for item in objectives
        for name, value in zip(item.entry_names, _listed(_values(farm, item)), strict=True)
    }


def _excess(item: Declared, values: np.ndarray) -> float:
    """By how much a constraint is broken, in its own units; 0 if it holds."""
    lower, upper = (item.lower, item.upper) if item.equals is None else (item.equals, item.equals)
    excess = np.nan_to_num(np.maximum(lower - values, values - upper), nan=np.finfo(float).max)
    return float(excess[excess * np.abs(item.scaler) > FEASIBLE].max(initial=0.0))


def _users_parts(group: om.Group) -> list[Any]:
    found = []
    for part in internals.subsystems(group):
        inside = list(part.system_iter(include_self=True))
        if isinstance(part, om.Group) and any(map(internals.is_ours, inside)):
            found += _users_parts(part)
        elif not (internals.is_ours(part) or part.pathname == "_auto_ivc"):
            found.append(part)
    return found
