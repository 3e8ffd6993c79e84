"""The constant wake growth that stands for one which follows the local turbulence."""

from dataclasses import replace
from functools import cache

from scipy.optimize import brentq

from wflo_mdao.disciplines.energy.perturbation import PowerSampler
from wflo_mdao.flow.models.gaussian import Gaussian
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.farm import Plant

_TURBULENCE = (0.0, 0.5)  # the least and the most that a rotor may meet


def equivalent_growth(plant: Plant, wake: WakeModel) -> float | None:
    """The constant growth at which a Gaussian wake gives a plant the same yield. ``None`` where the
    growth is constant already, or the yield does not settle it."""
    if not (isinstance(wake, Gaussian) and wake.growth_slope):
        return None
    power = PowerSampler(plant, wake).powers()[0, 0]

    @cache
    def excess(growth: float) -> float:
        constant = replace(wake, growth_offset=growth, growth_slope=0.0)
        return float(PowerSampler(plant, constant).powers()[0, 0] - power)

    low, high = (wake.growth_offset + wake.growth_slope * level for level in _TURBULENCE)
    return float(brentq(excess, low, high, rtol=1e-3)) if excess(low) * excess(high) < 0 else None
