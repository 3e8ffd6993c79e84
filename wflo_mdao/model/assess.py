"""Reads an ``Assessment`` from a solved problem."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import openmdao.api as om

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.receivers import tightest_first
from wflo_mdao.assessment.records import rows_of
from wflo_mdao.case import Case
from wflo_mdao.disciplines.costs.discipline import Spending, capital_violations
from wflo_mdao.files.labels import turbine_columns
from wflo_mdao.geometry.plots import part_of
from wflo_mdao.mdao.solved import Purpose, SolvedFarm, final_answers, final_parts
from wflo_mdao.model.extension import with_extension, with_figures
from wflo_mdao.model.farm import only_farm
from wflo_mdao.model.problem import Extend, evaluation_problem
from wflo_mdao.model.solved_plan import (
    SolvedPlan,
    broken_stage_limits,
    outside_plots,
    stage_margins,
)
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.objectives import DISCOUNTED_ENERGY, EXPECTED_NPV
from wflo_mdao.plant.site import merged

_AT_ONCE = ("npv", "lcoe", "capital_cost")


def assess(
    problem: om.Problem, purpose: Purpose, factors: Mapping[str, float] | None = None
) -> Assessment:
    """The design at which a problem was last run, and at which it is left.

    A staged farm has the findings of its plan, except in an evaluation, which has those of
    building at once. ``factors`` are those of the objectives in a weighted sum.
    All but a brief one have the final cables.
    """
    if purpose is Purpose.BRIEF or not final_parts(problem.model):
        return _assess(problem, purpose, factors)
    with final_answers(problem.model):
        problem.model.run_solve_nonlinear()
        return _assess(problem, purpose, factors)


def _assess(
    problem: om.Problem, purpose: Purpose, factors: Mapping[str, float] | None
) -> Assessment:
    group = only_farm(problem)
    is_plan = group.is_staged and purpose is not Purpose.EVALUATION
    found = _assess_farm(SolvedFarm(group, Purpose.BRIEF if is_plan else purpose))
    if factors:
        terms = [(factor, found.value(name)) for name, factor in factors.items()]
        total = sum(factor * (math.inf if value is None else value) for factor, value in terms)
        found = found.updated(weighted_sum=total)
    if group.is_staged:
        found = _with_plan(found, SolvedPlan(group, purpose))
    if purpose is not Purpose.START:
        found = found.updated(inputs=dict(group.case.inputs))
    return with_extension(with_figures(found, problem.model), problem, group)


def solve_case(case: Case, extend: Extend | None = None) -> om.Problem:
    """A problem that has been run at the case's own layout, and by its stages if it has any."""
    if extend is None:
        check_start(case)
    case = case.as_it_stands() if case.layout.stage is None else case.as_planned()
    problem = evaluation_problem(case, extend)
    problem.run_model()
    return problem


def check_start(case: Case) -> None:
    """Refuse a case whose own layout a discipline cannot judge."""
    for discipline in case.disciplines:
        discipline.check_start(case)


def _assess_farm(farm: SolvedFarm) -> Assessment:
    case, plant = farm.case, farm.plant
    violations = [broken for discipline in case.disciplines for broken in discipline.audit(farm)]
    is_generic = case.curve_speeds is None and any(
        plant.turbines[k].generic for k in plant.layout.kind
    )
    found = Assessment(
        case=case.name,
        curves="generic" if is_generic else "given",
        types={
            kind.name: {size: getattr(kind, size) for size in SIZES}
            | {"rated_power_kw": kind.rated_power / 1e3}
            for kind in case.turbines
        },
        feasible=not violations,
        violations=violations,
        **_read_disciplines(farm),
    )
    if not farm.is_brief:
        found = _with_receivers(found, case)
    return found.updated(currency=case.economics.currency) if case.economics else found


def _with_receivers(found: Assessment, case: Case) -> Assessment:
    return (
        found.updated(receivers=tightest_first(rows)) if (rows := case.receivers(found)) else found
    )


def _read_disciplines(farm: SolvedFarm) -> dict[str, Any]:
    """The fields of an assessment in which a plan differs from building at once."""
    disciplines, columns = farm.case.disciplines, dict[str, Any](turbine_columns(farm.plant))
    for discipline in disciplines:
        columns |= {key: np.asarray(v) for key, v in discipline.turbine_columns(farm).items()}
    findings = (discipline.findings(farm) for discipline in disciplines)
    fields = {"turbines": rows_of(columns), "findings": tuple(filter(None, findings))}
    if farm.is_brief:
        return fields
    return fields | {"margins": [one for part in disciplines for one in part.margins(farm)]}


def _with_plan(at_once: Assessment, plan: SolvedPlan) -> Assessment:
    case, fields = plan.case, _read_disciplines(plan)
    findings = fields["findings"]
    stages = plan.stage_rows() if plan.is_brief else plan.stage_rows_with_effects()
    found = at_once.updated(stages=stages).with_violations(
        broken_stage_limits(case.staging, stages)
    )
    found = found.with_violations(
        capital_violations(case, found.updated(findings=findings).of(Spending))
    )
    if case.staging.chances and stages[0].npv is not None:
        expected = plan.group.get_val(EXPECTED_NPV).item()
        found = found.updated(expected_npv=expected, outcomes=plan.outcomes(stages))
    if not case.economics:
        found = found.updated(discounted_energy_mwh=plan.number(DISCOUNTED_ENERGY))
    if not plan.is_brief:
        fields["margins"] += stage_margins(case, stages)
        found = _with_receivers(found, case).updated(margins=fields["margins"])
    planned = found.updated(**fields)
    if plan.purpose is not Purpose.EVALUATION:
        return planned.updated(
            **{f"{key}_at_once": found.value(key) for key in _AT_ONCE if found.has(key)}
        )
    plots = [part_of(case.site, merged(zones)) for zones in case.staging.plots or ()]
    found = found.with_violations(outside_plots(plan.plant.layout, plots))
    if not case.economics:
        return found
    figures = {key: value for part in findings for key, value in part.as_json().items()}
    return found.updated(staged_npv=planned.value("npv"), plan=figures)
