"""Optimizes a site for several turbine counts, and gives what each added turbine brings.

The metrics are those of Wagner, Veeramachaneni, Neumann and O'Reilly (2011), Table 4.
"""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wflo_mdao.assessment.design import aim_of
from wflo_mdao.assessment.records import Row
from wflo_mdao.assessment.studies import RunSummary, Sweep
from wflo_mdao.case import Case
from wflo_mdao.casefile.loading import changed_case
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.model.objective import refuse_weight_sweep
from wflo_mdao.model.problem import Extend, require_optimizable
from wflo_mdao.options import Count, configure, listed
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.wind import HOURS_PER_YEAR
from wflo_mdao.runs import repeats
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.runs.own_drivers import named_drivers
from wflo_mdao.runs.repeats import Job, MultiRun, RunCount
from wflo_mdao.runs.result import Result
from wflo_mdao.studies import optimize
from wflo_mdao.studies.evaluate import as_case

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
    config = RunConfig.of(
        study="sweep",
        settings=settings,
        driver=name,
        own_driver=bool(own),
        options=dict(options or {}),
        seed=seed,
        time_limit=time_limit,
        max_evals=max_evals,
        workers=workers,
        scheduler=scheduler,
        record=record,
    )
    return repeats.start(study, MultiRun(as_case(case), config, _on_progress, own, extend), out)


def study(multi_run: MultiRun) -> tuple[Layout, Sweep]:
    """The largest farms go first, since they take longest."""
    case, words = multi_run.case, multi_run.config.settings["counts"].split(",")
    counts = sorted(set(configure(_Settings, {"counts": words}, "").counts), reverse=True)
    _refuse_what_has_no_count(case)
    refuse_weight_sweep(case)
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
    layouts = [summary.layout_in(job.case) for job, summary in ended if summary.feasible]
    aim = ended[0][1].aim(case, config.staged) if ended else aim_of(case, config.staged)
    sound = [row for row in rows if row["feasible"] and row["value"] is not None]
    best = min(sound, key=lambda row: aim.sign * row["value"])["count"] if sound else None
    totals = multi_run.totals(len(rows), len(jobs))
    return [*layouts, case.layout][0], Sweep(
        objective=aim.name, sweep=rows, best_count=best, **totals
    )


def _row(job: Job, summary: RunSummary) -> Row:
    power, free = (
        1e3 * summary.value(k) / HOURS_PER_YEAR for k in ("aep_mwh", "wake_free_aep_mwh")
    )
    return {
        "count": len(job.case.layout),
        "value": summary.value(summary.aim(job.case, job.config.staged).name),
        **{key: summary.value(key) for key in ("aep_mwh", "efficiency", "feasible")},
        "wake_free_power_kw": free,
        "mean_power_kw": power,
        "wake_loss_kw": free - power,
        **{key: summary.value(key) for key in ("figures", "evaluations", "seconds")},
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
    if case.has_free_count:
        raise InputError("layout.free_count: a sweep sets the count; remove this key")
    if case.layout.kind.any():
        message = f"Every turbine of a sweep is of the type '{case.turbines[0].name}'."
        warnings.warn(message, WfloWarning, stacklevel=2)
