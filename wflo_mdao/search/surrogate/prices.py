"""The efforts of building a surrogate, and of the steps on it."""

import math
from typing import NamedTuple

import numpy as np

from wflo_mdao.flow.surrogate.pair_field import PairField
from wflo_mdao.flow.surrogate.places import EVEN
from wflo_mdao.geometry import packing
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.search.prices import MICROSECOND, NANOSECOND


class StepPrices(NamedTuple):
    """For one surrogate problem."""

    move: float
    layout: float
    """Scoring one."""
    gradient: float
    """A step of a descent."""
    lattice: float
    """Laying one out."""
    call: float
    """Going into a kernel and back, or a repair that has little to do."""


def price_steps(field: PairField, rules: SitingRules, is_mixed: bool) -> StepPrices:
    """A pair of turbines costs more for each direction in which one may wake the other."""
    count, (cone, angle) = len(rules.plot), field.reach
    directions = len(field.polynomials)
    waking = directions * (angle + math.atan(2 * cone / rules.size)) / math.pi
    pair = NANOSECOND * (5 + 2 * waking) * (1 + is_mixed) + 10 * NANOSECOND * bool(
        len(field.limits)
    )
    place = 0.9 * MICROSECOND * (len(field.places) > len(EVEN))
    layout = count * (count * pair / 2 + 3 * NANOSECOND * directions + place / 3)
    borders = _price_borders(rules)
    return StepPrices(
        move=0.2 * MICROSECOND + place + 1.5 * borders + 1.4 * count * pair,
        layout=layout,
        gradient=2.5 * layout + count * borders,
        lattice=MICROSECOND * (2 + 0.5 * count) + 4 * count * borders,
        call=MICROSECOND * (30 + 0.3 * count),
    )


def _price_borders(rules: SitingRules) -> float:
    """Finding a point's distance from a plot's borders, beyond what that takes on a plain site."""
    layers = rules.borders.layers[len(rules.plots) :]
    scans = 12 + 2 * (layers[:, packing.STOP] - layers[:, packing.SETTINGS])
    each = np.where(layers[:, packing.EDGE_TREE] > 0, 300, scans)
    return NANOSECOND * max(each.sum() / len(rules.plots) - 120, 0.0)


def price_field(wind: WindRose) -> float:
    """Fitting a pair field to a rose."""
    return 3e-3 + 1.5 * MICROSECOND * wind.probability.size
