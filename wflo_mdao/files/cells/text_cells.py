"""Names in cells, and tables that read back as they were written."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")
# A spreadsheet would run the first kind, and make a number or a date of the second.
_NOT_TEXT = re.compile(r"'*(?:[=+\-@#\t\r].*|(?![1-9]\d{0,8}$|0$)\d[\d.,:/eE+\- ]*)", re.DOTALL)


def one_line(text: str) -> str:
    """A name without line breaks, control characters or spaces round it."""
    return _CONTROLS.sub(" ", text).strip()


def as_cell(text: str) -> str:
    """Text that a spreadsheet leaves as text, with an apostrophe in front where it needs one."""
    return f"'{text}" if _NOT_TEXT.fullmatch(text) else text


def from_cell(cell: str) -> str:
    """The text that ``as_cell`` was given."""
    return cell[1:] if cell.startswith("'") and _NOT_TEXT.fullmatch(cell) else cell


def table_csv(columns: Mapping[str, Sequence[Any]]) -> str:
    """A table that reads back to the last digit and letter."""
    text = io.StringIO()
    text.write(",".join(columns) + "\n")
    csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC).writerows(
        [as_cell(cell) if isinstance(cell, str) else cell for cell in row]
        for row in zip(*columns.values(), strict=True)
    )
    return text.getvalue()
