"""Homes elsewhere, and scenarios that give up floor of some other use."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.accounting.elsewhere import NewHome
from urbancarbon.assessment.tables.like_for_like import changes_of_use, is_like_for_like, sizes_by_use
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import tonnes
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.text.headline import answer
from urbancarbon.results.migrations import migrate
from urbancarbon.study.schema import Elsewhere

OFFICE = toy.house(outline=box(0, 0, 30, 20), use="office", year_built=1975)  # 1,200 m²
EXTEND = {"do": "extend", "storeys_added": 1, "dwellings": 1}
ONE_HOUSE = {"do": "grow", "use": "house", "homes_a_year": 1, "years": {"from": 2020, "to": 2020}}
GIVEN = {"upfront_kgco2e": 50_000, "yearly_kgco2e": 1000}


def at_the_end(results):
    return results.summary.drop_duplicates("scenario", keep="last").set_index("scenario")


def scenarios(**actions):
    return [{"name": "a"}, *({"name": name, "action": [action]} for name, action in actions.items())]


def test_one_more_home_spares_the_house_that_grow_would_put_up(run):
    results = run(toy.study(actions=[EXTEND]))
    alone = at_the_end(run(toy.study(actions=[EXTEND], elsewhere=False)))
    house = at_the_end(run(toy.study(actions=[ONE_HOUSE], elsewhere=False))).at["b", "change_kgco2e"]
    end = at_the_end(results)
    assert "elsewhere_kgco2e" not in alone and alone.at["b", "change_kgco2e"] > 0
    assert end["elsewhere_kgco2e"].tolist() == approx([house, 0])
    assert end.at["b", "change_kgco2e"] == approx(alone.at["b", "change_kgco2e"] - house)
    opening, homes, *_ = answer(results)
    assert opening.startswith("After 50 years, “b” is lowest")
    assert homes.startswith(f"To match the homes of “b”, the total of “a” includes {tonnes(house)} tonnes")
    site = alone["total_kgco2e"].map(tonnes)
    assert homes.endswith(
        f"1 home elsewhere. On the site alone, “b” emits {site['b']} tonnes and “a” {site['a']} tonnes."
    )
    assert set(results.states["building_id"]) == {"a"}


def test_flats_that_are_converted_away_are_built_as_flats_and_priced(run):
    flats = toy.house(outline=box(0, 0, 30, 20), use="apartments", dwellings=12)
    convert = {"do": "convert", "use": "office", "year": 2030}
    results = run(toy.study(flats, actions=[convert], library="us", money={}, horizons=[20], warming=False))
    [message] = results.findings.query("code == 'usual_home'")["message"]
    assert "a flat of 85 m², built in 2030" in message
    built = results.ledger.query("item == 'homes elsewhere' and module == 'A1-A3'")
    assert built[["scenario", "year", "quantity"]].to_numpy().tolist() == [["b", 2030, 12]]
    assert 150 < built["kgco2e_per_unit"].item() / 85 < 700  # the span of De Wolf's and the CLF's buildings
    assert (
        results.costs.query("item == 'homes elsewhere' and kind == 'capital'")["cost"].item() > 12 * 85 * 500
    )
    assert at_the_end(results)["like_for_like"].all()


def test_homes_that_come_late_are_not_built_twice():
    home = NewHome([], range(2020, 2026), Elsewhere(**GIVEN, price=9, yearly_cost=1))
    lacking = np.array([0, 2, 2, 2, 0, 0.0])
    assert home.kgco2e(lacking, {}).tolist() == [0, 102_000, 2000, 2000, -100_000, 0]
    assert sum(cost.amounts.sum() for cost in home.costs(lacking, 0)) == 6


def test_targets_and_the_budget_cover_the_site_alone(run):
    keys = {"target": [{"year": 2030, "cut_percent": 100}], "carbon": {"budget_tco2e": 200}}
    results = run(toy.study(actions=[{"do": "demolish", "year": 2025}], elsewhere=GIVEN, **keys))
    assert results.targets["emitted_kgco2e"].iloc[1] == 0 and results.targets["met"].tolist() == [False, True]
    assert results.targets["probability_met"].tolist() == [0, 1]
    end = at_the_end(results).loc["b"]
    assert end["elsewhere_kgco2e"] == 50_000 + 45 * 1000
    site_kgco2e = end["total_kgco2e"] - end["elsewhere_kgco2e"]
    budget = {"budget_tco2e": 1.01 * site_kgco2e / 1000}
    study = toy.study(actions=[{"do": "demolish", "year": 2025}], elsewhere=GIVEN, carbon=budget)
    assert pd.isna(at_the_end(run(study)).at["b", "budget_crossed_year"])


def test_without_homes_elsewhere_a_demolition_is_not_ranked(run):
    results = run(toy.study(actions=[{"do": "demolish"}], elsewhere=False))
    opening, apart, *_ = answer(results)
    assert "no other scenario is ranked" in opening
    assert apart.startswith("“b” is not ranked, because it loses 1 home.")


@pytest.mark.parametrize(
    ("given", "message"),
    [({"upfront": 1}, "upfront_kgco2e"), ({"price": -1}, "price"), ("no", "elsewhere")],
)
def test_a_bad_table_of_homes_elsewhere_names_its_key(given, message):
    with pytest.raises(InputError, match=message):
        urbancarbon.Workspace(toy.study(elsewhere=given))


def test_an_office_turned_into_a_warehouse_is_shown_apart(run):
    choices = scenarios(
        flats={"do": "convert", "use": "apartments", "dwellings": 12},
        store={"do": "convert", "use": "warehouse", "year": 2025},
        insulate={"do": "retrofit", "wall_u": 0.25, "roof_u": 0.18, "window_u": 1.2},
    )
    results = run(toy.study(OFFICE, library="us", scenario=choices, horizons=[5, 30], warming=False))
    end = at_the_end(results)
    assert end["total_kgco2e"].idxmin() in ("flats", "store")
    assert results.summary.query("not like_for_like")[["scenario", "horizon_years"]].to_numpy().tolist() == [
        ["flats", 5],
        ["flats", 30],
        ["store", 30],
    ]
    opening, *rest = answer(results)
    assert "“insulate”" in opening and "“store”" not in opening and "“flats”" not in opening
    [apart] = (text for text in rest if "not ranked" in text)
    assert "“flats” is not ranked, because it loses 1,200 m² of office floor, and gains 12 homes." in apart
    assert "it loses 1,200 m² of office floor, and gains 1,200 m² of warehouse floor." in apart
    assert data.lowest_rival(results) == "insulate"
    [table] = (table for table in decision_tables(results) if table.title.startswith("Shown apart"))
    assert table.rows["Scenario"].tolist() == ["flats", "store"]
    # A folder that was stored without the column is judged by its states.
    stored = results.summary.pop("like_for_like")
    assert migrate("summary", results.summary, results)["like_for_like"].tolist() == stored.tolist()


def test_a_point_that_loses_the_office_is_never_a_sweeps_best(run):
    sweep = {"name": "b", "action": [{"do": "rebuild"}], "sweep": {"use": ["warehouse", "office"]}}
    keys = {"library": "us", "horizons": [30], "warming": False, "uncertainty": {"draws": 0}}
    results = run(toy.study(OFFICE, scenario=[{"name": "a"}, sweep], **keys))
    points = results.sweeps.set_index("use")
    assert points["total_kgco2e"].idxmin() == "warehouse"
    assert points["best"].to_dict() == {"warehouse": False, "office": True}
    assert data.scenarios(results) == ["a", points.at["office", "scenario"]]


@pytest.mark.parametrize(
    ("spans", "is_ranked"),
    [
        ([(2020, 2069, 950, 0)], True),
        ([(2020, 2069, 949, 0)], False),
        ([(2020, 2029, 1000, 0), (2032, 2069, 1000, 0)], True),  # closed for 4% of the years
        ([(2020, 2029, 1000, 0), (2033, 2069, 1000, 0)], False),  # and for 6%
        ([(2020, 2068, 1000, 0)], False),  # gone in the end
        ([(2020, 2069, 1000, 100)], False),  # a tenth becomes a shop
    ],
)
def test_over_five_percent_of_a_use_is_a_loss(spans, is_ranked):
    rows = [("a", 2020, 2069, 1000, 0), *(("b", *span) for span in spans)]
    states = pd.DataFrame(
        rows, columns=["scenario", "first_year", "last_year", "floor_area_m2", "ground_floor_m2"]
    )
    sizes = sizes_by_use(
        states.assign(use="office", ground_floor_use="retail", dwellings=0), range(2020, 2070)
    )
    assert is_like_for_like(changes_of_use(sizes, "a", "b", 50), has_homes_elsewhere=True) == is_ranked


def test_a_broad_use_takes_in_its_kinds_and_warns_only_of_doubtful_ones():
    houses = [
        toy.house(use, box(50 * n, 0, 50 * n + 20, 20), use=use)
        for n, use in enumerate(["supermarket", "hospital"])
    ]
    works = [{"do": "pv", "where": {"use": ["retail", "hotel"]}}]
    study = toy.study(*houses, actions=works, library="us")
    planned = toy.plan(study)
    assert [bool(toy.states(planned, "b", use)[0].design.pv) for use in ("supermarket", "hospital")] == [
        True,
        False,
    ]
    assert "use_narrower" not in toy.findings_by_code(study)
