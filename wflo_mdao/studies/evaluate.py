"""Scores one layout, or any number of designs."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openmdao.api as om

from wflo_mdao.assessment.studies import Evaluation
from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case, load_case
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.design_evaluator import DesignEvaluator
from wflo_mdao.files.labels import turbine_columns
from wflo_mdao.files.notices import warn
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.solved import Purpose
from wflo_mdao.model.assess import assess, solve_case
from wflo_mdao.model.extension import refuse_meaningless
from wflo_mdao.model.other_wakes import with_other_wakes
from wflo_mdao.model.problem import Extend, search_problem
from wflo_mdao.plant.layout import Layout
from wflo_mdao.runs.brief_studies import in_folder
from wflo_mdao.runs.config import versions
from wflo_mdao.runs.result import Result
from wflo_mdao.runs.run_folder import CASE, LAYOUT
from wflo_mdao.sections.layout import refuse_grounded_rotors


def evaluate(
    case: Case | str | Path,
    layout: Layout | str | Path | None = None,
    *,
    extend: Extend | None = None,
    other_wakes: bool = False,
    out: str | Path | None = None,
) -> Result:
    """The figures of a case's own layout, or of another, given as a ``Layout`` or a file.

    ``other_wakes`` adds them under other wake models, as the command does. With ``out``, a folder
    is written there.
    """
    stated = as_case(case)
    case = as_given(stated, layout)

    def study() -> Result:
        problem = solve_case(case, extend)
        refuse_meaningless(problem)
        found = assess(problem, Purpose.EVALUATION)
        found = with_other_wakes(found, problem) if other_wakes else found
        if out is not None:
            command = None if extend or case.own_disciplines else f"wflo evaluate {CASE}"
            run = {"study": "evaluate", "versions": versions(), "command": command}
            found = found.widened(Evaluation, run=run)
        return Result(found.layout_in(case), found, case)

    stored = case if out is None or layout is None else _to_store(stated, case, layout)
    return in_folder(out, stored, study, lambda found: {LAYOUT: found})


def _to_store(stated: Case, given: Case, layout: Layout | str | Path) -> Case:
    """A case whose document has the given layout, and the stated groups if they suit any."""
    if isinstance(layout, Layout):
        columns = turbine_columns(given).items()
        table = {key: cells for key, cells in columns if key not in ("longitude", "latitude")}
        given = changed_case(stated, {"layout.table": table, "sizing.groups": "each"})
    document = {key: value for key, value in given.document.items() if key != "sizing"}
    sizing = stated.document.get("sizing", {})
    sizing = sizing if isinstance(sizing.get("groups", ""), str) else given.document["sizing"]
    return replace(given, document=document | ({"sizing": sizing} if sizing else {}))


def as_given(case: Case, layout: Layout | str | Path | None) -> Case:
    """The case with a user's layout. A plan that names no types has those of its stages."""
    if isinstance(layout, Layout):
        refuse_grounded_rotors(layout)
        case = replace(case, layout=layout)
    elif layout is not None:
        case = changed_case(case, {"layout.file": layout, "sizing.groups": "each"})
    typed = case.with_stage_types()
    if np.array_equal(typed.layout.kind, case.layout.kind):
        return case
    if case.layout.kind.any() or (case.layout.rotor_radius != case.turbines[0].rotor_radius).any():
        warn("The layout has its own types or sizes, and staging.turbines is not used.")
        return case
    return typed


def make_evaluator(
    case: Case | str | Path | om.Problem, *, extend: Extend | None = None
) -> DesignEvaluator:
    """What scores a case's or a problem's designs as quickly as the drivers do, unrecorded."""
    from wflo_mdao.evaluation.direct_backend import backend_for
    from wflo_mdao.evaluation.formulation import Formulation

    if isinstance(case, om.Problem):
        problem = set_up(case, extend)
    else:
        problem = set_up(search_problem(as_case(case), extend))
    problem.final_setup()
    formulation = Formulation(problem.driver, with_surrogate=False)
    return DesignEvaluator(backend_for(formulation), formulation.space)


def set_up(problem: om.Problem, extend: Extend | None = None) -> om.Problem:
    """A user's problem, with the values that they may have set."""
    if extend is not None:
        raise InputError("extend: this goes with a case. Add to the problem itself instead.")
    if not internals.is_set_up(problem):
        problem.setup()
    return problem


def as_case(case: Case | str | Path) -> Case:
    """The case itself, or the one that a name or a path stands for."""
    if isinstance(case, om.Problem):
        raise InputError(
            "this study builds its own problems: give it the case, and add your parts with extend="
        )
    if not isinstance(case, Case | str | Path):
        raise InputError(f"give a case, a bundled case's name or a path, not {case!r:.60}")
    return case if isinstance(case, Case) else load_case(case)
