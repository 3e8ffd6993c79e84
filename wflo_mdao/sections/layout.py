"""``layout``: the turbines' positions and sizes, or just their number."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from wflo_mdao.arrays import Flags, Floats, Indices
from wflo_mdao.assessment.quantities import COLUMNS
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.ceilings import MAX_TURBINES
from wflo_mdao.files.cells.numerals import is_number, number
from wflo_mdao.files.cells.units import squash
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.notices import warn
from wflo_mdao.files.tables import Table
from wflo_mdao.options import Whole
from wflo_mdao.plant.design import SIZES
from wflo_mdao.plant.layout import TURBINE_VARIABLES, Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.standing import Standing, cleared, joined
from wflo_mdao.plant.turbine import TurbineType, rated_powers
from wflo_mdao.plant.wind import WindRose
from wflo_mdao.ranges import LISTED_RADIUS, is_waived
from wflo_mdao.sections.base import GROUND_LEVEL, PointsSection, heights_above_ground
from wflo_mdao.sections.pins import FIXED_COLUMN, pinned_rows
from wflo_mdao.sections.turbine import LARGEST_SIZE
from wflo_mdao.sections.turbine_status import STATUS_COLUMNS, present_rows

_ROLES = {"existing": "existing turbine", "neighbours": "neighbour turbine"}
_MOST_STAGES = 100


class LayoutSection(PointsSection):
    """A table of positions and perhaps sizes, or a count, which takes the table's place."""

    count: Annotated[int, Field(ge=1, le=MAX_TURBINES)] | None = None
    """That many turbines, on the regular grid that best fits the site. It replaces listed
    positions, which still give a ``hull`` its shape. Pinned turbines stay, and are counted."""
    seed: Whole | None = None
    """With this, the ``count`` turbines stand at random places instead."""

    own_columns = (*STATUS_COLUMNS, GROUND_LEVEL, FIXED_COLUMN)
    _is_a_grid: bool = False

    @property
    def is_a_drawn_grid(self) -> bool:
        """Whether ``drawn`` has put the turbines on a regular grid."""
        return self._is_a_grid

    @model_validator(mode="after")
    def _has_turbines(self) -> Self:
        if self.count is None or (self.file and self.table):
            self.require_one_of("file", "table", "count")
        return self

    def listed(
        self,
        turbines: Sequence[TurbineType],
        frame: Frame | None = None,
        key: str = "layout",
        resized: bool = True,
    ) -> Layout | None:
        """The layout in the table, if there is one. ``key`` is the section's place in the case, and
        ``resized`` whether the case expects rotors of other sizes than its turbine's."""
        if self.file is None and self.table is None:
            self.refuse(key, "a file or a table", "crs", "layer", "worksheet", "columns", "units")
            return None
        table, points = self.read_points(key, _ROLES.get(key, "turbine"), frame or Frame())
        present = present_rows(table)
        table, points = table.only(present), points[present]
        kind = _kinds(table, turbines)
        nominal = {size: np.array([getattr(t, size) for t in turbines])[kind] for size in SIZES}
        is_own = _is_sized_for(table, turbines, kind)
        sizes = {size: np.where(is_own, own, nominal[size]) for size, own in _sizes(table).items()}
        if "rotor_radius" in sizes:
            scale = float(np.median(sizes["rotor_radius"] / nominal["rotor_radius"]))
            _refuse_radius_for_diameter(table, scale)
        if self.file and not (resized or kind.any() or _is_result(table)):
            _refuse_another_rotor(table, sizes, turbines[0])
        columns: dict[str, Any] = {"x": points[:, 0], "y": points[:, 1], **sizes}
        layout = Layout.of(**(nominal | columns), kind=kind)
        if (rating := _ratings(table, turbines, layout, is_own)) is not None:
            layout, columns["rated_power_kw"] = replace(layout, rated_power=1e3 * rating), rating
        if "name" in table and any(names := table.texts("name")):
            layout, columns["name"] = replace(layout, names=tuple(names)), np.array(names, object)
        if key == "layout" and (stage := _stages(table)) is not None:
            layout, columns["stage"] = replace(layout, stage=stage), stage
        if key not in _ROLES and (fixed := pinned_rows(table)) is not None:
            layout, columns["fixed"] = replace(layout, fixed=fixed), fixed
        if kind.any():
            columns["type"] = [turbines[index].name for index in kind]
        if "rotor_radius" in sizes and scale > LISTED_RADIUS.high:  # so that it reads back
            columns["rotor_diameter"] = 2 * columns.pop("rotor_radius")
        if _is_result(table):
            table.usage.no_inputs |= {*COLUMNS, "number", "role"}
        self.keep(**columns)
        return layout

    def drawn(self, turbine: TurbineType, site: Site, wind: WindRose) -> Layout:
        """``count`` turbines that keep the site's rules: on a grid, unless there is a seed or no
        grid fits."""
        from wflo_mdao.geometry.regular_grid import regular_grid  # these load numba
        from wflo_mdao.geometry.rules import SitingRules

        assert self.count is not None
        nowhere = np.zeros(self.count)
        layout = Layout.of(nowhere, nowhere, turbine.hub_height, turbine.rotor_radius)
        geometry = regular_grid(site, layout.geometry, wind) if self.seed is None else None
        if geometry is None:
            rules, rng = SitingRules.of(site, self.count), np.random.default_rng(self.seed or 0)
            geometry = rules.scatter(rng, layout.geometry)
            log_input("layout", random_seed=self.seed or 0)
        else:
            log_input("layout", drawn_as="a regular grid")
            self._is_a_grid = True
        self.keep(x=geometry[0], y=geometry[1])
        self.count = None
        return layout.with_geometry(geometry)

    def drawn_around(
        self, pins: Layout, turbines: Sequence[TurbineType], site: Site, wind: WindRose
    ) -> Layout:
        """The pinned turbines of the listed layout, and as many drawn ones as ``count`` leaves."""
        assert self.count is not None and self.table is not None
        if self.count < len(pins):
            raise InputError(
                f"layout.count: {len(pins)} turbines are pinned, which is more than {self.count}. "
                "Raise the count, or unpin some."
            )
        listed, more, parts = self.table, self.count - len(pins), [pins]
        self.count = more or None
        if more:
            free = cleared(site, Standing(pins, 0), turbines[0].rotor_radius)
            parts.append(self.drawn(turbines[0], free, wind))
        self._is_a_grid = False  # so that no discipline draws it again
        whole = joined(turbines, *parts)
        layout = replace(
            whole,
            names=pins.names and (*pins.names, *[""] * more),
            rated_power=None if pins.rated_power is None else whole.rated_power,
            fixed=np.arange(len(whole)) < len(pins),
        )
        columns: dict[str, Any] = dict(zip(TURBINE_VARIABLES, layout.geometry, strict=True)) | {
            "rated_power_kw": rated_powers(turbines, layout) / 1e3,
            "name": np.array(layout.names, object),
            "fixed": layout.fixed,
            "type": [turbines[index].name for index in layout.kind],
        }
        self.keep(**{name: cells for name, cells in columns.items() if name in listed})
        return layout

    def _name_columns(self, table: Table) -> Table:
        """WAsP lists a name, x, y and perhaps the hub height."""
        first, width = next(iter(table.columns.values())), len(table.columns)
        counted = any(first == [str(k + start) for k in range(len(table))] for start in (0, 1))
        if width not in (3, 4) or not (counted or not any(map(is_number, first))):
            return super()._name_columns(table)
        names = ("name", "x", "y", "hub_height")[:width]
        warn(f"{table.place} has no header. Its columns are read as {', '.join(names)}.")
        return table.with_header(*names)


def refuse_grounded_rotors(layout: Layout, place: str = "layout") -> None:
    """Refuse a layout in which a rotor reaches the ground."""
    for turbine in np.flatnonzero(layout.hub_height <= layout.rotor_radius):
        raise InputError(
            f"{place}: the rotor of turbine {turbine + 1} would touch the ground: its radius is "
            f"{layout.rotor_radius[turbine]:g} m and its hub_height "
            f"{layout.hub_height[turbine]:g} m. Raise the hub or shrink the rotor."
        )


def _is_result(table: Table) -> bool:
    """Whether it says for which turbine its sizes were written, or the user says to take them."""
    return "type_rotor_radius" in table.usage.columns or "type_rotor_radius" in table


def _is_sized_for(table: Table, turbines: Sequence[TurbineType], kind: Indices) -> Flags:
    """The rows whose sizes apply. Those of a result do so for its own turbine alone."""
    is_own = np.ones(len(table), dtype=bool)
    if "type_rotor_radius" not in table:
        return is_own
    nominal = {size: [getattr(turbine, size) for turbine in turbines] for size in SIZES}
    nominal["rated_power_kw"] = [turbine.rated_power / 1e3 for turbine in turbines]
    for size in (size for size in nominal if f"type_{size}" in table):
        written = table.numbers(f"type_{size}", gaps=True)
        is_own &= ~(np.abs(written / np.take(nominal[size], kind) - 1) > 1e-3)
    if not is_own.all():
        warn(
            f"{table.place}: its sizes are for another turbine, so the case's own are used. To "
            f"keep them, set {table.usage.key}.columns.type_rotor_radius to none."
        )
    return is_own


def _refuse_radius_for_diameter(table: Table, scale: float) -> None:
    """Refuse either in the other's column. ``scale`` is the rotors' size over their types'."""
    usage = table.usage
    given = {"rotor_radius", "rotor_diameter"} & usage.used.keys()
    if len(given) > 1 or given & usage.columns.keys() or _is_result(table):
        return
    if "rotor_radius" in given:
        LISTED_RADIUS.check(scale, table.place)
    elif np.isclose(scale, 0.5, rtol=0.01) and not is_waived():
        raise InputError(
            f"{table.place}: its diameters are the turbine's radius. Call the column rotor_radius, "
            f"or if the rotors are so small set {usage.key}.columns.rotor_diameter to "
            f"'{usage.used['rotor_diameter'].strip()}'."
        )


def _refuse_another_rotor(table: Table, sizes: dict[str, Floats], turbine: TurbineType) -> None:
    """One other rotor throughout is that of another turbine, unless the user says otherwise."""
    radius, usage = sizes.get("rotor_radius"), table.usage
    if radius is None or np.ptp(radius) or turbine.generic:
        return
    name = "rotor_radius" if "rotor_radius" in usage.used else "rotor_diameter"
    if name not in usage.columns and not np.isclose(radius[0], turbine.rotor_radius, rtol=0.01):
        raise InputError(
            f"{table.place}: its rotors are {2 * radius[0]:g} m across, and the turbine's is "
            f"{2 * turbine.rotor_radius:g} m. Set {usage.key}.columns.{name} to none for the "
            f"turbine's own, or to '{usage.used[name].strip()}' to scale its power to the file's."
        )


def _sizes(table: Table) -> dict[str, Floats]:
    sizes: dict[str, Floats] = {}
    for size, name, share in (
        ("hub_height", "hub_height", 1.0),
        ("rotor_radius", "rotor_radius", 1.0),
        ("rotor_radius", "rotor_diameter", 0.5),
    ):
        if name in table:
            values = (
                heights_above_ground(table, name) if size == "hub_height" else table.numbers(name)
            )
            sound = (values > 0) & (values <= LARGEST_SIZE)
            table.require(sound, name, f"must be positive, and at most {LARGEST_SIZE} m")
            agrees = np.isclose(values * share, sizes.setdefault(size, values * share), rtol=0.01)
            table.require(agrees, name, "must be twice the rotor_radius")
    return sizes


def _ratings(
    table: Table, turbines: Sequence[TurbineType], layout: Layout, is_own: Flags
) -> Floats | None:
    """The column of rated powers, kW, which only a generic turbine can follow."""
    generic = np.array([bool(turbine.generic) for turbine in turbines])[layout.kind]
    if "rated_power_kw" not in table:
        return None
    given, own = table.numbers("rated_power_kw"), rated_powers(turbines, layout) / 1e3
    given = np.where(is_own, given, own)
    specific = 1e3 * given / (np.pi * layout.rotor_radius**2)
    complaint = "must suit the rotor, in kW unless its header says otherwise"
    table.require(~generic | ((specific >= 10) & (specific < 1e4)), "rated_power_kw", complaint)
    for row in np.flatnonzero(~generic & ~np.isclose(given, own, rtol=0.05)):
        raise InputError(
            f"{table.place}: turbine {row + 1} is listed at {given[row]:g} kW, and its curve has "
            f"{own[row]:.0f} kW. Give it a type of its own or a generic turbine, or set "
            f"{table.usage.key}.columns.rated_power_kw to none."
        )
    return np.where(generic, given, own) if generic.any() else None


def _stages(table: Table) -> Indices | None:
    if "stage" not in table:
        return None
    given = np.array(
        [
            number(text.lower().removeprefix("stage").removeprefix("phase").strip(), ".")
            for text in table.texts("stage")
        ]
    )
    complaint = "must count from 1, unless layout.columns.stage is none"
    table.require(np.isin(given, np.arange(1, _MOST_STAGES + 1)), "stage", complaint)
    return given.astype(np.int64)


def _kinds(table: Table, turbines: Sequence[TurbineType]) -> Indices:
    names = table.texts("type") if "type" in table else []
    if len(turbines) == 1 or not names:
        own = {squash(turbines[0].name), ""}
        if others := sorted({name for name in names if squash(name) not in own}):
            ours, theirs = squash(turbines[0].name), {squash(name) for name in names} - {""}
            # Another spelling of the turbine's name, or a name for one that has none, is harmless.
            is_alike = ours == "turbine" or any(ours in name or name in ours for name in theirs)
            message = (
                f"{table.place} has the type '{others[0]:.60}', and the case has only "
                f"'{turbines[0].name}'. Define it under other_turbines, or set "
                f"{table.usage.key}.columns.type to none."
            )
            is_result = _is_result(table)
            if len(theirs) > 1 or not (is_alike or is_result):
                raise InputError(message)
            if not is_result:
                warn(message)
        return np.zeros(len(table), np.int64)
    index = {turbine.name: k for k, turbine in enumerate(turbines)}
    kind = np.array([index.get(name, -1) for name in names])
    table.require(kind >= 0, "type", f"must be one of {', '.join(index):.300}")
    return kind
