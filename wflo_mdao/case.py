"""A design problem, resolved: what every layer above the physics is handed."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.economics import Economics
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.design import Limits, Placement, Sizing
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.staging import Staging
from wflo_mdao.plant.standing import Standing
from wflo_mdao.plant.turbine import TurbineType, rated_power_per_square_radius
from wflo_mdao.plant.wind import WindRose


@dataclass(frozen=True)
class Fatigue:
    """How effective turbulence is reckoned, and its limit if there is one."""

    wohler_exponent: float
    max: float | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Case:
    """A plant, its models and what to optimize. ``load_case`` makes one."""

    name: str
    source: str
    turbines: tuple[TurbineType, ...] = field(repr=False)
    given_wind: WindRose = field(repr=False)
    """The climate in its own directions."""
    wind: WindRose = field(repr=False)
    """The climate in the directions that are modelled."""
    site: Site = field(repr=False)
    layout: Layout = field(repr=False)
    wake: WakeModel
    objective: str
    """An output of the model: ``weighted_sum`` where the case gives weights."""
    weights: tuple[Mapping[str, float], ...] = ()
    """One set of weights, or one for each step of a sweep."""
    design: tuple[str, ...]
    placement: Placement | None
    """``None`` where positions are free."""
    sizing: Sizing
    limits: Limits
    fatigue: Fatigue | None
    economics: Economics | None
    standing: Standing | None = field(default=None, repr=False)
    staging: Staging = field(default_factory=Staging, repr=False)
    document: Mapping[str, Any] = field(repr=False)
    """The case file that was loaded, with every table inside it."""
    inputs: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """What was taken from each file and what was left, as JSON values."""

    @property
    def objectives(self) -> tuple[str, ...]:
        """The one objective, or those that are weighted."""
        return tuple(self.weights[0]) if self.weights else (self.objective,)

    @property
    def least_rotor_radius(self) -> Floats:
        """The smallest that each rotor can be."""
        if bounds := self.sizing.bounds.get("rotor_radius"):
            return np.full(len(self.layout), bounds[0])
        return self.layout.rotor_radius

    @property
    def rated_power_per_square_radius(self) -> Floats:
        """For each turbine, the factor that gives its rated power, W, from any rotor radius."""
        return rated_power_per_square_radius(self.turbines, self.layout.kind)

    @property
    def capacity(self) -> float:
        """The layout's rated power, W."""
        return float(self.rated_power_per_square_radius @ self.layout.rotor_radius**2)

    def as_it_stands(self) -> "Case":
        """The case without the parameterisations, whose model takes its layout exactly."""
        return replace(self, placement=None, sizing=replace(self.sizing, groups=None))

    def on_directions(self, count: int) -> "Case":
        """The same case on another number of wind directions."""
        return replace(self, wind=self.given_wind.resampled(count))
