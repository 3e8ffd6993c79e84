"""Frandsen's effective turbulence: the steady intensity that would do the same fatigue damage."""

from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose


def running_probability(wind: WindRose, turbines: Sequence[TurbineType]) -> Floats:
    """The rose's probabilities in the states whose free wind drives any of the types, at its own
    hub height. A rotor that stands still is not fatigued, and calm air has huge intensities."""
    powers = [kind.power(wind.speeds * wind.usual_speed_up(kind.hub_height)) for kind in turbines]
    running = wind.probability * (np.sum(powers, axis=0) > 0)
    return running if running.any() else wind.probability


def effective_turbulence(turbulence: Floats, probability: Floats, wohler_exponent: float) -> Floats:
    """(Σ p Iᵐ / Σ p)^(1/m) for each turbine, over the wind states (Frandsen 2007)."""
    damage = np.einsum("dns,ds->n", turbulence**wohler_exponent, probability / probability.sum())
    return damage ** (1 / wohler_exponent)


def effective_turbulence_slopes(
    turbulence: Floats, probability: Floats, wohler_exponent: float
) -> Floats:
    """The derivative of each turbine's effective turbulence by its intensity in each state."""
    effective = effective_turbulence(turbulence, probability, wohler_exponent)
    ratio = turbulence / np.maximum(effective, 1e-300)[:, None]
    return ratio ** (wohler_exponent - 1) * (probability / probability.sum())[:, None]
