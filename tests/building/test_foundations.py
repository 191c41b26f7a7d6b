"""Foundations follow the weight that they carry, and a region leaves timber alone."""

import itertools

import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.building.constructions import deck_layers, skeleton_layers
from urbancarbon.library.load import load_library
from urbancarbon.site.layout import detached_massing
from urbancarbon.site.volumes import Volume


def masses_kg_m2(library, name, storeys, outline):
    """The mass above the lowest floor, and that of the foundations' concrete, for each m² of floor."""
    massing = detached_massing([Volume("", outline, 0.0, 3.0 * storeys, storeys)])
    parts = deck_layers(name, None, library) | skeleton_layers(name, None, massing, library)
    kg = {part: sum(layer.kg_m2 for layer in layers) for part, layers in parts.items()}
    above = kg["frame"] + (kg["slab"] * (storeys - 1) + kg["roof_deck"]) / storeys
    return above, sum(layer.kg_m2 for layer in parts["foundation"] if layer.material.name != "rebar")


@pytest.mark.parametrize("name", ["us", "europe/NL", "world/china", "kuwait"])
def test_a_lighter_frame_gets_lighter_foundations(name):
    library = load_library([name])
    for storeys, outline in itertools.product((1, 2, 5, 6, 20), (box(0, 0, 10, 8), box(0, 0, 60, 25))):
        found = sorted(masses_kg_m2(library, system, storeys, outline) for system in library.structures)
        assert all(light[1] < heavy[1] for light, heavy in itertools.pairwise(found)), storeys


def test_a_timber_towers_foundations_by_hand():
    above, concrete = masses_kg_m2(load_library(["us"]), "timber", 20, box(0, 0, 25, 25))
    assert concrete == approx(490 / 20 + (0.07 + 0.036) * (300 + above))


def test_a_region_changes_timber_only_where_timber_is_named():
    def factors(**embodied):
        materials = toy.plan(toy.study(library="us", embodied=embodied)).library.materials
        return [materials[name].a1a3_kgco2e_kg for name in ("concrete", "clt")]

    assert factors(region="North America") == approx([1.1 * 0.79 * 0.135, factors()[1]])
    assert factors(region={"timber": "North America"}) == approx([factors()[0], 1.42 + 1.2 * 0.57])


def test_with_a_region_a_timber_office_still_has_less_carbon_than_a_concrete_one():
    def upfront_kgco2e(structure):
        office = toy.house(outline=box(0, 0, 40, 25), storeys=5, use="office")
        actions = [{"do": "rebuild", "structure": structure}]
        study = toy.study(office, library="us", actions=actions, embodied={"region": "North America"})
        return toy.embodied(study | {"horizons": [1]}).query("module == 'A1-A3'")["kgco2e"].sum()

    assert upfront_kgco2e("timber") < 0.85 * upfront_kgco2e("concrete")
