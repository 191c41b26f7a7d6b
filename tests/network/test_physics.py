"""Pipes and sources, beside hand calculations and other programs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.heat.destest import destest
from tests import toy
from urbancarbon.network import pipes, sources
from urbancarbon.network.operation import Operator
from urbancarbon.study.networks import Network, Source

KINDS = ["heat pump", "water heat pump", "waste heat", "biomass boiler", "chp", "bought heat"]


@pytest.fixture(scope="module")
def weather():
    return toy.plan(toy.study()).weather


def operator_of(weather, sold_kw, loss_w_k=0, **keys):
    return Operator(Network(**keys), {2020: {weather: sold_kw}}, {2020: loss_w_k})


def test_friction_is_as_in_moodys_chart():
    """1 m/s in 100 mm: Re is 197,000 and the roughness 0.0005, where the chart gives a factor of 0.0188."""
    pa_m = pipes.gradient_pa_m(np.array(np.pi / 4 * 0.1**2), np.array(100))
    assert pa_m == pytest.approx(0.0188 / 0.1 * 985 / 2, rel=0.02)


def test_a_megawatt_at_30_k_needs_a_bore_of_107_mm():
    """It is 8.1 l/s: 1.5 m/s and 260 Pa/m in 82.5 mm, and 70 Pa/m in 107.1 mm."""
    assert pipes.BORE_MM[pipes.smallest_sizes(np.array([1000]), 30, 150)] == [107.1]


def test_pumps_at_the_peak_and_at_half_of_it():
    m3_s = 1000 / (4.18 * 30 * 985)
    expected_kw = [m3_s * (100 + 400) / 0.7, m3_s / 2 * (100 + 100) / 0.7]
    assert pipes.pumping_kw(np.array([1000, 500]), 1000, 400e3, 30) == pytest.approx(expected_kw)


def test_a_pipes_steel_and_casing_are_as_in_the_standards():
    """A tube of 114.3 × 3.6 mm weighs 9.83 kg/m (EN 10220), and its casing of series 2 is 225 mm wide."""
    size, kg_m = list(pipes.OUTER_MM).index(114.3), pipes.masses_kg_m(is_service=False)
    assert kg_m["pipe steel"][size] == pytest.approx(2 * 9.83, rel=0.002)
    assert kg_m["pipe foam"][size] == pytest.approx(2 * np.pi / 4 * (0.225**2 - 0.1143**2) * 60, rel=0.1)


def test_destest_differs_by_the_cooling_of_standing_water(shared_data):
    found = destest(shared_data)
    assert found["losses: with standing water"] == pytest.approx(540, rel=0.1)
    assert 540 < found["losses: ours"] < 1.25 * 540


def test_the_ground_is_coldest_a_month_after_the_air(weather):
    ground_c, air_c = pipes.ground_c(weather), weather.hourly["dry_bulb_c"]
    assert ground_c.mean() == pytest.approx(air_c.mean())
    assert 35 < ground_c.argmin() / 24 < 60


@given(st.integers(0, 999), st.lists(st.sampled_from(KINDS), max_size=3), st.floats(0, 48), st.floats(0, 500))
def test_heat_is_conserved_in_every_hour_within_every_limit(weather, seed, kinds, store_hours, loss_w_k):
    random = np.random.default_rng(seed)
    given_sources = [{"kind": kind, "share_of_peak": random.uniform(0.1, 0.7)} for kind in kinds] + [
        {"kind": "boiler"}
    ]
    operator = operator_of(
        weather, random.gamma(1, 100, 8760), loss_w_k, sources=given_sources, store_hours=store_hours
    )
    hours = operator.hours(2020, weather, 3e5)
    assert hours.made_kw.sum(axis=0) == pytest.approx(hours.sold_kw + hours.lost_kw + hours.into_store_kw)
    assert (hours.made_kw.max(axis=1) <= [plant.capacity_kw + 1e-6 for plant in operator.plants]).all()
    held_kwh = np.where(hours.into_store_kw > 0, 0.95 * hours.into_store_kw, hours.into_store_kw).cumsum()
    assert np.ptp(held_kwh) <= operator.store_kwh + 1e-6
    assert held_kwh[-1] == pytest.approx(0, abs=1e-4)


def test_sources_run_in_their_order_and_a_store_spares_the_last(weather):
    load_kw = np.tile([100.0, 20], 4380)
    keys = {"sources": [{"kind": "waste heat", "share_of_peak": 0.6}, {"kind": "boiler"}]}
    plain, stored = (
        operator_of(weather, load_kw, **keys, store_hours=each).hours(2020, weather, 0) for each in (0, 1)
    )
    assert plain.made_kw[:, :2].tolist() == [[60, 20], [40, 0]]
    assert stored.made_kw[:, :2].ravel() == pytest.approx([60, 60, 40 - 0.95 * 40, 0])


def test_sources_that_fall_short_get_an_electric_boiler():
    plants = sources.size_sources([Source(kind="waste heat", capacity_kw=70)], 100)
    assert [plant[1:] for plant in plants] == [("waste heat", 70), ("electric boiler", pytest.approx(30))]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        # Water from 40 to 70 °C has a mean of 327.9 K, and a source from 10 to 5 °C one of 280.6 K.
        ({"kind": "water heat pump", "source_c": 10}, {"electricity": (327.92 - 280.64) / (0.47 * 327.92)}),
        ({"kind": "heat pump", "efficiency": 4}, {"electricity": 0.25}),
        ({"kind": "waste heat", "source_c": 90}, {"electricity": 0}),
        ({"kind": "boiler", "fuel": "biomass"}, {"biomass": 1 / 0.82}),
        ({"kind": "bought heat"}, {"district_heat": 1}),
        ({"kind": "chp", "allocation": "energy"}, {"gas": 1 / 0.845, "electricity": 0}),
        ({"kind": "chp", "allocation": "credit"}, {"gas": 1 / 0.44, "electricity": -0.405 / 0.44}),
        # Heat at 327.9 K can do 13.65% of work beside surroundings of 283.15 K.
        ({"kind": "chp"}, {"gas": 0.1365 / (0.44 * 0.1365 + 0.405), "electricity": 0}),
    ],
)
def test_the_energy_that_a_kwh_of_heat_is_charged_with(weather, source, expected):
    hours = operator_of(weather, np.ones(8760), sources=[source]).hours(2020, weather, 0)
    charged = {
        each.carrier: each.counted * kw.mean()
        for each, kw in hours.bought_kw.items()
        if each.label != "pumps"
    }
    assert charged == pytest.approx(expected, rel=1e-3)
