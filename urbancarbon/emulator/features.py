"""The emulator's description of each engine run: its shape, sun, fabric and use, as columns of numbers."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from urbancarbon.building.building import Section
from urbancarbon.building.design import FILMS_M2K_W, Design, Layer
from urbancarbon.building.habits import u_in_use, unheated_share
from urbancarbon.climate.weather import Weather
from urbancarbon.emulator.bins import HourBins, bin_hours
from urbancarbon.emulator.exposure import sunlight_w_m2
from urbancarbon.energy import end_uses
from urbancarbon.energyplus.floor_plans import PERIMETER_DEPTH_M
from urbancarbon.energyplus.ground import slab_u
from urbancarbon.energyplus.physics import TERRAINS, OpaqueConstruction, ThermalLayer
from urbancarbon.energyplus.zoning import DEEP_CORE_SHARE
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Massing

THERMAL = (
    *("window_ratio", "shading", "thermal_bridge_w_m2k", "infiltration_ach", "ventilation_l_s_m2"),
    *("heat_recovery", "economizer", "occupants_m2", "lighting_w_m2", "equipment_w_m2"),
    *("heating_setpoint_c", "cooling_setpoint_c", "heating_setback_k", "cooling_setback_k"),
    *("thrift_k", "leaky_setback_k", "open_windows_ach", "airing_ach", "equipment_lost_share"),
)
# The parameters that act after the engine, on its demand.
PLANT = tuple(name for name in end_uses.PARAMETERS if name not in THERMAL)
_SOME_FLOOR = OpaqueConstruction((ThermalLayer(0.5),))  # the soil's resistance hardly depends on the floor's


class SectionInContext(NamedTuple):
    """One section of a building among its neighbours, in one weather: what an engine run would simulate."""

    section: Section
    layout: Layout
    weather: Weather


@dataclass(frozen=True)
class BuildingFeatures:
    """The numbers that describe engine runs to the emulator, as columns by name.

    A row for each run. `facade_sun` and `roof_sun` have twelve months, and `bins` indexes `all_bins`.
    """

    columns: dict[str, np.ndarray]
    all_bins: tuple[HourBins, ...]

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self["bins"])

    def take(self, rows: np.ndarray | slice) -> "BuildingFeatures":
        """Return the features of some rows."""
        return BuildingFeatures({name: column[rows] for name, column in self.columns.items()}, self.all_bins)

    def with_columns(self, columns: dict[str, np.ndarray]) -> "BuildingFeatures":
        """Return the features with some columns replaced."""
        return BuildingFeatures(self.columns | columns, self.all_bins)

    def mean_of_bins(self, name: str) -> np.ndarray:
        """Return each row's annual mean of one field of its weather and schedules."""
        return np.array([bins.mean(name) for bins in self.all_bins])[self["bins"]]

    def by_bins(self, most: int = 500) -> Iterator[tuple[np.ndarray, HourBins]]:
        """Yield batches of rows that share their bins, small enough to stay in the processor's cache."""
        for index in np.unique(self["bins"]):
            rows = np.flatnonzero(self["bins"] == index)
            for first in range(0, len(rows), most):
                yield rows[first : first + most], self.all_bins[index]


def thermal_features(design: Design) -> dict[str, float]:
    """Return the numbers of a design that, with its schedules, decide its heating and cooling demand."""
    given = design.parameters
    partitions_wh_m2k = _capacity_wh_m2k(design.layers["partition"]) * given.partition_m2_m2
    return {
        **{name: getattr(given, name) for name in THERMAL},
        **{f"{part}_u": u_in_use(design, part) - given.thermal_bridge_w_m2k for part in FILMS_M2K_W},
        "unheated_share": unheated_share(design),
        "floats": given.floats and not given.cooled_share,
        "operative": given.thermostat == "operative",
        "terrain": TERRAINS.index(given.terrain),
        "fan_heat_w_m2": given.fan_heat_share * given.fan_w_per_l_s * given.ventilation_l_s_m2,
        "window_u": design.window_u,
        "shgc": design.shgc * (1 - given.curtains_share),
        "wall_absorptance": design.solar_absorptance["wall"],
        "roof_absorptance": design.solar_absorptance["roof"],
        "roof_slope": design.slope_m2_m2 if given.loft == "warm" else 1,
        "inner_wh_m2k": _capacity_wh_m2k(design.layers["slab"]) + partitions_wh_m2k,
        "wall_wh_m2k": _capacity_wh_m2k(design.layers["wall"]),
    }


def describe_runs(runs: Sequence[SectionInContext]) -> BuildingFeatures:
    """Work out the features of each run: its design's numbers, its shape, and the sun that it gets."""
    columns = _columns([run.section.design for run in runs], _design_features)
    columns |= _columns([run.section.massing for run in runs], _shape)
    rows_by_layout, sun_w_m2 = defaultdict(list), np.zeros((2, len(runs), 12), np.float32)
    for row, run in enumerate(runs):
        rows_by_layout[run.layout].append(row)
    for layout, rows in rows_by_layout.items():
        massings, massing = _distinct([runs[row].section.massing for row in rows])
        weathers, weather = _distinct([runs[row].weather for row in rows])
        sun_w_m2[:, rows] = sunlight_w_m2(layout, massings, weathers).swapaxes(0, 1)[:, weather, massing]
    uses, bins = _distinct(runs, lambda run: (run.weather, id(run.section.design.schedules)))
    columns |= {"facade_sun": sun_w_m2[0], "roof_sun": sun_w_m2[1], "bins": bins}
    all_bins = tuple(bin_hours(run.weather, run.section.design.schedules) for run in uses)
    return BuildingFeatures(columns, all_bins)


def _distinct(items: Sequence[Any], key: Callable[[Any], Hashable] = id) -> tuple[list[Any], np.ndarray]:
    """Return the distinct items, and each item's place among them. By default they differ by identity."""
    places: dict[Hashable, int] = {}
    place = np.array([places.setdefault(key(item), len(places)) for item in items])
    return [items[first] for first in np.unique(place, return_index=True)[1]], place


def _columns(items: Sequence[Any], describe: Callable[[Any], dict[str, float]]) -> dict[str, np.ndarray]:
    """Return the items' features as columns by name. An item that many runs share is described once."""
    (distinct, place), names = _distinct(items), describe(items[0])
    numbers = np.fromiter((tuple(describe(item).values()) for item in distinct), (float, len(names)))
    return dict(zip(names, numbers[place].T, strict=True))


def _design_features(design: Design) -> dict[str, float]:
    return thermal_features(design) | {name: getattr(design.parameters, name) for name in PLANT}


def _capacity_wh_m2k(layers: Sequence[Layer]) -> float:
    solid = (layer for layer in layers if layer.thickness_m)
    return sum(layer.kg_m2 * layer.material.specific_heat_j_kgk for layer in solid if layer.material) / 3600


def _shape(massing: Massing) -> dict[str, float]:
    """Return the features of a building's shape. The areas of surfaces are for each m² of floor."""
    floor_m2, volume_m3, moment_m3, core_m2, perimeter_m = massing.floor_area_m2, 0.0, 0.0, 0.0, 0.0
    for prism in massing.prisms:
        prism_m2 = prism.floor_area_m2
        volume_m3 += prism_m2 * prism.storey_height_m
        moment_m3 += prism_m2 * (prism.base_m + prism.top_m) / 2
        at_ground = (wall for wall in prism.walls if wall.kind == "exposed" and not wall.bottom_m)
        perimeter_m += sum(wall.length_m for wall in at_ground)
        if prism.top_m > 3.5 * prism.storey_height_m and prism_m2 / prism.storeys > 400:
            core = prism.outline.buffer(-PERIMETER_DEPTH_M, join_style="mitre")
            core_m2 += prism_m2 * (core.area > DEEP_CORE_SHARE * prism_m2 / prism.storeys)
    soil_m2k_w = 1 / slab_u(_SOME_FLOOR, max(massing.ground_area_m2, 1), max(perimeter_m, 1)) - 0.67
    return {
        "floor_area_m2": floor_m2,
        "facade": massing.facade_area_m2 / floor_m2,
        "party_wall": massing.party_wall_area_m2 / floor_m2,
        "roof": massing.roof_area_m2 / floor_m2,
        "ground": massing.ground_area_m2 / floor_m2,
        "soffit": massing.soffit_area_m2 / floor_m2,
        "storey_m": volume_m3 / floor_m2,
        "height_m": moment_m3 / floor_m2,
        "depth_m": volume_m3 / (massing.facade_area_m2 + massing.party_wall_area_m2 + 1),
        "with_core": core_m2 / floor_m2,
        "soil_m2k_w": soil_m2k_w,
    }
