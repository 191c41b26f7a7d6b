"""Sums over the ledger and the inventory for the report, read a piece at a time."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

import numpy as np
import pandas as pd

from urbancarbon.accounting.lines import BESIDE_THE_TOTALS
from urbancarbon.reporting import data
from urbancarbon.reporting.protocols import RunResults
from urbancarbon.vocabulary import Element

ELEMENTS = (*get_args(Element), "building", "energy")
_ITEM_COLUMNS = ["module", "element", "part", "item"]


class LedgerSums(NamedTuple):
    """The carbon emitted by each horizon, in the scenarios and the future that are shown."""

    by_item: pd.DataFrame  # scenario, horizon_years, module, element, part, item, kgco2e
    by_element: dict[str, pd.DataFrame]  # by scenario: kgCO2e of map units × (horizon_years, element)


def ledger_sums(results: RunResults, unit_of_building: pd.Series | None = None) -> LedgerSums:
    """Sum the ledger by item, and by element for each unit of the map.

    `unit_of_building` numbers, by building id, what each belongs to on the map: itself, or a city's square.
    """
    if unit_of_building is None:
        unit_of_building = pd.Series([], dtype=int)
    names, horizons = data.scenarios(results), data.horizons(results)
    unit_count = unit_of_building.max() + 1 if len(unit_of_building) else 0
    # A span is the years from one horizon to the next.
    kgco2e = np.zeros((len(names), unit_count, len(horizons), len(ELEMENTS)))
    stop_years = results.annual["year"].min() + np.array(horizons)
    keys, item_sums = ["scenario", "span", *_ITEM_COLUMNS], []
    # `spans` is the ledger summed over each span, and so shorter.
    table = "spans" if results.has("spans") else "ledger"
    for piece in data.shown_pieces(results, table, ["year", *_ITEM_COLUMNS, "kgco2e"]):
        lines = piece[~piece["module"].isin(BESIDE_THE_TOTALS)]
        lines = lines.assign(span=np.searchsorted(stop_years, lines["year"], "right"))
        sums = lines.groupby(keys, observed=True)["kgco2e"].sum().reset_index()
        item_sums.append(sums.astype(dict.fromkeys(["scenario", *_ITEM_COLUMNS], str)))
    of_buildings = ["building_id", "year", "module", "element", "kgco2e"]
    for piece in data.shown_pieces(results, table, of_buildings) if unit_count else ():
        lines = piece[~piece["module"].isin(BESIDE_THE_TOTALS)]
        lines = lines.assign(span=np.searchsorted(stop_years, lines["year"], "right"))
        _add_to_units(kgco2e, lines, names, unit_of_building)
    columns = pd.MultiIndex.from_product([horizons, ELEMENTS], names=["horizon_years", "element"])
    by_element = {
        name: pd.DataFrame(by_span.cumsum(axis=1).reshape(unit_count, len(columns)), columns=columns)
        for name, by_span in zip(names, kgco2e, strict=True)
    }
    by_span = pd.concat(item_sums or [pd.DataFrame(columns=[*keys, "kgco2e"])])
    by_span = by_span.groupby(keys, as_index=False)["kgco2e"].sum()
    by_item = pd.concat(
        by_span[by_span["span"] <= span].assign(horizon_years=years) for span, years in enumerate(horizons)
    )
    by_item = by_item.groupby(["scenario", "horizon_years", *_ITEM_COLUMNS], as_index=False)["kgco2e"].sum()
    return LedgerSums(by_item, by_element)


def material_sources(results: RunResults) -> list[tuple[str, str]]:
    """List each material of the inventory with the source of its emission factor."""
    return sorted(
        {
            (item, source)
            for piece in results.pieces("inventory", ["item", "source"], summed=True)
            for item, source in piece.drop_duplicates().itertuples(index=False)
        }
    )


def _add_to_units(
    kgco2e: np.ndarray, lines: pd.DataFrame, names: list[str], unit_of_building: pd.Series
) -> None:
    """Add ledger lines to an array of scenarios × units × spans × elements, if they are on the map."""
    buildings = positions(lines["building_id"], unit_of_building.index)
    cells = (
        positions(lines["scenario"], names),
        unit_of_building.to_numpy()[buildings],
        lines["span"].to_numpy(),
        positions(lines["element"], ELEMENTS),
    )
    amounts = lines["kgco2e"].to_numpy() * (buildings >= 0)
    np.add.at(kgco2e.reshape(-1), np.ravel_multi_index(cells, kgco2e.shape, "clip"), amounts)


def positions(categories: pd.Series, names: Sequence[str] | pd.Index) -> np.ndarray:
    """Where each value of a categorical column stands among `names`; -1 if it is absent."""
    # An index keeps its hash table, which a city would otherwise build again for every piece.
    index = names if isinstance(names, pd.Index) else pd.Index(names)
    return index.get_indexer(categories.cat.categories)[categories.cat.codes]
