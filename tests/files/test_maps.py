"""Layouts and sites on the map."""

import json
import sqlite3
import zipfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio.raw
import pytest
import shapely
from farms import one_wind, write_map

from wflo_mdao import InputError, WfloWarning, load_case
from wflo_mdao.assessment.design import Assessment
from wflo_mdao.assessment.records import rows_of
from wflo_mdao.files.labels import turbine_columns
from wflo_mdao.files.layout_file import layout_csv

# On UTM zone 31's central meridian, x is 500 km and y is 0.9996 of the arc from the equator.
ON_THE_MERIDIAN = [(3.0, 0.0), (3.0, 0.01)]
ARC = 0.9996 * 6378137 * (1 - 0.00669438) * np.radians(0.01)
LEASE = shapely.box(2.99, -0.01, 3.01, 0.02)
KML = """<kml xmlns="http://www.opengis.net/kml/2.2"><Document><Folder>
<Placemark><name>A</name><Point><coordinates>3,0,0</coordinates></Point></Placemark>
<Placemark><name>B</name><Point><coordinates> 3, 0.01 </coordinates></Point></Placemark>
</Folder><Placemark><Polygon><outerBoundaryIs><LinearRing>
<coordinates>2.99,-0.01 3.01,-0.01 3.01,0.02 2.99,0.02 2.99,-0.01</coordinates>
</LinearRing></outerBoundaryIs></Polygon></Placemark></Document></kml>"""


def geojson(*shapes, **members):
    features = [
        {"type": "Feature", "properties": {"Name": name}, "geometry": shape.__geo_interface__}
        for name, shape in zip("ABC", shapes, strict=False)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def through_gdal(path, shapes, crs="EPSG:4326", **options):
    names = [np.array(list("ABC"[: len(shapes)]), object)]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), names, ["name"], geometry_type=kind, crs=crs, **options
    )
    return path


def zipped(name, *members):
    with zipfile.ZipFile(name, "w") as archive:
        for member in members:
            archive.write(member)
    return name


@pytest.fixture(params=["csv", "geojson", "kml", "kmz", "shp", "zip", "gpkg"])
def farm(request, write):
    """The files of a layout and of its lease, in degrees."""
    form, points = request.param, shapely.points(ON_THE_MERIDIAN)
    if form == "csv":
        ring = "".join(f"{x},{y}\n" for x, y in LEASE.exterior.coords)
        layout = "name,Lat,Lon\nA,0,3\nB,0°0'36\"N,3°E\n"
        return write("layout.csv", layout), write("lease.csv", "longitude,latitude\n" + ring)
    if form == "geojson":
        return [write("farm.geojson", geojson(*points, LEASE))] * 2
    if form in ("kml", "kmz"):
        write("farm.kml", KML)
        return ["farm.kml" if form == "kml" else zipped("farm.kmz", "farm.kml")] * 2
    if form == "gpkg":
        through_gdal("farm.gpkg", points, layer="one")
        return [through_gdal("farm.gpkg", [LEASE], layer="two")] * 2
    files = through_gdal("layout.shp", points), through_gdal("lease.shp", [LEASE])
    return files if form == "shp" else [zipped("farm.zip", *Path().glob("l*.*"))] * 2


def test_degrees_are_projected_to_their_utm_zone_and_come_back(load, farm):
    case = load(layout={"file": farm[0]}, site={"boundary": {"file": farm[1]}})
    assert (case.site.crs, case.layout.names) == ("EPSG:32631", ("A", "B"))
    np.testing.assert_allclose(case.layout.geometry[:2], [[5e5, 5e5], [0, ARC]], atol=1e-3)
    assert case.site.size == pytest.approx(3 * ARC)
    assert turbine_columns(case)["latitude"] == pytest.approx([0, 0.01], abs=1e-10)


def test_a_files_own_metric_system_is_kept(load):
    lease = through_gdal("lease.shp", [shapely.box(4e5, 3e5, 4.02e5, 3.02e5)], "EPSG:27700")
    layout = {"table": {"x": [4.01e5], "y": [3.01e5]}}
    with pytest.warns(WfloWarning, match="layout.table names no coordinate system"):
        site = load(layout=layout, site={"boundary": {"file": lease}}).site
    assert (site.crs, site.region.area) == ("EPSG:27700", 4e6)


def test_web_mercator_is_not_taken_for_metres_on_the_ground(load):
    north = 6378137 * np.log(np.tan(np.radians(45 + 60 / 2))).item()
    table = {"x": [1e6, 1e6 + 1000], "y": [north, north]}
    layout = load(layout={"table": table, "crs": 3857}).layout
    assert np.hypot(*np.diff(layout.geometry[:2])) == pytest.approx([500], rel=5e-3)
    with pytest.raises(InputError, match="changes distances here by more than 1%"):
        load(layout={"table": table}, site={"crs": "EPSG:3857"})


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"layout": {"table": {"x": [7.8, 7.81], "y": [55.5, 55.5]}}}, "look like degrees"),
        ({"layout": {"table": {"lon": [55.5], "lat": [107.8]}}}, "latitude must be from -90"),
        ({"layout": {"table": {"x": [4e5], "y": [6e6]}, "crs": 4326}}, "not longitudes and lat"),
        ({"site": {"crs": "EPSG:4326"}}, "does not count metres"),
        ({"site": {"crs": "zone 99"}}, "not a usable map system"),
        ({"site": {"crs": "+proj=utm +zone=31 +nadgrids=grid.tif"}}, "not a usable map system"),
    ],
)
def test_doubtful_coordinates_are_refused(load, sections, message):
    with pytest.raises(InputError, match=message):
        load(**sections)


def test_holes_are_left_out_of_a_boundary_and_left_in_by_an_exclusion(load, write):
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32631"}}

    def area(name, *shapes):
        moved = [shapely.affinity.translate(shape, 5e5, 6e6) for shape in shapes]
        return {"file": write(name, geojson(*moved, crs=crs))}

    def allowed(**site):
        return load(layout={"count": 1}, site=site).site.region.area

    square = shapely.box(0, 0, 1000, 1000)
    ring, island = square - shapely.box(200, 200, 800, 800), shapely.box(400, 400, 600, 600)
    assert allowed(boundary=area("a.json", ring)) == pytest.approx(64e4)
    assert allowed(boundary=area("a.json", ring, island)) == pytest.approx(68e4)
    assert allowed(boundary=area("a.json", square), exclusions=area("b.json", ring)) == 36e4


def test_a_table_may_hold_several_parcels(load, write):
    text = "parcel,x,y\na,0,0\na,100,0\na,0,100\nb,200,0\nb,400,0\nb,200,100\n"
    site = load(site={"boundary": {"file": write("parcels.csv", text)}}).site
    assert [parcel.outline.area for parcel in site.parcels] == [5000, 10000]


def test_one_of_several_layers_has_to_be_chosen(load):
    through_gdal("site.gpkg", [LEASE], layer="north")
    through_gdal("site.gpkg", [shapely.box(3, 0, 3.01, 0.01)], layer="south")
    with pytest.raises(InputError, match="choose with the key 'layer' from: 'north', 'south'"):
        load(layout={"count": 1}, site={"boundary": {"file": "site.gpkg"}})
    site = load(
        layout={"count": 1}, site={"boundary": {"file": "site.gpkg", "layer": "south"}}
    ).site
    assert site.size == pytest.approx(ARC, rel=0.01)


@pytest.mark.parametrize("name", ["disguised.shp", "disguised.gpkg"])
def test_a_file_cannot_send_gdal_to_another_source(load, write, name):
    source = Path(through_gdal("other.shp", shapely.points(ON_THE_MERIDIAN))).resolve()
    layer = f'<OGRVRTLayer name="other"><SrcDataSource>{source}</SrcDataSource></OGRVRTLayer>'
    write("disguised.shx", "")
    with pytest.raises(InputError, match=name):
        load(layout={"file": write(name, f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")})


def test_a_geopackages_views_are_not_run(load):
    through_gdal("farm.gpkg", shapely.points(ON_THE_MERIDIAN), layer="farm")
    with closing(sqlite3.connect("farm.gpkg")) as database:
        database.executescript("ALTER TABLE farm RENAME TO t; CREATE VIEW farm AS SELECT * FROM t")
    with pytest.raises(InputError, match=r"farm\.gpkg"):
        load(layout={"file": "farm.gpkg"})


def test_substations_and_soundings_come_from_files(load, write):
    site = {
        "crs": 32631,
        "substations": {"file": write("s.csv", "lon,lat\n3,0\n")},
        "bathymetry": {"file": write("b.xyz", "500000 0 -30\n500100 0 -35\n")},
    }
    with pytest.warns(WfloWarning, match="read as sea bed elevations"):
        site = load(layout={"table": {"x": [5e5], "y": [900]}}, site=site).site
    np.testing.assert_allclose(site.substations, [(5e5, 0)], atol=1e-6)
    assert site.bathymetry[:, 2].tolist() == [30, 35]


def test_a_layout_without_a_header_is_read_only_where_it_is_plain(load, write):
    with pytest.warns(WfloWarning, match="read as name, x, y, hub_height"):
        layout = load(
            layout={"file": write("l.txt", '"A 1"\t0\t0\t64\n"A 2"\t400\t9\t64.5\n')}
        ).layout
    assert (layout.names, layout.hub_height.tolist()) == (("A 1", "A 2"), [64, 64.5])
    with pytest.raises(InputError, match="add a header"):
        load(layout={"file": write("l.txt", "0 0 64\n400 9 66\n")})


def test_layout_csv_reads_back_with_every_column(load, write):
    table = {"lon": [3, 3], "lat": [0, 0.01], "name": ["=A", "007"], "type": ["nrel-5mw", "v80"]}
    types = {"other_turbines": ["nrel-5mw"], "wind": {"table": one_wind(), "shear": 0}}
    case = load(layout={"table": table}, **types)
    design = Assessment(turbines=rows_of(turbine_columns(case) | {"stage": [1, 2]}))
    text = layout_csv(design.turbines, design)
    assert text.startswith("x,y,hub_height,rotor_radius,stage,name,type,longitude,latitude,")
    again = load(layout={"file": write("layout.csv", text)}, **types)
    np.testing.assert_array_equal(again.layout.geometry, case.layout.geometry)
    assert turbine_columns(again) == turbine_columns(case) | {"stage": [1, 2]}


@pytest.mark.filterwarnings("ignore:.*on no map")
@pytest.mark.parametrize("crs", [None, "EPSG:32631"])
def test_exported_geojson_is_read_by_gdal_and_by_us(load, crs):
    corners = [[499e3, -1e3], [501e3, -1e3], [501e3, 2e3]]
    site = {
        "crs": crs,
        "boundary": {"polygons": [corners]},
        "exclusions": [{"circle": {"center": [5005e2, 0], "radius": 100}}],
        "substations": [[5e5, -500]],
    }
    case = load(layout={"table": {"x": [5e5], "y": [0], "name": ["A"]}}, site=site)
    write_map(case, "farm.geojson")
    turbine = shapely.from_wkb(pyogrio.raw.read("farm.geojson")[2][0])
    assert turbine.coords[0] == pytest.approx((3, 0) if crs else (5e5, 0))
    file = {"file": "farm.geojson"}
    again = load(layout=file, site=dict.fromkeys(("boundary", "exclusions", "substations"), file))
    np.testing.assert_allclose(again.layout.geometry, case.layout.geometry, atol=1e-6)
    np.testing.assert_allclose(again.site.substations, case.site.substations, atol=1e-6)
    assert again.site.region.area == pytest.approx(case.site.region.area)


def test_a_boundarys_keys_may_be_set_one_by_one(write):
    ring = write("ring.csv", "x,y\n2.99,0\n3.01,0\n3,0.01\n")
    overrides = {"site.boundary.crs": 4326, "site.boundary.file": ring, "layout.count": 1}
    with (
        pytest.warns(WfloWarning, match="498 km from the site"),
        pytest.warns(WfloWarning, match="names no coordinate system"),
    ):
        assert load_case("iea37-16", overrides).site.crs == "EPSG:32631"


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("site.substations", [[0, 400e3]]),
        ("site.exclusions", [{"circle": {"center": [0, 400e3], "radius": 100}}]),
        ("site.setbacks", [{"points": [[0, 400e3]], "distance": 500}]),
        ("neighbours", {"table": {"x": [0], "y": [400e3]}}),
    ],
)
def test_a_position_far_from_the_site_is_doubted(key, value):
    with pytest.warns(WfloWarning, match=rf"{key}\S* is 399 km from the site"):
        load_case("iea37-16", {key: value})
