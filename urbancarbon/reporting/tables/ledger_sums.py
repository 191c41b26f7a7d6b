"""Sums over the ledger and the inventory for the report."""

from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from urbancarbon.accounting.lines import BESIDE_THE_TOTALS
from urbancarbon.reporting import data
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import Element

ELEMENTS = (*get_args(Element), "network", "site", "building", "energy")
_ITEM_COLUMNS = ["module", "element", "part", "item"]


def shortest_ledger(results: ResultTables) -> str:
    """Name the shortest table that has the ledger's carbon up to each horizon."""
    return "spans" if results.has("spans") else "ledger"


def carbon_by_item(results: ResultTables) -> pd.DataFrame:
    """Sum the shown scenarios' `kgco2e` up to each horizon, by module, element, part and item."""
    sums = data.shown_sums(results, shortest_ledger(results), ["year", *_ITEM_COLUMNS], "kgco2e")
    sums = sums[~sums["module"].isin(BESIDE_THE_TOTALS)]
    by_horizon = pd.concat(
        sums[sums["year"] <= last_year].assign(horizon_years=horizon)
        for horizon, last_year in zip(data.horizons(results), data.horizon_years(results), strict=True)
    )
    return by_horizon.groupby(["scenario", "horizon_years", *_ITEM_COLUMNS])["kgco2e"].sum().reset_index()


def carbon_by_element(results: ResultTables, unit_of_building: pd.Series) -> np.ndarray:
    """Sum the carbon up to each horizon, as an array of shown scenarios × map units × horizons × elements.

    `unit_of_building` numbers, by building id, what each belongs to on the map: itself, or a city's square.
    """
    names, last_years = data.scenarios(results), data.horizon_years(results)
    kgco2e = np.zeros((len(names), unit_of_building.max() + 1, len(last_years), len(ELEMENTS)))
    columns = ["building_id", "year", "module", "element", "kgco2e"]
    for piece in data.shown_pieces(results, shortest_ledger(results), columns):
        buildings = positions(piece["building_id"], unit_of_building.index)
        cells = (
            positions(piece["scenario"], names),
            unit_of_building.to_numpy()[buildings],
            np.searchsorted(last_years, piece["year"]),
            positions(piece["element"], ELEMENTS),
        )
        is_counted = (buildings >= 0) & ~piece["module"].isin(BESIDE_THE_TOTALS).to_numpy()
        numbers = np.ravel_multi_index(cells, kgco2e.shape, "clip")
        np.add.at(kgco2e.reshape(-1), numbers[is_counted], piece["kgco2e"].to_numpy()[is_counted])
    return kgco2e.cumsum(axis=2)


def material_sources(results: ResultTables) -> list[tuple[str, str]]:
    """List each material of the inventory with the source of its emission factor."""
    pieces = results.pieces("inventory", ["item", "source"], summed=True)
    return sorted({tuple(pair) for piece in pieces for pair in piece.drop_duplicates().to_numpy()})


def positions(categories: pd.Series, names: Sequence[str] | pd.Index) -> np.ndarray:
    """Find where each value of a categorical column stands among `names`; -1 if it is absent."""
    # An index keeps its hash table, which a city would otherwise build again for every piece.
    index = names if isinstance(names, pd.Index) else pd.Index(names)
    return index.get_indexer(categories.cat.categories)[categories.cat.codes]
