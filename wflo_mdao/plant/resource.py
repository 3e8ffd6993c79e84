"""Wind that varies with place and height: Weibull sectors at the nodes of a mesh.

The wakes are solved in states of one reference wind. A place's speed is that times its *speed-up*,
which goes as its mean speed in the sector. It has its own probability of each state: that of its
own Weibull over the speeds which the state's bin stands for there.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree
from scipy.special import gamma

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.plant.mesh import Grid, Mesh, locate

FREQUENCY, SCALE, SHAPE, TURBULENCE, SPEED_UP = range(5)
_REFERENCE = 0.9  # the quantile of the site's mean speeds that has a speed-up of 1


def weibull_mean(scale: Floats, shape: Floats) -> Floats:
    """The mean speed of Weibull distributions."""
    return np.asarray(scale * gamma(1 + np.minimum(1 / shape, 99)))


@dataclass(frozen=True, eq=False)
class ResourceGrid:
    """As it was read."""

    mesh: Mesh
    heights: Floats
    """Above the ground, rising."""
    directions: Floats
    values: Floats
    """(node, height, quantity, sector): frequency, scale, shape and perhaps turbulence, or NaN."""

    @cached_property
    def known(self) -> Flags:
        """The nodes that have all their values."""
        return np.asarray(np.isfinite(self.values).all(axis=(1, 2, 3)))

    @cached_property
    def extent(self) -> shapely.Geometry:
        """The ground that has data."""
        return self.mesh.extent(self.known)

    def masked(self) -> "ResourceGrid":
        """With NaN wherever a node's values are no climate, such as the zeros for no data."""
        values = self.values.copy()
        frequency, scale, shape = (values[:, :, k] for k in (FREQUENCY, SCALE, SHAPE))
        total, idle = frequency.sum(axis=2, keepdims=True), frequency == 0
        sound = (frequency >= 0) & (total > 0) & (idle | ((scale > 0) & (shape > 0)))
        scale[idle & ~(scale > 0)], shape[idle & ~(shape > 0)] = 1.0, 2.0  # a sector without wind
        values[~sound.all(axis=(1, 2))] = np.nan
        return replace(self, values=values)

    def filled(self) -> Floats:
        """The values, with the nearest known node's at each node without data."""
        if self.known.all():
            return self.values
        points = self.mesh.points
        return np.asarray(self.values[self.known][KDTree(points[self.known]).query(points)[1]])

    def nodes_on(self, ground: shapely.Geometry) -> Flags:
        """The known nodes that stand for some ground: those on it, unless they are too few."""
        own = self.known & shapely.intersects_xy(ground, self.mesh.points)
        return np.asarray(own if own.sum() > 3 else self.known)

    def mean_speed(self, ground: shapely.Geometry, height: float) -> float:
        """Over some ground, at a height within the grid's."""
        frequency, scale, shape = np.moveaxis(self.values[self.nodes_on(ground)], 2, 0)[:TURBULENCE]
        by_height = (frequency * weibull_mean(scale, shape)).sum(axis=2).mean(axis=0)
        return float(np.interp(np.log(height), np.log(self.heights), by_height))

    def cropped(self, bounds: Floats) -> "ResourceGrid":
        """Of a grid, the cells that touch [[west, south], [east, north]]."""
        if not isinstance(self.mesh, Grid):
            return self
        axes = self.mesh.x, self.mesh.y
        ends = [locate(axis, limits)[0] for axis, limits in zip(axes, bounds.T, strict=True)]
        columns, rows = (slice(first, last + 2) for first, last in ends)
        values = self.values.reshape(len(axes[0]), -1, *self.values.shape[1:])[columns, rows]
        mesh = Grid(axes[0][columns], axes[1][rows])
        return replace(self, mesh=mesh, values=values.reshape(-1, *self.values.shape[1:]))


def overlay(grids: Sequence[ResourceGrid], mesh: Grid) -> ResourceGrid:
    """Interpolate grids to one mesh. Where two have the same height, the later one holds."""
    heights, points = np.unique(np.concatenate([grid.heights for grid in grids])), mesh.points
    values = np.full((len(points), len(heights), *grids[0].values.shape[2:]), np.nan)
    for grid in map(ResourceGrid.masked, grids):
        if (inside := shapely.intersects_xy(grid.extent, points)).any():
            there = grid.mesh.interpolate(points[inside], grid.filled())[0]
            values[np.ix_(inside, heights.searchsorted(grid.heights))] = there.round(9)
    return ResourceGrid(mesh, heights, grids[0].directions, values)


class _Terms(NamedTuple):
    """How the sectors make up the distinct mixes among some directions. Each term is one
    Weibull."""

    mix: Indices
    """Each direction's."""
    blend: Floats
    """(mix, sector): the weights of the speed-up and the turbulence."""
    of_term: Indices
    frequency: Floats
    weibull: Floats
    """These two are (term, sector)."""


@dataclass(frozen=True, eq=False)
class LocalResource:
    """A grid, as some directions and speed bins see it."""

    mesh: Mesh
    heights: Floats
    values: Floats
    """(node, height, quantity, sector), with the turbulence over the reference's."""
    shares: Floats
    """(direction, sector): the share of each sector that falls in each direction."""
    usual_speed_up: Floats
    """In each sector, the mean over the site."""
    extent: shapely.Geometry
    """The ground that has data. Elsewhere the values are the nearest node's."""
    edges: Floats | None = None
    """Of the speed bins. Without them each direction has one state."""
    linear: bool = False
    """Whether a direction blends its sectors' parameters, and not their distributions."""

    @classmethod
    def of(
        cls, grid: ResourceGrid, ground: shapely.Geometry, height: float
    ) -> tuple["LocalResource", Floats]:
        """The resource, and by (quantity, sector) the reference climate of some ground at a
        height."""
        nodes, levels, given, sectors = grid.values.shape
        values = np.ones((nodes, levels, SPEED_UP + 1, sectors))
        values[:, :, :given] = grid.filled()  # a search may pass over ground without data
        values[:, :, SPEED_UP] = weibull_mean(values[:, :, SCALE], values[:, :, SHAPE])
        level = int(np.argmin(np.abs(grid.heights - height)))
        there = values[grid.nodes_on(ground), level]
        reference = there[0] + (there - there[0]).mean(axis=0)  # exact where all are alike
        reference[SPEED_UP] = np.quantile(there[:, SPEED_UP], _REFERENCE, axis=0)
        scales = there[:, SCALE] * (reference[SPEED_UP] / there[:, SPEED_UP])
        reference[SCALE] = scales[0] + (scales - scales[0]).mean(axis=0)
        usual = there[:, SPEED_UP].mean(axis=0) / reference[SPEED_UP]
        values[:, :, TURBULENCE:] /= np.maximum(reference[TURBULENCE:], 1e-9)
        resource = cls(grid.mesh, grid.heights, values, np.eye(sectors), usual, grid.extent)
        return resource, reference[:given]

    def at(self, geometry: Floats) -> Floats:
        """(value or slope by x, y and height; turbine; quantity; sector), for rows of those
        three. It is linear in the logarithm of height, as the wind's profile is."""
        key, known = np.asarray(geometry[:3]).tobytes(), self._last[0]
        if key != known[0]:  # a model's parts all ask for the same places
            self._last[0] = known = key, self._interpolate(geometry)
            known[1].flags.writeable = False
        return known[1]

    @cached_property
    def _last(self) -> list[tuple[bytes | None, Floats]]:
        return [(None, np.empty(0))]

    def _interpolate(self, geometry: Floats) -> Floats:
        planes = self.mesh.interpolate(geometry[:2].T, self.values)
        if len(self.heights) == 1:
            return np.concatenate([planes[:, :, 0], np.zeros_like(planes[:1, :, 0])])
        height, each = np.maximum(geometry[2], 1e-3), np.arange(geometry.shape[1])
        level, share, slope = locate(np.log(self.heights), np.log(height))
        slope = slope / height
        below, rise = planes[:, each, level], planes[:, each, level + 1] - planes[:, each, level]
        return np.concatenate(
            [below + share[:, None, None] * rise, slope[:, None, None] * rise[:1]]
        )

    def factors(self, geometry: Floats, *, slopes: bool = False) -> Floats:
        """(speed-up or turbulence, direction, turbine); or those by x, y and height."""
        local = self.at(geometry)[np.s_[1:] if slopes else 0][..., [SPEED_UP, TURBULENCE], :]
        first = local[..., :1]
        blended = first + (local - first) @ self._terms.blend.T
        return np.moveaxis(blended, -3, -1)[..., self._terms.mix, :]

    def probability(self, geometry: Floats, *, slopes: bool = False) -> Floats:
        """(direction, turbine, speed); or that by x, y and height."""
        terms, local = self._terms, self.at(geometry)[: 4 if slopes else 1]
        frequency, scale, shape, speed_up = (
            (local[:, :, quantity] @ weights.T).swapaxes(1, 2)[..., None]
            for quantity, weights in (
                (FREQUENCY, terms.frequency),
                (SCALE, terms.weibull),
                (SHAPE, terms.weibull),
                (SPEED_UP, terms.blend[terms.of_term]),
            )
        )
        result = frequency[1:] if slopes else frequency[0]
        if self.edges is not None:
            logs = np.log(speed_up[0] / scale[0]) + np.log(self.edges)
            power = np.exp(shape[0] * logs)
            exceeded = np.exp(-power)
            if slopes:
                stretch = speed_up[1:] / speed_up[0] - scale[1:] / scale[0]
                factors = -result, frequency[0] * shape[0] * stretch, frequency[0] * shape[1:]
                parts = np.stack([exceeded, exceeded * power, exceeded * power * logs], axis=2)
                by_place = np.moveaxis(np.concatenate(factors, axis=-1), 0, 2) @ np.diff(parts)
                result = np.moveaxis(by_place, 2, 0)
            else:
                result = -result * np.diff(exceeded)
        if len(terms.of_term) > len(terms.blend):
            first = np.searchsorted(terms.of_term, np.arange(len(terms.blend)))
            result = np.add.reduceat(result, first, axis=-3)
        return result if len(terms.blend) == len(terms.mix) else result.take(terms.mix, axis=-3)

    def mean_of(
        self,
        quantity: Callable[[Floats], Floats],
        points: Floats,
        height: float,
        factor: float = 1.0,
    ) -> Floats:
        """A map of the mean of a function of the wind speed, scaled by a factor, at rows of x and
        y. Where those outnumber the nodes, it is interpolated between the nodes' own means."""
        logs, edges = np.log(self.heights), np.arange(0.0, 50.0, 0.5)
        shares = [np.interp(np.log(max(height, 1e-3)), logs, unit) for unit in np.eye(len(logs))]
        local = np.tensordot(shares, self.values[:, :, :TURBULENCE], (0, 1))
        at_nodes = len(local) < points.shape[1]
        local = local if at_nodes else self.mesh.interpolate(points.T, local)[0]
        total, values = np.zeros(len(local)), quantity(edges[:-1] + 0.25)
        for frequency, scale, shape in local.T:
            exceeded = np.exp(-((edges / factor / scale[:, None]) ** shape[:, None]))
            total -= frequency * (np.diff(exceeded) @ values)
        return self.mesh.interpolate(points.T, total)[0] if at_nodes else total

    @cached_property
    def _terms(self) -> _Terms:
        _, first, mix = np.unique(
            self.shares.round(13), axis=0, return_index=True, return_inverse=True
        )
        if len(first) == len(self.shares):
            first = mix = np.arange(len(first))
        shares = self.shares[first]
        blend = shares / shares.sum(axis=1, keepdims=True)
        if self.linear:
            return _Terms(mix.ravel(), blend, np.arange(len(shares)), shares, blend)
        of_term, sector = np.nonzero(shares)
        own = np.eye(shares.shape[1])[sector]
        return _Terms(mix.ravel(), blend, of_term, own * shares[of_term], own)
