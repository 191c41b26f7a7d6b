"""Make a study's buildings: give each its archetype, its own parameters, its age and its dwellings."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.basements import read_basements, warn_of_uncounted_basements
from urbancarbon.building.building import Building, BuildingVersion
from urbancarbon.building.built_today import NewPlant
from urbancarbon.building.calibrated import apply_calibration, match_metered_buildings
from urbancarbon.building.design import Design
from urbancarbon.building.designer import Brief, Designer
from urbancarbon.building.guesses import report_new_plant
from urbancarbon.building.history import HISTORY_KEYS, History, read_histories
from urbancarbon.building.plant import look_up_plant
from urbancarbon.building.takeoffs import Takeoffs
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.calibrated import MeteredBuilding
from urbancarbon.library.load import Library
from urbancarbon.library.schema import YearRange
from urbancarbon.site.layout import extrude_plan
from urbancarbon.site.limits import check_size
from urbancarbon.site.massing import Massing, Site
from urbancarbon.study.actions import PLANT_KEYS, Build, Grow, NewBuilding
from urbancarbon.study.site_options import Columns
from urbancarbon.vocabulary import Condition

OPEN_BAND_YEARS = 50  # assumed width of an age band that has no first year
_NEW = History(condition="as built")


@dataclass(frozen=True, eq=False)
class BuildingFactory:
    """Makes the surveyed buildings of a site, and those that actions put up. `place` starts any error."""

    designer: Designer
    proposals: Mapping[str, Massing]  # the shapes of the buildings that actions may build
    takeoffs: Takeoffs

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
        """The footprints' buildings, by id. `condition` is that of those whose columns give none."""
        buildings, calibration, parameters = {}, self.library.calibration, columns.parameters
        histories = self._histories(columns, source, findings)
        is_found = self.library.fit_outs and "basements" not in parameters
        basements = (
            read_basements(self.site.attributes.loc[list(self.site.buildings)], findings) if is_found else {}
        )
        metered = (
            match_metered_buildings(calibration, self.site, findings) if calibration and not all_new else {}
        )
        for row in self.site.table.loc[list(self.site.buildings)].itertuples():
            building_id, year = row.Index, int(row.year_built)
            is_new, first_year = all_new or year > years.start, max(years.start, year)
            if first_year >= years.stop:
                message = f"Its year, {year}, is after the study's last, so it only casts shade."
                findings.add(building_id, "warning", "built_after_study", message)
                continue
            year = first_year if is_new else year
            if is_new and not all_new:
                message = (
                    f"Its year, {year}, is after the start, so it is built then and its materials "
                    "are counted."
                )
                findings.add(building_id, "info", "built_later", message)
            place, massing = f"{source}: building {building_id}", self.site.buildings[building_id]
            name = row.archetype or self.archetypes.by_use_and_year(
                building_id, row.use, year, place, findings
            )
            given, history = (
                self.designer.from_columns(building_id, parameters),
                histories.get(building_id, History()),
            )
            if building_id in basements:
                given["basements"] = basements[building_id]
            if all_new:
                history = History(form=history.form)
            if history.year_renovated and not (
                row.year_guessed or year < history.year_renovated <= years.start
            ):
                message = (
                    f"Its renovation, in {history.year_renovated}, is not between {year} and the "
                    "start, so it is left out."
                )
                findings.add(
                    building_id,
                    "warning" if history.year_renovated != year else "info",
                    "renovation_ignored",
                    message,
                )
                history = history._replace(year_renovated=None)
            history = history._replace(condition="as built" if is_new else history.condition or condition)
            brief = Brief(
                building_id,
                name,
                given,
                massing,
                year,
                history,
                row.dwellings if row.dwellings >= 0 else None,
                NewPlant(self.designer.network_share) if is_new else None,
            )
            design, dwellings = self.designer.design(brief, place, findings)
            if is_new and "heating_fuel" not in given:
                report_new_plant(design, self.library, findings)
            design = self._calibrated(
                design, massing, given, is_new, None if is_new else metered.get(building_id)
            )
            design = self.takeoffs.apply(design, building_id, massing.floor_area_m2, self.library)
            years_built = range(year, year + 1)
            if row.year_guessed and not is_new:
                band = self.library.archetypes[name].year_built or YearRange(min=year - 15, max=year + 15)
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
                spreads_renewals=bool(self.library.settings.spread_renewals) and not is_new,
                dwellings=dwellings,
                given_floor_area_m2=row.given_floor_area_m2 if row.given_floor_area_m2 > 0 else None,
            )
        warn_of_uncounted_basements(buildings.values(), self.library, findings)
        return buildings

    def _histories(self, columns: Columns, source: str, findings: Findings) -> dict[str, History]:
        named = {key: getattr(columns, key) for key in HISTORY_KEYS}
        if self.library.surveys or named["form"]:
            return read_histories(
                self.site.attributes.loc[list(self.site.buildings)], named, source, findings
            )
        for key in filter(named.get, named):
            message = f"Library '{self.library.name}' has no survey, so [columns] {key} changes nothing."
            findings.add("", "warning", "column_unused", message)
        return {}

    def make_proposed(
        self, building_id: str, action: Build, year: int, place: str, findings: Findings
    ) -> Building:
        """The building that a `build` action puts up on one of its footprints."""
        row = self.site.table.loc[building_id]
        given = self.designer.from_columns(building_id, action.columns.parameters)
        if self.library.fit_outs and not (isinstance(action, Grow) or "basements" in given):
            found = read_basements(self.site.attributes.loc[[building_id]].dropna(axis=1), findings)
            given |= {"basements": found[building_id]} if found else {}
        name, massing = "" if action.use else row["archetype"], self.proposals[building_id]
        dwellings = row["dwellings"] if row["dwellings"] >= 0 else None
        brief = Brief(building_id, name, given, massing, year, _NEW, dwellings)
        action = action.with_sizes(_sizes(massing, dwellings or 0), f"{place}, building {building_id}")
        new = self._new(brief, action, row["use"], place, findings)
        is_as_given = row["given_floor_area_m2"] > 0 and not (action.storeys or action.height_m)
        return replace(new, given_floor_area_m2=row["given_floor_area_m2"]) if is_as_given else new

    def rebuilt(
        self,
        building_id: str,
        old: BuildingVersion,
        action: NewBuilding,
        year: int,
        place: str,
        findings: Findings,
    ) -> Building:
        """A building's replacement: of the same use, shape and homes for its size, unless told not."""
        action = action.with_sizes(_sizes(old.massing, old.dwellings), f"{place}, building {building_id}")
        has_newer = action.use or self.archetypes.has_use(old.use)
        given = {"ground_floor": self._use_of(old.design.ground)} if old.design.ground else {}
        name = "" if has_newer else old.design.archetype
        brief = Brief(building_id, name, given, old.massing, year, _NEW)
        new = self._new(brief, action, old.use, place, findings)
        same_use = self._use_of(new.design) == self._use_of(old.design)
        if action.dwellings is not None or not same_use or "dwelling_area_m2" in action.parameters:
            return new
        ratio = _main_area_m2(new.massing, new.design) / _main_area_m2(old.massing, old.design)
        grows = old.dwellings and new.use != "house" and not math.isclose(ratio, 1)
        dwellings = max(1, round(old.dwellings * ratio)) if grows else old.dwellings
        if dwellings == new.dwellings:
            return new
        return self._new(brief._replace(dwellings=dwellings), action, old.use, place, findings)

    def like_new(
        self,
        building_id: str,
        old: BuildingVersion,
        massing: Massing,
        given: Mapping[str, Any],
        action: NewBuilding,
        year: int,
        place: str,
        findings: Findings,
    ) -> Building:
        """What an action would put up in some shape, for a part of an `old` building to be made like it."""
        name = "" if action.use or self.archetypes.has_use(old.use) else old.design.archetype
        return self._new(
            Brief(building_id, name, given, massing, year, _NEW), action, old.use, place, findings
        )

    def _new(self, brief: Brief, action: NewBuilding, use: str, place: str, findings: Findings) -> Building:
        """The building of a brief, with all that the action says in place of the brief's."""
        building_id, massing, year = brief.building_id, brief.massing, brief.year
        place, archetypes = f"{place}, building {building_id}", self.archetypes
        name = action.archetype or brief.archetype
        name = name or archetypes.by_use_and_year(building_id, action.use or use, year, place, findings)
        use = action.use or (archetypes.named(name, place).use if action.archetype else use)
        if (action.storeys or action.height_m) and not isinstance(action, Grow):
            massing = self._resized(building_id, massing, action, place, findings)
        given = {
            **brief.given,
            **{key: value for key, value in action.parameters.items() if key not in PLANT_KEYS},
        }
        given |= {"structure": action.structure} if action.structure else {}
        homes = brief.dwellings if action.dwellings is None else action.dwellings
        named = action.heating and look_up_plant(action.heating, "heating", self.library, place)[1].fuel
        new = NewPlant(self.designer.network_share, action.plant.heating_fuel or named or None)
        design, dwellings = self.designer.design(
            Brief(building_id, name, given, massing, year, _NEW, homes, new), place, findings
        )
        if not (new.heated_by or "heating_fuel" in given):
            report_new_plant(design, self.library, findings)
        design = self._calibrated(design, massing, given, is_new=True)
        # A take-off is of one building, and not of what replaces it.
        taken_off_id = building_id if isinstance(action, Build) else None
        design = self.takeoffs.apply(design, taken_off_id, massing.floor_area_m2, self.library)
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

    def _calibrated(
        self,
        design: Design,
        massing: Massing,
        given: Mapping[str, Any],
        is_new: bool,
        metered: MeteredBuilding | None = None,
    ) -> Design:
        if (calibration := self.library.calibration) is None:
            return design
        return apply_calibration(design, massing, calibration, metered, given, is_new)

    def _resized(
        self, building_id: str, massing: Massing, action: NewBuilding, place: str, findings: Findings
    ) -> Massing:
        storey_m = max(massing.prisms, key=lambda prism: prism.floor_area_m2).storey_height_m
        storeys = action.storeys or max(1, round((action.height_m or 0) / storey_m))
        height_m = action.height_m or storeys * storey_m
        check_size(storeys, height_m, place)
        if height_m / storeys < 2:
            raise InputError(f"{place}: {storeys} storeys don't fit in {height_m:g} m. Raise height_m.")
        # A proposal's neighbours may be cleared for it, so only a surveyed building gives way to them.
        obstacles = self.site.obstacles
        near = obstacles.iloc[obstacles.sindex.query(self.site.table.geometry[building_id])]
        taken = (
            near.geometry[near["building_id"] != building_id].tolist()
            if building_id in self.site.buildings
            else []
        )
        block = extrude_plan(massing, storeys, height_m, taken)
        if block is None:
            message = "It stands over or under another building, so it is rebuilt in the shape that it has."
            findings.add(building_id, "warning", "shape_kept", message)
        return block or massing

    def _use_of(self, design: Design) -> str:
        return self.library.archetypes[design.archetype].use


def _sizes(massing: Massing, dwellings: float) -> dict[str, float]:
    height_m = max(prism.top_m for prism in massing.prisms)
    return {"storeys": massing.storeys, "height_m": height_m, "dwellings": dwellings}


def _main_area_m2(massing: Massing, design: Design) -> float:
    return massing.floor_area_m2 - (massing.ground_area_m2 if design.ground else 0)


def _band(band: YearRange, start_year: int) -> range:
    last = min(band.max or start_year, start_year)
    return range(min(band.min or last - OPEN_BAND_YEARS + 1, last), last + 1)
