"""Open an IFC file, and read what it states: units, quantities, materials and shapes."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from urbancarbon.errors import InputError
from urbancarbon.execution.pool import available_cores
from urbancarbon.quantity_takeoff.meshes import MeshMeasures, measure_mesh
from urbancarbon.tables.headers import fold_name
from urbancarbon.tables.text import ZIP_SIGNATURE, decode, only_file_in_zip, read_bytes

try:
    import ifcopenshell
    import ifcopenshell.geom
    import ifcopenshell.util.element
    import ifcopenshell.util.unit
except ImportError:
    raise InputError(
        'Reading IFC needs IfcOpenShell. In urbancarbon\'s folder, run: pip install ".[ifc]"'
    ) from None

# Other modules take this from here, so that a missing extra always gives the message above.
element_util = ifcopenshell.util.element

_AGAIN = "Export it again, as IFC2x3 or IFC4."
_POWERS = {"LENGTHUNIT": 1, "AREAUNIT": 2, "VOLUMEUNIT": 3}
_STRING_OR_COMMENT = re.compile(r"'[^']*'|/\*.*?\*/", re.DOTALL)


def open_model(path: Path) -> Any:
    """Open an IFC or zipped IFC file, and refuse one that is cut short or damaged."""
    data = read_bytes(path)
    if data.startswith(ZIP_SIGNATURE):
        data = only_file_in_zip(path, data, ".ifc")
    text = decode(data, path).strip()
    if not text.startswith("ISO-10303-21"):
        raise InputError(f"{path}: not an IFC file, which starts with 'ISO-10303-21'. {_AGAIN}")
    if "END-ISO-10303-21" not in text[-2000:]:
        raise InputError(f"{path}: the file is cut short, so some of the building is missing. {_AGAIN}")
    schema = re.search(r"FILE_SCHEMA\s*\(\s*\(\s*'([^']*)'", text)
    if schema and not schema[1].upper().startswith(("IFC2X3", "IFC4")):
        raise InputError(f"{path}: its schema is {schema[1][:20]}. {_AGAIN}")
    # The parser passes over what it can't read, which would leave a smaller building.
    bare = _STRING_OR_COMMENT.sub("", text)
    defined = set(re.findall(r"#(\d+)\s*=", bare))
    for number in sorted(set(re.findall(r"#(\d+)", bare)) - defined, key=int):
        raise InputError(f"{path}: it refers to #{number}, which it lacks, so it is damaged. {_AGAIN}")
    if bare.count("(") != bare.count(")"):
        raise InputError(f"{path}: its brackets don't pair, so it is damaged. {_AGAIN}")
    try:
        model = ifcopenshell.file.from_string(text)
        read = {str(entity.id()) for entity in model}
    except Exception as error:  # its own kinds, and whatever the C++ parser raises
        raise InputError(f"{path}: IfcOpenShell can't read it ({str(error)[:150]}). {_AGAIN}") from None
    for number in sorted(defined - read, key=int):
        raise InputError(f"{path}: its entity #{number} can't be read, so it is damaged. {_AGAIN}")
    return model


def unit_scales(model: Any, path: Path) -> dict[str, float]:
    """Return the factors from the model's units to m, m² and m³, by IFC's name for the kind of unit."""
    projects = model.by_type("IfcProject")
    units = projects[0].UnitsInContext.Units if projects and projects[0].UnitsInContext else ()
    scales = {unit.UnitType: scale_of(unit) for unit in units if getattr(unit, "UnitType", "") in _POWERS}
    if "LENGTHUNIT" not in scales or any(map(math.isnan, scales.values())):
        raise InputError(
            f"{path}: its unit of length, area or volume is missing or unknown. Set the project's units, and "
            "export it again."
        )
    return {kind: scales.get(kind, scales["LENGTHUNIT"] ** power) for kind, power in _POWERS.items()}


def scale_of(unit: Any) -> float:
    """Return the size of an IFC unit in m, m² or m³. NaN for a unit of anything else."""
    if unit.is_a("IfcConversionBasedUnit"):
        factor = unit.ConversionFactor
        return factor.ValueComponent.wrappedValue * scale_of(factor.UnitComponent)
    power = unit.is_a("IfcSIUnit") and {"METRE": 1, "SQUARE_METRE": 2, "CUBIC_METRE": 3}.get(unit.Name)
    return ifcopenshell.util.unit.get_prefix_multiplier(unit.Prefix) ** power if power else math.nan


def stated_volumes_m3(element: Any, scale: float) -> dict[str, float]:
    """Return an element's `net` and `gross` volumes, where its quantity sets give them."""
    volumes_m3 = {}
    for quantity in _quantities(element):
        name = fold_name(quantity.Name or "")
        is_volume = quantity.is_a("IfcQuantityVolume") and name in ("netvolume", "grossvolume", "volume")
        if is_volume and (quantity.VolumeValue or 0) > 0:
            unit_m3 = scale_of(quantity.Unit) if quantity.Unit else scale
            volumes_m3["net" if name == "netvolume" else "gross"] = quantity.VolumeValue * unit_m3
    return volumes_m3


def _quantities(element: Any) -> list[Any]:
    sets = (getattr(relation, "RelatingPropertyDefinition", None) for relation in element.IsDefinedBy)
    return [quantity for each in sets for quantity in getattr(each, "Quantities", None) or ()]


def _layer_widths_m(element: Any, members: Sequence[Any], length_scale: float) -> list[float] | None:
    """Return the width of each of an element's materials, if its quantity sets have a layer for each."""
    layers = [
        (_name(layer), width.LengthValue * (scale_of(width.Unit) if width.Unit else length_scale))
        for layer in _quantities(element)
        for width in getattr(layer, "HasQuantities", None) or ()
        if width.is_a("IfcQuantityLength") and fold_name(width.Name or "") in ("width", "thickness")
    ]
    if len(layers) != len(members) or not sum(width_m for _, width_m in layers) > 0:
        return None
    by_name = dict(layers)
    for names in (map(_name, members), (_name(getattr(member, "Material", member)) for member in members)):
        if len(by_name) == len(layers) and set(listed := list(names)) == by_name.keys():
            return [by_name[name] for name in listed]
    return [width_m for _, width_m in layers]


def materials_of(element: Any, length_scale: float) -> list[tuple[str, float, float]]:
    """List the name, share of the volume and thickness of each of an element's materials. NaN if unknown.

    A part without materials takes those of its assembly.
    """
    material = element_util.get_material(element, should_skip_usage=True)
    if material is None:
        parent = parent_of(element)
        return materials_of(parent, length_scale) if parent else []
    if material.is_a("IfcMaterialLayerSet") or material.is_a("IfcMaterialLayer"):
        layers = [each for each in getattr(material, "MaterialLayers", [material]) if each.LayerThickness > 0]
        whole = sum(layer.LayerThickness for layer in layers)
        return [
            (_layer_name(layer), layer.LayerThickness / whole, layer.LayerThickness * length_scale)
            for layer in layers
        ]
    lists = ("MaterialConstituents", "MaterialProfiles", "Materials")
    members = next((getattr(material, name) for name in lists if hasattr(material, name)), [material]) or []
    names = [_name(getattr(member, "Material", member)) for member in members]
    if len(set(names)) == 1:
        return [(names[0], 1, math.nan)]
    if widths_m := _layer_widths_m(element, members, length_scale):
        return [
            (name, each / sum(widths_m), each) for name, each in zip(names, widths_m, strict=True) if each > 0
        ]
    shares = np.array([getattr(member, "Fraction", None) or math.nan for member in members])
    return [(name, share, math.nan) for name, share in zip(names, shares / shares.sum(), strict=True)]


def _layer_name(layer: Any) -> str:
    is_air = layer.IsVentilated is True or (layer.IsVentilated == "UNKNOWN" and not layer.Material)
    return "air" if is_air else _name(layer.Material)


def _name(material: Any) -> str:
    return " ".join((getattr(material, "Name", None) or "").split())


def parent_of(element: Any) -> Any:
    """Return the assembly that an element is a part of, or None."""
    parent = element_util.get_aggregate(element)
    return parent if parent and parent.is_a("IfcElement") else None


def measure_elements(model: Any, elements: list[Any]) -> dict[int, MeshMeasures]:
    """Measure each element's shape, less its openings. The keys are the elements' entity numbers."""
    settings, measures = ifcopenshell.geom.settings(), {}
    settings.set("use-world-coords", True)
    settings.set("reorient-shells", True)
    settings.set("mesher-angular-deflection", 0.2)  # or a round column would be 1% too thin
    shaped = [element for element in elements if element.Representation]
    cores = available_cores()
    shape: Any
    for shape in ifcopenshell.geom.iterate(settings, model, cores, include=shaped) if shaped else ():
        mesh = shape.geometry
        if len(mesh.faces):
            corners_m = np.reshape(mesh.verts, (-1, 3))[np.reshape(mesh.faces, (-1, 3))]
            styles = np.array([*(_style_name(model, style) for style in mesh.materials), ""])
            items, triangle_styles = np.array(mesh.item_ids), styles[np.array(mesh.material_ids)]
            measures[shape.id] = measure_mesh(corners_m, items, triangle_styles)
    return measures


def _style_name(model: Any, style: Any) -> str:
    number = style.instance_id()
    if not number:
        return ""
    entity = model.by_id(number)
    named = [entity, *model.get_inverse(entity)]
    return next((_name(each) for each in named if each.is_a("IfcSurfaceStyle") and each.Name), "")
