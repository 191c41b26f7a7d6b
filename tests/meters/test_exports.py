"""Meters are understood by their cells as well as their headers. Each expected kWh is worked by hand."""

import re
import shutil
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.checked_bills import meters_table
from urbancarbon.meters.read import read_meters
from urbancarbon.study.calibration import CalibrationOptions

CASES = Path(__file__).parents[1] / "cases" / "exports"
DAYS = pd.date_range("2023-01-01", "2023-12-31")


def site_of(*buildings, **keys):
    return toy.plan(toy.study(*buildings, **keys)).site


@pytest.fixture(scope="module")
def house():
    return site_of(toy.house("a"))


@pytest.fixture(scope="module")
def street():
    return site_of(
        *(toy.house(name, box(30 * n, 0, 30 * n + 10, 8)) for n, name in enumerate(["a", "b7", "12"]))
    )


def bills(source, site, place=None, **options):
    """The table that `check` writes, and the findings by code."""
    findings = Findings()
    readings = read_meters(source, CalibrationOptions(**options), findings, 2023, site, place)
    return meters_table(readings, site, site.buildings, findings), {row.code: row for row in findings.rows}


def used(table):
    return table.query("status == 'used'").groupby("carrier")["kwh"].sum().to_dict()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("counter-idle.csv", {"gas": 1060}),
        ("counter-idle-monthly.csv", {"gas": 12_720}),
        ("tariff-columns.csv", {"electricity": 4100, "gas": 12_400}),
        ("green-button-bill-each.xml", {"gas": 13_144}),
        ("green-button-two-tariffs.xml", {"electricity": 7322}),
        ("green-button-net-first.xml", {"electricity": 7311}),
        ("green-button-no-usage-point.xml", {"electricity": 4100}),
        ("time-column-unread.csv", {"electricity": 4380}),
        ("import-export-rows.csv", {"total": 1990}),
        ("start-only.csv", {"gas": 12_400}),
        ("no-building-column.csv", {"total": 4100}),
        ("text-column-register.csv", {"total": 4100}),
    ],
)
def test_an_export_of_a_house(house, name, expected):
    table, _ = bills(CASES / name, house, **{"unit": "kWh"} if name == "tariff-columns.csv" else {})
    assert used(table) == approx(expected, abs=0.5)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("grid-and-onsite.csv", {"electricity": 200_000, "gas": 150_000}),
        ("repeated-cost-header.csv", {"electricity": 205_000}),
        ("text-column-area.csv", {"electricity": 199_992, "gas": 149_994}),
    ],
)
def test_an_export_of_an_office(name, expected, tmp_path):
    checked = urbancarbon.check(
        CASES / "office.geojson", metered=CASES / name, year=2023, out=tmp_path / "out"
    )
    assert used(checked.meters) == approx(expected, abs=0.5)


def test_a_bill_with_only_its_start_runs_to_the_next(house):
    first = bills(CASES / "start-only.csv", house)[0].iloc[0]
    assert first[["start", "end", "kwh"]].tolist() == ["2023-01-10", "2023-02-09", approx(2600)]


def test_mean_watts_are_energy(house):
    assert bills(CASES / "mean-power.csv", house)[0]["kwh"].sum() == approx(0.5 * 48)


def test_dutch_gas_holds_less(house):
    cubic_metres = pd.DataFrame({"id": ["a"], "gas_m3": [1000]})
    assert used(bills(cubic_metres, house, "NL")[0]) == approx({"gas": 35.17 / 3.6 * 1000}, rel=1e-4)
    assert used(bills(cubic_metres, house, "NL", gas_kwh_m3=10)[0]) == approx({"gas": 10_000})
    assert used(bills(cubic_metres, house, "DE")[0]) == approx({"gas": 10_600})


@pytest.mark.parametrize(("kwh", "cause"), [(10_000_000, "running counter"), (4.1, "unit is larger")])
def test_a_use_that_no_house_could_have_is_never_used(house, kwh, cause):
    table, findings = bills(pd.DataFrame({"id": ["a"], "electricity_kwh": kwh, "gas_kwh": 12_000}), house)
    assert used(table) == approx({"gas": 12_000}) and cause in findings["meter_impossible"].message


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ({"Tag": np.arange(365)}, "column of times or of meters is not understood"),
        ({"date": DAYS[np.arange(365) // 2]}, "differ in a column that is not read"),
    ],
)
def test_readings_that_would_mostly_be_lost_are_an_error(house, columns, cause):
    with pytest.raises(InputError, match=cause):
        bills(pd.DataFrame({"id": "a", "gas_kwh": 10.0 + np.arange(365) % 7} | columns), house)


def test_two_columns_of_one_name_are_refused_only_if_they_are_read(house, tmp_path):
    (tmp_path / "m.csv").write_text("id,gas_kwh,gas_kwh\na,9000,7000\n")
    with pytest.raises(InputError, match="two columns are called 'gas_kwh'"):
        bills(tmp_path / "m.csv", house)


@pytest.mark.parametrize(
    ("parts", "code"),
    [
        ({"Day": 7, "Night": 3, "Total": 10}, "meter_energy_unread"),
        ({"Main meter": 7, "Meter": 3}, "meter_columns_added"),
        ({"Actual": 10, "Estimated": 11}, "meter_energy_unread"),
    ],
)
def test_rows_for_the_parts_of_a_use(house, parts, code):
    rows = [{"id": "a", "date": DAYS, "Kind": kind, "gas_kwh": kwh} for kind, kwh in parts.items()]
    table, findings = bills(pd.concat(map(pd.DataFrame, rows)), house)
    assert used(table) == approx({"gas": 3650}) and findings[code].severity == "warning"


def test_a_logger_that_writes_only_changes_and_drops_out(house):
    random = np.random.default_rng(1)
    seconds = np.sort(random.integers(0, 365 * 86_400, 3000))
    counts = 52_000 + np.cumsum(random.uniform(0, 2, 3000))
    log = pd.DataFrame({"time": 1_672_531_200 + seconds, "electricity_kwh": counts})
    log.loc[[100, 101, 2000], "electricity_kwh"] = 0
    assert used(bills(log, house)[0]) == approx({"electricity": counts[-1] - counts[0]})


HOURS = pd.date_range("2023-01-01", periods=24 * 120, freq="h")
KWH = 0.2 + (np.arange(len(HOURS)) % 11) / 20
IS_DAY = (HOURS.day_of_week < 5) & (HOURS.hour >= 7)
NEXT = HOURS + pd.Timedelta(hours=1)


def stacked(*parts):
    return pd.concat(map(pd.DataFrame, parts)).sort_index(kind="stable")


@pytest.mark.parametrize(
    "table",
    [
        stacked(
            *(
                {"MPRN": 10_001, "Read Value": kw, "Read Type": f"Active {way} Interval (kW)"}
                | {"Read Date and End Time": NEXT.strftime("%d-%m-%Y %H:%M")}
                for way, kw in (("Import", KWH), ("Export", KWH / 3))
            )
        )[::-1],
        stacked(
            *(
                {"Van (datum)": HOURS.strftime("%d-%m-%Y"), "Van (tijdstip)": HOURS.strftime("%H:%M:%S")}
                | {"Tot (datum)": NEXT.strftime("%d-%m-%Y"), "Tot (tijdstip)": NEXT.strftime("%H:%M:%S")}
                | {"Metertype": "Digitale meter", "Register": np.where(IS_DAY, f"{way} Dag", f"{way} Nacht")}
                | {"Volume": kwh, "Eenheid": "kWh", "Validatiestatus": "Uitgelezen"}
                for way, kwh in (("Afname", KWH), ("Injectie", KWH / 3))
            )
        ),
        stacked(
            {"time": HOURS.append(NEXT[-1:]), "Import T1 kWh": 900 + np.r_[0, (KWH * IS_DAY).cumsum()]}
            | {"Import T2 kWh": 800 + np.r_[0, (KWH * ~IS_DAY).cumsum()], "Export T1 kWh": 5, "L1 max W": 900}
        ),
        stacked(
            {"CUPS": "ES01", "Fecha": HOURS.strftime("%d/%m/%Y"), "Hora": HOURS.hour + 1, "Consumo_kWh": KWH}
            | {"Metodo": "R"}
        ),
        stacked(
            {"Målepunkt id": 5713, "Til dato": NEXT, "Fra dato": HOURS, "Mængde": KWH, "Måleenhed": "KWH"}
        ),
        stacked({"Year": 2023, "Month": HOURS.month, "Day": HOURS.day, "Hour": HOURS.hour, "kWh": KWH}),
        stacked(
            {"TYPE": "Electric usage", "DATE": HOURS.date, "START TIME": HOURS.strftime("%H:%M")}
            | {"END TIME": HOURS.strftime("%H:59"), "IMPORT (kWh)": KWH, "EXPORT (kWh)": 0.1, "COST": "$0.10"}
        ),
        stacked(
            *(
                {"When": HOURS, "Fuel": "Gas", "Value": KWH / per, "In": unit}
                for unit, per in (("m3", 11), ("kWh", 1))
            )
        ),
    ],
    ids=["Irish", "Flemish", "Dutch", "Spanish", "Danish", "date in parts", "Californian", "two units"],
)
def test_hourly_exports_in_the_shapes_of_several_countries(house, table):
    found = bills(table, house)[0]
    assert found.query("status == 'used'")["kwh"].sum() == approx(KWH.sum())
    assert found["kwh"].iloc[0] == approx(KWH[: 31 * 24].sum())


def test_a_folder_of_single_homes(street, tmp_path):
    (tmp_path / "12").mkdir()
    for name, target in {
        "no-building-column.csv": "b7_electricity.csv",
        "green-button-no-usage-point.xml": "12/download.xml",
    }.items():
        shutil.copy(CASES / name, tmp_path / target)
    pd.DataFrame({"Name": "A tenant", "Day": DAYS, "Gas (kWh)": 30}).to_csv(
        tmp_path / "export (3).csv", index=False
    )
    (tmp_path / "bill.pdf").write_bytes(b"%PDF")
    table, findings = bills(tmp_path, street, ids={"export (3).csv": "a"})
    assert table.groupby(["building_id", "carrier", "status"])["kwh"].sum().to_dict() == approx(
        {
            ("12", "electricity", "used"): 4100,
            ("a", "gas", "used"): 10_950,
            ("b7", "electricity", "used"): 4100,
        }
    )
    assert "'.pdf'" in findings["meter_files_unread"].message
    assert all(row.building_id for row in findings.values() if re.search("b7_|export|download", row.message))
    with pytest.raises(InputError, match=r"no-building-column\.csv: no column names the buildings"):
        bills(CASES / "no-building-column.csv", street)


@pytest.mark.parametrize("show_meters", [False, True])
def test_a_folder_of_meters_is_packed_only_when_asked(tmp_path, show_meters):
    (tmp_path / "meters").mkdir()
    shutil.copy(CASES / "green-button-bill-each.xml", tmp_path / "meters" / "a.xml")
    study = toy.study_file(tmp_path, '[calibration]\nmetered = "meters"\n')
    packed = urbancarbon.pack(study, out=tmp_path / "study.zip", show_meters=show_meters, quiet=True)
    with zipfile.ZipFile(packed) as archive:
        assert any(name.endswith("meters/a.xml") for name in archive.namelist()) == show_meters
    assert used(urbancarbon.check(study, out=tmp_path / "out").meters) == approx({"gas": 13_144})


WORDS = st.sampled_from(
    ["Zeitraum", "Periode", "Stamp", "When", "Fecha", "Aika", "Reading Date and End Time"]
)
FORMS = st.sampled_from(
    ["%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d-%m-%Y %H:%M", "%Y-%m-%dT%H:%M:%S", "%d %b %Y"]
)
AMOUNTS = st.sampled_from(
    ["Strom", "Electricity total", "Elektriciteit", "electricity value", "Grid reading"]
)
TARIFFS = st.sampled_from(
    [("Day", "Night"), ("HT", "NT"), ("Plein", "Creux"), ("A", "B"), ("Peak", "Off-peak")]
)
FLOWS = st.sampled_from([("import", "export"), ("Levering", "Teruglevering"), ("Bezug", "Einspeisung")])


@settings(max_examples=60)
@given(
    st.sampled_from(["use", "counter", "power", "tariff rows", "tariff columns", "flows", "bills", "starts"]),
    st.data(),
)
def test_a_known_use_in_any_form_and_under_any_headers(street, form, data):
    random = np.random.default_rng(data.draw(st.integers(0, 999)))
    kwh = random.uniform(2, 20, 365).round(2)
    when, amount, written = data.draw(WORDS), data.draw(AMOUNTS), data.draw(FORMS)
    days, heading, months = (
        DAYS.strftime(written),
        f"{amount} (kWh)",
        pd.Series(kwh).groupby(DAYS.month).sum(),
    )
    starts = pd.date_range("2023-01-14", periods=13, freq=pd.DateOffset(months=1))
    if form == "counter":
        counts = data.draw(st.sampled_from([0, 731, 48_000])) + np.r_[0, kwh.cumsum()]
        columns = {when: pd.date_range("2023", periods=366).strftime(written), heading: counts.round(2)}
    elif form == "power":
        columns = {when: days, "Mean electric power (W)": kwh * 1000 / 24}
    elif form in ("tariff rows", "flows"):
        labels = data.draw(TARIFFS if form == "tariff rows" else FLOWS)
        parts = [kwh * 0.4, kwh * 0.6] if form == "tariff rows" else [kwh, kwh[::-1] / 2]
        columns = {when: np.tile(days, 2), "Art": np.repeat(labels, 365), heading: np.concatenate(parts)}
    elif form == "tariff columns":
        one, other = (f"Electricity {label} (kWh)" for label in data.draw(TARIFFS))
        columns = {when: days, one: kwh * 0.4, other: kwh * 0.6}
    elif form == "bills":
        ends = (starts[1:] - pd.Timedelta(days=data.draw(st.integers(0, 1)))).strftime(written)
        columns = {when: starts[:12].strftime(written), f"{when} 2": ends, heading: months.to_numpy()}
    elif form == "starts":
        columns = {f"{when} start": starts[:12].strftime(written), heading: months.to_numpy()}
    else:
        columns = {when: days, heading: kwh}
    spare = {"Kunde": "b7", "Status": "valid", "Cost (€)": 3.1, "Planning Area": "North", "Units": 1}
    table = pd.DataFrame(columns | spare)
    table = table[data.draw(st.permutations(list(table)))].sample(frac=1, random_state=1)
    assert used(bills(table, street)[0]) == approx({"electricity": kwh.sum()})
