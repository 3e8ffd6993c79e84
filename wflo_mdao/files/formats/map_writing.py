"""Writes layers as GeoJSON, KML or a GeoPackage. Each shape has the attribute ``role``."""

import json
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np
import shapely

from wflo_mdao.assessment.exhibits import Layer
from wflo_mdao.assessment.records import Row, rows_of
from wflo_mdao.errors import InputError
from wflo_mdao.files.cells.text_cells import one_line
from wflo_mdao.files.coordinates import to_degrees
from wflo_mdao.files.formats.maps import LOCAL
from wflo_mdao.files.notices import from_extra, warn
from wflo_mdao.files.text import write_text

_COUNTABLE = [
    "turbine",
    "cable",
    "road",
    "setback",
    "receiver",
    "substation",
    "exclusion",
    "neighbour",
    "landmark",
]
_KML = "http://www.opengis.net/kml/2.2"
_KML_ICON_SCALE, _KML_FILL = "0.7", "50"  # the second is an opacity, in hexadecimal


class Shape(NamedTuple):
    """One shape of a layer."""

    geometry: shapely.Geometry
    attributes: Row
    layer: Layer


def by_role(layers: Iterable[Layer], crs: str | None = None) -> dict[str, list[Shape]]:
    """The shapes, under their roles' plurals. Given their ``crs``, they come in degrees."""
    found: dict[str, list[Shape]] = {}
    for layer in layers:
        role, shapes = layer.role or layer.name, np.array(layer.shapes, dtype=object)
        rows = rows_of({"role": [role] * len(shapes), **layer.properties})
        shapes = shapely.transform(shapes, lambda xy: to_degrees(xy, crs)) if crs else shapes
        for shape, row in zip(shapely.orient_polygons(shapes), rows, strict=True):
            plain = {key: _plain(value) for key, value in row.items()}
            if not shape.is_empty:
                title = role + "s" * (role in _COUNTABLE)
                found.setdefault(title, []).append(Shape(shape, plain, layer))
    return found


def _plain(value: Any) -> Any:
    """As every format can hold it: a finite number, a truth, a line of text, or nothing."""
    value = value.tolist() if isinstance(value, np.generic | np.ndarray) else value
    if isinstance(value, int | float | None):
        return value if np.isfinite(value or 0) else None
    return one_line(str(value))


def write_geojson(path: Path, name: str, layers: Iterable[Layer], crs: str | None) -> None:
    """In longitude and latitude, where the site has a coordinate system."""
    collection: dict[str, Any] = {"type": "FeatureCollection", "name": name}
    if not crs:
        collection["crs"] = {"type": "name", "properties": {"name": LOCAL}}
        _warn_of_no_map(path)
    collection["features"] = [
        {"type": "Feature", "properties": row, "geometry": shapely.geometry.mapping(shape)}
        for shapes in by_role(layers, crs).values()
        for shape, row, _ in shapes
    ]
    write_text(path, json.dumps(collection, ensure_ascii=False) + "\n")


def write_geopackage(path: Path, name: str, layers: Iterable[Layer], crs: str | None) -> None:
    """A layer for each role, in the site's own coordinates."""
    pyogrio = from_extra("pyogrio", Path(path.name))
    if not crs:
        _warn_of_no_map(path)
    for title, shapes in by_role(layers).items():
        keys = list(dict.fromkeys(key for shape in shapes for key in shape.attributes))
        fields = [_field([shape.attributes.get(key) for shape in shapes]) for key in keys]
        kinds = {shape.geometry.geom_type for shape in shapes}
        kinds -= {kind.removeprefix("Multi") for kind in kinds if kind.startswith("Multi")}
        kind = kinds.pop() if len(kinds) == 1 else "Unknown"
        with warnings.catch_warnings(action="ignore"):  # of the file's ending, and of no system
            pyogrio.raw.write(
                path,
                shapely.to_wkb([shape.geometry for shape in shapes]),
                [values for values, _ in fields],
                keys,
                [gaps for _, gaps in fields],
                layer=title,
                driver="GPKG",
                geometry_type=kind,
                crs=crs,
                promote_to_multi=kind.startswith("Multi"),
            )


def _field(cells: Sequence[Any]) -> tuple[Any, Any]:
    """A column of one type, and which of its cells are empty."""
    gaps = np.array([cell is None for cell in cells])
    if any(isinstance(cell, str) for cell in cells):
        return np.array([None if cell is None else str(cell) for cell in cells], dtype=object), gaps
    filler = next((cell for cell in cells if cell is not None), 0.0)
    return np.array([filler if cell is None else cell for cell in cells]), gaps


def write_kml(path: Path, name: str, layers: Iterable[Layer], crs: str | None) -> None:
    """A folder for each role, in the report's colours."""
    if not crs:
        raise InputError(
            "--to kml: the site is on no map. Give the case site.crs, such as 'crs: EPSG:25832', "
            "and write its folder again with wflo evaluate --out; or export to gpkg."
        )
    root = Element("kml", xmlns=_KML)
    document, styles = SubElement(root, "Document"), dict[tuple[str, float], str]()
    _add_text(document, "name", one_line(name))
    folders = by_role(layers, crs)
    for layer in (shape.layer for shapes in folders.values() for shape in shapes):
        if (look := (layer.colour, layer.width)) not in styles:
            styles[look] = f"style-{len(styles) + 1}"
            _add_style(SubElement(document, "Style", id=styles[look]), layer)
    for title, shapes in folders.items():
        folder = SubElement(document, "Folder")
        _add_text(folder, "name", one_line(title))
        for shape, row, layer in shapes:
            mark = SubElement(folder, "Placemark")
            _add_text(mark, "name", row.get("name") or row.get("number") or "")
            _add_text(mark, "styleUrl", f"#{styles[layer.colour, layer.width]}")
            data = SubElement(mark, "ExtendedData")
            for key in (key for key in row if row[key] is not None):
                _add_text(SubElement(data, "Data", name=one_line(key)), "value", row[key])
            _add_geometry(mark, shape)
    indent(root, " ")
    write_text(path, '<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, "unicode") + "\n")


def _add_text(parent: Element, tag: str, value: Any) -> None:
    SubElement(parent, tag).text = str(value)


def _add_style(style: Element, layer: Layer) -> None:
    from matplotlib.colors import to_hex

    colour = bytes.fromhex(to_hex(layer.colour)[1:])[::-1].hex()  # KML has blue first
    icon, line, area = (SubElement(style, f"{kind}Style") for kind in ("Icon", "Line", "Poly"))
    for part, opacity in (icon, "ff"), (line, "ff"), (area, _KML_FILL):
        _add_text(part, "color", opacity + colour)
    _add_text(icon, "scale", _KML_ICON_SCALE)
    _add_text(line, "width", max(2 * layer.width, 1))


def _add_geometry(parent: Element, shape: shapely.Geometry) -> None:
    if hasattr(shape, "geoms"):
        parent = SubElement(parent, "MultiGeometry")
        for part in shape.geoms:
            _add_geometry(parent, part)
    elif shape.geom_type == "Polygon":
        polygon = SubElement(parent, "Polygon")
        for k, ring in enumerate(shapely.get_rings(shape)):
            _add_geometry(SubElement(polygon, f"{'inner' if k else 'outer'}BoundaryIs"), ring)
    else:
        points = " ".join(f"{x!r},{y!r}" for x, y in shapely.get_coordinates(shape).tolist())
        _add_text(SubElement(parent, shape.geom_type), "coordinates", points)


def _warn_of_no_map(path: Path) -> None:
    warn(f"{path.name} is in metres, on no map. To put it on one, give the case site.crs.")


MAP_WRITERS = {"geojson": write_geojson, "gpkg": write_geopackage, "kml": write_kml}
