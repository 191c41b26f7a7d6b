"""`heat-plan` on the shipped example, beside running plans as scenarios."""

import itertools

import geopandas as gpd
import pandas as pd
import pytest

import urbancarbon
from tests import toy
from tests.declared import assert_declared
from tests.streets import degrees, houses, street_study
from urbancarbon import InputError
from urbancarbon.study.load import open_study

COST = "change_social_net_present_cost"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    return urbancarbon.heat_plan("heat-network", out=tmp_path_factory.mktemp("heat") / "out", quiet=True)


@pytest.fixture
def plan(tmp_path):
    numbers = itertools.count()

    def plan(keys=None, study=None, **options):
        study = study or dict(open_study("heat-network").study)
        study |= {} if keys is None else {"heat_plan": {"draws": 5, "insulate": False} | keys}
        return urbancarbon.heat_plan(
            study, out=tmp_path / f"plan{next(numbers)}", quiet=True, **{"report": False} | options
        )

    return plan


def last(results, column):
    return results.summary[column].iloc[-1]


def test_the_dense_streets_get_the_network_and_the_houses_do_not(example):
    assert_declared(example)
    rows = example.plan.set_index("building_id")
    is_flats = rows.index.str[-1].isin(["1", "2", "3"])
    assert len(rows) == 24 and (rows["street"] != "").all()
    assert (rows["network"] == "Sewage works").tolist() == is_flats.tolist()
    assert rows["chance_of_network"][is_flats].min() > 0.9 > 0.1 > rows["chance_of_network"][~is_flats].max()
    assert example.streets["heat_kwh"].sum() == pytest.approx(example.annual["heat_kwh"].iloc[0])
    assert gpd.read_file(example.folder / "pipes.gpkg")["length_m"].sum() == pytest.approx(
        example.networks["trench_m"].iloc[0]
    )
    record = example.manifest["plan"]
    assert record["gap"] < 0.01
    assert record["estimated_cost"] == pytest.approx(last(example, COST), rel=0.05)
    page = (example.folder / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4 and "Least take-up" in page


def test_plan_toml_reproduces_the_plan(example, run):
    again = run(example.folder / "plan.toml")
    pd.testing.assert_frame_equal(again.summary, example.summary)
    pd.testing.assert_frame_equal(again.networks, example.networks)


def test_the_plan_beats_every_scenario_of_its_study(example, run):
    assert last(example, COST) < run("heat-network").summary.query("horizon_years == 30")[COST].min()


def test_a_small_plan_is_as_cheap_as_the_best_of_all_that_run_assesses(plan, run):
    """Three buildings of different sizes, each as it is, with a heat pump, or on cheap waste heat."""
    sources = [{"kind": "waste heat", "source_c": 90}]
    site = {"name": "Works", "plant": degrees(0, 0), "sources": sources}
    footprints = [
        house | {"storeys": n, "height_m": 3 * n} for house, n in zip(houses(3), (9, 5, 1), strict=True)
    ]
    study = street_study(
        money={}, horizons=[30], footprints=toy.footprints(*footprints), uncertainty={"draws": 0}
    )
    scenarios = [{"name": "a"}]
    for kinds in itertools.product("=pn", repeat=3):
        ids = {kind: [f"h{n}" for n, each in enumerate(kinds, 1) if each == kind] for kind in "pn"}
        works = {
            "p": {"do": "system", "heating": "heat pump", "hot_water": "heat pump"},
            "n": {"do": "network", **site},
        }
        scenarios.append(
            {
                "name": "".join(kinds),
                "action": [works[kind] | {"where": {"id": ids[kind]}} for kind in "pn" if ids[kind]],
            }
        )
    costs = run(study | {"scenario": scenarios}).summary.set_index("scenario")[COST]
    assert costs.idxmin() == "nn="
    found = plan({"site": [site], "heating": ["as it is", "heat pump", "network"]}, study)
    assert last(found, COST) == pytest.approx(costs.min(), rel=0.01)


def test_below_the_least_take_up_heat_pumps_win(plan, run):
    """Ten like towers. The take-up is judged by running the network and the heat pumps for as many."""
    site = {"name": "Works", "plant": degrees(0, 0), "sources": [{"kind": "waste heat", "source_c": 90}]}
    money = {"works": {"trench": 2500}}
    study = street_study(
        10,
        money=money,
        horizons=[30],
        footprints=toy.footprints(*houses(10, storeys=6)),
        uncertainty={"draws": 0},
    )
    found = plan({"site": [site], "heating": ["heat pump", "network"]}, dict(study))
    assert (found.plan["network"] == "Works").all()
    least = found.sites["break_even_take_up"].item()
    for share, wins in ((round(least - 0.15, 1), "pumps"), (round(least + 0.15, 1), "network")):
        pumps = {
            "do": "system",
            "heating": "heat pump",
            "hot_water": "heat pump",
            "share": share,
            "order": "random",
        }
        actions = {"pumps": pumps, "network": {"do": "network", **site, "take_up": share}}
        scenarios = [{"name": "a"}, *({"name": name, "action": [action]} for name, action in actions.items())]
        assert run(study | {"scenario": scenarios}).summary.set_index("scenario")[COST][1:].idxmin() == wins


def test_with_dear_pipes_there_is_no_network_and_the_cost_is_no_lower(example, plan):
    study = dict(open_study("heat-network").study) | {
        "money": {"works": {"trench": 100_000, "service_trench": 100_000}}
    }
    found = plan(study=study, report=True)
    assert found.networks.empty and found.pipes.empty and (found.plan["network"] == "").all()
    assert last(found, COST) >= last(example, COST)
    assert "No network pays" in (found.folder / "report.html").read_text(encoding="utf-8")


def test_a_limited_source_serves_only_what_it_can_and_another_site_the_rest(plan):
    small = {
        "name": "Small",
        "plant": degrees(0, 0),
        "sources": [{"kind": "waste heat", "source_c": 90, "capacity_kw": 700}],
    }
    large = {
        "name": "Large",
        "plant": degrees(150, 70),
        "sources": [{"kind": "waste heat", "source_c": 90, "price": 0.02}],
    }
    found = plan({"site": [small, large]})
    peaks_kw = found.networks.groupby("network")["peak_kw"].max()
    assert 400 < peaks_kw["Small"] <= 700 < peaks_kw["Large"]
    assert "peak_unmet" not in set(found.findings["code"])


def test_a_target_is_met_without_much_to_spare_or_is_refused(plan):
    found = plan({"heating": ["as it is", "heat pump", "hybrid heat pump"]}, target="20%")
    assert 0.2 <= -last(found, "change_kgco2e") / found.summary["total_kgco2e"].iloc[1] < 0.22
    assert found.sites.empty
    with pytest.raises(InputError, match="A heat plan can save about"):
        plan({}, target="90%")


def test_footprints_and_weather_are_enough(plan):
    keys = dict(open_study("heat-network").study)
    study = {name: keys[name] for name in ("footprints", "weather", "library", "start_year", "horizons")}
    found = plan({"leave_alone": {"id": "mill north 1"}, "year": 2030, "time_limit_s": 1e-6}, study)
    rows = found.plan.set_index("building_id")
    assert rows.at["mill north 1", "option"] == "as it is"
    assert set(rows["year"].dropna()) == {2030} == {found.networks["year"].min()}
    assert {"streets_guessed", "sites_assumed", "solver_stopped"} <= set(found.findings["code"])
    assert last(found, COST) < 0


def test_a_future_with_no_weight_decides_nothing(plan):
    clean = {"name": "clean", "carbon": {"electricity": 0.0}}
    dirty = {"name": "dirty", "carbon": {"electricity": 1.2}, "weight": 0}
    study = dict(open_study("heat-network").study)
    one, both = (plan({}, study | {"future": futures}) for futures in ([clean], [dirty, clean]))
    pd.testing.assert_frame_equal(one.plan, both.plan)
