"""``site.bathymetry``: soundings, or a grid of depths."""

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import log_input
from wflo_mdao.files.ceilings import MAX_ROWS
from wflo_mdao.files.column_checks import track_columns
from wflo_mdao.files.coordinates import DEGREES, Frame, axis_factors, from_frame
from wflo_mdao.files.features import is_map
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.formats.rasters import Raster, open_raster, raster_driver
from wflo_mdao.files.formats.workbook import WORKBOOKS
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.records import Records, block_numbers
from wflo_mdao.files.tables import Table
from wflo_mdao.sections.base import PointsSection

_KEY = "site.bathymetry"
_DEEPEST = 9000.0  # m; beyond this are flags such as -9999, -32768 and 3.4e38
_FLAGS = (999.0, 999.9, 999.99, 99.99)
_MOST_KEPT = 100_000  # of a survey that is too large to keep whole
_MARGIN = 0.05  # of the site's size, round it


class BathymetrySection(PointsSection):
    """Positions and water depth."""

    def build(self, frame: Frame, bounds: Floats) -> Floats:
        """Read the soundings, as rows of x, y and depth. A large survey is cut to ``bounds``."""
        place, is_stored = str(self.file or f"{_KEY}.table"), self.file is None
        is_raster = bool(self.file and raster_driver(self.file))
        if self.file and is_raster:
            with open_raster(self.file) as raster:
                points, depth, name = self._read_raster(raster, frame, bounds)
        elif self._is_long():
            points, depth, name = self._read_survey(frame)
        else:
            table, points = self.read_points(_KEY, "depth", frame)
            depth = _mask_flags(table.numbers("depth", gaps=True, converted=False))
            name = table.header("depth")
            depth *= table.unit_factor("depth")
        known = np.isfinite(depth + points.sum(axis=1))
        if not known.any():
            raise InputError(f"{place}: there is no depth here; give some")
        if not known.all():
            (note if is_raster else warn)(
                f"{place}: {np.count_nonzero(~known):,} points have no depth, or a no-data flag, "
                "and are left out."
            )
        points, depth = points[known], _orient_depths(depth[known], name, is_stored, place)
        if len(depth) > MAX_ROWS:
            kept = _crop_and_thin(points, bounds, place)
            points, depth = points[kept], depth[kept]
        log_input(_KEY, depths=len(depth), depths_dropped=len(known) - len(depth))
        log_input(_KEY, least_depth_m=float(depth.min()), greatest_depth_m=float(depth.max()))
        self.keep(x=points[:, 0], y=points[:, 1], depth=depth)
        self.crs = None
        return np.column_stack([points, depth])

    def _is_long(self) -> bool:
        if self.file is None or is_map(self.file) or self.file.suffix.lower() in WORKBOOKS:
            return False
        return Records(self.file, None, self.encoding, "depths").length > MAX_ROWS

    def _read_raster(
        self, raster: Raster, frame: Frame, bounds: Floats
    ) -> tuple[Floats, Floats, str]:
        assert self.file is not None
        self.refuse(_KEY, "a table or a map", "columns", "layer", "worksheet")
        place = str(self.file)
        # A table of one row looks up the units that the section states.
        stated = Table({"x": [0], "y": [0], "depth": [0]}, place, usage=self.usage(_KEY))
        log_input(_KEY, left=list(raster.left))
        units = [stated.unit(axis) for axis in "xy"]
        factors, crs = axis_factors(units, self.crs or raster.crs, place)
        if raster.is_grid:
            if crs and not frame.crs:  # the frame takes its system from this file
                frame.project(np.array([[raster.x.mean(), raster.y.mean()]]) * factors, crs, place)
            reach = bounds + _MARGIN * np.ptp(bounds, axis=0).max() * np.array([[-1], [1]])
            window = from_frame(reach, frame.crs, crs) / factors
            if crs and window[1, 0] < 0 and 180 < raster.x.max() <= 360:  # degrees east only
                window[:, 0] += 360
            x, y, depth = raster.read_window(window, place, _MOST_KEPT)
            x, y = np.meshgrid(x, y)
        else:
            x, y, depth = raster.x, raster.y, raster.read()
        points = frame.project(np.column_stack([x.ravel(), y.ravel()]) * factors, crs, place)
        own = Entry({"units": raster.unit}, self.file)
        factor = stated.unit_factor("depth") if stated.unit("depth") else own.unit_factor("depth")
        return points, _mask_flags(depth.ravel()) * factor, raster.name

    def _read_survey(self, frame: Frame) -> tuple[Floats, Floats, str]:
        assert self.file is not None
        records = Records(self.file, None, self.encoding, "depths")
        table = track_columns(records.sample(self.usage(_KEY)))
        named = table if table.has_header or table.usage.columns else self._name_columns(table)
        is_planar = named.candidates("x") or "longitude" not in named
        names = ("x", "y") if is_planar else ("longitude", "latitude")
        headers = [
            records.names[list(named.columns).index(named.header(n))] for n in (*names, "depth")
        ]
        x, y, depth = np.hstack(
            [[block_numbers(b[h], h, table) for h in headers] for b in records.blocks(headers)]
        )
        table.usage.rows, placed = len(depth), np.isfinite(x + y)
        crs = self.crs or (None if is_planar else DEGREES)
        factors, crs = axis_factors([named.unit(name) for name in names], crs, table.place)
        points = np.column_stack([x, y]) * factors
        points[placed] = frame.project(points[placed], crs, table.place)
        return points, _mask_flags(depth) * named.unit_factor("depth"), named.header("depth")

    def _name_columns(self, table: Table) -> Table:
        return table.with_header("x", "y", "z") if len(table.columns) == 3 else table


def _mask_flags(depth: Floats) -> Floats:
    """Replace no-data flags by NaN: impossible depths, and outlying values such as 999.9."""
    size = np.abs(depth)
    flagged = size >= _DEEPEST
    for flag in _FLAGS:
        others = size[~flagged & (np.abs(size - flag) > 1e-3)]
        if np.nanmax(others, initial=0.0) < flag / 2 and len(others) > len(size) / 10:
            flagged |= np.abs(size - flag) <= 1e-3
    return np.where(flagged, np.nan, depth)


def _orient_depths(depth: Floats, name: str, is_stored: bool, place: str) -> Floats:
    """Make depths positive under water. A stored case's own table may be mostly land."""
    mostly_negative = np.median(depth) < 0 and not (is_stored and name == "depth")
    if "elev" in name.lower() or "level" in name.lower():
        depth = -depth
    elif mostly_negative or depth.max() < 0:
        (warn if name else note)(
            f"{place}: the depths are negative, and are read as sea bed elevations."
        )
        depth = -depth
    if depth.max() < 0:
        raise InputError(f"{place}: every point is above water; give water depths")
    return depth


def _crop_and_thin(points: Floats, bounds: Floats, place: str) -> np.ndarray:
    """The rows to keep: those near the site, thinned to what a run folder can hold."""
    cell = np.sqrt(np.ptp(points, axis=0).prod() / len(points))
    margin = max(_MARGIN * np.ptp(bounds, axis=0).max(), 3 * cell)
    near = np.flatnonzero(
        ((points >= bounds[0] - margin) & (points <= bounds[1] + margin)).all(axis=1)
    )
    if len(near) < 3:
        raise InputError(f"{place}: no depth lies on the site; check the coordinate systems")
    step = ""
    if len(near) > _MOST_KEPT:
        (x, column), (y, row) = (np.unique(axis, return_inverse=True) for axis in points[near].T)
        if len(x) * len(y) <= 2 * len(near):  # a grid stays one, with its edges
            stride = int(np.ceil(np.sqrt(len(x) * len(y) / _MOST_KEPT)))
            wanted = [(k % stride == 0) | (k == k.max()) for k in (column, row)]
            near, size = near[wanted[0] & wanted[1]], stride * np.median(np.diff(x))
        else:
            size = np.sqrt(np.ptp(points[near], axis=0).prod() / _MOST_KEPT)
            cells = np.floor((points[near] - points[near].min(axis=0)) / size).astype(np.int64)
            near = near[np.unique(cells @ [1 << 31, 1], return_index=True)[1]]
        step = f", about {size:.3g} m apart"
    note(f"{place}: of {len(points):,} depths, {len(near):,} round the site are kept{step}.")
    return near
