"""The table in a text file or a workbook."""

from pathlib import Path

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_BYTES, MAX_ROWS, MAX_VALUES, check_size
from wflo_mdao.files.cells.columns import is_something_else
from wflo_mdao.files.cells.numerals import is_number
from wflo_mdao.files.cells.rows import SPACES, Row, extent, is_comment, is_marked, trim
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.notices import warn
from wflo_mdao.files.records import Records
from wflo_mdao.files.tables import Table, Usage

TOTALS = {"total", "totals", "grandtotal", "sum", "all", "mean", "average"}


def read_table(
    path: Path, sheet: str | None = None, usage: Usage | None = None, encoding: str | None = None
) -> Table:
    """The whole table in a delimited text file, or on a sheet of a workbook."""
    usage = usage or Usage()
    records = Records(path, sheet, encoding, "rows", MAX_ROWS, MAX_BYTES, usage.key)
    names, place, body = records.names, records.place, []
    width = len(names)
    for line, cells in trim(records.rows()):
        body.append(Row(line, cells[: max(width, extent(cells))]))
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
    if body and records.delimiter == SPACES and not all(map(is_something_else, spare)):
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
    return records.table(columns, [row.line for row in body], usage)


def _without_comments(rows: list[Row], place: str, usage: Usage) -> list[Row]:
    """A row of data after a '#' has been commented out, unless all have names such as '#1'."""
    data = [row for row in rows if not is_comment(row.cells)]
    marked = [row for row in data if is_marked(row.cells[0])]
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
    return squash(first) in TOTALS or (not others and first == cells[0] and first[0].isalpha())
