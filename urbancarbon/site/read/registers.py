"""National registers, whose columns and codes are data: the shipped ones, and any that a study adds."""

import functools
import re
import unicodedata
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

from pydantic import Field

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.shipped import shipped_folder
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.site.read.use_names import NOT_BUILDINGS, UseMatch
from urbancarbon.study.parameters import StrictModel
from urbancarbon.tables.toml import check_format, read_toml, validate
from urbancarbon.vocabulary import FURTHER_USES, USES

FORMAT = 1
_SAMPLE_ROWS = 1000
# `parcel` names the lot whose use and dwellings each of its outlines is given.
_ColumnKey = Literal["id", "height", "storeys", "year_built", "floor_area", "dwellings", "parcel"]


class CodeList(StrictModel):
    """The values of one column, under what they mean. `*` and `?` match any text and any one character."""

    columns: list[str] = Field(min_length=1)  # its spellings
    prefix: str = ""  # that a value may have
    means: dict[str, list[str | int]] = Field(default_factory=dict)
    nearest: dict[str, list[str | int]] = Field(default_factory=dict)  # uses that are only like them

    def match(self, value: str) -> UseMatch | None:
        """Look a value up. One that is listed wins over a pattern, and a longer pattern over a shorter."""
        text = _plain(value.removeprefix(self.prefix))
        found = [
            (-len(re.sub(r"[*?]", "", pattern)), is_near, meaning)
            for is_near, table in enumerate((self.means, self.nearest))
            for meaning, values in table.items()
            for pattern in map(_plain, map(str, values))
            if text and fnmatchcase(text, pattern)
        ]
        if not found:
            return None
        _, is_near, meaning = min(found)
        return UseMatch("" if meaning in ("unknown", "standing") else meaning, bool(is_near))


class Register(StrictModel):
    """One register. A file is taken for it if it has all the columns of one list in `known_by`."""

    name: str
    source: str = ""
    known_by: list[list[str]] = Field(min_length=1)  # "column", or "column=pattern of some value"
    columns: dict[_ColumnKey, list[str]] = Field(default_factory=dict)
    height_unit: Literal["m", "ft"] | None = None
    height_to: Literal["eaves", "ridge"] | None = None
    floor_area_unit: Literal["m2", "ft2"] | None = None
    status: list[CodeList] = Field(default_factory=list)
    use: list[CodeList] = Field(default_factory=list)


class _RegisterFile(StrictModel):
    format: Literal[1] = 1
    registers: list[Register] = Field(alias="register")


@functools.lru_cache(4096)
def _plain(text: str) -> str:
    letters = unicodedata.normalize("NFKD", text.casefold())
    unaccented = "".join(char for char in letters if not unicodedata.combining(char))
    return " ".join(unaccented.replace("[", "(").split())


def read_registers(path: Path | None, known_uses: list[str]) -> list[Register]:
    """Return a study's own registers, and then the shipped ones."""
    registers = _read(path) if path else []
    meanings = [*USES, *FURTHER_USES, *known_uses, "residential", "unknown", "standing", *NOT_BUILDINGS]
    for register in registers:
        for codes in (*register.status, *register.use):
            for meaning in {*codes.means, *codes.nearest} - set(meanings):
                hint = nearest_hint(meaning, meanings)
                raise InputError(f"{path}, register '{register.name}': '{meaning}' is no use. {hint}")
    return registers + _shipped()


def _read(path: Path) -> list[Register]:
    check_format(data := read_toml(path), FORMAT, path)
    return validate(_RegisterFile, data, path).registers


@functools.cache
def _shipped() -> list[Register]:
    return _read(shipped_folder("archetypes") / "registers.toml")


def apply_register(source: FootprintFile, registers: list[Register]) -> None:
    """Give the file the columns and code lists of the first register that it looks like."""
    for register in registers:
        if any(all(_has(source, sign) for sign in signs) for signs in register.known_by):
            break
    else:
        return
    source.note("info", "register", f"its columns are read as those of {register.name}.")
    for key, names in register.columns.items():
        if key not in source.format_columns and (column := source.find(*names)):
            source.format_columns[key] = column
            for setting in ("height_unit", "height_to", "floor_area_unit"):
                if setting.startswith(key) and getattr(register, setting):
                    source.format_columns[setting] = getattr(register, setting)
    for found, lists in ((source.status_codes, register.status), (source.use_codes, register.use)):
        found |= {column: codes.match for codes in lists if (column := source.find(*codes.columns))}


def _has(source: FootprintFile, sign: str) -> bool:
    name, _, pattern = sign.partition("=")
    if not (column := source.find(name)) or not pattern:
        return bool(column)
    values = source.cells[column].dropna().head(_SAMPLE_ROWS)
    return any(fnmatchcase(_plain(str(value)), _plain(pattern)) for value in values)
