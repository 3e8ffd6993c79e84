"""Studies that are many optimizations: each in its own run folder, side by side, resumable."""

import io
import logging
import pickle
import re
import shutil
import tempfile
import warnings
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from openmdao.core.driver import Driver

from wflo_mdao.assessment.studies import RunSummary
from wflo_mdao.case import Case
from wflo_mdao.compiled.threads import thread_count
from wflo_mdao.drivers.catalogue import is_staging
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.evaluation.search import Search
from wflo_mdao.model.problem import Extend
from wflo_mdao.options import listed
from wflo_mdao.parallel.cluster import Cluster
from wflo_mdao.parallel.local import LocalPool, core_count
from wflo_mdao.parallel.messages import pack
from wflo_mdao.parallel.pool import WorkerPool
from wflo_mdao.plant.layout import Layout
from wflo_mdao.runs import run_folder, single
from wflo_mdao.runs.attainable import refuse_unattainable_case
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.runs.result import Result
from wflo_mdao.runs.run import Run
from wflo_mdao.runs.stored import load_run

_HALTS = ("interrupted", "terminated", "disk_full", single.UNCHECKED)
_log = logging.getLogger(__name__)


class RunCount(NamedTuple):
    """How many of a study's runs have ended."""

    done: int
    total: int


class JobOutput(NamedTuple):
    """What a run hands back."""

    warnings: list[tuple[str, type[Warning]]]
    archive: bytes | None = None
    """Its folder, if that is on another machine."""


@dataclass(frozen=True, eq=False)
class Job:
    """One optimization, and the name of its subfolder."""

    name: str
    case: Case
    config: RunConfig
    study: single.Study
    own_driver: Callable[[int], Driver] | None = None
    """Makes a driver of the user's from the seed."""
    extend: Extend | None = None

    @property
    def is_lost(self) -> bool:
        """Whether its driver was an object of an earlier process."""
        return self.config.own_driver and self.own_driver is None

    def check(self) -> None:
        """Raise now what the driver would refuse later."""
        if not self.extend:
            refuse_unattainable_case(self.case)
        config = replace(self.config, max_evals=1, time_limit=None, work=None, workers=1)
        with warnings.catch_warnings(action="ignore", category=WfloWarning):
            if not self.is_lost:
                run = replace(self._run(), config=config)
                run.search(run.prepare())

    def summary(self, parent: Path) -> RunSummary | None:
        """The run's summary, if it has come to its end under this job's limits."""
        if (summary := self.last_summary(parent)) is None:
            return None
        current = all(summary.run.get(key) == limit for key, limit in self.config.limits.items())
        return summary if current and summary.stop_reason not in _HALTS else None

    def last_summary(self, parent: Path) -> RunSummary | None:
        """The same however it ended."""
        has_ended = (parent / self.name / run_folder.SUMMARY).is_file()
        return load_run(parent / self.name, self.case) if has_ended else None

    def run(self, parent: Path, on_progress: Callable[[Search], None] | None = None) -> JobOutput:
        """Start the run, or take it up where its record ends."""
        folder, run = (
            parent / self.name,
            replace(self._run(), on_progress=on_progress, part_of=parent),
        )
        with warnings.catch_warnings(record=True, action="default", category=WfloWarning) as caught:
            if (folder / run_folder.CONFIG).exists():
                with run_folder.held(folder):
                    single.resume_run(self.study, run, folder)
            else:
                run_folder.clear_unbegun(folder)
                single.start(self.study, run, folder)
        return JobOutput([(str(item.message), item.category) for item in caught])

    def run_elsewhere(self, archive: bytes) -> JobOutput:
        """The same on a machine that cannot see the folder, which travels both ways."""
        with tempfile.TemporaryDirectory(prefix="wflo-") as scratch:
            _unpack(archive, Path(scratch, self.name))
            output = self.run(Path(scratch))
            return output._replace(archive=_archive(Path(scratch, self.name)))

    def _run(self) -> Run:
        driver = self.own_driver(self.config.seed) if self.own_driver else None
        if self.own_driver and not isinstance(driver, Driver):
            raise InputError(f"drivers: '{self.config.driver}' must return an OpenMDAO driver")
        if isinstance(driver, SearchDriver):  # the study's seed and limits replace its own
            free = dict.fromkeys((*self.config.limits, "scheduler"))
            driver.options.update(free | {"seed": self.config.seed})
        return Run(self.case, self.config, own_driver=driver, extend=self.extend)


@dataclass
class MultiRun:
    """A study of many runs: its case, its configuration and its folder."""

    case: Case
    config: RunConfig
    on_progress: Callable[[RunCount], None] | None = None
    own_drivers: Mapping[str, Callable[[int], Driver]] = field(default_factory=dict)
    """By name, each as a function of the seed."""
    extend: Extend | None = None
    other_cases: Sequence[Case] = ()
    """Of a comparison that begins. One that is resumed has them in its folder."""
    folder: Path = Path()
    halt: str | None = None

    @property
    def cores(self) -> int:
        """How many cores of this machine the study may use."""
        return self.config.workers or thread_count()

    def job_config(self, **changes: Any) -> RunConfig:
        """The config of one run, which has one core unless it is given more."""
        alone = replace(self.config, workers=1, scheduler=None, resumes=[])
        return replace(alone, study="optimize", settings={}, **changes)

    def job(self, name: str, case: Case, config: RunConfig, study: single.Study) -> Job:
        """One run, with the user's driver of the config's name if there is one."""
        return Job(name, case, config, study, self.own_drivers.get(config.driver), self.extend)

    def complete(self, jobs: Sequence[Job]) -> list[tuple[Job, RunSummary]]:
        """Bring the runs to their ends. Return those that have got there, with their summaries."""
        try:
            pack(self.extend)
        except (TypeError, pickle.PicklingError) as error:
            raise InputError(
                f"extend: it cannot be copied for each run ({error}). Give a function that holds "
                "no open file, lock or problem."
            ) from None
        waiting = [job for job in jobs if job.summary(self.folder) is None]
        if lost := [job for job in waiting if job.is_lost]:
            message = (
                f"{len(lost)} runs are left out, since their driver was an object, which is not "
                "stored. Give it again in Python: wflo.resume(folder, driver=…)."
            )
            warnings.warn(message, WfloWarning, stacklevel=2)
            waiting = [job for job in waiting if job not in lost]
        done = len(jobs) - len(waiting)
        show = self.on_progress or (lambda _: None)
        show(RunCount(done, len(jobs)))
        warned: dict[tuple[str, type[Warning]], dict[str, str]] = {}  # each run's own wording
        with ExitStack() as stack:
            pool = self._pool(waiting)
            ended = self._by(stack.enter_context(pool), waiting) if pool else self._here(waiting)
            for job, output in ended:
                if output.archive:
                    _unpack(output.archive, self.folder / job.name)
                for message, category in output.warnings:
                    alike = re.sub(r"[\d.,]+%", "", message), category
                    warned.setdefault(alike, {})[job.name] = message
                done += job.summary(self.folder) is not None
                show(RunCount(done, len(jobs)))
        for job in jobs if not self.halt else ():
            if (last := job.last_summary(self.folder)) and last.stop_reason == "disk_full":
                self.halt = last.stop_reason
        for (_, category), messages in warned.items():
            names = sorted(messages)
            few = names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"]
            which = f", as in {names[0]}" * (len(set(messages.values())) > 1)
            warnings.warn(f"In {listed(few)}{which}: {messages[names[0]]}", category, stacklevel=2)
        return [(job, summary) for job in jobs if (summary := job.summary(self.folder))]

    def totals(self, done: int, total: int) -> dict[str, Any]:
        """The keys that the summary of every such study has."""
        reason = "complete" if done == total else self.halt or "incomplete"
        money = {"currency": self.case.economics.currency} if self.case.economics else {}
        return {
            "case": self.case.name,
            **money,
            "stop_reason": reason,
            "run": self.config.document(),
        }

    def _pool(self, jobs: Sequence[Job]) -> WorkerPool | None:
        if jobs and self.config.scheduler is not None:
            return Cluster(self.config.scheduler, self.config.workers)
        size = min(self.cores, len(jobs))
        if size > core_count() and self.config.time_limit is not None:
            size = core_count()
            _log.info(f"Runs against the clock need a core each, so {size} go at once.")
        return LocalPool(size) if size > 1 else None

    def _here(self, jobs: Sequence[Job]) -> Iterator[tuple[Job, JobOutput]]:
        def pass_on_a_halt(search: Search) -> None:
            if self.halt and search.recorder:
                search.recorder.halt = self.halt

        for job in jobs:
            if not self.halt:
                yield job, job.run(self.folder, pass_on_a_halt)

    def _by(self, pool: WorkerPool, jobs: Sequence[Job]) -> Iterator[tuple[Job, JobOutput]]:
        remote, folder = isinstance(pool, Cluster), self.folder.absolute()
        tasks = [
            _RemoteJob(job, folder / job.name) if remote else partial(job.run, folder)
            for job in jobs
        ]
        for place, output in pool.completed(tasks, lambda: self.halt):
            yield jobs[place], output


@dataclass
class _RemoteJob:
    """A job for a cluster. Its folder is read only when its turn comes."""

    job: Job
    folder: Path

    def __call__(self) -> JobOutput:
        return self.job.run(self.folder.parent)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (self.job.run_elsewhere, _archive(self.folder))


Study = Callable[[MultiRun], tuple[Layout, Any]]
"""Gives the best run's layout, and the summary."""


def start(study: Study, multi_run: MultiRun, out: str | Path | None) -> Result:
    """Carry out a study in a new folder, or without ``out`` in one that is not kept."""
    config, makers = multi_run.config, multi_run.own_drivers
    drivers = (makers[n](config.seed) if n in makers else n for n in config.driver.split(","))
    config = config.with_parts(multi_run.case, multi_run.extend)
    multi_run.config = config = replace(config, staged=any(map(is_staging, drivers)))
    if out is None:
        with tempfile.TemporaryDirectory(prefix="wflo-") as scratch:
            multi_run.config = replace(config, record="improvements")
            result = carry_out(study, multi_run, Path(scratch))
        return replace(
            result, assessment=result.assessment.updated(run=config.document()), folder=None
        )
    folder = Path(out)
    with run_folder.created(folder, multi_run.case, multi_run.config.document()) as discard:
        try:
            return carry_out(study, multi_run, folder)
        except InputError:
            if not any(path.is_dir() for path in folder.iterdir()):
                discard()
            raise


def carry_out(study: Study, multi_run: MultiRun, folder: Path) -> Result:
    """Run a study in a folder that is held, on from whatever its runs have done."""
    multi_run.folder = folder
    with single.halting_on_signals(multi_run):
        layout, summary = study(multi_run)
        try:
            run_folder.write_summary(folder, summary)
        except OSError as error:
            raise InputError(
                f"{folder}: {error.strerror}; fix that, then go on with: wflo resume {folder}"
            ) from None
    return Result(layout, summary, multi_run.case, folder)


def _archive(folder: Path) -> bytes:
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as files:
        for path in folder.glob("[!.]*"):
            files.write(path, path.name)
    return archive.getvalue()


def _unpack(archive: bytes, folder: Path) -> None:
    """Put a folder in place whole, so that a crash leaves no half of it."""
    draft, old = (folder.with_name(f".{folder.name}.{end}") for end in ("part", "old"))
    for path in (draft, old):
        shutil.rmtree(path, ignore_errors=True)
    draft.mkdir()
    zipfile.ZipFile(io.BytesIO(archive)).extractall(draft)
    with suppress(FileNotFoundError):
        folder.rename(old)
    draft.rename(folder)
    shutil.rmtree(old, ignore_errors=True)
