"""Sorts wind records into states, and says what is doubtful about them."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Flags, Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.notices import note, warn

SECTORS = 72
_VANE_STEPS = (8, 12, 16, 18, 24, 32, 36)  # in a turn
_FASTEST = 75.0  # m/s; above any ten-minute mean, and below sentinels such as 99.9
_CALM = 1.0  # m/s; up to this a vane may give nothing
_ROUNDING = 2e-3  # m/s; a whole speed that has been through another unit stays in its bin
_SHORTEST_STUCK = 18  # records


class Series(NamedTuple):
    """An entry for each record, in which NaN is a gap."""

    direction: Floats
    speed: Floats
    turbulence: Floats | None = None
    weight: Floats | None = None


def usable(series: Series) -> Flags:
    """Which records have a speed and, unless they are calm, a direction."""
    return (
        (series.speed >= 0)
        & (series.speed <= _FASTEST)
        & (_pointing(series.direction) | (series.speed <= _CALM))
    )


def _pointing(direction: Floats) -> Flags:
    # A sentinel such as -99 is one value. Many make a vane that counts from -180°.
    signed = len(np.unique(direction[(direction < 0) & (direction >= -180)])) > 3
    signed &= not ((direction > 180) & (direction <= 360)).any()
    return (direction <= 360) & (direction >= (-180 if signed else 0))


def binned(series: Series, speed_step: float, place: object) -> dict[str, list[float]]:
    """The wind table, by 5° sectors or the vane's own steps.

    The speed bins' edges are whole steps, like a power curve's knots, and a bin stands at the mean
    speed of its records. So a tabulated curve gives the same wake-free yield as on the records.
    """
    valid, pointing = usable(series), _pointing(series.direction)
    _tell_how_many(series, valid & (valid & pointing).any(), place)
    bearings = series.direction[valid & pointing] % 360
    _warn_of_sensors(series, valid & pointing, place)
    direction, speed = series.direction[valid] % 360, series.speed[valid]
    # A calm gives no power, and only its share of the time counts.
    direction[~pointing[valid]] = np.resize(bearings, np.count_nonzero(~pointing[valid]))
    sectors, offset = _sectors_of(bearings, place)
    shape = (sectors, int(_FASTEST / speed_step) + 2)
    sector = np.floor((direction - offset) * sectors / 360 + 0.5 + 1e-9).astype(int) % sectors
    state = sector * shape[1] + ((speed + _ROUNDING) / speed_step).astype(int)
    weight = np.ones(len(speed)) if series.weight is None else series.weight[valid]

    def summed(values: Floats | float) -> Floats:
        return np.bincount(state, weight * values, shape[0] * shape[1]).reshape(shape).astype(float)

    count = summed(1.0)
    by_speed, listed = count.sum(axis=0), count > 0
    # An empty sector is listed, lest its neighbours be taken for wider than they are. Where
    # every other one is empty, the vane's steps were 10°, and so are the sectors.
    stride = 1 if listed[1::2].any() or sectors < SECTORS else 2
    listed[::stride, np.argmax(by_speed)] |= ~listed[::stride].any(axis=1)
    row, column = np.nonzero(listed)
    table = {
        "direction": offset + row * 360 / sectors,
        "speed": summed(speed).sum(axis=0)[column] / by_speed[column],
        "frequency": count[listed] / count.sum(),
    }
    if series.turbulence is not None:
        intensity = series.turbulence[valid]
        sound = (intensity > 0) & (intensity <= 1)
        measured, total = summed(sound.astype(float)), summed(np.where(sound, intensity, 0.0))
        if measured.any():
            mean = np.full(shape, total.sum() / measured.sum())
            for part, number in (total.sum(axis=0), measured.sum(axis=0)), (total, measured):
                mean = np.where(number > 0, part / np.maximum(number, 1e-300), mean)
            table["turbulence"] = mean[listed]
    return {name: values.tolist() for name, values in table.items()}


def _tell_how_many(series: Series, valid: Flags, place: object) -> None:
    records, used = len(valid), int(valid.sum())
    if used == 0:
        raise InputError(
            f"{place}: none of the {records:,} records has a speed from 0 to {_FASTEST:g} m/s and "
            "a direction from 0 to 360°; check the columns"
        )
    dropped, missing = (
        records - used,
        int((~valid & np.isnan(series.direction + series.speed)).sum()),
    )
    understood("wind", records=records, records_dropped=dropped)
    (warn if dropped else note)(
        f"{place}: {used:,} of {records:,} records are used, and {dropped:,} dropped"
        + f" ({missing:,} with gaps, {dropped - missing:,} out of range)" * bool(dropped)
        + "."
    )


def _sectors_of(bearings: Floats, place: object) -> tuple[int, float]:
    """The number of sectors and the first one's direction. A coarse vane's steps are sectors."""
    distinct = np.unique(bearings)
    for count in _VANE_STEPS:
        step = 360 / count
        offset = 0.0 if (distinct[0] + 0.51) % step <= 1.02 else float(distinct[0] % step)
        off_the_steps = np.abs((distinct - offset + step / 2) % step - step / 2).max()
        if off_the_steps <= 0.51 and len(distinct) > 0.6 * count and len(bearings) >= 2 * count:
            note(f"{place}: the vane has {count} steps, so each is a sector {step:g}° wide.")
            return count, offset
    return SECTORS, 0.0


def _warn_of_sensors(series: Series, valid: Flags, place: object) -> None:
    direction, speed = series.direction[valid], series.speed[valid]
    if len(speed) > 100 and 0 <= direction.min() < direction.max() <= 36:
        what = "radians, set wind.units.direction to rad" if direction.max() < 7.5 else ""
        what = what or "sector numbers or tens of degrees, turn them into degrees"
        warn(
            f"{place}: every direction is under {np.floor(direction.max()) + 1:g}°. If they are "
            f"{what}."
        )
    if len(speed) > 100 and (still := np.mean(speed == 0)) > 0.15:
        warn(
            f"{place}: {still:.0%} of the speeds are exactly 0. If those are gaps, leave them "
            "empty."
        )
    records, windy = np.flatnonzero(valid) + 1, speed > _CALM
    for sensor, values, counted in (
        ("vane", direction, windy),
        ("anemometer", speed, windy | (speed > 0)),
    ):
        first, length = _stuck_runs(values[counted])
        if len(first):
            longest = int(np.argmax(length))
            warn(
                f"{place}: the {sensor} seems stuck in {length.sum():,} records, such as the "
                f"{length[longest]:,} from record {records[counted][first[longest]]:,} on, at "
                f"{values[counted][first[longest]]:g}. They are used; empty their cells to drop "
                "them."
            )


def _stuck_runs(values: Floats) -> tuple[np.ndarray, np.ndarray]:
    """The starts and lengths of the runs of one value that are far longer than chance makes
    them."""
    first = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    length = np.diff(first, append=len(values))
    if len(first) < _SHORTEST_STUCK:
        return first[:0], length[:0]
    repeats = 1 - 1 / np.minimum(length, np.quantile(length, 0.95)).mean()
    by_chance = np.log(len(first)) / -np.log(max(repeats, 1e-3))
    stuck = length > max(4 * by_chance, _SHORTEST_STUCK)
    return first[stuck], length[stuck]
