"""A model as IDF text, and as an eppy object.

The engine's wheel has no IDD, and eppy's own are years older. One is written here from the engine's schema.
"""

import functools
import io
import os
import shutil
import tempfile
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from urbancarbon.energyplus.engine import GAIN_METERS, Model, engine_version
from urbancarbon.energyplus.eppy_run import run_idf

_EXTENSIBLE_FIELDS = 360  # eppy takes more, but only these can be set by name


@functools.cache
def _schema() -> Any:
    import idfkit

    major, minor, *_ = engine_version().split(".")
    return idfkit.get_schema((int(major), int(minor), 0))


def with_gain_meters(model: Model) -> Model:
    """Return the model with meters for lights and equipment, so that a user's change to them is counted."""
    meters = {name: {"key_name": name, "reporting_frequency": "Hourly"} for name in GAIN_METERS}
    return model | {"Output:Meter": model["Output:Meter"] | meters}


def idf_text(model: Model) -> str:
    """Write a model as the text of an IDF file."""
    blocks = []
    for kind, objects in model.items():
        legacy = _schema().get_object_schema(kind)["legacy_idd"]
        for name, fields in objects.items():
            values = [({"name": name} | fields).get(key, "") for key in legacy["fields"]]
            groups = fields.get(legacy.get("extension"), [])
            values += [group.get(key, "") for group in groups for key in legacy["extensibles"]]
            while len(values) > 1 and values[-1] == "":
                values.pop()
            labels = [label for _, label in _fields(kind, len(groups))]
            lines = [
                f"  {f'{value}{end}':<34} !- {label}"
                for value, end, label in zip(values, "," * (len(values) - 1) + ";", labels, strict=False)
            ]
            blocks.append("\n".join([f"{kind},", *lines]))
    return "\n\n".join(blocks) + "\n"


def as_eppy(model: Model, epw: bytes = b"") -> Any:
    """Load a model into eppy's `IDF` object. Its `epw` is a file of this weather, which lasts as it does."""
    idf = _idf_class()(io.StringIO(idf_text(model)))
    if epw:
        folder = tempfile.mkdtemp(prefix="urbancarbon-")
        weakref.finalize(idf, shutil.rmtree, folder, ignore_errors=True)
        idf.epw = str(Path(folder, "weather.epw"))
        Path(idf.epw).write_bytes(epw)
    return idf


@functools.cache
def _idf_class() -> Any:
    """eppy keeps its IDD on the class. A subclass leaves the user's own choice of IDD alone."""
    from eppy.modeleditor import IDF

    idd = io.StringIO("\n".join(_idd()))
    return type("IDF", (IDF,), {"iddname": idd, "idd_info": None, "block": None, "run": run_idf})


def _fields(kind: str, groups: int) -> list[tuple[str, str]]:
    """Give each field's key and label. Repeated ones are numbered as in the IDD: "Vertex 1 X-coordinate"."""
    legacy = _schema().get_object_schema(kind)["legacy_idd"]
    labels = {key: info["field_name"] for key, info in legacy["field_info"].items()}
    fields = [(key, labels[key]) for key in legacy["fields"]]
    words = {key: labels[key].split() for key in legacy.get("extensibles", ())}
    shared = len(os.path.commonprefix(list(words.values())))  # noqa: RUF071
    for number in range(1, groups + 1):
        for key, label_words in words.items():
            position = shared or len(label_words)
            if len(words) == 1 and len(label_words) > 1 and label_words[-1] == "Name":
                position -= 1
            fields.append((key, " ".join([*label_words[:position], str(number), *label_words[position:]])))
    return fields


def _idd() -> Iterator[str]:
    yield f"!IDD_Version {engine_version().split('-')[0]}"
    for kind in _schema().object_types:
        schema = _schema().get_object_schema(kind)
        legacy = schema["legacy_idd"]
        size = len(legacy.get("extensibles", ()))
        common = kind.endswith(":Detailed") or kind.startswith(("Schedule:", "Zone"))
        fields = _fields(kind, max((_EXTENSIBLE_FIELDS if common else 30) // size, 2) if size else 0)
        yield f"\\group {schema['group']}"
        yield f"{kind},"
        if size:
            yield f"  \\extensible:{size}"
        properties = next(iter(schema["patternProperties"].values()))["properties"]
        properties = {"name": schema.get("name", {})} | properties
        for index, (key, label) in enumerate(fields):
            letter = legacy["field_info"][key]["field_type"].upper()
            yield f"  {letter}{index + 1}{';' if index == len(fields) - 1 else ','} \\field {label}"
            if size and index == len(legacy["fields"]):
                yield "    \\begin-extensible"
            yield from (f"    \\{line}" for line in _field_notes(properties.get(key, {})))


def _field_notes(field: dict[str, Any]) -> Iterator[str]:
    if field.get("type") == "integer":
        yield "type integer"
    if field.get("object_list"):
        yield "type object-list"
    yield from (f"object-list {name}" for name in field.get("object_list", ()))
    yield from (f"reference {name}" for name in field.get("reference", ()))
    yield from (f"key {name}" for name in field.get("enum", ()) if name != "")
    notes = ("units", "default", "minimum", "maximum")
    yield from (f"{name} {field[name]}" for name in notes if name in field)
