"""The terms on which a study is counted: its rules, prices and emission factors. Making them checks them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from urbancarbon.accounting.accounts import AccountingSettings
from urbancarbon.accounting.carbon.rules import study_rules
from urbancarbon.accounting.factors.beyond_combustion import beyond_combustion
from urbancarbon.accounting.factors.futures import GivenFactor, future_factors
from urbancarbon.accounting.factors.sources import Supply, default_factor, site_grid
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.money.prices import Prices, priced_in
from urbancarbon.assessment.inputs.grounds import Grounds, find_grounds
from urbancarbon.assessment.memo import Memo
from urbancarbon.assessment.tables.districts import district_names
from urbancarbon.assessment.unknowns import Unknowns, find_unknowns
from urbancarbon.building.plant import equipment_of
from urbancarbon.building.slips import doubtful_efficiencies
from urbancarbon.climate.periods import futures_of
from urbancarbon.climate.weather import Weather
from urbancarbon.energy.supply import carriers_of
from urbancarbon.energyplus.translate import check_layers
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.place.paths import path_named
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import all_designs
from urbancarbon.study.futures import Future
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.schema import Study
from urbancarbon.vocabulary import CARRIERS, Carrier


class Terms(NamedTuple):
    """All that the accounts and their tables need besides the buildings and their demand."""

    settings: AccountingSettings
    factors: dict[str, EmissionFactors]  # by future
    unknowns: Unknowns
    has_standard: bool
    has_networks: bool
    built_hectares: int  # the squares of 100 m that hold a building on the map
    # By future, its factors with the grid and what follows it as they are today. Only a future whose grid
    # follows a shipped path has them.
    todays_grid: dict[str, EmissionFactors]
    grounds: Grounds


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
    rules = memo.call(study_rules, study.embodied, study.renew_structure, years, library, source=source)
    needs = [memo.call(_check_designs, scenario, library) for scenario in scenarios]
    for scenario, need in zip(scenarios, needs, strict=True):
        for doubt in need.doubts:
            findings.add("", "warning", "unit_doubtful", f"In scenario '{scenario.name}', {doubt}")
    has_standard = any(action.do == "standard" for scenario in study.scenario for action in scenario.action)
    has_networks = any(scenario.networks for scenario in scenarios)
    # A standard judges a network's heat as district heat.
    used = {"district_heat"} if has_standard and has_networks else set[str]()
    used |= {"electricity"} if study.is_masterplan else set()
    carriers = [carrier for carrier in CARRIERS if carrier in used.union(*(need.carriers for need in needs))]
    site = candidates.site
    supply = Supply(library, site_grid(library, site.longitude_deg, site.latitude_deg))

    def factors_of(future: Future, supply: Supply, findings: Findings) -> EmissionFactors:
        given = {carrier: _given_factor(study, future, carrier) for carrier in CARRIERS}
        basis = study.carbon.upstream, years, weather.utc_offset_h if weather else 0
        return memo.call(future_factors, given, carriers, supply, *basis, source=source, findings=findings)

    factors = {future.name: factors_of(future, supply, findings) for future in futures_of(study)}
    frozen = {
        future.name: factors_of(future, supply._replace(is_frozen=True), Findings())
        for future in futures_of(study)
        if _follows_a_path(_given_factor(study, future, "electricity"), supply)
    }
    beyond = beyond_combustion(study.carbon, factors.values())
    factors, todays_grid = (
        {name: beyond.completed(of_future, years) for name, of_future in by_future.items()}
        for by_future in (factors, frozen)
    )
    money = priced_in(study, library.site_place)
    prices = memo.call(Prices, money, library, years, source=source) if money else None
    if prices:
        prices.check_equipment({name for need in needs for name in need.equipment}, source)
    left_out, nets_exports = study.carbon.exclude_end_uses, study.carbon.net_exports
    column = study.districts
    districts = None if column is None else district_names(candidates.attributes, column, source)
    settings = AccountingSettings(
        rules, library, study.horizons, left_out, nets_exports, prices, beyond, districts
    )
    unknowns, hectares = memo.call(find_unknowns, candidates), memo.call(_built_hectares, candidates)
    grounds = find_grounds(study, library.site_place, candidates, scenarios, years, findings)
    return Terms(settings, factors, unknowns, has_standard, has_networks, hectares, todays_grid, grounds)


def _built_hectares(candidates: Candidates) -> int:
    outlines = candidates.site.table.geometry.loc[[each.id for each in candidates.buildings if each.is_drawn]]
    centres_m = shapely.get_coordinates(shapely.centroid(outlines.to_numpy()))
    return len(np.unique((centres_m - centres_m.min(axis=0)) // 100, axis=0)) if len(centres_m) else 0


class _Needs(NamedTuple):
    carriers: set[Carrier]
    equipment: set[str]
    doubts: list[str]


def _check_designs(scenario: PlannedScenario, library: Library) -> _Needs:
    designs = all_designs([scenario.timelines])
    check_layers(designs)
    bought = {
        carrier
        for design in designs
        for carrier in carriers_of(design)
        if not (design.network and carrier == "district_heat")
    }
    return _Needs(
        bought | {source.carrier for step in scenario.networks for source in step.action.given["sources"]},
        {name for design in designs for name in equipment_of(design, library)},
        sorted({doubt for design in designs for doubt in doubtful_efficiencies(design)})[:5],
    )


def _given_factor(study: Study, future: Future, carrier: Carrier) -> GivenFactor:
    """Return a carrier's factor as the future gives it, or else as the study does."""
    of_study = GivenFactor(getattr(study.carbon, carrier), f"[carbon] {carrier}")
    if (given := getattr(future.carbon, carrier)) is not None:
        return GivenFactor(given, f"future '{future.name}', {carrier}", of_study)
    return of_study


def _follows_a_path(electricity: GivenFactor, supply: Supply) -> bool:
    if electricity.value is None:
        return default_factor("electricity", supply) is not None
    return isinstance(electricity.value, str) and path_named(electricity.value) not in (None, "today")
