"""The table in a text file or a workbook."""

from collections.abc import Iterable
from pathlib import Path

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_ROWS, MAX_VALUES, check_size
from wflo_mdao.files.cells.columns import is_something_else
from wflo_mdao.files.cells.numerals import is_number
from wflo_mdao.files.cells.rows import (
    SAMPLE,
    SPACES,
    SPREADSHEET_ERROR,
    Header,
    Row,
    extent,
    is_comment,
    sniff,
    split,
)
from wflo_mdao.files.cells.units import squashed
from wflo_mdao.files.formats.workbook import WORKBOOKS, read_sheet
from wflo_mdao.files.notices import warn
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import read_text

TOTALS = {"total", "totals", "grandtotal", "sum", "all", "mean", "average"}


def read_table(path: Path, sheet: str | None = None, usage: Usage | None = None) -> Table:
    """The table in a delimited text file, or on a sheet of a workbook."""
    usage = usage or Usage()
    if path.suffix.lower() in WORKBOOKS:
        return _table(*read_sheet(path, sheet), "", str(path), usage)
    if sheet is not None:
        raise InputError(f"{path}: only a workbook has sheets; remove the key 'worksheet'")
    text = read_text(path)
    check_size(text.count("\n") / 2 - SAMPLE, MAX_ROWS, "rows", path)
    lines = text.split("\n")
    delimiter, header = sniff(lines, path)
    return _table(header, split(lines, delimiter, header.start), delimiter, str(path), usage)


def distinct_names(header: Header) -> list[str]:
    """A name for each column, which tells it from the others."""
    names: list[str] = []
    for k, name in enumerate(header.names or [""] * header.width):
        name = name or f"column {k + 1}"
        while name in names:
            name += " "
        names.append(name)
    return names


def _table(header: Header, rows: Iterable[Row], delimiter: str, place: str, usage: Usage) -> Table:
    names, body = distinct_names(header), []
    width = len(names)
    for row in rows:
        body.append(Row(row.line, row.cells[: max(width, extent(row.cells))]))
        check_size(len(body) * width, MAX_VALUES, "cells", place)
    body = _without_comments(body, place, usage)
    while len(body) > 1 and _is_footer(body[-1].cells):
        line, cells = body.pop()
        usage.dropped += 1
        warn(f"{place}: line {line} ({' '.join(cells).strip():.40}) is left out, as a footer.")
    # A row may leave out words at its end. Where numbers are missing, the others may have shifted.
    fullest = max((row.cells for row in body), key=len, default=[])
    needed = max((k for k, cell in enumerate(fullest[:width], 1) if is_number(cell)), default=0)
    spare = names[len(fullest) :]
    if body and delimiter == SPACES and not all(map(is_something_else, spare)):
        raise InputError(
            f"{place}: the header has {width} names and the rows have {len(fullest)} cells; put "
            "quotes round names of several words, or separate the cells by commas"
        )
    for line, cells in body:
        if not needed <= len(cells) <= width:
            raise InputError(
                f"{place}: line {line}: expected {width} cells, found {len(cells)}; "
                "mend the row, and put decimal commas only between semicolons or tabs"
            )
        cells += [""] * (width - len(cells))
    columns = {name: [row.cells[k] for row in body] for k, name in enumerate(names)}
    lines, has_header = [row.line for row in body], header.names is not None
    return Table(columns, place, lines, has_header, header.above, delimiter == ";", usage)


def _without_comments(rows: list[Row], place: str, usage: Usage) -> list[Row]:
    """A row of data after a '#' has been commented out, unless all have names such as '#1'."""
    data = [row for row in rows if not is_comment(row.cells)]
    marked = [
        r for r in data if r.cells[0].startswith("#") and not SPREADSHEET_ERROR.match(r.cells[0])
    ]
    lines = {row.line for row in marked} if len(marked) < len(data) else set()
    if lines:
        warn(
            f"{place}: line {min(lines)} begins with '#', and is left out as a comment"
            + f", like {len(lines) - 1} more" * (len(lines) > 1)
            + ". If that is a name, put an apostrophe in front."
        )
    usage.dropped += len(rows) - len(data) + len(lines)
    return [row for row in data if row.line not in lines]


def _is_footer(cells: list[str]) -> bool:
    """Whether a row is a lone remark, or a spreadsheet's row of totals."""
    first, *others = filter(None, cells)
    return squashed(first) in TOTALS or (not others and first == cells[0] and first[0].isalpha())
