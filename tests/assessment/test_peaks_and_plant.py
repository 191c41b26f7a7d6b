"""Real weather and measurements: peaks, heat pumps and their prices, on a Dutch terrace and elsewhere."""

import pytest
from pytest import approx

import urbancarbon
from benchmarks import peaks
from urbancarbon.reporting.text.headline import answer

pytestmark = pytest.mark.usefixtures("shared_data")


@pytest.fixture(scope="module")
def case(shared_data, tmp_path_factory):
    done = {}

    def case(name):
        if name not in done:
            study, out = (
                shared_data.parent / "cases" / "studies" / f"{name}.toml",
                tmp_path_factory.mktemp(name),
            )
            done[name] = urbancarbon.run(study, out=out / "out", quiet=True, report=False)
        return done[name]

    return case


def paid(results, *items):
    """Investment for each home by scenario, in euros of 2020 without fees or VAT, as Arcadis gives it."""
    costs = results.costs[results.costs["item"].isin(items)] if items else results.costs
    homes = results.summary["dwellings"].iloc[0]
    return costs.groupby("scenario")["investment"].sum() / homes / (1.03**3 * 1.05 * 1.21)


@pytest.mark.parametrize(("country", "town"), [("DK", "copenhagen"), ("DE", "mannheim")])
def test_homes_on_district_heat_are_as_steady_as_flensburg(country, town):
    found = peaks.district_heat(country, town)
    assert found["peak over mean"] == approx(found["Flensburg's, in this weather"], rel=0.2)
    assert max(found["worst hour beside Flensburg"], found["worst hour beside Sønderborg"]) < 0.15


def test_british_homes_peak_as_the_trials_found():
    found = peaks.british_homes()
    assert (
        found["gas: top of a cold day"] == approx(2.0, rel=0.2) and found["gas: mean error of an hour"] < 0.2
    )
    for count, measured in ((10, 0.632), (100, 0.524), (385, 0.503)):
        assert found[f"heat pumps: coincidence of {count}"] == approx(measured, abs=0.1)
    assert found["heat pumps: kW a home at the cold days' mean peak"] == approx(1.83, rel=0.25)
    assert found["heat pumps: kW a home at the year's peak"] == approx(2.137, rel=0.25)


def test_conversions_cost_what_real_ones_did():
    british, dutch = peaks.conversion("GB", "birmingham"), peaks.conversion("NL", "amsterdam")
    assert british["heat pump"] == approx(peaks.BOILER_UPGRADE_SCHEME_GBP, rel=0.3)
    assert peaks.GARYP_EUR[0] < dutch["heat pump"] < peaks.GARYP_EUR[1]
    assert 0.58 < dutch["hybrid's share"] < 0.78


def test_three_houses_do_not_peak_together(case):
    results = case("hybrid-and-flow")
    for scenario in ("As it is", "Heat pump"):
        own, district = (results.rows(name, scenario=scenario) for name in ("buildings", "annual"))
        assert district["peak_heat_kw"].iloc[0] < 0.85 * own["peak_heat_kw"].sum()


def test_the_ground_is_no_colder_on_the_coldest_day(case):
    added_kw = case("hybrid-and-flow").summary.set_index("scenario")["grid_added_kw"]
    assert added_kw["Hybrid"] < added_kw["Ground"] < 0.85 * added_kw["Heat pump"] < 0.85 * 3 * 4


def test_a_hybrid_is_a_small_heat_pump_beside_the_boiler(case):
    results = case("hybrid-and-flow")
    assert paid(results)["Hybrid"] == approx(6833, rel=0.1)
    assert paid(results, "heat pump", "hot water cylinder")["Heat pump"] == approx(11_218, rel=0.15)
    gas = results.energy.query("end_use == 'heating' and carrier == 'gas'").groupby("scenario")["kwh"].sum()
    assert 0.58 < 1 - gas["Hybrid"] / gas["As it is"] < 0.78


def test_a_lower_flow_costs_more_and_does_better_but_not_as_well_as_keen_owners(case):
    results, order = case("hybrid-and-flow"), ["Flow 70", "Heat pump", "Flow 35"]
    performance = results.states.groupby("scenario")["heating_efficiency"].mean()[order]
    assert (
        paid(results)[order].is_monotonic_increasing
        and paid(results)["Flow 35"] > paid(results)["Flow 70"] + 4117
    )
    assert performance.is_monotonic_increasing and performance["Flow 35"] < 4.2


def test_insulating_first_makes_the_heat_pump_and_the_radiators_smaller(case):
    results = case("insulate-first")
    for item in ("heat pump", "larger emitters"):
        assert paid(results, item)["Insulate first"] < 0.95 * paid(results, item)["Heat pump"]
    windows = results.costs.query("part == 'window' and investment > 0")
    assert set(windows["item"]) == {"glass works"}
    assert windows["price"].to_numpy() == approx(146 * 1.03**3 * 1.05 * 1.21)


def test_flats_cost_the_same_in_one_outline_and_in_six(case):
    one, six = case("flats-in-one"), case("flats-in-six")
    assert paid(six).to_numpy() == approx(paid(one).to_numpy(), rel=0.02)
    assert paid(one, "heat pump", "hot water cylinder")["Heat pump"] == approx(10_000, rel=0.1)


def test_society_is_not_credited_with_taxes_and_a_network_has_its_real_price(case):
    results = case("network-price")
    summary = results.summary.set_index("scenario")
    society = summary["change_social_net_present_cost"]
    assert 0 < society["Heat pump"] < society["Network"]
    assert paid(results, "district heat", "heat connection")["Network"] > 7000
    heat = results.costs.query("kind == 'energy'").groupby("item")["price"].mean()
    assert (heat["district_heat"], heat["district_heat standing charge"]) == approx(
        (47.38 / 277.8, 760), rel=0.01
    )


def test_the_answer_names_both_accounts(case):
    text = " ".join(answer(case("network-price")))
    assert "costs owners and households" in text and "and society" in text


def test_cores_take_more_of_a_towers_floor_than_of_a_blocks(case):
    states = case("tower-and-timber").states.query("scenario == 'Concrete'").sort_values("storeys")
    block, tower = states["net_floor_area_m2"] / states["floor_area_m2"]
    assert 0.72 < tower < 0.8 < 0.85 < block
