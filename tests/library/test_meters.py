"""A small case of each part of `benchmarks.meters`, to the same targets."""

from pytest import approx

from benchmarks.meters import (
    england,
    germany,
    large_buildings,
    netherlands,
    singapore,
    steady_box,
    us_businesses,
    us_homes,
)
from benchmarks.meters.boxes import run_boxes, weather


def test_a_box_in_steady_weather_loses_what_the_hand_calculation_gives():
    assert steady_box.steady_box().tolist() == approx([1, 1, 1], abs=0.1)


def test_english_semis_of_1935_and_2005(shared_data):
    """NEED's medians for all houses of those ages, in kWh/m²."""
    gas_kwh = england.gas_kwh(
        [england.home("semi", 93, 1935), england.home("semi", 81, 2005)], "England and Wales"
    )
    assert (gas_kwh / [93, 81] / england.MEAN_OVER_MEDIAN).tolist() == approx([122, 74], rel=0.2)


def test_a_third_of_the_semis_of_1935_have_no_cavity(shared_data):
    [state] = run_boxes([england.home("semi", 93, 1935)], "GB", weather("london"), 2024).to_dict("records")
    assert (
        "solid 3" in state["wall_mix"]
        and "empty cavity" in state["wall_mix"]
        and "filled cavity" in state["wall_mix"]
    )


def test_insulation_saves_within_a_quarter_of_what_the_meters_show(shared_data):
    assert england.savings()[["share_ratio", "kwh_ratio"]].stack().between(0.75, 1.25).all()


def test_the_heat_pump_is_within_the_field_trials(shared_data):
    assert 2.36 <= england.heat_pump()["with hot water"] <= 2.81


def test_dutch_homes(shared_data):
    ratios = netherlands.cbs()["ratio"]
    assert (ratios - 1).abs().le(0.2).mean() >= 0.8
    old, new = (ratios.filter(regex=ages).mean() for ages in ("to 1964", "2006-2014|from 2015"))
    assert old == approx(new, rel=0.1)


def test_old_and_new_english_homes_are_equally_near_their_meters(shared_data):
    ratios = england.need()["ratio"].filter(like="All houses")
    assert ratios.iloc[:3].mean() == approx(ratios.iloc[-1], rel=0.1)


def test_schools_and_hotels_beside_cbecs(shared_data):
    table = us_businesses.cbecs({"Education": "school", "Lodging": "hotel"})
    assert table["ratio"].tolist() == approx([1, 1], abs=0.2)


def test_singapores_businesses_and_flats(shared_data):
    assert singapore.singapore()["ratio"].drop("Landed Properties").between(0.75, 1.25).all()


def test_a_few_german_blocks(shared_data):
    assert germany.mobasy(count=9)["ratio"].median() == approx(1, abs=0.25)


def test_californian_homes(shared_data):
    cell = ("Pacific", "3C")
    table = us_homes.recs({cell: us_homes.CELLS[cell]}, by=["region"])
    assert table["ratio"].tolist() == approx([1], abs=0.2)


def test_a_few_of_seattles_buildings_from_points(shared_data):
    table = large_buildings.buildings("Seattle", count=12)
    assert (table["modelled", "total"] / table["metered", "total"]).median() == approx(1, abs=0.35)
