"""A standing building with more storeys, or with another use."""

from dataclasses import replace

from urbancarbon.building.building import BuildingVersion
from urbancarbon.building.constructions import skeleton_layers
from urbancarbon.building.design import FUELLED, AddedStoreys, Part, Specification, shared
from urbancarbon.building.designer import Brief
from urbancarbon.building.factory import BuildingFactory
from urbancarbon.site.layout import split_at, with_storeys_on_top
from urbancarbon.site.limits import check_size
from urbancarbon.study.actions import FABRIC_KEYS, Convert, Extend

INTERIOR: tuple[Part, ...] = ("partition", "doors", "coverings", "paint")


def extended(
    factory: BuildingFactory, old: BuildingVersion, action: Extend, brief: Brief
) -> BuildingVersion | None:
    """Return a building with new storeys, as yet without the action's plant. None if it has no free roof."""
    if (massing := with_storeys_on_top(old.massing, action.storeys_added)) is None:
        return None
    top_m = max(prism.top_m for prism in massing.prisms)
    check_size(massing.storeys, top_m, brief.place)
    base_m = max(prism.top_m for prism in old.massing.prisms)
    given = {"basements": 0, "parking_m2_m2": 0, "ground_floor": None}
    new = factory.like_new(old, action, brief._replace(massing=split_at(massing, base_m)[1], given=given))
    is_one_home = old.use == new.use == "house" and action.dwellings is None
    dwellings = 0 if is_one_home else new.dwellings
    # For each m² of new floor, what each m² of the whole taller building would have.
    whole = skeleton_layers(new.design.structure, new.design.parameters.span_m, massing, factory.library)
    footings = tuple(layer.scaled(action.strengthening) for layer in whole["foundation"])
    added = AddedStoreys(new.design.with_layers({"foundation": footings}), base_m, brief.year, dwellings)
    return BuildingVersion(replace(old.design, added=added), massing, old.use, old.dwellings + dwellings)


def converted(
    factory: BuildingFactory, old: BuildingVersion, action: Convert, brief: Brief
) -> BuildingVersion:
    """Return a building with the loads, interior and services of its new use, in its own shell."""
    shell, added = old.design, old.design.added
    massing = split_at(old.massing, added.base_m)[0] if added else old.massing
    given = {"ground_floor": shell.ground and shell.ground.archetype}
    new = factory.like_new(old, action, brief._replace(massing=massing, given=given))
    inside, kept, fitted = new.design, shell.specification, new.design.specification
    interior = {
        part: shared(tuple(replace(layer, installed_year=brief.year) for layer in layers))
        for part, layers in fitted.parts.items()
        if part in INTERIOR
    }
    specification = Specification(
        aspects={**kept.aspects, **{aspect: fitted.aspects[aspect] for aspect in FUELLED}},
        values={key: kept.values[key] if key in FABRIC_KEYS else new for key, new in fitted.values.items()},
        parts={part: layers for part, layers in kept.parts.items() if part not in INTERIOR} | interior,
        fittings=tuple(fitting for fitting in kept.fittings if fitting.role == "shading"),
    )
    fit_out = shell.fit_out
    if fit_out and inside.fit_out:
        of_new_use = {key: getattr(inside.fit_out, key) for key in ("services", "door_m2_m2")}
        fit_out = fit_out.model_copy(update=of_new_use)
    design = replace(
        shell,
        archetype=inside.archetype,
        use=inside.use,
        specification=specification,
        schedules=inside.schedules,
        calibrated=inside.calibrated,
        form=inside.form,
        dwelling_m2=inside.dwelling_m2,
        fit_out=fit_out,
        converted_year=brief.year,
    )
    return BuildingVersion(design, old.massing, new.use, new.dwellings + (added.dwellings if added else 0))
