import pandas as pd
import pytest
from pytest import approx

import urbancarbon

REVIT = """\
"Multi-Category Material Takeoff"\t""\t""\t""
"Category"\t"Level"\t"Material: Name"\t"Material: Volume"
""\t""\t""\t""
"Structural Columns"\t""\t""\t""
"Structural Columns"\t"Level 1"\t"Concrete, Cast-in-Place gray"\t"27.00 CF"
"Structural Columns"\t"Level 2"\t"Concrete, Cast-in-Place gray"\t"1 CY"
"Structural Columns: 2"\t""\t""\t"54.00 CF"
"Walls"\t"Level 1"\t"Air Space"\t"5.00 CF"
"Walls"\t"Level 1"\t"Unobtainium"\t"18.00 CF"
""\t""\t""\t"23.00 CF"
"Grand total: 4"\t""\t""\t"77.00 CF"
"""
CUBIC_YARD_M3 = 0.764554858


def test_revits_export_counts_no_total_no_air_and_nothing_unmapped_as_zero(takeoff, tmp_path):
    (tmp_path / "revit.txt").write_text(REVIT, encoding="utf-16")
    result = takeoff(tmp_path / "revit.txt")
    rows = result.quantities
    assert rows["volume_m3"].tolist() == approx([CUBIC_YARD_M3, CUBIC_YARD_M3, CUBIC_YARD_M3 * 2 / 3])
    assert rows["mass_kg"].tolist() == approx([CUBIC_YARD_M3 * 2400] * 2 + [float("nan")], nan_ok=True)
    assert rows[["element", "level"]].iloc[1].tolist() == ["structure", "Level 2"]
    assert result.missing[["given_material", "share_of_volume"]].iloc[0].tolist() == [
        "Unobtainium",
        approx(0.25),
    ]
    assert "schedule_total_differs" not in set(result.findings["code"])
    assert "at least" in (result.folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("text", "mass_kg"),
    [
        ("Type;Material;Volume (m³)\nBeam;Concrete;1,5\nSubtotal;;1,5", 3600),
        ("type,material,area,width\nwall,concrete,10 m²,200 mm", 4800),
        ("type,material,area,width\nwall,concrete,100 SF,1' - 6\"", 150 * 0.3048**3 * 2400),
        ("item,material,quantity,unit\nbeams,steel,2.5,t\nslab,concrete,1,m3", 4900),
        ("type,material,weight_lb\nbeam,steel,1000", 453.59237),
        ("type,material,volume_m3\nwall,Metal Stud Layer,1", 0.02 * 7850),
    ],
)
def test_a_form_of_schedule(takeoff, text, mass_kg):
    assert takeoff(text).quantities["mass_kg"].sum() == approx(mass_kg)


def test_one_column_through_the_three_stages_by_hand(takeoff, tmp_path):
    """2 m³, 8 m long and 0.5 m square, with its top 3 m up; in a workbook, under a title."""
    pd.DataFrame(
        {"Type": ["Column"], "Level": "Ground", "Material": "concrete", "Volume (m3)": 2, "Length (m)": 8}
    ).to_excel(tmp_path / "s.xlsx", index=False, startrow=1)
    (tmp_path / "rates.toml").write_text("[transport]\ndistance_km = 100\ncentres = 1")
    amounts = (
        takeoff(tmp_path / "s.xlsx", rates=tmp_path / "rates.toml")
        .ledger.groupby(["task", "material"])["quantity"]
        .sum()
    )
    lift_h = (2 * 105 / 309.6 + 2 * 3 / 58.48 + 3.5) / 60
    assert amounts["product"].to_dict() == approx({"concrete": 4800, "rebar": 400})
    assert amounts["formwork", "plywood"] == approx(16 * 0.018 * 480 / 4)
    assert amounts["loaded trip", "concrete"] == approx((4800 + amounts["waste", "concrete"]) / 1000 * 25)
    assert amounts["empty return", "rebar"] == approx((400 + amounts["waste", "rebar"]) / 1000 * 100 * 0.66)
    assert (
        amounts["lifting"].to_dict()
        == amounts["distribution centres"].to_dict()
        == approx({"rebar": lift_h, "plywood": lift_h})
    )
    assert amounts["pumping", "concrete"] == approx(2 / 8.65)


def test_a_corrected_mapping_is_used_and_never_lost(takeoff, tmp_path):
    text, out = "type,material,volume_m3\nwall,Sandwich,1", tmp_path / "out"
    assert takeoff(text, out=out).summary["total_kgco2e"].isna().all()
    (out / "mapping.csv").write_text("name,material,share\nsandwich,Brick,0.5\nsandwich,eps,0.25")
    for _ in range(2):
        assert takeoff(text, out=out).quantities["mass_kg"].tolist() == approx([960, 4])
    takeoff(text, out=out, mapping=pd.DataFrame({"name": ["Sandwich"], "material": "ignore"}))
    assert "eps" in (out / "mapping-before.csv").read_text()
    (out / "mapping.csv").write_text("name,material\nSandwich,brik")
    with pytest.raises(urbancarbon.InputError, match=r"row 2: unknown material 'brik'. Did you mean 'brick'"):
        takeoff(text, out=out)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "type,material,volume\nbeam,steel,2 firkins",
            "row 2, column 'volume': 'firkins' is no unit of volume",
        ),
        ("type,material,volume\nbeam,steel,2 m2", "'m2' is no unit of volume"),
        ("type,material,volume\nbeam,steel,2", "2 has no unit"),
        ("type,material,volume_m3\nbeam,steel,-2", "can't be negative"),
        ("type,material\nbeam,steel", "no column is called Volume"),
        ("type,material,volume_m3\nTotal,,2", "no rows of elements"),
    ],
)
def test_a_fault_is_named(takeoff, text, message):
    with pytest.raises(urbancarbon.InputError, match=message):
        takeoff(text)


def test_a_real_wall_schedule(takeoff, shared_data):
    result = takeoff(shared_data / "ifc" / "revit_Wall_Schedule.csv")
    assert len(result.quantities) == 333
    assert result.quantities["area_m2"].sum() / 0.3048**2 == approx(211_641)
    assert result.missing.groupby("status")["rows"].sum().to_dict() == {"no volume": 82, "unmapped": 251}


def test_a_library_without_distances_has_the_usual_hauls_and_waste(takeoff):
    ledger = takeoff("Material,Mass (kg)\nrebar,1000\n", library="kuwait").ledger
    amounts = ledger.groupby("task")["quantity"].sum()
    # In `us`, 3% of a metal is wasted, and it travels 1,000 km.
    assert amounts[["waste", "loaded trip"]].tolist() == approx([30, 1.03 * 1000])
