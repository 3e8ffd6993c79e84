"""The modular schedule of Rodrigues, Bauer and Pierik (2013), section 4.1.

It runs an inner driver on the commonest direction, then on the sector round it, and then on the
whole wind rose, each time from the best design of the step before. The first two steps do not
shrink with the budget, so that a run can be extended: for under 7,000 evaluations, lower them.
"""

import contextlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from wflo_mdao.errors import InputError
from wflo_mdao.options import Count, Positive, Whole, configure, from_catalogue
from wflo_mdao.search import methods
from wflo_mdao.search.protocol import Algorithm, Evaluator
from wflo_mdao.search.subsearch import SubSearch, SubSearchOver, main_sector


@dataclass(frozen=True, kw_only=True)
class Modular(Algorithm):
    """Runs another driver on the main direction, on the main sector and then on the whole rose,
    each time from the best design of the step before."""

    inner: str = "cmaes"
    """Any other driver."""
    inner_options: dict[str, Any] = field(default_factory=dict)
    """Its options. After the first step its ``start`` is ``given``."""
    direction_evals: Whole = 1000
    """On the main direction: the paper's 50 generations, of 20 designs. 0 skips the step."""
    sector_evals: Whole = 4000
    """On the main sector: the paper's 200 generations."""
    sector: Annotated[Positive, Field(le=360)] = 90.0
    """The main sector's width in degrees."""
    patience: Count | None = None
    """Evaluations without improvement that end one of the first two steps early."""

    def __post_init__(self) -> None:
        if self.inner == "modular":
            raise InputError("inner: modular cannot run itself. Use cmaes, eps or another driver.")
        for need in ("needs_farm", "meets_equalities"):
            object.__setattr__(self, need, getattr(self._algorithm, need))

    def run(self, evaluator: Evaluator, rng: np.random.Generator) -> str:
        wind, start = evaluator.space.wind, evaluator.space.start
        if wind is None:
            raise InputError("modular needs the wind rose of a problem from build_problem.")
        algorithm = self._algorithm
        steps = ("direction", 0.0, self.direction_evals), ("sector", self.sector, self.sector_evals)
        for name, width, count in steps:
            part = main_sector(wind, width)
            if not count or len(part.directions) == len(wind.directions):
                continue
            subsearch = SubSearch(
                evaluator, part, name, start, max_evals=count, patience=self.patience
            )
            if not subsearch.is_reduced:
                break
            with contextlib.suppress(SubSearchOver):
                subsearch.run(algorithm, rng)
            subsearch.publish()
            algorithm, start = self._continuation, subsearch.best[0]
        return SubSearch(evaluator, None, "full", start).run(algorithm, rng)

    def find(self, name: str) -> type[Algorithm]:
        """The algorithm of an inner driver."""
        return from_catalogue(methods, "driver", name)

    @cached_property
    def _algorithm(self) -> Algorithm:
        return configure(self.find(self.inner), self.inner_options, "inner_options")

    @cached_property
    def _continuation(self) -> Algorithm:
        """The inner algorithm, kept from choosing a start of its own."""
        if not hasattr(self._algorithm, "start"):
            return self._algorithm
        return configure(type(self._algorithm), self.inner_options | {"start": "given"}, "")
