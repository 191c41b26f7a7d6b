"""Extensions, conversions and growth, by hand. The toy house has 80 m² on each of two storeys."""

import pandas as pd
import pytest
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError

EXTEND = {"do": "extend", "year": 2025, "storeys_added": 1}


def installed_kg(ledger, year):
    made = ledger[
        (ledger["year"] == year) & ledger["module"].isin(["A1-A3", "B5"]) & (ledger["unit"] == "kg")
    ]
    return made.groupby("part")["quantity"].sum()


def entries(planned, part):
    rows = toy.accounts(planned)["a"].table("inventory").query("part == @part")
    years = [range(*ends) for ends in zip(rows["first_year"], rows["last_year"] + 1, strict=True)]
    return list(rows.assign(years=pd.Series(years, rows.index, object)).itertuples())


def test_an_extension_keeps_the_old_frame_and_books_only_the_new():
    planned = toy.plan(toy.study(actions=[EXTEND]))
    old, new = sorted(entries(planned, "frame"), key=lambda entry: entry.years.start)
    # 100 kg/m², and 10 more for each storey of the building.
    assert (old.mass_kg, old.past, old.years) == (pytest.approx(160 * 120), True, range(2020, 2070))
    assert (new.mass_kg, new.years) == (pytest.approx(80 * 130), range(2025, 2070))
    assert installed_kg(toy.embodied(toy.study(actions=[EXTEND])), 2025)["frame"] == pytest.approx(80 * 130)
    assert [state.massing.floor_area_m2 for state in toy.states(planned)] == pytest.approx([160, 240])


def test_an_extension_has_a_new_roof_and_the_old_one_goes():
    roofs = [
        entry for entry in entries(toy.plan(toy.study(actions=[EXTEND])), "roof") if entry.item == "foam"
    ]
    assert {entry.years for entry in roofs} == {range(2020, 2025), range(2025, 2070)}
    assert [entry.area_m2 for entry in roofs] == pytest.approx([80, 80])


@pytest.mark.parametrize("strengthening", [0, 1, 2])
def test_strengthening_is_a_multiple_of_the_foundations_of_the_new_floors(strengthening):
    kg = installed_kg(toy.embodied(toy.study(actions=[EXTEND | {"strengthening": strengthening}])), 2025)
    assert kg.get("foundation", 0) == pytest.approx(strengthening * 80 * 300 / 3)  # one storey of three


def test_a_neighbour_feels_the_new_height():
    houses = toy.house(), toy.house("b", box(0, 12, 10, 20))
    planned = toy.plan(toy.study(*houses, actions=[EXTEND | {"storeys_added": 6, "where": {"id": "a"}}]))
    assert [state.years.start for state in toy.states(planned, "b", "b")] == [2020, 2025]


def office_study(*actions, **keys):
    office = toy.house(use="office", outline=box(0, 0, 20, 15), year_built=1975)
    return toy.study(office, actions=list(actions), library="us", horizons=[20], **keys)


CONVERT = {"do": "convert", "year": 2025, "use": "apartments", "dwellings": 8}


def test_a_conversion_keeps_frame_and_foundations_and_renews_the_inside():
    planned = toy.plan(office_study(CONVERT))
    assert [(state.use, state.dwellings) for state in toy.states(planned)] == [
        ("office", 0),
        ("apartments", 8),
    ]
    for part in ("frame", "foundation"):
        assert {(entry.years, entry.past) for entry in entries(planned, part)} == {(range(2020, 2040), True)}
    assert {entry.years for entry in entries(planned, "partition")} == {range(2020, 2025), range(2025, 2040)}


@pytest.mark.parametrize("action", [CONVERT, EXTEND])
def test_works_on_a_building_that_is_gone_are_named_before_any_simulation(action):
    found = toy.findings_by_code(office_study({"do": "demolish", "year": 2022}, action))
    assert "demolished in 2022" in found["actions_contradict"].message


@pytest.mark.parametrize(
    ("action", "words"),
    [
        ({"do": "convert"}, "needs the new `use`"),
        ({"do": "convert", "use": "flats"}, "flats"),
        (CONVERT | {"storeys": 5}, "keeps the building's shell"),
        (EXTEND | {"storeys": 5}, "storeys_added"),
        ({"do": "grow", "use": "house"}, "homes_a_year"),
        ({"do": "system", "heating": "heat pump", "years_before_failing": 1}, "needs a `standard`"),
        ({"do": "standard", "limit_kgco2e_m2": {"ofice": 10}}, "office"),
        ({"do": "standard", "preset": "BERDA"}, "BERDO"),
        ({"do": "grant", "share_of_cost": 0.5}, "money"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused(action, words):
    with pytest.raises(InputError, match=words):
        toy.plan(office_study(action))


GROW = {"do": "grow", "use": "house", "homes_a_year": 3, "years": {"from": 2022, "to": 2024}}


def test_growth_adds_so_many_homes_a_year_on_one_engine_run(tmp_path):
    study = toy.study(toy.house(dwellings=1), actions=[GROW], horizons=[6])
    assessment = urbancarbon.Workspace(study, cache=tmp_path).assess()
    assert assessment.annual.query("scenario == 'b'")["dwellings"].tolist() == [1, 1, 4, 7, 10, 10]
    assert assessment.engine_runs == 2


def test_a_rate_of_demolition_takes_that_share_each_year():
    houses = [toy.house(str(n), box(100 * n, 0, 100 * n + 10, 8), year_built=1950 + n) for n in range(10)]
    planned = toy.plan(toy.study(*houses, actions=[{"do": "demolish", "year": 2021, "rate": 0.2}]))
    gone = [timeline[0].demolished for timeline in planned.timelines["b"].values()]
    assert gone == [2021, 2021, 2022, 2022, 2023, 2023, 2024, 2024, 2025, 2025]


def test_explain_and_the_report_take_extended_and_grown_buildings(run):
    results = run(toy.study(actions=[EXTEND, GROW], horizons=[10], money={}), report=True)
    for row in results.buildings.query("scenario == 'b'").head(2).itertuples():
        table = urbancarbon.explain(results.folder, row.building_id, scenario="b")
        assert table["kgco2e"].sum() == pytest.approx(row.total_kgco2e_10y)
