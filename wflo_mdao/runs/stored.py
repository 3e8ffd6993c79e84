"""Opens what a study has left in its folder."""

import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.studies import RunSummary, Summary, parse_summary
from wflo_mdao.case import Case
from wflo_mdao.casefile.documents import read_document
from wflo_mdao.casefile.loading import load_case, unknown_keys
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines import built_in
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.options import explain
from wflo_mdao.runs import run_folder


def load_stored_case(folder: Path, own: Sequence[type[Discipline]] = ()) -> tuple[Case, list[str]]:
    """A folder's case, and the keys of the disciplines that it lacks: a folder holds no code."""
    path = folder / run_folder.CASE
    absent = unknown_keys(read_document(path), own)
    with warnings.catch_warnings(action="ignore", category=WfloWarning):  # its study gave them
        return load_case(path, disciplines=own, _without=absent), absent


def load_summary(folder: Path, case: Case | None = None) -> Summary:
    """A study's result, with the findings of a case's disciplines, or else of the built-in ones."""
    try:
        return typed_summary(run_folder.read_summary(folder), case)
    except ValidationError as error:
        message = f"a value is missing or of the wrong kind ({explain(error)}); restore the file"
        raise InputError(f"{folder / run_folder.SUMMARY}: {message}") from None


def load_design(folder: Path, case: Case | None = None) -> Assessment:
    """The same for the folder of one search or one evaluation."""
    summary = load_summary(folder, case)
    if not isinstance(summary, Assessment):
        best = getattr(summary, "best_run", None)
        raise InputError(
            f"{folder}: this holds several designs; name the folder of one run or evaluation"
            + (f", such as {folder / best}" if best else "")
        )
    return summary


def load_run(folder: Path, case: Case | None = None) -> RunSummary:
    """The same for a search alone."""
    if not isinstance(summary := load_design(folder, case), RunSummary):
        raise InputError(f"{folder}: this holds no search's result; name the folder of a run")
    return summary


def typed_summary(document: Mapping[str, Any], case: Case | None = None) -> Summary:
    """The same from its JSON."""
    disciplines = case.disciplines if case else built_in()
    return parse_summary(document, filter(None, (part.findings_type for part in disciplines)))
