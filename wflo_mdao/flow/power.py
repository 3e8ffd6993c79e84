"""Power from the wind that each rotor meets."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from wflo_mdao.arrays import NO_STATES, Floats, Indices, dense
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.compiled.lanes import WIDTH, read, spread, total, write
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.curves import CurveTable, look_up, pack_curves
from wflo_mdao.plant.turbine import Curve, TurbineType
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.plant.wind import WindRose

_CHEAPNESS = 8  # a state costs this many times less here than in a propagation


def power_on(wind: WindRose, power: Curve) -> Curve:
    """A power curve over whatever the rose's speeds stand for."""
    if isinstance(wind, ScaleRose):
        return wind.expected_power(power)
    return power.over_bins(wind.bin_width)


class PowerCurves:
    """The power of a set of turbines over one wind rose. Power grows with the swept area."""

    def __init__(self, wind: WindRose, turbines: Sequence[TurbineType], kind: Indices) -> None:
        self.table = pack_curves([turbine.power for turbine in turbines], partial(power_on, wind))
        self._radii = np.array([turbine.rotor_radius for turbine in turbines])
        self.set_types(kind)
        self.probability = dense(wind.probability[:, None])
        # Without wakes the direction is of no account, so equal speeds are counted once.
        speeds, state = np.unique(wind.speeds, return_inverse=True)
        self._free_speeds = speeds
        self._free_probability = dense(
            np.bincount(state.ravel(), wind.probability.ravel())[None, None]
        )

    def set_types(self, kind: Indices) -> None:
        """Give each turbine a type."""
        self.kind, self._nominal_radius = np.array(kind, dtype=np.int64), self._radii[kind]

    def set_probability(self, probability: Floats) -> None:
        """Give each turbine its own, by (direction, turbine, speed)."""
        self.probability = dense(probability)

    def powers(self, speed: Floats, rotor_radius: Floats) -> Floats:
        """Each turbine's power in every wind state."""
        result = np.empty(speed.shape)
        arguments = self.table, self.kind, self.scale(rotor_radius), dense(speed), result
        share_out(lambda *span: _look_up(*arguments, *span), len(speed), speed.size // _CHEAPNESS)
        return result

    def mean(self, speed: Floats, rotor_radius: Floats, slopes: Floats = NO_STATES) -> Floats:
        """Each turbine's mean power, W, from its speed in every wind state.

        ``slopes``, shaped like ``speed``, receives the derivatives by those speeds. The
        derivative by the radius is 2 × power / radius.
        """
        return self._integrate(dense(speed), self.probability, rotor_radius, slopes)

    def wake_free(self, speed_up: Floats, rotor_radius: Floats) -> tuple[Floats, Floats]:
        """Each turbine's mean power if it stood alone, and the derivative by its speed-up."""
        speed = self._free(speed_up)
        slopes = np.empty_like(speed)
        power = self._integrate(speed, self._free_probability, rotor_radius, slopes)
        return power, slopes[0] @ self._free_speeds

    def weighting(self, rotor_radius: Floats) -> Floats:
        """The factor on the curve in each (direction, turbine, speed), in ``mean``."""
        return self.probability * self.scale(rotor_radius)[:, None]

    def wake_free_weighting(self, speed_up: Floats, rotor_radius: Floats) -> tuple[Floats, Floats]:
        """The speeds at which ``wake_free`` reads the curves, and its factors on them."""
        return self._free(speed_up), self._free_probability * self.scale(rotor_radius)[:, None]

    def _free(self, speed_up: Floats) -> Floats:
        return (speed_up[:, None] * self._free_speeds)[None]

    def scale(self, rotor_radius: Floats) -> Floats:
        """Each turbine's factor on its curve."""
        return (rotor_radius / self._nominal_radius) ** 2

    def _integrate(
        self, speed: Floats, probability: Floats, rotor_radius: Floats, slopes: Floats
    ) -> Floats:
        scale, by_direction = self.scale(rotor_radius), np.empty(speed.shape[:2])
        arguments = self.table, self.kind, scale, probability, speed, by_direction, slopes
        share_out(lambda *span: _weigh(*arguments, *span), len(speed), speed.size // _CHEAPNESS)
        return by_direction.sum(axis=0)


@kernel
def _weigh(
    curves: CurveTable,
    kind: Indices,
    scale: Floats,
    probability: Floats,
    speed: Floats,
    power: Floats,
    slopes: Floats,
    first: int,
    stop: int,
) -> None:
    for d in range(first, stop):
        for turbine in range(len(kind)):
            mean, own = spread(0.0), min(turbine, probability.shape[1] - 1)
            for s in range(0, speed.shape[2], WIDTH):
                value, slope = look_up(curves, kind[turbine], read(speed, (d, turbine, s)))
                weight = read(probability, (d, own, s)) * scale[turbine]
                mean += weight * value
                if slopes.size:
                    write(slopes, (d, turbine, s), weight * slope)
            power[d, turbine] = total(mean)


@kernel
def _look_up(
    curves: CurveTable,
    kind: Indices,
    scale: Floats,
    speed: Floats,
    power: Floats,
    first: int,
    stop: int,
) -> None:
    for d in range(first, stop):
        for turbine in range(len(kind)):
            for s in range(0, speed.shape[2], WIDTH):
                value, _ = look_up(curves, kind[turbine], read(speed, (d, turbine, s)))
                write(power, (d, turbine, s), scale[turbine] * value)
