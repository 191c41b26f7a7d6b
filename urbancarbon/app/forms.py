"""The study's schema as descriptions of forms. help.toml has each key's label, unit and help."""

import functools
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from urbancarbon.app.study_file import SWITCHES
from urbancarbon.study.action_base import BaseAction, WithParameters
from urbancarbon.study.actions import Action
from urbancarbon.study.new_buildings import CHANGEABLE, NewBuilding
from urbancarbon.study.parameters import PARAMETER_NAMES, Envelope, Parameters
from urbancarbon.study.policies import Code
from urbancarbon.study.schema import Option, Scenario, Study
from urbancarbon.study.site_options import Columns, Correction
from urbancarbon.tables.toml import read_toml
from urbancarbon.vocabulary import CARRIERS

_PARAMETERS = Envelope.model_fields | Parameters.model_fields
_INTERNAL = ("format", "do", "changes", "sweep_of", "point")
_ACTIONS = get_args(get_args(Action)[0])


@functools.cache
def forms() -> dict[str, Any]:
    """Describe each table of a study, by name: its help and its fields. An action's name is its `do`."""
    found: dict[str, Any] = {}
    models: list[Any] = [Study, Correction, *_ACTIONS]
    for model in models:
        _add_form(model, found)
    return {"forms": found, "actions": [_name(action) for action in _ACTIONS]}


@functools.cache
def _help() -> dict[str, Any]:
    return read_toml(Path(__file__).with_name("help.toml"))


def _name(model: type[BaseModel]) -> str:
    return model.model_fields["do"].default if issubclass(model, BaseAction) else model.__name__


def _add_form(model: type[BaseModel], found: dict[str, Any]) -> None:
    if (name := _name(model)) in found:
        return
    found[name] = _help()["forms"].get(name, {}) | {"fields": []}
    for key, field, is_typed in _fields(model):
        shape = {"kind": "typed"} if is_typed else _shape(key, field.annotation, found)
        if model is Study and key in SWITCHES:
            shape |= {"kind": "switch", "is_on_by_default": SWITCHES[key]}
        default = None if field.is_required() or key in _PARAMETERS else field.default
        if "form" in shape or not isinstance(default, str | int | float | tuple):
            default = None
        found[name]["fields"].append({"key": key, **shape, **_words(model, key, field), "default": default})


def _fields(model: type[BaseModel]) -> Iterator[tuple[str, FieldInfo, bool]]:
    """Yield each key of a model, and whether it takes more forms than its type says, such as "+2"."""
    for name, field in model.model_fields.items():
        if name not in _INTERNAL and (name == "sweep" or field.annotation is not type(None)):
            is_typed = name == "sweep" or (issubclass(model, NewBuilding) and name in CHANGEABLE)
            yield field.alias or name, field, is_typed
    if issubclass(model, WithParameters):
        names = [name for name in model.parameter_names() if name not in model.model_fields]
        yield from ((name, _PARAMETERS[name], model is Code) for name in names)
    if model is Columns:
        yield from ((name, FieldInfo.from_annotation(str), False) for name in PARAMETER_NAMES)
    if model in (Scenario, Option):
        shared = BaseAction.model_fields if model is Scenario else {"where": BaseAction.model_fields["where"]}
        yield from ((name, field, False) for name, field in shared.items())


def _members(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _members(get_args(annotation)[0])
    if get_origin(annotation) in (Union, types.UnionType):
        return [each for member in get_args(annotation) for each in _members(member)]
    return [] if annotation is type(None) else [annotation]


def _is_model(annotation: Any) -> bool:
    return isinstance(annotation, type) and issubclass(annotation, BaseModel)


def _shape(key: str, annotation: Any, found: dict[str, Any]) -> dict[str, Any]:
    if key in ("where", "leave_alone", "action"):
        return {"kind": "actions" if key == "action" else "where"}
    only, *others = _members(annotation)
    if others and not (key in SWITCHES and _is_model(only)):
        return {"kind": "typed"}
    is_list = get_origin(only) is tuple
    if _is_model(inner := get_args(only)[0] if is_list else only):
        _add_form(inner, found)
        return {"kind": "tables" if is_list else "table", "form": _name(inner)}
    if only is bool or get_origin(only) is Literal:
        return {"kind": "choice", "choices": get_args(only) or (True, False)}
    return {"kind": "list" if is_list else "text" if only is str else "typed"}


def _words(model: type[BaseModel], key: str, field: FieldInfo) -> dict[str, str]:
    """Return the label, unit and help, and the kind of names to suggest."""
    keys = _help()["keys"]
    names = f"{_name(model)} {key}", key, "any fuel" * (key in CARRIERS)
    written = next((keys[name] for name in names if name in keys), "")
    label, unit, text, suggest = [*written.split("|"), "", "", ""][:4]
    label = label or key.replace("_", " ").capitalize()
    text = text or (f"{field.description}." if field.description else "")
    if not text and key in _PARAMETERS and _PARAMETERS[key].description:
        text = f"{_PARAMETERS[key].description}."
    if model is Columns and f"Columns {key}" not in keys:
        unit, text, suggest = "", f"Your file's column for it{f', in {unit}' * bool(unit)}.", "column"
    return {"label": label, "unit": unit, "help": text, "suggest": suggest}
