"""Finds the wind records that are not to be trusted: gaps, failed sensors and flags.

- Gaps: no speed, or no direction above 1 m/s. While the vane is out for 18 windy records or more,
  the calms go too.
- Out of range: a speed outside 0 to 75 m/s, or a direction outside 0 to 360° (or ±180°, where the
  vane counts so).
- Flagged: good flags are empty cells, 0, "ok" and the like, or else a value that two thirds of the
  records have. In a column "valid", 1 is good.
- A dead anemometer: one reading of up to 1 m/s for 18 records or more, which lasts over a day, or
  begins or ends in over 4 m/s; or 0 while another anemometer has over 4 m/s.
- A frozen sensor: one reading for over 18 records, and four times as long as chance allows. A
  sensor with up to 40 steps may hold one for three days.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.cells.headers import words_of
from wflo_mdao.files.notices import note, warn

FASTEST = 75.0  # m/s; above any ten-minute mean, and below sentinels such as 99.9
TEN_MINUTES = 144.0
"""Records in a day."""
STATED_CALM = 1e-12
"""The speed of a record that says 'calm', which no dead anemometer does."""
_CALM = 1.0  # m/s; up to this a vane may give nothing
_BREEZE = 4.0  # m/s; from this the wind does not drop to a long calm within one record
_SHORTEST = 18  # records of a failure
_COARSE, _STEADY_DAYS = 40, 3  # a sensor of so few values may rightly hold one for so long
_YES, _NO = {"1", "1.0", "true", "yes", "y"}, {"0", "0.0", "false", "no", "n", "none", "", "-"}
_SOUND = {"ok", "good", "valid", "pass", "passed", "normal"}


def usable_records(
    direction: Floats,
    speed: Floats,
    place: object,
    per_day: float = TEN_MINUTES,
    flagged: Flags | None = None,
    other_speeds: Sequence[Floats] = (),
) -> Flags:
    """The records with a sound speed and, unless they are calm, a sound direction. The user is told
    how many are dropped for each reason."""
    pointed, measured = is_pointing(direction), (speed >= 0) & (speed <= FASTEST)
    complete = measured & (pointed | (speed <= _CALM))
    windy = measured & (speed > _CALM)
    # While a vane is out, keeping the calms alone would lower the mean wind.
    first, length = _runs(pointed)
    vaneless = ~pointed[first] & (np.add.reduceat(windy, first, dtype=int) >= _SHORTEST)
    belied = np.any([(other > _BREEZE) & (other <= FASTEST) for other in other_speeds], axis=0)
    faults = {
        "flagged": np.zeros_like(complete) if flagged is None else flagged,
        "with gaps": (~complete & np.isnan(direction + speed)) | np.repeat(vaneless, length),
        "out of range": ~complete,
        "from a dead anemometer": _dead(speed, per_day) | ((speed == 0) & belied),
        "from a frozen anemometer": _frozen(speed, windy, per_day),
        "from a frozen vane": _frozen(direction, windy & pointed, per_day),
    }
    valid, counts = np.ones_like(complete), {}
    for reason, faulty in faults.items():
        counts[reason], valid = int((valid & faulty).sum()), valid & ~faulty
    if not (valid & pointed).any():
        raise InputError(
            f"{place}: none of the {len(valid):,} records has a speed from 0 to {FASTEST:g} m/s "
            "and a direction from 0 to 360°; check the columns"
        )
    dropped = sum(counts.values())
    log_input("wind", records=len(valid), records_dropped=dropped)
    reasons = ", ".join(f"{count:,} {reason}" for reason, count in counts.items() if count)
    (warn if dropped else note)(
        f"{place}: {valid.sum():,} of {len(valid):,} records are used, and {dropped:,} dropped"
        + f" ({reasons})" * bool(dropped)
        + "."
    )
    if valid.sum() > 100 and (still := np.mean(speed[valid] == 0)) > 0.15:
        warn(f"{place}: {still:.0%} of the speeds are 0. If those are gaps, leave them empty.")
    return valid


def sound_speeds(speed: Floats, per_day: float) -> Flags:
    """Where an anemometer has worked."""
    measured = (speed >= 0) & (speed <= FASTEST)
    return measured & ~_dead(speed, per_day) & ~_frozen(speed, measured & (speed > _CALM), per_day)


def is_pointing(direction: Floats) -> Flags:
    """Which records have a direction."""
    # A sentinel such as -99 is one value. Many make a vane that counts from -180°.
    signed = len(np.unique(direction[(direction < 0) & (direction >= -180)])) > 3
    signed &= not ((direction > 180) & (direction <= 360)).any()
    return (direction <= 360) & (direction >= (-180 if signed else 0))


def is_in_per_cent(turbulence: Floats, place: object) -> bool:
    """Whether intensities without a unit are so. Sentinels such as 99.9 and 0 do not count."""
    given = turbulence[(turbulence > 0) & (turbulence < 99)]
    if is_so := bool(len(given) and np.median(given) > 1):
        note(f"{place}: the turbulence is read in per cent, since most of it is over 1.")
    return is_so


def flagged_records(
    flag: Indices, labels: list[str], header: str, place: object, is_named: bool
) -> Flags:
    """The records that a column of flags marks as bad. Each is a place among the ``labels``.

    The header may say which value is good. Otherwise the commonest is, if it reads as good, or is
    that of two thirds of the records, or the user has named the column.
    """
    texts, words = [label.lower() for label in labels], set(words_of(header))
    name, (usual, count) = header.strip(), Counter(flag.tolist()).most_common(1)[0]
    good = _SOUND | (_YES if "valid" in words else _NO)
    is_telling = bool(words & {"valid", "icing", "iced"}) and set(texts) <= _YES | _NO | _SOUND
    if not is_telling and texts[usual] not in good:
        if not (is_named or count >= 2 * len(flag) / 3):
            raise InputError(
                f"{place}: '{name}' flags records, but which value is good is not clear. To keep "
                f"those with '{labels[usual]:.30}', set wind.columns.flag to '{name}'; to keep "
                "all, to none."
            )
        good = _SOUND | {texts[usual]}
    return ~np.array([text in good for text in texts])[flag]


def _runs(values: np.ndarray) -> tuple[Indices, Indices]:
    """The starts and lengths of the runs of one value."""
    first = np.flatnonzero(np.append(True, values[1:] != values[:-1])[: len(values)])
    return first, np.diff(first, append=len(values))


def _dead(speed: Floats, per_day: float) -> Flags:
    """One calm reading that lasts over a day, or that sets in or ends in a breeze."""
    first, length = _runs(speed)
    beside = np.pad(speed, 1)
    abrupt = np.fmax(beside[first], beside[first + length + 1]) > _BREEZE
    calm = ((speed[first] == 0) | (speed[first] > 100 * STATED_CALM)) & (speed[first] <= _CALM)
    return np.repeat(calm & (length >= _SHORTEST) & (abrupt | (length > per_day)), length)


def _frozen(values: Floats, counted: Flags, per_day: float) -> Flags:
    """The spans in which the ``counted`` records hold one value for far longer than by chance."""
    frozen, records = np.zeros_like(counted), np.flatnonzero(counted)
    first, length = _runs(values[records])
    if len(first) < _SHORTEST:
        return frozen
    repeats = 1 - 1 / np.minimum(length, np.quantile(length, 0.95)).mean()
    by_chance = np.log(len(first)) / -np.log(max(repeats, 1e-3))
    is_coarse = len(np.unique(values[records[first]])) <= _COARSE
    stuck = length > max(4 * by_chance, _SHORTEST, _STEADY_DAYS * per_day * is_coarse)
    for start, count in zip(first[stuck], length[stuck], strict=True):
        frozen[records[start] : records[start + count - 1] + 1] = True
    return frozen
