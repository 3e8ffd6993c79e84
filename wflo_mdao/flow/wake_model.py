"""The wake model interface: a few small functions that the shared solver calls.

A rotor leaves a wake described by three numbers, its ``Shape``. From the shape alone follow the
deficit and the wake's edge at any place downwind. Each function returns its derivatives beside
its value; the compiler drops those that a propagation does not use.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, ClassVar, Literal, NamedTuple, TypeAlias

import numpy as np
from numba import types
from numba.extending import overload, overload_attribute
from numba.np.numpy_support import as_dtype

from wflo_mdao.compiled.jit import INLINE_OPTIONS, inline, source_digest
from wflo_mdao.compiled.lanes import Lanes, maximum, sqrt, where, zeros_like
from wflo_mdao.flow.overlap import covered_share
from wflo_mdao.options import Finite

Constants: TypeAlias = Any
"""In compiled code, a record with the model's numeric fields as attributes."""


class Shape(NamedTuple):
    """A wake as it leaves its rotor. What each number means is the model's choice."""

    strength: Lanes
    width: Lanes
    growth: Lanes


class Emission(NamedTuple):
    """A rotor's ``Shape``, and the shape's derivatives."""

    shape: Shape
    by_thrust: Shape
    by_turbulence: Shape
    by_radius: Shape
    by_height: Shape


class Effect(NamedTuple):
    """A wake quantity at a point downwind, such as its deficit or radius, and its derivatives."""

    value: Lanes
    by_shape: Shape
    by_downwind: Lanes
    by_offset: Lanes
    by_radius: Lanes
    """By the radius of the rotor that stands there."""


UNCHANGED = Shape(0.0, 0.0, 0.0)


@dataclass(frozen=True, kw_only=True)
class WakeModel:
    """A wake model's settings, as fields, and its equations, as static methods that get compiled.

    A subclass defines:

    - ``emit(model, thrust, turbulence, radius, height) -> Emission``
    - ``deficit(model, shape, downwind, offset) -> Effect``: at a point, as a share of the
      reference speed
    - ``edge(model, shape, downwind) -> Effect``: the radius within which turbulence is added
    - ``reach(model, shape) -> (radius, slope)``: a cone that holds the deficit and the edge
    - optionally ``disc_deficit(model, shape, downwind, offset, radius) -> Effect``: the mean over
      a rotor, where there is a closed form
    - optionally the plain method ``edge_width``, from which the step between directions follows
    """

    superposition: Literal["linear", "rss"] = "rss"
    rotor: Literal["hub", "average"] = "hub"
    """Whether a turbine feels the deficit at its hub, or the mean over its disc."""
    turbulence_exponent: Finite = 0.0325
    """On the ambient intensity in Crespo's added turbulence. Other sources print −0.0325."""

    uses_turbulence: ClassVar[bool] = True
    """Whether the wakes depend on the ambient turbulence, which a case must then give."""
    feels_turbulence: ClassVar[bool] = False
    """Whether ``emit`` gets the local turbulence, wakes included, or the ambient one."""
    scales_with_inflow: ClassVar[bool] = False
    """Whether the reference speed is the waking turbine's own inflow, or its free wind."""
    scales_with_target: ClassVar[bool] = False
    """Whether it is the waked turbine's free wind instead."""
    mirrored: ClassVar[bool] = False
    """Whether each wake has a twin as far below the ground."""
    constant_thrust: ClassVar[bool] = False
    """Whether a wake is the same at every wind speed, so that pairs of turbines are independent."""

    rigid: ClassVar[bool] = False
    """Whether only the strength changes with the wind, and the deficit is in proportion."""
    on_weibull_scales: ClassVar[bool] = False
    """Whether Weibull sectors are modelled by their scales, as in ``ScaleRose``, and not binned."""

    single_reach: ClassVar[float] = 1.0
    """The share of its ``reach`` beyond which a wake is lost in single precision."""

    emit: ClassVar[Callable[..., Any]]
    deficit: ClassVar[Callable[..., Any]]
    edge: ClassVar[Callable[..., Any]]
    reach: ClassVar[Callable[..., Any]]
    disc_deficit: ClassVar[Callable[..., Any] | None] = None

    @property
    def sums_squares(self) -> bool:
        """Whether deficits add in squares."""
        return self.superposition == "rss"

    @property
    def superposes_pointwise(self) -> bool:
        """Whether wakes are superposed before they are averaged over a rotor, and not after."""
        return False

    def edge_width(self, downwind: float, turbulence: float) -> float:
        """The distance across the wind in which a wake fades, as a standard deviation. Lengths
        are in rotor diameters. A low estimate only costs directions; this one suits a sharp rim."""
        return 0.0

    @cached_property
    def _record(self) -> np.ndarray:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        values = {name: value for name, value in values.items() if not isinstance(value, str)}
        values[self._key] = 0.0
        return np.array(tuple(values.values()), dtype=[(name, float) for name in values])

    @cached_property
    def _key(self) -> str:
        kind = type(self)
        return f"{kind.__name__}_{self.rotor}_{self.superposition}_{source_digest(kind.__module__)}"

    @property
    def constants(self) -> Constants:
        """The record that stands for this model in a kernel.

        The name of its last field identifies the equations. Numba therefore compiles and caches a
        kernel once per model, and again when the model's source changes.
        """
        _MODELS.setdefault(self._key, self)
        return self._record[()]


_MODELS: dict[str, WakeModel] = {}


def _model_of(record: Any) -> WakeModel:
    return _MODELS[list(as_dtype(record).fields or ())[-1]]


def _compile_in(flag: str) -> None:
    """Make a model's flag a constant of its record, so that kernels lose what it rules out."""

    @overload_attribute(types.Record, flag, jit_options=INLINE_OPTIONS, strict=False)
    def _(model: Any) -> Callable[..., Any] | None:
        if flag in model.fields or list(model.fields)[-1] not in _MODELS:
            return None
        value = getattr(_model_of(model), flag)
        return lambda model: value


for _flag in (
    "sums_squares",
    "feels_turbulence",
    "scales_with_inflow",
    "scales_with_target",
    "mirrored",
    "rigid",
):
    _compile_in(_flag)


def _equation(choose: Callable[[WakeModel], Callable[..., Any]]) -> Callable[..., Any]:
    """A function for kernels that becomes ``choose(model)`` for the model in its first argument."""

    def equation(model: Constants, *arguments: Any) -> Any:
        raise TypeError("a wake model's equations run in compiled code only")

    @overload(equation, jit_options=INLINE_OPTIONS, strict=False)
    def _(model: Any, *arguments: Any) -> Callable[..., Any]:
        return choose(_model_of(model))

    return equation


emit = _equation(lambda model: type(model).emit)
edge = _equation(lambda model: type(model).edge)
reach = _equation(lambda model: type(model).reach)
point_deficit = _equation(lambda model: type(model).deficit)


@inline
def dot(left: Shape, right: Shape) -> Lanes:
    """The sum of the products of two shapes' fields."""
    return left.strength * right.strength + left.width * right.width + left.growth * right.growth


@inline
def plus(base: Shape, factor: Lanes, step: Shape) -> Shape:
    """base + factor × step."""
    return Shape(
        base.strength + factor * step.strength,
        base.width + factor * step.width,
        base.growth + factor * step.growth,
    )


@inline
def momentum_deficit(thrust: Lanes) -> tuple[Lanes, Lanes]:
    """1 − √(1 − CT), twice the induction factor, and its derivative. It stays 1 above CT = 1."""
    root = sqrt(maximum(1 - thrust, 0.0))
    return 1 - root, where(root > 1e-8, 0.5 / root, 0.0)


@inline
def cover(model: Constants, shape: Shape, downwind: float, offset: float, radius: float) -> Effect:
    """The share of a rotor that lies within the wake's edge."""
    rim = edge(model, shape, downwind)
    share, by_rim, by_radius, by_offset = covered_share(rim.value, radius, offset)
    by_shape = plus(UNCHANGED, by_rim, rim.by_shape)
    return Effect(share, by_shape, by_rim * rim.by_downwind, by_offset, by_radius)


def _disc_points(rings: int, spokes: int) -> np.ndarray:
    """Rows of (distance along the offset, squared distance from the hub, weight) on a unit disc.

    Gauss–Legendre in area, even in angle. Wakes are round, so half of the disc is enough, and
    turning the points with the offset makes the mean the same whichever way the offset points.
    """
    nodes, weights = np.polynomial.legendre.leggauss(rings)
    return np.array(
        [
            (math.sqrt(area) * math.cos(math.pi * (k + 0.5) / spokes), area, weight / 2 / spokes)
            for area, weight in zip((nodes + 1) / 2, weights, strict=True)
            for k in range(spokes)
        ]
    )


_DISC = _disc_points(rings=4, spokes=5)


def _at_hub(model: Constants, shape: Shape, downwind: float, offset: float, _: float) -> Effect:
    return point_deficit(model, shape, downwind, offset)


def _over_disc(
    model: Constants, shape: Shape, downwind: float, offset: float, radius: float
) -> Effect:
    value = by_downwind = by_offset = by_radius = zero = zeros_like(shape.width * downwind)
    by_shape = Shape(zero, zero, zero)
    for k in range(len(_DISC)):
        along, area, weight = _DISC[k, 0], _DISC[k, 1], _DISC[k, 2]
        distance = sqrt(offset * offset + 2 * offset * radius * along + radius * radius * area)
        point = point_deficit(model, shape, downwind, distance)
        value += weight * point.value
        by_shape = plus(by_shape, weight, point.by_shape)
        by_downwind += weight * point.by_downwind
        by_offset += weight * (offset + radius * along) / distance * point.by_offset
        by_radius += weight * (offset * along + radius * area) / distance * point.by_offset
    return Effect(value, by_shape, by_downwind, by_offset, by_radius)


rotor_deficit = _equation(
    lambda model: _at_hub if model.rotor == "hub" else type(model).disc_deficit or _over_disc
)
