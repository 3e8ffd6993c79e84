"""Wind climates. A direction is where the wind comes from, in degrees clockwise from north."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats, freeze


@dataclass(frozen=True, eq=False)
class WindRose:
    """Wind states, as (direction, speed) arrays.

    Each direction has its own row of speeds, so this holds a binned table, binned Weibull sectors
    and one speed per direction alike.
    """

    directions: Floats
    speeds: Floats
    """m/s, at ``height``."""
    probability: Floats
    turbulence: Floats
    """Ambient turbulence intensity."""
    height: float
    shear: float = 0.0
    """The power law's exponent."""
    bin_width: float = field(default=0.0, kw_only=True)
    """m/s at the hubs, if each speed stands for a bin that a cut-in or a cut-out may divide."""
    stretch: Floats | None = field(default=None, kw_only=True)
    """From steps in x and y to metres on the ground, where a map's scale is not true."""

    def __post_init__(self) -> None:
        shape = np.shape(self.probability)
        freeze(
            self,
            directions=np.mod(self.directions, 360.0),
            speeds=np.broadcast_to(self.speeds, shape),
            probability=self.probability,
            turbulence=np.broadcast_to(self.turbulence, shape),
        )

    @property
    def sector_width(self) -> float:
        """The usual step between directions. A lone direction is a line, without width."""
        if len(self.directions) == 1:
            return 0.0
        gaps = np.sort(_gaps(np.sort(self.directions)))
        return float(gaps[(len(gaps) - 1) // 2])

    def sectors(self, chosen: ArrayLike) -> "WindRose":
        """Some of the directions, by mask or by index, with their probabilities as they are."""
        rows = np.asarray(chosen)
        return replace(
            self,
            directions=self.directions[rows],
            speeds=self.speeds[rows],
            probability=self.probability[rows],
            turbulence=self.turbulence[rows],
        )

    def resampled(self, count: int) -> "WindRose":
        """The same climate on ``count`` even sectors, less those that no wind comes from.

        Each sector's probability is spread evenly over its width, so the probability of every
        speed, and the wake-free yield with it, stays what it was.
        """
        if len(self.directions) == 1:
            return self
        width = 360.0 / count
        # Counting from the commonest direction makes the result turn with the rose.
        anchor = self.directions[np.argmax(self.probability.sum(axis=1))]
        directions = np.round(anchor % width, 9) % width + width * np.arange(count)
        shares = self.shares_in(directions, width)
        reached = shares.any(axis=1)
        rows = [self._blend(row) for row in shares[reached]]
        states = np.zeros((3, len(rows), max(row.shape[1] for row in rows)))
        for index, row in enumerate(rows):
            states[:, index, : row.shape[1]] = row
        return replace(
            self,
            directions=directions[reached],
            speeds=states[0],
            probability=states[1],
            turbulence=states[2],
        )

    def shares_in(self, centres: Floats, width: float) -> Floats:
        """The share of each of our sectors (columns) that falls in each new one (rows)."""
        order = np.argsort(self.directions)
        gaps = _gaps(self.directions[order])
        # A much wider gap than usual is a run of sectors left out, not a wide sector.
        halves = np.where(gaps > 1.5 * self.sector_width, self.sector_width, gaps) / 2
        before, after = np.empty((2, len(order)))
        before[order], after[order] = np.roll(halves, 1), halves
        offset = (centres[:, None] - self.directions + 180.0) % 360.0 - 180.0
        overlap = np.zeros_like(offset)
        for turn in (-360.0, 0.0, 360.0):
            high = np.minimum(offset + turn + width / 2, after)
            low = np.maximum(offset + turn - width / 2, -before)
            overlap += np.where(high - low > 1e-8, high - low, 0.0)
        return overlap / overlap.sum(axis=0)

    def _blend(self, shares: Floats) -> Floats:
        """Rows of speed, probability and turbulence for a mix of sectors."""
        mixed = np.flatnonzero(shares)
        speeds, column = np.unique(self.speeds[mixed], return_inverse=True)
        column = column.ravel()
        weight = (shares[mixed, None] * self.probability[mixed]).ravel()
        floored = np.maximum(weight, 1e-300)  # a state that never occurs still has a turbulence
        turbulence = np.bincount(column, floored * self.turbulence[mixed].ravel())
        return np.array(
            [speeds, np.bincount(column, weight), turbulence / np.bincount(column, floored)]
        )


def weibull_probability(frequency: Floats, scale: Floats, shape: Floats, edges: Floats) -> Floats:
    """The probability of each (sector, speed bin), for Weibull sectors and the bins' edges."""
    exceeded = np.exp(-((np.maximum(edges, 0.0) / scale[:, None]) ** shape[:, None]))
    return -np.diff(exceeded, axis=1) * frequency[:, None]


def _gaps(rising: Floats) -> Floats:
    """The angle from each direction to the next, through north."""
    return np.diff(rising, append=rising[0] + 360.0)
