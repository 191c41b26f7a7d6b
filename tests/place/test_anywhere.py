"""What a place chooses: its grid's path, its warming, its prices and its buildings."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import urbancarbon
from benchmarks import europe
from tests import toy
from tests.place.test_locate import study_in
from urbancarbon import InputError
from urbancarbon.climate.warming import local_pattern
from urbancarbon.library.choose import countries_of
from urbancarbon.place.grids import grids
from urbancarbon.place.local import energy_prices, works_level
from urbancarbon.place.paths import district_heat, grid_path


def test_every_path_starts_at_todays_factor_with_its_losses():
    for grid in set(grids().values()):
        paths = {name: grid_path(grid, name) for name in ("projected", "ambitious", "today")}
        for path in paths.values():
            first, *later = path.kgco2e_kwh.values()
            upstream = path.upstream_kgco2e_kwh[2027] if path.upstream_kgco2e_kwh else 0
            assert (first - upstream) * (1 - grid.losses) == approx(grid.kgco2e_kwh, abs=1e-4), grid
            assert all(0 <= factor < 1.6 for factor in later), grid
        assert paths["ambitious"].kgco2e_kwh[2050] <= paths["projected"].kgco2e_kwh[2050], grid


@pytest.mark.parametrize(
    ("state", "zip_codes"), [("US-MA", {"ISONE": 1}), ("US-FL", {"FRCC": 1354, "SERTP": 20})]
)
def test_a_subregions_path_falls_as_cambiums(state, zip_codes, shared_data):
    """Each of Cambium's regions counts by the subregion's ZIP codes that it serves."""
    table = pd.read_csv(shared_data / "grids/us/cambium_annual.csv", index_col=[0, 1, 2]).sort_index()
    theirs = sum(table.loc["MidCase", region] * count for region, count in zip_codes.items())
    theirs, ours = theirs / sum(zip_codes.values()), grid_path(grids()[state], "projected").kgco2e_kwh
    fall = theirs["aer_load_co2e"] / theirs.at[2025, "aer_load_co2e"]
    assert [ours[year] / ours[2027] for year in (2030, 2040, 2050)] == approx(
        list(fall[[2030, 2040, 2050]]), abs=0.005
    )
    assert grid_path(grids()[state], "marginal").kgco2e_kwh[2040] == approx(
        theirs.at[2040, "lrmer_co2e"] / 1000, abs=0.001
    )


@pytest.mark.parametrize(
    ("code", "file", "row"),
    [
        ("IN", "geco_2025_mix", "scenario == 'geco-2025-reference' and region == 'India'"),
        ("CN", "geco_2025_mix", "scenario == 'geco-2025-reference' and region == 'China'"),
        ("ZA", "geco_2025_mix", "scenario == 'geco-2025-reference' and region == 'South Africa'"),
    ],
)
def test_a_countrys_path_is_near_its_published_mix_at_the_ipccs_factors(code, file, row, shared_data):
    """The medians of AR5's annex III, in kgCO2e/kWh. It has none for oil, which is taken as coal."""
    ipcc = {
        "Coal": 0.82,
        "Oil": 0.82,
        "Gas": 0.49,
        "Biomass": 0.23,
        "Solar": 0.048,
        "Hydro": 0.024,
        "Nuclear": 0.012,
        "Wind": 0.011,
        "Coal CCS": 0.22,
    }
    mixes = pd.read_csv(shared_data / f"grids/projections/{file}.csv").query(row).set_index("year")
    ours, kept = grid_path(grids()[code], "projected").kgco2e_kwh, 0.94 if code == "CN" else 0.88
    for year in (2030, 2040, 2050):
        assert ours[year] * kept == approx(mixes.loc[year, list(ipcc)] @ pd.Series(ipcc), rel=0.12)


def electricity(town, name):
    return toy.factors(
        toy.plan(study_in(town, start_year=2027, horizons=[30], carbon={"electricity": name}))
    )["electricity"]


def test_a_study_follows_the_named_path():
    today, projected = (electricity("Kehl", name).kgco2e_kwh for name in ("today", "Projected"))
    assert list(today) == approx([0.336 / 0.94] * 30)
    assert projected[0] == today[0] and projected[-1] < today[0] / 4
    assert projected[1] == approx((2 * projected[0] + projected[3]) / 3)


def test_hourly_factors_keep_the_years_mean_and_exist_only_for_states():
    yearly, hourly = (electricity("El Paso", name) for name in ("projected", "projected hourly"))
    assert hourly.shape and list(hourly.kgco2e_kwh) == approx(list(yearly.kgco2e_kwh))
    with pytest.raises(InputError, match=r"no 'marginal' grid for Germany.*US states"):
        electricity("Kehl", "marginal")
    with pytest.raises(InputError, match="projected"):
        electricity("Kehl", "projectd")


def test_district_heat_is_the_countrys_where_tabula_has_it():
    assert list(district_heat("CZ").kgco2e_kwh.values()) == [0.42] and "TABULA" in district_heat("CZ").source
    assert district_heat("FI").source.startswith("Assumed") and district_heat("BR") is None


def test_prices_are_eurostats_of_2023():
    paid = energy_prices("DE", "homes")["electricity"]
    assert paid.price + paid.standing / 3500 == approx((0.4125 + 0.402) / 2, abs=0.001)
    assert works_level("PL") < 0.7 and works_level("BR") is None


def test_the_north_warms_most_in_winter():
    helsinki, singapore = local_pattern(25, 60.2), local_pattern(103.8, 1.3)
    assert helsinki[0] > helsinki[6] > singapore[6] and np.ptp(singapore) < 0.3


def test_a_pathway_warms_from_the_years_of_the_weather_file():
    futures = [{"name": "as it was", "warming": False}, {"name": "hot", "warming": "ssp585"}]
    study = toy.study(weather="chicago", start_year=2025, horizons=[26], future=futures)
    checked = urbancarbon.Workspace(study)._assessor.check(urbancarbon.study.load.open_study(study))
    today, (*_, first, last) = checked.climates.today, checked.climates.weathers
    assert 1976 <= today.recorded_year <= 2005
    warmer_k = np.array(last.monthly_dry_bulb_c) - first.monthly_dry_bulb_c
    global_k = (2.38 + 2.88) / 2 - 1.54  # CMIP6's means of the 2040s and 2050s, and of the 2020s
    assert warmer_k == approx(global_k * local_pattern(-87.9, 42), abs=0.06)
    assert np.mean(first.monthly_dry_bulb_c) - np.mean(today.monthly_dry_bulb_c) == approx(1.4, abs=0.3)
    with pytest.raises(InputError, match="no pathway"):
        toy.plan(study | {"warming": "hot"})


@pytest.mark.parametrize("name", countries_of("world"))
@pytest.mark.parametrize("zone", ["1B", "6A"])
def test_every_region_builds_every_use(name, zone):
    uses = ("house", "apartments", "office", "hotel", "retail", "school", "warehouse")
    houses = [
        toy.house(
            f"{use}{year}",
            toy.box(50 * column, 50 * row, 50 * column + 12, 50 * row + 10),
            use=use,
            year_built=year,
        )
        for column, use in enumerate(uses)
        for row, year in enumerate((1960, 2000, 2020))
    ]
    study = toy.study(*houses, library=name, climate_zone=zone)
    assert "u_value_not_reached" not in toy.findings_by_code(study)


def test_the_oldest_houses_of_two_countries_run_in_the_engine():
    """Every archetype runs in `benchmarks.europe`."""
    for country in ("CY", "IE"):
        study = europe.study_of(country, "chicago", ("house",))
        study["footprints"] = study["footprints"].iloc[[0]]
        assert urbancarbon.Workspace(study).assess().states["heating_demand_kwh"].item() > 0


def test_a_coarse_answer_says_so_and_has_wider_intervals(run):
    study = study_in("São Paulo", library=None, weather="miami", horizons=[1], uncertainty={"draws": 300})
    coarse, usual = run(study), run(study | {"library": "us"})
    widths = [
        (row := results.summary.iloc[0])["energy_high_kwh"] / row["energy_low_kwh"]
        for results in (coarse, usual)
    ]
    assert widths[0] > 1.5 * widths[1]
    rows = {row["what"]: row["locality"] for row in coarse.manifest["origins"]}
    assert (
        rows.items()
        >= {
            "Archetypes": "regional, coarse",
            "Grid": "local",
            "Material factors": "borrowed",
            "Weather": "borrowed",
        }.items()
    )
    page = urbancarbon.report(coarse.folder).read_text()
    assert (
        "rough first answer" in page.partition('id="answer"')[2].partition("</div>")[0]
        and 'id="origins"' in page
    )
    assert usual.manifest["origins"][0]["locality"] == "borrowed"
