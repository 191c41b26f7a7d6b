"""The terms on which a study is counted: its rules, prices and emission factors. Making them checks them."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely

from urbancarbon.assessment.accounts import AccountingSettings
from urbancarbon.assessment.districts import district_names
from urbancarbon.assessment.elsewhere import require_figures
from urbancarbon.assessment.memo import Memo
from urbancarbon.assessment.prices import Prices
from urbancarbon.assessment.unknowns import Unknowns, find_unknowns
from urbancarbon.building.plant import equipment_of
from urbancarbon.building.slips import doubtful_efficiencies
from urbancarbon.carbon.beyond_combustion import beyond_combustion
from urbancarbon.carbon.factors import EmissionFactors, emission_factor
from urbancarbon.carbon.rules import study_rules
from urbancarbon.carbon.unit_lines import UnitLedger
from urbancarbon.climate.periods import futures_of
from urbancarbon.climate.weather import Weather
from urbancarbon.energy.supply import carriers_of
from urbancarbon.energyplus.translate import check_layers
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import all_designs
from urbancarbon.study.embodied import Embodied
from urbancarbon.study.futures import Future
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.schema import Study
from urbancarbon.vocabulary import CARRIERS, Carrier


class Terms(NamedTuple):
    """All that the accounts and their tables need besides the buildings and their demand."""

    settings: AccountingSettings
    factors: dict[str, EmissionFactors]  # by future
    districts: pd.Series | None  # by building id
    unknowns: Unknowns
    has_standard: bool
    built_hectares: int  # the squares of 100 m that hold a building on the map
    # The first future's factors with its grid as it is today; None unless that grid follows a shipped path.
    todays_grid: EmissionFactors | None


def read_terms(
    opened: OpenStudy,
    library: Library,
    candidates: Candidates,
    scenarios: Sequence[PlannedScenario],
    weather: Weather | None,
    memo: Memo,
    findings: Findings,
) -> Terms:
    """Raise any fault of the study that reading it and planning its scenarios have not."""
    study, source, years = opened.study, opened.source, opened.years
    units = memo.call(_unit_ledger, study.embodied, study.renew_structure, years, library, source=source)
    needs = [memo.call(_check_designs, scenario, library) for scenario in scenarios]
    for scenario, need in zip(scenarios, needs, strict=True):
        for doubt in need.doubts:
            findings.add("", "warning", "unit_doubtful", f"In scenario '{scenario.name}', {doubt}")
    carriers = [carrier for carrier in CARRIERS if any(carrier in need.carriers for need in needs)]
    factors: dict[str, EmissionFactors] = {
        future.name: {
            carrier: memo.call(
                emission_factor,
                carrier,
                *_given_factor(study, future, carrier),
                library,
                years,
                weather.utc_offset_h if weather else 0,
                source=source,
                findings=findings,
            )
            for carrier in carriers
        }
        for future in futures_of(study)
    }
    beyond = beyond_combustion(study.carbon)
    factors = {name: {**of_future, **beyond.factors(years)} for name, of_future in factors.items()}
    prices = memo.call(Prices, study.money, library, years, source=source) if study.money else None
    if prices:
        prices.check_equipment({name for need in needs for name in need.equipment}, source)
    if study.elsewhere and not any(need.builds_homes for need in needs):
        require_figures(study.elsewhere, prices is not None, source)
    settings = AccountingSettings(
        units,
        library,
        study.horizons,
        study.carbon.exclude_end_uses,
        study.carbon.net_exports,
        prices,
        beyond,
    )
    districts = (
        None if study.districts is None else district_names(candidates.attributes, study.districts, source)
    )
    has_standard = any(action.do == "standard" for scenario in study.scenario for action in scenario.action)
    unknowns, hectares = memo.call(find_unknowns, candidates), memo.call(_built_hectares, candidates)
    first, todays_grid = futures_of(study)[0], None
    if "electricity" in carriers and _given_factor(study, first, "electricity")[0] == "projected":
        today = emission_factor(
            "electricity", "today", "", library, years, 0, source=source, findings=Findings()
        )
        todays_grid = {**factors[first.name], "electricity": today}
    return Terms(settings, factors, districts, unknowns, has_standard, hectares, todays_grid)


def _built_hectares(candidates: Candidates) -> int:
    outlines = candidates.site.table.geometry.loc[[each.id for each in candidates.buildings if each.is_drawn]]
    centres_m = shapely.get_coordinates(shapely.centroid(outlines.to_numpy()))
    return len(np.unique((centres_m - centres_m.min(axis=0)) // 100, axis=0)) if len(centres_m) else 0


class _Needs(NamedTuple):
    carriers: set[Carrier]
    equipment: set[str]
    builds_homes: bool
    doubts: list[str]


def _check_designs(scenario: PlannedScenario, library: Library) -> _Needs:
    designs = all_designs([scenario.timelines])
    check_layers(designs)
    lifespans = (lifespan for timeline in scenario.timelines.values() for lifespan in timeline)
    return _Needs(
        {carrier for design in designs for carrier in carriers_of(design)},
        {name for design in designs for name in equipment_of(design, library)},
        any(lifespan.building.is_new and lifespan.first.dwellings for lifespan in lifespans),
        sorted({doubt for design in designs for doubt in doubtful_efficiencies(design)})[:5],
    )


def _unit_ledger(
    options: Embodied, renew_structure: bool, years: range, library: Library, *, source: str
) -> UnitLedger:
    return UnitLedger(study_rules(options, renew_structure, years, library, source=source))


def _given_factor(study: Study, future: Future, carrier: Carrier) -> tuple[Any, str]:
    """The future's, or else the study's; and where that is said."""
    if (given := getattr(future.carbon, carrier)) is not None:
        return given, f"future '{future.name}', {carrier}"
    return getattr(study.carbon, carrier), f"[carbon] {carrier}"
