"""Numbers as people and spreadsheets write them."""

import math
import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.notices import warn

_SPACED = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_ANGLE = re.compile(r"""(-?\d+)° ?([\d.,]+)['′] ?(?:([\d.,]+)(?:"|″|''))? ?([NSEW]?)""")
_DEGREES = re.compile(r"([^°]+)° ?([NSEW]?)")
_FORMS = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}(\{group}\d{{3}})+|\d*)(\{mark}\d*)?([eE][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_NEGATIVE = re.compile(r"\(([\d.,][^()]*)\)|([\d.,].*)-")
_LONGEST = 60


def number(cell: Any, mark: str = ".") -> float:
    """A cell's value under a decimal mark, or NaN. A per cent sign is left to the caller."""
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, float) or type(cell) is int else math.nan
    if "_" not in cell and (mark == "." or "." not in cell):
        try:
            return float(cell.replace(mark, "."))
        except ValueError:
            pass
    if len(cell) > _LONGEST:
        return math.nan
    text = cell.replace("−", "-").replace("–", "-").strip().removesuffix("%").rstrip()
    if match := _NEGATIVE.fullmatch(text):  # as accountants and some loggers write it
        text = f"-{match[1] or match[2]}"
    if "°" in text:
        return _angle(text, mark)
    text = _SPACED.sub("", text)
    if not _FORMS[mark].fullmatch(text):
        return math.nan
    try:
        return float(text.replace("," if mark == "." else ".", "").replace(mark, "."))
    except ValueError:
        return math.nan


def _angle(text: str, mark: str) -> float:
    """270°, 55.5°N or 55°29'10"N."""
    if match := _ANGLE.fullmatch(text):
        size = abs(int(match[1])) + number(match[2], mark) / 60 + number(match[3] or 0, mark) / 3600
        return -size if text[0] == "-" or match[4] in ("S", "W") else size
    if match := _DEGREES.fullmatch(text):
        return number(match[1], mark) * (-1 if match[2] in ("S", "W") else 1)
    return math.nan


def is_number(cell: str) -> bool:
    """Whether a cell is a finite number under either decimal mark."""
    return math.isfinite(number(cell)) or ("," in cell and math.isfinite(number(cell, ",")))


def decimal_mark(cells: Iterable[Any]) -> str | None:
    """The mark that the cells prove to be theirs. 1,234 and 1.234 prove nothing."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        if isinstance(cell, str) and ("," in cell or "." in cell):
            fitting = [mark for mark in votes if math.isfinite(number(cell, mark))]
            if len(fitting) == 1:
                votes[fitting[0]] += 1
                if votes[fitting[0]] == 1000:
                    break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def read_numbers(
    cells: Collection[Any], table_mark: str | None, semicolons: bool, where: Callable[[int], str]
) -> Floats:
    """A column's numbers, with NaN for what is none. ``where`` names a cell for messages.

    A cell such as 1,234 is read by the decimal mark that its column proves, or else its table. If
    neither does it is refused, and so is 1.234 between semicolons.
    """
    column_mark = decimal_mark(cells)
    mark = column_mark or table_mark or "."
    other = "," if mark == "." else "."
    values = np.array([number(cell, mark) for cell in cells])
    suspect, is_said = ",." if semicolons and not table_mark else other, bool(column_mark)
    for k, cell in enumerate(cells):
        if not isinstance(cell, str) or not any(sign in cell for sign in suspect):
            continue
        if math.isnan(values[k]):
            values[k] = number(cell, other)
        elif not (column_mark or table_mark):
            raise InputError(
                f"{where(k)} may have a decimal {'comma' if ',' in cell else 'point'} or a "
                f"thousands mark, in '{cell}'; write it without the mark, or with a fourth decimal"
            )
        elif not is_said:
            warn(f"{where(k)} '{cell}' is read as {values[k]:g}.")
            is_said = True
    return values
