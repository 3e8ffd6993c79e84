"""The wind at each hub, as the standard takes it: by sector, at each checked speed.

Places, the shear and the factor may carry a complex step, which gives exact derivatives.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.plant.iec_class import IecClass
from wflo_mdao.plant.mesh import locate
from wflo_mdao.plant.resource import FREQUENCY, SCALE, SHAPE, SPEED_UP, TURBULENCE, weibull_mean
from wflo_mdao.plant.wind import WindRose

DENSITY, SIGMA, DEVIATION = range(3)
"""The probability of a degree of direction at a speed; the mean of σ; σ's standard deviation."""
_NARROWEST = 1.0  # degrees, given to a lone direction
_MOST_KNOTS = 200


@dataclass(frozen=True, eq=False)
class Climate:
    """A rose on its own directions, with what its bins leave out."""

    rose: WindRose
    weibulls: Floats | None
    """Rows of each sector's frequency, scale and shape, unless the rose is a table of states."""
    windy_share: float
    spread: float | Floats
    """Of σ, as a share of its mean; or rows of speed and that share, taken over all directions."""
    usual_height: float

    @property
    def prevailing(self) -> float:
        """The commonest direction."""
        return float(self.rose.directions[np.argmax(self.rose.probability.sum(axis=1))])

    @cached_property
    def sectors(self) -> tuple[Floats, Indices]:
        """Edges that rise through one turn, and between them the rose's rows, or -1 for a gap."""
        order, width = np.argsort(self.rose.directions), self.rose.sector_width or _NARROWEST
        centres = self.rose.directions[order]
        gaps = np.diff(centres, append=centres[0] + 360)
        halves = np.where(gaps > 1.5 * width, width, gaps) / 2
        starts = np.column_stack([centres - np.roll(halves, 1), centres + halves]).ravel()
        rows = np.column_stack([order, np.full(len(order), -1)]).ravel()
        kept = np.diff(starts, append=starts[0] + 360) > 1e-9
        return np.append(starts[kept], starts[kept][0] + 360), rows[kept]

    def checked_speeds(self, design: IecClass) -> Floats:
        """Those of a class, held within the speeds that a table of states has."""
        speeds = design.checked_speeds()
        if self.weibulls is not None:
            return speeds
        there = self.rose.speeds[self.rose.probability > 0]
        there = there * self.rose.usual_speed_up(self.usual_height)
        return np.unique(speeds.clip(there.min(), there.max()))

    def mean_speeds(self, places: Floats, shear: Any) -> Floats:
        """At rows of x, y and hub height, m/s."""
        sheared = self.rose.height_ratio(places[2]) ** shear
        if self.weibulls is None:
            return sheared * np.vdot(self.rose.speeds, self.rose.probability)
        local = self._local(places)
        by_sector = local[:, FREQUENCY] * weibull_mean(local[:, SCALE], local[:, SHAPE])
        return sheared * self.windy_share * by_sector.sum(axis=1)

    def conditions(self, places: Floats, speeds: Floats, shear: Any, factor: Any) -> Floats:
        """(place, sector, ``DENSITY`` and so on, speed), at rows of x, y and hub height.

        ``factor`` scales the turbulence. ``speeds`` of the shape (place, 1, 1) are each one's own.
        """
        sheared = self.rose.height_ratio(places[2]) ** shear
        unsheared = speeds / sheared[:, None, None]
        knots, probability, intensity = self._tables
        if self.weibulls is None:
            weight, intensity = (_look_up(knots, t, unsheared) for t in (probability, intensity))
        else:
            local = self._local(places)[..., None]
            log_power = local[:, SHAPE] * np.log(unsheared / local[:, SCALE])
            log_density = log_power - np.exp(log_power)
            log_density = log_density - log_density.real.max(axis=1, keepdims=True)
            weight = local[:, FREQUENCY] * (local[:, SHAPE] * np.exp(log_density) + 1e-100)
            unsheared = unsheared / local[:, SPEED_UP]
            intensity = _look_up(knots, intensity, unsheared) * local[:, TURBULENCE]
        spread = self.spread
        if not isinstance(spread, float):
            spread = _look_up(spread[0], spread[1:], unsheared)
        sigma, (edges, rows) = factor * intensity * speeds, self.sectors
        share = weight / weight.sum(axis=1, keepdims=True)
        table = np.stack(np.broadcast_arrays(share, sigma, sigma * spread), axis=2).take(rows, 1)
        table[:, :, DENSITY] *= ((rows >= 0) / np.diff(edges))[:, None]
        return table

    def distinct_places(self, places: Floats) -> tuple[Floats, Indices]:
        """The places that differ in their wind, and each given one's index among them."""
        if self.rose.resource:
            return places, np.arange(places.shape[1])
        _, first, index = np.unique(places[2], return_index=True, return_inverse=True)
        return places[:, first], index

    def _local(self, places: Floats) -> Floats:
        """(place, quantity of a resource, sector)."""
        assert self.weibulls is not None
        if (resource := self.rose.resource) is None:
            return np.vstack([self.weibulls, np.ones((2, self.weibulls.shape[1]))])[None]
        values, *slopes = resource.at(places.real)
        if np.iscomplexobj(places):
            values = values + 1j * np.einsum("cn,cnqs->nqs", places.imag, slopes)
        return values[..., resource.shares.argmax(axis=1)]

    @cached_property
    def _tables(self) -> tuple[Floats, Floats, Floats]:
        """Speeds that all directions share, and by both the probability and the intensity."""
        rose = self.rose
        occurs = rose.probability > 0
        knots = np.unique(rose.speeds[occurs])
        is_binned = len(knots) <= 2 * rose.speeds.shape[1]
        if not is_binned and len(knots) > _MOST_KNOTS:
            knots = np.linspace(knots[0], knots[-1], _MOST_KNOTS)
        probability, intensity = np.zeros((2, len(occurs), len(knots)))
        for row in np.flatnonzero(occurs.any(axis=1)):
            own = row, occurs[row]
            intensity[row] = np.interp(knots, rose.speeds[own], rose.turbulence[own])
            probability[row] = np.interp(knots, rose.speeds[own], rose.probability[own])
            if is_binned:
                probability[row] *= np.isin(knots, rose.speeds[own])
        if isinstance(self.spread, float):
            return knots, probability, intensity
        # A spread over all directions holds their differences already. Beyond its last speed a
        # mast has too few records, so what it measured there is held.
        intensity[:] = np.average(intensity, axis=0, weights=probability)
        last = max(int(np.searchsorted(knots, self.spread[0, -1] + 1e-6)), 1)
        return knots[:last], probability[:, :last], intensity[:, :last]


def _look_up(knots: Floats, rows: Floats, speeds: Floats) -> Floats:
    """Interpolate each sector's row to (place, sector, speed), and hold it beyond its ends."""
    if len(knots) == 1:
        return rows + 0 * speeds
    cell, share, slope = locate(knots, speeds.real)
    if np.iscomplexobj(speeds):
        share = share + 1j * slope * speeds.imag
    sector = np.arange(len(rows))[:, None]
    return rows[sector, cell] * (1 - share) + rows[sector, cell + 1] * share
