"""``existing`` and ``neighbours``: the turbines that stand already."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_TURBINES, check_size
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.standing import Standing, joined
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.sections.layout import LayoutSection, refuse_grounded_rotors

_SAME_PLACE = 10.0  # m, by which two sources may differ


def build_standing(
    existing: LayoutSection | None,
    neighbours: LayoutSection | None,
    turbines: Sequence[TurbineType],
    site: Site,
) -> Standing | None:
    """The turbines of the two sections, if there are any."""
    sections = {"existing": existing, "neighbours": neighbours}
    layouts = {
        key: _listed(key, section, turbines, site) for key, section in sections.items() if section
    }
    if not layouts:
        return None
    layout = joined(turbines, *layouts.values())
    check_size(len(layout), MAX_TURBINES, "turbines", " and ".join(layouts))
    return Standing(layout, len(layouts.get("existing", ())))


def refuse_turbines_listed_twice(
    layout: Layout | None, standing: Standing | None, least_in_layout: float
) -> None:
    """Refuse two turbines in one place. No spacing is checked among standing turbines, so two of
    those are one if each rotor reaches the other's tower."""
    parts = {"layout": layout.geometry if layout else np.empty((4, 0))}
    if standing:
        parts["existing"], parts["neighbours"] = np.hsplit(
            standing.layout.geometry, [standing.existing]
        )
    labels = [
        f"turbine {k + 1} of {key}" for key, part in parts.items() for k in range(part.shape[1])
    ]
    x, y, _, radius = np.hstack(list(parts.values()))
    new = len(layout or ())
    radius[:new] = _SAME_PLACE
    points = np.column_stack([x, y])
    distances, nearest = KDTree(points).query(points, k=2)
    for row in np.flatnonzero(distances[:, 1] < radius).tolist():
        other = next(k for k in nearest[row] if k != row)
        if distances[row, 1] < (least_in_layout if max(row, other) < new else radius[other]):
            raise InputError(
                f"{labels[row]} and {labels[other]} stand {distances[row, 1]:.3g} m apart, at "
                f"({x[row]:.0f}, {y[row]:.0f}), so the same turbine is listed twice; remove one"
            )


def _listed(
    key: str, section: LayoutSection, turbines: Sequence[TurbineType], site: Site
) -> Layout:
    if section.count is not None:
        raise InputError(f"{key}.count: these turbines stand already; give a file or a table")
    layout = section.listed(turbines, Frame.of(site), key)
    assert layout is not None
    refuse_grounded_rotors(layout, key)
    return layout
