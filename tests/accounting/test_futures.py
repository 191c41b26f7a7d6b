"""Emission factors by country and by hour, weather by period, money and the budget."""

import io
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests import toy
from tests.accounting.test_by_hand import UPFRONT, YEARLY, floating
from urbancarbon import InputError


def electricity(factor, **keys):
    """The ledger's lines of electricity at this emission factor, by end use and year."""
    lines = toy.ledger(toy.study(carbon={"electricity": factor}, **keys), "b" if keys else "a")
    return lines.query("item == 'electricity'").set_index(["part", "year"])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("DE", 0.336 / 0.94),
        ("gbr", 0.216 / 0.94),
        ("UK", 0.216 / 0.94),
        ("United States", 0.384 / 0.94),
        ("NA", 0.049 / 0.88),
    ],
)
def test_a_country_gives_its_grid_with_its_losses(name, factor):
    assert list(set(electricity(name)["kgco2e_per_unit"])) == approx([factor])


def test_the_shipped_grids_match_their_source(shared_data):
    from urbancarbon.shipped import shipped_folder

    ours = pd.read_csv(shipped_folder("archetypes") / "grids.csv", keep_default_na=False)
    theirs = pd.read_csv(shared_data / "lca" / "owid_carbon-intensity-electricity.csv").set_index(
        ["Code", "Year"]
    )
    grams = theirs.iloc[:, -1].loc[list(zip(ours["code3"], ours["year"], strict=True))]
    assert ours["kgco2e_kwh"].tolist() == approx((grams / 1000).tolist(), abs=0.00051)


def test_a_table_may_set_out_from_a_country():
    halfway = electricity({2020: "DE", 2030: 0.136}).at[("lighting", 2025), "kgco2e_per_unit"]
    assert halfway == approx((0.336 / 0.94 + 0.136) / 2)


def test_hourly_factors_weigh_each_flow_by_its_own_hours():
    by_night = np.tile([0.8] * 3 + [0.1] * 19 + [0.8] * 2, 365)
    table = pd.DataFrame(
        {"year": np.repeat([2020, 2030], 8760), "kgco2e_kwh": np.append(by_night, by_night / 2)}
    )
    factors = electricity(table, actions=[{"do": "pv"}])["kgco2e_per_unit"]
    assert factors["lighting", 2020] == approx((5 * 0.8 + 19 * 0.1) / 24)
    assert [factors["pv_used", year] for year in (2020, 2025, 2060)] == approx([0.1, 0.075, 0.05])


@pytest.mark.parametrize(
    ("factor", "message"),
    [
        ("Germny", "Did you mean 'Germany'"),
        (pd.DataFrame({"kgco2e_kwh": [0.3] * 8000}), "8,000 rows are not the 8,760 hours"),
        (pd.DataFrame({"kgco2e_kwh": [300] * 8760}), "divide grams"),
        (pd.DataFrame({"hour": range(8760, 0, -1), "kgco2e_kwh": 0.3}), "Sort the rows"),
        (
            pd.DataFrame({"time": pd.date_range("2023-11-01", periods=8760, freq="h"), "kgco2e_kwh": 0.3}),
            "hours are missing or repeated",  # with a leap day, these end a day short
        ),
        (pd.DataFrame({"year": [2020, 2020], "kgco2e_kwh": 0.3}), "year of its own"),
    ],
)
def test_a_bad_factor_is_refused(factor, message):
    with pytest.raises(InputError, match=message):
        electricity(factor)


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M", "%d/%m/%Y %H:%M", "%d %b %Y %H:%M"])
def test_a_leap_year_of_stamped_hours_loses_its_leap_day(form):
    hours = pd.date_range("2024-01-01", periods=8784, freq="h")
    table = pd.DataFrame(
        {"Time": hours.strftime(form), "kgco2e_kwh": np.where((hours.month == 2) & (hours.day == 29), 2, 0.3)}
    )
    assert electricity(table).at[("lighting", 2020), "kgco2e_per_unit"] == approx(0.3)


def test_morphing_meets_the_monthly_means_and_keeps_the_humidity():
    means_c = [13.5, 16.4, 21.2, 26.5, 33.4, 38.1, 39.9, 38.6, 35.7, 29.3, 20.3, 14.6]
    choices = ("phoenix", {"from": "phoenix", "mean_c": means_c, "sun_factor": 1.1})
    plain, moved = (toy.plan(toy.study(weather=choice)).weather for choice in choices)
    assert moved.monthly_dry_bulb_c == approx(means_c, abs=0.01)
    assert moved.hourly["ghi_w_m2"].sum() == approx(1.1 * plain.hourly["ghi_w_m2"].sum(), rel=1e-4)

    def humidity(weather):
        air_c, dew_c = pd.read_csv(io.BytesIO(weather.epw), skiprows=8, header=None)[[6, 7]].to_numpy().T
        return np.exp(17.27 * dew_c / (237.3 + dew_c) - 17.27 * air_c / (237.3 + air_c))  # Tetens

    assert humidity(moved) == approx(humidity(plain), rel=0.02)


def test_futures_are_interpolated_and_stand_in_one_table(run):
    futures = [
        {"name": "same"},
        {"name": "clean", "carbon": {"electricity": 0.1}},
        {"name": "hot", "weather": {2040: {"warmer_k": 4}}},
    ]
    results = run(toy.study(actions=[{"do": "pv"}], future=futures))
    assert results.manifest["building_states"] == 2
    assert len(results.summary) == 2 * 3 * 3
    annual = results.annual.query("scenario == 'a'").set_index(["future", "year"])
    gas = annual["gas_kwh"]
    assert gas["hot", 2020] == gas["same", 2040] > 1.2 * gas["hot", 2040]
    assert gas["hot", 2025] == approx(0.75 * gas["hot", 2020] + 0.25 * gas["hot", 2069])
    assert annual.at[("hot", 2040), "peak_cooling_kw"] > annual.at[("hot", 2020), "peak_cooling_kw"]
    saved = annual["operational_kgco2e"]["same", 2030] - annual["operational_kgco2e"]["clean", 2030]
    assert saved == approx(0.4 * annual.at[("same", 2030), "electricity_kwh"])
    ledger = (
        results.ledger.query("module not in ('D', 'biogenic')")
        .groupby(["scenario", "future"])["kgco2e"]
        .sum()
    )
    totals = results.summary.query("horizon_years == 50").set_index(["scenario", "future"])["total_kgco2e"]
    assert ledger.to_dict() == approx(totals.to_dict())


def test_efficiencies_fuels_pv_grids_and_prices_need_no_engine_run(run):
    run(toy.study())
    plant = {"heating": "heat pump", "cooling_cop": 5, "order": "worst", "rate": 1}
    actions = [
        {"do": "system", **plant},
        {"do": "system", "heating": "biomass boiler", "year": 2040},
        {"do": "pv"},
    ]
    results = run(
        toy.study(actions=actions, carbon={"electricity": "FR", "biomass": 0.03}, money={"discount_rate": 0})
    )
    assert results.manifest["engine_runs"] == 0
    assert results.summary["change_kgco2e"].iloc[-1] < 0


def test_costs_by_hand(run):
    """New lamps in 2021 for 160 m² × 10 save 1 W/m², or 1,401.6 kWh a year, which cost 0.2 and emit 0.5."""
    money = {
        **{
            "currency": "EUR",
            "discount_rate": 0.05,
            "energy": {"electricity": 0.2},
            "equipment": {"luminaires": 10},
        },
        **{
            "materials": {"other": 1, "foam": {"m3": 100}},
            "works": {"new_building": 1000, "gas_connection": 0},
        },
        "standing_charges": {"gas": 0},
    }
    results = run(
        floating(actions=[{"do": "retrofit", "lighting_w_m2": 1, "year": 2021}], money=money, horizons=[10])
    )
    base, lamps = (row for _, row in results.summary.iterrows())
    other_kg = 64_800 + 1620 + 1080 + 624 + 3 * 38_400 + 16_000 + 19_200 + 24_000
    capital = 160 * 1000 + other_kg + 100 * (162 * 0.03 + 80 * 0.06)
    annuity = (1 - 1.05**-9) / 0.05
    assert [base["capital_cost"], base["energy_cost"]] == approx([capital, 7008 * 0.2 * 10], rel=1e-5)
    assert base["present_value"] == approx(capital + 7008 * 0.2 * (1 + annuity), rel=1e-5)
    extra, saved_t = 1600 / 1.05 - 1401.6 * 0.2 * annuity, (9 * 700.8 - 160 * 2.84) / 1000
    assert [lamps["change_present_value"], lamps["cost_per_tco2e_saved"]] == approx(
        [extra, extra / saved_t], rel=1e-4
    )
    assert math.isnan(base["cost_per_tco2e_saved"])
    assert results.costs.query("scenario == 'a'")["cost"].sum() == approx(capital + 14_016, rel=1e-5)
    assert "example_prices" not in set(results.findings["code"])
    [steps] = results.plot_abatement().axes[0].patches
    assert [*steps.get_data().values, *steps.get_data().edges] == approx(
        [extra / saved_t, 0, saved_t], rel=1e-4
    )


def test_example_prices_are_named_and_pv_is_paid_by_the_hour(run):
    money = {"energy": {"electricity": 0.2}, "standing_charges": {"gas": 0}}
    results = run(floating(actions=[{"do": "pv"}], money=money, horizons=[1]))
    [message] = results.findings.query("code == 'example_prices'")["message"]
    assert "export" in message and "electricity" not in message
    year = results.annual.iloc[1]
    assert year["energy_cost"] == approx(
        0.2 * (7008 - year["pv_kwh"]) + 0.15 * year["pv_exported_kwh"], rel=1e-4
    )


def test_the_year_in_which_a_budget_is_crossed(run):
    budget_kgco2e = UPFRONT + 4.5 * YEARLY
    crossed = run(floating(carbon={"budget_tco2e": budget_kgco2e / 1000})).summary["budget_crossed_year"]
    assert crossed.tolist() == approx([math.nan, 2024, 2024], nan_ok=True)
