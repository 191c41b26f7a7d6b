"""Follow each scenario's site works and residents through the years, and those of a home elsewhere."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.lines import add_into
from urbancarbon.accounting.site.works import COVERS, TREES, Additions
from urbancarbon.findings import Findings
from urbancarbon.masterplan.development import LAND, USUAL_HOMES, Development, usual_development
from urbancarbon.place.locate import place_name
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import State, states_of
from urbancarbon.study.masterplan import Travel
from urbancarbon.study.new_buildings import SiteItem
from urbancarbon.study.schema import Elsewhere, Study
from urbancarbon.travel.distances import WORLD_HOUSEHOLD, average_resident, car_factor, household_size


class Built(NamedTuple):
    """A development as one scenario builds it."""

    place: str
    development: Development
    states: list[State]  # the first of each of its buildings
    shares: np.ndarray  # of its site works, by year: they follow the floor that goes up
    dwellings: np.ndarray  # that stand on it, by year
    setting: str | None

    @property
    def homes(self) -> float:
        """The homes that it builds."""
        return sum(state.dwellings for state in self.states)

    @property
    def homes_per_ha(self) -> float:
        """The development's density, on all the land that it takes."""
        return self.homes / (self.development.land_m2 * self.shares.sum()) * 10_000

    @property
    def car_factor(self) -> float:
        """The factor on its residents' car km."""
        return car_factor(self.setting, self.homes_per_ha)

    @property
    def additions(self) -> Additions:
        """The works, land and trees that the development adds in each year."""
        action = self.development.action
        amounts: dict[str | SiteItem, float] = {}
        amounts |= _amounts(self.development, self.homes / self.shares.sum(), action.land).items()
        for item in action.items:
            amounts[item] = amounts.get(item, 0) + item.quantity
        return {name: amount * self.shares for name, amount in amounts.items()}


class HomeElsewhere(NamedTuple):
    """The site works and the land of one home off the site, and the factor on its car km."""

    works: Mapping[str, float]
    car_factor: float


class Grounds(NamedTuple):
    """The inputs from which a study's site works, land and travel are counted."""

    place: str | None
    household_size: float
    travel: Travel | None  # None if the study counts only its buildings
    built: Mapping[str, Sequence[Built]]  # by scenario
    elsewhere: HomeElsewhere

    def additions(self, scenario: str) -> Additions:
        """Add up what a scenario's developments add in each year."""
        sums: dict[str | SiteItem, np.ndarray] = {}
        for each in self.built.get(scenario, ()):
            add_into(sums, each.additions)
        return sums


def find_grounds(
    study: Study,
    place: str | None,
    candidates: Candidates,
    scenarios: Sequence[PlannedScenario],
    years: range,
    findings: Findings,
) -> Grounds:
    """Follow each scenario's developments through the years, and say what is assumed of the residents."""
    size = study.household_size or household_size(place)
    if not study.is_masterplan:
        return Grounds(place, size or WORLD_HOUSEHOLD, None, {}, HomeElsewhere({}, 1))
    travel, where = study.travel or Travel(), place_name(place) if place else "the site"
    if size is None:
        message = (
            f"No household size is known for {where}, so it is {WORLD_HOUSEHOLD}. Give `household_size`."
        )
        findings.add("", "warning", "household_assumed", message)
    if (average := average_resident(place, travel)).is_assumed:
        message = (
            f"No figures of travel are known for {where}. Cars are assumed to be driven "
            f"{average.km[0]:,.0f} km a year for each resident. Give your own under [travel]."
        )
        findings.add("", "warning", "travel_assumed", message)
    built = {
        scenario.name: [
            each
            for step in scenario.builds
            if step.place in candidates.developments
            if (each := _follow(step.place, candidates, scenario, years, travel.setting))
        ]
        for scenario in scenarios
    }
    distinct = {each.place: each for own in built.values() for each in own}
    elsewhere = _home_elsewhere(
        study.elsewhere or Elsewhere(), [distinct[name] for name in sorted(distinct)], travel
    )
    return Grounds(place, size or WORLD_HOUSEHOLD, travel, built, elsewhere)


def _follow(
    place: str, candidates: Candidates, scenario: PlannedScenario, years: range, setting: str | None
) -> Built | None:
    proposed, (floor_m2, dwellings) = candidates.proposed[place], np.zeros((2, len(years)))
    [step], firsts = (step for step in scenario.builds if step.place == place), []
    for states in (states_of(scenario.timelines.get(id, ())) for id in step.years):
        for state in states:
            dwellings[state.years.start - years.start : state.years.stop - years.start] += state.dwellings
        for first in states[:1]:
            firsts.append(first)
            floor_m2[first.years.start - years.start] += proposed[first.building.id].massing.floor_area_m2
    shares = floor_m2 / sum(building.massing.floor_area_m2 for building in proposed.values())
    development = candidates.developments[place]
    return (
        Built(place, development, firsts, shares, dwellings, development.action.setting or setting)
        if firsts
        else None
    )


def _home_elsewhere(options: Elsewhere, built: Sequence[Built], travel: Travel) -> HomeElsewhere:
    """Return the mean home of the study's developments, with what `[elsewhere]` says in place of theirs."""
    housed = [each for each in built if each.homes]
    if options.form or not housed:
        usual, homes = usual_development(options.form or "terraces"), USUAL_HOMES
        works = {name: amount / homes for name, amount in _amounts(usual, homes, options.land).items()}
        return HomeElsewhere(
            works, car_factor(options.setting or travel.setting, homes / usual.land_m2 * 10_000)
        )
    weights = np.array([each.homes for each in housed]) / sum(each.homes for each in housed)
    works = {}
    for each, weight in zip(housed, weights, strict=True):
        for name, added in each.additions.items():
            if isinstance(name, str):
                add_into(
                    works,
                    {options.land or name if name in COVERS else name: weight * added.sum() / each.homes},
                )
    factors = [car_factor(options.setting or each.setting, each.homes_per_ha) for each in housed]
    return HomeElsewhere(works, float(weights @ factors))


def _amounts(development: Development, homes: float, land: str | None) -> dict[str, float]:
    """Return the works, the m² of cover and the trees of a whole development that has so many homes."""
    amounts = {
        "parking": development.parking_m2_per_home * homes,
        TREES: development.action.trees_per_home * homes,
    }
    amounts |= development.quantities
    amounts[land or "grassland"] = amounts.pop(LAND)
    return amounts
