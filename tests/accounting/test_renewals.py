"""The years in which layers are renewed, in new buildings and in old ones."""

from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.accounting.timing import renewal_shares


def renewed(life, installed, years):
    return {
        year: share
        for year, share in zip(years, renewal_shares(life, installed, years, years), strict=True)
        if share
    }


def test_a_15_year_layer_of_2020_is_renewed_three_times_in_50_years():
    assert renewed(15, range(2020, 2021), range(2020, 2070)) == {2035: 1, 2050: 1, 2065: 1}


def test_a_renewal_in_the_year_after_the_horizon_is_not_counted():
    assert renewed(50, range(2020, 2021), range(2020, 2070)) == {}


@given(st.integers(1, 60), st.integers(1850, 1950), st.integers(1, 60), st.integers(1, 3))
def test_an_old_layer_is_renewed_once_in_each_life(life, first, band, lives):
    shares = renewed(life, range(first, first + band), range(2020, 2020 + lives * life))
    assert sum(shares.values()) == approx(lives)


def test_an_existing_building_pays_only_for_what_falls_due():
    lines = toy.embodied(toy.study(toy.house(year_built=1990)), "a")
    assert set(lines["module"]) == {"B4"}
    assert lines.groupby("item")["year"].agg(set).to_dict() == {
        "plaster": {2020, 2035, 2050, 2065},
        "foam": {2020, 2050},
        "glass": {2030, 2050},
        "steel": {2050},
    }


def test_a_guessed_year_spreads_the_renewals():
    lines = toy.embodied(toy.study(toy.house(year_built=None)), "a").query("item == 'glass'")
    assert lines["year"].nunique() == 50


def test_each_neighbour_counts_half_of_a_party_wall():
    pair = [toy.house("a"), toy.house("b", box(10, 0, 20, 8))]
    lines = toy.embodied(toy.study(*pair, stock="new"), "a").query("part == 'party_wall'")
    assert lines["quantity"].tolist() == approx([8 * 6 * 0.1 * 2000 / 2] * 2, rel=1e-5)
