"""One run of a study: its problems, their drivers, and the designs that they end at."""

from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import openmdao.api as om
from openmdao.core.driver import Driver

from wflo_mdao.arrays import Floats
from wflo_mdao.case import Case
from wflo_mdao.drivers.catalogue import make_driver
from wflo_mdao.drivers.foreign import run_foreign
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.drivers.staging.methods import SUB_FARM
from wflo_mdao.errors import InputError
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.search import Search
from wflo_mdao.files.notices import warn
from wflo_mdao.mdao import internals
from wflo_mdao.model.problem import Extend, extended_problem
from wflo_mdao.plant.layout import Layout
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.results.alternatives import Candidate, alternatives
from wflo_mdao.results.solution import Solution
from wflo_mdao.results.stages import in_brief
from wflo_mdao.results.summary import with_layout
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.search.termination import Budget


@dataclass
class Run:
    """One run of a study: its case, its configuration, its record and its searches."""

    case: Case
    config: RunConfig
    on_progress: Callable[[Search], None] | None = None
    own_driver: Driver | None = None
    extend: Extend | None = None
    problem: om.Problem | None = None
    """A user's own, in place of the case's."""
    recorder: Recorder | None = None
    searches: list[Search] = field(default_factory=list)
    """The searches that have ended."""
    part_of: Path | None = None
    """The folder of the comparison or the sweep that it belongs to."""

    @property
    def is_extended(self) -> bool:
        """Whether its designs may be more than the case with another layout."""
        return bool(self.extend or self.problem) or self.case.curve_speeds is not None

    @property
    def is_staged(self) -> bool:
        """Whether its problems are."""
        return self.config.staged or self.config.study == "stage"

    def prepare(self, case: Case | None = None, *, front: bool = False) -> om.Problem:
        """A problem that is set up: of the run's case, or of a variant."""
        if self.problem:
            return self.problem
        case = case or self.case
        if case.layout.stage is not None and not self.is_staged:
            warn("The layout's stages are not used in this search. To plan them, use wflo stage.")
            case = replace(case, layout=replace(case.layout, stage=None))
        problem = extended_problem(case, self.extend, front=front, staged=self.is_staged)
        problem.setup()
        return problem

    def start_of(self, problem: om.Problem) -> Solution:
        """The design of a problem that has not been searched yet."""
        if self.is_extended:
            problem.final_setup()
            if self.problem and self.recorder and self.recorder.evaluations:
                self._rewind(problem, self.recorder)
            with suppress(om.AnalysisError):
                problem.model.run_solve_nonlinear()
                return Solution.of(problem)
        return Solution(self.case.as_staged() if self.is_staged else self.case)

    def solution_of(self, problem: om.Problem) -> Solution:
        """The design at which a problem was last run."""
        if self.is_extended:
            return Solution.final(problem)
        return Solution(with_layout(self.case, problem.model.layout()))

    def search(
        self,
        problem: om.Problem,
        name: str = "search",
        driver: Driver | None = None,
        **changes: Any,
    ) -> None:
        """Leave a problem at the best design that the run's driver, or another, finds.

        Each search of a study needs its own ``name``. ``changes`` to the configuration are for it
        alone: a share of ``max_evals``, say. Only the last search that has begun can be extended.
        """
        config = replace(self.config, **changes)
        limits = {key: getattr(config, key) for key in ("max_evals", "time_limit", "workers")}
        if taken := sorted(config.options.keys() & {"name", "seed", *limits}):
            raise InputError(f"--option {taken[0]}: this is not a setting of the driver; remove it")
        problem.driver = driver = (
            driver
            or self.own_driver
            or make_driver(config.driver, seed=config.seed, **config.options)
        )
        keywords: Any = {"name": name, "recorder": self.recorder, "on_progress": self.on_progress}
        if isinstance(driver, SearchDriver):
            given = limits | {"scheduler": config.scheduler}
            driver.options.update({k: v for k, v in given.items() if v is not None})
            driver.search_keywords = keywords
            try:
                problem.run_driver()
            finally:
                driver.search_keywords = {}
            self.searches += driver.searches
        else:
            if config.scheduler is not None:
                warn(f"{config.driver} asks for one design at a time, so the cluster is not used.")
            budget = Budget(config.max_evals, config.time_limit)
            self.searches.append(run_foreign(problem, budget, **keywords))

    def alternatives_to(self, layout: Layout) -> list[dict[str, Any]]:
        """The summary's entries, from the last search; in a staged run, from each that varied whole
        plans. The model is left as it was."""
        searches = self.searches[::-1] if self.is_staged else self.searches[-1:]
        searches = [search for search in searches if not search.name.startswith(SUB_FARM)]

        def solution(formulation: Formulation, design: Floats, turbines: Layout) -> Solution:
            if not self.is_extended:
                return Solution(with_layout(self.case, turbines))
            held = formulation.design()
            try:
                formulation.solve(design)
                return Solution.final(formulation.problem)
            finally:
                with suppress(om.AnalysisError):
                    formulation.solve(held)

        candidates = (
            Candidate(turbines, partial(solution, formulation, entry.vector, turbines))
            for search in searches
            for formulation in [search.backend.formulation]
            for entry in search.shortlist.entries()
            if (turbines := formulation.layout(entry.vector))
        )
        return alternatives(self.case, layout, candidates, in_brief if self.is_staged else None)

    def totals(self) -> dict[str, Any]:
        """The keys that every run's summary has."""
        return {
            "driver": self.config.driver,
            "seed": self.config.seed,
            "evaluations": sum(search.budget.evaluations for search in self.searches),
            "counts": dict(sum((search.counts for search in self.searches), Counter())),
            "seconds": sum(search.seconds for search in self.searches),
            "stop_reason": self.searches[-1].stop_reason,
            "repaired": isinstance(self.own_driver, SearchDriver | None),
            "run": self.config.document(),
        }

    def _rewind(self, problem: om.Problem, recorder: Recorder) -> None:
        """Put a user's problem, which may have been searched before, at the record's start."""
        first = next(iter(recorder.designs(recorder.legs[:1])), None)
        for variable in internals.declared(problem.driver).variables if first else ():
            values = first.variables.get(variable.name) if first else None
            if values is not None and len(values) == len(variable.indices):
                internals.output_view(problem.model, variable.source)[variable.indices] = values
