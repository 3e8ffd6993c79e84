"""The months of a record, and how evenly it covers them."""

import calendar
import re
from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.files.notices import note, warn

_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_NAMES = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR_FIRST = re.compile(r"(\d{4})(?:[-/. ](\d\d?)[-/. ]|(\d\d))(\d\d?)")
_YEAR_LAST = re.compile(r"(\d\d?)[-/. ](\d\d?|[a-z]{3})[a-z]*[-/. ](\d\d(?:\d\d)?)")
_UNEVEN = 0.05  # the share of the records that would have to move to other months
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


def _number(text: str) -> int:
    return int(text) if text.isdigit() else _NAMES.index(text) + 1 if text in _NAMES else 0


def monthly_weights(
    month: Indices | None, days: int, valid: Flags, wanted: bool, place: object
) -> Floats | None:
    """If they are ``wanted``, weights that give each month its share of a year.

    Otherwise this says so if the ``valid`` records, from so many days, cover the months unevenly.
    """
    if month is None or not (dated := valid & (month >= 0)).any():
        if wanted:
            raise InputError(
                f"{place}: wind.weighting: the months are not known; name a column of dates such "
                "as 2030-01-31 in wind.columns.time"
            )
        return None
    shares, even = np.bincount(month[dated], minlength=12) / dated.sum(), _DAYS / _DAYS.sum()
    missing = ", ".join(calendar.month_abbr[k + 1] for k in range(12) if not shares[k])
    if wanted and missing:
        raise InputError(
            f"{place}: wind.weighting: there is no record in {missing}; give a whole year"
        )
    if wanted:
        return np.where(month >= 0, (even / shares)[month], 1.0)
    if np.abs(shares - even).sum() / 2 > _UNEVEN:
        ratios = shares / even
        what = (
            f"there is no record in {missing}"
            if missing
            else (
                f"{calendar.month_name[int(np.argmax(ratios)) + 1]} counts "
                f"{ratios.max() / ratios.min():.2g} times as much as "
                f"{calendar.month_name[int(np.argmin(ratios)) + 1]}"
            )
        )
        mend = "Give a whole year." if missing else "Set wind.weighting to months to even them."
        (warn if days >= _FEWEST_DAYS else note)(f"{place}: the seasons are uneven: {what}. {mend}")
    return None
