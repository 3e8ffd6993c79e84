"""Scores one layout."""

from pathlib import Path

from wflo_mdao.case import Case
from wflo_mdao.files.case_file import load_case
from wflo_mdao.plant.layout import Layout
from wflo_mdao.results.result import Result
from wflo_mdao.results.summary import assessed, with_layout


def evaluate(case: Case | str | Path, layout: Layout | str | Path | None = None) -> Result:
    """The figures of a case's own layout, or of another, given as a ``Layout`` or a file."""
    return assessed(with_layout(as_case(case), layout))


def as_case(case: Case | str | Path) -> Case:
    """The case itself, or the one that a name or a path stands for."""
    return case if isinstance(case, Case) else load_case(case)
