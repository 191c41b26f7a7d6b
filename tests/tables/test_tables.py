import contextlib
import math

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from urbancarbon.errors import InputError
from urbancarbon.tables import grids
from urbancarbon.tables.spreadsheet import write_csv
from urbancarbon.tables.table import read_table

COLUMNS = ("id", "name", "floor_area")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    """Save a text as a CSV file, and read it as a table."""
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def read(text, *required, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return read_table(path, required)

    return read


def workbook(path, **sheets):
    """Save rows as the sheets of a workbook."""
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize("required", [COLUMNS, ()])
@pytest.mark.parametrize(
    "text",
    [
        "id,name,floor_area\n007,Café,1234.5\nNA,,12\n",
        "id;name;floor_area\r\n007;Café;1.234,5\r\nNA;;12",
        "sep=;\nid;name;floor_area\n007;Café;1 234,5\nNA;;12\n",
        "id\tname\tfloor_area\n007\tCafé\t1'234.5\nNA\t\t12\n",
        'Stock, all\n\nid , name , floor_area\n 007 , "Café" , "1,234.5" \n,,\nNA,,12\n\n',
        "Stock;;;\nExported;today;;\n;;;\nid;name;floor_area;\n007;Café;1234,5;\nNA;;12;\n",
        ",id,name,floor_area\n,007,Café,1.2345E+03\n,NA,,12\n",
    ],
)
def test_every_form_gives_the_clean_table(read, text, required, encoding):
    table = read(text, *required, encoding=encoding)
    assert tuple(table.cells) == COLUMNS
    assert table.cells[["id", "name"]].to_numpy().tolist() == [["007", "Café"], ["NA", ""]]
    assert table.numbers("floor_area").tolist() == [1234.5, 12]


def test_headers_take_the_wanted_spelling_and_rows_keep_their_numbers(read):
    table = read("Title\n\nID,Floor Area,Other\na,1,x\n\nb,,y\n", "id", "floor_area")
    assert list(table.cells) == ["id", "floor_area", "Other"]
    assert table.cells.index.tolist() == [4, 6]
    assert math.isnan(table.numbers("floor_area")[6])
    assert "row 3" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,x\na,1.234\n", 1.234),
        ("id;x\na;1.234\nb;0,5\n", 1234),
        ("id;x\na;1.234\nb;0.5\n", 1.234),
        ("id;x;y\na;1,234;0,5\n", 1.234),
        ('id,x,y\na,"1,234",0.5\n', 1234),
        ("id;x\na;0,234\n", 0.234),
        ("id;x\na;−1.234.567\n", -1234567),
        ("x\n12,5\n13,25\n", 12.5),
    ],
)
def test_the_file_settles_the_decimal_mark(read, text, expected):
    assert read(text).numbers("x").iloc[0] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id;x\na;1.234\n", "row 2, column 'x'.*ambiguous.*Write 1234 or 1.2340"),
        ('id,x\na,5\nb,"1,234"\n', "row 3.*ambiguous"),
        ("id;x\na;1,234\nb;0.5\nc;0,5\n", "row 2.*ambiguous"),
        ("id,x\na,12 m\n", "row 2.*not a number"),
        ("id,x\na,inf\n", "not a number"),
        ("id,x\na,1e999\n", "not a number"),
        ("id,x\na,1_000\n", "not a number"),
        ("id,x\na,12,5\n", "row 2: 3 cells"),
        ('id,x\n"a,1\nb,2\n', "row 2.*quote"),
        ('id,x\n"a,1\n"b,2\nc,3\n', "row 2.*quote"),
        ("id,x,X\na,1,2\n", "two columns"),
        ("id,y\na,1\n", "row 1: no column is called 'x'.*'y'"),
        ("\n\n", "empty"),
    ],
)
def test_doubt_is_an_error_that_names_the_place(read, text, message):
    with pytest.raises(InputError, match=f"table.csv.*{message}"):
        read(text, "x").numbers("x")


def test_a_header_that_leaves_a_column_unnamed_is_still_the_header(read):
    assert list(read("id,x,\na,1,see plan\nb,2,\n").cells) == ["id", "x", "column 3"]


def test_a_long_outline_is_one_cell(read):
    outline = "POLYGON ((" + "1.5 2.5, " * 50_000 + "1.5 2.5))"
    assert read(f'id,wkt\na,"{outline}"\n').cells["wkt"][2] == outline
    assert read(f"id;wkt\na;{outline}\n").cells["wkt"][2] == outline


def test_a_workbook_gives_the_sheet_with_the_wanted_columns(tmp_path):
    rows = [["Stock"], [], ["ID", "x"], ["007", 1.234], [12, "2,5"]]
    table = read_table(workbook(tmp_path / "a.xlsx", about=[["Read me"]], data=rows), ["id", "x"])
    assert table.cells["id"].to_dict() == {4: "007", 5: "12"}
    assert table.numbers("x").tolist() == [1.234, 2.5]


def test_workbooks_that_cannot_be_trusted_are_refused(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", data=[["id", "x"], ["a", "=1+1"]])
    with pytest.raises(InputError, match="B2 has no saved result"):
        read_table(path)
    (tmp_path / "cut.xlsx").write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="Save it again"):
        read_table(tmp_path / "cut.xlsx")
    monkeypatch.setattr(grids, "MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(InputError, match="unzips to more"):
        read_table(path)


def test_a_dataframe_is_a_table():
    frame = pd.DataFrame({"ID": [7.0, 8.0], "x": np.array([1.234, np.nan], dtype="float32")}).set_index("ID")
    table = read_table(frame, ["id", "x"])
    assert table.cells.to_numpy().tolist() == [["7", "1.234"], ["8", ""]]
    assert table.numbers("x")[1] == 1.234


def test_a_real_schedule_with_a_title_and_inch_marks(shared_data):
    cells = read_table(shared_data / "ifc" / "revit_Wall_Schedule.csv").cells
    areas = cells["Area"][cells["Type"] != ""].str.removesuffix(" SF").astype(int)
    assert (len(areas), areas.sum()) == (333, 211_641)


@given(st.lists(st.integers(-(10**11), 10**11), min_size=1), st.sampled_from([",.", ".,", " ,", "'."]))
def test_numbers_survive_any_locale(read, cents, marks):
    written = [f"{cent / 100:,.2f}".translate(str.maketrans(",.", marks)) for cent in cents]
    table = read("id;x\n" + "".join(f"a;{text}\n" for text in written))
    assert table.numbers("x").tolist() == [cent / 100 for cent in cents]


@given(st.text(alphabet='ax1.,;\t"\n =-'))
def test_any_text_gives_a_table_or_an_input_error(read, text):
    with contextlib.suppress(InputError):
        table = read(text)
        for column in table.cells:
            table.numbers(column)


def test_formulas_are_guarded_and_numbers_are_not(tmp_path):
    write_csv(pd.DataFrame({"=id": ["=1+1", "-12", "@a", "-a"], "x": [-1.5] * 4}), tmp_path / "a.csv")
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8").splitlines()
    assert lines == ["'=id,x", "'=1+1,-1.5", "-12,-1.5", "'@a,-1.5", "'-a,-1.5"]
    assert read_table(tmp_path / "a.csv").cells["=id"].tolist() == ["=1+1", "-12", "@a", "-a"]
