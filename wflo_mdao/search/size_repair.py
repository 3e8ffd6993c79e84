"""Repairs turbine sizes against the height, capacity and spacing limits."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.search.farm_variables import FIXED, FarmVariables, Ratings

Bounds = tuple[Floats, Floats]
_HEIGHT, _RADIUS = 2, 3


def repair_sizes(farm: FarmVariables, design: Floats, bounds: Bounds) -> Floats:
    """Shrink rotors only as far as needed, and then put hubs between the two height limits."""
    limits = farm.limits
    if limits.capacity and farm.ratings:
        design = _cap_ratings(farm.ratings, limits.capacity, design, bounds)
    clearance, tip = limits.ground_clearance or 0.0, limits.tip_height or np.inf
    lowest, highest = (farm.bound(side, design)[_HEIGHT] for side in bounds)
    most = np.minimum(np.minimum(highest - clearance, tip - lowest), (tip - clearance) / 2)
    design = _clip_row(farm, design, _RADIUS, 0.0, most, bounds)
    radius = farm.geometry(design)[_RADIUS]
    capacity = farm.rated_power_per_square_radius @ radius**2 if limits.capacity else 0.0
    if limits.capacity and capacity > limits.capacity:
        most = radius * np.sqrt(limits.capacity / capacity)
        design = _clip_row(farm, design, _RADIUS, 0.0, most, bounds)
        radius = farm.geometry(design)[_RADIUS]
    return _clip_row(farm, design, _HEIGHT, radius + clearance, tip - radius, bounds)


def _cap_ratings(ratings: Ratings, capacity: float, design: Floats, bounds: Bounds) -> Floats:
    """Lower all ratings towards their bounds, or take the next smaller type for the largest."""
    watts, varied = ratings.watts(design), ratings.columns != FIXED
    if watts.sum() <= capacity or not varied.any():
        return design
    design, columns = design.copy(), ratings.columns[varied]
    if ratings.of_types is None:
        spare = watts[varied] - bounds[0][columns]
        design[columns] -= spare * min((watts.sum() - capacity) / max(spare.sum(), 1.0), 1.0)
        return design
    while watts.sum() > capacity and (largest := watts[varied].max()) > ratings.of_types.min():
        smaller = np.where(ratings.of_types < largest, ratings.of_types, 0.0)
        design[columns[np.argmax(watts[varied])]] = np.argmax(smaller)
        watts = ratings.watts(design)
    return np.clip(design, *bounds)


def shrink_apart(farm: FarmVariables, design: Floats, bounds: Bounds) -> Floats:
    """Shrink the rotors of each pair that stands too close, as far as their bounds allow."""
    geometry = farm.geometry(design)
    radius, pairs = geometry[_RADIUS], farm.rules.near_pairs(geometry)
    spacing, spare = farm.rules.min_spacing, radius - farm.bound(bounds[0], design)[_RADIUS]
    excess = np.maximum(-farm.rules.gaps(geometry, pairs), 0.0)
    share = np.zeros_like(radius)
    for end in pairs:
        np.maximum.at(share, end, excess / np.maximum(spacing * spare[pairs].sum(axis=0), 1e-9))
    return _clip_row(farm, design, _RADIUS, 0.0, radius - share * spare, bounds)


def _clip_row(
    farm: FarmVariables,
    design: Floats,
    row: int,
    least: Floats | float,
    most: Floats,
    bounds: Bounds,
) -> Floats:
    """Clip one row of the geometry. A shared size meets the limits of all its turbines."""
    design, varied = design.copy(), farm.varied[row]
    np.maximum.at(design, farm.columns[row, varied], np.broadcast_to(least, varied.shape)[varied])
    np.minimum.at(design, farm.columns[row, varied], most[varied])
    return np.clip(design, *bounds)
