"""Invented files in the shape of real registers and formats. They were drawn with the expected sizes."""

import itertools
import zipfile
from pathlib import Path

import geopandas as gpd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tests.damage import damaged
from urbancarbon.errors import InputError
from urbancarbon.findings import Findings
from urbancarbon.site.build import build_site
from urbancarbon.site.read import read_features
from urbancarbon.study.site_options import Columns, SiteOptions
from urbancarbon.vocabulary import USES

CASES = Path(__file__).parents[2] / "cases" / "footprints"
M, C, S = "modelled", "context", "skipped"
TWO = {"use": ["apartments", "office"], "footprint_area_m2": [240, 336]}
EXPECTED = {
    "county-feet.geojson": {"height_m": [3.66, 4.42, 4.88, 5.33, 7.62], "use": ["house"] * 5},
    "slope.city.json": {"footprint_area_m2": [200, 500, 200, 200], "height_m": [9, 6, 9, 9]},
    "dragonfly-metres.geojson": {"height_m": [12, 17.5, 12], "floor_area_m2": [900, 3000, 1200]},
    "bag-status.geojson": {"status": [M, M, S, S, S], "floor_area_m2": [120, 120]},
    "bdtopo.geojson": {
        "status": [M, M, M, C, C],
        "year_built": [1962, 2004, 1988],
        "use": ["apartments", "house", "office"],
    },
    "3dbag.gpkg": {"height_m": [9.6, 24, 3.5], "storeys": [3, 8, 1], "floor_area_m2": [180, 1920, 40]},
    "alkis.geojson": {
        "status": [M, M, M, C],
        "use": ["apartments", "office", "school"],
        "storeys": [5, 3, 2],
    },
    "alkis-gfk.geojson": {"status": [M, M, C, S], "building_id": ["DENW99AL00000011", "DENW99AL00000012"]},
    "gwr.geojson": {
        "status": [M, M, M, C, S],
        "use": ["house", "apartments", "office"],
        "dwellings": [1, 6, 0],
    },
    "eubucco.geojson": {"year_built": [1935, 1972, 2008]},
    "nyc.geojson": {
        "status": [M, M, M, C],
        "height_m": [9.75, 19.81, 36.58],
        "year_built": [1915, 1931, 1964],
    },
    "utf8-no-cpg.zip": {"building_id": ["Süd-1", "Süd-2", "Süd-3"], "use": ["house", "office", "apartments"]},
    "roof-levels.osm": {"floor_area_m2": [720, 960, 1200]},
    "citygml-lod1.gml": TWO | {"height_m": [12, 11], "storeys": [4, 3]},
    "citygml-lod2.gml": {"use": ["house", "office"], "footprint_area_m2": [80, 336], "height_m": [8, 11]},
    "inspire-spain.gml": TWO | {"storeys": [5, 3], "year_built": [1968, 2001], "dwellings": [12, 0]},
    "overpass.json": {
        "building_id": ["way/911", "way/912", "relation/913"],
        "footprint_area_m2": [240, 336, 800],
        "storeys": [4, 3, 2],
    },
    "placemarks.kml": TWO | {"building_id": ["k1", "k2"], "height_m": [12, 11.4], "year_built": [1965, 1998]},
    "spatialite.sqlite": TWO | {"height_m": [12, 11.4], "year_built": [1965, 1998]},
    "microsoft.csv.gz": {"footprint_area_m2": [120, 240, 120], "height_guessed": [True] * 3},
    "estimated-heights.csv.gz": {"height_m": [27.4, 29.1, 24.8], "height_guessed": [True] * 3},
    "eubucco.parquet": {
        "status": [C, C, M],
        "use": ["office"],
        "height_guessed": [True],
        "year_built": [1963],
    },
    "points-by-year.csv": {
        "building_id": ["7001", "7002"],
        "floor_area_m2": [4645, 7432],
        "year_built": [1970, 1930],
    },
    "stacked-tiers.geojson": {
        "status": [M, "merged", M, "merged", S],
        "building_id": ["1", "2"],
        "height_m": [60, 8],
        "footprint_area_m2": [1200, 200],
    },
    "los-angeles.gpkg": {"status": [M, C, C], "use": ["house"], "dwellings": [1]},
    "points.csv": {"floor_area_m2": [1800, 2400, 160], "footprint_area_m2": [600, 400, 80]},
    "sheds.geojson": {"status": [M, M, C, C]},
}


def read(path, columns=None, **options):
    findings = Findings()
    features = read_features(path, None, Columns(**columns or {}), SiteOptions(**options), {}, USES, findings)
    table = build_site(features, findings).table.reset_index()
    return table, {finding.code: finding for finding in findings.rows}


def check(table, expected):
    for column, values in expected.items():
        rows = table if column == "status" else table[table["status"] == M]
        is_number = isinstance(values[0], float | int) and not isinstance(values[0], bool)
        wanted = approx(values, rel=0.005, abs=0.02) if is_number else values
        assert (rows[column].fillna(0) if is_number else rows[column]).tolist() == wanted, column


def edited(tmp_path, name, *pairs):
    text = (CASES / name).read_text(encoding="utf-8")
    for old, new in zip(pairs[::2], pairs[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    (tmp_path / name).write_text(text, encoding="utf-8")
    return tmp_path / name


@pytest.mark.parametrize("name", EXPECTED)
def test_a_file_as_it_comes(name):
    table, findings = read(CASES / name)
    check(table, EXPECTED[name])
    assert not {"use_unmapped", "floor_area_mismatch", "column_unread", "status_unknown"} & findings.keys()


def test_what_is_taken_for_granted_is_said():
    assert read(CASES / "county-feet.geojson")[1]["height_in_feet"].severity == "warning"
    assert "Pand gesloopt" in read(CASES / "bag-status.geojson")[0]["reason"][2]
    assert "roof_levels_counted" in read(CASES / "roof-levels.osm")[1]
    assert "AGS" in read(CASES / "alkis-gfk.geojson")[1]["columns_unread"].message


def test_swapped_axes_are_refused_and_can_be_put_right():
    with pytest.raises(InputError, match=r"Somalia.*Germany.*swap_axes"):
        read(CASES / "swapped-axes.geojson")
    check(read(CASES / "swapped-axes.geojson", swap_axes=True)[0], {"footprint_area_m2": [240, 90, 336]})


def test_an_unread_year_is_a_warning_whose_line_reads_it(tmp_path):
    path = edited(tmp_path, "eubucco.geojson", '"age"', '"Jahr_Errichtung"')
    assert 'year_built = "Jahr_Errichtung"' in read(path)[1]["column_unread"].message
    table, findings = read(path, {"year_built": "Jahr_Errichtung"})
    assert (table["year_built"][0], "column_unread" in findings) == (1935, False)


def test_a_status_in_plain_words_and_a_register_of_ones_own(tmp_path):
    words = (
        "Pand in gebruik",
        "Existing",
        "Verbouwing pand",
        "To be demolished",
        "Pand gesloopt",
        "DEMOLISHED",
    )
    path = edited(
        tmp_path,
        "bag-status.geojson",
        *words,
        *("Bouwvergunning verleend", "planned", "Niet gerealiseerd pand", "X7", "identificatie", "id"),
    )
    table, findings = read(path)
    assert table["status"].tolist() == [M, M, S, S, M]
    assert "X7" in findings["status_unknown"].message
    (tmp_path / "ours.toml").write_text(
        """[[register]]
        name = "Our town's"
        known_by = [["status=X?"]]
        status = [{ columns = ["status"], means = { absent = ["X?"], standing = ["*"] } }]"""
    )
    assert read(path, registers=tmp_path / "ours.toml")[0]["status"].tolist() == [M, M, M, M, S]


def box_gml(x, y, east, north, z, height):
    corners = [(x, y), (x + east, y), (x + east, y + north), (x, y + north), (x, y)]
    rings = [[(*corner, z) for corner in corners[::-1]], [(*corner, z + height) for corner in corners]]
    rings += [
        [(*a, z), (*b, z), (*b, z + height), (*a, z + height), (*a, z)]
        for a, b in itertools.pairwise(corners)
    ]
    return [" ".join(f"{b} {a} {c}" for a, b, c in ring) for ring in rings]


@pytest.mark.parametrize(
    ("crs", "place", "sides"),
    [
        ("http://www.opengis.net/def/crs/EPSG/0/6697", (139.7, 35.68), (20 / 90_530, 12 / 110_953)),
        ("urn:ogc:def:crs,crs:EPSG::31256,crs:EPSG::5778", (2000, 340_000), (20, 12)),
    ],
)
def test_citygml_3_with_north_first_and_a_solid_of_links_in_a_part(tmp_path, crs, place, sides):
    rings = box_gml(*place, *sides, 30, 9)
    faces = "".join(
        f"<boundary><c:WallSurface><lod2MultiSurface><g:MultiSurface><g:surfaceMember>"
        f'<g:Polygon g:id="f{number}">'
        f"<g:exterior><g:LinearRing><g:posList>{ring}</g:posList></g:LinearRing></g:exterior></g:Polygon>"
        "</g:surfaceMember></g:MultiSurface></lod2MultiSurface></c:WallSurface></boundary>"
        for number, ring in enumerate(rings)
    )
    links = "".join(f'<g:surfaceMember x:href="#f{number}"/>' for number in range(6))
    text = f"""<CityModel xmlns="http://www.opengis.net/citygml/3.0" xmlns:g="http://www.opengis.net/gml/3.2"
        xmlns:c="c" xmlns:b="b" xmlns:x="http://www.w3.org/1999/xlink">
        <g:boundedBy><g:Envelope srsName="{crs}"/></g:boundedBy>
        <cityObjectMember><c:Bridge/></cityObjectMember>
        <cityObjectMember><b:Building g:id="one"><c:dateOfConstruction>1961-05-01</c:dateOfConstruction>
        <genericAttribute><c:StringAttribute><c:name>use</c:name><c:value>office</c:value></c:StringAttribute>
        </genericAttribute><b:buildingPart><b:BuildingPart g:id="wing">{faces}
        <lod2Solid><g:Solid><g:exterior><g:Shell>{links}</g:Shell></g:exterior></g:Solid></lod2Solid>
        </b:BuildingPart></b:buildingPart></b:Building></cityObjectMember></CityModel>"""
    with zipfile.ZipFile(tmp_path / "tiles.zip", "w") as archive:
        archive.writestr("udx/bldg/tile.gml", text)
    expected = {
        "building_id": ["one"],
        "footprint_area_m2": [240],
        "height_m": [9],
        "use": ["office"],
        "year_built": [1961],
    }
    check(read(tmp_path / "tiles.zip")[0], expected)


def test_a_kmz_is_its_kml(tmp_path):
    with zipfile.ZipFile(tmp_path / "site.kmz", "w") as archive:
        archive.write(CASES / "placemarks.kml", "doc.kml")
    check(read(tmp_path / "site.kmz")[0], EXPECTED["placemarks.kml"])


@pytest.mark.parametrize(
    ("name", "root"), [("citygml-lod1.gml", "<core:CityModel"), ("placemarks.kml", "<kml")]
)
def test_xml_expands_no_entity(tmp_path, name, root):
    with pytest.raises(InputError, match="declares a document type"):
        read(edited(tmp_path, name, root, f'<!DOCTYPE a [<!ENTITY b SYSTEM "other.txt">]>{root}'))


@pytest.mark.parametrize("name", ["citygml-lod2.gml", "inspire-spain.gml", "overpass.json", "placemarks.kml"])
@given(st.data())
def test_a_damaged_file_gives_a_site_or_an_input_error(tmp_path_factory, name, data):
    path = tmp_path_factory.mktemp("damaged") / name
    path.write_bytes(data.draw(damaged((CASES / name).read_bytes())))
    try:
        assert len(read(path)[0])
    except InputError as error:
        assert name in str(error)


def test_tiers_keep_their_own_volumes():
    findings = Findings()
    features = read_features(
        CASES / "stacked-tiers.geojson", None, Columns(), SiteOptions(), {}, USES, findings
    )
    prisms = build_site(features, findings).buildings["1"].prisms
    assert [(each.outline.area, each.top_m) for each in prisms] == [
        approx((1200, 12), 0.01),
        approx((400, 60), 0.01),
    ]
    assert "id_repeated" not in {finding.code for finding in findings.rows}


def test_rows_that_are_flagged_as_shading_are_context():
    table, _ = read(CASES / "shading-flag.csv", crs="EPSG:27700")
    check(table, {"status": [M, C, C], "building_id": ["osgb1"], "floor_area_m2": [200]})


def test_a_tower_on_a_lot_of_one_house_is_flats_and_a_lots_dwellings_count_once(tmp_path):
    lots = gpd.read_file(CASES / "los-angeles.gpkg")
    lots.loc[2, ["HEIGHT", "UseDescription", "Units1"]] = 120, "Single", 1
    lots.loc[:1, "Units1"] = 2
    lots.to_file(tmp_path / "lots.gpkg")
    table, _ = read(tmp_path / "lots.gpkg")
    check(table, {"use": ["house", "house", "apartments"], "storeys": [2, 1, 12]})
    assert table["dwellings"].iloc[:2].tolist() == [2, 1] and not table["dwellings"].iloc[2] <= 2


def test_words_for_unknown_in_an_attribute_table_give_a_guess(tmp_path):
    (tmp_path / "more.csv").write_text("id,height_m\n490,n/a\n")
    gpd.read_file(CASES / "los-angeles.gpkg")[["BLD_ID", "geometry"]].to_file(tmp_path / "bare.gpkg")
    table, _ = read(tmp_path / "bare.gpkg", attributes=tmp_path / "more.csv")
    assert table["height_guessed"].iloc[0]
