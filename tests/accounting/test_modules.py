"""Every module by hand, on the house of test_by_hand.

Each kg travels 100 km by road and 1,000 by sea, for 0.02 kgCO2e. Its end costs 0.005 to haul, 0.005 to crush
the one half and 0.02 to landfill the other: 0.03. A tenth more is delivered, and wasted.
"""

import math

import pandas as pd
import pytest
from pytest import approx

from tests import toy
from tests.accounting.test_by_hand import BY_HAND, RENEWALS, UPFRONT

MASS_KG = sum(kg for kg, _, _ in BY_HAND.values())
RENEWED_KG = sum(kg * len(years) for kg, _, years in BY_HAND.values())
CONCRETE_KG = 3 * 38_400 + 19_200 + 24_000


def study(*houses, **keys):
    """The toy study as a new building, on the library that has transport, waste and the end of life."""
    return toy.study(*houses, **{"library": toy.WHOLE_LIFE, "stock": "new"} | keys)


def overriding(name, **cells):
    """An `[embodied]` table that changes some cells of one material."""
    return {"materials": pd.DataFrame([{"name": name, "unit": "kg", **cells}])}


def test_each_module_of_a_new_house(run):
    house = toy.house(site=40, down=10, plant=30, low=0, high=50)
    columns = {"site_work_kgco2e_m2": "site", "demolition_kgco2e_m2": "down"}
    columns |= {"heating_setpoint_c": "low", "cooling_setpoint_c": "high"}
    results = run(study(house, columns=columns, weather="miami"))
    by_module = results.ledger.query("module != 'B6'").groupby("module")["kgco2e"].sum()
    assert by_module.to_dict() == approx(
        {
            "A1-A3": UPFRONT,
            "A4": 0.02 * MASS_KG,
            "A5": 0.1 * (UPFRONT + 0.05 * MASS_KG) + 0.002 * CONCRETE_KG + 40 * 160,
            "B4": 1.1 * (RENEWALS + 0.05 * RENEWED_KG),
        },
        rel=1e-5,
    )
    at_the_end = results.end_of_life.query("horizon_years == 50").groupby("module")["kgco2e"].sum()
    expected = {"C1": 1600, "C2": 0.005 * MASS_KG, "C3": 0.005 * MASS_KG, "C4": 0.02 * MASS_KG}
    assert at_the_end.to_dict() == approx(expected, rel=1e-5)
    assert results.summary["end_of_life_kgco2e"].tolist() == approx([1600 + 0.03 * MASS_KG] * 3, rel=1e-5)
    assert results.summary["embodied_kgco2e"][2] == approx(by_module.sum())
    assert [results.manifest["coverage"][name] for name in ("A5", "C1", "building services")] == [
        *("covered", "covered", "not covered")
    ]


def test_a_library_with_only_a1_a3_says_so(run):
    results = run(toy.study(stock="new"))
    assert all(results.manifest["coverage"][name] == "not covered" for name in ("A4", "A5", "B1", "C2", "D"))
    assert (
        results.summary[["end_of_life_kgco2e", "module_d_kgco2e", "embodied_energy_mj"]].isna().all(axis=None)
    )
    assert results.benchmarks["clf_quartile"].isna().all()


def test_services_are_counted_by_floor_area_and_renewed():
    lines = toy.embodied(study(toy.house(plant=30), columns={"services_kgco2e_m2": "plant"}), "a")
    made = lines.query("element == 'services' and stage == 'production'").set_index("year")["kgco2e"]
    assert made.to_dict() == approx({2020: 4800, 2045: 4800}, rel=1e-5)


def test_refrigerant_leaks_follow_the_cooling_peak(run):
    results = run(study())
    leaks = results.ledger.query("item == 'refrigerant'")
    assert leaks["kgco2e"].tolist() == approx(
        [results.buildings["peak_cooling_kw"][0] * 0.01 * 2000] * 50, rel=1e-5
    )


def test_concrete_carbonates_with_the_root_of_time():
    lines = toy.embodied(study(embodied=overriding("concrete", cement_share=0.1)), "a")
    slab = lines.query("module == 'B1' and part == 'slab'")["kgco2e"].cumsum().tolist()
    depth_m = 0.0046 * math.sqrt(49)
    assert slab[48] == approx(-2 * depth_m * 80 * 2400 * 0.1 * 0.49 * 0.4, rel=1e-5)
    assert slab[0] == approx(slab[48] / 7)


@pytest.mark.parametrize("year", [2020, 2031])
def test_what_an_action_tears_out_is_disposed_of(year):
    actions = [{"do": "retrofit", "year": year, "glazing": "triple"}]
    lines = toy.embodied(study(toy.house(year_built=2015), stock="existing", actions=actions))
    works = lines.query("module == 'B5'")
    assert set(works["year"]) == {year}
    assert works.set_index("stage")["kgco2e"].to_dict() == approx(
        {"disposal": 1080 * 0.03, "production": 1620 * 1.5, "transport": 1620 * 0.02, "waste": 162 * 1.55},
        rel=1e-5,
    )


def test_works_before_the_start_are_past():
    actions = [{"do": "retrofit", "year": 2018, "glazing": "triple"}]
    lines = toy.embodied(study(stock="existing", actions=actions)).query("item == 'glass'")
    assert set(zip(lines["year"], lines["module"], strict=True)) == {(2038, "B4"), (2058, "B4")}


def test_a_study_sets_the_end_of_life_and_the_distances():
    embodied = {
        "end_of_life": {"glass": {"reused": 0.25, "burnt": 0.75}},
        "transport_km": {"glass": {"road": 500}},
    }
    lines = toy.embodied(study(embodied=embodied), "a").query("item == 'glass' and year == 2040")
    kgco2e = lines.set_index(["module", "stage"])["kgco2e"]
    assert kgco2e["B4", "transport"] == approx(1080 * 0.05, rel=1e-5)
    assert kgco2e["B4", "disposal"] == approx(1080 * (0.005 + 0.75), rel=1e-5)
    assert kgco2e["D", "reuse"] == approx(-1080 * 0.25 * 1.5, rel=1e-5)


def test_fractional_renewals_and_technology():
    embodied = {"renewals": "fractional", "study_period_years": 60, "production_technology": {2080: 0.5}}
    lines = toy.embodied(study(embodied=embodied, horizons=[60]), "a").query("stage == 'production'")
    plaster = lines.query("item == 'plaster'").set_index("year")["kgco2e"]
    assert plaster.to_dict() == approx({2020: 648, 2035: 567, 2050: 486, 2065: 405}, rel=1e-5)
    embodied = {"renewals": "fractional"}  # over 50 years, half of the glass of 2060 is used
    glass = toy.embodied(study(embodied=embodied), "a").query("item == 'glass' and stage == 'production'")
    assert glass["quantity"].tolist() == approx([1080, 1080, 540], rel=1e-5)


def test_embodied_energy_is_summed_where_every_material_has_it(run):
    names = ["brick", "concrete", "foam", "plaster", "glass", "steel"]
    materials = pd.DataFrame({"name": names, "unit": "kg", "energy_mj": 2})
    summary = run(study(embodied={"materials": materials})).summary
    assert summary["embodied_energy_mj"].tolist() == approx(
        [2 * MASS_KG] * 2 + [2 * (MASS_KG + RENEWED_KG)], rel=1e-5
    )
    assert run(study(embodied={"materials": materials[1:]})).summary["embodied_energy_mj"].isna().all()
