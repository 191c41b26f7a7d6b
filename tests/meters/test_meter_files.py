"""Meters as utilities send them. The files are invented, and each expected kWh is worked by hand."""

from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import urbancarbon
from tests import toy
from tests.damage import damaged
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.checked_bills import meters_table
from urbancarbon.meters.read import read_meters
from urbancarbon.study.calibration import CalibrationOptions

CASES = Path(__file__).parents[1] / "cases" / "meters"
ELECTRICITY = {"a electricity": 42_000, "b electricity": 18_500}


@pytest.fixture(scope="module")
def site():
    return toy.plan(toy.study(footprints=CASES / "buildings.geojson")).site


@pytest.fixture
def understood(site, tmp_path):
    def understood(source, **options):
        if "\n" in source:
            (tmp_path / "meters.csv").write_text(source, encoding="utf-8")
        path, findings = tmp_path / "meters.csv" if "\n" in source else CASES / source, Findings()
        table = meters_table(
            read_meters(path, CalibrationOptions(**options), findings), site, site.buildings, findings
        )
        kwh = table.groupby(table["building_id"] + " " + table["carrier"])["kwh"].sum().to_dict()
        return kwh, {finding.code: finding.message for finding in findings.rows}, table

    return understood


@pytest.mark.parametrize(
    ("name", "expected", "code"),
    [
        ("meter-number.csv", ELECTRICITY, None),
        ("account-number.csv", ELECTRICITY, "meter_columns_unread"),
        ("total-beside-months.csv", {"a electricity": 42_000}, "meter_columns_unread"),
        ("total-beside-parts.csv", ELECTRICITY, "meter_energy_unread"),
        ("last-year.csv", ELECTRICITY, "meter_energy_unread"),
        ("weather-corrected.csv", {"a gas": 90_000, "b gas": 36_000}, "meter_energy_unread"),
        ("weather-normalised.csv", {"a total": 87_921, "b total": 43_961}, "meter_energy_unread"),
        ("sub-meter.csv", ELECTRICITY, "meter_energy_unread"),
        ("unit-multipliers.csv", {"a gas": 87_921, "b gas": 90_048, "c gas": 90_048, "d gas": 87_921}, None),
        ("unit-multipliers-header.csv", ELECTRICITY | {"a gas": 87_921, "b gas": 35_169}, None),
        ("oil-deliveries.csv", {"a oil": 400 * 3.7854 * 10.68, "b oil": 21_360}, "heating_value"),
        ("running-counter.csv", {"a electricity": 42_000}, "meter_counter"),
        ("hourly.csv", {"a electricity": 234}, "meter_too_short"),
        ("green-button.xml", {"a electricity": 42_000}, None),
        (
            "portfolio-manager.xlsx",
            {"9900001 electricity": 42_000, "9900001 gas": 87_921, "9900002 electricity": 18_500},
            "meter_unmatched",
        ),
    ],
)
def test_a_file_as_it_is_sent(understood, name, expected, code):
    kwh, findings, _ = understood(name)
    assert kwh == approx(expected, rel=1e-4)
    assert code is None or code in findings
    assert not {"meter_duplicate", "meters_added", "meter_outlier"} & findings.keys()


@pytest.mark.parametrize("name", ["total-beside-months.csv", "running-counter.csv", "green-button.xml"])
def test_twelve_bills_cover_the_year(understood, name):
    table = understood(name)[2]
    assert len(table) == 12
    assert table.iloc[0].tolist() == ["a", "electricity", "2024-01-01", "2024-01-31", approx(4200), "used"]
    assert table["end"].max() == "2024-12-31"


@pytest.mark.parametrize(
    ("columns", "cells", "expected"),
    [
        ("Strom (kWh),Strom Vorjahr (kWh),Strom davon Aufzug (kWh)", "100,90,7", {"electricity": 100}),
        ("Gaz (kWh),Gaz corrigé DJU (kWh)", "100,110", {"gas": 100}),
        (
            "Electricity peak (kWh),Electricity off-peak (kWh),Peak demand (kW)",
            "70,30,9",
            {"electricity": 100},
        ),
        ("Electricity HT kWh,Electricity NT kWh,Electricity sum kWh", "70,30,100", {"electricity": 100}),
        ("Electricity (kWh),Electricity chillers (kWh),Lifts (kWh)", "100,30,5", {"electricity": 100}),
        (
            "ElectricitykWh,NaturalGas(therms),NaturalGas(kBtu)",
            "100,10,1000",
            {"electricity": 100, "gas": 293.07},
        ),
        ("SiteEUI(kBtu/sf),SourceEUI(kBtu/sf),SiteEnergyUse(kBtu)", "9,20,1000", {"total": 293.07}),
        ("Fuel Oil #2 Use (kBtu),Diesel Use (kBtu)", "600,400", {"oil": 293.07}),
        ("Gas Q1 kWh,Gas Q2 kWh,Gas Q3 kWh,Gas Q4 kWh,Gas kWh", "40,20,10,30,100", {"gas": 100}),
        ("Electricity (kWh x1000),Gas ('000 m3)", "2,1", {"electricity": 2000, "gas": 10_600}),
        (
            "Steam (klb),Pellets (t),LPG (kg)",
            "1,1,10",
            {"district_heat": 349.95, "biomass": 5200, "propane": 139},
        ),
        ("Heating oil (UK gallons),District heat (Gcal)", "10,1", {"oil": 485.52, "district_heat": 1163}),
        ("Gaz (kWh PCI)", "100", {"gas": 111}),
        ("fuel,unit,Previous reading,Current reading,Multiplier", "gas,kWh,900,910,10", {"gas": 100}),
        ("Usage (kWh),Previous reading (kWh),Current reading (kWh)", "100,900,1000", {"total": 100}),
    ],
)
def test_other_words_for_the_same_things(understood, columns, cells, expected):
    kwh = understood(f"building_id,year,{columns}\na,2024,{cells}")[0]
    assert kwh == approx({f"a {fuel}": amount for fuel, amount in expected.items()}, rel=1e-4)


def test_the_line_that_a_warning_gives_reads_its_column(understood):
    line = understood("sub-meter.csv")[1]["meter_energy_unread"].partition("columns]: ")[2]
    _, old, _, new, *_ = line.split('"')
    assert understood("sub-meter.csv", columns={old: new})[0]["a electricity"] == approx(53_000)


def test_a_counter_that_rolls_over_and_one_that_is_replaced(understood):
    counts = [9700, 9800, 9900, 0, 100, 200, 300, 400, 500, 600, 20, 120, 220]
    days = pd.date_range("2024-01-01", periods=13, freq="MS")
    rows = "".join(f"a,{day:%Y-%m-%d},{count}\n" for day, count in zip(days, counts, strict=True))
    kwh, findings, table = understood(f"id,date,Gas register (kWh)\n{rows}")
    assert (kwh, table["start"].min()) == (approx({"a gas": 1100}), "2024-01-01")
    assert "Row 12" in findings["meter_counter_falls"]


def test_hourly_and_monthly_meters_in_one_file_and_wide_layouts(understood):
    hours = pd.date_range("2023-01-01", periods=8760, freq="h")
    long = pd.DataFrame({"id": "a", "timestamp": hours, "fuel": "electricity", "kwh": 2.0})
    months = long[(hours.day == 1) & (hours.hour == 0)].assign(fuel="gas", kwh=10)
    assert understood(pd.concat([long, months]).to_csv(index=False))[0] == {
        "a electricity": 17_520,
        "a gas": 120,
    }
    wide = pd.DataFrame({"utc": hours, "a_electricity": 2.0, "b_gas": 1.0})
    assert understood(wide.to_csv(index=False), unit="kWh")[0] == {"a electricity": 17_520, "b gas": 8760}
    halves = {f"{minutes // 60:02}:{minutes % 60:02}": 0.5 for minutes in range(30, 1441, 30)}
    by_day = pd.DataFrame({"id": "a", "date": hours[::24], "fuel": "gas", "unit": "kWh"} | halves)
    assert understood(by_day.to_csv(index=False))[0] == {"a gas": 8760}
    power = pd.DataFrame(
        {"id": "a", "timestamp": pd.date_range("2023", periods=35_040, freq="15min"), "Electricity (kW)": 2}
    )
    assert understood(power.to_csv(index=False))[0] == {"a electricity": 17_520}


def test_xml_expands_no_entity(understood, tmp_path):
    (tmp_path / "secret.txt").write_text("b")
    text = (CASES / "green-button.xml").read_text().replace("<title>a<", "<title>&name;<")
    with pytest.raises(InputError, match="declares a document type"):
        understood(text.replace("<feed", '<!DOCTYPE feed [<!ENTITY name SYSTEM "secret.txt">]><feed', 1))


def test_check_writes_the_meters_and_marks_unknown_ids(cli):
    code, printed = cli(
        "check", CASES / "buildings.geojson", "--metered", CASES / "portfolio-manager.xlsx", "--out", "out"
    )
    meters = urbancarbon.load("out").meters
    assert (code, len(meters), set(meters["status"])) == (0, 12, {"unknown building"})
    assert "87,921" in printed
    study = {"footprints": CASES / "buildings.geojson", "calibration": {"ids": {"9900001": "a"}}}
    meters = urbancarbon.check(study, metered=CASES / "portfolio-manager.xlsx", out="out").meters
    assert meters.groupby("building_id")["status"].first().to_dict() == {
        "9900002": "unknown building",
        "a": "used",
    }


@pytest.mark.parametrize(
    "name", ["green-button.xml", "running-counter.csv", "hourly.csv", "oil-deliveries.csv"]
)
@given(st.data())
def test_a_damaged_file_gives_bills_or_an_input_error(site, tmp_path_factory, name, data):
    path, findings = tmp_path_factory.mktemp("damaged") / name, Findings()
    path.write_bytes(data.draw(damaged((CASES / name).read_bytes())))
    try:
        table = meters_table(
            read_meters(path, CalibrationOptions(), findings), site, site.buildings, findings
        )
        assert (table["start"] <= table["end"]).all()
    except InputError as error:
        assert name in str(error)
