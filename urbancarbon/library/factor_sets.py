"""Give a library's materials the factors of a region."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import NamedTuple

from urbancarbon.findings import Findings
from urbancarbon.library.load import Library
from urbancarbon.library.materials import read_materials
from urbancarbon.library.schema import Material
from urbancarbon.place.locate import country_of, place_name
from urbancarbon.place.tables import shipped_rows
from urbancarbon.shipped import shipped_folder

BASE_SET = "nordics"  # that of the shipped table of materials itself
# The countries that each set is for, and then those that borrow it as their nearest.
_COUNTRIES = {
    "north-america": ("US CA", "MX"),
    "germany": ("DE", "AT BE BG CZ ES FR GB GR HR HU IE IT LU NL PL PT RO SI SK"),
    "nordics": ("DK FI IS NO SE", "EE LT LV"),
    "switzerland": ("CH LI", ""),
    "india": ("IN", "BD BT LK NP PK"),
}


class RegionalFactor(NamedTuple):
    """One material's entry in a set of factors."""

    a1a3_kgco2e_kg: float  # without biogenic carbon
    biogenic_kgco2_kg: float | None
    source: str


def with_factor_set(library: Library, named: str | None, place: str | None, *, findings: Findings) -> Library:
    """Return the library with the named set's factors, or with its place's where it asks for those.

    The place's set changes only the shipped materials. A named one changes all that have one of its names.
    """
    if (name := named or _set_of_place(library, place, findings)) is None:
        return library
    factors = factor_set(name)
    open_names = library.materials.keys() if named else library.shipped_materials
    taken = {
        its_name: _with_factor(library.materials[its_name], factors[its_name])
        for its_name in open_names & factors.keys()
        if name != BASE_SET or its_name not in library.shipped_materials
    }
    lacking = open_names - factors.keys()
    if named and len(lacking) == len(open_names):
        message = (
            f"No material of library '{library.name}' has a name of the set '{name}', so it changes none. "
            "Give your own factors in a table, as [embodied] materials."
        )
        findings.add("", "warning", "factors_unused", message)
    borrowed = {
        its_name: material.model_copy(update={"source": f"Not in the set '{name}'. {material.source}"})
        for its_name, material in library.materials.items()
        if its_name in lacking
    }
    materials, names = library.materials | taken | borrowed, frozenset(lacking)
    return dataclasses.replace(library, materials=materials, factor_set=name, borrowed_materials=names)


@functools.cache
def factor_set(name: str) -> Mapping[str, RegionalFactor]:
    """Return a shipped set's factors, by material."""
    if name == BASE_SET:
        materials = read_materials(shipped_folder("archetypes") / "us" / "materials.csv", {})
        return {
            its_name: RegionalFactor(material.a1a3_kgco2e_kg, material.biogenic_kgco2_kg, material.source)
            for its_name, material in materials.items()
        }
    return {
        row["name"]: RegionalFactor(
            float(row["a1a3_kgco2e_kg"]),
            float(row["biogenic_kgco2_kg"]) if row["biogenic_kgco2_kg"] else None,
            f"Carbon: {row['source']}. Range: assumed. The rest: the library's",
        )
        for row in shipped_rows(f"factors/{name}.csv")
    }


def _set_of_place(library: Library, place: str | None, findings: Findings) -> str | None:
    if (fallback := library.settings.factors) is None or place is None:
        return fallback
    country = country_of(place)
    for name, (countries, _) in _COUNTRIES.items():
        if country in countries.split():
            return name
    name = next((name for name, (_, near) in _COUNTRIES.items() if country in near.split()), fallback)
    message = (
        f"No set of material factors is for {place_name(country)}, so those of '{name}' are borrowed. "
        "[embodied] factors names another."
    )
    findings.add("", "warning", "factors_elsewhere", message)
    return name


def _with_factor(material: Material, factor: RegionalFactor) -> Material:
    """Return a material with a region's factor. Its range keeps its proportions."""
    ratio = factor.a1a3_kgco2e_kg / (material.a1a3_kgco2e_kg or 1)
    low, high = material.a1a3_low_kgco2e_kg, material.a1a3_high_kgco2e_kg
    has_range = low is not None and high is not None and material.a1a3_kgco2e_kg
    update = {
        "a1a3_kgco2e_kg": factor.a1a3_kgco2e_kg,
        "a1a3_low_kgco2e_kg": (low or 0) * ratio if has_range else None,
        "a1a3_high_kgco2e_kg": (high or 0) * ratio if has_range else None,
        "biogenic_kgco2_kg": factor.biogenic_kgco2_kg or material.biogenic_kgco2_kg,
        "source": factor.source,
    }
    return material.model_copy(update=update)


def is_local_set(name: str, place: str | None) -> bool:
    """Return whether a set was made for a place's country, and is not just the nearest."""
    return country_of(place or "") in _COUNTRIES[name][0].split()
