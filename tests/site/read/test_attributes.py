import numpy as np
import pandas as pd
import pytest
from pytest import approx

from urbancarbon.errors import InputError
from urbancarbon.vocabulary import USES


def test_columns_are_found_in_any_case_and_reported(read, street):
    got = read(street(BLDG_ID=["a"], Height=["9 m"], NUMFLOORS=[3], YearBuilt=["1950"], Use=["Hotel"]))
    assert got.table.loc["a", ["height_m", "storeys", "year_built", "use"]].tolist() == [9, 3, 1950, "hotel"]
    assert got.features.columns["storeys"] == "NUMFLOORS"
    assert got.ids_with("column_chosen") == [""] * 5


def test_named_columns_override_and_blank_means_none(read, street):
    got = read(street(height=[9], HGT2=[40], storeys=[3]), height="hgt2", height_unit="ft", storeys="")
    assert got.table["height_m"].tolist() == approx([12.192])
    assert got.table["storeys"].isna().all()


@pytest.mark.parametrize("key", ["height", "id", "window_ratio"])
def test_a_named_column_must_exist(read, street, key):
    with pytest.raises(InputError, match=rf"no column 'WRW' \(\[columns\] {key}\). Did you mean 'WWR'"):
        read(street(WWR=[0.3]), **{key: "WRW"})


def test_parameter_columns_become_numbers(read, street):
    got = read(street(WWR=["0,3", ""]), window_ratio="wwr")
    assert got.features.attributes["wwr"].tolist() == approx([0.3, np.nan], nan_ok=True)


def test_ids_are_opaque_unique_text(read, street):
    assert read(street(id=["007", "7", "A,1", "дом"])).table.index.tolist() == ["007", "7", "A,1", "дом"]
    got = read(street(id=[12.0, np.nan, 5.0, 5.0]))
    assert got.table.index.tolist() == ["12", "building-2", "5", "5~2"]
    assert got.ids_with("id_generated") == ["building-2"]
    assert got.ids_with("id_repeated") == ["5~2"]


def test_repeated_ids_do_not_depend_on_row_order(read, street):
    frame = street(id=["a", "a", "a~2"], height=[3, 6, 9])
    assert read(frame).table["height_m"].to_dict() == read(frame[::-1]).table["height_m"].to_dict()


def test_context_ids_never_collide(read, street):
    got = read(street(id=["1", "context-1"]), street(id=["1", "2"]))
    assert got.table.index.tolist() == ["1", "context-1", "context-1~2", "2"]
    assert got.table["role"].tolist() == ["building", "building", "context", "context"]
    assert got.features.attributes.index.equals(got.table.index)


def test_doubtful_values_are_reported(read, street):
    got = read(street(id=list("abc"), height=["tall", "", "-9999"], year_built=["2150", "1905..1908", "75"]))
    assert got.table["height_m"].isna().all()
    assert sorted(got.ids_with("value_unreadable")) == ["a", "c"]
    assert got.ids_with("value_approximate") == ["b"]
    assert got.ids_with("year_in_future") == ["a"]


def test_feet_are_told_from_the_storeys_and_hold_for_the_context(read, street):
    got = read(street(height=[20, 100, "12 m"], floors=[2, 10, 4]), street(height=[50]))
    assert got.table["height_m"].tolist() == approx([6.096, 30.48, 12, 15.24])
    assert got.features.columns["height_unit"] == "ft"
    assert got.messages_with("height_in_feet")


@pytest.mark.parametrize("column", ["HEIGHTROOF", "height_ft", "Height (feet)"])
def test_feet_are_told_from_the_name(read, street, column):
    assert read(street(**{column: [50]})).table["height_m"].tolist() == approx([15.24])


def test_tall_halls_are_not_feet(read, street):
    got = read(street(height=[10, 11, 12], floors=[1, 1, 1], use=["warehouse"] * 3))
    assert got.table["height_m"].tolist() == [10, 11, 12]


def test_likely_feet_without_storeys_are_only_a_warning(read, street):
    got = read(street(height=[22, 25, 31]))
    assert got.table["height_m"].tolist() == [22, 25, 31]
    assert got.messages_with("height_maybe_feet")
    assert not read(street(height=[22, 25, 31]), height_unit="m").messages_with("height_maybe_feet")
    assert not read(street(height=[6, 7, 9])).messages_with("height_maybe_feet")


def test_a_stated_unit_is_obeyed_but_doubted(read, street):
    got = read(street(height=[100], floors=[10]), height_unit="m")
    assert got.table["height_m"].tolist() == [100]
    assert got.messages_with("height_implausible")


def test_half_of_a_pitched_roof_counts(read, street):
    # 10 m wide at a slope of 0.7: the roof rises 3.5 m.
    assert read(street(height=[9.5]), height_to="ridge").table["height_m"].tolist() == approx(
        [7.75], abs=0.01
    )
    assert read(street(ridge_height=[9.5])).features.columns["height_to"] == "ridge"
    assert read(street(height=[9.5] * 3, floors=[2] * 3)).messages_with("height_maybe_ridge")


def test_floor_areas_in_square_feet(read, street):
    got = read(street(floor_area=[4300], floors=[2]))
    assert got.table["reported_floor_area_m2"].tolist() == approx([399.48], abs=0.01)
    assert read(street(floor_area=[430], floors=[2])).table["reported_floor_area_m2"].tolist() == [430]


def test_uses(read, street):
    values = ["Multifamily Housing", "residential", "museum", "spaceport", "yes", "garage", "carport", "Mill"]
    got = read(street(id=list("abcdefgh"), use=values), known_uses=[*USES, "mill"])
    assert got.table["use"].tolist() == ["apartments", "residential", "school", "", "", "", "", "mill"]
    assert got.table.loc["f", ["role", "heated"]].tolist() == ["context", False]
    assert got.table.loc["g", "role"] == "skipped"
    assert "garage" in got.table.loc["f", "reason"]
    assert (got.ids_with("use_approximated"), got.ids_with("use_unmapped")) == (["c"], ["d"])


def test_the_users_own_codes(read, street):
    got = read(
        street(use=[212.0, 104.0, 9.0]), uses={"212": "office", "104": "unheated", "9": "skip", "1": "hotel"}
    )
    assert got.table["role"].tolist() == ["building", "context", "skipped"]
    assert "'1'" in got.messages_with("use_rule_unused")
    with pytest.raises(InputError, match="Did you mean 'office'"):
        read(street(use=[212]), uses={"212": "ofice"})


def test_later_use_columns_fill_and_amend(read, street):
    tags = {
        "building": ["yes", "carport", "barn", "house", "yes"],
        "building:use": ["", "", "residential", "residential", ""],
        "building_usage": ["residential", "residential", "", "", ""],
        "shop": ["", "", "", "bakery", "bakery"],
    }
    assert read(street(**tags)).table["use"].tolist() == ["residential", "", "residential", "house", "retail"]


def test_an_attribute_table_is_joined_by_id(read, street, tmp_path):
    path = tmp_path / "more.csv"
    path.write_text("ID;Height;Nutzung;score\n9;;Büro;\n7;12,5;Hotel;1,5\nx;3;Hotel;2\n", encoding="cp1252")
    got = read(street(id=["007", "8", "9"], height=[3, 4, 5]), site={"attributes": path})
    assert got.table["height_m"].tolist() == [12.5, 4, 5]
    assert got.table["use"].tolist() == ["hotel", "", "office"]
    assert got.features.attributes.loc["007", "score"] == 1.5
    assert (got.ids_with("id_matched_loosely"), got.ids_with("attributes_missing")) == (["007"], ["8"])
    assert "'x'" in got.messages_with("attributes_unmatched")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"id": ["a", "a"], "height": [3, 4]}, "comes twice"),
        ({"id": ["x"], "height": [3]}, "no value of 'id'"),
        ({"key": ["a"], "height": [3]}, "attributes_id"),
    ],
)
def test_a_join_that_cannot_be_right_is_refused(read, street, table, message):
    with pytest.raises(InputError, match=message):
        read(street(id=["a"]), site={"attributes": pd.DataFrame(table)})


@pytest.mark.parametrize("column", ["storeys", "height"])
def test_limits_name_the_building(read, street, column):
    with pytest.raises(InputError, match=r"building 'b'.*limit"):
        read(street(id=["a", "b"], **{column: [3, 100_000]}))


@pytest.mark.parametrize(("count", "severity"), [(2, "warning"), (5, "info")])
def test_feet_that_many_buildings_show_are_no_guess(read, street, count, severity):
    got = read(street(height=[20] * count, floors=[2] * count, gfa=[4300] * count))
    severities = got.findings.set_index("code")["severity"]
    assert severities[["height_in_feet", "floor_area_in_square_feet"]].tolist() == [severity] * 2
