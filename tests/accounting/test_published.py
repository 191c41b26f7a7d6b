"""The published tables and worked examples, to the tolerances that their rounding allows."""

import pandas as pd
import pytest
from pytest import approx

from tests import toy
from urbancarbon.accounting.carbon import benchmarks, biogenic
from urbancarbon.accounting.carbon.metrics import TERMS, entry_terms, metrics
from urbancarbon.accounting.carbon.processes import Handling, MaterialLifeCycle
from urbancarbon.accounting.carbon.rules import Rules, by_year
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.building.quantities import Item
from urbancarbon.library import regional
from urbancarbon.study.embodied import EndOfLife

# De Wolf (2017), table 3.5: 30/40 MPa, 50 MPa, high performance
CONCRETE = {
    "Africa": (0.09, 0.14, 0.14),
    "Asia and Oceania": (0.10, 0.15, 0.15),
    "Brazil": (0.09, 0.13, 0.13),
    "Central America": (0.10, 0.14, 0.14),
    "China": (0.09, 0.14, 0.14),
    "CIS": (0.11, 0.16, 0.16),
    "Europe": (0.09, 0.13, 0.14),
    "India": (0.09, 0.13, 0.13),
    "Middle East": (0.11, 0.16, 0.16),
    "North America": (0.12, 0.17, 0.18),
    "South America": (0.08, 0.12, 0.12),
    "World": (0.09, 0.14, 0.14),
}
# Table 3.6: sections, rebar
STEEL = {
    "Africa": (2.32, 2.86),
    "Asia and Oceania": (2.03, 2.61),
    "China": (4.84, 4.97),
    "CIS": (1.18, 1.47),
    "Europe": (1.42, 1.86),
    "Latin America": (0.73, 0.84),
    "Middle East": (1.26, 2.26),
    "North America": (1.37, 1.98),
    "World": (1.87, 2.37),
}
# Table 3.8: sawn, engineered
TIMBER = {
    "Africa": (-0.06, 0.55),
    "Asia and Oceania": (-0.66, -0.08),
    "Europe": (-0.86, -0.42),
    "Latin America": (-0.93, -0.75),
    "Middle East": (0.03, 0.61),
    "North America": (-0.31, 0.19),
}


@pytest.mark.parametrize("region", CONCRETE)
def test_de_wolfs_concrete(region):
    ours = [regional.concrete(region, share) for share in regional.CEMENT_SHARES.values()]
    assert ours == approx(CONCRETE[region], abs=0.006)


@pytest.mark.parametrize("region", STEEL)
def test_de_wolfs_steel(region):
    assert [regional.steel(region, rebar) for rebar in (False, True)] == approx(STEEL[region], abs=0.04)


@pytest.mark.parametrize("region", TIMBER)
def test_de_wolfs_timber(region):
    ours = [sum(regional.timber(region, engineered)) for engineered in (False, True)]
    assert ours == approx(TIMBER[region], abs=0.025)


def test_a_region_reaches_the_library_and_keeps_uptake_out_of_a1_a3():
    embodied = {
        "region": dict.fromkeys(("concrete", "steel", "timber"), "middle east"),
        "cement_replacement": 0.3,
    }
    materials = toy.plan(toy.study(library="us", embodied=embodied)).library.materials
    factors = [materials[name].a1a3_kgco2e_kg for name in ("concrete", "rebar", "clt", "brick")]
    assert factors == approx(
        [0.107 * 0.7, 2.26, 0.93 + 0.47 + 0.81 + 0.02, 0.237], rel=0.01
    )  # the brick is North America's


def test_deqo():
    table = benchmarks.deqo()
    assert (len(table), table["accepted"].sum()) == (639, 352)
    assert table["kgco2e_m2"].mean() == approx(353, rel=0.004)
    assert table["kgco2e_m2"].std() == approx(194, abs=0.5)
    assert benchmarks.deqo_percentile(850) == approx(95, abs=1)
    bands = [
        benchmarks.band_name(value, benchmarks.BANDS_BY_MATERIAL["timber"])
        for value in (49, 50, 170, 300, 301)
    ]
    assert bands == ["below target", "target", "typical", "typical", "above typical"]


def test_the_clf_quartiles_match_their_source(shared_data):
    table = pd.read_excel(shared_data / "lca" / "clf_wblca_v2_buildings_metadata.xlsx")
    new = table[table["bldg_proj_type"] == "New Construction"]
    like = new[new["lca_phys_scope"] == "BSECF"]
    groups = [
        (benchmarks.CLF_ALL, new["eci_a_to_c_gfa"]),
        (benchmarks.CLF_SAME_SCOPE, like["eci_a_to_c_cfa"]),
    ]
    for use, name in {
        "office": "Office",
        "apartments": "Resid",
        "school": "Educ",
        "warehouse": "Ware",
    }.items():
        groups.append(
            (
                benchmarks.CLF_BY_USE[use],
                like.loc[like["bldg_prim_use"].str.startswith(name), "eci_a_to_c_cfa"],
            )
        )
    for ours, theirs in groups:
        assert ours == approx(theirs.quantile([0.25, 0.5, 0.75]).tolist(), abs=0.5)


def test_the_toy_house_is_placed_on_each_scope(run):
    row = run(toy.study(library=toy.WHOLE_LIFE)).benchmarks.iloc[0]
    assert [row["structure_kg_m2"], row["structure_kgco2e_m2"]] == approx([990, 99], rel=1e-5)
    assert (row["band_by_use"], row["band_by_storeys"], row["clf_quartile"]) == ("target", "target", 1)
    # kg and kgCO2e, each times its lives in 60 years: concrete, brick and steel 1, foam 2, glass 3, plaster 4
    kg = 158_400 + 80_800 + 624 + 2 * 289.8 + 3 * 1080 + 4 * 1620
    made = 15_840 + 16_160 + 1248 + 2 * 869.4 + 3 * 1620 + 4 * 648
    assert row["clf_scope_kgco2e_m2"] == approx((made + 0.05 * kg) / 160, rel=1e-5)


def test_harts_timber_arithmetic():
    assert biogenic.timber_kgco2(79.9) * 12 / 44 == approx(35.2, abs=0.05)
    assert biogenic.kept_in_landfill_kgco2(biogenic.timber_kgco2(79.9)) == approx(118, abs=0.5)
    assert [biogenic.displacement_factor(other - 119, 79.9) for other in (185, 228)] == approx(
        [0.51, 0.85], abs=0.01
    )


def test_the_worked_example_of_reschs_metrics():
    lines = [(400, 0.12, 50, 0.1, 60), (100, 0.4, 300, 0.1, 60), (20, 3, 800, 0.1, 30)]
    lines += [(10, 2, 500, 0.1, 25), (2, 30, 2000, 0.05, 15)]
    years, rows = range(2014, 2074), []
    vectors = [by_year({2014: 1, 2074: end}, years) for end in (0.5, 0.1)]
    for kg, factor, km, kgco2e_tkm, life in lines:
        handling = Handling(km, kgco2e_tkm, 0, 0, 0, 0, 0, 0, EndOfLife(landfill=1), None)
        item = Item("", "", "it", "piece", kg, kg * factor, life, "", None)
        terms = entry_terms(
            InventoryEntry(item, years, years[:1], "A1-A3"),
            Rules(years, {"it": MaterialLifeCycle(handling)}, False, 2074, *vectors, {}, None),
        )
        rows.append({"all": 1, "mass_kg": kg, "past": False, **dict(zip(TERMS, terms, strict=True))})
    expected = {"Q": 532, "F": 0.428571, "D": 140.9774, "T": 9.73333e-5, "L_F": 1.175439, "L_DT": 0.397260}
    expected |= {"L": 1.151296, "w_F": 0.748134, "w_DT": 0.542241}
    expected |= {"a1a3_kgco2e": 228, "a4_kgco2e": 7.3, "b4m_kgco2e": 200.5, "b4t_kgco2e": 1.5725}
    assert metrics([pd.DataFrame(rows)], ["all"]).loc[0, list(expected)].to_dict() == approx(
        expected, rel=2e-6
    )
