"""Keeps a run's result from a resume whose record has been lost or damaged."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.recording.reader import is_sound
from wflo_mdao.recording.schema import FILE
from wflo_mdao.results.alternatives import objective_of, valuation
from wflo_mdao.results.result import Result, layout_in
from wflo_mdao.runs import run_folder

_ROUNDING = 1e-7


def require_sound_record(folder: Path) -> None:
    """Refuse a record that SQLite finds damaged, before anything is written."""
    if (folder / FILE).is_file() and not is_sound(folder):
        raise InputError(
            f"{folder / FILE}: the record is damaged; restore it, or move it away and resume, "
            "which searches anew and keeps the better result"
        )


def earlier_summary(folder: Path, recorded: int) -> dict[str, Any] | None:
    """The result that a folder has already. This warns if its record has fewer evaluations."""
    if not (folder / run_folder.SUMMARY).is_file():
        return None
    try:
        summary = run_folder.read_summary(folder)
    except InputError:  # the record may still give a result
        return None
    if recorded < summary.get("evaluations", 0):
        message = (
            f"{folder / FILE} has {recorded:,} of the run's {summary['evaluations']:,} "
            "evaluations. The search goes on from those, and the better of the two results is kept."
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    return summary


def better_of(
    case: Case, new: Result, old: Mapping[str, Any] | None, totals: Mapping[str, Any]
) -> Result:
    """The new result, or else the old one with the run's new ``totals``."""
    if old is None or not old.get("feasible") or "turbines" not in old:
        return new
    before, after = _cost(case, old), _cost(case, new.summary)
    if new.summary["feasible"] and after <= before + _ROUNDING * abs(before):
        return new
    message = "The resumed search has not reached the run's earlier result, which is kept."
    warnings.warn(message, WfloWarning, stacklevel=2)
    return replace(new, layout=layout_in(case, old), summary={**old, **totals})


def _cost(case: Case, summary: Mapping[str, Any]) -> float:
    """What the run's last search minimises."""
    case = replace(case, weights=case.weights[:1])
    staged = "stages" in summary and summary["method"] not in ("removal", "weighted")
    value = summary.get("staged_objective") or valuation(case, staged)(summary)
    return objective_of(case, summary, staged)[1] * value if np.isfinite(value) else np.inf
