"""Site works, land and travel in whole runs. The energy comes from EnergyPlus, and the rest is by hand."""

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

import urbancarbon
from tests.declared import assert_declared
from urbancarbon.errors import InputError

CRS, EAST_M, NORTH_M = 32616, 433_000, 4_640_000  # near Chicago
CO2 = 44 / 12
BRIDGE = {
    "name": "footbridge",
    "quantity": 2,
    "kgco2e_per_unit": 5000,
    "life_years": 15,
    "price_per_unit": 9000,
}
PRICES = dict.fromkeys(
    ("footway", "parking", "cable", "water_main", "sewer", "service_lines", "street_lamp"), 0
)


def on_map(shapes, **columns):
    moved = shapely.transform(np.array(shapes), lambda points: points + np.array([EAST_M, NORTH_M]))
    return gpd.GeoDataFrame(columns, geometry=moved, crs=CRS)


def study_of(*scenarios, **keys):
    named = [{"name": name, "action": actions} for name, actions in zip("abcd", scenarios, strict=False)]
    return {"weather": "chicago", "start_year": 2027, "horizons": [1, 25], "scenario": named} | keys


def develop(**keys):
    return {
        "do": "develop",
        "boundary": on_map([shapely.box(0, 0, 200, 150)]),
        "homes": 4,
        "land": "cropland",
    } | keys


def quiet_run(study, folder, **options):
    return urbancarbon.run(study, **{"out": folder, "quiet": True, "report": False} | options)


def drawn_study(**keys):
    """One house of 10 × 8 m, 20 m from 100 m of new street, in a forest. The baseline builds nothing."""
    build = {"do": "build", "footprints": on_map([shapely.box(40, 20, 50, 28)], use=["house"], storeys=[2])}
    build |= {"streets": on_map([shapely.LineString([(0, 0), (100, 0)])], width_m=[12]), "land": "forest"}
    build |= {"parking_per_home": 2, "trees_per_home": 3, "items": [BRIDGE], "car_km": 5000}
    travel = {"car_km": 10_000, "bus_km": 0, "rail_km": 0, "electric_share": {2027: 0.4}}
    money = {"discount_rate": 0, "works": PRICES | {"road": 100, "tree": 200}}
    terms = {"travel": travel, "household_size": 2, "carbon": {"electricity": 0.5}, "money": money}
    return study_of([], [build | keys], **terms)


@pytest.fixture(scope="module")
def drawn(tmp_path_factory):
    return quiet_run(drawn_study(), tmp_path_factory.mktemp("drawn") / "out", report=True)


def site_lines(results, table="ledger"):
    return results.rows(table, building_id="(site)", scenario="b")


def at_25(results):
    return results.summary.query("horizon_years == 25").set_index("scenario")


def test_site_works_by_hand(drawn):
    made = site_lines(drawn).query("stage == 'production'")
    road = made.query("part == 'road' and item == 'street asphalt'").set_index(["module", "year"])["kgco2e"]
    assert road.to_dict() == pytest.approx(
        {("A1-A3", 2027): 550 * 155 * 0.079, ("B4", 2047): 550 * 80 * 0.079}, 1e-3
    )
    first = made.query("module == 'A1-A3'").groupby("part")["kgco2e"].sum()
    assert first["footway"] == pytest.approx(400 * (77 * 0.079 + 536 * 0.009 + 35 * 0.16), 1e-3)
    assert first["parking"] == pytest.approx(50 * (155 * 0.079 + 500 * 0.009))
    assert first["cable"] == pytest.approx(100 * (2.82 * 3.6 + 0.76 * 2.1 + 150 * 0.009), 1e-3)
    assert made.query("item == 'footbridge'").set_index("year")["kgco2e"].to_dict() == {
        2027: 10_000,
        2042: 10_000,
    }
    costs = site_lines(drawn, "costs").groupby("item")["cost"].sum().to_dict()
    assert costs == pytest.approx({"road": 550 * 100 * 1.25, "footbridge": 36_000, "trees": 600}, 1e-3)


def test_land_and_trees_by_hand(drawn):
    land_m2 = 30 * 28 + 112 * 12  # the house with 10 m around it, and the street with its square ends
    assert drawn.developments["land_m2"].tolist() == pytest.approx([land_m2], 1e-3)
    by_part = site_lines(drawn).query("stage == 'land'").groupby(["part", "year"])["kgco2e"].sum()
    assert by_part["vegetation"].to_dict() == pytest.approx({2027: land_m2 * 8.66 * CO2}, 1e-3)
    assert by_part["soil"].tolist() == pytest.approx([land_m2 * 0.149 * CO2] * 20, 1e-3)
    # Three crowns of 30 m² grow by a twentieth a year, and each year 0.28 / 7.69 of what they hold dies.
    assert by_part["growth"][[2027, 2051]].tolist() == pytest.approx([-4.5 * 0.28 * CO2, -90 * 0.28 * CO2])
    assert by_part["decay"][2028] == pytest.approx(4.5 * 0.28 * 0.28 / 7.69 * CO2)
    assert at_25(drawn).at["b", "land_kgco2e"] == pytest.approx(by_part.sum())


def test_travel_by_hand_stands_beside_the_total(drawn):
    each_km = 0.6 * (0.25 * 1.25 + 0.035) + 0.4 * (0.2 * 0.5 + 0.055)
    row = at_25(drawn).loc["b"]
    assert (row["residents"], row["travel_kgco2e"]) == pytest.approx((2, 25 * 2 * 5000 * each_km))
    ledger = drawn.rows("ledger", scenario="b").query("module not in ('D', 'biogenic')")
    assert ledger["kgco2e"].sum() == pytest.approx(row["total_kgco2e"])
    assert row["kgco2e_per_resident_year"] == pytest.approx(row["total_kgco2e"] / 50)


def test_the_tables_agree(drawn):
    assert_declared(drawn)
    summary, buildings = at_25(drawn), drawn.buildings.groupby("scenario")
    assert summary["buildings_counted"].tolist() == [0, 1]
    assert buildings["total_kgco2e_25y"].sum().tolist() == pytest.approx(summary["total_kgco2e"].tolist())
    assert buildings["capital_cost_25y"].sum().tolist() == pytest.approx(summary["capital_cost"].tolist())
    assert drawn.ledger.query("module not in ('D', 'biogenic')").groupby("scenario", observed=True)[
        "kgco2e"
    ].sum().tolist() == pytest.approx(summary["total_kgco2e"].tolist())


def test_each_is_in_the_draws_and_in_explain(drawn):
    row, inputs = at_25(drawn).loc["b"], set(drawn.spread.query("scenario == 'b' and share > 0")["name"])
    assert {"land", "factor: street asphalt"} <= inputs
    assert row["travel_low_kgco2e"] < 0.75 * row["travel_kgco2e"] < 0.6 * row["travel_high_kgco2e"]
    draws = drawn.draws.query("scenario == 'b' and horizon_years == 25")
    for name in ("travel_kgco2e", "total_kgco2e"):
        assert draws[name].mean() == pytest.approx(row[name], rel=0.03)
    for name in ("site", "travel"):
        table = urbancarbon.explain(drawn, f"({name})", scenario="b")
        assert table["kgco2e"].sum() == pytest.approx(row[f"{name}_kgco2e"])


def test_a_home_elsewhere_has_streets_land_and_travel(tmp_path):
    def baseline(**elsewhere):
        results = quiet_run(study_of([], [develop(setting="inner")], elsewhere=elsewhere), tmp_path / "out")
        return at_25(results)

    alike, far = baseline(), baseline(land="forest", setting="rural")
    assert alike.at["a", "site_kgco2e"] == 0
    for name in ("travel_kgco2e", "total_kgco2e"):
        assert alike.at["a", name] == pytest.approx(alike.at["b", name], rel=0.01)
    assert far.at["a", "travel_kgco2e"] > 1.25 * alike.at["a", "travel_kgco2e"]
    forest_over_cropland = (86.6 + 20 * 1.49) / (0.15 + 20 * 0.82)
    more_kgco2e = far.at["a", "total_kgco2e"] - alike.at["a", "total_kgco2e"]
    assert more_kgco2e == pytest.approx((forest_over_cropland - 1) * alike.at["b", "land_kgco2e"])


def test_a_change_of_travel_or_site_works_runs_no_engine(drawn, tmp_path):
    changed = quiet_run(
        drawn_study(land="brownfield", car_km=100, items=[], trees_per_home=0), tmp_path / "out"
    )
    assert changed.engine_runs == 0
    assert at_25(changed).at["b", "land_kgco2e"] == 0


def test_a_layout_has_real_buildings_to_which_actions_apply(tmp_path):
    phased = develop(years={"from": 2028, "to": 2029}, shops_m2=300)
    solar = {"do": "pv", "where": {"form": "terraces"}, "year": 2031}
    results = quiet_run(
        study_of([phased], [phased, solar, {"do": "network", "year": 2031}]), tmp_path / "out", report=True
    )
    assert_declared(results)
    annual = results.annual.set_index(["scenario", "year"])
    assert annual.loc["a", "dwellings"].tolist()[:4] == [0, 2, 4, 4]
    assert (annual.loc["a", "site_kgco2e"].iloc[:3] > 0).tolist() == [False, True, True]
    assert annual.loc["b", "pv_kwh"][2031] > 0
    assert results.networks["buildings_connected"].max() == 5
    assert "streets_guessed" not in set(results.findings["code"])
    houses = results.states.query("use == 'house' and first_year == 2031")
    assert (houses["party_wall_area_m2"] > 0).all()
    assert set(houses["form"]) <= {"terraced", "semi-detached"}
    assert set(results.layout_buildings["use"]) == {"house", "retail"}
    layers = {
        name: pyogrio.read_info(results.folder / "layout.gpkg", name) for name in ("buildings", "streets")
    }
    assert {"scenario", "storeys", "dwellings"} <= set(layers["buildings"]["fields"])
    assert {"scenario", "length_m", "width_m"} <= set(layers["streets"]["fields"])
    assert "for each resident" in (results.folder / "report.html").read_text(encoding="utf-8")


def test_the_answer_gives_the_order_with_and_without_travel(tmp_path):
    near, far = develop(setting="centre", land="forest"), develop(setting="rural", land="brownfield")
    results = quiet_run(study_of([near], [far]), tmp_path / "out", report=True)
    page = (results.folder / "report.html").read_text(encoding="utf-8")
    assert "With it, the order is “a”" in page
    assert "Without it, the order is “b”" in page
    assert urbancarbon.report(results.folder).read_text(encoding="utf-8").count("With it, the order is") == 1


def test_a_layout_goes_around_what_stands_unless_that_is_cleared(tmp_path):
    hall = on_map([shapely.box(0, 0, 200, 150)], use=["warehouse"], storeys=[1], year_built=[1970])
    with pytest.raises(InputError, match="4 homes don't fit"):
        urbancarbon.check(study_of([develop()], footprints=hall), out=tmp_path / "a", quiet=True)
    cleared = study_of([{"do": "demolish"}, develop(keep_buildings=False)], footprints=hall, library="us")
    assert (
        urbancarbon.check(cleared, out=tmp_path / "b", quiet=True).site["status"] == "proposed"
    ).sum() == 4


def test_a_second_action_goes_around_the_first(tmp_path):
    study = study_of([develop(homes=20), develop(form="slabs", homes=40, year=2030)], library="us")
    assert urbancarbon.check(study, out=tmp_path / "out", quiet=True).site["dwellings"].sum() == 60


def test_growth_needs_no_footprints(tmp_path):
    grow = {"do": "grow", "use": "house", "homes_a_year": 1, "years": {"from": 2027, "to": 2028}}
    results = quiet_run(study_of([grow]), tmp_path / "out", report=True)
    assert at_25(results).at["a", "residents"] == pytest.approx(2 * 2.49)
    assert (results.folder / "brief.pdf").is_file()
    assert urbancarbon.report(results.folder).is_file()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"form": "terrace"}, "terraces"),
        ({"homes_per_ha": 30}, "one of homes and homes_per_ha"),
        ({"form": "perimeter blocks", "storeys": 30}, "up to 12 storeys"),
        ({"years": {"from": 2040, "to": 2080}}, "some of its years are not in the study"),
        ({"boundary": [433_000, 4_640_000, 433_200, 4_640_200]}, "no longitudes and latitudes"),
        ({"boundary": on_map([shapely.box(0, 0, 200, 150), None])}, "feature 2: it has no outline"),
        ({"boundary": on_map([shapely.Point(0, 0)])}, "holds no polygon"),
        ({"boundary": on_map([shapely.box(0, 0, 9000, 9000)])}, "the limit is 2,500"),
    ],
)
def test_bad_input_is_named_before_any_engine_run(tmp_path, keys, words):
    with pytest.raises(InputError, match=words):
        quiet_run(study_of([develop(**keys)]), tmp_path / "out")


def test_a_study_with_nothing_to_count_is_refused(tmp_path):
    with pytest.raises(InputError, match="`footprints` is missing"):
        quiet_run(study_of([]), tmp_path / "out")


def test_new_streets_may_be_a_table_with_decimal_commas(tmp_path):
    lines = on_map([shapely.LineString([(0, y), (100, y)]) for y in (0, 60)]).to_crs(4326).geometry.to_wkt()
    (file := tmp_path / "streets.csv").write_text(f"width_m;WKT\n8,5;{lines[0]}\n;{lines[1]}\n")
    streets = quiet_run(drawn_study(streets=file), tmp_path / "out").layout_streets
    assert streets["width_m"].tolist() == [8.5, 12]
    assert streets["length_m"].tolist() == pytest.approx([100, 100], 1e-3)


def test_a_plan_is_made_for_a_layout_but_not_for_empty_ground(tmp_path):
    keys = {"option": [{"name": "PV", "years": [2028], "action": [{"do": "pv"}]}], "money": {}}
    options = {"budget": 1e6, "out": tmp_path / "out", "quiet": True, "report": False}
    with pytest.raises(InputError, match="which has no buildings"):
        urbancarbon.optimise(study_of([], [develop()], **keys), **options)
    boundary = [-87.804, 41.910, -87.800, 41.912]
    plan = urbancarbon.optimise(study_of([develop(boundary=boundary)], **keys), **options)
    assert plan.plan["option"].tolist() == ["PV"] * 4
    assert plan.summary["site_kgco2e"].round().nunique() == 2  # one for each horizon
