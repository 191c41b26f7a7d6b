"""What an action needs to know of the building that it works on."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import Any, TypeVar, cast

from urbancarbon.building.design import Design
from urbancarbon.climate.weather import Weather
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.site.massing import Massing
from urbancarbon.study.action_base import BaseAction

Setting = TypeVar("Setting", bound=BaseAction | Hashable)


@dataclass(frozen=True)
class ActionContext:
    """One action on one building, in one year."""

    building_id: str
    massing: Massing
    year: int | None  # None while the building is still on the drawing board
    place: str  # where the study says it
    library: Library
    weather: Weather | None  # today's; a check may have none
    climate_zone: str | None
    findings: Findings
    done: dict[Any, Any]  # what `once` has worked out in this scenario

    def once(
        self, change: Callable[[Setting, Design, "ActionContext"], Design], setting: Setting, design: Design
    ) -> Design:
        """Change a design's specification, and work that out once for all the buildings that are alike.

        `change` is shown nothing that is a building's own, such as its shape. All get its findings.
        """
        common = replace(design, skeleton={}, pv=(), battery=None, calibrated=None)
        given = tuple(setting.given.items()) if isinstance(setting, BaseAction) else setting
        if (done := self.done.get(key := (change, given, common, self.year, self.place))) is None:
            alone = replace(self, massing=cast(Massing, None), findings=Findings())
            changed = change(setting, common, alone)
            done = self.done[key] = changed.specification, dict.fromkeys(alone.findings.rows)
        new, found = done
        for row in found:
            self.findings.rows.append(row._replace(building_id=self.building_id) if row.building_id else row)
        return design if new is design.specification else replace(design, specification=new)

    def warn(self, code: str, message: str) -> None:
        """Record a warning for this building, with the action's place in the study."""
        self.findings.add(self.building_id, "warning", code, f"In {self.place}: {message}")

    def keep_structure(self, what: str) -> None:
        """Warn that the action would change what bears load in a standing building, which stays."""
        message = f"{what} of a standing building can't be changed, and stays as it is."
        self.warn("structure_standing", message)
