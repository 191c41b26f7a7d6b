"""What befalls each kg of a material after it is made: transport, waste, and the end of its life."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from urbancarbon.accounting.carbon.biogenic import timber_kgco2
from urbancarbon.building.quantities import equipment_names
from urbancarbon.errors import InputError
from urbancarbon.library.heat_networks import catalogue
from urbancarbon.library.load import Library, look_up
from urbancarbon.library.schema import Material, MaterialCategory, Transport
from urbancarbon.library.site_works import site_catalogue
from urbancarbon.study.embodied import Embodied, EndOfLife

Setting = TypeVar("Setting")
FALLBACK_CATEGORY = "other"


class Handling(NamedTuple):
    """A material's transport, site waste and disposal. Factors are kgCO2e for each kg, or each tonne-km."""

    distance_km: float
    transport_kgco2e_tkm: float  # the modes' mean, by distance
    waste_share: float
    formwork_kgco2e_kg: float
    haul_km: float
    haul_kgco2e_tkm: float
    processing_kgco2e_kg: float  # C3
    landfill_kgco2e_kg: float  # C4
    end_of_life: EndOfLife
    recovery_kgco2e_kg: float | None  # D, apart from reuse

    @property
    def transport_kgco2e_kg(self) -> float:
        """The emissions of bringing one kg to the site (A4)."""
        return self.distance_km * self.transport_kgco2e_tkm / 1000

    @property
    def disposal_kgco2e_kg(self) -> float:
        """The emissions of hauling away, processing and landfilling one kg (C2 to C4)."""
        return (
            self.haul_km * self.haul_kgco2e_tkm / 1000 + self.processing_kgco2e_kg + self.landfill_kgco2e_kg
        )


@dataclass(frozen=True)
class MaterialLifeCycle:
    """What is known of a material beyond its production: handling, stored carbon, cement and energy."""

    handling: Handling | None  # None where the library has only A1-A3
    biogenic_kgco2_kg: float = 0
    cement_share: float = 0
    energy_mj_kg: float | None = None


def life_cycles(library: Library, options: Embodied, source: str) -> dict[str, MaterialLifeCycle]:
    """The life cycle of each of a library's materials and pieces of equipment, by name."""
    equipment = {
        name: Material.model_construct(name=name, category="equipment") for name in equipment_names(library)
    }
    settings = library.settings
    for name, item in (catalogue().materials | catalogue().plant | site_catalogue().materials).items():
        category = item.category if item.category in settings.categories else "equipment"
        equipment[name] = Material.model_construct(name=name, category=category)
    materials = equipment | library.materials
    for key in ("end_of_life", "transport_km"):
        place = f"{source}: [embodied.{key}]"
        for name in getattr(options, key):
            if not settings.categories:
                raise InputError(
                    f"{place}: library '{library.name}' has no transport or end of life. List one that has "
                    f'after it, as in library = ["{library.folders[0].name}", "us"].'
                )
            look_up({**materials, **settings.categories}, name, "material or category", place)
    if settings.categories and settings.transport is None:
        raise InputError(
            f"Library '{library.name}' has categories but no [transport]. Add it to library.toml."
        )
    return {
        name: MaterialLifeCycle(
            handling=_handling(material, library, settings.transport, options, source)
            if settings.transport
            else None,
            biogenic_kgco2_kg=_biogenic_kgco2_kg(material),
            cement_share=material.cement_share,
            energy_mj_kg=material.energy_mj_kg,
        )
        for name, material in materials.items()
    }


def _biogenic_kgco2_kg(material: Material) -> float:
    if material.biogenic_kgco2_kg is None and material.category == "timber":
        return timber_kgco2(1)
    return material.biogenic_kgco2_kg or 0


def _handling(
    material: Material, library: Library, transport: Transport, options: Embodied, source: str
) -> Handling:
    place, name = f"{source}: material '{material.name}'", material.category or FALLBACK_CATEGORY
    category = look_up(library.settings.categories, name, "category", place)

    def chosen(table: Mapping[str, Setting]) -> Setting | None:
        return table.get(material.name, table.get(name))

    distances_km = category.transport_km if (given_km := chosen(options.transport_km)) is None else given_km
    kgco2e_t = sum(
        km * look_up(transport.kgco2e_tkm, mode, "mode", place) for mode, km in distances_km.items()
    )
    usual = material.end_of_life or category.end_of_life
    shares = chosen(options.end_of_life) or usual
    # A material's own C3 and C4 are those of its usual end, so they hold only for that.
    declared_c3, declared_c4 = (
        (material.c3_kgco2e_kg, material.c4_kgco2e_kg) if shares == usual else (None, None)
    )
    recovery = material.d_kgco2e_kg
    if recovery is not None and shares != usual:
        recovery = _recovery_kgco2e_kg(recovery, usual, shares)
    return Handling(
        distance_km=sum(distances_km.values()),
        transport_kgco2e_tkm=kgco2e_t / (sum(distances_km.values()) or 1),
        waste_share=category.waste_share if material.waste_share is None else material.waste_share,
        formwork_kgco2e_kg=category.formwork_kgco2e_kg,
        haul_km=transport.disposal_km,
        haul_kgco2e_tkm=look_up(transport.kgco2e_tkm, transport.disposal_mode, "mode", place),
        processing_kgco2e_kg=_treatment_kgco2e_kg(("burnt", "crushed"), shares, category, place)
        if declared_c3 is None
        else declared_c3,
        landfill_kgco2e_kg=_treatment_kgco2e_kg(("landfill",), shares, category, place)
        if declared_c4 is None
        else declared_c4,
        end_of_life=shares,
        recovery_kgco2e_kg=recovery,
    )


def _recovery_kgco2e_kg(usual_kgco2e_kg: float, usual: EndOfLife, shares: EndOfLife) -> float:
    """A declared benefit is that of the usual way of recovery, and follows that way's share."""
    route = "burnt" if usual.burnt > usual.crushed else "crushed"
    return usual_kgco2e_kg * getattr(shares, route) / (getattr(usual, route) or 1)


def _treatment_kgco2e_kg(
    routes: tuple[str, ...], shares: EndOfLife, category: MaterialCategory, place: str
) -> float:
    factors = {str(route): factor for route, factor in category.treatment_kgco2e_kg.items()}
    used = {route: share for route, share in shares if route in routes and share}
    for route in used.keys() - factors.keys():
        raise InputError(
            f"{place}: its category has no factor for being {route}. Set that share to 0, or add the factor "
            "to the category in library.toml."
        )
    return sum(share * factors[route] for route, share in used.items())
