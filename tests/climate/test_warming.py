"""A warming climate: on by default, applied once, and close to simulating every period."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from shapely import box

import urbancarbon
from benchmarks.warming import by_period
from tests import toy
from urbancarbon.climate.stations import load_weather
from urbancarbon.climate.warming import local_pattern
from urbancarbon.findings import Findings

RELEASED = Path(__file__).parents[1] / "released" / "edition-2"
CHICAGO = load_weather("chicago", Path(), Findings())


def bare(*houses, **keys):
    """A study that says nothing of warming."""
    study = toy.study(*houses, **{"start_year": 2025} | keys)
    return study if "warming" in keys else {key: study[key] for key in study if key != "warming"}


def shifts_k(study, future="default"):
    """Return the kelvins by which each year of a study is warmer than Chicago's file."""
    climate = toy.plan(study).checked.climates.by_future[future]
    return {
        year: sum(
            share * (w.monthly_dry_bulb_c - CHICAGO.monthly_dry_bulb_c).mean() for w, share in of.items()
        )
        for year, of in climate.items()
    }


def test_a_bare_study_warms_along_the_middle_pathway():
    # CMIP6's SSP2-4.5 has the world at 1.50 K in 2025 and 2.76 K in 2075. Chicago's file is of 1985: 0.5.
    per_k, shifts = local_pattern(-87.92, 41.98).mean(), shifts_k(bare(horizons=[51]))
    assert shifts[2025] == approx(per_k * (1.50 - 0.5), abs=0.06)
    assert shifts[2075] - shifts[2025] == approx(per_k * (2.76 - 1.50), abs=0.02)
    assert shifts == shifts_k(bare(horizons=[51], warming="SSP2-4.5"))


def test_a_years_weather_does_not_depend_on_the_horizon():
    short, long = shifts_k(bare(horizons=[10])), shifts_k(bare(horizons=[80]))
    assert short == {year: long[year] for year in short}


@pytest.mark.parametrize(
    ("keys", "expected_k"),
    [
        ({"warming": False}, (0, 0)),
        ({"weather": {"from": "chicago", "warmer_k": 1}}, (1, 1)),
        ({"weather": {2025: "chicago", 2074: {"warmer_k": 2}}}, (0, 2)),
        (
            {"warming": "SSP5-8.5", "future": [{"name": "default", "weather": {2074: {"warmer_k": 2}}}]},
            (0, 2),
        ),
    ],
)
def test_a_studys_own_weather_is_not_warmed(keys, expected_k):
    shifts = shifts_k(bare(**keys))
    assert (shifts[2025], shifts[2074]) == approx(expected_k, abs=0.01)


@pytest.mark.parametrize(
    ("name", "comment", "year", "is_warmed"),
    [
        ("USA_IL_Chicago.720500_TMYx.2009-2023", "Period of Record 1973-2005", None, True),
        ("chicago_2050s", "", None, False),
        ("chicago_ssp585", "", None, False),
        ("chicago", "Morphed with HadCM3 A2", None, False),
        ("chicago", "", 2080, False),
    ],
)
def test_a_file_of_the_future_is_left_alone(name, comment, year, is_warmed, tmp_path):
    lines = Path(urbancarbon.list().set_index("name").at["chicago", "path"]).read_text("latin-1").splitlines()
    lines[5] = f"COMMENTS 1,{comment}"
    lines[8:] = [f"{year}{line[4:]}" if year else line for line in lines[8:]]
    (path := tmp_path / f"{name}.epw").write_text("\n".join(lines), "latin-1")
    study = bare(weather=path)
    assert (max(map(abs, shifts_k(study).values())) > 0.01) == is_warmed
    assert ("weather_projected" in toy.findings_by_code(study)) != is_warmed


def test_exported_weather_is_not_warmed_again(tmp_path):
    urbancarbon.export(bare(), building="a", out=tmp_path)
    [file] = tmp_path.rglob("*.epw")
    assert set(np.round(list(shifts_k(bare(weather=file)).values()), 2)) == {round(shifts_k(bare())[2025], 2)}


def test_a_calibrated_study_warms_from_its_meters_year():
    study = bare(footprints=RELEASED / "site.geojson", library=RELEASED / "calibrated", start_year=2023)
    shifts = shifts_k(study)
    assert shifts[2023] == 0
    assert shifts[2048] == approx(local_pattern(-87.92, 41.98).mean() * (2.137 - 1.438), abs=0.02)


def test_a_new_calibration_meets_its_meters_in_their_year(run, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.reporting.pages.simple.draw_figures", lambda *arguments: {})
    study = bare(footprints=RELEASED / "site.geojson", library="us", start_year=2023, horizons=[1, 10])
    meters = shutil.copy(RELEASED / "meters.csv", tmp_path)
    options = {"parameters": ["equipment_w_m2", "infiltration_ach"], "folds": 2}
    fit = urbancarbon.calibrate(
        study | {"calibration": options}, metered=meters, out=tmp_path / "fit", quiet=True
    )
    energy = run(study | {"library": fit.folder}).energy.query("building_id != 'h5'")
    kwh = energy.groupby("carrier", observed=True)["kwh"].sum()
    assert (kwh["electricity"], kwh["gas"]) == approx((64_500, 188_500), rel=0.01)


def test_fifty_years_are_within_two_percent_of_simulating_every_period(run, tmp_path):
    kinds = [("house", 2, 1930), ("house", 1, 1990), ("apartments", 4, 1965), ("office", 2, 1985)] * 2
    buildings = [
        toy.house(f"b{i}", box(60 * i, 0, 60 * i + 10 + 2 * i, 12), use=use, storeys=storeys, year_built=year)
        for i, (use, storeys, year) in enumerate(kinds)
    ]
    study = bare(*buildings, library="us", weather="newark", horizons=[51], uncertainty={"draws": 0})
    ours = run(study, cache=tmp_path / "cache")
    full = run(by_period(study), cache=tmp_path / "cache")
    assert len(buildings) < ours.manifest["engine_runs"] <= 1.4 * len(buildings)
    assert full.manifest["building_states"] == 3 * len(buildings)
    kwh = [
        results.ledger.query("module == 'B6'").groupby("part")["quantity"].sum() for results in (ours, full)
    ]
    for end_use in ("heating", "cooling"):
        assert kwh[0][end_use] == approx(kwh[1][end_use], rel=0.02)
    assert ours.buildings["energy_kwh"].tolist() == approx(full.buildings["energy_kwh"].tolist(), rel=1e-3)
    assert "was off by" in ours.findings.set_index("code").at["later_years_estimated", "message"]


def test_one_house_needs_one_run_and_a_scenario_does_not_move_the_baseline(run, tmp_path):
    assert run(bare(), cache=tmp_path / "cache").manifest["engine_runs"] == 1
    houses = [toy.house(f"h{i}", box(40 * i, 0, 40 * i + 8 + i, 8)) for i in range(4)]
    alone = run(bare(*houses)).summary
    beside = run(bare(*houses[::-1], actions=[{"do": "retrofit", "wall_u": 0.2}])).summary
    assert beside.query("scenario == 'a'")["total_kgco2e"].tolist() == approx(alone["total_kgco2e"].tolist())
