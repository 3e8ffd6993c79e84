"""A project's cash, year by year. A farm that is built at once is a plan of one stage.

Year 0 is the first stage's. A stage is paid for up to its year, runs in each of the ``lifetime``
years after it, and may then be removed. Each year's cash arrives at that year's end.
"""

import copy
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.finance.terms import Finance

Span = tuple[int, int]
"""The first and the last stage of a sub-farm, from 1."""

Named = Mapping[str, Floats]
"""Values of the model's variables."""

ACCOUNTS = ("energy_mwh", "capital", "om", "decommissioning", "revenue")

_LIFETIME, _DISCOUNT_RATE = 20, 0.07  # of a case without economics


class Timetable:
    """The project's years, and which multiple of each amount falls in each.

    ``capital_cost`` and ``decommissioning_cost`` are by stage. The yearly amounts are by
    (span, stage): what a stage has in a year in which that sub-farm runs.
    """

    def __init__(
        self,
        terms: Finance,
        years: Sequence[int] = (0,),
        prices: Sequence[float | None] = (None,),
        valued: bool = False,
    ) -> None:
        """A stage without one of the ``prices`` sells at the model's. If the energy is ``valued``,
        the prices apply to an amount of their own."""
        self.earning = "valued_aep" if valued else "net_aep"
        starts = np.subtract(years, years[0])[:, None]
        last = starts.max() + terms.lifetime + terms.has_removal
        self.year = year = np.arange(1 - terms.building_years, last + 1)
        running = _find_spans(starts[:, 0], terms.lifetime, year)
        self.spans = list(running)
        self._running = np.repeat(np.array(list(running.values()))[:, None], len(starts), axis=1)
        self._building = (
            (year <= starts) & (year > starts - terms.building_years)
        ) / terms.building_years
        self._removing = year == starts + terms.lifetime + 1
        self._own_prices = np.array(prices, dtype=float)
        self._lifetime = np.arange(terms.lifetime)
        by_stage, by_span = (len(starts),), self._running.shape[:2]
        self.amounts = {"capital_cost": by_stage, "annual_om_cost": by_span}
        """The shape of each."""
        self.amounts |= {"decommissioning_cost": by_stage} if terms.has_removal else {}
        self.amounts |= dict.fromkeys(("net_aep", self.earning, "extra_revenue_loss"), by_span)

    def with_price(self, stage: int, price: float) -> "Timetable":
        """The same, with another price for one stage."""
        other = copy.copy(self)
        other._own_prices = self._own_prices.copy()
        other._own_prices[stage - 1] = price
        return other

    def mean_prices(self, price_per_mwh: Floats) -> Floats:
        """Each stage's over a lifetime, before escalation. The prices may have leading axes."""
        mean = price_per_mwh.take(self._lifetime, axis=-1, mode="clip").mean(axis=-1, keepdims=True)
        return np.where(np.isnan(self._own_prices), mean, self._own_prices)

    def accounts(self, amounts: Named, rates: Named) -> dict[str, Floats]:
        """Each of ``ACCOUNTS`` by stage and year. Costs are negative."""
        found = dict.fromkeys(ACCOUNTS, np.zeros(self._building.shape))
        for account, name, multiples in self._flows(rates):
            each = amounts[name].reshape(*self.amounts[name], 1) * multiples
            found[account] = found[account] + each.reshape(-1, *self._building.shape).sum(axis=0)
        return found

    def present_values(self, rates: Named) -> dict[str, Floats]:
        """What one unit of each amount adds to the NPV."""
        ends = np.cumsum([np.prod(shape) for shape in self.amounts.values()])
        return dict(zip(self.amounts, np.split(self.factors(rates)[1], ends[:-1]), strict=True))

    def factors(self, rates: Named) -> Floats:
        """Rows of the factors of all amounts, end to end, in the profit, the NPV, the discounted
        costs and the discounted energy. The rates may be complex."""
        discount = discount_factors(rates["discount_rate"], self.year)
        rows = {name: np.zeros((3, *shape, len(self.year))) for name, shape in self.amounts.items()}
        for account, name, multiples in self._flows(rates):
            is_cash, is_cost = account != "energy_mwh", account not in ("energy_mwh", "revenue")
            rows[name] = rows[name] + np.multiply.outer(
                [is_cash, -1 * is_cost, not is_cash], multiples
            )
        cash, *others = np.hstack([part.reshape(3, -1, len(self.year)) for part in rows.values()])
        return np.array([cash.sum(axis=1), *(part @ discount for part in (cash, *others))])

    def _flows(self, rates: Named) -> Iterator[tuple[str, str, Floats]]:
        """Each account, an amount that goes into it, and that amount's multiple in each year."""
        level, price_level, om_level = (
            price_levels(self.year, rates["inflation"], rates[name] if name in rates else None)
            for name in ("", "price_escalation", "om_escalation")
        )
        listed = rates["price_per_mwh"].take(np.maximum(self.year - 1, 0), mode="clip")
        prices = np.where(np.isnan(self._own_prices)[:, None], listed, self._own_prices[:, None])
        yield "capital", "capital_cost", -self._building * level
        if "decommissioning_cost" in self.amounts:
            yield "decommissioning", "decommissioning_cost", self._removing * -level
        yield "om", "annual_om_cost", -self._running * om_level
        yield "energy_mwh", "net_aep", self._running
        yield "revenue", self.earning, self._running * (prices * price_level)
        yield "revenue", "extra_revenue_loss", -self._running * price_level


def net_cash(accounts: Named) -> Floats:
    """The revenue less all costs."""
    return np.sum([accounts[name] for name in ACCOUNTS[1:]], axis=0)


def price_levels(year: Indices, inflation: Any, escalation: Any = None) -> Floats:
    """Each year's factor on an amount. An escalation counts from the first year of operation."""
    if escalation is None:
        return (1 + inflation) ** year.astype(float)
    return (1 + escalation) ** np.maximum(year - 1.0, 0.0)


def discount_factors(rate: Any, years: ArrayLike) -> Floats:
    """What one unit in each of the given years is worth in year 0."""
    return (1 + rate) ** -np.asarray(years, dtype=float)


def internal_rate_of_return(cash: Floats) -> float | None:
    """The discount rate, from −50% to 1000%, at which some yearly sums are worth nothing.

    Removal at the end gives a second, far lower one. This is the highest.
    """

    def worth(rate: float) -> float:
        return float(cash @ discount_factors(rate, np.arange(len(cash))))

    rates = np.geomspace(11.0, 0.5, 400) - 1
    signs = np.sign([worth(rate) for rate in rates])
    changes = np.flatnonzero((signs[:-1] < 0) & (signs[1:] >= 0))
    return float(brentq(worth, *rates[changes[0] : changes[0] + 2])) if len(changes) else None


def discounted_energy(years: Sequence[int]) -> dict[Span, float]:
    """What stands for the NPV in a case without economics: the factor of each sub-farm's AEP."""
    starts = np.subtract(years, years[0])
    year = np.arange(1, starts[-1] + _LIFETIME + 1)
    discount, running = discount_factors(_DISCOUNT_RATE, year), _find_spans(starts, _LIFETIME, year)
    return {span: float(when @ discount) for span, when in running.items()}


def span_name(span: Span) -> str:
    """Of a sub-farm's group."""
    return "stages_{}_{}".format(*span)


def _find_spans(starts: Indices, lifetime: int, year: Indices) -> dict[Span, Floats]:
    """For each sub-farm that ever runs by itself, 1 in the years that it does."""
    result: dict[Span, Floats] = defaultdict(lambda: np.zeros(len(year)))
    for place, now in enumerate(year):
        if stages := (np.flatnonzero((starts < now) & (now <= starts + lifetime)) + 1).tolist():
            result[stages[0], stages[-1]][place] = 1.0
    return dict(result)
