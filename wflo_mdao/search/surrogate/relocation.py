"""Sends weak turbines to the best vacancies."""

import math

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.compiled.jit import kernel
from wflo_mdao.flow.surrogate import pair_field
from wflo_mdao.flow.surrogate.pair_field import PairField, WakeSums
from wflo_mdao.flow.wake_model import Constants
from wflo_mdao.geometry.borders import pull_inside, tip_of
from wflo_mdao.search.surrogate.packed_rules import PackedRules, has_room

_AWAY = 3.0  # rotor radii; a turbine put nearer to its old place would slide back


@kernel
def weigh_places(
    model: Constants,
    field: PairField,
    geometry: Floats,
    wake_sums: WakeSums,
    turbines: Indices,
    places: Floats,
    worths: Floats,
) -> None:
    """Fill in what each of some turbines would add to the farm without it, if it stood at its
    column of ``places``. The wake sums are left as the geometry's."""
    pair_field.farm_yield(model, field, geometry, wake_sums)
    for k, turbine in enumerate(turbines):
        pair_field.shift_wakes(model, field, geometry, turbine, -1.0, wake_sums)
        worths[k] = pair_field.worth_at(
            model, field, geometry, turbine, places[0, k], places[1, k], wake_sums
        )
        pair_field.shift_wakes(model, field, geometry, turbine, 1.0, wake_sums)


@kernel
def relocate(
    model: Constants,
    field: PairField,
    packed: PackedRules,
    geometry: Floats,
    wake_sums: WakeSums,
    turbines: Indices,
    offers: Floats,
) -> None:
    """Move each of some turbines in turn to the best of its offers that has room.

    ``offers`` is (turbine, point, 2), and points outside are put on the border. The wake sums must
    be the geometry's.
    """
    for k, turbine in enumerate(turbines):
        pair_field.shift_wakes(model, field, geometry, turbine, -1.0, wake_sums)
        old_x, old_y, best = geometry[0, turbine], geometry[1, turbine], -math.inf
        tip = tip_of(geometry, turbine)
        for offer in offers[k]:
            x, y, allowed = pull_inside(
                packed.borders, packed.plot[turbine], offer[0], offer[1], tip
            )
            allowed &= math.hypot(x - old_x, y - old_y) > _AWAY * field.radius
            if allowed and has_room(geometry, packed.min_spacing, turbine, x, y):
                worth = pair_field.worth_at(model, field, geometry, turbine, x, y, wake_sums)
                if worth > best:
                    geometry[0, turbine], geometry[1, turbine], best = x, y, worth
        pair_field.shift_wakes(model, field, geometry, turbine, 1.0, wake_sums)
