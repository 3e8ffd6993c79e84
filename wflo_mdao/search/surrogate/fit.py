"""Calibrates the surrogate against the model near a design, and ranks its layouts on the model.

For ``iea37`` and ``park`` the surrogate is exact but for its polynomials. Any other wake is frozen
at the speeds where wakes cost most, and least squares on one-turbine moves sets its width, growth,
strength and saturation. On a resampled wind rose, layouts are ranked by the mean of their scores on
its directions and on those half way between, since a sharp wake can slip between any two.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.flow.surrogate.fitting import Tuning
from wflo_mdao.plant.farm import USUAL_FLOW_SIZE, flow_size
from wflo_mdao.search.local.active_set import ActiveSet, restore
from wflo_mdao.search.prices import MICROSECOND, Allowance, price_proposal
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import FEASIBLE, Scores
from wflo_mdao.search.surrogate.limit_fit import LimitFit
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem
from wflo_mdao.search.surrogate.prices import price_field
from wflo_mdao.search.surrogate.schedule import SurrogateSearch

_FEWEST_MOVES, _MOST_MOVES = 40, 600  # moves
_RANGE = Tuning(width=1.5, growth=1.0, strength=1.5, saturation=5.0)
_LEAST_SATURATION = -1.2
_FIT_STEPS = 10
_RESTORED = 4
_FOR_A_SECOND_MODEL = 0.3  # the effort of a ranking that makes it worth building
_PACKINGS = (0.96, 0.92, 0.86)  # factors on a layout's distances from its centre


class SurrogateFit:
    """A surrogate problem that can be refitted, and the search on it."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator) -> None:
        farm = evaluator.space.farm
        assert farm is not None
        self._evaluator, self._rng, self._farm = evaluator, rng, farm
        self.is_priced = True
        """Whether it models the whole objective, and not only the yield."""
        self._found: list[Floats] = []
        self._limits = LimitFit(farm, rng)
        self._tuning: Tuning | None = None
        self._search: SurrogateSearch | None = None

    def refit(self, design: Floats, for_prices: float, for_wakes: float) -> None:
        """Rebuild at a design's sizes, costs and constraints. The efforts are for the map of costs,
        with twice as much for the constraints, and for calibrating the wakes."""
        evaluator, farm, surrogate = self._evaluator, self._farm, self._evaluator.space.surrogate
        assert surrogate and surrogate.places
        if pricing := surrogate.pricing:
            surrogate = pricing.surrogate_at(design)
        self._design, (_, _, height, radius) = design, farm.geometry(design).mean(axis=1)
        field = surrogate.field(height, radius, farm.extent)
        evaluator.spend(2 * price_field(surrogate.wind))
        assert surrogate.places is not None
        places = surrogate.places(field, height)
        problem = SurrogateProblem(surrogate.model, field, farm.rules, farm.movable).on(places)
        if for_wakes > _FEWEST_MOVES * evaluator.prices.evaluation + _price_fit(problem, 0):
            allowance = Allowance(evaluator, for_wakes)
            tuning = calibrate(evaluator, problem, design, self._rng, allowance, self._found)
            self._tuning = tuning or self._tuning
        if pricing and not surrogate.is_the_objective and (wind := pricing.wind_by_worth(design)):
            field = replace(surrogate, wind=wind).field(height, radius, farm.extent)
            problem = replace(problem, field=field).on(places)
        problem = problem.tuned(self._tuning) if self._tuning else problem
        if pricing:
            layouts = [farm.geometry(design), *self._found]
            allowance = Allowance(evaluator, 2 * for_prices)
            limits = self._limits.fit(pricing.probes(design), places.grid, layouts, allowance)
            multipliers = self._price_unexplained(design)
            problem = problem.within(limits)
            if multipliers is not None or not surrogate.is_the_objective:
                allowance = Allowance(evaluator, for_prices)
                priced = pricing.priced(places, design, allowance, self._rng, multipliers)
                self.is_priced, problem = priced is not None, problem.on(priced or places)
        self.problem = problem

    def _price_unexplained(self, design: Floats) -> Floats | None:
        """The multipliers of the constraints that no limit stands for."""
        if not self._limits.unexplained:
            return None
        scores = self._evaluator.evaluate(design[None])
        found = ActiveSet(self._evaluator, design, scores).multipliers()
        multipliers = np.zeros(len(found))
        for probe in self._limits.unexplained:
            multipliers[probe.rows] = found[probe.rows]
        return multipliers

    def explore(self, effort: float) -> Floats:
        """Take a turn, and return the best designs, best first. The model scores each new
        leader."""
        evaluator, start = self._evaluator, self._farm.geometry(self._design)
        if self._search is None or self._search.problem is not self.problem:
            self._search = SurrogateSearch(evaluator, self.problem, start, self._rng, self._search)
        self._found = self._search.run(
            effort, lambda leader: evaluator.evaluate(self._design_of(leader)[None])
        )
        return np.array([self._design_of(layout) for layout in self._found])

    def _design_of(self, geometry: Floats) -> Floats:
        return self._evaluator.space.repair(self._farm.design(geometry, self._design))


class Layouts(NamedTuple):
    """Geometries, and each one's gain in units of a wake-free turbine's yield."""

    geometries: Floats
    gains: Floats


def calibrate(
    evaluator: Evaluator,
    problem: SurrogateProblem,
    design: Floats,
    rng: np.random.Generator,
    allowance: Allowance,
    others: Sequence[Floats] = (),
) -> Tuning | None:
    """Fit a problem's field to the one-turbine moves that the model scores within an allowance.

    Its value map must be that of the yield alone. If the moves are too few, or change nothing,
    there is no tuning. Where costs count, the fit includes the geometries ``others`` and
    contracted layouts, since single moves say little of the wake losses that short cables bring.
    """
    farm = evaluator.space.farm
    assert farm is not None
    geometry = farm.geometry(design)
    first = evaluator.evaluate(design[None]).score().objective
    # Beside costs the yield's own scale matters, and only the turbines' yields tell it.
    by_yields = not (evaluator.space.surrogate and evaluator.space.surrogate.is_the_objective)
    total, changes = evaluator.turbine_yields(design).sum() if by_yields else 0.0, []
    unit = total / SurrogateOptimizer(problem, rng).values(geometry[None])[0]

    def yield_gain(trial: Floats) -> float:
        evaluator.evaluate(trial[None])
        return float((evaluator.turbine_yields(trial).sum() - total) / (unit or 1.0))

    layouts = None
    if by_yields:
        geometries = np.array([*_contract(problem, geometry), *others])
        geometries[:, 2:] = geometry[2:]
        whole = np.array([yield_gain(farm.design(each, design)) for each in geometries])
        usable = np.isfinite(whole) & (whole != 0)
        layouts = Layouts(geometries[usable], whole[usable]) if usable.any() else None
    price = evaluator.prices.evaluation if by_yields else evaluator.prices.move
    price += 4 * price_proposal(evaluator.space) + _price_fit(problem, 1) - _price_fit(problem, 0)
    count = allowance.count(price, _FEWEST_MOVES, _MOST_MOVES)
    turbines, places = _draw_moves(problem, geometry, count, rng)
    evaluator.spend(4 * count * price_proposal(evaluator.space) + _price_fit(problem, count))
    for turbine, place in zip(turbines, places.T, strict=True):
        columns, moved = farm.columns[:2, turbine], design.copy()
        moved[columns] = place
        if by_yields:
            changes.append(yield_gain(moved))
        else:
            changes.append(first - evaluator.move(design, columns, place).objective)
    gains = np.array(changes)
    if len(gains) < _FEWEST_MOVES or not 0 < np.median(np.abs(gains)) < np.inf:
        return None
    known = np.flatnonzero(np.isfinite(gains))
    moves = turbines[known], places[:, known], gains[known]
    return fit_tuning(problem, geometry, *moves, any_unit=not by_yields, layouts=layouts)


def _price_fit(problem: SurrogateProblem, moves: int) -> float:
    """The least squares try five tunings in each step."""
    prices = problem.prices
    return 5 * _FIT_STEPS * (400 * MICROSECOND + 5 * prices.layout + 6 * moves * prices.move)


def fit_tuning(
    problem: SurrogateProblem,
    geometry: Floats,
    turbines: Indices,
    places: Floats,
    gains: Floats,
    any_unit: bool = True,
    layouts: Layouts | None = None,
) -> Tuning:
    """Fit a tuning to the gains of some moves by least squares: up to a scale, or in wake-free
    yields. The ``layouts`` together weigh as much as the moves."""
    # A search is decided by the moves that change little, so errors count relative to the gain.
    weights = _relative(gains)
    wanted, rng = weights * gains, np.random.default_rng(0)

    both_places = np.hstack([places, geometry[:2, turbines]])

    def errors(numbers: Floats) -> Floats:
        optimizer = SurrogateOptimizer(problem.tuned(Tuning(*numbers)), rng)
        there, here = np.split(optimizer.worths(geometry, np.tile(turbines, 2), both_places), 2)
        predicted = weights * (there - here)
        square = max(float(predicted @ predicted), 1e-300)
        scale = abs(predicted @ wanted) / square if any_unit else 1.0
        if layouts is None:
            return scale * predicted - wanted
        values = optimizer.values(np.concatenate([geometry[None], layouts.geometries]))
        missed = _relative(layouts.gains) * (values[1:] - values[0] - layouts.gains)
        return np.append(scale * predicted - wanted, np.sqrt(len(gains) / len(missed)) * missed)

    high = np.array(_RANGE)
    low = np.append(-high[:-1], _LEAST_SATURATION)
    return Tuning(*least_squares(errors, high / 100, bounds=(low, high), max_nfev=_FIT_STEPS).x)


def _relative(gains: Floats) -> Floats:
    return 1 / (np.abs(gains) + np.median(np.abs(gains)))


def _contract(problem: SurrogateProblem, geometry: Floats) -> list[Floats]:
    inwards = np.zeros_like(geometry)
    inwards[:2] = problem.free * (geometry[:2].mean(axis=1, keepdims=True) - geometry[:2])
    return [problem.rules.repair(geometry + (1 - f) * inwards, problem.free) for f in _PACKINGS]


def _draw_moves(
    problem: SurrogateProblem, geometry: Floats, count: int, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Draw feasible moves of one radius to half the site: the turbines, and their new x and y."""
    turbines, places, radius = [], [], problem.field.radius
    # Each turbine's moves follow one another, which halves the work of an incremental model.
    for turbine in np.repeat(rng.choice(np.flatnonzero(problem.free), count), 3):
        moved = geometry.copy()
        length = radius * (problem.packed.size / 2 / radius) ** rng.random()
        moved[:2, turbine] += length * rng.normal(size=2)
        moved = problem.rules.pull_inside(moved, np.arange(moved.shape[1]) == turbine)
        if problem.rules.violation(moved, turbine) == 0:
            turbines.append(turbine)
            places.append(moved[:2, turbine])
        if len(turbines) == count:
            break
    return np.array(turbines, dtype=np.int64), np.reshape(places, (-1, 2)).T


class Ranking:
    """Ranks designs on the model. Where the directions only sample a climate, it averages in the
    directions half way between, so that overfitting the bins gains nothing."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator

    def sort(self, designs: Floats, allowance: Allowance) -> Floats:
        """Sort as many designs as the allowance pays for, best first. The first few that break a
        constraint are restored."""
        designs = designs[: allowance.count(2 * self._evaluator.prices.evaluation, 1, len(designs))]
        scores = self._evaluator.evaluate(designs)
        if (broken := (scores.margins[:_RESTORED] < -FEASIBLE).any(axis=1)).any():
            designs = designs.copy()
            for row in np.flatnonzero(broken):
                if not row or allowance.left > 0:
                    designs[row] = restore(self._evaluator, designs[row])[0]
            scores = self._evaluator.evaluate(designs)
        if len(designs) > 1 and allowance.granted > _FOR_A_SECOND_MODEL and self._shifted:
            mean = np.mean([scores.objectives, self._shifted.evaluate(designs).objectives], axis=0)
            scores = Scores(mean, scores.violation, scores.margins)
        return designs[scores.order()]

    @cached_property
    def _shifted(self) -> Evaluator | None:
        surrogate, farm = self._evaluator.space.surrogate, self._evaluator.space.farm
        if not (surrogate and surrogate.is_sampled and farm):
            return None
        wind = surrogate.wind
        if 2 * flow_size(wind, len(farm.movable)) > USUAL_FLOW_SIZE:  # no room for a second model
            return None
        between = replace(wind, directions=wind.directions + wind.sector_width / 2)
        return self._evaluator.under(between, "shifted")
