"""Gives any study that searches its folder, its record and a safe ending.

A study is a function from a ``Run`` to a ``Result``. It is called again, from its beginning,
when its run is resumed; each search then takes up where the record leaves it.
"""

import signal
import sqlite3
import threading
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Protocol

import openmdao.api as om
from numpy.typing import ArrayLike
from openmdao.core.driver import Driver
from threadpoolctl import threadpool_limits

from wflo_mdao.case import Case
from wflo_mdao.compiled.threads import threads
from wflo_mdao.drivers.catalogue import make_driver
from wflo_mdao.drivers.foreign import run_foreign
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.search import Search
from wflo_mdao.files.notices import warn
from wflo_mdao.groups.farm import WindFarm
from wflo_mdao.plant.layout import Layout
from wflo_mdao.recording.reader import read_designs
from wflo_mdao.recording.schema import FILE
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.results.alternatives import alternatives, shortlisted_layouts
from wflo_mdao.results.result import Result
from wflo_mdao.runs import run_folder
from wflo_mdao.runs.config import RunConfig, versions
from wflo_mdao.search.termination import Budget

_SIGNALS = {signal.SIGINT: "interrupted", signal.SIGTERM: "terminated"}


@dataclass
class Run:
    """One run of a study: its case, its configuration, its record and its searches."""

    case: Case
    config: RunConfig
    on_progress: Callable[[Search], None] | None = None
    own_driver: Driver | None = None
    recorder: Recorder | None = None
    searches: list[Search] = field(default_factory=list)
    """The searches that have ended."""
    candidates: Iterable[Layout] = ()
    """For the alternatives, best first: those of the last search that had all the turbines."""

    def search(
        self,
        problem: om.Problem,
        name: str = "search",
        *,
        start: Mapping[str, ArrayLike] | None = None,
        **changes: Any,
    ) -> Search:
        """Set a problem up, give it the values of ``start``, and leave it at the best design.

        Each search of a study needs its own ``name``. ``changes`` to the configuration are for it
        alone: a share of ``max_evals``, say. Only the last search that has begun can be extended.
        """
        config = replace(self.config, **changes)
        limits = {key: getattr(config, key) for key in ("max_evals", "time_limit", "workers")}
        if taken := sorted(config.options.keys() & {"name", "seed", *limits}):
            raise InputError(f"--option {taken[0]}: this is not a setting of the driver; remove it")
        problem.driver = driver = self.own_driver or make_driver(
            config.driver, seed=config.seed, **limits, **config.options
        )
        problem.setup()
        for variable, value in (start or {}).items():
            problem.set_val(variable, value)
        keywords: Any = {"name": name, "recorder": self.recorder, "on_progress": self.on_progress}
        if isinstance(driver, SearchDriver):
            given = limits | {"scheduler": config.scheduler}
            driver.options.update({k: v for k, v in given.items() if v is not None})
            driver.search_keywords = keywords
            try:
                problem.run_driver()
            finally:
                driver.search_keywords = {}
            assert driver.search is not None
            self.searches.append(driver.search)
        else:
            if config.scheduler is not None:
                warn(f"{config.driver} asks for one design at a time, so the cluster is not used.")
            budget = Budget(config.max_evals, config.time_limit)
            self.searches.append(run_foreign(problem, budget, **keywords))
        search, model = self.searches[-1], problem.model
        count = len(self.case.layout)
        whole = isinstance(model, WindFarm) and len(model.given_case.layout) == count
        if whole and search.budget.evaluations:
            self.candidates = shortlisted_layouts(Formulation(driver), search.shortlist)
        return search

    def totals(self) -> dict[str, Any]:
        """The keys that every run's summary has."""
        return {
            "driver": self.config.driver,
            "seed": self.config.seed,
            "evaluations": sum(search.budget.evaluations for search in self.searches),
            "counts": dict(sum((search.counts for search in self.searches), Counter())),
            "seconds": sum(search.seconds for search in self.searches),
            "stop_reason": self.searches[-1].stop_reason,
            "run": self.config.document(),
        }


Study = Callable[[Run], Result]


def start(study: Study, run: Run, out: str | Path | None) -> Result:
    """Carry out a study. With ``out``, in a new run folder there."""
    if out is None:
        return _summed(study, run)
    folder = Path(out)
    with run_folder.created(folder, run.case, run.config.document()) as discard:
        try:
            return carry_out(study, run, folder)
        except BaseException as error:
            # Some input shows itself bad only to the algorithm, when just the start is scored.
            made = run.recorder.evaluations if run.recorder else 0
            if made <= isinstance(error, InputError):
                discard()
            raise


def go_on(study: Study, run: Run, folder: Path) -> Result:
    """Take up a run in a folder that is held, under its new configuration."""
    run.config = note_resume(run.config, folder)
    return carry_out(study, run, folder)


def note_resume(config: RunConfig, folder: Path) -> RunConfig:
    """Put a config in the place of a folder's, with a note of how far the run has come."""
    stored, (evaluations, seconds) = RunConfig.stored(folder), spent(folder)
    note = {"evaluations": evaluations, "seconds": seconds, "versions": versions()}
    config = replace(config, versions=stored.versions, resumes=[*stored.resumes, note])
    try:
        run_folder.write_config(folder, config.document())
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}; mend that, and resume again") from None
    return config


def spent(folder: Path) -> tuple[int, float]:
    """A run's evaluations and seconds; for a folder of many runs, the most of any."""
    records = [folder / FILE] if (folder / FILE).exists() else folder.glob(f"[!.]*/{FILE}")
    read = [read_designs(path.parent) for path in records if path.stat().st_size]
    evaluations = max((designs.evaluations for designs in read), default=0)
    return evaluations, max((designs.seconds for designs in read), default=0.0)


def carry_out(study: Study, run: Run, folder: Path) -> Result:
    """Run a study in a folder that is held, on from whatever its record has."""
    with ExitStack() as stack:
        stack.callback(run_folder.release_room, folder)
        try:
            run_folder.reserve_room(folder, len(run.case.layout))
            recorder = Recorder(folder, keep_all=run.config.record == "all")
        except (OSError, sqlite3.Error) as error:
            raise InputError(f"{folder}: the run cannot be written: {error}") from None
        run.recorder = recorder
        with halting_on_signals(recorder):
            try:
                result = _summed(study, run)
                run_folder.release_room(folder)
                run_folder.write_result(folder, result.summary)
            finally:
                run_folder.release_room(folder)
                recorder.close()
    if recorder.failure or recorder.halt == "disk_full":
        lack = (
            f" The record lacks its last designs ({recorder.failure})." if recorder.failure else ""
        )
        message = (
            f"The disk is full or failing, and the best design so far has been written.{lack} "
            f"Make room, then go on with: wflo resume {folder}"
        )
        warnings.warn(message, WfloWarning, stacklevel=2)
    return replace(result, folder=folder)


def _summed(study: Study, run: Run) -> Result:
    with threads(run.config.workers), threadpool_limits(1):
        result = study(run)
        # Where objectives compete, the front is the choice.
        candidates = () if "front" in result.summary else run.candidates
        others = alternatives(run.case, result.layout, candidates)
    return replace(result, summary={**result.summary, "alternatives": others, **run.totals()})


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
