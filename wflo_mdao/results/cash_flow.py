"""A project's yearly cash, as a summary lists it."""

from typing import Any

import numpy as np

from wflo_mdao.arrays import Indices
from wflo_mdao.disciplines.finance.cash_flow import discount_factors, internal_rate_of_return
from wflo_mdao.disciplines.finance.staging import Accounts


def cash_flow_figures(accounts: Accounts, year: Indices, rate: float) -> dict[str, Any]:
    """``cash_flow``, ``irr`` and ``peak_funding``, from accounts that may be by stage."""
    columns = {
        name: np.atleast_2d(rows).sum(axis=0) + 0.0 for name, rows in accounts._asdict().items()
    }
    net = np.atleast_2d(accounts.net).sum(axis=0)
    columns = {
        "year": year,
        **columns,
        "net": net,
        "discounted": net * discount_factors(rate, year),
    }
    if accounts.net.ndim == 2:
        columns["net_by_stage"] = accounts.net.T
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return {
        "irr": internal_rate_of_return(net),
        "peak_funding": max(-np.cumsum(net).min().item(), 0.0),
        "cash_flow": [dict(zip(columns, row, strict=True)) for row in rows],
    }
