"""Writes tables as an Excel workbook. Numbers stay numbers, and text stays text."""

import math
import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from wflo_mdao.assessment.exhibits import Table
from wflo_mdao.assessment.quantities import Quantity
from wflo_mdao.files.cells.text_cells import one_line
from wflo_mdao.files.notices import from_extra

_LONGEST_TITLE, _WIDEST, _SAMPLED = 28, 70, 200


def write_workbook(path: Path, tables: Iterable[Table]) -> None:
    """A sheet for each table, by its title. A heading that is a quantity formats its column."""
    openpyxl = from_extra("openpyxl", Path(path.name))
    book = openpyxl.Workbook(write_only=True)
    for table in tables:
        sheet = book.create_sheet(_free_title(table.title, book.sheetnames))
        kinds = [Quantity(kind) if isinstance(kind, str) else kind for kind in table.columns]
        columns = [np.asarray(cells, dtype=object).tolist() for cells in table.columns.values()]
        for place, (kind, cells) in enumerate(zip(kinds, columns, strict=True), 1):
            texts = (cell for cell in cells[:_SAMPLED] if isinstance(cell, str))
            width = min(max(13, len(kind.label), *map(len, texts)) + 2, _WIDEST)
            sheet.column_dimensions[openpyxl.utils.get_column_letter(place)].width = width
        sheet.freeze_panes = "B2"
        headings = (kind.name if kind.unit == "%" else kind.label for kind in kinds)
        header = [_cell(openpyxl, sheet, *pair) for pair in zip(headings, kinds, strict=True)]
        for cell in header:
            cell.font = openpyxl.styles.Font(bold=True)
        sheet.append(header)
        for row in zip(*columns, strict=True):
            sheet.append([_cell(openpyxl, sheet, *pair) for pair in zip(row, kinds, strict=True)])
    book.save(path)


def _free_title(title: str, taken: list[str]) -> str:
    stem = re.sub(r"[][:*?/\\']", " ", one_line(title)).lower()[:_LONGEST_TITLE].strip() or "table"
    names = (stem + f" {number}" * (number > 1) for number in count(1))
    return next(name for name in names if name not in taken)


def _cell(openpyxl: Any, sheet: Any, value: Any, kind: Quantity) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, bool | None):
        return value
    if not isinstance(value, int | float):
        cell = openpyxl.cell.WriteOnlyCell(sheet, one_line(str(value)))
        cell.data_type, cell.quotePrefix = "s", True  # or "=" would begin a formula
        return cell
    is_share = kind.unit == "%"
    value = value if is_share or kind.scale == 1 else value * kind.scale
    cell = openpyxl.cell.WriteOnlyCell(sheet, value if math.isfinite(value) else None)
    if decimals := re.search(r"\.(\d)f", kind.style):
        digits = f"0.{'0' * int(decimals[1])}".rstrip(".")
        cell.number_format = "#,##" * ("," in kind.style) + digits + "%" * is_share
    elif is_share:
        cell.number_format = "0.00%"
    return cell
