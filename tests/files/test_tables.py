"""One table, saved in many ways."""

import sys
from pathlib import Path

import openpyxl
import pytest

from wflo_mdao import InputError, WfloWarning
from wflo_mdao.files.cells.text_cells import table_csv
from wflo_mdao.files.table_files import read_table

PLAIN = "x,y\n0.5,10\n1250.25,-20\n"
SAVED = {
    "bom": PLAIN.encode("utf-8-sig"),
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "semicolons": "x;y\n0,5;10\n1250,25;-20\n",
    "thousands": "x;y\n0,5;10\n1.250,25;−20\n",
    "quoted": '"x","y"\n"0.5","10"\n"1,250.25","-20"\n',
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": "  x [m]   y [m]\n 0.5  10\n1250.25   -20\n",
    "spaces and commas": "x y\n0,5 10\n1250,25 -20\n",
    "title": "Layout, revision 3\nProject,Demo\nTurbines,2\n\n" + PLAIN,
    "comments": "# x and y in metres\n# x, y\n0.5 10\n# 7 8\n1250.25 -20\n",
    "blank rows": "x,y,,\n,,,\n0.5,10,,\n\n1250.25,-20,,\n,,,\n",
    "spare columns": 'no,Y,note,X\n1,10,"two\nlines",0.5\n2,-20,,1250.25\n',
    "usual names": PLAIN.replace("x,y", "EASTING (m), Northing_m"),
    "units": "x [km],y (m)\n0.0005,10\n1.25025,-20\n",
    "brackets": "x,y\n0.5,10\n1250.25,(20)\n",
    "trailing minus": "x;y\n0,5;10\n1250,25;20,0-\n",
    "units between spaces": "x y\n(in km) (in m)\n0.0005 10\n1.25025 -20\n",
    "row of units": "x,y\nkm,m\n0.0005,10\n1.25025,-20\n",
}


@pytest.mark.parametrize("form", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(write, form):
    table = read_table(Path(write("table.csv", SAVED[form])))
    assert table.numbers("x") == pytest.approx([0.5, 1250.25])
    assert table.numbers("y") == pytest.approx([10, -20])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x;y\n1,250;10\n2,500;20\n", "line 2: x may have a decimal comma or a thousands mark"),
        ("x,y\n0,5,10\n1,25,20\n", "line 2: expected 2 cells, found 3"),
        ("id,x,y,z\n1,5,6,7\n2,8,9\n", "line 3: expected 4 cells, found 3"),
        ("x,y\n1,2\nabc,def\n3,4\n5,6\n", "line 3: x must be a finite number, not 'abc'"),
        ("x,y\n1,2\nNaN,4\n", "line 3: x must be a finite number"),
        ("x,y\n1,2\n,4\n", "line 3: x must be a finite number"),
        ("x,y\n1,2\n#DIV/0!,4\n", "line 3: x must be a finite number"),
        ('x,y,note\n1,2,"big\n3,4,\n', "line 2: a quote is not closed"),
        ("x,y\n(1),(2)\n3,4\n", "is not in a unit"),
        ("x,x,y\n1,2,3\n", "'x' and 'x' could each be x"),
        ("x [kW],y [kW]\n1,2\n", r"'x \[kW\]' is not in a unit that is known for x"),
        ("p,q\n1,2\n", "add a column 'x', or name it in .*; found p, q"),
        ("x,y\n", "no rows"),
        ("", "there is no table"),
    ],
)
def test_a_doubtful_table_is_refused_with_its_cause(write, text, message):
    with pytest.raises(InputError, match=f"table.csv: .*{message}"):
        read_table(Path(write("table.csv", text))).numbers("x")


def test_columns_that_no_reader_knows_are_found_too(write):
    table = read_table(Path(write("prices.csv", "Forecast\nYear;Price\n1;50,5\n2;51\n")))
    assert table.numbers("price").tolist() == [50.5, 51]


def test_a_misspelt_column_is_not_passed_over(load, write):
    with pytest.raises(InputError, match=r"set layout\.columns\.hub_height to 'hub_hieght'"):
        load(layout={"file": write("l.csv", "x,y,hub_hieght\n0,0,90\n900,0,95\n")})
    with pytest.raises(InputError, match="may be the hub_height"):
        load(layout={"table": {"x": [0], "y": [0], "hub_hieght": [90]}})


def test_names_stay_text_and_come_back_unchanged(write):
    names = [
        "=1+1",
        "+A",
        "-B",
        "@C",
        "'=D",
        "007",
        "1-2",
        "1e5",
        "12",
        "#1",
        "# 2",
        'a,"b";1',
        "Ø'",
    ]
    text = table_csv({"name": names, "x": range(len(names)), "y": range(len(names))})
    assert [line[:3] for line in text.splitlines()[1:5]] == ["\"'=", "\"'+", "\"'-", "\"'@"]
    assert read_table(Path(write("names.csv", text))).texts("name") == names


@pytest.fixture
def workbook():
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title, x in (("Old", 100), ("New", 200)):
        sheet = book.create_sheet(title)
        for row in (["Layout"], [], [None, "WTG", "Easting", "Northing"], [None, "A", x, 5.5]):
            sheet.append(row)
    book.save("layout.xlsx")
    return "layout.xlsx"


def test_a_workbook_gives_its_first_table_or_a_chosen_sheet(load, workbook):
    with pytest.warns(WfloWarning, match="sheet 'Old' is read, not New"):
        assert load(layout={"file": workbook}).layout.x == [100]
    layout = load(layout={"file": workbook, "worksheet": "New"}).layout
    assert (layout.names, layout.x, layout.y) == (("A",), [200], [5.5])
    with pytest.raises(InputError, match="unknown sheet 'Nwe'"):
        load(layout={"file": workbook, "worksheet": "Nwe"})


def test_a_missing_extra_is_named_with_its_install_command(load, workbook, monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(InputError, match=r'pip install "\.\[files\]"'):
        load(layout={"file": workbook})


def test_a_row_of_totals_is_not_a_turbine(load, write):
    with pytest.warns(WfloWarning, match=r"line 4 \(Total 900 0\) is left out"):
        layout = load(layout={"file": write("l.csv", "id,x,y\nA,0,0\nB,900,0\nTotal,900,0")}).layout
    assert layout.names == ("A", "B")
