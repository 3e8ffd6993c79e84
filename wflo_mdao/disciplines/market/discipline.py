"""Market: what the grid takes, and what it pays in each wind."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np

from wflo_mdao import ranges
from wflo_mdao.assessment.design import NEAR, Margin, least_margin
from wflo_mdao.assessment.quantities import MONEY, Quantity
from wflo_mdao.assessment.records import Findings, Number
from wflo_mdao.discipline import Discipline
from wflo_mdao.disciplines.market.section import read_prices
from wflo_mdao.disciplines.market.terms import FIXED, Sales, Tariff
from wflo_mdao.errors import InputError
from wflo_mdao.plant.farm import Plant
from wflo_mdao.plant.weibull_scales import ScaleRose

if TYPE_CHECKING:
    from wflo_mdao.case import Case
    from wflo_mdao.mdao.parts import Parts
    from wflo_mdao.mdao.solved import SolvedFarm
    from wflo_mdao.sections.draft import Draft


class Sold(Findings):
    """What is not sold is counted before the other losses."""

    curtailed_mwh: Annotated[Number, Quantity("Lost to the export limit", "MWh", ",.0f")] = None
    stopped_mwh: Annotated[Number, Quantity("Lost to negative prices", "MWh", ",.0f")] = None
    capture_price_per_mwh: Annotated[Number, Quantity("Capture price", f"{MONEY}/MWh", ",.2f")] = (
        None
    )

    def listed(self) -> dict[str, Quantity]:
        """Without the losses that there are none of."""
        return {key: kind for key, kind in super().listed().items() if getattr(self, key)}


class Market(Discipline[Sales]):
    """Its keys are among those of ``economics``, ``limits`` and ``staging``."""

    findings_type, dispatches = Sold, True

    @classmethod
    def read(cls, draft: Draft) -> Sales | None:
        keys, plant, staging, tariff = draft.keys, draft.plant, draft.keys.staging, FIXED
        if draft.settings("economics") and (given := keys.economics.get("prices")):
            tariff = read_prices(given, "economics.prices", keys, plant.given_wind, None)[0]
        draft.settings("limits")
        limit = _in_watts(keys.limits.export_mw, plant, "limits.export_mw")
        listed = (staging and staging.export_mw) or ()
        limits = tuple(_in_watts(each, plant, "staging.export_mw") for each in listed)
        tariffs = _read_stage_tariffs(keys, plant, tariff) if staging and keys.economics else ()
        if {tariff, *tariffs} == {FIXED} and min(limit, *limits, math.inf) == math.inf:
            return None
        if isinstance(plant.wind, ScaleRose):
            raise InputError(
                "wake: prices by wind and a limit on export need wind speeds, and this model has "
                "only Weibull scales; choose another"
            )
        return Sales(tariff, limit, limits, tariffs)

    def sub_farm_components(self, case: Case) -> Parts:
        from wflo_mdao.disciplines.market.components import Dispatch

        return {"economics_dispatch": Dispatch(case)}

    def findings(self, farm: SolvedFarm) -> Sold:
        found = Sold(
            curtailed_mwh=farm.number("curtailed_energy"), stopped_mwh=farm.number("stopped_energy")
        )
        terms = farm.case.economics
        if terms and terms.can_price(farm.plant) and (net := farm.number("net_aep")):
            found = found.updated(capture_price_per_mwh=farm.number("annual_revenue") / net)
        return found

    def margins(self, farm: SolvedFarm) -> list[Margin]:
        """A farm may be larger than its export limit, which then takes energy."""
        limit = self.settings.limit_after(len(self.settings.stage_limits) or 1) / 1e6
        room = max(limit - farm.plant.capacity / 1e6, 0.0)
        found = least_margin(f"export limit of {limit:g} MW", room, "MW", NEAR * limit)
        if (lost := farm.number("curtailed_energy")) < 0.5:
            return found
        return [margin.updated(where=f"takes {lost:,.0f} MWh a year") for margin in found]

    def describe(self, case: Case) -> dict[str, str]:
        sales, lines = self.settings, []
        if sales.tariff is not FIXED:
            stops = "stop" if sales.tariff.stops else "run on"
            lines.append(f"The price follows the wind, and turbines {stops} while it is negative")
        limits = [sales.limit_after(k + 1) for k in range(len(sales.stage_limits) or 1)]
        if min(limits) < np.inf:
            each = ", then ".join(f"{w / 1e6:g} MW" if w < np.inf else "all" for w in limits)
            lines.append(f"The grid takes {each}")
        return {"Sales": ". ".join(lines)}


def _in_watts(megawatts: float | None, plant: Plant, key: str) -> float:
    if megawatts is None:
        return math.inf
    ranges.CAPACITY_LIMIT.check(1e6 * megawatts / plant.capacity, key)
    return 1e6 * megawatts


def _read_stage_tariffs(keys: Any, plant: Plant, usual: Tariff) -> tuple[Tariff, ...]:
    """A stage with a price of its own, and no table, sells at that fixed price."""
    staging = keys.staging
    tables = staging.prices or [None] * len(staging.prices_per_mwh or ())
    prices, tariffs = staging.prices_per_mwh or [None] * len(tables), []
    if len(prices) != len(tables):
        raise InputError("staging.prices: give as many entries as staging.prices_per_mwh has")
    for k, table in enumerate(tables):
        tariff = usual if prices[k] is None else FIXED
        if table:
            key = f"staging.prices.{k}"
            tariff, prices[k] = read_prices(table, key, keys, plant.given_wind, prices[k])
        tariffs.append(tariff)
    staging.prices_per_mwh = prices or None
    return tuple(tariffs)
