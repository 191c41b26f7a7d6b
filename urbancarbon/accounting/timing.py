"""When things happen: shares by year, as arrays over all the years of a study."""

import functools

import numpy as np

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.energy.operation import Timings


@functools.cache
def throughout(years: range, study: range) -> Timings:
    """Return one timing, with a share of 1 in each of these years."""
    return Timings(np.isin([study], years).astype(float))


def once(year: int, study: range) -> Timings:
    """Return one timing, with a share of 1 in one year. A year outside the study has none."""
    return throughout(range(year, year + 1), study)


@functools.cache
def year_by_year(years: range, study: range) -> Timings:
    """Return a timing for each of these years, for an amount that differs from one to the next."""
    return Timings(np.equal.outer(years, study).astype(float))


@functools.lru_cache(maxsize=20_000)
def renewal_shares(
    life_years: int, installed: range, years: range, study: range, period_end: int | None = None
) -> np.ndarray:
    """Return the share of a layer that is renewed in each year of a study, while it is in place in `years`.

    It falls due whole at its year + k × life (De Wolf 2017, eq. 5.1). With a `period_end`, only the part of
    the new life that lies inside the study period is counted (Resch et al. 2020). Where `installed` is a
    band, each of its years has an equal share.
    """
    year = np.arange(study.start, study.stop)
    # The multiples of the life between the band's youngest and oldest age.
    oldest, too_young = np.maximum(year - installed.start, 0), np.maximum(year - installed.stop, 0)
    due = (oldest // life_years - too_young // life_years) / len(installed)
    inside = 1 if period_end is None else np.minimum(1, (period_end - year) / life_years)
    return due * inside * throughout(years, study).shares[0]


def is_renewed(entry: InventoryEntry, rules: Rules) -> bool:
    """Say whether an entry is replaced at the end of its life. Structure is not, unless the study asks."""
    return rules.renew_structure or not entry.item.load_bearing


def renewals(entry: InventoryEntry, rules: Rules) -> np.ndarray:
    """Return the share of an entry that is renewed in each year of the study."""
    stop = entry.renewed_until or entry.years.stop
    years = range(entry.years.start, stop) if is_renewed(entry, rules) else range(0)
    return renewal_shares(entry.item.life_years, entry.installed, years, rules.years, rules.period_end)
