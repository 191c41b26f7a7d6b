"""A plan in a warming climate: its figures are those of its study, and its cap holds in the last year too."""

import pytest
from pytest import approx

from tests import toy
from tests.optimisation.test_optimise import HEAT_PUMP, STUDY, WALLS
from urbancarbon import InputError

WARMING = STUDY | {
    "footprints": toy.footprints(toy.house(year_built=1950, dwellings=1)),
    "horizons": [50],
    "warming": True,
    "uncertainty": {"draws": 0},
}


def test_the_candidates_the_plan_and_its_study_agree_on_a_smaller_saving(optimise, run):
    study = WARMING | {"option": [{"name": "Walls", "years": [2024], "action": [WALLS]}]}
    plan = optimise(study)
    saving_kgco2e = -run(plan.folder / "plan.toml").summary["change_kgco2e"].iloc[-1]
    assert [*plan.plan["saving_kgco2e"], *plan.candidates["saving_kgco2e"]] == approx([saving_kgco2e] * 2)
    unwarmed = optimise(study | {"warming": False})
    assert saving_kgco2e < 0.98 * unwarmed.plan["saving_kgco2e"].item()
    assert run(unwarmed.folder / "plan.toml").summary["change_kgco2e"].iloc[-1] == approx(
        -unwarmed.plan["saving_kgco2e"].item()
    )


def test_a_cap_is_held_against_the_cooling_of_the_last_year(optimise):
    """A better air conditioner takes more off the peak as the summers warm. The cap is right to 0.1%."""
    option = {"name": "Cooler", "action": [{"do": "system", "cooling_cop": 9}]}
    study = WARMING | {"weather": "miami", "option": [option], "carbon": {"electricity": 1}}
    before, after = (
        rows["peak_net_electricity_kw"] for _, rows in optimise(study).annual.groupby("scenario", sort=False)
    )
    assert before.min() > after.max() == after.iloc[-1] > after.iloc[0]
    plan = optimise(study, {"peak_electricity_kw": 1.001 * after.max()}, target=0)
    assert len(plan.plan) == 1 and "limit_passed" not in set(plan.findings["code"])
    with pytest.raises(InputError, match=f"the peak reaches {before.max():.1f} kW"):
        optimise(study, {"peak_electricity_kw": 0.999 * after.max()})


def test_a_later_heat_pump_is_held_against_the_winter_of_its_own_year(optimise):
    study = WARMING | {"option": [{"name": "Pump", "years": [2020, 2040], "action": [HEAT_PUMP]}]}
    peaks_kw = optimise(study).annual.query("scenario == 'The plan'").set_index("year")
    first_kw, later_kw = peaks_kw.loc[[2020, 2040], "peak_net_electricity_kw"]
    assert later_kw < 0.995 * first_kw
    assert optimise(study, {"peak_electricity_kw": 1.001 * later_kw}).plan["year"].tolist() == [2040]
