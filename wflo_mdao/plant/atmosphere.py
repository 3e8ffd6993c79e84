"""The wind's profile and turbulence over a surface, in neutral air, and the density of air."""

import math

import numpy as np

from wflo_mdao.arrays import Floats

WATER = 2e-4
"""m. The roughness length that WAsP gives to water, and lists as 0."""
SEA_SHEAR, SEA_TURBULENCE = 0.11, 0.06
"""Assumed, as usual values far from the shore."""

_DRY_AIR, _VAPOUR = 287.05, 461.5  # gas constants, J/(kg K)
_GRAVITY, _LAPSE_RATE, _STANDARD_KELVIN = 9.80665, 0.0065, 288.15


def shear_over(roughness: float, height: float, hub_height: float) -> float:
    """The power law's exponent that agrees with the logarithmic profile at two heights."""
    low, high = (math.log(level / max(roughness, WATER)) for level in (height, hub_height))
    return 1 / low if math.isclose(low, high) else math.log(high / low) / (high - low)


def turbulence_over(roughness: float, height: float) -> float:
    """1 / ln(z / z₀): the logarithmic profile, with a standard deviation of 2.5 u*."""
    return 1 / math.log(height / max(roughness, WATER))


def air_density(kelvin: Floats, pascal: Floats, humidity: Floats | float) -> Floats:
    """kg/m³, as in IEC 61400-12-1. The relative humidity is from 0 to 1."""
    vapour = humidity * 2.05e-5 * np.exp(0.0631846 * kelvin)
    return (pascal / _DRY_AIR - vapour * (1 / _DRY_AIR - 1 / _VAPOUR)) / kelvin


def air_above(kelvin: Floats, rise: float) -> tuple[Floats, Floats]:
    """The temperature some metres higher in the standard atmosphere, and the pressure's ratio."""
    above = kelvin - _LAPSE_RATE * rise
    return above, (above / kelvin) ** (_GRAVITY / (_DRY_AIR * _LAPSE_RATE))


def density_above(density: Floats, rise: float) -> Floats:
    """The same for a density whose temperature is not known."""
    above, ratio = air_above(np.array(_STANDARD_KELVIN), rise)
    return density * ratio * _STANDARD_KELVIN / above
