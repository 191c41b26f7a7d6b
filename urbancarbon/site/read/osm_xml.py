"""OpenStreetMap XML and JSON. GDAL finds nothing where ways precede their nodes, as Overpass writes them."""

import itertools
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import shapely

from urbancarbon.errors import InputError
from urbancarbon.site.limits import check_unzipped_size
from urbancarbon.site.read.shapes import build_polygons
from urbancarbon.site.read.source import OpenOptions

Point = tuple[float, float]
_Features = tuple[list[str], list[dict[str, str]], np.ndarray]  # ids, tags and shapes


@dataclass
class _Element:
    tags: dict[str, str] = field(default_factory=dict)
    refs: list[str | Point] = field(default_factory=list)  # a way's nodes, or a relation's ways

    @property
    def is_building(self) -> bool:
        """Whether it is tagged as a building or a building part."""
        return "building" in self.tags or "building:part" in self.tags


class _Map:
    def __init__(self) -> None:
        self.nodes: dict[str | Point, Point] = {}
        self.ways: dict[str | Point, _Element] = {}
        self.relations: dict[str, _Element] = {}
        self._open = self._line = _Element()
        self._has_root = False

    def start(self, tag: str, given: dict[str, str]) -> None:
        """Take in one opening XML tag and its attributes."""
        if not self._has_root and tag != "osm":
            raise ValueError(f"it starts with <{tag}>, not <osm>")
        self._has_root = True
        if tag == "nd":
            self._line.refs.append(_point(given) if "lon" in given else given["ref"])
        elif tag == "tag":
            self._open.tags[given["k"]] = given["v"]
        elif tag == "member":
            self._line = _Element()  # Overpass may give the member's points in place
            if given["type"] == "way" and given.get("role", "") in ("outer", "inner", ""):
                self._open.refs.append(given["ref"])
                if not (self.ways.get(given["ref"]) or self._line).refs:
                    self.ways[given["ref"]] = self._line
        elif tag in ("node", "way", "relation"):
            self._open = self._line = _Element()
            if given.get("action") == "delete" or given.get("visible") == "false":
                return
            if tag == "node":
                self.nodes[given["id"]] = _point(given)
            elif tag == "relation":
                self.relations[given["id"]] = self._open
            elif not (self.ways.get(given["id"]) or self._open).tags:  # a second copy may have no tags
                self.ways[given["id"]] = self._open

    def points(self, way: _Element) -> list[Point]:
        """Return a way's longitudes and latitudes. Empty if any node is missing."""
        try:
            return [ref if isinstance(ref, tuple) else self.nodes[ref] for ref in way.refs]
        except KeyError:
            return []

    def area(self, relation: _Element) -> shapely.Geometry | None:
        """Return the area that a relation's ways enclose, or None if they do not close."""
        lines = [self.points(self.ways[ref]) for ref in relation.refs]
        if not lines or min(map(len, lines)) < 2:
            return None
        area = shapely.build_area(shapely.union_all([shapely.LineString(line) for line in lines]))
        return None if area.is_empty else area


def _point(given: dict[str, str]) -> Point:
    longitude, latitude = float(given["lon"]), float(given["lat"])
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError("a node is not in degrees")
    return longitude, latitude


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it declares a document type")


def read_osm_xml(path: Path, name: str, request: OpenOptions) -> _Features:
    """Return the buildings and parts, or the streets. An outline that is not closed is None."""
    check_unzipped_size(name, path.stat().st_size)
    content, parser = _Map(), expat.ParserCreate()
    parser.StartElementHandler = content.start
    parser.StartDoctypeDeclHandler = _refuse_doctype
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise InputError(
            f"{name}, line {parser.CurrentLineNumber}: this is not OpenStreetMap XML ({error}). "
            "Export it again."
        ) from None
    return _streets(content) if request.wants_lines else _buildings(content)


def read_overpass(elements: Any, name: str, request: OpenOptions) -> _Features:
    """Return the buildings, or the streets, among the `elements` of Overpass's JSON."""
    content = _Map()
    content.start("osm", {})

    def start(tag: str, given: dict[str, Any]) -> None:
        plain = {key: str(value) for key, value in given.items() if not isinstance(value, list | dict)}
        content.start(tag, plain)

    try:
        for element in elements:
            start(element["type"], element)
            for point in element.get("geometry") or [{"ref": node} for node in element.get("nodes", ())]:
                start("nd", point or {"ref": "outside the box"})
            for member in element.get("members", ()):
                start("member", member)
                for point in member.get("geometry") or ():
                    start("nd", point or {"ref": "outside the box"})
            for key, value in element.get("tags", {}).items():
                start("tag", {"k": key, "v": value})
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{name} is not Overpass's JSON ({error!r}). Export it again, with `out geom`."
        ) from None
    return _streets(content) if request.wants_lines else _buildings(content)


def _streets(content: _Map) -> _Features:
    """Return the ways that are streets. One that is cut at the edge of an extract keeps what is inside."""
    ways = {f"way/{osm_id}": way for osm_id, way in content.ways.items() if "highway" in way.tags}
    lines = []
    for way in ways.values():
        points = [ref if isinstance(ref, tuple) else content.nodes.get(ref) for ref in way.refs]
        lines.append(shapely.MultiLineString([pair for pair in itertools.pairwise(points) if all(pair)]))
    return list(ways), [way.tags for way in ways.values()], np.array(lines, dtype=object)


def _buildings(content: _Map) -> _Features:
    ways = {f"way/{osm_id}": way for osm_id, way in content.ways.items() if way.is_building}
    relations = {
        f"relation/{osm_id}": relation
        for osm_id, relation in content.relations.items()
        if relation.is_building and relation.tags.get("type") == "multipolygon"
    }
    rings = [content.points(way) for way in ways.values()]
    outlines = build_polygons([[[ring]] if ring and ring[0] == ring[-1] else [] for ring in rings])
    geometry = np.array([*outlines, *map(content.area, relations.values())], dtype=object)
    elements = ways | relations
    return list(elements), [element.tags for element in elements.values()], geometry
