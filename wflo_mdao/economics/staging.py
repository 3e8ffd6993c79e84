"""The cash flow of a farm that is built, and retired, stage by stage.

It is linear in the outputs of some sub-farms, so it is given as their factors.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.economics import Economics
from wflo_mdao.economics.cash_flow import Schedule, discount_factors, escalated

Span = tuple[int, int]
"""The first and the last stage of a sub-farm, from 1."""
Terms = dict[tuple[Span, str], float]
"""The factor of each output of each sub-farm."""
YearlyTerms = dict[tuple[Span, str], Floats]
"""The same for each year."""

_LIFETIME, _DISCOUNT_RATE = 20, 0.07  # of a case without economics
_YEARLY = ("net_aep", "annual_om_cost")


def added_by(stage: int, output: str) -> Terms:
    """What a stage adds to an output of the farm before it."""
    before = {((1, stage - 1), output): -1.0} if stage > 1 else {}
    return {((1, stage), output): 1.0} | before


def staged_schedule(economics: Economics, years: Sequence[int]) -> tuple[Indices, YearlyTerms]:
    """The project's years, from 0 at the first stage's, and what falls in each.

    A stage is paid for in its year, and runs in each of the ``lifetime`` years after it.
    """
    once, starts = Schedule.of(economics), np.subtract(years, years[0])
    year = np.arange(once.year[0], once.year[-1] + starts[-1] + 1)
    terms: YearlyTerms = defaultdict(lambda: np.zeros(len(year)))
    for span, when in _running(starts, economics.lifetime, year).items():
        terms[span, "net_aep"] = when
        terms[span, "annual_om_cost"] = when * escalated(economics.om_escalation, year)
    for stage, start in enumerate(starts, 1):
        for output in once.costs.keys() - _YEARLY:
            for key, sign in added_by(stage, output).items():
                terms[key][start : start + len(once.year)] += sign * once.costs[output]
    return year, dict(sorted(terms.items()))


def discounted_energy(years: Sequence[int]) -> Terms:
    """What stands for the NPV in a case without economics."""
    starts = np.subtract(years, years[0])
    year = np.arange(1, starts[-1] + _LIFETIME + 1)
    discount = discount_factors(_DISCOUNT_RATE, year)
    running = _running(starts, _LIFETIME, year)
    return {(span, "aep"): float(when @ discount) for span, when in running.items()}


def _running(starts: Indices, lifetime: int, year: Indices) -> dict[Span, Floats]:
    """For each sub-farm that ever runs by itself, 1 in the years that it does."""
    result: dict[Span, Floats] = defaultdict(lambda: np.zeros(len(year)))
    for place, now in enumerate(year):
        if stages := (np.flatnonzero((starts < now) & (now <= starts + lifetime)) + 1).tolist():
            result[stages[0], stages[-1]][place] = 1.0
    return dict(result)
