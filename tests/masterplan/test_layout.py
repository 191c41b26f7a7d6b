"""Layouts: what must hold on any boundary, and some sizes that are worked by hand."""

import re

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.masterplan.brief import design_scheme
from urbancarbon.masterplan.development import of_scheme
from urbancarbon.masterplan.forms import FORMS
from urbancarbon.masterplan.layout import street_areas
from urbancarbon.study.masterplan import Develop

FIELD, NOTHING = shapely.box(0, 0, 700, 500), np.array([])


def scheme_of(boundary=FIELD, standing=NOTHING, findings=None, **keys):
    return design_scheme(Develop(boundary=(), **keys), boundary, standing, "here", findings or Findings())


def random_site(seed):
    """A star with dents, perhaps with holes, and with some buildings on it."""
    random = np.random.default_rng(seed)
    count, size_m = random.integers(4, 14), random.uniform(80, 450)
    angles = (np.arange(count) + random.uniform(0, 0.8, count)) * 2 * np.pi / count
    corners = size_m * random.uniform(0.35, 1, (count, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])
    spots = shapely.points(random.uniform(-size_m / 2, size_m / 2, (random.integers(0, 8), 2)))
    holes = shapely.union_all(shapely.buffer(spots[:2], size_m / 8))
    return shapely.Polygon(corners).difference(holes), shapely.buffer(spots[2:], 7, cap_style="square")


@settings(max_examples=30)
@given(
    st.integers(0, 10**6),
    st.dictionaries(st.sampled_from(list(FORMS)), st.integers(1, 5), min_size=1, max_size=3),
    st.integers(1, 400),
    st.none() | st.integers(1, 12),
    st.none() | st.integers(30, 300),
    st.sampled_from([0, 0, 700]),
)
def test_any_boundary_gets_a_sound_layout_or_an_error(seed, form, homes, storeys, home_m2, shops_m2):
    boundary, standing = random_site(seed)
    keys = {"form": form, "storeys": storeys, "dwelling_area_m2": home_m2, "shops_m2": shops_m2, "seed": seed}
    try:
        scheme = scheme_of(boundary, standing, homes=homes, **keys)
    except InputError as error:
        most = int(re.search(r"storeys, ([\d,]+) would", str(error))[1].replace(",", ""))
        assert most < homes
        if not most:
            return
        homes, scheme = most, scheme_of(boundary, standing, homes=most, **keys)
    outlines, paved = (
        scheme.buildings["footprint"].to_numpy(),
        shapely.union_all(street_areas(scheme.streets)),
    )
    assert scheme.buildings["dwellings"].sum() == homes
    assert shapely.covers(boundary.buffer(0.001), [*outlines, paved]).all()
    others = [paved, shapely.union_all(standing)]
    assert shapely.union_all([*outlines, *others], grid_size=1e-6).area == pytest.approx(
        shapely.area([*outlines, *others]).sum(), abs=0.05
    )
    # Each plot lies on a street, and each street leads to the edge of the site.
    assert shapely.distance(scheme.buildings["plot"].to_numpy(), paved).max() < 0.01
    edge = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(boundary)))
    assert shapely.distance(shapely.get_parts(paved.buffer(0.01)), edge).max() < 24
    if home_m2 and not shops_m2:
        assert shapely.area(outlines) @ scheme.buildings["storeys"] == pytest.approx(
            homes * home_m2, rel=0.05
        )


def test_a_street_of_terraces_by_hand():
    # 110 m² on two storeys and 9.5 m deep is 5.79 m wide, so 11 fit in half a street of 132 m.
    scheme = scheme_of(shapely.box(0, 0, 160, 90), homes=44, green_m2_per_home=0)
    outlines = scheme.buildings["footprint"].to_numpy()
    assert shapely.area(outlines) == pytest.approx([55] * 44)
    assert len(shapely.get_parts(shapely.union_all(shapely.buffer(outlines, 0.001)))) >= 4
    assert shapely.area(scheme.lots["plot"].to_numpy()).sum() == pytest.approx(44 * 55 / 9.5 * 24)
    assert 44 * 55 / 9.5 / 2 <= shapely.length(scheme.streets).sum() <= 170


@pytest.mark.parametrize(("form", "apart_m"), [("detached", 9), ("slabs", 12), ("towers", 24)])
def test_free_standing_buildings_keep_their_distance(form, apart_m):
    outlines = scheme_of(homes=400, form=form).buildings["footprint"].to_numpy()
    distances_m = shapely.distance(outlines[:, None], outlines)[np.triu_indices(len(outlines), 1)]
    assert distances_m.min() >= apart_m - 1e-6


def test_a_perimeter_block_is_closed_around_its_court():
    outlines = scheme_of(homes=600, form="perimeter blocks").buildings["footprint"].to_numpy()
    blocks = shapely.get_parts(shapely.union_all(shapely.buffer(outlines, 0.001)))
    courts = [shapely.Polygon(ring) for block in blocks for ring in block.interiors]
    assert len(courts) >= 3
    assert shapely.area(courts) == pytest.approx([60 * 30] * len(courts), rel=0.001)


def test_a_scheme_takes_only_the_land_that_it_needs():
    def hectares(boundary, **keys):
        action = Develop(boundary=(), homes=300, **keys)
        return of_scheme(action, scheme_of(boundary, homes=300, **keys), boundary).land_m2 / 10_000

    taken = [hectares(FIELD, form=form) for form in ("detached", "terraces", "slabs", "perimeter blocks")]
    assert taken == sorted(taken, reverse=True)
    assert hectares(shapely.box(0, 0, 1500, 1500)) == pytest.approx(taken[1], rel=0.1)


def test_a_seed_gives_one_layout_and_another_seed_another():
    first, again, other = (
        scheme_of(homes=50, seed=seed).buildings["footprint"].tolist() for seed in (0, 0, 1)
    )
    assert first == again != other


def test_a_density_is_of_all_the_land_in_the_boundary():
    assert scheme_of(homes_per_ha=10).buildings["dwellings"].sum() == 350


def test_an_error_says_how_many_homes_fit_and_at_what_height():
    site, keys = shapely.box(0, 0, 220, 160), {"form": "perimeter blocks", "parking_per_home": 0}
    with pytest.raises(InputError, match="500 homes don't fit") as caught:
        scheme_of(site, homes=500, storeys=2, **keys)
    most, storeys = map(
        int, re.search(r"(\d+) would\. All would fit at (\d+) storeys", str(caught.value)).groups()
    )
    assert scheme_of(site, homes=most, storeys=2, **keys).buildings["dwellings"].sum() == most
    assert scheme_of(site, homes=500, storeys=storeys, **keys).buildings["dwellings"].sum() == 500
    with pytest.raises(InputError):
        scheme_of(site, homes=most + 1, storeys=2, **keys)


def test_houses_stay_low_in_a_tall_mix_and_that_is_said():
    scheme = scheme_of(
        homes=400, form={"terraces": 1, "slabs": 3}, storeys=7, findings=(findings := Findings())
    )
    assert scheme.buildings.groupby("form")["storeys"].max().to_dict() == {"slabs": 7, "terraces": 2}
    assert scheme.buildings.groupby("form")["dwellings"].sum().to_dict() == {"slabs": 300, "terraces": 100}
    assert [row.code for row in findings.rows] == ["houses_lower"]
