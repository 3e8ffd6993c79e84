"""The extended pattern search of DuPont and Cagan (2016), section 3.

Turbines move one at a time, in random order, by a step to the north, south, east or west. When none
can improve, the weakest are offered random places ("popping"), and the step is halved. A move that
breaks the site's rules costs no evaluation. Where sizes vary, a turbine has a sub-search on its hub
height and one on its rotor radius at each step size, and after each of its moves.

The paper gives no figures for its settings; these are from later public code for its search.
Additions: the radius also steps together with the hub height, so that a rotor at its ground
clearance can grow; a growing rotor pushes, since an unwaked neighbour gains nothing by making room;
and a variable that is no turbine's gets a sub-search from a quarter of its range. A turbine whose
radius is its own variable also pushes as it moves, and a random start makes it as large as fits.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.options import Count, Positive, Whole
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.search.farm_variables import FIXED
from wflo_mdao.search.prices import price_proposal, price_repair
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.scores import improves

_ALL = -1  # in place of a turbine, for a change that may concern several
_OTHER_STEPS = 0.25, 1e-4  # for variables that are no turbine's, as shares of their ranges


@dataclass(frozen=True, kw_only=True)
class Eps(Algorithm):
    """Moves one turbine at a time north, east, south or west, and halves the step when none can
    improve. Steps are in metres."""

    start: Literal["random", "given"] = "random"
    """Random positions, or the case's layout."""
    step: Positive = 400.0
    """The first step in position, m."""
    min_step: Positive = 3.0
    """The least, m."""
    height_step: Positive = 45.0
    """The first step of the sub-search on hub height, m."""
    radius_step: Positive = 25.0
    """And of that on rotor radius."""
    min_size_step: Positive = 1.0
    """The least step of both."""
    pops: Whole = 5
    """How many of the weakest turbines are offered random places before each halving."""
    pop_tries: Count = 1000
    """Random places for each."""
    pushes: bool = True
    """Whether a rotor that has no room may push its neighbours away."""

    needs_farm = True

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        search = _Search(evaluator, rng, self)
        for step in _halvings(self.step, self.min_step):
            search.converge(step)
            if search.pop():
                search.converge(step)
            if not search.moves_turbines:
                break
        return "converged"


def _halvings(step: float, least: float) -> Iterator[float]:
    """The first step, and its halves down to the least."""
    yield step
    while (step := step / 2) >= least:
        yield step


class _Search:
    """The incumbent design, and the moves that may replace it."""

    def __init__(self, evaluator: Evaluator, rng: np.random.Generator, settings: Eps) -> None:
        space = self._space = evaluator.space
        assert space.farm is not None
        farm = self._farm = space.farm
        self._evaluator, self._rng, self._settings = evaluator, rng, settings
        self.moves_turbines = bool(farm.varied[:2].any())
        self._others = np.setdiff1d(np.arange(len(space.start)), farm.columns)
        self._users = np.bincount(farm.columns[farm.varied], minlength=len(space.start))
        # Of the turbines that share their sizes, the first searches for all.
        self._sizers = np.unique(farm.columns[2:], axis=1, return_index=True)[1]
        self._has_own_rotor = farm.varied[3] & (self._users[farm.columns[3]] == 1)
        self._design = space.repair(space.start)
        if settings.start == "random" and farm.moves:
            # A site may be too full for random places and still hold the given ones.
            starts = self._random_start(), self._design
            self._design = min(starts, key=lambda design: self._violation(design, _ALL))
        self._score = evaluator.evaluate(self._design[None]).score()

    def _random_start(self) -> Floats:
        """Draw random positions. Variable rotors start as large as they fit, since a rotor can
        always shrink, but may find no room to grow."""
        farm, space = self._farm, self._space
        geometry = farm.rules.scatter(self._rng, farm.geometry(self._design), farm.movable)
        design = farm.design(geometry, self._design)
        sizes = farm.columns[2:][farm.varied[2:] & self._has_own_rotor]
        design[sizes] = np.where(np.isfinite(space.upper), space.upper, design)[sizes]
        return space.repair(design)

    def converge(self, step: float) -> None:
        """Go through the turbines in random order until none moves or changes its size."""
        unsized, changed = set(self._sizers), True
        while changed:
            changed = False
            for turbine in self._rng.permutation(len(self._farm.movable)):
                moved = self._shift(turbine, step)
                due = turbine in unsized or (moved and turbine in self._sizers)
                resized = due and self._resize(turbine)
                (unsized.add if resized else unsized.discard)(turbine)
                changed |= moved or resized
            for column in self._others:
                changed |= self._adjust(column)

    def pop(self) -> bool:
        """Offer the weakest turbines random places, and return whether any took one."""
        farm, settings, popped = self._farm, self._settings, False
        if not (settings.pops and farm.moves):
            return False
        weakest = np.argsort(self._evaluator.turbine_yields(self._design), kind="stable")
        for turbine in weakest[farm.movable[weakest]][: settings.pops]:
            places = farm.rules.random_points(
                self._rng, settings.pop_tries, farm.rules.plot[turbine]
            )
            popped |= any(self._try(farm.columns[:2, turbine], at, turbine) for at in places.T)
        return popped

    def _shift(self, turbine: int, step: float) -> bool:
        """Take the first of the four directions that improves, by pushing if there is no other."""
        columns = self._farm.columns[1::-1, turbine]
        if any(self._poll(column, step, turbine) for column in columns[:, None]):
            return True
        return bool(self._has_own_rotor[turbine]) and any(
            self._push(column, change) for column in columns for change in (step, -step)
        )

    def _resize(self, turbine: int) -> bool:
        """The sub-searches on hub height and on rotor radius."""
        settings, columns, before = self._settings, self._farm.columns[2:, turbine], self._design
        who = turbine if (self._users[columns[columns != FIXED]] == 1).all() else _ALL
        for step in _halvings(settings.height_step, settings.min_size_step):
            while self._poll(columns[:1], step, who):
                pass
        for step in _halvings(settings.radius_step, settings.min_size_step):
            # A rotor at its ground clearance can only grow together with its tower.
            while (
                self._poll(columns[1:], step, who)
                or self._poll(columns, step, who)
                or self._push(columns[1], step)
            ):
                pass
        return self._design is not before

    def _push(self, column: int, step: float) -> bool:
        """Take a step that has no room, and repair what it breaks. An unwaked neighbour gains
        nothing by making room, so no move of its own would."""
        if column == FIXED or not self._settings.pushes:
            return False
        trial = self._design.copy()
        trial[column] += step
        self._evaluator.spend(price_repair(self._space))
        trial = self._space.repair(trial)
        columns = np.flatnonzero(np.abs(trial - self._design) > 1e-9)
        pushed = len(columns) > 1 and (trial[column] - self._design[column]) / step > 0.1
        return pushed and self._try(columns, trial[columns], _ALL)

    def _adjust(self, column: int) -> bool:
        """The same sub-search on a variable that is no turbine's."""
        columns, before = np.array([column]), self._design
        span = self._space.span[column]
        steps = span * np.array(
            [1.0] if self._space.binary[column] else [*_halvings(*_OTHER_STEPS)]
        )
        for step in np.arange(span, 0, -1) if self._space.choices[column] else steps:
            while self._poll(columns, step, _ALL):
                pass
        return self._design is not before

    def _poll(self, columns: Indices, step: float, turbine: int) -> bool:
        """Try a step up and then a step down."""
        return FIXED not in columns and any(
            self._try(columns, self._design[columns] + change, turbine) for change in (step, -step)
        )

    def _try(self, columns: Indices, values: Floats, turbine: int) -> bool:
        """Keep a change if it improves. One that breaks the site's rules costs no evaluation."""
        values = np.minimum(
            np.maximum(values, self._space.lower[columns]), self._space.upper[columns]
        )
        if (values == self._design[columns]).all():
            return False
        trial = self._design.copy()
        trial[columns] = values
        self._evaluator.spend(price_proposal(self._space))
        broken = self._violation(trial, turbine)
        if broken and (self._score.feasible or broken > self._violation(self._design, turbine)):
            return False
        score = self._evaluator.move(self._design, columns, values)
        if not improves(score, self._score):
            return False
        self._design, self._score = trial, score
        return True

    def _violation(self, design: Floats, turbine: int) -> float:
        """The siting violation beyond its tolerance, m."""
        violation = self._farm.rules.violation(self._farm.geometry(design), int(turbine))
        return max(violation - 0.99 * TOLERANCE, 0.0)
