"""Power from the wind that each rotor meets."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import NO_STATES, Floats, Indices, dense, singles
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.compiled.lanes import WIDTH, read, spread, total, width_of, write, zeros_like
from wflo_mdao.compiled.threads import share_out
from wflo_mdao.flow.curves import CurveTable, look_up, pack_curves
from wflo_mdao.plant.turbine import Curve, TurbineType
from wflo_mdao.plant.weibull_scales import ScaleRose
from wflo_mdao.plant.wind import WindRose

_CHEAPNESS = 8  # a state costs this many times less here than in a propagation
_NO_FARM = np.empty((0, 0))


def power_on(wind: WindRose, power: Curve) -> Curve:
    """A power curve over whatever the rose's speeds stand for."""
    if isinstance(wind, ScaleRose):
        return wind.expected_power(power)
    return power.over_bins(wind.bin_width)


class _Rotors(NamedTuple):
    """What the kernels read. The first ``farm_count`` turbines make up the farm's power."""

    kind: Indices
    scale: Floats
    probability: Floats
    speed: Floats
    farm_count: int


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

    def in_singles(self, table: CurveTable, probability: Floats) -> "PowerCurves":
        """The same curves as a table in single precision, for other states. They give only the
        ``adjoint``."""
        part = copy.copy(self)
        part.table, part.probability = table, singles(probability)
        return part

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
        return self._integrate(self._rotors(speed, rotor_radius), slopes)

    def mean_and_farm(self, speed: Floats, radius: Floats, count: int) -> tuple[Floats, Floats]:
        """``mean``, and the power of the first turbines together by (direction, speed)."""
        farm = np.zeros(speed.shape[::2])
        return self._integrate(self._rotors(speed, radius, count), NO_STATES, farm), farm

    def tangent(
        self,
        speed: Floats,
        radius: Floats,
        count: int,
        d_speed: Floats,
        d_radius: Floats,
        d_probability: Floats = NO_STATES,
    ) -> tuple[Floats, Floats]:
        """The changes of ``mean_and_farm``, from those of its inputs and of the probability."""
        by_direction, farm = np.empty(speed.shape[:2]), np.zeros(speed.shape[::2])
        changes = dense(d_speed), 2 * d_radius / radius, dense(d_probability)
        self._run(_push, self._rotors(speed, radius, count), *changes, by_direction, farm)
        return by_direction.sum(axis=0), farm

    def adjoint(
        self,
        speed: Floats,
        radius: Floats,
        count: int,
        weights: tuple[Floats, Floats],
        by_speed: Floats,
        by_probability: Floats = NO_STATES,
    ) -> Floats:
        """The gradient by the radii of ``mean_and_farm``, summed with some weights on each.

        Those by the speeds and the probability are added to the arrays that are given for them.
        """
        mean, farm = np.empty((2, *speed.shape[:2]))
        rotors = self._rotors(speed, radius, count)
        by_state = (dense(a, self.table.data.dtype) for a in (weights[1], by_speed, by_probability))
        self._run(_pull, rotors, dense(weights[0]), *by_state, mean, farm)
        by_radius = 2 * mean.sum(axis=0) / radius * weights[0]
        return by_radius + 2 * farm.sum(axis=0) / radius if count else by_radius

    def wake_free(self, speed_up: Floats, rotor_radius: Floats) -> tuple[Floats, Floats]:
        """Each turbine's mean power if it stood alone, and the derivative by its speed-up."""
        speed = self._free(speed_up)
        slopes = np.empty_like(speed)
        rotors = _Rotors(self.kind, self.scale(rotor_radius), self._free_probability, speed, 0)
        return self._integrate(rotors, slopes), slopes[0] @ self._free_speeds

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

    def _rotors(self, speed: Floats, rotor_radius: Floats, count: int = 0) -> _Rotors:
        speed = dense(speed, self.table.data.dtype)
        return _Rotors(self.kind, self.scale(rotor_radius), self.probability, speed, count)

    def _integrate(self, rotors: _Rotors, slopes: Floats, farm: Floats = _NO_FARM) -> Floats:
        by_direction = np.empty(rotors.speed.shape[:2])
        self._run(_weigh, rotors, by_direction, farm, slopes)
        return by_direction.sum(axis=0)

    def _run(self, function: Callable[..., None], rotors: _Rotors, *arrays: Floats) -> None:
        arguments, speed = (self.table, *rotors, *arrays), rotors.speed
        share_out(lambda *span: function(*arguments, *span), len(speed), speed.size // _CHEAPNESS)


@kernel
def _weigh(
    curves: CurveTable,
    kind: Indices,
    scale: Floats,
    probability: Floats,
    speed: Floats,
    farm_count: int,
    power: Floats,
    farm: Floats,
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
                if turbine < farm_count:
                    write(farm, (d, s), read(farm, (d, s)) + scale[turbine] * value)
                if slopes.size:
                    write(slopes, (d, turbine, s), weight * slope)
            power[d, turbine] = total(mean)


@kernel
def _push(
    curves: CurveTable,
    kind: Indices,
    scale: Floats,
    probability: Floats,
    speed: Floats,
    farm_count: int,
    d_speed: Floats,
    d_log_area: Floats,
    d_probability: Floats,
    d_mean: Floats,
    d_farm: Floats,
    first: int,
    stop: int,
) -> None:
    for d in range(first, stop):
        for turbine in range(len(kind)):
            mean, own = spread(0.0), min(turbine, probability.shape[1] - 1)
            for s in range(0, speed.shape[2], WIDTH):
                state = d, turbine, s
                value, slope = look_up(curves, kind[turbine], read(speed, state))
                change = slope * read(d_speed, state) + value * d_log_area[turbine]
                mean += read(probability, (d, own, s)) * change
                if d_probability.size:
                    mean += read(d_probability, state) * value
                if turbine < farm_count:
                    write(d_farm, (d, s), read(d_farm, (d, s)) + scale[turbine] * change)
            d_mean[d, turbine] = scale[turbine] * total(mean)


@kernel
def _pull(
    curves: CurveTable,
    kind: Indices,
    scale: Floats,
    probability: Floats,
    speed: Floats,
    farm_count: int,
    on_mean: Floats,
    on_farm: Floats,
    by_speed: Floats,
    by_probability: Floats,
    mean_power: Floats,
    weighted_power: Floats,
    first: int,
    stop: int,
) -> None:
    """Also gives each turbine's mean power, and its power summed with the weights on the farm's."""
    for d in range(first, stop):
        for turbine in range(len(kind)):
            mean = weighted = zeros_like(speed)
            own = min(turbine, probability.shape[1] - 1)
            for s in range(0, speed.shape[2], width_of(speed)):
                state = d, turbine, s
                value, slope = look_up(curves, kind[turbine], read(speed, state))
                weight = read(probability, (d, own, s)) * scale[turbine]
                mean += weight * value
                gradient = weight * slope * on_mean[turbine]
                if turbine < farm_count:
                    in_farm = read(on_farm, (d, s)) * scale[turbine]
                    weighted += in_farm * value
                    gradient += in_farm * slope
                if by_speed.size:
                    write(by_speed, state, read(by_speed, state) + gradient)
                if by_probability.size:
                    gradient = scale[turbine] * value * on_mean[turbine]
                    write(by_probability, state, read(by_probability, state) + gradient)
            mean_power[d, turbine], weighted_power[d, turbine] = total(mean), total(weighted)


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
