"""The library format: `library.toml`, `archetypes.toml`, `constructions.toml`, `schedules.toml`."""

from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from urbancarbon.errors import nearest_hint
from urbancarbon.study.action_base import Names
from urbancarbon.study.calibration import Priors
from urbancarbon.study.embodied import Distance, EndOfLife, FactorSetName
from urbancarbon.study.parameters import (
    PARAMETER_NAMES,
    Curve,
    Efficiency,
    Envelope,
    Parameters,
    Share,
    Shgc,
    Span,
    StrictModel,
    Temperature,
    WindowU,
    checked_parameter,
)
from urbancarbon.study.refrigerants import RefrigerantName
from urbancarbon.vocabulary import Carrier, Element, Form, WorksKind

FORMAT = 1
# The engine finds no transfer functions for a layer that heat takes much longer than this to cross.
SLOWEST_LAYER_H = 400

Life = Annotated[int, Field(ge=1, le=1000)]
Mass = Annotated[float, Field(ge=0, le=20_000)]
Derivation = Literal[
    "concrete 30/40 MPa", "concrete 50 MPa", "high-performance concrete",
    "steel sections", "rebar",
    "sawn timber", "engineered timber",
]  # fmt: skip


class Material(StrictModel):
    """A row of `materials.csv`, with its factors for each kg. Where one is None, its category's is used."""

    name: str = Field(min_length=1)
    category: str = ""
    density_kg_m3: float = Field(gt=0, le=25_000)
    conductivity_w_mk: float = Field(gt=0, le=500)
    specific_heat_j_kgk: float = Field(ge=100, le=5000)
    life_years: Life
    a1a3_kgco2e_kg: float = Field(ge=0)
    a1a3_low_kgco2e_kg: float | None = Field(None, ge=0)
    a1a3_high_kgco2e_kg: float | None = Field(None, ge=0)
    biogenic_kgco2_kg: float | None = Field(None, ge=0, le=44 / 12)  # which is pure carbon
    c3_kgco2e_kg: float | None = Field(None, ge=0, le=10)
    c4_kgco2e_kg: float | None = Field(None, ge=0, le=10)
    d_kgco2e_kg: float | None = Field(None, ge=-60, le=60)
    energy_mj_kg: float | None = Field(None, ge=0, le=2000)
    waste_share: Share | None = None
    end_of_life: EndOfLife | None = None
    cement_share: Share = 0  # by mass; it takes CO2 up again
    derivation: Derivation | None = None
    source: str = ""

    @property
    def insulates(self) -> bool:
        """Whether it is insulation, whose thickness may be changed to meet a U-value."""
        return self.category.endswith("insulation")

    @model_validator(mode="after")
    def _range_holds_the_factor(self) -> "Material":
        low, high = self.a1a3_low_kgco2e_kg, self.a1a3_high_kgco2e_kg
        if (low is None) != (high is None):
            raise ValueError(
                "its range has one end. Give both a1a3_low_kgco2e and a1a3_high_kgco2e, or neither."
            )
        if low is not None and high is not None and not low <= self.a1a3_kgco2e_kg <= high:
            raise ValueError(
                "its range is impossible. Make a1a3_low_kgco2e ≤ a1a3_kgco2e ≤ a1a3_high_kgco2e."
            )
        return self


class LayerEntry(StrictModel):
    """A layer of a construction: with `thickness_m` it conducts heat, with `kg_m2` it only has mass."""

    material: str | None = None
    thickness_m: float | None = Field(None, gt=0, le=2)
    kg_m2: Mass | None = None
    air_gap_m2k_w: float | None = Field(None, gt=0, le=2)
    conductivity_w_mk: float | None = Field(None, gt=0)  # in place of the material's, where studs bridge it
    element: Element | None = None
    load_bearing: bool = False
    life_years: Life | None = None

    @model_validator(mode="after")
    def _one_kind(self) -> "LayerEntry":
        sizes = [size for size in (self.thickness_m, self.kg_m2, self.air_gap_m2k_w) if size is not None]
        if len(sizes) != 1 or (self.material is None) != (self.air_gap_m2k_w is not None):
            raise ValueError("a layer is a material with thickness_m or kg_m2, or an air_gap_m2k_w alone.")
        return self


class Construction(StrictModel):
    """The layers of a wall, a roof or a floor."""

    layers: tuple[LayerEntry, ...] = Field(min_length=1)  # outside to inside; a floor slab top to bottom
    solar_absorptance: Share = 0.7
    source: str = ""


class Glazing(StrictModel):
    """A kind of window: its U-value, its solar heat gain coefficient and its materials."""

    window_u: WindowU  # the whole window, with its frame
    shgc: Shgc
    kg_m2: dict[str, Mass] = Field(min_length=1)  # by material, for each m² of window
    source: str = ""


class StructuralMember(StrictModel):
    """One material of a frame or a foundation.

    Mass = footprint × kg_m2_footprint + facade × kg_m2_facade
    + floor area × (kg_m2_floor + storeys × kg_m2_floor_storey) + the weight that it carries × kg_kg_carried.
    """

    material: str
    from_storeys: float = Field(0, ge=0)  # a lower building does without it, as without piles
    kg_m2_facade: Mass = 0
    kg_m2_footprint: Mass = 0
    kg_m2_floor: Mass = 0
    kg_m2_floor_storey: Mass = 0
    kg_kg_carried: Share = 0  # of a foundation: for each kg of floors, roof deck, frame and live load


class Structure(StrictModel):
    """A structural system. Its masses hold at `span_m`, and scale by (span / span_m) ** an exponent."""

    material: Literal["concrete", "steel", "timber", "masonry", "composite"] | None = None  # for benchmarks
    span_m: Span = 6
    floor_span_exponent: float = Field(1, ge=0, le=3)
    frame_span_exponent: float = Field(0.5, ge=0, le=3)
    floor: str  # the construction between storeys
    roof_deck: str  # the construction under the archetype's roof
    frame: tuple[StructuralMember, ...] = ()
    foundation: tuple[StructuralMember, ...] = ()
    stairs: str | None = None  # constructions, for each m² of plan; a fit-out gives their areas
    balcony: str | None = None
    source: str = ""


class FitOut(StrictModel):
    """The rest of a building: what the energy model has no use for. Each text names a construction."""

    basement_wall: str | None = None
    basement_floor: str | None = None  # the floor over each basement, with its columns; parking decks too
    basement_height_m: float = Field(3, ge=1, le=10)
    doors: str | None = None
    coverings: str | None = None  # screeds, tiles and hung ceilings, for each m² of floor
    paint: str | None = None  # on all walls and ceilings
    drainage: str | None = None  # for each m² of roof
    mullions: str | None = None  # for each m² of window: what makes it a curtain wall
    door_m2_m2: Share = 0  # for each m² of floor
    stair_m2_m2: Share = 0  # these two for each m² of floor above the lowest
    balcony_m2_m2: Share = 0
    # Equipment, with its amount for each m² of floor. Plant is added by the building's fuels and peak loads.
    services: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    lift: str | None = None  # equipment, for buildings of `lift_from_storeys` and more
    lift_from_storeys: int = Field(4, ge=1)
    floor_m2_lift: float = Field(3500, gt=0)  # that each lift serves
    source: str = ""


# The keys of a fit-out that name the construction of the part of that name.
FITTED_PARTS = ("basement_wall", "basement_floor", "doors", "coverings", "paint", "drainage", "mullions")


class ConstructionsFile(StrictModel):
    """The contents of `constructions.toml`."""

    constructions: dict[str, Construction] = Field(default_factory=dict)
    glazings: dict[str, Glazing] = Field(default_factory=dict)
    structures: dict[str, Structure] = Field(default_factory=dict)
    fit_outs: dict[str, FitOut] = Field(default_factory=dict)


Day = Annotated[tuple[Share, ...], Field(min_length=24, max_length=24)]


class Week(StrictModel):
    """Hourly values from midnight. Saturday defaults to the weekday, and Sunday to Saturday."""

    weekday: Day
    saturday: Day | None = None
    sunday: Day | None = None


class Schedules(StrictModel):
    """How one kind of building is used through the week."""

    occupancy: Week
    lighting: Week
    equipment: Week
    hot_water: Week
    ventilation: Week
    comfort: Week  # 1 holds the set points, 0 their setbacks
    measured_days: bool = False  # whether a home's heat follows its place's measured day, for peaks
    source: str = ""


class SchedulesFile(StrictModel):
    """The contents of `schedules.toml`."""

    schedules: dict[str, Schedules] = Field(default_factory=dict)


class YearRange(StrictModel):
    """A range of years of construction, inclusive. Either end may be open."""

    min: int | None = None
    max: int | None = None

    def holds(self, year: int) -> bool:
        """Return whether the year lies in the range."""
        return (self.min is None or self.min <= year) and (self.max is None or year <= self.max)

    def nearest(self, year: int) -> int:
        """Return the year itself, or the end of the range that is nearest to it."""
        return min(max(year, self.min or year), self.max or max(year, self.min or year))


# The keys of an archetype that name something else of the library, each with the kind that it names.
NAMED_PARTS = {
    **dict.fromkeys(("wall", "party_wall", "roof", "floor", "partition"), "construction"),
    **{"glazing": "glazing", "structure": "structure", "schedules": "schedule", "fit_out": "fit_out"},
}


class Archetype(Parameters, Envelope):
    """A typical building of one use and age. A U-value here sets the thickness of its insulation."""

    use: str
    year_built: YearRange | None = None  # without it, only a column can choose this archetype
    climate_zones: tuple[str, ...] = ()  # none means all
    wall: str
    party_wall: str  # the whole wall; each neighbour counts half
    roof: str
    floor: str  # on the ground, from the soil up
    partition: str
    glazing: str
    structure: str
    # Where these three are left out, the site's place gives them; see `occupants`.
    schedules: str = ""
    heating_setpoint_c: Temperature = 20
    cooling_setpoint_c: Temperature = 26
    fit_out: str | None = None
    zones: dict[str, dict[str, Any]] = Field(default_factory=dict)  # the parameters that differ, by zone
    forms: dict[Form, dict[str, Any]] = Field(default_factory=dict)  # the keys that differ, by form
    source: str = ""

    @field_validator("zones")
    @classmethod
    def _zones_hold_parameters(cls, zones: dict[str, dict[str, Any]]) -> dict[str, dict[str, Any]]:
        for key in {key for parameters in zones.values() for key in parameters} - set(PARAMETER_NAMES):
            raise ValueError(f"unknown parameter '{key}'. {nearest_hint(key, PARAMETER_NAMES)}")
        return {
            zone: {key: checked_parameter(key, value) for key, value in parameters.items()}
            for zone, parameters in zones.items()
        }

    @field_validator("forms")
    @classmethod
    def _forms_hold_keys(cls, forms: dict[Form, dict[str, Any]]) -> dict[Form, dict[str, Any]]:
        known = (*PARAMETER_NAMES, *NAMED_PARTS)
        for key in {key for keys in forms.values() for key in keys} - set(known):
            raise ValueError(f"unknown key '{key}'. {nearest_hint(key, known)}")
        return {
            form: {
                key: str(value) if key in NAMED_PARTS else checked_parameter(key, value)
                for key, value in keys.items()
            }
            for form, keys in forms.items()
        }


class ArchetypesFile(StrictModel):
    """The contents of `archetypes.toml`. Each archetype is checked later, with what it `extends`."""

    archetypes: dict[str, dict[str, Any]] = Field(default_factory=dict)


Service = Literal["heating", "cooling", "hot_water"]


class Equipment(StrictModel):
    """Plant, a fitting, or a piece of a building's services. Carbon and mass are for each `unit`."""

    unit: Literal["kW", "kWh", "m2 floor", "m2 window", "m2 envelope", "piece", "m"]
    kgco2e: float = Field(ge=0)
    kg: float = Field(gt=0)
    life_years: Life
    element: Element = "services"
    serves: tuple[Service, ...] = ()
    fuel: Carrier | None = None
    efficiency: Efficiency | None = None
    curve: Curve = "constant"
    is_hybrid: bool = False  # a small heat pump, beside which the boiler stays
    refrigerant: RefrigerantName | None = None  # the library's, if left out
    source: str = ""

    @model_validator(mode="after")
    def _plant_is_whole(self) -> "Equipment":
        if bool(self.serves) != (self.unit == "kW") or (self.serves and not (self.fuel and self.efficiency)):
            raise ValueError(
                'plant needs unit = "kW", serves, fuel and efficiency, and nothing else has them.'
            )
        return self


class EquipmentFile(StrictModel):
    """The contents of `equipment.toml`."""

    equipment: dict[str, Equipment] = Field(default_factory=dict)


class CarrierFactor(StrictModel):
    """A library's own emission factor for one energy carrier."""

    kgco2e_kwh: float = Field(ge=0, le=3)
    # If given, the factor is this times that of the site's grid. The one above serves where that is unknown.
    grid_kwh_kwh: float | None = Field(None, gt=0, le=3)
    by_place: bool = False  # for district heat: whether the site's country has its own, where one is shipped
    source: str = ""


class PvSystem(StrictModel):
    """A library's rooftop PV: its yield, its embodied carbon and its service lives."""

    efficiency: float = Field(gt=0, le=0.5)
    coverage: Share  # panel area for each m² of usable roof
    tilt_deg: float = Field(ge=0, le=90)
    losses: Share  # soiling, wiring and mismatch; heat, reflection and the inverter are modelled
    ageing_per_year: float = Field(0.005, ge=0, le=0.05)  # assumed: the share of its yield that a panel loses
    panel_kgco2e_m2: float = Field(ge=0)
    panel_life_years: Life
    inverter_kgco2e_kw: float = Field(ge=0)
    inverter_life_years: Life
    panel_kg_m2: float = Field(12, gt=0)  # the masses are for transport and disposal
    inverter_kg_kw: float = Field(5, gt=0)
    source: str = ""


class Transport(StrictModel):
    """The emission factor of each mode of freight, and the trip that waste makes."""

    kgco2e_tkm: dict[str, Annotated[float, Field(ge=0, le=5)]] = Field(min_length=1)  # by mode
    disposal_km: Distance
    disposal_mode: str
    source: str = ""


class MaterialCategory(StrictModel):
    """How the materials of a category come to site, and where they go."""

    transport_km: dict[str, Distance]  # by mode
    waste_share: Share  # delivered over and above what is installed
    formwork_kgco2e_kg: float = Field(0, ge=0, le=1)
    end_of_life: EndOfLife
    treatment_kgco2e_kg: dict[Literal["landfill", "burnt", "crushed"], Annotated[float, Field(ge=0, le=10)]]
    source: str = ""


class Refrigerant(StrictModel):
    """The refrigerant in heat pumps and chillers: its charge, its leaks and its warming potential."""

    kg_kw: float = Field(ge=0, le=5)  # for each kW of peak load
    leak_share: Share  # of that, each year
    gwp: float = Field(ge=0, le=15_000)
    new: RefrigerantName | None = None  # in the plant that a study installs, if another
    source: str = ""


class Upkeep(StrictModel):
    """Modules B2 and B3, in kgCO2e for each m² of floor, a year."""

    maintenance_kgco2e_m2: float = Field(ge=0, le=50)
    repair_kgco2e_m2: float = Field(ge=0, le=50)
    source: str = ""


class RetrofitWorks(StrictModel):
    """The materials of works, besides insulation, windows and plant. A key left out is as in `us`."""

    # By kind of works, the construction whose layers are added to each m².
    ancillaries: dict[WorksKind, str] = Field(default_factory=dict)
    # By plant and service: the equipment that comes with it, and its amount for each m² of floor.
    with_plant: dict[str, dict[Service, dict[str, Annotated[float, Field(ge=0)]]]] = Field(
        default_factory=dict
    )
    # The equipment that lowers a heat pump's flow temperature, with a whole set's amount for each m².
    emitters: dict[str, Annotated[float, Field(ge=0)]] = Field(default_factory=dict)
    for_each_flat: str | None = None  # the equipment that joins a flat to new shared plant
    # By parameter: the equipment that a new building takes to do better than its archetype.
    in_new_buildings: dict[Literal["infiltration_ach", "lighting_w_m2"], str] = Field(default_factory=dict)
    least_air_ach: float = Field(0, ge=0, le=2)  # a home that is sealed below it gets `ventilation`
    ventilation: str | None = None  # equipment
    source: str = ""


class LibraryFile(StrictModel):
    """The contents of `library.toml`."""

    format: Literal[1]
    place: str | None = None  # whose buildings it describes
    extends: Names = ()  # libraries that are searched after this one
    inherit_archetypes: bool = True  # if not, theirs serve only as what this one's extend
    # Folders within this one, each with places (longitude, latitude) by which a site chooses among them.
    countries: dict[str, tuple[tuple[float, float], ...]] = Field(default_factory=dict)
    serves: dict[str, str] = Field(default_factory=dict)  # by folder, other countries' codes that take it
    is_coarse: bool | None = None  # its intervals are then wider
    description: str = ""
    caution: str | None = None  # what every report that uses this library should say of it
    climate_zone: str | None = None  # where the study names none and has no weather
    default_use: str | None = None  # for a building whose use has no archetype here
    insulation: str | None = None  # the material that a U-value is met with, where none is named
    carbon: dict[Carrier, CarrierFactor] = Field(default_factory=dict)
    pv: PvSystem | None = None
    transport: Transport | None = None
    categories: dict[str, MaterialCategory] = Field(default_factory=dict)
    refrigerant: Refrigerant | None = None
    upkeep: Upkeep | None = None
    spread_renewals: bool = True  # whether old buildings' parts are of unknown age; see `Building`
    retrofit: RetrofitWorks = Field(default_factory=lambda: RetrofitWorks.model_validate({}))
    # If given, the shipped materials take the factors of the site's place; and these, where it has none.
    factors: FactorSetName | None = None
    priors: Priors = Field(default_factory=dict)
    calibrated: bool = False  # whether the folder has a calibration.toml


class PriorsFile(StrictModel):
    """The contents of `priors.toml`: the default priors for calibration."""

    priors: Priors
