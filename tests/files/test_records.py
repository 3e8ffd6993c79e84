"""Encodings, compression, dates and numbers, in short tables and long ones."""

import bz2
import gzip
import lzma
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from wflo_mdao import InputError, load_case
from wflo_mdao.files import records

pytestmark = pytest.mark.filterwarnings("ignore::wflo_mdao.WfloWarning")

LAYOUT = "name\tx\ty\r\nNørre\t0\t0\r\nSüd\t500\t0\r\n"
MAST = "Speed\tDirection [°]\n6\t90\n8\t180\n"
DAYS = (np.datetime64("2029-01-01T06:00") + 1440 * np.arange(365 + 181)).tolist()


def mean_speed(case):
    return (case.wind.probability * case.wind.speeds).sum()


def seasons(times):
    """A year, and a second first half. That half has 10 m/s, and the other 6."""
    rows = zip(times, DAYS, strict=True)
    return "time;speed;direction\n" + "".join(
        f"{time};{10 if day.month < 7 else 6};{k * 7 % 360}\n" for k, (time, day) in enumerate(rows)
    )


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16", "utf-16-be"])
def test_text_that_is_not_utf_8_needs_its_encoding(load, write, encoding):
    layout, mast = write("l.txt", LAYOUT, encoding), write("m.txt", MAST, encoding)
    area = write("a.txt", "Område\nx,y\n0,0\n900,0\n0,900\n", encoding)
    for section in {"layout": {"file": layout}}, {"wind": {"file": mast}}:
        with pytest.raises(InputError, match="'encoding: "):
            load(**section)
    case = load(
        layout={"file": layout, "encoding": encoding},
        wind={"file": mast, "encoding": encoding},
        site={"boundary": {"file": area, "encoding": encoding}},
    )
    assert case.layout.names == ("Nørre", "Süd")
    assert (mean_speed(case), case.site.region.area) == pytest.approx((7, 405_000))


def test_a_bad_byte_far_down_a_record_is_no_gap(load, write):
    mast = write("m.csv", "ws,wd\n" + "8,90\n" * 300_000 + "9,270°\n", "cp1252")
    with pytest.raises(InputError, match="not UTF-8 text"):
        load(wind={"file": mast})


def test_an_encoding_that_is_unknown_or_of_no_use_is_refused(load, write):
    with pytest.raises(InputError, match="unknown encoding 'western'"):
        load(layout={"file": write("l.txt", LAYOUT), "encoding": "western"})
    with pytest.raises(InputError, match=r"layout\.encoding: this is only for a text table"):
        load(layout={"table": {"x": [0], "y": [0]}, "encoding": "cp1252"})


def test_a_bad_byte_may_be_in_the_title_of_a_tab_file_but_not_in_a_number(load, write):
    text = "Høvsøre\n55 8 70\n1 1 0\n100\n4 500\n8 500\n"
    assert mean_speed(load(wind={"file": write("m.tab", text, "cp1252")})) == pytest.approx(4)
    with pytest.raises(InputError, match="line 6"):
        load(wind={"file": write("m.tab", text.replace("8 500", "8 5°00"), "cp1252")})


def test_a_case_file_that_is_not_unicode_is_refused_with_the_line(write):
    text = "extends: iea37-16\nname: Nørre\n"
    assert load_case(write("a.yaml", text, "utf-16")).name == "Nørre"
    with pytest.raises(InputError, match=r"line 2: .*encoding, UTF-8"):
        load_case(write("b.yaml", text, "cp1252"))


def zipped(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member, text in members.items():
            archive.writestr(member, text)
    return name


@pytest.mark.parametrize(("suffix", "module"), [("gz", gzip), ("bz2", bz2), ("xz", lzma)])
def test_compressed_tables(load, write, suffix, module):
    mast = write(f"m.csv.{suffix}", packed := module.compress(MAST.encode()))
    layout = write(f"l.txt.{suffix}", module.compress(LAYOUT.encode("cp1252")))
    case = load(wind={"file": mast}, layout={"file": layout, "encoding": "cp1252"})
    assert (mean_speed(case), case.layout.names) == (pytest.approx(7), ("Nørre", "Süd"))
    with pytest.raises(InputError, match=f"not a readable .{suffix} file"):
        load(wind={"file": write(mast, packed[:-9])})
    with pytest.raises(InputError, match="only text tables are read compressed"):
        load(wind={"file": write(f"m.tab.{suffix}", packed)})


def test_a_zip_gives_its_one_table(load):
    layout = zipped("l.zip", {"farm/l.csv": LAYOUT, "__MACOSX/farm/._l.csv": "\0"})
    assert load(layout={"file": layout}).layout.names == ("Nørre", "Süd")
    with pytest.raises(InputError, match="holds 2 text tables"):
        load(wind={"file": zipped("m.zip", {"2029.csv": MAST, "2030.csv": MAST})})


def test_the_limits_hold_for_the_unpacked_text(load, write):
    text = b"x,y,note\n" + (b"0,0," + b"a" * 996 + b"\n") * 50_001
    with pytest.raises(InputError, match="50,000,000 bytes unpacked"):
        load(layout={"file": write("l.csv.gz", gzip.compress(text, 1))})


@pytest.mark.parametrize(
    "spell",
    [
        "{:%d %B %Y %H:%M}".format,
        "{:%A, %B %d, %Y %I:%M %p}".format,
        "{:%H:%M %d.%m.%Y}".format,
        "{0.month}/{0.day}/{0:%y}".format,
        "{:%Y%m%d%H%M}".format,
        "{:%d. %m. %Y}".format,
        "{:%d%b%Y:%H:%M}".format,
        "{:%Y-%m-%dT%H:%M:%S+01:00}".format,
        lambda day: np.datetime64(day, "s").astype(int),
    ],
)
def test_every_spelling_of_a_date_gives_its_month(load, write, spell):
    case = load(wind={"file": write("m.csv", seasons(map(spell, DAYS)))})
    assert mean_speed(case) == pytest.approx((181.25 * 10 + 184 * 6) / 365.25)


@pytest.mark.parametrize(
    ("spell", "complaint"),
    [
        (lambda day: f"{min(day.day, 12)}/{day:%m/%Y}", "may have the day or the month first"),
        (lambda day: f"{day:%d. %b %Y}".replace("May", "Mai"), "'01. Mai 2029' are not read"),
        (lambda day: f"{day:%Y, day %j}", "are not read"),
    ],
)
def test_dates_that_cannot_be_told_are_refused_unless_they_play_no_part(
    load, write, spell, complaint
):
    wind = {"file": write("m.csv", seasons(map(spell, DAYS)))}
    with pytest.raises(InputError, match=complaint):
        load(wind=wind)
    counted = load(wind=wind | {"weighting": "records"})
    assert mean_speed(counted) == pytest.approx((362 * 10 + 184 * 6) / 546)


def test_a_column_of_months_by_name(load, write):
    text = seasons(f"{day:%Y;%B}" for day in DAYS).replace("time", "year;month")
    case = load(wind={"file": write("m.csv", text)})
    assert mean_speed(case) == pytest.approx((181.25 * 10 + 184 * 6) / 365.25)


def test_either_order_of_day_and_month_will_do_in_a_short_record(load, write):
    text = "time,ws,wd\n09/01/2016 23:50,6,90\n10/01/2016 00:00,8,90\n"
    assert mean_speed(load(wind={"file": write("m.csv", text)})) == pytest.approx(7)


@pytest.mark.parametrize("rows", [4, 200_004])
def test_a_thousands_mark_means_the_same_in_any_number_of_rows(write, rows):
    corners = '0,0,10.5\n"1,200",0,11.5\n0,900,12.5\n"1,200",900,13.5\n'
    sea = {"site.bathymetry.file": write("sea.csv", "x,y,depth\n" + corners * (rows // 4))}
    assert set(load_case("iea37-16", sea).site.bathymetry[:, 0]) == {0, 1200}
    write("sea.csv", "x,y,depth\n" + corners.replace(".5", "") * (rows // 4))
    with pytest.raises(InputError, match="decimal comma or a thousands mark, in '1,200'"):
        load_case("iea37-16", sea)


def test_a_thousands_mark_in_a_matrix(load, write):
    text = "Direction\t5\t9\n0\t1,200\t0.0\n180\t0.0\t400.0\n"
    assert mean_speed(load(wind={"file": write("rose.txt", text)})) == pytest.approx(6)


@pytest.mark.parametrize("cold", ["-20", "(20)", "20.0-", "−20"])
def test_frost_is_no_gap(load, write, cold):
    text = f"ws,wd,temperature,pressure\n8,0,20,1000\n8,90,{cold},1000\n"
    density = load(wind={"file": write("m.csv", text)}).document["wind"]["air_density"]
    assert density == pytest.approx(1e5 / 287.05 * (1 / 293.15 + 1 / 253.15) / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("odd", "dropped"), [("", 0), (",,\n", 0), ("# 9,9,9\n", 0), ("9,9\n", 1), ("9,9,9,9\n", 1)]
)
def test_an_odd_row_costs_no_other_in_any_block(load, write, monkeypatch, odd, dropped):
    monkeypatch.setattr(records, "_BLOCK", 100)
    rows = [f"{k % 10 + 3},{k * 7 % 360},{k}\n" for k in range(200)]
    text = "".join(["ws,wd,record\n", *rows[:150], odd, *rows[150:]])
    case = load(wind={"file": write("m.csv", text)})
    assert mean_speed(case) == pytest.approx(7.5)
    assert case.inputs["wind"]["records_dropped"] == dropped


SRW = """7,Town,XX,Land,2021,45.0,-100.0,300,1,8760
Made up (by hand),,,,,
Temperature,Pressure,Speed,Direction,Speed,Direction
C,atm,m/s,Degrees,m/s,Degrees
70,70,40,40,80,80
15,1,5,90,6,100
15,1,7,180,8,190
"""


@pytest.mark.parametrize("name", ["site.srw", "site.csv"])
def test_an_srw_file_gives_heights_shear_and_density(load, write, name):
    case = load(wind={"file": write(name, SRW)})
    assert (mean_speed(case), case.wind.height) == pytest.approx((7, 80))
    assert case.wind.shear == pytest.approx(np.log2(7 / 6))
    assert case.document["wind"]["air_density"] == pytest.approx(1.225, rel=2e-3)


def test_an_srw_file_without_its_header_is_refused(load, write):
    with pytest.raises(InputError, match="one of units and one of heights"):
        load(wind={"file": write("site.srw", SRW.replace("C,atm,m/s,Degrees,m/s,Degrees\n", ""))})


def test_the_help_does_not_load_pandas():
    command = [sys.executable, "-X", "importtime", "-m", "wflo_mdao", "--help"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "wflo_mdao.cli" in imports and "pandas" not in imports
