"""What a scenario makes of one plot: the buildings that stand on it in turn, and their states."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from urbancarbon.building.building import Building, BuildingVersion, Section, sections_of
from urbancarbon.building.design import Design
from urbancarbon.building.premises import Premises, premises_of
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing
from urbancarbon.study.policies import Code, Grant, Standard


@dataclass(frozen=True, eq=False)
class State:
    """A building during some years in which neither it nor its surroundings change."""

    building: Building
    years: range
    design: Design
    use: str
    dwellings: float
    layout: Layout  # its surroundings
    massing: Massing  # its shape, with the party walls that it has in those surroundings
    built_massing: Massing  # the same shape with the walls that it was built with, whose materials count

    @cached_property
    def sections(self) -> list[Section]:
        """The parts that are simulated: as `sections_of` gives them."""
        return sections_of(self.massing, self.design)

    @property
    def premises(self) -> list[Premises]:
        """The use, the floor area and the homes of each section."""
        return premises_of(self.sections, self.dwellings, self.design.added)


class PolicyInForce(NamedTuple):
    """A standard, a grant, or a code with a whole-life limit, as it reaches one building."""

    policy: Code | Standard | Grant
    years: range
    place: str  # where the study says it


@dataclass(frozen=True, eq=False, slots=True)
class BuildingLifespan:
    """One building, from the study's start or its own, until the study's end or its own."""

    building: Building
    states: tuple[State, ...]  # none, if it comes down on the first day
    before: BuildingVersion | None = None  # of an existing building: what stood on the eve of the study
    demolished: int | None = None
    # The parts that a code changes as they are renewed, and in which year: the year from which it holds.
    renewed_to_code: Mapping[tuple[str, int], int] = field(default_factory=dict)
    upfront_cap_kgco2e_m2: float | None = None
    policies: tuple[PolicyInForce, ...] = ()
    changed_for_cap: str = ""  # in words

    @property
    def first(self) -> State | Building:
        """The building as it first stands in the study."""
        return self.states[0] if self.states else self.building

    @property
    def last(self) -> State | Building:
        """The building as it last stands in the study."""
        return self.states[-1] if self.states else self.building

    @property
    def added_floor_area_m2(self) -> float:
        """The floor area of the storeys that an extension adds."""
        return self.last.massing.floor_area_m2 - self.building.massing.floor_area_m2


Timeline = tuple[BuildingLifespan, ...]
Timelines = Mapping[str, Timeline]  # those of one scenario, by building id


def states_of(timeline: Timeline) -> list[State]:
    """Return the states of all the buildings that stand on a plot, in order."""
    return [state for lifespan in timeline for state in lifespan.states]


def all_states(scenarios: Iterable[Timelines]) -> Iterator[State]:
    """Yield every state of every plot in these scenarios."""
    return (state for timelines in scenarios for plot in timelines.values() for state in states_of(plot))


def all_designs(scenarios: Iterable[Timelines]) -> list[Design]:
    """Return the design of every section of every state in these scenarios."""
    return [section.design for state in all_states(scenarios) for section in state.sections]


def unchanged_timeline(building: Building, years: range, layout: Layout) -> Timeline:
    """Return the timeline of a building that no action reaches, among unchanging neighbours."""
    years, massing = range(building.first_year, years.stop), layout.massing(building.id)
    design, _, use, dwellings = building.first_version
    state = State(building, years, design, use, dwellings, layout, massing, massing)
    return (BuildingLifespan(building, (state,), None if building.is_new else building.first_version),)
