"""Massing, use and dwellings belong to the dated state, so all that is counted follows a change of them."""

from pytest import approx

from tests import toy
from urbancarbon.findings import Findings
from urbancarbon.scenario.draft import DraftLifespan
from urbancarbon.scenario.surroundings import Surroundings
from urbancarbon.site.layout import extrude_plan


def test_a_later_version_changes_the_sizes_and_the_inventory_from_its_year():
    planned = toy.plan(toy.study())
    draft = DraftLifespan.of(house := planned.stock[0])
    taller = extrude_plan(house.massing, 3, 9, [])
    draft.versions[2032] = draft.latest._replace(massing=taller, use="apartments", dwellings=3)
    surroundings = Surroundings({"a": [draft]}, planned.checked.stock.eve, range(2020, 2070))
    account = toy.Account(planned, surroundings.timelines("b", "The study", Findings())["a"])
    assert [(state.years.start, state.use) for state in account.operations] == [
        (2020, "house"),
        (2032, "apartments"),
    ]
    assert account.yearly["floor_area_m2"][11:13] == approx([160, 240], rel=1e-4)
    assert account.yearly["dwellings"][11:13].tolist() == [1, 3]
    glass = account.table("inventory").query("item == 'glass'").set_index("first_year")["area_m2"]
    assert glass[2032] == approx(1.5 * glass[2020], rel=1e-4)
