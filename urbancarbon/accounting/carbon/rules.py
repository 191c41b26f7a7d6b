"""All that turns an inventory into carbon, as one study has it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from urbancarbon.accounting.carbon.processes import MaterialLifeCycle, life_cycles
from urbancarbon.library.load import Library
from urbancarbon.study.embodied import Embodied


@dataclass(frozen=True, eq=False)
class Rules:
    """How each material is handled, and when and how cleanly it is renewed."""

    years: range
    life_cycles: Mapping[str, MaterialLifeCycle]
    renew_structure: bool
    period_end: int | None  # the year after the study period, where renewals are fractional
    # Technology vectors: the share of today's emissions that remains in each year.
    production_share: np.ndarray
    transport_share: np.ndarray
    upkeep_kgco2e_m2: Mapping[str, float]  # a year, for those of B2 and B3 that are known
    refrigerant: str | None  # that the study names for new plant

    def span(self, years: range) -> slice:
        """Return where some years lie in an array with a value for each year of the study."""
        return slice(years.start - self.years.start, years.stop - self.years.start)

    @cached_property
    def has_handling(self) -> bool:
        """Whether transport, waste and the end of life are known. They are for all materials, or for none."""
        return all(life_cycle.handling for life_cycle in self.life_cycles.values())


def study_rules(
    options: Embodied, renew_structure: bool, years: range, library: Library, *, source: str
) -> Rules:
    """Make the rules that a study's `[embodied]` table and its library give."""
    period_end = years.start + (options.study_period_years or len(years))

    def technology(table: Mapping[int, float]) -> np.ndarray:
        # A table that starts later falls from 1, or it would lower today's buildings too.
        return by_year(table if table and min(table) <= years.start else {years.start: 1, **table}, years)

    usual = library.settings.upkeep
    upkeep = {
        module: getattr(usual, key, None) if getattr(options, key) is None else getattr(options, key)
        for module, key in (("B2", "maintenance_kgco2e_m2"), ("B3", "repair_kgco2e_m2"))
    }
    return Rules(
        years=years,
        life_cycles=life_cycles(library, options, source),
        renew_structure=renew_structure,
        period_end=period_end if options.renewals == "fractional" else None,
        production_share=technology(options.production_technology),
        transport_share=technology(options.transport_technology),
        upkeep_kgco2e_m2={module: factor for module, factor in upkeep.items() if factor is not None},
        refrigerant=options.refrigerant,
    )


def by_year(table: Mapping[int, float], years: range) -> np.ndarray:
    """Return a table's value in each year: interpolated linearly, and held flat beyond its ends."""
    known = dict(sorted(table.items()))
    return np.interp(years, list(known), list(known.values()))
