"""Keeps every worker busy on the surrogate until a deadline, and collects the best layouts.

Four tactics take turns: lattices, *melting* a layout and cooling it, *reheating* a good one gently,
and *hopping* from one local optimum to another. Lattices win on open sites with few wind
directions, and melting on awkward or crowded ones, so most time goes to the family that leads.
"""

from collections.abc import Callable, Generator
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.lattices import NO_LATTICES, distinct_best
from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.surrogate.optimizer import Candidate, SurrogateOptimizer, SurrogateProblem
from wflo_mdao.search.surrogate.tasks import AnnealingTask, HoppingTask, LatticeTask, TaskResult

LATTICE, MELT, REHEAT, HOP = range(4)
_HEATS = {MELT: (0.08, 0.5), REHEAT: (0.015, 0.1), HOP: (0.015, 0.8)}
_SURVEY = 0.2  # the share of the time in which all tactics get short trials
_LAST_ANNEALING = 0.45  # the share of the time that a large farm keeps for it
_SURVEY_SHARES = (0.4, 0.2, 0.1, 0.3)
_SHARES_BY_LEADER = {LATTICE: (0.2, 0.08, 0.12, 0.6), MELT: (0.06, 0.4, 0.27, 0.27)}
_LONGEST = 5  # in a long search, an annealing may yet take one part in this many
_PATIENCE = 4  # rounds of hopping without a gain
_TRIAL = 12  # rounds of hopping, of which one must gain
_RESTARTS = 0.3  # the share of hoppings that start from random places
_RESTART_HEATS = (0.3, 1.0)
_RESTART_TIME = 30.0  # s; where a restart would take longer, annealing is the better way
_HOPS = 25  # per turbine, without a gain, after which a restart has converged
_MOST_FOR_HOPS = 200  # turbines; beyond this a descent takes too long
_MOVES = (5e3, 1.5e5)  # per turbine, for the shortest and the longest annealing after the survey
_ROUND = 0.5  # s

Tasks = Generator[Callable[[], TaskResult], TaskResult, None]
SAME = 1e-4
"""Of a free turbine's yield: two candidates that differ by less are one optimum."""
_MOST_ELITES = 12


class Elite(NamedTuple):
    """A candidate, and the tactic that its line of descent began with."""

    candidate: Candidate
    family: int


class Elites:
    """A few candidates, best first, with one only of each set of near copies."""

    def __init__(self, first: Elite) -> None:
        self.ranked = [first]

    @property
    def leader(self) -> Elite:
        """The best."""
        return self.ranked[0]

    @property
    def loss(self) -> float:
        """The mean wake loss of the best layout."""
        value, geometry = self.leader.candidate
        return float(np.clip(1 - value / geometry.shape[1], 1e-3, 0.5))

    def pick(self, rng: np.random.Generator) -> Elite:
        """Pick one at random, favouring the best."""
        return self.ranked[int(len(self.ranked) * rng.random() ** 3)]

    def admit(self, newcomer: Elite) -> None:
        """Add a candidate if it is good enough. One that several families reach counts for the
        first of them."""
        twins = [
            e.family
            for e in self.ranked
            if abs(e.candidate.value - newcomer.candidate.value) < SAME
        ]
        newcomer = newcomer._replace(family=min([newcomer.family, *twins]))
        candidates = sorted([*self.ranked, newcomer], key=lambda elite: -elite.candidate.value)
        self.ranked = []
        for elite in candidates:
            rivals = self.ranked if elite is newcomer else [e for e in self.ranked if e is newcomer]
            if all(
                are_distinct(elite.candidate.geometry, rival.candidate.geometry) for rival in rivals
            ):
                self.ranked.append(elite)
        del self.ranked[_MOST_ELITES:]


class SurrogateSearch:
    """Shares the time among the tactics, and hands their tasks to the workers."""

    def __init__(
        self,
        evaluator: Evaluator,
        problem: SurrogateProblem,
        start: Floats,
        rng: np.random.Generator,
        deadline: float,
    ) -> None:
        """``deadline`` is in the budget's seconds."""
        self._evaluator, self._problem, self._rng = evaluator, problem, rng
        self._began, self._deadline = evaluator.budget.seconds, deadline
        self._round = min(_ROUND, max(self._left / 8, 0.01))
        self._moves_per_second, self._screened = 0.0, NO_LATTICES
        self._hops_per_round, self._hopping_rounds, self._hopping_has_gained = 1, 0, False
        self._elites = Elites(Elite(SurrogateOptimizer(problem, rng).repair(start), MELT))

    def run(self, on_record: Callable[[Floats], object]) -> list[Floats]:
        """The best distinct layouts, best first. ``on_record`` is called with each new leader."""
        workers = [self._tasks(worker) for worker in range(self._evaluator.workers)]
        tasks = dict(enumerate(map(next, workers)))
        while tasks:
            leader = self._elites.leader
            results = self._evaluator.gather(list(tasks.values()))
            for worker, result in zip(list(tasks), results, strict=True):
                self._evaluator.add_count("surrogate", result.steps)
                try:
                    tasks[worker] = workers[worker].send(result)
                except StopIteration:
                    del tasks[worker]
            if self._elites.leader is not leader:
                on_record(self._elites.leader.candidate.geometry)
        return [elite.candidate.geometry for elite in self._elites.ranked]

    @property
    def _left(self) -> float:
        return self._deadline - self._evaluator.budget.seconds

    def _tasks(self, worker: int) -> Tasks:
        """One worker's tasks. Each is answered with its result."""
        yield from self._lattices()
        yield from self._annealing(MELT if worker % 2 == 0 else REHEAT, self._round)
        total = self._deadline - self._began
        spent = self._rng.random(len(_SURVEY_SHARES)) * self._round  # so that workers differ
        while self._left > self._round / 2:
            surveying, family = self._left > (1 - _SURVEY) * total, self._elites.leader.family
            tactic, before = int(np.argmin(spent / self._shares(surveying))), self._left
            shortest, longest = np.array(_MOVES) * self._problem.free.sum() / self._moves_per_second
            if not surveying and shortest > self._left / 4 > self._round:
                # A large farm has time for one annealing only. And a task screens so few of its
                # lattices that each goes on from the best of all before.
                if family == LATTICE and self._left > _LAST_ANNEALING * total:
                    yield from self._lattices(self._screened)
                else:
                    yield from self._annealing(REHEAT if family == LATTICE else MELT, self._left)
            elif tactic == LATTICE:
                yield from self._lattices()
            elif tactic == HOP:
                yield from self._hopping(surveying)
            elif surveying:
                yield from self._annealing(tactic, self._round)
            else:
                longest = max(longest, total / _LONGEST) if family == MELT else shortest * 3
                yield from self._annealing(
                    tactic, min(self._log_uniform(shortest, longest), self._left)
                )
            spent[tactic] += before - self._left

    def _shares(self, surveying: bool) -> Floats:
        """The share of a worker's time that each tactic should have had."""
        shares = np.array(
            _SURVEY_SHARES if surveying else _SHARES_BY_LEADER[self._elites.leader.family]
        )
        if len(self._problem.free) > _MOST_FOR_HOPS:
            shares[HOP] = 1e-9
        elif self._hopping_rounds > _TRIAL and not self._hopping_has_gained:
            shares[HOP] /= 10  # as under wakes with sharp edges and no slope
        return shares

    def _lattices(self, known: Floats = NO_LATTICES) -> Tasks:
        result = yield LatticeTask(
            self._problem, self._elites.leader.candidate.geometry, self._seed(), self._round, known
        )
        both = np.vstack([self._screened, result.lattices])
        self._screened = both[distinct_best(both[:, :-1], both[:, -1], 8)]
        for candidate in result.candidates:
            self._elites.admit(Elite(candidate, LATTICE))

    def _annealing(self, tactic: int, seconds: float) -> Tasks:
        parent = self._elites.pick(self._rng) if seconds < 0.9 * self._left else self._elites.leader
        geometry, heat = parent.candidate.geometry, self._log_uniform(*_HEATS[tactic])
        loss, stride, done = self._elites.loss, 2 * self._problem.field.radius, 0.0
        end = self._left - seconds
        while done < 1:
            # The clock sets the pace, so that an annealing ends on time whatever else is going on.
            rounds = max((self._left - end) / self._round, 1.0)
            stretch = done, (done + (1 - done) / rounds if rounds > 1.5 else 1.0)
            result = yield AnnealingTask(
                self._problem, geometry, self._seed(), self._round, heat, loss, stretch, stride
            )
            geometry, stride, done = result.candidates[0].geometry, result.stride, stretch[1]
            self._moves_per_second = result.steps / self._round
        self._elites.admit(Elite(result.candidates[0], MELT if tactic == MELT else parent.family))

    def _hopping(self, surveying: bool) -> Tasks:
        """Restart basin hopping from a kept layout, or if hops are quick from random places."""
        settling = _HOPS * self._problem.free.sum() / self._hops_per_round
        affordable = not surveying and 2 * settling * self._round < min(
            self._left / 2, _RESTART_TIME
        )
        afresh = restarted = affordable and self._rng.random() < _RESTARTS
        (record, geometry), family = self._elites.pick(self._rng)
        heats, patience, idle = _HEATS[HOP], 1 if surveying else _PATIENCE, 0
        if restarted:
            record, family, heats, patience = -np.inf, MELT, _RESTART_HEATS, settling
        temperature = self._elites.loss * self._log_uniform(*heats)
        while idle < patience and self._left > self._round / 2:
            result = yield HoppingTask(
                self._problem, geometry, self._seed(), self._round, temperature, afresh
            )
            best, last = result.candidates
            self._elites.admit(Elite(best, family))
            gained = best.value > record + SAME
            if not restarted:
                self._hopping_rounds += 1
                self._hopping_has_gained |= gained
            geometry, afresh, self._hops_per_round = last.geometry, False, max(result.hops, 1)
            record, idle = max(record, best.value), 0 if gained else idle + 1

    def _seed(self) -> int:
        return int(self._rng.integers(2**63))

    def _log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())
