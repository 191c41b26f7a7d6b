"""The pieces of a quantity schedule: CSV, Revit's text export, or a workbook."""

import math
import re
from dataclasses import replace
from pathlib import Path

import pandas as pd

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.quantity_takeoff.pieces import Piece
from urbancarbon.quantity_takeoff.settings import TakeoffSettings
from urbancarbon.tables.amounts import read_amounts
from urbancarbon.tables.headers import header_without_unit, unit_in_header
from urbancarbon.tables.table import Table, read_table
from urbancarbon.tables.units import SI_PER_UNIT, fold_unit

# Each in order of preference.
_HEADERS = {
    "id": ("element id", "globalid", "global id", "ifcguid", "guid", "id", "mark"),
    "material": ("material name", "material", "structural material", "materials"),
    "level": ("level", "reference level", "base level", "base constraint", "storey", "story"),
    "volume": ("material volume", "net volume", "volume", "total volume", "vol"),
    "area": ("material area", "net area", "area", "total area"),
    "length": ("cut length", "length", "total length"),
    "thickness": ("thickness", "default thickness", "width"),
    "mass": ("mass", "weight", "total mass", "total weight"),
    "height": ("lift height", "top elevation", "elevation"),
    "pieces": ("pieces", "count", "number"),
    "quantity": ("quantity", "qty", "amount"),
    "unit": ("unit", "units", "uom"),
}
_DESCRIPTIONS = (
    "category",
    "element",
    "element type",
    "assembly description",
    "family and type",
    "family",
    "type",
    "name",
    "description",
    "item",
    "function",
)
_COUNTS = ("ea", "no", "nr", "pcs", "each")
_MEASURES = {"volume": "volume", "area": "area", "length": "length", "thickness": "length", "mass": "mass"}
# The first that matches.
_TYPES = {
    "window": "window|curtain|glazing|storefront",
    "door": "door",
    "footing": "footing|pile|foundation(?! wall)",
    "column": "column|post",
    "beam": "beam|framing|girder|joist|truss|brac",
    "stair": "stair|ramp",
    "wall": "wall|partition|facade",
    "slab": "slab|floor|deck|roof",
    "covering": "ceiling|finish|railing",
    "rebar": "rebar|reinforc",
}
_TOTAL = re.compile(r"(?i)^(?:grand |sub-? ?)?totals?\b|^sum\b|\b(?:sub-?)?totals?:?$")
_FOOTER = re.compile(r".*: \d+")  # Revit's: a group's name, and its count


def read_schedule(source: Path | pd.DataFrame, settings: TakeoffSettings, findings: Findings) -> list[Piece]:
    """Read a quantity schedule as one piece a row, leaving out its headings and totals."""
    known = [name for names in _HEADERS.values() for name in names]
    table = read_table(source, known=(*known, *_DESCRIPTIONS, "volume_m3", "area_m2", "mass_kg"))
    headers = {header_without_unit(name): name for name in reversed(table.cells.columns)}
    columns = {
        role: header
        for role, names in _HEADERS.items()
        if (header := next((headers[name] for name in names if name in headers), None))
    }
    if (
        "quantity" in columns
        and "unit" not in columns
        and not unit_in_header(columns["quantity"])
        and table.cells[columns["quantity"]].str.fullmatch(r"\d*").all()
    ):
        columns.setdefault("pieces", columns.pop("quantity"))
    if not columns.keys() & {"volume", "area", "mass", "quantity"}:
        raise InputError(
            f"{table.name}: no column is called Volume, Area, Mass or Quantity. The header has "
            f"{', '.join(table.cells.columns[:20])}. Add one to the schedule, or rename it."
        )
    for note in table.notes:
        findings.add("", "info", "schedule_file", note)
    described = [headers[name] for name in _DESCRIPTIONS if name in headers]
    numeric = [columns[role] for role in columns if role in (*_MEASURES, "pieces", "quantity", "height")]
    table, groups, totals = _without_totals(table, numeric, findings)
    amounts = _read_amount_columns(table, columns, settings)
    _check_total(table, totals, columns, amounts, settings, findings)
    texts = pd.DataFrame(
        {role: table.cells[columns[role]] if role in columns else "" for role in ("id", "material", "level")},
        index=table.cells.index,
    )
    if "level" not in columns:
        texts["level"] = groups.where(groups.str.contains(r"(?i)level|floor|ground|roof|basement|storey"), "")
    storeys = texts["level"].map(_level_numbers(list(texts["level"].unique())))
    storey_m = settings.crane.storey_height_m
    heights_m = amounts["height"].fillna(storeys * storey_m)
    title, pieces = Path(table.name).name if isinstance(source, Path) else "", []
    for row in table.cells.index:
        names = [*table.cells.loc[row, described], groups[row], title]
        pieces.append(_piece_from_row(row, names, texts.loc[row], amounts.loc[row], heights_m[row], storey_m))
    return pieces


def _without_totals(table: Table, numeric: list[str], findings: Findings) -> tuple[Table, pd.Series, Table]:
    """Return the rows of elements; the heading that each stands under; and any grand total."""
    cells, texts = table.cells, table.cells.drop(columns=numeric)
    filled, text_count = (cells != "").sum(axis=1), (texts != "").sum(axis=1)
    is_header = cells.apply(lambda each: each.map(header_without_unit) == header_without_unit(str(each.name)))
    is_repeat, first = is_header.sum(axis=1) >= min(2, cells.shape[1]), cells.iloc[:, 0]
    is_alone = (filled == 1) & (first != "") & (cells.shape[1] > 1)
    is_heading = is_alone & ((text_count == 1) | ~first.str.match(r"[\d.]"))
    is_named = cells.map(lambda cell: bool(_TOTAL.search(cell))).any(axis=1)
    is_footer = first.str.fullmatch(_FOOTER.pattern) & (text_count <= 1)
    # A row of bare numbers, where the others say what they are of.
    is_total = is_named | is_footer | ((text_count == 0) & (text_count.median() > 0) & ~is_heading)
    kept = ~(is_total | is_heading | is_repeat)
    if not kept.any():
        raise InputError(
            f"{table.name}: there are no rows of elements under the header. Export the schedule itemised."
        )
    if left := cells.index[~kept].tolist():
        message = (
            f"{table.name}: {len(left)} rows are headings or totals, and are not counted: "
            f"{', '.join(map(str, left[:30]))}."
        )
        findings.add("", "info", "schedule_totals", message)
    groups = first.where(is_heading & ~is_total).ffill().fillna("")[kept]
    grand = cells.map(lambda cell: cell.casefold().startswith("grand total")).any(axis=1)
    return replace(table, cells=cells[kept]), groups, replace(table, cells=cells[grand].tail(1))


def _read_amount_columns(table: Table, columns: dict[str, str], settings: TakeoffSettings) -> pd.DataFrame:
    amounts = pd.DataFrame(math.nan, table.cells.index, [*_MEASURES, "height", "pieces"])
    for role, kind in (_MEASURES | {"height": "length"}).items():
        if role in columns:
            is_below = table.cells[columns[role]].str.startswith("-") & (role == "height")
            cells = table.cells.assign(**{columns[role]: table.cells[columns[role]].mask(is_below, "0 m")})
            amounts[role] = read_amounts(replace(table, cells=cells), columns[role], kind, settings.units)
    if "pieces" in columns:
        amounts["pieces"] = table.numbers(columns["pieces"])
    if "quantity" in columns:
        column, cells = columns["quantity"], table.cells
        after_number = cells[column].str.replace(r"^[-+\d.,\s]+", "", regex=True)
        units = cells[columns["unit"]] if "unit" in columns else after_number
        units = units.map(fold_unit).replace("", unit_in_header(column))
        is_known = units.isin([*(unit for sizes in SI_PER_UNIT.values() for unit in sizes), *_COUNTS])
        for row in units.index[~is_known & (cells[column] != "")]:
            raise InputError(
                f"{table.name}, row {row}: '{units[row][:20]}' is no unit known here. Give m3, m2, m, kg, t, "
                "CY, CF, SF, ft, lb or ea."
            )
        for kind, known in SI_PER_UNIT.items():
            if (rows := units.isin(list(known))).any():
                of_kind = replace(table, cells=cells[rows])
                amounts.loc[rows, kind] = read_amounts(of_kind, column, kind, None, units)
    return amounts


def _check_total(
    table: Table,
    totals: Table,
    columns: dict[str, str],
    amounts: pd.DataFrame,
    settings: TakeoffSettings,
    findings: Findings,
) -> None:
    for role in sorted(columns.keys() & {"volume", "area", "mass"}) if len(totals.cells) else ():
        if totals.cells[columns[role]].str.match(r"\d").all():
            stated = read_amounts(totals, columns[role], role, settings.units).iloc[0]
            summed = amounts[role].sum()
            if abs(summed - stated) > 0.01 * stated:
                message = (
                    f"{table.name}: its rows' {role} adds up to {summed / stated:.0%} of its grand total. "
                    "Check for subtotals or missing rows."
                )
                findings.add("", "warning", "schedule_total_differs", message)


def _level_numbers(names: list[str]) -> dict[str, float]:
    """Count storeys above the ground, by the levels' names. One that tells nothing is taken as the middle."""

    def number(name: str) -> float:
        """Return the number in a level's name: -1 below ground, and NaN if it tells none."""
        if re.search(r"(?i)foundation|basement|footing|^b\d", name):
            return -1
        if digits := re.search(r"\d+", name):
            return int(digits[0]) if int(digits[0]) < 200 else math.nan
        return 0 if re.search(r"(?i)ground|^gf?$", name) else math.nan

    numbers = pd.Series({name: number(name) for name in names}, dtype=float)
    if not (numbers == 0).any():
        numbers[numbers > 0] -= 1  # Level 1 is then the ground floor
    top = max(numbers.max(), 0) if numbers.notna().any() else 0
    numbers[numbers.isna() & numbers.index.str.contains("(?i)roof")] = top + 1
    return numbers.fillna(top / 2 + 0.5).to_dict()


def _position(kind: str, description: str, level: str, height_m: float) -> str:
    """Say where in the building an element stands, from the words that describe it."""
    if kind in ("wall", "door"):
        side = re.search(r"(?i)\b(?:(ext\b|exter)|int\b|inter|partition)", description)
        if not side:
            return "external" if kind == "wall" else "internal"
        if side[1]:
            return "external"
        return "bearing" if re.search(r"(?i)(?<!non-)bearing|shear|core", description) else "internal"
    if kind == "slab" and re.search(r"(?i)roof", f"{description} {level}"):
        return "roof"
    if kind == "slab" and (re.search(r"(?i)on.?grade|ground", description) or (level and height_m <= 0)):
        return "ground"
    return ""


def _piece_from_row(
    row: int, names: list[str], texts: pd.Series, amounts: pd.Series, height_m: float, storey_m: float
) -> Piece:
    patterns = {kind: rf"(?i)(?<![a-z])(?:{words})" for kind, words in _TYPES.items()}
    kind = next((kind for name in names for kind in patterns if re.search(patterns[kind], name)), "other")
    description, level = " ".join(names[:-1]), texts["level"]
    volume_m3, source = amounts["volume"], "schedule"
    if math.isnan(volume_m3) and kind not in ("beam", "column"):
        volume_m3, source = amounts["area"] * amounts["thickness"], "area × thickness"
    position = _position(kind, description, level, height_m)
    length_m, area_m2 = amounts["length"], amounts["area"]
    section_m = math.sqrt(volume_m3 / length_m) if length_m > 0 else math.nan  # taken as square
    formwork_m2 = {"beam": 3 * section_m * length_m, "column": 4 * section_m * length_m}
    formwork_m2 |= {"slab": area_m2, "wall": 2 * area_m2}
    is_upright = kind in ("column", "wall") and math.isnan(amounts["height"])
    if (material := texts["material"]) in ("", "<By Category>"):
        material = f"(no material: {next(filter(None, names[:-1]), kind)})"
    return Piece(
        texts["id"] or f"row {row}",
        next(filter(None, names[-3::-1]), ""),
        kind,
        position,
        level,
        material,
        volume_m3,
        source,
        area_m2,
        length_m,
        amounts["thickness"] if kind in ("wall", "slab") else math.nan,
        formwork_m2=formwork_m2.get(kind, math.nan),
        height_m=height_m + storey_m * is_upright,
        pieces=1 if math.isnan(amounts["pieces"]) else amounts["pieces"],
        given_mass_kg=amounts["mass"],
    )
