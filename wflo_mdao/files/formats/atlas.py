"""Generalized wind climates: WAsP's .lib, which is text, and .gwc, which is XML."""

from pathlib import Path

import numpy as np

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.formats.wasp import read_attribute
from wflo_mdao.files.notices import reading, warn
from wflo_mdao.files.text import parse_xml, read_bytes, read_text
from wflo_mdao.plant.atmosphere import WATER
from wflo_mdao.plant.mesh import Grid
from wflo_mdao.plant.resource import FREQUENCY, ResourceGrid

_OF_A_SECTOR = ("CentreAngleDegrees", "SectorFrequency", "WeibullA", "WeibullK")

Atlas = tuple[Floats, Floats, Floats, Floats]
"""Roughness lengths, heights, directions, and values by (length, height, quantity, sector)."""


def read_generalized_climate(path: Path, roughness: float | None, bounds: Floats) -> ResourceGrid:
    """The climate at each height, the same all over some ground. It is interpolated in the
    logarithm of the roughness."""
    text = read_text(path)
    with reading(path, "generalized wind climate"):
        is_xml = text.lstrip().startswith(("<?xml", "<Rvea"))
        lengths, heights, directions, table = _read_gwc(path) if is_xml else _read_lib(text, path)
    if roughness is None:
        raise InputError(f"{path}: set wind.roughness, from {lengths[0]:g} to {lengths[-1]:g} m")
    if (np.diff(lengths) <= 0).any() or (np.diff(heights, prepend=0) <= 0).any():
        raise InputError(f"{path}: its roughnesses and heights must rise; export it again")
    own, *logs = np.log(np.maximum([roughness, *lengths], WATER))  # WAsP writes the sea's as 0
    if not logs[0] <= own <= logs[-1]:
        raise InputError(
            f"{path}: wind.roughness must be from {lengths[0]:g} to {lengths[-1]:g} m, not "
            f"{roughness:g}"
        )
    values = np.apply_along_axis(lambda column: np.interp(own, logs, column), 0, table)
    values[:, FREQUENCY] /= values[:, FREQUENCY].sum(axis=1, keepdims=True)
    warn(
        f"{path}: this is a climate for flat ground of one roughness, and not the wind at the "
        "site. For that, give a resource grid or a mast's record."
    )
    return ResourceGrid(Grid(*bounds.T), heights, directions, np.array([values] * 4))


def _read_lib(text: str, path: Path) -> Atlas:
    numbers = np.array(text.partition("\n")[2].replace(",", ".").split(), dtype=float)
    classes, levels, sectors = np.append(numbers, [1, 1, 1])[:3].astype(int)
    if len(numbers) != 3 + classes + levels + classes * (1 + 2 * levels) * sectors:
        raise InputError(
            f"{path}: the numbers do not fill the roughnesses, heights and sectors that its "
            "second line counts; export it again"
        )
    lengths, heights, rest = np.split(numbers[3:], [classes, classes + levels])
    rows = rest.reshape(classes, 1 + 2 * levels, sectors)
    table = np.stack(np.broadcast_arrays(rows[:, :1], rows[:, 1::2], rows[:, 2::2]), axis=2)
    return lengths, heights, np.arange(sectors) * 360 / sectors, table


def _read_gwc(path: Path) -> Atlas:
    """A rose states its roughness and height, or their numbers in the standard conditions."""
    root, roses = parse_xml(read_bytes(path), path), {}
    standard = {
        tag: [read_attribute(item, name, path) for item in root.iter(tag) if name in item.attrib]
        for tag, name in (
            ("RoughnessLength", "AerodynamicRoughnessLengthMetres"),
            ("Height", "HeightAglMetres"),
        )
    }
    for rose in (listed := list(root.iter("WindAtlasWeibullWindRose"))):
        stated = {name.removeprefix("Reference"): text for name, text in rose.attrib.items()}
        length, height = (
            float(stated[tag]) if tag in stated else values[int(stated[f"{tag}Number"]) - 1]
            for tag, values in standard.items()
        )
        roses[length, height] = sorted(
            [read_attribute(sector, name, path) for name in _OF_A_SECTOR]
            for sector in rose.iter("WeibullWind")
        )
    lengths, heights = (np.unique([key[k] for key in roses]) for k in (0, 1))
    if not 0 < len(listed) == len(roses) == len(lengths) * len(heights):
        raise InputError(
            f"{path}: give one WindAtlasWeibullWindRose for each roughness and height, as WAsP does"
        )
    table = np.array([[roses[z0, height] for height in heights] for z0 in lengths]).swapaxes(2, 3)
    return lengths, heights, table[0, 0, 0], table[:, :, 1:]
