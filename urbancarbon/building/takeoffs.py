"""Put a take-off's quantities in place of a design's estimated ones. The thermal model stays as it is."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple, get_args

import pandas as pd

from urbancarbon.building.design import Design, Layer, Part
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.library.load import Library, look_up
from urbancarbon.site.massing import Massing
from urbancarbon.study.embodied import TakeoffOptions
from urbancarbon.tables.table import read_table

FILE = "installed.csv"
MOST_MISSING = 0.05  # of a part's volume; with more not counted, its estimate is kept
# A take-off does not tell these apart.
_ALSO = {
    ("facade", "wall"): [("facade", "party_wall"), ("substructure", "basement_wall")],
    ("structure", "slab"): [
        *(("structure", part) for part in ("roof_deck", "parking", "balcony")),
        ("substructure", "basement_floor"),
    ],
    ("windows", "window"): [("windows", "mullions")],
    ("finishes", "coverings"): [("finishes", part) for part in ("slab", "floor", "roof_deck")],
}
# What a design lacks is added to another part, and replaces nothing.
_HOSTS: dict[str, Part] = {"stairs": "frame", "doors": "partition", "coverings": "slab"}


class TakeoffQuantities(NamedTuple):
    """The masses of one take-off, and the estimated parts that they replace."""

    name: str
    table: pd.DataFrame  # element, part, material, mass_kg
    replaced: frozenset[tuple[str, str]]  # elements and parts
    floor_area_m2: float | None


@dataclass(frozen=True)
class Takeoffs:
    """A study's take-offs, by the building or the archetype that each describes."""

    by_building: Mapping[str, TakeoffQuantities]
    by_archetype: Mapping[str, TakeoffQuantities]

    def apply(
        self, design: Design, building_id: str | None, floor_area_m2: float, library: Library
    ) -> Design:
        """The design with the quantities of the building's take-off, or else of its archetype's, if any."""
        if quantities := self.by_building.get(building_id or ""):
            return _with_quantities(design, quantities, floor_area_m2, library)
        if quantities := self.by_archetype.get(design.archetype):
            return _with_quantities(design, quantities, quantities.floor_area_m2 or 0, library)
        return design


def read_takeoffs(
    options: Sequence[TakeoffOptions],
    library: Library,
    shapes: Mapping[str, Massing],
    source: str,
    findings: Findings,
) -> Takeoffs:
    """Read the folders of a study's `[[takeoff]]` tables. `shapes` has the buildings that they may name."""
    place, by_building, by_archetype = f"{source}: [[takeoff]]", {}, {}
    for given in options:
        quantities = _read_quantities(given, library, source, findings)
        if given.building is None:
            look_up(library.archetypes, given.archetype or "", "archetype", place)
            by_archetype[given.archetype or ""] = quantities
            continue
        by_building[given.building] = quantities
        area_m2 = look_up(shapes, given.building, "building", place).floor_area_m2
        if not math.isclose(quantities.floor_area_m2 or area_m2, area_m2, rel_tol=0.25):
            message = (
                f"Its take-off is of {quantities.floor_area_m2:,.0f} m² of floor, and its shape has "
                f"{area_m2:,.0f}. The take-off counts whole."
            )
            findings.add(given.building, "warning", "takeoff_area_differs", message)
    return Takeoffs(by_building, by_archetype)


def _read_quantities(
    given: TakeoffOptions, library: Library, source: str, findings: Findings
) -> TakeoffQuantities:
    folder, place = Path(given.folder), f"{source}: takeoff '{Path(given.folder).name}'"
    if not (folder / FILE).is_file():
        raise InputError(
            f"{place}: {folder} has no {FILE}. Give the folder that `urbancarbon takeoff` wrote."
        )
    numeric = ("mass_kg", "missing_share", "floor_area_m2")
    read = read_table(folder / FILE, required=("alternative", "element", "part", "material", *numeric))
    table = read.cells.assign(**{name: read.numbers(name) for name in numeric})
    names = dict.fromkeys(table["alternative"])
    if given.alternative is None and len(names) != 1:
        raise InputError(f"{place} has the alternatives {', '.join(names)}. Name one as `alternative`.")
    name = given.alternative or next(iter(names))
    look_up(names, name, "alternative", place)
    table = table[(table["alternative"] == name) & (table["element"] != "services")]
    area_m2 = given.floor_area_m2 or next(iter(table["floor_area_m2"].dropna()), None)
    if given.archetype and area_m2 is None:
        raise InputError(
            f"{place}: to serve an archetype, it needs the floor area that it is of. Add floor_area_m2."
        )
    table = table[table["element"].isin(given.elements)] if given.elements else table
    missing = table[table["missing_share"] > 0].groupby(["element", "part"])["missing_share"].max()
    for (element, part), share in missing.items():
        is_estimated = share > MOST_MISSING and not given.elements
        outcome = "so the estimate is kept there" if is_estimated else "and is missing from the study"
        message = (
            f"In the take-off '{name}', {share:.0%} of the {element} ({part}) is unmapped or has no "
            f"volume, {outcome}."
        )
        findings.add("", "warning", "takeoff_incomplete", message)
    table = table[(table["mass_kg"] > 0) & ((table["missing_share"] <= MOST_MISSING) | bool(given.elements))]
    for lacking in set(given.elements) - set(table["element"]):
        raise InputError(f"{place}: it has nothing of the element '{lacking}'. Leave that out of `elements`.")
    if table.empty:
        raise InputError(
            f"{place}: no part of it is complete enough to use. Finish its mapping.csv, and run the "
            "take-off again."
        )
    for row, cells in table.iterrows():
        row_place = f"{read.name}, row {row}"
        in_library = f"{row_place}, with library '{library.name}'"
        look_up(library.materials, cells["material"], "material", in_library)
        look_up(dict.fromkeys(get_args(Part)), cells["part"], "part", row_place)
    pairs = set(zip(table["element"], table["part"], strict=True))
    replaced = pairs | {also for pair in pairs & _ALSO.keys() for also in _ALSO[pair]}
    replaced |= {(element, part) for element in given.elements for part in get_args(Part)}
    parts = ", ".join(f"{element} ({part})" for element, part in sorted(pairs))
    message = f"The take-off '{name}' gives {given.building or given.archetype} its {parts}."
    findings.add("", "info", "takeoff", f"{message} The rest is estimated.")
    return TakeoffQuantities(name, table, frozenset(replaced), area_m2)


def _with_quantities(
    design: Design, quantities: TakeoffQuantities, floor_area_m2: float, library: Library
) -> Design:
    """Return the design with a take-off's masses, spread over `floor_area_m2`, in place of its estimates."""
    counted_parts = design.layers.keys() if design.fit_out else design.layers.keys() - _HOSTS.keys()
    added: dict[str, list[Layer]] = defaultdict(list)
    for row in quantities.table.itertuples():
        material = library.materials[row.material]
        source = f"Quantity: the take-off '{quantities.name}'. {material.source}"
        material = material.model_copy(update={"source": source})
        is_concrete_wall = row.part == "wall" and material.category in ("concrete", "precast")
        load_bearing = row.element in ("structure", "substructure") or is_concrete_wall
        layer = Layer.mass_only(material, row.mass_kg / floor_area_m2, row.element, load_bearing)
        host = row.part if row.part in counted_parts else _HOSTS.get(row.part, "frame")
        added[host].append(replace(layer, by_floor_area=True))

    def with_takeoff(part: Part, estimated: tuple[Layer, ...]) -> tuple[Layer, ...]:
        kept = (
            replace(layer, counted=False) if (layer.element, part) in quantities.replaced else layer
            for layer in estimated
        )
        return (*kept, *added[part])

    ground = design.ground and _with_quantities(design.ground, quantities, floor_area_m2, library)
    return replace(design.with_each_part(with_takeoff), ground=ground)
