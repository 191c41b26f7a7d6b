"""The view of a result from which all that is handed on is drawn: it shows no small home's meter."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from urbancarbon.accounting.lines import ALL_OPERATIONAL
from urbancarbon.results.private import FEWEST_IN_A_SUM, Exposure, exposure
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import CARRIERS

_SUMMED_ON_PAGES = ("standards", "bills")
_OF_NETWORKS = ("networks", "network_sources", "load_duration")
_FIGURES_OF_BUILDINGS = ("histograms", "embodied_against_operational", "abatement")
_FIGURES_OF_METERS = ("predictions", "distributions", "residuals")
_FEWEST_TO_COMPARE = 20  # assumed: two smaller plans may differ by one home, which its price then names
_NOTHING = Exposure(frozenset(), frozenset())


class Screened(ResultTables):
    """Results in which the energy of small metered homes, and all that follows from it, is blank.

    Sums still hold those homes. So do the long tables, which pages may add up but never list by building.
    """

    def __init__(self, results: ResultTables, found: Exposure) -> None:
        self.whole, self.exposure = results, found
        self.manifest = results.manifest | {"screened": True}
        self.manifest["notes"] = [self.note, *results.manifest.get("notes", ())]
        if "plan" in self.manifest:  # the last tonne is saved by a single building
            self.manifest["plan"] = self.manifest["plan"] | {"last_tonne_cost": None}

    def has(self, table: str) -> bool:
        """Say whether the whole results have a table."""
        return self.whole.has(table)

    @property
    def note(self) -> str:
        """The sentence that tells a reader what is left out."""
        if self.kind == "calibrate":
            return (
                "To keep households' meters private, the figures of single buildings leave out "
                f"{len(self.exposure.hidden):,} of the buildings. The scores include them."
            )
        return (
            "To keep households' meters private, maps, lists and figures of single buildings leave out the "
            f"energy of {len(self.exposure.hidden):,} of the buildings. The totals include it."
            + " Fuels are not shown apart, as too few homes use one, or give it up at one time."
            * self.exposure.by_fuel
        )

    def pieces(
        self, table: str, columns: Sequence[str] | None = None, *, summed: bool = False, **only: str
    ) -> Iterator[pd.DataFrame]:
        """Read a long table in pieces, with all fuels as one where too few homes use one."""
        if not (self.exposure.by_fuel and table in ("ledger", "spans") and columns and "item" in columns):
            yield from self.whole.pieces(table, columns, summed=summed, **only)
            return
        with_module = list(dict.fromkeys([*columns, "module"]))
        for piece in self.whole.pieces(table, with_module, summed=summed, **only):
            is_fuel = piece["module"].isin(ALL_OPERATIONAL) & (piece["item"] != "water")
            items = piece["item"].astype(str).mask(is_fuel, "all fuels").astype("category")
            yield piece.assign(item=items)[list(columns)]

    def shows(self, figure: str) -> bool:
        """Say whether a figure has anything left to show, and gives no meter away."""
        if self.kind == "run":
            counted = self.buildings[self.buildings["counted"].astype(bool)]
            return figure not in _FIGURES_OF_BUILDINGS or bool(counted["energy_kwh"].notna().any())
        if self.kind == "calibrate" and figure in _FIGURES_OF_METERS:
            return not self.predictions.empty
        if figure == "frontier":
            return len(self.frontier) > 2
        if figure == "fuels":
            return not self._bills_show_a_home(by_month=False)
        return figure != "bills" or not self._bills_show_a_home(by_month=True)

    def _load(self, name: str) -> pd.DataFrame:
        table = getattr(self.whole, name)
        if name == "findings":
            return self._findings(table)
        if self.declared[name].private == "never":
            return table
        if name == "frontier":
            return _far_apart(table, len(self.plan))
        if name == "rules" and len(self.plan) < _FEWEST_TO_COMPARE:
            return table[:1]  # the plan itself
        if name == "districts":
            buildings = self.whole.buildings
            hidden = self.exposure.groups_to_hide(buildings["building_id"], buildings["district"])
            return self._blanked(name, table, table["district"].isin(hidden))
        if name == "streets":
            plan = self.whole.plan
            hidden = self.exposure.groups_to_hide(plan["building_id"], plan["street"])
            return self._blanked(name, table, table["street"].isin(hidden))
        if name in _OF_NETWORKS:
            services = self.whole.pipes.groupby(["scenario", "network"])["building_id"]
            exposed = [key for key, ids in services if self.exposure.shows_a_home(ids)]
            return self._blanked(name, table, table.set_index(["scenario", "network"]).index.isin(exposed))
        if name == "bills" and "scenario" in table:
            changed = table[~np.isclose(table["bill_after"], table["bill_before"], rtol=0.005)]
            exposed = changed.groupby("scenario")["building_id"].agg(self.exposure.shows_a_home)
            return table[~table["scenario"].isin(exposed.index[exposed.astype(bool)])]
        if "building_id" not in table or name in _SUMMED_ON_PAGES:
            return table
        is_hidden = table["building_id"].isin(self.exposure.hidden)
        if name == "plan":  # whose rows are in the order of their savings
            return self._blanked(name, table, is_hidden).sort_values(["year", "building_id"])
        return table[~is_hidden] if name == "predictions" else self._blanked(name, table, is_hidden)

    def _blanked(self, name: str, table: pd.DataFrame, rows: pd.Series | np.ndarray) -> pd.DataFrame:
        """Blank the numbers in some rows, except in the columns that are declared to be open."""
        declared = {column: self.declared[name].column(column) for column in table.select_dtypes("number")}
        closed = [column for column, found in declared.items() if not found or found.privacy != "open"]
        return table.assign(**{column: table[column].mask(rows) for column in closed})

    def _findings(self, table: pd.DataFrame) -> pd.DataFrame:
        """Put the note first, and blank the messages that may quote a home's readings."""
        is_fit = self.kind == "calibrate"
        shown = set(self.predictions["building_id"]) if is_fit else set()
        quotes = table["code"].str.startswith("meter_") & ~table["building_id"].isin({"", *shown})
        table = table.assign(message=table["message"].mask(quotes, "Its meter is private: see findings.csv."))
        note = {"severity": "warning", "code": "meters_private", "message": self.note}
        return pd.concat([pd.DataFrame([dict.fromkeys(table, "") | note]), table], ignore_index=True)

    def _bills_show_a_home(self, by_month: bool) -> bool:
        """Say whether too few meters stand behind a fuel's sum, or behind one month's mean."""
        bills = self.whole.bills
        start, end = (pd.to_datetime(bills[name]) for name in ("start", "end"))
        month = (start + (end - start) / 2).dt.month.where(by_month & ((end - start).dt.days < 44), 0)
        ids = bills["building_id"].str.split("; ").explode()
        everyone = self.exposure._replace(hidden=frozenset(ids))  # no building's fuels are shown singly
        shown = ids if (month == 0).all() else ids[month[ids.index].to_numpy() > 0]
        groups = [bills["fuel"][shown.index].to_numpy(), month[shown.index].to_numpy()]
        return bool(shown.groupby(groups).agg(everyone.shows_a_home).any())


def screened(results: ResultTables, show_meters: bool = False) -> ResultTables:
    """Return the results as pages may show them."""
    found = _NOTHING if show_meters else exposure(results)
    return Screened(results, found) if found.homes else results


def exposure_of(results: ResultTables) -> Exposure:
    """Return what a view hides: nothing, unless it is screened."""
    return results.exposure if isinstance(results, Screened) else _NOTHING


def unscreened(results: ResultTables) -> ResultTables:
    """Return the whole results behind a view, for sums that the caller screens itself."""
    return results.whole if isinstance(results, Screened) else results


def as_sheets(results: ResultTables, tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    """Blank, in tables that are to be listed row by row, the figures that a page only adds up."""
    found, sheets = exposure_of(results), dict(tables)
    for name in sheets.keys() & _SUMMED_ON_PAGES:
        sheets[name] = sheets[name][~sheets[name]["building_id"].isin(found.hidden)]
    if found.by_fuel and "annual" in sheets:
        by_fuel = [f"{name}_kwh" for name in CARRIERS]
        sheets["annual"] = sheets["annual"].drop(columns=by_fuel, errors="ignore")
    return sheets


def savings_by(results: ResultTables, keys: Sequence[str]) -> pd.Series:
    """Sum a plan's savings by some of its columns. A sum that would give a meter away is blank."""
    plan = unscreened(results).plan
    groups = plan.groupby(list(keys))
    sums = groups["saving_kgco2e"].sum()
    hidden = exposure_of(results).groups_to_hide(plan["building_id"], groups.ngroup())
    return sums.mask(np.isin(np.arange(len(sums)), list(hidden)))


def _far_apart(frontier: pd.DataFrame, planned: int) -> pd.DataFrame:
    """Keep the points of a frontier that differ from each other, and from the plan, by several buildings."""
    counts, kept = [planned], []
    for label, count in frontier["buildings"].items():
        if all(abs(count - other) >= FEWEST_IN_A_SUM for other in counts):
            counts.append(count)
            kept.append(label)
    return frontier.loc[kept]
