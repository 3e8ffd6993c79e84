"""A project's yearly cash, as a summary lists it."""

from collections.abc import Callable
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.economics.cash_flow import Schedule, discount_factors, internal_rate_of_return

_COLUMNS = {
    "capital": "capital_cost",
    "om": "annual_om_cost",
    "decommissioning": "decommissioning_cost",
}


def cash_flow_figures(schedule: Schedule, value: Callable[[str], Floats]) -> dict[str, Any]:
    """``cash_flow`` and ``irr``. ``value`` gives the model's variables."""
    energy = sum(shares * value(name) for name, shares in schedule.energy.items())
    cash = {key: np.zeros(len(schedule.year)) for key in _COLUMNS}
    for name, shares in schedule.costs.items():
        (key,) = (key for key, output in _COLUMNS.items() if name.startswith(output))
        cash[key] -= shares * value(name)
    cash["revenue"] = energy * schedule.prices(value("price_per_mwh"))
    net = np.sum(list(cash.values()), axis=0)
    discount = discount_factors(value("discount_rate").item(), schedule.year)
    columns = {"year": schedule.year, "energy_mwh": energy, **cash}
    columns |= {"net": net, "discounted": net * discount}
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return {
        "irr": internal_rate_of_return(net),
        "cash_flow": [dict(zip(columns, row, strict=True)) for row in rows],
    }
