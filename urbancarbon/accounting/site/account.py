"""Add a scenario's site works, land and trees to its account, as one more row beside its buildings."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.lines import BESIDE_THE_TOTALS, EMBODIED, add_into
from urbancarbon.accounting.money.kinds import cost_columns, residual_values
from urbancarbon.accounting.recorder import Recorder
from urbancarbon.accounting.scenario_accounts import Case, ScenarioAccount
from urbancarbon.accounting.site.works import LAND_STAGE, Additions, SiteLines, site_lines
from urbancarbon.accounting.sums import sums_to_horizons

BUILDING_ID = "(site)"


def with_sites(
    accounts: Mapping[Case, ScenarioAccount],
    additions: Mapping[str, Additions],
    settings: AccountingSettings,
    recorder: Recorder | None,
) -> dict[Case, ScenarioAccount]:
    """Return copies of the accounts with their sites. `additions` has those of each scenario."""
    by_scenario, added = {name: site_lines(each, settings) for name, each in additions.items()}, {}
    for case, account in accounts.items():
        lines = by_scenario.get(case.scenario, SiteLines([], []))
        added[case] = _with_lines(account, lines, settings)
        if recorder and any(lines):
            recorder.add_lines(case, BUILDING_ID, *lines)
    return added


def _with_lines(account: ScenarioAccount, lines: SiteLines, settings: AccountingSettings) -> ScenarioAccount:
    years, zeros = settings.rules.years, np.zeros(len(settings.rules.years))
    terms, sums = dict(account.kgco2e), dict.fromkeys(("site_kgco2e", "land_kgco2e"), zeros)
    end_of_life = zeros if settings.rules.has_handling else zeros * np.nan
    for line in lines.carbon:
        kind = line.kind
        if kind.module not in BESIDE_THE_TOTALS:
            add_into(terms, {kind.term: line.amounts})
        if kind.supposed:
            end_of_life = end_of_life + line.amounts * (kind.module in EMBODIED)
        elif kind.module in EMBODIED:
            add_into(
                sums, {"site_kgco2e": line.amounts, "land_kgco2e": line.amounts * (kind.stage == LAND_STAGE)}
            )
    own = {"embodied_kgco2e": sums["site_kgco2e"], "operational_kgco2e": zeros}
    if settings.prices:
        capital = sum((line.amounts for line in lines.costs), zeros)
        invested = sum((line.amounts for line in lines.costs if line.kind.invested), zeros)
        own |= cost_columns(capital, zeros, invested, settings.prices)
        sums["residual_value"] = residual_values(((line.kind, line.amounts) for line in lines.costs), years)
    yearly, frames = dict(account.yearly), account.frames.copy()
    add_into(yearly, own | sums)
    if any(lines):
        first_year = years[min(int(np.flatnonzero(line.counts)[0]) for line in (*lines.carbon, *lines.costs))]
        row = {"building_id": BUILDING_ID, "source": "site", "counted": True, "first_year": first_year}
        row |= {"floor_area_m2": 0.0, "dwellings": 0.0} | sums_to_horizons(own, settings.horizons)
        row |= {f"end_of_life_kgco2e_{horizon}y": end_of_life[horizon - 1] for horizon in settings.horizons}
        frames["buildings"] = [*frames["buildings"], pd.DataFrame([row])]
    return replace(account, yearly=yearly, kgco2e=terms, frames=frames)
