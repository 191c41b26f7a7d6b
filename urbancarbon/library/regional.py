"""Regional factors for concrete, steel and timber, after De Wolf (2017), chapter 3. All are kgCO2e/kg."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from urbancarbon.errors import InputError, nearest_hint
from urbancarbon.findings import Findings
from urbancarbon.library.schema import Material
from urbancarbon.study.embodied import Embodied
from urbancarbon.tables.units import MJ_PER_KWH

# Table 3.5
CEMENT = {
    **{"Africa": 0.63, "Asia and Oceania": 0.68, "Brazil": 0.60, "Central America": 0.64, "China": 0.63},
    **{"CIS": 0.72, "Europe": 0.62, "India": 0.59, "Middle East": 0.72, "North America": 0.79},
    **{"South America": 0.54, "World": 0.64},
}
CEMENT_SHARES = {"concrete 30/40 MPa": 0.135, "concrete 50 MPa": 0.196, "high-performance concrete": 0.205}
# Tables 3.6 and 3.8, in kgCO2e/kWh
GRID = {
    **{"Africa": 0.71, "Asia and Oceania": 0.67, "China": 1.05, "CIS": 0.37, "Europe": 0.49},
    **{"Latin America": 0.19, "Middle East": 0.67, "North America": 0.57, "World": 0.60},
}
# Table 3.6: the recycled content of sections, and of rebar
RECYCLED = {
    **{"Africa": (0.56, 0.37), "Asia and Oceania": (0.62, 0.42), "China": (0.24, 0.21), "CIS": (0.58, 0.38)},
    **{"Europe": (0.65, 0.43), "Latin America": (0.42, 0.28), "Middle East": (0.90, 0.54)},
    **{"North America": (0.77, 0.51), "World": (0.60, 0.40)},
}
# Table 3.8; the rest is burnt
TIMBER_LANDFILLED = {
    **{"Africa": 0.92, "Asia and Oceania": 0.69, "Europe": 0.64, "Latin America": 0.66},
    **{"Middle East": 0.96, "North America": 0.84},
}
_TABLES: dict[str, Mapping[str, object]] = {
    "concrete": CEMENT,
    "steel": RECYCLED,
    "timber": TIMBER_LANDFILLED,
}


class TimberFactors(NamedTuple):
    """The parts of timber's emission factor, in kgCO2e/kg. Uptake is negative."""

    uptake: float
    a1a3: float  # forestry, transport, manufacture and resin
    end_of_life: float


def concrete(region: str, cement_share: float, replacement: float = 0) -> float:
    """Return concrete's emission factor: that of its cement, plus a tenth for all else.

    `replacement` is the share of cement replaced, by something assumed to carry no carbon.
    """
    return 1.1 * CEMENT[region] * cement_share * (1 - replacement)


def steel(region: str, rebar: bool) -> float:
    """Steel's emission factor. New steel takes 20.2 MJ/kg of grid electricity, and recycled 26% of that."""
    primary, recycled = 20.2 / MJ_PER_KWH * GRID[region], RECYCLED[region][rebar]
    return primary * (1 - recycled + 0.26 * recycled)


def timber(region: str, engineered: bool) -> TimberFactors:
    """Timber's emission factor in three parts. The kWh of manufacture are inferred from De Wolf's table."""
    manufacture = GRID[region] * (1.2 if engineered else 0.37) + (0.02 if engineered else 0)
    landfilled = TIMBER_LANDFILLED[region]
    return TimberFactors(-5.18, 0.93 + 0.47 + manufacture, 3.68 * landfilled + 1.06 * (1 - landfilled))


def regional_materials(
    materials: Mapping[str, Material], options: Embodied, source: str, findings: Findings
) -> dict[str, Material]:
    """Return the materials that name a `derivation`, with the factor of the study's region."""
    changed: dict[str, Material] = {}
    for family, name in options.region:
        if name is None or (region := _find_region(family, name, source, findings)) is None:
            continue
        derived = {
            material.name: _with_regional_factor(material, family, region, options.cement_replacement)
            for material in materials.values()
            if material.derivation and _family(material.derivation) == family
        }
        factors = ", ".join(f"{name} {material.a1a3_kgco2e_kg:.3g}" for name, material in derived.items())
        if derived:
            message = f"De Wolf's {family} for {region}, in kgCO2e/kg: {factors}."
            findings.add("", "info", "regional_factors", message)
        else:
            message = f"No {family} of the library names a derivation, so the region changes none."
            findings.add("", "warning", "region_unused", message)
        if derived and family == "timber":
            message = (
                "The study names De Wolf's timber, which without its uptake has about ten times the A1-A3 "
                "of usual declarations. To keep the library's, leave `timber` out of `region`."
            )
            findings.add("", "warning", "regional_timber", message)
        changed |= derived
    return changed


def _family(derivation: str) -> str:
    return next((family for family in ("concrete", "timber") if family in derivation), "steel")


def _find_region(family: str, name: str, source: str, findings: Findings) -> str | None:
    """Match a region's name. None if De Wolf's table for this family of materials lacks it."""
    known = {region.casefold(): region for table in _TABLES.values() for region in table}
    region = known.get(re.sub(r" *\(.*", "", name).replace("&", "and").strip().casefold())
    if region is None:
        hint = nearest_hint(name, known.values())
        raise InputError(f"{source}: [embodied] region: unknown region '{name}'. {hint}")
    if region not in _TABLES[family]:
        message = (
            f"De Wolf has no {family} for {region}, so the library's is kept. Name one of "
            f'{", ".join(_TABLES[family])} with region = {{ {family} = "...", ... }}.'
        )
        findings.add("", "warning", "region_unused", message)
        return None
    return region


def _with_regional_factor(material: Material, family: str, region: str, replacement: float) -> Material:
    derivation, fields = str(material.derivation), {}
    if family == "concrete":
        factor = concrete(region, CEMENT_SHARES[derivation], replacement)
        fields["cement_share"] = CEMENT_SHARES[derivation] * (1 - replacement)
    elif family == "steel":
        factor = steel(region, derivation == "rebar")
    else:
        factor = timber(region, derivation == "engineered timber").a1a3
    # The library's range was that of not knowing the region.
    ends = {"a1a3_low_kgco2e_kg": None, "a1a3_high_kgco2e_kg": None}
    source = f"Carbon: De Wolf (2017), chapter 3, {derivation} for {region}"
    return material.model_copy(update={**fields, "a1a3_kgco2e_kg": factor, **ends, "source": source})
