"""Say whose factors a run's materials have, and what is guessed or assumed of its buildings' parts."""

from collections.abc import Iterator, Sequence

from urbancarbon.building.design import Design
from urbancarbon.library.load import Library
from urbancarbon.study.embodied import Embodied


def materials_of(designs: Sequence[Design]) -> set[str]:
    """Return the names of the materials in any layer of these designs."""
    parts = {
        id(layers): layers
        for design in designs
        for part in design.layers
        for _, _, layers in design.layer_sets(part)
    }
    return {layer.material.name for layers in parts.values() for layer in layers if layer.material}


def material_notes(designs: Sequence[Design], library: Library, options: Embodied) -> Iterator[str]:
    """Write a sentence each on the factors, the basements and the refrigerant, where those apply."""
    if factor_set := library.factor_set:
        note = f"Materials have the factors of the set '{factor_set}', unless the study gives its own."
        if borrowed := sorted(materials_of(designs) & library.borrowed_materials):
            note += f" It lacks these, which keep the library's: {', '.join(borrowed)}."
        yield f"{note} Plant, services and PV have European factors everywhere."
    if any(design.parameters.basements and "basement_floor" in design.layers for design in designs):
        yield (
            "Basements are counted in the materials, but are not heated and are not floor area. Where the "
            "footprints give none, a building has the mean of its place, type and age, as a guess."
        )
    if (usual := library.settings.refrigerant) is None:
        if options.refrigerant:
            yield f"Library '{library.name}' counts no leaks, so the refrigerant changes nothing."
    elif name := options.refrigerant or usual.new:
        yield (
            f"New heat pumps and chillers hold {name}, unless their action names another refrigerant. "
            f"Standing ones hold a refrigerant of {usual.gwp:,g} kgCO2e/kg"
            + (f", and {usual.new} once they are renewed." if usual.new else ".")
        )
