"""Mistakes, input past the limits, and damaged files."""

import io
import os
import warnings
import zipfile
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from farms import write_map
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from wflo_mdao import InputError, WfloWarning, load_case
from wflo_mdao.casefile.documents import parse_value
from wflo_mdao.files.exports import write_windio

BOW_TIE = "[[[0, 0], [900, 900], [900, 0], [0, 900]]]"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wind: {file: rose.csv}", "rose.csv: line 3: frequency must not be negative"),
        ("layout: {table: {x: [0, 900], y: [0]}}", "layout.table: the columns differ in length"),
        ("layout: {table: {x: [.nan], y: [0]}}", "layout.table: row 1: x must be a finite number"),
        (f"site: {{boundary: {{polygons: {BOW_TIE}}}}}", "polygon 1 is not a simple ring"),
        ("layout: {file: absent.csv}", "absent.csv: No such file or directory; check the path"),
        ("wind: {sheer: 0.1}", "wind: unknown key 'sheer'. Did you mean 'shear'?"),
        (
            "wind: {shear: 0.1, shear: 0.2}",
            "line 2: this is not valid YAML: 'shear' is given twice",
        ),
        ("wind: {worksheet: A}", "only a workbook has sheets"),
        ("turbine: {mode: 2}", "turbine.mode: this is only for a .wtg file"),
        ("name: !!python/object/apply:os.getcwd []", "line 2: this is not valid YAML"),
    ],
)
def test_a_mistake_exits_with_its_file_place_and_mend(wflo_command, write, line, message):
    write("rose.csv", "direction,speed,frequency\n0,8,2\n90,8,-1\n")
    status, output, error = wflo_command("evaluate", write("my.yaml", f"extends: iea37-16\n{line}"))
    assert (status, output, error.count("\n")) == (2, "", 1)
    assert error.startswith("Error: my.yaml: ")
    assert message in error


def test_a_leading_zero_is_not_octal():
    assert parse_value("[000, 030, 060]") == [0, 30, 60]


ALIAS_BOMB = "a0: &a0 [1, 1]\n" + "".join(
    f"a{k + 1}: &a{k + 1} [*a{k}, *a{k}]\n" for k in range(40)
)
MERGE_BOMB = "a0: &a0 {b: 1}\n" + "".join(
    f"a{k + 1}: &a{k + 1} {{<<: [*a{k}, *a{k}, *a{k}]}}\n" for k in range(20)
)
ENTITIES = '<!DOCTYPE a [<!ENTITY b "b"><!ENTITY c "&b;&b;">]><a>&c;</a>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ALIAS_BOMB, "more than 2,000,000 values"),
        (MERGE_BOMB, "more than 2,000,000 values"),
        ("a: &a [*a]", "holds itself"),
        ("a: " + "[" * 60 + "]" * 60, "more than 50 levels"),
        ("wind_farm: !include my.yaml", "includes itself"),
        ("extends: my.yaml", "extends itself"),
        ("wind_farm: [" + "!include empty.yaml, " * 1001 + "]", "more than 1,000 includes"),
        ("wind_farm: !include script.py", "name a .yaml"),
    ],
    ids=lambda text: text[:24],
)
def test_yaml_that_would_never_end_is_refused(write, text, message):
    write("empty.yaml", "")
    with pytest.raises(InputError, match=message):
        load_case(write("my.yaml", text))


def packed(content):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as members:
        members.writestr("doc.kml", content)
    return archive.getvalue()


@pytest.mark.parametrize(
    ("key", "name", "content", "message"),
    [
        ("turbine", "t.wtg", lambda: ENTITIES, "XML entities are not read"),
        ("layout", "l.kml", lambda: ENTITIES, "XML entities are not read"),
        ("layout", "l.xlsx", lambda: packed(ENTITIES), "XML entities are not read"),
        ("layout", "l.kmz", lambda: packed(bytes(50_000_001)), "50,000,000 bytes unpacked"),
        ("layout", "l.geojson", lambda: "[" * 100_000, "not a readable GeoJSON"),
        ("layout", "l.csv", lambda: "x,y\n" + "0,0\n" * 10_001, "more than 10,000 turbines"),
        ("layout", "l.csv", lambda: "x,y\n" + "0,0\n" * 500_000, "more than 200,000 rows"),
        ("layout", "l.csv", lambda: "0," * 60_000, "100,000 characters in a line"),
        ("wind", "w.csv", lambda: "ws,wd\n" + "8,0\n" * (10**7 + 1), "10,000,000 time steps"),
    ],
)
def test_input_past_the_limits_is_refused(write, key, name, content, message):
    with pytest.raises(InputError, match=message):
        load_case("iea37-16", {f"{key}.file": write(name, content())})


def test_a_netcdf_variable_is_measured_before_it_is_read():
    with netCDF4.Dataset("huge.nc", "w") as dataset:
        dataset.createDimension("time", 10**10)
        dataset.createVariable("wind_speed", "f8", "time", compression="zlib")
    with pytest.raises(InputError, match="more than 10,000,000 values of wind_speed"):
        load_case("iea37-16", {"wind.file": "huge.nc"})


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="this system has no named pipes")
def test_a_pipe_is_not_waited_for():
    os.mkfifo("pipe.csv")
    with pytest.raises(InputError, match="a folder or a device"):
        load_case("iea37-16", {"layout.file": "pipe.csv"})


POINT = '<DataPoint WindSpeed="{}" PowerOutput="{}" ThrustCoEfficient="0.8"/>'
SOUND = {
    "layout.csv": "name,x,y,hub_height\nA,0,0,100\nB,500.5,0,110\nC,0,700,120\n",
    "layout.txt": "lon;lat\n8,1;55,2\n8,11;55,21\n",
    "layout.kml": "<kml><Placemark><Point><coordinates>3,1</coordinates></Point></Placemark></kml>",
    "wind.csv": "wd,f,A,k,ti\n0,30,8,2,0.1\n120,30,9,2.2,0.1\n240,40,10,2.4,0.08\n",
    "wind.dat": "Mast 1\ntime,ws80,ws80_sd,wd\n1,8.1,0.8,10\n2,-999,1,20\n3,6.5,0.7,275\n",
    "wind.tab": "Mast\n55 8 70\n2 1 0\n40 60\n5 300 400\n10 700 600\n",
    "turbine.csv": "ws,power,ct\n4,0,0.8\n12,3000,0.6\n25,3000,0.1\n",
    "turbine.wtg": '<W RotorDiameter="100"><SuggestedHeights><Height>90</Height></SuggestedHeights>'
    f'<PerformanceTable AirDensity="1.2">{POINT.format(4, 0)}{POINT.format(12, 3e6)}'
    "</PerformanceTable></W>",
    "site.boundary.csv": "x,y\n0,0\n2000,0\n2000,1500\n0,2000\n",
    "case.yaml": "turbine: v80\nlayout: {table: {x: [0, 500], y: [0, 70]}}\nsite: {crs: 32631}\n"
    "wind: {table: {direction: [0, 90], speed: [8, 9], frequency: [1, 1]}, shear: 0.1}\n",
}
SPLINTERS = [
    *',;\t\n"#[]{}:-.<>&*!0 \0',
    "",
    "nan",
    "1e999",
    "1e-320",
    "9" * 400,
    "null",
    "ø",
    "[]",
]
DAMAGE = st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(SPLINTERS))


@pytest.mark.parametrize("name", [*SOUND, "windio.yaml", "layout.geojson", "site.boundary.json"])
def test_a_damaged_file_gives_a_refusal_or_a_valid_plant(load, write, name):
    if name in SOUND:
        write(name, SOUND[name])
    else:
        case = load(layout={"table": {"lon": [3, 3.01, 3], "lat": [0, 0, 0.01]}})
        write_windio(case, case.layout, name) if "yaml" in name else write_map(case, name)
    sound, key = Path(name).read_text(encoding="utf-8"), f"{Path(name).stem}.file"

    @settings(max_examples=40, suppress_health_check=list(HealthCheck))
    @given(st.lists(DAMAGE, min_size=1, max_size=3))
    def check(damages):
        text = sound
        for share, length, splinter in damages:
            at = int(share * len(text))
            text = text[:at] + splinter + text[at + length :]
        write(name, text)
        with warnings.catch_warnings(action="error"):
            warnings.simplefilter("ignore", WfloWarning)
            try:
                whole = name.endswith(".yaml")
                case = load_case(name) if whole else load_case("iea37-16", {key: name})
            except InputError as error:
                assert name in str(error) or "iea37-16" in str(error)
                assert len(str(error)) < 2000
                return
        assert np.isfinite(case.layout.geometry).all()
        assert case.site.region.is_valid
        assert (case.wind.probability >= 0).all()
        assert case.wind.probability.sum() < 1.002
        assert 0 < case.turbines[0].rated_power < 1e9

    check()
