"""Crespo and Hernández's wake-added turbulence (Kirchner-Bossi and Porté-Agel 2018, eq. 13).

I₊ = 0.73 a^0.8325 I₀^p (x/D)^−0.32, split into the factor that belongs to the rotor and the one
that belongs to the distance.
"""

from wflo_mdao.compiled.elementary import power, raised_to
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, maximum, where
from wflo_mdao.flow.wake_model import momentum_deficit

FADE_EXPONENT = -0.32
_INDUCTION_EXPONENT = 0.8325
_FLOOR = 1e-10  # keeps the powers of a stopped rotor and of still air finite
_by_induction, _by_distance = raised_to(_INDUCTION_EXPONENT), raised_to(FADE_EXPONENT)


@inline
def ambient_factor(ambient: Lanes, exponent: float) -> tuple[Lanes, Lanes]:
    """0.73 I₀^p, and the derivative of its logarithm by I₀."""
    floored = maximum(ambient, _FLOOR)
    return 0.73 * power(floored, exponent), where(ambient > _FLOOR, exponent / floored, 0.0)


@inline
def rotor_factor(thrust: Lanes) -> tuple[Lanes, Lanes]:
    """a^0.8325, and the derivative of its logarithm by the thrust coefficient."""
    doubled, slope = momentum_deficit(thrust)
    induction = maximum(0.5 * doubled, _FLOOR)
    by_thrust = where(induction > _FLOOR, 0.5 * _INDUCTION_EXPONENT * slope / induction, 0.0)
    return _by_induction(induction), by_thrust


@inline
def fade(downwind: Lanes, radius: Lanes) -> Lanes:
    """(x/D)^−0.32: the decay with distance."""
    return _by_distance(maximum(downwind * (0.5 / radius), _FLOOR))
