"""The speed bins in which a climate is modelled."""

from collections.abc import Sequence

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.plant.resource import SPEED_UP, LocalResource
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose, weibull_probability

_RARE = 3e-5  # of a sector's time
_Four = tuple[Floats, Floats, Floats, Floats]


def bin_sectors(
    columns: dict[str, Floats],
    turbines: Sequence[TurbineType],
    resource: LocalResource | None,
    step: float,
    *,
    sheared: bool,
    by_shares: bool,
) -> tuple[_Four, _Four]:
    """Bin Weibull sectors at the speeds that can give power; also return parameters and edges."""
    direction = columns["direction"] % 360
    last = max(step, *(turbine.power.knots[-1] for turbine in turbines))
    # With shear, a hub at another height than the rose's meets other speeds than the rose's.
    speeds = step * np.arange(1, last * (1.28 if sheared else 1) / step + 1e-9)
    useful = np.flatnonzero(sum(turbine.power(speeds) for turbine in turbines))
    if resource:  # up to where the calmest place stops, or the wind all but never blows
        rare = (columns["weibull_a"] * (-np.log(_RARE)) ** (1 / columns["weibull_k"])).max()
        top = min(rare, (last + 1) / max(resource.values[:, :, SPEED_UP].min(), 0.4))
        speeds = step * np.arange(1, top / step + 1)
    elif by_shares and not sheared:
        speeds = np.append(speeds, speeds[-1] + step)
    elif len(useful) and not sheared:
        speeds = speeds[useful[0] : useful[-1] + 1]
    edges = np.append(speeds, speeds[-1] + step) - step / 2
    order = np.argsort(direction)
    frequency, scale, shape = (
        columns[name][order] for name in ("frequency", "weibull_a", "weibull_k")
    )
    with np.errstate(over="ignore"):
        probability = weibull_probability(frequency, scale, shape, edges)
    states = direction[order], speeds, probability, columns["turbulence"][order, None]
    return states, (frequency, scale, shape, edges)


def bin_width(rose: WindRose, turbines: Sequence[TurbineType], usual_step: float) -> float:
    """At the hubs. It is rounded, so that the curves keep a grid that is quick to look up."""
    gaps = np.diff(np.unique(rose.speeds[rose.probability > 0]))
    step = float(np.median(gaps)) if len(gaps) > 8 else usual_step
    speed_up = rose.usual_speed_up(float(np.mean([kind.hub_height for kind in turbines])))
    return float(max(round(5 * step * speed_up), 1) / 5 if step >= 0.2 else step)
