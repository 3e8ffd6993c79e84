"""WAsP's resource grids (.wrg, .rsf, folders of .grd) and generalized climates (.lib, .gwc)."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_BYTES, MAX_GRID_VALUES, check_size
from wflo_mdao.files.notices import note, reading, warn
from wflo_mdao.files.text import decode_text, read_bytes, read_text
from wflo_mdao.plant.atmosphere import WATER
from wflo_mdao.plant.mesh import Grid, mesh_of
from wflo_mdao.plant.resource import ResourceGrid

_HEAD = (10, 20), (20, 30), (38, 43)  # the columns of x, y and the height
_FIRST, _FIELDS = 72, ((0, 4), (4, 8), (8, 13))  # each sector has 13 columns after the first 72
_UNITS = np.array([1000.0, 10.0, 100.0])
_GRD_NAME = re.compile(r"sector[ _]*(\d+|all).*height[ _]*([\d.]+) ?m[ _]*(.*)", re.IGNORECASE)
_GRD_QUANTITIES = ("sectorfrequency", "weibulla", "weibullk", "turbulenceintensity")
_BLANK = 1e30


def is_resource_grid(path: Path) -> bool:
    """Whether a file or a folder is one of the grids."""
    return path.is_dir() or path.suffix.lower() in (".wrg", ".rsf", ".grd")


def read_resource_grid(paths: Sequence[Path]) -> ResourceGrid:
    """The grid in some files, or in a folder."""
    first = paths[0]
    if first.suffix.lower() == ".grd" and not first.is_dir():
        raise InputError(f"{first}: one .grd file holds one quantity; name the folder of them all")
    if first.is_dir() and len(paths) == 1:
        found = sorted(path for path in first.iterdir() if path.is_file())
        paths = [path for path in found if path.suffix.lower() in (".wrg", ".rsf")]
        if grids := [path for path in found if path.suffix.lower() == ".grd"]:
            if paths:
                raise InputError(f"{first}: there are both .grd and .wrg files; keep one kind")
            return _grd_folder(grids, first)
        if not paths:
            raise InputError(f"{first}: there is no .wrg, .rsf or .grd file in this folder")
    places, values = zip(*map(_wrg_rows, paths), strict=True)
    if len({part.shape[2] for part in values}) > 1:
        raise InputError(f"{first}: the files differ in their number of sectors; even them")
    sectors = values[0].shape[2]
    return at_points(
        np.vstack(places), np.vstack(values), np.arange(sectors) * 360 / sectors, first
    )


def at_points(places: Floats, values: Floats, directions: Floats, source: object) -> ResourceGrid:
    """From rows of x, y and height, and (row, quantity, sector) values."""
    mesh, node = mesh_of(places[:, :2], least_share=0.3)
    heights, level = np.unique(places[:, 2], return_inverse=True)
    if len(np.unique(node * len(heights) + level)) < len(places):
        raise InputError(f"{source}: some place is given twice at one height; keep one")
    if len(heights) > 1 and node.max() + 1 >= len(places) == len(set(node.tolist())):
        warn(
            f"{source}: each place has its own height, from {heights[0]:g} to {heights[-1]:g} m. "
            "Its wind is taken to hold at their mean, so set wind.shear to 0."
        )
        heights, level = places[:, 2].mean(keepdims=True), 0 * level
    shape = (len(mesh.points), len(heights), *values.shape[1:])
    check_size(np.prod(shape, dtype=float), MAX_GRID_VALUES, "values of wind", source)
    full = np.full(shape, np.nan)
    full[node, level] = values
    return ResourceGrid(mesh, heights, directions, full)


def _wrg_rows(path: Path) -> tuple[Floats, Floats]:
    content = read_bytes(path, 10 * MAX_BYTES)
    if not content.isascii() or b"\0" in content[:99]:
        content = decode_text(content, path).encode("ascii", "replace")
    lines = [line for line in map(bytes.rstrip, content.rstrip(b"\x1a").splitlines()) if line]
    del content
    head = lines.pop(0).split() if lines and len(lines[0].split()) <= 5 else None
    if not lines:
        raise InputError(f"{path}: there is no point in this file; export it again")
    with reading(path, "WAsP resource file"):
        if head and int(head[0]) * int(head[1]) != len(lines):
            warn(
                f"{path}: the first line has {int(head[0])} × {int(head[1])} points, and there are "
                f"{len(lines):,}. The others have no data."
            )
        width = len(lines[0])
        count = lines[0][_FIRST - 3 : _FIRST].strip()
        is_fixed = count.isdigit() and width == _FIRST + 13 * int(count)
        if is_fixed and all(len(line) == width for line in lines):
            places, values = _in_columns(
                np.frombuffer(b"".join(lines), np.uint8).reshape(-1, width)
            )
        else:
            rows = [_between_spaces(line, path, k) for k, line in enumerate(lines, 1 + bool(head))]
            table = np.array(rows, dtype=float)
            places = table[:, [0, 1, 3]]
            values = table[:, 8:].reshape(len(table), -1, 3).swapaxes(1, 2)
    return places, values / _UNITS[:, None]


def _in_columns(letters: np.ndarray) -> tuple[Floats, Floats]:
    """Fields may touch, and a label may be blank or have spaces."""

    def numbers(part: np.ndarray) -> Floats:
        return np.ascontiguousarray(part).view(f"S{part.shape[-1]}")[..., 0].astype(float)

    sectors = letters[:, _FIRST:].reshape(len(letters), -1, 13)
    places = np.column_stack([numbers(letters[:, first:stop]) for first, stop in _HEAD])
    return places, np.stack([numbers(sectors[..., first:stop]) for first, stop in _FIELDS], axis=1)


def _between_spaces(line: bytes, path: Path, number: int) -> list[bytes]:
    """A line's numbers from x on, however many words its label has."""
    words = line.split()
    for count in range((len(words) - 8) // 3, 0, -1):
        if words[-3 * count - 1] == b"%d" % count:
            return words[-3 * count - 8 :]
    raise InputError(
        f"{path}: line {number}: the sectors are not as many as it says; export it again"
    )


def _grd_folder(paths: list[Path], folder: Path) -> ResourceGrid:
    """The files are told apart by their names alone."""
    files, left = dict[tuple[float, int, int], Path](), set[str]()
    for path in paths:
        named = _GRD_NAME.search(path.stem)
        quantity = re.sub(r"[^a-z]", "", named[3].lower()) if named else ""
        if not (named and named[1].isdigit() and quantity in _GRD_QUANTITIES):
            left.add(named[3] if named else path.name)
            continue
        key = float(named[2]), _GRD_QUANTITIES.index(quantity), int(named[1])
        if files.setdefault(key, path) != path:
            raise InputError(f"{path}: another file has that sector, height and quantity; keep one")
    if not files:
        raise InputError(
            f"{folder}: name the files as WAsP does: '… Sector 1 Height 80m Weibull-A.grd'"
        )
    heights, quantities, sectors = (sorted(set(keys)) for keys in zip(*files, strict=True))
    shape, layers = (len(heights), max(max(quantities) + 1, 3), max(sectors)), []
    for level, kind, sector in np.ndindex(shape):
        if (key := (heights[level], kind, sector + 1)) not in files:
            what = ("frequency", "Weibull-A", "Weibull-k", "turbulence")[kind]
            raise InputError(
                f"{folder}: there is no {what} for sector {sector + 1} at {key[0]:g} m; add it"
            )
        layers.append(_surfer(files[key]))
        check_size(np.prod(shape) * layers[0][2].size, MAX_GRID_VALUES, "values of wind", folder)
        if not all(map(np.array_equal, layers[0][:2], layers[-1][:2])):
            raise InputError(
                f"{files[key]}: this covers other ground than the others; export them alike"
            )
    understood("wind", left=sorted(left))
    if left:
        note(
            f"{folder}: not read: {', '.join(sorted(left)):.300}. Speed-ups follow from the "
            "Weibulls."
        )
    values = np.array([layer[2].T.ravel() for layer in layers]).T.reshape(-1, *shape)
    return ResourceGrid(
        Grid(*layers[0][:2]), np.array(heights), np.arange(shape[2]) * 360 / shape[2], values
    )


def _surfer(path: Path) -> tuple[Floats, Floats, Floats]:
    words = read_text(path).replace(",", ".").split()
    if words[:1] != ["DSAA"]:
        raise InputError(f"{path}: this is no Surfer text grid; export it as one, not in binary")
    with reading(path, "Surfer grid"):
        values = np.array(words[9:], dtype=float).reshape(int(words[2]), int(words[1]))
        x, y = (
            np.linspace(float(words[k]), float(words[k + 1]), n)
            for k, n in zip((3, 5), values.shape[::-1], strict=True)
        )
    if min(values.shape) < 2 or not (x[0] < x[-1] and y[0] < y[-1]):
        raise InputError(f"{path}: the grid has no cell; give at least 2 × 2 nodes")
    return x, y, np.where(np.abs(values) < _BLANK, values, np.nan)


def read_generalized_climate(path: Path, roughness: float | None, bounds: Floats) -> ResourceGrid:
    """The climate at each height, the same all over some ground. It is interpolated in the
    logarithm of the roughness."""
    with reading(path, "generalized wind climate"):
        numbers = np.array(
            read_text(path).partition("\n")[2].replace(",", ".").split(), dtype=float
        )
        classes, levels, sectors = np.append(numbers, [1, 1, 1])[:3].astype(int)
        if len(numbers) != 3 + classes + levels + classes * (1 + 2 * levels) * sectors:
            raise InputError(
                f"{path}: the numbers do not fill the roughnesses, heights and sectors that its "
                "second line counts; export it again"
            )
        lengths, heights, rest = np.split(numbers[3:], [classes, classes + levels])
        table = rest.reshape(classes, 1 + 2 * levels, sectors)
    if roughness is None:
        raise InputError(f"{path}: set wind.roughness, from {lengths[0]:g} to {lengths[-1]:g} m")
    if (np.diff(lengths) <= 0).any() or (np.diff(heights, prepend=0) <= 0).any():
        raise InputError(f"{path}: its roughnesses and heights must rise; export it again")
    if not lengths[0] <= roughness <= lengths[-1]:
        raise InputError(
            f"{path}: wind.roughness must be from {lengths[0]:g} to {lengths[-1]:g} m, not "
            f"{roughness:g}"
        )
    logs = np.log(np.maximum([roughness, *lengths], WATER))
    rows = np.apply_along_axis(lambda column: np.interp(logs[0], logs[1:], column), 0, table)
    frequency = np.broadcast_to(rows[0] / rows[0].sum(), (levels, 1, sectors))
    values = np.concatenate([frequency, rows[1:].reshape(levels, 2, sectors)], axis=1)
    warn(
        f"{path}: this is a climate for flat ground of one roughness, and not the wind at the "
        "site. For that, give a resource grid or a mast's record."
    )
    directions = np.arange(sectors) * 360 / sectors
    return ResourceGrid(Grid(*bounds.T), heights, directions, np.array([values] * 4))
