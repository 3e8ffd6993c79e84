"""Optimizes a case with one driver."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import openmdao.api as om
from openmdao.core.driver import Driver

from wflo_mdao.case import Case
from wflo_mdao.drivers.catalogue import algorithm_class, is_staging, make_driver, name_of
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.drivers.staging.driver import StagingDriver
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.search import Search
from wflo_mdao.mdao import internals
from wflo_mdao.model.plan import STAGED_OBJECTIVE
from wflo_mdao.model.problem import Extend
from wflo_mdao.results.economics import check_costable
from wflo_mdao.results.gain import compared
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import only_farm
from wflo_mdao.results.stages import staged_result
from wflo_mdao.runs import single
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.runs.run import Run
from wflo_mdao.studies.evaluate import as_case, set_up
from wflo_mdao.studies.optimize.fronts import pareto_search, weight_sweep


class _Default(str):
    """A default that can be told from the same word when that is given."""


_AUTO = _Default("auto")


def optimize(
    case: Case | str | Path | om.Problem,
    driver: Any = _AUTO,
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
    _on_progress: Callable[[Search], None] | None = None,
) -> Result:
    """The best design that a driver finds. With ``out``, the run folder is written there.

    ``case`` may be a problem with one farm, which is left at that design. ``driver`` is a name,
    whatever else ``make_driver`` takes, or any OpenMDAO driver, which then brings its own options
    and seed. A problem that has been given a driver keeps it by default.
    """
    if not isinstance(case, om.Problem):
        run = new_run(as_case(case), locals(), study="optimize", staged=is_staging(driver))
        return single.start(study, run, out)
    farm = only_farm(set_up(case, extend))
    if driver is _AUTO and type(case.driver) is not Driver:
        driver = case.driver
    config = {"study": "optimize", "extension": "problem", "staged": farm.is_staged}
    return single.start(
        study, replace(new_run(farm.given_case, locals(), **config), problem=case), out
    )


def new_run(case: Case, arguments: Mapping[str, Any], **config: Any) -> Run:
    """A run from the arguments of a study's function, and the rest of its configuration."""
    driver = arguments["driver"]
    if isinstance(driver, Driver) and (arguments["options"] or arguments["seed"]):
        raise InputError("options and seed go with a driver's name; set them on the driver itself")
    own = own_driver(driver, arguments["seed"], arguments["options"])
    if isinstance(own, SearchDriver):
        config["seed"] = own.options["seed"]
    config |= {"driver": name_of(own or driver), "own_driver": own is not None}
    whole = RunConfig.of_call(arguments, **config)
    return Run(case, whole, arguments["_on_progress"], own, arguments["extend"])


def own_driver(given: Any, seed: int, options: Mapping[str, Any] | None = None) -> Driver | None:
    """The driver of whatever a user gave, unless that is a name."""
    if isinstance(given, str | Driver):
        return None if isinstance(given, str) else given
    return make_driver(given, seed=seed, **options or {})


def study(run: Run) -> Result:
    """One search of the run's problem; or with several objectives, perhaps their front."""
    case = run.case
    check_costable(case)
    if run.config.staged:
        return staged_search(run)
    if len(case.weights) > 1 and not run.problem:
        if _finds_fronts(run):
            raise InputError(
                f"objective: {run.config.driver} finds the whole front, and needs no sweep. Give "
                "one number for each objective, or another driver."
            )
        return weight_sweep(run)
    problem = run.prepare(front=len(case.objectives) > 1 and _finds_fronts(run))
    initial = run.start_of(problem)
    if _finds_fronts(run):
        problem.final_setup()
        if sum(len(item.indices) for item in internals.declared(problem.driver).objectives) > 1:
            return pareto_search(run, problem, initial)
    run.search(problem)
    return compared(case, run.solution_of(problem), initial)


def staged_search(run: Run, driver: Driver | None = None) -> Result:
    """A search of the staged problem. Only a staging driver changes its build order."""
    problem = run.prepare()
    farm, initial = only_farm(problem), run.start_of(problem)
    run.search(problem, driver=driver)
    plots = problem.driver.plots if isinstance(problem.driver, StagingDriver) else ()
    method = name_of(problem.driver)
    weighed = farm.get_val(STAGED_OBJECTIVE).item() if method == "weighted" else None
    return staged_result(run.case, method, run.solution_of(problem), initial, plots, weighed)


def _finds_fronts(run: Run) -> bool:
    if (own := run.own_driver) is None:
        return getattr(algorithm_class(run.config.driver), "multi_objective", False)
    return isinstance(own, SearchDriver) and own.algorithm.multi_objective
