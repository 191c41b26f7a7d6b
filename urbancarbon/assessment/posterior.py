"""Carry a calibration's posterior into each scenario's energy, by the emulator and with no engine run."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.draws.multipliers import EnergyUncertainty
from urbancarbon.accounting.networks.account import USE_PREFIX
from urbancarbon.building.building import Building, Section, sections_of
from urbancarbon.building.design import FILMS_M2K_W, SKIN_OF, Design, Skin
from urbancarbon.building.mixes import carrier_shares, main_carrier
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator import balance
from urbancarbon.emulator.features import SectionInContext, describe_runs
from urbancarbon.emulator.variation import apply_steps
from urbancarbon.library.calibrated import LibraryCalibration
from urbancarbon.scenario.scenarios import PlannedScenario
from urbancarbon.scenario.steps import Candidates
from urbancarbon.scenario.timeline import states_of
from urbancarbon.site.layout import Layout
from urbancarbon.vocabulary import END_USES

MOST_OF_A_KIND = 400  # buildings; beyond that a random sample stands for those that the same scenarios change


class _Service(NamedTuple):
    """A section of a building in some years of a scenario."""

    scenario: str
    row: int
    years: range
    weight: float  # how many buildings it stands for
    metered_rows: tuple[int, ...]  # the rows of its building as it was metered
    noise: int  # the number of its building's own error


def posterior_uncertainty(
    calibration: LibraryCalibration,
    candidates: Candidates,
    scenarios: Sequence[PlannedScenario],
    today: Weather,
    years: range,
    seed: int,
) -> EnergyUncertainty:
    """Draw how far each scenario's energy may be from its calibrated value, by end use, carrier and year."""
    runs, rows, services = list[SectionInContext](), dict[tuple[int, int], int](), list[_Service]()
    header, noises, spreads = calibration.header, dict[object, int](), dict[int, float]()

    def row_of(section: Section, layout: Layout) -> int:
        if (identity := (id(section.massing), id(section.design))) not in rows:
            rows[identity] = len(runs)
            runs.append(SectionInContext(section, layout, today))
        return rows[identity]

    for building_id, weight in _sample(candidates.buildings, scenarios):
        for scenario in scenarios:
            for state in states_of(scenario.timelines.get(building_id, ())):
                building, record = state.building, state.design.calibrated
                is_metered = record and record.metered
                as_metered = sections_of(building.massing, building.design) if is_metered else []
                metered_rows = tuple(row_of(section, state.layout) for section in as_metered)
                noise = noises.setdefault((building_id, building.is_new), len(noises))
                # Errors of single buildings average out over all that this one stands for.
                spread = header.year_spread if as_metered else header.offset_spread * bool(record)
                spreads[noise] = spread / weight**0.5
                for section in state.sections:
                    row = row_of(section, state.layout)
                    services.append(_Service(scenario.name, row, state.years, weight, metered_rows, noise))
    kwh = _drawn_kwh(runs, calibration) if runs else np.zeros((2, 0, len(END_USES)))
    sigma = np.array(list(spreads.values()))
    factors = np.exp(np.random.default_rng(seed).normal(-(sigma**2) / 2, sigma, (len(kwh), len(sigma))))
    factors[0] = 1
    sums: dict[tuple[str, str, str], np.ndarray] = defaultdict(lambda: np.zeros((len(kwh), len(years))))
    for service in services:
        offsets = _offsets_to_meters(kwh, service.metered_rows, runs)
        drawn_kwh = kwh[:, service.row] * offsets * factors[:, [service.noise]] * service.weight
        design = runs[service.row].section.design
        span = slice(service.years.start - years.start, service.years.stop - years.start)
        for column, end_use in enumerate(END_USES):
            for carrier, share in carrier_shares(design, end_use).items():
                sums[service.scenario, end_use, carrier][:, span] += share * drawn_kwh[:, [column]]
    ratios = {flow: (summed[1:] + 1e-9) / (summed[0] + 1e-9) for flow, summed in sums.items()}

    def of_flow(scenario: str, future: str, end_use: str, carrier: str) -> np.ndarray | None:
        flow = ("heating", "district_heat") if end_use.startswith(USE_PREFIX) else (end_use, carrier)
        return ratios.get((scenario, *flow))

    return EnergyUncertainty("calibration", of_flow)


def _sample(
    buildings: Iterable[Building], scenarios: Sequence[PlannedScenario]
) -> Iterator[tuple[str, float]]:
    """Yield a sample of the buildings, and how many each stands for."""
    kinds: dict[tuple[bool, ...], list[str]] = defaultdict(list)
    for building in buildings:
        by_scenario = (states_of(scenario.timelines.get(building.id, ())) for scenario in scenarios)
        is_unchanged = (len(states) == 1 and states[0].design is building.design for states in by_scenario)
        kinds[tuple(is_unchanged)].append(building.id)
    for ids in kinds.values():
        chosen = np.random.default_rng(0).permutation(len(ids))[:MOST_OF_A_KIND]
        yield from ((ids[index], len(ids) / len(chosen)) for index in chosen)


def _drawn_kwh(runs: list[SectionInContext], calibration: LibraryCalibration) -> np.ndarray:
    """Return the energy as (the calibrated values, and then each draw) × runs × end uses."""
    features, designs, header = describe_runs(runs), [run.section.design for run in runs], calibration.header
    count = len(next(iter(next(iter(calibration.draws.values())).values())))
    steps: dict[str, np.ndarray] = defaultdict(lambda: np.zeros((count + 1, len(runs))))
    for row, design in enumerate(designs):
        for name, value in design.calibrated.values.items() if design.calibrated else ():
            # What an action has replaced is as designed.
            if name in SKIN_OF or design.parameter(name) == value:
                fitted = header.steps[design.archetype][name]
                steps[name][1:, row] = calibration.draws[design.archetype][name] - fitted
    old_m2k_w = {f"{part}_u": np.array([_old_m2k_w(each, part) for each in designs]) for part in FILMS_M2K_W}
    hours = balance.yearly_hours(features)
    offsets = np.array([[design.offset(name) for name in END_USES] for design in designs])
    scale = offsets * features["floor_area_m2"][:, None]
    kwh = []
    for draw in range(count + 1):
        drawn = apply_steps(features, {name: step[draw] for name, step in steps.items()}, old_m2k_w)
        demand = balance.demand_kwh_m2(drawn, balance.START | header.emulator).sum(axis=2, keepdims=True)
        bought = balance.delivered_kwh_m2(drawn, hours, demand[:, 0], demand[:, 1])
        kwh.append(np.hstack([bought[name] for name in END_USES]) * scale)
    return np.array(kwh)


def _old_m2k_w(design: Design, part: Skin) -> float:
    return sum(layer.resistance_m2k_w for layer in design.skin(part) if layer.calibration_step is not None)


def _offsets_to_meters(
    kwh: np.ndarray, metered_rows: tuple[int, ...], runs: list[SectionInContext]
) -> np.ndarray:
    """Return the factors, draws × end uses, that make a building meet its meters whatever the inputs are."""
    factors = np.ones((len(kwh), len(END_USES)))
    if not metered_rows:
        return factors
    design: Design = runs[metered_rows[0]].section.design
    assert design.calibrated
    main_carriers = {name: main_carrier(design, name) for name in design.calibrated.metered}
    for carrier in set(main_carriers.values()):
        columns = [column for column, name in enumerate(END_USES) if main_carriers.get(name) == carrier]
        metered_kwh = kwh[:, list(metered_rows)][:, :, columns].sum(axis=(1, 2)) + 1e-9
        factors[:, columns] = (metered_kwh[0] / metered_kwh)[:, None]
    return factors
