"""A sampled run beside the whole one, on a small town in which no two houses are alike."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.climate.weather import MONTH_HOURS
from urbancarbon.emulator.exposure import sunlight_w_m2
from urbancarbon.emulator.sample_error import bootstrap_error
from urbancarbon.emulator.selection import SampleSelection
from urbancarbon.site.layout import Layout

COUNT, SAMPLE = 36, 36


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    """A study of a small town, its results from a sample, and its results with every building simulated."""
    sizes = np.random.default_rng(0).uniform(8, 14, (COUNT, 2))
    houses = [
        toy.house(f"h{n}", box(18 * (n % 6), 25 * (n // 6), 18 * (n % 6) + x, 25 * (n // 6) + y), ward=n % 2)
        for n, (x, y) in enumerate(sizes)
    ]
    houses.append(toy.house("tower", box(300, 0, 330, 30), storeys=8, ward=None))
    study = toy.study(
        *houses,
        actions=[{"do": "retrofit", "wall_u": 0.2, "window_u": 1}],
        library=toy.WHOLE_LIFE,
        horizons=[10],
        districts="ward",
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("urbancarbon.commands.pages.draw_pages", lambda *arguments: None)
        sampled = urbancarbon.run(
            study, sample=SAMPLE, hourly=True, out=tmp_path_factory.mktemp("sampled"), quiet=True
        )
        return study, sampled, urbancarbon.run(study, out=tmp_path_factory.mktemp("whole"), quiet=True)


def test_a_sample_is_near_the_whole_and_says_how_near(town):
    _, sampled, whole = town
    assert sampled.manifest["engine_runs"] <= SAMPLE
    assert sampled.summary["operational_kgco2e"].tolist() == approx(
        whole.summary["operational_kgco2e"].tolist(), rel=0.01
    )
    assert sampled.summary["change_kgco2e"].iloc[1] == approx(
        whole.summary["change_kgco2e"].iloc[1], rel=0.03
    )
    errors = (sampled.buildings["energy_kwh"] / whole.buildings["energy_kwh"] - 1).abs()[
        sampled.buildings["source"] == "emulated"
    ]
    assert 0 < errors.median() < 0.03
    check = sampled.sample_check.merge(whole.buildings)
    assert check["simulated_energy_kwh"].tolist() == approx(check["energy_kwh"].tolist(), rel=1e-4)
    assert sampled.manifest["sample"]["median_error"] == approx(
        (check["emulated_energy_kwh"] / check["energy_kwh"] - 1).abs().median(), abs=1e-4
    )
    assert "sampling" in set(sampled.spread["name"])
    assert "sample" not in whole.manifest
    assert set(whole.buildings["source"]) == {"simulated"}


def test_the_same_buildings_are_sampled_in_each_scenario_with_the_odd_one(town):
    sources = town[1].buildings.pivot(index="building_id", columns="scenario", values="source")
    assert sources["a"].equals(sources["b"])
    assert sources.at["tower", "a"] == "simulated"
    assert (sources["a"] == "emulated").sum() >= COUNT - SAMPLE / 2


def test_materials_are_exact_and_hours_add_up(town):
    _, sampled, whole = town
    ours, true = (
        results.ledger.query("stage not in ('energy', 'leak')").reset_index(drop=True)
        for results in (sampled, whole)
    )
    pd.testing.assert_frame_equal(ours, true)
    hours = sampled.hourly.groupby(["scenario", "building_id"])["heating_demand_kwh"]
    rows, true_rows = (
        results.buildings.set_index(["scenario", "building_id"]) for results in (sampled, whole)
    )
    assert hours.sum().to_dict() == approx(rows["heating_demand_kwh"].to_dict())
    assert (rows["peak_electricity_kw"] / true_rows["peak_electricity_kw"]).between(0.8, 1.25).all()


def test_districts_and_spans_add_up_to_the_totals(town):
    results = town[1]
    totals = results.summary.set_index("scenario")["total_kgco2e"].to_dict()
    assert set(results.districts["district"]) == {"0", "1", "(none)"}
    assert results.districts.groupby("scenario")["total_kgco2e"].sum().to_dict() == approx(totals)
    assert results.spans.query("module not in ('D', 'biogenic')").groupby("scenario")[
        "kgco2e"
    ].sum().to_dict() == approx(totals)


@pytest.mark.parametrize(("error", "is_emulated"), [(0.2, True), (1e-7, False)])
def test_auto_adds_runs_until_its_error_is_met(town, run, monkeypatch, error, is_emulated):
    monkeypatch.setattr("urbancarbon.emulator.sampling.AUTO_FIRST_RUNS", 24)
    results = run(town[0] | {"sampling": {"total_error": error, "saving_error": error}}, sample="auto")
    assert ("emulated" in set(results.buildings["source"])) == is_emulated


@pytest.mark.parametrize(
    "options", [{"sample": 3}, {"sample": "some"}, {"sample": 20, "measure": print}, {"districts": "nowhere"}]
)
def test_bad_options(run, options):
    with pytest.raises(urbancarbon.InputError, match=r"sample|districts"):
        run(toy.study(), **options)


def test_the_sun_on_a_lone_roof_is_the_weathers_and_a_tower_takes_some():
    def sun(*others):
        plan = toy.plan(toy.study(toy.house(), *others))
        return sunlight_w_m2(Layout(plan.site), [plan.site.buildings["a"]], [plan.weather])[
            0, :, 0
        ] @ MONTH_HOURS, plan.weather

    alone, weather = sun()
    assert alone[1] == approx(weather.hourly["ghi_w_m2"].sum(), rel=0.02)
    south, north = (sun(toy.house("b", box(-10, y, 20, y + 10), storeys=10))[0] for y in (-16, 14))
    assert (south < north).all()
    assert (north < alone).all()


def test_an_error_that_all_share_is_the_totals_and_no_savings():
    guessed = np.array([[10.0, 20], [5, 10]])
    error = bootstrap_error(
        np.array([0.01, 0.03]),
        np.array([[1.0, 2], [1, 2]]),
        guessed,
        np.array([300.0, 150]),
        np.array([400.0, 200]),
        np.array([0, 0]),
    )
    assert (error.median, error.total, error.saving) == approx((0.02, 30 / 200, 0))


@given(st.lists(st.floats(0, 1), min_size=6, max_size=30), st.integers(4, 12))
def test_a_choice_keeps_to_its_runs_and_apart_from_its_check(places, runs):
    selection = SampleSelection(
        np.repeat(places, 2).astype(np.float32)[:, None],
        np.arange(2 * len(places)) // 2,
        np.ones(2 * len(places)),
    )
    selection.cover(runs)
    assert selection.runs == runs - runs % 2
    assert not selection.chosen[selection.draw_held_out(4, np.random.default_rng(0))].any()
