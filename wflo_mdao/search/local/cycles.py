"""Refines the best design on the problem itself, in cycles of annealing, descents and restarts."""

from collections.abc import Callable

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.geometry.lattices import distinct_best, lattice_layouts, screen_lattices
from wflo_mdao.search.local.annealing import anneal
from wflo_mdao.search.local.choices import search_choices
from wflo_mdao.search.local.counts import search_counts
from wflo_mdao.search.local.polish import polish
from wflo_mdao.search.methods.slsqp import Slsqp
from wflo_mdao.search.prices import (
    Allowance,
    price_member,
    price_penalty_step,
    price_proposal,
    price_quadratic_program,
)
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Score
from wflo_mdao.search.space import Space

LONGEST_CYCLE = 30_000
"""In evaluations, as are all lengths here."""
_SHORTEST_CYCLE = 100
_SLSQP_VARIABLES = 250  # beyond this its iterations take too long
_NOTABLE = 1e-5


class Cycles:
    """``afresh`` is the first share of a cycle that goes to new starts. With none it stays so."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator, afresh: float) -> None:
        self._evaluator, self._rng, self._afresh = evaluator, rng, afresh

    def run(self, length: int) -> None:
        """One cycle of about so many evaluations."""
        evaluator, rng, afresh = self._evaluator, self._rng, self._afresh
        space = evaluator.space
        if space.binary.any() and space.choices.any():
            search_counts(evaluator, rng, length)
        by_annealing = _measure_gain(_improve_best, evaluator, rng, int(length * (1 - afresh)))
        if length * afresh >= _SHORTEST_CYCLE:
            by_restarts = _measure_gain(_restart, evaluator, rng, int(length * afresh))
            # The share drifts to whichever gained more, and is even when neither did.
            aim = (
                0.5 if by_annealing == by_restarts else 0.05 if by_annealing > by_restarts else 0.9
            )
            self._afresh = (afresh + 2 * aim) / 3
        if space.choices.any():
            search_choices(evaluator, rng, evaluator.best[0], length // 2)
        finish(evaluator, length)

    def fill(self, allowance: Allowance) -> None:
        """Cycles that take about what is left of an allowance."""
        evaluator = self._evaluator
        price = evaluator.prices.move + 2 * price_proposal(evaluator.space)
        price += price_polish_step(evaluator) / 10
        price += price_slsqp_step(evaluator) / 100 * suits_slsqp(evaluator.space)
        while (length := allowance.count(price, 0, LONGEST_CYCLE)) >= _SHORTEST_CYCLE:
            self.run(length)


def price_polish_step(evaluator: Evaluator) -> float:
    """One evaluation of ``polish``."""
    return evaluator.prices.descent_step + price_penalty_step(evaluator.space)


def price_slsqp_step(evaluator: Evaluator) -> float:
    """One iteration, which has about five siting rules for each turbine."""
    space, prices = evaluator.space, evaluator.prices
    rows = len(space.equalities) + 5 * (len(space.farm.movable) if space.farm else 0)
    return prices.descent_step + prices.evaluation + price_quadratic_program(len(space.start), rows)


def _measure_gain(
    step: Callable, evaluator: Evaluator, rng: np.random.Generator, length: int
) -> float:
    """Run a step, and return by how much it lowered the best objective, unless negligible."""
    before = evaluator.best[1].objective
    step(evaluator, rng, length)
    gain = before - evaluator.best[1].objective
    return gain if gain > _NOTABLE * abs(before) else 0.0


def _improve_best(evaluator: Evaluator, rng: np.random.Generator, length: int) -> None:
    space = evaluator.space
    heat = 10 ** rng.uniform(-2.3, -0.8)
    design, _ = anneal(evaluator, rng, space.repair(evaluator.best[0]), length + 30, heat)
    if not space.binary.any():
        polish(evaluator, design, min(30 + length // 20, 300, length // 8))


def _restart(evaluator: Evaluator, rng: np.random.Generator, length: int) -> None:
    space = evaluator.space
    smooth = not space.binary.any()
    trials: list[tuple[Floats, Score]] = []
    for start in _new_starts(evaluator, rng, 12 + length // 2)[: 1 + length // 300]:
        if space.farm and smooth:
            trials.append(polish(evaluator, start, 60, stages=1))
        else:
            trials.append(anneal(evaluator, rng, start, 30 + min(length // 3, 200), 0.1))
    if smooth:
        polish(
            evaluator, min(trials, key=lambda trial: trial[1].rank)[0], min(length // 6 + 5, 300)
        )


def _new_starts(evaluator: Evaluator, rng: np.random.Generator, count: int) -> Floats:
    """The best of ``count`` lattices, or of random designs where there is no farm, best first."""
    space, base = evaluator.space, evaluator.best[0]
    farm = space.farm
    if farm is None or not farm.moves:
        designs = np.array([space.random(rng) for _ in range(min(count, 1000))])
        if space.binary.any():  # as many yeses as in the best design
            yeses = np.where(
                base[space.binary] >= 0.5, space.upper[space.binary], space.lower[space.binary]
            )
            designs[:, space.binary] = rng.permuted(np.tile(yeses, (len(designs), 1)), axis=1)
        return designs[evaluator.evaluate(designs).order()]

    def designs_of(genes: Floats) -> Floats:
        evaluator.spend(len(genes) * price_member(space) / 4)
        layouts = lattice_layouts(farm.rules, farm.geometry(base), farm.movable, genes)
        return np.clip([farm.design(layout, base) for layout in layouts], *space.bounds)

    def score(genes: Floats) -> tuple[Floats, Floats]:
        return genes, -evaluator.evaluate(designs_of(genes)).objectives[:, 0]

    size = min(count // 6, 2_000_000 // len(base))
    genes, values = screen_lattices(rng, score, size, [(0, 1.0)] * 3 + [(8, 1.0)] * 3)
    return designs_of(genes[distinct_best(genes, values, 100)])


def finish(evaluator: Evaluator, length: int) -> None:
    """Run SLSQP to meet the constraints exactly, which a penalty only approaches."""
    space = evaluator.space
    # On a farm's many constraints, an iteration takes as long as hundreds of evaluations.
    iterations = min(length // 100, 150) if space.farm and evaluator.best[1].feasible else 60
    if iterations > 5 and suits_slsqp(space):
        Slsqp(max_iterations=iterations, first_step=2e-3).descend(evaluator, evaluator.best[0])


def suits_slsqp(space: Space) -> bool:
    """Whether a problem is smooth, and either small or in need of it."""
    small = len(space.start) <= _SLSQP_VARIABLES
    return not space.binary.any() and (small or bool(space.equalities.any()))
