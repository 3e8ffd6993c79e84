"""Puts a layout mode in front of a farm's model."""

from dataclasses import replace

import numpy as np
import openmdao.api as om
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from wflo_mdao.case import Case
from wflo_mdao.geometry.grids import deepest_cells, depth_on_site, grid_axes
from wflo_mdao.geometry.rules import SitingRules
from wflo_mdao.model.components.placement import ArrayLayout, ChosenPositions, ChosenTurbines
from wflo_mdao.plant.design import ArrayMode, BinaryMode
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.standing import cleared


def with_every_position(case: Case) -> Case:
    """For a free count, the case with a turbine at each allowed position. Otherwise the case."""
    if not (isinstance(case.placement, BinaryMode) and case.has_free_count):
        return case
    own = case.layout
    x, y = case.placement.positions
    return replace(
        case, layout=Layout.of(x, y, own.hub_height[0], own.rotor_radius[0], own.kind[0])
    )


def add_placement(model: om.Group, case: Case) -> tuple[str, ...]:
    """Add the case's layout mode, started near its layout. Return the variables that it sets."""
    count = len(case.layout)
    if isinstance(case.placement, ArrayMode):
        site = cleared(case.site, case.standing, case.least_rotor_radius.min())
        rules = SitingRules.of(site, count)
        model.add_subsystem("placement", ArrayLayout(rules=rules), promotes=["*"])
        model.set_input_defaults("array_spacing", _widest_square_grid(case, rules), units="m")
        model.set_input_defaults("array_orientation", 0.0, units="deg")
        model.set_input_defaults("array_offset", np.zeros(2))
        return ("x", "y")
    if isinstance(case.placement, BinaryMode):
        positions, free = case.placement.positions, case.placement.free_count
        chosen = np.zeros(positions.shape[1])
        chosen[linear_sum_assignment(cdist(case.layout.geometry[:2].T, positions.T))[1]] = 1.0
        part = (
            ChosenTurbines(count=len(chosen))
            if free
            else ChosenPositions(positions=positions, count=count)
        )
        model.add_subsystem("placement", part, promotes=["*"])
        model.set_input_defaults("chosen", chosen)
        return ("built",) if free else ("x", "y")
    return ()


def array_spacing_bounds(case: Case) -> tuple[float, float]:
    """From the least allowed spacing, but at least one rotor diameter, to the site's size."""
    least = max(case.site.min_spacing, 1.0) * 2 * case.layout.rotor_radius.min()
    return least, max(case.site.size, 2 * least)


def _widest_square_grid(case: Case, rules: SitingRules) -> np.ndarray:
    least, most = array_spacing_bounds(case)
    for step in np.geomspace(most, least, 60):
        cells = deepest_cells(rules, np.full(2, step), 0.0, np.zeros(2))
        points = case.site.bounds.mean(axis=0)[:, None] + step * grid_axes(0.0) @ cells
        if depth_on_site(rules, points).min() >= 0:
            break
    return np.full(2, step)
