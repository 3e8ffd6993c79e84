"""The contract between an algorithm and whatever evaluates designs for it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.prices import Meter, Prices
from wflo_mdao.search.scores import Score, Scores
from wflo_mdao.search.space import Space
from wflo_mdao.search.termination import LONGEST_DEFAULT, Budget


class Evaluator(Meter, Protocol):
    """An algorithm's only interface to the problem.

    It counts and records every design, keeps the best, and raises ``StopSearch`` from any call
    once the budget is spent. The starting design has been evaluated before an algorithm runs.
    """

    @property
    def space(self) -> Space:
        """The variables."""

    @property
    def budget(self) -> Budget:
        """The limits. An algorithm that plans by them cannot be extended by a resume."""

    @property
    def prices(self) -> Prices:
        """What the calls below cost."""

    @property
    def best(self) -> tuple[Floats, Score]:
        """The best design so far on the full wind rose."""

    def evaluate(self, designs: Floats, *, exact: bool = False) -> Scores:
        """Score a batch, with a row for each design: to about 1e-7, unless it must be ``exact``."""

    def move(self, base: Floats, columns: Indices, values: Floats) -> Score:
        """Score ``base`` with a few variables changed, incrementally where the model allows."""

    def differentiate(self, design: Floats, exact: bool = False) -> Floats:
        """Rows of the gradients of the objectives and then of the margins. It costs least for the
        design evaluated last, in the same precision. One that has not been scored is evaluated."""

    def turbine_yields(self, design: Floats) -> Floats:
        """Each turbine's AEP in a design that has been evaluated. It is not counted again."""

    def under(self, wind: WindRose, fidelity: str) -> "Evaluator | None":
        """An evaluator on another rose, if the model can change it. It shares this one's budget and
        record, where its designs have the label ``fidelity``. They never become the best."""

    def on_sample(self, draws: int, rng: np.random.Generator) -> "Evaluator":
        """An evaluator that solves the wakes in only some directions, drawn by their probability.

        Its gradients are unbiased estimates, and its scores are rough. It holds until the next
        sample is drawn. If the model cannot be sampled, it is this evaluator.
        """

    def gather(self, tasks: Sequence[Callable[[], Floats]]) -> list[Floats]:
        """Run tasks side by side, perhaps on other machines, and return their results in order.

        A task can be pickled, lasts under a second, and does not use the evaluator. Its result is
        a flat array, which the record keeps for a replay.
        """

    def add_count(self, kind: str, amount: int) -> None:
        """Count what is not an evaluation of the problem, such as steps on a surrogate."""


@dataclass(frozen=True, kw_only=True)
class Algorithm(ABC):
    """A search method. Its fields are its settings, and their defaults are its paper's."""

    restarts: bool = False
    """Whether it starts again from a random design whenever it stops before its budget."""

    needs_farm: ClassVar[bool] = False
    """Whether it moves turbines, and so works on nothing else."""
    meets_equalities: ClassVar[bool] = False
    multi_objective: ClassVar[bool] = False

    @property
    def name(self) -> str:
        """What results and messages call it."""
        return re.sub("(?<=.)(?=[A-Z])", "-", type(self).__name__).lower()

    def default_effort(self, space: Space) -> float:
        """Standard seconds for a run without a budget. On a real farm the papers' own stops take
        hours or days."""
        return LONGEST_DEFAULT

    @abstractmethod
    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        """Search until the budget ends the run, or return the reason for stopping sooner.

        Every choice must follow from ``rng`` and the scores, so that a run can be replayed.
        """
