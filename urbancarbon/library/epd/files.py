"""Tell an EPD file's format by its contents, and read it. ÖKOBAUDAT's export and LCAx are read here."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

from urbancarbon.errors import InputError
from urbancarbon.library.epd import ilcd
from urbancarbon.library.epd.declaration import Declaration, number
from urbancarbon.tables.table import read_table
from urbancarbon.tables.text import MAX_FILE_BYTES, read_bytes

FORMATS = "Give an ILCD+EPD file (zip, XML or JSON), an LCAx file, or ÖKOBAUDAT's CSV export."
_OEKOBAUDAT_GWP = {
    **{"GWP": "total", "GWPtotal (A2)": "total", "GWPfossil (A2)": "fossil"},
    **{"GWPbiogenic (A2)": "biogenic", "GWPluluc (A2)": "luluc"},
}
_OEKOBAUDAT_SIZES = {
    **{"Schuettdichte (kg/m3)": "density_kg_m3", "Rohdichte (kg/m3)": "density_kg_m3"},
    **{"Flaechengewicht (kg/m2)": "kg_m2", "Laengengewicht (kg/m)": "kg_m"},
    "Schichtdicke (m)": "thickness_m",
    **{"biogener Kohlenstoffgehalt in kg": "biogenic_carbon_kg", "Bezugsgroesse": "amount"},
}
_LCAX_GWP = {"gwp": "total", "gwp_fos": "fossil", "gwp_bio": "biogenic", "gwp_lul": "luluc"}


def read_declarations(path: Path) -> list[Declaration]:
    """Return all the declarations in a file."""
    content = read_bytes(path)
    start = content[:400].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")[:1]
    if content.startswith(b"PK") and path.suffix.lower() != ".xlsx":
        found = list(ilcd.from_xml(_data_sets_in_zip(content, path)))
    elif start == b"<":
        found = list(ilcd.from_xml([ilcd.parse_xml(content, str(path)), *_flows_beside(path)]))
    elif start in (b"{", b"["):
        found = _from_json(content, path)
    elif path.suffix.lower() in (".csv", ".txt", ".xlsx"):
        found = list(_from_oekobaudat(path))
    else:
        found = []
    if not found:
        raise InputError(f"{path} holds no EPD. {FORMATS}")
    return found


def _data_sets_in_zip(content: bytes, path: Path) -> Iterator[ilcd.Element]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [member for member in archive.infolist() if _is_data_set(member.filename)]
            if sum(member.file_size for member in members) > MAX_FILE_BYTES:
                raise InputError(f"{path} unpacks to too much. Export only the products that you need.")
            for member in members:
                yield ilcd.parse_xml(archive.read(member), f"{path}: {member.filename}")
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be unpacked ({error}). Fetch it again.") from None


def _is_data_set(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/").lower())
    return path.suffix == ".xml" and not path.name.startswith("._") and "lciamethods" not in path.parts


def _flows_beside(path: Path) -> Iterator[ilcd.Element]:
    """Yield the flow data sets that lie beside a process in an unpacked archive."""
    for flow in sorted((path.resolve().parent.parent / "flows").glob("*.xml")):
        yield ilcd.parse_xml(flow.read_bytes(), str(flow))


def _from_json(content: bytes, path: Path) -> list[Declaration]:
    try:
        data = json.loads(content)
        if isinstance(data, dict) and "processInformation" in data:
            return [ilcd.from_json(data)]
        return list({found.uuid or found.name: found for found in _from_lcax(data)}.values())
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not sound JSON ({error}). Fetch it again.") from None
    except (KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is not laid out as an EPD ({error!r}). {FORMATS}") from None


def _from_lcax(data: Any) -> Iterator[Declaration]:
    """Each EPD or generic data set at any depth, as the layout of a project differs between versions."""
    has_impacts = isinstance(data, dict) and "impacts" in data
    if has_impacts and (unit := data.get("declaredUnit") or data.get("declared_unit")):
        declaration = Declaration(str(data["name"]), str(data.get("id") or ""), unit=str(unit))
        for conversion in data.get("conversions") or ():
            if str(conversion["to"]).casefold() == "kg":
                declaration.mass_kg = number(conversion["value"], declaration.name)
        for key, indicator in _LCAX_GWP.items():
            for module, kgco2e in (data["impacts"].get(key) or {}).items():
                declaration.add(indicator, module, kgco2e)
        yield declaration
    elif isinstance(data, dict | list):
        for inner in data.values() if isinstance(data, dict) else data:
            yield from _from_lcax(inner)


def _from_oekobaudat(path: Path) -> Iterator[Declaration]:
    """Read ÖKOBAUDAT's export, which has a row for each module of each product."""
    cells = read_table(path, ("UUID", "Bezugseinheit", "Modul"), (*_OEKOBAUDAT_GWP, *_OEKOBAUDAT_SIZES)).cells
    records = cells.to_dict("records")
    for uuid, positions in cells.groupby("UUID", sort=False).indices.items():
        rows = [records[position] for position in positions]
        names = [name for column in ("Name (en)", "Name (de)") if (name := rows[0].get(column))] or [uuid]
        declaration = Declaration(names[0], str(uuid), tuple(names[1:]), rows[0]["Bezugseinheit"] or None)
        for column, key in _OEKOBAUDAT_SIZES.items():
            if (value := number(rows[0].get(column), declaration.name)) is not None:
                setattr(declaration, key, value)
        for row in sorted(rows, key=lambda row: row.get("Szenario", "")):
            for column, indicator in _OEKOBAUDAT_GWP.items():
                declaration.add(indicator, row["Modul"], row.get(column), row.get("Szenario", ""))
        yield declaration
