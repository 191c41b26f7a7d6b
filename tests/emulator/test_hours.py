"""The hours of states in each weather, and the regressions that are kept beside the runs."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.climate.stations import load_weather
from urbancarbon.emulator import warmer_days
from urbancarbon.emulator.hours import Hours, LaterYears
from urbancarbon.emulator.warmer_days import MovableDemand, SimulatedRun, WarmerYear, daily_weather
from urbancarbon.energyplus.engine import Demand
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.pool import Pool
from urbancarbon.findings import Findings
from urbancarbon.scenario.timeline import all_states
from urbancarbon.study.load import open_study

CHICAGO = load_weather("chicago", Path(), Findings())


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    """The cache of two unlike houses, and a function that gives each state's keys and heating afresh."""
    houses = [toy.house(f"h{n}", box(900 * n, 0, 900 * n + width, 8)) for n, width in enumerate((10, 12))]
    actions = [{"do": "system", "heating": "heat pump", "year": 2030}]
    study = toy.study(*houses, actions=actions, library="us", warming="SSP2-4.5")
    assessor = Assessor(cache := Cache(tmp_path_factory.mktemp("cache")))
    checked = assessor.check(open_study(study))
    weathers = checked.climates.weathers
    with Pool(1) as pool:
        demands = assessor.demands(checked.opened.study, pool, JobProgress())
        assessor.simulate(checked, demands)

    def keys_and_heating():
        hours = Hours(LaterYears(demands, dict.fromkeys(weathers[1:], warmer_days.Corrections())), demands)
        return [
            (hours.key(state, weather), hours.demands(state, weather)[0].heating_kwh.tobytes())
            for state in all_states(scenario.timelines for scenario in checked.scenarios)
            for weather in weathers
        ]

    return cache.folder, keys_and_heating


def test_keys_are_equal_exactly_where_hours_are(simulated):
    pairs = simulated[1]()
    keys, heating = map(set, zip(*pairs, strict=True))
    assert len(pairs) == 2 * 3 * 3  # houses, states in the two scenarios, and weathers
    assert len(set(pairs)) == len(keys) == len(heating) == 2 * 3


def test_a_stored_regression_serves_again_unless_it_is_damaged(simulated, monkeypatch):
    folder, keys_and_heating = simulated
    first = keys_and_heating()
    with monkeypatch.context() as patch:
        patch.delattr(warmer_days, "_fit")
        assert keys_and_heating() == first
    entry, _ = folder.rglob("*.derived")
    entry.write_bytes(entry.read_bytes()[:-8] + np.float64(9).tobytes())
    assert keys_and_heating() == first


def test_clearing_the_cache_removes_what_was_derived(tmp_path):
    assert Cache(tmp_path).remember(b"inputs", lambda: b"first") == b"first"
    assert Cache(tmp_path).remember(b"inputs", lambda: b"second") == b"first"
    assert urbancarbon.cache(cache=tmp_path, clear=True).runs == 0
    assert Cache(tmp_path).remember(b"inputs", lambda: b"second") == b"second"


@given(st.floats(8, 20), st.floats(0.05, 2), st.floats(0.2, 3))
def test_a_load_that_follows_degree_days_moves_as_they_do(tmp_path, base_c, kw_k, warmer_k):
    def degree_day_loads(days_c):
        loads = (np.maximum(base_c - days_c, 0), np.maximum(days_c - base_c, 0))
        return Demand(*(np.repeat(kw_k * load, 24).astype(np.float32) for load in loads))

    days = daily_weather(CHICAGO)
    warmer = type(days)(
        days.columns + warmer_k * (np.arange(days.columns.shape[1]) < 4), days.month_c + warmer_k
    )
    demand = degree_day_loads(days.columns[:, 0])
    moved = MovableDemand(demand, SimulatedRun(demand, Cache(tmp_path))).moved(WarmerYear(days, warmer), 0)
    by_hand = degree_day_loads(days.columns[:, 0] + warmer_k)
    for ours, theirs in zip(moved[:2], by_hand[:2], strict=True):
        assert ours.min() >= 0
        assert ours.sum() == approx(theirs.sum(), rel=0.02)
