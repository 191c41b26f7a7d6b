"""A masterplan as tables of text: its carbon for each resident, and the sizes of its layouts."""

from collections.abc import Iterator

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, years
from urbancarbon.reporting.residents import IN_THE_TOTAL, is_masterplan, per_resident, sizes
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables


def masterplan_tables(results: ResultTables) -> Iterator[TextTable]:
    """Make the table of tonnes for each resident and year, and that of the layouts."""
    if not is_masterplan(results):
        return
    horizon, parts = data.horizons(results)[-1], per_resident(results)
    parts.insert(len(IN_THE_TOTAL), "Total", parts[IN_THE_TOTAL].sum(axis=1))
    table, note = (
        parts.map(lambda tonnes: number(tonnes, 2)),
        "Of the site alone. Travel stands beside the total.",
    )
    if "travel_low_kgco2e" in (rows := data.weighted_means(results, horizon).loc[parts.index]):
        low, high = (
            (parts["Travel"] * rows[f"travel_{end}_kgco2e"] / rows["travel_kgco2e"]).map(
                lambda t: number(t, 2)
            )
            for end in ("low", "high")
        )
        table["Travel, 95% sure"] = low + " to " + high
    title = f"Tonnes of CO₂e for each resident and year, over {years(horizon)}"
    yield TextTable(title, table.reset_index(names="Scenario"), note)
    if results.has("developments") and len(own := sizes(results)):
        columns = {
            "Homes": own["dwellings"].map(lambda count: number(count, 0)),
            "m² a home": own["home_m2"].map(number),
            "Land taken, ha": (own["land_m2"] / 10_000).map(number),
            "Homes a ha": own["homes_per_ha"].map(number),
            "Plot ratio": (own["floor_area_m2"] / own["land_m2"]).map(lambda ratio: number(ratio, 2)),
            "Street a home, m": (own["street_m"] / own["dwellings"]).map(number),
        }
        note = (
            "The land includes streets, parking and green space. The plot ratio is the floor over that land."
        )
        yield TextTable("The layouts", pd.DataFrame(columns).reset_index(names="Scenario"), note)
