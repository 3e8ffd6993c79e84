"""Runs any other OpenMDAO driver under this package's budgets and record. It gets no repair."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.core.driver import Driver

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.counting import CountingEvaluator
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.evaluation.search import Search
from wflo_mdao.evaluation.workers import Workers
from wflo_mdao.mdao import internals
from wflo_mdao.model.farm import new_problem
from wflo_mdao.search.local.near_rules import NearRules
from wflo_mdao.search.protocol import Algorithm
from wflo_mdao.search.termination import Budget


def run_foreign(problem: om.Problem, budget: Budget, **keywords: Any) -> Search:
    """Run the driver of a problem that is set up. Each run of the model is one evaluation, whether
    or not the driver calls it an iteration."""
    problem.final_setup()
    formulation = Formulation(problem.driver, with_surrogate=False)
    model = _ObservedModel(formulation)
    budget.unit, gradients = model.prices.evaluation, 0

    def drive(evaluator: Any, rng: np.random.Generator) -> str:
        def count_gradients() -> None:
            nonlocal gradients
            if new := problem.driver.result.deriv_evals - gradients:
                evaluator.add_count("gradient", new)
                search.charge(new * model.prices.exact_gradient)
                gradients += new

        def enter(succeeded: bool) -> None:
            count_gradients()
            model.outcome = succeeded
            try:
                with internals.physical_state(problem.model):
                    _score(evaluator, formulation.design())
            finally:
                model.outcome = None
            evaluator.stop_if_spent()

        evaluator.forbid_replay()
        formulation.assign(evaluator.space.start, formulation.lookup)
        try:
            with internals.after_each_run(problem.model, enter):
                return _run_driver(problem)
        finally:
            count_gradients()

    search = Search(model, budget, **keywords)
    search.complete(drive, CountingEvaluator(search, Workers()), 0)
    return search


def _run_driver(problem: om.Problem) -> str:
    with internals.on_any_thread(problem.driver):
        return "converged" if problem.run_driver().success else "stalled"


def _score(evaluator: Any, design: Floats) -> Any:
    scores = evaluator.evaluate(design[None])
    if not scores.score().feasible:
        evaluator.add_count("infeasible", 1)
    return scores


class _ObservedModel(ModelBackend):
    """Scores the design that the model holds without running it again."""

    outcome: bool | None = None
    """Whether the run that has just ended succeeded, if there is one."""

    def _run(self, design: Floats, incremental: bool, exact: bool) -> None:
        if self.outcome is None:
            self._rerun(design, exact)
        elif not self.outcome:
            raise om.AnalysisError("the model failed")


@dataclass(frozen=True, kw_only=True)
class ForeignSearch(Algorithm):
    """An OpenMDAO driver within one of ours, whose searches are not the problem as it is declared.

    It runs on a problem of one component, which asks the evaluator.
    """

    driver: Driver

    meets_equalities = True

    @property
    def name(self) -> str:
        return type(self.driver).__name__

    def run(self, evaluator: Any, rng: np.random.Generator) -> str:
        evaluator.forbid_replay()
        problem = new_problem(om.Group())
        problem.model.add_subsystem("search", _Responses(evaluator), promotes=["*"])
        problem.driver = self.driver
        problem.setup()
        return _run_driver(problem)


class _Responses(om.ExplicitComponent):
    """A search's variables under their own names, its objective, and all its margins."""

    def __init__(self, evaluator: CountingEvaluator) -> None:
        super().__init__()
        space, self._evaluator = evaluator.space, evaluator
        self._rules = space.farm and NearRules(space.farm, space.start, every_pair=True)
        rules = len(self._rules.margins(space.start)) if self._rules else 0
        equal = np.append(space.equalities, np.zeros(rules, dtype=bool))
        kinds = {"equal": equal, "margin": ~equal}
        self._rows = {name: np.flatnonzero(rows) + 1 for name, rows in kinds.items() if rows.any()}
        self._rows["objective"] = np.array([0])
        formulation = evaluator.formulation
        self._variables = {
            item.name.replace(".", ":"): (item, part)
            for item, part in zip(formulation.variables, formulation.slices, strict=True)
        }

    def setup(self) -> None:
        for name, (item, part) in self._variables.items():
            self.add_input(name, self._evaluator.space.start[part])
            lower, upper = np.maximum(item.lower, -1e30), np.minimum(item.upper, 1e30)
            self.add_design_var(name, lower, upper, adder=item.adder, scaler=item.scaler)
        for name, rows in self._rows.items():
            self.add_output(name, shape=len(rows))
            if name == "objective":
                self.add_objective(name)
            else:
                self.add_constraint(name, **{"equals" if name == "equal" else "lower": 0.0})
        self.declare_partials("*", "*")

    def compute(self, inputs: Any, outputs: Any) -> None:
        design = np.concatenate([inputs[name] for name in self._variables])
        scores = _score(self._evaluator, design)
        if not np.isfinite(scores.violation[0]):
            raise om.AnalysisError("the model failed")
        rules = self._rules.margins(design) if self._rules else np.empty(0)
        values = np.concatenate([scores.objectives[0], scores.margins[0], rules])
        for name, rows in self._rows.items():
            outputs[name] = values[rows]

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        design = np.concatenate([inputs[name] for name in self._variables])
        slopes = self._evaluator.differentiate(design, exact=True)
        slopes = np.vstack([slopes, self._rules.jacobian(design)]) if self._rules else slopes
        for name, rows in self._rows.items():
            for variable, (_, part) in self._variables.items():
                partials[name, variable] = slopes[rows, part]
