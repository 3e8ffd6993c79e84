"""One row for each house, from all the disciplines that judge it."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import shapely

from wflo_mdao.assessment.exhibits import Columns, Layer, Table
from wflo_mdao.assessment.quantities import COLUMNS
from wflo_mdao.assessment.records import Row, rows_of

RECEIVER = "receiver"
TIGHTNESS = "share_of_limit"
"""The largest share of any of its limits that a receiver gets. That of noise is of the energy."""


def join_receivers(tables: Iterable[Mapping[str, Any]]) -> list[Row]:
    """The rows of some tables with ``x`` and ``y``, joined where they are at one place."""
    houses: dict[tuple[float, float, int], Row] = {}
    for table in filter(None, tables):
        floors: Counter[tuple[float, float]] = Counter()
        for row in rows_of(table):
            place = round(row["x"], 1), round(row["y"], 1)
            floors[place] += 1
            house = houses.setdefault((*place, floors[place]), {})
            shares = [s for s in (house.get(TIGHTNESS), row.get(TIGHTNESS)) if s is not None]
            house |= {key: value for key, value in row.items() if not house.get(key)}
            house |= {TIGHTNESS: max(shares)} if shares else {}
    keys = sorted(
        dict.fromkeys(k for house in houses.values() for k in house), key=TIGHTNESS.__eq__
    )
    return [{key: house.get(key) for key in keys} for house in houses.values()]


def tightest_first(rows: Sequence[Row]) -> list[Row]:
    """With its number in place of a name that a receiver lacks."""
    named = [row | {"name": row["name"] or str(k)} for k, row in enumerate(rows, 1)]
    return sorted(
        named, key=lambda row: -1 if row.get(TIGHTNESS) is None else row[TIGHTNESS], reverse=True
    )


def receiver_places(names: Sequence[str]) -> list[str]:
    """What a margin calls each."""
    return [name or f"receiver {k}" for k, name in enumerate(names, 1)]


def finite_or_none(values: Any) -> list[float | None]:
    """A column in which a receiver without a limit has no value."""
    return np.where(np.isfinite(values), values, np.array(None)).tolist()


def receiver_layer(rows: Sequence[Row]) -> Layer:
    """For maps and exports."""
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    points = shapely.points(columns.pop("x"), columns.pop("y"))
    return Layer("Receiver", list(points), RECEIVER, columns, "#a3357c", "^")


def receiver_table(rows: Sequence[Row]) -> Table:
    """The figures, limits and margins."""
    rows = tightest_first(rows)
    shown = [key for key in rows[0] if key in COLUMNS]
    columns: Columns = {"Receiver": [row["name"] for row in rows]}
    return Table("", columns | {COLUMNS[key]: [row[key] for row in rows] for key in shown})
