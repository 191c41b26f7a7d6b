"""Give a design the values of a calibrated library."""

import functools
import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from urbancarbon.building.design import (
    KEYS,
    SKIN_OF,
    CalibrationRecord,
    Design,
    Specification,
    once_per_specification,
)
from urbancarbon.building.mixes import each_variant, with_known_plant
from urbancarbon.building.u_values import shifted_layer
from urbancarbon.findings import Findings
from urbancarbon.library.calibrated import (
    LibraryCalibration,
    MeteredBuilding,
    OffsetTrend,
    ShapeTerm,
    apply_step,
)
from urbancarbon.site.massing import Massing, Site
from urbancarbon.site.read.projection import M_PER_DEGREE, WGS84, offline
from urbancarbon.study.calibration import HABITS, INPUTS
from urbancarbon.vocabulary import END_USES

SAME_PLACE_M = 50


def with_steps(design: Design, steps: Mapping[str, float]) -> Design:
    """Move a design's inputs by their steps. A U-value's step scales conductance, and never mass."""
    rest = {name: step for name, step in steps.items() if name not in SKIN_OF}
    skins: dict[str, float] = {part: steps[name] for name, part in SKIN_OF.items() if name in steps}
    skins |= {"roof_deck": skins["roof"]} if "roof" in skins else {}
    design = design.with_each_part(
        lambda part, layers: (
            tuple(shifted_layer(each, skins[part]) for each in layers) if part in skins else layers
        )
    )
    for aspect, keys in KEYS.items():
        if its_steps := {name: rest.pop(name) for name in keys if name in rest}:
            design = each_variant(design, aspect, functools.partial(_moved, its_steps))
    design = _moved(rest, design)
    heating_c, cooling_c = design.parameter("heating_setpoint_c"), design.parameter("cooling_setpoint_c")
    return design.with_parameters(heating_setpoint_c=min(heating_c, cooling_c))


def _moved(steps: Mapping[str, float], design: Design) -> Design:
    moved = {name: apply_step(name, design.parameter(name), step) for name, step in steps.items()}
    return design.with_parameters(**{name: round(float(value), 6) for name, value in moved.items()})


@once_per_specification
def _as_fitted(
    design: Design, plant: tuple[tuple[str, Any], ...], steps: tuple[tuple[str, float], ...]
) -> Specification:
    return with_steps(with_known_plant(design, dict(plant)), dict(steps)).specification


def shape_terms(massing: Massing) -> dict[ShapeTerm, float]:
    """Give the logarithms of a building's facade ratio, storey height and size, which offsets may follow."""
    volume_m3 = sum(prism.floor_area_m2 * prism.storey_height_m for prism in massing.prisms)
    return {
        "facade": math.log(massing.facade_area_m2 / massing.floor_area_m2 + 0.1),
        "storey_height": math.log(volume_m3 / massing.floor_area_m2),
        "size": math.log(massing.floor_area_m2) / 4,  # which varies about four times as much as the others
    }


def trend_factor(trend: Mapping[ShapeTerm, OffsetTrend], massing: Massing) -> float:
    """Return the factor on a building's energy that the offsets' trend gives its shape."""
    terms = shape_terms(massing)
    held = {name: min(max(terms[name], line.low), line.high) for name, line in trend.items()}
    return math.exp(sum(line.slope * (held[name] - line.centre) for name, line in trend.items()))


def apply_calibration(
    design: Design,
    massing: Massing,
    calibration: LibraryCalibration,
    metered: MeteredBuilding | None,
    known: Collection[str],
    is_new: bool,
) -> Design:
    """Give a design its archetype's calibrated steps, and its building's plant and offsets.

    `known` names what the building's own columns give, which is left as given.
    """
    header, plant = calibration.header, metered.plant if metered else {}
    if header.is_for_metered_only and not metered:
        return design
    plant = {name: value for name, value in plant.items() if name not in known}
    free = set(HABITS if is_new else INPUTS) - {*known, *plant}
    steps = {name: step for name, step in header.steps.get(design.archetype, {}).items() if name in free}
    design = replace(design, specification=_as_fitted(design, tuple(plant.items()), tuple(steps.items())))
    offsets = metered.offsets if metered else {}
    typical = header.offset * trend_factor(header.trend, massing)
    record = CalibrationRecord(
        values={name: design.parameter(name) for name in steps},
        offsets={name: typical * header.end_use_offsets.get(name, 1) for name in END_USES} | dict(offsets),
        metered=frozenset(offsets),
    )
    ground = design.ground and apply_calibration(design.ground, massing, calibration, metered, (), is_new)
    return replace(design, calibrated=record, ground=ground)


def centroids_deg(site: Site, ids: list[str]) -> np.ndarray:
    """Return the longitude and latitude of each building's centre, as buildings × 2."""
    with offline():
        return shapely.get_coordinates(site.table.geometry[ids].centroid.to_crs(WGS84).to_numpy())


def match_metered_buildings(
    calibration: LibraryCalibration, site: Site, findings: Findings
) -> dict[str, MeteredBuilding]:
    """Return the library's metered buildings that are on this site, by id.

    Another site may use the same ids, so an offset holds only where its building stood.
    """
    ids, matched = [building_id for building_id in calibration.buildings if building_id in site.buildings], {}
    for building_id, (longitude_deg, latitude_deg) in zip(ids, centroids_deg(site, ids), strict=True):
        metered = calibration.buildings[building_id]
        east_deg = (metered.longitude_deg - longitude_deg) * math.cos(math.radians(latitude_deg))
        if math.hypot(east_deg, metered.latitude_deg - latitude_deg) * M_PER_DEGREE <= SAME_PLACE_M:
            matched[building_id] = metered
        else:
            message = "The library has an offset for this id, but of a building elsewhere. It is not used."
            findings.add(building_id, "warning", "offset_elsewhere", message)
    if calibration.buildings and not ids:
        message = "None of the library's metered buildings has an id of this site, so all count as unmetered."
        findings.add("", "warning", "offsets_unmatched", message)
    return matched
