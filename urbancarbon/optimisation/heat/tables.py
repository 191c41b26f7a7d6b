"""The tables of a heat plan: each building, each street and each network, with their odds."""

from collections.abc import Iterable, Iterator

import geopandas as gpd
import numpy as np
import pandas as pd

from urbancarbon.accounting.rows import Row
from urbancarbon.optimisation.heat.burdens import Burdens
from urbancarbon.optimisation.heat.options import AS_IT_IS
from urbancarbon.optimisation.heat.planner import Choice, Planner
from urbancarbon.optimisation.heat.reach import OFF
from urbancarbon.optimisation.heat.town import Town
from urbancarbon.site.read.projection import WGS84, offline
from urbancarbon.site.streets.graph import Streets

_TAKE_UPS = np.arange(100, 0, -1) / 100


def chosen_rows(town: Town, choice: Choice) -> pd.DataFrame:
    """Return each building's `option`, `heating`, `is_insulated` and `network`, by its id."""
    options = pd.DataFrame(town.options).assign(option=[option.name for option in town.options])
    names = np.array([*(site.name for site in town.sites), ""])
    return options.iloc[choice.options].set_axis(town.ids).assign(network=names[choice.sites])


def odds(planner: Planner, choice: Choice, draws: Iterable[tuple[Burdens, float]]) -> pd.DataFrame:
    """Plan again in each draw, which has a weight. Return how often each building gets a network, and how
    often it gets the heating that `choice` gives it.
    """
    heating = np.array([option.heating for option in planner.town.options])
    sums = np.zeros((3, len(choice.options)))
    for burdens, weight in draws:
        drawn = planner.choose(choice.weights, burdens)
        sums[0] += weight * (drawn.sites != OFF)
        sums[1] += weight * (heating[drawn.options] == heating[choice.options])
        sums[2] += weight
    return pd.DataFrame((sums[:2] / sums[2]).T, planner.town.ids, ["chance_of_network", "chance_of_heating"])


def plan_table(rows: pd.DataFrame, year: int, streets: Streets) -> pd.DataFrame:
    """Add the year and the street to the buildings' rows."""
    years = pd.Series(year, rows.index, "Int64").mask(rows["option"] == AS_IT_IS)
    table = rows.assign(year=years, street=streets.services["street"].reindex(rows.index, fill_value=""))
    first = ["option", "year", "street", "network", "chance_of_network"]
    return table[[*first, *table.columns.drop(first)]].rename_axis("building_id").reset_index()


def streets_table(plan: pd.DataFrame, streets: Streets) -> gpd.GeoDataFrame:
    """Return each street that has buildings, with the heating that serves most of its heat."""
    plan = plan[plan["street"] != ""].assign(weight=lambda rows: rows["heat_kwh"] + 1e-9)
    by_kind = plan.groupby(["street", "heating", "network"], as_index=False)["weight"].sum()
    table = by_kind.sort_values("weight", kind="stable").groupby("street").last().drop(columns="weight")
    chances = plan.filter(like="chance_").mul(plan["weight"], axis=0).groupby(plan["street"]).sum()
    groups, lines = plan.groupby("street"), streets.whole.loc[table.index]
    table = table.assign(buildings=groups.size(), length_m=lines.length, heat_kwh=groups["heat_kwh"].sum())
    table["heat_kwh_m"] = table["heat_kwh"] / table["length_m"]
    table = table.join(chances.div(groups["weight"].sum(), axis=0).clip(0, 1))
    with offline():
        return gpd.GeoDataFrame(table, geometry=lines).reset_index().to_crs(WGS84)


def site_rows(planner: Planner, choice: Choice) -> Iterator[Row]:
    """Yield a row for each site, with the take-up below which heat pumps would be cheaper."""
    town, costs = planner.town, planner.burdens.options @ choice.weights
    is_pump = [option.heating == "heat pump" for option in town.options]
    for number, site in enumerate(town.sites):
        members, least = np.flatnonzero(choice.sites == number), np.nan
        if len(members) and any(is_pump):
            spared = (
                costs[members][:, is_pump].min(axis=1).sum() - costs[members, choice.options[members]].sum()
            )
            for take_up in _TAKE_UPS:
                if (
                    take_up * spared
                    < planner.network_burden(choice, number, planner.burdens, take_up) @ choice.weights
                ):
                    break
                least = take_up
        place = dict(zip(("longitude_deg", "latitude_deg"), site.plant, strict=True))
        yield {
            "network": site.name,
            **place,
            "buildings_connected": len(members),
            "break_even_take_up": least,
        }
