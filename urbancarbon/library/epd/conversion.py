"""Turn a declaration into a row of a table of materials: for one kg, with the biogenic carbon apart."""

from typing import Any

from urbancarbon.errors import InputError
from urbancarbon.library.epd.declaration import ByModule, Declaration
from urbancarbon.library.schema import Material
from urbancarbon.tables.units import CO2_PER_CARBON, SI_PER_UNIT, plain_unit

_SPELLINGS = {"qm": "m2", "tones": "t", "ton": "t", "pcs": "piece", "stk": "piece", "stück": "piece"}


def material_row(
    declaration: Declaration, like: Material, place: str, *, unit_kg: float | None
) -> dict[str, Any]:
    """The factors of a product that is otherwise `like` a material. `unit_kg` is the mass of one unit."""
    place = f"{place}: the EPD '{declaration.name}'"
    mass_kg, working = _mass_kg(declaration, unit_kg, place)
    gwp = {indicator: _with_production(by_module) for indicator, by_module in declaration.gwp.items()}
    if not any("A1-A3" in gwp.get(indicator, {}) for indicator in ("total", "fossil")):
        raise InputError(f"{place} declares no global warming potential for A1-A3. Choose another product.")
    declared = declaration.biogenic_carbon_kg
    stored = None if declared is None else declared * CO2_PER_CARBON
    if "A1-A3" in gwp.get("fossil", {}):
        land_use = gwp.get("luluc", {})
        fossil = {module: kgco2e + land_use.get(module, 0) for module, kgco2e in gwp["fossil"].items()}
        stored = max(0, -gwp.get("biogenic", {}).get("A1-A3", 0)) if stored is None else stored
        how = "GWP-fossil and GWP-luluc"
    else:
        fossil, stored, how = _without_uptake(gwp["total"], stored, like, mass_kg, place)
    if declaration.end_of_life:
        how += f"; end of life: {declaration.end_of_life}"
    columns = {"a1a3_kgco2e": "A1-A3", "c3_kgco2e": "C3", "c4_kgco2e": "C4", "d_kgco2e": "D"}
    if "C3" in fossil or "C4" in fossil:  # the other is then nothing, and not the library's
        fossil = {"C3": 0, "C4": 0} | fossil
    return {
        "unit": "kg",
        "density_kg_m3": _density_kg_m3(declaration, mass_kg),
        **{column: fossil[module] / mass_kg for column, module in columns.items() if module in fossil},
        "biogenic_kgco2": stored / mass_kg,
        "source": f"EPD {declaration.uuid} ({declaration.name}): {how}; {working}. Else: {like.name}",
    }


def _with_production(by_module: ByModule) -> ByModule:
    parts = [by_module.get(module) for module in ("A1", "A2", "A3")]
    return by_module if None in parts else {"A1-A3": sum(filter(None, parts))} | by_module


def _without_uptake(
    net: ByModule, stored: float | None, like: Material, mass_kg: float, place: str
) -> tuple[ByModule, float, str]:
    """EN 15804+A1 takes the uptake off A1-A3, and gives it back in C3 or C4."""
    how = "GWP with its declared biogenic carbon taken apart"
    if stored is None:
        stored = (like.biogenic_kgco2_kg or 0) * mass_kg
        how = f"GWP with an assumed {like.biogenic_kgco2_kg or 0:g} kgCO2/kg of uptake taken apart"
    fossil, unreleased = net | {"A1-A3": net["A1-A3"] + stored}, stored
    if fossil["A1-A3"] < 0:
        raise InputError(
            f"{place} has a negative A1-A3, so it nets in more biogenic carbon than is known of it. "
            "Give as `like` a material that stores as much, or use the product's EN 15804+A2 declaration."
        )
    for module in ("C3", "C4"):
        if module in fossil:
            released = min(unreleased, max(0, fossil[module]))
            fossil[module], unreleased = fossil[module] - released, unreleased - released
    return fossil, stored, how if stored else "GWP"


def _kind_and_size(declaration: Declaration) -> tuple[str | None, float]:
    """Return the kind of the declared unit, and the declared amount in kg, m³, m², m or pieces."""
    unit = plain_unit(declaration.unit or "").rstrip(".")
    unit = _SPELLINGS.get(unit, unit)
    for kind, sizes in (SI_PER_UNIT | {"pieces": {"piece": 1}}).items():
        if unit in sizes:
            return kind, declaration.amount * sizes[unit]
    return None, declaration.amount


def _mass_kg(declaration: Declaration, unit_kg: float | None, place: str) -> tuple[float, str]:
    """Return the mass of the declared amount, and how it was found."""
    kind, size = _kind_and_size(declaration)
    declared = f"{declaration.amount:g} {declaration.unit or 'unit'}"
    if not size > 0:
        raise InputError(f"{place} is declared for {declared}, which is no amount. Fetch it again.")
    if kind is None and declaration.unit:
        raise InputError(
            f"{place} is declared for '{declaration.unit}', which is no unit of a material. "
            "Choose a product that is declared by mass, volume, area, length or the piece."
        )
    if unit_kg is not None:
        return declaration.amount * unit_kg, f"{declared} = {declaration.amount * unit_kg:g} kg, as given"
    if kind is None:
        raise InputError(
            f"{place} does not tell its declared unit, which stands in its flow's file. Give the whole zip, "
            "or the mass of one declared unit as --unit-kg."
        )
    layer_kg_m2 = (declaration.density_kg_m3 or 0) * (declaration.thickness_m or 0)
    masses_kg = {
        "mass": 1,
        "volume": declaration.density_kg_m3,
        "area": declaration.kg_m2 or layer_kg_m2,
        "length": declaration.kg_m,
    }
    mass_kg = size * (masses_kg.get(kind) or 0) or declaration.mass_kg or 0
    if not mass_kg > 0:
        lacking = "density" if kind == "volume" else "mass"
        raise InputError(
            f"{place} is declared for {declared}, and gives no {lacking}. "
            f"Give the kg of one {declaration.unit} as --unit-kg."
        )
    return mass_kg, f"{declared} = {mass_kg:g} kg"


def _density_kg_m3(declaration: Declaration, mass_kg: float) -> float | None:
    kind, size = _kind_and_size(declaration)
    if kind == "volume":
        return mass_kg / size
    if kind == "area" and declaration.thickness_m:
        return mass_kg / size / declaration.thickness_m
    return declaration.density_kg_m3
