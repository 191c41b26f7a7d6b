"""The residents of each scenario, and their travel: its table, its yearly sums and its intervals."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from urbancarbon.accounting.draws.multipliers import Multipliers
from urbancarbon.accounting.draws.spread import change_from, interval_ends
from urbancarbon.accounting.scenario_accounts import Case, by_case
from urbancarbon.accounting.site.travel import Residents, Traveller
from urbancarbon.assessment.inputs.grounds import Grounds
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.tables.intervals import Intervals
from urbancarbon.assessment.tables.totals import CaseTotals, Totals
from urbancarbon.columns import TABLES
from urbancarbon.study.embodied import Uncertainty
from urbancarbon.travel.distances import MODES, car_factor
from urbancarbon.travel.fleet import PARTS

ELSEWHERE, OTHERS = "homes elsewhere", "other homes"


def travel_table(totals: Totals, terms: Terms) -> pd.DataFrame:
    """Add the carbon of travel to each case's yearly columns, and return it by residents, mode and year."""
    frames, years = defaultdict(list), terms.settings.rules.years
    for case, total in totals.items():
        traveller, sums = _traveller(case, terms), np.zeros((2, len(years)))
        for group in _residents(case, total, terms.grounds):
            km = np.outer(traveller.km(group), group.people)
            kgco2e = km[:, None] * traveller.kgco2e_km
            sums[int(group.name == ELSEWHERE)] += kgco2e.sum(axis=(0, 1))
            rows = {
                "development": group.name,
                "mode": np.repeat(MODES, len(years)),
                "year": np.tile(years, len(MODES)),
            }
            rows |= {"residents": np.tile(group.people, len(MODES)), "km": km.ravel()}
            rows |= {f"{part}_kgco2e": kgco2e[:, number].ravel() for number, part in enumerate(PARTS)}
            frames[case].append(
                pd.DataFrame(rows | {"travel_kgco2e": kgco2e.sum(axis=1).ravel()}).query("residents > 0")
            )
        total.yearly |= {"travel_kgco2e": sums.sum(axis=0), "elsewhere_travel_kgco2e": sums[1]}
    return by_case(frames).reindex(columns=list(TABLES["run"]["travel"].columns))


def add_travel_intervals(intervals: Intervals, totals: Totals, terms: Terms, options: Uncertainty) -> None:
    """Add travel to the draws, and its interval and the odds with it to the summary."""
    multipliers, baselines = Multipliers(options, {}, {}), dict[tuple[str, int], np.ndarray]()
    for case, total in totals.items():
        groups = list(_residents(case, total, terms.grounds))
        so_far = _traveller(case, terms).draws(groups, multipliers, options.travel).cumsum(axis=0)
        for horizon in terms.settings.horizons:
            draws = intervals.draws[case, horizon]
            draws["travel_kgco2e"] = so_far[horizon - 1].copy()
            with_travel = draws["total_kgco2e"] + draws["travel_kgco2e"]
            baseline = baselines.setdefault((case.future, horizon), with_travel)
            low, high = interval_ends(draws["travel_kgco2e"])
            odds = (
                np.nan if baseline is with_travel else float((change_from(baseline, with_travel) < 0).mean())
            )
            cells = {"travel_low_kgco2e": float(low), "travel_high_kgco2e": float(high)}
            intervals.summary[case, horizon] |= cells | {"probability_with_travel": odds}


def _traveller(case: Case, terms: Terms) -> Traveller:
    assert terms.grounds.travel
    return Traveller(
        terms.grounds.place, terms.grounds.travel, terms.settings.rules, terms.factors[case.future]
    )


def _residents(case: Case, total: CaseTotals, grounds: Grounds) -> Iterator[Residents]:
    """Yield those of each development, those of the site's other homes, and those who live elsewhere."""
    assert grounds.travel
    others, size = total.yearly["dwellings"], grounds.household_size
    for each in grounds.built.get(case.scenario, ()):
        homes = np.minimum(each.dwellings, others)  # a building that failed is in no total
        others = (others - homes).round(6)
        yield Residents(each.place, size * homes, each.car_factor, each.development.action.car_km)
    yield Residents(OTHERS, size * others, car_factor(grounds.travel.setting, None))
    if "dwellings_elsewhere" in total.yearly:
        yield Residents(ELSEWHERE, size * total.yearly["dwellings_elsewhere"], grounds.elsewhere.car_factor)
