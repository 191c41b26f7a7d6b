"""Forms, renovations and energy labels."""

import pytest
from shapely import box

from tests import toy
from urbancarbon import InputError
from urbancarbon.building.habits import heat_loss_w_m2k


def row_of(count, **attributes):
    return [toy.house(str(n), box(6 * n, 0, 6 * n + 6, 14), **attributes) for n in range(count)]


def designs(*houses, library="us", **keys):
    return [building.design for building in toy.plan(toy.study(*houses, library=library, **keys)).stock]


def losses(column, values, **attributes):
    houses = [
        toy.house(str(n), box(50 * n, 0, 50 * n + 8, 7), year_built=1930, **{column: value}, **attributes)
        for n, value in enumerate(values)
    ]
    stock = toy.plan(toy.study(*houses, library="europe/GB", start_year=2025)).stock
    return [heat_loss_w_m2k(building.design, building.massing) for building in stock]


def test_houses_are_told_apart_by_their_party_walls():
    alone = toy.house("alone", box(100, 0, 110, 8))
    forms = [design.form for design in designs(*row_of(3), alone)]
    assert forms == ["semi-detached", "terraced", "semi-detached", "detached"]


@pytest.mark.parametrize(
    ("use", "storeys", "form", "structure"),
    [
        ("apartments", 3, "low-rise", "light timber"),
        ("apartments", 7, "mid-rise", "concrete"),
        ("apartments", 20, "high-rise", "concrete"),
        ("office", 2, "small", "masonry"),
        ("office", 6, "medium", "steel"),
        ("office", 20, "large", "steel"),
    ],
)
def test_a_block_has_the_form_of_its_size(use, storeys, form, structure):
    [design] = designs(toy.house(outline=box(0, 0, 30, 20), use=use, storeys=storeys))
    assert (design.form, design.structure) == (form, structure)


def test_a_row_of_town_houses_is_of_brick_and_joists_with_no_lift():
    [tower] = designs(toy.house(use="apartments", storeys=20))
    for design in designs(*row_of(3, use="apartments", storeys=5, year_built=1880)):
        assert (design.form, design.structure) == ("row", "masonry and joists")
        assert all(
            any(layer.material and layer.material.name == "brick" for layer in layers)
            for *_, layers in design.layer_sets("wall")
        )
        assert design.parameters.auxiliary_w_m2 < tower.parameters.auxiliary_w_m2 / 3


@pytest.mark.parametrize(("library", "use"), [("us", "supermarket"), ("europe/DE", "retail")])
def test_a_further_use_is_kept_where_the_library_has_it(library, use):
    [building] = toy.plan(toy.study(toy.house(use="Supermarket/Grocery Store"), library=library)).stock
    assert building.use == use


def test_a_broad_use_says_what_it_leaves_out():
    works = [{"do": "retrofit", "wall_u": 0.2, "where": {"use": "retail"}}]
    study = toy.study(toy.house(use="restaurant"), actions=works, library="us")
    assert "restaurant" in toy.findings_by_code(study)["use_narrower"].message


def test_a_later_renovation_leaves_a_better_home():
    never, early, late = losses("year_renovated", [None, 1985, 2015])
    assert never > early > late > 0.5 * never


def test_ratings_move_the_heat_loss_far_less_than_certificates_would():
    best, middling, worst = losses("energielabel", ["A++", "label D", "g"])
    assert best < middling < worst < 2 * best


@pytest.mark.parametrize(("column", "bad", "code"), [
    ("epc_rating", "excellent", "value_unreadable"),
    ("year_renovated", "soon", "value_unreadable"),
    ("year_renovated", "1900", "renovation_ignored"),
])  # fmt: skip
def test_a_value_that_cannot_be_used_is_a_warning(column, bad, code):
    study = toy.study(toy.house(**{column: bad}), library="us", columns={column: column})
    assert toy.findings_by_code(study)[code][:2] == ("a", "warning")


def test_a_column_of_another_kind_of_condition_is_left_alone():
    assert "value_unreadable" not in toy.findings_by_code(
        toy.study(toy.house(condition="poor"), library="us")
    )


def test_a_named_column_must_exist():
    with pytest.raises(
        InputError, match=r"epc_rating: the footprints have no column 'lable'. Did you mean 'label'"
    ):
        designs(toy.house(label="C"), columns={"epc_rating": "lable"})
