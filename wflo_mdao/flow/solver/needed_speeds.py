"""Those of a rose's speeds at which wakes can matter.

Where the power curves are level, one speed, the *proxy*, stands for the faster ones. A rotor's wind
does not fall as the free wind rises, so what a turbine falls short of the level at the proxy bounds
the error.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.lanes import SINGLE_WIDTH, padded

_HEADROOM = (
    1.1  # on the speed at which the power levels out; with less, the bound is often too high
)


class Speeds(NamedTuple):
    """The speeds that are solved."""

    columns: Indices
    """Their places in the rose."""
    merging: Floats
    """Its product with probabilities by the rose's speeds gives those by the solved ones."""
    proxy: int = -1


def all_speeds(count: int) -> Speeds:
    """Each for itself."""
    return Speeds(np.arange(count), np.eye(count))


def needed_speeds(speeds: Floats, runs_from: float, level_from: float, level_to: float) -> Speeds:
    """Of a (direction, speed) table, in which no turbine runs below one speed, and all are at their
    level between two others. None is left out unless that spares a whole set of lanes."""
    low, high = speeds.min(axis=0), speeds.max(axis=0)
    solved = high >= runs_from * (1 - 1e-6)
    level = solved & (low >= _HEADROOM * level_from) & (high <= level_to)
    others = solved.sum() - level.sum()
    width = padded(others + level.any(), SINGLE_WIDTH)
    if not 0 < width < len(solved) or (np.diff(speeds) < 0).any():
        return all_speeds(len(solved))
    # Spare lanes go to the slower of the level speeds, which makes the proxy safer.
    merged = np.flatnonzero(level)[width - others :]
    solved[merged] = False
    merging, proxy = np.eye(len(solved))[:, solved], -1
    if len(merged):
        proxy = int(solved[: merged[0]].sum()) - 1
        merging[merged, proxy] = 1.0
    return Speeds(np.flatnonzero(solved), merging, proxy)
