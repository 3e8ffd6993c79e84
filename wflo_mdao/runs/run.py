"""One run of a study: its problems, their drivers, and the designs that they end at."""

import warnings
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import openmdao.api as om
from openmdao.core.driver import Driver

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.studies import Alternative, RunSummary
from wflo_mdao.case import Case
from wflo_mdao.drivers.catalogue import make_driver
from wflo_mdao.drivers.foreign import run_foreign
from wflo_mdao.drivers.search_driver import SearchDriver
from wflo_mdao.drivers.staging.methods import SUB_FARM
from wflo_mdao.errors import InputError, WfloWarning
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.search import Search
from wflo_mdao.files.notices import warn
from wflo_mdao.mdao import internals
from wflo_mdao.mdao.solved import Purpose, SolvedFarm, final_answers, final_parts, run_for_report
from wflo_mdao.model.assess import assess, solve_case
from wflo_mdao.model.extension import refuse_meaningless
from wflo_mdao.model.farm import only_farm
from wflo_mdao.model.objective import Weighting
from wflo_mdao.model.other_wakes import with_other_wakes
from wflo_mdao.model.problem import Extend, search_problem
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.objectives import BY_THE_CASES_OBJECTIVE
from wflo_mdao.recording.writer import Recorder
from wflo_mdao.runs.alternatives import Candidate, pick_alternatives, take_the_best_finalist
from wflo_mdao.runs.attainable import refuse_constant_breaches, refuse_unattainable_case
from wflo_mdao.runs.config import RunConfig
from wflo_mdao.search.termination import Budget
from wflo_mdao.waiting import announce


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
    weighting: Weighting | None = None
    """Of its case's objectives, once it has a problem."""
    save_unchecked: Callable[[RunSummary], None] | None = None
    """Takes the result before the checks that follow a search."""

    @property
    def is_staged(self) -> bool:
        """Whether its problems are."""
        return self.config.staged or self.config.study == "stage"

    @property
    def _may_be_refused(self) -> bool:
        """One evaluation only reports on the start, and a resumed run has its record to finish."""
        return self.config.max_evals != 1 and not (self.recorder and self.recorder.evaluations)

    def prepare(self, case: Case | None = None, *, front: bool = False) -> om.Problem:
        """A problem that is set up: of the run's case, or of a variant with other weights."""
        problem = self.problem
        if problem is None:
            if self.case.layout.stage is not None and not self.is_staged:
                warn(
                    "The layout's stages are not used in this search. To plan them, use wflo stage."
                )
            case = self._without_unused_stages(case or self.case)
            if self._may_be_refused and not self.extend:  # a user's parts may change any input
                refuse_unattainable_case(case.as_staged() if self.is_staged else case)
            problem = search_problem(
                case, self.extend, front=front, staged=self.is_staged, weighting=self.weighting
            )
            problem.setup()
        self.weighting = only_farm(problem).objective_weighting
        return problem

    def assess_start(self, problem: om.Problem) -> Assessment:
        """The design of a problem that has not been searched yet.

        A layout mode or shared sizes may start near the case's layout, which then needs a problem
        of its own. With a user's parts, the start is that of their problem.
        """
        announce("assessing the start")
        problem.final_setup()
        if self.problem and self.recorder and self.recorder.evaluations:
            self._rewind(problem, self.recorder)
        farm = only_farm(problem)
        with suppress(om.AnalysisError):
            problem.model.run_solve_nonlinear()
            if farm.is_extended or _are_alike(SolvedFarm(farm).plant, farm.given_case):
                start = self.assess(problem, Purpose.START)
                if self._may_be_refused and not (start.feasible or self.is_staged):
                    refuse_constant_breaches(problem)
                return start
        return self.assess(solve_case(self._without_unused_stages(farm.given_case)), Purpose.START)

    def assess(self, problem: om.Problem, purpose: Purpose = Purpose.BRIEF) -> Assessment:
        """The design at which a problem was last run."""
        weights = self.case.weights[0] if self.case.weights else {}
        is_weighed = weights and (not self.is_staged or self.method in BY_THE_CASES_OBJECTIVE)
        if purpose is not Purpose.START:
            refuse_meaningless(problem)
        factors = self.weighting.factors(weights) if self.weighting and is_weighed else None
        return assess(problem, purpose, factors)

    def conclude(
        self, problem: om.Problem, summarize: Callable[[Assessment], RunSummary]
    ) -> RunSummary:
        """Save a search's result, and then check it: with its final cables, on a 1° rose, stage by
        stage, and under other wake models. A model that fails there has failed for good."""
        announce("checking the result")
        try:
            problem.model.run_solve_nonlinear()
        except om.AnalysisError as error:
            raise InputError(f"the model fails at every design that was tried: {error}") from None
        if self.save_unchecked:
            with warnings.catch_warnings(action="ignore", category=WfloWarning):  # they come again
                unchecked = summarize(self.assess(problem))
            self.save_unchecked(unchecked)
        if final_parts(problem.model):
            with final_answers(problem.model, at_once=not self.is_staged):
                take_the_best_finalist(self.searches[-1], problem)
        result = self.assess(problem, Purpose.RESULT)
        return summarize(result if self.part_of else with_other_wakes(result, problem))

    @property
    def method(self) -> str:
        """Of staging."""
        return self.config.settings.get("method", self.config.driver)

    def _without_unused_stages(self, case: Case) -> Case:
        return case if self.is_staged else replace(case, layout=replace(case.layout, stage=None))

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
        limits = config.limits | {"workers": config.workers}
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
            budget = Budget(*config.limits.values())
            self.searches.append(run_foreign(problem, budget, **keywords))

    def alternatives_to(self, result: Assessment) -> list[Alternative]:
        """From the last search; in a staged run, from each that varied whole plans. The model is
        left as it was."""
        announce("assessing alternatives")
        searches = self.searches[::-1] if self.is_staged else self.searches[-1:]
        searches = [search for search in searches if not search.name.startswith(SUB_FARM)]

        def assess_design(formulation: Formulation, design: Floats) -> Assessment:
            held = formulation.design()
            try:
                with final_answers(formulation.model, at_once=not self.is_staged):
                    formulation.solve(design)
                    return self.assess(formulation.problem)
            finally:
                formulation.assign(held, formulation.lookup)

        candidates = (
            Candidate(turbines, partial(assess_design, formulation, entry.vector))
            for search in searches
            for formulation in [search.backend.formulation]
            for entry in search.shortlist.entries()
            if (turbines := formulation.layout(entry.vector))
        )
        aim = result.aim(self.case, self.is_staged)
        found = pick_alternatives(result.layout_in(self.case), candidates, aim)
        if self.problem:
            run_for_report(self.problem.model)
        return found

    def totals(self) -> dict[str, Any]:
        """The keys that every run's summary has."""
        return {
            "driver": self.config.driver,
            "seed": self.config.seed,
            "evaluations": sum(search.budget.evaluations for search in self.searches),
            "counts": dict(sum((search.counts for search in self.searches), Counter())),
            "seconds": sum(search.seconds for search in self.searches),
            "cpu_seconds": sum(search.cpu_seconds for search in self.searches),
            "work": sum(search.budget.work for search in self.searches),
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


def _are_alike(first: Plant, second: Plant) -> bool:
    """To rounding, in their turbines' places, sizes, ratings and types."""
    one, other = (
        np.vstack([p.layout.geometry, p.rated_power, p.layout.kind]) for p in (first, second)
    )
    return one.shape == other.shape and np.allclose(one, other, rtol=1e-14, atol=0)
