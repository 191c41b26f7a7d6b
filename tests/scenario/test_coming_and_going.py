"""Demolish, rebuild and build, by hand, on the house of test_by_hand."""

import geopandas as gpd
import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon import InputError

UPFRONT = 36_385.4
MASS_KG = 64_800 + 145.8 + 1620 + 1080 + 624 + 144 + 3 * 38_400 + 16_000 + 19_200 + 24_000
TERRACE = (toy.house("a"), toy.house("b", box(10, 0, 20, 8)))


def proposed(outline, **attributes):
    """The footprints of one proposed house, with the id "new"."""
    return toy.footprints(toy.house("new", outline, year_built=None, **attributes))


def test_a_demolished_building_is_hauled_away_and_emits_nothing_afterwards():
    study = toy.study(actions=[{"do": "demolish", "year": 2030}], library=toy.WHOLE_LIFE)
    lines, kept = toy.ledger(study), toy.ledger(study, "a")
    assert lines["year"].max() == 2030
    assert (
        lines.query("year < 2030")
        .reset_index(drop=True)
        .equals(kept.query("year < 2030").reset_index(drop=True))
    )
    last = lines.query("year == 2030")
    assert set(last["module"]) <= {"C1", "C2", "C3", "C4", "D", "biogenic"}
    assert last.query("module == 'C4'")["quantity"].sum() == approx(MASS_KG, rel=1e-5)


def test_the_tables_of_a_demolition_on_the_first_day(run):
    results = run(
        toy.study(*TERRACE, actions=[{"do": "demolish", "where": {"id": "b"}}], library=toy.WHOLE_LIFE)
    )
    end = results.summary.query("horizon_years == 50").set_index("scenario")
    assert end["floor_area_m2"].tolist() == approx([320, 160], rel=1e-5)
    gone = results.buildings.query("scenario == 'b' and building_id == 'b'").iloc[0]
    assert (gone["energy_kwh"], gone["operational_kgco2e_50y"], gone["end_of_life_kgco2e_50y"]) == (0, 0, 0)
    assert gone["embodied_kgco2e_1y"] == gone["embodied_kgco2e_50y"] > 0
    assert end.at["b", "total_low_kgco2e"] < end.at["b", "total_kgco2e"] < end.at["b", "total_high_kgco2e"]


def test_a_rebuild_keeps_the_massing_and_restarts_every_clock():
    lines = toy.embodied(toy.study(actions=[{"do": "rebuild", "year": 2032}]))
    assert lines.query("module == 'A1-A3'").groupby("year")["kgco2e"].sum().to_dict() == approx(
        {2032: UPFRONT}, rel=1e-5
    )
    assert list(lines.query("item == 'plaster'")["year"]) == [2030, 2032, 2047, 2062]


def test_an_action_after_a_rebuild_in_its_year_changes_the_design():
    actions = [
        {"do": "rebuild", "year": 2030, "window_ratio": 0.5},
        {"do": "retrofit", "glazing": "triple", "year": 2030},
    ]
    glass = toy.embodied(toy.study(actions=actions)).query("item == 'glass' and year == 2030")
    assert (list(glass["module"]), list(glass["quantity"])) == (["A1-A3"], approx([108 * 30], rel=1e-5))


def test_works_on_a_building_that_comes_down_are_a_contradiction():
    for year in (2030, 2040):
        study = toy.study(actions=[{"do": "pv", "year": year}, {"do": "demolish", "year": 2030}])
        assert "actions_contradict" in toy.findings_by_code(study)
        assert "pv" not in set(toy.embodied(study)["element"])


def test_a_taller_rebuild_houses_more_and_is_compared_for_its_size(run):
    flats = toy.house(use="apartments", dwellings=2)
    results = run(toy.study(flats, actions=[{"do": "rebuild", "storeys": 4, "year": 2030}]))
    row = results.summary.query("scenario == 'b' and horizon_years == 50").iloc[0]
    assert (row["dwellings"], row["floor_area_m2"]) == approx((4, 320), rel=1e-5)
    assert row["kgco2e_per_dwelling_year"] == approx(row["total_kgco2e"] / (10 * 2 + 40 * 4))
    assert row["kgco2e_per_m2_year"] == approx(row["total_kgco2e"] / (10 * 160 + 40 * 320), rel=1e-5)


def test_a_party_wall_is_bared_at_the_next_step_and_gets_a_facade():
    study = toy.study(*TERRACE, actions=[{"do": "demolish", "where": {"id": "b"}, "year": 2027}])
    states = toy.states(toy.plan(study))
    assert [state.years.start for state in states] == [2020, 2030]
    assert [state.massing.party_wall_area_m2 for state in states] == approx([48, 0], rel=1e-4)
    added = (
        toy.embodied(study)
        .query("building_id == 'a' and module == 'B5'")
        .set_index(["year", "item"])["quantity"]
    )
    expected = {"brick": 36 * 400, "foam": 36 * 0.9, "plaster": 36 * 10, "glass": 12 * 20}
    assert added.to_dict() == approx({(2030, item): kg for item, kg in expected.items()}, rel=1e-4)


def test_a_new_building_is_counted_only_where_it_is_built_and_shades_its_neighbour(run):
    tower = proposed(box(0, -20, 10, -6), storeys=10)
    results = run(toy.study(actions=[{"do": "build", "footprints": tower, "year": 2023}]))
    assert results.site.set_index("building_id")["status"].to_dict() == {"a": "modelled", "new": "proposed"}
    assert results.buildings.groupby("scenario")["building_id"].agg(list).to_dict() == {
        "a": ["a", "(homes elsewhere)"],
        "b": ["a", "new"],
    }
    assert results.ledger.query("building_id == 'new'")["year"].min() == 2023
    house = results.states.query("scenario == 'b' and building_id == 'a'")
    assert house["first_year"].tolist() == [2020, 2025]
    assert house["heating_demand_kwh"].is_monotonic_increasing and house["heating_demand_kwh"].is_unique
    assert results.manifest["building_states"] == 3


def test_a_new_building_by_hand_shares_a_wall_and_takes_later_actions():
    actions = [{"do": "build", "footprints": proposed(box(10, 0, 20, 8)), "year": 2025}, {"do": "pv"}]
    lines = toy.embodied(toy.study(actions=actions)).query("building_id == 'new' and module == 'A1-A3'")
    # 48 m² of facade give way to half a party wall of 200 kg/m², and PV adds 4,400.
    facade_kgco2e_m2 = (12_960 + 437.4 + 648 + 1620) / 216
    assert lines["kgco2e"].sum() == approx(UPFRONT - 48 * facade_kgco2e_m2 + 24 * 200 * 0.2 + 4400, rel=1e-4)


def test_a_far_change_costs_a_building_no_state():
    far = toy.house("far", box(100, 0, 110, 8))
    study = toy.study(toy.house(), far, actions=[{"do": "demolish", "where": {"id": "far"}, "year": 2022}])
    assert len(toy.states(toy.plan(study))) == 1


def test_the_ground_must_be_cleared_first():
    block = proposed(box(5, 0, 10, 20))
    build = {"do": "build", "footprints": block, "year": 2030}
    with pytest.raises(InputError, match="where a still stands"):
        toy.plan(toy.study(*TERRACE, actions=[build]))
    plan = toy.plan(
        toy.study(*TERRACE, actions=[{"do": "demolish", "where": {"touches": block}, "year": 2030}, build])
    )
    assert {building_id: timeline[0].demolished for building_id, timeline in plan.timelines["b"].items()} == {
        "a": 2030,
        "b": None,
        "new": None,
    }


def test_a_proposed_id_that_is_taken_gets_a_prefix():
    twin = toy.footprints(toy.house("a", box(30, 0, 40, 8)))
    assert set(toy.plan(toy.study(actions=[{"do": "build", "footprints": twin}])).timelines["b"]) == {
        "a",
        "proposed-a",
    }


def test_where_takes_a_polygon_in_degrees():
    ring = [
        [-87.8001, 41.8999],
        [-87.79987, 41.8999],
        [-87.79987, 41.9002],
        [-87.8001, 41.9002],
    ]  # to x = 10.8 m
    for relation, expected in (("within", {"a"}), ("touches", {"a", "b"})):
        lines = toy.embodied(toy.study(*TERRACE, actions=[{"do": "pv", "where": {relation: ring}}]))
        assert set(lines.query("element == 'pv'")["building_id"]) == expected


@pytest.mark.parametrize("given", [{}, {"upfront_kgco2e": 50_000, "yearly_kgco2e": 1000}])
def test_a_shortfall_of_homes_is_charged_as_built_elsewhere(run, given):
    build = {"do": "build", "footprints": proposed(box(900, 0, 910, 8)), "year": 2030}
    results = run(toy.study(actions=[build], elsewhere=given))
    end = results.summary.query("horizon_years == 50").set_index("scenario")
    new = results.buildings.set_index("building_id").at["new", "total_kgco2e_50y"]
    assert end["elsewhere_kgco2e"].to_dict() == approx({"a": 50_000 + 40 * 1000 if given else new, "b": 0})
    assert end["buildings_counted"].tolist() == [1, 2]
    ledger = results.ledger.query("module not in ('D', 'biogenic')").groupby("scenario")["kgco2e"].sum()
    assert ledger.to_dict() == approx(end["total_kgco2e"].to_dict())
    assert results.buildings.groupby("scenario")["total_kgco2e_50y"].sum().to_dict() == approx(
        ledger.to_dict()
    )


def test_a_demolished_home_is_built_again_elsewhere(run):
    grow = {"do": "grow", "use": "house", "homes_a_year": 1, "years": {"from": 2020, "to": 2020}}
    new_kgco2e = run(toy.study(actions=[grow], elsewhere=False)).summary["change_kgco2e"].iloc[-1]
    end = run(toy.study(actions=[{"do": "demolish"}])).summary.iloc[-1]
    assert (end["dwellings_elsewhere"], end["elsewhere_kgco2e"]) == (1, approx(new_kgco2e))


def test_a_taller_rebuild_gives_way_to_what_stands_over_it():
    tags = {
        "id": ["a", "over"],
        "building": "house",
        "height": [6, 15],
        "min_height": [None, 9],
        "building:levels": [2, 5],
    }
    site = gpd.GeoDataFrame(tags, geometry=[box(0, 0, 10, 8), box(6, 0, 20, 8)], crs=toy.CHICAGO)
    plan = toy.plan(
        toy.study(footprints=site, actions=[{"do": "rebuild", "storeys": 6, "where": {"id": "a"}}])
    )
    assert plan.stock[0].massing.floor_area_m2 == approx(160, rel=1e-4)
    assert toy.states(plan)[0].massing.floor_area_m2 == approx(6 * 6 * 8, rel=1e-3)
