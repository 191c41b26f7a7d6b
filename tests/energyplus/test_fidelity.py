"""`fast` against `detailed`, on buildings whose loads a one-hour step or a single zone would distort."""

from dataclasses import replace

import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.climate.stations import stations
from urbancarbon.energyplus.engine import simulate
from urbancarbon.energyplus.hourly_step import AIR_J_M3K, LAG_J_M2K, without_lag_mass
from urbancarbon.energyplus.physics import OpaqueConstruction, ThermalLayer
from urbancarbon.energyplus.resolution import DETAILED, FAST
from urbancarbon.energyplus.zoning import zone_building


def fast_and_detailed(houses, weather, folder):
    """The first building's demand at each fidelity."""
    job = toy.job(toy.study(*houses, library="us", weather=weather))
    epw = next(station.path for station in stations() if station.name == weather)
    return [simulate(each.model(), epw, folder) for each in (job, replace(job, resolution=DETAILED))]


def total_kwh(demand):
    return demand.heating_kwh.sum() + demand.cooling_kwh.sum()


def test_a_house_in_chicago_has_the_peaks_of_detailed(tmp_path):
    """The house lets in humid air at night, and its heating recovers from a setback in the morning."""
    house = toy.house(outline=box(0, 0, 15, 12), year_built=2005)
    fast, detailed = fast_and_detailed([house], "chicago", tmp_path)
    assert fast.cooling_kwh.max() == approx(detailed.cooling_kwh.max(), rel=0.05)
    assert fast.heating_kwh.max() == approx(detailed.heating_kwh.max(), rel=0.05)
    assert total_kwh(fast) == approx(total_kwh(detailed), rel=0.02)


def test_a_terrace_in_phoenix_heats_its_north_side_while_the_sun_warms_its_south(tmp_path):
    row = [
        toy.house(name, box(west_m, 0, west_m + 8, 16), storeys=4, year_built=1995)
        for name, west_m in (("a", 0), ("west", -8), ("east", 8))
    ]
    fast, detailed = fast_and_detailed(row, "phoenix", tmp_path)
    assert total_kwh(fast) == approx(total_kwh(detailed), rel=0.02)
    assert fast.heating_kwh.sum() == approx(detailed.heating_kwh.sum(), rel=0.15)
    assert fast.cooling_kwh.max() == approx(detailed.cooling_kwh.max(), rel=0.05)


@pytest.mark.parametrize(("side_m", "storeys", "zones"), [(6, 4, 1), (15, 3, 1), (15, 4, 2)])
def test_fast_divides_only_tall_buildings(side_m, storeys, zones):
    job = toy.job(toy.study(toy.house(outline=box(0, 0, side_m + 2, side_m), storeys=storeys)))
    zoning = zone_building(job.scene, job.physics, FAST)
    on_the_ground = [zone for zone in zoning.zones if any(face.kind == "ground" for face in zone.surfaces)]
    assert len(on_the_ground) == zones


@pytest.mark.parametrize("size_m", [(40, 40), (32, 30), (50, 25), (36, 29)])
def test_a_deep_and_tall_building_has_a_core_and_four_sides(size_m):
    job = toy.job(toy.study(toy.house(outline=box(0, 0, *size_m), storeys=4)))
    *sides, core = zone_building(job.scene, job.physics, FAST).zones[:5]
    assert core.floor_area_m2 == approx((size_m[0] - 9) * (size_m[1] - 9))
    assert sum(side.floor_area_m2 for side in sides) == approx(size_m[0] * size_m[1] - core.floor_area_m2)


def test_masonry_partitions_give_up_only_the_mass_that_the_step_adds():
    job = toy.job(toy.study(toy.house(storeys=1)))
    brick = OpaqueConstruction((ThermalLayer(0.15, 0.12, 1700, 900),))
    physics = replace(job.physics, partition=brick, partition_m2_m2=0.8)
    zoning = zone_building(job.scene, physics, FAST)
    lighter_zoning, lighter = without_lag_mass(zoning, physics)
    [zone], [lighter_zone] = zoning.zones, lighter_zoning.zones
    faces_m2 = lighter_zone.partition_m2 + sum(face.area_m2 for face in zone.surfaces)
    removed_j_k = (zone.partition_m2 - lighter_zone.partition_m2) * brick.layers[0].capacity_j_m2k / 2
    assert removed_j_k + AIR_J_M3K * 80 * 3 == approx(LAG_J_M2K * faces_m2)
    assert lighter == physics


def test_a_building_without_partitions_keeps_every_resistance():
    job = toy.job(toy.study())
    physics = replace(job.physics, partition_m2_m2=0)
    _, lighter = without_lag_mass(zone_building(job.scene, physics, FAST), physics)
    for part in ("wall", "roof", "floor", "slab"):
        assert getattr(lighter, part).resistance_m2k_w == getattr(physics, part).resistance_m2k_w
    assert lighter.slab.layers[-1].capacity_j_m2k < physics.slab.layers[-1].capacity_j_m2k
