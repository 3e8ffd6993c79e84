"""How many wind directions it takes for a farm's yield to converge.

Seen from a turbine, the edge of a wake spans an angle that shrinks with distance. Where the step
between directions is wider than that, a search gains by hiding turbines between them.

The step is at most 2.5 times that angle. The edge's width is the wake's σ, or 0 for a top hat.
Averaging over the rotor adds D/4 in quadrature, and adding in squares divides by √2. Distances
count up to 45 D, or 20 D for a top hat, since pairs further apart add little to the loss.
"""

import math

from wflo_mdao.flow.wake_model import WakeModel

COUNTS = (120, 180, 240, 360, 540, 720, 1080, 1440)
_STEP = 2.5  # standard deviations; the farthest pair's loss then ripples by 8% with its bearing
_FARTHEST, _FARTHEST_TOP_HAT = 45.0, 20.0  # diameters, beyond which pairs add little to the loss
_ROTOR = 0.25  # a disc's standard deviation across the wind, in diameters


def converged_count(model: WakeModel, extent: float, turbulence: float) -> int:
    """The fewest of ``COUNTS`` for a farm that is ``extent`` rotor diameters across."""
    downwind = min(max(extent, 1.0), _FARTHEST_TOP_HAT if model.rigid else _FARTHEST)
    width = math.hypot(model.edge_width(downwind, turbulence), _ROTOR * (model.rotor == "average"))
    width /= math.sqrt(2) if model.sums_squares else 1.0
    enough = (count for count in COUNTS if 2 * math.pi / count <= _STEP * width / downwind)
    return next(enough, COUNTS[-1])
