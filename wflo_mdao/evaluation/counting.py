"""The evaluator that algorithms see: it counts, records, keeps the best design and ends the run."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.search import Search
from wflo_mdao.evaluation.workers import Workers
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.recording.schema import FULL
from wflo_mdao.search.protocol import Outcome
from wflo_mdao.search.scores import Score, Scores
from wflo_mdao.search.space import Space
from wflo_mdao.search.termination import Budget, StopSearch


class CountingEvaluator:
    """A search's ``Evaluator``: on its own backend, or on one of a cheaper rose."""

    def __init__(
        self, search: Search, workers: Workers, backend: Backend | None = None, fidelity: str = FULL
    ) -> None:
        self._search, self._workers = search, workers
        self._backend, self._fidelity = backend or search.backend, fidelity

    @property
    def space(self) -> Space:
        return self._search.space

    @property
    def formulation(self) -> Formulation:
        """The problem behind the space."""
        return self._backend.formulation

    @property
    def budget(self) -> Budget:
        return self._search.share or self._search.budget

    @property
    def best(self) -> tuple[Floats, Score]:
        return self._search.best

    def evaluate(self, designs: Floats, *, exact: bool = False) -> Scores:
        designs, search = np.asarray(designs, dtype=float), self._search
        parts, done = [], 0
        while done < len(designs):
            batch = designs[done : done + self._check_budget(len(designs) - done)]
            if search.replay:
                batch = batch[:1]  # so that only what the record lacks is computed
                compute = partial(self._backend.evaluate, batch, exact=exact)
                parts.append(search.replay.answer(batch, self._fidelity, compute))
            elif exact or search.outputs:  # the backend holds only its last design's outputs
                parts.append(self._backend.evaluate(batch[:1], exact=exact))
            else:
                parts.append(self._workers.evaluate_some(self._backend, batch))
            objectives, violation, _ = parts[-1]
            batch = batch[: len(violation)]
            scores = map(Score, objectives[:, 0].tolist(), violation.tolist())
            for design, row, score in zip(batch, objectives, scores, strict=True):
                self._enter(design, row, score, "full", None)
            self._report_progress()
            done += len(batch)
        return (
            parts[0] if len(parts) == 1 else Scores(*map(np.concatenate, zip(*parts, strict=True)))
        )

    def move(self, base: Floats, columns: Indices, values: Floats) -> Score:
        self._check_budget(1)
        base = np.asarray(base, dtype=float)
        design = base.copy()
        design[columns] = values
        if replay := self._search.replay:
            compute = partial(self._backend.evaluate, design[None], incremental=True)
            scores = replay.answer(design[None], self._fidelity, compute)
        else:
            scores = self._backend.evaluate(design[None], incremental=True)
        score = scores.score()
        self._enter(design, scores.objectives, score, "move", (base, columns))
        self._report_progress()
        return score

    def differentiate(self, design: Floats) -> Floats:
        self._check_budget(1)
        self.add_count("gradient", 1)
        return self._backend.differentiate(design)

    def turbine_yields(self, design: Floats) -> Floats:
        return self._backend.turbine_yields(design)

    def under(self, wind: WindRose, fidelity: str) -> "CountingEvaluator | None":
        if (backend := self._backend.under(wind)) is None:
            return None
        return CountingEvaluator(self._search, self._workers, backend, fidelity)

    @property
    def workers(self) -> int:
        return self._workers.size

    def gather(self, tasks: Sequence[Callable[[], Outcome]]) -> list[Outcome]:
        self._check_budget(1)
        self._search.forbid_replay("it does work that is not recorded")
        return self._workers.gather(tasks)

    def add_count(self, kind: str, amount: int) -> None:
        search = self._search
        search.counts[kind] += int(amount)
        if search.recorder and not search.replay:
            search.recorder.add_count(kind, int(amount))

    def stop_if_spent(self) -> None:
        """End the run now if no further evaluation is allowed."""
        self._check_budget(1)

    def _check_budget(self, wanted: int) -> int:
        """Return how many of the wanted evaluations the budget allows. If none, end the search."""
        search, budget = self._search, self._search.budget
        reason = budget.stop_reason()
        if reason != "max_evals" and search.recorder and (budget.evaluations or search.replay):
            reason = search.recorder.halt or reason
        if reason and not (search.replay and reason == "time_limit"):
            raise StopSearch(reason)
        if search.replay:
            return min(wanted, search.replay.left)
        return min(wanted, budget.max_evals - budget.evaluations) if budget.max_evals else wanted

    def _enter(
        self,
        design: Floats,
        objectives: Floats,
        score: Score,
        kind: str,
        move: tuple[Floats, Indices] | None,
    ) -> None:
        """Count and record the design that has just been scored, and keep it if it is the best."""
        search, fidelity = self._search, self._fidelity
        kind = kind if fidelity == FULL else "reduced"
        best = fidelity == FULL and score.rank < search.best[1].rank
        if fidelity == FULL and score.feasible and not search.replay:
            search.shortlist.offer(score.objective, search.budget.evaluations + 1, design)
        if search.recorder and not search.replay:
            figures = None
            if search.outputs:
                figures = self._backend.read_figures(failed=score.violation == np.inf).tobytes()
            search.recorder.add(design, objectives, score, fidelity, kind, best, move, figures)
        if best:
            search.best, search.initial = (design.copy(), score), search.initial or score
        search.counts[kind] += 1
        search.budget.evaluations += 1
        if search.share:
            search.share.evaluations += 1

    def _report_progress(self) -> None:
        search = self._search
        if search.replay and not search.replay.left:
            search.after_replay()
        if search.on_progress:
            search.on_progress(search)
