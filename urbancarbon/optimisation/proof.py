"""Check a plan against the assessment of it as a whole, in which buildings feel their neighbours' works."""

import math
from collections.abc import Mapping
from dataclasses import replace

import geopandas as gpd
import pandas as pd
import shapely

from urbancarbon.optimisation.candidates import (
    KEYS,
    buildings_by_scenario,
    failing_buildings,
    site_rows,
    weighted_mean,
)
from urbancarbon.optimisation.planner import Choice, Limits, in_futures
from urbancarbon.study.options import Optimise

_NOTICED = 1e-7  # of a limit


class Proof:
    """The figures of a plan's study at its longest horizon, as their mean over the futures by `weights`."""

    def __init__(
        self,
        choice: Choice,
        tables: Mapping[str, pd.DataFrame],
        outlines: gpd.GeoSeries,
        weights: Mapping[str, float],
    ) -> None:
        self.choice, self.tables, self._outlines, self._weights = choice, tables, outlines, weights
        self._baseline, self._name = tables["summary"]["scenario"].unique()
        total = f"total_kgco2e_{tables['summary']['horizon_years'].max()}y"
        on_site = site_rows(tables["buildings"])
        changes, baselines_kgco2e = {}, {}
        # By future that has weight. The yearly investment is what the budgets pay, with any rehousing.
        self._savings_kgco2e, self._yearly_investments, self.peak_kw = {}, {}, -math.inf
        rehousing = choice.rows.groupby("year")["rehousing_cost"].sum()
        for future in (name for name, weight in weights.items() if weight):
            before, after = self._cases(on_site, future, "building_id")
            old_years, years = self._cases(tables["annual"], future, "year")
            extra, saved = after["investment"] - before["investment"], before[total] - after[total]
            changes[future] = pd.DataFrame({"investment": extra, "saving_kgco2e": saved})
            baselines_kgco2e[future] = float(before[total].sum())
            saving_kgco2e = old_years["total_kgco2e"].sum() - years["total_kgco2e"].sum()
            self._savings_kgco2e[future] = float(saving_kgco2e)
            works = years["investment"] - old_years["investment"]
            self._yearly_investments[future] = works.add(rehousing, fill_value=0)
            self.peak_kw = max(self.peak_kw, float(years["peak_net_electricity_kw"].max()))
        self.baseline_kgco2e = weighted_mean(baselines_kgco2e, weights)
        self.saving_kgco2e = weighted_mean(self._savings_kgco2e, weights)
        self.rehousing_cost = float(rehousing.sum())
        self.investment = float(weighted_mean(self._yearly_investments, weights).sum()) - self.rehousing_cost
        self.homes_added = float((years["dwellings"] - old_years["dwellings"]).round(6).iloc[-1])
        self.plan = self._rows(weighted_mean(changes, weights))

    def _cases(self, table: pd.DataFrame, future: str, key: str) -> list[pd.DataFrame]:
        rows = table[table["future"] == future]
        return [rows[rows["scenario"] == name].set_index(key) for name in (self._baseline, self._name)]

    def _rows(self, changes: pd.DataFrame) -> pd.DataFrame:
        """Return the chosen buildings, whose figures add up to the plan's."""
        rows, felt = self.choice.rows, changes[changes.fillna(0).any(axis=1)]
        plan = rows[KEYS].join(felt.groupby(self._nearest_works(felt.index)).sum(), "building_id").fillna(0)
        elsewhere = rows["elsewhere_kgco2e"]
        if elsewhere.any():  # the plan's own new homes may differ from those of the options on offer
            rest_kgco2e = plan["saving_kgco2e"].sum() - elsewhere.sum() - self.saving_kgco2e
            elsewhere = elsewhere + rest_kgco2e * elsewhere.abs() / elsewhere.abs().sum()
        plan["saving_kgco2e"] -= elsewhere
        return plan.assign(elsewhere_kgco2e=elsewhere, rehousing_cost=rows["rehousing_cost"])

    def _nearest_works(self, building_ids: pd.Index) -> pd.Index:
        """Return for each building the nearest one that is worked on, which may be itself."""
        chosen, causes = pd.Index(self.choice.rows["building_id"]), building_ids.to_numpy(copy=True)
        if len(chosen) and (is_neighbour := ~building_ids.isin(chosen)).any():
            tree = shapely.STRtree(self._outlines[chosen].to_numpy())
            causes[is_neighbour] = chosen[tree.nearest(self._outlines[causes[is_neighbour]].to_numpy())]
        return pd.Index(causes)

    def offenders(self, given: Optimise, left_alone: pd.Index) -> dict[str, pd.Index]:
        """Find the buildings that break a limit on single buildings, by the candidates' flag for it."""
        found = {}
        if given.no_bill_rises and (bills := self.tables.get("bills")) is not None:
            dearer = buildings_by_scenario(bills[bills["worse_off"]], self._weights).get(self._name, ())
            found["raises_bills"] = self._nearest_works(pd.Index(list(dearer)))
        if given.meet_standard:
            failing = failing_buildings(self.tables, self._weights, given).get(self._name, ())
            found["fails_standard"] = pd.Index(list(failing)).difference(left_alone)
        return {flag: ids for flag, ids in found.items() if len(ids)}

    def tightened(self, wanted: Limits, used: Limits) -> Limits:
        """Tighten the limits that were `used` by the share by which this plan passes the `wanted` ones."""

        def less(limit: float | None, reached: float, most: float | None, expected: float) -> float | None:
            if limit is None or most is None or reached <= most + _NOTICED * abs(most):
                return limit
            share = most / reached if most * reached > 0 else 0
            # A little more, so that the next plan does not pass it by a hair.
            margin = min(reached - most, 0.01 * abs(expected * share))
            return min(limit, expected) * share - margin if share or most >= 0 else 2 * limit

        rows, spent = self.choice.rows, pd.DataFrame(self._yearly_investments)
        investments = pd.DataFrame(in_futures(rows, "investment"))
        planned = investments.groupby(rows["year"].to_numpy()).sum().max(axis=1)

        def least(savings: Mapping[str, float]) -> float:
            """Return the kgCO2e saved in the future furthest from its target, on the scale of the mean's."""
            return min(kgco2e / (wanted.target_scales.get(name) or 1) for name, kgco2e in savings.items())

        target = less(
            used.target_kgco2e and -used.target_kgco2e,
            -least(self._savings_kgco2e),
            wanted.target_kgco2e and -wanted.target_kgco2e,
            -least({name: each.sum() for name, each in in_futures(rows, "saving_kgco2e").items()}),
        )
        cap_kw, yearly_budget = used.peak_electricity_kw, {}
        for year, most in used.yearly_budget.items():
            tighter = less(most, spent.loc[year].max(), wanted.yearly_budget[year], planned.get(year, 0))
            yearly_budget[year] = max(tighter or 0, 0)
        return replace(
            used,
            budget=less(used.budget, spent.sum().max(), wanted.budget, self.choice.budget_needed),
            target_kgco2e=target and -target,
            yearly_budget=yearly_budget,
            peak_electricity_kw=less(cap_kw, self.peak_kw, wanted.peak_electricity_kw, cap_kw or 0),
        )

    def broken(self, wanted: Limits) -> list[str]:
        """Name the limits on sums that the plan does not keep."""
        tighter = vars(self.tightened(wanted, wanted))
        return [name.removesuffix("_kgco2e") for name in tighter if tighter[name] != getattr(wanted, name)]
