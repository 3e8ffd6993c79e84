"""CMA-ES as Wagner et al. (2011) and Rodrigues et al. (2013) apply it.

Departures: Wagner always starts from the grid, and replaces a sample with a close pair by a random
one. Here the pair is pushed apart, and a sample ranks lower the longer its repair is. On a site
that is no rectangle, the grid is that of the bounding box, less the nodes outside. The ``cma``
package is called directly, since pymoo's wrapper seeds NumPy's global generator.
"""

import warnings
from dataclasses import dataclass
from typing import Any, Literal

import cma
import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.options import Count, Positive
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.search.populations.population import Size, evaluate_population, plot_groups
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.space import Space
from wflo_mdao.search.termination import Stagnation

_MOST_FOR_FULL = 100  # variables; a larger matrix takes longer to learn than a run lasts
_SMALLEST = 1e-8  # the deviation, as a share of the first, at which the search has converged
_FINEST = 20  # a grid has at most this many times the lines that a square site would need


@dataclass(frozen=True, kw_only=True)
class Cmaes(Algorithm):
    """Samples a normal distribution, which adapts to the better half of the samples."""

    population: Size = 20
    """λ, the samples of a generation."""
    parents: Count | None = None
    """μ, the samples that it adapts to. By default half. Wagner also has 20 of 120."""
    active: bool = True
    """Whether the worst samples count too, with negative weights. The papers' do not."""
    generations: Count = 10_000
    """The most that a run has."""
    step: Positive = 0.25
    """The first standard deviation, as a share of the range. For a position it is a share of the
    side of the ground that each turbine has."""
    covariance: Literal["auto", "full", "diagonal"] = "auto"
    """``auto`` is diagonal above 100 variables."""
    start: Literal["better", "grid", "given"] = "better"
    """Wagner's widest grid, the case's layout, or whichever scores better."""
    patience: Count = 500
    """Generations without improvement that end the run."""

    def __post_init__(self) -> None:
        if self.parents and self.parents > self.population // 2:
            raise InputError(f"parents: take at most half of the population of {self.population}")

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        with warnings.catch_warnings():
            # On a long slope cma warns of its evolution path's length, and bounds the update.
            warnings.filterwarnings("ignore", "elements of z2", UserWarning)
            return self._search(evaluator, rng)

    def _search(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        space = evaluator.space
        origin, unit = self._origin(evaluator), self.step * _lengths(space)
        size, stagnation = len(origin), Stagnation(self.patience)
        strategy = self._strategy(size, rng)
        for _ in range(self.generations):
            samples = strategy.ask()
            drawn = origin + unit * np.array(samples)[:, :size]
            members = evaluate_population(evaluator, map(space.repair, drawn))
            # Beyond a border all samples score alike, so the mean would wander off unless a long
            # repair cost something.
            deviation = unit * strategy.stds[:size]
            repair = np.mean(((members.designs - drawn) / deviation) ** 2, axis=1)
            rank = np.argsort(members.scores.order()) / self.population
            strategy.tell(samples, (rank + repair).tolist())
            if strategy.stds[:size].max() < _SMALLEST:
                return "converged"
            if stagnation.after(members.best):
                return "stagnation"
        return "max_generations"

    def _origin(self, evaluator: Evaluator) -> Floats:
        space = evaluator.space
        given, movable = space.repair(space.start), space.farm and space.farm.moves
        if self.start == "grid" and not movable:
            raise InputError("driver cmaes.start: a grid needs free positions. Use 'given'.")
        if self.start == "given" or not movable:
            return given
        choices = np.array([on_widest_grid(space), given][: 1 if self.start == "grid" else 2])
        return choices[evaluator.evaluate(choices).order()[0]]

    def _strategy(self, size: int, rng: np.random.Generator) -> Any:
        """The ``cma`` package's own. pymoo's wrapper round it seeds NumPy's global generator."""
        diagonal = size > _MOST_FOR_FULL if self.covariance == "auto" else self.covariance != "full"
        options = {
            "popsize": self.population,
            "CMA_mu": self.parents,
            "CMA_active": self.active,
            "CMA_diagonal": diagonal,
            "CMA_mirrors": 0,
            "AdaptSigma": cma.sigma_adaptation.CMAAdaptSigmaCSA,
            "randn": lambda *shape: rng.standard_normal(shape),
            "seed": np.nan,
            "verbose": -9,
            "signals_filename": "",
        }
        return cma.CMAEvolutionStrategy(np.zeros(max(size, 2)), 1.0, options)  # it needs two


def _lengths(space: Space) -> Floats:
    lengths, farm = space.span.copy(), space.farm
    if farm is not None:
        for group in plot_groups(farm):
            plot = farm.rules.plots[farm.rules.plot[group[0]]]
            side = max(np.sqrt(plot.region.area / len(group)), plot.size / len(group))
            lengths[farm.columns[:2, group]] = side
    return lengths


def on_widest_grid(space: Space) -> Floats:
    """The start of Wagner et al. (2011), section 5: each plot's turbines on its widest grid."""
    farm = space.farm
    assert farm is not None
    geometry = farm.geometry(space.start)
    for group in plot_groups(farm):
        nodes = widest_grid(farm.rules, farm.rules.plot[group[0]], len(group))
        if nodes is not None:
            geometry[:2, group] = nodes
    return space.repair(farm.design(geometry, space.start))


def widest_grid(rules: SitingRules, plot: int, count: int) -> Floats | None:
    """Rows of x and y, column by column, from the grid over a plot's bounding box that has the
    widest spacing and enough nodes on the plot. ``None`` if the plot is too thin for any."""
    low, high = rules.plots[plot].bounds
    extent = high - low
    gaps = np.arange(1, max(_FINEST * np.sqrt(count), count) + 1)
    for spacing in np.unique(extent[:, None] / gaps)[::-1]:
        lines = (extent / spacing + 1e-9).astype(int) + 1
        if lines.prod() < count:
            continue
        if lines.prod() > _FINEST**2 * count:
            break
        axes = (np.linspace(low[axis], high[axis], lines[axis]) for axis in (0, 1))
        x, y = np.reshape(np.meshgrid(*axes, indexing="ij"), (2, -1))
        inside = rules.depth(x, y, plot)[0] > -TOLERANCE
        if inside.sum() >= count:
            return np.array([x[inside], y[inside]])[:, :count]
    return None
