"""Optimizes a case with one driver."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from openmdao.core.driver import Driver

from wflo_mdao.case import Case
from wflo_mdao.drivers.catalogue import algorithm_class
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.search import Search
from wflo_mdao.groups.problem import build_problem
from wflo_mdao.results.economics import check_costable
from wflo_mdao.results.gain import compared
from wflo_mdao.results.result import Result
from wflo_mdao.runs import single
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.studies.evaluate import as_case


def optimize(
    case: Case | str | Path,
    driver: str | Driver = "auto",
    *,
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
    """The best design that a driver finds. With ``out``, the run folder is written there.

    ``driver`` is a name, or any OpenMDAO driver, which then brings its own options and seed.
    """
    return single.start(study, new_run(as_case(case), locals(), study="optimize"), out)


def new_run(case: Case, arguments: Mapping[str, Any], **config: Any) -> single.Run:
    """A run from the arguments of a study's function, and the rest of its configuration."""
    driver = arguments["driver"]
    own = driver if isinstance(driver, Driver) else None
    if own and (arguments["options"] or arguments["seed"]):
        raise InputError("options and seed go with a driver's name; set them on the driver itself")
    if isinstance(own, SearchDriver):
        config["seed"] = own.options["seed"]
    config |= {"driver": type(own).__name__ if own else driver, "own_driver": own is not None}
    return single.Run(case, RunConfig.of_call(arguments, **config), arguments["_on_progress"], own)


def study(run: single.Run) -> Result:
    """One search of the case's own problem; or with several objectives, perhaps their front."""
    case = run.case
    check_costable(case)
    pareto = len(case.objectives) > 1 and _finds_fronts(run)
    if pareto or len(case.weights) > 1:
        from wflo_mdao.studies.optimize.fronts import pareto_search, weight_sweep

        layout, front = (pareto_search if pareto else weight_sweep)(run)
        result = compared(replace(case, weights=case.weights[:1]), layout)
        return replace(result, summary={**result.summary, **front})
    problem = build_problem(case)
    run.search(problem)
    return compared(case, problem.model.layout())


def _finds_fronts(run: single.Run) -> bool:
    if (own := run.own_driver) is None:
        return algorithm_class(run.config.driver).multi_objective
    return isinstance(own, SearchDriver) and own.algorithm.multi_objective
