"""The OpenMDAO driver that runs any of the search algorithms."""

from collections import Counter
from contextlib import closing
from functools import partial
from typing import Any

from openmdao.core.driver import Driver
from threadpoolctl import threadpool_limits

from wflo_mdao.compiled.threads import threads
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.counting import CountingEvaluator
from wflo_mdao.evaluation.direct_backend import backend_for
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.search import Search
from wflo_mdao.evaluation.workers import Workers
from wflo_mdao.search.protocol import Algorithm
from wflo_mdao.search.space import Space
from wflo_mdao.search.subsearch import run_with_restarts
from wflo_mdao.search.termination import LIMITS, Budget


class SearchDriver(Driver):
    """Leaves the model at the best design found, which is never worse than a feasible start.

    After a run, ``evaluations``, ``counts``, ``work``, ``seconds``, ``stop_reason`` and
    ``feasible`` say how it went.
    """

    def __init__(self, algorithm: Algorithm, **options: Any) -> None:
        super().__init__(**options)
        self.algorithm, self.name = algorithm, algorithm.name
        self.search_keywords: dict[str, Any] = {}
        """A run's name for the search, its recorder and its callback."""
        self.searches: list[Search] = []
        self.evaluations, self.seconds, self.stop_reason, self.feasible = 0, 0.0, "not_run", False
        self.counts, self.work = dict[str, int](), 0.0
        for feature in ("optimization", "inequality_constraints", "two_sided_constraints"):
            self.supports[feature] = True
        self.supports["equality_constraints"] = algorithm.meets_equalities
        self.supports["multiple_objectives"] = algorithm.multi_objective
        self.supports["integer_design_vars"] = self.supports["distributed_design_vars"] = False

    def _declare_options(self) -> None:
        declare = self.options.declare
        declare("seed", 0, types=int, lower=0, desc="Seed of the run's own random generator")
        declare("max_evals", None, types=int, lower=1, allow_none=True, desc="Evaluation budget")
        declare("time_limit", None, types=(int, float), allow_none=True, desc="Time budget, s")
        declare("work", None, types=(int, float), allow_none=True, desc="Budget of work")
        declare("workers", None, types=int, lower=1, allow_none=True, desc="Cores; all by default")
        declare("scheduler", None, types=str, allow_none=True, desc="A Dask scheduler's address")
        # A start outside the bounds is an infeasible design like any other, and gets repaired.
        self.options["invalid_desvar_behavior"] = "ignore"

    def _get_name(self) -> str:
        return type(self.algorithm).__name__

    def check_relevance(self) -> None:
        """Allow constraints that no variable affects, as the boundary is when only sizes vary."""

    def run(self) -> bool:
        """Search, and return whether no feasible design was found."""
        self.result.reset()
        self.searches, cores = [], self.options["workers"]
        with (
            closing(Workers(self.options["scheduler"], cores)) as self._workers,
            threads(cores),
            threadpool_limits(1),  # they only slow a search's small matrices, and vary its rounding
        ):
            self.feasible = self._solve()
        del self._workers
        self.iter_count = self.evaluations = sum(s.budget.evaluations for s in self.searches)
        self.counts = dict(sum((search.counts for search in self.searches), Counter()))
        self.seconds = sum(search.seconds for search in self.searches)
        self.work = sum(search.budget.work for search in self.searches)
        self.stop_reason = self.searches[-1].stop_reason
        return not self.feasible

    def _solve(self) -> bool:
        """Make the searches, and return whether the result is feasible."""
        backend = backend_for(Formulation(self))
        effort = self.algorithm.default_effort(backend.formulation.space)
        budget = self._budget(backend.prices.evaluation, effort)
        return self._search(backend, self.algorithm, budget).best[1].feasible

    def _search(
        self, backend: Backend, algorithm: Algorithm, budget: Budget, **keywords: Any
    ) -> Search:
        _refuse_what_cannot_be_solved(algorithm, backend.formulation.space)
        self._workers.prepare(backend)
        search = Search(backend, budget, **self.search_keywords | keywords)
        method = partial(run_with_restarts, algorithm)
        search.complete(method, CountingEvaluator(search, self._workers), self.options["seed"])
        self.searches.append(search)
        return search

    def get_exit_status(self) -> str:
        """'SUCCESS' if the result is feasible, and 'FAIL' if not."""
        return "SUCCESS" if self.feasible else "FAIL"

    def _budget(self, unit: float, default_effort: float) -> Budget:
        max_evals, time_limit, work = limits = [self.options[key] for key in LIMITS]
        if all(limit is None for limit in limits):
            return Budget.default(default_effort, unit)
        return Budget(max_evals, time_limit, work, unit)


def _refuse_what_cannot_be_solved(algorithm: Algorithm, space: Space) -> None:
    name = algorithm.name
    if space.equalities.any() and not algorithm.meets_equalities:
        raise InputError(f"{name} cannot meet an equality. Give it two bounds, or use slsqp.")
    if space.objectives > 1 and not algorithm.multi_objective:
        raise InputError(f"{name} takes one objective. Weight them into one, or use nsga2.")
    if algorithm.needs_farm and space.farm is None:
        raise InputError(
            f"{name} moves single turbines, so it needs one farm with free positions and the "
            "site's rules, as from build_problem. Use ga, pso, cmaes or auto here."
        )
