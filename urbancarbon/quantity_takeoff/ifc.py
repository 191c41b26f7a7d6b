"""The pieces of an IFC model: each element once, net of its openings, and split by its layers."""

import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.quantity_takeoff import ifc_file
from urbancarbon.quantity_takeoff.ifc_file import element_util, parent_of
from urbancarbon.quantity_takeoff.meshes import MeshMeasures
from urbancarbon.quantity_takeoff.pieces import Piece

AGREE_WITHIN = 0.02
WRONG_UNIT_FROM = 25  # a factor between a stated volume and the shape's; a m³ is 35 ft³
DEEPEST_GROUND_M = 30  # a model whose lowest point is further from zero has heights above the sea
_TYPES = {
    **{"IfcFooting": "footing", "IfcPile": "footing", "IfcCurtainWall": "window", "IfcWindow": "window"},
    **{"IfcStair": "stair", "IfcStairFlight": "stair", "IfcRamp": "stair", "IfcRampFlight": "stair"},
    **{"IfcBeam": "beam", "IfcMember": "beam", "IfcColumn": "column", "IfcSlab": "slab", "IfcRoof": "slab"},
    **{"IfcWall": "wall", "IfcDoor": "door", "IfcCovering": "covering", "IfcRailing": "covering"},
    **{"IfcReinforcingElement": "rebar", "IfcDistributionElement": "services"},
}
_NO_FABRIC = ("IfcFeatureElement", "IfcVirtualElement")
_NOT_COUNTED = ("IfcFurnishingElement", "IfcGeographicElement")


def read_ifc(path: Path, findings: Findings) -> list[Piece]:
    """Read an IFC model as one piece for each material of each building element."""
    model = ifc_file.open_model(path)
    try:
        return _read_elements(model, path, findings)
    except (AttributeError, TypeError, RuntimeError, IndexError, RecursionError) as error:
        raise InputError(
            f"{path}: some of its entities break the IFC schema ({str(error)[:150]}). Export it again."
        ) from None


def _read_elements(model: Any, path: Path, findings: Findings) -> list[Piece]:
    scales = ifc_file.unit_scales(model, path)
    elements = [element for element in model.by_type("IfcElement") if not any(map(element.is_a, _NO_FABRIC))]
    kinds = Counter(element.is_a() for element in elements if any(map(element.is_a, _NOT_COUNTED)))
    for kind, count in kinds.items():
        message = f"{path.name}: {count:,} of {kind} are no part of the building, and are not counted."
        findings.add("", "info", "not_building_fabric", message)
    elements = [element for element in elements if not any(map(element.is_a, _NOT_COUNTED))]
    if not elements:
        raise InputError(
            f"{path}: the model has no building elements. Export it with its walls, slabs and frame."
        )
    solids = ifc_file.measure_elements(model, elements)
    stated = {element.id(): ifc_file.stated_volumes_m3(element, scales["VOLUMEUNIT"]) for element in elements}
    measured = {*solids, *(number for number, volumes_m3 in stated.items() if volumes_m3)}
    lowest_m = min((mesh.bottom_m for mesh in solids.values()), default=0)
    ground_m = lowest_m if abs(lowest_m) > DEEPEST_GROUND_M else 0
    pieces: list[Piece] = []
    for element in _without_double_counting(elements, measured):
        shape = solids.get(element.id())
        whole = _measure_element(element, shape, stated[element.id()], ground_m, findings)
        materials = ifc_file.materials_of(element, scales["LENGTHUNIT"])
        pieces += _split_by_material(whole, element, shape, materials)
    return pieces


def _without_double_counting(elements: list[Any], measured: set[int]) -> list[Any]:
    """Choose between each assembly and its parts: the parts, unless only the whole can be measured.

    Rebar and fixings are counted besides, and never in place of the whole.
    """
    parts: dict[int, list[Any]] = {}
    numbers = {element.id() for element in elements}
    for element in elements:
        parent = parent_of(element)
        parts.setdefault(parent.id() if parent and parent.id() in numbers else 0, []).append(element)

    def elements_to_count(element: Any) -> list[Any]:
        """Return this element, or the parts that stand for it."""
        leaves = [leaf for part in parts.get(element.id(), ()) for leaf in elements_to_count(part)]
        added = [
            leaf
            for leaf in leaves
            if leaf.is_a("IfcReinforcingElement")
            or (leaf.is_a("IfcElementComponent") and not leaf.is_a("IfcBuildingElementPart"))
        ]
        bulk = [leaf for leaf in leaves if leaf not in added]
        is_split = bool(bulk) and all(leaf.id() in measured for leaf in bulk)
        return leaves if leaves and (is_split or element.id() not in measured) else [element, *added]

    return [leaf for element in parts.get(0, ()) for leaf in elements_to_count(element)]


def _measure_element(
    element: Any, shape: MeshMeasures | None, stated: dict[str, float], ground_m: float, findings: Findings
) -> Piece:
    element_id, geometry_m3 = element.GlobalId, shape.volume_m3 if shape else math.nan
    # A gross volume still has its openings in it.
    is_gross = "net" not in stated and bool(element.HasOpenings)
    stated_m3 = stated.get("net", stated.get("gross", math.nan))
    volume_m3, source, ratio = stated_m3, "quantity set", stated_m3 / geometry_m3 if geometry_m3 else math.nan
    both = f"Its quantity set gives {stated_m3:.4g} m³ and its shape {geometry_m3:.4g} m³"
    if math.isnan(stated_m3) or (is_gross and geometry_m3 > 0):
        volume_m3, source = geometry_m3, "geometry"
    if ratio > WRONG_UNIT_FROM or ratio < 1 / WRONG_UNIT_FROM:
        volume_m3, source = geometry_m3, "geometry"
        message = f"{both}, so the quantity is in another unit than the file says. The shape's is used."
        findings.add(element_id, "warning", "quantity_in_wrong_unit", message)
    elif abs(ratio - 1) > AGREE_WITHIN and is_gross:
        message = f"{both}, as the first is gross of its openings. The shape's is used."
        findings.add(element_id, "info", "volumes_differ", message)
    elif abs(ratio - 1) > AGREE_WITHIN:
        message = f"{both}, which the file does not explain. The first is used."
        findings.add(element_id, "warning", "volumes_differ", message)
    elif is_gross and source != "geometry":
        message = "It has only a gross volume and no shape, so its openings count as solid."
        findings.add(element_id, "warning", "gross_volume", message)
    kind, container = _element_type(element), element_util.get_container(element)
    while container and not container.is_a("IfcBuildingStorey"):
        container = element_util.get_aggregate(container)
    name, level = element.Name or element.is_a(), (container and container.Name) or ""
    position = _position(element, kind, shape, ground_m)
    piece = Piece(element_id, name, kind, position, level, "", volume_m3, source)
    piece = piece._replace(geometry_m3=geometry_m3, quantity_set_m3=stated_m3)
    if shape is None:
        return piece
    ends_m2 = 2 * volume_m3 / shape.length_m
    # Zhou's equation 20: a beam's sides and soffit, a slab's soffit, and all round the others.
    formwork_m2 = {
        "beam": shape.sides_m2 + shape.underside_m2 - ends_m2,
        "slab": shape.underside_m2,
        "stair": shape.underside_m2,
    }.get(kind, shape.sides_m2)
    return piece._replace(
        area_m2=shape.sheet_m2,
        length_m=shape.length_m,
        formwork_m2=formwork_m2,
        height_m=shape.top_m - ground_m,
    )


def _lineage(element: Any) -> list[Any]:
    return [element, *_lineage(parent)] if (parent := parent_of(element)) else [element]


def _element_type(element: Any) -> str:
    types = [kind for each in _lineage(element) for name, kind in _TYPES.items() if each.is_a(name)]
    own, outermost = (types[0], types[-1]) if types else ("other", "other")
    return outermost if outermost in ("window", "stair") and own not in ("door", "rebar", "covering") else own


def _position(element: Any, kind: str, shape: MeshMeasures | None, ground_m: float) -> str:
    lineage = _lineage(element)
    predefined = {element_util.get_predefined_type(ancestor) for ancestor in lineage}
    is_roof = predefined & {"ROOF", "ROOFING"} or any(ancestor.is_a("IfcRoof") for ancestor in lineage)
    if kind in ("slab", "covering") and is_roof:
        return "roof"
    is_low = "BASESLAB" in predefined or (shape and shape.top_m - ground_m < 0.35)
    if kind in ("slab", "wall", "beam", "column") and is_low:
        return "ground"
    if kind not in ("wall", "door", "covering"):
        return ""
    sets = [
        properties
        for whole in lineage
        for name, properties in element_util.get_psets(whole, psets_only=True).items()
        if str(name).endswith("Common")
    ]
    is_external, bears = (
        next((properties[name] for properties in sets if properties.get(name) is not None), None)
        for name in ("IsExternal", "LoadBearing")
    )
    if is_external or "CLADDING" in predefined or (is_external is None and kind == "wall"):
        return "external"
    return "bearing" if bears and kind == "wall" else "internal"


def _split_by_material(
    whole: Piece, element: Any, shape: MeshMeasures | None, materials: list[tuple[str, float, float]]
) -> Iterator[Piece]:
    unnamed, thickness_m = f"(no material: {element.is_a()})", sum(layer_m for _, _, layer_m in materials)
    if math.isnan(whole.volume_m3) and whole.area_m2 * thickness_m > 0:
        whole = whole._replace(volume_m3=whole.area_m2 * thickness_m, volume_from="area × thickness")
    if not materials or any(math.isnan(share) for _, share, _ in materials):
        # Doors and windows list their materials without shares, but each of their bodies is coloured as one.
        styles = shape.by_style_m3 if shape and shape.volume_m3 > 0 else {}
        names = [name for name, _, _ in materials]
        if len(styles) > 1 or (not names and "" not in styles and styles):
            materials = [(name, m3 / sum(styles.values()), math.nan) for name, m3 in styles.items()]
        else:
            materials = [(" + ".join(dict.fromkeys(names)), 1, math.nan)]
    for name, share, material_m in materials:
        yield whole._replace(
            given_material=name or unnamed,
            volume_m3=whole.volume_m3 * share,
            geometry_m3=whole.geometry_m3 * share,
            quantity_set_m3=whole.quantity_set_m3 * share,
            thickness_m=material_m,
            area_m2=whole.volume_m3 / thickness_m if thickness_m > 0 else whole.area_m2,
        )
