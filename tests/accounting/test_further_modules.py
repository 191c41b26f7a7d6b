"""Upkeep, water, upstream emissions, refrigerants, and the table of module by element."""

import pandas as pd
import pytest
from pytest import approx

import urbancarbon
from tests import toy
from urbancarbon import InputError


def test_upkeep_is_by_floor_area_and_only_where_it_is_known():
    def upkeep(**keys):
        lines = toy.ledger(toy.study(**keys), "a").query("module in ('B2', 'B3')")
        return lines.groupby("module")["kgco2e"].sum().to_dict()

    assert upkeep() == {}
    assert upkeep(embodied={"repair_kgco2e_m2": 0.5}) == approx({"B3": 0.5 * 160 * 50})
    assert upkeep(library="us") == approx({"B2": 0.17 * 160 * 50, "B3": 0.04 * 160 * 50})


def test_water_and_upstream_emissions_are_operational_in_every_table(run):
    study = toy.study(
        toy.house(people=0.025, fuel="gas"), columns={"occupants_m2": "people", "heating_fuel": "fuel"}
    )
    plain, full = run(study), run(study | {"carbon": {"water": 0.4, "upstream": True}})
    added = 4 * 140 * 365 / 1000 * 0.4 * 50 + plain.annual["gas_kwh"].sum() * 0.03021
    for table, column in (
        ("annual", "operational_kgco2e"),
        ("buildings", "operational_kgco2e_50y"),
        ("ledger", "kgco2e"),
    ):
        assert getattr(full, table)[column].sum() - getattr(plain, table)[column].sum() == approx(added)
    assert full.annual["gas_kwh"].tolist() == plain.annual["gas_kwh"].tolist()
    assert full.annual["embodied_kgco2e"].tolist() == approx(plain.annual["embodied_kgco2e"].tolist())
    drawn = [each.draws.query("horizon_years == 50")["operational_kgco2e"].mean() for each in (plain, full)]
    assert drawn[1] - drawn[0] == approx(added, rel=0.02)
    assert "DESNZ" in urbancarbon.explain(full.folder, "a").query("item == 'gas upstream'")["source"].iloc[0]


def test_the_refrigerant_is_the_actions_or_the_studys_or_the_librarys():
    def gwps(in_action, in_study):
        action = {"do": "system", "heating": "heat pump"} | in_action
        study = toy.study(
            toy.house(fuel="gas"),
            library="us",
            columns={"heating_fuel": "fuel"},
            actions=[action],
            embodied=in_study,
        )
        return set(toy.ledger(study).query("stage == 'leak'")["kgco2e_per_unit"])

    # The house's old air conditioner has R410A, and R32 once it is renewed.
    assert gwps({}, {}) == {771, 2256}
    assert gwps({}, {"refrigerant": "R-454B"}) == {531, 771, 2256}
    assert gwps({"refrigerant": "propane"}, {"refrigerant": "R454B"}) == {0.02, 771, 2256}
    with pytest.raises(InputError, match="refrigerant 'R33'"):
        gwps({"refrigerant": "R33"}, {})


def test_the_table_of_modules_adds_up_to_the_whole_life_for_each_net_m2(run):
    modules = {"period_years": 10, "area": "net", "net_share": 0.8}
    study = toy.study(library=toy.WHOLE_LIFE, stock="new", modules=modules, uncertainty={"draws": 0})
    results = run(study, report=True)
    table = pd.read_excel(results.folder / "results.xlsx", "modules").set_index("element")
    [row] = results.summary.query("horizon_years == 10").to_dict("records")
    assert table.at["all", "total"] == approx((row["total_kgco2e"] + row["end_of_life_kgco2e"]) / 128)
    assert table.at["energy", "B6"] == approx(row["operational_kgco2e"] / 128)
    assert table.drop("all")["total"].sum() == approx(table.at["all", "total"])
    assert table["B7"].isna().all()
    assert "no assessment to EN 15978" in (results.folder / "report.html").read_text(encoding="utf-8")
    with pytest.raises(InputError, match="Add 60 to `horizons`"):
        toy.plan(study | {"modules": {"period_years": 60}})
