"""Find the figures that would give a household's meter away, and name the files that hold them.

A calibrated building's energy equals its meter. For a building of one to four homes that is personal data,
and so is any sum from which it follows by subtraction.
"""

from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.building.building import Building
from urbancarbon.results.tables import BUILDING_TABLES, ResultTables
from urbancarbon.site.massing import Site

NOTICE = "PRIVATE.txt"
MOST_HOMES = 4
FEWEST_IN_A_SUM = 3  # of two, each owner could work out the other's
_GUESS_OVER = 2  # assumed: a count of homes from the floor area may be this many times the true one
PAGES = ("report.html", "brief.pdf", "results.xlsx", "figures/")


class Exposure(NamedTuple):
    """The figures of a result that would give a small home's meter away."""

    homes: frozenset[str]  # the metered buildings of one to four homes
    hidden: frozenset[str]  # those homes, and enough others that the total less the rest shows none of them
    by_fuel: bool = False  # the sums by fuel would show one
    totals: bool = False  # so would the totals themselves

    def shows_a_home(self, ids: Iterable[str]) -> bool:
        """Say whether a sum over some buildings, less those that are shown singly, gives a meter away."""
        group = self.hidden.intersection(ids)
        return len(group) < FEWEST_IN_A_SUM and not group.isdisjoint(self.homes)

    def groups_to_hide(self, ids: pd.Series, groups: pd.Series) -> set[Any]:
        """Choose groups to blank, among some with a known total, so that no meter can be worked out."""
        is_hidden = ids.isin(self.hidden)
        members = {name: set(its) for name, its in ids[is_hidden].groupby(groups[is_hidden])}
        chosen = {name for name, its in members.items() if self.shows_a_home(its)}
        for name in sorted(members, key=lambda name: (len(members[name]), str(name))):
            if self.shows_a_home(each for group in chosen for each in members[group]):
                chosen.add(name)
        return chosen


def small_homes(buildings: Iterable[Building], site: Site) -> list[str]:
    """List the standing buildings that have one to four homes, or may have where the count is a guess."""
    counted = set(site.table.index[site.table["dwellings"] >= 0])
    return sorted(
        each.id
        for each in buildings
        if not each.is_new
        and _is_small(each.use, each.dwellings / (1 if each.id in counted else _GUESS_OVER))
    )


def metered_homes(buildings: Iterable[Building], site: Site) -> list[str]:
    """List the buildings of one to four homes that a calibration brings to their own meters."""
    metered = (each for each in buildings if each.design.calibrated and each.design.calibrated.metered)
    return small_homes(metered, site)


def exposure(results: ResultTables) -> Exposure:
    """Work out what a result's pages must leave out."""
    homes, kind = frozenset(results.private_buildings), results.kind
    if not homes or kind == "check":
        return Exposure(homes, homes)
    if kind == "run":
        return _run_exposure(results, homes)
    is_plan = kind in ("optimise", "heat-plan")
    # The page gives the total of these buildings, so those that it shows singly must leave enough others.
    ids = getattr(results, BUILDING_TABLES[kind])["building_id"].drop_duplicates()
    hidden = homes.intersection(ids)
    others = [name for name in ids[::-1] if name not in homes]
    cover = others[: max(FEWEST_IN_A_SUM - len(hidden), 0)] if hidden else []
    found = Exposure(homes, homes.union(cover))
    is_tiny = is_plan and results.manifest["plan"]["buildings"] < FEWEST_IN_A_SUM
    return found._replace(totals=is_tiny or found.shows_a_home(ids))


def _run_exposure(results: ResultTables, homes: frozenset[str]) -> Exposure:
    table = results.buildings
    standing = table[table["counted"].astype(bool) & (table["scenario"] == table["scenario"].iloc[0])]
    standing = standing[~standing["source"].isin(("elsewhere", "site"))].drop_duplicates("building_id")
    found = Exposure(homes, homes | _cover(standing.set_index("building_id"), homes))
    states = results.states
    states = states[states["building_id"].isin(found.hidden & set(standing["building_id"]))]
    ends = states.groupby(["scenario", "building_id"], as_index=False)["last_year"].max()
    # The saving of a demolition is all that the building used.
    is_removed = ends["last_year"] < states["last_year"].max()
    totals = ends.groupby(["scenario", is_removed])["building_id"].agg(found.shows_a_home).any()
    if results.has("standards"):  # a fine is a price times the excess
        fined = results.standards.query("fines > 0")
        totals |= fined.groupby("scenario")["building_id"].agg(found.shows_a_home).any()
    return found._replace(by_fuel=_fuels_show_a_home(results, found, states), totals=bool(totals))


def private_files(results: ResultTables, with_totals: bool = False) -> list[str]:
    """List the files and folders that would show a metered home's energy, whether or not they are there."""
    levels = ("always", "with totals") if with_totals else ("always",)
    tables = {name: table for name, table in results.declared.items() if table.private in levels}
    # A city's tables may be Parquet, and `accounts/` has what its ledger is made from.
    files = (file for name, table in tables.items() for file in (*table.files, f"{name}.parquet"))
    return [*dict.fromkeys(files), "accounts/", *["calibration.toml"] * with_totals]


def mark_private(results: ResultTables, folder: Path, show_meters: bool) -> dict[str, Any]:
    """Write the notice into `folder` if the results hold meters, and return the manifest's record."""
    found = exposure(results)
    if not found.homes:
        return {"private": {"buildings": [], "files": []}}
    private = (*private_files(results, found.totals), *PAGES * show_meters)
    names = [name for name in results.manifest["files"] if name.startswith(private)]
    listed = "".join(f"  {name}\n" for name in private if any(each.startswith(name) for each in names))
    pages = (
        "The pages were drawn with --show-meters. To draw them without: urbancarbon report FOLDER"
        if show_meters
        else "The report, brief, workbook and figures that are here leave that out, and can be handed on."
    )
    (folder / NOTICE).write_text(
        "Don't hand this folder on whole. These files show the metered energy use of buildings of one to "
        f"four homes, or figures that give it away:\n\n{listed}\n"
        f"So may any earlier file that was kept for you.\n{pages}\n",
        encoding="utf-8",
    )
    return {"private": {"buildings": sorted(found.homes), "files": names}}


def _is_small(use: str, dwellings: float) -> bool:
    return dwellings < MOST_HOMES + 0.5 and (dwellings > 0 or use == "house")


def _cover(standing: pd.DataFrame, homes: Collection[str]) -> set[str]:
    """Choose further buildings to hide where the metered homes are too few to hide each other.

    All small homes go, since one that is shown tells what its twin uses. Then the smallest others do.
    """
    hidden = {name for name in standing.index if name in homes}
    if not 0 < len(hidden) < FEWEST_IN_A_SUM:
        return set()
    sizes = standing[["use", "dwellings"]].itertuples()
    hidden.update(name for name, use, count in sizes if _is_small(use, count))
    others = standing.drop(index=list(hidden)).sort_index().sort_values("floor_area_m2", kind="stable")
    return hidden | set(others.index[: max(FEWEST_IN_A_SUM - len(hidden), 0)])


def _fuels_show_a_home(results: ResultTables, found: Exposure, states: pd.DataFrame) -> bool:
    """Say whether too few buildings use a fuel, or stop using it in one year."""
    keys, uses = ["scenario", "building_id", "state"], []
    for piece in results.pieces("energy", [*keys, "carrier", "kwh"], summed=True):
        rows = piece[piece["building_id"].isin(found.hidden) & (piece["kwh"] > 0)]
        distinct = rows[[*keys, "carrier"]].drop_duplicates()
        uses.append(distinct.astype(dict.fromkeys([*keys[:2], "carrier"], str)))
    used = pd.concat(uses).merge(states[[*keys, "last_year"]].drop_duplicates())
    spans = used.groupby(["scenario", "carrier", "building_id"], as_index=False).agg(
        state=("state", "min"), last_year=("last_year", "max")
    )
    as_metered = spans[spans["state"] == 0].groupby(["scenario", "carrier", "last_year"])
    return bool(as_metered["building_id"].agg(found.shows_a_home).any())
