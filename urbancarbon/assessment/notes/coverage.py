"""Say what a run's numbers cover, and what they don't."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.draws.multipliers import DRIFT_YEARS
from urbancarbon.accounting.factors.beyond_combustion import beyond_combustion_notes
from urbancarbon.assessment.notes.materials import material_notes, materials_of
from urbancarbon.assessment.notes.stock import stock_notes
from urbancarbon.assessment.notes.weather import weather_notes
from urbancarbon.assessment.tables.intervals import uncertainty_options
from urbancarbon.building.archetypes import Archetypes
from urbancarbon.building.design import Design
from urbancarbon.building.plant import has_itemised_services, pv_system
from urbancarbon.climate.periods import Climate
from urbancarbon.library.load import Library
from urbancarbon.scenario.surroundings import STEP_YEARS
from urbancarbon.scenario.timeline import Timelines, all_designs, all_states
from urbancarbon.study.schema import Study

COVERED, PARTLY, NOT_COVERED = "covered", "partly covered", "not covered"


def coverage(designs: Sequence[Design], library: Library, rules: Rules, has_water: bool) -> dict[str, str]:
    """Say whether each module, and what else may be missing, is covered, partly covered or not covered."""
    used = [rules.life_cycles[name] for name in materials_of(designs)]
    handled = rules.has_handling

    def given(parameter: str) -> list[bool]:
        return [getattr(design.parameters, parameter) is not None for design in designs]

    known = {
        "A1-A3": [True],
        "A4": [handled],
        "A5": [handled, *given("site_work_kgco2e_m2")],
        "B1": [
            any(life_cycle.cement_share for life_cycle in rules.life_cycles.values()),
            library.settings.refrigerant is not None,
        ],
        "B2 and B3": [module in rules.upkeep_kgco2e_m2 for module in ("B2", "B3")],
        **{"B4": [True, handled], "B5": [True, handled], "B6": [True], "B7": [has_water]},
        "C1": given("demolition_kgco2e_m2"),
        **{module: [handled] for module in ("C2", "C3", "C4")},
        "D": [any(design.pv for design in designs)]
        + [
            life_cycle.handling is not None and life_cycle.handling.recovery_kgco2e_kg is not None
            for life_cycle in used
        ],
        "biogenic": [any(life_cycle.biogenic_kgco2_kg for life_cycle in rules.life_cycles.values())],
        "building services": [
            has_itemised_services(design) or design.parameters.services_kgco2e_m2 is not None
            for design in designs
        ],
        "embodied energy": [life_cycle.energy_mj_kg is not None for life_cycle in used],
    }
    return {name: COVERED if all(has) else PARTLY if any(has) else NOT_COVERED for name, has in known.items()}


def scope_notes(status: dict[str, str]) -> Iterable[str]:
    """Put the statuses that `coverage` gave into sentences."""
    for level in (COVERED, PARTLY, NOT_COVERED):
        if names := [name for name in status if status[name] == level]:
            yield f"{level.capitalize()}: {', '.join(names)}."
    if status["B4"] == PARTLY:
        yield "Renewals and later works count only the making of their materials, not transport or disposal."
    if status["D"] == PARTLY:
        yield "Module D holds exported electricity, reuse, and recycling where a material declares a benefit."


def method_notes(
    study: Study,
    archetypes: Archetypes,
    climates: Mapping[str, Climate],
    scenarios: Sequence[Timelines],
    measured: bool,
) -> Iterable[str]:
    """Say what a reader must know of a study's methods. `measured`: a measure changed the models."""
    library, designs = archetypes.library, all_designs(scenarios)
    calibration = library.calibration
    is_zoned = archetypes.zone and any(library.archetypes[design.archetype].zones for design in designs)
    zone = f", for climate zone {archetypes.zone}" if is_zoned else ""
    fit = calibration.header.summary if calibration else "It is not calibrated against meters."
    yield f"Energy comes from the archetypes of library '{library.name}'{zone}. {fit}"
    if calibration:
        yield (
            "A metered building keeps its own offset through a retrofit, and loses it when rebuilt. "
            "New layers and plant are as designed. The intervals include the calibration's posterior."
        )
    yield from weather_notes(study, climates)
    yield from stock_notes(designs)
    yield from material_notes(designs, library, study.embodied)
    yield from beyond_combustion_notes(study.carbon)
    if library.settings.caution:
        yield library.settings.caution
    if (spreads := uncertainty_options(study.uncertainty, library)).draws:
        yield (
            f"Intervals hold 95% of {spreads.draws:,} draws of assumed ranges: each material's factor "
            f"(its own range, or ±{spreads.factor:.0%}), quantity (±{spreads.quantity:.0%}) and life "
            f"(±{spreads.life:.0%}); other processes (±{spreads.processes:.0%}); the grid "
            f"(±{spreads.grid:.0%}, and a drift of ±{spreads.grid_path:.0%} in {DRIFT_YEARS} years), fuels "
            f"(±{spreads.fuels:.0%}) and networks (±{spreads.networks:.0%}); energy use "
            f"(±{spreads.energy:.0%}), and the effect of measures (±{spreads.measures:.0%}). "
            + "Each building's habits and condition are drawn too. " * bool(spreads.buildings)
            + "So is the amount of material in each building. " * bool(spreads.structures)
            + "So is the effect of a guessed height, use, year or fuel. " * bool(spreads.guesses)
            + "All scenarios share each draw."
        )
    if study.stock == "existing":
        yield "The stock exists, so the carbon of building it is past, and is not counted."
    if study.takeoff:
        takers = ", ".join(each.building or f"the archetype '{each.archetype}'" for each in study.takeoff)
        yield (
            f"A take-off gives the quantities of {takers}, for the parts that it covers. The thermal models "
            "are the archetypes'."
        )
    if study.renew_structure:
        yield "Structure is renewed at the end of its materials' lives, as the study asks."
    if study.embodied.renewals == "fractional":
        years = study.embodied.study_period_years or study.horizons[-1]
        yield f"A renewal counts only for the part of its life that lies within {years} years."
    if study.carbon.exclude_end_uses:
        left_out = " and ".join(name.replace("_", " ") for name in study.carbon.exclude_end_uses)
        yield f"Operational carbon leaves out {left_out}, as the study asks. The energy tables include it."
    if any(design.pv for design in designs):
        exports = (
            "lower operational carbon, at the grid's factor; the table of modules keeps them in D"
            if study.carbon.net_exports
            else "stand apart, in module D"
        )
        ageing = pv_system(library).ageing_per_year
        yield f"PV is shaded by taller buildings, and loses {ageing:.1%} a year. Its exports {exports}."
    yield from _action_notes(study, designs, scenarios)
    if measured:
        yield (
            "A measure changed each EnergyPlus model. Heating, cooling, lighting and equipment follow it; "
            "materials, hot water and the fans' air flow do not."
        )


def _action_notes(study: Study, designs: list[Design], scenarios: Sequence[Timelines]) -> Iterable[str]:
    roles = (fitting.role for design in designs for _, _, fitting in design.all_fittings())
    if any(role in ("heating", "cooling", "hot_water") for role in roles):
        is_itemised = all(map(has_itemised_services, designs))
        also = "" if is_itemised else ", and counted on top of the building services"
        yield f"New plant is sized to the peak load{also}."
        if any(
            design.parameters.heating_fuel == "district_heat" and not design.network for design in designs
        ):
            yield "District heat from outside is counted by its factor and its price, with no pipes or plant."
    if len({state.layout for state in all_states(scenarios)}) > 1:
        yield (
            f"Neighbours feel new and demolished buildings in steps of {STEP_YEARS} years. A party wall that "
            "is laid bare gets the building's own facade, whose materials are counted."
        )
    baseline, *others = map(_homes_gained, scenarios)
    if any(homes != baseline for homes in others):
        yield (
            "A scenario that houses fewer than another is charged for those homes, as if they were built "
            "elsewhere. Their land, streets and travel are not counted."
            if study.elsewhere
            else "The scenarios house different numbers. As the study asks, each total is of the site alone."
        )
    if study.money:
        yield (
            "Costs are at constant prices, discounted to the first year. Their intervals hold prices "
            "and energy use. Rents, subsidies, water, maintenance and what is left at the horizon "
            "are not in them."
        )


def _homes_gained(timelines: Timelines) -> dict[int, float]:
    """Return a scenario's change in the number of dwellings, in each year that has one."""
    gained = defaultdict[int, float](float)
    for state in all_states([timelines]):
        gained[state.years.start] += state.dwellings
        gained[state.years.stop] -= state.dwellings
    return {year: rounded for year, count in gained.items() if (rounded := round(count, 6))}
