"""A standing building with more storeys, or with another use."""

from dataclasses import replace

from urbancarbon.building.building import BuildingVersion
from urbancarbon.building.constructions import structure_layers
from urbancarbon.building.design import AddedStoreys, Part
from urbancarbon.building.factory import BuildingFactory
from urbancarbon.building.mixes import FUELLED
from urbancarbon.findings import Findings
from urbancarbon.site.layout import split_at, with_storeys_on_top
from urbancarbon.site.limits import check_size
from urbancarbon.study.actions import FABRIC_KEYS, Convert, Extend

INTERIOR: tuple[Part, ...] = ("partition", "doors", "coverings", "paint")
_OF_THE_SHELL = ("infiltration_ach", "shading")  # the roles of the fittings that a conversion keeps


def extended(
    factory: BuildingFactory,
    building_id: str,
    old: BuildingVersion,
    action: Extend,
    year: int,
    place: str,
    findings: Findings,
) -> BuildingVersion | None:
    """With new storeys of the newest archetype, as yet without the action's plant. None if it has no roof."""
    if (massing := with_storeys_on_top(old.massing, action.storeys_added)) is None:
        return None
    top_m = max(prism.top_m for prism in massing.prisms)
    check_size(massing.storeys, top_m, f"{place}, building {building_id}")
    base_m = max(prism.top_m for prism in old.massing.prisms)
    given = {"basements": 0, "parking_m2_m2": 0, "ground_floor": None}
    new = factory.like_new(
        building_id, old, split_at(massing, base_m)[1], given, action, year, place, findings
    )
    is_one_home = old.use == new.use == "house" and action.dwellings is None
    dwellings = 0 if is_one_home else new.dwellings
    # For each m² of new floor, what each m² of the whole taller building would have.
    library, span_m = factory.library, new.design.parameters.span_m
    whole = structure_layers(library.structures[new.design.structure], span_m, massing, library)
    footings = tuple(layer.scaled(action.strengthening) for layer in whole["foundation"])
    added = AddedStoreys(new.design.with_layers({"foundation": footings}), base_m, year, dwellings)
    return BuildingVersion(replace(old.design, added=added), massing, old.use, old.dwellings + dwellings)


def converted(
    factory: BuildingFactory,
    building_id: str,
    old: BuildingVersion,
    action: Convert,
    year: int,
    place: str,
    findings: Findings,
) -> BuildingVersion:
    """With the loads, interior and services of the new use's newest archetype, in its own shell."""
    shell, added = old.design, old.design.added
    massing = split_at(old.massing, added.base_m)[0] if added else old.massing
    given = {"ground_floor": shell.ground and shell.ground.archetype}
    new = factory.like_new(building_id, old, massing, given, action, year, place, findings)
    inside = new.design
    layers = {part: layers for part, layers in shell.layers.items() if part not in INTERIOR} | {
        part: tuple(replace(layer, installed_year=year) for layer in inside.layers[part])
        for part in INTERIOR
        if part in inside.layers
    }
    fit_out = shell.fit_out
    if fit_out and inside.fit_out:
        fit_out = fit_out.model_copy(
            update={key: getattr(inside.fit_out, key) for key in ("services", "door_m2_m2")}
        )
    design = replace(
        shell,
        archetype=inside.archetype,
        parameters=inside.parameters.model_copy(update={key: shell.parameter(key) for key in FABRIC_KEYS}),
        schedules=inside.schedules,
        layers=layers,
        fittings=tuple(fitting for fitting in shell.fittings if fitting.role in _OF_THE_SHELL),
        mixes={aspect: mix for aspect, mix in shell.mixes.items() if aspect not in FUELLED}
        | {aspect: mix for aspect, mix in inside.mixes.items() if aspect in FUELLED},
        calibrated=inside.calibrated,
        form=inside.form,
        dwelling_m2=inside.dwelling_m2,
        fit_out=fit_out,
        converted_year=year,
    )
    return BuildingVersion(design, old.massing, new.use, new.dwellings + (added.dwellings if added else 0))
