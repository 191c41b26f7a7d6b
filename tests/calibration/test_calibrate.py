"""From meters that the engine made, to a library, and on into the scenarios."""

import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from shapely import box

import urbancarbon
from benchmarks import synthetic_meters as synthetic
from tests import toy
from tests.declared import assert_declared
from urbancarbon.calibration.plant import infer_plant
from urbancarbon.calibration.simulator import PeriodSimulator
from urbancarbon.calibration.validation import scores
from urbancarbon.energy.supply import meet_demand
from urbancarbon.energyplus.engine import Demand


@pytest.fixture(scope="module", autouse=True)
def no_figures():
    """Skip the reports' figures, which take seconds to draw."""
    with pytest.MonkeyPatch.context() as patch:
        for module in ("run", "simple"):
            patch.setattr(f"urbancarbon.reporting.pages.{module}.draw_figures", lambda *arguments: {})
        yield


@pytest.fixture(scope="module")
def known(tmp_path_factory):
    """A study, the bills that the engine made from known inputs, those inputs, and their calibration."""
    folder, values = tmp_path_factory.mktemp("known"), synthetic.truth(0, synthetic.IDENTIFIABLE)
    bills = synthetic.meters(values, 0, folder / "truth")
    study = synthetic.study(
        synthetic.houses(),
        calibration={"parameters": synthetic.IDENTIFIABLE, "weather": "chicago", "folds": 2},
    )
    return study, bills, values, urbancarbon.calibrate(study, bills, out=folder / "fit", quiet=True)


def test_every_table_is_declared(known):
    assert_declared(known[3])


def test_a_known_truth_is_found(known):
    _, _, values, fit = known
    recovered = synthetic.recovered(fit, values)
    assert recovered["covered"].sum() >= 4
    assert (recovered["width_ratio"] < 0.5).all()
    assert fit.diagnostics["converged"].all()
    assert fit.manifest["calibration"]["emulator"]["median"] < 0.03
    assert fit.manifest["engine_runs"] <= 10 * len(fit.predictions) == 120
    held_out = fit.validation.set_index("prediction").loc["Calibrated, held out"]
    assert held_out["median_error"] < 1.5 * synthetic.BUILDING_NOISE
    assert fit.validation["within_guideline_14"].iloc[-1] > 0.9


def test_a_truth_far_out_in_its_prior_is_found(known, tmp_path):
    values = synthetic.truth(8, synthetic.IDENTIFIABLE)
    bills = synthetic.meters(values, 8, tmp_path / "truth")
    fit = urbancarbon.calibrate(known[0], bills, out=tmp_path / "fit", quiet=True)
    assert "far_from_prior" in set(fit.findings["code"])
    assert synthetic.recovered(fit, values)["covered"].sum() >= 4


def test_no_meter_touches_its_own_prediction_and_a_wild_one_moves_little(known, tmp_path, monkeypatch):
    monkeypatch.setattr("urbancarbon.meters.plausible.MOST_KWH_M2_OF_HOMES", np.inf)  # so that it is fitted
    study, bills, _, fit = known
    wild = bills.assign(kwh=bills["kwh"].mask(bills["building_id"] == "h3", bills["kwh"] * 1000))
    other = urbancarbon.calibrate(study, wild, out=tmp_path / "wild", quiet=True)
    before, after = (
        calibration.predictions.set_index("building_id").filter(regex="^(predicted|uncal|yard)")
        for calibration in (fit, other)
    )
    # A prediction comes from the mode. Its interval's ends are tails of a few hundred draws, and so noisy.
    for column in before:
        noise = 0.05 if column.endswith(("low_eui", "high_eui")) else 0.005
        assert after.at["h3", column] == approx(before.at["h3", column], rel=noise)
    errors = (after["predicted_eui"] / fit.predictions.set_index("building_id")["metered_eui"] - 1).abs()
    assert errors.median() < 1.5 * synthetic.BUILDING_NOISE
    assert "h3" in set(other.findings.query("code == 'meter_outlier'")["building_id"])
    assert "h3" not in set(pd.read_csv(other.folder / "buildings.csv")["building_id"])


def test_other_seasons_do_not_turn_a_fit_the_wrong_way(known, tmp_path):
    """The electricity is 42% higher, and far higher in winter than any inputs could make it."""
    study, bills, values, _ = known
    is_electric, series = bills["carrier"] == "electricity", [bills["building_id"], bills["carrier"]]
    shaped = bills["kwh"] * (1 + 0.5 * np.cos((bills["month"] - 0.5) * np.pi / 6) * is_electric)
    scale = (bills["kwh"].groupby(series).transform("sum") / shaped.groupby(series).transform("sum")).fillna(
        1
    )
    monthly = bills.assign(kwh=shaped * scale * np.where(is_electric, 1.42, 1))
    yearly = monthly.groupby(["building_id", "carrier", "year"], as_index=False)["kwh"].sum()
    fitted = []
    for name, meters in (("monthly", monthly), ("yearly", yearly)):
        fit = urbancarbon.calibrate(study, meters, out=tmp_path / name, quiet=True)
        fitted.append(fit.inputs.set_index("input"))
        assert fitted[-1].at["equipment_w_m2", "calibrated"] > 1.2 * values["equipment_w_m2"]
        assert pd.read_csv(fit.folder / "buildings.csv").filter(like="_offset").mean().between(0.9, 1.1).all()
        assert not tomllib.loads((fit.folder / "calibration.toml").read_text(encoding="utf-8"))[
            "end_use_offsets"
        ]
    assert ((fitted[0]["low"] < fitted[1]["high"]) & (fitted[1]["low"] < fitted[0]["high"])).all()


def test_a_fit_that_predicts_others_worse_leaves_them_as_they_were(run, tmp_path):
    """Three houses use what the library says, and two far more, so their sum misleads for the middle one."""
    houses = [toy.house(f"h{n}", box(30 * n, 0, 30 * n + 10, 8)) for n in range(6)]
    study = toy.study(*houses, calibration={"parameters": ["equipment_w_m2"]}, scenario=[{"name": "a"}])
    before = run(study).buildings.set_index("building_id")["energy_kwh"]
    meters = (before[:5] * [1, 1, 1, 1.8, 1.8]).rename("kwh").reset_index()
    fit = urbancarbon.calibrate(study, meters, out=tmp_path / "fit", quiet=True)
    assert "keep the library's values" in (fit.folder / "report.html").read_text(encoding="utf-8").replace(
        "&#39;", "'"
    )
    after = run(study | {"library": fit.folder}).buildings.set_index("building_id")["energy_kwh"]
    assert after["h5"] == approx(before["h5"], rel=5e-4)
    assert after["h4"] == approx(1.8 * before["h4"], rel=0.06)


def test_a_run_on_the_library_meets_the_meters_and_carries_the_posterior(known, run):
    study, bills, _, fit = known
    seal = {"name": "b", "action": [{"do": "retrofit", "infiltration_ach": 0.1}]}
    exact = dict.fromkeys(("factor", "quantity", "life", "processes", "grid", "energy"), 0)
    results = run(study | {"library": fit.folder, "scenario": [{"name": "a"}, seal], "uncertainty": exact})
    kwh = results.buildings.query("scenario == 'a'").set_index("building_id")["energy_kwh"]
    assert kwh.to_dict() == approx(bills.groupby("building_id")["kwh"].sum().to_dict(), rel=0.06)
    assert (kwh / results.site.set_index("building_id")["floor_area_m2"]).to_dict() == approx(
        fit.predictions.set_index("building_id")["fitted_eui"].to_dict(), rel=1e-3
    )
    base, sealed = (row for _, row in results.summary.query("horizon_years == 10").iterrows())
    # The meters pin the total, and leave open how much of it is leaks.
    assert base["total_high_kgco2e"] / base["total_low_kgco2e"] < 1.08
    assert sealed["change_low_kgco2e"] / sealed["change_high_kgco2e"] > 1.15
    assert sealed["change_low_kgco2e"] < sealed["change_kgco2e"] < sealed["change_high_kgco2e"] < 0
    assert (
        results.spread.query("of == 'change' and by == 'input' and horizon_years == 10")["name"].iloc[0]
        == "calibration"
    )


def test_anonymous_results_name_no_building_and_stand_alone(cli, tmp_path):
    library = shutil.copytree(toy.LIBRARY, tmp_path / "mine")
    houses = [toy.house(f"home-{n}", box(30 * n, 0, 30 * n + 10, 8)) for n in range(6)]
    text = '[calibration]\nparameters = ["heating_efficiency"]\nfolds = 2\nmetered = "meters.csv"'
    toy.study_file(tmp_path, text, houses)
    readings = "".join(f"home-{n},{40_000 + 111 * n}\n" for n in range(4))
    (tmp_path / "meters.csv").write_text(f"id,kwh\n{readings}home-4;home-5,81234\nhome-9,77777")
    code, printed = cli("calibrate", "study.toml", "--anonymous", "--library", library, "--out", "out")
    assert code == 0
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    everything = printed + "".join(path.read_text(encoding="utf-8") for path in files)
    assert not any(private in everything for private in ("home-", "40111", "81234"))
    assert "meter_unmatched: 1 buildings" in everything
    shutil.rmtree(library)
    moved = shutil.move(tmp_path / "out", tmp_path / "elsewhere")
    assert toy.plan(toy.study(library=moved)).stock[0].design.parameters.heating_efficiency != 0.8
    with pytest.raises(urbancarbon.InputError, match="Calibrate without --anonymous"):
        _ = urbancarbon.load(moved).predictions


@pytest.mark.parametrize(
    ("metered_kwh", "is_whole", "fuels"),
    [
        ({"electricity": 60, "gas": 90}, True, {}),
        (
            {"electricity": 150, "gas": 0},
            True,
            {"heating_fuel": "electricity", "hot_water_fuel": "electricity"},
        ),
        ({"electricity": 150, "gas": 18}, True, {"heating_fuel": "electricity"}),
        ({"electricity": 40, "gas": 25}, True, {}),  # well insulated
        ({"electricity": 150}, False, {}),  # its gas is not known
        (
            {"electricity": 50, "district_heat": 90, "district_cooling": 40},
            True,
            {
                "heating_fuel": "district_heat",
                "hot_water_fuel": "district_heat",
                "cooling_fuel": "district_cooling",
            },
        ),
    ],
)
def test_meters_show_the_fuels(metered_kwh, is_whole, fuels):
    plan, modelled_kwh = (
        toy.plan(toy.study()),
        {"heating": 100, "hot_water": 20, "cooling": 10, "lighting": 40},
    )
    plant = infer_plant(plan.stock[0].design, modelled_kwh, metered_kwh, is_whole, plan.library)
    assert {name: fuel for name, fuel in plant.items() if name.endswith("fuel")} == fuels


def test_the_scores_by_hand():
    table = pd.DataFrame(
        {
            "metered_eui": [100, 200],
            "floor_area_m2": [3, 1],
            "predicted_low_eui": [90, 210],
            "predicted_high_eui": 300,
        }
    )
    table = table.assign(
        **dict.fromkeys(("uncalibrated_eui", "yardstick_eui", "predicted_eui", "fitted_eui"), (110, 140))
    )
    bills = pd.DataFrame(
        {
            "building_id": ["a"] * 12 + ["b"] * 12,
            "fuel": "gas",
            "metered_kwh": 100,
            "predicted_kwh": [104] * 12 + [106] * 12,
        }
    )
    row = scores(table, bills).iloc[2].drop("prediction").to_dict()
    expected = {
        "bias": 470 / 500 - 1,
        "cv_rmse": 1850**0.5 / 150,
        "median_error": 0.2,
        "coverage": 0.5,
        "ks_distance": 0.5,
    }
    assert row == approx(expected | {"buildings": 2, "within_guideline_14": 0.5})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": ["equipment"]}, "Did you mean 'equipment_w_m2'"),
        ({"priors": {"heating_setpoint_c": {"times": [0.9, 1.1]}}}, "takes `plus` or `between`"),
        ({"priors": {"wall_u": {"times": [2, 1]}}}, "from low to high"),
        ({"where": {"use": "office"}}, "no metered building is an existing one"),
    ],
)
def test_bad_options_are_refused_before_any_run(options, message, tmp_path):
    with pytest.raises(urbancarbon.InputError, match=message):
        urbancarbon.calibrate(
            toy.study(calibration=options), pd.DataFrame({"id": ["a"], "kwh": [1]}), out=tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


def test_the_model_of_a_building_counts_every_fuel_of_its_mix():
    plan = toy.plan(toy.study(toy.house(), library="us", scenario=[{"name": "a"}]))
    [section] = toy.states(plan, "a")[0].sections
    demand = Demand(np.ones(8760), np.zeros(8760))
    kwh_m2 = PeriodSimulator(plan.weather, plan.weather, None, None).delivered_kwh_m2(section, demand)
    bought = meet_demand([section], [demand], plan.weather, plan.weather)
    assert len([flow for flow in bought.plant.flows if flow[0] == "heating"]) > 1
    assert kwh_m2.sum() * section.massing.floor_area_m2 == approx(bought.annual_kwh.sum())
