"""CityGML 1 to 3, INSPIRE and other GML, streamed. Solids are levelled as they come, to save memory."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_feature_count
from urbancarbon.site.read.geojson import records_to_cells
from urbancarbon.site.read.projection import WGS84, crs_from_label, swapped
from urbancarbon.site.read.shapes import build_polygons, centres
from urbancarbon.site.read.solids import LevelledSolid, measure_solids
from urbancarbon.site.read.source import FootprintFile
from urbancarbon.tables.xml import Element, child_text, local_name, stream_elements

_BUILDINGS = ("Building", "BuildingPart", "AX_Gebaeude")
_MEMBERS = ("cityObjectMember", "featureMember", "member", "appearanceMember")
_FACES = ("{*}Polygon", "{*}PolygonPatch", "{*}Triangle", "{*}Rectangle")
_PARTS = ("consistsOfBuildingPart", "buildingPart")
_UNREAD = re.compile(
    r"appearance|address|.*Installation|interior.*|building(Room|Furniture|Subdivision)|opening|filling.*"
)
_GEOMETRY = re.compile(r"lod(\d)(Solid|MultiSurface|FootPrint|RoofEdge|Geometry)")
_LINK = "{http://www.w3.org/1999/xlink}href"
_ID_COLUMN = "gml_id"
_BATCH = 500
# From level 3 on, eaves and balconies would widen the plan.
_BEST_LEVELS = ("2", "1", "3", "4", "0", "")
_GERMAN_CRS = {r"ETRS89_UTM(\d\d)": 25800, r"DHDN_3GK(\d)": 31464}


def read_gml(paths: Sequence[Path], name: str) -> FootprintFile:
    """Read the buildings and building parts of one file, or of several tiles."""
    city = _City(name)
    for path in paths:
        label = name if len(paths) == 1 else f"{name} ({path.name})"
        for element in stream_elements(path, label, (*_BUILDINGS, *_MEMBERS, "Envelope")):
            try:
                city.take(element)
            except InputError:
                raise
            except ValueError as error:
                raise InputError(
                    f"{label}, line {element.sourceline}: this feature's coordinates can't be read "
                    f"({str(error)[:60]}). Validate the file, or export it again."
                ) from None
    return city.finish()


class _City:
    def __init__(self, name: str) -> None:
        self.name, self.has_buildings, self.others = name, False, Counter[str]()
        self.labels: dict[str, None] = {}
        self._clear()

    def _clear(self) -> None:
        self.records: list[dict[str, Any]] = []
        self.parents: list[int] = []
        self.is_part: list[bool] = []
        self.geometry: list[Any] = []
        self.solids: dict[int, LevelledSolid] = {}
        self._faces: list[list[Any]] = []

    def take(self, element: Element) -> None:
        """An envelope, a feature, or what wraps some. Other features serve only if there is no Building."""
        tag = local_name(element)
        if tag == "Envelope":
            self._note_crs(element)
        elif tag in _MEMBERS or tag.endswith(("Collection", "Group", "groupMember")):
            for child in element:
                self.take(child)
        elif tag in _BUILDINGS:
            if not self.has_buildings:
                self.has_buildings = True
                self._clear()
            self._add(element, element, -1)
        else:
            self.others[tag] += 1
            if not self.has_buildings and "citygml" not in str(element.tag):
                self._add(element, element, -1)

    def _note_crs(self, element: Element) -> None:
        if label := element.get("srsName"):
            self.labels[label] = None

    def _add(self, feature: Element, top: Element, parent: int) -> None:
        row, record = len(self.records), dict[str, Any]()
        shapes, parts = defaultdict[tuple[str, str], list[Element]](list), list[Element]()
        record[_ID_COLUMN] = _gml_id(feature) or feature.get("fid", "")
        _walk(feature, "", record, shapes, parts)
        faces = _best_faces(shapes, top)
        for holder in (faces[0], *faces[0].iterancestors()) if faces else ():
            self._note_crs(holder)
        self.records.append(record)
        self.parents.append(parent)
        self.is_part.append(local_name(feature) == "BuildingPart")
        sides = ("terior", "BoundaryIs")  # how the names of a face's rings end
        rings = [[_ring(side) for side in face if local_name(side).endswith(sides)] for face in faces]
        self._faces.append(rings)
        check_feature_count(self.name, len(self.records))
        for part in parts:
            self._add(part, top, row if parent < 0 else parent)
        if len(self._faces) >= _BATCH:
            self._level()

    def _level(self) -> None:
        geometry, self._faces = build_polygons(self._faces), []
        with np.errstate(invalid="ignore"):
            solids = measure_solids(np.where(shapely.has_z(geometry), geometry, shapely.Polygon()))
            geometry = shapely.force_2d(geometry)
        for row, solid in solids.items():
            geometry[row], self.solids[len(self.geometry) + row] = solid.plan, solid
        self.geometry += geometry.tolist()

    def finish(self) -> FootprintFile:
        """Return the features, with east first."""
        self._level()
        geometry = np.array(self.geometry, dtype=object)
        if shapely.is_missing(geometry).all():
            raise InputError(
                f"{self.name} holds no buildings with surfaces. Export it again with the buildings."
            )
        systems = {crs.to_2d().name: (crs, label) for label in self.labels if (crs := _crs(label))}
        if len(systems) > 1:
            raise InputError(f"{self.name} mixes the CRS {' and '.join(systems)}. Export it in one.")
        crs, label = next(iter(systems.values()), (None, ""))
        if crs and _is_north_first(crs, label, geometry):
            geometry = swapped(geometry)
        source = FootprintFile(self.name, records_to_cells(self.records), geometry, crs, {"id": _ID_COLUMN})
        source.solids = {row: solid._replace(plan=geometry[row]) for row, solid in self.solids.items()}
        source.parent, source.untyped = np.array(self.parents), list(source.cells.columns)
        source.role[self.is_part] = "part"
        _adopt_loose_parts(source)
        if self.has_buildings and (count := self.others.total()):
            message = f"{count:,} objects are not buildings or parts, and are not read."
            source.note("info", "objects_ignored", message)
        elif len(self.others) > 1:
            kinds = ", ".join(self.others)
            message = f"it has no Building, so all its features are taken for buildings: {kinds}."
            source.note("warning", "features_mixed", message)
        return source


def _adopt_loose_parts(source: FootprintFile) -> None:
    """Spain's cadastre keeps the parts, with their floors, in a file of their own, as "<building>_part1"."""
    ids = source.cells[_ID_COLUMN].tolist()
    row_of = {name: row for row, name in enumerate(ids)}
    loose = np.flatnonzero((source.role == "part") & (source.parent < 0))
    source.parent[loose] = [row_of.get(ids[row].rpartition("_part")[0], -1) for row in loose]
    is_below = np.isin(np.arange(len(source)), loose) & (source.words("numberOfFloorsAboveGround") == "0")
    source.skip(is_below, "underground", "a part with no floor above ground")
    # Their outline would hold yards with cellars under them.
    source.geometry[[parent for parent in source.parent[loose][~is_below[loose]] if parent >= 0]] = None


def _gml_id(element: Element) -> str:
    return next((value for key, value in element.items() if key.endswith("}id")), "")


def _walk(
    element: Element,
    top: str,
    record: dict[str, Any],
    shapes: dict[tuple[str, str], list[Element]],
    parts: list[Element],
) -> None:
    """Sort a feature's children into attributes, shapes by level and kind, and parts."""
    for child in element:
        tag = local_name(child)
        if tag in _PARTS:
            parts += child.findall("{*}BuildingPart")
        elif match := _GEOMETRY.fullmatch(tag):
            shapes[match[1], match[2]].append(child)
        elif tag in ("Polygon", "Surface", "MultiSurface", "MultiPolygon", "CompositeSurface", "Solid"):
            shapes["", top].append(child)
        elif tag.endswith("Attribute") and (name := child.get("name") or child_text(child, "name")):
            record.setdefault(name, child_text(child, "value"))
        elif _UNREAD.fullmatch(tag) or tag.startswith(("lod", "Envelope")):
            continue
        elif len(child):
            # What a wall or a roof has besides its shape is not the building's.
            is_surface = tag in ("boundedBy", "boundary")
            _walk(child, top or tag, {} if is_surface else record, shapes, parts)
        elif text := (child.text or "").strip() or child.get(_LINK, "").rpartition("/")[2]:
            in_feet = " ft" * bool(re.search(r"\b(ft|feet|foot)$", child.get("uom", "")))
            record.setdefault(f"{top}_{tag}" if top else tag, text + in_feet)


def _best_faces(shapes: dict[tuple[str, str], list[Element]], top: Element) -> list[Element]:
    by_id: dict[str, Element] = {}

    def faces_in(holder: Element, depth: int = 0) -> Iterator[Element]:
        yield from holder.iter(*_FACES)
        links = holder.iter("{*}surfaceMember", "{*}baseSurface", "{*}solidMember", "{*}exterior")
        for link in filter(None, (member.get(_LINK) for member in (holder, *links))) if depth < 2 else ():
            if not by_id:
                targets = top.iter(
                    *_FACES, "{*}CompositeSurface", "{*}MultiSurface", "{*}Surface", "{*}Solid"
                )
                by_id.update({"": None} | {_gml_id(target): target for target in targets})
            if (target := by_id.get(link.lstrip("#"))) is not None and (link, depth) not in followed:
                followed.add((link, depth))
                yield from faces_in(target, depth + 1)

    kinds = ("Solid", "MultiSurface", "Geometry", "FootPrint", "RoofEdge")
    for level, kind in sorted(
        (key for key in shapes if key[0] in _BEST_LEVELS),
        key=lambda key: (_BEST_LEVELS.index(key[0]), kinds.index(key[1]) if key[1] in kinds else 0),
    ):
        followed = set[tuple[str, int]]()
        faces = list(dict.fromkeys(face for holder in shapes[level, kind] for face in faces_in(holder)))
        if len(faces) >= (1 if level in ("0", "") else 4) or (faces and len(shapes) == 1):
            return faces
    return []


def _ring(side: Element) -> list[list[float]]:
    points: list[list[float]] = []
    for holder in side.iter("{*}posList", "{*}pos", "{*}coordinates"):
        text, tag = holder.text or "", local_name(holder)
        if tag == "coordinates":
            points += [list(map(float, point.split(","))) for point in text.split()]
            continue
        numbers = list(map(float, text.split()))
        sizes = (element.get("srsDimension") for element in (holder, *holder.iterancestors()))
        stated = next(filter(None, sizes), None)
        size = int(stated or (3 if len(numbers) % 3 == 0 and numbers[:3] == numbers[-3:] else 2))
        size = len(numbers) if tag == "pos" else size
        if size not in (2, 3) or len(numbers) % size:
            raise ValueError(f"{len(numbers)} numbers make no points of {size}")
        points += [numbers[start : start + size] for start in range(0, len(numbers), size)]
    return points


def _crs(label: str) -> CRS | None:
    for pattern, first_code in _GERMAN_CRS.items():
        if match := re.search(pattern, label):
            return crs_from_label(f"EPSG:{first_code + int(match[1])}")
    codes = re.findall(r"(?i)epsg(?:\.xml#|[:/]+(?:[\d.]+[:/])?)(\d{4,6})\b", label)
    if not codes:
        return crs_from_label(label)
    return crs_from_label(f"EPSG:{'+'.join(codes[:2])}") or crs_from_label(f"EPSG:{codes[0]}")


def _is_north_first(crs: CRS, label: str, geometry: np.ndarray) -> bool:
    """Files differ, so the order that puts the site where its CRS is used wins over the standard's."""
    flat, (first, second) = crs.to_2d(), np.nanmedian(centres(geometry), axis=0)
    if flat.axis_info[0].direction != "north":
        return False
    by_standard, area = "urn:" in label or "/def/crs" in label, flat.area_of_use
    if area is None:
        return by_standard
    to_degrees = Transformer.from_crs(flat, WGS84, always_xy=True)
    as_given, turned = (
        area.west - 0.3 < longitude < area.east + 0.3 and area.south - 0.3 < latitude < area.north + 0.3
        for longitude, latitude in (to_degrees.transform(first, second), to_degrees.transform(second, first))
    )
    return by_standard if as_given == turned else turned
