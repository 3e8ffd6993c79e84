"""Wind roses with fewer states, to search on."""

from dataclasses import replace

import numpy as np

from wflo_mdao.plant.wind import WindRose


def main_sector(wind: WindRose, width: float) -> WindRose:
    """The directions in a sector, ``width`` degrees wide, round the commonest one.

    They take the whole rose's probability, so that energy keeps its weight against cost.
    """
    main = wind.directions[np.argmax(wind.probability.sum(axis=1))]
    off = np.round((wind.directions - main + 180.0) % 360.0 - 180.0, 9)
    part = wind.sectors((off == 0) | ((off >= -width / 2) & (off < width / 2)))
    share = part.probability.sum() / wind.probability.sum()
    resource = part.resource and replace(part.resource, shares=part.resource.shares / share)
    return replace(part, probability=part.probability / share, resource=resource)


def one_speed_each(wind: WindRose, directions: int, rated_speed: float) -> WindRose:
    """At most so many directions, each with its frequency and the one speed that gives its mean
    power, for a power that rises with the cube of the speed up to ``rated_speed``."""
    if len(wind.directions) > directions:
        wind = wind.resampled(directions)
    if wind.speeds.shape[1] == 1:
        return wind
    wind = wind.sectors(wind.probability.any(axis=1))
    frequency = wind.probability.sum(axis=1, keepdims=True)
    cube, turbulence = (
        (wind.probability * values).sum(axis=1, keepdims=True) / frequency
        for values in (np.minimum(wind.speeds, rated_speed) ** 3, wind.turbulence)
    )
    resource = wind.resource and replace(wind.resource, edges=None)
    return replace(
        wind, speeds=np.cbrt(cube), probability=frequency, turbulence=turbulence, resource=resource
    )
