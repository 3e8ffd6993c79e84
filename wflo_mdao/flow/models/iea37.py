"""The simplified Gaussian wake of the IEA Wind Task 37 layout case studies."""

import math
from dataclasses import dataclass

from wflo_mdao.compiled.lanes import Lanes
from wflo_mdao.flow.models.gaussian import GaussianProfile
from wflo_mdao.flow.wake_model import UNCHANGED, Constants, Emission, Shape
from wflo_mdao.options import NonNegative, Share


@dataclass(frozen=True, kw_only=True)
class Iea37(GaussianProfile):
    """σ = growth × distance + D/√8, with one thrust coefficient at every speed."""

    growth: NonNegative = 0.0324555
    thrust_coefficient: Share = 8 / 9

    uses_turbulence = False
    constant_thrust = True

    def edge_width(self, downwind: float, turbulence: float) -> float:
        """σ."""
        return math.sqrt(1 / 8) + self.growth * downwind

    @staticmethod
    def emit(
        model: Constants, thrust: Lanes, turbulence: Lanes, radius: float, height: float
    ) -> Emission:
        """The turbine's own thrust curve plays no part."""
        loading, narrowing = model.thrust_coefficient * radius, math.sqrt(0.5)
        shape = Shape(0.5 * loading * radius, narrowing * radius, model.growth)
        return Emission(shape, UNCHANGED, UNCHANGED, Shape(loading, narrowing, 0.0), UNCHANGED)
