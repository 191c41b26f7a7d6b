"""Whole retrofits and their costs, on the shipped libraries. The house has 160 m² of floor."""

import pytest
from pytest import approx

from benchmarks.materials.houses import deep_retrofit
from tests import toy
from urbancarbon.findings import Findings

WALL_M2 = 36 * 6 * (1 - 0.2)


def study(*actions, library="europe/DE", year_built=1955, **keys):
    house = toy.house(year_built=year_built, glazed=0.2, fuel="gas")
    columns = {"window_ratio": "glazed", "heating_fuel": "fuel", "hot_water_fuel": "fuel"}
    keys = {"library": library, "condition": "as built", "columns": columns} | keys
    return toy.study(house, actions=[action | {"year": 2025} for action in actions], **keys)


def works(*actions, **keys):
    """By item, what the works put in, and what they take out."""
    lines = toy.embodied(study(*actions, **keys)).query("module == 'B5'")
    return tuple(
        lines[lines["stage"] == stage].groupby("item")["quantity"].sum()
        for stage in ("production", "disposal")
    )


def costs(*actions, money, year=2025, findings=None, **keys):
    planned = toy.plan(study(*actions, money=money, **keys))
    account = toy.accounts(planned)["a"]
    planned.checked.terms.settings.prices.report_examples(
        account.summed.example_prices, findings or Findings()
    )
    table = account.table("costs")
    table = table[table["year"] == year]
    return (table["quantity"] * table["price"]).groupby(table["item"]).sum()


WALLS = {"do": "retrofit", "wall_insulation_m": 0.16}
PUMP = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}


def test_a_solid_wall_gets_render_fixings_sills_and_a_scaffold():
    added, _ = works(WALLS)
    expected = {
        "mineral wool": 0.16 * 61,
        "adhesive and render": 18,
        "fixings": 0.5,
        "aluminium sheet": 0.25,
        "scaffolding": 0.2,
    }
    assert (added / WALL_M2).to_dict() == approx(expected)


def test_boards_are_stripped_and_put_back_new():
    added, removed = works(WALLS, library="us")
    assert added["fibre cement"] == approx(removed["fibre cement"]) == approx(WALL_M2 * 0.008 * 1300)
    assert "adhesive and render" not in added


def test_a_second_retrofit_takes_the_first_ones_render_off():
    twice = study(WALLS)
    twice["scenario"][1]["action"].append(WALLS | {"year": 2035})
    render = (
        toy.embodied(twice)
        .query("item == 'adhesive and render' and year == 2035")
        .groupby("stage")["quantity"]
        .sum()
    )
    assert render["production"] == approx(render["disposal"]) == approx(18 * WALL_M2)


def test_a_new_building_takes_no_ancillaries():
    new = toy.study(library="us", stock="new", actions=[WALLS])
    assert "scaffolding" not in set(toy.embodied(new)["item"])


def test_a_heat_pump_brings_emitters_and_a_cylinder():
    """From 75 °C to 55 °C takes (52/32)^1.3 = 1.88 times the output: 0.88 / 1.5, or 5/8 of a new set."""
    added, removed = works(PUMP)
    assert (added["larger emitters"], added["hot water cylinder"]) == approx(
        (0.07 * 160 * 5 / 8, 0.008 * 160)
    )
    assert removed["boiler"] > 0


def test_a_sealed_home_gets_fans_and_air_unless_it_has_heat_recovery():
    seal = {"do": "retrofit", "infiltration_ach": 0.1}
    sealed = toy.states(toy.plan(study(seal)))[-1].design.parameters
    assert sealed.ventilation_l_s_m2 == approx((0.35 - 0.1) * 3 / 3.6, abs=0.005)
    assert works(seal)[0]["extract fans"] == approx(160)
    recover = {"do": "system", "ventilation_l_s_m2": 0.3, "heat_recovery": 0.8}
    for actions in ((seal, recover), (recover, seal)):
        assert set(works(*actions)[0].index) == {"air sealing", "heat recovery"}
    assert "extract fans" not in works(seal | {"infiltration_ach": 0.35}, library="us", condition="today")[0]


def test_wall_works_cost_a_fixed_part_and_agoras_rates():
    """70.34 a m² and 2.36 for each cm, in euros of 2018, risen by 3% a year to 2023. Fees add 5%."""
    paid = costs(WALLS, money={"currency": "EUR"})[["wall works", "mineral wool"]].sum()
    assert paid == approx((2500 + WALL_M2 * (70.34 + 2.36 * 16)) * 1.03**5 * 1.05)


def test_a_studys_own_prices_replace_both_parts():
    money = {"works": {"wall": 50}, "materials": {"mineral wool": 2}, "equipment": {"heat pump": 0}}
    paid = costs(WALLS, PUMP, money=money)
    assert paid[["wall works", "mineral wool", "heat pump"]].tolist() == approx(
        [50 * WALL_M2, 2 * 61 * 0.16 * WALL_M2, 0]
    )
    assert "fixings" not in paid


def test_filling_a_cavity_costs_what_beis_found():
    """750 to 1,200 pounds for a large detached house, before inflation."""
    paid = costs({"do": "retrofit", "wall_u": 0.5}, library="europe/GB", money={"currency": "GBP"})
    assert 750 < paid[["cavity works", "mineral wool"]].sum() / 1.03**6 < 1200


def test_a_price_for_the_services_replaces_those_of_their_pieces():
    paid = costs(
        WALLS, money={"equipment": {"building services": 200}}, stock="new", year_built=2020, year=2020
    )
    assert paid["building services"] == approx(200 * 160)
    assert not {"boiler", "wiring", "emitters"} & set(paid.index)


@pytest.mark.parametrize(
    ("money", "per_usd", "code"),
    [
        ({"currency": "EUR"}, 1 / 1.0817, "prices_converted"),
        ({"currency": "£"}, 1 / 1.2440, "prices_converted"),
        ({"currency": "KWD", "exchange_rate": 0.31}, 0.31, "prices_converted"),
    ],
)
def test_shipped_prices_are_converted_and_the_studys_are_not(money, per_usd, code):
    own, findings = {"energy": {"gas": 0.1}}, Findings()
    dollars, local = costs(WALLS, money=own), costs(WALLS, money=own | money, findings=findings)
    assert local.drop("gas").tolist() == approx((dollars.drop("gas") * per_usd).tolist(), rel=1e-4)
    assert local["gas"] == dollars["gas"]
    assert code in {finding.code for finding in findings.rows}


def test_a_deep_retrofit_lies_in_the_published_ranges(tmp_path):
    """Zimmermann et al. (2023) for the carbon, and the SEAI for the cost; see docs/validation.md."""
    found = deep_retrofit(str(tmp_path), "GB")
    assert 64 < found["more_in_50_years_kgco2e_m2"] < 140
    assert 500 < found["eur_m2"] < 700
