"""Streets are read, mended or guessed, and what is wrong with a network is named before any engine run."""

import json

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph

from tests import toy
from tests.streets import degrees, houses, lines, street_study
from urbancarbon import InputError
from urbancarbon.network.trees import Graph


def planned(study):
    checked = toy.plan(study).checked
    found = {}
    for finding in checked.findings.rows:
        found.setdefault(finding.code, []).append(finding)
    return checked.routes["b"][0].pipes, found, next(iter(checked.streets.values())).streets


def test_a_main_runs_to_the_last_house_with_a_service_pipe_to_each():
    pipes, found, _ = planned(street_study())
    assert pipes["length_m"].tolist() == pytest.approx([0, 30, 30, 30, 10, 10, 10], abs=0.02)
    assert set(pipes["street"][1:]) == {"High Street"}
    assert not any(code.startswith("street") for code in found)


def test_crossings_are_noded_a_loose_end_is_snapped_and_a_piece_is_joined():
    streets = lines([(0, -50), (0, 50)], [(-20, 0), (43, 0)], [(45, -20), (45, 5)], [(57, 0), (120, 0)])
    pipes, found, _ = planned(street_study(network={"plant": degrees(0, -50)}, streets=streets))
    assert "ends 2.0 m short" in found["street_snapped"][0].message
    assert "a line of 12 m" in found["street_joined"][0].message
    assert pipes["length_m"].sum() == pytest.approx(50 + 90 + 30, abs=0.05)


@given(st.integers(0, 10**6))
def test_any_lines_become_one_graph_that_reaches_every_house(seed):
    ends = np.random.default_rng(seed).integers(-8, 30, (8, 2, 2)) * 5.0
    _, _, streets = planned(street_study(5, streets=lines(*ends[(ends[:, 0] != ends[:, 1]).any(axis=1)])))
    assert (
        csgraph.connected_components(Graph(streets.ends).matrix(streets.edges["length_m"].to_numpy()))[0] == 1
    )
    assert streets.nodes[streets.services["node"]] == pytest.approx(
        shapely.get_coordinates(streets.services.geometry)[1::2], abs=0.01
    )
    assert streets.edges.length.to_numpy() == pytest.approx(streets.edges["length_m"].to_numpy())


def test_with_no_streets_one_is_guessed_between_two_terraces():
    rows = [
        toy.house(f"{y} {x}", shapely.box(x, y, x + 6, y + 10)) for y in (-18, 8) for x in range(0, 120, 6)
    ]
    pipes, found, streets = planned(toy.study(*rows, actions=[{"do": "network"}]))
    assert streets.is_guessed and found["streets_guessed"][0].severity == "warning"
    assert pipes["length_m"][-40:].tolist() == pytest.approx([8] * 40, abs=1.5)
    assert 105 < pipes["length_m"][:-40].sum() < 125


def test_a_single_house_gets_a_guessed_street():
    pipes, _, _ = planned(toy.study(actions=[{"do": "network"}]))
    assert 10 < pipes["length_m"].sum() < 16


@pytest.mark.parametrize("suffix", ["gpkg", "geojson", "shp", "fgb", "parquet"])
def test_each_format_gives_the_same_route(tmp_path, suffix):
    study, path = street_study(), tmp_path / f"roads.{suffix}"
    streets = study["streets"].to_crs(26916)
    streets.to_parquet(path) if suffix == "parquet" else streets.to_file(path)
    if suffix == "gpkg":
        study["footprints"].to_file(path, layer="buildings")
    assert planned(study | {"streets": path})[0]["length_m"].sum() == pytest.approx(120, abs=0.05)


@pytest.mark.parametrize("suffix", ["osm", "json"])
def test_openstreetmap_footprints_bring_their_streets_without_the_paths(tmp_path, suffix):
    ways = [({"building": "house"}, house["geometry"].exterior.coords) for house in houses(3)]
    ways += [({"highway": "residential", "name": "High Street"}, [(0, 0), (120, 0)])]
    ways += [({"highway": "footway"}, [(0, 0), (0, 9), (120, 9)])]
    elements = [
        {
            "type": "way",
            "id": n,
            "tags": tags,
            "geometry": [dict(zip(("lon", "lat"), degrees(*each), strict=True)) for each in points],
        }
        for n, (tags, points) in enumerate(ways, 1)
    ]
    xml = "".join(
        f'<way id="{way["id"]}">'
        + "".join('<nd lon="{lon}" lat="{lat}"/>'.format(**point) for point in way["geometry"])
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in way["tags"].items())
        + "</way>"
        for way in elements
    )
    (path := tmp_path / f"map.{suffix}").write_text(
        f"<osm>{xml}</osm>" if suffix == "osm" else json.dumps({"elements": elements})
    )
    pipes, found, _ = planned(street_study(footprints=path, streets=None))
    assert pipes["length_m"].sum() == pytest.approx(120, abs=0.05)
    assert "streets_guessed" not in found and "1 paths" in found["streets_left_out"][0].message


def test_helsinkis_extract_has_named_streets_that_reach_every_building(shared_data):
    study = {"footprints": shared_data / "footprints/helsinki.osm.pbf", "weather": "chicago"}
    pipes, found, streets = planned(study | {"scenario": [{"name": "b", "action": [{"do": "network"}]}]})
    assert not streets.is_guessed and "building_unreached" not in found
    assert pipes["street"].str.startswith("Mannerheimintie").any()


def test_a_building_that_no_street_reaches_is_named_and_keeps_its_heating():
    study = street_study()
    study["footprints"] = toy.footprints(*houses(3), toy.house("farm", shapely.box(0, 400, 10, 410)))
    pipes, found, _ = planned(study)
    assert [(each.building_id, "400 m" in each.message) for each in found["building_unreached"]] == [
        ("farm", True)
    ]
    assert pipes["length_m"].sum() == pytest.approx(120, abs=0.05)
    assert not toy.states(toy.plan(study), "b", "farm")[0].design.network


def test_a_plant_off_the_street_is_named_and_its_main_is_counted():
    pipes, found, _ = planned(street_study(network={"plant": degrees(-300, 0)}))
    assert "300 m from a street" in found["plant_far"][0].message
    assert pipes["length_m"].sum() == pytest.approx(420, abs=0.05)


@pytest.mark.parametrize(
    ("network", "words"),
    [
        ({"plant": degrees(0, -3000)}, "3,000 m from the nearest street"),
        ({"plant": degrees(0, 0)[::-1]}, "Give its longitude, and then its latitude"),
        ({"plant": [155000, 463000]}, "in degrees"),
        ({"sources": [{"kind": "heat pump", "share_of_peak": 0.5}]}, "only 50% of the peak"),
        ({"sources": [{"kind": "waste heat", "capacity_kw": 1}]}, "the sources can give 1 kW"),
        ({"sources": [{"kind": "heat pump"}, {"kind": "boiler"}]}, "Give it a share_of_peak"),
        ({"sources": [{"kind": "boiler", "efficiency": 3}]}, "only a heat pump"),
        ({"sources": [{"kind": "heat pump", "fuel": "gas"}]}, "`fuel` is for boiler or chp"),
        ({"take_up": {2025: 0.8, 2030: 0.5}}, "falls in 2030"),
        ({"take_up": 80}, "a share from 0 to 1"),
        ({"return_temperature_c": 69}, "below the flow"),
    ],
)
def test_a_faulty_network_is_refused_with_its_cause(network, words):
    with pytest.raises(InputError, match=words):
        toy.plan(street_study(network=network))


@pytest.mark.parametrize(
    ("streets", "words"),
    [
        (toy.footprints(), "holds no lines"),
        (lines([(9000, 0), (9100, 0)]), "none of its lines comes near"),
        (lines([(0, 0), (500, 0)]).set_crs(None, allow_override=True), "names no projection"),
    ],
)
def test_faulty_streets_are_refused_with_their_cause(streets, words):
    with pytest.raises(InputError, match=words):
        toy.plan(street_study(streets=streets))


def test_two_networks_of_one_scenario_need_names():
    with pytest.raises(InputError, match="Give each a `name`"):
        toy.plan(street_study(more=[{"do": "network"}]))
