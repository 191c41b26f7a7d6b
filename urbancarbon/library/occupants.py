"""Complete an archetype with what it leaves unsaid of its surroundings and of how people use it.

Set points and schedules that a library gives are taken as what people really do, so they get no habits of
heating on top. An archetype that gives none has those of the site's place, with that place's habits.
"""

from collections.abc import Collection, Mapping
from typing import Any

from urbancarbon.library.schema import Archetype
from urbancarbon.study.parameters import HABITS_AT_HOME
from urbancarbon.vocabulary import Form

OWN_HEATING = frozenset({"heating_setpoint_c", "heating_setback_k"})
# Each key that an archetype may leave to its place, and the keys that come with it.
FROM_THE_PLACE = {
    "schedules": (),
    "heating_setpoint_c": (
        *("heating_setback_k", *HABITS_AT_HOME, "hidden_resistance_m2k_w"),
        *("curtains_share", "open_windows_ach"),
    ),
    "cooling_setpoint_c": ("cooling_setback_k",),
}
# Assumed, as in the shipped libraries.
CITY_FORMS: tuple[Form, ...] = ("row", "mid-rise", "high-rise", "large")
OPEN_WINDOWS_ACH = 2


def without_heating_habits(archetype: Archetype, kept: Collection[str]) -> Archetype:
    """Return the archetype with no habits of heating in any zone or form, apart from those in `kept`."""
    dropped = [name for name in HABITS_AT_HOME if name not in kept]
    cases = {
        table: {
            case: {key: value for key, value in keys.items() if key not in dropped}
            for case, keys in getattr(archetype, table).items()
        }
        for table in ("zones", "forms")
    }
    return archetype.model_copy(update=dict.fromkeys(dropped, 0) | cases)


def with_usual_surroundings(archetype: Archetype) -> Archetype:
    """Return the archetype with a city's wind on its large forms, and with open windows if it is uncooled.

    Whatever it gives itself stays.
    """
    given, update = archetype.model_fields_set, dict[str, Any]()
    if "terrain" not in given:
        update["forms"] = _beneath(archetype.forms, {form: {"terrain": "city"} for form in CITY_FORMS})
    if "open_windows_ach" not in given and archetype.floats and not archetype.cooled_share:
        update["open_windows_ach"] = OPEN_WINDOWS_ACH
    return archetype.model_copy(update=update) if update else archetype


def left_to_the_place(archetype: Archetype) -> list[str]:
    """Return the keys that an archetype takes from the site's place."""
    given = archetype.model_fields_set
    wanted = [key for first, rest in FROM_THE_PLACE.items() if first not in given for key in (first, *rest)]
    return [key for key in wanted if key not in given]


def used_like(archetype: Archetype, local: Archetype) -> Archetype:
    """Return the archetype with all that it leaves to its place, as a `local` archetype of its use has it."""
    wanted = left_to_the_place(archetype)
    update = {key: getattr(local, key) for key in wanted}
    for table in ("zones", "forms"):
        cases = {
            case: taken
            for case, keys in getattr(local, table).items()
            if (taken := {key: keys[key] for key in wanted if key in keys and key != "schedules"})
        }
        update[table] = _beneath(getattr(archetype, table), cases)
    return archetype.model_copy(update=update)


def _beneath(own: Mapping[Any, dict[str, Any]], usual: Mapping[Any, dict[str, Any]]) -> dict[Any, Any]:
    return {case: usual.get(case, {}) | own.get(case, {}) for case in (*own, *usual)}
