"""A scenario's actions, each with the buildings that it reaches and when."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

import pandas as pd
import shapely

from urbancarbon.building.building import Building
from urbancarbon.errors import InputError
from urbancarbon.library.load import Library
from urbancarbon.masterplan.development import Development
from urbancarbon.scenario.actions import check_names
from urbancarbon.scenario.programme import action_years
from urbancarbon.scenario.timeline import Timeline
from urbancarbon.scenario.where import select_buildings
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Site
from urbancarbon.study.actions import Action, Convert, Demolish, Extend, Rebuild
from urbancarbon.study.new_buildings import Build
from urbancarbon.study.policies import Standard
from urbancarbon.study.schema import Scenario

PlacedAction = tuple[str, Action]  # with where the study says it
_SELECTABLE = ["year_built", "storeys", "height_m", "footprint_area_m2", "floor_area_m2", "roof_area_m2"]
_NAMED_BY_ROW = re.compile(r"(.*building-)\d+")


class Foresight(NamedTuple):
    """Facts about each building that some actions need: from a first assessment, or from the streets."""

    demand_kwh_m2: Mapping[str, float]  # which ranks them where the worst go first
    failing_years: Mapping[str, int] | None  # the first in which each fails a standard, once that is known
    # By the place of each network: the buildings that its streets reach.
    on_streets: Mapping[str, pd.Index] = MappingProxyType({})


@dataclass(frozen=True, eq=False)
class Step:
    """An action with the year in which it reaches each of its buildings."""

    action: Action
    years: Mapping[str, int]  # by building id
    place: str  # where the study says it
    matched: Sequence[str]  # the buildings that its `where` matches


@dataclass(frozen=True, eq=False)
class Candidates:
    """All the buildings that any scenario may have."""

    site: Site
    standing: Mapping[str, Building]
    proposed: Mapping[str, Mapping[str, Building]]  # by the place of their build action
    developments: Mapping[str, Development] = field(default_factory=dict)  # likewise, for those with a site
    # The timelines of the plots where nothing happens, which all scenarios of one layout and period share.
    left_alone: dict[tuple[Layout, range], dict[str, Timeline]] = field(default_factory=dict)

    @cached_property
    def buildings(self) -> list[Building]:
        """All the buildings, each once: those that stand, and then those that a scenario proposes."""
        proposed = dict[str, Building]()
        for of_action in reversed([*self.proposed.values()]):
            proposed.update(of_action)
        return list({**self.standing, **proposed}.values())

    @cached_property
    def lot_names(self) -> dict[str, str]:
        """By id, the name under which a building draws lots, so that the order of the rows decides nothing.

        It is the id, except that ids made from row numbers are dealt out again, from west to east.
        """
        names, by_file = {building.id: building.id for building in self.buildings}, defaultdict(list)
        for building_id in names:
            if match := _NAMED_BY_ROW.fullmatch(building_id):
                by_file[match[1]].append(building_id)
        for prefix, ids in by_file.items():
            centres = shapely.centroid(self.site.table.geometry.loc[ids].to_numpy())
            places_m = zip(shapely.get_x(centres).round(2), shapely.get_y(centres).round(2), ids, strict=True)
            names |= {place[-1]: f"{prefix}{number}" for number, place in enumerate(sorted(places_m), 1)}
        return names

    @cached_property
    def attributes(self) -> pd.DataFrame:
        """The columns that `where` may test. Modelled values win over a user's column of that name."""
        ids = pd.Index([building.id for building in self.buildings], dtype=str)
        attributes = self.site.attributes.loc[ids].assign(
            use=[building.use for building in self.buildings],
            **self.site.table.loc[ids, _SELECTABLE],
            archetype=[building.design.archetype for building in self.buildings],
            dwellings=[building.dwellings for building in self.buildings],
            building_id=ids,
        )
        return attributes if "id" in attributes else attributes.assign(id=ids)


def numbered_actions(scenario: Scenario) -> list[PlacedAction]:
    """Return a scenario's own actions, without those of the scenario that it extends."""
    return [
        (f"scenario '{scenario.name}', action {number} ({action.do})", action)
        for number, action in enumerate(scenario.action, 1)
    ]


def actions_by_scenario(scenarios: Iterable[Scenario]) -> dict[str, list[PlacedAction]]:
    """Return each scenario's actions, after those of the scenario that it extends."""
    actions: dict[str, list[PlacedAction]] = {}
    for scenario in scenarios:
        actions[scenario.name] = actions.get(scenario.extends or "", []) + numbered_actions(scenario)
    return actions


def schedule_actions(
    actions: Sequence[PlacedAction],
    candidates: Candidates,
    library: Library,
    start_year: int,
    foresight: Foresight,
    source: str,
) -> list[Step]:
    """Find each action's buildings and years."""

    def schedule(place: str, action: Action, buildings: Mapping[str, Building]) -> Step:
        check_names(action, library, f"{source}: {place}")
        ids: Iterable[str] = buildings
        if action.where:
            attributes = candidates.attributes.loc[list(buildings)]
            ids = select_buildings(action.where, attributes, candidates.site, library, f"{source}: {place}")
        if place in foresight.on_streets:
            ids = pd.Index(ids, dtype=str).intersection(foresight.on_streets[place], sort=False)
        chosen = [buildings[building_id] for building_id in ids]
        failing, lead = foresight.failing_years or {}, action.years_before_failing
        if lead is not None and not any(isinstance(other, Standard) for _, other in actions):
            raise InputError(
                f"{source}: {place}: years_before_failing needs a `standard` in its scenario, "
                "or in one that it extends."
            )
        reached = chosen if lead is None else [building for building in chosen if building.id in failing]
        years = action_years(action, reached, start_year, foresight.demand_kwh_m2, candidates.lot_names)
        is_dated = action.year or action.years or action.rate
        if lead is not None:
            years = {building_id: max(failing[building_id] - lead, start_year) for building_id in years}
        elif isinstance(action, Build) and (action.is_shaped or not is_dated):
            years = {building_id: buildings[building_id].first_year for building_id in years}
        return Step(action, years, place, [building.id for building in chosen])

    # Other actions reach what this scenario builds, wherever in it that is said.
    builds = {
        place: schedule(place, action, candidates.proposed[place])
        for place, action in actions
        if isinstance(action, Build)
    }

    def reachable(action: Action) -> dict[str, Building]:
        """Clearing the ground for a new building must not take that one down too."""
        first = action.first_year(start_year)
        return dict(candidates.standing) | {
            building_id: candidates.proposed[place][building_id]
            for place, build in builds.items()
            for building_id, year in build.years.items()
            if year < first or not isinstance(action, Demolish | Rebuild | Extend | Convert)
        }

    return [builds.get(place) or schedule(place, action, reachable(action)) for place, action in actions]
