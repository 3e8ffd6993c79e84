"""The present worth of a farm that is built, and retired, stage by stage.

It is linear in the outputs of some sub-farms, so it is given as their factors.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wflo_mdao.economics import Economics
from wflo_mdao.economics.finance import discount_factors
from wflo_mdao.economics.offshore.cash_flow import Schedule
from wflo_mdao.economics.offshore.terms import Offshore

Span = tuple[int, int]
"""The first and the last stage of a sub-farm, from 1."""
Terms = dict[tuple[Span, str], float]
"""The factor of each output of each sub-farm."""

_LIFETIME, _DISCOUNT_RATE = 20, 0.07  # of a case without economics


def added_by(stage: int, output: str, factor: float = 1.0) -> Terms:
    """What a stage adds to an output of the farm before it."""
    before = {((1, stage - 1), output): -factor} if stage > 1 else {}
    return {((1, stage), output): factor} | before


def present_worth(economics: Economics | None, years: Sequence[int]) -> Terms:
    """The NPV in the first stage's year, or without economics the discounted energy.

    A stage is paid for in its year, and runs in each of the ``lifetime`` years after it.
    """
    lifetime = economics.lifetime if economics else _LIFETIME
    rate = economics.discount_rate if economics else _DISCOUNT_RATE
    starts = np.subtract(years, years[0])
    terms: Terms = defaultdict(float)
    for year in range(1, starts[-1] + lifetime + 1):
        running = (np.flatnonzero((starts < year) & (year <= starts + lifetime)) + 1).tolist()
        for output, amount in _yearly(economics, year).items() if running else ():
            terms[(running[0], running[-1]), output] += amount * (1 + rate) ** -year
    for stage, discount in enumerate(discount_factors(rate, starts).tolist(), 1):
        for output, amount in _once(economics).items():
            for key, factor in added_by(stage, output, amount * discount).items():
                terms[key] += factor
    return dict(terms)


def _yearly(economics: Economics | None, year: int) -> dict[str, float]:
    """What one unit of each output of the running farm brings in a year of the project."""
    if economics is None:
        return {"aep": 1.0}
    if isinstance(economics, Offshore):
        price = float(np.take(economics.price_per_mwh, year - 1, mode="clip"))
        return {"net_aep": price, "annual_om_cost": -1.0}
    return {"annual_revenue": 1.0, "annual_om_cost": -1.0}


def _once(economics: Economics | None) -> dict[str, float]:
    """What one unit of each of a stage's single costs is worth in the stage's own year."""
    if not isinstance(economics, Offshore):
        return {"capital_cost": -1.0} if economics else {}
    schedule = Schedule.of(economics)
    return {
        "capital_cost": -float(schedule.building @ schedule.discount),
        "decommissioning_cost": -float(schedule.removing @ schedule.discount),
    }
