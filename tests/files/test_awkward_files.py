"""Ordinary files that are easily misread, each against its right value or its plain twin."""

import math
import warnings
from pathlib import Path

import numpy as np
import pyproj
import pytest
import yaml
from scipy.integrate import quad

import wflo_mdao as wflo

CURVE = {"wind_speed": [3, 12, 25], "power_kw": [0, 2700, 2700], "ct": [0.8, 0.8, 0.1]}
SMALL = {"table": CURVE, "rotor_diameter": 100, "hub_height": 80}
ROW = {"table": {"x": [0, 500, 1000], "y": [0, 0, 0]}}
WEST = {"table": {"direction": [270], "speed": [8], "frequency": [1]}}
HOURS = np.arange(720)
SCATTERED = (HOURS * 137.5 % 360).tolist()


def case_of(**sections):
    """Its wakes need no turbulence."""
    usual = {"turbine": SMALL, "wind": WEST, "layout": ROW, "wake": {"model": "jensen"}}
    Path("case.yaml").write_text(yaml.safe_dump(usual | sections))
    return wflo.load_case("case.yaml")


def file(columns, name="table.csv", /, **keys):
    """A section for a table that is given as text, or as columns."""
    if not isinstance(columns, str):
        rows = [columns, *zip(*columns.values(), strict=True)]
        columns = "".join(",".join(map(str, row)) + "\n" for row in rows)
    Path(name).write_text(columns, encoding="utf-8")
    return {"file": name, **keys}


def record(count=720, hours=1, **columns):
    times = np.datetime64("2030-01-01T00") + np.arange(count) * hours
    return {"time": [f"{time}:00" for time in times]} | columns


def mean_speed(case):
    return (case.wind.probability * case.wind.speeds).sum()


def quietly(**sections):
    with warnings.catch_warnings(action="error"):
        return case_of(**sections)


@pytest.mark.parametrize(
    ("header", "factor", "height"),
    [
        ("WS_mph_Avg", 0.44704, 80),
        ("Speed 262 ft", 1, 79.8576),
        ("Ch13_Speed", 1, 80),
        ("WS_10min_avg", 1, 80),
        ("WindSpeedKts", 1852 / 3600, 80),
        ("Spd80m (miles per hour)", 0.44704, 80),
        ("wind speed at 82 m [m s-1]", 1, 82),
    ],
)
def test_a_sensors_name_gives_its_unit_and_height(header, factor, height):
    case = quietly(wind=file(record(**{header: [8 / factor] * 720, "Dir": SCATTERED}), shear=0))
    assert (mean_speed(case), case.wind.height) == pytest.approx((8, height))


@pytest.mark.parametrize("header", ["WS_bft", "Speed [0.1 m/s]", "Speed_mph [m/s]", "Speed (rods)"])
def test_a_unit_that_cannot_be_applied_is_refused(header):
    with pytest.raises(wflo.InputError, match=r"wind\.units\.speed"):
        case_of(wind=file(record(**{header: [8] * 720, "Dir": SCATTERED})))


@pytest.mark.parametrize("columns", [{"TI_80m": [0.15] * 720}, {"TI": [15] * 719 + [0.9]}])
def test_a_records_turbulence_is_found_and_read_in_its_unit(columns):
    wind = quietly(wind=file(record(WS_80m=[8] * 720, WD_80m=SCATTERED, **columns))).wind
    assert (wind.probability * wind.turbulence).sum() == pytest.approx(0.15, rel=2e-3)


def test_calms_without_a_direction_keep_their_share_of_the_time():
    speeds = ["calm"] * 72 + [0.2, 0.3] * 54 + [8] * 540
    directions = [""] * 180 + SCATTERED[180:]
    case = quietly(wind=file(record(speed=speeds, direction=directions)))
    assert wflo.evaluate(case).wake_free_aep_mwh == pytest.approx(0.75 * 3 * 1.5 * 8760)


@pytest.mark.parametrize("named", [False, True])
def test_a_coarse_vanes_steps_are_sectors(named):
    points = ["N", "NE", "E", "SE", "S", "SW", "W", "NW"] if named else np.arange(8) * 45
    ours = case_of(wind=file(record(speed=[8] * 720, direction=np.resize(points, 720))))
    rose = {"direction": list(range(0, 360, 45)), "speed": [8] * 8, "frequency": [1 / 8] * 8}
    assert wflo.evaluate(ours).aep_mwh == pytest.approx(
        wflo.evaluate(case_of(wind={"table": rose})).aep_mwh
    )


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"speed": 6 + HOURS * 0.618 % 20}, "in another unit"),
        ({"TI": [0.7] * 720}, "not that of real wind"),
    ],
)
def test_a_doubtful_record_is_warned_of(columns, complaint):
    with pytest.warns(wflo.WfloWarning, match=complaint):
        case_of(wind=file(record(speed=[8] * 720, direction=SCATTERED) | columns))


@pytest.mark.parametrize(
    ("columns", "complaint"),
    [
        ({"direction": HOURS % 12 + 1}, "sector numbers"),
        ({"time": np.repeat(record(360)["time"], 2)}, "several heights or masts"),
        ({"status": ["A", "B", "B", "C"] * 180}, "which value is good"),
        ({"Vereisung": [0] * 700 + [1] * 20}, "may be the flag"),
    ],
)
def test_a_record_that_cannot_be_told_is_refused(columns, complaint):
    with pytest.raises(wflo.InputError, match=complaint):
        case_of(wind=file(record(speed=[8] * 720, direction=SCATTERED) | columns))


def test_of_several_heights_the_nearest_is_read_at_its_own_height():
    long = record(speed=[6, 8] * 360, direction=SCATTERED, height=[40, 80] * 360)
    wide = record(WS_40m=[6] * 720, WS_80m=[8] * 720, WD=SCATTERED)
    for columns in long, wide:
        case = case_of(wind=file(columns, height=100))
        assert (mean_speed(case), case.wind.height) == pytest.approx((8, 80))
        assert case.wind.shear == pytest.approx(math.log2(8 / 6))


@pytest.mark.parametrize(
    "form", ["{:%Y-%m-%d %H:%M}", "{:%d/%m/%Y %H:%M}", "{:%m/%d/%Y}", "{:%d-%b-%y}"]
)
def test_uneven_seasons_are_evened(form):
    """A year, and a second first half. That half has 10 m/s, and the other 6."""
    days = (np.datetime64("2029-01-01T00") + 24 * np.arange(365 + 181)).tolist()
    columns = {"date": map(form.format, days), "speed": [10 if d.month < 7 else 6 for d in days]}
    section = file(columns | {"direction": SCATTERED[: len(days)]})
    assert mean_speed(quietly(wind=section)) == pytest.approx((181.25 * 10 + 184 * 6) / 365.25)
    counted = quietly(wind=section | {"weighting": "records"})
    assert mean_speed(counted) == pytest.approx((362 * 10 + 184 * 6) / 546)


STATES = "direction,speed,frequency\n" + "".join(
    f"{d},{s},{f}\n"
    for d, row in [(0, (5, 10)), (90, (10, 15)), (180, (15, 5)), (270, (20, 20))]
    for s, f in zip((5, 9), row, strict=True)
)


@pytest.mark.parametrize(
    "text",
    [
        "Direction,5,9\n0,5,10\n90,10,15\n180,15,5\n270,20,20\n",
        "speed,0,90,180,270\n5,5,10,15,20\n9,10,15,5,20\n",
        ",N,E,S,W,Total\n4-6,5,10,15,20,50\n8-10,10,15,5,20,50\nTotal,15,25,20,40,100\n",
        "Sector;5;9;Frequency\n315-45;33,333333;66,666667;15\n45-135;40;60;25\n135-225;75;25;20\n225-315;50;50;40\n",
        STATES.replace("frequency", "% of time"),
    ],
)
def test_matrices_and_other_forms_of_one_rose(text):
    expected = wflo.evaluate(case_of(wind=file(STATES))).aep_mwh
    with warnings.catch_warnings(action="ignore"):
        assert wflo.evaluate(case_of(wind=file(text))).aep_mwh == pytest.approx(expected)


def test_twelve_named_sectors_are_thirty_degrees_wide():
    names = ["N", "NNE", "ENE", "E", "ESE", "SSE", "S", "SSW", "WSW", "W", "WNW", "NNW"]
    case = quietly(wind=file({"Sector": names, "f": [1] * 12, "A": [9] * 12, "k": [2] * 12}))
    assert case.given_wind.directions.tolist() == list(range(0, 360, 30))


def test_what_frequencies_leave_to_calms():
    rose = "direction,speed,frequency\nN,8,20\nE,8,20\nS,8,20\nW,8,20\n"
    with pytest.raises(wflo.InputError, match=r"set wind\.calms to 0\.2"):
        case_of(wind=file(rose))
    for section in file(rose, calms=0.2), file(rose + "Calm,0,20\n", "calm.csv"):
        assert mean_speed(quietly(wind=section)) == pytest.approx(6.4)


def test_a_mean_speed_does_not_stand_in_for_unread_weibulls():
    columns = {"dir": [0, 120, 240], "Skala": [8, 9, 10], "speed": [7, 8, 9], "Form": [2, 2.2, 2.1]}
    with pytest.raises(wflo.InputError, match="'Skala' and 'Form' could be Weibull's"):
        case_of(wind=file(columns | {"freq": [0.2, 0.3, 0.5]}))


@pytest.mark.parametrize(
    ("wind", "complaint"),
    [
        (WEST | {"shear": 0.15}, "Set wind.height"),
        ({"table": {"direction": [90, 270], "speed": [8, 8], "frequency": [0.5, 0.5]}}, "alone"),
    ],
)
def test_a_wind_that_may_not_be_what_was_meant_is_warned_of(wind, complaint):
    with pytest.warns(wflo.WfloWarning, match=complaint):
        case_of(wind=wind)


@pytest.mark.parametrize("hub", [70, 80, 80.5, 81, 95])
@pytest.mark.parametrize("first_kw", [0, 300])
def test_the_bins_at_cut_in_and_cut_out_count_by_their_shares(hub, first_kw):
    curve = CURVE | {"wind_speed": [3, 12, 20], "power_kw": [first_kw, 2700, 2700]}
    rose = {"direction": [270], "frequency": [1], "weibull_a": [11], "weibull_k": [2]}
    case = case_of(
        turbine=SMALL | {"table": curve, "hub_height": hub},
        wind={"table": rose, "height": 80, "shear": 0.12},
        layout={"table": {"x": [0], "y": [0]}},
    )
    scale = 11 * (hub / 80) ** 0.12

    def weighted(u):
        return (
            np.interp(u, *list(curve.values())[:2])
            * 2
            * u
            / scale**2
            * math.exp(-((u / scale) ** 2))
        )

    exact = quad(weighted, 3, 20, points=[12])[0] * 8.76
    assert wflo.evaluate(case).aep_mwh == pytest.approx(exact, rel=1.5e-3)


@pytest.mark.parametrize(
    "text",
    [
        "wind_speed,power_kw,ct\n2,-5,0\n3,0,0.8\n12,2700,0.8\n25,2700,0.1\n",
        "wind_speed,power_kw,ct\n3,0,0.8\n12,2700,0.8\n25,2700,0.1\n25,0,0\n30,0,0\n",
        "Wind,Electrical,Thrust\nspeed,power,coefficient\nm/s,MW,-\n3,0,0.8\n12,2.7,0.8\n25,2.7,0.1\n",
    ],
)
def test_forms_of_one_power_curve(text):
    (turbine,) = quietly(turbine=file(text, rotor_diameter=100, hub_height=80)).turbines
    assert turbine.power([2.5, 8, 25, 25.001]) == pytest.approx([0, 1.5e6, 2.7e6, 0])


def test_cp_is_interpolated_before_it_becomes_power():
    table = {"wind_speed": [3, 11, 25], "cp": [0.44, 0.44, 0.44 * (11 / 25) ** 3], "ct": [0.8] * 3}
    (turbine,) = case_of(turbine=SMALL | {"table": table}).turbines
    expected = 0.5 * 1.225 * np.pi * 50**2 * 0.44 * np.array([8, 11]) ** 3
    assert turbine.power([8, 17]) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("sections", "complaint"),
    [
        ({"turbine": SMALL | {"table": CURVE | {"ct": [0.8, 0, 0]}}}, "no thrust from 12"),
        (
            {"neighbours": {"table": {"x": [-800], "y": [0], "type": ["V100"]}}},
            "type 'V100'",
        ),
    ],
)
def test_a_doubtful_turbine_is_warned_of(sections, complaint):
    with pytest.warns(wflo.WfloWarning, match=complaint):
        case_of(**sections)


@pytest.mark.parametrize(
    "text",
    [
        "  Turbine ID     Easting    Northing   Elevation\n   T1      423974     6151447    12\n   "
        "T2      424534     6151447   190\n",
        "Turbine ID Easting Northing Elevation\nT1 423974 6151447 12\nT2 424534 6151447 190\n",
        "name,Easting (mE),Northing (mN)\nT1,423974,6151447\nT2,424534,6151447\n",
        "FID,POINT_X,POINT_Y\n0,423974,6151447\n1,424534,6151447\n",
        "Turbine,Position [km],\n,X,Y\nT1,423.974,6151.447\nT2,424.534,6151.447\n",
        "name,X UTM32N [m],Y UTM32N [m]\n#1,423974,6151447\n#2,424534,6151447\n",
    ],
)
def test_forms_of_one_layout(text):
    layout = quietly(layout=file(text)).layout
    np.testing.assert_allclose(layout.geometry[:2], [[423974, 424534], [6151447, 6151447]])


def test_a_workbook_with_a_header_of_two_rows():
    import openpyxl

    book = openpyxl.Workbook()
    for row in (
        ["Turbine", "Position (km)", None, "Hub", "Rotor"],
        [None, "X", "Y", "height [ft]", "diameter"],
        ["T1", 1, 2, 300, 90],
        ["T2", 2, 2, 400, 95],
    ):
        book.active.append(row)
    book.save("farm.xlsx")
    layout = quietly(layout={"file": "farm.xlsx"}, wind=WEST | {"shear": 0}).layout
    np.testing.assert_allclose(layout.geometry[:, 0], [1000, 2000, 91.44, 45])
    assert layout.names == ("T1", "T2")


def test_a_row_that_is_commented_out_and_a_point_that_may_mark_thousands():
    with pytest.warns(wflo.WfloWarning, match="line 3 begins with '#'"):
        assert len(case_of(layout=file("name,x,y\nT1,0,0\n#T2,500,0\nT3,900,0\n")).layout) == 2
    with pytest.raises(wflo.InputError, match="thousands mark"):
        case_of(layout=file("x;y\n1.120;0\n560;0\n"))


@pytest.mark.parametrize(
    ("crs", "unit"),
    [
        ("EPSG:32629", ""),
        ("EPSG:3035", ""),
        ("EPSG:2157", " (m)"),
        ("EPSG:32630", ""),
        ("EPSG:3857", ""),
        ("+proj=utm +zone=29 +units=us-ft", " (ft)"),
        ("EPSG:4326", " (decimal degrees)"),
    ],
)
def test_one_farm_has_one_yield_in_every_coordinate_system(crs, unit):
    """A row that runs due east, in Ireland, is the row on plain ground."""
    degrees = pyproj.Geod(ellps="WGS84").fwd([-8.8] * 3, [53] * 3, [90] * 3, [0, 500, 1000])[:2]
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(*degrees)
    wind = {"table": {"direction": [266], "speed": [8], "frequency": [1]}}
    case = case_of(wind=wind, layout=file({f"x{unit}": x, f"y{unit}": y}, crs=crs))
    assert wflo.evaluate(case).aep_mwh == pytest.approx(
        wflo.evaluate(case_of(wind=wind)).aep_mwh, rel=5e-4
    )


def test_typing_a_default_changes_nothing():
    rose = {"direction": [270], "frequency": [1], "weibull_a": [11], "weibull_k": [2]}
    place = {"table": {"x": [3075068, 3075568], "y": [3483954] * 2}}
    wind = {"table": rose, "height": 70, "shear": 0.1, "turbulence": 0.06, "directions": "auto"}
    typed, plain = (
        wflo.evaluate(case_of(wind=wind | keys, layout=place, site={"crs": "EPSG:3035"})).aep_mwh
        for keys in ({"speed_step": 1}, {})
    )
    assert typed == plain


def box(west, east, south=500, north=1500):
    return [[west, south], [east, south], [east, north], [west, north]]


@pytest.mark.parametrize(("x", "feasible"), [(1000, False), (500, True), (2000, False)])
def test_zones_that_touch_each_other_or_the_boundary_leave_no_line_to_stand_on(x, feasible):
    site = {"boundary": {"polygons": [box(0, 2000, 0, 2000)]}}
    site["exclusions"] = [{"polygons": [box(500, 1000), box(1000, 2000)]}]
    result = wflo.evaluate(case_of(site=site, layout={"table": {"x": [x], "y": [1000]}}))
    assert [round(v["amount"]) for v in result.violations] == ([] if feasible else [500])


@pytest.mark.parametrize("labels", [None, ["outer"] * 5 + ["inner"] * 4])
def test_a_ring_within_a_boundary_is_a_hole(labels):
    x, y = np.transpose([*box(0, 2000, 0, 2000), [0, 0], *box(500, 1500)])
    columns = {"x": x, "y": y} | ({"Area name": labels} if labels else {})
    with pytest.warns(wflo.WfloWarning, match="is read as a hole"):
        assert case_of(site={"boundary": file(columns)}).site.region.area == 3e6


@pytest.mark.parametrize("flag", [-9999, 9999, -32768, 3.4e38, 999, "", "NaN"])
def test_a_no_data_flag_is_no_depth(flag):
    columns = {
        "x": [0, 0, 999, 999, 500],
        "y": [0, 999, 0, 999, 500],
        "depth": [10, 11, 12, 13, flag],
    }
    with pytest.warns(wflo.WfloWarning, match="no-data flag"):
        assert case_of(site={"bathymetry": file(columns)}).site.bathymetry[:, 2].tolist() == [
            10,
            11,
            12,
            13,
        ]


def test_depths_that_are_mostly_negative_are_elevations():
    columns = {"x": [0, 0, 999, 999], "y": [0, 999, 0, 999], "depth": [-10, -11, -12, 2]}
    with pytest.warns(wflo.WfloWarning, match="sea bed elevations"):
        assert case_of(site={"bathymetry": file(columns)}).site.bathymetry[:, 2].tolist() == [
            10,
            11,
            12,
            -2,
        ]


@pytest.mark.parametrize("form", ["esri", "netcdf", "text"])
def test_a_large_grid_gives_the_plane_that_it_holds(form):
    from wflo_mdao.disciplines.costs.offshore.bathymetry import bathymetry_of

    x, y = 2.0 * np.arange(-100, 700), 2.0 * np.arange(-100, 600)
    depth = 20 + 0.01 * x + 0.005 * y[:, None]
    name = {"esri": "sea.asc", "netcdf": "sea.nc", "text": "sea.xyz"}[form]
    if form == "esri":
        header = (
            "ncols 800\nnrows 700\nxllcorner -201\nyllcorner -201\ncellsize 2\nNODATA_value -9999"
        )
        np.savetxt(name, -depth[::-1], "%.3f", header=header, comments="")
    elif form == "text":
        np.savetxt(name, np.column_stack([a.ravel() for a in (*np.meshgrid(x, y), depth)]), "%.3f")
    else:
        import netCDF4

        with netCDF4.Dataset(name, "w") as data:
            for axis, values in ("x", x), ("y", y):
                data.createDimension(axis, len(values))
                data.createVariable(axis, float, (axis,))[:] = values
            data.createVariable("elevation", float, ("x", "y"))[:] = -depth.T / 0.3048
            data["elevation"].units = "ft"
    site = quietly(
        site={"boundary": {"polygons": [box(0, 1000, 0, 1000)]}, "bathymetry": {"file": name}}
    ).site
    assert len(site.bathymetry) <= 110_000
    assert bathymetry_of(site).depth(np.array([[0, 0], [333.0, 1000]])) == pytest.approx(
        [20, 28.33]
    )


def test_paths_with_backslashes_and_a_tilde(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    Path("data").mkdir()
    file("x,y\n0,0\n500,0\n", "data/layout.csv")
    assert [
        len(case_of(layout={"file": f}).layout) for f in (r"data\layout.csv", "~/data/layout.csv")
    ] == [2, 2]


def test_yamls_words_stay_words():
    start = "extends: iea37-16\n"
    Path("names.yaml").write_text(
        start + "layout: {table: {name: [NO, 007, 1.10], x: [0, 400, 800], y: [0, 0, 0]}}"
    )
    assert wflo.load_case("names.yaml").layout.names == ("NO", "007", "1.10")
    for text, complaint in (
        ("wind: {turbulence: on}", "'on'"),
        ("wind: {shear: true}", "true"),
        ("wind:\n\tshear: 0", "tab"),
    ):
        Path("bad.yaml").write_text(start + text)
        with pytest.raises(wflo.InputError, match=complaint):
            wflo.load_case("bad.yaml")


@pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")
@pytest.mark.parametrize(
    ("system", "count", "gross_gwh"),
    [
        ("iea-740-10/ROWP_Irregular_System.yaml", 74, 3594.77),
        ("iea-2200-22/wind_energy_system.yaml", 100, 11851.2),
    ],
)
def test_the_reference_plants_are_read_as_published(reference_data, system, count, gross_gwh):
    """PyWake's yields interpolate between the sectors, which is worth up to 0.7%."""
    result = wflo.evaluate(reference_data / system)
    assert len(result.layout) == count
    assert result.wake_free_aep_mwh / 1e3 == pytest.approx(gross_gwh, rel=0.01)


def test_an_export_keeps_weibull_sectors_and_names_each_size():
    from wflo_mdao.files.exports import write_windio

    rose = {
        "direction": [0, 90, 180, 270],
        "frequency": [0.25] * 4,
        "weibull_a": [9] * 4,
        "weibull_k": [2] * 4,
    }
    sizes = {"hub_height": [80, 100, 120], "rotor_radius": [50, 50, 55]}
    case = case_of(
        wind={"table": rose, "height": 90, "shear": 0.2}, layout={"table": ROW["table"] | sizes}
    )
    write_windio(case, case.layout, "plant.yaml")
    system = yaml.safe_load(Path("plant.yaml").read_text())
    resource = system["site"]["energy_resource"]["wind_resource"]
    assert "shear" not in resource and resource["height"] == [80, 90, 100, 120]
    assert np.array(resource["weibull_a"]["data"])[0, 1, :, 0] == pytest.approx(
        9 * (np.array(resource["height"]) / 90) ** 0.2
    )
    assert len({kind["name"] for kind in system["wind_farm"]["turbine_types"].values()}) == 3
    with warnings.catch_warnings(action="error"):
        assert wflo.evaluate("plant.yaml").aep_mwh == pytest.approx(wflo.evaluate(case).aep_mwh)
