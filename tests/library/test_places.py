"""Climate zones, Europe's countries, and libraries that extend others."""

import re
from itertools import pairwise

import pytest
from pytest import approx

from benchmarks import europe
from tests import toy
from urbancarbon import InputError
from urbancarbon.climate.stations import load_weather, stations
from urbancarbon.climate.zones import climate_zone, zone_from_hours
from urbancarbon.findings import Findings
from urbancarbon.library.load import load_library
from urbancarbon.vocabulary import USES

BTU = 5.678  # W/(m² K) in a Btu/(h ft² °F)


def weather(name):
    """The weather of a shipped station or a file."""
    return load_weather(name, toy.LIBRARY, Findings())


def test_the_stations_hours_give_their_published_zones_but_in_two_deserts():
    """Those typical years are warmer than the county means by which the standard's map was drawn."""
    zones = {
        station.name: (zone_from_hours(weather(station.name)), station.climate_zone) for station in stations()
    }
    assert {name: zones for name, zones in zones.items() if len(set(zones)) > 1} == {
        "las-vegas": ("2B", "3B"),
        "phoenix": ("1B", "2B"),
    }
    assert climate_zone(weather("phoenix")) == "2B"


def test_the_zones_of_real_files(shared_data):
    zones = {"kuwait-rebuilt": "1B", "boston": "5A", "dubai": "1B", "sao-paulo": "2A"}
    assert {name: climate_zone(weather(shared_data / "weather" / f"{name}.epw")) for name in zones} == zones


@pytest.mark.parametrize(
    ("keys", "wall_btu", "shgc"),
    [
        ({"weather": "miami"}, 0.124, 0.25),
        ({"weather": "chicago"}, 0.064, 0.4),
        ({"weather": "miami", "climate_zone": "7"}, 0.064, 0.45),
    ],
)
def test_us_takes_its_zone_from_the_weather(keys, wall_btu, shgc):
    """The limits of ASHRAE 90.1-2007 for a steel-framed wall."""
    design = (
        toy.plan(toy.study(toy.house(use="office", year_built=2010), library="us", **keys)).stock[0].design
    )
    assert [design.u_value("wall"), design.shgc] == approx([wall_btu * BTU, shgc], rel=0.01)


@pytest.mark.parametrize("country", europe.COUNTRIES)
def test_every_european_archetype_meets_its_u_values(country):
    findings = Findings()
    plan = toy.plan(europe.study_of(country, "chicago", USES), findings)
    assert {building.use for building in plan.stock} == set(USES)
    missed = [finding.message for finding in findings.rows if finding.code == "u_value_not_reached"]
    assert all(re.match(r"\w+_u = 5\.[5-9]", message) for message in missed)  # as in the next test


@pytest.mark.parametrize("country", europe.COUNTRIES)
def test_europes_layers_give_tabulas_u_values(country, shared_data):
    plan = toy.plan(europe.study_of(country, "chicago"))
    for building in plan.stock:
        for part, u in europe.tabula_u(plan.library.archetypes[building.id].source).items():
            # Nothing that could stand conducts as well as Dutch floors of 1970, or Spanish roofs of 1900.
            assert building.design.parameter(f"{part}_u") == approx(u, rel=0.05) or u > 5.5 or not u


def test_newer_british_homes_need_no_more_heat(run):
    rows = run(europe.study_of("GB", "chicago")).buildings
    for _, of_use in rows.groupby("use"):
        heating = of_use["heating_demand_kwh"].tolist()
        assert all(newer <= 1.001 * older for older, newer in pairwise(heating))
        assert heating[-1] < heating[0] / 3


def test_europe_alone_takes_the_nearest_country_and_says_so():
    prague = toy.footprints().set_crs("+proj=tmerc +lat_0=50.1 +lon_0=14.4", allow_override=True)
    study = toy.study(footprints=prague, library="europe")
    assert toy.plan(study).library.name == "europe/CZ"
    assert "europe/CZ" in toy.findings_by_code(study)["library_country"].message


def test_a_library_extends_another_and_an_archetype_its_namesake(tmp_path):
    (tmp_path / "library.toml").write_text('format = 1\nextends = "us"')
    (tmp_path / "archetypes.toml").write_text(
        '[archetypes."office pre-1980"]\nextends = "office pre-1980"\nwall_u = 0.5'
    )
    study = toy.study(toy.house(use="office", year_built=1950), library=tmp_path, weather="miami")
    design = toy.plan(study | {"condition": "as built"}).stock[0].design
    assert [design.u_value("wall"), design.u_value("roof")] == approx([0.5, 0.1 * BTU], rel=0.01)
    assert load_library([tmp_path]).archetypes.keys() == load_library(["us"]).archetypes.keys()


@pytest.mark.parametrize(
    ("library", "archetypes", "message"),
    [
        ('extends = "."', "", "extends itself"),
        ('extends = "uss"', "", "Did you mean 'us'"),
        (
            'extends = "us"',
            '[archetypes.a]\nextends = "b"\n[archetypes.b]\nextends = "a"',
            "no other archetype",
        ),
    ],
)
def test_a_broken_line_of_descent_is_refused(tmp_path, library, archetypes, message):
    (tmp_path / "library.toml").write_text(f"format = 1\n{library}")
    (tmp_path / "archetypes.toml").write_text(archetypes)
    with pytest.raises(InputError, match=message):
        load_library([tmp_path])
