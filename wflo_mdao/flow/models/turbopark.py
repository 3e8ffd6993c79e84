"""Ørsted's TurbOPark: a Gaussian wake that widens ever more slowly as its own turbulence fades.

Pedersen, Svensson, Poulsen and Nygaard (2022). Ørsted's code drops a wake beyond 2σ + R. This keeps
it, so that the yield is smooth.
"""

from dataclasses import dataclass
from typing import Literal

from wflo_mdao.compiled.elementary import log
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, maximum, minimum, sqrt, where
from wflo_mdao.flow.models.gaussian import deficit_at_point, deficit_over_rotor
from wflo_mdao.flow.wake_model import (
    UNCHANGED,
    Constants,
    Effect,
    Emission,
    Shape,
    WakeModel,
    plus,
)
from wflo_mdao.options import Positive

_AMBIENT, _DECAY = 1.5, 0.8  # Frandsen's added turbulence is 1 / (1.5 + 0.8 (x/D) / √CT)
_THRUST_LIMIT = 0.96  # in the initial width only
_FLOOR = 1e-6  # keeps still air and a stopped rotor finite
_REACH = 5.0  # standard deviations; further out, the squared deficit is under 1e-10 of its peak
_TANGENT = 70.0  # initial widths downwind, about 20 diameters


@inline
def _sigma(model: Constants, shape: Shape, downwind: float) -> Effect:
    """The wake's standard deviation. A shape is CT D²/8, εD, and the ambient turbulence."""
    length, intensity = sqrt(8 * shape.strength + _FLOOR), shape.growth
    start, travel = _AMBIENT * intensity, _DECAY * intensity * downwind / length
    end = start + travel
    first, last = sqrt(start * start + 1), sqrt(end * end + 1)
    grown = last - first - log(start * (last + 1) / (end * (first + 1)))
    scale, rate = model.expansion / _DECAY * length, last / end
    by_strength = 4 * scale * (grown - rate * travel) / (length * length)
    by_shape = Shape(by_strength, 1.0, scale * (last - first) / intensity)
    return Effect(
        shape.width + scale * grown, by_shape, model.expansion * intensity * rate, 0.0, 0.0
    )


@dataclass(frozen=True, kw_only=True)
class Turbopark(WakeModel):
    """Wakes and their mirror images are averaged over the rotor, and add in squares."""

    rotor: Literal["hub", "average"] = "average"
    expansion: Positive = 0.04
    """The paper's A."""

    scales_with_target = True
    mirrored = True

    def edge_width(self, downwind: float, turbulence: float) -> float:
        """σ at a thrust coefficient of 0.8, without the wake's own turbulence."""
        return 0.32 + self.expansion * turbulence * downwind

    @staticmethod
    def emit(
        model: Constants, thrust: Lanes, turbulence: Lanes, radius: float, height: float
    ) -> Emission:
        """The initial width is 0.25 √β D."""
        per_root = 1 / sqrt(1 - minimum(thrust, _THRUST_LIMIT))
        epsilon = 0.25 * sqrt(0.5 + 0.5 * per_root)
        slope = where(thrust < _THRUST_LIMIT, per_root * per_root * per_root / (128 * epsilon), 0.0)
        return Emission(
            Shape(0.5 * radius**2 * thrust, 2 * radius * epsilon, maximum(turbulence, _FLOOR)),
            Shape(0.5 * radius**2, 2 * radius * slope, 0.0),
            Shape(0.0, 0.0, 1.0),
            Shape(radius * thrust, 2 * epsilon, 0.0),
            UNCHANGED,
        )

    @staticmethod
    def deficit(model: Constants, shape: Shape, downwind: float, offset: float) -> Effect:
        """At a point."""
        return deficit_at_point(shape, _sigma(model, shape, downwind), offset)

    @staticmethod
    def disc_deficit(
        model: Constants, shape: Shape, downwind: float, offset: float, radius: float
    ) -> Effect:
        """The mean over a rotor."""
        return deficit_over_rotor(shape, _sigma(model, shape, downwind), offset, radius)

    @staticmethod
    def edge(model: Constants, shape: Shape, downwind: float) -> Effect:
        """2σ."""
        sigma = _sigma(model, shape, downwind)
        by_shape = plus(UNCHANGED, 2.0, sigma.by_shape)
        return Effect(2 * sigma.value, by_shape, 2 * sigma.by_downwind, 0.0, 0.0)

    @staticmethod
    def reach(model: Constants, shape: Shape) -> tuple[Lanes, Lanes]:
        """σ is concave, so it lies under any of its tangents."""
        downwind = _TANGENT * shape.width
        sigma = _sigma(model, shape, downwind)
        return _REACH * (sigma.value - sigma.by_downwind * downwind), _REACH * sigma.by_downwind
