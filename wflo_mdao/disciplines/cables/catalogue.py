"""The cables on offer, and the settings of the network that is made of them."""

import math
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field

from wflo_mdao.errors import InputError
from wflo_mdao.options import Count, Finite, NonNegative, Positive, Share

_COPPER = 3.93e-3  # per kelvin, the rise of copper's resistance from 20 °C


@dataclass(frozen=True, kw_only=True)
class Cable:
    """A three-core cable with copper conductors."""

    name: str
    resistance_ohm_per_km: NonNegative
    """Of one conductor, to direct current at 20 °C, as IEC 60228 lists it."""
    current_a: Positive
    price_per_m: Annotated[NonNegative, "money"]


_RESISTANCES = {
    95: 0.193,
    185: 0.0991,
    240: 0.0754,
    400: 0.047,
    500: 0.0366,
    630: 0.0283,
    1000: 0.0176,
}


def _catalogue(*cables: tuple[int, float, float]) -> tuple[Cable, ...]:
    """From each cable's cross-section, current and price."""
    return tuple(
        Cable(
            name=f"{area} mm²",
            resistance_ohm_per_km=_RESISTANCES[area],
            current_a=current,
            price_per_m=price,
        )
        for area, current, price in cables
    )


CATALOGUE = _catalogue(
    (95, 300.0, 200.0), (240, 480.0, 280.0), (400, 600.0, 364.0), (630, 700.0, 547.0)
)
SEA_CATALOGUES = {
    33.0: CATALOGUE,
    66.0: _catalogue((185, 445.0, 242.0), (400, 600.0, 430.0), (630, 775.0, 650.0)),
    132.0: _catalogue((185, 430.0, 330.0), (500, 625.0, 528.0), (1000, 825.0, 950.0)),
}
"""By voltage, kV."""
LAND_CATALOGUE = _catalogue((95, 300.0, 30.0), (240, 480.0, 60.0), (630, 750.0, 110.0))


@dataclass(frozen=True, kw_only=True)
class Cabling:
    """``economics.cables``."""

    catalogue: Annotated[tuple[Cable, ...], Field(min_length=1)] = CATALOGUE
    voltage_kv: Positive = 33.0
    power_factor: Annotated[Share, Field(gt=0)] = 0.95
    frequency_hz: NonNegative = 50.0
    temperature_c: Annotated[Finite, Field(ge=-50, le=250)] = 90.0
    core_ratio: Share = 0.5
    """A conductor's diameter over the distance between the cores' axes."""
    spare_share: NonNegative = 0.1
    substations: Count = 1
    """How many to place, on a site that lists none."""
    substation_mw: Positive | None = None
    """The most rated power that one substation serves."""
    keep_inside: bool | None = None
    """Whether cables keep within the boundary. By default they do unless it parts the site."""
    max_feeders: Count | None = None
    """The most cables that may end at one substation."""
    branches: bool = True
    """Whether more than two cables may meet at a turbine."""
    weigh_losses: bool | None = None
    """Whether the final network at sea has the least cost with its losses, and not the least price.
    By default it does, unless the catalogue has one type: that asks for the shortest network."""
    effort: Annotated[NonNegative, Field(le=100)] = 1.0
    """A factor on the search for the final network. With 0, the quick router's is final."""

    def __post_init__(self) -> None:
        if not self.effort and (self.max_feeders or not self.branches):
            raise InputError("max_feeders and branches need an effort above 0")

    def capacity(self, cable: Cable) -> float:
        """The most power that a cable carries, W."""
        return math.sqrt(3) * self._volts * cable.current_a

    def turbines_per_substation(self, rating: float) -> int | None:
        """How many of a rated power, W, one may serve, if that is limited."""
        seats = [int(1e6 * self.substation_mw / rating + 1e-6)] if self.substation_mw else []
        if self.max_feeders:
            seats.append(self.max_feeders * int(self.capacity(self.largest) / rating + 1e-9))
        return min(seats, default=None)

    def largest_rating(self, seats: int) -> float | None:
        """The rated power, W, up to which a substation serves so many, if that is limited."""
        ratings = [1e6 * self.substation_mw / seats] if self.substation_mw else []
        if self.max_feeders:
            ratings.append(self.capacity(self.largest) / -(-seats // self.max_feeders))
        return min(ratings, default=None)

    def resistance(self, cable: Cable) -> float:
        """Ω/m to alternating current when hot, with skin and proximity effects (IEC 60287-1-1)."""
        direct = cable.resistance_ohm_per_km * 1e-3 * (1 + _COPPER * (self.temperature_c - 20))
        if direct == 0:
            return 0.0
        quartic = (8e-7 * math.pi * self.frequency_hz / direct) ** 2
        skin, closeness = quartic / (192 + 0.8 * quartic), self.core_ratio**2
        proximity = skin * closeness * (0.312 * closeness + 1.18 / (skin + 0.27))
        return direct * (1 + skin + proximity)

    def loss_factor(self, cable: Cable) -> float:
        """A metre's loss 3 I² R over the square of the power that it carries, 1/(W m)."""
        return self.resistance(cable) / self._volts**2

    @property
    def largest(self) -> Cable:
        """The cable that carries the most."""
        return max(self.catalogue, key=self.capacity)

    @property
    def useful(self) -> list[int]:
        """The catalogue's entries that are the cheapest for some load, from the smallest."""
        offers = sorted((c.price_per_m, -c.current_a, k) for k, c in enumerate(self.catalogue))
        kept: list[int] = []
        for _, _, k in offers:
            if not kept or self.catalogue[k].current_a > self.catalogue[kept[-1]].current_a:
                kept.append(k)
        return kept

    @property
    def _volts(self) -> float:
        return self.voltage_kv * 1e3 * self.power_factor
