"""A plan gains nothing by housing fewer, or by closing what the site provides."""

from pytest import approx
from shapely import box

from tests import toy
from tests.optimisation.test_optimise import STUDY, WALLS
from urbancarbon.reporting.tables.plan import plan_tables

CLEAR = {"name": "Clear", "action": [{"do": "demolish"}]}
HOUSE = STUDY | {"footprints": toy.footprints(toy.house(dwellings=2)), "option": [CLEAR]}
SMALL_HOME = {"upfront_kgco2e": 10_000, "yearly_kgco2e": 100, "price": 50_000, "yearly_cost": 0}


def test_by_default_a_demolition_is_charged_for_its_homes_as_in_a_run(optimise, run):
    [alone] = optimise(HOUSE | {"elsewhere": False}).candidates.itertuples()
    [charged] = optimise(HOUSE).candidates.itertuples()
    change_kgco2e = run(HOUSE | {"scenario": [{"name": "a"}, CLEAR]}).summary["change_kgco2e"].iloc[-1]
    assert alone.chosen and alone.saving_kgco2e > 0 > charged.saving_kgco2e and not charged.chosen
    assert charged.saving_kgco2e == approx(-change_kgco2e)


def test_homes_that_go_are_counted_in_the_saving_and_in_the_budget(optimise, run):
    [alone] = optimise(HOUSE | {"elsewhere": False}).plan.itertuples()
    study = HOUSE | {"elsewhere": SMALL_HOME}
    plan = optimise(study, budget=alone.investment + 100_001)
    [row] = plan.plan.itertuples()
    assert row.saving_kgco2e == approx(alone.saving_kgco2e - 2 * (10_000 + 30 * 100))
    assert (row.investment, row.rehousing_cost) == approx((alone.investment, 100_000))
    assert run(plan.folder / "plan.toml").summary["change_kgco2e"].iloc[-1] == approx(-row.saving_kgco2e)
    assert optimise(study, budget=alone.investment + 99_999).plan.empty


def test_an_added_home_spares_one_elsewhere(optimise, run):
    study = HOUSE | {
        "option": [{"name": "Up", "action": [{"do": "extend", "storeys_added": 1, "dwellings": 1}]}]
    }
    [alone] = optimise(study | {"elsewhere": False}).candidates.itertuples()
    plan = optimise(study | {"elsewhere": SMALL_HOME | {"upfront_kgco2e": 500_000}})
    [row], added = plan.plan.itertuples(), plan.manifest["plan"]["homes_added"]
    assert added == 1 and not alone.chosen and row.investment == approx(alone.investment)
    assert row.saving_kgco2e == approx(alone.saving_kgco2e + added * (500_000 + 30 * 100))
    assert run(plan.folder / "plan.toml").summary["change_kgco2e"].iloc[-1] == approx(-row.saving_kgco2e)


def test_an_office_turned_into_a_warehouse_is_shown_apart_however_small(optimise):
    """The small office is under 5% of the site's, and all of its own."""
    offices = [toy.house(use="office"), toy.house("big", box(100, 0, 150, 40), use="office")]
    store = {"name": "Store", "where": {"id": "a"}, "action": [{"do": "convert", "use": "warehouse"}]}
    study = STUDY | {"library": "us", "footprints": toy.footprints(*offices), "warming": False}
    plan = optimise(study | {"option": [store, {"name": "Walls", "action": [WALLS]}]})
    [stored] = plan.candidates.query("option == 'Store'").itertuples()
    assert stored.saving_kgco2e > 0 and not stored.like_for_like and "Store" not in set(plan.plan["option"])
    changes_m2 = plan.set_apart.set_index("use")["change"].to_dict()
    assert changes_m2 == approx({"office": -160, "warehouse": 160}, rel=0.01)
    shown = list(plan_tables(plan))[-1].rows
    assert shown[["Loses", "Gains"]].to_numpy().tolist() == [["160 m² of office", "160 m² of warehouse"]]
