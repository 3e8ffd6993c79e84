"""``wind``: the climate, and the directions on which it is modelled."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_DIRECTIONS, MAX_VALUES, check_size
from wflo_mdao.files.climates import frequencies
from wflo_mdao.files.climates.grid_checks import for_site
from wflo_mdao.files.climates.matrix import as_states, is_matrix
from wflo_mdao.files.climates.series import is_series, series_keys
from wflo_mdao.files.climates.stored_grids import decoded_grid, encoded
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.formats.resource_grids import (
    is_resource_grid,
    read_generalized_climate,
    read_resource_grid,
)
from wflo_mdao.files.formats.wasp import read_tab
from wflo_mdao.files.notices import warn
from wflo_mdao.files.records import Records
from wflo_mdao.files.sections.base import TableSection
from wflo_mdao.files.sections.turbine import Density, Size
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import read_text
from wflo_mdao.files.windio.resource import windio_wind
from wflo_mdao.files.yaml_text import NetCdf, read_yaml
from wflo_mdao.options import Finite, NonNegative, Share
from wflo_mdao.plant.resource import SPEED_UP, LocalResource, ResourceGrid
from wflo_mdao.plant.site import Site
from wflo_mdao.plant.turbine import TurbineType
from wflo_mdao.plant.wind import WindRose, weibull_probability

_COARSE, _REFINED = 5.0, 120  # 'auto' takes sectors wider than 5° to 120 directions
_TURBULENCE = 0.06
_RARE = 3e-5  # of a sector's time
_Four = tuple[Floats, Floats, Floats, Floats]
_RESOLVED = {"table", "height", "shear", "turbulence", "directions", "speed_step"}
_MEAN_SPEEDS, _INTENSITIES = (2.5, 14.0), (0.01, 0.4)  # beyond which a unit is likely to be wrong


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


class WindSection(TableSection):
    """States (direction, speed, frequency), Weibull sectors, or records to be binned."""

    grid: str | None = None
    """A resource grid, as a run folder's case holds it."""
    other_files: list[Path] | None = None
    """The rest of ``file``, if that is a list."""
    height: Size | None = None
    """At which the speeds hold, m. By default the file's, or else the hub's."""
    roughness: NonNegative | None = None
    """m. At which a Global Wind Atlas file is read."""
    between_sectors: Literal["step", "linear"] | None = None
    """How resampling fills the directions between sectors. By default ``step``."""
    shear: Annotated[Finite, Field(ge=-1, le=1)] = 0.0
    """The power law's exponent, from ``height`` to each hub."""
    turbulence: Share = _TURBULENCE
    """Ambient intensity, unless the table has a column for it."""
    turbulence_by_speed: TurbulenceSection | None = None
    """``{file}`` or ``{table}`` of ``speed,turbulence`` and perhaps ``direction``: linear in speed,
    from the nearest direction. It goes before the other two."""
    directions: Literal["auto", "given"] | int = "auto"
    """``given``; a count, to which the rose is resampled; or ``auto``, which takes sectors wider
    than 5° to 3°."""
    speed_step: Annotated[Finite, Field(ge=0.05, le=5)] = 1.0
    """m/s. The bins' width for Weibull sectors, and for a time series named by ``file``."""
    air_density: Density | None = None
    """kg/m³ at the site. Given curves are read at the speed times (ρ / ``reference_density``)^⅓, as
    IEC 61400-12-1 has it for pitch regulation; the cut-out stays. It also chooses a ``.wtg`` file's
    table."""
    calms: Annotated[Share, Field(lt=1)] | None = None
    """The share of the time without wind, which the frequencies leave out."""
    weighting: Literal["records", "months"] | None = None
    """``months`` evens a time series' seasons. By default ``records``."""
    north: Literal["geographic", "grid"] | None = None
    """Which north the directions have. By default ``geographic``."""
    speed_bins: Literal["whole", "shares", "auto"] | None = None
    """With ``shares``, a bin that cut-in or cut-out divides counts by its share, so AEP is
    continuous in hub height. That is the default for a distribution (not a table of states) with
    shear, a resource grid or a generic turbine. ``auto``, which windIO imports have, keeps whole
    bins while every hub is at ``height``."""
    _is_binned: bool = False
    _known_ground: Any = None

    @model_validator(mode="before")
    @classmethod
    def _one_file_or_many(cls, given: Any) -> Any:
        if isinstance(given, dict) and isinstance(files := given.get("file"), list) and files:
            return given | {"file": files[0], "other_files": files[1:] or None}
        return given

    @field_validator("directions", mode="before")
    @classmethod
    def _is_a_choice_or_a_count(cls, value: Any) -> Any:
        if value in ("auto", "given") or (type(value) is int and 1 <= value <= MAX_DIRECTIONS):
            return value
        raise ValueError(f"give auto, given or a count up to {MAX_DIRECTIONS}, not {value!r}")

    @model_validator(mode="after")
    def _has_a_table(self) -> Self:
        self.require_one_of("file", "table", *["grid"] * bool(self.grid))
        return self

    @property
    def known_ground(self) -> Any:
        """Once it is built, the ground that has wind data, if that is not the whole site."""
        return self._known_ground

    def build(self, turbines: Sequence[TurbineType], site: Site, hubs: Floats | None) -> WindRose:
        """The climate in its own directions. ``hubs`` are the heights, unless those are
        variables."""
        hub_height, stated = turbines[0].hub_height, set(self.model_fields_set)
        if self.grid or (self.file and is_resource_grid(self.file)):
            self.north = self.north or "grid"
        # A run folder's case has every key that its release knew, and keeps its results.
        self.north = self.north or ("grid" if stated >= _RESOLVED else "geographic")
        if stated >= _RESOLVED and "north" not in stated:
            self.speed_bins = self.speed_bins or "whole"
        is_histogram = bool(self.file and self.file.suffix.lower() == ".tab")
        grid = None
        if self.file and is_resource_grid(self.file):
            grid = read_resource_grid([self.file, *(self.other_files or ())])
            self._origin, self.file, self.other_files = self.file, None, None
        elif self.file and (keys := self._defined_in(self.file, self.height or hub_height)):
            self.adopt(keys, contested="height")
        self.refuse("wind", "resource grids at several heights; give one file", "other_files")
        self.refuse("wind", "a generalized climate in a .lib file", "roughness")
        grid = grid or (decoded_grid(self.grid, self._origin or "wind.grid") if self.grid else None)
        resource = self._local(grid, site, hub_height) if grid else None
        self.refuse("wind", "a time series in a text file or a workbook", "weighting")
        self._warn_of_the_height(hub_height, resource)
        self.height = self.height or hub_height
        table = self._states()
        columns, calms = frequencies.wind_columns(table, self.calms is not None)
        self.keep(**columns)
        if calms and self.calms is not None:
            raise InputError(f"wind.calms: {table.place} has a row of calms too; keep one")
        self.calms = calms or self.calms
        columns["frequency"] = columns["frequency"] * (1 - (self.calms or 0.0))
        if ("turbulence" in columns or self.turbulence_by_speed) and self.turbulence != _TURBULENCE:
            warn("wind.turbulence is not used, since the wind's table gives the turbulence.")
            self.turbulence = _TURBULENCE
        columns.setdefault("turbulence", np.full(len(columns["direction"]), self.turbulence))
        # Without shear every hub meets the rose's own speeds, and whole bins are as the peers have.
        is_distribution = is_histogram or self._is_binned or "speed" not in columns
        local = resource and np.ptp(resource.values[:, :, SPEED_UP], axis=(0, 1)).any()
        level = self.speed_bins == "auto" and hubs is not None and (hubs == self.height).all()
        self.speed_bins = None if self.speed_bins == "auto" else self.speed_bins
        varies = (self.shear and not level) or local or any(turbine.generic for turbine in turbines)
        self.speed_bins = self.speed_bins or ("shares" if is_distribution and varies else "whole")
        if "speed" in columns:
            states = frequencies.gridded(columns, table.place)
        else:
            states, weibulls = self._binned(columns, turbines, resource if local else None)
        rose = WindRose(*states, height=self.height, shear=self.shear)
        if self.between_sectors == "linear":
            rose = replace(rose, linear=True, weibulls=None if "speed" in columns else weibulls)
        if resource:
            shares = resource.shares * (1 - (self.calms or 0.0))
            rose = replace(rose, resource=replace(resource, edges=weibulls[-1], shares=shares))
            self.table = None
        if self.speed_bins == "shares":
            rose = replace(rose, bin_width=self._bin_width(rose, turbines))
        by_speed = self.turbulence_by_speed
        rose = replace(rose, turbulence=by_speed.at(rose)) if by_speed else rose
        self._check_the_sense(rose, columns, table, stated)
        return rose

    def modelled(self, given: WindRose) -> WindRose:
        """The climate on the directions that were asked for."""
        if isinstance(self.directions, int):
            if len(given.directions) == 1 and self.directions > 1:
                raise InputError("wind.directions: one direction cannot be resampled; use 'given'")
            count = self.directions
        elif self.directions == "auto" and given.sector_width > _COARSE + 1e-9:
            count = _REFINED
        else:
            return given
        check_size(count * given.speeds.shape[1], MAX_VALUES, "directions × speeds", "wind")
        return given.resampled(count)

    def _bin_width(self, rose: WindRose, turbines: Sequence[TurbineType]) -> float:
        """At the hubs. It is rounded, so that the curves keep a grid that is quick to look up."""
        gaps = np.diff(np.unique(rose.speeds[rose.probability > 0]))
        step = float(np.median(gaps)) if len(gaps) > 8 else self.speed_step
        speed_up = rose.usual_speed_up(float(np.mean([kind.hub_height for kind in turbines])))
        return float(max(round(5 * step * speed_up), 1) / 5 if step >= 0.2 else step)

    def _local(self, grid: ResourceGrid, site: Site, hub_height: float) -> LocalResource:
        """The grid as the resolved case keeps it. Its reference climate is left in ``table``."""
        grid = for_site(grid, site, self._origin or "wind.grid")
        low, high = grid.heights[[0, -1]].tolist()
        if not low <= (self.height or low) <= high:
            raise InputError(
                f"wind.height: the grid has its own heights, from {low:g} m; remove it"
            )
        self.grid, self.height = encoded(grid), self.height or min(max(hub_height, low), high)
        self._known_ground = None if grid.extent.covers(site.region) else grid.extent
        resource, reference = LocalResource.of(grid, site.region, self.height)
        names = ("direction", "frequency", "weibull_a", "weibull_k", "turbulence")
        self.table = dict(
            zip(names, np.vstack([grid.directions, reference]).tolist(), strict=False)
        )
        return resource

    def _states(self) -> Table:
        if self._is_binned or self.grid:  # the account has the records, or the nodes
            understood("wind", **{"file": str(self._origin)} if self._origin else {})
            return Table(self.table or {}, str(self._origin or "wind.grid"), usage=Usage("wind"))
        table = self.read("wind")
        top = (
            list(table.columns) if table.has_header else [str(c[0]) for c in table.columns.values()]
        )
        return (
            as_states(table) if self.file and is_matrix(top) and not table.usage.columns else table
        )

    def _warn_of_the_height(self, hub_height: float, resource: LocalResource | None) -> None:
        if resource and resource.heights[0] <= hub_height <= resource.heights[-1]:
            return
        if self.height is None:
            understood("defaults", **{"wind.height": hub_height})
        if self.height is None and self.shear:
            warn(
                f"wind.height is not given, so the wind is taken to hold at the first turbine's "
                f"hub, {hub_height:g} m, and moves with it. Set wind.height to where it was "
                "measured."
            )
        elif (
            abs((self.height or hub_height) / hub_height - 1) > 0.05
            and "shear" not in self.model_fields_set
        ):
            warn(
                f"The wind is given at {self.height:g} m, and is used unchanged at the hub's "
                f"{hub_height:g} m. Set wind.shear to carry it there."
            )

    def _check_the_sense(
        self, rose: WindRose, columns: dict[str, Floats], table: Table, stated: set[str]
    ) -> None:
        speeds = columns.get("speed")
        if speeds is None:
            speeds = columns["weibull_a"] * [
                math.gamma(1 + min(1 / k, 99)) for k in columns["weibull_k"]
            ]
        if rose.resource:
            speeds = speeds * rose.resource.usual_speed_up
        mean = float(columns["frequency"] @ speeds)
        intensity = float(np.average(rose.turbulence, weights=rose.probability + 1e-300))
        understood("wind", height_m=self.height, mean_speed_m_s=mean, mean_turbulence=intensity)
        understood("wind", sectors=len(rose.directions), shear=self.shear, calms=self.calms or 0.0)
        if stated >= _RESOLVED:
            return
        is_climate = "speed" not in columns or len(np.unique(speeds)) > 9
        if is_climate and not _MEAN_SPEEDS[0] <= mean <= _MEAN_SPEEDS[1]:
            warn(
                f"{table.place}: a mean wind of {mean:.3g} m/s is rare. If the speeds are in "
                "another unit, give it in wind.units."
            )
        if intensity and not _INTENSITIES[0] <= intensity <= _INTENSITIES[1]:
            warn(
                f"A mean turbulence of {intensity:.1%} is not that of real wind. Check "
                "wind.turbulence, or the column and its unit."
            )
        if rose.sector_width > 90 and "directions" not in self.model_fields_set:
            warn(
                f"{table.place}: each of the {len(rose.directions)} directions is spread over "
                f"{rose.sector_width:g}°. For those directions alone, set wind.directions to given."
            )

    def _defined_in(self, path: Path, height: float) -> dict[str, Any] | None:
        """The keys that a file gives, unless it is a plain table of states or sectors."""
        suffix = path.suffix.lower()
        if suffix == ".tab":
            return read_tab(path)
        if suffix in (".yaml", ".yml", ".nc"):
            resource = Entry(NetCdf(path) if suffix == ".nc" else read_yaml(path), path)
            resource = resource if suffix == ".nc" else resource["wind_resource"]
            return windio_wind(resource, height, self.speed_step)
        if suffix in (".lib", ".gwc"):
            keys, self.roughness = read_generalized_climate(path, self.roughness, height), None
            return keys
        if suffix == ".grid":
            return {"grid": read_text(path).strip()}
        records = Records(path, self.worksheet, "time steps")
        sample = records.sample(Usage("wind", self.columns or {}, self.units or {}))
        top = records.header.names or [cells[0] for cells in sample.columns.values()]
        if (is_matrix(top) and not self.columns) or not is_series(sample):
            return None
        self.usage("wind")
        keys = series_keys(records, sample, height, self.speed_step, self.weighting == "months")
        self.weighting, self._is_binned = None, True
        if keys.pop("several_heights"):  # the case's height has only chosen among them
            self.height = None
        return keys

    def _binned(
        self,
        columns: dict[str, Floats],
        turbines: Sequence[TurbineType],
        resource: LocalResource | None,
    ) -> tuple[_Four, _Four]:
        """Weibull sectors in the speed bins that can give power; and their parameters and edges."""
        direction = columns["direction"] % 360
        last = max(self.speed_step, *(turbine.power.knots[-1] for turbine in turbines))
        # With shear, a hub at another height than the rose's meets other speeds than the rose's.
        speeds = self.speed_step * np.arange(
            1, last * (1.28 if self.shear else 1) / self.speed_step + 1e-9
        )
        useful = np.flatnonzero(sum(turbine.power(speeds) for turbine in turbines))
        if resource:  # up to where the calmest place stops, or the wind all but never blows
            rare = (columns["weibull_a"] * (-np.log(_RARE)) ** (1 / columns["weibull_k"])).max()
            top = min(rare, (last + 1) / max(resource.values[:, :, SPEED_UP].min(), 0.4))
            speeds = self.speed_step * np.arange(1, top / self.speed_step + 1)
        elif self.speed_bins == "shares" and not self.shear:
            speeds = np.append(speeds, speeds[-1] + self.speed_step)
        elif len(useful) and not self.shear:
            speeds = speeds[useful[0] : useful[-1] + 1]
        edges = np.append(speeds, speeds[-1] + self.speed_step) - self.speed_step / 2
        order = np.argsort(direction)
        frequency, scale, shape = (
            columns[name][order] for name in ("frequency", "weibull_a", "weibull_k")
        )
        with np.errstate(over="ignore"):
            probability = weibull_probability(frequency, scale, shape, edges)
        states = direction[order], speeds, probability, columns["turbulence"][order, None]
        return states, (frequency, scale, shape, edges)
