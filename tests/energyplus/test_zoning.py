"""Any valid outline zones without error, and keeps its areas."""

import itertools
from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import assume, given
from hypothesis import strategies as st
from pytest import approx

from tests import toy
from tests.site import sketch
from urbancarbon.energyplus.floor_plans import core_and_perimeter
from urbancarbon.energyplus.resolution import DETAILED, FAST, SIMPLEST
from urbancarbon.energyplus.scenes import Scenes
from urbancarbon.energyplus.zoning import zone_building
from urbancarbon.site.layout import Layout
from urbancarbon.site.massing import Wall


@st.composite
def stars(draw):
    """Star-shaped outlines, with spikes of any length."""
    radii = draw(st.lists(st.floats(0.5, 40), min_size=3, max_size=30))
    angles = np.linspace(0, 2 * np.pi, len(radii), endpoint=False)
    return shapely.Polygon(np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]))


@st.composite
def blocks(draw):
    """Outlines made of overlapping boxes, less one box, turned by any angle."""
    place, size = st.floats(-25, 25).map(lambda m: round(m, 9)), st.floats(0.8, 40)  # GEOS warns of 1e-300
    sides = draw(st.lists(st.tuples(place, place, size, size), min_size=1, max_size=6))
    first, *boxes = [shapely.box(x, y, x + width, y + depth) for x, y, width, depth in sides]
    outline = shapely.union_all([first, *boxes[1:]]).difference(shapely.union_all(boxes[:1]))
    return shapely.affinity.rotate(outline, draw(st.floats(0, 90)))


@pytest.fixture(scope="module")
def job():
    """The engine job of the toy house."""
    return toy.job(toy.study())


def area_m2(vertices):
    """The area of a flat polygon in space."""
    xyz = np.array(vertices)
    return np.linalg.norm(np.cross(xyz, np.roll(xyz, -1, axis=0)).sum(axis=0)) / 2


@pytest.mark.parametrize("resolution", [FAST, DETAILED, SIMPLEST], ids=["fast", "detailed", "simplest"])
@given(outline=stars() | blocks(), storeys=st.integers(1, 12), neighbour_storeys=st.integers(1, 12))
def test_floor_facade_and_roof_are_conserved(job, resolution, outline, storeys, neighbour_storeys):
    assume(outline.area > 20)
    east = outline.bounds[2]
    site, _ = sketch.build(
        a=sketch.feature(outline, 3.0 * storeys, storeys, use="office"),
        b=sketch.feature(shapely.box(east, -30, east + 10, 10), 3.0 * neighbour_storeys, use="office"),
    )
    assume("a" in site.buildings)
    massing, scene = site.buildings["a"], Scenes(Layout(site)).of("a", site.buildings["a"])
    zones = zone_building(scene, job.physics, resolution).zones

    def total_m2(kind):
        return sum(
            zone.multiplier * area_m2(surface.vertices)
            for zone in zones
            for surface in zone.surfaces
            if surface.kind == kind
        )

    assert sum(zone.multiplier * zone.floor_area_m2 for zone in zones) == approx(massing.floor_area_m2)
    assert total_m2("wall") == approx(massing.facade_area_m2, rel=1e-3)
    assert total_m2("roof") == approx(massing.roof_area_m2, rel=1e-3)
    assert total_m2("ground") == approx(massing.ground_area_m2, rel=1e-3)
    model = replace(job, scene=scene, resolution=resolution).model()
    for surface in model["BuildingSurface:Detailed"].values():
        other = surface.get("outside_boundary_condition_object")
        assert not other or model["BuildingSurface:Detailed"][other]["vertices"] == surface["vertices"][::-1]


@given(st.integers(14, 60), st.integers(14, 60))
def test_any_exact_rectangle_has_four_sides_and_a_core(width_m, depth_m):
    outline = shapely.box(0, 0, width_m, depth_m)
    walls = [Wall(*ends, 0, 3, "exposed") for ends in itertools.pairwise(outline.exterior.coords)]
    assert len(core_and_perimeter(outline, walls, 4)) == 5


def test_detailed_gives_a_rectangle_four_sides_and_a_core(job):
    scene = toy.job(toy.study(toy.house(outline=shapely.box(0, 0, 30, 20), storeys=1))).scene
    areas_m2 = sorted(zone.floor_area_m2 for zone in zone_building(scene, job.physics, DETAILED).zones)
    # 4.5 m deep with mitred corners: 4.5 × (20 + 11) / 2, 4.5 × (30 + 21) / 2, and 21 × 11
    assert areas_m2 == approx([69.75, 69.75, 114.75, 114.75, 231], rel=0.01)
