"""The bounds and limits on a design's sizes, and which of them hold it."""

from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.design import Margin, least_margin
from wflo_mdao.assessment.records import Record
from wflo_mdao.case import Case
from wflo_mdao.plant.farm import Plant

_NEAR = 1e-3  # of the bound
_BOUNDS = {
    "sizing.hub_height": ("hub height", "m"),
    "sizing.rotor_radius": ("rotor radius", "m"),
    "sizing.rated_power_kw": ("rated power", "kW"),
    "limits.ground_clearance": ("ground clearance", "m"),
    "limits.tip_height": ("tip height", "m"),
    "limits.capacity_mw": ("capacity", "MW"),
    "limits.capital": ("capital", ""),
}


class ActiveBound(Record):
    """A bound or a limit, by its key in the case, and the number of turbines at it."""

    key: str
    side: str
    value: float
    turbines: int


class _Bound(NamedTuple):
    key: str
    side: str
    value: float
    values: Floats | float
    """Each turbine's, or the farm's."""
    step: float = 0.0
    """The least by which that can rise, if it is no continuous size."""

    @property
    def room(self) -> Floats | float:
        return self.value - self.values if self.side == "upper" else self.values - self.value

    @property
    def near(self) -> float:
        return max(_NEAR * self.value, self.step - 1e-9)


def active_bounds(case: Case, plant: Plant, capital: float) -> list[ActiveBound]:
    """Find those that any turbine stands at."""
    found = []
    for bound in _list_bounds(case, plant, capital):
        room = np.broadcast_to(bound.room, len(plant.layout))
        if count := int(np.sum((room <= bound.near) & (room >= -_NEAR * bound.value))):
            found.append(
                ActiveBound(key=bound.key, side=bound.side, value=bound.value, turbines=count)
            )
    return found


def size_margins(case: Case, plant: Plant, capital: float) -> list[Margin]:
    """How far a design is within each."""
    margins = []
    for bound in _list_bounds(case, plant, capital):
        name, unit = _BOUNDS[bound.key]
        unit = unit or (case.economics and case.economics.currency) or ""
        rule = f"{'least' if bound.side == 'lower' else 'greatest'} {name} of {bound.value:,.10g}"
        margins += least_margin(f"{rule} {unit}".strip(), bound.room, unit, bound.near)
    return margins


def _list_bounds(case: Case, plant: Plant, capital: float) -> list[_Bound]:
    layout, limits, bounds = plant.layout, case.limits, []
    sizes = {"hub_height": layout.hub_height, "rotor_radius": layout.rotor_radius}
    for name, values in (sizes | {"rated_power": plant.rated_power}).items():
        key, unit = (f"{name}_kw", 1e3) if name == "rated_power" else (name, 1.0)
        for side, end in zip(("lower", "upper"), case.sizing.bounds.get(name, ()), strict=False):
            bounds.append(_Bound(f"sizing.{key}", side, end / unit, values / unit))
    lowest, highest = (layout.hub_height + sign * layout.rotor_radius for sign in (-1, 1))
    bounds.append(_Bound("limits.ground_clearance", "lower", limits.ground_clearance or 0, lowest))
    bounds.append(_Bound("limits.tip_height", "upper", limits.tip_height or 0, highest))
    if limits.capacity:
        steps = np.subtract.outer([kind.rated_power for kind in case.turbines], plant.rated_power)
        step = steps[steps > 1].min() if "type" in case.sizing.bounds and (steps > 1).any() else 0.0
        most, built = np.add([limits.capacity, plant.capacity], plant.existing_capacity) / 1e6
        bounds.append(_Bound("limits.capacity_mw", "upper", most, built, step / 1e6))
    bounds.append(_Bound("limits.capital", "upper", limits.capital or 0, capital))
    return [bound for bound in bounds if bound.value]
