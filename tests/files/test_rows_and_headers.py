"""Every row and shape is used, and every word of a header is heeded, or the file is refused."""

import json
import warnings
from pathlib import Path

import numpy as np
import pyproj
import pytest
import shapely
from farms import assert_totals_match, solved, write_map

import wflo_mdao as wflo
from wflo_mdao import InputError
from wflo_mdao.assessment.exhibits import Layer
from wflo_mdao.files.formats.maps import LOCAL

POWER = [86, 93, 97, 99, 100, 97, 91, 80]
GROUND = {"boundary": {"circle": {"radius": 3000}}}
ONE = {"table": {"x": [0], "y": [0]}}
SHEARED = {"table": {"direction": [270], "speed": [8], "frequency": [1]}, "shear": 0}


@pytest.fixture
def table(write):
    return lambda text, **keys: {"file": write("table.csv", text), **keys}


@pytest.fixture
def drawing(write):
    """A map in plain metres, from pairs of a shape and its attributes."""

    def drawing(*shapes, **keys):
        features = [
            {"type": "Feature", "properties": own, "geometry": shape and shape.__geo_interface__}
            for shape, own in shapes
        ]
        crs = {"properties": {"name": LOCAL}}
        text = json.dumps({"type": "FeatureCollection", "features": features, "crs": crs})
        return {"file": write("map.geojson", text), **keys}

    return drawing


@pytest.fixture
def heard(load):
    def heard(receivers, layout=ONE, **keys):
        noise = {"receivers": receivers, "sound_power_db": POWER, **keys}
        return load(layout=layout, site=GROUND, noise=noise)

    return heard


@pytest.mark.parametrize(
    "text",
    [
        "direction_to,speed,frequency\n90,8,1\n",
        "Direction (deg towards),speed,frequency\nE,8,1\n",
        "Direction (deg to true north),speed,frequency\n270,8,1\n",
        "Direction to \\ speed,7,9\n0,0,0\n90,50,50\n180,0,0\n270,0,0\n",
        "time,speed,wind_to_direction\n" + "".join(f"2030-01-0{d},8,90\n" for d in range(1, 9)),
    ],
)
@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
def test_a_wind_that_blows_to_the_east_comes_from_the_west(load, table, text):
    wind = load(wind=table(text)).given_wind
    assert wind.directions[np.argmax(wind.probability.sum(axis=1))] == 270


@pytest.mark.parametrize(
    ("key", "text", "complaint"),
    [
        ("wind", "time,speed,dir_magnetic\n2030-01-01,8,90\n2030-01-02,9,95\n", "clockwise"),
        ("wind", "time,Speed 70m ASL,dir\n2030-01-01,8,90\n2030-01-02,9,95\n", "sea level"),
        ("wind", "direction,speed,frequency,Site density\n270,8,1,1.1\n", "the air_density"),
        ("layout", "x,y,Hub height (m AOD)\n0,0,410\n", "ground_level"),
        ("layout", "x,y,Height of Turbines (m)\n0,0,110\n", "columns.hub_height"),
        ("layout", "x,y,hub_height,HH\n0,0,110,90\n", "if not, to 'hub_height'"),
        ("layout", "X (m north),Y (m east)\n0,0\n", "counts north"),
        ("layout", "Longitude (deg W),Latitude\n8,53\n", "counts west"),
        ("layout", "Coordinates in feet\nx,y\n0,0\n900,0\n", "speaks of feet"),
        ("layout", "x,y,unit\n0,0,ft\n900,0,ft\n", "speaks of ft"),
        ("layout", "x,y\n0,0\n\nx,y,name\n900,0,a\n1800,0,b\n", "another table"),
        ("layout", "x,y,phase\n0,0,A\n", "columns.stage"),
        ("layout", "x,y,status\n0,0,existing\n900,0,proposed\n", "some are planned"),
        ("layout", "x,y\n0,0\n900,0\n0,0.4\n", "listed twice"),
        ("existing", "x,y\n503,0\n", "2 of layout and turbine 1 of existing"),
        ("neighbours", "x,y\n-900,0\n-915,10\n", "listed twice"),
        ("neighbours", "x,y,status\n-900,0,not operating\n", "columns.status"),
        ("neighbours", "x,y,Decommissioning year\n-900,0,2015\n", "columns.removed"),
        ("neighbours", "X-coordinate,Y-coordinate,No. of Turbines\n-900,0,12\n", "its own row"),
    ],
)
@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
def test_what_cannot_be_applied_is_refused(load, table, key, text, complaint):
    with pytest.raises(InputError, match=complaint):
        load(**{key: table(text)})


def test_a_hub_above_sea_level_stands_on_its_ground_or_in_the_sea(load, table):
    text = "x,y,Elevation (ft),Hub height above sea level\n0,0,1000,404.8\n900,0,0,90\n"
    assert load(layout=table(text), wind=SHEARED).layout.hub_height == pytest.approx([100, 90])
    at_sea = {"site": {"at_sea": True}, "wind": SHEARED}
    text = "x,y,Hub height (m MSL)\n0,0,100\n900,0,90\n"
    assert load(layout=table(text), **at_sea).layout.hub_height.tolist() == [100, 90]
    with pytest.raises(InputError, match="datum"):
        load(layout=table(text.replace("MSL", "LAT")), **at_sea)


@pytest.mark.parametrize("unit", ["(NAD83 ft)", "(NAD83, ft)", "UTM 14 ft", "[State Plane, feet]"])
def test_a_unit_beside_a_systems_name(load, table, unit):
    layout = load(layout=table(f"Easting {unit};Northing {unit}\n0;0\n2000;0\n")).layout
    assert layout.x == pytest.approx([0, 609.6])


def test_a_datum_in_a_header_is_applied_or_refused(load, table):
    site = {"crs": "EPSG:32632"}
    expected = pyproj.Transformer.from_crs(4230, 32632, always_xy=True).transform(9, 55)
    layout = load(layout=table("Lon (ED50),Lat (ED50)\n9,55\n"), site=site).layout
    assert (layout.x[0], layout.y[0]) == pytest.approx(expected, abs=0.01) and layout.x[0] < 499_950
    for header, rest in ("x ED50,y ED50", ""), ("x UTM33,y UTM33", ""), ("x,y,UTM zone", ",33"):
        with pytest.raises(InputError, match=r"layout\.crs"):
            load(layout=table(f"{header}\n500000,6000000{rest}\n"), site=site)


@pytest.mark.parametrize(
    "text",
    [
        "case_id,p_name,t_state,t_hh,t_rd,t_ttlh,xlong,ylat\n1,A,IA,90,100,140,9,55\n",
        "MaStR-Nr. der Einheit;Betriebs-Status;Koordinate: Breitengrad (WGS84);"
        "Koordinate: Längengrad (WGS84);Nabenhöhe der Windenergieanlage;"
        "Rotordurchmesser der Windenergieanlage\n"
        "SEE1;In Betrieb;55,0;9,0;90;100\nSEE2;Endgültig stillgelegt;55,0;9,0;;\n",
        "Møllenummer (GSRN);Dato for afmeldning;Rotor-diameter (m);Navhøjde (m);Type af placering;"
        "X (øst) koordinat UTM 32 Euref89;Y (nord) koordinat UTM 32 Euref89\n"
        "571;2002-11-30;20;24;LAND;500000;6094700\n572;;100;90;LAND;500000;6094791\n",
        "Site Name,No. of Turbines,Development Status,Hub Height (m),Rotor Diameter (m),"
        "X-coordinate,Y-coordinate\n"
        "A,1,Operational,90,100,500000,6094791\nB,9,Application Refused,,,0,0\n",
    ],
)
def test_registers_give_the_turbines_that_stand(load, table, text):
    layout = {"table": {"x": [501_000], "y": [6_095_000]}}
    case = load(layout=layout, neighbours=table(text), site={"crs": 32632}, wind=SHEARED)
    np.testing.assert_allclose(case.standing.layout.geometry.T, [[5e5, 6094791, 90, 50]], atol=1)


def test_columns_of_one_name_are_chosen_by_number(load, table):
    rows = "".join(f"2030-01-0{day},4,0,8,270\n" for day in range(1, 9))
    mast = table("time,Speed,Dir,Speed,Dir\n" + rows, columns={"speed": 4, "direction": 5})
    with warnings.catch_warnings(action="ignore"):
        assert load(wind=mast).inputs["wind"]["mean_speed_m_s"] == pytest.approx(8)


def shortfalls(case):
    return [violation["amount"] for violation in wflo.evaluate(case).violations]


def test_each_setback_keeps_its_own_distance(load, table, drawing):
    def short(setbacks):
        return shortfalls(load(layout=ONE, site=GROUND | {"setbacks": setbacks}))

    rows = "x,y,Setback (ft)\n600,0,2500\n0,200,500\n-280,0,\n"
    assert short(table(rows, distance=300)) == pytest.approx([20, 162])
    road, house = shapely.LineString([(-900, 100), (900, 100)]), shapely.Point(0, -400)
    assert short(drawing((road, {"buffer_m": 130}), (house, {"buffer_m": 0}))) == [30]
    assert short(table("line,x,y,distance\na,-900,100,130\n,900,100,\n")) == [30]
    for keys, complaint in [
        (lambda: table(rows), "some rows have no distance"),
        (lambda: table("x,y\n600,0\n"), "give distance"),
        (lambda: table("x,y,Distance to house\n600,0,900\n", distance=9), "may be the distance"),
        (lambda: table("x,y,zone\n600,0,32\n0,600,32\n-600,0,32\n", distance=9), "'zone'"),
        (lambda: table("name,x,y\nA1,-900,100\nA1,900,100\n", distance=9), "may be vertices"),
    ]:
        with pytest.raises(InputError, match=complaint):
            short(keys())


def test_a_ring_may_touch_itself_but_not_cross(load, table, drawing):
    top, bay = (500, 1000), [(700, 600), (300, 600)]
    corners = [top, (0, 1000), (0, 0), (1000, 0), (1000, 1000), top, *bay]
    area, ring = 1e6 - 400 * 400 / 2, shapely.Polygon(corners)
    assert load(site={"boundary": drawing((ring, {}))}).site.region.area == pytest.approx(area)
    text = "x,y\n" + "".join(f"{x},{y}\n" for x, y in [*corners, top])
    with pytest.warns(wflo.WfloWarning, match="hole"):
        assert load(site={"boundary": table(text)}).site.region.area == pytest.approx(area)
    (setback,) = load(site=GROUND | {"setbacks": drawing((ring, {}), distance=9)}).site.setbacks
    assert shapely.area(setback.shapes).sum() == pytest.approx(area)
    crossed = shapely.Polygon([(0, 0), (900, 300), (900, 0), (0, 900)])
    with pytest.raises(InputError, match="not a simple ring"):
        load(site=GROUND | {"setbacks": drawing((crossed, {}), distance=9)})


@pytest.mark.parametrize("other", [shapely.Point(9, 9), shapely.LineString([(0, 0), (9, 9)]), None])
def test_a_shape_that_bars_no_ground_is_no_exclusion(load, drawing, other):
    shapes = (shapely.box(900, 900, 1000, 1000), {}), (other, {"name": "Well"})
    with pytest.raises(InputError, match=r"would leave out 1 .* 'Well'"):
        load(site=GROUND | {"exclusions": drawing(*shapes)})
    assert (
        len(load(site=GROUND | {"exclusions": drawing(*shapes, layer="polygons")}).site.exclusions)
        == 1
    )


def test_the_documents_of_a_kml_file_are_layers(load, write):
    def document(name, east):
        point = f"<Placemark><Point><coordinates>{east},55</coordinates></Point></Placemark>"
        return f"<Document><name>{name}</name>{point}</Document>"

    text = f"<kml><Document>{document('Option A', 9)}{document('Option B', 9.1)}</Document></kml>"
    with pytest.raises(InputError, match="'Option A', 'Option B'"):
        load(layout={"file": write("site.kml", text)})
    assert load(layout={"file": "site.kml", "layer": "Option A"}).layout.x == pytest.approx([5e5])


def test_receivers_keep_their_own_heights_limits_and_names(heard, table):
    text = (
        "Receptor,x,y,Height (ft),LAeq_max,Ground height\nFarm,400,0,5,50,9\nSchool,700,0,,30,9\n"
    )
    case = heard(table(text), height=6)
    alone = [
        wflo.evaluate(heard({"table": {"x": [x], "y": [0]}}, height=height)).noise_db[0]
        for x, height in ((400, 1.524), (700, 6))
    ]
    result = wflo.evaluate(case)
    assert result.noise_db == pytest.approx(alone)
    assert shortfalls(case) == pytest.approx([alone[1] - 30])
    wflo.optimize(case, "pso", max_evals=1, out="run")
    page = Path("run/report.html").read_text(encoding="utf-8")
    assert "Farm" in page and "of 30 dB(A), is at School" in page


@pytest.mark.parametrize(
    ("header", "complaint"),
    [
        ("Noise (dB)", "may be the limit_db"),
        ("Night-time criterion", "may be the limit_db"),
        ("Limit above background", "may be the limit_db"),
        ("Limit (dB Lden)", "not a limit on LAeq"),
        ("Window height", "may be the height"),
        ("Height (m ASL)", "ground_level"),
    ],
)
def test_a_receivers_column_that_is_unclear_is_refused(heard, table, header, complaint):
    with pytest.raises(InputError, match=complaint):
        heard(table(f"x,y,{header}\n400,0,35\n"))


def test_a_building_hears_at_least_what_any_of_its_corners_does(heard, drawing):
    house = shapely.box(300, -20, 360, 60)
    layout = {"table": {"x": [0, 700], "y": [0, 300]}}
    case = heard(drawing((house, {}), (shapely.Point(0, 900), {})), layout, limit_db=40)
    x, y = shapely.get_coordinates(house).T.tolist()
    corners = wflo.evaluate(heard({"table": {"x": x, "y": y}}, layout)).noise_db
    level, _ = wflo.evaluate(case).noise_db
    assert max(corners) < level < max(corners) + 2
    assert_totals_match(solved(case), ["noise_db"], ["x", "y"], step=1e-3)
    with pytest.raises(InputError, match="too large for a building"):
        heard(drawing((shapely.box(300, 0, 900, 60), {})))


@pytest.mark.parametrize("limit", [None, 40])
def test_each_section_reads_its_own_role_from_an_export(load, limit):
    site = {
        "crs": 32631,
        "boundary": {"circle": {"center": [5e5, 0], "radius": 3000}},
        "exclusions": [{"circle": {"center": [501e3, 0], "radius": 100}}],
        "setbacks": [{"points": [[499e3, 0]], "distance": 200}],
        "substations": [[5e5, -900]],
    }
    homes = {
        "x": [502e3],
        "y": [900],
        "name": ["Boundary Farm"],
        "height": [2],
        "footprint_radius": [9],
    }
    noise = {"sound_power_db": POWER, "receivers": {"table": homes}, "limit_db": limit}
    layout = {"table": {"x": [5e5, 5e5], "y": [0, 700]}}
    case = load(layout=layout, site=site, noise=noise)
    cable = Layer("Thin", [shapely.LineString([(5e5, 0), (5e5, -900)])], "cable")
    write_map(case, "farm.geojson", cable)
    file = {"file": "farm.geojson"}
    with warnings.catch_warnings(action="error"):
        again = load(
            layout=file,
            site=site | dict.fromkeys(("boundary", "exclusions", "substations"), file),
            noise=noise | {"receivers": file, "limit_db": None},
        )
    assert again.site.region.area == pytest.approx(case.site.region.area)
    assert wflo.evaluate(again).noise_db == pytest.approx(wflo.evaluate(case).noise_db)
    receivers = again.settings("noise")
    assert (receivers.names, *receivers.limits) == (("Boundary Farm",), limit or np.inf)
