"""Each scenario against the study's targets and its carbon budget, which cover the site alone."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from urbancarbon.accounting.factors.yearly import EmissionFactor, EmissionFactors
from urbancarbon.accounting.rows import Row
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.tables.intervals import Drawer
from urbancarbon.assessment.tables.totals import Accounts, case_totals
from urbancarbon.study.schema import Study, Target


@dataclass
class Judged:
    """The rows and columns that the targets and the budget add to the tables."""

    targets: dict[tuple[Case, int], Row] = field(default_factory=dict)  # by case and the target's position
    summary: dict[tuple[Case, int], Row] = field(default_factory=dict)  # by case and horizon
    annual: dict[Case, dict[str, np.ndarray]] = field(default_factory=dict)


class _SiteCarbon(NamedTuple):
    """The site's "operational" and "total" carbon in one case."""

    yearly_kgco2e: dict[str, np.ndarray]
    drawn_kgco2e: dict[str, np.ndarray] | None  # years × draws


def judge_targets(accounts: Accounts, terms: Terms, study: Study, drawer: Drawer | None) -> Judged:
    """Judge each case on the basis of each target, and of the budget. The odds need a `drawer`."""
    judged, carbon, start_year = Judged(), study.carbon, terms.settings.rules.years.start
    budget_basis = carbon.budget_basis if carbon.budget_tco2e else None
    for basis in ("study", "direct"):
        targets = {number: target for number, target in enumerate(study.target) if target.basis == basis}
        if not targets and budget_basis != basis:
            continue
        for case, site in _site_carbon(accounts, terms, basis, drawer):
            if case.scenario == study.scenario[0].name:  # the first of each future
                baseline = site
            for number, target in targets.items():
                judged.targets[case, number] = _target_row(target, site, baseline, start_year)
            if (budget_tco2e := carbon.budget_tco2e) and budget_basis == basis:
                for horizon in study.horizons:
                    judged.summary[case, horizon] = _budget_cells(budget_tco2e, site, horizon, start_year)
            if basis == "direct":
                judged.annual[case] = {"direct_operational_kgco2e": site.yearly_kgco2e["operational"]}
    return judged


def _site_carbon(
    accounts: Accounts, terms: Terms, basis: str, drawer: Drawer | None
) -> Iterator[tuple[Case, _SiteCarbon]]:
    for case, account in accounts.items():
        factors = terms.factors[case.future]
        factors = _without_upstream(factors) if basis == "direct" else factors
        totals, drawn = case_totals(account, factors, terms), None
        if drawer:
            with threadpool_limits(1, "blas"):
                draws = drawer.draw(case, totals.kgco2e, factors)
            total = np.diff(draws.cumulative_kgco2e, axis=0, prepend=0)
            drawn = {"operational": draws.operational_kgco2e, "total": total}
        yield case, _SiteCarbon({of: totals.yearly[f"{of}_kgco2e"] for of in ("operational", "total")}, drawn)


def _without_upstream(factors: EmissionFactors) -> EmissionFactors:
    return {item: EmissionFactor(factor.direct_kgco2e_kwh, factor.shape) for item, factor in factors.items()}


def _target_row(target: Target, site: _SiteCarbon, baseline: _SiteCarbon, start_year: int) -> Row:
    """Judge a target. A base that is not given is drawn with its year, so that common errors cancel."""

    def judge(own: Mapping[str, np.ndarray], baselines: Mapping[str, np.ndarray]) -> tuple[np.ndarray, ...]:
        base = np.asarray(1000 * target.base_tco2e if target.base_tco2e else baselines[target.of][0])
        allowed, emitted = base * (1 - target.cut_percent / 100), own[target.of][target.year - start_year]
        return base, allowed, emitted, emitted <= allowed + 1e-9 * np.abs(base)

    base, allowed, emitted, met = map(float, judge(site.yearly_kgco2e, baseline.yearly_kgco2e))
    row = {
        **{"year": target.year, "of": target.of, "cut_percent": target.cut_percent, "basis": target.basis},
        **{"base_kgco2e": base, "allowed_kgco2e": allowed, "emitted_kgco2e": emitted},
        "reached_percent": 100 * (1 - emitted / base) if base > 0 else np.nan,
        "met": bool(met),
    }
    if site.drawn_kgco2e and baseline.drawn_kgco2e:
        row["probability_met"] = float(judge(site.drawn_kgco2e, baseline.drawn_kgco2e)[-1].mean())
    return row


def _budget_cells(budget_tco2e: float, site: _SiteCarbon, horizon: int, start_year: int) -> Row:
    def is_over(kgco2e: Mapping[str, np.ndarray]) -> np.ndarray:
        return kgco2e["total"][:horizon].cumsum(axis=0) > 1000 * budget_tco2e

    over = np.flatnonzero(is_over(site.yearly_kgco2e))
    row = {"budget_crossed_year": start_year + int(over[0]) if len(over) else np.nan}
    if site.drawn_kgco2e:
        row["probability_within_budget"] = 1 - float(is_over(site.drawn_kgco2e).any(axis=0).mean())
    return row
