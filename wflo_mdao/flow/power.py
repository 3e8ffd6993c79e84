"""Power from the wind that each rotor meets."""

from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Floats, Indices, dense
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.compiled.lanes import WIDTH, read, spread, total, write
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.curves import CurveTable, look_up, pack_curves
from wflo_mdao.plant.turbine import Curve, TurbineType
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.plant.wind import WindRose

_NONE = np.empty((0, 0, 0))
_CHEAPNESS = 8  # a state costs this many times less here than in a propagation


def power_curve(turbine: TurbineType, wind: WindRose) -> Curve:
    """A turbine's power over whatever the rose's speeds stand for."""
    return wind.expected_power(turbine.power) if isinstance(wind, ScaleRose) else turbine.power


class PowerCurves:
    """The power of a set of turbines over one wind rose. Power grows with the swept area."""

    def __init__(self, wind: WindRose, turbines: Sequence[TurbineType], kind: Indices) -> None:
        self._curves = pack_curves([power_curve(turbine, wind) for turbine in turbines])
        self._kind = np.array(kind, dtype=np.int64)
        self._nominal_radius = np.array([turbine.rotor_radius for turbine in turbines])[kind]
        self._probability = dense(wind.probability)
        # Without wakes the direction is of no account, so equal speeds are counted once.
        speeds, state = np.unique(wind.speeds, return_inverse=True)
        self._free_speeds = speeds
        self._free_probability = dense(np.bincount(state.ravel(), wind.probability.ravel())[None])

    def mean(self, speed: Floats, rotor_radius: Floats, slopes: Floats = _NONE) -> Floats:
        """Each turbine's mean power, W, from its speed in every wind state.

        ``slopes``, shaped like ``speed``, receives the derivatives by those speeds. The
        derivative by the radius is 2 × power / radius.
        """
        return self._integrate(dense(speed), self._probability, rotor_radius, slopes)

    def wake_free(self, speed_up: Floats, rotor_radius: Floats) -> tuple[Floats, Floats]:
        """Each turbine's mean power if it stood alone, and the derivative by its speed-up."""
        speed = (speed_up[:, None] * self._free_speeds)[None]
        slopes = np.empty_like(speed)
        power = self._integrate(speed, self._free_probability, rotor_radius, slopes)
        return power, slopes[0] @ self._free_speeds

    def _integrate(
        self, speed: Floats, probability: Floats, rotor_radius: Floats, slopes: Floats
    ) -> Floats:
        scale = (rotor_radius / self._nominal_radius) ** 2
        by_direction = np.empty(speed.shape[:2])
        arguments = self._curves, self._kind, scale, probability, speed, by_direction, slopes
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
            mean = spread(0.0)
            for s in range(0, speed.shape[2], WIDTH):
                value, slope = look_up(curves, kind[turbine], read(speed, (d, turbine, s)))
                weight = read(probability, (d, s)) * scale[turbine]
                mean += weight * value
                if slopes.size:
                    write(slopes, (d, turbine, s), weight * slope)
            power[d, turbine] = total(mean)
