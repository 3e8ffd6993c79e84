"""One turn of ``auto``: fit the surrogate, search it, and descend on the model from its best."""

import itertools

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.local.active_set import restore
from wflo_mdao.search.local.annealing import anneal
from wflo_mdao.search.local.choices import even_choices, single_changes
from wflo_mdao.search.local.cycles import price_polish_step, price_slsqp_step, suits_slsqp
from wflo_mdao.search.local.polish import optimize_sizes, polish
from wflo_mdao.search.methods.slsqp import Slsqp
from wflo_mdao.search.prices import Allowance
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.size_repair import repair_sizes
from wflo_mdao.search.space import Space
from wflo_mdao.search.surrogate.fit import Ranking, SurrogateFit
from wflo_mdao.search.surrogate.mixed_search import MixedSearch, Sizes

_STARTS, _MOST_TYPES = 6, 3
_PRICING, _CALIBRATION = 0.08, 0.12  # of every other turn, which begins with a new fit
_RANKING = 0.3  # of the model's part of a turn
_RETYPING = 0.25  # of a turn, at most
_FEWEST_STEPS = 4  # of a descent that is worth beginning
_MIXING_MOVES = 50  # per turbine
_FIRST_MIX = 0.3  # the effort that even sizes have before unlike ones
_MIXING, _MIX_RETRY = 0.75, 4.0  # of a turn; and the growth of the effort after a mix has failed


class SurrogateTurns:
    """For a space with free positions and a surrogate."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        space, surrogate = evaluator.space, evaluator.space.surrogate
        assert space.farm and surrogate
        self._evaluator, self._rng = evaluator, rng
        self._farm, self._surrogate = space.farm, surrogate
        self._is_exact = surrogate.is_the_objective and not surrogate.pricing
        self._is_exact &= surrogate.is_faithful or surrogate.doubles_directions
        self._by_types = bool(surrogate.pricing) and has_only_types(space)
        """If so, each of the best types has a search of its own, in a farm of that type alone."""
        is_even = surrogate.is_complete and not space.choices.any()
        self._is_whole = surrogate.is_the_objective or is_even or self._by_types
        pricing = None if surrogate.is_the_objective or is_even else surrogate.pricing
        mixes = pricing and Sizes.suit(space, pricing, evaluator.best[0])
        self._mix, self._mix_due = MixedSearch(evaluator, rng), _FIRST_MIX if mixes else np.inf
        self._even = self._retyped = evaluator.best[1]
        if space.equalities.size and not evaluator.best[1].feasible:
            restore(evaluator, space.repair(evaluator.best[0]))
        self._fits = [(SurrogateFit(evaluator, rng), base) for base in _sizes_to_search(evaluator)]
        self._ranking, self._turns = Ranking(evaluator), 0
        self._descents: dict[bytes, int] = {}
        """The steps that each of the surrogate's layouts has had on the model."""

    def take(self, allowance: Allowance) -> None:
        """What it leaves of the allowance is for refining the best design."""
        if self._evaluator.effort >= self._mix_due:
            self._search_mix(allowance)
            return
        found = self._explore(allowance)
        # Every size's leader descends before any runner-up, since sizes change much on the way.
        for rank in range(1 if self._is_whole and self._surrogate.pricing else _STARTS):
            for done, designs in enumerate(found):
                if rank < len(designs):
                    self._descend(designs[rank], not rank, allowance.part(1 / (len(found) - done)))
        self._even = self._evaluator.best[1]
        if self._evaluator.space.choices.any() and self._even != self._retyped:
            self._retype(Allowance(self._evaluator, _RETYPING * allowance.granted))

    def _retype(self, allowance: Allowance) -> None:
        """Try each other type for one turbine at a time. A larger one needs the others to give
        way, which a mere change of type does not show."""
        evaluator, before = self._evaluator, self._evaluator.best[1]
        for column, pick in single_changes(evaluator.space, evaluator.best[0], self._rng):
            if allowance.left <= 0:
                return
            trial = evaluator.best[0].copy()
            trial[column] = pick
            trial = evaluator.space.repair(trial)
            if evaluator.evaluate(trial[None]).score().objective < evaluator.best[1].objective:
                restore(evaluator, trial)
        self._retyped = before

    @property
    def _share(self) -> float:
        """Of a turn, for fitting and searching the surrogate."""
        surrogate = self._surrogate
        if not (self._is_whole and self._fits[0][0].is_priced):
            return 0.2
        if surrogate.is_the_objective and surrogate.pricing:
            return 0.8
        return 0.96 if self._is_exact else 0.65

    def _explore(self, allowance: Allowance) -> list[Floats]:
        """For each size, the surrogate's best designs as the model ranks them."""
        evaluator, each = self._evaluator, allowance.granted / len(self._fits)
        is_first, is_due, found = not self._turns, self._turns % 2 == 0, []
        refits = self._is_whole and not self._is_exact
        for place, (fit, base) in enumerate(self._fits):
            own = Allowance(evaluator, self._share * each)
            if is_first or (is_due and (refits or not fit.is_priced)):
                # The fit holds best near the layout that it is made at.
                design = evaluator.best[0] if refits and not (is_first or self._by_types) else base
                fit.refit(design, _PRICING * each, _CALIBRATION * each * (refits and not is_first))
            designs = fit.explore(max(own.left, own.granted / 2))
            ranking = Allowance(evaluator, _RANKING * (each - own.granted))
            found.append(self._ranking.sort(designs, ranking))
            if self._by_types and len(found[-1]):
                self._fits[place] = fit, found[-1][0]
        self._turns += 1
        return found

    def _descend(self, design: Floats, is_leader: bool, allowance: Allowance) -> None:
        """Descend on the model, unless this design has had about as many steps before."""
        evaluator, surrogate = self._evaluator, self._surrogate
        # The surrogate only approximates the cables, which SLSQP follows best.
        by_slsqp = self._is_whole and surrogate.pricing and suits_slsqp(evaluator.space)
        price = price_slsqp_step(evaluator) if by_slsqp else 2 * price_polish_step(evaluator)
        most = 40 if by_slsqp else 300 if surrogate.is_the_objective else 120
        steps, before = allowance.count(price, 0, most), evaluator.best[1]
        if steps < max(_FEWEST_STEPS, 2 * self._descents.get(design.tobytes(), 0)):
            return
        self._descents[design.tobytes()] = steps
        if by_slsqp:
            Slsqp(max_iterations=steps, first_step=2e-3).descend(evaluator, design)
            return
        design, _ = polish(evaluator, design, steps)
        if is_leader and self._farm.varied[2:].any():  # a mix of sizes may beat any even one
            moves = allowance.count(
                evaluator.prices.move, 0, _MIXING_MOVES * len(self._farm.movable)
            )
            anneal(evaluator, self._rng, design, moves, 0.03)
        if evaluator.best[1] != before:
            self._finish(evaluator.best[0], allowance, 150)

    def _finish(self, design: Floats, allowance: Allowance, most: int) -> None:
        """A penalty only approaches the constraints. And rotors grow only as their neighbours give
        way, which it follows badly."""
        evaluator = self._evaluator
        steps = allowance.count(price_slsqp_step(evaluator), 0, most)
        if steps >= _FEWEST_STEPS and suits_slsqp(evaluator.space):
            first_step = 2e-2 if self._farm.is_sized else 2e-3
            Slsqp(max_iterations=steps, first_step=first_step).descend(evaluator, design)

    def _search_mix(self, allowance: Allowance) -> None:
        """Anneal sizes and positions together. Unless that beats even sizes, it is put off."""
        evaluator = self._evaluator
        if self._by_types:  # their even farms may not have had their due yet
            self._even = evaluator.best[1]
        design = self._mix.run(evaluator.best[0], allowance.part(_MIXING))
        steps = allowance.part(0.3).count(2 * price_polish_step(evaluator), 10, 40)
        design, score = polish(evaluator, design, steps)
        self._finish(design, allowance, 100)
        if min(score.rank, evaluator.best[1].rank) >= self._even.rank:
            self._mix_due = _MIX_RETRY * evaluator.effort
        elif self._by_types:
            self._mix_due = _MIX_RETRY**0.5 * evaluator.effort


def has_only_types(space: Space) -> bool:
    """Whether the variables are positions and a choice of types."""
    positions = space.farm.varied[:2].sum() if space.farm else 0
    return bool(positions and 0 < space.choices.sum() == len(space.start) - positions)


def _sizes_to_search(evaluator: Evaluator) -> list[Floats]:
    """The designs to build surrogates at: the start, or ones with promising uniform sizes."""
    space, start = evaluator.space, evaluator.best[0]
    farm = space.farm
    assert farm is not None
    if space.choices.any():
        even = np.unique(even_choices(space, start), axis=0)
        if has_only_types(space):
            return [*even[evaluator.evaluate(even).order()[:_MOST_TYPES]]]
        return [*np.unique([start, *even[evaluator.evaluate(even).order()[:2]]], axis=0)]
    if not farm.is_sized:
        return [start]
    if space.surrogate and space.surrogate.is_complete:
        return [optimize_sizes(evaluator, start)]
    if farm.ratings and not farm.rated_power_per_square_radius.any():
        return [polish(evaluator, start, 60, stages=2)[0]]
    low, high = farm.bound(space.lower, start), farm.bound(space.upper, start)
    designs = []
    for shares in itertools.product(np.linspace(0, 1, 5), repeat=2):
        geometry = farm.geometry(start)
        geometry[2:] = low[2:] + np.array(shares)[:, None] * (high - low)[2:]
        designs.append(repair_sizes(farm, farm.design(geometry, start), space.bounds))
    distinct = np.unique(np.nan_to_num(designs, posinf=0.0, neginf=0.0), axis=0)
    best = distinct[np.argmin(evaluator.evaluate(distinct).objectives[:, 0])]
    geometry = farm.geometry(start)
    geometry[2:] = (geometry[2:] + high[2:]) / 2
    return [repair_sizes(farm, farm.design(geometry, start), space.bounds), best]
