"""A design is evaluated into a folder, set beside others, and exported."""

import html
import json
import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pyogrio
import pyproj
import pytest
import shapely

import wflo_mdao as wflo
from wflo_mdao.errors import InputError

FORMULA, MARKUP = '=HYPERLINK("x")', "<b>Mill & 'Barn'</b>"
HOUSES = {"name": [FORMULA, MARKUP], "x": [499_300, 501_900], "y": [5_800_400, 5_801_000]}
KEYS = {
    "format": 2,
    "name": "handover",
    "turbine": {"name": "small", "generic": {"rated_power_kw": 3000}, "rotor_diameter": 110},
    "other_turbines": [{"bundled": "iea-3.4mw"}],
    "wind": {
        "table": {
            "direction": [0, 90, 180, 270],
            "frequency": [0.2, 0.2, 0.2, 0.4],
            "weibull_a": [8, 8, 8, 9],
            "weibull_k": [2, 2, 2, 2],
        },
        "height": 100,
        "roughness": 0.03,
        "directions": 12,
    },
    "site": {
        "crs": "EPSG:32632",
        "boundary": {"circle": {"center": [500_500, 5_800_500], "radius": 900}},
        "setbacks": [
            {"name": "road", "lines": [[[499e3, 5_800_050], [502e3, 5_800_050]]], "distance": 60}
        ],
    },
    "layout": {
        "table": {
            "name": ["007", "=1+1", "T3"],
            "x": [500_100.123456, 500_600, 501_000],
            "y": [5_800_300, 5_800_900.654321, 5_800_400],
            "type": ["small", "iea-3.4mw", "small"],
            "hub_height": [95, 110, 105],
            "fixed": [True, False, False],
        }
    },
    "neighbours": {"table": {"x": [499_000], "y": [5_801_500]}},
    "noise": {"receivers": {"table": HOUSES}, "limit_db": 45, "sound_power_db": [90] * 8},
    "flicker": {"receivers": {"table": HOUSES}, "enforce": False},
    "suitability": {"enforce": False},
    "limits": {"export_mw": 8},
    "economics": {"price_per_mwh": 70},
    "uncertainty": {"speed": {"mast": 0.03}, "interannual": 0.05},
}
KEYS["turbine"] |= {"hub_height": 95, "iec_class": "IA"}


@pytest.fixture(scope="module")
def design(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handover")
    (folder / "case.yaml").write_text(json.dumps(KEYS))
    return wflo.evaluate(folder / "case.yaml", out=folder / "design")


def exported(design, to):
    wflo.export(design.folder, to, f"farm.{to}")
    return f"farm.{to}"


def page_of(folder):
    text = re.sub(r"<[^>]*>", " ", (folder / "report.html").read_text(encoding="utf-8"))
    return re.sub(r"\s+", " ", html.unescape(text))


def test_an_evaluations_folder_stands_alone(design, wflo_command):
    layout = replace(
        design.layout, x=np.add(design.layout.x, [0, 80, 0]), hub_height=np.full(3, 120.0)
    )
    moved = wflo.evaluate(design.given, layout, out="moved")
    assert {path.name for path in Path("moved").iterdir()} == {
        *("case.yaml", "layout.csv", "summary.json", "report.html")
    }
    assert wflo.evaluate("moved/case.yaml").npv == pytest.approx(moved.npv, rel=1e-12) != design.npv
    assert wflo_command("report", "moved")[0] == 0
    for arguments, complaint in (
        (["evaluate", "moved/case.yaml", "--out", "moved"], "not empty"),
        (["export", "moved", "--to", "csv", "--out", "designs.csv"], "has none"),
        (["resume", "moved"], "name a run folder"),
    ):
        status, _, error = wflo_command(*arguments)
        assert status == 2 and complaint in error


def test_an_edited_layout_is_searched_on_with_its_pins(design, wflo_command):
    text = (design.folder / "layout.csv").read_text().replace("501000.0,", "501050.0,", 1)
    Path("edited.csv").write_text(text)
    case = design.folder / "case.yaml"
    command = "optimize", case, "--layout", "edited.csv", "--driver", "eps", "--max-evals", 8
    status, output, error = wflo_command(*command, "--json")
    run = json.loads(output)
    assert status == 0 and "not read" not in error
    assert run["initial"]["turbines"][2]["x"] == 501_050
    assert run["turbines"][0]["x"] == 500_100.123456


@pytest.mark.parametrize("to", ["gpkg", "kml", "xlsx", "geojson"])
def test_each_export_reads_back_with_the_same_yield_names_and_receivers(design, to):
    file = exported(design, to)
    keys = {"layout.file": file, "noise.receivers.file": file, "noise.limit_db": 60}
    with warnings.catch_warnings(action="error"):
        again = wflo.evaluate(wflo.load_case(design.folder / "case.yaml", keys))
    assert again.net_aep_mwh == pytest.approx(design.net_aep_mwh, rel=1e-9)
    assert again.layout.names == ("007", "=1+1", "T3")
    assert again.layout.fixed.tolist() == [True, False, False]
    for ours, theirs in zip(again.receivers, design.receivers, strict=True):
        assert (ours["name"], ours["limit_db"]) == (theirs["name"], 45)
        assert ours["noise_db"] == pytest.approx(theirs["noise_db"])


@pytest.mark.parametrize("to", ["gpkg", "kml"])
def test_gdal_finds_each_layer_where_it_belongs(design, to):
    file = exported(design, to)
    layers = {"turbines", "cables", "roads", "boundary", "setbacks", "receivers", "neighbours"}
    assert layers <= {name for name, _ in pyogrio.list_layers(file)}
    meta, _, shapes, _ = pyogrio.raw.read(file, layer="cables", force_2d=True)
    to_site = pyproj.Transformer.from_crs(meta["crs"], "EPSG:32632", always_xy=True)
    cables = shapely.transform(shapely.from_wkb(shapes), to_site.transform, interleaved=False)
    assert shapely.length(cables).sum() == pytest.approx(design.cable_length_m, abs=1e-3)


def test_a_map_has_the_results_and_no_prices(design):
    features = json.loads(Path(exported(design, "geojson")).read_text())["features"]
    rows = [feature["properties"] for feature in features]
    turbines = [row for row in rows if row["role"] == "turbine"]
    assert [row["net_aep_mwh"] for row in turbines] == [t["net_aep_mwh"] for t in design.turbines]
    assert not any("cost" in key for row in rows for key in row)
    assert [row["name"] for row in rows if row["role"] == "setback"] == ["road"]


def test_without_a_coordinate_system_there_is_a_geopackage_and_no_kml():
    plain = wflo.evaluate("iea37-16", out="plain")
    with pytest.raises(InputError, match=r"site\.crs"):
        exported(plain, "kml")
    with pytest.warns(wflo.WfloWarning, match="on no map"):
        file = exported(plain, "gpkg")
    assert wflo.evaluate("iea37-16", file).aep_mwh == plain.aep_mwh
    assert {path.name for path in Path().iterdir()} == {"plain", file}


def test_the_report_the_json_and_the_workbook_agree(design):
    summary = json.loads((design.folder / "summary.json").read_text())
    page, book = page_of(design.folder), openpyxl.load_workbook(exported(design, "xlsx"))
    figures = {key: value for _, value, _, key in book["summary"].values}
    for key, factor, shown in (
        ("net_aep_mwh", 1, "Net AEP {:,.0f} MWh"),
        ("p90_mwh", 1, "P90 {:,.0f} MWh"),
        ("npv", 1e-6, "NPV {:,.2f} million USD"),
        ("lcoe", 1, "LCOE {:,.2f} USD per MWh"),
        ("capital_cost", 1e-6, "Capital cost {:,.2f} million USD"),
    ):
        assert figures[key] == pytest.approx(summary[key], rel=1e-14)
        assert shown.format(factor * summary[key]) in page.partition("Layout")[0]
    assert "Export limit of 8 MW" in page.partition("Layout")[0]
    for sheet, shown in (
        (
            "turbines",
            "{mean_speed:.2f} {gross_aep_mwh:,.0f} {lost:.2f} {aep_mwh:,.0f} {net_aep_mwh:,.0f}",
        ),
        (
            "receivers",
            "{name} {noise_db:.2f} {limit_db:g} {noise_margin_db:.2f} {flicker_hours:.1f}",
        ),
    ):
        header, *rows = book[sheet].values
        for cells, row in zip(rows, summary[sheet], strict=True):
            assert {key: cells[header.index(key)] for key in row} == pytest.approx(row, abs=1e-8)
            assert shown.format(**row, lost=100 * row.get("wake_loss", 0)) in page
    *_, (_, _, _, net) = book["from gross to net"].values
    discounted = sum(row[-1] for row in list(book["cash flow"].values)[1:])
    assert (net, discounted) == pytest.approx((summary["net_aep_mwh"], summary["npv"]))
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if cell.value in (FORMULA, "=1+1", "007")} == {"s"}


def test_variants_have_their_own_figures_and_the_keys_that_differ(design, wflo_command):
    other = json.loads(json.dumps(KEYS))
    other["limits"]["export_mw"], other["layout"]["table"]["x"][2] = 6, 501_100
    del other["flicker"]
    Path("other.yaml").write_text(json.dumps(other))
    status, output, _ = wflo_command("variants", design.folder, "other.yaml", "--json")
    study, alone = json.loads(output), wflo.evaluate("other.yaml")
    assert status == 0 and [row["name"] for row in study["variants"]] == ["design", "other.yaml"]
    assert [row["p90_mwh"] for row in study["variants"]] == [design.p90_mwh, alone.p90_mwh]
    assert [row["moved"] for row in study["variants"]] == [0, 1]
    differences = {row["key"]: row["values"] for row in study["differences"]}
    assert differences == {"limits.export_mw": [8, 6], "flicker": ["data A", None]}
    assert f"{design.net_aep_mwh:,.0f} {alone.net_aep_mwh:,.0f}" in page_of(Path("variants"))
    assert "limits.export_mw" in wflo_command("variants", design.folder, "other.yaml")[1]
    wflo.export("variants", "xlsx", "variants.xlsx")
    header, _, second = openpyxl.load_workbook("variants.xlsx")["variants"].values
    assert second[header.index("Net AEP, MWh")] == pytest.approx(alone.net_aep_mwh)


def test_a_variant_in_another_projection_is_put_on_the_first_ones_map(design):
    file = exported(design, "geojson")
    site = {"crs": "EPSG:4647", "boundary": {"file": file}}
    keys = {key: KEYS[key] for key in ("turbine", "other_turbines", "wind")}
    Path("zoned.yaml").write_text(json.dumps(keys | {"site": site, "layout": {"file": file}}))
    _, zoned = wflo.variants([design, "zoned.yaml"]).variants
    assert zoned["turbines"][0]["x"] > 32e6 and (zoned["moved"], zoned["boundary"]) == (0, [])


@pytest.mark.parametrize(
    ("designs", "complaint"), [(["iea37-16"], "2 to 8"), ([".", "."], "summary")]
)
def test_what_are_no_variants_is_refused(designs, complaint):
    with pytest.raises(InputError, match=complaint):
        wflo.variants(designs, out="side-by-side")
    assert not Path("side-by-side").exists()
