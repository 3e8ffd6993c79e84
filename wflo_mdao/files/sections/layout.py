"""``layout``: the turbines' positions and sizes, or just their number."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from wflo_mdao.arrays import Floats, Indices
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_TURBINES
from wflo_mdao.files.cells.numerals import is_number, number
from wflo_mdao.files.cells.units import squashed
from wflo_mdao.files.coordinates import Frame
from wflo_mdao.files.notices import warn
from wflo_mdao.files.sections.base import PointsSection
from wflo_mdao.files.sections.turbine import LARGEST_SIZE
from wflo_mdao.files.tables import Table
from wflo_mdao.options import Whole
from wflo_mdao.plant.layout import Layout
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.turbine import TurbineType, rated_powers

_ROLES = {"existing": "existing", "neighbours": "neighbour"}
_MOST_STAGES = 100


class LayoutSection(PointsSection):
    """A table of positions and perhaps sizes, or a count, which takes the table's place."""

    count: Annotated[int, Field(ge=1, le=MAX_TURBINES)] | None = None
    """That many turbines at random places that keep the site's rules. It replaces listed positions,
    which still give a ``hull`` its shape."""
    seed: Whole = 0
    """For ``count``."""

    @model_validator(mode="after")
    def _has_turbines(self) -> Self:
        if self.count is None or (self.file and self.table):
            self.require_one_of("file", "table", "count")
        return self

    def listed(
        self, turbines: Sequence[TurbineType], frame: Frame | None = None, key: str = "layout"
    ) -> Layout | None:
        """The layout in the table, if there is one. ``key`` is the section's place in the case."""
        if self.file is None and self.table is None:
            self.refuse(key, "a file or a table", "crs", "layer", "worksheet", "columns", "units")
            return None
        table, points = self.read_points(key, _ROLES.get(key, "turbine"), frame or Frame())
        kind = _kinds(table, turbines)
        columns: dict[str, Any] = {"x": points[:, 0], "y": points[:, 1], **_sizes(table)}
        nominal = {
            size: np.array([getattr(turbine, size) for turbine in turbines])[kind]
            for size in ("hub_height", "rotor_radius")
        }
        layout = Layout.of(**(nominal | columns), kind=kind)
        if (rating := _ratings(table, turbines, layout)) is not None:
            layout, columns["rated_power_kw"] = replace(layout, rated_power=1e3 * rating), rating
        if "name" in table and any(names := table.texts("name")):
            layout, columns["name"] = replace(layout, names=tuple(names)), np.array(names, object)
        if key == "layout" and (stage := _stages(table)) is not None:
            layout, columns["stage"] = replace(layout, stage=stage), stage
        if kind.any():
            columns["type"] = [turbines[index].name for index in kind]
        self.keep(**columns)
        return layout

    def scattered(self, turbine: TurbineType, site: Site) -> Layout:
        """``count`` turbines at seeded random places that keep the site's rules."""
        from wflo_mdao.siting.rules import SitingRules  # which loads numba

        assert self.count is not None
        nowhere = np.zeros(self.count)
        layout = Layout.of(nowhere, nowhere, turbine.hub_height, turbine.rotor_radius)
        rules, rng = SitingRules.of(site, self.count), np.random.default_rng(self.seed)
        layout = layout.with_geometry(rules.scattered(rng, layout.geometry))
        self.keep(x=layout.x, y=layout.y)
        self.count = None
        understood("layout", random_seed=self.seed)
        return layout

    def _headed(self, table: Table) -> Table:
        """WAsP lists a name, x, y and perhaps the hub height."""
        first, width = next(iter(table.columns.values())), len(table.columns)
        counted = any(first == [str(k + start) for k in range(len(table))] for start in (0, 1))
        if width not in (3, 4) or not (counted or not any(map(is_number, first))):
            return super()._headed(table)
        names = ("name", "x", "y", "hub_height")[:width]
        warn(f"{table.place} has no header. Its columns are read as {', '.join(names)}.")
        return table.headed(*names)


def _sizes(table: Table) -> dict[str, Floats]:
    sizes: dict[str, Floats] = {}
    for size, name, share in (
        ("hub_height", "hub_height", 1.0),
        ("rotor_radius", "rotor_radius", 1.0),
        ("rotor_radius", "rotor_diameter", 0.5),
    ):
        if (size not in sizes or table.candidates(name)) and name in table:
            values = table.numbers(name)
            sound = (values > 0) & (values <= LARGEST_SIZE)
            table.require(sound, name, f"must be positive, and at most {LARGEST_SIZE} m")
            agrees = np.isclose(values * share, sizes.setdefault(size, values * share), rtol=0.01)
            table.require(agrees, name, "must be twice the rotor_radius")
    return sizes


def _ratings(table: Table, turbines: Sequence[TurbineType], layout: Layout) -> Floats | None:
    """The column of rated powers, kW, which only a generic turbine can follow."""
    generic = np.array([bool(turbine.generic) for turbine in turbines])[layout.kind]
    if not ("rated_power_kw" in table if generic.any() else table.candidates("rated_power_kw")):
        return None
    given, own = table.numbers("rated_power_kw"), rated_powers(turbines, layout) / 1e3
    specific = 1e3 * given / (np.pi * layout.rotor_radius**2)
    complaint = "must suit the rotor, in kW unless its header says otherwise"
    table.require(~generic | ((specific >= 10) & (specific < 1e4)), "rated_power_kw", complaint)
    for row in np.flatnonzero(~generic & ~np.isclose(given, own, rtol=0.02))[:1]:
        warn(
            f"{table.place}: turbine {row + 1} is listed at {given[row]:g} kW, and is modelled at "
            f"its curve's {own[row]:.0f} kW. Only turbine.generic follows a listed rating."
        )
    return np.where(generic, given, own) if generic.any() else None


def _stages(table: Table) -> Indices | None:
    if not table.candidates("stage"):
        return None
    given = np.array(
        [
            number(text.lower().removeprefix("stage").removeprefix("phase").strip(), ".")
            for text in table.texts("stage")
        ]
    )
    if np.isin(given, np.arange(1, _MOST_STAGES + 1)).all():
        return given.astype(np.int64)
    warn(
        f"{table.place}: the column '{table.header('stage').strip()}' is left out. To score a "
        "plan, number every turbine's stage from 1; or else set layout.columns.stage to none."
    )
    return None


def _kinds(table: Table, turbines: Sequence[TurbineType]) -> Indices:
    names = table.texts("type") if "type" in table else []
    if len(turbines) == 1 or not names:
        own = {squashed(turbines[0].name), ""}
        if others := sorted({name for name in names if squashed(name) not in own}):
            what = "several types" if len(set(names)) > 1 else f"the type '{others[0]:.60}'"
            warn(
                f"{table.place} has {what}, and all are modelled as '{turbines[0].name}'. Define "
                f"each under other_turbines, or set {table.usage.key}.columns.type to none."
            )
        return np.zeros(len(table), np.int64)
    index = {turbine.name: k for k, turbine in enumerate(turbines)}
    kind = np.array([index.get(name, -1) for name in names])
    table.require(kind >= 0, "type", f"must be one of {', '.join(index):.300}")
    return kind
