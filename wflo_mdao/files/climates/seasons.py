"""The months of a record, and how evenly it covers them."""

import calendar
import re
from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.notices import note, warn

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ]|(\d\d))(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?|[a-z]{3})[a-z]*[-/. ](\d\d(?:\d\d)?)")
_SERIAL, _EPOCH = re.compile(r"[2-6]\d{4}[.,]0*[1-9]\d*"), np.datetime64("1899-12-30")
_THINNEST = 0.1  # of the usual month's records; with fewer, a month does not stand for itself
_FEWEST_DAYS = 45  # a shorter record is plainly a sample


def months_of(dates: Sequence[str]) -> Indices | None:
    """The month, from 0, of each of some distinct dates in their order; −1 for what is no date."""
    texts = [date.strip("\"' ").lower() for date in dates]
    first, last = ([form.match(text) for text in texts] for form in (_YEAR_FIRST, _YEAR_LAST))
    if any(first):
        months = np.array([int(match[2] or match[3]) if match else 0 for match in first])
    elif any(last):
        pairs = np.array([[_number(m[1]), _number(m[2])] if m else [0, 0] for m in last])
        # The day is the part that passes 12, or else that changes more often.
        merit = 1e9 * (pairs.max(axis=0) > 12) + np.count_nonzero(np.diff(pairs, axis=0), axis=0)
        months = pairs[:, 0 if merit[1] > merit[0] else 1]
    else:
        return None
    return np.where((months >= 1) & (months <= 12), months - 1, -1)


def serial_dates(cells: Sequence[str]) -> list[str] | None:
    """The dates of a spreadsheet's day numbers with times of day, if that is what the cells are."""
    if not any(_SERIAL.fullmatch(cell.strip()) for cell in cells[:9]):
        return None
    days = [cell.strip()[:5] for cell in cells]
    dates = {day: str(_EPOCH + int(day)) if day.isdecimal() else day for day in set(days)}
    return [dates[day] for day in days]


def _number(text: str) -> int:
    return int(text) if text.isdigit() else _NAMES.index(text) + 1 if text in _NAMES else 0


def record_weights(
    month: Indices | None, days: int, valid: Flags, weighting: str | None, place: object
) -> Floats:
    """Weights for the ``valid`` records, from so many days. Unless the ``weighting`` is by records,
    each month gets its share of a year, if all twelve are there."""
    weights = valid.astype(float)
    if weighting == "records":
        return weights
    if month is None or not (dated := valid & (month >= 0)).any():
        if weighting:
            raise InputError(
                f"{place}: wind.weighting: the months are not known; name a column of dates such "
                "as 2030-01-31 in wind.columns.time"
            )
        note(f"{place}: the records' months are not known, so the seasons are not evened.")
        return weights
    shares = np.bincount(month[dated], minlength=12) / dated.sum()
    thin = np.flatnonzero(shares < _THINNEST * np.median(shares[shares > 0])).tolist()
    if not thin:
        understood("wind", weighting="months")
        return weights * np.where(month >= 0, (_DAYS / _DAYS.sum() / shares)[month], 1.0)
    lack = f"there is little or no record in {', '.join(calendar.month_abbr[k + 1] for k in thin)}"
    if weighting:
        raise InputError(f"{place}: wind.weighting: {lack}; give a whole year")
    say = warn if days >= _FEWEST_DAYS else note
    say(f"{place}: the seasons are uneven: {lack}. Give a whole year.")
    return weights
