"""Shares a turn on the surrogate among its tactics, and collects the best layouts.

Four tactics take turns: lattices, *melting* a layout and cooling it, *reheating* a good one gently,
and *hopping* from one local optimum to another. Lattices win on open sites with few wind
directions, and melting on awkward or crowded ones, so most work goes to the family that leads.

Lattices of random angle, aspect, skew and offset spill a little over the border. An annealing move
is a short step or a leap, and a point outside is put on the nearest border, so turbines pass
between parcels. A hop sends up to three weak turbines to the best of 200 random places each; some
first slide, turn or mirror the farm. Some chains start from random places and descend through
widened wakes. Widening alone ends no higher than melting does in the same time, so it serves only
as a start.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.lattices import NO_LATTICES, distinct_best
from wflo_mdao.geometry.spacing import are_distinct
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.surrogate.lanes import (
    ROUND,
    anneal_lanes,
    count_lanes,
    draw_seed,
    log_uniform,
    run_round,
)
from wflo_mdao.search.surrogate.optimizer import Candidate, SurrogateOptimizer, SurrogateProblem
from wflo_mdao.search.surrogate.tasks import HoppingTask, LatticeTask

LATTICE, MELT, REHEAT, HOP = range(4)
_HEATS = {MELT: (0.08, 0.5), REHEAT: (0.015, 0.1), HOP: (0.015, 0.8)}
_SURVEY = 0.2  # the share of a turn in which all tactics get short trials
_LAST_ANNEALING = 0.45  # the share of a turn that a large farm keeps for it
_MELTING_TRIAL = 0.45  # of a turn
_SURVEY_SHARES = (0.4, 0.2, 0.1, 0.3)
_SHARES_BY_LEADER = {LATTICE: (0.2, 0.08, 0.12, 0.6), MELT: (0.06, 0.4, 0.27, 0.27)}
_LONGEST = 2  # in a long turn, an annealing may yet take one part in this many
_PATIENCE = 4  # rounds of hopping without a gain
_TRIAL = 12  # rounds of hopping, of which one must gain
_RESTARTS = 0.3  # the share of hoppings that start from random places
_RESTART_HEATS = (0.3, 1.0)
_RESTART_EFFORT = 30.0  # where a restart would take more, annealing is the better way
_HOPS = 25  # per turbine, without a gain, after which a restart has converged
_MOST_FOR_HOPS = 200  # turbines; beyond this a descent takes too long
_MOVES = (5e3, 1.5e5)  # per turbine, for the shortest and the longest annealing after the survey
_SHORTEST_ROUND = 1e-3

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


@dataclass
class _Chain:
    """One lane's basin hopping, which goes on from round to round."""

    geometry: Floats
    family: int
    record: float
    temperature: float
    patience: float
    """Rounds without a gain; for a restart, hops."""
    is_restart: bool
    idle: int = 0


class SurrogateSearch:
    """Keeps its best layouts from one turn to the next."""

    def __init__(
        self,
        evaluator: Evaluator,
        problem: SurrogateProblem,
        start: Floats,
        rng: np.random.Generator,
        earlier: "SurrogateSearch | None" = None,
    ) -> None:
        """It takes over the layouts of an ``earlier`` search, at the sizes of its own start."""
        self._evaluator, self.problem, self._rng = evaluator, problem, rng
        self._screened, self._chains = NO_LATTICES, dict[int, _Chain]()
        self._spent: Floats = earlier._spent if earlier else np.zeros(len(_SURVEY_SHARES))
        self._longest_melting: float = earlier._longest_melting if earlier else 0.0
        self._hop_effort, self._hopping_rounds, self._hopping_has_gained = np.inf, 0, False
        optimizer, known = (
            SurrogateOptimizer(problem, rng),
            earlier._elites.ranked if earlier else [],
        )
        self._elites: Elites = Elites(
            Elite(optimizer.repair(start), known[0].family if known else MELT)
        )
        for (_, geometry), family in known:
            resized = optimizer.repair(np.vstack([geometry[:2], start[2:]]))
            self._elites.admit(Elite(resized, family))
        evaluator.spend(optimizer.effort)

    def run(self, effort: float, on_record: Callable[[Floats], object]) -> list[Floats]:
        """Take a turn, and return the best distinct layouts, best first. ``on_record`` is called
        with each new leader."""
        self._lanes, self._deadline = count_lanes(effort), self._evaluator.effort + effort
        self._total = self._left
        self._round = min(ROUND, max(self._total / 8, _SHORTEST_ROUND))
        spent = self._spent
        while True:
            surveying, leader = self._left > (1 - _SURVEY) * self._total, self._elites.leader
            shares, before = self._shares(surveying), self._left
            tactic = int(np.argmax(shares / (spent + 1e-12)))
            if spent[LATTICE] and (trial := self._plan_melting_trial()):
                tactic = MELT
                self._anneal(MELT, trial)
            else:
                self._try(tactic, surveying)
            spent[tactic] += before - self._left
            if self._elites.leader is not leader:
                on_record(self._elites.leader.candidate.geometry)
            if self._left < self._round / 2:
                return [elite.candidate.geometry for elite in self._elites.ranked]

    @property
    def _left(self) -> float:
        """Each lane's effort in the rest of the turn."""
        return (self._deadline - self._evaluator.effort) / self._lanes

    def _plan_melting_trial(self) -> float:
        """A short melting loses to a lattice even where a long one wins. So it gets a good part of
        each turn until it has been tried at its length, unless the farm is too large for that."""
        problem = self.problem
        fair = 2 * _MOVES[0] * problem.free.sum() * problem.prices.move
        trial = min(fair, _MELTING_TRIAL * self._total)
        is_due = trial > 1.2 * self._longest_melting and len(problem.free) <= _MOST_FOR_HOPS
        return float(trial) if is_due else 0.0

    def _try(self, tactic: int, surveying: bool) -> None:
        family, problem = self._elites.leader.family, self.problem
        shortest, longest = np.array(_MOVES) * problem.free.sum() * problem.prices.move
        if not surveying and shortest > self._left / 4 and len(problem.free) > _MOST_FOR_HOPS:
            # A large farm can afford one annealing only. And a task screens so few of its
            # lattices that each goes on from the best of all before.
            if family == LATTICE and self._left > _LAST_ANNEALING * self._total:
                self._screen_lattices(self._screened)
            else:
                self._anneal(REHEAT if family == LATTICE else MELT, self._left)
        elif tactic == LATTICE:
            self._screen_lattices()
        elif tactic == HOP:
            self._hop(surveying)
        elif surveying:
            self._anneal(tactic, self._round)
        else:
            longest = max(longest, self._total / _LONGEST) if family == MELT else shortest * 3
            self._anneal(tactic, min(log_uniform(self._rng, shortest, longest), self._left))

    def _shares(self, surveying: bool) -> Floats:
        """The share of the turn that each tactic should have had."""
        shares = np.array(
            _SURVEY_SHARES if surveying else _SHARES_BY_LEADER[self._elites.leader.family]
        )
        if len(self.problem.free) > _MOST_FOR_HOPS:
            shares[HOP] = 0.0
        elif self._hopping_rounds > _TRIAL and not self._hopping_has_gained:
            shares[HOP] /= 10  # as under wakes with sharp edges and no slope
        return shares

    def _screen_lattices(self, known: Floats = NO_LATTICES) -> None:
        geometry = self._elites.leader.candidate.geometry
        tasks = [
            LatticeTask(self.problem, geometry, draw_seed(self._rng), self._round, known)
            for _ in range(self._lanes)
        ]
        for result in run_round(self._evaluator, tasks):
            both = np.vstack([self._screened, result.lattices])
            self._screened = both[distinct_best(both[:, :-1], both[:, -1], 8)]
            for candidate in result.candidates:
                self._elites.admit(Elite(candidate, LATTICE))

    def _anneal(self, tactic: int, effort: float) -> None:
        rng, elites = self._rng, self._elites
        self._longest_melting = max(self._longest_melting, effort * (tactic == MELT))
        is_last = effort >= 0.9 * self._left
        parents = [elites.leader if is_last else elites.pick(rng) for _ in range(self._lanes)]
        starts = [(each.candidate.geometry, log_uniform(rng, *_HEATS[tactic])) for each in parents]
        found = anneal_lanes(
            self._evaluator, rng, lambda *_: self.problem, starts, elites.loss, effort
        )
        for candidate, parent in zip(found, parents, strict=True):
            elites.admit(Elite(candidate, MELT if tactic == MELT else parent.family))

    def _hop(self, surveying: bool) -> None:
        """One round of each lane's chain."""
        chains = [self._chains.get(lane) or self._begin(surveying) for lane in range(self._lanes)]
        tasks = [
            HoppingTask(
                self.problem,
                chain.geometry,
                draw_seed(self._rng),
                self._round,
                chain.temperature,
                chain.record == -np.inf and chain.is_restart,
            )
            for chain in chains
        ]
        for chain, result in zip(chains, run_round(self._evaluator, tasks), strict=True):
            best, last = result.candidates
            self._elites.admit(Elite(best, chain.family))
            gained = best.value > chain.record + SAME
            if self._round == ROUND and not chain.is_restart:
                self._hopping_rounds += 1
                self._hopping_has_gained |= gained
            chain.idle = 0 if gained else chain.idle + (result.hops if chain.is_restart else 1)
            chain.geometry, chain.record = last.geometry, max(chain.record, best.value)
            self._hop_effort = self._round / max(result.hops, 1)
        self._chains = {lane: c for lane, c in enumerate(chains) if c.idle < c.patience}

    def _begin(self, surveying: bool) -> _Chain:
        """A chain from a kept layout, or if hops are quick from random places."""
        rng, settling = self._rng, _HOPS * int(self.problem.free.sum())
        affordable = 2 * settling * self._hop_effort < min(self._total, _RESTART_EFFORT)
        (record, geometry), family = self._elites.pick(rng)
        if affordable and not surveying and rng.random() < _RESTARTS:
            temperature = self._elites.loss * log_uniform(rng, *_RESTART_HEATS)
            return _Chain(geometry, MELT, -np.inf, temperature, settling, True)
        temperature = self._elites.loss * log_uniform(rng, *_HEATS[HOP])
        return _Chain(geometry, family, record, temperature, 1 if surveying else _PATIENCE, False)
