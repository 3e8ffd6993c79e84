"""``economics`` with ``model: onshore`` and ``basis: paper``."""

import logging
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, ValidationError, model_validator

from wflo_mdao.disciplines.costs.onshore.cost_surface import DUPONT, TERMS, CostSurface
from wflo_mdao.disciplines.costs.onshore.terms import Onshore
from wflo_mdao.disciplines.costs.price_lists import settle_money
from wflo_mdao.disciplines.finance.terms import Currency, Escalation
from wflo_mdao.errors import InputError
from wflo_mdao.options import Finite, NonNegative, Positive, Share, explain
from wflo_mdao.sections.base import Section, TableSection
from wflo_mdao.sections.sizing import Range

_KEY = "economics.cost_surface"
_PRICE, _DISCOUNT_RATE = 100.0, 0.07
_log = logging.getLogger(__name__)


class Coefficients(Section):
    """cost = constant + r × radius + h × height + rr × radius² + rh × radius × height + …"""

    constant: Finite = 0.0
    r: Finite = 0.0
    h: Finite = 0.0
    rr: Finite = 0.0
    rh: Finite = 0.0
    hh: Finite = 0.0


class CostSurfaceSection(TableSection):
    """Coefficients with the ranges in which they hold, or a table of sizes and costs to fit."""

    coefficients: Coefficients | None = None
    hub_height: Range | None = None
    rotor_radius: Range | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        self.require_one_of("coefficients", "file", "table")
        if any(
            (limit is None) == bool(self.coefficients)
            for limit in (self.hub_height, self.rotor_radius)
        ):
            raise ValueError(
                "give the ranges hub_height and rotor_radius with coefficients, and only then"
            )
        return self

    def build(self) -> CostSurface:
        """The surface."""
        if self.coefficients and self.hub_height and self.rotor_radius:
            values = tuple(getattr(self.coefficients, term) for term in TERMS)
            return CostSurface(values, self.hub_height, self.rotor_radius)
        table = self.read(_KEY)
        columns = {name: table.numbers(name) for name in ("hub_height", "rotor_radius", "cost")}
        for name, cells in columns.items():
            table.require(cells > 0, name, "must be positive")
        self.keep(**columns)
        try:
            surface = CostSurface.fitted(*columns.values())
        except ValueError as error:
            raise InputError(f"{table.place}: {error}") from None
        worst = np.abs(surface.residuals / columns["cost"]).max()
        _log.info("The cost surface fits its table to within %.2g%%.", 100 * worst)
        return surface


class OnshoreSection(Section):
    """The defaults are DuPont and Cagan's, except the capacity factor and the discount rate."""

    model: Literal["onshore"] = "onshore"
    basis: Literal["paper"] = "paper"
    currency: Currency | None = None
    exchange_rate: Positive = 1.0
    inflation: Escalation | None = None
    price_escalation: Escalation | None = None
    om_escalation: Escalation | None = None
    cost_surface: CostSurfaceSection | None = None
    fixed_cost: NonNegative = 0.0
    price_per_mwh: Positive | None = None
    capacity_factor: Annotated[Share, Field(gt=0)] = 1.0
    om_share: Share = 0.007
    om_per_kw_year: NonNegative = 0.0
    lifetime: Annotated[int, Field(ge=1, le=200)] = 20
    discount_rate: Annotated[NonNegative, Field(lt=1)]

    def build(self) -> Onshore:
        """The terms."""
        converted = tuple(self.exchange_rate * value for value in DUPONT.coefficients)
        own = self.cost_surface
        surface = own.build() if own else replace(DUPONT, coefficients=converted)
        self.price_per_mwh = self.price_per_mwh or _PRICE * self.exchange_rate
        return Onshore(cost_surface=surface, **self.model_dump(exclude={"model", "cost_surface"}))


def build_onshore(section: dict[str, Any]) -> Onshore:
    """The terms. The section is left written out."""
    is_own = bool(section.get("cost_surface") and section.get("price_per_mwh"))
    settle_money(section, _DISCOUNT_RATE, in_dollars=not is_own)
    try:
        checked = OnshoreSection.model_validate(section)
    except ValidationError as error:
        raise InputError(explain(error, "economics")) from None
    terms = checked.build()
    section.clear()
    section.update(checked.model_dump(mode="json", exclude_none=True))
    return terms
