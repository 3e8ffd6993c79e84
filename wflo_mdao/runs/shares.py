"""Divides a run's budget among its searches."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import openmdao.api as om
from numpy.typing import ArrayLike

from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.runs.single import Run
from wflo_mdao.search.protocol import Algorithm

_INSTANT = 1e-9  # s


def search_with_share(
    run: Run,
    problem: om.Problem,
    name: str,
    share: float,
    *,
    algorithm: Algorithm | None = None,
    start: Mapping[str, ArrayLike] | None = None,
    **changes: Any,
) -> None:
    """Search with a share of what is left of the budget. With none left, stay at the start.

    An ``algorithm`` takes the place of the run's driver.
    """
    config, ended = run.config, run.searches
    evaluations = config.max_evals and config.max_evals - sum(
        search.budget.evaluations for search in ended
    )
    seconds = config.time_limit and config.time_limit - sum(search.seconds for search in ended)
    spent = any(left is not None and left <= 0 for left in (evaluations, seconds))
    if run.recorder:
        skipped = spent and all(leg.search != name for leg in run.recorder.legs)
    else:
        skipped = spent or any(search.stop_reason == "interrupted" for search in ended)
    if skipped:
        problem.setup()
        for variable, value in (start or {}).items():
            problem.set_val(variable, value)
        problem.run_model()
        return
    if algorithm:
        run = replace(run, own_driver=SearchDriver(algorithm, seed=config.seed))
    if evaluations is not None:
        changes["max_evals"] = max(math.ceil(share * evaluations), 1)
    if seconds is not None:
        changes["time_limit"] = max(share * seconds, _INSTANT)
    run.search(problem, name, start=start, **changes)
