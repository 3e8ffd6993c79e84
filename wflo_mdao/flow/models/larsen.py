"""Larsen's 2009 wake, to first order (Pillai et al. 2017, section 2.2.1).

With the mixing length eliminated, the wake's radius is R₀ (1 + x/x₀)^⅓, and the deficit at a
distance r from its axis is ³⁵⁄₁₈ CT (R/radius)² (1 − (r/radius)^1.5)².
"""

import math
from dataclasses import dataclass

from wflo_mdao.compiled.elementary import exp, power
from wflo_mdao.compiled.lanes import Lanes, maximum, minimum, sqrt, where
from wflo_mdao.flow.wake_model import UNCHANGED, Constants, Effect, Emission, Shape, WakeModel

# Larsen's fit of the wake's radius 9.6 D downwind: a₁ exp(a₂ CT² + a₃ CT + a₄) (b₁ I + 1) D.
_A1, _A2, _A3, _A4, _B1 = 0.435449861, 0.797853685, -0.124807893, 0.136821858, 15.6298
_FIT_RADIUS, _FIT_DISTANCE = 2 * _A1 * math.exp(_A4), 2 * 9.6  # in rotor radii
_PEAK = 35 / 18  # makes the profile hold the momentum that the thrust takes
_THRUST_LIMIT = 0.99  # the initial radius diverges at CT = 1


@dataclass(frozen=True, kw_only=True)
class Larsen(WakeModel):
    """The shape is the initial peak deficit, the initial radius R₀, and 1/x₀."""

    def edge_width(self, downwind: float, turbulence: float) -> float:
        """A third of the wake's radius, at a thrust coefficient of 0.8."""
        fitted = 0.75 * (_B1 * turbulence + 1)
        return fitted * (2 * downwind / _FIT_DISTANCE) ** (1 / 3) / 3

    @staticmethod
    def emit(
        model: Constants, thrust: Lanes, turbulence: Lanes, radius: float, height: float
    ) -> Emission:
        """Where the fit would have the wake narrow, as in air without turbulence, it stays even."""
        loading, free = minimum(thrust, _THRUST_LIMIT), where(thrust < _THRUST_LIMIT, 1.0, 0.0)
        per_root = 1 / sqrt(1 - loading)
        per_area = 2 / (1 + per_root)
        expansion = 1 / sqrt(per_area)
        swelling = free * 0.125 * per_root * per_root * per_root * per_area  # d ln R₀ / d CT
        mixing = _B1 * turbulence + 1
        ratio = _FIT_RADIUS * exp((_A2 * loading + _A3) * loading) * mixing / expansion
        cube, per_distance = ratio * ratio * ratio, 1 / (_FIT_DISTANCE * radius)
        growth = maximum(cube - 1, 0.0) * per_distance
        by_log_ratio = where(cube > 1, 3 * cube * per_distance, 0.0)
        peak, width = _PEAK * loading * per_area, expansion * radius
        return Emission(
            Shape(peak, width, growth),
            Shape(
                free * _PEAK * per_area - 2 * peak * swelling,
                width * swelling,
                by_log_ratio * (free * (2 * _A2 * loading + _A3) - swelling),
            ),
            Shape(0.0, 0.0, by_log_ratio * _B1 / mixing),
            Shape(0.0, expansion, -growth / radius),
            UNCHANGED,
        )

    @staticmethod
    def deficit(model: Constants, shape: Shape, downwind: float, offset: float) -> Effect:
        """It meets zero at the wake's radius, with zero slope."""
        thinning = power(1 + shape.growth * downwind, -1 / 3)
        per_radius = thinning / shape.width
        outward = offset * per_radius
        root = sqrt(outward)
        rest = maximum(1 - outward * root, 0.0)
        profile = thinning * thinning * rest * rest
        value = shape.strength * profile
        by_outward = -3 * shape.strength * thinning * thinning * rest * root
        by_age = (2 * value + by_outward * outward) * thinning * thinning * thinning * (-1 / 3)
        by_shape = Shape(profile, -by_outward * outward / shape.width, by_age * downwind)
        return Effect(value, by_shape, by_age * shape.growth, by_outward * per_radius, 0.0)

    @staticmethod
    def edge(model: Constants, shape: Shape, downwind: float) -> Effect:
        """The wake's radius."""
        widening = power(1 + shape.growth * downwind, 1 / 3)
        by_age = shape.width / (3 * widening * widening)
        by_shape = Shape(0.0, widening, by_age * downwind)
        return Effect(shape.width * widening, by_shape, by_age * shape.growth, 0.0, 0.0)

    @staticmethod
    def reach(model: Constants, shape: Shape) -> tuple[Lanes, Lanes]:
        """The tangent to the radius where it has trebled, which is at a usual turbine spacing."""
        return shape.width * (55 / 27), shape.width * shape.growth * (1 / 27)
