"""Totals by any column of the footprints."""

from collections.abc import Mapping

import pandas as pd

from urbancarbon.accounting.money.kinds import COSTS
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.library.load import look_up

NONE = "(none)"
_PARTS = ["embodied_kgco2e", "operational_kgco2e", "total_kgco2e"]


def district_names(attributes: pd.DataFrame, name: str, source: str) -> pd.Series:
    """Return each building's district, from the column of that name in any letter case."""
    columns = {str(column): column for column in attributes}
    alike = (each for each in (name, *columns) if each in columns and each.casefold() == name.casefold())
    cells = attributes[look_up(columns, next(alike, name), "column", f"{source}: districts")]
    # A code is read as a fraction where some of its column is blank.
    texts = cells.astype(object).map(
        lambda cell: "" if pd.isna(cell) else f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
    )
    return texts.where(texts != "", NONE)


def districts_table(
    buildings: pd.DataFrame, accounts: Mapping[Case, ScenarioAccount], horizons: tuple[int, ...]
) -> pd.DataFrame:
    """Return the totals of the counted buildings of each district, at each horizon."""
    keys, tables = ["scenario", "future", "district"], []
    groups = buildings[buildings["counted"].astype(bool)].groupby(keys, sort=False)
    sizes = groups[["floor_area_m2", "dwellings", "energy_kwh"]].sum().assign(buildings_counted=groups.size())
    parts = [name for name in (*_PARTS, *COSTS) if f"{name}_{horizons[0]}y" in buildings]
    for position, horizon in enumerate(horizons):
        sums = groups[[f"{part}_{horizon}y" for part in parts]].sum()
        heat = [
            (*case, district, rows[position, 0], rows[position, 1:].max())
            for case, account in accounts.items()
            for district, rows in account.district_heat.items()
        ]
        table = sums.set_axis(parts, axis=1).join(sizes).reset_index()
        table = table.merge(pd.DataFrame(heat, columns=[*keys, "heat_kwh", "peak_heat_kw"]), "left", keys)
        base = table[table["scenario"] == buildings["scenario"].iloc[0]].set_index(keys[1:])["total_kgco2e"]
        base_kgco2e = table.join(base.rename("base"), on=keys[1:])["base"].fillna(0)
        table["change_kgco2e"] = table["total_kgco2e"] - base_kgco2e
        table.insert(len(keys), "horizon_years", horizon)
        tables.append(table)
    return pd.concat(tables, ignore_index=True)
