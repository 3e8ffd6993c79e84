"""``wind.turbulence_by_speed``."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.files.climates import frequencies
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.sections.base import TableSection


class TurbulenceSection(TableSection):
    """A table of speed and turbulence, for all directions or for each of some."""

    def at(self, rose: WindRose) -> Floats:
        """The intensity in each state: linear in speed, from the nearest direction."""
        table = self.read("wind.turbulence_by_speed")
        columns = {"speed": frequencies.speeds(table), "turbulence": frequencies.intensities(table)}
        if "direction" in table:
            columns["direction"] = frequencies.directions(table)
        direction = columns.get("direction", np.zeros(len(table)))
        frequencies.refuse_repeats(table, direction, columns["speed"])
        self.keep(**columns)
        order = np.argsort(columns["speed"])
        direction, speed, turbulence = (
            direction[order],
            *(c[order] for c in [*columns.values()][:2]),
        )
        listed, rows = np.unique(direction), []
        for bearing, speeds in zip(rose.directions, rose.speeds, strict=True):
            nearest = direction == listed[np.argmin(np.abs((listed - bearing + 180) % 360 - 180))]
            rows.append(np.interp(speeds, speed[nearest], turbulence[nearest]))
        return np.array(rows)
