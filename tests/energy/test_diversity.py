"""Each building's own hours: what they keep, and how they differ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.building.premises import Premises, plant_margin
from urbancarbon.climate.weather import sum_by_month
from urbancarbon.energy.diversity import own_cooling_kwh, own_heating_kwh, own_schedule, routines_of
from urbancarbon.energy.supply import highest_mean

HEAT_PUMP = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}
WINTRY_KWH = np.repeat(np.maximum(np.cos(np.arange(365) / 365 * 2 * np.pi) + 0.3, 0), 24)


@pytest.fixture(scope="module")
def designs():
    """Return by country the designs of a house on gas, with a heat pump, and on a network."""
    network = {"do": "system", "heating": "district heat"}
    scenarios = [
        {"name": "boiler"},
        {"name": "pump", "action": [HEAT_PUMP]},
        {"name": "network", "action": [network]},
    ]
    found = {}
    for country in ("GB", "DK", "US"):
        keys = {"library": "us" if country == "US" else f"europe/{country}", "place": country}
        planned = toy.plan(
            toy.study(toy.house(fuel="gas"), columns={"heating_fuel": "fuel"}, scenario=scenarios, **keys)
        )
        found |= {(country, each["name"]): toy.states(planned, each["name"])[0].design for each in scenarios}
    return found


def routine(design, building_id="a", homes=1, use="house"):
    return routines_of(building_id, [design], [Premises(use, 100 * homes, homes)])[0]


@given(
    seed=st.integers(0, 10_000),
    homes=st.sampled_from([1, 2, 40]),
    use=st.sampled_from(["apartments", "office"]),
    kind=st.sampled_from([("GB", "boiler"), ("DK", "network"), ("US", "pump")]),
)
def test_every_month_keeps_its_energy_and_no_hour_is_negative(designs, seed, homes, use, kind):
    random = np.random.default_rng(seed)
    kwh = WINTRY_KWH * random.exponential(size=8760) * (random.random(8760) < 0.7)
    own = routine(designs[kind], str(seed), homes, use)
    for hours in (
        own_heating_kwh(kwh, highest_mean(kwh, 12), own),
        own_cooling_kwh(kwh, kwh.max(), own),
        own_schedule(kwh, "water", own.seed, own.scatter),
    ):
        assert sum_by_month(hours) == approx(sum_by_month(kwh), rel=1e-9)
        assert hours.min() >= 0


def test_a_heat_pump_never_passes_its_size(designs):
    peaks_kw = [
        own_heating_kwh(WINTRY_KWH, 1.3, routine(designs["GB", "pump"], str(n))).max() for n in range(50)
    ]
    assert np.median(peaks_kw) == approx(1.6 * 1.3) and max(peaks_kw) < 1.1 * 1.6 * 1.3


def test_the_day_follows_the_place_and_the_plant(designs):
    def top(kind):
        street = np.sum(
            [own_heating_kwh(WINTRY_KWH, 1.5, routine(designs[kind], str(n))) for n in range(300)], 0
        )
        day = street.reshape(365, 24).mean(axis=0)
        return day.max() / day.mean()

    # IDEAL's gas, the British trial's heat pumps, and Flensburg's network.
    assert top(("GB", "boiler")) == approx(2.0, rel=0.2)
    assert top(("GB", "pump")) == approx(1.5, rel=0.15)
    assert top(("DK", "network")) == approx(1.1, rel=0.05)


def test_a_block_peaks_as_its_homes_would_if_they_were_houses(designs):
    design = designs["GB", "pump"]
    houses = np.sum([own_heating_kwh(WINTRY_KWH, 1.5, routine(design, str(n))) for n in range(48)], axis=0)
    block = own_heating_kwh(48 * WINTRY_KWH, 48 * 1.5, routine(design, "block", 48, "apartments"))
    assert block.max() == approx(houses.max(), rel=0.1)


def test_plant_is_sized_for_one_home_or_for_the_block():
    flats = Premises("apartments", 3600, 36)
    assert flats.margin("heat pump", is_shared=False) == approx(1.6)
    assert flats.margin("heat pump", is_shared=True) == approx(1 + 0.6 * (1 / 3 + 2 / 3 / 6))
    assert Premises("house", 360, 3).margin("heat pump", is_shared=True) == approx(1.6)
    assert plant_margin("heat pump", np.inf) == approx(1.2)


def test_diversity_takes_no_engine_run_and_keeps_each_buildings_energy(run, tmp_path):
    houses = [toy.house(name, box(500 * n, 0, 500 * n + 10, 8)) for n, name in enumerate("abcdefghij")]
    study = toy.study(*houses, actions=[HEAT_PUMP], library="us", horizons=[1], uncertainty={"draws": 0})
    alike = run(study | {"habits": {"diversity": False}}, cache=tmp_path / "cache")
    diverse = run(study, cache=tmp_path / "cache", hourly=True)
    assert alike.engine_runs and not diverse.engine_runs
    assert diverse.energy["kwh"].to_numpy() == approx(alike.energy["kwh"].to_numpy())
    summed = diverse.hourly.groupby(["scenario", "building_id"])[["electricity_kwh", "gas_kwh"]].sum()
    by_carrier = diverse.energy.pivot_table("kwh", ["scenario", "building_id"], "carrier", "sum").fillna(0)
    assert summed.to_numpy() == approx(by_carrier[["electricity", "gas"]].to_numpy())

    def coincidence(results):
        own_kw = results.buildings.query("scenario == 'b'")["peak_electricity_kw"].sum()
        return results.annual.query("scenario == 'b'")["peak_electricity_kw"].item() / own_kw

    assert coincidence(alike) == approx(1) and coincidence(diverse) < 0.85
    backwards = run(study | {"footprints": toy.footprints(*houses[::-1])}, cache=tmp_path / "cache")
    assert backwards.annual["peak_heat_kw"].to_numpy() == approx(diverse.annual["peak_heat_kw"].to_numpy())
