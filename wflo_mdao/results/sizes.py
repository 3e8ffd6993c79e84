"""Which bounds and limits hold a design's sizes."""

from typing import Any

import numpy as np

from wflo_mdao.case import Case

_NEAR = 1e-3  # of the bound


def active_bounds(case: Case) -> list[dict[str, Any]]:
    """Each one's key in the case, its side and value, and the number of turbines at it."""
    layout, limits, bounds = case.layout, case.limits, case.sizing.bounds
    sizes = {"hub_height": layout.hub_height, "rotor_radius": layout.rotor_radius}
    checks = []
    for name, values in (sizes | {"rated_power": case.rated_power}).items():
        key, unit = (f"{name}_kw", 1e3) if name == "rated_power" else (name, 1.0)
        for side, end in zip(("lower", "upper"), bounds.get(name, ()), strict=False):
            checks.append((f"sizing.{key}", side, end / unit, values / unit))
    if bounds.keys() & sizes:
        lowest, highest = (layout.hub_height + sign * layout.rotor_radius for sign in (-1, 1))
        checks.append(("limits.ground_clearance", "lower", limits.ground_clearance or 0, lowest))
        checks.append(("limits.tip_height", "upper", limits.tip_height or 0, highest))
    capacity = np.full(len(layout), case.capacity / 1e6)
    if "type" in bounds:  # a limit holds if the least step to a larger type would pass it
        steps = np.subtract.outer([kind.rated_power for kind in case.turbines], case.rated_power)
        if (
            case.capacity + steps[steps > 1].min(initial=np.inf) > (limits.capacity or np.inf)
            and (steps > 1).any()
        ):
            capacity[:] = (limits.capacity or 0) / 1e6
    if limits.capacity and bounds.keys() - {"hub_height"}:
        existing = case.standing.existing_capacity(case.turbines) / 1e6 if case.standing else 0.0
        whole = limits.capacity / 1e6 + existing
        checks.append(("limits.capacity_mw", "upper", whole, capacity + existing))
    return [
        {"key": key, "side": side, "value": value, "turbines": count}
        for key, side, value, values in checks
        if value and (count := int(np.count_nonzero(np.abs(values - value) <= _NEAR * value)))
    ]
