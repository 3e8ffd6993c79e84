"""Local searches over discrete variables, such as turbine types and build-or-not flags."""

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.protocol import Evaluator
from wflo_mdao.search.scores import Score, improves
from wflo_mdao.search.space import Space


def other_choices(space: Space, designs: Floats, rng: np.random.Generator) -> Floats:
    """Change every categorical variable of some designs to another value, at random."""
    lower = np.where(space.choices, space.lower, 0.0)
    count = np.where(space.choices, space.span + 1, 2)
    step = rng.integers(1, count.astype(np.int64), designs.shape)
    return np.where(space.choices, lower + (np.round(designs) - lower + step) % count, designs)


def _options(space: Space) -> list[range]:
    ends = zip(space.lower[space.choices], space.upper[space.choices], strict=True)
    return [range(math.ceil(low), math.floor(high) + 1) for low, high in ends]


def _with(space: Space, design: Floats, picks: Any) -> Floats:
    changed = design.copy()
    changed[space.choices] = picks
    return space.repair(changed)


def even_choices(space: Space, design: Floats) -> Floats:
    """One copy of the design for each option, with all categorical variables set to it."""
    return np.array([_with(space, design, pick) for pick in max(_options(space), key=len)])


def search_choices(
    evaluator: Evaluator, rng: np.random.Generator, design: Floats, effort: int
) -> bool:
    """Improve a design's choices in about so many evaluations. Return whether all were tried."""
    space, options = evaluator.space, _options(evaluator.space)
    if math.prod(map(len, options)) <= effort:
        designs = [_with(space, design, picks) for picks in itertools.product(*options)]
        evaluator.evaluate(np.unique(designs, axis=0))
        return True
    cache = ScoreCache(evaluator)
    design = cache.sort(np.vstack([design, even_choices(space, design)]))[0]
    while effort > 0:
        for picks in itertools.islice(_neighbours(space, design, rng), effort):
            effort, trial = effort - 1, _with(space, design, picks)
            if improves(cache.score(trial), cache.score(design)):
                design = trial
                break
        else:
            break
    return False


def single_changes(space: Space, design: Floats, rng: np.random.Generator) -> list[tuple[int, int]]:
    """Each categorical variable's place with each of its other values, in a random order."""
    pairs = zip(np.flatnonzero(space.choices).tolist(), _options(space), strict=True)
    changes = [(k, pick) for k, own in pairs for pick in own if pick != design[k]]
    return [changes[k] for k in rng.permutation(len(changes))]


def _neighbours(space: Space, design: Floats, rng: np.random.Generator) -> Iterator[Floats]:
    """Yield the changes of one choice, and then of two, which a limit on their sum may need."""
    changes = single_changes(space, design, rng)
    for size in 1, 2:
        for some in itertools.combinations(changes, size):
            changed = design.copy()
            changed[[k for k, _ in some]] = [pick for _, pick in some]
            yield changed[space.choices]


class ScoreCache:
    """Scores designs, and evaluates each only once."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator = evaluator
        self._known: dict[bytes, Score] = {}

    def score(self, design: Floats) -> Score:
        """One design's score."""
        key = design.tobytes()
        if key not in self._known:
            self._known[key] = self._evaluator.evaluate(design[None]).score()
        return self._known[key]

    def sort(self, designs: Floats) -> Floats:
        """The designs from the best to the worst. Equal ones lie together, also in a tie."""
        return np.array(sorted(designs, key=lambda row: (self.score(row).rank, row.tobytes())))


def swap_descent(cache: ScoreCache, rng: np.random.Generator, design: Floats) -> Floats:
    """Swap two unequal values whenever that improves the design, until no swap does."""
    pairs, improved = np.transpose(np.triu_indices(len(design), 1)), True
    while improved:
        improved = False
        for first, second in rng.permutation(pairs).tolist():
            if design[first] != design[second]:
                trial = design.copy()
                trial[first], trial[second] = design[second], design[first]
                if improves(cache.score(trial), cache.score(design)):
                    design, improved = trial, True
    return design
