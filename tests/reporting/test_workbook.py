import numpy as np
import openpyxl
import pandas as pd
from openpyxl.utils.escape import unescape

from urbancarbon.reporting.tables.workbook import write_workbook


def test_each_kind_of_cell_is_read_back(tmp_path):
    table = pd.DataFrame(
        {
            "text": ["=1+1", " <a> & 北京\n", "{=1+1}", "", None],
            "float": [0.123456789012345, -1e-300, 1e22, np.inf, np.nan],
            "integer": [0, -1, 2**40, 3, 4],
            "flag": [True, False, True, False, True],
            "mixed": ["007", True, 2.5, None, -np.inf],
        }
    )
    write_workbook(["#N/A"], {"cells": table}, tmp_path)
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert list(book["cells"].values) == [
        ("text", "float", "integer", "flag", "mixed"),
        ("=1+1", 0.123456789012345, 0, True, "007"),
        (" <a> & 北京\n", -1e-300, -1, False, True),
        ("{=1+1}", 1e22, 2**40, True, 2.5),
        (None, None, 3, False, None),
        (None, None, 4, True, None),
    ]
    assert [cell.data_type for cell in book["cells"][2]] == ["s", "n", "n", "b", "s"]
    assert {cell.data_type for cell in book["cells"]["A"][:4]} == {"s"}
    assert (book["cells"].freeze_panes, book["cells"]["A1"].font.bold) == ("A2", True)
    assert (book["about"]["A1"].data_type, book["about"]["A1"].alignment.wrap_text) == ("s", True)


def test_control_characters_leave_the_workbook_readable(tmp_path):
    write_workbook([], {"cells": pd.DataFrame({"text": ["bell\x07\r"]})}, tmp_path)
    [text] = pd.read_excel(tmp_path / "results.xlsx", "cells")["text"]
    assert unescape(text) == "bell\x07\r"  # Excel stores them as _x0007_


def test_wide_empty_and_oversized_tables(tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.tables.workbook.MOST_CELLS", 1000)
    wide = pd.DataFrame([range(710)]).add_prefix("column ")
    empty = pd.DataFrame({"text": ["a"], "number": [1.0]})[:0]
    write_workbook([], {"wide": wide, "large": pd.concat([wide, wide]), "empty": empty}, tmp_path)
    sheets = pd.read_excel(tmp_path / "results.xlsx", None)
    assert list(sheets) == ["about", "wide", "empty"]
    assert list(sheets["about"]) == ["large is too large for a sheet: see its own file."]
    assert sheets["wide"].equals(wide)
    assert list(sheets["empty"]) == ["text", "number"]
