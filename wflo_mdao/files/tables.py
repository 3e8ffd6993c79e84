"""Columns of raw cells, which know which of them have been used."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_ROWS, check_size
from wflo_mdao.files.cells.columns import Caveat, Quantity, headers_for, quantity_of, units_in
from wflo_mdao.files.cells.numerals import decimal_mark, read_numbers
from wflo_mdao.files.cells.rows import Row, is_gap
from wflo_mdao.files.cells.text_cells import from_cell, one_line
from wflo_mdao.files.cells.units import Unit, choices, squash
from wflo_mdao.options import unknown

NONE = "none"
"""In ``columns``: the table has no such column."""
_LARGEST = 1e18
_OTHER_KEYS = {"wind_speed": "speed", "speed": "wind_speed", "power_kw": "power"}


@dataclass
class Usage:
    """Which columns of a table, or of its copies, have been read, and in what units."""

    key: str = "table"
    """Its section of the case."""
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    """These two are the section's keys."""
    own: Sequence[Quantity] = ()
    """The quantities that only this section takes."""
    used: dict[str, str] = field(default_factory=dict)
    """The header of each quantity that has been read."""
    read_in: dict[str, str] = field(default_factory=dict)
    asked: set[str] = field(default_factory=set)
    applied: set[tuple[str, Caveat]] = field(default_factory=set)
    """The caveats that a quantity's reader has seen to."""
    no_inputs: set[str] = field(default_factory=set)
    """The headers of mere labels, and of what an earlier run has written."""
    rows: int = 0
    dropped: int = 0
    table: "Table | None" = None
    """The latest copy."""

    def quantity(self, name: str) -> Quantity:
        """The section's own of that name, or else the usual one."""
        return next((own for own in self.own if own.name == name), quantity_of(name))

    def given(self, keys: Mapping[str, str], name: str) -> str | None:
        """What ``columns`` or ``units`` says of a quantity."""
        self.asked |= {name, _OTHER_KEYS.get(name, name)}
        return keys.get(name, keys.get(_OTHER_KEYS.get(name, name)))


@dataclass(frozen=True)
class Table:
    """A column is asked for by our name, and found under any usual one, in any usual unit."""

    columns: Mapping[str, Sequence[Any]]
    place: str
    lines: Sequence[int] | None = None
    """Each row's line in its file."""
    has_header: bool = True
    above: Sequence[Row] = ()
    """The file's rows before the header."""
    semicolons: bool = False
    """Whether its delimiter is that of places where a point marks thousands."""
    usage: Usage = field(default_factory=Usage)

    def __post_init__(self) -> None:
        lengths = {name: len(cells) for name, cells in self.columns.items()}
        if len(set(lengths.values())) > 1:
            raise InputError(f"{self.place}: the columns differ in length ({lengths}); even them")
        if not any(lengths.values()):
            raise InputError(f"{self.place}: the table has no rows; add some")
        check_size(len(self), MAX_ROWS, "rows", self.place)
        self.usage.table, self.usage.rows = self, len(self)

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __contains__(self, name: str) -> bool:
        return bool(self.candidates(name))

    def candidates(self, name: str) -> list[str]:
        """The headers that best name a quantity, or the one that ``columns`` gives it."""
        usage = self.usage
        if (wanted := usage.given(usage.columns, name)) is not None:
            return [] if wanted == NONE else [self._named(wanted, name)]
        taken = {self._named(text, key) for key, text in usage.columns.items() if text != NONE}
        return headers_for(usage.quantity(name), (h for h in self.columns if h not in taken))

    def unread(self) -> list[str]:
        """The headers of the columns that hold something, and have not been used so far."""
        return [
            header
            for header, cells in self.columns.items()
            if header not in (*self.usage.used.values(), *self.usage.no_inputs)
            and not all(cell is None or is_gap(str(cell)) for cell in cells)
        ]

    def says(self, name: str, caveat: Caveat) -> bool:
        """Whether a column's header has a caveat, which the caller then has to apply."""
        self.usage.applied.add((name, caveat))
        return caveat.is_in(self.header(name))

    def header(self, name: str) -> str:
        """What this table calls a column, which thereby counts as used."""
        found, setting = self.candidates(name), f"{self.usage.key}.columns.{name}"
        if len(found) > 1:
            both = " and ".join(f"'{header.strip()}'" for header in found[:2])
            raise InputError(f"{self.place}: {both} could each be {name}; name one in {setting}")
        if not (found or self.has_header):
            raise InputError(
                f"{self.place}: add a header line that names '{name}' and the rest, or give its "
                f"column's number in {setting}"
            )
        if not found:
            raise InputError(
                f"{self.place}: add a column '{name}', or name it in {setting}; found "
                f"{', '.join(self.columns):.300}"
            )
        self.usage.used[name] = found[0]
        return found[0]

    def with_header(self, *names: str) -> "Table":
        """The same cells under these names."""
        columns = dict(zip(names, self.columns.values(), strict=True))
        return replace(self, columns=columns, has_header=True)

    def with_cells(self, name: str, cells: Sequence[Any]) -> "Table":
        """The table with other cells in one column."""
        return replace(self, columns={**self.columns, self.header(name): cells})

    def only(self, rows: Flags) -> "Table":
        """The table without some of its rows, which count as dropped."""
        kept = np.flatnonzero(rows).tolist()
        self.usage.dropped += len(self) - len(kept)
        columns = {name: [cells[k] for k in kept] for name, cells in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines and [self.lines[k] for k in kept])

    def unit(self, name: str) -> Unit | None:
        """The unit that ``units`` or else the header gives a column, if either does."""
        header, quantity = self.header(name), self.usage.quantity(name)
        given = self.usage.given(self.usage.units, name)
        stated = units_in(quantity, header) if given is None else (squash(given) or "1",)
        found = {quantity.units.get(unit, Unit(unit, math.nan)) for unit in stated}
        if len({unit.factor for unit in found}) > 1 or any(math.isnan(u.factor) for u in found):
            what = f"'{header.strip()}' is not in" if given is None else f"'{given}' is not"
            raise InputError(
                f"{self.place}: {what} a unit that is known for {name}; give one of "
                f"{choices(quantity.units)} in {self.usage.key}.units.{name}"
            )
        for unit in found:
            self.usage.read_in[name] = unit.name
        return next(iter(found), None)

    def unit_factor(self, name: str) -> float:
        """The factor from a column's stated unit to ours, or 1 if it states none."""
        return unit.factor if (unit := self.unit(name)) else 1.0

    def numbers(self, name: str, *, gaps: bool = False, converted: bool = True) -> Floats:
        """A column of finite numbers, in our unit. With ``gaps``, NaN and flags pass."""
        cells, unit = self.columns[self.header(name)], self.unit(name)
        values = read_numbers(
            cells, self.mark, self.semicolons, lambda k: f"{self.place}: {self.where(k)}: {name}"
        )
        sound = np.abs(values) < _LARGEST
        if gaps and not sound.all():
            sound = ~np.isnan(values) | [cell is None or is_gap(str(cell)) for cell in cells]
        self.require(sound, name, "must be a finite number")
        per_cent = [isinstance(cell, str) and cell.endswith("%") for cell in cells]
        return values * np.where(per_cent, 0.01, unit.factor if unit and converted else 1.0)

    def texts(self, name: str) -> list[str]:
        """A column of names, each on one line."""
        cells = ("" if cell is None else str(cell) for cell in self.columns[self.header(name)])
        return [one_line(from_cell(cell) if self.lines else cell) for cell in cells]

    def require(self, holds: Flags, name: str, complaint: str) -> None:
        """Refuse the first row in which a condition on a column does not hold."""
        if not holds.all():
            row = int(np.argmin(holds))
            cell, where = self.columns[self.header(name)][row], self.where(row)
            raise InputError(f"{self.place}: {where}: {name} {complaint}, not {cell!r:.60}")

    def where(self, row: int) -> str:
        """A row's place, for a message."""
        return f"line {self.lines[row]}" if self.lines else f"row {row + 1}"

    def _named(self, wanted: str, name: str) -> str:
        """The header that is written so, or nearly so, or has that number."""
        place, headers = f"{self.place}: {self.usage.key}.columns.{name}", list(self.columns)
        if (used := self.usage.used.get(name, "")) in headers and used.strip() == wanted:
            return used  # one of several with that name, which was given by its number
        for form in (str, squash, lambda text: squash(re.split(r"[\[(]", text)[0])):
            if found := [header for header in headers if form(header.strip()) == form(wanted)]:
                if len(found) > 1:
                    raise InputError(
                        f"{place}: several columns are called '{wanted}'; give its number"
                    )
                return found[0]
        if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(headers):
            return headers[int(wanted) - 1]
        raise InputError(f"{place}: {unknown('column', wanted, headers)}")

    @cached_property
    def mark(self) -> str | None:
        """The decimal mark that its cells prove, if any."""
        return decimal_mark(chain.from_iterable(self.columns.values()))
