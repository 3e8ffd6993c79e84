"""Goes on with a run from its folder."""

import warnings
from collections.abc import Callable
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from typing import Any

from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.files.case_file import load_case
from wflo_mdao.results.result import Result
from wflo_mdao.runs import repeats, run_folder, single
from wflo_mdao.runs.config import RunConfig

STUDIES = {"optimize": "wflo_mdao.studies.optimize", "stage": "wflo_mdao.studies.stage"}
"""For each kind of run, the module whose function ``study`` carries it out."""
MULTI_RUN = {"compare": "wflo_mdao.studies.compare", "sweep": "wflo_mdao.studies.sweep"}
"""The same for the studies that are many runs."""


def resume(
    folder: str | Path,
    *,
    time_limit: float | None = None,
    max_evals: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    _on_progress: Callable[[Any], None] | None = None,
) -> Result:
    """Go on with a run for ``time_limit`` more seconds, or up to ``max_evals`` in all.

    Either replaces both of the run's own limits, and with neither those still hold. The same goes
    for ``workers`` and ``scheduler``. In a comparison or a sweep the limits are each run's.
    """
    folder = Path(folder)
    _stored_config(folder)  # before anything is put in a folder that may not be a run's
    with run_folder.held(folder):
        config, case = _stored_config(folder), load_case(folder / run_folder.CASE)
        if workers is not None or scheduler is not None:
            config = RunConfig.of(**asdict(config) | {"workers": workers, "scheduler": scheduler})
        if time_limit is not None or max_evals is not None:
            config = _extended(config, folder, time_limit, max_evals)
        if config.study in MULTI_RUN:
            multi_run = repeats.MultiRun(case, single.note_resume(config, folder), _on_progress)
            study = import_module(MULTI_RUN[config.study]).study
            return repeats.carry_out(study, multi_run, folder)
        _warn_if_spent(config, folder)
        run = single.Run(case, config, _on_progress)
        return single.go_on(import_module(STUDIES[config.study]).study, run, folder)


def _stored_config(folder: Path) -> RunConfig:
    config = RunConfig.stored(folder)
    if config.study not in STUDIES | MULTI_RUN:
        raise InputError(
            f"{folder / run_folder.CONFIG}: this release cannot resume '{config.study}'; "
            "upgrade wflo_mdao"
        )
    if config.own_driver and config.study in STUDIES:
        raise InputError(
            f"{folder}: the run had a {config.driver} object, which is not stored. Start a new "
            f"run, with layout.file set to its {run_folder.LAYOUT}."
        )
    return config


def _extended(
    config: RunConfig, folder: Path, time_limit: float | None, max_evals: int | None
) -> RunConfig:
    """The config with its new limits."""
    asked = RunConfig.of(**asdict(config) | {"time_limit": time_limit, "max_evals": max_evals})
    evaluations, seconds = single.spent(folder)
    if config.study in MULTI_RUN:
        if config.own_driver:
            raise InputError(
                f"{folder}: a driver was an object, which is not stored, so its runs cannot get "
                "the new budget. Start a new comparison."
            )
        if asked.max_evals is not None and asked.max_evals < evaluations:
            raise InputError(
                f"--max-evals: a run has made {evaluations:,} evaluations, and all must have the "
                "same budget. Give at least that."
            )
        seconds = config.time_limit or seconds
    return RunConfig.of(
        **asdict(asked) | {"time_limit": asked.time_limit and seconds + asked.time_limit}
    )


def _has_used_its_time(config: RunConfig, folder: Path, seconds: float) -> bool:
    if config.time_limit is not None:
        return seconds >= config.time_limit
    # Without any limit, the driver's own time holds.
    ended = config.max_evals is None and (folder / run_folder.SUMMARY).is_file()
    return ended and run_folder.read_summary(folder).get("stop_reason") == "time_limit"


def _warn_if_spent(config: RunConfig, folder: Path) -> None:
    evaluations, seconds = single.spent(folder)
    if config.max_evals is not None and evaluations >= config.max_evals:
        message = (
            f"The run has made {evaluations:,} evaluations, and --max-evals is its total. Give a "
            "larger one to go on."
        )
        warnings.warn(message, WfloWarning, stacklevel=3)
    elif _has_used_its_time(config, folder, seconds):
        message = "The run has used its time. Give --time-limit or --max-evals to go on."
        warnings.warn(message, WfloWarning, stacklevel=3)
