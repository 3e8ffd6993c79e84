"""The evaluator that algorithms see: it counts, records, keeps the best design and ends the run."""

import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.evaluation.backend import Backend
from wflo_mdao.evaluation.formulation import Formulation
from wflo_mdao.evaluation.prices import price_building
from wflo_mdao.evaluation.search import Search
from wflo_mdao.evaluation.workers import Workers
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.recording.schema import FULL
from wflo_mdao.search.prices import Prices
from wflo_mdao.search.scores import Score, Scores
from wflo_mdao.search.space import Space
from wflo_mdao.search.termination import Budget, StopSearch

_SAMPLED = "sampled"
_REMEMBERED = 20_000  # designs, at the least, whose gradient needs no new evaluation


class CountingEvaluator:
    """A search's ``Evaluator``: on its own backend, or on one of a cheaper rose."""

    def __init__(
        self, search: Search, workers: Workers, backend: Backend | None = None, fidelity: str = FULL
    ) -> None:
        self._search, self._workers = search, workers
        self._backend, self._fidelity = backend or search.backend, fidelity
        self._scored: tuple[set[int], set[int]] = set(), set()  # the hashes of old and new designs
        self._last: tuple[int, bool] | None = None
        """The hash of the design that the model holds, and whether exactly. Work is priced by this
        and not by the backend's state, which depends on the workers and on a replay."""

    @property
    def space(self) -> Space:
        return self._search.space

    @property
    def formulation(self) -> Formulation:
        """The problem behind the space."""
        return self._backend.formulation

    @property
    def budget(self) -> Budget:
        return self._search.share

    @property
    def prices(self) -> Prices:
        return self._backend.prices

    @property
    def effort(self) -> float:
        return self._search.share.work * self._search.share.unit

    @property
    def best(self) -> tuple[Floats, Score]:
        return self._search.best

    def evaluate(self, designs: Floats, *, exact: bool = False) -> Scores:
        designs, search = np.asarray(designs, dtype=float), self._search
        parts, done, price = [], 0, self.prices.exact if exact else self.prices.evaluation
        while done < len(designs):
            batch = designs[done : done + self._check_budget(len(designs) - done, price)]
            if search.replay:
                batch = batch[:1]  # so that only what the record lacks is computed
                compute = partial(self._backend.evaluate, batch, exact=exact)
                parts.append(search.replay.answer(batch, self._fidelity, compute))
            elif exact or search.outputs or self._fidelity == _SAMPLED:  # these need this backend
                parts.append(self._backend.evaluate(batch[:1], exact=exact))
            else:
                parts.append(self._workers.evaluate_some(self._backend, batch))
            objectives, violation, _ = parts[-1]
            batch = batch[: len(violation)]
            scores = map(Score, objectives[:, 0].tolist(), violation.tolist())
            for design, row, score in zip(batch, objectives, scores, strict=True):
                self._last = self._enter(design, row, score, price, None), exact
            self._report_progress()
            done += len(batch)
        return (
            parts[0] if len(parts) == 1 else Scores(*map(np.concatenate, zip(*parts, strict=True)))
        )

    def move(self, base: Floats, columns: Indices, values: Floats) -> Score:
        self._check_budget()
        base = np.asarray(base, dtype=float)
        design = base.copy()
        design[columns] = values
        if replay := self._search.replay:
            compute = partial(self._backend.evaluate, design[None], incremental=True)
            scores = replay.answer(design[None], self._fidelity, compute)
        else:
            scores = self._backend.evaluate(design[None], incremental=True)
        score = scores.score()
        self._enter(design, scores.objectives, score, self.prices.move, (base, columns))
        self._last = None
        self._report_progress()
        return score

    def differentiate(self, design: Floats, exact: bool = False) -> Floats:
        self._check_budget()
        key = hash(design.tobytes())
        if not any(key in known for known in self._scored):
            self.evaluate(design[None], exact=exact)
        self._hold(key, exact)
        self._search.charge(self.prices.exact_gradient if exact else self.prices.gradient)
        self.add_count("gradient", 1)
        return self._backend.differentiate(design, exact)

    def turbine_yields(self, design: Floats) -> Floats:
        self._hold(hash(design.tobytes()), False)
        return self._backend.turbine_yields(design)

    def _hold(self, key: int, exact: bool) -> None:
        """Pay for running a design again, unless the model holds it."""
        precisions = (True, False) if self._backend.is_exact else (exact,)
        if self._last not in [(key, precision) for precision in precisions]:
            self._search.charge(self.prices.exact if exact else self.prices.evaluation)
        self._last = key, exact

    def under(self, wind: WindRose, fidelity: str) -> "CountingEvaluator | None":
        if (backend := self._backend.under(wind)) is None:
            return None
        self._search.charge(price_building(self.formulation))
        return CountingEvaluator(self._search, self._workers, backend, fidelity)

    def on_sample(self, draws: int, rng: np.random.Generator) -> "CountingEvaluator":
        if (backend := self._backend.on_sample(draws, rng)) is self._backend:
            return self
        return CountingEvaluator(self._search, self._workers, backend, _SAMPLED)

    def gather(self, tasks: Sequence[Callable[[], Floats]]) -> list[Floats]:
        search, size, outcomes = self._search, self._workers.size, list[Floats]()
        for first in range(0, len(tasks), size):
            self._check_budget()
            outcomes += search.recall_or_run(tasks[first : first + size], self._workers.gather)
            self._report_progress()
        return outcomes

    def forbid_replay(self) -> None:
        """Note that the algorithm's choices are its own, and cannot be replayed."""
        self._check_budget()
        self._search.forbid_replay()

    def spend(self, effort: float) -> None:
        self._search.charge(effort)
        self._check_budget()

    def add_count(self, kind: str, amount: int) -> None:
        search = self._search
        search.counts[kind] += int(amount)
        if search.recorder and not search.replay:
            search.recorder.add_count(kind, int(amount))

    def stop_if_spent(self) -> None:
        """End the run now if no further evaluation is allowed."""
        self._check_budget()

    def _check_budget(self, wanted: int = 1, price: float = 0.0) -> int:
        """Return how many of the wanted evaluations the budget allows. If none, end the search."""
        search, budget = self._search, self._search.budget
        reason = budget.stop_reason()
        if (
            reason not in ("max_evals", "work")
            and search.recorder
            and (budget.evaluations or search.replay)
        ):
            reason = search.recorder.halt or reason
        if reason and not (search.replay and reason == "time_limit"):
            raise StopSearch(reason)
        if search.replay:
            return min(wanted, search.replay.left)
        if budget.max_work and price:
            affordable = (budget.max_work - budget.work) * budget.unit / price
            wanted = min(wanted, max(math.floor(affordable), 1))
        return min(wanted, budget.max_evals - budget.evaluations) if budget.max_evals else wanted

    def _enter(
        self,
        design: Floats,
        objectives: Floats,
        score: Score,
        price: float,
        move: tuple[Floats, Indices] | None,
    ) -> int:
        """Count and record the design that has just been scored, and keep it if it is the best.
        Return its hash."""
        search, fidelity = self._search, self._fidelity
        kind = "reduced" if fidelity != FULL else "move" if move else "full"
        search.charge(price)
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
        search.share.evaluations += 1
        if len(self._scored[1]) >= _REMEMBERED:
            self._scored = self._scored[1], set()
        self._scored[1].add(key := hash(design.tobytes()))
        return key

    def _report_progress(self) -> None:
        search = self._search
        if search.replay and not search.replay.left:
            search.after_replay()
        if search.on_progress:
            search.on_progress(search)
