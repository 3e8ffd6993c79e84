"""``wind.directions``: the directions on which a climate is modelled."""

import numpy as np

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_VALUES, check_size
from wflo_mdao.files.notices import warn
from wflo_mdao.flow.directions import COUNTS, converged_count
from wflo_mdao.flow.wake_model import WakeModel
from wflo_mdao.plant.farm import USUAL_FLOW_SIZE, Plant
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.sections.wind import WindSection

_WIDEST_SECTOR = 90.0  # degrees


def modelled_wind(section: WindSection, plant: Plant, wake: WakeModel) -> WindRose:
    """The plant's climate on the directions that were asked for, or that its wakes need."""
    given = plant.given_wind
    count: int | str = section.directions
    if count == "auto":
        count = _needed(plant, wake) if _has_sectors(section, given) else "given"
    if isinstance(count, str):
        return given
    if len(given.directions) == 1 and count > 1:
        raise InputError("wind.directions: one direction cannot be resampled; use 'given'")
    check_size(count * given.speeds.shape[1], MAX_VALUES, "directions × speeds", "wind")
    return given.resampled(count)


def _has_sectors(section: WindSection, given: WindRose) -> bool:
    """Two or three directions with steady speeds are those directions, and no climate."""
    if given.sector_width <= _WIDEST_SECTOR:
        return len(given.directions) > 1
    count, is_steady = len(given.directions), "speed" in (section.table or {})
    warn(
        f"{section.place}: the wind comes from {count} directions alone. To spread each over a "
        "sector, set wind.directions to 360."
        if is_steady
        else f"{section.place}: each of the {count} directions is spread over "
        f"{given.sector_width:g}°. For those directions alone, set wind.directions to given."
    )
    return not is_steady


def _needed(plant: Plant, wake: WakeModel) -> int | str:
    given, diameter = plant.given_wind, 2 * float(np.median(plant.layout.rotor_radius))
    extent = float(np.hypot(*np.ptp(plant.site.bounds, axis=0))) / diameter
    weights = given.probability * given.speeds**2 + 1e-300  # light winds are far more turbulent
    count = converged_count(wake, extent, float(np.average(given.turbulence, weights=weights)))
    if given.sector_width <= 360 / count + 1e-9:
        return "given"
    each = plant.flow_size / len(plant.wind.directions)
    room = min(USUAL_FLOW_SIZE / each, MAX_VALUES / given.speeds.shape[1])
    fitting = max(n for n in COUNTS if n <= max(min(count, room), COUNTS[0]))
    if fitting < count:
        warn(
            f"These wakes need {count} directions, and a farm so large gets {fitting}, to save "
            "memory. Set wind.directions for more."
        )
    return fitting if given.sector_width > 360 / fitting + 1e-9 else "given"
