"""Bastankhah and Porté-Agel's Gaussian wake, growing with the local turbulence.

Equation numbers are those of Kirchner-Bossi and Porté-Agel (2018).
"""

from dataclasses import dataclass
from typing import Literal

from wflo_mdao.compiled.elementary import exp
from wflo_mdao.compiled.lanes import Lanes, minimum, sqrt, where
from wflo_mdao.flow.wake_model import (
    UNCHANGED,
    Constants,
    Effect,
    Emission,
    Shape,
    WakeModel,
    momentum_deficit,
)
from wflo_mdao.options import NonNegative

_REACH = 6.0  # standard deviations; further out the deficit is under 2e-8 of its peak
_THRUST_LIMIT = 0.899  # eq. 10 holds below CT = 0.9 and diverges at 1


@dataclass(frozen=True, kw_only=True)
class GaussianProfile(WakeModel):
    """A wake with σ = width + growth × distance, whose strength is CT D²/8."""

    single_reach = 0.8

    @staticmethod
    def deficit(model: Constants, shape: Shape, downwind: float, offset: float) -> Effect:
        """Eq. 9. Close behind a rotor, where the root would be imaginary, the peak is 1."""
        per_sigma = 1 / (shape.width + shape.growth * downwind)
        per_variance = per_sigma * per_sigma
        loading = shape.strength * per_variance
        peak, peak_slope = momentum_deficit(loading)
        spread_out = offset * offset * per_variance
        bell = exp(-0.5 * spread_out)
        value = peak * bell
        by_sigma = (value * spread_out - 2 * loading * peak_slope * bell) * per_sigma
        by_shape = Shape(peak_slope * bell * per_variance, by_sigma, by_sigma * downwind)
        return Effect(value, by_shape, by_sigma * shape.growth, -offset * per_variance * value, 0.0)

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
    """The paper's model: deficits follow each turbine's own inflow and add linearly (eq. 15)."""

    superposition: Literal["linear", "rss"] = "linear"
    growth_offset: NonNegative = 0.003678
    growth_slope: NonNegative = 0.3837

    feels_turbulence = True
    scales_with_inflow = True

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
