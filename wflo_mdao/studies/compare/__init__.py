"""Compares drivers on one case, from the same starts and at an equal budget."""

import dataclasses
import logging
import pickle
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

import numpy as np
from openmdao.core.driver import Driver

from wflo_mdao.case import Case
from wflo_mdao.drivers.catalogue import algorithm_class
from wflo_mdao.errors import InputError
from wflo_mdao.files.case_file import changed_case
from wflo_mdao.groups.farm import siting_rules
from wflo_mdao.options import Count, Finite, configure, unknown
from wflo_mdao.parallel.messages import packed
from wflo_mdao.plant.design import ArrayMode
from wflo_mdao.recording.reader import Curve, read_designs
from wflo_mdao.results.alternatives import sign, valuation
from wflo_mdao.results.result import Result
from wflo_mdao.runs import repeats
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.runs.repeats import Job, MultiRun, RunCount
from wflo_mdao.studies import optimize
from wflo_mdao.studies.compare.ranking import RankedRun, ranking_of
from wflo_mdao.studies.evaluate import as_case
from wflo_mdao.studies.export import result_case

DriverChoice: TypeAlias = str | Driver | Callable[[int], Driver]

_TIME_LIMIT = 60.0
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Settings:
    drivers: str
    seeds: Count
    starts: Literal["case", "random"]
    target: Finite | None
    objects: tuple[str, ...] = ()
    """The names of the drivers that were Python objects."""


def compare(
    case: Case | str | Path,
    drivers: str | Sequence[DriverChoice] | Mapping[str, DriverChoice],
    *,
    seeds: int = 5,
    starts: str = "case",
    target: float | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_evals: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    record: str = "all",
    out: str | Path | None = None,
    _on_progress: Callable[[RunCount], None] | None = None,
) -> Result:
    """Run each driver with ``seeds`` seeds from ``seed`` on, and rank them. The limits are each
    run's, and the layout is the best run's. See docs/comparing.md.

    A driver is a name, an OpenMDAO driver, or a function that makes one from a seed. A mapping
    gives the last two their names.
    """
    named = _named(drivers)
    own = {name: _maker(given) for name, given in named.items() if not isinstance(given, str)}
    if time_limit is None and max_evals is None:
        time_limit = _TIME_LIMIT
        _log.info(f"Each run gets {time_limit:g} s. Set that with --time-limit or --max-evals.")
    settings = {"drivers": ",".join(named), "seeds": seeds, "starts": starts, "target": target}
    settings |= {"objects": list(own)} if own else {}
    config = RunConfig.of_call(
        locals(), study="compare", settings=settings, driver=",".join(named), own_driver=bool(own)
    )
    return repeats.start(study, MultiRun(as_case(case), config, _on_progress, own), out)


def study(multi_run: MultiRun) -> Result:
    """All drivers take their first seed before any takes its second."""
    case, config, value = multi_run.case, multi_run.config, valuation(multi_run.case)
    settings = configure(_Settings, config.settings, "")
    names = settings.drivers.split(",")
    options = _options([name for name in names if name not in settings.objects], config.options)
    jobs = []
    for seed in range(config.seed, config.seed + settings.seeds):
        start = _scattered(case, seed) if settings.starts == "random" else case
        for name in names:
            own, make = name in settings.objects, multi_run.own_drivers.get(name)
            its = multi_run.job_config(
                driver=name, own_driver=own, options=options.get(name, {}), seed=seed
            )
            jobs.append(Job(f"{name}-{seed}", start, its, optimize.study, make))
    for job in jobs[: len(names)]:
        job.check()

    ended = sorted(multi_run.complete(jobs), key=lambda pair: names.index(pair[0].config.driver))
    ranked_runs = [
        _ranked_run(multi_run.folder, job, summary, value(summary)) for job, summary in ended
    ]
    best = min(ranked_runs, key=lambda run: run.cost(sign(case)), default=None)
    axis = "seconds" if config.max_evals is None else "evaluations"
    summary = {
        "case": case.name,
        "objective": case.objective,
        "runs": [run.row for run in ranked_runs],
        **ranking_of(ranked_runs, sign(case), settings.target, axis),
        "best_run": best and best.row["folder"],
        **multi_run.totals(len(ended), len(jobs)),
    }
    if len(ended) < len(jobs):
        summary["verdict"].insert(0, f"Only {len(ended)} of the {len(jobs)} runs have ended.")
    return Result(
        (result_case(multi_run.folder / best.row["folder"]) if best else case).layout, summary
    )


def _ranked_run(parent: Path, job: Job, summary: Mapping[str, Any], value: float) -> RankedRun:
    keys = ("driver", "seed", "evaluations", "aep_mwh", "feasible", "seconds", "counts")
    row = {key: summary[key] for key in (*keys, "stop_reason")}
    row |= {"value": value if np.isfinite(value) else None, "folder": job.name}
    row["feasible"] &= row["value"] is not None
    designs = read_designs(parent / job.name)
    curve = designs.best_so_far()
    if not row["feasible"]:
        curve = Curve._make(column[:0] for column in curve)
    elif len(curve.objective) and designs.objective_names == [job.case.objective]:
        curve.objective[-1] = value  # as it is reported, which may differ in its last digits
    else:
        curve = Curve(*(np.array([end]) for end in (row["evaluations"], row["seconds"], value)))
    return RankedRun(row, curve)


def _named(
    drivers: str | Sequence[DriverChoice] | Mapping[str, DriverChoice],
) -> dict[str, DriverChoice]:
    if isinstance(drivers, str):
        drivers = [name.strip() for name in drivers.split(",") if name.strip()]
    if isinstance(drivers, Mapping):
        pairs = list(drivers.items())
    else:
        pairs = [(_name(given), given) for given in drivers]
    if not pairs:
        raise InputError("--drivers: name the drivers to compare, as in auto,ga,slsqp")
    for name, given in pairs:
        if isinstance(given, str):
            algorithm_class(given)
            if given != name:
                raise InputError(f"drivers: for '{given}' under another name, use make_driver")
        elif not (isinstance(given, Driver) or callable(given)):
            raise InputError(f"drivers: {given!r:.60} is no name, driver or function of a seed")
        if not re.fullmatch(r"\w[\w.+ -]{0,60}", str(name)):
            raise InputError(
                f"drivers: '{name}' cannot name a folder; name it plainly in a dictionary"
            )
        if [str(other).lower() for other, _ in pairs].count(str(name).lower()) > 1:
            raise InputError(f"--drivers: '{name}' comes twice; give each driver its own name")
    return {str(name): given for name, given in pairs}


def _name(given: DriverChoice) -> str:
    return given if isinstance(given, str) else getattr(given, "__name__", type(given).__name__)


def _maker(given: Any) -> Callable[[int], Driver]:
    """Each run needs a driver of its own, perhaps in another process."""
    try:
        message = packed(given)
    except (TypeError, pickle.PicklingError) as error:
        raise InputError(
            f"drivers: {given!r:.60} cannot be copied for each run ({error}). Give a function that "
            "makes the driver from a seed, and holds no open file or lock."
        ) from None
    return (lambda _: pickle.loads(message)) if isinstance(given, Driver) else given


def _options(names: list[str], options: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """``driver.key`` is one driver's setting, and a plain key that of all which have it."""
    known = {name: [f.name for f in dataclasses.fields(algorithm_class(name))] for name in names}
    result: dict[str, dict[str, Any]] = {name: {} for name in names}
    for key in sorted(options, key=lambda key: "." in key):
        owner, _, setting = key.rpartition(".")
        takers = [name for name in names if owner in ("", name) and setting in known[name]]
        if not takers:
            choices = [f"{name}.{setting}" for name in names for setting in known[name]]
            raise InputError(f"--option: {unknown('setting', key, choices)}")
        for name in takers:
            result[name][setting] = options[key]
    return result


def _scattered(case: Case, seed: int) -> Case:
    """The case with its turbines at a seed's random places."""
    if case.weights or "position" not in case.design or isinstance(case.placement, ArrayMode):
        raise InputError(
            "--starts random needs position in the design, no array mode, and an objective "
            "without weights, which are relative to the start. Use --starts case."
        )
    x, y, *_ = siting_rules(case).scattered(np.random.default_rng([seed, 1]), case.layout.geometry)
    table = {**case.document["layout"]["table"], "x": x.tolist(), "y": y.tolist()}
    return changed_case(case, {"layout.table": table})
