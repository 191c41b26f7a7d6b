"""A study as the keys of a study file again."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely
import tomlkit
from pydantic import BaseModel


def given_keys(value: Any) -> Any:
    """Return the keys of a study, or of a part of one, that are not left at their defaults."""
    if isinstance(value, BaseModel):
        fields = type(value).model_fields
        kept = {*value.model_fields_set, *(value.model_extra or ()), "do"}
        keys = {
            (name in fields and fields[name].alias) or name: given_keys(entry)
            for name, entry in value
            if name in kept and entry is not None and not (name in fields and _is_empty(entry, fields[name]))
        }
        return keys | keys.pop("changes", {})
    if isinstance(value, Mapping):
        return {str(key): given_keys(entry) for key, entry in value.items()}
    return [given_keys(entry) for entry in value] if isinstance(value, list | tuple) else value


def _is_empty(value: Any, field: Any) -> bool:
    """Return whether it says no more than its default, which is a table or a list with nothing in it."""
    default = field.get_default(call_default_factory=True)
    if isinstance(value, BaseModel):
        return isinstance(default, BaseModel) and not given_keys(value)
    return isinstance(value, dict | tuple) and not value and value == default


def write_study(keys: Mapping[str, Any], path: Path, home: Path, heading: str) -> None:
    """Write a study whose paths will hold in the folder `home`. Tables from Python go beside it as files."""
    saved = list[str]()

    def written(value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: written(entry) for key, entry in value.items()}
        if isinstance(value, list):
            return [written(entry) for entry in value]
        if isinstance(value, shapely.Geometry):
            value = gpd.GeoDataFrame(geometry=[value], crs=4326)
        if isinstance(value, pd.DataFrame):
            is_map = isinstance(value, gpd.GeoDataFrame)
            saved.append(name := f"{path.stem}-input-{len(saved) + 1}.{'parquet' if is_map else 'csv'}")
            if is_map:
                value.to_parquet(path.with_name(name))
            else:
                value.to_csv(path.with_name(name), index=False)
            return name
        return relative_path(Path(value), home) if isinstance(value, os.PathLike) else value

    path.write_text(f"# {heading}\n{tomlkit.dumps(written(keys))}", encoding="utf-8")


def relative_path(path: Path, home: Path) -> str:
    """Return a path as a study in `home` names it: from there, or from `~` if that spares the user's name."""
    if path.is_relative_to(Path.home()) and not home.is_relative_to(Path.home()):
        return f"~/{path.relative_to(Path.home()).as_posix()}"
    if path.anchor != home.anchor:  # on another drive
        return path.as_posix()
    text = Path(os.path.relpath(path, home)).as_posix()
    return text if text.startswith(".") else f"./{text}"  # a bare word might name something shipped


def paths_in(value: Any) -> Iterator[Path]:
    """Find every path in an opened study, or in a part of one."""
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | Mapping):
        yield from paths_in(list(dict(value).values()))
    elif isinstance(value, list | tuple):
        for entry in value:
            yield from paths_in(entry)
