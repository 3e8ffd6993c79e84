"""The mapping between a design vector and a farm's positions and sizes."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.design import Limits

FIXED = -1


class FedSizes(Protocol):
    """Sizes that a user's components make from a design."""

    def __call__(self, design: Floats) -> Floats:
        """Rows of hub height and rotor radius."""

    def slopes(self, design: Floats) -> Floats:
        """Each radius's derivatives by the design."""


class Ratings(NamedTuple):
    """Each turbine's rated power, or its type, where that does not follow from the rotor."""

    columns: Indices
    start: Floats
    of_types: Floats | None
    """The rated power of each type, if the variables are types."""

    def watts(self, design: Floats) -> Floats:
        """A design's rated powers."""
        values = np.where(self.columns != FIXED, design[self.columns], self.start)
        return values if self.of_types is None else self.of_types[values.round().astype(np.int64)]


@dataclass(frozen=True, eq=False)
class FarmVariables:
    """How a design maps to a geometry: rows of x, y, hub height and rotor radius."""

    columns: Indices
    """For each entry of a geometry, its place in a design, or ``FIXED``. Turbines that share a
    size share a place."""
    start: Floats
    """The starting geometry, which holds the values that are fixed."""
    rules: SitingRules
    limits: Limits
    rated_power_per_square_radius: Floats
    fed: FedSizes | None = None
    ratings: Ratings | None = None

    @cached_property
    def varied(self) -> Flags:
        """Which entries of a geometry are design variables."""
        return self.columns != FIXED

    @cached_property
    def movable(self) -> Flags:
        """Which turbines' positions are design variables."""
        return self.varied[0] & self.varied[1]

    @cached_property
    def moves(self) -> bool:
        """Whether any turbine is movable."""
        return bool(self.movable.any())

    @cached_property
    def is_sized(self) -> bool:
        """Whether any size, rating or type is a design variable."""
        return bool(
            self.varied[2:].any() or (self.ratings and (self.ratings.columns != FIXED).any())
        )

    @cached_property
    def extent(self) -> float:
        """The longer side of the bounding box of all plots."""
        return float(np.ptp([site.bounds for site in self.rules.plots], axis=(0, 1)).max())

    def geometry(self, design: Floats) -> Floats:
        """The geometry that a design stands for."""
        geometry = np.where(self.varied, design[self.columns], self.start)
        if self.fed:
            geometry[2:] = self.fed(design)
        return geometry

    def bound(self, bounds: Floats, design: Floats) -> Floats:
        """A design's geometry, with each entry that is a variable at the given bound."""
        return np.where(self.varied, bounds[self.columns], self.geometry(design))

    def radius_slopes(self, design: Floats) -> Floats | None:
        """Each radius's derivatives by the design, where it follows other variables."""
        return self.fed.slopes(design) if self.fed and not self.varied[3].any() else None

    def design(self, geometry: Floats, base: Floats) -> Floats:
        """A copy of the design ``base`` with the given turbines."""
        design = base.copy()
        design[self.columns[self.varied]] = geometry[self.varied]
        return design
