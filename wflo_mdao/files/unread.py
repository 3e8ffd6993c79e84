"""Reports the columns of a table that were not read.

An unread column gets a warning, with the fix, if it could change the result. That is judged by its
cells, and so holds whatever its header is.
"""

import re
from collections.abc import Callable, Sequence
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood, when_read
from wflo_mdao.files.cells import columns as vocabulary
from wflo_mdao.files.cells.numerals import is_number, number
from wflo_mdao.files.cells.rows import is_gap
from wflo_mdao.files.cells.units import squashed
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.options import listed, unknown


class Cells(NamedTuple):
    """A column's cells that are not empty."""

    texts: list[str]
    numbers: Floats | None
    """If all of them are numbers."""

    @classmethod
    def of(cls, cells: Sequence[Any]) -> "Cells":
        """Either decimal mark will do."""
        texts = [text for cell in cells if cell is not None and not is_gap(text := str(cell))]
        values = np.array([number(text.replace(",", ".")) for text in texts])
        return cls(texts, values if texts and np.isfinite(values).all() else None)

    def between(self, low: float, high: float) -> bool:
        """Whether most are numbers in a range."""
        values = self.numbers
        return values is not None and bool(np.mean((values >= low) & (values <= high)) > 0.8)

    @property
    def count_rows(self) -> bool:
        """Whether they only number the rows."""
        values = self.numbers
        if values is None or len(values) < 2 or values[0] not in (0, 1):
            return False
        return bool((np.diff(values) == 1).all())


def _sorts_rows(cells: Cells, rows: int, most: int) -> bool:
    """Whether a column puts the rows in a few classes, of which an empty cell may be one."""
    classes = len(set(cells.texts)) + (len(cells.texts) < rows)
    whole = cells.numbers is None or not (cells.numbers % 1).any()
    return whole and 1 < classes <= min(most, rows - 1)


def _parts_rings(cells: Cells, rows: int, least: int = 3) -> bool:
    runs = [len(list(run)) for _, run in groupby(cells.texts)]
    return len(runs) > (least > 2) and min(runs) >= least and sum(runs) == rows


def _names_types(cells: Cells, rows: int) -> bool:
    """Names that repeat, or that look like a maker's: V80, nrel-5mw."""
    makers = all(re.search(r"[a-z].*\d\d|\d ?mw", text.lower()) for text in set(cells.texts))
    return _sorts_rows(cells, rows, 20) or (makers and len(set(cells.texts)) < max(rows, 2))


_COULD_BE: dict[str, Callable[[Cells, int], bool]] = {
    "hub_height": lambda cells, _: cells.between(10, 1000),
    "rotor_diameter": lambda cells, _: cells.between(10, 1000),
    "type": _names_types,
    "polygon": _parts_rings,
    "line": partial(_parts_rings, least=2),
    "limit_db": lambda cells, _: cells.between(25, 70),
    "turbulence": lambda cells, _: cells.between(0.005, 60),
    "frequency": lambda cells, _: cells.between(0, np.inf),
    "weibull_a": lambda cells, _: cells.between(2, 60),
    "weibull_k": lambda cells, _: cells.between(0.8, 5),
    "direction": lambda cells, _: cells.between(0, 360),
    "power_kw": lambda cells, _: cells.numbers is not None and cells.numbers.max() > 1,
    "rated_power_kw": lambda cells, _: cells.between(1000, 40_000),
    "height": lambda cells, rows: (
        cells.between(2, 1000) and len(set(cells.texts)) <= min(12, rows / 2)
    ),
    "flag": partial(_sorts_rows, most=6),
}
"""For each quantity that can be done without, whether some cells could be it."""
_NEVER_AT_ODDS = ("name", "time", "flag")


def track_columns(table: Table) -> Table:
    """Have a table's used and unread columns reported once the case is read; return the table."""
    when_read(partial(_report_usage, table.usage))
    return table


def could_be(table: Table, name: str) -> list[str]:
    """The unread columns whose cells could be a quantity, and whose headers do not say
    otherwise."""
    found = []
    for header in _left(table):
        cells = Cells.of(table.columns[header])
        named = vocabulary.rank_of(name, header) is not None
        spelt = "_" in name and squashed(name) in squashed(header)  # among unknown words
        other = vocabulary.is_something_else(header) or _is_read_as_another(header, name, table)
        if cells.texts and not cells.count_rows and (named or not other):
            found += [header] * (spelt or _COULD_BE[name](cells, len(table)))
    return found


def _is_read_as_another(header: str, name: str, table: Table) -> bool:
    """Whether it is a second header for something that has been read, as a label beside a name."""
    if name == "polygon":
        return any(vocabulary.rank_of(axis, header) is not None for axis in ("x", "y"))
    others = {*table.usage.used, "longitude", "latitude"} - {name}
    others |= {"speed"} if "weibull_a" in table.usage.used else set()
    sensor = vocabulary.SPEED_SENSOR.search(header.lower()) or vocabulary.VANE.search(
        header.lower()
    )
    known = any(vocabulary.rank_of(other, header) is not None for other in others)
    return known or bool(sensor and name not in ("turbulence", "flag"))


def _left(table: Table) -> list[str]:
    return [header for header in table.columns if header not in table.usage.used.values()]


def _report_usage(usage: Usage) -> None:
    table = usage.table
    assert table is not None
    for kind, keys in ("columns", usage.columns), ("units", usage.units):
        for name in keys.keys() - (usage.asked if kind == "columns" else _with_unit(usage)):
            choices = sorted(usage.asked if kind == "columns" else usage.used)
            raise InputError(f"{usage.key}.{kind}: {unknown('column', name, choices)}")
    left = [
        header.strip()
        for header in _left(table)
        if any(Cells.of(table.columns[header][:99]).texts) or not header.startswith("column ")
    ]
    read = {
        name: {"header": header.strip(), "unit": usage.read_in.get(name)}
        for name, header in usage.used.items()
    }
    understood(usage.key, columns=read, rows=usage.rows, rows_dropped=usage.dropped, left=left)
    suspected = _warn_of_columns(table)
    _warn_of_the_preamble(table)
    if harmless := [f"'{header}'" for header in left if header not in suspected]:
        note(f"{table.place}: not read: {', '.join(harmless):.300}.")


def _with_unit(usage: Usage) -> set[str]:
    return {*usage.used, "speed", "wind_speed", "power"} & usage.asked


def _warn_of_columns(table: Table) -> set[str]:
    usage, suspects = table.usage, dict[str, list[str]]()
    for name in dict.fromkeys(usage.missed):
        if name in _COULD_BE and name not in usage.used:
            for header in could_be(table, name):
                suspects.setdefault(header.strip(), []).append(name)
    for header, names in suspects.items():
        setting = f"{usage.key}.columns.{names[0]}"
        warn(
            f"{table.place}: the column '{header}' is left out, though it could be the "
            f"{listed(names, 'or')}. If it is, set {setting} to '{header}'; if not, to none."
        )
    for header in _left(table):
        cells = Cells.of(table.columns[header])
        if cells.texts and cells.numbers is None and all(map(vocabulary.is_unit, set(cells.texts))):
            suspects[header.strip()] = []
            if not usage.units:
                warn(
                    f"{table.place}: the column '{header.strip()}' holds units ({cells.texts[0]}), "
                    f"and is left out. Give each column's in {usage.key}.units."
                )
        for name, used in usage.used.items():
            rank, chosen = vocabulary.rank_of(name, header), usage.given(usage.columns, name)
            rival = rank is not None and rank < 2 and name not in _NEVER_AT_ODDS and not chosen
            if rival and cells.texts != Cells.of(table.columns[used]).texts:
                suspects[header.strip()] = [name]
                warn(
                    f"{table.place}: '{used.strip()}' is read as the {name}, and "
                    f"'{header.strip()}' is left out. {usage.key}.columns.{name} chooses."
                )
    return set(suspects)


def _warn_of_the_preamble(table: Table) -> None:
    """It may state a unit, or hold a table of its own."""
    usage, width = table.usage, len(table.columns)
    blocks = [
        r
        for r in table.above
        if abs(len(r.cells) - width) <= 1 and sum(map(is_number, r.cells)) > 1
    ]
    headed = [r for r in table.above if sum(map(vocabulary.is_known, r.cells)) > 1]
    if blocks and ((headed and headed[0].line < blocks[0].line) or len(blocks) > 2):
        warn(
            f"{table.place}: the rows from line {blocks[0].line} to {blocks[-1].line} stand above "
            "the table that is read, and are left out. Keep one table to a file."
        )
    remarks = [" ".join(row.cells) for row in table.above]
    for name in [name for name in usage.used if name not in usage.read_in]:
        known = vocabulary.QUANTITIES.get(name, vocabulary.Quantity()).units
        for words in (re.findall(r"[^\s,;:=()\[\]]+", text) for text in remarks):
            for before, word in zip(["", *words], words, strict=False):
                unit = known.get(squashed(word))
                if unit and unit.factor != 1 and len(word) > 1 and not is_number(before):
                    warn(
                        f"{table.place}: a line above the header speaks of {word}, but "
                        f"'{usage.used[name].strip()}' states no unit. Set "
                        f"{usage.key}.units.{name}."
                    )
                    return
