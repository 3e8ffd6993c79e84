"""The houses at which noise or flicker is judged."""

from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import shapely

from wflo_mdao.arrays import Floats
from wflo_mdao.assessment.receivers import TIGHTNESS
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.columns import HEIGHT_WORDS, OTHER_HEIGHTS, Quantity
from wflo_mdao.files.cells.units import LENGTH
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import Role
from wflo_mdao.files.tables import NONE, Table
from wflo_mdao.sections.base import GROUND_LEVEL, PointsSection, own_values

RECEIVER_COLUMNS = (
    Quantity(
        "height",
        "hoehe hoejde aufpunkthoehe",
        LENGTH,
        qualifiers="receiver receptor agl above ground level sea asl amsl msl aod",
        mentions=rf"{HEIGHT_WORDS}|agl|h(?=$| m$)",
        unless=OTHER_HEIGHTS + r"|(flicker|shadow|year)( limit)? h$",
    ),
    Quantity("footprint_radius", units=LENGTH),
    Quantity(
        "name",
        last_resort="receiver receptor label house dwelling property address id",
        qualifiers="receiver receptor house",
    ),
    GROUND_LEVEL,
)

_ROLE = Role("receiver", ("points", "polygons"), is_a_rule=True)
_LARGEST_RADIUS = 100.0  # m
_RANGES = {"height": (0, 100), "footprint_radius": (0, _LARGEST_RADIUS)}
_RESULTS = {"noise_db", "flicker_hours"}


class ReceiversSection(PointsSection):
    """Points or buildings, each perhaps with its own name, limits and height."""

    limit_ranges: ClassVar[Mapping[str, tuple[float, float]]] = {}
    """Of the columns that hold a receiver's own limits."""
    exported_height: ClassVar[str] = "height"
    """What an export calls the height."""

    def build(
        self, key: str, frame: Frame, usual: Mapping[str, float]
    ) -> tuple[Floats, dict[str, Floats], list[str]]:
        """Their rows of x and y; their numbers, which are their own or the ``usual``; and their
        names."""
        if not (self.file or self.table):
            raise InputError(f"{key}: give a file or a table")
        table, shapes = self.read_shapes(key, _ROLE, frame)
        if table.columns.keys() & {"role", TIGHTNESS} and table.columns.keys() & _RESULTS:
            self._choose_exported_columns(table)
        own = own_values(table, {**self.limit_ranges, **_RANGES})
        radii = shapely.minimum_bounding_radius(shapes)
        for row in np.flatnonzero(radii > _LARGEST_RADIUS).tolist():
            raise InputError(
                f"{table.place}: the polygon in {table.where(row)} is {2 * radii[row]:,.0f} m "
                f"across, too large for a building; give its houses, or set {key}.layer to points"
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
        numbers = {
            name: np.nan_to_num(own.get(name, np.full(len(points), np.nan)), nan=value)
            for name, value in {"footprint_radius": 0.0, **usual}.items()
        }
        return points, numbers, names

    def _choose_exported_columns(self, table: Table) -> None:
        """An export has results too, which are not to be taken for limits."""
        headers = {name: name for name in self.limit_ranges} | {"height": self.exported_height}
        chosen = {name: h if h in table.columns else NONE for name, h in headers.items()}
        table.usage.columns = {**chosen, **table.usage.columns}
