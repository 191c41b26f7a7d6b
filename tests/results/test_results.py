"""One class holds every result: its tables, their declared columns, and what a notebook shows."""

import re
import shutil
from pathlib import Path

import geopandas as gpd
import nbclient
import nbformat
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import urbancarbon
from derive import columns as manual
from tests import toy
from tests.declared import assert_declared
from urbancarbon.columns import TABLES, TEXT_COLUMNS, hour_starts
from urbancarbon.results.table_files import as_read_back, read_csv
from urbancarbon.tables.spreadsheet import write_csv

RELEASED = Path(__file__).parents[1] / "released"
STUDY = """
horizons = [1, 10]
uncertainty.draws = 200
districts = "use"
money = { carbon_price = 50, social_cost_of_carbon = 100 }
target = [{ year = 2025, cut_percent = 10, basis = "direct" }]
optimise.draws = 2
option = [{ name = "Insulate", action = [{ do = "retrofit", wall_u = 0.2 }] }]
scenario = [{ name = "<As it is>" }, { name = "Later", action = [{ do = "pv", year = 2024 }] }]
"""


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return toy.study_file(tmp_path_factory.mktemp("study"), STUDY)


@pytest.fixture(scope="module")
def results(study):
    return urbancarbon.run(study, out=study.parent / "out", hourly=True, quiet=True, report=False)


def test_the_manual_has_the_declared_columns():
    assert manual.PAGE.read_text(encoding="utf-8") == manual.page(), "Run `python -m derive.columns`."


def test_the_columns_of_a_run_a_plan_and_a_check_are_declared(study, results, tmp_path):
    assert_declared(results)
    assert_declared(urbancarbon.optimise(study, budget=1e6, out=tmp_path / "plan", quiet=True, report=False))
    assert_declared(urbancarbon.check(study, out=tmp_path / "check", quiet=True))


def test_the_columns_of_a_takeoff_are_declared(tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.simple.draw_figures", lambda *arguments: {})
    assert_declared(urbancarbon.takeoff("zhou", out=tmp_path / "zhou", quiet=True))


def test_only_numbers_that_cannot_follow_from_energy_are_open():
    allowed = re.compile(
        r"(embodied|end_of_life)_kgco2e(_<H>y)?|(capital_cost|investment)(_<H>y)?|\w*area_m2|dwellings|storeys"
        r"|buildings_counted|state|(first_|last_|horizon_)?years?|year_built|overheating_hours|chosen_share"
        r"|resident(s|_years)|(site|land|fuel|electricity|vehicles|(elsewhere_)?travel(_low|_high)?)_kgco2e"
        r"|(trench|length|width|street)_m|land_m2|homes_per_ha|plot_ratio|(car_)?km|buildings(_connected)?"
        r"|hours|diameter_mm|chance_of_(network|heating)|(longitude|latitude)_deg"
    )
    columns = [
        pair for tables in TABLES.values() for each in tables.values() for pair in each.columns.items()
    ]
    assert [name for name, column in columns if column.privacy and not allowed.fullmatch(name)] == []


def test_results_in_memory_are_like_those_in_a_folder(study, results):
    assessed = urbancarbon.Workspace(study).assess()
    assert type(assessed) is type(results) is urbancarbon.Results
    for name in ("summary", "states", "findings", "targets", "draws"):
        pd.testing.assert_frame_equal(getattr(assessed, name), getattr(results, name))
    assert assessed.plot_cumulative().axes[0].lines[0].get_ydata()[-1] > 0
    assert {"summary", "plot_map"} <= set(dir(assessed)) and "ledger" not in dir(assessed)
    with pytest.raises(urbancarbon.InputError, match="need `run`"):
        assessed.plot_modules()
    with pytest.raises(urbancarbon.InputError, match="Give a scenario a sweep"):
        _ = results.sweeps
    assert not hasattr(results, "sweeps") and not hasattr(results, "plot_frontier")


def test_an_hour_keeps_its_day_in_a_leap_year():
    times = hour_starts([2028, 2028, 2027, 1960], [59 * 24 - 1, 59 * 24, 8759, 13])
    expected = ["2028-02-28T23", "2028-03-01T00", "2027-12-31T23", "1960-01-01T13"]
    assert np.datetime_as_string(times, "h").tolist() == expected


@pytest.mark.parametrize("table", ["hourly", "hourly_district"])
def test_hours_have_times_even_if_they_were_stored_without(results, tmp_path, table):
    path = shutil.copytree(results.folder, tmp_path / "old") / f"{table}.parquet"
    pd.read_parquet(path).drop(columns="time", errors="ignore").to_parquet(path)
    hours = getattr(urbancarbon.load(path.parent), table)
    pd.testing.assert_frame_equal(hours, getattr(results, table))
    noons = hours.loc[(hours["hour"] == 31 * 24 + 12) & (hours["scenario"] == "Later"), "time"]
    assert set(noons) == {pd.Timestamp("2020-02-01 12:00"), pd.Timestamp("2024-02-01 12:00")}


def test_a_citys_tables_are_smaller_and_read_the_same(study, results, run, monkeypatch):
    for module in ("table_files", "maps"):
        monkeypatch.setattr(f"urbancarbon.results.{module}.MOST_CSV_ROWS", 1)
    city = run(study)
    assert "states.parquet" in city.manifest["files"] and "states.csv" not in city.manifest["files"]
    for name in ("states", "benchmarks", "bills"):
        pd.testing.assert_frame_equal(getattr(city, name), getattr(results, name))
    pd.testing.assert_frame_equal(city.buildings, results.buildings, check_dtype=False, rtol=1e-9, atol=0)
    layer = gpd.read_file(city.folder / "buildings.gpkg")
    assert layer["total_kgco2e_10y"].tolist() == results.buildings["total_kgco2e_10y"].tolist()
    assert "total_kgco2e_1y" not in layer


TEXTS = st.text(alphabet="'=+-@\t\r\n\",1a é北") | st.sampled_from(["NA", "007", "nan", "True", "1e5"])


@given(st.lists(st.tuples(TEXTS, st.floats(), st.booleans(), st.integers(-9, 9)), min_size=1))
def test_a_table_reads_back_unchanged(tmp_path, rows):
    table = pd.DataFrame(rows, columns=["building_id", "x", "counted", "n"])
    for columns in (list(table), ["building_id"]):
        write_csv(table[columns], tmp_path / "a.csv")
        for back in (read_csv(tmp_path / "a.csv"), as_read_back(table[columns])):
            pd.testing.assert_frame_equal(back, table[columns], check_exact=True)


@pytest.mark.parametrize(
    "folder", sorted(RELEASED.glob("*/*/manifest.json")), ids=lambda path: path.parent.name
)
def test_every_kind_of_result_has_a_summary_for_a_notebook(folder):
    assert "<table>" in urbancarbon.load(folder.parent)._repr_html_()


def test_a_notebook_shows_the_summary_and_the_plots(results, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(Path(urbancarbon.__file__).parents[1]))
    cells = [
        f"import sys, urbancarbon\nresults = urbancarbon.load({str(results.folder)!r})\nresults",
        "results.plot_cumulative()",
        "'matplotlib.pyplot' in sys.modules",
    ]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in cells])
    [summary], [plot], [has_pyplot] = (cell.outputs for cell in nbclient.execute(notebook).cells)
    assert "Scenarios compared" in summary.data["text/html"]
    assert "&lt;As it is&gt;" in summary.data["text/html"]
    assert plot.data["image/png"].startswith("iVBOR")
    assert has_pyplot.data["text/plain"] == "False"


def test_no_name_is_a_text_in_one_table_and_a_number_in_another():
    tables = [table for by_name in TABLES.values() for table in by_name.values()]
    numbers = {name for table in tables for name, kind in table.types.items() if kind in (int, float)}
    assert not numbers & TEXT_COLUMNS
