"""The offshore cost model. docs/reference/offshore.md gives the sources of its coefficients."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import NEAR, Margin, Violation, least_margin
from wflo_mdao.discipline import Constraint
from wflo_mdao.disciplines.cables.catalogue import SEA_CATALOGUES, Cabling
from wflo_mdao.disciplines.costs.model import CostModel
from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of
from wflo_mdao.disciplines.costs.offshore.elements import (
    FoundationSupply,
    Fraction,
    Point,
    Transmission,
    TurbineSupply,
    Vessels,
)
from wflo_mdao.disciplines.costs.turbine_costs import offshore_turbine, overturning_moment
from wflo_mdao.disciplines.finance.cash_flow import Timetable
from wflo_mdao.disciplines.finance.terms import (
    IS_MONEY,
    DiscountRate,
    Lifetime,
    Money,
    Prices,
)
from wflo_mdao.options import NonNegative, Positive
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.losses import Losses
from wflo_mdao.plant.site import TOLERANCE
from wflo_mdao.plant.wind import HOURS_PER_YEAR
from wflo_mdao.search.scores import FEASIBLE

if TYPE_CHECKING:
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm

_CALENDAR_HOURS = 8766.0  # Pillai et al. (2017), eq. 2

_BY_DEPTH = {
    "gravity": (1.2e6, 40e3, 1500.0),
    "monopile": (1.73e6, 0.0, 1460.0),
    "jacket": (2.6e6, 30e3, 0.0),
}
_FIVE_MW = np.array([5e6, 63.0, 90.0])  # the rating, radius and hub height that those are for


@dataclass(frozen=True, kw_only=True)
class Offshore(CostModel):
    """``economics`` with ``model: offshore``. The defaults are those of ``basis: paper``."""

    lifetime: Lifetime = 25
    construction_years: Annotated[int, Field(ge=1, le=20)] = 1
    discount_rate: DiscountRate = 0.07
    price_per_mwh: Annotated[Prices, IS_MONEY] = (80.0,)
    availability: Fraction = 0.95
    depth: Positive = 20.0
    """Of the water, on a site without bathymetry."""
    port: Point | None = None
    om_per_kw_year: Money = 135.0
    om_per_kw_km_year: Money = 0.5
    logistics: Money = 0.0
    logistics_per_kw: Money = 0.0
    """These two are the port, feeder barges, and installing the transmission."""
    development_per_kw: Money = 0.0
    lease_per_kw: Money = 0.0
    management_share: NonNegative = 0.073
    contingency_share: NonNegative = 0.169
    laying_m_per_h: Positive = 62.5
    turbines: TurbineSupply = TurbineSupply()  # noqa: RUF009
    foundations: FoundationSupply = FoundationSupply()  # noqa: RUF009
    cables: Cabling = Cabling()  # noqa: RUF009
    vessels: Vessels = Vessels()  # noqa: RUF009
    transmission: Transmission = Transmission()  # noqa: RUF009

    is_at_sea: ClassVar = True
    has_removal: ClassVar = True

    @property
    def title(self) -> str:
        source = (
            "NREL's costs" if self.basis == "nrel" else "the cost model of Pillai et al. (2017)"
        )
        return f"Offshore, on {source}"

    @property
    def parameters(self) -> dict[str, Any]:
        factors = dict.fromkeys(("foundation_price_factor", "cable_price_factor"), 1.0)
        return super().parameters | factors | {"turbine_price_factor": self.turbines.price_factor}

    @property
    def building_years(self) -> int:
        return self.construction_years

    @property
    def usual_losses(self) -> Losses:
        """The array cables' come on top."""
        own = Losses(availability=0.05 * (self.availability == 1), electrical=0.02, other=0.03)
        return own if self.basis == "nrel" else Losses()

    @property
    def has_own_availability(self) -> bool:
        return self.availability < 1

    def sales_factors(self, kept: float) -> dict[str, float]:
        """Pillai et al. (2017), eq. 2."""
        hours = _CALENDAR_HOURS if self.basis == "paper" else HOURS_PER_YEAR
        hours *= self.availability * kept
        return {"aep": hours / HOURS_PER_YEAR, "cable_loss": -hours * 1e-6}

    @property
    def cabling(self) -> Cabling:
        return self.cables

    @property
    def laying_per_m(self) -> float:
        return self.vessels.cable.hourly_rate / self.laying_m_per_h

    @property
    def markup(self) -> float:
        """The factor on all capital, for management and contingency."""
        return (1 + self.management_share) * (1 + self.contingency_share)

    @property
    def cable_loss_worth(self) -> float:
        worth = Timetable(self).present_values(self.rates)
        energy = -self.sales_factors(1.0)["cable_loss"]
        return (
            max(energy * worth["net_aep"].item(), 0.0) / -worth["capital_cost"].item() / self.markup
        )

    @property
    def landfall(self) -> tuple[float, float] | None:
        return self.transmission.landfall

    @property
    def link_upkeep_share(self) -> float:
        return self.transmission.om_share

    def for_stage(self, number: int) -> Self:
        link = replace(self.transmission, om_share=0.0)
        return replace(self, transmission=link, logistics=self.logistics * (number == 1))

    def turbine_cost(
        self, nominal: Floats, rating: Floats, radius: Floats, height: Floats
    ) -> Floats:
        """At the quay (Pillai et al. 2017, section 2.3.1)."""
        supply = self.turbines
        if self.basis == "nrel":
            return self.exchange_rate * offshore_turbine(rating, radius, height, supply.rotor_loads)
        radius, height = radius / nominal[1], height / nominal[2]
        head = (1 - supply.tower_share) * radius**supply.radius_exponent
        tower = supply.tower_share * radius * radius * height**supply.height_exponent
        return supply.price_per_kw * 1e-3 * nominal[0] * (head + tower)

    def foundation_cost(
        self, rating: Floats, radius: Floats, height: Floats, depth: Floats
    ) -> Floats:
        """At the quay (section 2.3.3). In the paper's basis the rating follows the swept area."""
        supply = self.foundations
        given = supply.base, supply.per_m, supply.per_m2
        usual = self.exchange_rate * np.array(_BY_DEPTH[supply.type])
        base, per_m, per_m2 = (u if g is None else g for g, u in zip(given, usual, strict=True))
        rating = rating if self.basis == "nrel" else _FIVE_MW[0] * (radius / _FIVE_MW[1]) ** 2
        moment = overturning_moment(rating, radius, height) / overturning_moment(*_FIVE_MW)
        return moment**supply.size_exponent * (base + depth * (per_m + per_m2 * depth))

    def components(self, count: int) -> "Parts":
        from wflo_mdao.disciplines.costs.offshore.components import cost_elements

        return cost_elements(self, count)

    def itemize(self, farm: "SolvedFarm") -> dict[str, Any]:
        from wflo_mdao.disciplines.costs.offshore.components import itemize

        return itemize(self, farm)

    def site_components(self, case: "Case") -> "Parts":
        from wflo_mdao.disciplines.costs.offshore.site_components import depth_parts, margin_parts

        return depth_parts(case) | margin_parts(case, self.cables, self.foundations.depth_limit)

    def site_values(self, case: "Case") -> dict[str, ArrayLike]:
        is_level = case.site.bathymetry is None
        return {"water_depth": np.full(len(case.layout), self.depth)} if is_level else {}

    def constraints(self, case: "Case") -> dict[str, Constraint]:
        from wflo_mdao.disciplines.costs.offshore.site_components import margin_parts

        limit = Constraint(lower=0.0, ref=TOLERANCE / FEASIBLE, in_sub_farms=True)
        return dict.fromkeys(margin_parts(case, self.cables, self.foundations.depth_limit), limit)

    def audit(self, plant: Plant) -> list[Violation]:
        from wflo_mdao.disciplines.costs.offshore.audit import find_unpriced, warn_of_unpriced

        violations = find_unpriced(plant, self.cables, self.foundations.depth_limit)
        warn_of_unpriced(violations)
        return violations

    def margins(self, farm: "SolvedFarm") -> list[Margin]:
        limit = self.foundations.depth_limit
        rule, room = f"greatest water depth of {limit:g} m", limit - farm.by_turbine("water_depth")
        is_level = farm.plant.site.bathymetry is None
        return [] if is_level else least_margin(rule, room, "m", NEAR * limit)

    def can_price(self, plant: Plant) -> bool:
        from wflo_mdao.disciplines.costs.offshore.audit import find_unpriced

        return not find_unpriced(plant, self.cables, self.foundations.depth_limit)

    def depths(self, plant: Plant, x: Floats, y: Floats) -> Floats | None:
        if (sea := bathymetry_of(plant.site)) is None:
            return None
        places = np.column_stack([x.ravel(), y.ravel()])
        is_sounded = sea.extent.margin(places)[0] >= 0
        return np.where(is_sounded, sea.depth(places), np.nan).reshape(x.shape)


def nrel_offshore(voltage: float, monopiles: bool) -> Offshore:
    """The defaults of ``basis: nrel``, with the catalogue that is nearest to a voltage, kV."""
    nearest = min(SEA_CATALOGUES, key=lambda listed: abs(listed - voltage))
    depths: dict[str, Any] = {"base": 2.51e6, "per_m": 45_100.0, "per_m2": 0.0} if monopiles else {}
    return Offshore(
        basis="nrel",
        discount_rate=0.0455,
        price_per_mwh=(130.0,),
        availability=1.0,
        depth=34.0,
        om_per_kw_year=106.0,
        om_per_kw_km_year=0.25,
        logistics=120e6,
        logistics_per_kw=376.0,
        development_per_kw=123.0,
        lease_per_kw=167.0,
        management_share=0.1,
        contingency_share=0.14,
        foundations=FoundationSupply(**depths, scour_protection=300_000.0),
        cables=Cabling(catalogue=SEA_CATALOGUES[nearest], voltage_kv=voltage),
        transmission=Transmission(
            per_substation=70e6,
            per_kw=127.0,
            export_per_m=1500.0,
            export_per_m_mw=5.5,
            om_share=0.0,
        ),
    )
