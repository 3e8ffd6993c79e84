"""A whole plant: its turbines where they stand, on their site, in its wind."""

from dataclasses import dataclass, field, replace
from typing import Self

from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.standing import Standing, joined
from wflo_mdao.plant.turbine import TurbineType, as_sized, rated_powers
from wflo_mdao.plant.wind import WindRose

USUAL_FLOW_SIZE = 12_000_000
"""Up to which a search fits in 3 GB."""


def flow_size(wind: WindRose, turbines: int) -> int:
    """Wind states × turbines, by which a model's memory goes. On a resource grid each counts three
    times, since every turbine has its own free wind and probabilities."""
    return wind.speeds.size * turbines * (3 if wind.resource else 1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Plant:
    """What is physically there, or would be."""

    turbines: tuple[TurbineType, ...] = field(repr=False)
    given_wind: WindRose = field(repr=False)
    """The climate in its own directions."""
    wind: WindRose = field(repr=False)
    """The climate in the directions that are modelled."""
    site: Site = field(repr=False)
    layout: Layout = field(repr=False)
    standing: Standing | None = field(default=None, repr=False)

    @property
    def rated_power(self) -> Floats:
        """Each turbine's, W."""
        return rated_powers(self.turbines, self.layout)

    @property
    def capacity(self) -> float:
        """The layout's rated power, W."""
        return float(self.rated_power.sum())

    @property
    def existing_capacity(self) -> float:
        """The rated power of the owner's standing turbines, W."""
        return self.standing.existing_capacity(self.turbines) if self.standing else 0.0

    @property
    def all_turbines(self) -> Layout:
        """The layout, and after it the turbines that stand already."""
        if self.standing is None:
            return self.layout
        return joined(self.turbines, self.layout, self.standing.layout)

    @property
    def flow_size(self) -> int:
        """With the turbines that stand already."""
        standing = len(self.standing.layout) if self.standing else 0
        return flow_size(self.wind, len(self.layout) + standing)

    def plant_with(self, layout: Layout) -> "Plant":
        """The plant alone, with other turbines."""
        return Plant(
            turbines=self.turbines,
            given_wind=self.given_wind,
            wind=self.wind,
            site=self.site,
            layout=layout,
            standing=self.standing,
        )

    def subset(self, turbines: ArrayLike) -> Self:
        """With the turbines that a mask or a list of indices picks."""
        return replace(self, layout=self.layout.subset(turbines))

    def with_sized_types(self) -> Self:
        """With a type for each size of a generic turbine, for use outside the model."""
        turbines, layout = as_sized(self.turbines, self.layout)
        return replace(self, turbines=turbines, layout=layout)

    def on_directions(self, count: int) -> Self:
        """On another number of wind directions."""
        return replace(self, wind=self.given_wind.resampled(count))
