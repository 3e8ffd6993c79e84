"""The turbines that stand before a layout is built."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from wflo_mdao.errors import InputError
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Circle, Site
from wflo_mdao.plant.turbine import TurbineType, rated_powers


@dataclass(frozen=True, eq=False)
class Standing:
    """Fixed turbines that cast wakes and need room: the owner's, and then the neighbours'."""

    layout: Layout
    existing: int
    """How many are the owner's. Only their losses count."""

    def existing_capacity(self, turbines: Sequence[TurbineType]) -> float:
        """The rated power of the owner's, W."""
        return float(rated_powers(turbines, self.layout)[: self.existing].sum())


def cleared(site: Site, standing: Standing | None, rotor_radius: float) -> Site:
    """The site less the ground on which such a rotor would be too close to a standing turbine."""
    if standing is None:
        return site
    x, y, _, radius = standing.layout.geometry
    reach = site.min_spacing * (radius + rotor_radius)
    near = shapely.distance(site.region, shapely.points(x, y)) < reach
    circles = map(Circle, x[near].tolist(), y[near].tolist(), reach[near].tolist())
    site = replace(site, exclusions=(*site.exclusions, *circles))
    if site.region.is_empty:
        raise InputError(
            "the existing and neighbouring turbines leave no ground to build on. Widen "
            "site.boundary, or lower site.min_spacing."
        )
    return site


def joined(turbines: Sequence[TurbineType], *layouts: Layout) -> Layout:
    """The turbines of several layouts in one, without their names."""
    x, y, hub_height, rotor_radius = np.hstack([layout.geometry for layout in layouts])
    kind = np.hstack([layout.kind for layout in layouts])
    rating = np.hstack([rated_powers(turbines, layout) for layout in layouts])
    return Layout(x, y, hub_height, rotor_radius, kind, rated_power=rating)
