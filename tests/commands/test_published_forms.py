"""Files in the forms in which their publishers give them. Each is invented, and worked by hand."""

from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

from urbancarbon.accounting.factors.files import read_factors
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.epd.declaration import Declaration
from urbancarbon.quantity_takeoff.ifc import read_ifc

CASES = Path(__file__).parents[1] / "cases" / "other"


def test_a_grids_life_cycle_factors_in_grams():
    with pytest.raises(InputError, match="24 rows are not the 8,760"):
        read_factors(CASES / "grid-grams.csv", 0, Findings())
    day = pd.read_csv(CASES / "grid-grams.csv")
    year = pd.concat([day] * 365).assign(**{day.columns[0]: pd.date_range("2023", periods=8760, freq="h")})
    assert read_factors(year, 0, Findings())[0][:2] == approx([0.260, 0.261])


@pytest.mark.parametrize(
    ("header", "value"), [("kg CO2e/MWh", 400), ("CO2 (lb/MWh)", 881.85), ("t/MWh", 0.4)]
)
def test_factors_by_the_mwh(header, value):
    assert read_factors(pd.DataFrame({"year": [2030], header: value}), 0, Findings()) == approx(
        {2030: 0.4}, 1e-4
    )


@pytest.mark.parametrize("name", ["layer-widths-list.ifc", "layer-widths-constituents.ifc"])
def test_layers_whose_widths_are_in_the_quantity_set(name):
    pieces = read_ifc(CASES / name, Findings())
    assert {piece.given_material: piece.volume_m3 for piece in pieces} == approx(
        {"Concrete": 2, "Mineral wool": 1}
    )


def test_an_epd_has_one_end_of_life():
    declaration = Declaration("A board")
    results = [("A1-A3", 9, ""), ("D", -1, "A packaging"), ("C3", 5, "Burning"), ("D", -3, "Burning")]
    for module, kgco2e, scenario in (*results, ("C4", 2, "Landfill")):
        declaration.add("total", module, kgco2e, scenario)
    assert (declaration.gwp, declaration.end_of_life) == (
        {"total": {"A1-A3": 9, "C3": 5, "D": -3}},
        "Burning",
    )
