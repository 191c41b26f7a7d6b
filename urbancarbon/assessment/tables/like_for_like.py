"""Find the scenarios that give up floor which the baseline provides, and so cannot be ranked beside it.

Homes are made equal by homes elsewhere. Nothing stands in for an office or a shop that is lost, so
closing one would always look like a saving.
"""

import numpy as np
import pandas as pd

from urbancarbon.vocabulary import RESIDENTIAL_USES

MOST_LOST_SHARE = 0.05  # of the baseline's floor of one use
HOMES = "homes"  # counted in dwellings, where each other use is in m²
_OTHER_SECTIONS = {"ground_floor_use": "ground_floor_m2", "added_use": "added_floor_m2"}


def sizes_by_use(states: pd.DataFrame, years: range) -> pd.DataFrame:
    """Sum rows of states.csv into each scenario's dwellings, and its floor of each other use.

    `states` is of one future. The result has a row for each scenario and use, and a column for each year.
    """
    parts, main_m2 = [states.assign(use=HOMES, size=states["dwellings"])], states["floor_area_m2"]
    for use, area in _OTHER_SECTIONS.items():
        if area in states:
            parts.append(states.assign(use=states[use], size=states[area]))
            main_m2 = main_m2 - states[area]
    keys = ["scenario", "use", "first_year", "last_year"]
    rows = pd.concat([part[[*keys, "size"]] for part in (*parts, states.assign(size=main_m2))])
    rows = rows[(rows["size"] > 0) & ~rows["use"].isin(RESIDENTIAL_USES)]
    spans = rows.groupby(keys, as_index=False)[["size"]].sum()
    stands = (spans[["first_year"]].to_numpy() <= years) & (spans[["last_year"]].to_numpy() >= years)
    by_year = pd.DataFrame(stands * spans[["size"]].to_numpy(float), columns=list(years))
    return by_year.groupby([spans["scenario"], spans["use"]]).sum()


def changes_of_use(sizes: pd.DataFrame, baseline: str, scenario: str, horizon: int) -> pd.DataFrame:
    """Compare a scenario's `sizes_by_use` with the baseline's, in a row for each use that differs.

    `change` is in the horizon's last year, and `mean_change` over all its years. A use `is_lost` if either
    is a loss of over `MOST_LOST_SHARE`; homes are, if there are fewer in the end.
    """
    uses = sorted(set(sizes.index.get_level_values("use")))
    before, after = (
        sizes.reindex([(name, use) for use in uses], fill_value=0).to_numpy(float)[:, :horizon]
        for name in (baseline, scenario)
    )
    change, mean_change = (after - before)[:, -1].round(6), (after - before).mean(axis=1).round(6)
    is_lost = np.where(
        np.array(uses, str) == HOMES,
        change < 0,
        (-change > MOST_LOST_SHARE * before[:, -1]) | (-mean_change > MOST_LOST_SHARE * before.mean(axis=1)),
    )
    table = pd.DataFrame({"change": change, "mean_change": mean_change, "is_lost": is_lost}, index=uses)
    return table[(change != 0) | (mean_change != 0)]


def is_like_for_like(changes: pd.DataFrame, has_homes_elsewhere: bool) -> bool:
    """Say from its `changes_of_use` whether a scenario may be ranked beside the baseline."""
    return not changes["is_lost"].drop([HOMES] if has_homes_elsewhere else [], errors="ignore").any()


def like_for_like_column(summary: pd.DataFrame, states: pd.DataFrame, start_year: int) -> list[bool]:
    """Say of each row of summary.csv whether its scenario may be ranked at its horizon."""
    baseline, future = summary[["scenario", "future"]].iloc[0]
    years = range(start_year, start_year + int(summary["horizon_years"].max()))
    # All futures have the same buildings. One that failed has no energy, and is in no total.
    sizes = sizes_by_use(states[(states["future"] == future) & states["energy_kwh"].notna()], years)
    keys = list(zip(summary["scenario"], summary["horizon_years"], strict=True))
    has_homes_elsewhere = "dwellings_elsewhere" in summary
    is_alike = {
        key: is_like_for_like(changes_of_use(sizes, baseline, *key), has_homes_elsewhere) for key in set(keys)
    }
    return [is_alike[key] for key in keys]
