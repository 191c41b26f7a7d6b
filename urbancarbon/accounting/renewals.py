"""When an installed item is renewed."""

import functools

from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.rules import Rules


@functools.lru_cache(maxsize=20_000)
def renewal_shares(
    life_years: int, installed: range, years: range, period_end: int | None = None
) -> dict[int, float]:
    """The share of a layer that is renewed in each of `years`, without the years that have none.

    It falls due whole at its year + k × life (De Wolf 2017, eq. 5.1). With a `period_end`, only the part of
    the new life that lies inside the study period is counted (Resch et al. 2020). Where `installed` is a
    band, each of its years has an equal share.
    """
    shares = {}
    for year in years:
        # The multiples of the life between the band's youngest and oldest age.
        oldest, too_young = max(year - installed.start, 0), max(year - installed.stop, 0)
        if due := oldest // life_years - too_young // life_years:
            inside = 1 if period_end is None else min(1, (period_end - year) / life_years)
            shares[year] = due / len(installed) * inside
    return {year: share for year, share in shares.items() if share}


def is_renewed(entry: InventoryEntry, rules: Rules) -> bool:
    """Whether an entry is replaced at the end of its life. What bears load is not, unless the study asks."""
    return rules.renew_structure or not entry.item.load_bearing


def renewals(entry: InventoryEntry, rules: Rules) -> dict[int, float]:
    """By year, the share of an entry that is renewed."""
    if not is_renewed(entry, rules):
        return {}
    years = range(entry.years.start, entry.renewed_until or entry.years.stop)
    return renewal_shares(entry.item.life_years, entry.installed, years, rules.period_end)
