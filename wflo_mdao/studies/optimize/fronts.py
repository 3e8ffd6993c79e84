"""Trades several objectives: by a driver that finds their front, or by a sweep of weights."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import openmdao.api as om

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.drivers.shares import share_of
from wflo_mdao.errors import InputError
from wflo_mdao.mdao import internals
from wflo_mdao.model.objective import objective_factors, starting_values
from wflo_mdao.plant.layout import TURBINE_VARIABLES
from wflo_mdao.plant.objectives import OBJECTIVES
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.results.gain import compared
from wflo_mdao.results.result import Result
from wflo_mdao.results.solution import Solution
from wflo_mdao.runs.run import Run
from wflo_mdao.search.populations.pareto import hypervolume, non_dominated, thinned
from wflo_mdao.search.termination import Budget

_MAX_POINTS = 100


class _Aims(NamedTuple):
    """A front's objectives."""

    names: list[str]
    """In the record."""
    keys: list[str]
    """In a point of the front."""
    signs: Floats
    factors: Floats
    """Of the sum by which the result is picked."""
    start: Floats
    scales: Floats

    @classmethod
    def of_case(cls, case: Case) -> "_Aims":
        names, factors = case.objectives, objective_factors(replace(case, weights=case.weights[:1]))
        start, scales = (np.array(list(column.values())) for column in starting_values(case))
        keys, signs = zip(*(OBJECTIVES[name][:2] for name in names), strict=True)
        weights = np.array([factors.get(name, 0.0) for name in names])
        return cls(list(names), list(keys), np.array(signs, dtype=float), weights, start, scales)

    @classmethod
    def of_user(cls, problem: om.Problem, initial: Solution) -> "_Aims":
        """Each counts as it is scaled in the problem."""
        objectives = internals.declared(problem.driver).objectives
        names = [name for item in objectives for name in item.entry_names]
        scalers = np.concatenate([item.scaler for item in objectives])
        values = initial.own.get("extension", {}).get("objectives", {})
        start = np.array([values.get(name) for name in names], dtype=float)
        scales = np.where(np.abs(start) > 0, np.abs(start), 1 / np.abs(scalers))
        return cls(names, names, np.sign(scalers), scalers, start, scales)


def pareto_search(run: Run, problem: om.Problem, initial: Solution) -> Result:
    """The front of all designs of one search, and its design that is best by the weights."""
    with _recorder(run) as recorder:
        replace(run, recorder=recorder).search(problem)
        formulation, fallback = run.searches[-1].backend.formulation, run.solution_of(problem)
        own = "objective_value" in fallback.own
        aims = _Aims.of_user(problem, initial) if own else _Aims.of_case(run.case)
        designs, vectors, solutions = recorder.designs(recorder.legs), [], []
        numbers, values = designs.feasible_objectives()
        if len(numbers):
            order = [
                name.rpartition(".")[2] if not own else name for name in designs.objective_names
            ]
            values = values[:, [order.index(name) for name in aims.names]]
            rows = non_dominated(values * aims.signs)
            best = int(np.argmin(values[rows] @ aims.factors))
            for number in numbers[rows[thinned(values[rows], _MAX_POINTS, best)]]:
                vectors.append(designs.design(number).vector)
                formulation.solve(vectors[-1])
                solutions.append(run.solution_of(problem))
    chosen, front = _traded(aims, solutions, [{}] * len(solutions))
    if chosen is not None:
        formulation.solve(vectors[chosen])
    return _result(run, fallback if chosen is None else solutions[chosen], initial, front)


def weight_sweep(run: Run) -> Result:
    """The front of one search for each set of weights, and its best design by the first set."""
    case, config, solutions, starts = run.case, run.config, [], []
    for done, weights in enumerate(case.weights):
        problem, name = run.prepare(replace(case, weights=(weights,))), f"weights_{done + 1}"
        starts.append(run.start_of(problem))
        if "objective_value" in starts[-1].own:
            raise InputError("objective: your own leaves no weights to sweep. Give the case one.")
        whole, share = Budget(config.max_evals, config.time_limit), 1 / (len(case.weights) - done)
        if budget := share_of(whole, share, run.searches, name, run.recorder):
            run.search(problem, name, max_evals=budget.max_evals, time_limit=budget.time_limit)
        else:
            problem.run_model()
        solutions.append(run.solution_of(problem))
    notes = [{"weights": dict(weights)} for weights in case.weights]
    chosen, front = _traded(_Aims.of_case(case), solutions, notes)
    return _result(run, solutions[chosen or 0], starts[0], front)


def _result(run: Run, final: Solution, initial: Solution, front: Mapping[str, Any]) -> Result:
    result = compared(replace(run.case, weights=run.case.weights[:1]), final, initial)
    return replace(result, summary={**result.summary, **front})


@contextmanager
def _recorder(run: Run) -> Iterator[Recorder]:
    """The run's own, or else one that lasts as long as the block: the front comes from it."""
    if run.recorder:
        yield run.recorder
        return
    with TemporaryDirectory() as folder, closing(Recorder(Path(folder), keep_all=False)) as passing:
        yield passing


def _traded(
    aims: _Aims, solutions: Sequence[Solution], notes: Sequence[Mapping[str, Any]]
) -> tuple[int | None, dict[str, Any]]:
    """Which design is the result, and the front. Each is evaluated and audited afresh for that."""
    summaries = [solution.figures() for solution in solutions]
    points = [_point(summary) for summary in summaries]
    values = np.array([[point[key] for key in aims.keys] for point in points], dtype=float)
    values = values.reshape(-1, len(aims.keys))
    feasible = np.array([summary["feasible"] for summary in summaries], dtype=bool)
    rows = np.flatnonzero(np.isfinite(values).all(axis=1) & feasible)
    rows = rows[non_dominated(values[rows] * aims.signs)]

    unit = aims.signs * aims.scales
    reference = np.where(np.isfinite(aims.start), aims.start, unit) + unit
    figures = {
        "front": [{**notes[row], **points[row]} for row in rows.tolist()],
        "front_objectives": aims.keys,
        "hypervolume": hypervolume(values[rows] / unit, reference / unit),
        "hypervolume_reference": dict(zip(aims.keys, reference.tolist(), strict=True)),
    }
    return (int(rows[np.argmin(values[rows] @ aims.factors)]) if len(rows) else None), figures


def _point(summary: Mapping[str, Any]) -> dict[str, Any]:
    point = {item.key: summary[item.key] for item in OBJECTIVES.values() if item.key in summary}
    if extension := summary.get("extension"):
        point |= extension["objectives"] | {"variables": extension["variables"]}
    turbines = [{name: row[name] for name in TURBINE_VARIABLES} for row in summary["turbines"]]
    return point | {"turbines": turbines}
