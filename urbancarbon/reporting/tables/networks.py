"""Heat networks and their sources as tables of text, for a run and for a heat plan."""

from collections.abc import Iterator

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, share
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables

_KEYS = ["scenario", "future", "network", "year"]
_MOST_ROWS = 20


def network_tables(results: ResultTables) -> Iterator[TextTable]:
    """Make the tables of the networks and of their sources, each in the year in which it sells most."""
    if not results.has("networks") or results.networks.empty:
        return
    sources = data.shown_rows(results, results.network_sources)
    rows = results.networks.merge(sources[_KEYS].drop_duplicates())
    if rows.empty:
        return
    shown = rows.loc[rows["buildings_connected"].nlargest(_MOST_ROWS).index.sort_values()]
    columns = {
        "Network": _labels(shown, results.kind == "run"),
        "Year": shown["year"].astype(str),
        "Buildings": shown["buildings_connected"].map(lambda count: number(count, 0)),
        "Trench, km": (shown["trench_m"] / 1000).map(lambda km: number(km, 1 if km >= 1 else 2)),
        "Sold, MWh": (shown["heat_sold_kwh"] / 1000).map(number),
        "MWh/m": (shown["heat_sold_kwh"] / 1000 / shown["trench_m"]).map(number),
        "Lost": _shares(shown["heat_lost_kwh"] / shown["heat_made_kwh"]),
        "Peak, kW": shown["peak_kw"].map(number),
        "gCO2e/kWh": (1000 * shown["kgco2e_per_kwh"]).map(number),
    }
    note = "Each is shown in the year in which it sells most. Losses are a share of the heat that is made."
    if "money" in results.manifest:
        currency = results.manifest["money"]["currency"]
        columns["Cost"], columns["Tariff"] = (
            shown[f"{name}_per_kwh"].map(lambda price: number(price, 3)) for name in ("cost", "tariff")
        )
        note += f" The operator's cost and a household's tariff, with VAT, are in {currency} for each kWh."
    if results.has("sites"):
        least = results.sites.set_index("network")["break_even_take_up"]
        columns["Least take-up"] = _shares(shown["network"].map(least))
        note += " If fewer of its buildings connect than the least take-up, heat pumps cost society less."
        note += " A dash means that they do anyway." * bool(shown["network"].map(least).isna().any())
    note += f" networks.csv has all {len(rows):,}." * (len(rows) > len(shown))
    yield TextTable("Heat networks", pd.DataFrame(columns), note)
    sources = sources.merge(shown[[*_KEYS, "heat_made_kwh"]], on=_KEYS, suffixes=("", "_in_all")).query(
        "capacity_kw != 0"
    )
    bought_kwh = sources["bought_kwh"].where(sources["bought_kwh"] > 0)
    columns = {
        "Source": _labels(sources, results.kind == "run") + " · " + sources["flow"],
        "Size, kW": sources["capacity_kw"].map(number),
        "Share of the heat": _shares(sources["heat_made_kwh"] / sources["heat_made_kwh_in_all"]),
        "Buys": sources["carrier"].str.replace("_", " "),
        "Heat for a kWh of that": (sources["heat_made_kwh"] / bought_kwh).map(lambda kwh: number(kwh, 2)),
    }
    yield TextTable("Their sources", pd.DataFrame(columns))


def _labels(rows: pd.DataFrame, with_scenario: bool) -> pd.Series:
    return rows["scenario"] + " · " + rows["network"] if with_scenario else rows["network"]


def _shares(fractions: pd.Series) -> pd.Series:
    return fractions.map(lambda fraction: "–" if pd.isna(fraction) else share(fraction))
