"""Plans a farm that is built in stages."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from openmdao.core.driver import Driver

from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.search import Search
from wflo_mdao.files.case_file import changed_case
from wflo_mdao.files.notices import warn
from wflo_mdao.groups.problem import require_optimizable
from wflo_mdao.options import unknown
from wflo_mdao.plant.design import BinaryMode
from wflo_mdao.plant.staging import Stages
from wflo_mdao.results.economics import check_costable
from wflo_mdao.results.result import Result
from wflo_mdao.runs import single
from wflo_mdao.studies.evaluate import as_case
from wflo_mdao.studies.optimize import new_run
from wflo_mdao.studies.stage.methods import NO_DRIVER, joint, removal, weighted
from wflo_mdao.studies.stage.summary import staged_result

_METHODS = {"removal": removal, "weighted": weighted, "joint": joint}
_TIME_LIMIT = 90.0  # s, for a run without a budget


def stage(
    case: Case | str | Path,
    method: str = "joint",
    driver: str | Driver | None = None,
    *,
    layout: str | Path | None = None,
    options: Mapping[str, Any] | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    max_evals: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    record: str = "all",
    out: str | Path | None = None,
    _on_progress: Callable[[Search], None] | None = None,
) -> Result:
    """A layout and its build order, by the method 'removal', 'weighted' or 'joint'.

    ``layout`` is a file to take the place of the case's own. The driver 'none' keeps the layout as
    it is, which 'removal' does by default when it is given such a file.
    """
    if method not in _METHODS:
        raise InputError(unknown("method", method, _METHODS))
    if not isinstance(layout, str | Path | None):
        raise InputError("layout: give a file, or set layout.table in the case")
    if driver is None:
        defaults = {"removal": NO_DRIVER if layout else "eps", "weighted": "eps", "joint": "auto"}
        driver = defaults[method]
    case = changed_case(as_case(case), {"layout.file": layout}) if layout else as_case(case)
    run = new_run(case, locals(), study="stage", settings={"method": method})
    return single.start(study, run, out)


def study(run: single.Run) -> Result:
    """The searches of the run's method."""
    case, config = run.case, run.config
    method = config.settings.get("method", "")
    if method not in _METHODS:
        raise InputError(unknown("method", method, _METHODS))
    stages = case.staging.of(len(case.layout))
    _refuse_what_cannot_be_staged(run, stages)
    for key in ("plots", "weights"):
        if method != "weighted" and getattr(case.staging, key):
            warn(f"staging.{key} is not used by the method {method}, but by weighted alone.")
    if config.max_evals is None and config.time_limit is None:
        config = replace(config, time_limit=_TIME_LIMIT)
    # The copy keeps the searches' other layouts, which have no build order, out of the result.
    found = _METHODS[method](replace(run, config=config), stages)
    return staged_result(case, stages, method, found)


def _refuse_what_cannot_be_staged(run: single.Run, stages: Stages) -> None:
    case, config = run.case, run.config
    require_optimizable(case)
    check_costable(case)
    if isinstance(case.placement, BinaryMode) and case.placement.free_count:
        raise InputError("layout.free_count: stages need a fixed number of turbines; remove it")
    if any(stages.capital_limits) and case.economics is None:
        raise InputError("staging.capital_limits: the case has no costs; add economics")
    if config.driver == NO_DRIVER and config.options:
        raise InputError("--option: the driver 'none' has no settings; name another driver")
    if config.driver == NO_DRIVER and (len(stages) == 1 or config.settings["method"] == "weighted"):
        raise InputError(
            "the driver 'none' leaves nothing to search with one stage, or with the method "
            "weighted; name another driver"
        )
