"""The options on offer, and the study that carries a plan out."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import pandas as pd

from urbancarbon.accounting.money.prices import stated_currency
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.scenario.actions import check_names
from urbancarbon.scenario.steps import PlacedAction, actions_by_scenario
from urbancarbon.shipped import shipped_folder
from urbancarbon.study.load import OpenStudy
from urbancarbon.study.options import Optimise, Option
from urbancarbon.study.policies import Standard
from urbancarbon.study.write import given_keys
from urbancarbon.tables.toml import read_toml

USUAL_YEARS = 10  # over which a plan is spread, where a limit is yearly and an option names no years


def offered(opened: OpenStudy, limits: Optimise, library: Library, findings: Findings) -> list[Option]:
    """List the study's options by name, or else the usual packages, each with its years."""
    usual = opened.years[: USUAL_YEARS if limits.yearly_budget or limits.homes_a_year else 1]
    own, options = sorted(opened.study.option, key=lambda option: option.name), []
    for option in own or _usual_packages(library, findings):
        for year in set(option.years) - set(opened.years):
            raise InputError(
                f"{opened.source}: option '{option.name}': {year} is outside the study's years, "
                f"{opened.years[0]} to {opened.years[-1]}. Change `years`, `start_year` or `horizons`."
            )
        for number, action in enumerate(option.action, 1):
            check_names(action, library, f"{opened.source}: option '{option.name}', action {number}")
        options.append(option.model_copy(update={"years": tuple(sorted(set(option.years or usual)))}))
    return options


def _usual_packages(library: Library, findings: Findings) -> Iterator[Option]:
    measures = {}
    for name, actions in read_toml(shipped_folder("archetypes") / "packages.toml").items():
        try:
            for action in Option(name=name, action=actions).action:
                check_names(action, library, f"The usual package '{name}' is not offered")
            measures[name] = actions
        except InputError as error:
            findings.add("", "warning", "package_not_offered", str(error))
    for size in range(1, len(measures) + 1):
        for names in itertools.combinations(measures, size):
            actions = tuple(action for name in names for action in measures[name])
            yield Option(name=" + ".join(names), action=actions)


def base_study(opened: OpenStudy, limits: Optimise) -> dict[str, Any]:
    """Return the study with its baseline alone, and with the standards that a plan must meet."""
    study = opened.study
    actions = list(study.scenario[0].action)
    if limits.meet_standard and not any(isinstance(action, Standard) for action in actions):
        standards: list[Standard] = []
        for _, placed in sorted(actions_by_scenario(study.scenario).items()):
            for _, action in placed:
                if isinstance(action, Standard) and action not in standards:
                    standards.append(action)
        if not standards:
            raise InputError(
                f'{opened.source}: [optimise] meet_standard needs an action with do = "standard" in a '
                f"scenario."
            )
        actions += standards
    baseline = {"name": study.scenario[0].name} | ({"action": given_keys(actions)} if actions else {})
    left_out = ("option", "optimise", "heat_plan")
    keys = {key: value for key, value in given_keys(study).items() if key not in left_out}
    if currency := stated_currency(study):  # which may rest on sums in the parts that are left out
        keys["money"] = keys.get("money", {}) | {"currency": currency}
    return {"format": 1, **keys, "start_year": opened.start_year, "scenario": [baseline]}


class Trial(NamedTuple):
    """One option in one year. Each building's account with it, less the baseline's, is a candidate."""

    option: Option
    year: int
    name: str  # for messages

    @property
    def actions(self) -> list[PlacedAction]:
        """The option's actions, dated."""
        return [
            (
                f"option '{self.option.name}', action {number} ({action.do})",
                action if action.after else action.model_copy(update={"year": self.year}),
            )
            for number, action in enumerate(self.option.action, 1)
        ]


def trials_of(options: Iterable[Option], baseline: str) -> list[Trial]:
    """List each option in each of its years, under a name that is not the baseline's."""
    names = ((option, year, f"{option.name} in {year}") for option in options for year in option.years)
    return [Trial(option, year, name + " (option)" * (name == baseline)) for option, year, name in names]


def plan_study(base: dict[str, Any], options: Iterable[Option], plan: pd.DataFrame) -> dict[str, Any]:
    """Return a study of the baseline, with the plan as a second scenario."""
    [baseline], by_name, actions = base["scenario"], {option.name: option for option in options}, []
    for (year, name), ids in plan.groupby(["year", "option"])["building_id"]:
        for action in _dated(by_name[str(name)], int(str(year))):
            where = action.get("where", {})
            own = where.get("building_id", list(ids))
            own = {str(each) for each in (own if isinstance(own, list) else [own])}
            actions.append(action | {"where": where | {"building_id": [id for id in ids if id in own]}})
    name = "The plan" if baseline["name"] != "The plan" else "The new plan"
    return base | {"scenario": [baseline, {"name": name, "extends": baseline["name"], "action": actions}]}


def _dated(option: Option, year: int) -> list[dict[str, Any]]:
    return [given_keys(action) | ({} if action.after else {"year": year}) for action in option.action]
