"""Simulated annealing by one-turbine moves."""

import math

from wflo_mdao.arrays import Floats
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.flow.surrogate import pair_field
from wflo_mdao.flow.surrogate.pair_field import PairField, WakeSums
from wflo_mdao.flow.wake_model import Constants
from wflo_mdao.search.surrogate.packed_rules import PackedRules, has_room
from wflo_mdao.siting.borders import pull_inside, tip_of

TRIES = 12
"""Moves tried each time a turbine is taken out, which spreads the cost of doing that."""
_LEAPS = 0.3  # the share of moves whose length is anything up to the site's size
_ACCEPTED = 0.3  # the other moves' length is steered towards this rate of acceptance


@kernel
def anneal(
    model: Constants,
    field: PairField,
    packed: PackedRules,
    geometry: Floats,
    wake_sums: WakeSums,
    temperature: float,
    stride: float,
    draws: Floats,
) -> tuple[float, float]:
    """Move turbines in place, at one temperature.

    ``draws`` holds uniform numbers, (visits, TRIES, 4). Returns the yield and the stride.
    """
    value = pair_field.farm_yield(model, field, geometry, wake_sums)
    turbine = int(draws[0, 0, 0] * geometry.shape[1])
    for visit in range(len(draws)):
        turbine = (turbine + 1) % geometry.shape[1]
        while not packed.free[turbine]:
            turbine = (turbine + 1) % geometry.shape[1]
        worth = -pair_field.shift_wakes(model, field, geometry, turbine, -1.0, wake_sums)
        value, tip = value - worth, tip_of(geometry, turbine)
        for draw in draws[visit]:
            leaps = draw[0] < _LEAPS
            length = stride * math.exp(
                draw[1] * math.log(packed.size / stride) if leaps else 2 * draw[1] - 1
            )
            x = geometry[0, turbine] + length * math.cos(2 * math.pi * draw[2])
            y = geometry[1, turbine] + length * math.sin(2 * math.pi * draw[2])
            x, y, allowed = pull_inside(packed.borders, packed.plot[turbine], x, y, tip)
            accepted = False
            if allowed and has_room(geometry, packed.min_spacing, turbine, x, y):
                offered = pair_field.worth_at(model, field, geometry, turbine, x, y, wake_sums)
                accepted = offered > worth + temperature * math.log(draw[3])
                if accepted:
                    geometry[0, turbine], geometry[1, turbine], worth = x, y, offered
            if not leaps:
                stride = min(
                    max(stride * (1 + 0.002 * (accepted - _ACCEPTED)), 1e-3), packed.size / 3
                )
        value += pair_field.shift_wakes(model, field, geometry, turbine, 1.0, wake_sums)
    return value, stride
