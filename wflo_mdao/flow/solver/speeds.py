"""Chooses the wind speeds that the single-precision pass solves."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.lanes import SINGLE_WIDTH, padded

_HEADROOM = 1.1  # on the rated speed; with less, the error bound is often too high


class Speeds(NamedTuple):
    """The speeds that are solved."""

    columns: Indices
    """Their places in the rose."""
    merging: Floats
    """Its product with probabilities by the rose's speeds gives those by the solved ones."""
    proxy: int = -1


def all_speeds(count: int) -> Speeds:
    """Solve every speed."""
    return Speeds(np.arange(count), np.eye(count))


def needed_speeds(speeds: Floats, runs_from: float, level_from: float, level_to: float) -> Speeds:
    """Choose the speeds to solve from a (direction, speed) table, given the lowest cut-in and the
    range in which all turbines are at rated power. None is dropped unless that saves a set of
    lanes."""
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
