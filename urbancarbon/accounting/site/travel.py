"""The carbon of residents' travel in each year, and its draws. It stands beside the totals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit, logit

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.draws.multipliers import Multipliers
from urbancarbon.accounting.factors.futures import upstream_item
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.study.embodied import Uncertainty
from urbancarbon.study.masterplan import Travel
from urbancarbon.travel.distances import average_resident, moved_km
from urbancarbon.travel.fleet import electric_shares, kgco2e_per_km

BUILDING_ID = "(travel)"
# Assumed half widths, at the usual spread. The first is of the power to which a place's effect is raised, and
# the second of the logarithm of the odds that a car is electric, after `FLEET_DOUBT_YEARS`.
RESPONSE_SPREAD, FLEET_SPREAD, FLEET_DOUBT_YEARS = 1, 2.5, 25


class Residents(NamedTuple):
    """Some people who travel alike."""

    name: str
    people: np.ndarray  # by year
    car_factor: float
    car_km: float | None = None  # as the study gives them, in place of the country's times the factor


class Traveller:
    """Counts the travel of a place's residents in one future."""

    def __init__(self, place: str | None, options: Travel, rules: Rules, factors: EmissionFactors) -> None:
        self._place, self._made = place, rules.production_share
        self.average = average_resident(place, options)
        self._electric = electric_shares(place, options.electric_share, np.array(rules.years))
        items = ("electricity", upstream_item("electricity"))
        self._grid = np.sum([factors[item].kgco2e_kwh for item in items if item in factors], axis=0)
        self.kgco2e_km = kgco2e_per_km(place, self._electric, self._grid, self._made)  # modes × parts × years

    def km(self, residents: Residents, response: np.ndarray | float = 1) -> np.ndarray:
        """Return one resident's yearly km by mode. Their factor is raised to the power `response`."""
        km = moved_km(self.average.km, np.power(residents.car_factor, response))
        if residents.car_km is not None:
            km[0] = residents.car_km
        return km

    def draws(self, groups: Sequence[Residents], multipliers: Multipliers, spread: float) -> np.ndarray:
        """Return years × draws of the carbon of some groups' travel. All scenarios share each draw."""
        count, usual = len(self._electric), spread / Uncertainty().travel
        doubt = np.minimum(np.arange(1, count + 1) / FLEET_DOUBT_YEARS, 1)[:, None]
        lead = multipliers.within("electric cars", FLEET_SPREAD * usual) - 1
        electric = expit(logit(self._electric)[:, None] + doubt * lead)
        grid = self._grid[:, None] * multipliers.grid_path(count) * multipliers.of_carrier("electricity")
        each_km = kgco2e_per_km(self._place, electric, grid, self._made[:, None]).sum(axis=1)
        response = multipliers.within("travel's response", min(RESPONSE_SPREAD * usual, 1))
        kgco2e = np.zeros((count, multipliers.count))
        for group in groups:
            kgco2e += group.people[:, None] * np.einsum("md,myd->yd", self.km(group, response), each_km)
        far = multipliers.within("km travelled", min(spread * (1 + self.average.is_assumed), 0.9))
        return kgco2e * far * multipliers.within("carbon of a km", spread)
