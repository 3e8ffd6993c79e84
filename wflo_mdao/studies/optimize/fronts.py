"""Trades several objectives: by a driver that finds their front, or by a sweep of weights."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.errors import InputError
from wflo_mdao.groups.objective import objective_factors, starting_values
from wflo_mdao.groups.problem import build_problem
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.results.result import Result
from wflo_mdao.runs.shares import search_with_share
from wflo_mdao.runs.single import Run
from wflo_mdao.search.populations.pareto import hypervolume, non_dominated, thinned
from wflo_mdao.studies.evaluate import evaluate

_MAX_POINTS = 100


def pareto_search(run: Run) -> tuple[Layout, dict[str, Any]]:
    """The front of all designs of one search, and its layout that is best by the case's weights."""
    case = run.case
    if len(case.weights) > 1:
        raise InputError(
            f"objective: {run.config.driver} finds the whole front, and needs no sweep. Give one "
            "number for each objective, or another driver."
        )
    problem, factors = build_problem(case, front=True), _factors(case)
    with _recorder(run) as recorder:
        replace(run, recorder=recorder).search(problem)
        layouts, fallback = [], problem.model.layout()
        designs = recorder.designs(recorder.legs)
        numbers, values = designs.feasible_objectives()
        if len(numbers):
            values = values[:, [designs.objective_names.index(name) for name in case.objectives]]
            rows = non_dominated(values * _signs(case))
            rows = rows[thinned(values[rows], _MAX_POINTS, int(np.argmin(values[rows] @ factors)))]
            for number in numbers[rows]:
                for name, value in designs.design(number).variables.items():
                    problem.set_val(name, value)
                problem.run_model()
                layouts.append(problem.model.layout())
    return _traded(case, layouts, [{}] * len(layouts), fallback)


def weight_sweep(run: Run) -> tuple[Layout, dict[str, Any]]:
    """The front of one search for each set of weights, and its best layout by the first set."""
    case, layouts = run.case, []
    for done, weights in enumerate(case.weights):
        problem = build_problem(replace(case, weights=(weights,)))
        search_with_share(run, problem, f"weights_{done + 1}", 1 / (len(case.weights) - done))
        layouts.append(problem.model.layout())
    notes = [{"weights": dict(weights)} for weights in case.weights]
    return _traded(case, layouts, notes, layouts[0])


@contextmanager
def _recorder(run: Run) -> Iterator[Recorder]:
    """The run's own, or else one that lasts as long as the block: the front comes from it."""
    if run.recorder:
        yield run.recorder
        return
    with TemporaryDirectory() as folder, closing(Recorder(Path(folder), keep_all=False)) as passing:
        yield passing


def _traded(
    case: Case, layouts: Sequence[Layout], notes: Sequence[Mapping[str, Any]], fallback: Layout
) -> tuple[Layout, dict[str, Any]]:
    """Every layout is evaluated and audited afresh before it may be on the front."""
    keys = [OBJECTIVES[name].key for name in case.objectives]
    results = [evaluate(case, layout) for layout in layouts]
    values = np.array([[r.summary[key] for key in keys] for r in results], dtype=float)
    values = values.reshape(-1, len(keys))
    feasible = [result.feasible for result in results]
    rows = np.flatnonzero(np.isfinite(values).all(axis=1) & np.array(feasible, dtype=bool))
    rows = rows[non_dominated(values[rows] * _signs(case))]

    start, scales = (np.array(list(column.values())) for column in starting_values(case))
    unit = _signs(case) * scales
    reference = np.where(np.isfinite(start), start, unit) + unit
    figures = {
        "front": [{**notes[row], **_point(results[row])} for row in rows.tolist()],
        "front_objectives": keys,
        "hypervolume": hypervolume(values[rows] / unit, reference / unit),
        "hypervolume_reference": dict(zip(keys, reference.tolist(), strict=True)),
    }
    if not len(rows):
        return fallback, figures
    return layouts[rows[np.argmin(values[rows] @ _factors(case))]], figures


def _point(result: Result) -> dict[str, Any]:
    summary = result.summary
    point = {item.key: summary[item.key] for item in OBJECTIVES.values() if item.key in summary}
    turbines = [{name: row[name] for name in TURBINE_VARIABLES} for row in result.turbines]
    return point | {"turbines": turbines}


def _signs(case: Case) -> Floats:
    return np.array([OBJECTIVES[name].sign for name in case.objectives], dtype=float)


def _factors(case: Case) -> Floats:
    factors = objective_factors(replace(case, weights=case.weights[:1]))
    return np.array([factors.get(name, 0.0) for name in case.objectives])
