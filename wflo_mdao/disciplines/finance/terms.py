"""What the terms of every economic model have in common."""

from dataclasses import dataclass
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.options import Finite, NonNegative, Positive

Lifetime = Annotated[int, Field(ge=1, le=200)]
DiscountRate = Annotated[NonNegative, Field(lt=1)]
Prices = Annotated[tuple[Finite, ...], Field(min_length=1)]
"""By year of operation. The last holds from then on."""
Escalation = Annotated[Finite, Field(ge=-0.5, le=0.5)]
Currency = Annotated[str, Field(min_length=1, max_length=12, pattern=r"^[^\s<>&]+$")]

IS_MONEY = "money"
Money = Annotated[NonNegative, IS_MONEY]
"""A setting whose default is in dollars, and is converted at the exchange rate."""


def is_dollar(currency: str | None) -> bool:
    """Whether a name is that of the built-in prices' currency."""
    return (currency or "").upper() in ("USD", "$", "US$")


@dataclass(frozen=True, kw_only=True)
class Finance:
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

    def price_level(self, year: Indices, escalation: float | None = None) -> Floats:
        """Each year's factor on an amount that has an escalation, or that follows inflation."""
        if escalation is None:
            return (1 + (self.inflation or 0.0)) ** year.astype(float)
        return (1 + escalation) ** np.maximum(year - 1.0, 0.0)
