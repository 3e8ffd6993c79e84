"""Turbine types and their curves."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from wflo_mdao.arrays import Floats, Indices, freeze

STANDARD_AIR = 1.225
"""kg/m³."""


@dataclass(frozen=True, eq=False)
class Curve:
    """A piecewise cubic in wind speed, zero outside its first and last knot."""

    knots: Floats
    """Rising wind speeds, m/s."""
    coefficients: Floats
    """For each interval, the factors of 1, u, u² and u³."""

    def __post_init__(self) -> None:
        freeze(self, knots=self.knots, coefficients=self.coefficients)

    @classmethod
    def from_table(cls, speeds: ArrayLike, values: ArrayLike) -> "Curve":
        """Straight lines between tabulated points."""
        u, v = np.asarray(speeds, dtype=float), np.asarray(values, dtype=float)
        slope = np.diff(v) / np.diff(u)
        zero = np.zeros_like(slope)
        return cls(u, np.column_stack([v[:-1] - slope * u[:-1], slope, zero, zero]))

    @classmethod
    def cubic_ramp(cls, cut_in: float, rated_speed: float, cut_out: float, peak: float) -> "Curve":
        """peak × ((u − cut-in) / (rated − cut-in))³, then flat: IEA Wind Task 37's power curve."""
        ramp = np.array([-(cut_in**3), 3 * cut_in**2, -3 * cut_in, 1])
        ramp = ramp * peak / (rated_speed - cut_in) ** 3
        return cls(np.array([cut_in, rated_speed, cut_out]), np.array([ramp, [peak, 0, 0, 0]]))

    @classmethod
    def cube_law(cls, cut_in: float, rated_speed: float, cut_out: float, factor: float) -> "Curve":
        """factor × u³, and flat from the rated speed on (DuPont and Cagan 2016, eq. 6)."""
        pieces = np.array([[0, 0, 0, factor], [factor * rated_speed**3, 0, 0, 0]])
        return cls(np.array([cut_in, rated_speed, cut_out]), pieces)

    def __call__(self, speed: ArrayLike) -> Floats:
        u = np.asarray(speed, dtype=float)
        piece = np.searchsorted(self.knots[1:-1], u, side="right")
        c0, c1, c2, c3 = np.moveaxis(self.coefficients[piece], -1, 0)
        inside = (u >= self.knots[0]) & (u <= self.knots[-1])
        return np.where(inside, c0 + u * (c1 + u * (c2 + u * c3)), 0.0)


@dataclass(frozen=True, eq=False)
class TurbineType:
    """A turbine at its nominal size.

    One built with another rotor keeps the thrust curve and the specific power: its power is this
    curve times the ratio of swept areas.
    """

    name: str
    rotor_radius: float
    hub_height: float
    power: Curve
    """W."""
    thrust_coefficient: Curve

    @property
    def rated_power(self) -> float:
        """The power curve's peak, W."""
        return float(self.power(self.power.knots).max())


def power_from_cp(speed: Floats, cp: Floats, radius: float, air_density: float) -> Floats:
    """½ρAU³Cp, W."""
    return 0.5 * air_density * np.pi * radius**2 * speed**3 * cp


def running_part(curves: Floats, cut_in: float, cut_out: float) -> Floats:
    """A row of speeds over rows of values, cut to the speeds at which the turbine runs."""
    speed = curves[0]
    low, high = max(cut_in, speed[0]), min(cut_out, speed[-1])
    if low >= high or (np.diff(speed) <= 0).any():
        return curves
    knots = np.array([low, *speed[(speed > low) & (speed < high)], high])
    return np.array([knots, *(np.interp(knots, speed, values) for values in curves[1:])])


def rated_power_per_square_radius(turbines: Sequence[TurbineType], kind: Indices) -> Floats:
    """For each turbine, the factor that gives its rated power, W, from any rotor radius."""
    return np.array([turbine.rated_power / turbine.rotor_radius**2 for turbine in turbines])[kind]
