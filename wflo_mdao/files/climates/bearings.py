"""Directions and speeds as people write them: points of the compass, and ranges."""

import math
import re
from collections.abc import Iterable
from typing import Any

from wflo_mdao.files.cells.numerals import number
from wflo_mdao.files.cells.units import squash

_SIXTEEN = ["N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE"]
_SIXTEEN += ["S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW"]
_TWELVE = [point for point in _SIXTEEN if len(point) != 2]
_RANGE = re.compile(r"\(?\[?(-?[\d.,]+)°? ?(?:-|–|to|\.\.|, ) ?([\d.,]+)°?\]?\)?(?: ?m/s)?")
_OPEN_END = re.compile(r"(?:>=?|≥) ?([\d.,]+)(?: ?m/s)?|([\d.,]+) ?\+")
_BELOW = re.compile(r"(?:<=?|≤) ?([\d.,]+)(?: ?m/s)?")


def is_calm(cell: Any) -> bool:
    """Whether a cell says that there was too little wind for a direction."""
    return squash(str(cell)) in ("calm", "calms", "vrb", "var", "variable")


def point_of(cell: Any) -> str | None:
    """The point of the compass that a cell names, as NNE, if any."""
    text = squash(str(cell)[:40])
    for word in ("north", "east", "south", "west"):
        text = text.replace(word, word[0])
    return text.upper() if text.upper() in _SIXTEEN else None


def compass(cells: Iterable[Any]) -> dict[Any, float]:
    """The bearing of each cell that is a point of the compass.

    Twelve sectors are named like sixteen, less NE, SE, SW and NW.
    """
    points = {cell: point for cell in set(cells) if (point := point_of(cell))}
    named = set(points.values())
    twelve = named <= set(_TWELVE) and sum(len(point) == 3 for point in named) > 4
    rose = _TWELVE if twelve else _SIXTEEN
    return {cell: 360 * rose.index(point) / len(rose) for cell, point in points.items()}


def middle(cell: Any, *, circular: bool = False) -> float:
    """The middle of a range such as 4-6 or 345–15, or NaN. One with no top stands at its start."""
    text = str(cell).strip()
    if match := _RANGE.fullmatch(text):
        low, high = (number(end.replace(",", ".")) for end in match.groups())
        return (low + (high - low) % 360 / 2) % 360 if circular else (low + high) / 2
    if not circular and (match := _OPEN_END.fullmatch(text) or _BELOW.fullmatch(text)):
        end = number(next(filter(None, match.groups())).replace(",", "."))
        return end / 2 if match.re is _BELOW else end
    return math.nan
