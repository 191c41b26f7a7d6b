"""Judge a building by a performance standard: its limit, what it emits on that basis, and its fine."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from urbancarbon.accounting.accounts import PlotAccount
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.lines import OPERATIONAL
from urbancarbon.accounting.money.prices import Prices
from urbancarbon.accounting.money.tariffs import EXPORT
from urbancarbon.accounting.policies.fuel_cases import KwhByUse, fuel_cases, metered_kwh
from urbancarbon.building.quantities import part_areas_m2
from urbancarbon.library.load import Library
from urbancarbon.scenario.presets import Preset, interpolated, limits_of_use, preset_named, stepped
from urbancarbon.scenario.timeline import State
from urbancarbon.study.policies import Standard


class Liability(NamedTuple):
    """One state of a building under one standard. It holds none of the study's emission factors."""

    building_id: str
    standard: str
    years: range
    limits: np.ndarray  # by year, for each m²; NaN where there is none
    is_carbon: bool  # or else it limits energy
    fine: float  # for each kgCO2e or kWh over the limit
    area_m2: float
    shares: np.ndarray  # of the fuel cases
    settled: np.ndarray  # cases × years: the kWh, or the kgCO2e at the standard's own factors
    kwh: dict[str, np.ndarray]  # cases × years, of the carriers that take the study's factors
    is_direct: bool  # whether it takes those without their upstream part


class Judgement(NamedTuple):
    """A liability by year, as the mean of its fuel cases."""

    per_m2: np.ndarray
    share_failing: np.ndarray
    fines: np.ndarray


def liabilities(account: PlotAccount, prices: Prices | None, library: Library) -> Iterator[Liability]:
    """Yield a liability for each state of a plot and each standard that reaches it.

    A standard with factors of its own counts what the meters show, with no credit for exports and nothing
    upstream. One without counts the study's operational carbon.
    """
    for lifespan in account.timeline:
        for policy, in_force, place in lifespan.policies:
            for state in lifespan.states if isinstance(policy, Standard) else ():
                assert isinstance(policy, Standard)
                law = preset_named(policy.preset, "standard", place) if policy.preset else None
                area_m2 = judged_area_m2(state, with_basements=law is not None)
                limits = _limits(policy, law, state, area_m2, in_force.start, library)
                if np.isnan(limits).all():
                    continue
                is_carbon = policy.limit_kwh_m2 is None
                own = _own_factors(policy, law, state.years)
                is_metered = bool(own) or not is_carbon
                uses = metered_kwh(account.operations[state]) if is_metered else _counted_kwh(account, state)
                cases = fuel_cases(state.design, uses)
                kwh = {carrier: amounts for carrier, amounts in cases.kwh.items() if carrier != EXPORT}
                weights = own if is_carbon else dict.fromkeys(kwh, np.ones(1))
                settled = np.zeros((len(cases.shares), len(state.years)))
                for carrier in sorted(weights.keys() & kwh.keys()):
                    settled += kwh.pop(carrier) * weights[carrier]
                yield Liability(
                    building_id=account.building_id,
                    standard=policy.name or (law.name if law else place),
                    years=state.years,
                    limits=limits,
                    is_carbon=is_carbon,
                    fine=_fine(policy, law, prices),
                    area_m2=area_m2,
                    shares=np.array(cases.shares),
                    settled=settled,
                    kwh=kwh,
                    is_direct=is_metered,
                )


def judge(
    liability: Liability,
    factors: EmissionFactors,
    start_year: int,
    energy_factor: float = 1,
    scatter: float = 0,
) -> Judgement:
    """Judge a liability at a future's emission factors, with all its energy times `energy_factor`.

    With a `scatter`, its true energy is log-normal about that, with this deviation of the logarithm.
    """
    span = slice(liability.years.start - start_year, liability.years.stop - start_year)
    amounts = liability.settled
    for carrier, kwh in liability.kwh.items():
        factor = factors[carrier]
        amounts = (
            amounts + kwh * (factor.direct_kgco2e_kwh if liability.is_direct else factor.kgco2e_kwh)[span]
        )
    amounts = amounts * energy_factor
    allowed, shares = liability.limits * liability.area_m2, liability.shares
    excess = np.fmax(amounts - allowed, 0)
    fails = (excess > 1e-6).astype(float)
    if scatter:
        over = np.log(np.fmax(amounts, 1e-9) / np.maximum(allowed, 1e-6)) / scatter
        fails = np.nan_to_num(ndtr(over - scatter / 2))
        excess = np.fmax(amounts * ndtr(over + scatter / 2) - allowed * fails, 0)
    return Judgement(shares @ amounts / liability.area_m2, shares @ fails, liability.fine * (shares @ excess))


def judged_area_m2(state: State, with_basements: bool) -> float:
    """Return the area that a standard divides by: the given one with added storeys, or the shape's."""
    if given_m2 := state.building.given_floor_area_m2:
        return given_m2 + (state.massing.floor_area_m2 - state.building.massing.floor_area_m2)
    basements_m2 = part_areas_m2(state.massing, state.design).get("basement_floor", 0)
    return state.massing.floor_area_m2 + basements_m2 * with_basements


def _limits(
    standard: Standard, law: Preset | None, state: State, area_m2: float, first_year: int, library: Library
) -> np.ndarray:
    """Return the limit for each m² by year. Several uses have the mean of their limits, by floor area."""
    by_use = law.limit_kgco2e_m2 if law else standard.limit_kgco2e_m2 or standard.limit_kwh_m2 or {}
    main = stepped(limits_of_use(by_use, state.use), state.years, before=math.nan)
    limits = main
    for massing, design in state.sections[1:]:
        own = stepped(limits_of_use(by_use, library.archetypes[design.archetype].use), state.years, math.nan)
        limits = limits + np.nan_to_num(own - main) * massing.floor_area_m2 / state.massing.floor_area_m2
    if standard.min_floor_area_m2 is not None:
        first_year = first_year if area_m2 >= standard.min_floor_area_m2 else state.years.stop
    elif law:
        first_year = max(first_year, law.covers_from(state.use, area_m2, state.dwellings) or state.years.stop)
    return np.where(np.array(state.years) >= first_year, limits, np.nan)


def _own_factors(standard: Standard, law: Preset | None, years: range) -> dict[str, np.ndarray]:
    given = {carrier: interpolated(table, years) for carrier, table in standard.factors.items()}
    return {**(law.factors_in(years) if law else {}), **given}


def _counted_kwh(account: PlotAccount, state: State) -> KwhByUse:
    """Return the energy that the study counts in B6, weighted by the hours in which it is used."""
    uses = (use for use in account.energy[state] if use.rate.kind.module == OPERATIONAL)
    return {
        (use.rate.kind.part, use.rate.kind.item): use.weighted[account.rules.span(state.years)]
        for use in uses
    }


def _fine(standard: Standard, law: Preset | None, prices: Prices | None) -> float:
    if standard.fine_per_tco2e is not None:
        return standard.fine_per_tco2e / 1000
    if law:
        return law.fine_usd_per_tco2e * (prices.per_usd if prices else 1) / 1000
    return standard.fine_per_kwh or 0
