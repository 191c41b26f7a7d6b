"""Dwellings and floor areas as evidence of height and use."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

from tests import toy
from tests.site.sketch import build, feature
from urbancarbon.accounting.draws.building_errors import OF_SIZE, SIZES
from urbancarbon.site.dwellings import storeys_for_dwellings

SLAB = box(0, 0, 58, 12)  # 696 m²


def neighbours(storeys, side_m=26, **attributes):
    outlines = [box(70 * i, 50, 70 * i + side_m, 50 + side_m) for i in range(3)]
    return {f"n{i}": feature(plan, storeys=storeys, **attributes) for i, plan in enumerate(outlines)}


def test_forty_eight_flats_get_six_storeys_and_their_use_is_no_guess():
    site, codes = build(a=feature(SLAB, dwellings=48))
    row = site.table.loc["a"]
    assert (row["storeys"], row["use"]) == (6, "apartments")  # 48 × 85 m² ÷ 696 m² is 5.9
    assert (row["height_guessed"], row["use_guessed"]) == (True, False)
    assert "storeys_from_dwellings" in codes["a"]


@pytest.mark.parametrize(
    ("outline", "given", "nearby", "storeys"),
    [
        (SLAB, {"dwellings": 48}, 2, 6),  # the neighbours' would leave 29 m² each
        (SLAB, {"dwellings": 48}, 8, 8),  # and theirs, 116 m²
        (SLAB, {"dwellings": 48, "reported_floor_area_m2": 4900}, 2, 7),
        (SLAB, {"dwellings": 48, "height_m": 12}, 2, 4),
        (SLAB, {"dwellings": 16, "use": "apartments"}, None, 2),
        (SLAB, {"dwellings": 24, "use": "retail"}, None, 4),  # three of flats over the shops
        (SLAB, {"dwellings": 1, "use": "office"}, None, 3),
        (box(0, 0, 36, 10), {"dwellings": 6}, None, 2),  # a terrace, of 120 m² each
        (box(0, 0, 25, 25), {"dwellings": 150}, None, 20),
        (box(0, 0, 20, 20), {"dwellings": 1}, 8, 1),
    ],
)
def test_storeys_fit_the_dwellings(outline, given, nearby, storeys):
    others = neighbours(nearby, use="apartments") if nearby else {}
    site, _ = build(a=feature(outline, **given), **others)
    assert site.table.at["a", "storeys"] == storeys


def test_an_estates_dwellings_on_one_small_outline_make_no_tower():
    site, codes = build(a=feature(box(0, 0, 10, 10), dwellings=300))
    assert site.table.at["a", "storeys"] == 2
    assert "dwellings_mismatch" in codes["a"]


def test_a_caretakers_flat_does_not_make_a_house_of_a_large_building():
    large = feature(SLAB, storeys=5, dwellings=1)
    among_offices, _ = build(a=large, **neighbours(5, use="office"))
    alone, _ = build(a=large)
    assert tuple(among_offices.table.loc["a", ["use", "use_guessed"]]) == ("office", True)
    assert tuple(alone.table.loc["a", ["use", "use_guessed"]]) == ("apartments", True)


def test_a_floor_area_shows_a_hall():
    site, _ = build(a=feature(box(0, 0, 80, 50), reported_floor_area_m2=4100))
    assert tuple(site.table.loc["a", ["use", "storeys"]]) == ("retail", 1)


@settings(derandomize=True, max_examples=200, deadline=None)
@given(st.integers(3, 400), st.floats(400, 3000), st.integers(1, 20), st.booleans())
def test_no_flat_is_left_with_under_half_the_usual_floor(dwellings, plan_m2, guessed, is_seen):
    storeys = storeys_for_dwellings("apartments", dwellings, plan_m2, guessed, is_seen) or guessed
    assert storeys * plan_m2 / dwellings > 85 / 2 or dwellings * 85 / plan_m2 > 30


@pytest.mark.parametrize(("column", "key"), [("home_m2", "floor_area"), ("aantal_woningen", "dwellings")])
def test_a_column_that_may_tell_the_size_is_pointed_out(column, key):
    house = toy.house(**{column: 160})
    del house["storeys"], house["height_m"]
    assert f'{key} = "{column}"' in toy.findings_by_code(toy.study(house))["column_unread"].message


def without_height(**attributes):
    house = toy.house(outline=SLAB, use="apartments", **attributes)
    del house["storeys"], house["height_m"]
    return house


@pytest.mark.parametrize(
    ("evidence", "sd"),
    [({}, 0.3), ({"dwellings": 48}, 0.15), ({"floor_area": 4200}, 0.15), ({"dwellings": 2000}, 0.3)],
)
def test_a_height_that_follows_from_evidence_is_half_as_uncertain(evidence, sd):
    planned = toy.plan(toy.study(without_height(**evidence), library="us"))
    concerns = planned.checked.terms.unknowns.concerns
    assert [SIZES[name].each for name in OF_SIZE if concerns[name][0]] == [sd]


@pytest.mark.parametrize(("is_stored", "storeys"), [(True, 4), (False, 6)])
def test_a_stored_calibration_keeps_the_shapes_that_it_was_fitted_to(is_stored, storeys):
    library = Path(__file__).parents[1] / "released" / "us-calibration" / "calibrated" if is_stored else "us"
    [building] = toy.plan(toy.study(without_height(dwellings=48), library=str(library))).stock
    assert building.massing.storeys == storeys
