"""A building's design, from its archetype and its own columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.built_today import NewPlant, network_share
from urbancarbon.building.constructions import archetype_design, structure_layers
from urbancarbon.building.design import FILMS_M2K_W, Design
from urbancarbon.building.envelope import nearest_glazing, with_glazing, with_u_value
from urbancarbon.building.forms import form_of, forms_of_use
from urbancarbon.building.habits import GAP_FROM_YEAR, HOUSEHOLD_LOADS, home_size_m2, household_factor
from urbancarbon.building.history import History
from urbancarbon.building.renovation import USUAL_YEAR, rated, renovated
from urbancarbon.building.surveyed import SurveyedCase
from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.library.schema import Archetype, Glazing, YearRange
from urbancarbon.library.survey import Case
from urbancarbon.site.layout import split_ground_floor
from urbancarbon.site.massing import Massing, Site
from urbancarbon.tables.toml import validate
from urbancarbon.vocabulary import RESIDENTIAL_USES, Condition, Form

U_TOLERANCE = 0.05
MOST_KEPT = 20_000


class Brief(NamedTuple):
    """What is known of a building before it is designed."""

    building_id: str
    archetype: str
    given: Mapping[str, Any]  # the parameters that replace the archetype's
    massing: Massing
    year: int
    history: History  # with its condition
    dwellings: float | None = None  # None where that follows from its size
    new: NewPlant | None = None  # None for a standing building


@dataclass(frozen=True, eq=False)
class Designer:
    """Designs the buildings of one site."""

    archetypes: Archetypes
    site: Site
    uses: Mapping[str, str]  # the study's `[uses]`, from the user's codes to the library's uses

    @cached_property
    def _headers(self) -> dict[str, str]:
        return {str(column).strip().casefold(): column for column in self.site.attributes.columns}

    @cached_property
    def network_share(self) -> float:
        """The share of the site's floor area that is known to be on a heat network."""
        return network_share(self.site, self.archetypes.library)

    def from_columns(self, building_id: str, columns: Mapping[str, str]) -> dict[str, Any]:
        """The parameters that a building's own columns give. `columns` names the column of each."""
        cells = self.site.attributes
        given = {
            parameter: _cell_value(
                cells.at[building_id, name if name in cells else self._headers[name.strip().casefold()]]
            )
            for parameter, name in columns.items()
        }
        if isinstance(code := given.get("ground_floor"), int | float):
            given["ground_floor"] = f"{code:g}"
        return {parameter: value for parameter, value in given.items() if value is not None}

    def design(self, brief: Brief, place: str, findings: Findings) -> tuple[Design, float]:
        """A building's design, and its number of dwellings."""
        massing, use = brief.massing, self.archetypes.named(brief.archetype, place).use
        form = brief.history.form
        if form not in forms_of_use(use):
            form = form_of(use, massing, brief.dwellings or 1)
        archetype, below = self._archetype(brief, form, place), None
        if archetype.ground_floor is not None:
            below = self._ground_archetype(
                brief.building_id, archetype.ground_floor, brief.year, place, findings
            )
            if below == brief.archetype or not all(part.prisms for part in split_ground_floor(massing)):
                below = None
        area_m2, dwellings = massing.floor_area_m2 - (massing.ground_area_m2 if below else 0), brief.dwellings
        if dwellings is None:
            size_m2 = archetype.dwelling_area_m2
            dwellings = max(1, round(area_m2 / size_m2)) if size_m2 else int(use == "house")
        has_households = dwellings and (archetype.typical_dwelling_m2 or archetype.unheated_share)
        design = self._for_shape(
            brief, form, home_size_m2(area_m2, dwellings) if has_households else None, place, findings
        )
        if below is None:
            return design, dwellings
        # One structure carries both, and the ground floor's own roofs are flat.
        shared = {"structure": archetype.structure, "span_m": archetype.span_m, "roof_pitch_deg": 0}
        shared |= {name: design.parameter(name) for name in ("basements", "parking_m2_m2")}
        lower = brief._replace(archetype=below, given=shared, history=brief.history._replace(epc_rating=None))
        lower_form = form_of(self.archetypes.named(below, place).use, split_ground_floor(massing)[0])
        return replace(design, ground=self._for_shape(lower, lower_form, None, place, findings)), dwellings

    def _archetype(self, brief: Brief, form: Form, place: str) -> Archetype:
        """The archetype in its form, with the given parameters in place of its own."""
        key = (brief.archetype, form, *brief.given.items())
        if key not in self._archetypes_made:
            archetype = self.archetypes.in_form(brief.archetype, form, place)
            if brief.given:
                keys: dict[str, Any] = dict(archetype) | dict(brief.given) | {"zones": {}}
                archetype = validate(Archetype, keys, f"{place}, from its columns")
            _keep(self._archetypes_made, key, archetype)
        return self._archetypes_made[key]

    def _ground_archetype(
        self, building_id: str, value: str, year: int, place: str, findings: Findings
    ) -> str:
        names = {name.casefold().replace(",", "."): name for name in self.archetypes.library.archetypes}
        if (folded := value.casefold().replace(",", ".")) in names:
            return names[folded]
        uses = {archetype.use: archetype.use for archetype in self.archetypes.library.archetypes.values()}
        uses |= {code.casefold(): use for code, use in self.uses.items() if use in uses}
        if folded not in uses:
            raise InputError(
                f"{place}: ground_floor: '{value}' is no use or archetype of the library. Map it "
                f"under [uses]. {nearest_hint(value, [*uses, *names])}"
            )
        return self.archetypes.by_use_and_year(building_id, uses[folded], year, place, findings)

    def _for_shape(
        self, brief: Brief, form: Form, dwelling_m2: float | None, place: str, findings: Findings
    ) -> Design:
        """Buildings that are alike share all of their design but frames and foundations."""
        library, archetype = self.archetypes.library, self._archetype(brief, form, place)
        case = (brief.archetype, form, brief.year, brief.history, brief.new, *brief.given.items())
        if (case, dwelling_m2) not in self._shared_designs:
            if (case, None) not in self._shared_designs:
                _keep(self._shared_designs, (case, None), self._as_it_is(brief, form, place))
            design, warnings = self._shared_designs[case, None]
            _keep(
                self._shared_designs,
                (case, dwelling_m2),
                (_for_households(design, dwelling_m2, brief.given), warnings),
            )
        design, warnings = self._shared_designs[case, dwelling_m2]
        survey = library.surveys.get(brief.archetype)
        for key, message in warnings.items():
            is_users = key in brief.given or not survey or key in survey.overridden
            findings.add(brief.building_id, "warning" if is_users else "info", "u_value_not_reached", message)
        structure = library.structures[archetype.structure]
        return design.with_layers(structure_layers(structure, archetype.span_m, brief.massing, library))

    @cached_property
    def _shared_designs(self) -> dict[Any, tuple[Design, dict[str, str]]]:
        return {}

    @cached_property
    def _archetypes_made(self) -> dict[Any, Archetype]:
        return {}

    def _as_it_is(self, brief: Brief, form: Form, place: str) -> tuple[Design, dict[str, str]]:
        """The design as built, and then with all that its survey and its history tell."""
        library, archetype, history = (
            self.archetypes.library,
            self._archetype(brief, form, place),
            brief.history,
        )
        design, warnings = self._with_targets(brief.archetype, archetype, brief.massing, place)
        survey, year = (
            library.surveys.get(brief.archetype),
            (archetype.year_built or YearRange()).nearest(brief.year),
        )
        if year < GAP_FROM_YEAR and "performance_gap" not in brief.given:
            design = design.with_parameters(performance_gap=0.0)
        design = replace(design, form=form if archetype.forms or survey else None)
        if survey is None:
            return design, warnings
        known = {*survey.overridden, *brief.given}
        case = SurveyedCase(
            library, survey, Case(self.archetypes.zone, archetype.use, form, year), known, place
        )
        design = case.with_basements(design)
        if brief.new:
            # Its plant is that of the year in which it goes up, even with an older archetype's fabric.
            today = replace(case, case=case.case._replace(year=brief.year))
            design = today.with_plant(design, brief.new)
            return today.with_todays_code(design) if year == brief.year else design, warnings
        design = case.with_plant(design, None)
        if history.condition != "today":
            return design, warnings
        design, open_aspects = case.with_fabric(design), case.unknown_fabric

        def other(year: int, condition: Condition) -> Design:
            """A building like this one, of another year."""
            name = self.archetypes.by_use_and_year("", archetype.use, year, place, Findings())
            like = brief._replace(archetype=name, given={}, year=year, history=History(condition=condition))
            return self._as_it_is(like, form, place)[0]

        if history.year_renovated:
            new_then = other(history.year_renovated, "as built")
            design = renovated(design, new_then, history.year_renovated, open_aspects, library, place)
        if history.epc_rating and archetype.use in RESIDENTIAL_USES:
            design = rated(design, other(USUAL_YEAR, "today"), history.epc_rating)
        return design, warnings

    def _with_targets(
        self, name: str, archetype: Archetype, massing: Massing, place: str
    ) -> tuple[Design, dict[str, str]]:
        """An archetype's design with its U-values met, and by its key a message for each that can't be."""
        library, warnings = self.archetypes.library, {}
        design = archetype_design(name, archetype, massing, library)
        design.check_set_points(f"{place} ({name})")
        for part in FILMS_M2K_W:
            if (u := getattr(archetype, f"{part}_u")) is None:
                continue
            design = with_u_value(design, part, u, library, place)
            if not math.isclose(design.u_value(part), u, rel_tol=U_TOLERANCE):
                message = (
                    f"{part}_u = {u:g} is worse than the {part} of '{name}' with no insulation at all; "
                    f"its {design.u_value(part):.2f} W/m²K is used."
                )
                warnings[f"{part}_u"] = message
        design = replace(design, shgc=archetype.shgc or design.shgc)
        if archetype.window_u is not None:
            # The archetype's own window comes first, so that it wins a tie. The frame is always its own.
            own = library.glazings[archetype.glazing]
            glazings = {archetype.glazing: own} | {
                name: kind
                for name, kind in library.glazings.items()
                if _frame(kind, library) == _frame(own, library)
            }
            glazing = nearest_glazing(archetype.window_u, replace(library, glazings=glazings))
            design = with_glazing(design, glazing, archetype.window_u, design.shgc, library, None)
        return design, warnings


def _frame(glazing: Glazing, library: Library) -> set[str]:
    return {name for name in glazing.kg_m2 if library.materials[name].category != "glass"}


def _for_households(design: Design, dwelling_m2: float | None, given: Mapping[str, Any]) -> Design:
    """The design for homes of one size. Loads that are given for it stay as given."""
    if dwelling_m2 is None:
        return design
    factor = household_factor(design.parameters.typical_dwelling_m2 or dwelling_m2, dwelling_m2)
    loads = {name: round(design.parameter(name) * factor, 5) for name in HOUSEHOLD_LOADS if name not in given}
    return replace(design.with_parameters(**loads), dwelling_m2=dwelling_m2)


def _keep(made: dict[Any, Any], key: Any, value: Any) -> None:
    """Columns may make every building unlike the others, so only so many are kept."""
    if len(made) >= MOST_KEPT:
        made.clear()
    made[key] = value


def _cell_value(cell: Any) -> Any:
    if isinstance(cell, str):
        return cell.strip().replace(",", ".").casefold() or None
    return None if pd.isna(cell) else cell.item() if hasattr(cell, "item") else cell
