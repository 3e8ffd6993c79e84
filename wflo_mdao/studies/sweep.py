"""Optimizes a site for several turbine counts, and gives what each added turbine brings.

The metrics are those of Wagner, Veeramachaneni, Neumann and O'Reilly (2011), Table 4.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.disciplines.energy.components.power import HOURS_PER_YEAR
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.model.problem import Extend, require_optimizable
from wflo_mdao.options import Count, configure, listed
from wflo_mdao.plant.design import BinaryMode
from wflo_mdao.results.alternatives import objective_of, valuation
from wflo_mdao.results.result import Result
from wflo_mdao.runs import repeats
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.runs.own_drivers import named_drivers
from wflo_mdao.runs.repeats import Job, MultiRun, RunCount
from wflo_mdao.studies import optimize
from wflo_mdao.studies.evaluate import as_case
from wflo_mdao.studies.export import result_case

_GAINS = {
    "added": "count",
    "gain_kw": "mean_power_kw",
    "wake_free_gain_kw": "wake_free_power_kw",
    "gain_loss_kw": "wake_loss_kw",
}


@dataclass(frozen=True)
class _Settings:
    counts: list[Count]


def sweep(
    case: Case | str | Path,
    counts: str | Sequence[int],
    driver: Any = "auto",
    *,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_evals: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    record: str = "all",
    out: str | Path | None = None,
    extend: Extend | None = None,
    _on_progress: Callable[[RunCount], None] | None = None,
) -> Result:
    """One optimization for each number of turbines. The limits are each run's, and the layout is
    that of the largest feasible count. See docs/reference/comparisons.md."""
    settings = {"counts": counts if isinstance(counts, str) else ",".join(map(str, counts))}
    (name,), own = named_drivers([driver])
    config = RunConfig.of_call(
        locals(), study="sweep", settings=settings, driver=name, own_driver=bool(own)
    )
    return repeats.start(study, MultiRun(as_case(case), config, _on_progress, own, extend), out)


def study(multi_run: MultiRun) -> Result:
    """The largest farms go first, since they take longest."""
    case, words = multi_run.case, multi_run.config.settings["counts"].split(",")
    counts = sorted(set(configure(_Settings, {"counts": words}, "").counts), reverse=True)
    _refuse_what_has_no_count(case)
    cores = 1 if multi_run.config.scheduler else max(multi_run.cores // len(counts), 1)
    config = multi_run.job_config(workers=cores)
    jobs = [
        multi_run.job(f"count-{count}", _with_count(case, count), config, optimize.study)
        for count in counts
    ]
    jobs[-1].check()

    ended = multi_run.complete(jobs)
    rows = [_row(job, summary) for job, summary in reversed(ended)]
    last = dict.fromkeys(_GAINS.values(), 0)
    for row in rows:
        row |= {
            gain: row[of] - last[of] if row["feasible"] else None for gain, of in _GAINS.items()
        }
        last = row if row["feasible"] else last
    if crowded := [str(row["count"]) for row in rows if not row["feasible"]]:
        message = f"No feasible layout was found for {listed(crowded)} turbines."
        warnings.warn(message, WfloWarning, stacklevel=2)
    largest = result_case(multi_run.folder / f"count-{last['count']}") if last["count"] else case
    objective, sign = objective_of(case, ended[0][1] if ended else {}, config.staged)
    sound = [row for row in rows if row["feasible"] and row["value"] is not None]
    best = min(sound, key=lambda row: sign * row["value"])["count"] if sound else None
    summary = {"case": case.name, "objective": objective, "sweep": rows, "best_count": best}
    return Result(largest.layout, summary | multi_run.totals(case, len(rows), len(jobs)))


def _row(job: Job, summary: Mapping[str, Any]) -> dict[str, Any]:
    power, free = (1e3 * summary[key] / HOURS_PER_YEAR for key in ("aep_mwh", "wake_free_aep_mwh"))
    value = valuation(job.case, job.config.staged)(summary)
    return {
        "count": len(job.case.layout),
        "value": value if np.isfinite(value) else None,
        **{key: summary[key] for key in ("aep_mwh", "efficiency", "feasible")},
        "wake_free_power_kw": free,
        "mean_power_kw": power,
        "wake_loss_kw": free - power,
        **{key: summary[key] for key in ("evaluations", "seconds")},
        "folder": job.name,
    }


def _with_count(case: Case, count: int) -> Case:
    try:
        changed = changed_case(case, {"layout.count": count})
        require_optimizable(changed)
    except InputError as error:
        raise InputError(f"--counts {count}: {error}") from None
    return changed


def _refuse_what_has_no_count(case: Case) -> None:
    if isinstance(case.placement, BinaryMode) and case.placement.free_count:
        raise InputError("layout.free_count: a sweep sets the count; remove this key")
    if case.layout.kind.any():
        message = f"Every turbine of a sweep is of the type '{case.turbines[0].name}'."
        warnings.warn(message, WfloWarning, stacklevel=2)
