"""Turbines of several sizes, types or stages in one pair field.

Its kernels take a ``Mix``, or ``None`` for turbines that are alike, and are compiled for each. With
a mix, a geometry has a fifth row: each turbine's *size*, which is its row in the mix.
"""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import inline
from wflo_mdao.compiled.lanes import Lanes, gather, maximum, sqrt, where
from wflo_mdao.flow.solver.steps import ABREAST
from wflo_mdao.flow.wake_model import Constants, Shape, rotor_deficit

SIZE = 4
STRENGTH, WIDTH, GROWTH, SPEED_UP, HEIGHT, RADIUS, WORTH, RATING = range(8)
_COLUMNS = 8


class Mix(NamedTuple):
    """The turbine sizes on offer. Yields and values are in one unit for all."""

    sizes: Floats
    """For each: its wake's shape, its free wind, its hub and rotor, what building it is worth apart
    from its yield, and its rated power."""
    flat: Floats
    """The same in one row."""
    polynomials: Floats
    by_power: Floats
    """For each, those of a pair field."""
    capacity: float
    """The most rated power in all."""
    resizes: bool
    """Whether a turbine may take another size."""
    stiffness: float = 0.0
    """What a wholly lost spacing costs an annealing, times its temperature."""
    together: Floats = np.empty(0)
    """Where the sizes are stages of like turbines: for each pair, flat, the share of the second's
    worth that it earns while the first runs too."""
    weights: Floats = np.empty(0)
    """And each stage's factor on what places are worth."""


@inline
def deficits_between(
    model: Constants, mix: Mix, own: int, others: Lanes, along: Lanes, across: Lanes
) -> tuple[Lanes, Lanes]:
    """The deficits that a turbine causes at others so far downwind and aside, and that they cause
    at it in the opposite wind, as shares of the waked turbine's free wind."""
    size = mix.sizes[own]
    if len(mix.together):
        return _between_stages(model, mix, own, others, along, across)
    strength, width, growth, speed_up = gather(mix.flat, _COLUMNS * others, 4)
    height, radius = gather(mix.flat, _COLUMNS * others + HEIGHT, 2)
    above, downwind = height - size[HEIGHT], maximum(along, ABREAST)
    offset = sqrt(across * across + above * above)
    shape = Shape(size[STRENGTH], size[WIDTH], size[GROWTH])
    theirs = rotor_deficit(model, shape, downwind, offset, radius).value
    ours = rotor_deficit(
        model, Shape(strength, width, growth), downwind, offset, size[RADIUS]
    ).value
    if not model.scales_with_target:
        theirs, ours = theirs * size[SPEED_UP] / speed_up, ours * speed_up / size[SPEED_UP]
    return where(along > ABREAST, theirs, 0.0), where(along > ABREAST, ours, 0.0)


@inline
def _between_stages(
    model: Constants, mix: Mix, own: int, others: Lanes, along: Lanes, across: Lanes
) -> tuple[Lanes, Lanes]:
    """The same for stages: a wake counts for the share of the time that both turbines operate."""
    size, stages = mix.sizes[own], len(mix.sizes)
    shape, offset = Shape(size[STRENGTH], size[WIDTH], size[GROWTH]), maximum(across, -across)
    share = rotor_deficit(model, shape, maximum(along, ABREAST), offset, size[RADIUS]).value
    share = where(along > ABREAST, share, 0.0)
    (theirs,) = gather(mix.together, stages * own + others, 1)
    (ours,) = gather(mix.together, stages * others + own, 1)
    if model.sums_squares:
        theirs, ours = sqrt(theirs), sqrt(ours)
    return share * theirs, share * ours


@inline
def place_weight(mix: Mix | None, geometry: Floats, turbine: int) -> float:
    """A turbine's weight on the value map."""
    if mix is None:
        return 1.0
    return mix.weights[int(geometry[SIZE, turbine])] if len(mix.weights) else 1.0


@inline
def resize(mix: Mix, geometry: Floats, turbine: int, size: int) -> None:
    """Give a turbine a size."""
    geometry[2, turbine], geometry[3, turbine] = mix.sizes[size, HEIGHT], mix.sizes[size, RADIUS]
    geometry[SIZE, turbine] = size


@inline
def spare_capacity(mix: Mix, geometry: Floats) -> float:
    """What is left of the limit on rated power."""
    spare = mix.capacity
    for size in geometry[SIZE]:
        spare -= mix.sizes[int(size), RATING]
    return spare
