"""A survey of the stock: the kinds of wall, roof, window and plant that it found, and their shares.

`survey.toml` describes the kinds. Each row of `survey.csv` gives their shares in some buildings.
"""

import functools
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field, create_model

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.library.folders import read_file
from urbancarbon.study.parameters import AirChanges, Curve, Efficiency, OpaqueU, Share, Shgc, StrictModel
from urbancarbon.tables.numbers import float_or_nan
from urbancarbon.tables.table import read_table
from urbancarbon.vocabulary import ASPECTS, CARRIERS, FORMS, Aspect, Carrier

AS_BUILT = "as built"  # the kind that every aspect has: the archetype's own
_LISTS = ("places", "zones", "uses", "forms", "heated_by")
Surveyed = Aspect | Literal["foundation"]  # a building takes the mean of its foundations, and no mix
SURVEYED: tuple[Surveyed, ...] = (*ASPECTS, "foundation")
_KEYS_OF: dict[Surveyed, set[str]] = {
    "foundation": {"basements"},
    **{part: {"construction", "u", "added_m"} for part in ("wall", "roof", "floor")},
    "window": {"glazing", "u", "shgc"},
    "air": {"infiltration_ach"},
    "heating": {"fuel", "efficiency", "curve"},
    "cooling": {"efficiency", "cooled_share"},
    "hot_water": {"fuel", "efficiency", "curve"},
    "cooking": {"fuel", "efficiency"},
}


class Kind(StrictModel):
    """One thing that a survey finds. What it leaves out is as the archetype has it."""

    construction: str | None = None
    glazing: str | None = None
    u: OpaqueU | None = None
    added_m: float | None = Field(default=None, gt=0, le=1)  # of the library's insulation
    shgc: Shgc | None = None
    infiltration_ach: AirChanges | None = None
    fuel: Carrier | None = None
    efficiency: Efficiency | None = None
    curve: Curve | None = None
    cooled_share: Share | None = None
    basements: float | None = Field(default=None, ge=0, le=15)
    source: str = ""


class KindShare(NamedTuple):
    """A kind, and the share of the buildings that have it."""

    name: str
    kind: Kind
    share: float


class Case(NamedTuple):
    """A building, as far as a survey tells buildings apart."""

    zone: str | None
    use: str
    form: str
    year: int
    heated_by: str | None = None


class _Row(NamedTuple):
    zones: frozenset[str]  # each of these four is empty for all
    uses: frozenset[str]
    forms: frozenset[str]
    heated_by: frozenset[str]
    first_year: float
    last_year: float
    shares: tuple[KindShare, ...]

    def holds(self, case: Case) -> bool:
        wanted = (self.zones, self.uses, self.forms, self.heated_by)
        found = (case.zone, case.use, case.form, case.heated_by)
        return self.first_year <= case.year <= self.last_year and all(
            not names or name in names for names, name in zip(wanted, found, strict=True)
        )


@dataclass(frozen=True, eq=False)
class Survey:
    """The survey in one library's folder."""

    folder: Path
    kinds: Mapping[tuple[Surveyed, str], Kind]
    rows: Mapping[tuple[str, str], Sequence[_Row]]  # by aspect and place; "" is anywhere
    standing_only: bool = False  # whether its heating is not that of the buildings that go up today

    def with_kinds(self, others: Mapping[str, Mapping[str, Any]]) -> "Survey":
        """Return the survey with other keys for some kinds, by aspect and name. None drops a kind's rows."""
        kinds = dict(self.kinds)
        for aspect, name in self.kinds:
            if name in others.get(aspect, {}):
                del kinds[aspect, name]
                if (keys := others[aspect][name]) is not None:
                    kinds[aspect, name] = Kind(**keys)

        def changed(aspect: Any, rows: Sequence[_Row]) -> list[_Row]:
            return [
                row._replace(
                    shares=tuple(each._replace(kind=kinds[aspect, each.name]) for each in row.shares)
                )
                for row in rows
                if all((aspect, each.name) in kinds for each in row.shares)
            ]

        rows = {key: kept for key, found in self.rows.items() if (kept := changed(key[0], found))}
        return replace(self, kinds=kinds, rows=rows)


class ArchetypeSurvey(NamedTuple):
    """The surveys that hold for an archetype, and the keys that a library has set over them."""

    surveys: tuple[Survey, ...]
    overridden: frozenset[str]

    @classmethod
    def of(
        cls, keys: Iterable[tuple[Path, frozenset[str]]], surveys: Mapping[Path, Survey]
    ) -> "ArchetypeSurvey | None":
        """Find an archetype's surveys from the keys that each folder wrote of it and its ancestors."""
        found, overridden = dict[Survey, None](), frozenset[str]()
        for folder, written in keys:
            if folder in surveys:
                found[surveys[folder]] = None
            elif not found:
                overridden |= written
        return cls(tuple(found), overridden) if found else None

    def shares(self, aspect: Surveyed, places: Sequence[str], case: Case) -> tuple[KindShare, ...]:
        """Return a building's shares, from the first of `places` with a row for it. Empty if none has."""
        return next((row.shares for _, row in self._rows(aspect, places, case)), ())

    def is_standing_only(self, places: Sequence[str], case: Case) -> bool:
        """Return whether a building's heating comes from a survey that does not describe today's new ones."""
        return next((survey.standing_only for survey, _ in self._rows("heating", places, case)), False)

    def _rows(self, aspect: Surveyed, places: Sequence[str], case: Case) -> Iterator[tuple[Survey, _Row]]:
        for place in (*places, ""):
            for survey in self.surveys:
                yield from ((survey, row) for row in survey.rows.get((aspect, place), ()) if row.holds(case))


_TABLES: dict[str, Any] = {aspect: (dict[str, Kind], {}) for aspect in SURVEYED}
# The contents of survey.toml.
_KindsFile: Any = create_model("KindsFile", __base__=StrictModel, standing_only=(bool, False), **_TABLES)


def read_survey(folder: Path) -> Survey | None:
    """Return the survey in a library's folder, if it has one."""
    if not (folder / "survey.toml").is_file():
        return None
    files = (folder / name for name in ("survey.toml", "survey.csv"))
    return _read_survey(folder, tuple(file.is_file() and file.read_bytes() for file in files))


@functools.lru_cache(maxsize=16)
def _read_survey(folder: Path, contents: tuple[bytes | bool, ...]) -> Survey:
    """Read a folder's survey, once for each state of its files, which `contents` tells apart."""
    described = read_file(folder / "survey.toml", _KindsFile)
    kinds = _checked_kinds(described, folder / "survey.toml")
    table = read_table(folder / "survey.csv", ("aspect", "shares"), (*_LISTS, "from", "to", "source"))
    for column in table.cells.columns.difference(["aspect", "shares", *_LISTS, "from", "to", "source"]):
        hint = nearest_hint(column, (*_LISTS, "from", "to", "source"))
        raise InputError(f"{table.name}: the column '{column}' would not be read. {hint}")
    years = {
        end: table.numbers(end).fillna(open_end) if end in table.cells else open_end
        for end, open_end in (("from", -math.inf), ("to", math.inf))
    }
    rows: dict[tuple[str, str], list[_Row]] = defaultdict(list)
    for number, cells in table.cells.assign(**years).to_dict("index").items():
        where, aspect = f"{table.name}, row {number}", cells["aspect"].casefold()
        lists = {name: frozenset(_parts(cells.get(name, ""))) for name in _LISTS}
        for names, known in (({aspect}, SURVEYED), (lists["forms"], FORMS), (lists["heated_by"], CARRIERS)):
            for name in names - set(known):
                raise InputError(f"{where}: '{name}' is not known. {nearest_hint(name, known)}")
        if cells["from"] > cells["to"]:
            raise InputError(f"{where}: `from` is after `to`. Swap them.")
        places = lists.pop("places")
        shares = _read_shares(cells["shares"], aspect, kinds, where)
        row = _Row(**lists, first_year=cells["from"], last_year=cells["to"], shares=shares)
        for place in places or ("",):
            rows[aspect, place.upper()].append(row)
    return Survey(folder, kinds, dict(rows), described.standing_only)


def _checked_kinds(described: Any, path: Path) -> dict[tuple[Surveyed, str], Kind]:
    kinds: dict[tuple[Surveyed, str], Kind] = {(aspect, AS_BUILT): Kind() for aspect in SURVEYED}
    for aspect in SURVEYED:
        for name, kind in getattr(described, aspect).items():
            given = kind.model_fields_set - {"source"}
            if given - _KEYS_OF[aspect]:
                keys = ", ".join(sorted(_KEYS_OF[aspect]))
                raise InputError(f"{path}: {aspect} > {name}: this takes only {keys} and source.")
            if "fuel" in given and "efficiency" not in given:
                raise InputError(f"{path}: {aspect} > {name}: a fuel needs an efficiency. Add one.")
            kinds[aspect, name] = kind
    return kinds


def _read_shares(
    text: str, aspect: Any, kinds: Mapping[tuple[Surveyed, str], Kind], where: str
) -> tuple[KindShare, ...]:
    shares: dict[str, float] = {}
    for part in _parts(text):
        name, _, number = (piece.strip() for piece in part.rpartition("="))
        share = float_or_nan(number.replace(",", "."))
        if not name or name in shares or not 0 <= share <= 1:
            raise InputError(f"{where}: '{part}' is no share. Name each kind once, as in: a = 0.7; b = 0.3")
        if (aspect, name) not in kinds:
            hint = nearest_hint(name, (its_name for its_aspect, its_name in kinds if its_aspect == aspect))
            raise InputError(f"{where}: survey.toml has no {aspect} called '{name}'. {hint}")
        shares[name] = share
    if not math.isclose(total := sum(shares.values()), 1, abs_tol=0.02):
        raise InputError(f"{where}: its shares add up to {total:g}. Make that 1.")
    kept = {name: share for name, share in shares.items() if share}
    return tuple(KindShare(name, kinds[aspect, name], share / total) for name, share in kept.items())


def _parts(text: str) -> list[str]:
    return [part.strip() for part in text.split(";") if part.strip()]
