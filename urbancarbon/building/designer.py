"""A building's design, from its archetype and its own columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.built_today import NewPlant, network_share
from urbancarbon.building.constructions import archetype_design, skeleton_layers
from urbancarbon.building.cores import usable_share
from urbancarbon.building.design import FILMS_M2K_W, Design, Specification, once_per_specification
from urbancarbon.building.envelope import nearest_glazing, with_glazing, with_u_value
from urbancarbon.building.forms import form_of, forms_of_use
from urbancarbon.building.habits import GAP_FROM_YEAR, HOUSEHOLD_LOADS, home_size_m2, household_factor
from urbancarbon.building.history import History
from urbancarbon.building.renovation import USUAL_YEAR, rated, renovated
from urbancarbon.building.surveyed import SurveyedCase
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings, Severity
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Archetype, Glazing, YearRange
from urbancarbon.library.survey import Case
from urbancarbon.site.layout import split_ground_floor
from urbancarbon.site.massing import Massing, Site
from urbancarbon.tables.toml import validate
from urbancarbon.vocabulary import RESIDENTIAL_USES, Condition, Form

U_TOLERANCE = 0.05


class Brief(NamedTuple):
    """The facts from which a building is designed, and where its errors and findings go."""

    building_id: str
    year: int
    massing: Massing
    place: str  # starts any error
    findings: Findings
    archetype: str = ""
    given: Mapping[str, Any] = MappingProxyType({})  # the parameters that replace the archetype's
    history: History = History(condition="as built")
    dwellings: float | None = None  # None where that follows from its size
    new: NewPlant | None = None  # None for a standing building


class _Typical(NamedTuple):
    """The design of all buildings of one kind, before their shapes and the sizes of their homes."""

    design: Design
    unmet: Mapping[str, str]  # by its key, a message for each U-value that can't be reached


@dataclass(frozen=True, eq=False)
class Designer:
    """Designs the buildings of one site."""

    archetypes: Archetypes
    site: Site
    uses: Mapping[str, str]  # the study's `[uses]`, from the user's codes to the library's uses
    _kinds: dict[Any, _Typical] = field(default_factory=dict)
    _distinct: dict[Design, Design] = field(default_factory=dict)  # many years give equal designs

    @cached_property
    def _headers(self) -> dict[str, str]:
        return {str(column).strip().casefold(): column for column in self.site.attributes.columns}

    @cached_property
    def network_share(self) -> float:
        """The share of the site's floor area that is known to be on a heat network."""
        return network_share(self.site, self.archetypes.library)

    def from_columns(self, building_id: str, columns: Mapping[str, str]) -> dict[str, Any]:
        """Return the parameters that a building's own columns give. `columns` names the column of each."""
        cells, given = self.site.attributes, {}
        for parameter, name in columns.items():
            column = name if name in cells else self._headers[name.strip().casefold()]
            given[parameter] = _cell_value(cells.at[building_id, column])
        if isinstance(code := given.get("ground_floor"), int | float):
            given["ground_floor"] = f"{code:g}"
        return {parameter: value for parameter, value in given.items() if value is not None}

    def design(self, brief: Brief) -> tuple[Design, float]:
        """Return a building's design, and its number of dwellings."""
        massing, use, form = brief.massing, self._use(brief), brief.history.form
        if form not in forms_of_use(use):
            form = form_of(use, massing, brief.dwellings or 1)
        typical, below = self._typical(brief, form), None
        usual = typical.design.parameters
        if usual.ground_floor is not None:
            below, floors = self._ground_archetype(usual.ground_floor, brief), split_ground_floor(massing)
            if below == brief.archetype or not all(part.prisms for part in floors):
                below = None
        area_m2, dwellings = massing.floor_area_m2 - (massing.ground_area_m2 if below else 0), brief.dwellings

        def homes_in(floor_m2: float) -> int:
            size_m2 = usual.dwelling_area_m2
            return max(1, round(floor_m2 / size_m2)) if size_m2 else int(use == "house")

        # A library's loads are for gross floor, cores included, so they follow the count in all of it.
        households = dwellings or homes_in(area_m2)
        if dwellings is None:
            dwellings = homes_in(
                area_m2 * (1 if "dwelling_area_m2" in brief.given else usable_share(massing))
            )
        has_households = households and (usual.typical_dwelling_m2 or usual.unheated_share)
        design = self._for_shape(
            typical, brief, home_size_m2(area_m2, households) if has_households else None
        )
        if below is None:
            return design, dwellings
        # One structure carries both, and the ground floor's own roofs are flat.
        shared = {"structure": design.structure, "roof_pitch_deg": 0}
        shared |= {name: design.parameter(name) for name in ("span_m", "basements", "parking_m2_m2")}
        lower = brief._replace(archetype=below, given=shared, history=brief.history._replace(epc_rating=None))
        ground = self._for_shape(self._typical(lower, form_of(self._use(lower), floors[0])), lower, None)
        return replace(design, ground=ground), dwellings

    def _use(self, brief: Brief) -> str:
        return self.archetypes.named(brief.archetype, brief.place).use

    def _ground_archetype(self, value: str, brief: Brief) -> str:
        names = {name.casefold().replace(",", "."): name for name in self.archetypes.library.archetypes}
        if (folded := value.casefold().replace(",", ".")) in names:
            return names[folded]
        uses = {archetype.use: archetype.use for archetype in self.archetypes.library.archetypes.values()}
        uses |= {code.casefold(): use for code, use in self.uses.items() if use in uses}
        if folded not in uses:
            raise InputError(
                f"{brief.place}: ground_floor: '{value}' is no use or archetype of the library. Map it "
                f"under [uses]. {nearest_hint(value, [*uses, *names])}"
            )
        return self.archetypes.by_use_and_year(
            brief.building_id, uses[folded], brief.year, brief.place, brief.findings
        )

    def _for_shape(self, typical: _Typical, brief: Brief, dwelling_m2: float | None) -> Design:
        """Return a typical design with one building's frame and foundation, and the loads of its homes."""
        library, (design, unmet) = self.archetypes.library, typical
        survey = library.surveys.get(brief.archetype)
        for key, message in unmet.items():
            is_users = key in brief.given or not survey or key in survey.overridden
            severity: Severity = "warning" if is_users else "info"
            brief.findings.add(brief.building_id, severity, "u_value_not_reached", message)
        specification = (
            _for_households(design, dwelling_m2, *brief.given) if dwelling_m2 else design.specification
        )
        skeleton = skeleton_layers(design.structure, design.parameters.span_m, brief.massing, library)
        return replace(design, specification=specification, skeleton=skeleton, dwelling_m2=dwelling_m2)

    def _typical(self, brief: Brief, form: Form) -> _Typical:
        """Return the design of a building's kind, which is worked out once."""
        kind = (brief.archetype, form, brief.year, brief.history, brief.new, *brief.given.items())
        if kind not in self._kinds:
            archetype = self.archetypes.in_form(brief.archetype, form, brief.place)
            if brief.given:
                keys: dict[str, Any] = dict(archetype) | dict(brief.given) | {"zones": {}}
                archetype = validate(Archetype, keys, f"{brief.place}, from its columns")
            design, unmet = self._with_targets(brief.archetype, archetype, brief.place)
            design = self._as_it_is(design, archetype, brief, form)
            self._kinds[kind] = _Typical(self._distinct.setdefault(design, design), unmet)
        return self._kinds[kind]

    def _as_it_is(self, design: Design, archetype: Archetype, brief: Brief, form: Form) -> Design:
        """Return an archetype's design with all that its survey and the building's history tell."""
        library, history, place = self.archetypes.library, brief.history, brief.place
        survey = library.surveys.get(brief.archetype)
        year = (archetype.year_built or YearRange()).nearest(brief.year)
        if year < GAP_FROM_YEAR and "performance_gap" not in brief.given:
            design = design.with_parameters(performance_gap=0.0)
        design = replace(design, form=form if archetype.forms or survey else None)
        if survey is None:
            return design
        kind = Case(self.archetypes.zone, archetype.use, form, year)
        case = SurveyedCase(library, survey, kind, {*survey.overridden, *brief.given}, place)
        design = case.with_basements(design)
        if brief.new:
            # Its plant is that of the year in which it goes up, even with an older archetype's fabric.
            today = replace(case, case=case.case._replace(year=brief.year))
            design = today.with_plant(design, brief.new)
            return today.with_todays_code(design) if year == brief.year else design
        design = case.with_plant(design, None)
        if history.condition != "today":
            return design
        design, open_aspects = case.with_fabric(design), case.unknown_fabric

        def other(year: int, condition: Condition) -> Design:
            """Return the design of a building like this one, of another year."""
            name = self.archetypes.by_use_and_year("", archetype.use, year, place, Findings())
            like = brief._replace(archetype=name, given={}, year=year, history=History(condition=condition))
            return self._typical(like, form).design

        if history.year_renovated:
            new_then = other(history.year_renovated, "as built")
            design = renovated(design, new_then, history.year_renovated, open_aspects, library, place)
        if history.epc_rating and archetype.use in RESIDENTIAL_USES:
            design = rated(design, other(USUAL_YEAR, "today"), history.epc_rating)
        return design

    def _with_targets(self, name: str, archetype: Archetype, place: str) -> _Typical:
        """Return an archetype's design with its U-values met, as far as they can be."""
        library, unmet = self.archetypes.library, {}
        design = archetype_design(name, archetype, library)
        design.check_set_points(f"{place} ({name})")
        for part in FILMS_M2K_W:
            if (u := getattr(archetype, f"{part}_u")) is None:
                continue
            design = with_u_value(design, part, u, library, place)
            if not math.isclose(design.u_value(part), u, rel_tol=U_TOLERANCE):
                unmet[f"{part}_u"] = (
                    f"{part}_u = {u:g} is worse than the {part} of '{name}' with no insulation at all; "
                    f"its {design.u_value(part):.2f} W/m²K is used."
                )
        if archetype.window_u is not None:
            # The archetype's own window comes first, so that it wins a tie. The frame is always its own.
            own = library.glazings[archetype.glazing]
            frame = _frame(own, library)
            alike = {key: kind for key, kind in library.glazings.items() if _frame(kind, library) == frame}
            glazings = {archetype.glazing: own} | alike
            glazing = nearest_glazing(archetype.window_u, replace(library, glazings=glazings))
            design = with_glazing(design, glazing, archetype.window_u, design.shgc, library, None)
        return _Typical(design, unmet)


def _frame(glazing: Glazing, library: Library) -> set[str]:
    return {name for name in glazing.kg_m2 if library.materials[name].category != "glass"}


@once_per_specification
def _for_households(design: Design, dwelling_m2: float, *given: str) -> Specification:
    """Return a design's specification for homes of one size. The loads that are `given` stay as they are."""
    factor = household_factor(design.parameters.typical_dwelling_m2 or dwelling_m2, dwelling_m2)
    loads = {name: round(design.parameter(name) * factor, 5) for name in HOUSEHOLD_LOADS if name not in given}
    return design.with_parameters(**loads).specification


def _cell_value(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().replace(",", ".").casefold() or None
    return None if pd.isna(cell) else cell.item() if hasattr(cell, "item") else cell
