"""Nothing in a file is misread in silence: each change gives the same result, or is named."""

import json
import subprocess
import sys
import warnings
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import wflo_mdao as wflo
from wflo_mdao.files.bundled import bundled_cases

HOURS = np.arange(400)
SPEEDS = (4 + HOURS * 0.618 % 9).round(2)
CLEAN = {
    "layout": {
        "name": ["T1", "T2", "T3"],
        "x": [100, 700, 1300],
        "y": [100, 150, 900],
        "hub_height": [90, 100, 110],
        "rotor_diameter": [90, 100, 110],
    },
    "turbine": {"wind_speed": [3, 12, 25], "power_kw": [0, 2700, 2700], "ct": [0.8, 0.8, 0.1]},
    "weibull": {
        "direction": [0, 90, 180, 270],
        "frequency": [0.1, 0.2, 0.3, 0.4],
        "weibull_a": [8, 9, 10, 11],
        "weibull_k": [2, 2.1, 2.2, 2.3],
        "turbulence": [0.1, 0.12, 0.14, 0.16],
    },
    "states": {"direction": [0, 0, 90, 180, 270], "speed": [6, 9, 7, 8, 9], "frequency": [0.2] * 5},
    "series": {
        "time": [f"2030-01-{1 + h // 24:02} {h % 24:02}:00" for h in HOURS],
        "speed": SPEEDS.tolist(),
        "direction": (HOURS * 137.5 % 360).tolist(),
        "std": (SPEEDS / 8).tolist(),
    },
    "exclusions": {
        "polygon": ["a"] * 3 + ["b"] * 3,
        "x": [300, 400, 400, 900, 1000, 900],
        "y": [300, 300, 500, 500, 300, 300],
    },
    "bathymetry": {"x": [0, 0, 1500, 1500], "y": [0, 1500, 0, 1500], "depth": [12, 20, 25, 31]},
}
WINDS = ("weibull", "states", "series")
LENGTHS = {"ft": 0.3048, "feet": 0.3048, "km": 1000, "metres": 1, "furlongs": 201.168}
FASTER = {"mph": 0.44704, "km/h": 1 / 3.6, "knots": 1852 / 3600, "ft/s": 0.3048, "cm/s": 0.01}
UNITS = dict.fromkeys(["x", "y", "hub_height", "rotor_diameter", "depth"], LENGTHS)
UNITS |= dict.fromkeys(["speed", "wind_speed", "weibull_a", "std"], FASTER)
UNITS |= {"power_kw": {"MW": 1000, "W": 1e-3}, "turbulence": {"%": 0.01}}
UNITS |= {"direction": {"rad": 180 / np.pi}, "frequency": {"%": 0.01}}
SQUARE = [[0, 0], [1500, 0], [1500, 1500], [0, 1500]]


def text_of(columns, under=None, above=""):
    rows = [columns, *([under] if under else []), *zip(*columns.values(), strict=True)]
    return above + "".join(",".join(map(str, row)) + "\n" for row in rows)


def outcome(wind="weibull", keys=None, **texts):
    """All that the files give the case, and all that loading it says."""
    for name, columns in CLEAN.items():
        Path(f"{name}.csv").write_text(texts.get(name) or text_of(columns))
    files = {name: {"file": f"{name}.csv"} | (keys or {}).get(name, {}) for name in CLEAN}
    document = {
        "turbine": files["turbine"] | {"rotor_diameter": 100, "hub_height": 100},
        "wind": files[wind] | {"height": 100},
        "layout": files["layout"],
        "site": {"boundary": {"polygons": [SQUARE]}, "exclusions": [files["exclusions"]]},
    }
    document["site"]["bathymetry"] = files["bathymetry"]
    Path("case.yaml").write_text(yaml.safe_dump(document))
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            case = wflo.load_case("case.yaml")
        except wflo.InputError as error:
            return None, [str(error)]
    rose, turbine = case.wind, case.turbines[0]
    values = [*case.layout.geometry.ravel(), case.site.region.area, *case.site.bathymetry.ravel()]
    values += [(rose.probability * part).sum() for part in (rose.speeds, rose.turbulence)]
    values += [rose.probability.sum(axis=1) @ np.sin(np.radians(rose.directions + 10))]
    values += [turbine.power(7.0), turbine.thrust_coefficient(15.0)]
    return values, [str(item.message) for item in caught]


@cache
def clean_values(wind):
    return outcome(wind)[0]


def assert_same_or_named(table, text, *clues):
    wind = table if table in WINDS else "weibull"
    expected, (values, messages) = clean_values(wind), outcome(wind, **{table: text})
    if len(values or ()) != len(expected) or not np.allclose(values, expected, rtol=1e-6):
        said = " ".join(messages)
        assert any(clue in said for clue in clues), (text[:200], messages)


many = settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
tables = st.sampled_from(sorted(CLEAN))


@pytest.mark.parametrize("wind", WINDS)
def test_clean_files_give_no_warning(wind):
    values, messages = outcome(wind)
    assert values and messages == []


@pytest.mark.parametrize("name", bundled_cases())
def test_the_bundled_cases_give_no_warning(name):
    with warnings.catch_warnings(action="error"):
        assert wflo.load_case(name).inputs["wind"]["mean_speed_m_s"] > 0


@many
@given(tables, st.data())
def test_a_renamed_column(caplog, table, data):
    """Only a header that no longer speaks of its quantity may be merely listed."""
    old = data.draw(st.sampled_from(list(CLEAN[table])))
    foreign = st.text("bgjloqzäø", min_size=3, max_size=9)
    dressed = st.sampled_from(
        ["{} avg", "WTG {}", "{}_2", "{} (corrected)", "my {}", "{}s", "{} final"]
    )
    new = data.draw(foreign | dressed.map(lambda form: form.format(old)))
    columns = {new if name == old else name: cells for name, cells in CLEAN[table].items()}
    caplog.clear()
    with caplog.at_level("INFO", "wflo_mdao"):
        outcome(table if table in WINDS else "weibull", **{table: text_of(columns)})
    is_listed = f"not read: '{new}'" in caplog.text and old not in new
    if not is_listed:
        assert_same_or_named(table, text_of(columns), new)


@many
@given(tables, st.data())
def test_a_unit_that_is_changed_wherever_it_stands(table, data):
    old = data.draw(st.sampled_from([name for name in CLEAN[table] if name in UNITS]))
    unit, factor = data.draw(st.sampled_from(sorted(UNITS[old].items())))
    forms = ["{} [{}]", "{} ({})", "{}_{}", "{} in {}", "{}_{}_avg", "({1}) {0}", "row", "above"]
    form = data.draw(st.sampled_from(forms[:-1] if unit in ("furlongs", "%") else forms))
    new = form.format(old.removesuffix("_kw"), unit) if "{" in form else old.removesuffix("_kw")
    columns = {
        new if name == old else name: np.divide(cells, factor) if name == old else cells
        for name, cells in CLEAN[table].items()
    }
    under = [unit if name == new else "" for name in columns] if form == "row" else None
    text = text_of(columns, under, f"# Measured in {unit}\n" * (form == "above"))
    assert_same_or_named(
        table,
        text,
        unit,
        "only one of x and y",
        "its radius is",
        "has a speed from",
        "be at most",
        "add its unit",
    )


@pytest.mark.parametrize("header", ["std_cm/s", "sigma_u_bis"])
def test_a_standard_deviation_is_read_or_named(header):
    columns = {name: cells for name, cells in CLEAN["series"].items() if name != "std"}
    assert_same_or_named(
        "series", text_of(columns | {header: np.multiply(CLEAN["series"]["std"], 100)}), header
    )


@many
@given(tables, st.booleans(), st.sampled_from(["\n", "\nSecond table\n"]), st.booleans())
def test_a_second_block(table, longer, gap, same_header):
    first = CLEAN[table]
    count = len(first[next(iter(first))]) + (1 if longer else -1)
    second = {
        name if same_header else name.upper(): [
            cell if isinstance(cell, str) else cell * 1.1
            for cell in np.resize(cells, count).tolist()
        ]
        for name, cells in first.items()
    }
    assert_same_or_named(
        table,
        text_of(first) + gap + text_of(second),
        "line",
        "dropped",
        "polygon",
        "repeats",
        "twice",
    )


def placemark(west, name="shape"):
    ring = " ".join(f"{west + x},{55 + y}" for x, y in [(0, 0), (0.002, 0), (0, 0.002), (0, 0)])
    ring = f"<LinearRing><coordinates>{ring}</coordinates></LinearRing>"
    shape = f"<outerBoundaryIs>{ring}</outerBoundaryIs>"
    return f"<Placemark><name>{name}</name><Polygon>{shape}</Polygon></Placemark>"


def in_folders(names, content):
    for name in reversed(names):
        content = f"<Folder><name>{name}</name>{content}</Folder>"
    return content


@many
@given(st.lists(st.sampled_from(["Ponds", "Houses", "2030"]), max_size=3), st.booleans())
def test_a_nested_layer(folders, inside):
    second = in_folders(folders, placemark(9.01))
    content = in_folders(["Exclusions"], placemark(9.0) + second * inside) + second * (not inside)
    Path("site.kml").write_text(f"<kml><Document>{content}</Document></kml>")
    site = {"crs": "EPSG:32632", "exclusions": [{"file": "site.kml"}]}
    site["boundary"] = {"circle": {"center": [500_000, 6_095_000], "radius": 3000}}
    if inside:
        assert (
            len(wflo.load_case("iea37-16", {"site": site, "layout.count": 2}).site.exclusions) == 2
        )
    else:
        with pytest.raises(wflo.InputError, match="/".join(folders or ["shape"])):
            wflo.load_case("iea37-16", {"site": site, "layout.count": 2})


@pytest.mark.parametrize("table", CLEAN)
def test_columns_and_units_always_mend(table):
    """Neither the headers nor the units can be guessed."""
    factors = {name: next(iter(UNITS[name].items())) for name in CLEAN[table] if name in UNITS}
    columns = {
        f"q{letter}": np.divide(cells, factors[name][1]) if name in factors else cells
        for letter, (name, cells) in zip("jklmn", CLEAN[table].items(), strict=False)
    }
    wind, units = table if table in WINDS else "weibull", {n: u for n, (u, _) in factors.items()}
    expected = clean_values(wind)
    for text, names in (
        (text_of(columns), columns),
        (text_of(columns).partition("\n")[2], range(1, 9)),
    ):
        keys = {"columns": dict(zip(CLEAN[table], names, strict=False)), "units": units}
        values, messages = outcome(wind, {table: keys}, **{table: text})
        assert messages == []
        np.testing.assert_allclose(values, expected, rtol=1e-6)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"columns": {"hub": "x"}}, "add a column 'x'"),
        ({"columns": {"colour": "name"}}, "layout.columns: unknown column 'colour'"),
        ({"columns": {"x": "Ost"}}, "unknown column 'Ost'"),
        ({"units": {"x": "kW", "y": "kW"}}, "'kW' is not a unit that is known for x"),
        ({"units": {"depth": "m"}}, "layout.units: unknown column 'depth'"),
    ],
)
def test_a_mend_that_does_not_fit_is_refused(keys, complaint):
    values, (message,) = outcome(keys={"layout": keys})
    assert values is None and complaint in message


def test_a_column_that_could_matter_is_refused_until_it_is_declined():
    columns = {"x": [100, 700], "y": [100, 150], "NH": [95, 120], "Elevation": [31, 48]}
    values, (message,) = outcome(layout=text_of(columns))
    assert values is None and "'NH'" in message and "layout.columns.hub_height" in message
    declined = {"columns": {"hub_height": "none"}}
    assert outcome(keys={"layout": declined}, layout=text_of(columns))[1] == []


def test_the_account_is_in_the_json_the_report_and_a_resumed_run(wflo_command):
    columns = {"Easting (km)": [0.1, 0.7], "Northing (km)": [0.1, 0.15], "Comment": ["a", "b"]}
    outcome(layout=text_of(columns))
    inputs = json.loads(wflo_command("evaluate", "case.yaml", "--json")[1])["inputs"]
    assert inputs["layout"]["columns"]["x"] == {"header": "Easting (km)", "unit": "km"}
    assert (inputs["layout"]["left"], inputs["turbine"]["rated_power_kw"]) == (["Comment"], 2700)
    assert inputs["wind"]["mean_speed_m_s"] == pytest.approx(10 * 0.8857, rel=1e-3)  # Γ(1 + 1/k)
    assert (
        inputs["defaults"]["site.min_spacing"] == 3
        and inputs["wind"]["turbulence_from"] == "the file"
    )
    assert json.loads(wflo_command("inspect", "case.yaml", "--json")[1])["inputs"] == inputs
    wflo.optimize("case.yaml", "pso", max_evals=2, out="run")
    assert wflo.resume("run", max_evals=3).inputs == inputs
    assert "Easting (km)" in Path("run/report.html").read_text()


def test_inspect_loads_neither_openmdao_nor_numba():
    outcome()
    command = [sys.executable, "-X", "importtime", "-m", "wflo_mdao", "inspect", "case.yaml"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "Mean speed" in done.stdout and "pydantic" in done.stderr
    assert "numba" not in done.stderr and "openmdao" not in done.stderr
