"""Read a TOML file into a schema, with errors that name the place and the fix."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.tables.text import MAX_NESTING, read_text

Model = TypeVar("Model", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    """Parse a TOML file, or raise an `InputError` that names the line and the likely cause."""
    text = read_text(path)
    try:
        level: list[Any] = [data := tomllib.loads(text)]
        for _ in range(MAX_NESTING):
            inner = (each.values() if isinstance(each, dict) else each for each in level)
            level = [value for values in inner for value in values if isinstance(value, dict | list)]
        if not level:
            return data
    except RecursionError:
        pass
    except tomllib.TOMLDecodeError as error:
        hint = "Text goes in straight quotes, and numbers take a decimal point."
        if "\\" in text:
            hint += " Write a Windows path with forward slashes, or in single quotes."
        raise InputError(f"{path}: not valid TOML: {error}. {hint}") from None
    except ValueError:
        raise InputError(f"{path}: a number has thousands of digits. Shorten it.") from None
    raise InputError(f"{path}: its lists or tables are nested over {MAX_NESTING} deep. Remove some brackets.")


def check_format(data: Mapping[str, Any], newest: int, source: object) -> None:
    """Refuse a file whose `format` number is newer than this version reads."""
    version = data.get("format", newest)
    if isinstance(version, int) and version > newest:
        raise InputError(
            f"{source}: format {version} is newer than this urbancarbon reads ({newest}). "
            "Upgrade urbancarbon."
        )


def validate(schema: type[Model], data: Mapping[str, Any], source: object) -> Model:
    """Check data against a pydantic model, and raise its first fault as an `InputError` in plain words."""
    try:
        return schema.model_validate(data)
    except ValidationError as error:
        # A misspelt key is also reported as a missing one: the misspelling is the cause.
        first = min(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        raise InputError(f"{source}: {_describe_error(first, schema, data)}") from None


def _describe_error(detail: ErrorDetails, schema: type[BaseModel], data: Mapping[str, Any]) -> str:
    path, value = detail["loc"], detail["input"]
    if detail["type"] == "extra_forbidden":
        key = str(path[-1])
        return f"{_key_path(path[:-1], data)}unknown key '{key}'. {_key_hint(key, path[:-1], schema)}"
    if detail["type"] == "missing":
        return f"{_key_path(path[:-1], data)}the key '{path[-1]}' is missing. Add it."
    if detail["type"] == "union_tag_invalid":
        tag, tags = detail["ctx"]["tag"], detail["ctx"]["expected_tags"].replace("'", "").split(", ")
        return f"{_key_path(path, data)}unknown action '{tag}'. {nearest_hint(tag, tags)}"
    if detail["type"] == "union_tag_not_found":
        return f"{_key_path(path, data)}the key 'do' is missing. Add it, as in do = \"retrofit\"."
    if detail["type"] == "value_error":
        return f"{_key_path(path, data)}{detail['ctx']['error']}"
    return f"{_key_path(path, data)}{str(value)[:60]!r} is not allowed: {detail['msg'].lower()}."


def _key_path(path: tuple[int | str, ...], data: Any) -> str:
    """Return the keys that lead to a value, without the names that pydantic adds for members of unions."""
    steps: list[str] = []
    for step in path:
        if isinstance(step, int) and isinstance(data, list | tuple) and steps:
            steps[-1] += f" {step + 1}"
            data = data[step]
        elif isinstance(data, Mapping) and step in data:
            steps.append(str(step))
            data = data[step]
    return f"{' > '.join(steps)}: " if steps else ""


def _key_hint(key: str, path: tuple[int | str, ...], schema: type[BaseModel]) -> str:
    models = [schema]
    for step in path:
        fields = [field for model in models for name, field in _keys(model).items() if name == step]
        tagged = [m for m in models if "do" in m.model_fields and m.model_fields["do"].default == step]
        models = tagged or [m for field in fields for m in _models_in(field.annotation)] or models
    return nearest_hint(key, [name for model in models for name in _keys(model)])


def _keys(model: type[BaseModel]) -> dict[str, Any]:
    return {field.alias or name: field for name, field in model.model_fields.items()}


def _models_in(annotation: Any) -> list[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return [annotation]
    return [model for argument in get_args(annotation) for model in _models_in(argument)]
