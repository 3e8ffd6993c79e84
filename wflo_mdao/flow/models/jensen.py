"""Jensen's top-hat wake (Kirchner-Bossi and Porté-Agel 2018, eq. 3)."""

from dataclasses import dataclass
from typing import Literal

from wflo_mdao.compiled.lanes import Lanes, where
from wflo_mdao.flow.overlap import covered_share
from wflo_mdao.flow.wake_model import (
    UNCHANGED,
    Constants,
    Effect,
    Emission,
    Shape,
    WakeModel,
    momentum_deficit,
)
from wflo_mdao.options import NonNegative


@dataclass(frozen=True, kw_only=True)
class TopHatProfile(WakeModel):
    """A cone of radius width + growth × distance, with a deficit of strength / radius² inside."""

    rotor: Literal["hub", "average"] = "average"

    uses_turbulence = False
    rigid = True

    @staticmethod
    def deficit(model: Constants, shape: Shape, downwind: float, offset: float) -> Effect:
        """All or nothing."""
        cone = shape.width + shape.growth * downwind
        per_cone = where(cone > offset, 1 / cone, 0.0)
        value = shape.strength * per_cone * per_cone
        by_cone = -2 * value * per_cone
        by_shape = Shape(per_cone * per_cone, by_cone, by_cone * downwind)
        return Effect(value, by_shape, by_cone * shape.growth, 0.0, 0.0)

    @staticmethod
    def disc_deficit(
        model: Constants, shape: Shape, downwind: float, offset: float, radius: float
    ) -> Effect:
        """In proportion to the exact overlap."""
        cone = shape.width + shape.growth * downwind
        per_cone = 1 / cone
        inside = shape.strength * per_cone * per_cone
        share, share_by_cone, by_radius, by_offset = covered_share(cone, radius, offset)
        by_cone = inside * (share_by_cone - 2 * share * per_cone)
        by_shape = Shape(share * per_cone * per_cone, by_cone, by_cone * downwind)
        return Effect(
            inside * share, by_shape, by_cone * shape.growth, inside * by_offset, inside * by_radius
        )

    @staticmethod
    def edge(model: Constants, shape: Shape, downwind: float) -> Effect:
        """The cone's radius."""
        cone = shape.width + shape.growth * downwind
        return Effect(cone, Shape(0.0, 1.0, downwind), shape.growth, 0.0, 0.0)

    @staticmethod
    def reach(model: Constants, shape: Shape) -> tuple[Lanes, Lanes]:
        """The cone itself."""
        return shape.width, shape.growth


@dataclass(frozen=True, kw_only=True)
class Jensen(TopHatProfile):
    """The cone starts at the rotor's rim and widens by ``decay``."""

    decay: NonNegative = 0.04

    @staticmethod
    def emit(
        model: Constants, thrust: Lanes, turbulence: Lanes, radius: float, height: float
    ) -> Emission:
        """The deficit starts at 1 − √(1 − CT)."""
        initial, slope = momentum_deficit(thrust)
        return Emission(
            Shape(initial * radius**2, radius, model.decay),
            Shape(slope * radius**2, 0.0, 0.0),
            UNCHANGED,
            Shape(2 * radius * initial, 1.0, 0.0),
            UNCHANGED,
        )
