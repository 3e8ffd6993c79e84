"""The points or the polygons that a file holds, be it a map or a table."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import shapely

from wflo_mdao.arrays import Floats
from wflo_mdao.errors import InputError
from wflo_mdao.files.account import understood
from wflo_mdao.files.ceilings import MAX_COLUMNS, MAX_ROWS, check_size
from wflo_mdao.files.cells.columns import rank_of
from wflo_mdao.files.cells.units import squashed
from wflo_mdao.files.formats.maps import READERS, Feature
from wflo_mdao.files.notices import note, warn
from wflo_mdao.files.tables import Table, Usage
from wflo_mdao.files.text import is_zipped_table
from wflo_mdao.files.unread import could_be
from wflo_mdao.options import unknown

_POSITIONS = ("x", "y", "longitude", "latitude")
_ROLES = {
    "Point": ("existing", "neighbour", "substation", "depth", "turbine"),
    "Polygon": ("exclusion", "boundary"),
}


def is_map(path: Path | None) -> bool:
    """Whether a file holds shapes, and not a table."""
    return path is not None and path.suffix.lower() in READERS and not is_zipped_table(path)


def map_points(
    path: Path, layers: Sequence[str] | None, role: str, usage: Usage
) -> tuple[Table, str | None]:
    """A map's points as a table, and their coordinate system."""
    features = _select_features(path, "Point", layers, role, usage.key)
    keys = list(dict.fromkeys(str(key) for feature in features for key in feature.properties))
    check_size(len(keys), MAX_COLUMNS, "attributes", path)
    keys = [key for key in keys if all(rank_of(name, key) is None for name in _POSITIONS)]
    columns = {key: [feature.properties.get(key) for feature in features] for key in keys}
    x, y = shapely.get_coordinates([feature.shape for feature in features]).T.tolist()
    filled = {key: cells for key, cells in columns.items() if any(c is not None for c in cells)}
    return Table({"x": x, "y": y} | filled, str(path), usage=usage), features[0].crs


def map_polygons(
    path: Path, layers: Sequence[str] | None, role: str, key: str
) -> tuple[list[list[Floats]], str | None]:
    """A map's polygons, each as its outer ring and its holes, and their coordinate system."""
    features = _select_features(path, "Polygon", layers, role, key)
    rings = [shapely.get_rings(feature.shape) for feature in features]
    return [[shapely.get_coordinates(r)[:-1] for r in each] for each in rings], features[0].crs


def map_shapes(
    path: Path, layers: Sequence[str] | None, key: str
) -> tuple[list[shapely.Geometry], str | None]:
    """All of a map's points, lines and polygons, or those in some layers, and their system."""
    features = READERS[path.suffix.lower()](path)
    found = list(dict.fromkeys(layer for feature in features for layer in feature.layers))
    for layer in set(layers or ()).difference(found):
        raise InputError(f"{path}: {unknown('layer', layer, found)}")
    chosen = [f for f in features if layers is None or not set(layers).isdisjoint(f.layers)]
    if len({feature.crs for feature in chosen}) != 1:
        raise InputError(f"{path}: give some shapes, in one coordinate system")
    shapes = [part for feature in chosen for part in _parts(feature.shape, closing=False)]
    check_size(np.sum(shapely.get_num_coordinates(shapes)), MAX_ROWS, "vertices", path)
    left = [f"{layer} (layer)" for layer in found if layers and layer not in layers]
    understood(key, file=str(path), layers=list(layers or found)[:50], left=left[:50])
    return shapes, chosen[0].crs


def table_polygons(table: Table, points: Floats) -> list[list[Floats]]:
    """A table's vertices as rings. One ends where its label changes, where it comes back to its
    first vertex, or at a blank line."""
    if "polygon" not in table and len(labels := could_be(table, "polygon")) == 1:
        note(f"{table.place}: the column '{labels[0].strip()}' tells the polygons apart.")
        table.usage.columns = {**table.usage.columns, "polygon": labels[0].strip()}
    if table.candidates("polygon"):
        ends = np.cumsum([len(list(run)) for _, run in groupby(table.texts("polygon"))])[:-1]
    else:
        ends = np.flatnonzero(np.diff(table.lines or []) > 1) + 1
        ends = ends[: len(ends) * (np.diff([0, *ends, len(points)]).min() >= 3)]
        if len(ends):
            warn(
                f"{table.place}: gaps between its lines are taken to part {len(ends) + 1} "
                "polygons. For one polygon, remove the gaps."
            )
    return [[ring] for part in np.split(points, ends) for ring in _closed_rings(part)]


def _closed_rings(points: Floats) -> Iterator[Floats]:
    while len(again := np.flatnonzero((points[3:-3] == points[0]).all(axis=1))):
        yield points[: again[0] + 4]
        points = points[again[0] + 4 :]
    yield points


def _select_features(
    path: Path, kind: str, layers: Sequence[str] | None, role: str, key: str
) -> list[Feature]:
    """The shapes of one kind: in the given layers, the only layer, or those named for the role."""
    features = READERS[path.suffix.lower()](path)
    vertices = shapely.get_num_coordinates([feature.shape for feature in features])
    check_size(np.sum(vertices), MAX_ROWS, "vertices", path)
    parts = [f._replace(shape=part) for f in features for part in _parts(f.shape)]
    alike = [part for part in parts if part.shape.geom_type == kind]
    if not alike:
        raise InputError(f"{path}: there is no {kind.lower()} here; give a file that has some")
    found = list(dict.fromkeys(layer for part in alike for layer in part.layers or ("",)))
    for layer in layers or ():
        if layer not in found:
            raise InputError(f"{path}: {unknown(f'layer of {kind.lower()}s', layer, found)}")

    def is_wanted(part: Feature) -> bool:
        if layers is not None:
            return not set(layers).isdisjoint(part.layers or ("",))
        return _role_of(part, kind) in ((role, None) if is_one_layer else (role,))

    is_one_layer = len({part.layers for part in alike}) == 1
    if is_one_layer and layers is None and len({_role_of(part, kind) for part in alike}) == 1:
        layers = found
    if not (chosen := list(filter(is_wanted, alike))):
        raise InputError(
            f"{path}: several layers have {kind.lower()}s; choose with the key 'layer' "
            f"from: {', '.join(map(repr, found)):.500}"
        )
    if len({part.crs for part in chosen}) > 1:
        raise InputError(f"{path}: the layers differ in coordinate system; read them one by one")
    _report_unread(path, key, kind, role if layers is None else None, parts, chosen)
    return chosen


def _role_of(part: Feature, kind: str) -> str | None:
    """What the innermost of a shape's layers, or its own name, says that it is."""
    for label in reversed((*part.layers, str(part.properties.get("name") or ""))):
        for role in _ROLES[kind]:
            if role[:-1] in squashed(label) and (role != "turbine" or label in part.layers):
                return role
    return None


def _report_unread(
    path: Path, key: str, kind: str, role: str | None, parts: list[Feature], chosen: list[Feature]
) -> None:
    """``role`` is what the shapes were chosen by, if the user has not chosen them."""

    def names(some: list[Feature]) -> list[str]:
        return list(
            dict.fromkeys("/".join(p.layers) or str(p.properties.get("name", "")) for p in some)
        )

    taken, read = {id(part) for part in chosen}, {part.layers for part in chosen}
    left = [part for part in parts if id(part) not in taken]
    understood(
        key,
        layers=names(chosen)[:50] if any(read) else [],
        left=[f"{n} (layer)" for n in names(left)[:50]],
    )
    if role and any(read) and left:
        note(f"{path}: reading the layer {', '.join(names(chosen)):.300}.")
    unnamed = [part for part in left if part.shape.geom_type == kind and not _role_of(part, kind)]
    if role and unnamed:
        warn(
            f"{path}: the {kind.lower()}s in {', '.join(map(repr, names(unnamed))):.300} are left "
            f"out. If they belong to {key}, list every layer that does under its key 'layer'."
        )
    others = sum(part.layers in read and part.shape.geom_type == "LineString" for part in left)
    if others and kind == "Polygon":
        warn(f"{path}: {others} open lines enclose no ground, and are left out.")
    points = sum(part.layers in read and part.shape.geom_type == "Point" for part in left)
    if points and "exclusion" in key:
        warn(f"{path}: {points} points enclose no ground, and are left out. Give each a circle.")


def _parts(shape: shapely.Geometry, closing: bool = True) -> Iterator[shapely.Geometry]:
    """The single shapes in one. With ``closing``, a line that closes is taken for the polygon that
    it draws."""
    if hasattr(shape, "geoms"):
        for part in shape.geoms:
            yield from _parts(part, closing)
    elif closing and shape.geom_type == "LineString" and shape.is_closed and len(shape.coords) > 3:
        yield shapely.Polygon(shape.coords)
    elif not shape.is_empty:
        yield shape
