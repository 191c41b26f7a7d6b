"""Follow one plot through a scenario's steps, year by year."""

import functools
import math
from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

from urbancarbon.building.alterations import converted, extended
from urbancarbon.building.building import Building, BuildingVersion
from urbancarbon.building.design import Design
from urbancarbon.building.designer import Brief
from urbancarbon.building.factory import BuildingFactory
from urbancarbon.climate.weather import Weather
from urbancarbon.findings import Findings
from urbancarbon.scenario import codes
from urbancarbon.scenario.actions import apply_action, with_battery
from urbancarbon.scenario.alterations import change_added_storeys, with_works_of_conversion
from urbancarbon.scenario.caps import UpfrontEstimate, within_cap
from urbancarbon.scenario.connect import connected
from urbancarbon.scenario.context import ActionContext
from urbancarbon.scenario.draft import DraftLifespan
from urbancarbon.scenario.emitters import Emitters, has_heat_pump_to_fit
from urbancarbon.scenario.retrofit import with_better_than_archetype
from urbancarbon.scenario.steps import Candidates, Step
from urbancarbon.scenario.timeline import PolicyInForce
from urbancarbon.scenario.us_codes import report_homes
from urbancarbon.scenario.works import warn_of_too_little_air
from urbancarbon.study.actions import AddBattery, AddPv, Convert, Demolish, Extend, Rebuild
from urbancarbon.study.networks import Network
from urbancarbon.study.new_buildings import Build, NewBuilding
from urbancarbon.study.policies import Code, Grant, Policy, Standard


@dataclass
class Plots:
    """Takes one scenario's steps, a plot at a time. `effective` gathers the places of those that act."""

    candidates: Candidates
    factory: BuildingFactory
    years: range
    weather: Weather | None
    upfront: UpfrontEstimate
    source: str
    findings: Findings
    effective: set[str] = field(default_factory=set)
    _done: dict[Any, Any] = field(default_factory=dict)  # for all plots: see `ActionContext.once`

    def follow(self, building_id: str, all_steps: list[Step]) -> list[DraftLifespan]:
        """Return the buildings that stand on a plot in turn, once the steps that reach it are taken."""
        self.building_id, standing = building_id, self.candidates.standing.get(building_id)
        self._drafts = [DraftLifespan.of(standing)] if standing else []
        self._worked_on: dict[int, str] = {}  # by year, the last step that changed the design
        self._undated: list[str] = []  # the steps with no date that have changed the standing building
        self._joined: Step | None = None  # the last step that put the plot on a network
        steps = [step for step in all_steps if step.years.get(building_id, math.inf) < self.years.stop]
        self._after_rebuild = [step for step in steps if step.action.after]
        for step in steps:
            if isinstance(step.action, Build):
                self._build(step)
        if not self._drafts:
            return []
        first = self._drafts[0].building
        by_year: dict[int, list[Step]] = defaultdict(list)
        for step in steps:
            if not (isinstance(step.action, Build | Policy) or step.action.after):
                by_year[max(step.years[self.building_id], first.first_year * first.is_new)].append(step)
        in_force = [(step.action, step) for step in steps if isinstance(step.action, Code)]
        for year in sorted({*by_year, *(self.years if in_force else ())}):
            for step in by_year[year]:
                self._take(step, year)
            for code, step in in_force:
                if self._drafts and step.years[self.building_id] <= year and self._drafts[-1].stands_in(year):
                    self._enforce(code, step, year)
            if self._drafts and (by_year[year] or year in self._drafts[-1].versions) and steps:
                self._fit_heat_pumps(self._drafts[-1], steps[-1], year)
            for code, step in in_force:  # last, since the other codes add carbon
                if code.meet_cap and self._drafts and step.years[self.building_id] <= year:
                    self._meet_cap(code, step, year)
            self._check_air(by_year[year] or [step for _, step in in_force], year)
        for step in steps:
            self._note_policy(step)
        return self._drafts

    def _fit_heat_pumps(self, draft: DraftLifespan, step: Step, year: int) -> None:
        """Settle the flow and the emitters after all of a year's steps, so that their order is no matter."""
        latest, building = draft.latest, draft.building
        if draft.demolished is not None or not has_heat_pump_to_fit(latest.design):
            return
        if draft.emitters is None or draft.is_on_paper(year):
            first = draft.version_in(building.first_year) if building.is_new else building
            draft.emitters = Emitters(first.design, first.massing, building.is_new)
        self._record(draft, draft.emitters.fitted(latest.design, self._context(draft, step, year)), year)

    def _note_policy(self, step: Step) -> None:
        """Note the policies that change no building, for the accounts to judge."""
        action = step.action
        if isinstance(action, Code) and (preset := codes.energy_code_of(action, step.place)):
            for draft in self._drafts:
                if draft.building.is_new or action.applies_to == "all":
                    report_homes(preset, draft.latest.design, self._context(draft, step, self.years[-1]))
        elif isinstance(action, Standard | Grant) or (isinstance(action, Code) and action.preset):
            last = action.years.last if action.years else None
            years = range(step.years[self.building_id], last + 1 if last else self.years.stop)
            for draft in self._drafts:
                draft.policies.append(PolicyInForce(action, years, step.place))
                if not isinstance(action, Code) or draft.building.is_new:
                    self.effective.add(step.place)

    def _meet_cap(self, code: Code, step: Step, year: int) -> None:
        if (draft := self._drafts[-1]).building.is_new and year == draft.building.first_year:
            context = self._context(draft, step, year)
            design, words = within_cap(code, draft.latest.design, self.upfront, context)
            if self._change(draft, design, step, year):
                draft.changed_for_cap = words

    def _check_air(self, steps: list[Step], year: int) -> None:
        """Warn of stale air only after all of a year's steps, since one may seal what the next ventilates."""
        if steps and self._drafts and year in (draft := self._drafts[-1]).versions:
            before = draft.version_in(year - 1) if year > draft.building.first_year else draft.building
            warn_of_too_little_air(before.design, draft.latest.design, self._context(draft, steps[-1], year))

    def _build(self, step: Step) -> None:
        if self._drafts:
            return self._contradiction(step, "an earlier action builds it already, so this one does nothing.")
        assert isinstance(step.action, Build)
        year, place = max(step.years[self.building_id], self.years.start), f"{self.source}: {step.place}"
        building = self.factory.make_proposed(self.building_id, step.action, year, place, self.findings)
        return self._put_up(building, step.action, step)

    def _take(self, step: Step, year: int) -> None:
        action = step.action
        if not self._drafts:
            return
        draft = self._drafts[-1]
        if draft.demolished is not None and not isinstance(action, Rebuild):
            self._contradiction(step, f"it is demolished in {draft.demolished}, so is passed over.")
        elif isinstance(action, Demolish | Rebuild):
            year = max(year, self.years.start)
            if draft.is_on_paper(year):
                self._drafts.pop()  # it is never built
            elif draft.demolished is None:
                self._demolish(draft, step, year)
            if isinstance(action, Rebuild):
                # The works of a rebuild start from the archetype, whatever was done to the old design.
                old = draft.latest
                old = old if old.design.converted_year else old._replace(design=draft.building.design)
                self._put_up(self.factory.rebuilt(old, action, self._brief(old, step, year)), action, step)
                self._rejoin(draft.latest.design, action, year)
                for later in self._after_rebuild:
                    self._take(later, year)
            self.effective.add(step.place)
        elif isinstance(action, Extend | Convert):
            before = draft.latest.design
            self._alter(draft, action, step, max(year, self.years.start))
            self._rejoin(before, action, max(year, self.years.start))
        elif isinstance(action, Network):
            self._joined = step
            self._change(
                draft, connected(action, draft.latest.design, self._context(draft, step, year)), step, year
            )
        elif not isinstance(action, Build | Code | Standard | Grant):
            context = self._context(draft, step, year)
            if isinstance(action, AddBattery):
                changed = with_battery(action, draft.latest, context)
            else:
                changed = apply_action(action, draft.latest.design, context)
            if self._change(draft, changed, step, year):
                self._worked_on[year] = step.place
                is_dated = action.year or action.years or action.rate or action.after
                if not is_dated and action.years_before_failing is None:
                    self._undated.append(step.place)

    def _rejoin(self, old: Design, action: NewBuilding, year: int) -> None:
        """Keep a plot on its network through building work, unless that names other heating."""
        if self._joined and old.parameters.heating_fuel == "district_heat" and not action.plant.given:
            self._take(self._joined, year)

    def _alter(self, draft: DraftLifespan, action: Extend | Convert, step: Step, year: int) -> None:
        old, context = draft.latest, self._context(draft, step, year)
        if draft.is_on_paper(year):
            message = (
                f"it only goes up in {draft.building.first_year}, so is passed over. Give a later `year`."
            )
            return self._contradiction(step, message)
        if isinstance(action, Convert):
            if action.use == old.use or action.archetype == old.design.archetype:
                return None
            new = converted(self.factory, old, action, self._brief(old, step, year))
            design = with_works_of_conversion(new.design, action, context)
        elif old.design.added:
            return self._contradiction(step, f"it is extended in {old.design.added.year}, and only once.")
        elif taller := extended(self.factory, old, action, self._brief(old, step, year)):
            new = taller
            design = change_added_storeys(new.design, functools.partial(_as_designed, action), context)
        else:
            return self._contradiction(step, "it has no free roof to build on, so is passed over.")
        draft.versions[year], self._worked_on[year] = new._replace(design=design), step.place
        return self._note_building_work(step)

    def _put_up(self, building: Building, action: NewBuilding, step: Step) -> None:
        self._drafts.append(draft := DraftLifespan.of(building))
        design = _as_designed(action, building.design, self._context(draft, step, building.first_year))
        draft.versions[building.first_year] = draft.latest._replace(design=design)
        self._fit_heat_pumps(draft, step, building.first_year)
        self._note_building_work(step)

    def _note_building_work(self, step: Step) -> None:
        """Note that a step builds or demolishes, which it can't do before the study's first year."""
        self.effective.add(step.place)
        if step.years[self.building_id] < (start := self.years.start):
            message = f"In {step.place}: its year is before the study's first, so it is done in {start}."
            self.findings.add(self.building_id, "warning", "action_before_start", message)

    def _demolish(self, draft: DraftLifespan, step: Step, year: int) -> None:
        if year in self._worked_on:
            message = f"it comes down in {year}, so {self._worked_on[year]} is not carried out on it."
            self._contradiction(step, message)
        elif self._undated and isinstance(step.action, Rebuild):
            for place in self._undated:
                message = (
                    f"In {place}: it has no date, so it is done to the old building, and is lost when that "
                    'is rebuilt. To give it to the new building, add after = "rebuild".'
                )
                self.findings.add(draft.building.id, "warning", "works_lost", message)
        self._undated = []
        self._note_building_work(step)
        draft.demolished = year
        draft.versions = {start: version for start, version in draft.versions.items() if start < year}

    def _enforce(self, code: Code, step: Step, year: int) -> None:
        draft = self._drafts[-1]
        context = self._context(draft, step, year)
        if draft.is_on_paper(year):
            self._change(draft, codes.bring_up_to_code(code, draft.latest.design, context), step, year)
            if cap := code.upfront_cap_kgco2e_m2:
                draft.upfront_cap_kgco2e_m2 = min(cap, draft.upfront_cap_kgco2e_m2 or cap)
                self.effective.add(step.place)
            return
        if (added := draft.latest.design.added) and added.year == year:
            without_pv = code.model_copy(update={"pv_coverage": None})
            up_to_code = functools.partial(codes.bring_up_to_code, without_pv)
            design = change_added_storeys(draft.latest.design, up_to_code, context)
            if code.pv_coverage:
                design = apply_action(AddPv(coverage=code.pv_coverage), design, context)
            self._change(draft, design, step, year)
        if code.applies_to == "new":
            return
        # As it was on the eve, so that a second code still finds the part due.
        eve = draft.version_in(year - 1).design
        for part in codes.PARTS:
            before = draft.latest.design
            changed, is_due = codes.renew_to_code(code, eve, before, draft.building, part, context)
            if not self._change(draft, changed, step, year):
                continue
            if is_due:
                draft.renewed_to_code.setdefault((part, year), step.years[self.building_id])
            elif codes.is_chosen_by_an_action(before, part, year):
                what = f"{part.replace('_', ' ')} of {year}"
                self._contradiction(step, f"its new {what} would break the code, so is brought up to it.")

    def _change(self, draft: DraftLifespan, changed: Design, step: Step, year: int) -> bool:
        if is_changed := self._record(draft, changed, year):
            self.effective.add(step.place)
        return is_changed

    def _record(self, draft: DraftLifespan, changed: Design, year: int) -> bool:
        """Give a building a design from a year on, and say whether that is a change."""
        if changed is draft.latest.design or changed == draft.latest.design:
            return False
        equal = self._done.setdefault(changed.specification, changed.specification)
        if equal is not changed.specification:
            changed = replace(changed, specification=equal)
        version = draft.versions[max(year, draft.building.first_year)] = draft.latest._replace(design=changed)
        draft.before = version if year < draft.building.first_year else draft.before
        return True

    def _context(self, draft: DraftLifespan, step: Step, year: int) -> ActionContext:
        massing, works_year = draft.latest.massing, None if draft.is_on_paper(year) else year
        for_all = self.factory.library, self.weather, self.factory.archetypes.zone, self.findings, self._done
        return ActionContext(self.building_id, massing, works_year, step.place, *for_all)

    def _brief(self, old: BuildingVersion, step: Step, year: int) -> Brief:
        place = f"{self.source}: {step.place}, building {self.building_id}"
        return Brief(self.building_id, year, old.massing, place, self.findings)

    def _contradiction(self, step: Step, message: str) -> None:
        self.findings.add(self.building_id, "warning", "actions_contradict", f"In {step.place}: {message}")


def _as_designed(action: NewBuilding, design: Design, context: ActionContext) -> Design:
    """Return a new design with the action's plant, and the fittings that its parameters take."""
    return apply_action(action.plant, with_better_than_archetype(design, action.parameters, context), context)
