"""How much of a rotor a wake covers."""

import math

import numpy as np

from wflo_mdao.compiled.elementary import arc, exp
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, bits, is_single, maximum, sqrt, where

_MOST_TERMS = 400
_FIFTH_TERM, _TOLERANCE = 2 / 45, 5e-7
_HALF, _QUARTER = np.float32(0.5), np.float32(0.25)  # which keep a product in singles
_INVERSES = 1 / np.arange(_MOST_TERMS + 1).clip(1)


@inline
def covered_share(
    wake_radius: Lanes, rotor_radius: float, offset: float
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The share of the rotor's area inside the wake, then its derivative by each argument.

    The lens between two circles (Rodrigues et al. 2013, eq. 4), from the half-angles that their
    common chord subtends. Without a chord these are 0 or π, so one formula serves every case.
    """
    zero = 0.0 * wake_radius
    partly, reached = wake_radius < offset + rotor_radius, wake_radius > offset - rotor_radius
    if not bits(partly):
        return zero + 1.0, zero, zero, zero
    if not bits(reached):
        return zero, zero, zero, zero
    distance = maximum(offset, 1e-9)
    squares = (rotor_radius - wake_radius) * (rotor_radius + wake_radius)
    to_chord = (distance * distance + squares) * (0.5 / distance)
    half_chord = sqrt(maximum((rotor_radius - to_chord) * (rotor_radius + to_chord), 0.0))
    rotor_arc = arc(half_chord, to_chord, rotor_radius)
    wake_arc = arc(half_chord, distance - to_chord, wake_radius)
    per_area = 1 / (math.pi * rotor_radius * rotor_radius)
    share = (rotor_radius * rotor_arc + wake_radius * wake_arc - distance * half_chord) * per_area
    share = where(partly, where(reached, share, 0.0), 1.0)  # the same whatever the other lanes hold
    by_rotor = 2 * per_area * (rotor_arc - math.pi * rotor_radius * share)
    return share, 2 * per_area * wake_arc, by_rotor, -2 * per_area * half_chord


@inline
def gaussian_mean(
    offset: float, radius: float, variance: Lanes, weight: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """The mean of exp(−r²/2σ²) over a disc of radius R whose centre is ρ off the axis, then its
    derivatives by v = ρ²/2σ² and by u = R²/2σ².

    In singles it is its product with ``weight`` that is good to 5e-7.
    """
    if is_single(variance):
        mean, by_aside, by_size, error = _by_a_wider_bell(offset, radius, variance)
        if not bits(error * weight * weight > _TOLERANCE**2):
            return mean, by_aside, by_size
    half = 0.5 / variance
    return _by_series(offset * offset * half, radius * radius * half)


@inline
def _by_a_wider_bell(offset: float, radius: float, variance: Lanes) -> tuple[Lanes, ...]:
    """The same for a small disc, and then the square of its likely error.

    Averaging adds R²/4 to the variance. What is left is a series in Laguerre's polynomials Lₙ(z),
    of which this has g exp(−z) (1 − a² L₂/3 − a³ L₃/3 − a⁴ L₄/5), with g = 1 − a = 1/(1 + u/2) and
    z = g v. It is written in a and y = a z.
    """
    added = radius * radius * _QUARTER
    per_wider = 1 / (variance + added)
    a, z = added * per_wider, offset * offset * _HALF * per_wider
    g, y, bell = 1 - a, a * z, exp(-z)
    c0 = 1 - a * a * (1 / 3 + a * (1 / 3 + a * (1 / 5)))
    c1 = a * (2 / 3 + a * (1 + a * (4 / 5)))
    c2, c3 = -1 / 6 - a * (1 / 2 + a * (3 / 5)), 1 / 18 + a * (2 / 15)
    series = c0 + y * (c1 + y * (c2 + y * (c3 - y * (1 / 120))))
    by_y = c1 + y * (2 * c2 + y * (3 * c3 - y * (1 / 30)))
    by_a = y * (2 / 3 + a * (2 + a * (12 / 5)) + y * (y * (2 / 15) - 1 / 2 - a * (6 / 5))) - c1
    by_g = bell * (series * (1 - z) - g * by_a + by_y * z * (a - g))
    fifth = a * a * a * a * a
    error = _FIFTH_TERM**2 * fifth * fifth * bell  # |Lₙ(z)| ≤ exp(z/2)
    return g * bell * series, g * g * bell * (a * by_y - series), -0.5 * g * g * by_g, error


@inline
def _by_series(aside: Lanes, size: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The mean is a non-central χ² distribution, whose series is exp(−u − v) Σ uⁿ⁻¹/n! Σ vʲ/j!,
    over n ≥ 1 and j < n."""
    own = exp(-size)
    poisson = below = exp(-aside)
    mean = by_aside = at_rim = 0.0 * own
    for n in range(1, _MOST_TERMS):
        term = own * poisson
        mean, by_aside, at_rim = mean + own * below, by_aside - term, at_rim + n * term
        own, poisson = own * size * _INVERSES[n + 1], poisson * aside * _INVERSES[n]
        below += poisson
        if not (bits(own > (3e-8 if is_single(own) else 1e-11)) or bits(size > n)):
            break
    return mean, by_aside, (at_rim - mean) / size
