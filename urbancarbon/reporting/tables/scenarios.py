"""The tables that weigh choices, as text. The page and the terminal show the same ones."""

from collections.abc import Iterator

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import chance, number, signed, years
from urbancarbon.reporting.ranking import verdicts
from urbancarbon.reporting.tables.networks import network_tables
from urbancarbon.reporting.tables.policies import policy_tables
from urbancarbon.reporting.tables.summary import TextTable, scenario_labels
from urbancarbon.reporting.text.other_futures import describe_futures
from urbancarbon.reporting.text.phrases import how_sure
from urbancarbon.reporting.text.targets import targets
from urbancarbon.reporting.text.unlike_scenarios import trades
from urbancarbon.results.tables import ResultTables

_MOST_ROWS = 20


def decision_tables(results: ResultTables) -> list[TextTable]:
    """Make the tables that the study calls for: futures, sizes, costs, budget, sweeps, caps, districts."""
    if not len(data.counted_buildings(results)):
        return []
    makers = (
        _futures_table,
        _apart_table,
        _sizes_table,
        _costs_table,
        network_tables,
        _targets_table,
        policy_tables,
        _budget_table,
        _sweeps_table,
        _caps_table,
        _districts_table,
    )
    return [table for make in makers for table in make(results)]


def _summary_at_longest_horizon(results: ResultTables) -> tuple[pd.DataFrame, str]:
    """Return the shown scenarios' summary rows at the longest horizon, and that horizon in words."""
    horizon, summary = data.horizons(results)[-1], data.in_shown_scenarios(results, results.summary)
    return summary[summary["horizon_years"] == horizon], years(horizon)


def _row_labels(rows: pd.DataFrame) -> pd.Series:
    return scenario_labels(rows) + (" · " + rows["future"] if rows["future"].nunique() > 1 else "")


def _futures_table(results: ResultTables) -> Iterator[TextTable]:
    summary = data.in_shown_scenarios(results, results.summary)
    if summary["future"].nunique() == 1:
        return
    table: dict[str, list[str]] = {"Scenario": []}
    found = verdicts(results)
    for horizon in data.horizons(results):
        rows = summary[summary["horizon_years"] == horizon]
        table["Scenario"] += [f"{name} · {years(horizon)}" for name in scenario_labels(rows).unique()]
        for future, of_future in rows.groupby("future", sort=False):
            total, baseline = of_future["total_kgco2e"], of_future["total_kgco2e"].iloc[0]
            winners = found[horizon].by_future[str(future)].winners if len(total) > 1 else []
            table.setdefault(f"{future}, tCO2e", []).extend(
                "● " * (name in winners)
                + number(kg / 1000)
                + (f" ({signed(100 * (kg - baseline) / abs(baseline), 1)}%)" if position and baseline else "")
                for position, (name, kg) in enumerate(zip(of_future["scenario"], total, strict=True))
            )
    longest = found[data.horizons(results)[-1]]
    note = f"{describe_futures(longest)} ● marks a clear lowest." if len(longest.overall.alike) > 1 else ""
    yield TextTable("The futures compared", pd.DataFrame(table), note)


def _apart_table(results: ResultTables) -> Iterator[TextTable]:
    rows, span = _summary_at_longest_horizon(results)
    if (rows := rows[~rows["like_for_like"]]).empty:
        return
    traded = trades(results, verdicts(results)[data.horizons(results)[-1]])
    table = {
        "Scenario": _row_labels(rows.drop(columns="like_for_like")),
        "Loses": [traded[name].loses for name in rows["scenario"]],
        "Gains": [traded[name].gains or "–" for name in rows["scenario"]],
        "Against baseline, tCO2e": (rows["change_kgco2e"] / 1000).map(signed),
    }
    note = (
        "Nothing is charged for providing elsewhere what these lose, so their totals are too low to compare."
    )
    yield TextTable(f"Shown apart, and not ranked, after {span}", pd.DataFrame(table), note)


def _targets_table(results: ResultTables) -> Iterator[TextTable]:
    columns = []
    for target, judged in targets(results):
        rows = judged.reset_index()
        odds = rows.get("probability_met", pd.Series(float("nan"), rows.index))
        cells = (-rows["reached_percent"]).map(signed) + rows["met"].map({True: "%, met", False: "%, missed"})
        cells += odds.where(rows["met"], 1 - odds).map(how_sure)
        title = f"−{target['cut_percent']:g}% by {target['year']}, {target['of']}"
        title += ", direct" * (target.get("basis") == "direct")
        columns.append(cells.set_axis(_row_labels(rows)).rename(title))
    if columns:
        note = (
            "The site's own emissions in that year, against the baseline's in the first year, unless the "
            "target gives a base."
        )
        yield TextTable("The targets", pd.concat(columns, axis=1).rename_axis("Scenario").reset_index(), note)


def _sizes_table(results: ResultTables) -> Iterator[TextTable]:
    rows, span = _summary_at_longest_horizon(results)
    if "dwellings" not in rows:
        return
    sizes = data.in_shown_scenarios(results, results.annual).groupby("year")[["floor_area_m2", "dwellings"]]
    if (sizes.std().fillna(0) < 1e-3).all(axis=None):
        return
    table = {
        "Scenario": _row_labels(rows),
        "Dwellings": rows["dwellings"].map(lambda count: number(count, 0)),
        "Floor, m²": rows["floor_area_m2"].map(number),
        "kgCO2e a dwelling-year": rows["kgco2e_per_dwelling_year"].map(number),
        "kgCO2e a m²-year": rows["kgco2e_per_m2_year"].map(lambda kg: number(kg, 1)),
    }
    note = (
        "The scenarios house different numbers, so their totals alone would punish building more. All uses' "
        "carbon is in these ratios."
    )
    if rows["dwellings"].nunique() == 1:
        note = (
            "The scenarios differ in their floor, or in when they build. All uses' carbon is in these ratios."
        )
    if data.has_homes_elsewhere(results):
        table["Charged for homes elsewhere, tCO2e"] = (rows["elsewhere_kgco2e"] / 1000).map(number)
        note = (
            "Each total includes the charge for homes elsewhere, and so houses the same number. The ratios "
            "are of the site alone."
        )
    yield TextTable(f"For their size, over {span}", pd.DataFrame(table), note)


def _costs_table(results: ResultTables) -> Iterator[TextTable]:
    if "money" not in results.manifest:
        return
    currency, rate = results.manifest["money"]["currency"], results.manifest["money"]["discount_rate"]
    summary = data.in_shown_scenarios(results, results.summary)
    # The first year alone says little of a cost for each tonne, and several futures make rows enough.
    horizons = data.horizons(results)[-1 if summary["future"].nunique() > 1 else -2 :]
    rows = summary[summary["horizon_years"].isin(horizons)].sort_values("horizon_years", kind="stable")
    scale, unit = (1e6, "millions") if rows["present_value"].max() > 1e8 else (1e3, "thousands")
    table = {
        "Scenario": _row_labels(rows)
        + (" · " + rows["horizon_years"].map(years) if len(horizons) > 1 else ""),
        "Capital": (rows["capital_cost"] / scale).map(number),
        "Energy": (rows["energy_cost"] / scale).map(number),
    }
    for payer, column, _ in data.cost_accounts(rows):
        change = (rows[f"change_{column}"] / scale).map(signed)
        if f"change_{column}_low" in rows:
            low, high = ((rows[f"change_{column}_{end}"] / scale).map(signed) for end in ("low", "high"))
            change += (" (" + low + " to " + high + ")").where(low != high, "")
        table[f"To {payer}"] = change
    per_tonne, to_whom = data.cost_per_tonne(rows)
    table[f"{currency} a tonne, to {to_whom}"] = rows[per_tonne].map(number)
    span = f" over {years(horizons[0])}" if len(horizons) == 1 else ""
    note = (
        "Capital and energy are as paid, and not discounted. What each payer bears is a present value "
        f"against the baseline, discounted at {100 * rate:g}% a year. A tonne's cost puts no value on the "
        "carbon; below zero, it saves money too."
    )
    if (results.findings["code"] == "example_prices").any():
        note += " SOME PRICES ARE SHIPPED EXAMPLES: give your own before you quote these."
    yield TextTable(f"Costs{span}, in {unit} of {currency}", pd.DataFrame(table), note)


def _budget_table(results: ResultTables) -> Iterator[TextTable]:
    rows, span = _summary_at_longest_horizon(results)
    if "budget_crossed_year" in rows:
        crossed = rows["budget_crossed_year"]
        crossed = crossed.map(lambda year: f"not in {span}" if pd.isna(year) else f"{year:.0f}")
        table = {"Scenario": _row_labels(rows), "Exceeded in": crossed}
        if "probability_within_budget" in rows:
            table["Chance of staying within it"] = rows["probability_within_budget"].map(chance)
        budget_tco2e = results.manifest["study"]["carbon"]["budget_tco2e"]
        yield TextTable(f"The budget of {budget_tco2e:,.0f} tCO2e, for the site", pd.DataFrame(table))


def _sweeps_table(results: ResultTables) -> Iterator[TextTable]:
    if results.has("sweeps"):
        rows = results.sweeps[results.sweeps["best"]].sort_values(["sweep", "horizon_years"], kind="stable")
        table = {
            "Point": _row_labels(rows),
            "Years": rows["horizon_years"].astype(str),
            "Against baseline, tCO2e": (rows["change_kgco2e"] / 1000).map(signed),
        }
        note = "A point that loses floor of some use is never the best. sweeps.csv has them all."
        if not set(results.sweeps["scenario"]) <= set(data.scenarios(results)):
            note = f"The rest of the report shows a sweep by its best point at the longest horizon. {note}"
        yield TextTable("The lowest point of each sweep", pd.DataFrame(table), note)


def _districts_table(results: ResultTables) -> Iterator[TextTable]:
    if not results.has("districts"):
        return
    names, horizon = data.scenarios(results), data.horizons(results)[-1]
    rows = data.shown_rows(results, results.districts[results.districts["horizon_years"] == horizon])
    kgco2e = rows.pivot(index="district", columns="scenario", values="total_kgco2e").reindex(columns=names)
    largest = (kgco2e / 1000).sort_values(names[0], ascending=False).head(_MOST_ROWS).map(number)
    is_cut = len(largest) < len(kgco2e)
    note = f"The largest {len(largest)} of {len(kgco2e):,}. districts.csv has them all." if is_cut else ""
    title = f"By {results.manifest['study']['districts']}: tCO2e after {years(horizon)}"
    yield TextTable(title, largest.rename_axis("District").reset_index(allow_duplicates=True), note)


def _caps_table(results: ResultTables) -> Iterator[TextTable]:
    if not results.has("compliance"):
        return
    every = data.shown_rows(results, results.compliance)
    if "limit_kgco2e_m2_year" in every:
        judged = every.dropna(subset="limit_kgco2e_m2_year")
        groups = judged.groupby(judged["scenario"] + " · " + judged["standard"], sort=False)
        kgco2e_m2_year = groups["whole_life_kgco2e_m2_year"].mean()
        means = {
            "New buildings": groups.size().map(str),
            "That pass": groups["passes"].sum().map(str),
            "Mean, kgCO2e/m² a year": kgco2e_m2_year.map(lambda kg: number(kg, 1)),
        }
        yield TextTable("The whole-life limit", pd.DataFrame(means).rename_axis("Scenario").reset_index())
    if (checked := every.dropna(subset="cap_kgco2e_m2")).empty:
        return
    failed = checked[~checked["passes"]]
    rows = failed.head(_MOST_ROWS)
    table = {
        "Building": rows["building_id"] + ", in " + rows["scenario"],
        "Built": rows["year"].astype(str),
        "Upfront, kgCO2e/m²": rows["upfront_kgco2e_m2"].map(number),
        "Cap": rows["cap_kgco2e_m2"].map(number),
    }
    note = (
        f"{len(failed):,} of {len(checked):,} fail, and are counted as designed. compliance.csv has them all."
    )
    if changed := int(checked.get("changed_for_cap", pd.Series(dtype=str)).astype(bool).sum()):
        note += f" {changed:,} were given another structure or material, to meet it."
    yield TextTable("New buildings over the upfront carbon cap", pd.DataFrame(table), note)
