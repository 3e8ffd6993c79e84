"""Excel workbooks."""

import io
import warnings
import zipfile
from itertools import islice
from pathlib import Path
from typing import Any

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_COLUMNS, MAX_VALUES, check_size
from wflo_mdao.files.cells.rows import Header, Row, find_header
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.notices import from_extra, reading, warn
from wflo_mdao.files.text import read_zip
from wflo_mdao.options import unknown

WORKBOOKS = (".xlsx", ".xlsm")
_SHEET_FOR = {"layout": "turbines"}
_LAST_ROW = 1_048_576


def read_sheet(path: Path, sheet: str | None, key: str = "") -> tuple[Header, list[Row]]:
    """The header and the rows of a sheet. By default it is the one that is named after the case's
    ``key``, or else the first that holds a table."""
    sheets, word = _sheets(path, sheet), key.rpartition(".")[2]
    for wanted in filter(None, (word, _SHEET_FOR.get(word))):
        if named := {name: rows for name, rows in sheets.items() if squash(name) == squash(wanted)}:
            sheets = named
    tables, refusal = {}, InputError(f"{path}: the workbook has no sheet to read; add one")
    for name, rows in sheets.items():
        try:
            tables[name] = find_header(rows, f"{path}: sheet '{name}'")
        except InputError as error:
            refusal = error
    if not tables:
        raise refusal
    name, *others = sorted(tables, key=lambda name: tables[name].names is None)
    if others:
        warn(
            f"{path}: sheet '{name}' is read, not {', '.join(others)}. The key 'worksheet' chooses."
        )
    return tables[name], [row for row in sheets[name] if row.line >= tables[name].start]


def _sheets(path: Path, chosen: str | None) -> dict[str, list[Row]]:
    openpyxl = from_extra("openpyxl", path)
    sheets: dict[str, list[Row]] = {}
    count = 0
    with reading(path, "workbook"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(_check_and_repack(path), read_only=True, data_only=True)
        if chosen is not None and chosen not in book.sheetnames:
            raise InputError(f"{path}: {unknown('sheet', chosen, book.sheetnames)}")
        for sheet in book.worksheets:
            if sheet.title == chosen or (chosen is None and sheet.sheet_state == "visible"):
                sheet.reset_dimensions()
                rows = sheets[sheet.title] = []
                for line, row in enumerate(islice(sheet.iter_rows(), _LAST_ROW), 1):
                    count += max(len(row), 0.1)  # type: ignore[assignment]
                    check_size(count, MAX_VALUES, "cells", path)
                    if any(cells := [_text(cell) for cell in row]):
                        rows.append(Row(line, cells))
                width = min(max((len(row.cells) for row in rows), default=0), MAX_COLUMNS)
                check_size(width * len(rows), MAX_VALUES, "cells", path)
                for row in rows:
                    row.cells.extend([""] * (width - len(row.cells)))
    return sheets


def _check_and_repack(path: Path) -> io.BytesIO:
    """The workbook, repacked from members whose size and markup have been checked."""
    members, packed = read_zip(path), io.BytesIO()
    check_size(sum(c.count(b"<") for c in members.values()), 2 * MAX_VALUES, "tags", path)
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise InputError(f"{path}: XML entities are not read; save the workbook again")
            archive.writestr(name, content)
    return packed


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if cell.data_type == "n" and cell.number_format.endswith("%"):
        return f"{cell.value * 100:.15g}%"
    return str(cell.value).strip()
