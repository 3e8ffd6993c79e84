"""A project year by year: building up to year 0, running from year 1, and then removal.

Capital is spent in year 0 and the years before, and each year's cash arrives at that year's end.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.disciplines.costs import Economics
from wflo_mdao.disciplines.costs.offshore.terms import Offshore
from wflo_mdao.disciplines.costs.onshore.terms import Onshore


@dataclass(frozen=True, eq=False)
class Schedule:
    """What multiples of some named amounts fall in each year."""

    year: Indices
    costs: Mapping[str, Floats]
    energy: Mapping[str, Floats]
    """What is sold, in MWh."""
    price_index: Floats
    """Each year's factor on its price."""

    @classmethod
    def of(cls, terms: Economics) -> "Schedule":
        """The schedule of a farm that is built at once."""
        offshore = isinstance(terms, Offshore)
        building = 1 if isinstance(terms, Onshore) else terms.construction_years
        year = np.arange(1 - building, terms.lifetime + 1 + offshore)
        running = ((year >= 1) & (year <= terms.lifetime)).astype(float)
        level = terms.price_level(year)
        costs = {
            "capital_cost": level * (year <= 0) / building,
            "annual_om_cost": running * terms.price_level(year, terms.om_escalation),
        }
        if offshore:
            costs["decommissioning_cost"] = level * (year > terms.lifetime)
        prices = terms.price_level(year, terms.price_escalation)
        return cls(year, costs, {"net_aep": running}, prices)

    @property
    def price_entry(self) -> Indices:
        """Each year's place in a list of prices by year of operation."""
        return np.maximum(self.year - 1, 0)

    def prices(self, price_per_mwh: ArrayLike) -> Floats:
        """Each year's price. The last that is given holds from then on."""
        return np.take(price_per_mwh, self.price_entry, mode="clip") * self.price_index


def discount_factors(rate: float, years: ArrayLike) -> Floats:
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
