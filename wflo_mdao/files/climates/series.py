"""Time series from masts and reanalyses."""

from collections import Counter
from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import height_of, is_known, is_something_else, words_of
from wflo_mdao.files.cells.numerals import is_number
from wflo_mdao.files.climates.bearings import compass, is_calm
from wflo_mdao.files.climates.binning import Series, binned, usable
from wflo_mdao.files.climates.seasons import monthly_weights, months_of
from wflo_mdao.files.climates.sensors import choose
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.records import Records, numbers_of
from wflo_mdao.files.tables import Table
from wflo_mdao.files.unread import Cells, accounted

_DATE = 11  # characters


def is_series(table: Table) -> bool:
    """Whether the rows are times, or are bare speeds and directions that repeat."""
    given, timed = table.usage.columns, _time_column(table) is not None
    if table.candidates("weibull_a") and table.candidates("weibull_k"):
        return False
    if frequency := table.candidates("frequency"):
        sure = frequency[0].lower().startswith(("freq", "prob", "weight")) or "frequency" in given
        return timed and not sure
    if timed or "frequency" in given:
        return True
    strange = [
        h for h in table.columns if not (is_known(h) or is_something_else(h) or h in given.values())
    ]
    shares = [h for h in strange if Cells.of(table.columns[h]).between(0, np.inf)]
    if (
        shares
        and table.has_header
        and _lists_states(table, [h for h in table.columns if h not in strange])
    ):
        raise InputError(
            f"{table.place}: there is no time, and '{shares[0]}' could be the frequency; set "
            f"wind.columns.frequency to '{shares[0]}', or for a time series to none"
        )
    return table.has_header or bool(given)


def _lists_states(table: Table, known: list[str]) -> bool:
    """Whether no row of the known columns repeats, and one of them has few values or rows."""
    rows = list(zip(*(table.columns[header] for header in known), strict=True))
    fewest = min((len(set(table.columns[header])) for header in known), default=0)
    return len(set(rows)) == len(rows) and (len(rows) <= 360 or fewest <= len(rows) / 4)


def _time_column(table: Table) -> str | None:
    """By its name, or else by its cells."""
    named = table.candidates("time")
    if "time" in table.usage.columns:
        return next(iter(named), None)
    for header in [*named, *table.columns]:
        cells = [
            str(cell)
            for cell in table.columns[header][:3]
            if header in named or not is_number(cell)
        ]
        if cells and months_of(cells) is not None:
            return header
    loose = (h for h in table.columns if {"date", "time", "timestamp"} & set(words_of(h)))
    return next((h for h in [*named, *loose] if h not in table.candidates("frequency")), None)


def series_keys(
    records: Records, table: Table, height: float, step: float, by_month: bool
) -> dict[str, Any]:
    """The keys of ``wind``, from the sensors that are nearest ``height``. ``table`` is a sample."""
    usage = accounted(table).usage
    chosen, several = choose(table, height)
    factors = {key: unit.factor if (unit := table.unit(key)) else 1.0 for key in chosen}
    others = {
        key: table.header(key)
        for key in ("height", "flag")
        if key in table and len(table.candidates(key)) == 1
    }
    if time := _time_column(table):
        usage.used["time"] = time
    month = next((h for h in table.columns if words_of(h) == ("month",)), None)
    headers = chosen | others | {k: h for k, h in (("time", time), ("month", month)) if h}
    values, labels = _columns(records, headers)
    values |= {key: values[key] * factor for key, factor in factors.items()}
    usage.rows, usage.dropped = len(values[next(iter(chosen))]), records.comments

    level = height_of(chosen.get("speed") or chosen["u"])
    kept = (
        _unflagged(values["flag"], labels["flag"], table)
        if "flag" in others
        else np.ones(usage.rows, dtype=bool)
    )
    if "height" in others:
        heights = values["height"] * (unit.factor if (unit := table.unit("height")) else 1.0)
        level, several, kept = _at_one_height(heights, height, kept, table) or (
            level,
            several,
            kept,
        )
    elif "repeats" in values and values["repeats"].mean() > 0.3:
        warn(
            f"{table.place}: '{time}' repeats, so several heights or masts may share a column, and "
            "all are used. Name the column that tells them apart in wind.columns.height."
        )
    usage.dropped += int((~kept).sum())
    series = _series({key: values[key][kept] for key in chosen}, table)
    months, days = _months(values, labels)
    months = None if months is None else months[kept]
    weight = monthly_weights(months, days, usable(series), by_month, table.place)
    usage.dropped += int((~usable(series)).sum())
    states = binned(series._replace(weight=weight), step, table.place)
    if len(chosen) > 2 and "turbulence" not in states:
        name = chosen.get("std") or chosen.get("turbulence")
        raise InputError(
            f"{table.place}: '{name}' gives no turbulence intensity from 0 to 1; "
            "add its unit, such as [%], or set wind.columns.std to none"
        )
    return {"table": states, "several_heights": several} | ({"height": level} if level else {})


def _columns(
    records: Records, headers: dict[str, str]
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """Each column's numbers. Those of dates and flags are places in a list of their labels."""
    parts: dict[str, list[np.ndarray]] = {}
    labels: dict[str, dict[str, int]] = {"time": {}, "flag": {}, "direction": {}}
    for block in records.blocks(headers.values()):
        for key, header in headers.items():
            cells, known = block[header], labels.get(key)
            if key == "time":
                repeats = (
                    1 - len(set(cells)) / max(len(cells), 1)
                    if any(":" in c for c in cells[:9]) and len(cells[0]) > _DATE
                    else 0.0
                )
                parts.setdefault("repeats", []).append(np.array([repeats]))
                cells = [cell[:_DATE] for cell in cells]
            if known is not None and key != "direction":
                values = np.array([known.setdefault(cell.strip(), len(known)) for cell in cells])
            elif np.isnan(values := numbers_of(cells)).any() and key in ("speed", "direction"):
                words = np.flatnonzero(np.isnan(values))
                if known is None:
                    calms = {cell for cell in {cells[k] for k in words} if is_calm(cell)}
                    values[[k for k in words if cells[k] in calms]] = 0.0
                else:  # a place among the words, below any sentinel
                    values[words] = [-1e9 - known.setdefault(cells[k], len(known)) for k in words]
            parts.setdefault(key, []).append(values)
    columns = {key: np.concatenate(arrays) for key, arrays in parts.items()}
    if words_seen := list(labels["direction"]):
        points, direction = compass(words_seen), columns["direction"]
        named = (direction <= -1e9) & (direction > -1e9 - len(words_seen))
        bearings = np.array([points.get(word, np.nan) for word in words_seen])
        direction[named] = bearings[(-1e9 - direction[named]).astype(int)]
    return columns, {key: list(known) for key, known in labels.items()}


def _series(values: dict[str, Floats], table: Table) -> Series:
    with np.errstate(all="ignore"):
        if "u" in values:
            values["speed"] = np.hypot(values["u"], values["v"])
            values["direction"] = np.degrees(np.arctan2(-values["u"], -values["v"])) % 360
        if "std" in values:
            values["turbulence"] = values["std"] / values["speed"]
        elif "turbulence" in values and "turbulence" not in table.usage.read_in:
            given = values["turbulence"][(values["turbulence"] > 0) & (values["turbulence"] < 99)]
            if len(given) and np.median(given) > 1:
                note(
                    f"{table.place}: the turbulence is read in per cent, since most of it is over "
                    "1."
                )
                values["turbulence"], table.usage.read_in["turbulence"] = (
                    values["turbulence"] / 100,
                    "%",
                )
    return Series(values["direction"], values["speed"], values.get("turbulence"))


def _unflagged(flag: Indices, labels: list[str], table: Table) -> Flags:
    """The records with the commonest flag, once the user has named the column."""
    usual = Counter(flag.tolist()).most_common(1)[0][0]
    header, odd = table.header("flag").strip(), int((flag != usual).sum())
    if "flag" in table.usage.columns:
        note(
            f"{table.place}: {odd:,} records are dropped, whose '{header}' is not "
            f"'{labels[usual]}'."
        )
        return flag == usual
    if odd:
        warn(
            f"{table.place}: {odd:,} records are flagged in '{header}', and are used. Set "
            f"wind.columns.flag to '{header}' to keep only those with '{labels[usual]}', or to "
            "none."
        )
    return np.ones(len(flag), dtype=bool)


def _at_one_height(
    heights: Floats, wanted: float, kept: Flags, table: Table
) -> tuple[float, bool, Flags] | None:
    levels = np.unique(heights[(heights > 0) & (heights <= 1000)])
    if not 0 < len(levels) <= 50:
        del table.usage.used["height"]
        return None
    level = float(levels[np.argmin(np.abs(levels - wanted))])
    if len(levels) > 1:
        warn(
            f"{table.place}: '{table.header('height').strip()}' has {len(levels)} heights, and "
            f"only the records at {level:g} m are read. wind.height chooses the nearest."
        )
    return level, len(levels) > 1, kept & (heights == level)


def _months(values: dict[str, Any], labels: dict[str, list[str]]) -> tuple[Indices | None, int]:
    """Each record's month from 0, and about how many days there are."""
    if "month" in values:
        month = np.where((values["month"] >= 1) & (values["month"] <= 12), values["month"] - 1, -1)
        return month.astype(np.int64), 30 * int(np.count_nonzero(np.diff(month)))
    months = months_of(labels["time"])
    days = len({label.split(" ")[0].split("T")[0][:10] for label in labels["time"]})
    return (None if months is None else months[values["time"]]), days
