"""Write a study's scenarios out in full: one for each point of a sweep, and each action with its dates."""

import itertools
import math
from collections.abc import Mapping
from typing import Any, get_args

from urbancarbon.errors import nearest_hint
from urbancarbon.study.action_base import BaseAction, WithParameters
from urbancarbon.study.actions import Action

MOST_POINTS = 200
_DATES = {"year", "years", "rate", "after"}
_KINDS = {kind.model_fields["do"].default: kind for kind in get_args(get_args(Action)[0])}


def expand_scenarios(scenarios: Any) -> Any:
    """Replace each sweep by one scenario a point, and copy a scenario's shared keys into its actions.

    This comes before validation, since a swept key may be all that an action has.
    """
    if not isinstance(scenarios, list | tuple):
        return scenarios
    points: list[Any] = []
    for scenario in scenarios:
        written = _with_shared_keys(scenario) if isinstance(scenario, Mapping) else scenario
        is_sweep = isinstance(written, Mapping) and written.get("sweep") is not None
        points += _expand_sweep(written) if is_sweep else [written]
    return points


def _with_shared_keys(scenario: Mapping[str, Any]) -> Mapping[str, Any]:
    """Copy the keys for which buildings and when from a scenario into each of its actions."""
    shared = {key: value for key, value in scenario.items() if key in BaseAction.model_fields}
    if not shared or not _is_list_of(Mapping, scenario.get("action")):
        return scenario

    def with_shared(action: Mapping[str, Any]) -> dict[str, Any]:
        """Add the shared keys, but no dates to an action that has one, and no programme to a code."""
        unwanted = _DATES if _DATES & set(action) else set()
        if action.get("do") in ("code", "standard", "grant"):
            unwanted = unwanted | {"years", "rate"}
        return {key: value for key, value in shared.items() if key not in unwanted} | dict(action)

    own = {key: scenario[key] for key in scenario if key not in shared}
    return own | {"action": list(map(with_shared, scenario["action"]))}


def _is_list_of(kind: Any, values: Any) -> bool:
    return isinstance(values, list | tuple) and all(isinstance(value, kind) for value in values)


def _expand_sweep(scenario: Mapping[str, Any]) -> list[dict[str, Any]]:
    name, sweep, actions = scenario.get("name", "Sweep"), scenario["sweep"], scenario.get("action", [])
    place = f"the sweep of '{name}'"
    if not isinstance(sweep, Mapping) or not sweep:
        raise ValueError(f"{place} takes keys with lists of values: sweep = {{ wall_u = [0.3, 0.2] }}.")
    if not _is_list_of(Mapping, actions):
        raise ValueError(f"{place} needs its actions as [[scenario.action]] tables.")
    grid = {key: _sweep_values(values, f"{place}, {key},") for key, values in sweep.items()}
    if math.prod(map(len, grid.values())) > MOST_POINTS:
        raise ValueError(f"{place} has more than {MOST_POINTS} points. Give fewer values.")
    taking = {key: _actions_taking(key, actions, place) for key in grid}
    points = []
    for values in itertools.product(*grid.values()):
        point = dict(zip(grid, values, strict=True))
        label = ", ".join(f"{key} = {value}" for key, value in point.items())
        changed = [
            {**action, **{key: value for key, value in point.items() if number in taking[key]}}
            for number, action in enumerate(actions)
        ]
        own = {"name": f"{name} ({label})", "action": changed, "sweep_of": name, "point": point}
        points.append({key: value for key, value in scenario.items() if key != "sweep"} | own)
    return points


def _sweep_values(given: Any, place: str) -> list[Any]:
    if isinstance(given, Mapping) and set(given) == {"from", "to", "step"}:
        first, last, step = given["from"], given["to"], given["step"]
        if all(isinstance(n, int | float) and math.isfinite(n) for n in (first, last, step)) and step:
            count = math.floor((last - first) / step + 1e-9) + 1
            given = [round(first + n * step, 10) for n in range(min(count, MOST_POINTS + 1))]
    if not (_is_list_of(str | int | float, given) and given):
        raise ValueError(f"{place} takes a list of values, or {{ from = 0.05, to = 0.3, step = 0.05 }}.")
    return list(dict.fromkeys(given))


def _actions_taking(key: str, actions: Any, place: str) -> list[int]:
    """Return the actions that have the key; failing that, all that could."""
    keys = [_keys_of(action) for action in actions]
    having = [number for number, action in enumerate(actions) if key in action]
    able = [number for number, its_keys in enumerate(keys) if key in its_keys or not its_keys]
    if not having and not able:
        hint = nearest_hint(key, itertools.chain(*keys)) if actions else "Add one."
        raise ValueError(f"{place}: none of the scenario's own actions takes '{key}'. {hint}")
    return having or able


def _keys_of(action: Mapping[str, Any]) -> list[str]:
    """The keys that an action of this kind takes. Empty for an unknown kind, which validation refuses."""
    kind = _KINDS.get(str(action.get("do")))
    if kind is None:
        return []
    fields = [field.alias or name for name, field in kind.model_fields.items()]
    return fields + list(kind.parameter_names() if issubclass(kind, WithParameters) else ())
