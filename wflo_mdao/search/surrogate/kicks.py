"""The changes that take a layout out of its local optimum, for basin hopping."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.surrogate.optimizer import SurrogateOptimizer

_SLIDES, _TURNS = 0.08, 0.06  # their shares of all kicks; the rest only relocate
_MOST_RELOCATED = 3
_SLIDE = 0.35  # of the typical distance between turbines


def kicked(optimizer: SurrogateOptimizer, geometry: Floats) -> Floats:
    """A layout with its weakest few turbines elsewhere, or slid, or turned."""
    chance = optimizer.rng.random()
    if chance < _TURNS:
        return _moved(optimizer, geometry, _turned(optimizer, geometry[:2]))
    if chance < _TURNS + _SLIDES:
        geometry = _moved(optimizer, geometry, _slid(optimizer, geometry[:2]))
    return optimizer.relocated(geometry, int(optimizer.rng.integers(_MOST_RELOCATED)) + 1)


def _moved(optimizer: SurrogateOptimizer, geometry: Floats, places: Floats) -> Floats:
    moved, free = geometry.copy(), optimizer.problem.free
    moved[:2, free] = places[:, free]
    return optimizer.problem.rules.pulled_inside(moved, free)


def _slid(optimizer: SurrogateOptimizer, places: Floats) -> Floats:
    """All turbines, or those beyond a random line, shifted alike."""
    rng, count = optimizer.rng, places.shape[1]
    beyond = rng.normal(size=2) @ places
    sliding = beyond >= np.quantile(beyond, max(rng.uniform(-1, 0.9), 0.0))
    step = _SLIDE * np.sqrt(optimizer.problem.rules.plots[0].region.area / count)
    return places + sliding * rng.normal(scale=step, size=(2, 1))


def _turned(optimizer: SurrogateOptimizer, places: Floats) -> Floats:
    """Turned about their middle, and perhaps mirrored, so that the rose's directions fall on one
    another. Turbines that kept out of each other's wakes then still do."""
    field, rng = optimizer.problem.field, optimizer.rng
    points = places[0] + 1j * places[1]
    middle = points.mean()
    points -= middle
    if rng.random() < 0.5:
        points = points.conj() * np.exp(2j * field.first_heading)
    directions = len(field.polynomials)
    points = middle + points * np.exp(2j * np.pi * rng.integers(directions) / directions)
    return np.array([points.real, points.imag])
