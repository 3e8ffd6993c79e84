"""The terms of an onshore farm. docs/reference/economics.md gives their sources."""

from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

import numpy as np
from pydantic import Field

from wflo_mdao.arrays import Floats
from wflo_mdao.disciplines.cables.catalogue import LAND_CATALOGUE, Cabling
from wflo_mdao.disciplines.costs.onshore.cost_surface import CostSurface
from wflo_mdao.disciplines.costs.turbine_costs import land_turbine, overturning_moment
from wflo_mdao.disciplines.finance.terms import (
    IS_MONEY,
    DiscountRate,
    Finance,
    Lifetime,
    Money,
    Prices,
)
from wflo_mdao.options import Finite, NonNegative, Positive

_REFERENCE = np.array([3.3e6, 74.0, 100.0])  # the rating, radius and hub height of NREL's review
_, _HEAD_MASS, _MASS = land_turbine(*_REFERENCE)


@dataclass(frozen=True, kw_only=True)
class Onshore(Finance):
    """DuPont and Cagan (2016), eqs. 8 and 9. Money is in the currency of the cost surface."""

    cost_surface: CostSurface
    fixed_cost: float
    """Capital that does not depend on the turbines, such as the grid connection."""
    price_per_mwh: float
    capacity_factor: float
    """The share of the AEP that is sold."""
    om_share: float
    """Operation and maintenance, as a share of the revenue."""
    om_per_kw_year: float
    lifetime: int
    discount_rate: float

    def turbine_cost(
        self, nominal: Floats, rating: Floats, radius: Floats, height: Floats
    ) -> Floats:
        """Installed."""
        return self.cost_surface(height, radius)


@dataclass(frozen=True, kw_only=True)
class TurbineWorks:
    """What each turbine needs beside itself. The costs are those of the reference turbine."""

    transport: Money = 640_000.0
    foundation: Money = 396_000.0
    erection: Money = 330_000.0
    crane_pad: Money = 72_000.0
    transport_exponent: Finite = 3.5
    foundation_exponent: Finite = 2 / 3
    erection_exponent: Finite = 1.0

    items: ClassVar[tuple[str, ...]] = ("transport", "foundations", "erection")

    def costs(self, rating: Floats, radius: Floats, height: Floats) -> Floats:
        """A row for each of ``items``.

        Transport follows the blades' length and the mass, a foundation the overturning moment, and
        erection the mass that is lifted times the height. A part of the first and the last is
        fixed.
        """
        moment = overturning_moment(rating, radius, height) / overturning_moment(*_REFERENCE)
        _, head, mass = land_turbine(rating, radius, height)
        lift = head / _HEAD_MASS * height / _REFERENCE[2]
        blades = (radius / _REFERENCE[1]) ** self.transport_exponent
        return np.array(
            [
                self.transport * (0.2 + 0.2 * mass / _MASS + 0.6 * blades),
                self.foundation * moment**self.foundation_exponent,
                self.erection * (0.6 + 0.4 * lift**self.erection_exponent),
            ]
        )


@dataclass(frozen=True, kw_only=True)
class OnshoreNrel(Finance):
    """``model: onshore`` with ``basis: nrel``."""

    basis: Literal["paper", "nrel"] = "nrel"
    lifetime: Lifetime = 25
    construction_years: Annotated[int, Field(ge=1, le=20)] = 1
    discount_rate: DiscountRate = 0.0415
    price_per_mwh: Annotated[Prices, IS_MONEY] = (55.0,)
    om_per_kw_year: Money = 43.0
    om_share: NonNegative = 0.0
    """Of the revenue, as for a lease of the land."""
    turbine_price_factor: Positive = 1.0
    works: TurbineWorks = TurbineWorks()
    road_per_m: Money = 80.0
    trench_per_m: Money = 40.0
    cables: Cabling = Cabling(catalogue=LAND_CATALOGUE, voltage_kv=34.5)  # noqa: RUF009
    per_substation: Money = 2e6
    grid_per_kw: Money = 37.0
    management_per_kw: Money = 67.0
    soft_share: NonNegative = 0.165
    fixed_cost: NonNegative = 0.0
    remobilisation: Money = 1e6
    """Bringing the cranes and crews back, for each stage after the first."""

    @property
    def laying_per_m(self) -> float:
        """The cost of laying and burying a metre of cable."""
        return self.trench_per_m

    def turbine_cost(
        self, nominal: Floats, rating: Floats, radius: Floats, height: Floats
    ) -> Floats:
        """At the factory."""
        return (
            self.exchange_rate * self.turbine_price_factor * land_turbine(rating, radius, height)[0]
        )
