"""The selections from a run's results that its figures and tables share."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.assessment.tables.weights import weight_shares
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import END_USES

Part = Literal["embodied", "operational", "total"]
PARTS: tuple[Part, ...] = ("embodied", "operational", "total")
MOST_LAYOUTS = 9


def scenarios(results: ResultTables) -> list[str]:
    """List the scenarios that a report shows, the baseline first.

    Of a sweep that is only its best point, unless the study is of a few layouts, which are all rivals.
    """
    names = results.summary["scenario"].unique().tolist()
    if not results.has("sweeps") or (results.has("developments") and len(names) <= MOST_LAYOUTS):
        return names
    sweeps = results.sweeps.drop_duplicates("scenario").set_index("scenario")["sweep"]
    points = weighted_means(results, horizons(results)[-1]).loc[sweeps.index].assign(sweep=sweeps)
    points = points.sort_values(["like_for_like", "total_kgco2e"], ascending=[False, True], kind="stable")
    hidden = set(points.index[points.duplicated("sweep")])
    return [name for name in names if name == names[0] or name not in hidden]


def mapped_scenarios(results: ResultTables) -> list[str]:
    """List those of `scenarios` that have a building on the map."""
    on_map = set(
        results.buildings.loc[
            results.buildings["building_id"].isin(results.massing["building_id"]), "scenario"
        ]
    )
    return [name for name in scenarios(results) if name in on_map]


def horizons(results: ResultTables) -> list[int]:
    """List the horizons in years, the shortest first."""
    return sorted(int(years) for years in results.summary["horizon_years"].unique())


def future_weights(results: ResultTables) -> dict[str, float]:
    """Give each future its share of the weight, with the heaviest first and equal ones by name."""
    rows = results.summary.drop_duplicates("future").set_index("future")
    return weight_shares({name: rows.get("future_weight", {}).get(name, 1.0) for name in rows.index})


def shown_future(results: ResultTables) -> str:
    """Name the future that weighs most, which figures show: rows of several would be added up."""
    return next(iter(future_weights(results)))


def weighted_means(results: ResultTables, horizon: int) -> pd.DataFrame:
    """Average each scenario's row of the summary over the futures, by their weights."""
    rows = results.summary
    rows = rows[rows["horizon_years"] == horizon].set_index("scenario")
    by_future = dict(iter(rows.groupby("future")))
    means = by_future[shown_future(results)].drop(columns="future")
    amounts = [name for name in means if "kgco2e" in name and pd.api.types.is_numeric_dtype(means[name])]
    weights = {future: weight for future, weight in future_weights(results).items() if weight}
    means[amounts] = sum(weight * by_future[future][amounts] for future, weight in weights.items())
    return means


def has_homes_elsewhere(results: ResultTables) -> bool:
    """Say whether some scenario is charged for homes that it lacks."""
    return "dwellings_elsewhere" in results.annual and bool(results.annual["dwellings_elsewhere"].any())


def on_site(annual: pd.DataFrame, basis: str = "study") -> pd.DataFrame:
    """Take the homes elsewhere out of rows of annual.csv, on the basis of a target or a budget."""
    parts = {
        f"{part}_kgco2e": annual[f"{part}_kgco2e"] - annual.get(f"elsewhere_{part}_kgco2e", 0)
        for part in ("embodied", "operational")
    }
    if basis == "direct":
        parts["operational_kgco2e"] = annual["direct_operational_kgco2e"]
    return annual.assign(**parts, total_kgco2e=sum(parts.values()))


def chosen_scenario(results: ResultTables, scenario: str | None) -> str:
    """Check a user's choice of scenario; None is the baseline."""
    names = list(results.summary["scenario"].unique())
    if scenario is not None and scenario not in names:
        raise InputError(f"The results have no scenario '{scenario}'. {nearest_hint(scenario, names)}")
    return names[0] if scenario is None else scenario


def chosen_horizon(results: ResultTables, horizon: int | None, default: int) -> int:
    """Check a user's choice of horizon; None is `default`."""
    if horizon is not None and horizon not in horizons(results):
        raise InputError(f"The results have no horizon of {horizon} years. Choose from: {horizons(results)}.")
    return default if horizon is None else int(horizon)


def chosen_horizon_and_part(
    results: ResultTables, names: list[str], horizon: int | None, part: Part | None
) -> tuple[int, Part]:
    """Check a user's choice of horizon and part for a figure of the scenarios `names`, and fill in defaults.

    The default is embodied carbon as built, as in De Wolf; for an existing stock, over the longest horizon.
    """
    if part is not None and part not in PARTS:
        raise InputError(f"There is no carbon called '{part}'. {nearest_hint(part, PARTS)}")

    def embodied(years: int) -> pd.Series:
        table = intensities(results, years)
        return table.loc[table["scenario"].isin(names), "embodied"]

    choices = horizons(results)
    is_new = results.manifest.get("study", {}).get("stock") == "new"
    built = (years for years in choices if is_new and part in (None, "embodied") and embodied(years).all())
    horizon = chosen_horizon(results, horizon, next(built, choices[-1]))
    return horizon, part or ("embodied" if embodied(horizon).any() else "total")


def in_shown_scenarios(results: ResultTables, table: pd.DataFrame) -> pd.DataFrame:
    """Select a table's rows for the scenarios that a report shows."""
    return table[table["scenario"].isin(scenarios(results))]


def in_shown_future(results: ResultTables, table: pd.DataFrame) -> pd.DataFrame:
    """Select a table's rows for the future that is shown."""
    return table[table["future"] == shown_future(results)]


def shown_rows(results: ResultTables, table: pd.DataFrame) -> pd.DataFrame:
    """Select a table's rows for the scenarios that a report shows, in its future."""
    return in_shown_future(results, in_shown_scenarios(results, table))


def shown_pieces(results: ResultTables, table: str, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Read a long table's shown rows in pieces, to be added up by `scenario` and some other columns."""
    names = scenarios(results)
    for piece in results.pieces(table, ["scenario", *columns], summed=True, future=shown_future(results)):
        yield piece[piece["scenario"].isin(names)]


def shown_sums(results: ResultTables, table: str, keys: Sequence[str], amount: str) -> pd.DataFrame:
    """Add up an amount in a long table's shown rows, by `scenario` and some other `keys`."""
    by, sums = ["scenario", *keys], []
    for piece in shown_pieces(results, table, [*keys, amount]):
        rows = piece.groupby(by, observed=True)[amount].sum().reset_index()
        sums.append(rows.astype(dict.fromkeys(rows.select_dtypes("category"), str)))
    return pd.concat(sums).groupby(by)[amount].sum().reset_index()


def shown_draws(results: ResultTables) -> pd.DataFrame:
    """Read the Monte Carlo draws of the scenarios that are shown, in every future."""
    if not results.has("sweeps"):
        return results.draws
    # A long sweep has millions of draws, of which few are shown.
    return pd.concat(results.rows("draws", scenario=name) for name in scenarios(results))


def counted_buildings(results: ResultTables) -> pd.DataFrame:
    """Select the rows of `buildings` that are in the shown future's totals."""
    buildings = in_shown_future(results, results.buildings)
    return buildings[buildings["counted"].astype(bool) & (buildings["floor_area_m2"] > 0)]


def area_at_horizon_m2(buildings: pd.DataFrame, horizon: int) -> pd.Series:
    """Return each building's floor area at a horizon. A demolished one keeps the area that it had."""
    area_m2 = buildings[f"total_kgco2e_{horizon}y"] / buildings.get(f"kgco2e_per_m2_{horizon}y", np.nan)
    return area_m2.fillna(buildings["floor_area_m2"])


def intensities(results: ResultTables, horizon: int) -> pd.DataFrame:
    """Compute embodied, operational and total carbon in kgCO2e/m², by scenario and counted building."""
    buildings = counted_buildings(results)
    area_m2 = area_at_horizon_m2(buildings, horizon)
    per_m2 = {part: buildings[f"{part}_kgco2e_{horizon}y"] / area_m2 for part in PARTS}
    return buildings[["scenario", "building_id"]].assign(**per_m2)


def horizon_years(results: ResultTables) -> list[int]:
    """List the last calendar year of each horizon."""
    return [int(results.annual["year"].min()) + horizon - 1 for horizon in horizons(results)]


def states_with_end_uses(results: ResultTables) -> pd.DataFrame:
    """Give each shown state of a counted building its delivered kWh before PV, by end use."""
    keys = ["scenario", "building_id", "state"]
    sums = shown_sums(results, "energy", [*keys[1:], "end_use"], "kwh")
    kwh = sums.pivot(index=keys, columns="end_use", values="kwh").reindex(columns=END_USES).fillna(0)
    states = results.states[[*keys, "future", "first_year", "last_year", "floor_area_m2"]]
    return shown_rows(results, states).join(kwh, on=keys, how="inner")


def end_use_kwh_m2(results: ResultTables) -> dict[int, pd.DataFrame]:
    """Compute delivered energy per floor area in each horizon's last year, as scenarios by end uses."""
    states, tables = states_with_end_uses(results), {}
    for year in horizon_years(results):
        standing = states[(states["first_year"] <= year) & (year <= states["last_year"])]
        sums = standing.groupby("scenario")[[*END_USES, "floor_area_m2"]].sum()
        area_m2 = sums.pop("floor_area_m2")
        tables[year] = sums.div(area_m2.where(area_m2 > 0), axis=0).reindex(scenarios(results)).astype(float)
    return tables


def cumulative_steps(annual: pd.DataFrame, divisor: float) -> tuple[np.ndarray, np.ndarray]:
    """Return dates and the carbon so far: materials step up on 1 January, and energy rises all year."""
    steps_kgco2e = annual[["embodied_kgco2e", "operational_kgco2e"]].to_numpy().ravel()
    dates = np.append(np.repeat(annual["year"].to_numpy(), 2), annual["year"].iloc[-1] + 1)
    return dates, np.append(0, steps_kgco2e.cumsum()) / divisor


class CostAccount(NamedTuple):
    """One account of costs in the summary."""

    payer: str  # as a sentence has it
    column: str
    odds: str  # the column with the chance that it is below the baseline's


def cost_accounts(summary: pd.DataFrame) -> list[CostAccount]:
    """List the accounts that a summary has. A stored folder may have only the present value of owners."""
    if "change_social_net_present_cost" not in summary:
        return [CostAccount("owners and households", "present_value", "probability_cheaper")]
    return [
        CostAccount("owners and households", "owners_net_present_cost", "probability_cheaper_to_owners"),
        CostAccount("society", "social_net_present_cost", "probability_cheaper_to_society"),
    ]


def cost_per_tonne(summary: pd.DataFrame) -> tuple[str, str]:
    """Return the column with the cost of a tonne saved, and whose cost that is."""
    if "social_cost_per_tco2e_saved" in summary:
        return "social_cost_per_tco2e_saved", "society"
    return "cost_per_tco2e_saved", "owners and households"


def abatement_curve(results: ResultTables, scenario: str, horizon: int) -> pd.DataFrame:
    """List the buildings that emit less in a scenario than in the baseline, the cheapest tonne first."""
    buildings = counted_buildings(results).set_index("building_id")
    carbon, cost = f"total_kgco2e_{horizon}y", f"present_value_{horizon}y"
    amounts, names = buildings[[carbon, cost]], buildings["scenario"]
    changed, baseline = amounts[names == scenario], amounts[names == scenarios(results)[0]]
    saved_tco2e, extra_cost = (baseline - changed)[carbon] / 1000, (changed - baseline)[cost]
    curve = pd.DataFrame({"saved_tco2e": saved_tco2e, "cost_per_tco2e": extra_cost / saved_tco2e})
    return curve[saved_tco2e > 1e-6].sort_values("cost_per_tco2e")


def reference_area_m2(results: ResultTables) -> float:
    """Return the baseline's largest floor area: one divisor for all scenarios keeps their order."""
    areas_m2 = results.annual.groupby("scenario", sort=False)["floor_area_m2"].max()
    return next((area_m2 for area_m2 in areas_m2 if area_m2 > 0), 1)


def at_longest_horizon(results: ResultTables) -> pd.DataFrame:
    """Select the summary's shown rows at the longest horizon, indexed by scenario."""
    rows = shown_rows(results, results.summary)
    return rows[rows["horizon_years"] == horizons(results)[-1]].set_index("scenario")


def lowest_rival(results: ResultTables) -> str:
    """Name the scenario, other than the baseline, that ranks best; the baseline if it is alone.

    One that is shown apart is named only if there is no other.
    """
    baseline, *others = scenarios(results)
    rows = weighted_means(results, horizons(results)[-1]).loc[sorted(others) or [baseline]]
    order = rows.sort_values(["like_for_like", "total_kgco2e"], ascending=[False, True], kind="stable")
    return str(order.index[0])
