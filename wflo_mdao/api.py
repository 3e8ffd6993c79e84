"""The studies as users call them: whatever writes a folder also writes its report."""

import functools
import warnings
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.studies.compare import compare as _compare
from wflo_mdao.studies.evaluate import evaluate as _evaluate
from wflo_mdao.studies.optimize import optimize as _optimize
from wflo_mdao.studies.resume import resume as _resume
from wflo_mdao.studies.sensitivity import sensitivity as _sensitivity
from wflo_mdao.studies.stage import stage as _stage
from wflo_mdao.studies.sweep import sweep as _sweep
from wflo_mdao.studies.variants import variants as _variants
from wflo_mdao.waiting import announce

Arguments = ParamSpec("Arguments")
Outcome = TypeVar("Outcome", bound=Any)


def _with_report(study: Callable[Arguments, Outcome]) -> Callable[Arguments, Outcome]:
    @functools.wraps(study)
    def run(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Outcome:
        result = study(*arguments, **keywords)
        if result.folder is not None:
            from wflo_mdao.report.page import write_report

            announce("writing the report")
            try:
                write_report(result.folder, result.given.own_disciplines)
            except InputError as error:  # a full disk must not cost the result
                warnings.warn(f"There is no report: {error}", WfloWarning, stacklevel=2)
        return result

    return run


compare = _with_report(_compare)
evaluate = _with_report(_evaluate)
optimize = _with_report(_optimize)
resume = _with_report(_resume)
sensitivity = _with_report(_sensitivity)
stage = _with_report(_stage)
sweep = _with_report(_sweep)
variants = _with_report(_variants)
