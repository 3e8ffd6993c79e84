"""The evaluator that users see: from ``make_evaluator``, and in their own search functions."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.errors import InputError
from wflo_mdao.plant.layout import Layout
from wflo_mdao.search.scores import FEASIBLE
from wflo_mdao.search.space import Space

if TYPE_CHECKING:
    from wflo_mdao.evaluation.backend import Backend
    from wflo_mdao.evaluation.counting import CountingEvaluator


class DesignScores(NamedTuple):
    """An entry for each design. One at which the model fails has the worst value in each."""

    objective: Floats
    """In its own units."""
    violation: Floats
    """The worst over all constraints, in their scaled units."""
    cost: Floats
    """The objective scaled to be of order one, and to be minimised."""

    @property
    def feasible(self) -> Flags:
        """Whether every constraint holds."""
        return self.violation <= FEASIBLE


class DesignEvaluator:
    """Scores *designs*: flat vectors of all design variables, in their own units."""

    def __init__(self, scorer: "Backend | CountingEvaluator", space: Space) -> None:
        if space.objectives > 1:
            raise InputError("an evaluator takes one objective. Weight them into one.")
        self._scorer, self._space, self._formulation = scorer, space, scorer.formulation
        objective = self._formulation.responses.declared[0]
        self._scaler, self._adder = objective.scaler.item(), objective.adder.item()
        self.start, self.lower, self.upper = (
            np.array(values) for values in (space.start, space.lower, space.upper)
        )
        self.maximised = self._scaler < 0
        """Whether a higher objective is better."""

    def evaluate(self, designs: ArrayLike, *, exact: bool = False) -> DesignScores:
        """Score a batch, with a row for each design. They are taken as they are, unrepaired.

        The yield is good to 1e-6. ``exact`` takes double precision, as differences need.
        """
        batch = self._check_designs(designs, batch=True)
        if not len(batch):
            return DesignScores(*np.empty((3, 0)))
        objectives, violation, _ = self._scorer.evaluate(batch, exact=exact)
        return DesignScores(
            objectives[:, 0] / self._scaler - self._adder, violation, objectives[:, 0]
        )

    def gradient(
        self,
        design: ArrayLike,
        *,
        exact: bool = False,
        samples: int | None = None,
        rng: np.random.Generator | None = None,
    ) -> Floats:
        """The objective's derivatives, to 1e-3 of the largest unless they must be ``exact``. They
        cost least for the design that was evaluated last, in the same precision.

        With ``samples``, it is an unbiased estimate from so many wind directions, which ``rng``
        draws by their probability.
        """
        scorer, design = self._scorer, self._check_designs(design)
        if samples is not None:
            if not (isinstance(samples, int | np.integer) and samples > 0 and rng is not None):
                raise InputError("a sampled gradient needs samples of at least 1, and an rng")
            scorer = scorer.on_sample(int(samples), rng)
        return scorer.differentiate(design, exact)[0] / self._scaler

    def repair(self, design: ArrayLike) -> Floats:
        """A nearby design within the bounds and, if there is room, the site's rules and limits."""
        if np.ndim(design) == 2:
            return np.array([self.repair(row) for row in np.asarray(design)])
        return self._space.repair(self._check_designs(design))

    def random(self, rng: np.random.Generator) -> Floats:
        """A random design that keeps the same rules."""
        return self._space.random(rng)

    def layout(self, design: ArrayLike) -> Layout:
        """A design's turbines, which ``evaluate`` takes with their case."""
        layout = self._formulation.layout(self._check_designs(design))
        if layout is None:
            raise InputError("this design builds no turbine")
        return layout

    def _check_designs(self, designs: ArrayLike, batch: bool = False) -> Floats:
        values = np.array(designs, dtype=float, order="C", ndmin=1 + batch)
        if values.ndim != 1 + batch or values.shape[-1] != len(self.start):
            wanted = "a row for each design, of" if batch else "one design, of"
            raise InputError(
                f"give {wanted} {len(self.start)} numbers, not the shape {values.shape}"
            )
        if not np.isfinite(values).all():
            raise InputError("a design needs finite numbers")
        return values
