"""Our steel, concrete and timber frames beside those of Hart, D'Amico and Pomponi (2021)."""

import tomllib
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import urbancarbon
from urbancarbon.accounting.carbon.biogenic import displacement_factor
from urbancarbon.shipped import shipped_folder

# Hart's medians are for the UK.
FACTORS = {
    "germany": {"factors": "germany"},
    "nordics": {"factors": "nordics"},
    "switzerland": {"factors": "switzerland"},
    "De Wolf's Europe": {"factors": "germany", "region": {"concrete": "Europe", "steel": "Europe"}},
}


def run(folder: str, factors: dict[str, Any]) -> urbancarbon.Results:
    study = tomllib.loads((shipped_folder("scenarios") / "frames.toml").read_text(encoding="utf-8"))
    study |= {"footprints": shipped_folder("gis_inputs") / "frames.geojson"}
    study["embodied"] |= factors
    return urbancarbon.run(study, out=f"{folder}/out", quiet=True, report=False)


def beside_hart(results: urbancarbon.Results) -> None:
    """His scope: the superstructure, from A1 to C4, over 50 years. Site work and demolition are left out,
    as ours are for the whole building."""
    lines = pd.concat([results.ledger, results.end_of_life.query("horizon_years == 50")])
    lines = lines.query("element == 'structure' and module not in ('D', 'biogenic')")
    area_m2 = results.buildings.set_index(["scenario", "building_id"])["floor_area_m2"]
    per_m2 = (
        lines.pivot_table("kgco2e", ["scenario", "building_id"], "module", "sum")
        .fillna(0)
        .div(area_m2, axis=0)
    )
    mean, structure = per_m2.groupby("scenario").mean(), results.inventory.query("element == 'structure'")
    table = pd.DataFrame(
        {
            "median": per_m2.sum(axis=1).groupby("scenario").median(),
            "A1-A3 %": 100 * mean["A1-A3"] / mean.sum(axis=1),
            "A1-A5 %": 100 * mean[["A1-A3", "A4", "A5"]].sum(axis=1) / mean.sum(axis=1),
            "kg/m2": structure.groupby("scenario")["mass_kg"].sum() / area_m2.groupby("scenario").sum(),
        }
    )
    timber_kg_m2 = structure.query("item in ('clt', 'glulam')")["mass_kg"].sum() / area_m2["Timber"].sum()
    table["displacement"] = displacement_factor(table["median"] - table.at["Timber", "median"], timber_kg_m2)
    print(table.round(2).to_string(), f"\nTimber: {timber_kg_m2:.0f} kg/m²")


def main() -> None:
    with TemporaryDirectory() as folder:
        for label, factors in FACTORS.items():
            print(f"\nBeside Hart, with the factors of {label}")
            beside_hart(run(folder, factors))


if __name__ == "__main__":
    main()
