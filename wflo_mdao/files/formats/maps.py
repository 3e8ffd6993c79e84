"""The features of GeoJSON, KML, shapefiles and GeoPackages."""

import json
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import shapely

from wflo_mdao.errors import InputError
from wflo_mdao.files.ceilings import MAX_ROWS, check_size
from wflo_mdao.files.coordinates import DEGREES
from wflo_mdao.files.notices import from_extra, reading, warn
from wflo_mdao.files.text import parse_xml, read_bytes, read_zip

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

LOCAL = 'LOCAL_CS["Local metres",UNIT["metre",1]]'
"""What a GeoJSON file gives as its system when its coordinates are metres on no map."""
_NO_SHAPE = shapely.Point()
_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")


class Feature(NamedTuple):
    """A shape and what its file says of it."""

    shape: shapely.Geometry
    properties: dict[str, Any]
    layers: tuple[str, ...]
    """Those that it lies in, the outermost first."""
    crs: str | None


def _geojson(path: Path) -> list[Feature]:
    with reading(path, "GeoJSON file"):
        document = json.loads(read_bytes(path))
        items = document["features"] if document["type"] == "FeatureCollection" else [document]
        check_size(len(items), MAX_ROWS, "features", path)
        crs = document["crs"]["properties"]["name"] if document.get("crs") else DEGREES
        features = []
        for index, item in enumerate(items, 1):
            geometry, properties = item.get("geometry", item), dict(item.get("properties") or {})
            with reading(f"{path}: feature {index}", "shape"), np.errstate(invalid="ignore"):
                shape = shapely.geometry.shape(geometry) if geometry else _NO_SHAPE
            layers = (str(properties["role"]),) if properties.get("role") else ()
            features.append(Feature(shape, properties, layers, None if crs == LOCAL else str(crs)))
    return features


def _kml(path: Path) -> list[Feature]:
    if path.suffix.lower() == ".kmz":
        documents = {n: c for n, c in read_zip(path).items() if n.lower().endswith(".kml")}
    else:
        documents = {"": read_bytes(path)}
    features: list[Feature] = []
    for name, content in documents.items():
        root = parse_xml(content, path)
        if root.find(".//NetworkLink") is not None:
            warn(f"{path}: network links are not followed.")
        with reading(path, "KML file"):
            features += _placemarks(root, (Path(name).stem,) * (len(documents) > 1))
    return features


def _placemarks(parent: "Element", folders: tuple[str, ...]) -> Iterator[Feature]:
    """Folders and documents are layers, apart from the one document that holds the whole file."""
    for index, element in enumerate(parent, 1):
        name = element.findtext("name", "").strip()
        if element.tag == "Document" and parent.tag == "kml" and len(parent) == 1:
            yield from _placemarks(element, folders)
        elif element.tag in ("Document", "Folder"):
            yield from _placemarks(element, (*folders, name or f"{element.tag} {index}"))
        elif element.tag == "Placemark":
            properties = {d.get("name", ""): d.findtext("value") for d in element.iter("Data")}
            properties |= {d.get("name", ""): d.text for d in element.iter("SimpleData")}
            shapes = [shapely.Point(_kml_points(point)[0]) for point in element.iter("Point")]
            shapes += [shapely.LineString(_kml_points(line)) for line in element.iter("LineString")]
            for polygon in element.iter("Polygon"):
                (shell,) = map(_kml_points, polygon.iterfind("outerBoundaryIs/LinearRing"))
                holes = map(_kml_points, polygon.iterfind("innerBoundaryIs/LinearRing"))
                shapes.append(shapely.Polygon(shell, list(holes)))
            properties |= {"name": name} if name else {}
            yield from (
                Feature(shape, properties, folders, DEGREES) for shape in shapes or [_NO_SHAPE]
            )


def _kml_points(element: "Element") -> list[tuple[float, float]]:
    text = ",".join(part.strip() for part in element.findtext("coordinates", "").split(","))
    return [(float(x), float(y)) for x, y, *_ in (point.split(",") for point in text.split())]


def _through_gdal(path: Path) -> list[Feature]:
    """GDAL is shown only a checked copy, since some of its formats can name network addresses."""
    pyogrio = from_extra("pyogrio", path)
    features: list[Feature] = []
    with (
        tempfile.TemporaryDirectory() as folder,
        reading(path, f"{path.suffix} file"),
        warnings.catch_warnings(action="ignore"),
    ):
        copy = _copy_geopackage if path.suffix.lower() == ".gpkg" else _copy_shapefiles
        for title, source in copy(path, Path(folder)).items():
            for layer in (name for name, kind in pyogrio.list_layers(source) if kind):
                meta, _, shapes, fields = pyogrio.raw.read(
                    source, layer=layer, force_2d=True, max_features=MAX_ROWS + 1
                )
                check_size(len(features) + len(shapes), MAX_ROWS, "features", path)
                columns = [field.tolist() for field in fields]
                for k, shape in enumerate(shapely.from_wkb(shapes)):
                    properties = {n: c[k] for n, c in zip(meta["fields"], columns, strict=True)}
                    layers = (title or layer,)
                    features.append(Feature(shape or _NO_SHAPE, properties, layers, meta["crs"]))
    return features


def _copy_geopackage(path: Path, folder: Path) -> dict[str, Path]:
    """A copy without views, which are queries that GDAL would run."""
    copy = folder / "copy.gpkg"
    copy.write_bytes(read_bytes(path))
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute(
            "DELETE FROM sqlite_master WHERE sql NOT LIKE 'CREATE TABLE%' AND type <> 'index'"
        )
        database.commit()
    return {"": copy}


def _copy_shapefiles(path: Path, folder: Path) -> dict[str, Path]:
    if path.suffix.lower() == ".zip":
        files = {Path(name): content for name, content in read_zip(path).items()}
    else:
        files = {path: read_bytes(path)}
        for suffix in _SHAPEFILE_PARTS[1:]:
            names = filter(Path.exists, map(path.with_suffix, (suffix, suffix.upper())))
            files |= {name: read_bytes(name) for name in names}
    parts = {(name.with_suffix(""), name.suffix.lower()): data for name, data in files.items()}
    copies = {}
    for k, (stem, suffix) in enumerate(parts):
        if suffix == ".shp" and not stem.name.startswith("._"):
            if not parts[stem, suffix].startswith(b"\0\0\x27\x0a") or (stem, ".shx") not in parts:
                raise InputError(f"{path}: give a shapefile with its .shx, .dbf and .prj beside it")
            for part in (part for part in _SHAPEFILE_PARTS if (stem, part) in parts):
                (folder / f"{k}{part}").write_bytes(parts[stem, part])
            copies[stem.name] = folder / f"{k}.shp"
    return copies


READERS = {
    **dict.fromkeys((".geojson", ".json"), _geojson),
    **dict.fromkeys((".kml", ".kmz"), _kml),
    **dict.fromkeys((".shp", ".zip", ".gpkg"), _through_gdal),
}
