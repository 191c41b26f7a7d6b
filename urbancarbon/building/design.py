"""What a building is made of and how it is used, at one time. Both energy and carbon read this."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, wraps
from typing import Any, Literal, NamedTuple, TypeVar, cast

from urbancarbon.errors import InputError
from urbancarbon.library.schema import FitOut, Material, Schedules
from urbancarbon.site.massing import Massing
from urbancarbon.study.parameters import Parameters
from urbancarbon.vocabulary import Aspect, Carrier, Condition, Element, EndUse, Form, WorksKind

Part = Literal[
    "wall", "party_wall", "window", "roof", "roof_deck", "floor", "slab", "partition", "frame", "foundation",
    # Only a design with a fit-out has the rest.
    "basement_wall", "basement_floor", "parking", "stairs", "balcony", "doors", "coverings", "paint",
    "drainage", "mullions",
]  # fmt: skip
Skin = Literal["wall", "roof", "floor"]

# Surface resistances of ISO 6946, inside plus outside; a floor on the ground has no outside film.
FILMS_M2K_W: dict[Skin, float] = {"wall": 0.17, "roof": 0.14, "floor": 0.17}
SKIN_OF = {f"{part}_u": part for part in FILMS_M2K_W}  # by the name of its U-value
FILMS_OF = {name: FILMS_M2K_W[part] for name, part in SKIN_OF.items()}
SKIN_ELEMENTS: dict[Skin, Element] = {"wall": "facade", "roof": "roof", "floor": "substructure"}
# The values in which the variants of each aspect differ. A plant's begin with its fuel and its efficiency.
KEYS: dict[Aspect, tuple[str, ...]] = {
    "heating": ("heating_fuel", "heating_efficiency", "heating_curve", "flow_temperature_c"),
    "cooling": ("cooling_fuel", "cooling_cop", "cooling_curve", "cooled_share"),
    "hot_water": ("hot_water_fuel", "hot_water_efficiency", "hot_water_curve"),
    "cooking": ("cooking_fuel", "cooking_efficiency"),
    **{part: (f"{part}_u", f"{part}_absorptance", f"{part}_u_before_works") for part in FILMS_M2K_W},
    "window": ("window_u", "shgc"),
    "air": ("infiltration_ach",),
}
FUELLED: tuple[Aspect, ...] = ("heating", "cooling", "hot_water", "cooking")
_ASPECT_OF = {key: aspect for aspect, keys in KEYS.items() for key in keys}
_AVERAGED = {"window_u", "shgc", "infiltration_ach", "cooled_share", *(KEYS[part][1] for part in FILMS_M2K_W)}
_EFFICIENCIES = {KEYS[aspect][1] for aspect in FUELLED}
_BLANK = Parameters.model_construct(**dict.fromkeys(Parameters.model_fields))
Reader = TypeVar("Reader", bound=Callable[..., Any])


@dataclass(frozen=True, slots=True)
class Layer:
    """A square metre of one material in a construction, or an air gap, which has no material."""

    material: Material | None = field(hash=False)  # which is slow to hash
    kg_m2: float
    thickness_m: float
    resistance_m2k_w: float
    element: Element
    load_bearing: bool
    life_years: int
    installed_year: int | None = None  # None for what the building was built with
    sloped: bool = False  # it follows the pitch of the roof, and so is larger than the plan
    calibration_step: float | None = None  # which `resistance_m2k_w` includes; see `u_values`
    counted: bool = True  # if not, it conducts heat, and a take-off gives its mass
    by_floor_area: bool = False  # `kg_m2` is for each m² of floor, as a take-off's are
    works: WorksKind | None = None  # the works on a standing building that put it in
    is_ancillary: bool = False  # such as their fixings and scaffolds; the price of the works includes it

    @classmethod
    def solid(cls, material: Material, thickness_m: float, element: Element, year: int | None) -> "Layer":
        """Return a layer of a material at some thickness, put in during `year`. It bears no load."""
        kg_m2, resistance = thickness_m * material.density_kg_m3, thickness_m / material.conductivity_w_mk
        return cls(material, kg_m2, thickness_m, resistance, element, False, material.life_years, year)

    @classmethod
    def mass_only(cls, material: Material, kg_m2: float, element: Element, load_bearing: bool) -> "Layer":
        """Return a layer whose carbon is counted, but which has no thickness and conducts no heat."""
        return cls(material, kg_m2, 0, 0, element, load_bearing, material.life_years)

    @property
    def insulates(self) -> bool:
        """Whether it is a layer of insulation."""
        return self.material is not None and self.material.insulates and self.thickness_m > 0

    def scaled(self, factor: float) -> "Layer":
        """Return the layer with its thickness, and so its mass and resistance, times `factor`."""
        return replace(
            self,
            kg_m2=self.kg_m2 * factor,
            thickness_m=self.thickness_m * factor,
            resistance_m2k_w=self.resistance_m2k_w * factor,
        )


Layers = tuple[Layer, ...]  # from outside to inside


@lru_cache(maxsize=2**14)
def shared(layers: Layers) -> Layers:
    """Return one tuple for all equal sets of layers, so that their quantities are worked out once."""
    return layers


@dataclass(frozen=True, slots=True)
class PvArray:
    """The PV panels that one action puts on a roof."""

    coverage: float  # panel area for each m² of usable roof
    efficiency: float
    tilt_deg: float
    azimuth_deg: float | None
    installed_year: int | None
    ridge_deg: float | None = None  # the bearing of a pitched roof's ridge, where the panels lie on it


@dataclass(frozen=True)
class Fitting:
    """A piece of the library's equipment. A building has one for each role."""

    role: str  # the service that it gives, or the parameter that it sets
    name: str
    installed_year: int | None
    refrigerant: str | None = None  # where its action names one
    backup: "Backup | None" = None  # of a hybrid heat pump
    is_shared: bool = False  # whether it is one plant for all the flats
    joins_flats: bool = False  # whether each flat had plant of its own before, and must be connected
    water: "HeatingWater | None" = (
        None  # of a heat pump or a substation for the rooms, which an action put in
    )
    emitters: tuple[tuple[int | None, float], ...] = ()  # the year of each purchase, and its share of a set


class HeatingWater(NamedTuple):
    """A heat pump's flow temperature, and whether that and its efficiency follow the building's load."""

    flow_c: float
    is_given: bool  # whether the action asked for that flow; if not, it falls as far as the emitters allow
    is_rated: bool  # whether its efficiency follows from the flow, as the action gave none
    has_emitters: bool  # whether there were any before it


@dataclass(frozen=True)
class Backup:
    """The old boiler beside a hybrid heat pump, which heats alone while it is colder than `below_c`."""

    fuel: Carrier
    efficiency: float
    below_c: float
    boiler: Fitting | None  # None where the building's services are one lump
    load_share: float = 1  # the load at `below_c` over the design load


@dataclass(frozen=True)
class Battery:
    """The store for a building's PV."""

    capacity_kwh: float
    power_kw: float
    round_trip_efficiency: float
    installed_year: int | None


@dataclass(frozen=True)
class AddedStoreys:
    """The storeys of an extension, which are all of a building's shape from `base_m` up."""

    design: "Design"
    base_m: float
    year: int
    dwellings: float


@dataclass(frozen=True)
class Variant:
    """One kind of wall, roof, floor, window, leak or plant, with its share of a building."""

    name: str  # as the survey has it; works leave it unchanged
    share: float
    values: Mapping[str, Any]  # by the aspect's `KEYS`; an opaque part's U-value comes from its layers
    layers: Layers = ()
    fitting: Fitting | None = None


class Mix(tuple[Variant, ...]):
    """The variants of one aspect of a building, the commonest first. An aspect that is known has one."""

    @cached_property
    def load_shares(self) -> list[float]:
        """Each variant's share of the load. It differs from that of the building only in partial cooling."""
        loads = [variant.share * variant.values.get("cooled_share", 1) for variant in self]
        return [load / sum(loads) for load in loads] if any(loads) else [variant.share for variant in self]

    @cached_property
    def means(self) -> dict[str, Any]:
        """The commonest variant's values, with a mean for each number that decides the energy."""
        means = dict(self[0].values)
        for key in means:
            values = [variant.values[key] for variant in self]
            if key in _AVERAGED and len(set(values)) > 1:
                means[key] = round(sum(variant.share * variant.values[key] for variant in self), 9)
            elif key in _EFFICIENCIES and len(set(values)) > 1:
                bought = sum(share / value for share, value in zip(self.load_shares, values, strict=True))
                means[key] = round(1 / bought, 9)
        return means


@dataclass(frozen=True)
class Specification:
    """The values, layers and equipment of a design, each held once. Buildings that are alike share one."""

    aspects: Mapping[Aspect, Mix]  # all of them
    # The rest: what belongs to no aspect.
    values: Mapping[str, Any]
    parts: Mapping[Part, Layers]
    fittings: tuple[Fitting, ...] = ()

    @classmethod
    def of(cls, values: Mapping[str, Any], layers: Mapping[Part, Layers]) -> "Specification":
        """Return the specification of a building of which every aspect is known."""
        parts, aspects = {part: shared(its_layers) for part, its_layers in layers.items()}, {}
        for aspect, keys in KEYS.items():
            its_values = {key: values[key] for key in keys if key not in SKIN_OF}
            aspects[aspect] = Mix([Variant("", 1.0, its_values, parts.pop(cast(Part, aspect), ()))])
        return cls(aspects, {key: value for key, value in values.items() if key not in _ASPECT_OF}, parts)

    def value(self, name: str) -> Any:
        """Return a value by its name, as the mean if it belongs to a mix."""
        return self.aspects[_ASPECT_OF[name]].means[name] if name in _ASPECT_OF else self.values[name]

    @cached_property
    def parameters(self) -> Parameters:
        """The plain numbers, with the means of the mixes."""
        values = dict(self.values)
        for aspect in (*FUELLED, "air"):
            values |= self.aspects[aspect].means
        return _BLANK.model_copy(update=values)

    @cached_property
    def layers(self) -> dict[Part, Layers]:
        """The layers of each part, or of its commonest variant."""
        envelope: tuple[Any, ...] = (*FILMS_M2K_W, "window")
        return {part: self.aspects[part][0].layers for part in envelope} | dict(self.parts)

    @cached_property
    def worked_out(self) -> dict[Any, Any]:
        """The results of the functions that are marked `once_per_specification`."""
        return {}

    @cached_property
    def _hash(self) -> int:
        glazing = self.value("window_u"), self.value("shgc")
        return hash((*vars(self.parameters).values(), *glazing, *self.layers.values()))

    def __hash__(self) -> int:
        return self._hash


def once_per_specification(function: Reader) -> Reader:
    """Remember a function of a design and other hashable values. It may read only the specification."""

    @wraps(function)
    def remembered(design: "Design", *others: Any) -> Any:
        known, key = design.specification.worked_out, (function.__qualname__, others)
        if key not in known:
            known[key] = function(design, *others)
        return known[key]

    return cast(Reader, remembered)


@dataclass(frozen=True)
class CalibrationRecord:
    """The changes that a calibration made to a design."""

    values: Mapping[str, float]  # of the inputs that it moved; one that differs now has been replaced
    offsets: Mapping[EndUse, float]  # factors on the energy
    metered: frozenset[EndUse]  # those whose offset is the building's own


@dataclass(frozen=True, slots=True)
class Design:
    """A building's constructions, plant and use.

    Of an aspect that is a mix, it gives the means of the numbers, and the commonest layers and fuel.
    """

    archetype: str
    specification: Specification
    # The layers of the frame and the foundation, by floor area. They follow the building's own shape.
    skeleton: Mapping[Part, Layers] = field(hash=False)
    schedules: Schedules = field(hash=False)
    structure: str
    fit_out: FitOut | None = field(default=None, hash=False)
    pv: tuple[PvArray, ...] = ()
    ground: "Design | None" = None  # of the ground floor, where that has an archetype of its own
    calibrated: CalibrationRecord | None = field(default=None, hash=False)
    form: Form | None = None  # where its archetype tells forms apart
    condition: Condition = "as built"
    dwelling_m2: float | None = None  # where its loads and habits follow the size of its homes
    battery: Battery | None = None
    added: AddedStoreys | None = None
    converted_year: int | None = None  # in which a change of use gave it all its services
    use: str = ""  # its archetype's
    country: str = ""  # whose habits its occupants have
    network: str = ""  # the study's own heat network, from which it gets any district heat

    @property
    def parameters(self) -> Parameters:
        """The plain numbers, with the means of the mixes."""
        return self.specification.parameters

    @property
    def layers(self) -> Mapping[Part, Layers]:
        """The layers of each part, or of its commonest variant."""
        return {**self.specification.layers, **self.skeleton}

    @property
    @once_per_specification
    def mixes(self) -> Mapping[Aspect, Mix]:
        """The aspects that have several variants."""
        return {aspect: mix for aspect, mix in self.specification.aspects.items() if len(mix) > 1}

    @property
    def fittings(self) -> list[Fitting]:
        """The equipment that actions have put into the whole building, and not into a share of it."""
        return [fitting for variant, _, fitting in self.all_fittings() if not variant]

    @property
    def window_u(self) -> float:
        """The windows' U-value in W/(m² K)."""
        return self.specification.value("window_u")

    @property
    def shgc(self) -> float:
        """The windows' solar heat gain coefficient."""
        return self.specification.value("shgc")

    @property
    def solar_absorptance(self) -> dict[Skin, float]:
        """The share of the sun that the outside of each opaque part absorbs."""
        return {part: self.specification.value(KEYS[part][1]) for part in FILMS_M2K_W}

    @property
    def slope_m2_m2(self) -> float:
        """The roof's area for each m² of its plan."""
        return 1 / math.cos(math.radians(self.parameters.roof_pitch_deg))

    def parameter(self, name: str) -> Any:
        """Return the value of any parameter by its name in a study, U-values and glazing included."""
        return self.u_value(SKIN_OF[name]) if name in SKIN_OF else self.specification.value(name)

    def variants(self, aspect: Aspect) -> Mix:
        """Return the variants of an aspect. One that is known has a single variant, with no name."""
        return self.specification.aspects[aspect]

    def layer_sets(self, part: Part) -> list[tuple[str, float, Layers]]:
        """Return the name, the share and the layers of each variant of a part."""
        if variants := self.specification.aspects.get(cast(Aspect, part)):
            return [(variant.name, variant.share, variant.layers) for variant in variants]
        return [("", 1, (self.skeleton if part in self.skeleton else self.specification.parts)[part])]

    @once_per_specification
    def all_fittings(self) -> Sequence[tuple[str, float, Fitting]]:
        """Return all the equipment that actions have put in, each with its variant's name and share."""
        return [("", 1.0, fitting) for fitting in self.specification.fittings] + [
            (variant.name, variant.share, variant.fitting)
            for variants in self.specification.aspects.values()
            for variant in variants
            if variant.fitting
        ]

    def offset(self, end_use: EndUse) -> float:
        """Return the calibration's factor on an end use's energy; 1 where there is none."""
        return self.calibrated.offsets[end_use] if self.calibrated else 1

    def skin(self, part: Skin) -> Layers:
        """Return all the layers of a part that heat crosses, from outside to inside."""
        return self.variants(part)[0].layers + self._deck(part)

    @once_per_specification
    def u_value(self, part: Skin) -> float:
        """Return the U-value of an opaque part in W/(m² K), with surface films and no thermal bridges."""
        return sum(variant.share * self.u_of_layers(part, variant.layers) for variant in self.variants(part))

    def u_of_layers(self, part: Skin, layers: Layers) -> float:
        """Return the U-value that a part would have with these layers."""
        return 1 / (FILMS_M2K_W[part] + sum(layer.resistance_m2k_w for layer in layers + self._deck(part)))

    def panel_area_m2(self, array: PvArray, massing: Massing) -> float:
        """Return the area of an array's panels on a building of this shape."""
        return massing.roof_area_m2 * self.slope_m2_m2 * self.parameters.usable_roof * array.coverage

    def check_set_points(self, place: str) -> None:
        """Refuse a heating set point above the cooling one. `place` starts the error."""
        heating_c, cooling_c = self.parameter("heating_setpoint_c"), self.parameter("cooling_setpoint_c")
        if heating_c > cooling_c:
            raise InputError(
                f"{place}: heating_setpoint_c {heating_c:g} is above cooling_setpoint_c {cooling_c:g}. "
                "Lower the one or raise the other."
            )

    def with_each_section(self, change: Callable[["Design"], "Design"]) -> "Design":
        """Return the design changed, with the designs of its ground floor and its added storeys."""
        if not (self.ground or self.added):
            return change(self)
        ground = self.ground and change(self.ground)
        added = self.added and replace(self.added, design=change(self.added.design))
        return replace(change(replace(self, ground=None, added=None)), ground=ground, added=added)

    def with_mix(self, aspect: Aspect, variants: Sequence[Variant]) -> "Design":
        """Return the design with one aspect as these variants, of which the first is the commonest."""
        mix = Mix(variants if len(variants) > 1 else [replace(variants[0], name="", share=1.0)])
        return self._specified(aspects={**self.specification.aspects, aspect: mix})

    def with_parameters(self, **changed: Any) -> "Design":
        """Return the design with some values changed, in every variant too."""
        aspects, values = dict(self.specification.aspects), self.specification.values
        for aspect in {_ASPECT_OF[key] for key in changed if key in _ASPECT_OF}:
            its = {key: changed.pop(key) for key in KEYS[aspect] if key in changed}
            aspects[aspect] = Mix(replace(each, values={**each.values, **its}) for each in aspects[aspect])
        return self._specified(aspects=aspects, values={**values, **changed} if changed else values)

    def with_fitting(self, fitting: Fitting) -> "Design":
        """Return the design with a piece of equipment in place of any other in its role."""
        if (aspect := _ASPECT_OF.get(fitting.role, cast(Aspect, fitting.role))) in KEYS:
            return self.with_mix(aspect, [replace(each, fitting=fitting) for each in self.variants(aspect)])
        others = (other for other in self.specification.fittings if other.role != fitting.role)
        return self._specified(fittings=(*others, fitting))

    def with_layers(self, changed: Mapping[Part, Layers]) -> "Design":
        """Return the design with the layers of some parts replaced, in every variant too."""
        design = self
        for part, layers in zip(changed, map(shared, changed.values()), strict=True):
            if (aspect := cast(Aspect, part)) in KEYS:
                variants = [replace(each, layers=layers) for each in self.variants(aspect)]
                design = design.with_mix(aspect, variants)
            elif part in self.skeleton:
                design = replace(design, skeleton={**design.skeleton, part: layers})
            else:
                design = design._specified(parts={**design.specification.parts, part: layers})
        return design

    def with_each_part(self, change: Callable[[Part, Layers], Layers]) -> "Design":
        """Return the design with the layers of every part, and of every variant of one, changed."""
        design = self
        for part, layers in self.layers.items():
            if variants := self.mixes.get(aspect := cast(Aspect, part)):
                changed = [replace(each, layers=shared(change(part, each.layers))) for each in variants]
                design = design.with_mix(aspect, changed)
            elif (new := change(part, layers)) != layers:
                design = design.with_layers({part: new})
        return design

    def _specified(self, **changed: Any) -> "Design":
        """Return the design with parts of its specification replaced; the same object if they are equal."""
        new = replace(self.specification, **changed)
        return self if new == self.specification else replace(self, specification=new)

    def _deck(self, part: Skin) -> Layers:
        return self.specification.parts["roof_deck"] if part == "roof" else ()
