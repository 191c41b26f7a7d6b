"""The table of life-cycle module by element that assessors are asked for."""

import pandas as pd

from urbancarbon.accounting import elsewhere
from urbancarbon.accounting.lines import BESIDE_THE_TOTALS, MODULES
from urbancarbon.energy.connection import PV_EXPORTED
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, years
from urbancarbon.reporting.tables.ledger_sums import ELEMENTS, shortest_ledger
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables
from urbancarbon.study.embodied import ModuleTable

LEFT_OUT = (
    "This is no assessment to EN 15978. It leaves out external works, furniture, appliances, the users' "
    "travel, and refrigerant that escapes when plant is scrapped. Biogenic carbon and homes elsewhere are "
    "not in it. D stands beside its total, and holds exported electricity, even where the study's total "
    "counts that. A dash is a module with nothing counted; the notes say which are not covered."
)
IN_TABLE = [module for module in MODULES if module not in BESIDE_THE_TOTALS]
_MOST_SHOWN = 6  # scenarios on the page; the workbook has all


def module_table(results: ResultTables, by_item: pd.DataFrame) -> pd.DataFrame:
    """Sum each module's kgCO2e/m² over the period, with the end of life then, by scenario and element."""
    options = _options(results)
    period = options.period_years or data.horizons(results)[-1]
    keys = ["scenario", "element", "module"]
    on_site = by_item[(by_item["item"] != elsewhere.ITEM) & (by_item["horizon_years"] == period)]
    on_site = on_site.assign(module=on_site["module"].mask(on_site["part"] == PV_EXPORTED, "D"))
    by_year = data.shown_sums(results, shortest_ledger(results), ["year", *keys[1:]], "kgco2e")
    stop_year = results.annual["year"].min() + period
    lines = [on_site, by_year[(by_year["module"] == "D") & (by_year["year"] < stop_year)]]
    if results.has("end_of_life"):
        sums = data.shown_sums(results, "end_of_life", ["horizon_years", *keys[1:]], "kgco2e")
        lines.append(sums[sums["horizon_years"] == period])
    kgco2e = pd.concat(lines).groupby(keys)["kgco2e"].sum().unstack().reindex(columns=[*IN_TABLE, "D"])
    summary = data.shown_rows(results, results.summary)
    summary = summary[summary["horizon_years"] == period].set_index("scenario")
    areas_m2 = summary["floor_area_m2"] * (options.net_share if options.area == "net" else 1)
    tables = []
    for name in data.scenarios(results):
        if areas_m2[name] and name in kgco2e.index:
            table = kgco2e.loc[name].reindex(ELEMENTS).dropna(how="all") / areas_m2[name]
            table.loc["all"] = table.sum(min_count=1)
            table.insert(len(IN_TABLE), "total", table[IN_TABLE].sum(axis=1))
            table = table.rename_axis(index="element", columns=None).reset_index()
            about = {"scenario": name, "period_years": period, f"{options.area}_area_m2": areas_m2[name]}
            tables.append(table.assign(**about, unit="kgCO2e/m2")[[*about, "unit", *table.columns]])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


def module_text_tables(results: ResultTables, table: pd.DataFrame) -> list[TextTable]:
    """Format `module_table` for the page, as one table for each scenario."""
    options, texts = _options(results), []
    net = "gross floor area"
    if options.area == "net":
        net = f"net floor area, taken as {options.net_share:.0%} of the gross"
    for name, rows in list(table.groupby("scenario", sort=False) if len(table) else ())[:_MOST_SHOWN]:
        cells = rows.loc[:, MODULES[0] :].map(lambda value: number(value, 1))
        elements = rows["element"].str.capitalize().replace({"Pv": "PV", "Building": "Whole building"})
        title = f"{name}: kgCO2e/m² over {years(rows['period_years'].iloc[0])}"
        note = f"For each m² of {net} that stands at the end. C1 to C4 include taking it all down then."
        cells = cells.rename(columns={"total": "Total"}).assign(Element=elements)
        texts.append(TextTable(title, cells[["Element", *IN_TABLE, "Total", "D"]], note))
    return texts


def _options(results: ResultTables) -> ModuleTable:
    return ModuleTable(**results.manifest.get("study", {}).get("modules", {}))
