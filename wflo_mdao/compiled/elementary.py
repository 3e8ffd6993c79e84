"""Elementary functions for lanes and floats, as polynomials good to 1e-14, or 1e-7 in singles.

The C library's versions take one number at a time, which would undo the vectorisation.
"""

import math
from collections.abc import Callable

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import (
    Lanes,
    binary_exponent,
    floor,
    is_single,
    maximum,
    minimum,
    two_to,
    where,
)

_LN2 = math.log(2)
_TAN_PI_8 = math.tan(math.pi / 8)


def _fit(function: Callable[[Floats], Floats], low: float, high: float, *degrees: int) -> tuple:
    """For each degree, the coefficients of the Chebyshev interpolant, the highest power first."""
    fits = (np.polynomial.Chebyshev.interpolate(function, n, domain=(low, high)) for n in degrees)
    return tuple(
        tuple(float(c) for c in fit.convert(kind=np.polynomial.Polynomial).coef[::-1])
        for fit in fits
    )


_EXP2 = _fit(np.exp2, -0.5, 0.5, 9, 5)
_ATANH = _fit(lambda t: np.arctanh(np.sqrt(t)) / np.sqrt(t), 0, (3 - 2 * math.sqrt(2)) ** 2, 7, 3)
_ATAN = _fit(lambda t: np.arctan(np.sqrt(t)) / np.sqrt(t), 0, _TAN_PI_8**2, 9, 5)
(_TWICE_ATAN,) = _fit(lambda t: 2 * np.arctan(np.sqrt(t)) / np.sqrt(t), 0, 1, 7)


@inline
def _fitted(fits: tuple, x: Lanes) -> Lanes:
    return _polynomial(fits[1], x) if is_single(x) else _polynomial(fits[0], x)


@inline
def _polynomial(coefficients: tuple, x: Lanes) -> Lanes:
    """Horner's rule on the odd and the even terms at once, which halves its latency."""
    square = x * x
    odd = coefficients[0] * square + coefficients[2]
    even = coefficients[1] * square + coefficients[3]
    for k in range(4, len(coefficients), 2):
        odd = odd * square + coefficients[k]
        even = even * square + coefficients[k + 1]
    return odd * x + even


@inline
def exp(x: Lanes) -> Lanes:
    """e**x. It stops falling at 1e-100, or 1e-30, which keeps products clear of denormals."""
    return _exp2(maximum(x, -69.0 if is_single(x) else -230.0) * (1 / _LN2))


@inline
def _exp2(twos: Lanes) -> Lanes:
    whole = floor(twos + 0.5)
    return _fitted(_EXP2, twos - whole) * two_to(whole)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm of a positive number."""
    twos = binary_exponent(x * math.sqrt(2.0))
    near_one = x * two_to(-twos)
    ratio = (near_one - 1) / (near_one + 1)
    return twos * _LN2 + 2 * ratio * _fitted(_ATANH, ratio * ratio)


@inline
def power(base: Lanes, exponent: float) -> Lanes:
    """base**exponent for a positive base."""
    return exp(exponent * log(base))


def raised_to(exponent: float) -> Callable[[Lanes], Lanes]:
    """``power`` for one exponent. In singles it raises the mantissa and the power of two side by
    side, so that no exponential waits for a logarithm."""
    (fit,) = _fit(lambda t: (1 + t) ** exponent, math.sqrt(0.5) - 1, math.sqrt(2) - 1, 7)

    @inline
    def raised(base: Lanes) -> Lanes:
        if not is_single(base):
            return power(base, exponent)
        twos = binary_exponent(base * math.sqrt(2.0))
        return _polynomial(fit, base * two_to(-twos) - 1) * _exp2(exponent * twos)

    return raised


@inline
def angle(height: Lanes, base: Lanes) -> Lanes:
    """atan2(height, base) for height ≥ 0."""
    width = maximum(base, -base)
    short, long = minimum(height, width), maximum(maximum(height, width), 1e-30)
    steep = short > _TAN_PI_8 * long
    tangent = where(steep, short - long, short) / where(steep, short + long, long)
    octant = tangent * _fitted(_ATAN, tangent * tangent) + where(steep, math.pi / 4, 0.0)
    quadrant = where(height > width, math.pi / 2 - octant, octant)
    return where(base < 0, math.pi - quadrant, quadrant)


@inline
def arc(height: Lanes, base: Lanes, radius: Lanes) -> Lanes:
    """The length along a circle from its positive axis to its point (base, height ≥ 0)."""
    if not is_single(height):
        return radius * angle(height, base)
    tangent = height / (radius + maximum(base, -base))  # of half the angle
    acute = tangent * _polynomial(_TWICE_ATAN, tangent * tangent)
    return radius * where(base < 0, math.pi - acute, acute)
