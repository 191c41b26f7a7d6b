"""Make a study's buildings: give each its archetype, its own parameters, its age and its dwellings."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.basements import read_basements, warn_of_uncounted_basements
from urbancarbon.building.building import Building, BuildingVersion
from urbancarbon.building.built_today import NewPlant
from urbancarbon.building.calibrated import apply_calibration, match_metered_buildings
from urbancarbon.building.cores import usable_share
from urbancarbon.building.design import Design
from urbancarbon.building.designer import Brief, Designer
from urbancarbon.building.forms import form_of
from urbancarbon.building.guesses import report_new_plant
from urbancarbon.building.history import HISTORY_KEYS, History, read_histories
from urbancarbon.building.plant import look_up_plant
from urbancarbon.building.takeoffs import Takeoffs
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings, Severity
from urbancarbon.library.calibrated import MeteredBuilding
from urbancarbon.library.load import Library
from urbancarbon.library.schema import YearRange
from urbancarbon.site.layout import Layout, extrude_plan
from urbancarbon.site.limits import check_size
from urbancarbon.site.massing import Massing, Site
from urbancarbon.study.masterplan import Develop
from urbancarbon.study.new_buildings import Build, Grow, NewBuilding
from urbancarbon.study.plant import PLANT_KEYS
from urbancarbon.study.site_options import Columns
from urbancarbon.vocabulary import Condition

OPEN_BAND_YEARS = 50  # assumed width of an age band that has no first year


@dataclass(frozen=True, eq=False)
class BuildingFactory:
    """Makes the surveyed buildings of a site, and those that actions put up."""

    designer: Designer
    proposals: Mapping[str, Massing]  # the shapes of the buildings that actions may build
    takeoffs: Takeoffs
    together: Collection[Sequence[str]] = ()  # the ids of those that each action builds

    @cached_property
    def _among(self) -> dict[str, Layout]:
        """The layout of each proposed building, by its id: only the buildings that its action puts up."""
        gone, layouts = dict.fromkeys(self.site.buildings), dict[str, Layout]()
        for ids in self.together:
            layouts |= dict.fromkeys(ids, Layout(self.site, gone | {id: self.proposals[id] for id in ids}))
        return layouts

    @property
    def site(self) -> Site:
        """The site on which the buildings stand."""
        return self.designer.site

    @property
    def archetypes(self) -> Archetypes:
        """The archetypes to choose from."""
        return self.designer.archetypes

    @property
    def library(self) -> Library:
        """The library of those archetypes."""
        return self.archetypes.library

    def make_surveyed(
        self,
        years: range,
        all_new: bool,
        columns: Columns,
        condition: Condition,
        *,
        source: str,
        findings: Findings,
    ) -> dict[str, Building]:
        """Return the footprints' buildings, by id. They are in `condition` unless a column says otherwise."""
        library, cells = self.library, self.site.attributes.loc[list(self.site.buildings)]
        histories = self._histories(cells, columns, source, findings)
        buildings, basements, metered = {}, {}, {}
        if library.fit_outs and "basements" not in columns.parameters:
            basements = read_basements(cells, findings)
        if library.calibration and not all_new:
            metered = match_metered_buildings(library.calibration, self.site, findings)
        for row in self.site.table.loc[cells.index].itertuples():
            building_id, year = row.Index, int(row.year_built)
            is_new, first_year = all_new or year > years.start, max(years.start, year)
            if first_year >= years.stop:
                message = f"Its year, {year}, is after the study's last, so it only casts shade."
                findings.add(building_id, "warning", "built_after_study", message)
                continue
            year = first_year if is_new else year
            if is_new and not all_new:
                outcome = "so it is built then and its materials are counted"
                message = f"Its year, {year}, is after the start, {outcome}."
                findings.add(building_id, "info", "built_later", message)
            place, massing = f"{source}: building {building_id}", self.site.buildings[building_id]
            name = row.archetype or self.archetypes.by_use_and_year(
                building_id, row.use, year, place, findings
            )
            given = self.designer.from_columns(building_id, columns.parameters)
            given |= {"basements": basements[building_id]} if building_id in basements else {}
            history = histories.get(building_id, History())
            history = History(form=history.form) if all_new else history
            works = history.year_renovated
            if works and not (row.year_guessed or year < works <= years.start):
                message = (
                    f"Its renovation, in {works}, is not between {year} and the start, so it is left out."
                )
                severity: Severity = "warning" if works != year else "info"
                findings.add(building_id, severity, "renovation_ignored", message)
                history = history._replace(year_renovated=None)
            history = history._replace(condition="as built" if is_new else history.condition or condition)
            homes = row.dwellings if row.dwellings >= 0 else None
            plant = NewPlant(self.designer.network_share) if is_new else None
            brief = Brief(building_id, year, massing, place, findings, name, given, history, homes, plant)
            design, dwellings = self._designed(brief, building_id, metered.get(building_id))
            years_built = range(year, year + 1)
            if row.year_guessed and not is_new:
                band = library.archetypes[name].year_built or YearRange(min=year - 15, max=year + 15)
                years_built = _band(band, years.start)
            buildings[building_id] = Building(
                id=building_id,
                use=row.use,
                massing=massing,
                design=design,
                first_year=first_year,
                is_new=is_new,
                year_built=year,
                years_built=years_built,
                spreads_renewals=bool(library.settings.spread_renewals) and not is_new,
                dwellings=dwellings,
                given_floor_area_m2=row.given_floor_area_m2 if row.given_floor_area_m2 > 0 else None,
            )
        warn_of_uncounted_basements(buildings.values(), self.library, findings)
        return buildings

    def _histories(
        self, cells: pd.DataFrame, columns: Columns, source: str, findings: Findings
    ) -> dict[str, History]:
        named = {key: getattr(columns, key) for key in HISTORY_KEYS}
        if self.library.surveys or named["form"]:
            return read_histories(cells, named, source, findings)
        for key in filter(named.get, named):
            message = f"Library '{self.library.name}' has no survey, so [columns] {key} changes nothing."
            findings.add("", "warning", "column_unused", message)
        return {}

    def make_proposed(
        self, building_id: str, action: Build, year: int, place: str, findings: Findings
    ) -> Building:
        """Return the building that a `build` action puts up on one of its footprints."""
        row = self.site.table.loc[building_id]
        if isinstance(action, Develop) and not row["dwellings"]:  # its shops and its school
            action = Develop.model_construct(structure=action.structure, **action.plant.given)
        given = self.designer.from_columns(building_id, action.columns.parameters)
        if self.library.fit_outs and not (action.is_shaped or "basements" in given):
            found = read_basements(self.site.attributes.loc[[building_id]].dropna(axis=1), findings)
            given |= {"basements": found[building_id]} if found else {}
        name, massing = "" if action.use else row["archetype"], self.proposals[building_id]
        homes, place = row["dwellings"] if row["dwellings"] >= 0 else None, f"{place}, building {building_id}"
        action = action.with_sizes(_sizes(massing, homes or 0), place)
        brief = Brief(building_id, year, massing, place, findings, name, given, dwellings=homes)
        use, joined = action.use or row["use"], self._among[building_id].massing(building_id)
        if joined.party_wall_area_m2 and (
            use == "house" or action.is_shaped or not (action.storeys or action.height_m)
        ):
            brief = brief._replace(history=History(form=form_of(use, joined, homes or 1)))
        new = self._new(brief, action, row["use"])
        is_as_given = row["given_floor_area_m2"] > 0 and not (action.storeys or action.height_m)
        return replace(new, given_floor_area_m2=row["given_floor_area_m2"]) if is_as_given else new

    def rebuilt(self, old: BuildingVersion, action: NewBuilding, brief: Brief) -> Building:
        """Return a building's replacement: of the same use, shape and homes for its size, unless told not."""
        action = action.with_sizes(_sizes(old.massing, old.dwellings), brief.place)
        if old.design.ground:
            brief = brief._replace(given={"ground_floor": self._use_of(old.design.ground)})
        new = self.like_new(old, action, brief)
        same_use = self._use_of(new.design) == self._use_of(old.design)
        if action.dwellings is not None or not same_use or "dwelling_area_m2" in action.parameters:
            return new
        ratio = _usable_area_m2(new.massing, new.design) / _usable_area_m2(old.massing, old.design)
        grows = old.dwellings and new.use != "house" and not math.isclose(ratio, 1)
        dwellings = max(1, round(old.dwellings * ratio)) if grows else old.dwellings
        if dwellings == new.dwellings:
            return new
        return self.like_new(old, action, brief._replace(dwellings=dwellings))

    def like_new(self, old: BuildingVersion, action: NewBuilding, brief: Brief) -> Building:
        """Return what an action would put up for an `old` building's use, in the brief's shape."""
        name = "" if action.use or self.archetypes.has_use(old.use) else old.design.archetype
        return self._new(brief._replace(archetype=name), action, old.use)

    def _new(self, brief: Brief, action: NewBuilding, use: str) -> Building:
        """Return the building of a brief, with all that the action says in place of the brief's."""
        (building_id, year, massing, place, findings, *_), archetypes = brief, self.archetypes
        name = action.archetype or brief.archetype
        name = name or archetypes.by_use_and_year(building_id, action.use or use, year, place, findings)
        use = action.use or (archetypes.named(name, place).use if action.archetype else use)
        if (action.storeys or action.height_m) and not action.is_shaped:
            massing = self._resized(brief, action)
        given = {key: value for key, value in action.parameters.items() if key not in PLANT_KEYS}
        given = {**brief.given, **given} | ({"structure": action.structure} if action.structure else {})
        homes = brief.dwellings if action.dwellings is None else action.dwellings
        named = action.heating and look_up_plant(action.heating, "heating", self.library, place)[1].fuel
        plant = NewPlant(self.designer.network_share, action.plant.heating_fuel or named or None)
        brief = brief._replace(massing=massing, archetype=name, given=given, dwellings=homes, new=plant)
        # A take-off is of one building, and not of what replaces it.
        design, dwellings = self._designed(brief, building_id if isinstance(action, Build) else None)
        return Building(
            id=building_id,
            use=use,
            massing=massing,
            design=design,
            first_year=year,
            is_new=True,
            year_built=year,
            years_built=range(year, year + 1),
            dwellings=dwellings,
            is_drawn=not isinstance(action, Grow),
        )

    def _designed(
        self, brief: Brief, takeoff_id: str | None, metered: MeteredBuilding | None = None
    ) -> tuple[Design, float]:
        """Return a building's design with any calibration and take-off, and its number of dwellings."""
        (design, dwellings), library = self.designer.design(brief), self.library
        if brief.new and not (brief.new.heated_by or "heating_fuel" in brief.given):
            report_new_plant(design, library, brief.findings)
        if calibration := library.calibration:
            is_new, metered = bool(brief.new), None if brief.new else metered
            design = apply_calibration(design, brief.massing, calibration, metered, brief.given, is_new)
        return self.takeoffs.apply(design, takeoff_id, brief.massing.floor_area_m2, library), dwellings

    def _resized(self, brief: Brief, action: NewBuilding) -> Massing:
        building_id, _, massing, place, findings, *_ = brief
        storey_m = max(massing.prisms, key=lambda prism: prism.floor_area_m2).storey_height_m
        storeys = action.storeys or max(1, round((action.height_m or 0) / storey_m))
        height_m = action.height_m or storeys * storey_m
        check_size(storeys, height_m, place)
        if height_m / storeys < 2:
            raise InputError(f"{place}: {storeys} storeys don't fit in {height_m:g} m. Raise height_m.")
        # A proposal's neighbours may be cleared for it, so only a surveyed building gives way to them.
        obstacles = self.site.obstacles
        near = obstacles.iloc[obstacles.sindex.query(self.site.table.geometry[building_id])]
        others = near.geometry[near["building_id"] != building_id].tolist()
        block = extrude_plan(massing, storeys, height_m, others if building_id in self.site.buildings else [])
        if block is None:
            message = "It stands over or under another building, so it is rebuilt in the shape that it has."
            findings.add(building_id, "warning", "shape_kept", message)
        return block or massing

    def _use_of(self, design: Design) -> str:
        return self.library.archetypes[design.archetype].use


def _sizes(massing: Massing, dwellings: float) -> dict[str, float]:
    height_m = max(prism.top_m for prism in massing.prisms)
    return {"storeys": massing.storeys, "height_m": height_m, "dwellings": dwellings}


def _usable_area_m2(massing: Massing, design: Design) -> float:
    return (massing.floor_area_m2 - (massing.ground_area_m2 if design.ground else 0)) * usable_share(massing)


def _band(band: YearRange, start_year: int) -> range:
    last = min(band.max or start_year, start_year)
    return range(min(band.min or last - OPEN_BAND_YEARS + 1, last), last + 1)
