"""A project year by year: building up to year 0, running from year 1, and then removal.

Capital is spent in year 0 and the years before, and each year's cash arrives at that year's end.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.economics import Economics
from wflo_mdao.economics.offshore.terms import Offshore


@dataclass(frozen=True, eq=False)
class Schedule:
    """What multiples of some named amounts fall in each year."""

    year: Indices
    costs: Mapping[str, Floats]
    energy: Mapping[str, Floats]
    """What is sold, in MWh."""

    @classmethod
    def of(cls, terms: Economics) -> "Schedule":
        """The schedule of a farm that is built at once."""
        offshore = isinstance(terms, Offshore)
        building = terms.construction_years if isinstance(terms, Offshore) else 1
        year = np.arange(1 - building, terms.lifetime + 1 + offshore)
        running = ((year >= 1) & (year <= terms.lifetime)).astype(float)
        costs = {"capital_cost": (year <= 0) / building, "annual_om_cost": running}
        if offshore:
            costs["decommissioning_cost"] = (year > terms.lifetime).astype(float)
        return cls(year, costs, {"net_aep": running})

    @property
    def price_entry(self) -> Indices:
        """Each year's place in a list of prices by year of operation."""
        return np.maximum(self.year - 1, 0)

    def prices(self, price_per_mwh: ArrayLike) -> Floats:
        """Each year's price. The last that is given holds from then on."""
        return np.take(price_per_mwh, self.price_entry, mode="clip")


def discount_factors(rate: float, years: ArrayLike) -> Floats:
    """What one unit in each of the given years is worth in year 0."""
    return (1 + rate) ** -np.asarray(years, dtype=float)
