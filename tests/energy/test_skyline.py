"""The shade that neighbours cast on a roof."""

import numpy as np
import shapely
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.energy.skyline import BEARINGS, _spread_over, roof_skyline
from urbancarbon.energyplus.scene import Scene
from urbancarbon.site.edges import PackedOutlines
from urbancarbon.site.layout import detached_massing
from urbancarbon.site.volumes import Volume


def test_the_skyline_in_a_round_court():
    """From the middle of a ring as high as it is far, the skyline is at 45°, and half of the sky is seen."""
    massing = toy.plan(toy.study(toy.house(outline=box(-2, -2, 2, 2)))).stock[0].massing
    centre = massing.prisms[0].outline.centroid
    ring = centre.buffer(210).difference(centre.buffer(200))
    seen = roof_skyline(Scene(massing, PackedOutlines.of(np.array([ring])), np.array([206.0])))
    assert seen.sky_share == approx(0.5, abs=0.002)
    assert seen.sunlit_share(np.array([100, 100]), np.array([43, 47])) == approx([0, 1])
    assert roof_skyline(Scene(massing, PackedOutlines.of(np.array([ring])), np.array([5.0]))) is None


@given(st.integers(0, 1000))
def test_the_skyline_is_what_shapely_finds_along_each_ray(seed):
    massing, random = detached_massing([Volume("a", box(0, 0, 10, 8), 0, 6, 2)]), np.random.default_rng(seed)
    [prism], bearings = massing.prisms, np.arange(BEARINGS) * 2 * np.pi / BEARINGS
    centres = shapely.points(prism.outline.centroid.coords + random.uniform(-40, 40, (5, 2)))
    outlines, rise_m = shapely.buffer(centres, random.uniform(2, 9, 5), quad_segs=2), random.uniform(1, 30, 5)
    seen = roof_skyline(Scene(massing, PackedOutlines.of(outlines), prism.top_m + rise_m))
    for point, elevations_deg in list(zip(_spread_over(prism.roof, 24), seen.elevations_deg, strict=True))[
        ::7
    ]:
        rays = [shapely.LineString([point, point + 200 * np.array([np.sin(b), np.cos(b)])]) for b in bearings]
        met = shapely.intersection(np.c_[rays], shapely.boundary(outlines))
        slopes = np.nan_to_num(rise_m / shapely.distance(met, shapely.Point(point)))
        assert elevations_deg == approx(np.degrees(np.arctan(slopes.max(axis=1))))


def test_a_tower_takes_more_pv_from_the_south_than_from_the_north(run):
    def pv_kwh(*context):
        keys = {"context": toy.footprints(*context)} if context else {}
        return run(toy.study(actions=[{"do": "pv"}], **keys)).buildings["pv_kwh"][1]

    south, north = (pv_kwh(toy.house("t", box(-10, y, 20, y + 10), storeys=12)) for y in (-15, 13))
    assert south < 0.6 * pv_kwh() < north < pv_kwh()
