"""``noise``: the receivers, their limits, and the turbines' sound power."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
from pydantic import Field

from wflo_mdao.disciplines.noise.propagation import Receivers, air_absorption
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.options import Finite, NonNegative, Share, unknown
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.sections.base import PointsSection, Section

Level = Annotated[Finite, Field(ge=0, le=140)]
Octaves = Annotated[list[Level], Field(min_length=8, max_length=8)]


class NoiseSection(Section):
    """Sound power is A-weighted, in the octaves from 63 Hz to 8 kHz."""

    receivers: PointsSection
    """``{file}`` or ``{table}`` of positions, and perhaps ``name`` and a ``limit_db`` of their
    own."""
    sound_power_db: Octaves | dict[str, Octaves]
    """A-weighted, in the eight octaves from 63 Hz; or such a list for each turbine type, by
    name."""
    limit_db: Level | None = None
    """A constraint at every receiver without its own. Without any, levels are only reported."""
    height: Annotated[NonNegative, Field(le=500)] = 4.0
    """Of the receivers, m."""
    ground: Share = 0.5
    """G: 0 for hard ground, and 1 for porous."""
    temperature_c: Annotated[Finite, Field(ge=-30, le=50)] = 10.0
    """For the air's absorption."""
    humidity: Annotated[Share, Field(ge=0.05)] = 0.7
    """Likewise."""

    def build(self, turbines: Sequence[TurbineType], site: Site) -> Receivers:
        """The settings, with a limit for each receiver and a sound power for each turbine type."""
        if not (self.receivers.file or self.receivers.table):
            raise InputError("noise.receivers: give a file or a table")
        table, points = self.receivers.read_points("noise.receivers", "receiver", Frame.of(site))
        limits, kept = np.full(len(points), self.limit_db or np.inf), {}
        if "limit_db" in table:
            own = table.numbers("limit_db", gaps=True)
            table.require(~((own <= 0) | (own > 140)), "limit_db", "must be a level, such as 40")
            limits = np.where(np.isnan(own), limits, own)
            kept["limit_db"] = np.where(np.isnan(own), np.array(None), own)
        if "name" in table:
            kept["name"] = np.array(table.texts("name"), object)
        self.receivers.keep(x=points[:, 0], y=points[:, 1], **kept)
        understood(
            "noise.receivers", receivers=len(points), with_a_limit=int(np.isfinite(limits).sum())
        )
        names, given = [turbine.name for turbine in turbines], self.sound_power_db
        by_type = given if isinstance(given, dict) else dict.fromkeys(names, given)
        for name in by_type.keys() - set(names):
            raise InputError(f"noise.sound_power_db: {unknown('turbine', name, names)}")
        for name in set(names) - by_type.keys():
            raise InputError(
                f"noise.sound_power_db: there is none for {name}; add its eight octaves"
            )
        absorption = air_absorption(self.temperature_c, self.humidity)
        power = np.array([by_type[name] for name in names])
        return Receivers(points, limits, self.height, self.ground, absorption, power)
