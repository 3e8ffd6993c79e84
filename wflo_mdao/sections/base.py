"""The base classes of all sections: key validation, and the reading of tables and maps."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, ClassVar

import numpy as np
import shapely
from numpy.typing import ArrayLike
from pydantic import BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input, settled
from wflo_mdao.files.cells.columns import ABOVE_SEA, ABOVE_TIDE, Quantity
from wflo_mdao.files.cells.units import LENGTH
from wflo_mdao.files.column_checks import track_columns
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.features import Role, attribute_table, is_map, read_features
from wflo_mdao.files.table_files import read_table
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.options import explain, unknown

Crs = Annotated[str, BeforeValidator(lambda code: f"EPSG:{code}" if type(code) is int else code)]
Layers = Annotated[list[str], BeforeValidator(lambda v: v if isinstance(v, list) else [v])]

GROUND_LEVEL = Quantity(
    "ground_level",
    "groundelevation groundheight baseelevation terrainheight elevation altitude gelaendehoehe",
    LENGTH,
    "ground z",
    "above sea level asl amsl msl aod lat terrain",
)


class Inherited(float):
    """A value from a base case, stated for a file that the present case has replaced."""


class Section(BaseModel):
    """A mapping in a case file, in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", defer_build=True, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _name_the_nearest_key(cls, given: Any) -> Any:
        if isinstance(given, dict):
            for key in given:
                if key not in cls.model_fields:
                    raise ValueError(unknown("key", key, cls.model_fields))
                is_switch = cls.model_fields[key].annotation in (bool, bool | None)
                if isinstance(given[key], bool) and not is_switch:
                    raise ValueError(f"{key} cannot be {str(given[key]).lower()}; give its value")
        return given

    def require_one_of(self, *keys: str) -> None:
        """Refuse the section unless exactly one of the keys is given."""
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise ValueError(f"give exactly one of {', '.join(keys)}")

    def refuse(self, place: str, reason: str, *keys: str) -> None:
        """Raise if any of these keys is given, since it would have no effect."""
        for key in keys:
            if getattr(self, key) is not None:
                raise InputError(f"{place}.{key}: this is only for {reason}; remove it")


class FileSection(Section):
    """A section that can name a file with a table, and say how that is to be read."""

    file: Path | None = None
    """Its path, relative to the file that names it."""
    worksheet: str | None = None
    """The sheet of a workbook."""
    encoding: str | None = None
    """Of a text table that is not UTF-8, such as ``cp1252`` or ``utf-16``."""
    columns: dict[str, str] | None = None
    """A header, a column's number or 'none', for each quantity that is not to be found by name."""
    units: dict[str, str] | None = None
    """The unit of each quantity, where the file states none."""
    own_columns: ClassVar[Sequence[Quantity]] = ()
    """The vocabulary of the columns that only this kind of section takes."""

    def usage(self, key: str) -> Usage:
        """Start tracking which columns are used, and clear the ``columns`` and ``units`` keys."""
        usage = Usage(key, self.columns or {}, self.units or {}, self.own_columns)
        self.columns = self.units = None
        if self.file:
            log_input(key, file=str(self.file))
        return usage

    def read_file_table(self, key: str) -> Table:
        """Read the table in ``file``, and clear the keys that say how."""
        assert self.file is not None
        encoding, self.encoding = self.encoding, None
        return read_table(self.file, self.worksheet, self.usage(key), encoding)


class TableSection(FileSection):
    """A section with a table, in a file or in place.

    Building it moves the file's content into ``table``, so that the resolved case stands alone.
    """

    table: dict[str, list[Any]] | None = None
    """The columns, in place of a file: ``{x: [0, 500], y: [0, 0]}``."""
    _origin: Path | None = None

    def read(self, key: str) -> Table:
        """Read the table from its file or from the case. ``key`` is the section's dotted key."""
        if self.file:
            return track_columns(self.read_file_table(key))
        self.refuse(key, "a workbook", "worksheet")
        self.refuse(key, "a text table", "encoding")
        if self._origin:
            self.refuse(key, "a table", "columns", "units")
            log_input(key, file=str(self._origin))
        place = str(self._origin or f"{key}.table")
        return track_columns(Table(self.table or {}, place, usage=self.usage(key)))

    def keep(self, **columns: ArrayLike) -> None:
        """Replace the file by the columns that were used, as an inline table."""
        self.file = self.worksheet = self.encoding = None
        self.table = {name: np.asarray(cells).tolist() for name, cells in columns.items()}

    def adopt(self, keys: Mapping[str, Any], *, contested: str) -> None:
        """Replace the file by the keys that it defines. Keys stated in the case take precedence.

        The case is refused if the two differ in the key ``contested``.
        """
        own = {key: getattr(self, key) for key in self.model_fields_set - {"file", "worksheet"}}
        own = {key: value for key, value in own.items() if value is not None}
        try:
            merged = self.model_validate({**keys, **own})
        except ValidationError as error:
            raise InputError(f"{self.file}: {explain(error)}") from None
        ours, theirs = own.get(contested), keys.get(contested)
        if ours and theirs and abs(ours - theirs) > 0.01 * ours:
            raise InputError(
                f"{self.file} has a {contested} of {theirs:g} m, and the case says {ours:g} m. "
                f"Remove {contested} from the case, or correct the file."
            )
        self._origin, self.file, self.worksheet = self.file, None, None
        for key in keys:
            setattr(self, key, getattr(merged, key))


class PointsSection(TableSection):
    """A section whose table or map has positions."""

    crs: Crs | None = None
    """For positions: their system, if it is not ``site.crs`` and the file does not give it."""
    layer: Layers | None = None
    """For positions: the layer of a map file, or a list of layers."""

    def read_points(self, key: str, role: str, frame: Frame) -> tuple[Table, Floats]:
        """Read the table, and its projected rows of x and y. ``role`` names the default layer."""
        if is_map(self.file):
            table, shapes = self.read_shapes(key, Role(role), frame)
            return table, shapely.get_coordinates(shapes)
        self.refuse(key, "a map file", "layer")
        table, crs, self.crs = self.read(key), self.crs, None
        table = table if table.has_header or table.usage.columns else self._name_columns(table)
        return table, frame.positions(table, crs)

    def read_shapes(self, key: str, role: Role, frame: Frame) -> tuple[Table, Any]:
        """Read a map's attributes and its projected shapes, or a table and a point for each row."""
        if self.file is None or not is_map(self.file):
            table, points = self.read_points(key, role.names, frame)
            return table, shapely.points(points)
        self.refuse(key, "a workbook", "worksheet")
        self.refuse(key, "a text table", "encoding")
        features = read_features(self.file, self.layer, role, key)
        table = track_columns(attribute_table(features, self.file, self.usage(key)))
        crs, self.crs, self.layer = self.crs or features[0].crs, None, None
        if role.kinds == ("points",):  # ``units`` may apply
            return table, shapely.points(frame.positions(table, crs))
        return table, frame.project_shapes([f.shape for f in features], crs, table.place)

    def _name_columns(self, table: Table) -> Table:
        """Give default column names to a table without a header."""
        return table.with_header("x", "y") if len(table.columns) == 2 else table


def own_values(table: Table, ranges: Mapping[str, tuple[float, float]]) -> dict[str, Floats]:
    """Those of some columns that a table has, each within its range, with NaN for a row's gap."""
    own = {}
    for name in filter(table.__contains__, ranges):
        read, (low, high) = (
            heights_above_ground if name == "height" else Table.numbers,
            ranges[name],
        )
        own[name] = values = read(table, name, gaps=True)
        table.require(
            ~((values < low) | (values > high)), name, f"must be from {low:g} to {high:g}"
        )
    return own


def heights_above_ground(table: Table, name: str, *, gaps: bool = False) -> Floats:
    """A column of heights. From those above a datum, the column ``ground_level`` is taken."""
    heights = table.numbers(name, gaps=gaps)
    if not [c for c in (ABOVE_SEA, ABOVE_TIDE) if table.says(name, c) and c not in settled()]:
        return heights
    if "ground_level" not in table:
        raise InputError(
            f"{table.place}: '{table.header(name).strip()}' is above sea level or another datum; "
            f"add a column ground_level, or name it in {table.usage.key}.columns.ground_level"
        )
    return heights - table.numbers("ground_level")
