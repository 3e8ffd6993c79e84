"""Keeps a run's result from a resume whose record has been lost or damaged."""

import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.plant.objectives import BY_THE_CASES_OBJECTIVE
from wflo_mdao.recording.reader import is_sound
from wflo_mdao.recording.schema import FILE
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.stored import load_run

_ROUNDING = 1e-7


def require_sound_record(folder: Path) -> None:
    """Refuse a record that SQLite finds damaged, before anything is written."""
    if (folder / FILE).is_file() and not is_sound(folder):
        raise InputError(
            f"{folder / FILE}: the record is damaged; restore it, or move it away and resume, "
            "which searches anew and keeps the better result"
        )


def earlier_summary(folder: Path, case: Case, recorded: int) -> RunSummary | None:
    """The result that a folder has already. This warns if its record has fewer evaluations."""
    if not (folder / run_folder.SUMMARY).is_file():
        return None
    try:
        summary = load_run(folder, case)
    except InputError:  # the record may still give a result
        return None
    if recorded < summary.evaluations:
        message = (
            f"{folder / FILE} has {recorded:,} of the run's {summary.evaluations:,} "
            "evaluations. The search goes on from those, and the better of the two results is kept."
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    return summary


def keep_better(
    case: Case, new: RunSummary, old: RunSummary | None, totals: Mapping[str, Any]
) -> RunSummary:
    """The new result, or else the old one with the run's new ``totals``."""
    if old is None or not old.feasible:
        return new
    before, after = _cost(case, old), _cost(case, new)
    if new.feasible and after <= before + _ROUNDING * abs(before):
        return new
    message = "The resumed search has not reached the run's earlier result, which is kept."
    warnings.warn(message, WfloWarning, stacklevel=2)
    return old.updated(**totals)


def _cost(case: Case, summary: RunSummary) -> float:
    """What the run's last search minimises."""
    aim = summary.aim(case, staged=summary.method not in (None, *BY_THE_CASES_OBJECTIVE))
    return aim.sign * summary.staged_objective if summary.staged_objective else summary.cost(aim)
