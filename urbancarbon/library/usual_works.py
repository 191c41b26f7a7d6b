"""Give every library whole retrofits: where it does not say what works take, it has the usual ones."""

from collections.abc import Callable, Mapping
from typing import Any

from urbancarbon.library import schema

Tables = dict[str, dict[str, Any]]


def with_usual_works(
    settings: schema.LibraryFile,
    tables: Tables,
    usual: schema.LibraryFile,
    usual_tables: Callable[[], Mapping[str, Mapping[str, Any]]],
) -> tuple[schema.LibraryFile, Tables]:
    """Return a library's settings and tables with the keys of `[retrofit]` that it leaves out.

    The constructions and materials that those name are added, unless the library has its own of that name.
    """
    given = settings.retrofit.model_dump(exclude_unset=True)
    works = schema.RetrofitWorks(**usual.retrofit.model_dump() | given)
    lacking = [name for name in works.ancillaries.values() if name not in tables["constructions"]]
    found = usual_tables() if lacking else {"constructions": {}}
    constructions = {name: found["constructions"][name] for name in lacking if name in found["constructions"]}
    materials = {
        layer.material: found["materials"][layer.material]
        for construction in constructions.values()
        for layer in construction.layers
        if layer.material and layer.material not in tables["materials"]
    }
    categories = dict(settings.categories)
    if transport := settings.transport:
        for name in sorted({material.category for material in materials.values()} - categories.keys()):
            # The library may know other modes of freight than the usual ones.
            by_its_mode = {transport.disposal_mode: sum(usual.categories[name].transport_km.values())}
            categories[name] = usual.categories[name].model_copy(update={"transport_km": by_its_mode})
    added = {
        "constructions": tables["constructions"] | constructions,
        "materials": tables["materials"] | materials,
    }
    return settings.model_copy(update={"retrofit": works, "categories": categories}), tables | added
