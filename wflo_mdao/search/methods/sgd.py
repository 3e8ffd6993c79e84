"""The stochastic gradient descent of Quick, Réthoré, Pedersen, Rodrigues and Friis-Møller (2023),
Algorithm 1.

Each step follows Adam's rule on the gradient from a few wind directions, which are drawn by their
probability. The constraints are a penalty, which grows as the steps shrink. A repaired copy of the
design is scored after every 50 steps, and the last is brought inside all constraints. The paper
draws a speed with each direction. Here a direction has all its speeds, which costs little more and
leaves less noise.
"""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from wflo_mdao.arrays import Floats, dense
from wflo_mdao.options import Count, Positive
from wflo_mdao.search.local.active_set import restore
from wflo_mdao.search.local.local_problem import find_valid_start
from wflo_mdao.search.prices import price_penalty_step
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.space import Space

_Memory = Annotated[float, Field(ge=0, lt=1)]
_OTHER_LENGTH = 0.05  # of a variable's range: what stands for a rotor diameter without a farm
_BETWEEN_SCORES = 50  # steps
_STEPPING = 0.9  # of the budget; the rest is for the last restoration


@dataclass(frozen=True, kw_only=True)
class Sgd(Algorithm):
    """Adam's steps on sampled wind directions. As the learning rate falls, the penalty on broken
    constraints rises."""

    iterations: Count = 2000
    """T. Under ``--work`` or ``--max-evals`` the schedule is shortened to fit."""
    samples: Count = 50
    """K, the directions drawn for each step. Each has all its speeds."""
    learning_rate: Positive = 1.0
    """η₀, the first step, in rotor diameters."""
    final_rate: Positive = 1e-3
    """η_T, the last."""
    beta1: _Memory = 0.1
    """β₁, Adam's memory of the gradient."""
    beta2: _Memory = 0.2
    """β₂, and of its square."""

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space, design = evaluator.space, find_valid_start(evaluator, rng)
        lengths, began = _lengths(space, design), evaluator.budget.counted
        mean = square = np.zeros(len(design))
        sound, typical, progress, step = design, 0.0, 0.0, 0
        while progress < 1:
            step += 1
            # The paper's η ← η / (1 + δ t) tends to this, since δ T is small.
            rate = self.learning_rate * (self.final_rate / self.learning_rate) ** progress**2
            slopes = _slopes(evaluator.on_sample(self.samples, rng), design, lengths)
            if slopes is None:  # the model fails here
                design = (design + sound) / 2
            else:
                sound, typical = design, typical or float(np.abs(slopes[0]).mean())
                gradient = slopes[0] + (typical or 1.0) / rate * slopes[1]
                mean = self.beta1 * mean + (1 - self.beta1) * gradient
                square = self.beta2 * square + (1 - self.beta2) * gradient**2
                size = np.sqrt(square / (1 - self.beta2**step)) + 1e-300
                design = design - rate * lengths * mean / (1 - self.beta1**step) / size
                design = design.clip(*space.bounds)
            if step % _BETWEEN_SCORES == 0:  # for a run that is cut short
                evaluator.evaluate(space.repair(sound)[None])
            by_budget = (evaluator.budget.counted - began) / (_STEPPING * max(1 - began, 1e-9))
            progress = max(step / self.iterations, by_budget)
        restore(evaluator, space.repair(sound))
        return "max_iterations"


def _lengths(space: Space, design: Floats) -> Floats:
    """A rotor diameter for each position, and a like share of each other variable's range."""
    lengths = _OTHER_LENGTH * space.span
    if farm := space.farm:
        diameter = 2 * farm.geometry(design)[3].mean()
        lengths[farm.columns[:2][farm.varied[:2]]] = diameter
    return lengths * ~(space.choices | space.binary)


def _slopes(evaluator: Evaluator, design: Floats, lengths: Floats) -> tuple[Floats, Floats] | None:
    """The gradients of the objective and of the penalty, by variables in their ``lengths``."""
    space = evaluator.space
    evaluator.spend(price_penalty_step(space))
    scores = evaluator.evaluate(design[None])
    if not np.isfinite(scores.violation[0]):
        return None
    slopes = np.nan_to_num(evaluator.differentiate(design), posinf=0.0, neginf=0.0) * lengths
    # Any other constraint counts as a boundary does: by the square of the distance to it.
    squares = (slopes[1:] ** 2).sum(axis=1)
    broken = np.minimum(scores.margins[0], 0.0) / np.where(squares > 0, squares, 1.0)
    penalty = 2 * broken @ slopes[1:]
    if farm := space.farm:
        diameter = 2 * farm.geometry(design)[3].mean()
        penalty += _site_penalty(space, design) * lengths / diameter**2
    return slopes[0], penalty


def _site_penalty(space: Space, design: Floats) -> Floats:
    """The gradient of Σ outside² + Σ (spacing² − distance²)₊, in m²."""
    farm = space.farm
    assert farm is not None
    x, y, height, radius = geometry = farm.geometry(design)
    depth = farm.rules.depth(x, y, tip=height + radius, radius=radius)
    gradient = 2 * np.minimum(depth[0], 0.0) * depth[1:]
    pairs = farm.rules.near_pairs(geometry)
    first, second = pairs = pairs[:, farm.rules.gaps(geometry, pairs) < 0]
    apart = geometry[:2, first] - geometry[:2, second]
    by_radius = 2 * farm.rules.min_spacing**2 * (radius[first] + radius[second])
    for end, sign in zip(pairs, (-2, 2), strict=True):
        for row, slope in (0, sign * apart[0]), (1, sign * apart[1]), (3, by_radius):
            gradient[row] += np.bincount(end, slope, len(x))
    return dense(np.bincount(farm.columns[farm.varied], gradient[farm.varied], len(design)))
