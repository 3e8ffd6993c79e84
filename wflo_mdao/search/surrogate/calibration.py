"""Fits the surrogate to the model, by what both say of the same one-turbine moves."""

import numpy as np
from scipy.optimize import least_squares

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.flow.surrogate.fitting import Tuning
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer, SurrogateProblem

_FEWEST, _MOST = 40, 600  # moves
_RANGE = Tuning(width=1.5, growth=1.0, strength=1.5, saturation=5.0)
_LEAST_SATURATION = -1.2
_FIT_STEPS = 10


def calibrated(
    evaluator: Evaluator,
    problem: SurrogateProblem,
    design: Floats,
    rng: np.random.Generator,
    deadline: float,
) -> SurrogateProblem:
    """The problem whose field best predicts the moves that the model scores by the deadline.

    Its places must be those of the yield alone. If the moves are too few, or change nothing, the
    problem is returned as it is.
    """
    farm = evaluator.space.farm
    assert farm is not None
    geometry = farm.geometry(design)
    turbines, places = _moves(problem, geometry, rng)
    first = evaluator.evaluate(design[None]).score().objective
    # Beside costs the yield's own scale matters, and only the turbines' yields tell it.
    by_yields = not (evaluator.space.surrogate and evaluator.space.surrogate.is_the_objective)
    total, changes = evaluator.turbine_yields(design).sum() if by_yields else 0.0, []
    unit = total / SurrogateOptimizer(problem, rng).values(geometry[None])[0]
    for turbine, place in zip(turbines, places.T, strict=True):
        if evaluator.budget.seconds > deadline:
            break
        columns, moved = farm.columns[:2, turbine], design.copy()
        moved[columns] = place
        if by_yields:
            evaluator.evaluate(moved[None])
            changes.append((evaluator.turbine_yields(moved).sum() - total) / (unit or 1.0))
        else:
            changes.append(first - evaluator.move(design, columns, place).objective)
    gains = np.array(changes)
    if len(gains) < _FEWEST or not 0 < np.median(np.abs(gains)) < np.inf:
        return problem
    known = np.flatnonzero(np.isfinite(gains))
    moves = turbines[known], places[:, known], gains[known]
    return problem.tuned(fitted(problem, geometry, *moves, any_unit=not by_yields))


def fitted(
    problem: SurrogateProblem,
    geometry: Floats,
    turbines: Indices,
    places: Floats,
    gains: Floats,
    any_unit: bool = True,
) -> Tuning:
    """The tuning under which moving each turbine to its place gains most nearly what is given: in
    any unit, or in free turbines' yields."""
    # A search is decided by the moves that change little, so errors count relative to the gain.
    weights = 1 / (np.abs(gains) + np.median(np.abs(gains)))
    wanted, rng = weights * gains, np.random.default_rng(0)

    both_places = np.hstack([places, geometry[:2, turbines]])

    def errors(numbers: Floats) -> Floats:
        optimizer = SurrogateOptimizer(problem.tuned(Tuning(*numbers)), rng)
        there, here = np.split(optimizer.worths(geometry, np.tile(turbines, 2), both_places), 2)
        predicted = weights * (there - here)
        scale = abs(predicted @ wanted) / max(predicted @ predicted, 1e-300) if any_unit else 1.0
        return scale * predicted - wanted

    high = np.array(_RANGE)
    low = np.append(-high[:-1], _LEAST_SATURATION)
    return Tuning(*least_squares(errors, high / 100, bounds=(low, high), max_nfev=_FIT_STEPS).x)


def _moves(
    problem: SurrogateProblem, geometry: Floats, rng: np.random.Generator
) -> tuple[Indices, Floats]:
    """Turbines, and rows of x and y of free places, from a rotor radius to half a site away."""
    turbines, places, radius = [], [], problem.field.radius
    # Each turbine's moves follow one another, which halves the work of an incremental model.
    for turbine in np.repeat(rng.choice(np.flatnonzero(problem.free), _MOST), 3):
        moved = geometry.copy()
        length = radius * (problem.packed.size / 2 / radius) ** rng.random()
        moved[:2, turbine] += length * rng.normal(size=2)
        moved = problem.rules.pulled_inside(moved, np.arange(moved.shape[1]) == turbine)
        if problem.rules.violation(moved, turbine) == 0:
            turbines.append(turbine)
            places.append(moved[:2, turbine])
        if len(turbines) == _MOST:
            break
    return np.array(turbines, dtype=np.int64), np.reshape(places, (-1, 2)).T
