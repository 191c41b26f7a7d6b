"""The shipped libraries against their published sources."""

import json
from itertools import pairwise

import pytest

from benchmarks import us_archetypes
from urbancarbon.library.load import load_library, shipped_libraries

# De Wolf (2017), table 5.2: wall U, roof U, window U, SHGC, infiltration, cooling COP
DE_WOLF_ARCHETYPES = {
    "1960s original": (2.53, 1.56, 5.96, 0.86, 0.8, 2.4),
    "1960s retrofitted": (2.53, 0.53, 2.89, 0.76, 0.5, 2.4),
    "1983 code": (0.62, 0.53, 2.89, 0.17, 0.5, 2.4),
    "2010 code": (0.32, 0.40, 2.33, 0.65, 0.3, 2.9),
}
# Table 5.1: kgCO2e/kg and years
DE_WOLF_MATERIALS = {
    "cement block": (0.79, 45),
    "cement mortar": (0.79, 45),
    "concrete block": (0.19, 45),
    "aerated concrete block": (0.48, 45),
    "reinforced concrete": (0.33, 45),
    "reinforced concrete foundation": (0.37, 100),
    "rebar": (2.26, 45),
    "concrete with cement replacement": (0.14, 45),
    "rammed earth": (0.07, 45),
    "fibreglass board": (5.23, 15),
    "xps board": (3.29, 15),
    "cellulose": (0.04, 15),
    "ceramic tile": (1.05, 15),
    "sand base": (0.07, 15),
    "plaster": (0.39, 15),
    "glazing": (12, 15),
    "sandlime brick": (0.22, 15),
}
WALL_FILMS, ROOF_FILMS = 0.17, 0.14


@pytest.fixture(scope="module")
def kuwait():
    """The shipped library `kuwait`."""
    return load_library(["kuwait"])


@pytest.fixture(scope="module")
def us():
    """The shipped library `us`."""
    return load_library(["us"])


@pytest.fixture(scope="module")
def us_kwh_m2(tmp_path_factory):
    """The simulated energy intensities of the `us` archetypes."""
    return us_archetypes.simulate(tmp_path_factory.mktemp("us"))


def u_value(library, films, *constructions, insulated=True):
    """The U-value of constructions in series, with or without their insulation."""
    resistance = films
    for layer in (layer for name in constructions for layer in library.constructions[name].layers):
        resistance += layer.air_gap_m2k_w or 0
        if layer.thickness_m and (insulated or not library.materials[layer.material].insulates):
            conductivity = layer.conductivity_w_mk or library.materials[layer.material].conductivity_w_mk
            resistance += layer.thickness_m / conductivity
    return 1 / resistance


@pytest.mark.parametrize("name", DE_WOLF_ARCHETYPES)
def test_kuwait_layers_give_de_wolfs_u_values(kuwait, name):
    wall_u, roof_u, *others = DE_WOLF_ARCHETYPES[name]
    villa = kuwait.archetypes[name]
    deck, glazing = kuwait.structures[villa.structure].roof_deck, kuwait.glazings[villa.glazing]
    assert villa.wall_u is villa.roof_u is villa.window_u is villa.shgc is None
    assert u_value(kuwait, WALL_FILMS, villa.wall) == pytest.approx(wall_u, rel=0.05)
    assert u_value(kuwait, ROOF_FILMS, villa.roof, deck) == pytest.approx(roof_u, rel=0.05)
    assert [glazing.window_u, glazing.shgc, villa.infiltration_ach, villa.cooling_cop] == others


def test_kuwait_has_de_wolfs_factors(kuwait):
    """The library's other materials serve the usual works, and are not De Wolf's."""
    own = {name: row for name, row in kuwait.materials.items() if "De Wolf (2017) table 5.1" in row.source}
    assert {name: (row.a1a3_kgco2e_kg, row.life_years) for name, row in own.items()} == DE_WOLF_MATERIALS
    assert kuwait.settings.pv.panel_kgco2e_m2 == pytest.approx(250 * 0.672)


@pytest.mark.parametrize("name", shipped_libraries())
def test_every_entry_names_its_source(name):
    library = load_library([name])
    tables = ("materials", "constructions", "glazings", "structures", "schedules", "archetypes")
    entries = [entry for table in tables for entry in getattr(library, table).values()]
    assert all(entry.source for entry in [*entries, *library.settings.carbon.values(), library.settings.pv])


# Plain `europe` and `world` only hold what their parts extend.
@pytest.mark.parametrize("name", [name for name in shipped_libraries() if name not in ("europe", "world")])
def test_each_use_has_one_archetype_for_any_year(name):
    dated = [kind for kind in load_library([name]).archetypes.values() if kind.year_built]
    for use in {kind.use for kind in dated}:
        for year in range(1800, 2100):
            assert sum(kind.use == use and kind.year_built.holds(year) for kind in dated) == 1


def test_us_u_values_can_be_met_with_insulation(us):
    for kind in us.archetypes.values():
        deck = us.structures[kind.structure].roof_deck
        assert len(kind.zones) == 15
        for zone in kind.zones.values():
            assert zone["wall_u"] < u_value(us, WALL_FILMS, kind.wall, insulated=False)
            assert zone["roof_u"] < u_value(us, ROOF_FILMS, kind.roof, deck, insulated=False)


MISSES = {"warehouse post-2004"}
KNOWN_MISS = pytest.mark.xfail(reason="outside the range; docs/validation.md says why", strict=True)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[KNOWN_MISS] * (name in MISSES)) for name in us_archetypes.DOE_KWH_M2]
)
def test_us_site_energy_is_within_a_third_of_does(us_kwh_m2, name):
    ours, theirs = us_kwh_m2.copy(), us_archetypes.doe()
    # DOE's older hotels count most rooms' hot water 19 times over, so they are compared without it.
    for table in (ours, theirs):
        older_hotels = ["hotel pre-1980", "hotel 1980-2004"]
        table.loc[older_hotels, "total"] -= table.loc[older_hotels, "hot_water"]
    assert ours.at[name, "total"] == pytest.approx(theirs.at[name, "total"], rel=1 / 3)


def test_us_houses_use_about_as_much_as_does_apartments(us_kwh_m2):
    """DOE has no house. With twice the envelope for its floor, one may need up to half as much again."""
    for vintage in us_archetypes.VINTAGES:
        flats = us_archetypes.doe().loc[f"apartments {vintage}", "total"]
        assert 2 / 3 < us_kwh_m2.loc[f"house {vintage}", "total"] / flats < 1.5


@pytest.mark.parametrize("use", us_archetypes.BOXES)
def test_a_newer_us_vintage_needs_less_heat(us_kwh_m2, use):
    demands = [us_kwh_m2.loc[f"{use} {vintage}", "heating_demand"] for vintage in us_archetypes.VINTAGES]
    assert all(older > newer > 0 for older, newer in pairwise(demands)), demands


def test_the_restated_doe_totals_match_their_source(shared_data):
    results = json.loads((shared_data / "typology/doe_legacy_idf_results.json").read_text(encoding="utf-8"))
    buildings = {
        "apartments": ("MidriseApartment", 3135),
        "office": ("MediumOffice", 4982),
        "hotel": ("LargeHotel", 11_345),
        "retail": ("RetailStandalone", 2294),
        "school": ("PrimarySchool", 6871),
        "warehouse": ("Warehouse", 4835),
    }
    templates = {"pre-1980": "DOE Ref Pre-1980", "1980-2004": "DOE Ref 1980-2004", "post-2004": "90.1-2007"}
    for weather, zone in zip(us_archetypes.STATIONS, ("2B", "3C", "5A"), strict=True):
        for name, total in us_archetypes.doe(weather)["total"].items():
            use, vintage = name.split()
            building, area_m2 = buildings[use]
            fuels = results[building][templates[vintage]][f"ASHRAE 169-2006-{zone}"]
            gj = sum(sum(end_uses.values()) for fuel, end_uses in fuels.items() if fuel != "Water")
            assert total == pytest.approx(gj / 0.0036 / area_m2, abs=1)
