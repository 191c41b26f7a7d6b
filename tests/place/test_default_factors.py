"""The emission factors that a study gets by default: the place's, of the whole life cycle, along their paths.

The published figures: Ember's grids of 2024, eGRID's of 2023, Cambium's Mid-case, and DESNZ's fuels of 2025.
"""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from tests import toy
from tests.place import towns
from tests.place.towns import HEAT_PUMP

GAS_BURNT, GAS_UPSTREAM = 0.181, 0.03021
DISTRICT_COOLING = {"do": "system", "cooling": "district cooling"}
DISTRICT_HEAT = {"do": "system", "heating": "district heat"}


def yearly(study):
    """Return a study's emission factors in kgCO2e/kWh, by item and year."""
    return {item: factor.kgco2e_kwh for item, factor in toy.factors(toy.plan(study)).items()}


def change_t(results):
    return results.summary["change_kgco2e"].iloc[-1] / 1000


def test_a_polish_heat_pump_saves_on_the_projected_grid_and_not_on_todays(run):
    bare = run(towns.study("Warsaw", HEAT_PUMP))
    assert list(bare.summary["future"].unique()) == ["default"]
    year = bare.annual.query("scenario == 'b'").set_index("year")
    factor = year["operational_kgco2e"] / year["electricity_kwh"]
    assert [factor[2027], factor[2030]] == approx([0.608 / 0.94, 0.13 / 0.94])
    named, today = (
        run(towns.study("Warsaw", HEAT_PUMP, carbon={"electricity": name})) for name in ("projected", "today")
    )
    assert change_t(bare) == change_t(named) < -90
    assert change_t(today) > 0.1 * change_t(bare)


@pytest.mark.parametrize("library", ["kuwait", "us", "world"])
def test_every_shipped_library_takes_the_places_projected_grid(library):
    factors = yearly(towns.study("Kuwait", library=library, building={"fuel": "electricity"}))
    assert factors["electricity"][0] == approx(0.635 / 0.88, rel=0.01)
    assert factors["electricity"][-1] < 0.7 * factors["electricity"][0]


def test_a_place_with_no_grid_borrows_one_and_says_so():
    assert "Liechtenstein" in toy.findings_by_code(towns.study("Vaduz"))["grid_elsewhere"].message
    assert "grid_elsewhere" not in toy.findings_by_code(towns.study("Zurich"))


def test_all_carriers_are_of_the_whole_life_cycle(run):
    results = run(towns.study("Mannheim", HEAT_PUMP, carbon={"electricity": "today"}))
    annual = results.annual
    by_hand = annual["gas_kwh"] * (GAS_BURNT + GAS_UPSTREAM) + annual["electricity_kwh"] * 0.336 / 0.94
    assert annual["operational_kgco2e"].tolist() == approx(by_hand.tolist())
    assert "mixed_basis" not in set(results.findings["code"])


@pytest.mark.parametrize(
    ("upstream", "gas", "electricity_upstream"),
    [
        (None, GAS_BURNT + GAS_UPSTREAM, 0.2572 * 48.5 / 114),
        (True, GAS_BURNT + GAS_UPSTREAM, 0.2572 * 48.5 / 114),
        (False, GAS_BURNT, 0),
        ({"gas": 0.05, "electricity": 0.02}, GAS_BURNT + 0.05, 0.02),
    ],
)
def test_a_us_grid_has_cambiums_upstream_and_nothing_counts_twice(upstream, gas, electricity_upstream):
    """New England burnt 0.2464 kgCO2e/kWh and lost 4.2%. Cambium has 48.5 upstream for 114 burnt there."""
    study = towns.study("Boston", carbon={} if upstream is None else {"upstream": upstream})
    first = {item: factors[0] for item, factors in yearly(study).items() if item in ("gas", "electricity")}
    assert first == approx({"gas": gas, "electricity": 0.2464 / 0.958 + electricity_upstream}, abs=2e-4)
    assert not any(item.endswith("upstream") for item in yearly(study))
    assert "mixed_basis" not in toy.findings_by_code(study)


def test_embers_grid_gets_no_upstream_on_top():
    study = towns.study("Mannheim", carbon={"upstream": {"electricity": 0.05}})
    assert {item: factors[0] for item, factors in yearly(study).items()} == approx(
        {"electricity": 0.336 / 0.94, "gas": GAS_BURNT + GAS_UPSTREAM}
    )
    assert "upstream_included" in toy.findings_by_code(study)


def test_an_own_factor_is_taken_as_it_is_unless_upstream_is_set():
    futures = [{"name": "shipped"}, {"name": "own", "carbon": {"gas": 0.2}}]

    def gas(**carbon):
        by_future = toy.plan(towns.study("Mannheim", future=futures, carbon=carbon)).checked.terms.factors
        return [
            sum(factor.kgco2e_kwh[0] for item, factor in factors.items() if item.startswith("gas"))
            for factors in by_future.values()
        ]

    assert gas() == approx([GAS_BURNT + GAS_UPSTREAM, 0.2])
    assert gas(upstream=True) == approx([GAS_BURNT + GAS_UPSTREAM, 0.2 + GAS_UPSTREAM])
    assert gas(upstream={"gas": 0.05}) == approx([GAS_BURNT + 0.05, 0.25])
    assert gas(upstream=False) == approx([GAS_BURNT, 0.2])


@pytest.mark.parametrize(
    ("carbon", "is_mixed"),
    [
        ({"electricity": 0.3}, True),
        ({"gas": 0.2}, True),
        ({"upstream": False}, True),  # Ember's grid can't be split
        ({"electricity": 0.3, "gas": 0.2}, False),
        ({"gas": 0.2, "upstream": True}, False),
        ({"electricity": 0.3, "upstream": False}, False),
        ({"electricity": 0.3, "upstream": {"electricity": 0}}, False),
    ],
)
def test_a_mixed_basis_is_named(carbon, is_mixed):
    assert ("mixed_basis" in toy.findings_by_code(towns.study("Mannheim", carbon=carbon))) == is_mixed


@pytest.mark.parametrize(
    ("town", "lb_mwh", "losses"),
    [
        ("Boston", 543.178, 0.042),
        ("Burlington", 543.178, 0.042),
        ("Manhattan", 865.744, 0.042),
        ("Albany", 242.776, 0.042),
        ("Jersey City", 599.17, 0.042),
        ("Chicago", 916.054, 0.042),
        ("San Francisco", 429.983, 0.041),  # which lies outside the EPA's map
        ("El Paso", 706.189, 0.041),
        ("Honolulu", 1498.947, 0.044),
    ],
)
def test_a_us_site_has_its_egrid_subregion(town, lb_mwh, losses):
    factor = toy.factors(toy.plan(towns.study(town)))["electricity"]
    assert factor.direct_kgco2e_kwh[0] == approx(lb_mwh * 0.45359 / 1000 / (1 - losses), abs=2e-4)
    assert (factor.kgco2e_kwh > factor.direct_kgco2e_kwh).all()


def test_naming_only_the_country_keeps_the_sites_subregion():
    factor = toy.factors(toy.plan(towns.study("Boston", place="US")))["electricity"]
    assert factor.direct_kgco2e_kwh[0] == approx(0.2464 / 0.958, abs=2e-4)


@pytest.mark.parametrize(
    ("town", "burnt", "whole"),
    [
        ("Calgary", 0.3461, 0.3461 * 7 / 6),  # Canada's inventory, for 2024
        ("Ottawa", 0.0733, 0.0733 * 7 / 6),
        ("Montreal", 0.0026, 0.025),
        ("Melbourne", 0.74, 0.74 + 0.11),  # Australia's factors of 2026
        ("Hobart", 0.21, 0.21 + 0.03),
        ("Chengdu", 0.1564 / 0.94, 0.1564 / 0.94 * 7 / 6),  # China's, for 2023
        ("Lhasa", 0.555 / 0.94, 0.555 / 0.94),  # which has none for Tibet: Ember's for the country
    ],
)
def test_a_site_has_its_provinces_grid(town, burnt, whole):
    factor = toy.factors(toy.plan(towns.study(town)))["electricity"]
    assert [factor.direct_kgco2e_kwh[0], factor.kgco2e_kwh[0]] == approx([burnt, whole])
    assert 0.025 <= factor.kgco2e_kwh[-1] <= whole


def test_a_provinces_fossil_part_falls_as_its_countrys():
    """Australia's grid goes from 0.554 to 0.216 in 2050, before 6% of losses."""
    left = (0.216 / 0.94 - 0.025) / (0.554 / 0.94 - 0.025)
    assert yearly(towns.study("Melbourne"))["electricity"][23] == approx(0.025 + (0.85 - 0.025) * left)


def test_a_grid_does_not_leap_to_the_level_of_its_dirtier_region():
    assert (np.diff(yearly(towns.study("Yerevan"))["electricity"][:24]) < 0).all()


def test_a_table_of_one_later_year_sets_out_from_today():
    later = {2047: 0.05}
    futures = [{"name": "later", "carbon": {"electricity": later, "district_cooling": later}}]
    shipped = yearly(towns.study("Warsaw", carbon={"electricity": later}))["electricity"]
    assert shipped[[0, 20, 49]].tolist() == approx([0.608 / 0.94, 0.05, 0.05])
    own = yearly(towns.study("Warsaw", DISTRICT_COOLING, carbon={"electricity": 0.45}, future=futures))
    assert own["electricity"][[0, 10, 20]].tolist() == approx([0.45, 0.25, 0.05])
    assert own["district_cooling"][[0, 20]].tolist() == approx([0.45 / 4, 0.05])


def test_a_named_state_is_the_sites_subregion_or_else_its_main_one():
    def burnt(town, name):
        return yearly(towns.study(town, carbon={"electricity": name, "upstream": False}))["electricity"][-1]

    city, upstate = 0.3927 / 0.958, 0.1101 / 0.958
    assert [burnt("Manhattan", "US-NY"), burnt("Boston", "New York"), burnt("Albany", "nycw")] == approx(
        [city, upstate, city], abs=2e-4
    )


@settings(max_examples=12)
@given(
    town=st.sampled_from(["Boston", "Warsaw", "Copenhagen"]),
    name=st.sampled_from([None, "today", "ambitious", {2022: "projected", 2050: 0.05}]),
    start_year=st.integers(2015, 2040),
)
def test_a_years_factor_does_not_depend_on_the_start_year(town, name, start_year):
    keys = {"carbon": {"electricity": name} if name else {}}
    whole, part = (
        yearly(towns.study(town, DISTRICT_HEAT, start_year=first, horizons=[2061 - first], **keys))
        for first in (2015, start_year)
    )
    for item, factors in part.items():
        assert factors.tolist() == approx(whole[item][start_year - 2015 :].tolist())


@pytest.mark.parametrize("electricity", [None, "projected hourly", {2027: 0.4, 2050: 0.1}])
def test_district_cooling_follows_the_grid(electricity):
    carbon = {"electricity": electricity} if electricity else {}
    factors = toy.factors(toy.plan(towns.study("Chicago", DISTRICT_COOLING, carbon=carbon)))
    grid, cooling = factors["electricity"], factors["district_cooling"]
    assert cooling.kgco2e_kwh.tolist() == approx((grid.kgco2e_kwh / 4).tolist())
    assert cooling.kgco2e_kwh[-1] < cooling.kgco2e_kwh[0] / 2
    assert (cooling.shape is None) == (grid.shape is None)


def test_danish_heat_follows_the_path_of_the_building_regulations():
    heat = yearly(towns.study("Copenhagen", DISTRICT_HEAT, start_year=2025))["district_heat"]
    assert heat[[0, 5, 10, 15, 49]].tolist() == approx([0.0878, 0.0713, 0.0688, 0.068, 0.068])


def test_todays_grid_freezes_what_follows_the_grid_too():
    actions = DISTRICT_HEAT, DISTRICT_COOLING
    futures = [{"name": "path"}, *({"name": str(it), "carbon": {"electricity": it}} for it in ("today", 0.2))]
    terms = toy.plan(towns.study("Copenhagen", *actions, future=futures)).checked.terms
    assert list(terms.todays_grid) == ["path"]
    for item, frozen in terms.todays_grid["path"].items():
        assert frozen.kgco2e_kwh.tolist() == approx([terms.factors["path"][item].kgco2e_kwh[0]] * 50)
        assert frozen.kgco2e_kwh.tolist() == approx(terms.factors["today"][item].kgco2e_kwh.tolist())


def test_exports_lower_the_total_and_the_table_of_modules_keeps_them_in_d(run):
    study = towns.study("Mannheim", {"do": "pv"})
    counted, apart = run(study, report=True), run(study | {"carbon": {"net_exports": False}})
    exported_kwh = counted.annual.query("scenario == 'b'")["pv_exported_kwh"].to_numpy()
    credit_kgco2e = exported_kwh @ yearly(study)["electricity"]
    assert change_t(apart) > 5 and change_t(counted) == approx(change_t(apart) - credit_kgco2e / 1000)
    table = pd.read_excel(counted.folder / "results.xlsx", "modules").query("scenario == 'b'")
    table, [row] = table.set_index("element"), apart.summary.query("scenario == 'b'").to_dict("records")
    assert np.array(table.loc["energy", ["B6", "total", "D"]], float) * row["floor_area_m2"] == approx(
        [row["operational_kgco2e"], row["operational_kgco2e"], -credit_kgco2e]
    )
