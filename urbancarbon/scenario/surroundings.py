"""Cut each building's lifespan into states: the years in which it and its surroundings stay the same."""

from collections.abc import Mapping
from dataclasses import replace

from urbancarbon.building.building import Building
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.scenario.draft import DraftLifespan
from urbancarbon.scenario.timeline import BuildingLifespan, State, Timeline
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing

STEP_YEARS = 5  # neighbours feel a change from the next such step on, which bounds the engine runs


class Surroundings:
    """The layouts of one scenario. `eve` is the site before any action."""

    def __init__(self, drafts: Mapping[str, list[DraftLifespan]], eve: Layout, years: range) -> None:
        self._drafts, self._eve, self._years, self._surveyed = drafts, eve, years, eve.site.buildings
        self._changing = {
            building_id: plot
            for building_id, plot in drafts.items()
            if any(_shape_in(plot, year) is not self._surveyed.get(building_id) for year in self._dates(plot))
        }
        self._cleared: dict[str, int] = {}  # context that gives way to a new building, and when
        self._layouts: dict[int, Layout] = {}

    def timelines(self, scenario: str, source: str, findings: Findings) -> dict[str, Timeline]:
        """Return each plot's timeline. A new building that would stand in another is an error."""
        for plot in self._changing.values():
            for draft in plot:
                if draft.building.is_new:
                    self._make_room(draft.building, scenario, source, findings)
        self._layouts.clear()
        return {id: tuple(map(self._lifespan, plot)) for id, plot in self._drafts.items() if plot}

    def _dates(self, plot: list[DraftLifespan]) -> set[int]:
        """Return the years in which the plot's shape may change."""
        dates = {year for draft in plot for year in (*draft.versions, draft.demolished) if year}
        return dates | {self._years.start}

    def _layout(self, year: int) -> Layout:
        if year not in self._layouts:
            shapes = {building_id: _shape_in(plot, year) for building_id, plot in self._changing.items()}
            changes = {id: shape for id, shape in shapes.items() if shape is not self._surveyed.get(id)}
            changes |= {id: None for id, cleared in self._cleared.items() if cleared <= year}
            alike = (each for each in (self._eve, *self._layouts.values()) if _same(each.changes, changes))
            self._layouts[year] = next(alike, None) or Layout(self._eve.site, changes)
        return self._layouts[year]

    def _make_room(self, building: Building, scenario: str, source: str, findings: Findings) -> None:
        year = building.first_year
        others = self._layout(year).overlapping_buildings(building.id, building.massing)
        if counted := [other for other in others if other in self._drafts]:
            raise InputError(
                f"{source}: in scenario '{scenario}', building {building.id} would go up in "
                f"{year} where {', '.join(counted[:5])} still stands. Move it, or clear the ground first: "
                'do = "demolish" with where = { touches = "the file of the new footprints" }.'
            )
        for other in others:
            self._cleared[other] = min(year, self._cleared.get(other, year))
            message = (
                f"In scenario '{scenario}' it replaces the context {other}, whose demolition is not counted."
            )
            findings.add(building.id, "warning", "context_replaced", message)

    def _first_layout(self, building: Building) -> Layout:
        """Return a building's first layout. A new one has that of the last step, unless its shape is new."""
        if not building.is_new:
            return self._eve
        layout = self._layout(building.first_year - (building.first_year - self._years.start) % STEP_YEARS)
        if layout.shape(building.id) is not building.massing:
            return self._layout(building.first_year)
        is_as_surveyed = self._eve.shape(building.id) is building.massing
        return self._eve if is_as_surveyed and not layout.differs_for(building.id, self._eve) else layout

    def _lifespan(self, draft: DraftLifespan) -> BuildingLifespan:
        building_id, first = draft.building.id, draft.building.first_year
        stop = draft.demolished or self._years.stop
        layout, states = self._first_layout(draft.building), list[State]()
        built_massing = massing = layout.massing(building_id)
        building, before = draft.building, draft.before
        if massing is not building.massing:
            building, before = replace(building, massing=massing), before and before._replace(massing=massing)
        steps = range(self._years.start, stop, STEP_YEARS) if self._changing else range(0)
        dates = {*draft.versions, *(year for year in steps if year >= first)} if first < stop else ()
        for year in sorted(dates):
            version = draft.version_in(year)
            is_reshaped = version.massing is not layout.shape(building_id)
            if is_reshaped or (year in steps and self._layout(year).differs_for(building_id, layout)):
                layout = self._layout(year)
                massing = layout.massing(building_id)
                built_massing = massing if is_reshaped else built_massing
            elif year not in draft.versions:
                continue
            if states:
                states[-1] = replace(states[-1], years=range(states[-1].years.start, year))
            design, _, use, dwellings = version
            years = range(year, stop)
            states.append(State(building, years, design, use, dwellings, layout, massing, built_massing))
        return BuildingLifespan(
            building=building,
            states=tuple(states),
            before=before,
            demolished=draft.demolished,
            renewed_to_code=draft.renewed_to_code,
            upfront_cap_kgco2e_m2=draft.upfront_cap_kgco2e_m2,
            policies=tuple(draft.policies),
            changed_for_cap=draft.changed_for_cap,
        )


def _shape_in(plot: list[DraftLifespan], year: int) -> Massing | None:
    return next((draft.version_in(year).massing for draft in plot if draft.stands_in(year)), None)


def _same(one: Mapping[str, Massing | None], other: Mapping[str, Massing | None]) -> bool:
    return one.keys() == other.keys() and all(one[building_id] is other[building_id] for building_id in one)
