"""Gives any study that searches its folder, its record and a safe ending.

A study is a function from a ``Run`` to its summary. It is called again, from its beginning,
when its run is resumed; each search then takes up where the record leaves it.
"""

import signal
import sqlite3
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.case import Case
from wflo_mdao.compiled.threads import threads
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.model.other_wakes import other_models
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.config import RunConfig, versions
from wflo_mdao.runs.rehearsal import Needs, compiling_ahead
from wflo_mdao.runs.result import Result
from wflo_mdao.runs.run import Run
from wflo_mdao.runs.safeguard import earlier_summary, keep_better, require_sound_record

_SIGNALS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}
UNCHECKED = "unchecked"
"""The ``stop_reason`` of a result that is saved while its checks are still to come."""

Study = Callable[[Run], RunSummary]


def start(study: Study, run: Run, out: str | Path | None) -> Result:
    """Carry out a study. With ``out``, in a new run folder there."""
    if out is None:
        return _as_result(run, _summarize(study, run))
    folder = Path(out)
    mend = f"mend that, then go on with: wflo resume {run.part_of}" if run.part_of else None
    with run_folder.created(folder, run.case, run.config.document(), mend) as discard:
        try:
            return carry_out(study, run, folder)
        except BaseException as error:
            # Some input shows itself bad only to the algorithm, when just the start is scored.
            made = run.recorder.evaluations if run.recorder else 0
            if made <= isinstance(error, InputError) and not (folder / run_folder.SUMMARY).exists():
                discard()
            raise


def resume_run(study: Study, run: Run, folder: Path) -> Result:
    """Take up a run in a folder that is held, under its new configuration."""
    run.config = note_resume(run.config, folder)
    return carry_out(
        study, run, folder, earlier_summary(folder, run.case, spent(folder).evaluations)
    )


def note_resume(config: RunConfig, folder: Path) -> RunConfig:
    """Put a config in the place of a folder's, with a note of how far the run has come."""
    stored, (evaluations, seconds, _) = RunConfig.stored(folder), spent(folder)
    note = {"evaluations": evaluations, "seconds": seconds, "versions": versions()}
    config = replace(config, versions=stored.versions, resumes=[*stored.resumes, note])
    try:
        inputs = run_folder.read_config(folder).get("inputs", {})
        run_folder.write_config(folder, config.document() | {"inputs": inputs})
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; fix that, and resume again") from None
    return config


class Spent(NamedTuple):
    """What a run has taken of each kind of budget."""

    evaluations: int
    seconds: float
    work: float


def spent(folder: Path) -> Spent:
    """That of a folder's run; for a folder of many runs, the most of any."""
    records = [folder / FILE] if (folder / FILE).exists() else folder.glob(f"[!.]*/{FILE}")
    for path in (records := list(records)):
        require_sound_record(path.parent)
    read = [read_designs(path.parent) for path in records if path.stat().st_size]
    return Spent._make(max((getattr(d, key) for d in read), default=0) for key in Spent._fields)


def carry_out(study: Study, run: Run, folder: Path, earlier: RunSummary | None = None) -> Result:
    """Run a study in a folder that is held, on from its record and its ``earlier`` summary."""
    with ExitStack() as stack:
        stack.callback(run_folder.release_room, folder)
        try:
            run_folder.reserve_room(folder, len(run.case.layout))
            recorder = Recorder(folder, keep_all=run.config.record == "all")
        except (OSError, sqlite3.Error) as error:
            mend = f"; fix that, then go on with: wflo resume {run.part_of}" * bool(run.part_of)
            raise InputError(f"{folder}: the run cannot be written: {error}{mend}") from None
        run.recorder = recorder
        run.save_unchecked = partial(_save_unchecked, run, folder, earlier)
        with halting_on_signals(recorder):
            try:
                summary = keep_better(run.case, _summarize(study, run), earlier, run.totals())
                run_folder.release_room(folder)
                run_folder.write_result(folder, summary)
            finally:
                run_folder.release_room(folder)
                recorder.close()
    if recorder.failure or recorder.halt == "disk_full":
        lack = (
            f" The record lacks its last designs ({recorder.failure})." if recorder.failure else ""
        )
        message = (
            f"The disk is full or failing, and the best design so far has been written.{lack} "
            f"Make room, then go on with: wflo resume {run.part_of or folder}"
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    return _as_result(run, summary, folder)


def _save_unchecked(
    run: Run, folder: Path, earlier: RunSummary | None, summary: RunSummary
) -> None:
    totals = run.totals() | {"stop_reason": UNCHECKED}
    with warnings.catch_warnings(action="ignore", category=WfloWarning):
        summary = keep_better(run.case, summary.updated(**totals), earlier, totals)
    with suppress(OSError):  # on a full disk, the room that is set aside is for the last writing
        run_folder.write_result(folder, summary)


def _summarize(study: Study, run: Run) -> RunSummary:
    ahead = compiling_ahead(_needs(run.case)) if run.config.driver == "auto" else nullcontext()
    with threads(run.config.workers), threadpool_limits(1), ahead:
        summary = study(run)
        # Where objectives compete, the front is the choice.
        others = [] if summary.front_objectives else run.alternatives_to(summary)
    return summary.updated(alternatives=others, **run.totals())


def _needs(case: Case) -> Needs:
    others = tuple(wake for _, wake in other_models(case))
    return Needs(case.wake, others, bool(case.economics and case.economics.cabling))


def _as_result(run: Run, summary: RunSummary, folder: Path | None = None) -> Result:
    return Result(summary.layout_in(run.case), summary, run.case, folder)


class _Haltable(Protocol):
    halt: str | None


@contextmanager
def halting_on_signals(work: _Haltable) -> Iterator[None]:
    """Ctrl-C or SIGTERM ends the search between two evaluations; a second Ctrl-C, at once."""

    def halt(number: int, _: Any) -> None:
        if work.halt == "interrupted" and number == signal.SIGINT:
            raise KeyboardInterrupt
        work.halt = _SIGNALS[signal.Signals(number)]

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # A signal that the caller handles or ignores stays the caller's.
                if signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
                    stack.callback(signal.signal, number, signal.signal(number, halt))
        yield
