"""The keys of ``economics`` that every cost model has."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from wflo_mdao.options import Finite, NonNegative, Positive
from wflo_mdao.ranges import ESCALATION

Lifetime = Annotated[int, Field(ge=1, le=200)]
DiscountRate = Annotated[NonNegative, Field(lt=1)]
Prices = Annotated[tuple[Finite, ...], Field(min_length=1)]
"""By year of operation. The last holds from then on."""
Escalation = Annotated[Finite, ESCALATION]
Currency = Annotated[str, Field(min_length=1, max_length=12, pattern=r"^[^\s<>&]+$")]

IS_MONEY = "money"
Money = Annotated[NonNegative, IS_MONEY]
"""A setting whose default is in dollars, and is converted at the exchange rate."""


def is_dollar(currency: str | None) -> bool:
    """Whether a name is that of the built-in prices' currency."""
    return (currency or "").upper() in ("USD", "$", "US$")


@dataclass(frozen=True, kw_only=True)
class MoneyBasis:
    """The price list, the currency, and the yearly growth of prices."""

    basis: Literal["paper", "nrel"] = "paper"
    currency: Currency | None = None
    exchange_rate: Positive = 1.0
    """The currency's units to a dollar."""
    inflation: Escalation | None = None
    """With this, each year's cash is in that year's money, and the discount rate is nominal."""
    price_escalation: Escalation | None = None
    om_escalation: Escalation | None = None
    """These two count from the first year of operation. Without them, inflation holds."""


@dataclass(frozen=True, kw_only=True)
class Finance(MoneyBasis):
    """All that a cash flow needs besides its amounts."""

    lifetime: int
    discount_rate: float
    price_per_mwh: float | tuple[float, ...]

    has_removal: ClassVar[bool] = False
    """Whether a stage is removed, in the year after its last."""

    @property
    def building_years(self) -> int:
        """Over how many years a stage's capital is spent."""
        return 1

    @property
    def rates(self) -> dict[str, Any]:
        """The cash flow's inputs that are no amounts. An escalation is one only if it is given."""
        rates = {"price_per_mwh": np.array(self.price_per_mwh, ndmin=1, dtype=float)}
        given = {"discount_rate": self.discount_rate, "inflation": self.inflation or 0.0}
        escalations = {name: getattr(self, name) for name in ("price_escalation", "om_escalation")}
        return (
            rates | given | {name: rate for name, rate in escalations.items() if rate is not None}
        )

    @property
    def parameters(self) -> dict[str, Any]:
        """The settings that are inputs of the model, by their names there."""
        return self.rates | {"extra_revenue_loss": 0.0}
