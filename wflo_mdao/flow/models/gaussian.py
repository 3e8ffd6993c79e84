"""Bastankhah and Porté-Agel's Gaussian wake, growing with the local turbulence.

Equation numbers are those of Kirchner-Bossi and Porté-Agel (2018).
"""

from dataclasses import dataclass
from typing import Literal

from wflo_mdao.compiled.elementary import exp
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, minimum, sqrt, where
from wflo_mdao.flow.overlap import gaussian_mean
from wflo_mdao.flow.wake_model import (
    UNCHANGED,
    Constants,
    Effect,
    Emission,
    Shape,
    WakeModel,
    momentum_deficit,
    plus,
)
from wflo_mdao.options import NonNegative

_REACH = 6.0  # standard deviations; further out the deficit is under 2e-8 of its peak
_THRUST_LIMIT = 0.899  # eq. 10 holds below CT = 0.9 and diverges at 1


@inline
def _bell_deficit(shape: Shape, sigma: Effect, offset: float, radius: float, bell: tuple) -> Effect:
    """Eq. 9, from the bell curve's mean and its derivatives by ρ²/2σ² and by R²/2σ². Close behind
    a rotor, where the root would be imaginary, the peak is 1."""
    mean, by_aside, by_size = bell
    per_sigma = 1 / sigma.value
    per_variance = per_sigma * per_sigma
    loading = shape.strength * per_variance
    peak, slope = momentum_deficit(loading)
    by_offset = peak * by_aside * offset * per_variance
    by_radius = peak * by_size * radius * per_variance
    by_sigma = -(2 * loading * slope * mean + by_offset * offset + by_radius * radius) * per_sigma
    by_shape = plus(Shape(slope * mean * per_variance, 0.0, 0.0), by_sigma, sigma.by_shape)
    return Effect(peak * mean, by_shape, by_sigma * sigma.by_downwind, by_offset, by_radius)


@inline
def deficit_at_point(shape: Shape, sigma: Effect, offset: float) -> Effect:
    """The deficit of a wake of strength CT D²/8 and standard deviation ``sigma``."""
    per_sigma = 1 / sigma.value
    bell = exp(-0.5 * offset * offset * per_sigma * per_sigma)
    return _bell_deficit(shape, sigma, offset, 0.0, (bell, -bell, 0.0 * bell))


@inline
def deficit_over_rotor(shape: Shape, sigma: Effect, offset: float, radius: float) -> Effect:
    """The exact mean of that deficit over a rotor."""
    per_sigma = 1 / sigma.value
    peak = 0.5 * shape.strength * per_sigma * per_sigma  # that of a weak wake
    bell = gaussian_mean(offset, radius, sigma.value * sigma.value, peak)
    return _bell_deficit(shape, sigma, offset, radius, bell)


@inline
def _sigma(shape: Shape, downwind: float) -> Effect:
    value = shape.width + shape.growth * downwind
    return Effect(value, Shape(0.0, 1.0, downwind), shape.growth, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class GaussianProfile(WakeModel):
    """A wake with σ = width + growth × distance, whose strength is CT D²/8."""

    single_reach = 0.74

    @staticmethod
    def deficit(model: Constants, shape: Shape, downwind: float, offset: float) -> Effect:
        """At a point."""
        return deficit_at_point(shape, _sigma(shape, downwind), offset)

    @staticmethod
    def disc_deficit(
        model: Constants, shape: Shape, downwind: float, offset: float, radius: float
    ) -> Effect:
        """The mean over a rotor."""
        return deficit_over_rotor(shape, _sigma(shape, downwind), offset, radius)

    @staticmethod
    def edge(model: Constants, shape: Shape, downwind: float) -> Effect:
        """2σ."""
        radius = 2 * (shape.width + shape.growth * downwind)
        return Effect(radius, Shape(0.0, 2.0, 2 * downwind), 2 * shape.growth, 0.0, 0.0)

    @staticmethod
    def reach(model: Constants, shape: Shape) -> tuple[Lanes, Lanes]:
        """6σ."""
        return _REACH * shape.width, _REACH * shape.growth


@dataclass(frozen=True, kw_only=True)
class Gaussian(GaussianProfile):
    """Deficits follow each turbine's own inflow and add linearly (eq. 15). The paper takes them at
    the hub; their mean over the rotor is nearer to measured farms."""

    superposition: Literal["linear", "rss"] = "linear"
    rotor: Literal["hub", "average"] = "average"
    growth_offset: NonNegative = 0.003678
    growth_slope: NonNegative = 0.3837

    feels_turbulence = True
    scales_with_inflow = True

    def edge_width(self, downwind: float, turbulence: float) -> float:
        """σ, at a thrust coefficient of 0.8."""
        return 0.25 + (self.growth_offset + self.growth_slope * turbulence) * downwind

    @staticmethod
    def emit(
        model: Constants, thrust: Lanes, turbulence: Lanes, radius: float, height: float
    ) -> Emission:
        """The initial width of eq. 10 and the growth rate of eq. 11."""
        per_root = 1 / sqrt(1 - minimum(thrust, _THRUST_LIMIT))
        epsilon = 0.2 * sqrt(0.5 + 0.5 * per_root)
        slope = where(thrust < _THRUST_LIMIT, 0.005 * per_root * per_root * per_root / epsilon, 0.0)
        growth = model.growth_offset + model.growth_slope * turbulence
        return Emission(
            Shape(0.5 * radius**2 * thrust, 2 * radius * epsilon, growth),
            Shape(0.5 * radius**2, 2 * radius * slope, 0.0),
            Shape(0.0, 0.0, model.growth_slope),
            Shape(radius * thrust, 2 * epsilon, 0.0),
            UNCHANGED,
        )
