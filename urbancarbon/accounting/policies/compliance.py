"""New buildings against a code's cap on upfront carbon, or its limit on whole-life carbon."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.carbon.materials import end_of_life
from urbancarbon.accounting.policies.fuel_cases import metered_kwh
from urbancarbon.accounting.rows import Row
from urbancarbon.building.quantities import constructed_area_m2
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.scenario.presets import Preset, limits_of_use, preset_named, stepped
from urbancarbon.scenario.timeline import BuildingLifespan
from urbancarbon.study.policies import Code
from urbancarbon.vocabulary import RESIDENTIAL_USES

PERIOD_YEARS = 50  # of a whole-life limit


def compliance_rows(
    account: PlotAccount, upfront_kgco2e: Mapping[BuildingLifespan, float], scenario: str, findings: Findings
) -> Iterator[Row]:
    """Yield a row for each new building that goes up under a cap or a limit. A failure is also a finding."""
    for lifespan, its_kgco2e in upfront_kgco2e.items():
        year, building_id = lifespan.building.first_year, lifespan.building.id
        key = {"building_id": building_id, "year": year}
        built = f"In scenario '{scenario}' it is built in {year} with"
        if (cap := lifespan.upfront_cap_kgco2e_m2) is not None:
            upfront = its_kgco2e / lifespan.first.massing.floor_area_m2
            row = key | {"upfront_kgco2e_m2": upfront, "cap_kgco2e_m2": cap, "passes": upfront <= cap}
            yield row | {"changed_for_cap": lifespan.changed_for_cap}
            if upfront > cap:
                message = (
                    f"{built} {upfront:,.0f} kgCO2e/m² (A1 to A5), which fails the code's cap of {cap:g}. "
                    "It is counted as designed."
                )
                findings.add(building_id, "warning", "upfront_cap_failed", message)
        for law, limit in _whole_life_limits(lifespan):
            kgco2e = _whole_life_kgco2e_m2_year(account, lifespan, law)
            yield key | {
                **{"upfront_kgco2e_m2": math.nan, "cap_kgco2e_m2": math.nan},
                **{"passes": kgco2e <= limit, "standard": law.name},
                **{"whole_life_kgco2e_m2_year": kgco2e, "limit_kgco2e_m2_year": limit},
            }
            if kgco2e > limit:
                message = (
                    f"{built} {kgco2e:.1f} kgCO2e/m² a year, which fails {law.name}'s limit of {limit:g}."
                )
                findings.add(building_id, "warning", "whole_life_limit_failed", message)


def _whole_life_limits(lifespan: BuildingLifespan) -> Iterator[tuple[Preset, float]]:
    year = lifespan.building.first_year
    for code, in_force, place in lifespan.policies if lifespan.states else ():
        if isinstance(code, Code) and code.preset and year in in_force:
            law = preset_named(code.preset, "code", place)
            limits = limits_of_use(law.limit_kgco2e_m2, lifespan.first.use)
            if limits and year >= min(limits) and lifespan.first.use not in law.exempt:
                yield law, float(stepped(limits, range(year, year + 1))[0])


def _whole_life_kgco2e_m2_year(account: PlotAccount, lifespan: BuildingLifespan, law: Preset) -> float:
    """Count A1 to A3, B4, C3 and C4 of the building as designed, and B6 without its users' equipment."""
    state, materials_kgco2e = lifespan.states[0], 0.0
    year = state.years.start
    for entry, _, quantity, _ in account.inventories[lifespan]:
        if entry.module == "A1-A3" and entry.years.start == year:
            item, rates = entry.item, end_of_life(entry.item, account.rules)
            disposal_kgco2e = np.sum([rate.factor for rate in rates if rate.kind.module in ("C3", "C4")])
            times = 1 if item.load_bearing else math.ceil(PERIOD_YEARS / item.life_years)
            materials_kgco2e += times * quantity * (item.kgco2e_per_unit + item.kg_per_unit * disposal_kgco2e)
    factors = {
        name: yearly.mean() for name, yearly in law.factors_in(range(year, year + PERIOD_YEARS)).items()
    }
    left_out = ("equipment", "lighting") if state.use in RESIDENTIAL_USES else ("equipment",)
    energy_kgco2e = sum(
        kwh[0] * factors[carrier if carrier in factors else FUELS[carrier].like]
        for (use, carrier), kwh in metered_kwh(account.operations[state]).items()
        if use not in left_out and carrier in FUELS
    )
    return float(
        materials_kgco2e / PERIOD_YEARS / constructed_area_m2(state.massing, state.design)
        + max(energy_kgco2e, 0) / state.massing.floor_area_m2
    )
