"""A building's lifespan while a scenario's steps are still being taken."""

from dataclasses import dataclass, field

from urbancarbon.building.building import Building, BuildingVersion
from urbancarbon.scenario.emitters import Emitters
from urbancarbon.scenario.timeline import PolicyInForce


@dataclass(slots=True)
class DraftLifespan:
    """A building's lifespan, before its surroundings are known."""

    building: Building
    versions: dict[int, BuildingVersion]  # from each year in which it changes
    before: BuildingVersion | None
    demolished: int | None = None
    renewed_to_code: dict[tuple[str, int], int] = field(default_factory=dict)
    upfront_cap_kgco2e_m2: float | None = None
    policies: list[PolicyInForce] = field(default_factory=list)
    changed_for_cap: str = ""
    emitters: Emitters | None = None  # once it has a heat pump to fit them to

    @classmethod
    def of(cls, building: Building) -> "DraftLifespan":
        """Return the draft of a building that no action has reached yet."""
        version = building.first_version
        return cls(building, {building.first_year: version}, None if building.is_new else version)

    @property
    def latest(self) -> BuildingVersion:
        """The building as the actions so far have left it."""
        return self.version_in(max(self.versions, default=0))

    @property
    def is_untouched(self) -> bool:
        """Whether no action has changed the building, and no policy reaches it."""
        is_judged = self.policies or self.upfront_cap_kgco2e_m2
        is_changed = len(self.versions) != 1 or self.latest.design is not self.building.design
        return not (is_changed or is_judged or self.demolished)

    def version_in(self, year: int) -> BuildingVersion:
        """Return the version in force in a year."""
        if started := [start for start in self.versions if start <= year]:
            return self.versions[max(started)]
        return self.before or self.building.first_version

    def is_on_paper(self, year: int) -> bool:
        """Return whether the building is still a design, which an action changes with no works."""
        return self.building.is_new and year <= self.building.first_year

    def stands_in(self, year: int) -> bool:
        """Return whether it has been built by that year, and not yet demolished."""
        return self.building.first_year <= year and (self.demolished is None or year < self.demolished)
