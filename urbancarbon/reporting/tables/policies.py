"""The tables of standards, payers, bills, peaks and overheating, as text."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from urbancarbon.climate.weather import HOUR_STARTS
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import number, signed, years
from urbancarbon.reporting.screen import exposure_of
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables

_PARTIES = {
    **{"Owners": "present_cost_to_owners", "Households": "present_cost_to_households"},
    "Network": "present_cost_to_operators",
    **{"Grid": "present_cost_to_grid", "State": "present_cost_to_state", "Carbon": "present_cost_of_carbon"},
}


def policy_tables(results: ResultTables) -> Iterator[TextTable]:
    """Make the tables of standards, payers and bills that the study calls for."""
    for make in (_standards_table, _payers_table, _bills_table):
        yield from make(results)


def _whole(values: pd.Series) -> pd.Series:
    return values.map(lambda value: number(value, 0))


def _titled(title: str, columns: dict[str, pd.Series], note: str) -> TextTable:
    cells = pd.DataFrame(columns, dtype=object).fillna("–")
    return TextTable(title, cells.rename_axis("Scenario").reset_index(), note)


def _standards_table(results: ResultTables) -> Iterator[TextTable]:
    """Make a table with a row for each scenario with a standard, in each future."""
    if not results.has("standards"):
        return
    keys, horizon = ["scenario", "future"], data.horizons(results)[-1]
    rows = data.in_shown_scenarios(results, results.standards)
    last = results.summary[results.summary["horizon_years"] == horizon].set_index(keys)
    cases, failing = rows.groupby(keys, sort=False), rows.dropna(subset="fails_from").groupby(keys)
    covered = cases["building_id"].nunique()
    if "fines_with_scatter" in rows:  # a stored folder, whose summary has the fines without the scatter
        last = cases["fines_with_scatter"].sum().to_frame("fines")
    fines = (last["fines"] / 1000).map(number)
    if "fines_low" in last:
        low, high = ((last[f"fines_{end}"] / 1000).map(number) for end in ("low", "high"))
        fines += (" (" + low + " to " + high + ")").where(low != high, "")
    columns = {
        "Buildings covered": _whole(covered),
        "Modelled over a limit": _whole(failing["building_id"].nunique().reindex(covered.index).fillna(0)),
        "The first, in": failing["fails_from"].min().reindex(covered.index).map("{:.0f}".format, "ignore"),
        "Expected fines, thousands": fines.reindex(covered.index),
    }
    has_futures = rows["future"].nunique() > 1
    labels = [" · ".join(case) if has_futures else case[0] for case in covered.index]
    note = (
        "Real buildings scatter about their modelled energy, so some that pass in the model will pay. The "
        "fines allow for that, and for fuels that are not known. standards.csv has each building's chance."
    )
    labelled = {title: column.set_axis(labels) for title, column in columns.items()}
    yield _titled(f"The performance standard, over {years(horizon)}", labelled, note)


def _payers_table(results: ResultTables) -> Iterator[TextTable]:
    if "owners_net_present_cost" not in (last := data.at_longest_horizon(results)) or len(last) == 1:
        return
    scale, unit = (1e6, "millions") if last["present_value"].max() > 1e8 else (1e3, "thousands")
    columns = {"Investment": (last["investment"] / scale).map(number)}
    for title, name in {"Of that, grants": "grants", "Fines": "fines", "Carbon price": "carbon_cost"}.items():
        if name in last and last[name].any():
            columns[title] = (last[name] / scale).map(number)
    has_flows = "present_cost_to_state" in last
    parties = _PARTIES if has_flows else {"Owners and households": "owners_net_present_cost"}
    for title, name in (parties | {"Society": "social_net_present_cost"}).items():
        if name in last:
            columns[title] = ((last[name] - last[name].iloc[0]) / scale).map(signed)
    note = (
        "Investment leaves out the renewals that fall due anyway. The other columns with a sign are present "
        "values against the baseline, less residual value."
    )
    if has_flows:
        note += (
            " Owners pay for works and upkeep, and households and other occupants for energy. The state pays "
            "grants, and gets taxes and fines. With the harm of carbon, these add up to society's cost."
        )
    if "present_cost_to_operators" in last:
        note += " A network's operator pays for its pipes, plant and fuel, and sells the heat."
    if data.has_homes_elsewhere(results):
        note += " Homes elsewhere are in the present values, and not in the investment."
    yield _titled(f"Who pays, in {unit} of {results.manifest['money']['currency']}", columns, note)


def _bills_table(results: ResultTables) -> Iterator[TextTable]:
    if not results.has("bills"):
        return
    rows = data.shown_rows(results, results.bills)
    rows = rows[(rows["bill_after"] - rows["bill_before"]).abs() > 0.005 * rows["bill_before"].abs()]
    if rows.empty:
        return
    worse_off = rows.get("share_worse_off", rows["worse_off"])
    amounts = rows[["bill_before", "bill_after"]].assign(worse_off=worse_off, all=1).astype(float)
    sums = amounts.mul(rows["households"], axis=0).groupby(rows["scenario"], sort=False).sum()
    hidden = exposure_of(results).hidden
    ranges = {name: _range_of_changes(its, hidden) for name, its in rows.groupby("scenario", sort=False)}
    columns = {
        "Households whose bill changes": sums["all"].map(number),
        "Mean before": _whole(sums["bill_before"] / sums["all"]),
        "Mean after": _whole(sums["bill_after"] / sums["all"]),
        "Change for eight in ten": pd.Series(ranges),
        "Worse off": sums["worse_off"].map(number),
    }
    note = (
        "In the year of each building's last change, beside the baseline in that year. A part of a "
        "household is the odds on its fuel and on how much it uses."
    )
    if "standing_charges" in rows:
        repaid = (
            "repaying the works is counted too" if rows["works_repayment"].any() else "the works are left out"
        )
        note += f" Bills have their standing charges, and {repaid}."
    currency = results.manifest["money"]["currency"]
    yield _titled(f"Households' yearly energy bills, in {currency}", columns, note)


def _range_of_changes(rows: pd.DataFrame, hidden: Collection[str]) -> str:
    """Format the changes of bill between which eight households in ten lie, unless one is a private home's.

    Each row's households are taken at its low, middle and high change, in Swanson's shares.
    """
    middle = rows["bill_after"] - rows["bill_before"]
    changes = np.concatenate([rows.get("change_low", middle), middle, rows.get("change_high", middle)])
    weights = np.outer([0.3, 0.4, 0.3], rows["households"]).ravel()
    ends = np.quantile(changes, [0.1, 0.9], weights=weights, method="inverted_cdf")
    whose = np.tile(rows["building_id"].isin(hidden), 3)
    return (
        "private"
        if whose[np.isin(changes, ends)].any()
        else " to ".join(map(signed, dict.fromkeys(ends.round())))
    )


def peaks_table(results: ResultTables) -> TextTable | None:
    """Format the district's peaks and heat density in the last year, where the results have them."""
    annual = data.shown_rows(results, results.annual)
    last = annual.drop_duplicates("scenario", keep="last").set_index("scenario")
    peaks = {
        **{"cooling": "Cooling", "heat": "Heat", "electricity": "Electricity"},
        **{"net_electricity": "Electricity after PV", "winter_electricity": "The same in winter"},
    }

    def peak(name: str) -> pd.Series:
        hours = last[f"peak_{name}_hour"].dropna().astype(int)
        when = hours.map(lambda hour: f", {HOUR_STARTS[hour].day} {HOUR_STARTS[hour]:%b %H}:00")
        when = when.astype(str).reindex(last.index, fill_value="")
        return last[f"peak_{name}_kw"].map(number) + " kW" + when

    columns = {title: peak(name) for name, title in peaks.items() if f"peak_{name}_kw" in last}
    note = ""
    if "heat_density_mwh_ha" in last:
        columns["Heat, MWh a hectare"] = last["heat_density_mwh_ha"].map(number)
        note = (
            "Heat density is a year's heat for rooms and water, over the squares of 100 m that hold a "
            "building."
        )
    if "grid_added_kw" in last and last["grid_added_kw"].any():
        columns["Added to the grid"] = last["grid_added_kw"].map(number) + " kW"
        note += " The grid is reinforced for the highest peak so far, beyond the baseline's and any headroom."
    return _titled("The district's peaks, in the last year", columns, note) if columns else None


def overheating_table(results: ResultTables) -> TextTable | None:
    """Format the hours of overheating in each building's last state, if any building has some."""
    if not results.has("states") or "overheating_hours" not in results.states:
        return None
    states = data.in_shown_scenarios(results, results.states)
    last = states.drop_duplicates(["scenario", "future", "building_id"], keep="last")
    last = last.dropna(subset="overheating_hours")
    if not last["overheating_hours"].any():
        return None
    labels = last["scenario"] + (" · " + last["future"] if last["future"].nunique() > 1 else "")
    hours = last["overheating_hours"].groupby(labels, sort=False)
    figures = {"Buildings judged": hours.size(), "Mean hours": hours.mean(), "Most": hours.max()}
    columns = {title: _whole(values) for title, values in figures.items()}
    note = (
        "Occupied hours a year over the adaptive limit of EN 16798-1, category II. A zone is a whole "
        "storey or building, so its hottest rooms are hotter. Use this to compare, and not to certify."
    )
    return _titled("Overheating, in each building's last state", columns, note)
