"""Write the site as it is modelled, for a check and for a run."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from urbancarbon.building.building import Building
from urbancarbon.building.mixes import has_guessed_fuel
from urbancarbon.results.maps import write_site_map
from urbancarbon.results.table_files import float_format
from urbancarbon.site.growth import as_mapped
from urbancarbon.site.massing import Site
from urbancarbon.tables.spreadsheet import write_csv

_WHOLE_NUMBERS = ("year_built", "storeys")


def write_survey(site: Site, stock: Sequence[Building], findings: pd.DataFrame, folder: Path) -> None:
    """Write site.csv and site.gpkg. With no library there is no `stock`, nor archetype or window area."""
    table = site.table.copy()
    ids = [building.id for building in stock]
    table.loc[ids, "archetype"] = [building.design.archetype for building in stock]
    table.loc[ids, "dwellings"] = [building.dwellings for building in stock]
    ratios = pd.Series([building.design.parameters.window_ratio for building in stock], ids, dtype=float)
    table.insert(table.columns.get_loc("roof_area_m2"), "window_area_m2", table["facade_area_m2"] * ratios)
    table["fuel_guessed"] = table.index.isin([each.id for each in stock if has_guessed_fuel(each.design)])
    for name in _WHOLE_NUMBERS:
        table[name] = table[name].round().astype("Int64")
    write_csv(
        pd.DataFrame(table.drop(columns="geometry")).reset_index(), folder / "site.csv", float_format(table)
    )
    distinct = findings.drop_duplicates(["building_id", "code"])
    codes = (distinct["code"].astype(object) + " ").groupby(distinct["building_id"]).sum().str.rstrip()
    write_site_map(as_mapped(table).assign(findings=codes).reset_index(), folder / "site.gpkg")


def guessed_floor_area_share(site: Site) -> dict[str, float]:
    """Compute the shares of the floor area whose height, use, year or shape is a guess."""
    table = site.table.loc[list(site.buildings)]
    guessed = {name: table[f"{name}_guessed"].astype(bool) for name in ("height", "use", "year")}
    if table["shape_guessed"].any():
        guessed["shape"] = table["shape_guessed"].astype(bool)
    guessed["any"] = pd.concat(guessed, axis=1).any(axis=1)
    total_m2 = table["floor_area_m2"].sum() or 1
    return {name: float(table.loc[rows, "floor_area_m2"].sum() / total_m2) for name, rows in guessed.items()}
