"""Grids of depths: ESRI ASCII and NetCDF."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_BYTES, MAX_DEPTHS, check_size
from wflo_mdao.files.cells.columns import headers_for
from wflo_mdao.files.cells.numerals import number
from wflo_mdao.files.coordinates import DEGREES
from wflo_mdao.files.formats.entries import Entry
from wflo_mdao.files.formats.netcdf import read_netcdf
from wflo_mdao.files.notices import reading
from wflo_mdao.files.text import decode_text, read_bytes, read_text

_AXES = ("x", "y"), ("longitude", "latitude")


class Grid(NamedTuple):
    """Values at (y, x), or at points, with NaN where there are none."""

    x: Floats
    y: Floats
    values: Floats
    name: str
    """What the file calls them, if anything."""
    crs: str | None
    left: list[str]


def is_grid(path: Path | None) -> bool:
    """Whether a file is one of these."""
    if path is None:
        return False
    start = read_bytes(path, 10 * MAX_BYTES, 40).lower().replace(b"\0", b"")
    return path.suffix.lower() == ".nc" or start.lstrip(b"\xef\xbb\xbf\xfe\xff ").startswith(
        b"ncols"
    )


def read_grid(path: Path) -> Grid:
    """The one grid in a file."""
    return _netcdf(path) if path.suffix.lower() == ".nc" else _esri(path)


def _esri(path: Path) -> Grid:
    text, keys = decode_text(read_bytes(path, 10 * MAX_BYTES), path).replace(",", ".").lstrip(), {}
    while text[:1].isalpha() and text[:3].lower() != "nan":
        line, _, text = text.partition("\n")
        name, *value = line.split()
        keys[name.lower()], text = number("".join(value)), text.lstrip()
    with reading(path, "ESRI ASCII grid"):
        rows, columns = int(keys["nrows"]), int(keys["ncols"])
        check_size(rows * columns, MAX_DEPTHS, "depths", path)
        steps = [keys.get(f"d{axis}") or keys["cellsize"] for axis in "xy"]
        x, y = (
            keys.get(f"{axis}llcenter", keys.get(f"{axis}llcorner", np.nan) + step / 2)
            + step * np.arange(count)
            for axis, step, count in zip("xy", steps, (columns, rows), strict=True)
        )
        values = np.concatenate([np.array(line.split(), dtype=float) for line in text.split("\n")])
    if values.size != rows * columns:
        raise InputError(
            f"{path}: there are {values.size:,} values for {rows} × {columns} cells; export it "
            "again"
        )
    values = np.where(values == keys.get("nodata_value", -9999), np.nan, values).reshape(rows, -1)
    beside = [name for name in map(path.with_suffix, (".prj", ".PRJ")) if name.is_file()]
    return Grid(x, y, values[::-1], "", read_text(beside[0]).strip() if beside else None, [])


def _netcdf(path: Path) -> Grid:
    wanted = ("depth", *_AXES[0], *_AXES[1])
    file = Entry(read_netcdf(path, lambda name: any(headers_for(q, [name]) for q in wanted)), path)
    found = {name: headers_for(name, file.value) for name in wanted}
    axes = next((pair for pair in _AXES if all(len(found[name]) == 1 for name in pair)), None)
    if axes is None or len(found["depth"]) != 1:
        raise file.refusal(
            f"give one depth or elevation over x and y, or lon and lat; found "
            f"{', '.join(file.value):.300}"
        )
    (east,), (north,), (name,) = (found[key] for key in (*axes, "depth"))
    x, y, values = (
        file[key].array(gaps=True) * file[key].unit_factor(quantity)
        for key, quantity in ((east, axes[0]), (north, axes[1]), (name, "depth"))
    )
    if (
        values.ndim == 2
        and x.ndim == 1
        and file[name].value["dims"][0] == file[east].value["dims"][0]
    ):
        values = values.T
    if values.shape not in (x.shape * (x.shape == y.shape), (y.size, x.size)):
        raise file.refusal("x, y and depth differ in length; even them")
    label = {"up": "elevation", "down": "depth"}.get(file[name].value.get("positive"), name)
    left = [key for key in file.value if key not in (east, north, name)]
    return Grid(x, y, values, label, DEGREES if axes == _AXES[1] else None, left)
