import numpy as np
import pytest
from shapely import GeometryCollection, LineString, MultiPolygon, Point, Polygon, box

from tests import toy
from tests.site.sketch import areas, build, feature, levels

SQUARE = box(0, 0, 10, 10)


def test_a_self_crossing_ring_keeps_both_lobes():
    site, codes = build(a=feature(Polygon([(0, 0), (10, 10), (10, 0), (0, 10)]), 3, 1))
    assert site.buildings["a"].floor_area_m2 == pytest.approx(50)
    assert "outline_repaired" in codes["a"]


def test_multipart_is_one_building():
    site, codes = build(a=feature(MultiPolygon([SQUARE, box(20, 0, 25, 10)]), 6, 2))
    assert levels(site, "a") == [(100, 0, 6, 2), (50, 0, 6, 2)]
    assert "multipart" in codes["a"]


@pytest.mark.parametrize("kind", [MultiPolygon, GeometryCollection])
def test_overlapping_pieces_count_once(kind):
    site, _ = build(a=feature(kind([SQUARE, box(5, 0, 15, 10)]), 6, 2))
    assert areas(site, "a") == (300, 300, 0, 150)


@pytest.mark.parametrize(
    "geometry",
    [
        None,
        Polygon(),
        Point(50, 50),
        LineString([(50, 0), (60, 0)]),
        Polygon([(50, 0), (60, 0), (70, 0)]),
        Polygon([(50, 0), (60, 0), (np.inf, 5)]),
        box(50, 0, 90, 0.2),
    ],
)
def test_a_feature_without_room_is_skipped_and_the_rest_go_on(geometry):
    site, codes = build(bad=feature(geometry, 6, 2), good=feature(SQUARE, 6, 2))
    assert list(site.table["status"]) == ["skipped", "modelled"]
    assert codes["bad"] in ({"no_outline"}, {"sliver"})
    assert not build(bad=feature(geometry))[0].buildings


@pytest.mark.parametrize("tip_m", [30, 2])
def test_spikes_and_cracks_go(tip_m):
    ring = [(0, 0), (10, 0), (10, 5), (tip_m, 5.01), (10, 5.02), (10, 10), (0, 10)]
    site, codes = build(a=feature(Polygon(ring), 3, 1))
    assert areas(site, "a") == (100, 120, 0, 100)
    assert "spikes_removed" in codes["a"]


def test_needless_vertices_go_and_real_ones_stay():
    ring = [(0, 0), (5, 0.002), (10, 0), (10, 0.004), (10, 10), (5, 10), (5, 10.1), (0, 10.1)]
    site, codes = build(a=feature(Polygon(ring), 3, 1))
    assert len(site.buildings["a"].prisms[0].walls) == 6
    assert site.buildings["a"].floor_area_m2 == pytest.approx(100.5, abs=0.03)
    assert "vertices_removed" in codes["a"]


def test_a_finely_drawn_circle_keeps_its_area():
    site, _ = build(a=feature(Point(0, 0).buffer(10, quad_segs=500), 3, 1))
    assert site.buildings["a"].floor_area_m2 == pytest.approx(100 * np.pi, rel=0.003)


def test_of_duplicates_the_surveyed_one_stays_and_learns_from_the_other():
    site, codes = build(a=feature(SQUARE, year_built=1930), b=feature(box(0.1, 0, 10.1, 10), 9))
    assert list(site.table["status"]) == ["skipped", "modelled"]
    assert areas(site, "b") == (300, 360, 0, 100)
    assert site.table.at["b", "year_built"] == 1930
    assert codes["a"] == {"duplicate"}


def test_an_outline_repeated_for_each_flat_is_one_building():
    site, _ = build(**{f"flat{number}": feature(SQUARE, 9, 3) for number in range(3000)})
    assert site.table["floor_area_m2"].sum() == pytest.approx(300)


def test_context_that_repeats_a_building_takes_nothing_from_it():
    site, _ = build(
        a=feature(SQUARE, 6, 2),
        b=feature(box(10, 0, 20, 10), 6, 2),
        again=feature(box(0.5, 0.5, 10.5, 10.5), 7, role="context"),
        both=feature(box(0, 0, 20, 10), 20, role="context"),
    )
    assert areas(site, "a") == (200, 180, 60, 100)
    assert set(site.obstacles["building_id"]) == {"a", "b"}


def test_the_taller_of_two_keeps_what_they_share():
    site, codes = build(a=feature(SQUARE, 6, 2), b=feature(box(6, 0, 16, 10), 9, 3))
    assert areas(site, "a") == (120, 22 * 6, 60, 60)
    assert areas(site, "b") == (300, 300, 60, 100)
    assert "overlap_removed" in codes["a"]


def test_a_surveyed_height_beats_a_taller_guess_and_a_building_beats_context():
    site, _ = build(
        guess=feature(box(-6, 0, 4, 10), use="apartments"),
        survey=feature(SQUARE, 3, 1, use="retail"),
        context=feature(box(6, 0, 16, 10), 30, role="context", use="office"),
    )
    assert areas(site, "survey") == (100, 60, 60, 100)
    assert levels(site, "guess") == [(60, 0, 12, 4)]


def test_a_tower_over_a_podium_keeps_its_shape():
    site, _ = build(podium=feature(box(0, 0, 40, 40), 9, 3), tower=feature(box(10, 10, 30, 30), 60, 20))
    assert areas(site, "tower") == (8000, 80 * 51, 80 * 9, 400)
    assert areas(site, "podium") == (3600, 160 * 9, 80 * 9, 1200)


def test_a_context_tower_stands_on_a_modelled_podium():
    site, _ = build(a=feature(box(0, 0, 40, 40), 9, 3), b=feature(box(10, 10, 30, 30), 60, role="context"))
    assert areas(site, "a") == (4800, 160 * 9, 0, 1200)


@pytest.mark.parametrize("base_m", [9, 8.5, 10])
def test_a_raised_volume_rests_on_a_lower_one(base_m):
    site, _ = build(low=feature(SQUARE, 9, 3), high=feature(box(5, 0, 15, 10), 15, 5, base_m=base_m))
    assert areas(site, "low") == (300, 360, 0, 50)
    assert levels(site, "high") == [(100, 9, 15, 2)]
    assert site.buildings["high"].soffit_area_m2 == pytest.approx(50)


def test_a_raised_volume_that_cuts_into_a_lower_one():
    site, _ = build(low=feature(SQUARE, 12, 4), high=feature(box(5, 0, 15, 10), 15, 5, base_m=6))
    assert sorted(levels(site, "low")) == [(50, 0, 6, 2), (50, 0, 12, 4)]
    assert areas(site, "low") == (300, 20 * 12 + 20 * 6, 60, 50)


def test_a_building_in_the_air_is_pointed_out():
    site, codes = build(a=feature(SQUARE, 15, 5, base_storeys=4))
    assert levels(site, "a") == [(100, 12, 15, 1)]
    assert "raised_building" in codes["a"]


def test_what_lies_inside_a_taller_building_is_skipped():
    site, codes = build(a=feature(box(0, 0, 30, 30), 12, 4), b=feature(SQUARE, 6, 2))
    assert list(site.buildings) == ["a"]
    assert "covered" in codes["b"]


def test_a_repair_that_leaves_no_doubt_is_a_note():
    bow_tie = Polygon([(40, 0), (60, 20), (60, 0), (40, 20)])
    houses = toy.house(), toy.house("twin"), toy.house("crossed", bow_tie)
    findings = toy.findings_by_code(toy.study(*houses))
    assert {findings[code].severity for code in ("duplicate", "outline_repaired")} == {"info"}
