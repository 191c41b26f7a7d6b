"""The archetype, the plant and the greatest size of the buildings that a study puts up."""

import geopandas as gpd
import pytest
from pytest import approx
from shapely import box

from tests import surveyed, toy
from urbancarbon.building.built_today import todays_shares
from urbancarbon.building.mixes import fuel_shares
from urbancarbon.errors import InputError
from urbancarbon.library.folders import read_header
from urbancarbon.library.survey import Case
from urbancarbon.shipped import shipped_folder

TOWNS = {  # longitude and latitude
    **{"Mannheim": (8.47, 49.49), "Delft": (4.37, 52.01), "Lyon": (4.84, 45.76), "Leeds": (-1.55, 53.8)},
    **{"Odense": (10.39, 55.4), "Beijing": (116.4, 39.9), "Moscow": (37.6, 55.75), "Atlanta": (-84.4, 33.75)},
    "Chicago": (-87.8, 41.9),
}
FLATS = {"outline": box(0, 0, 40, 14), "storeys": 5, "use": "apartments"}
# Destatis, houses of 2024: 74.1% heat pumps. The rest is as 15 gas, 8.5 district heat and 3.7 wood.
GERMAN_GAS = 25.9 * 15 / 27.2 / (100 - 25.9 * 8.5 / 27.2)


def footprints(town, *houses):
    longitude, latitude = TOWNS[town]
    crs = f"+proj=tmerc +lat_0={latitude} +lon_0={longitude} +ellps=WGS84"
    return gpd.GeoDataFrame(list(houses or [toy.house(year_built=1955)]), crs=crs)


def study(town, *houses, actions=None, **keys):
    keys = {"footprints": footprints(town, *houses), "start_year": 2027, "horizons": [2]} | keys
    return {key: value for key, value in toy.study(actions=actions, **keys).items() if key != "library"}


def last_design(study, building_id="a"):
    timelines = list(toy.plan(study).timelines.values())[-1]
    return timelines[building_id or max(timelines)][-1].states[-1].design


def rebuilt(town, *houses, action=None, **keys):
    return last_design(study(town, *houses, actions=[{"do": "rebuild", **(action or {})}], **keys))


def test_a_new_stock_has_the_archetype_of_the_year_in_which_it_is_built():
    planned = toy.plan(study("Mannheim", stock="new"))
    [building] = planned.stock
    assert (building.design.archetype, building.year_built) == ("house from 2016", 2027)
    assert building.design.u_value("wall") == approx(0.28, abs=0.005)


def test_a_new_stock_keeps_an_archetype_that_a_column_names_but_not_its_plant():
    design = last_design(study("Mannheim", toy.house(archetype="house 1949-1957"), stock="new"))
    assert design.archetype == "house 1949-1957"
    assert fuel_shares(design, "heating")["gas"] == approx(GERMAN_GAS, abs=0.005)


@pytest.mark.parametrize("how", ["rebuild", "build", "grow", "extend", "stock", "later"])
def test_however_a_german_house_is_built_it_has_the_heating_of_todays_new_houses(how):
    elsewhere = footprints("Mannheim", toy.house("z", box(50, 0, 60, 8), year_built=2027))
    action = {
        "rebuild": {},
        "build": {"footprints": elsewhere},
        "grow": {"use": "house", "homes_a_year": 1},
        "extend": {"storeys_added": 1},
    }.get(how)
    keys = {"stock": "new"} if how == "stock" else {}
    house = toy.house(year_built=2028 if how == "later" else 1955)
    actions = None if action is None else [{"do": how, **action}]
    design = last_design(study("Mannheim", house, actions=actions, **keys), None)
    shares = fuel_shares(design.added.design if design.added else design, "heating")
    assert shares.keys() == {"electricity", "gas", "biomass"}
    assert shares["gas"] == approx(GERMAN_GAS, abs=0.005)


def test_a_standing_house_of_the_same_archetype_keeps_its_surveys_heating():
    design = last_design(study("Mannheim", toy.house(year_built=2024)))
    assert fuel_shares(design, "heating")["gas"] == approx(0.54)


@pytest.mark.parametrize(
    ("town", "fuel", "low", "high"),
    [
        ("Delft", "electricity", 1, 1),  # no gas since 2018
        ("Lyon", "gas", 0, 0),  # RE2020
        ("Leeds", "gas", 0.8, 0.92),  # 8% heat pumps
        ("Atlanta", "electricity", 0.7, 0.9),  # 83% in the South Atlantic
        ("Chicago", "electricity", 0, 0.1),  # 2% heat pumps in the East North Central
    ],
)
def test_new_houses_follow_their_places_statistics(town, fuel, low, high):
    assert low <= round(fuel_shares(rebuilt(town), "heating").get(fuel, 0), 6) <= high


@pytest.mark.parametrize(
    ("town", "use"),
    [*((town, "apartments") for town in ("Delft", "Odense", "Beijing", "Moscow")), ("Chicago", "hospital")],
)
def test_nothing_new_is_on_a_network_that_the_site_lacks(town, use):
    design = rebuilt(town, toy.house(**FLATS | {"use": use}))
    assert "district_heat" not in {*fuel_shares(design, "heating"), *fuel_shares(design, "hot_water")}


@pytest.mark.parametrize(("connected", "share"), [("a", 2800 / 2960), ("b", 20 / 56)])
def test_new_homes_join_a_network_that_the_site_has(connected, share):
    fuels = {id: "District_Heat" if id == connected else "gas" for id in "ab"}
    houses = toy.house(**FLATS, fuel=fuels["a"]), toy.house("b", box(60, 0, 70, 8), fuel=fuels["b"])
    design = rebuilt("Delft", *houses, columns={"heating_fuel": "fuel"})
    assert fuel_shares(design, "heating")["district_heat"] == approx(share, abs=0.005)
    assert "district_heat" in fuel_shares(design, "hot_water")


@pytest.mark.parametrize(
    ("plant", "fuel"), [("heat pump", "electricity"), ("district heat", "district_heat")]
)
def test_hot_water_follows_the_heating_that_an_action_names(plant, fuel):
    design = rebuilt("Leeds", action={"heating": plant})
    for service in ("heating", "hot_water"):
        assert fuel_shares(design, service) == approx({fuel: 1})
    assert fuel_shares(design, "cooking") == approx({"electricity": 1})


def test_a_new_house_meets_todays_code_where_its_archetype_lags_and_a_standing_one_is_as_it_was():
    def u_values(design):
        return [design.parameter(f"{part}_u") for part in ("wall", "roof", "floor", "window")]

    assert u_values(rebuilt("Leeds")) == approx([0.18, 0.15, 0.18, 1.4], abs=0.002)  # Part L 2021
    standing = last_design(study("Leeds", toy.house(year_built=2024), condition="as built"))
    assert u_values(standing) == approx([0.28, 0.16, 0.22, 1.85], abs=0.002)  # TABULA
    assert rebuilt("Leeds", action={"wall_u": 0.3}).u_value("wall") == approx(0.3, abs=0.002)


def test_a_proposed_buildings_basements_are_found_as_a_standing_ones_are():
    proposed = footprints("Delft", toy.house("z", box(50, 0, 60, 8), floors_below_ground=2))
    design = last_design(study("Delft", actions=[{"do": "build", "footprints": proposed}]), "z")
    assert design.parameters.basements == 2


def test_renewed_plant_of_a_standing_building_holds_todays_refrigerant():
    leaks = toy.ledger(toy.study(library="us"), "a").query("stage == 'leak'")
    kg = leaks.pivot_table("quantity", "year", "kgco2e_per_unit", "sum", fill_value=0)
    # R410A is 2,256 and R32 771. A twentieth of the machines is renewed each year.
    old = kg[2256] / (kg[2256] + kg[771])
    assert old[[2020, 2030, 2040, 2069]].tolist() == approx([0.975, 0.475, 0, 0])


def test_the_guess_is_reported_even_where_it_is_one_fuel():
    findings = toy.findings_by_code(study("Delft", actions=[{"do": "rebuild"}]))
    assert "electricity 100%" in findings["new_plant_guessed"].message


def test_a_users_own_survey_holds_for_new_buildings_unless_it_says_otherwise(tmp_path):
    def heating(name, header):
        library = surveyed.library(tmp_path / name, kinds=header + surveyed.KINDS)
        keys = {"library": library, "footprints": footprints("Delft"), "carbon": {"oil": 0.3}}
        return fuel_shares(last_design(toy.study(actions=[{"do": "rebuild"}], **keys)), "heating")

    assert heating("all", "") == approx({"gas": 0.5, "oil": 0.3, "electricity": 0.2})
    assert heating("standing", "standing_only = true\n") == approx({"electricity": 1})


def test_every_country_that_a_library_serves_has_new_homes_without_coal_or_oil():
    root = shipped_folder("archetypes")
    countries = [folder.name for folder in (root / "europe").glob("??")]
    countries += " ".join(read_header(root / "world").serves.values()).split()
    for country in [*countries, "US"]:
        for use in ("house", "apartments"):
            fuels = {
                share.kind.fuel for share in todays_shares("heating", [country], Case(None, use, "", 2027))
            }
            assert fuels - {"district_heat"} and not fuels & {"coal", "oil"}, country


@pytest.mark.parametrize(
    ("storeys", "action"),
    [
        (2, {"do": "rebuild", "storeys": "+300"}),
        (2, {"do": "rebuild", "storeys": "+199"}),
        (2, {"do": "rebuild", "height_m": "+2000"}),
        (2, {"do": "rebuild", "height_m": 900}),  # 300 storeys of 3 m
        (2, {"do": "build", "storeys": "+199"}),
        (190, {"do": "extend", "storeys_added": 11}),
    ],
)
def test_the_limit_on_size_holds_for_the_outcome(storeys, action):
    if action["do"] == "build":
        action = action | {"footprints": toy.footprints(toy.house("z", box(50, 0, 60, 8)))}
    with pytest.raises(InputError, match=r"building [az]: it would have .* 200 storeys and 1,000 m"):
        toy.plan(toy.study(toy.house(storeys=storeys), actions=[action]))


def test_changes_that_add_up_meet_the_same_limit():
    twice = [{"do": "rebuild", "storeys": "+150", "year": year} for year in (2020, 2030)]
    with pytest.raises(InputError, match="302 storeys"):
        toy.plan(toy.study(actions=twice))
    with pytest.raises(InputError, match=r"corrections, a: it would have 300 storeys"):
        toy.plan(toy.study(site={"corrections": {"a": {"height_m": 900}}}))
    at_the_limit = toy.plan(toy.study(actions=[{"do": "rebuild", "storeys": "+198"}]))
    assert toy.states(at_the_limit)[-1].massing.storeys == 200


def test_a_converted_buildings_new_plant_holds_todays_refrigerant():
    actions = [{"do": "convert", "use": "office"}]
    leaks = toy.ledger(toy.study(library="us", actions=actions)).query("stage == 'leak'")
    assert set(leaks["kgco2e_per_unit"]) == {771}


@pytest.mark.parametrize(("columns", "severity"), [({}, "info"), ({"floor_u": "u"}, "warning")])
def test_a_u_value_out_of_reach_is_a_warning_only_if_the_user_gave_it(columns, severity):
    flats = toy.house(**FLATS, year_built=1972, u=5.9)
    findings = toy.findings_by_code(study("Delft", flats, columns=columns))
    assert findings["u_value_not_reached"].severity == severity
