"""The cash flow of a farm that is built, and retired, stage by stage."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.costs import Economics
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.finance.cash_flow import Schedule, discount_factors

Span = tuple[int, int]
"""The first and the last stage of a sub-farm, from 1."""

_LIFETIME, _DISCOUNT_RATE = 20, 0.07  # of a case without economics


class Amounts(NamedTuple):
    """All that a plan's cash follows from. Each may have leading axes, and be complex."""

    gross: Floats
    """(span, stage): a year's yield of each stage, in the wakes of each sub-farm that ever runs."""
    net_aep: Floats
    """What each of those sub-farms sells in a year."""
    capacity: Floats
    """This and the next four are each stage's own."""
    capital_cost: Floats
    base_om_cost: Floats
    transmission_cost: Floats
    decommissioning_cost: Floats
    price_per_mwh: Floats
    extra_annual_cost: Floats
    discount_rate: Floats


class Accounts(NamedTuple):
    """Each is by stage and year. Costs are negative."""

    energy_mwh: Floats
    capital: Floats
    om: Floats
    decommissioning: Floats
    revenue: Floats

    @property
    def net(self) -> Floats:
        """The revenue less all costs."""
        return self.capital + self.om + self.decommissioning + self.revenue


class Timetable:
    """The project's years, from 0 at the first stage's, and what falls in each.

    A stage is paid for up to its year, and runs in each of the ``lifetime`` years after it.
    """

    def __init__(
        self, terms: Economics, years: Sequence[int], prices: Sequence[float | None]
    ) -> None:
        once, starts = Schedule.of(terms), np.subtract(years, years[0])
        self.year = year = np.arange(once.year[0], once.year[-1] + starts[-1] + 1)
        running = _running(starts, terms.lifetime, year)
        self.spans, self._running = list(running), np.array(list(running.values()))
        self._building, self._operating, self._removing = (
            np.array([np.pad(shares, (start, starts[-1] - start)) for start in starts])
            for shares in (
                once.costs["capital_cost"],
                once.energy["net_aep"],
                once.costs.get("decommissioning_cost", np.zeros(len(once.year))),
            )
        )
        later = terms.price_level(starts)[:, None]
        self._building, self._removing = later * self._building, later * self._removing
        self._finished = year > starts[:, None]
        self._own_price = np.array(prices, dtype=float)[:, None]
        self._lifetime = np.arange(terms.lifetime)
        self._price_index = terms.price_level(year, terms.price_escalation)
        self._om_index = terms.price_level(year, terms.om_escalation)
        offshore = isinstance(terms, Offshore)
        self._link_share = terms.transmission.om_share if isinstance(terms, Offshore) else 0.0
        self._revenue_share = 0.0 if isinstance(terms, Offshore) else terms.om_share
        self._per_watt = 0.0 if offshore else terms.om_per_kw_year / 1e3

    def accounts(self, given: Amounts) -> Accounts:
        """A sub-farm's sales are shared among its stages as their yields are. A substation is kept
        up until the last turbine stops."""
        total = given.gross.sum(axis=-1, keepdims=True)
        sold = given.gross * given.net_aep[..., None] / np.where(total.real == 0, 1.0, total)
        energy = sold.swapaxes(-1, -2) @ self._running
        listed = given.price_per_mwh[..., None, :]
        yearly = listed.take(np.maximum(self.year - 1, 0), axis=-1, mode="clip")
        mean = listed.take(self._lifetime, axis=-1, mode="clip").mean(axis=-1, keepdims=True)
        yearly, mean = (
            np.where(np.isnan(self._own_price), p, self._own_price) for p in (yearly, mean)
        )

        running = self._operating * (given.capacity.real > 0)[..., None]
        count = running.sum(axis=-2, keepdims=True)
        om = running * (given.base_om_cost + self._per_watt * given.capacity)[..., None]
        om = om + running * given.extra_annual_cost[..., None] / np.maximum(count, 1)
        om = (
            om
            + self._finished * (count > 0) * self._link_share * given.transmission_cost[..., None]
        )
        om = om + self._revenue_share * mean * energy
        return Accounts(
            energy,
            -self._building * given.capital_cost[..., None],
            -om * self._om_index,
            -self._removing * given.decommissioning_cost[..., None],
            energy * yearly * self._price_index,
        )

    def present_values(self, given: Amounts) -> tuple[Floats, Floats, Floats]:
        """Of the revenue, the costs and the energy."""
        energy, *costs, revenue = self.accounts(given)
        discount = (1 + given.discount_rate[..., None]) ** -self.year.astype(float)
        parts = revenue, -(costs[0] + costs[1] + costs[2]), energy
        first, second, third = ((part * discount).sum(axis=(-2, -1)) for part in parts)
        return first, second, third


def discounted_energy(years: Sequence[int]) -> dict[Span, float]:
    """What stands for the NPV in a case without economics: the factor of each sub-farm's AEP."""
    starts = np.subtract(years, years[0])
    year = np.arange(1, starts[-1] + _LIFETIME + 1)
    discount = discount_factors(_DISCOUNT_RATE, year)
    return {
        span: float(when @ discount) for span, when in _running(starts, _LIFETIME, year).items()
    }


def _running(starts: Indices, lifetime: int, year: Indices) -> dict[Span, Floats]:
    """For each sub-farm that ever runs by itself, 1 in the years that it does."""
    result: dict[Span, Floats] = defaultdict(lambda: np.zeros(len(year)))
    for place, now in enumerate(year):
        if stages := (np.flatnonzero((starts < now) & (now <= starts + lifetime)) + 1).tolist():
            result[stages[0], stages[-1]][place] = 1.0
    return dict(result)
