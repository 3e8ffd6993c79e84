"""Runs any other OpenMDAO driver under this package's budgets and record."""

from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.recorders.case_recorder import CaseRecorder

from wflo_mdao.arrays import Floats
from wflo_mdao.evaluation.counting import CountingEvaluator
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.model_backend import ModelBackend
from wflo_mdao.evaluation.search import Search
from wflo_mdao.evaluation.workers import Workers
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.termination import Budget


def run_foreign(problem: om.Problem, budget: Budget, **keywords: Any) -> Search:
    """Run the driver of a problem that is set up. Each of its iterations is one evaluation."""
    listener = _Listener()
    problem.driver.add_recorder(listener)
    problem.final_setup()
    formulation = Formulation(problem.driver)
    model = _ObservedModel(formulation)

    def drive(evaluator: Evaluator, rng: np.random.Generator) -> str:
        evaluator.gather([])  # the driver's choices are its own, and cannot be replayed
        formulation.assign(evaluator.space.start, formulation.lookup)
        listener.evaluator, listener.model = evaluator, model
        try:
            return "converged" if problem.run_driver().success else "stalled"
        finally:
            listener.evaluator = None
            if gradients := problem.driver.result.deriv_evals:
                evaluator.add_count("gradient", gradients)

    search = Search(model, budget, **keywords)
    search.complete(drive, CountingEvaluator(search, Workers()), 0)
    return search


class _ObservedModel(ModelBackend):
    """Scores the design that the model holds without running it again."""

    current = False

    def _run(self, design: Floats, incremental: bool) -> tuple[Floats, float]:
        if not self.current:
            self._rerun(design)
        return self._present()


class _Listener(CaseRecorder):
    """Hands each iteration of a driver to an evaluator."""

    evaluator: Evaluator | None = None
    model: _ObservedModel

    def __init__(self) -> None:
        super().__init__(record_viewer_data=False)

    def record_iteration(self, *_: Any, **__: Any) -> None:
        if self.evaluator is not None:
            model, variables = self.model, self.model.formulation.variables
            design = np.concatenate([model.lookup(v.source)[v.indices] for v in variables])
            model.current = True
            try:
                self.evaluator.evaluate(design[None])
            finally:
                model.current = False

    def _ignore(self, *_: Any, **__: Any) -> None:
        """Only iterations are of interest."""

    record_metadata_system = record_metadata_solver = _ignore
    record_viewer_data = record_derivatives = _ignore
