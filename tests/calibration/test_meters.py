"""Meter files as people have them. Each expected kWh is worked by hand."""

import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.meters.matching import match_meters
from urbancarbon.meters.read import read_meters
from urbancarbon.study.calibration import CalibrationOptions

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]


@pytest.fixture(scope="module")
def site():
    """Three houses of 160 m²."""
    return toy.plan(
        toy.study(
            *(
                toy.house(building_id, box(30 * n, 0, 30 * n + 10, 8))
                for n, building_id in enumerate(["a", "b", "007"])
            )
        )
    ).site


@pytest.fixture
def read(site, tmp_path, monkeypatch):
    """Read a meter file's text, and match it to the three houses. Amounts are small, to sum by eye."""
    monkeypatch.setattr("urbancarbon.meters.plausible.LEAST_KWH_M2", 0)

    def read(text, **options):
        source, findings = text, Findings()
        if isinstance(text, str):
            (source := tmp_path / "meters.csv").write_text(text, encoding="utf-8")
        meters = match_meters(
            read_meters(source, CalibrationOptions(**options), findings), site, site.buildings, findings
        )
        kwh = {
            ("+".join(group), fuel): sum(bill.kwh for bill in bills)
            for group, by_fuel in meters.bills.items()
            for fuel, bills in by_fuel.items()
        }
        return kwh, {finding.code for finding in findings.rows}, meters

    return read


def monthly(row, header="building_id,month,electricity_kwh", months=range(1, 13)):
    """A file with one row a month. In `row`, m is the month, and n and y are the next one and its year."""
    return (
        header
        + "\n"
        + "".join(row.format(m=month, n=month % 12 + 1, y=2017 + month // 12) + "\n" for month in months)
    )


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("building_id,kwh\n007,1000", {("007", "total"): 1000}),
        (
            "Building ID;Year;Electricity (MWh);Gas (MJ)\na;2017;1,5;3600",
            {("a", "electricity"): 1500, ("a", "gas"): 1000},
        ),
        (
            "id,Natural Gas Use (therms),Electricity Use (kBtu)\na,100,3412.14",
            {("a", "gas"): 2930.71, ("a", "electricity"): 1000},
        ),
        ("id,gas_m3\na,100", {("a", "gas"): 1060}),
        (
            "id,fuel,value,unit\na,Natural gas,10,ccf\na,District steam,2,GJ\na,Water,9,m3",
            {("a", "gas"): 300.16, ("a", "district_heat"): 555.56},
        ),
        ("id,eui_kwh_m2\na,100", {("a", "total"): 16_000}),
        (
            "id,Site EUI (kBtu/sq ft),Source EUI (kBtu/sq ft),Gross Floor Area (sq ft)\na,50,120,2000",
            {("a", "total"): 29_307.1},
        ),
        ("id,gas_kwh,gas_therms,gas_kwh_m2\na,2931,100,18.3", {("a", "gas"): 2931}),
        ("id,district_steam_kwh,district_hot_water_kwh\na,100,100", {("a", "district_heat"): 200}),
        (f"id,fuel,unit,{','.join(MONTHS)},Total\na,gas,kWh{',10' * 12},120", {("a", "gas"): 120}),
        (
            "id," + ",".join(f"kwh_2017-{m:02}" for m in range(1, 13)) + "\na" + ",5" * 12,
            {("a", "total"): 60},
        ),
        (monthly("a,2017-{m:02},10"), {("a", "electricity"): 120}),
        (monthly("a,01/{m:02}/2017,10", "building_id,date,electricity_kwh"), {("a", "electricity"): 120}),
        (monthly("a,{m}/15/2017,{n}/15/{y},10", "id,Start Date,End Date,kWh"), {("a", "total"): 120}),
        (monthly("a,15.{m}.2017,14.{n}.{y},10", "id,from,to,kWh"), {("a", "total"): 120}),
        (monthly("a,2017-{m:02}-20,10", "id,read_date,kwh"), {("a", "total"): 120}),
        ("id,meter_id,kwh\na,1,100\na,2,100", {("a", "total"): 200}),
        ("id,gas_kwh\na;b,500", {("a+b", "gas"): 500}),
        ("id,meter_id,gas_kwh\na,m,500\nb,m,500", {("a+b", "gas"): 500}),
        ("id,Property Use,Energy Star,kwh\na,Office,77,9", {("a", "total"): 9}),
        ("id,kwh\na,n/a\nb,7", {("b", "total"): 7}),
    ],
)
def test_a_form_of_file(read, text, expected):
    assert read(text)[0] == approx(expected, rel=1e-4)


def test_a_workbook_with_a_title_and_real_dates(read, tmp_path):
    dates = [datetime.datetime(2017, month, 1) for month in range(1, 13)]
    pd.DataFrame({"building_id": "007", "month": dates, "gas_kwh": 2.5}).to_excel(
        tmp_path / "m.xlsx", index=False, startrow=2
    )
    assert read(tmp_path / "m.xlsx")[0] == {("007", "gas"): 30}


@pytest.mark.parametrize(
    ("text", "kwh", "code"),
    [
        ("id,kwh\na,100\nz,5", 100, "meter_unmatched"),
        ("id,kwh\na,100\na,100", 100, "meter_duplicate"),
        ("id,kwh\na,100\na,50", 150, "meters_added"),
        ("id,kwh\na,100\nb,-5", 100, "meter_negative"),
        ("id,year,kwh\na,2016,1\na,2017,100\na,2018,7", 7, "meter_year"),
        ("id,kwh,floor_area_m2\na,100,400", 100, "meter_area_disagrees"),
        ("id,total_kwh,electricity_kwh\na,100,40", 100, "meter_fuels_disagree"),
        (monthly("a,{m},10", months=range(1, 10)), 90, "meter_gap"),
        (monthly("a,{m},10") + "a,3,11", 110, "meter_conflict"),
        (monthly("a,{m},10", months=range(1, 12)) + "a,12,900", 110, "meter_outlier"),
        (
            monthly("a,2017-{m}-1,{y}-{n}-1,10", "id,start,end,kwh") + "a,2017-1-1,2018-1-1,120",
            120,
            "meter_subtotal",
        ),
        ("id,gas_kwh\na,100\na;b,500", 100, "meter_overlap"),
    ],
)
def test_what_is_set_aside_is_said(read, text, kwh, code):
    totals, codes, _ = read(text)
    assert sum(totals.values()) == approx(kwh)
    assert code in codes


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("id,energy\na,5", {}, "row 2, column 'energy': the readings have no unit"),
        ("id,eui\na,5", {"unit": "kWh"}, "an intensity needs its unit"),
        ("id,value,unit\na,5,bananas", {}, "'bananas' is no unit"),
        ("id,electricity_m3\na,5", {}, "electricity not in m³"),
        ("id,fuel,kwh\na,peat,5", {}, "'peat' is no fuel"),
        ("who,kwh\na,5", {}, "no column names the buildings"),
        ("id,colour\na,red", {}, "no column holds readings"),
        ("id,kwh\nx,5", {}, "none of its ids"),
        ("id,year,kwh\na,2016,5", {"year": 2017}, "no reading lies in 2017"),
        ("id,start,end,kwh\na,2017-05-01,2017-04-01,5", {}, "row 2: the bill ends before it starts"),
        ("id,start,end,kwh\na,03/04/2017,05/06/2017,5", {}, "day or the month first"),
        ("id,month,kwh\na,13,5", {}, "'13' is not a month"),
        ("id,kwh,floor_area_m2\na,5,1722", {}, "typically 10.8 times"),
        ("id,kwh\na,lots", {}, "'lots' is not a number"),
    ],
)
def test_a_fault_names_its_place_and_its_fix(read, text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


def test_columns_can_be_named_and_a_period_chosen(read):
    text = monthly("a,2017-{m:02},{m}", "Haus,month,E1")
    options = {
        "columns": {"Haus": "building_id", "E1": "gas_kwh"},
        "period": {"from": "2017-10-01", "to": "2018-09-30"},
    }
    assert read(text, **options)[0] == {("a", "gas"): 10 + 11 + 12}


@given(
    st.lists(st.tuples(st.integers(25, 70), st.integers(100, 300)), min_size=4, max_size=6),
    st.randoms(),
    st.booleans(),
)
def test_bills_keep_their_energy_and_their_days_in_any_order(site, bills, random, ends_on_the_next_start):
    rows, day = [], datetime.date(2017, 1, 9)
    for days, kwh in bills:
        stop = day + datetime.timedelta(days)
        rows.append(
            ("a", day.isoformat(), (stop - datetime.timedelta(not ends_on_the_next_start)).isoformat(), kwh)
        )
        day = stop
    random.shuffle(rows)
    table = pd.DataFrame(rows, columns=["building_id", "start", "end", "gas_kwh"])
    read_back = match_meters(
        read_meters(table, CalibrationOptions(), Findings()), site, ["a"], Findings()
    ).bills["a",]["gas"]
    assert [(bill.stop - bill.start, round(bill.kwh)) for bill in read_back] == bills


def test_a_last_row_of_totals_is_no_building(read):
    kwh, codes, _ = read("building_id,year,gas_kwh\na,2019,20000\nb,2019,21000\nTotal,,41000\n")
    assert kwh == {("a", "gas"): approx(20000), ("b", "gas"): approx(21000)}
    assert "meter_file" in codes


def test_readings_with_no_year_are_of_the_year_before_the_study(tmp_path):
    metered = pd.DataFrame({"building_id": ["a"], "electricity_kwh": [9000]})
    results = urbancarbon.check(toy.study(start_year=2027), metered=metered, out=tmp_path / "check")
    [message] = results.findings.query("code == 'meter_year_assumed'")["message"]
    assert "taken to be of 2026" in message
    bills = read_meters(metered, CalibrationOptions(), Findings(), usual_year=2026).table
    assert bills["start"].tolist() == [pd.Timestamp("2026-01-01")]
