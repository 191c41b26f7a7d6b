"""Reduce a design to its physics."""

from collections.abc import Iterable, Sequence

from urbancarbon.building.design import FILMS_M2K_W, Design, Layer, Part, Skin
from urbancarbon.building.habits import heat_loss_w_m2k, heating_habit, u_in_use, unheated_share
from urbancarbon.energyplus import schedules
from urbancarbon.energyplus.physics import TERRAINS, OpaqueConstruction, Physics, ThermalLayer
from urbancarbon.errors import InputError
from urbancarbon.library.schema import SLOWEST_LAYER_H
from urbancarbon.site.massing import Massing

# A sheet of metal conducts so well that the engine's transfer functions break down; it holds little heat.
NEGLIGIBLE_RESISTANCE_M2K_W = 0.001
LEAST_RESISTANCE_SHARE = 0.1  # surface films set a limit to the U of any construction
THICKEST_INSULATION_M = 1.5  # more is a slip of units
HIGHEST_WINDOW_U = 7  # the engine's limit
# The parameters that the engine takes as they are.
_UNCHANGED = (
    *("window_ratio", "shading", "partition_m2_m2", "infiltration_ach", "open_windows_ach", "airing_ach"),
    *("ventilation_l_s_m2", "heat_recovery", "economizer"),
    *("occupants_m2", "lighting_w_m2", "equipment_w_m2", "equipment_lost_share"),
)


def physics_of(massing: Massing, design: Design) -> Physics:
    """Reduce a design to what the engine needs: thermal layers, gains and schedules, as they are in use."""
    parameters, weeks = design.parameters, design.schedules
    follows_loss = parameters.unheated_share or parameters.leaky_setback_k
    loss_w_m2k = heat_loss_w_m2k(design, massing) if follows_loss else 0
    habit = heating_habit(vars(parameters), unheated_share(design), loss_w_m2k)
    setback_k = round(habit.setback_k, 2) if follows_loss else habit.setback_k
    constructions = {
        name: OpaqueConstruction(_thermal_layers(layers, f"The {name} of '{design.archetype}'"))
        for name, layers in _constructions(design).items()
    }

    def skin(part: Skin) -> OpaqueConstruction:
        """A mix's mean, what use adds and a warm loft's larger area each scale every layer's resistance."""
        plain = constructions[part]
        if part != "floor":
            plain = plain._replace(solar_absorptance=design.solar_absorptance[part])
        larger = design.slope_m2_m2 if part == "roof" and parameters.loft == "warm" else 1
        u = u_in_use(design, part) * larger
        if u == design.u_of_layers(part, design.layers[part]):
            return plain
        wanted_m2k_w = 1 / u - FILMS_M2K_W[part]
        factor = max(wanted_m2k_w / plain.resistance_m2k_w, LEAST_RESISTANCE_SHARE)
        if factor > 1 + 1e-9:
            # Less conductive masonry would hold its heat too long, so the added resistance is a layer.
            outer, *inner = plain.layers
            added_m2k_w = wanted_m2k_w - plain.resistance_m2k_w + NEGLIGIBLE_RESISTANCE_M2K_W
            added = ThermalLayer(round(added_m2k_w, 7))
            return plain._replace(layers=(outer, added, *inner) if inner else (added, outer))
        layers = (
            each._replace(resistance_m2k_w=round(each.resistance_m2k_w * factor, 7)) for each in plain.layers
        )
        return plain._replace(layers=tuple(layers))

    return Physics(
        wall=skin("wall"),
        roof=skin("roof"),
        floor=skin("floor"),
        party_wall=constructions["party wall"],
        slab=constructions["slab"],
        partition=constructions["partition"],
        window_u=min(design.window_u + parameters.thermal_bridge_w_m2k, HIGHEST_WINDOW_U),
        shgc=design.shgc * (1 - parameters.curtains_share),
        **{name: getattr(parameters, name) for name in _UNCHANGED},
        occupancy=schedules.staggered(weeks.occupancy),
        lighting=schedules.staggered(weeks.lighting),
        equipment=schedules.staggered(weeks.equipment),
        ventilation=schedules.as_given(weeks.ventilation),
        heating_c=schedules.set_points_c(weeks.comfort, habit.setpoint_c, -setback_k),
        cooling_c=schedules.set_points_c(
            weeks.comfort, parameters.cooling_setpoint_c, parameters.cooling_setback_k
        ),
        floats=parameters.floats and not parameters.cooled_share,
        operative=parameters.thermostat == "operative",
        terrain=TERRAINS.index(parameters.terrain),
        fan_heat_w_m2=parameters.fan_heat_share * parameters.fan_w_per_l_s * parameters.ventilation_l_s_m2,
        drop_share=round(habit.drop_share, 4),
    )


def check_layers(designs: Iterable[Design]) -> None:
    """Refuse constructions that the engine could not solve. Most of a city's are shared, and checked once."""
    seen: set[tuple[int, ...]] = set()
    for design in designs:
        for name, layers in _constructions(design).items():
            if (identity := tuple(map(id, layers))) not in seen:
                seen.add(identity)
                _thermal_layers(layers, f"The {name} of '{design.archetype}'")


def _constructions(design: Design) -> dict[str, tuple[Layer, ...]]:
    """Return the layers of each construction that the model has."""
    inner: tuple[Part, ...] = ("party_wall", "slab", "partition")
    skins = {part: design.skin(part) for part in FILMS_M2K_W}
    return skins | {part.replace("_", " "): design.layers[part] for part in inner}


def _thermal_layers(layers: Sequence[Layer], name: str) -> tuple[ThermalLayer, ...]:
    thermal = []
    for layer in layers:
        if layer.resistance_m2k_w < NEGLIGIBLE_RESISTANCE_M2K_W:
            continue
        if layer.material is None:
            thermal.append(ThermalLayer(layer.resistance_m2k_w))
            continue
        solid = ThermalLayer(
            round(layer.resistance_m2k_w, 7),
            round(layer.thickness_m, 7),
            layer.material.density_kg_m3,
            layer.material.specific_heat_j_kgk,
        )
        is_too_slow = solid.resistance_m2k_w * solid.capacity_j_m2k > SLOWEST_LAYER_H * 3600
        if is_too_slow and layer.insulates and layer.thickness_m < THICKEST_INSULATION_M:
            solid = ThermalLayer(solid.resistance_m2k_w)  # no daily swing reaches the heat that it holds
        elif is_too_slow:
            raise InputError(
                f"{name}: its layer of {layer.material.name}, {layer.thickness_m:.2f} m, is too thick for "
                "EnergyPlus to solve. Check that the thickness is in metres, or give part of it as kg_m2."
            )
        thermal.append(solid)
    if not any(layer.thickness_m for layer in thermal):
        raise InputError(
            f"{name}: no layer conducts heat. Add one with a thickness_m that is not a thin metal."
        )
    return tuple(thermal)
