"""``noise``: the receivers, their limits, and the turbines' sound power."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import shapely
from pydantic import Field

from wflo_mdao.arrays import Floats
from wflo_mdao.disciplines.noise.propagation import Receivers, air_absorption
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.cells.columns import HEIGHT_WORDS, OTHER_HEIGHTS, Caveat, Quantity
from wflo_mdao.files.cells.units import LENGTH, units_of
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import Role
from wflo_mdao.files.tables import NONE
from wflo_mdao.options import Finite, NonNegative, Share, unknown
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.sections.base import GROUND_LEVEL, PointsSection, Section, own_values

Level = Annotated[Finite, Field(ge=0, le=140)]
Octaves = Annotated[list[Level], Field(min_length=8, max_length=8)]

_KEY = "noise.receivers"
_ROLE = Role("receiver", ("points", "polygons"), is_a_rule=True)
_LARGEST_RADIUS = 100.0  # m
_RANGES = {"limit_db": (1, 140), "height": (0, 100), "footprint_radius": (0, _LARGEST_RADIUS)}
_OTHER_METRIC = Caveat(
    r"l ?(den|dn|a? ?90|a? ?10|a? ?f ?max)|d ?b ?[cz]|(above|over) background",
    "is not a limit on LAeq in dB(A); convert it, and call it limit_db",
)


class ReceiversSection(PointsSection):
    """Points or buildings, each perhaps with its own name, limit and height."""

    own_columns = (
        Quantity(
            "limit_db",
            "limit grenzwert richtwert irw",
            units_of(("dB", 1, "dba")),
            "noiselimit laeqmax maxlaeq immissionsrichtwert",
            qualifiers="noise sound day night time level a l laeq aeq eq leq",
            mentions=r"\w*(limit|wert|graense|grens)\w*|lim|irw|d ?ba?|noise|sound|^level|demand|"
            r"l ?a? ?(eq|90|den|night|max)|criteri\w+|threshold|allow\w+|permi\w+|max\w*|"
            "night|nacht",
            unless=r"^(?!.*limit).*\b(background|measured|predicted|calculated|height|name|id|"
            r"(ost|nord|rechts|hoch)wert)",
            caveats=(_OTHER_METRIC,),
        ),
        Quantity(
            "height",
            "hoehe hoejde aufpunkthoehe",
            LENGTH,
            qualifiers="receiver receptor agl above ground level sea asl amsl msl aod",
            mentions=rf"{HEIGHT_WORDS}|agl|h(?=$| m$)",
            unless=OTHER_HEIGHTS,
        ),
        Quantity("footprint_radius", units=LENGTH),
        Quantity(
            "name",
            last_resort="receiver receptor label house dwelling property address id",
            qualifiers="receiver receptor house",
        ),
        GROUND_LEVEL,
    )

    def build(self, frame: Frame) -> tuple[Floats, dict[str, Floats], list[str]]:
        """Their rows of x and y; their own numbers, with NaN for none; and their names."""
        if not (self.file or self.table):
            raise InputError(f"{_KEY}: give a file or a table")
        table, shapes = self.read_shapes(_KEY, _ROLE, frame)
        if {"role", "noise_db"} <= table.columns.keys():  # an export, with its results
            limit = "limit_db" if "limit_db" in table.columns else NONE
            table.usage.columns = {"limit_db": limit, **table.usage.columns}
        own = own_values(table, _RANGES)
        radii = shapely.minimum_bounding_radius(shapes)
        for row in np.flatnonzero(radii > _LARGEST_RADIUS).tolist():
            raise InputError(
                f"{table.place}: the polygon in {table.where(row)} is {2 * radii[row]:,.0f} m "
                f"across, too large for a building; give its houses, or set {_KEY}.layer to points"
            )
        if radii.any():
            own["footprint_radius"] = np.fmax(radii, own.get("footprint_radius", 0.0))
            shapes = np.where(radii > 0, shapely.minimum_bounding_circle(shapes), shapes)
        points = shapely.get_coordinates(shapely.centroid(shapes))
        kept = {
            name: np.where(np.isnan(cells), np.array(None), cells) for name, cells in own.items()
        }
        names = table.texts("name") if "name" in table else [""] * len(table)
        kept |= {"name": np.array(names, object)} if any(names) else {}
        self.keep(x=points[:, 0], y=points[:, 1], **kept)
        return points, own, names


class NoiseSection(Section):
    """Sound power is A-weighted, in the octaves from 63 Hz to 8 kHz."""

    receivers: ReceiversSection
    """``{file}`` or ``{table}`` of points or buildings, and perhaps a ``name``, ``limit_db`` and
    ``height`` of their own."""
    sound_power_db: Octaves | dict[str, Octaves]
    """A-weighted, in the eight octaves from 63 Hz; or such a list for each turbine type, by
    name."""
    limit_db: Level | None = None
    """A constraint at every receiver without its own. Without any, levels are only reported."""
    height: Annotated[NonNegative, Field(le=500)] = 4.0
    """Of every receiver without its own, m above the ground."""
    ground: Share = 0.5
    """G: 0 for hard ground, and 1 for porous."""
    temperature_c: Annotated[Finite, Field(ge=-30, le=50)] = 10.0
    """For the air's absorption."""
    humidity: Annotated[Share, Field(ge=0.05)] = 0.7
    """Likewise."""

    def build(self, turbines: Sequence[TurbineType], site: Site) -> Receivers:
        """The settings, with a limit for each receiver and a sound power for each turbine type."""
        points, own, labels = self.receivers.build(Frame.of(site))
        gaps = np.full(len(points), np.nan)
        limits = np.nan_to_num(own.get("limit_db", gaps), nan=self.limit_db or np.inf)
        heights = np.nan_to_num(own.get("height", gaps), nan=self.height)
        radii = np.nan_to_num(own.get("footprint_radius", gaps))
        log_input(_KEY, receivers=len(points), with_a_limit=int(np.isfinite(limits).sum()))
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
        return Receivers(
            points, limits, heights, radii, tuple(labels), self.ground, absorption, power
        )
