"""Small studies whose answers once rested on accidents. They are on German houses of 10 × 8 m, with gas."""

import pandas as pd
import pytest
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon import InputError
from urbancarbon.reporting.tables.scenarios import decision_tables
from urbancarbon.reporting.text.headline import answer

FUELS = {"heating_fuel": "fuel", "hot_water_fuel": "fuel"}
FIXED = dict.fromkeys(("factor", "life", "processes", "grid", "energy"), 0)
DEEP = [
    {"do": "retrofit", "wall_u": 0.2, "roof_u": 0.15, "window_u": 1.0},
    {"do": "system", "heating": "heat pump", "hot_water": "heat pump"},
]


def street(*years, attributes=None, **keys):
    houses = [
        toy.house(
            f"h{number}",
            box(300 * number, 0, 300 * number + 10, 8),
            **{"year_built": year, "fuel": "gas"} | (attributes or {}),
        )
        for number, year in enumerate(years)
    ]
    usual = {"library": "europe/DE", "place": "DE", "start_year": 2027, "columns": FUELS}
    return toy.study(*houses, **usual | keys)


def scenarios(**actions):
    return [{"name": "a"}, *({"name": name, "action": listed} for name, listed in actions.items())]


def last_gas_years(study):
    """By building, the last year in which it burns gas."""
    return {
        building_id: max(
            (state.years[-1] for state in lifespan.states if state.design.parameters.heating_fuel == "gas"),
            default=0,
        )
        for building_id, [lifespan] in toy.plan(study).timelines["b"].items()
    }


def test_half_compliance_reaches_half_of_the_new_and_half_of_the_old():
    code = {"do": "code", "ban": "gas", "share": 0.5}
    years = last_gas_years(street(1955, 1965, 2030, 2032, actions=[code]))
    assert [sum(years[id] < 2076 for id in pair) for pair in (("h0", "h1"), ("h2", "h3"))] == [1, 1]
    years = last_gas_years(street(1955, 1965, 2030, 2032, actions=[code | {"order": "oldest"}]))
    assert [year < 2076 for year in years.values()] == [True, True, False, False]


def test_a_ban_has_taken_every_boiler_after_one_boilers_life():
    years = last_gas_years(street(*range(1900, 2027, 6), actions=[{"do": "code", "ban": "gas"}]))
    assert 2040 < max(years.values()) < 2050
    assert max(last_gas_years(street(1985, 2020, actions=[{"do": "code", "ban": "gas"}])).values()) < 2047


def test_old_houses_six_years_apart_renew_alike_and_a_new_one_does_not_yet():
    lines = toy.embodied(street(1884, 1890, 2024), "a").query("module == 'B4' and year < 2037")
    older, old, new = lines.groupby("building_id")["kgco2e"].sum()
    assert older == approx(old, rel=0.02)
    assert new < old / 2
    boiler = toy.embodied(street(1884), "a").query(
        "item == 'boiler' and stage == 'production' and part == 'heating'"
    )
    assert boiler["year"].tolist() == list(range(2027, 2077))
    assert boiler["quantity"].nunique() == 1


def test_what_lies_in_the_ground_is_not_swapped_for_timber():
    study = toy.study(
        library="us",
        stock="new",
        actions=[
            {"do": "structure", "system": "concrete"},
            {"do": "substitute", "from": "concrete", "to": "clt"},
        ],
    )
    elements = toy.embodied(study).groupby("item")["element"].agg(set)
    assert (elements["concrete"], elements["clt"]) == ({"substructure"}, {"structure"})
    assert {"kept_in_ground", "not_designed"} <= toy.findings_by_code(study).keys()


def test_a_u_value_and_the_glazing_that_it_takes_are_one_window():
    by_u, named = (
        street(1955, actions=[{"do": "retrofit", **key}])
        for key in ({"window_u": 1.2}, {"glazing": "triple, aluminium"})
    )
    ours, theirs = (toy.states(toy.plan(study), building_id="h0")[0].design for study in (by_u, named))
    assert (ours.shgc, ours.layers["window"]) == (0.35, theirs.layers["window"])
    assert (
        "'triple, aluminium', of insulating glass and aluminium"
        in toy.findings_by_code(by_u)["glazing_chosen"].message
    )


def test_an_archetypes_windows_keep_its_frame():
    [house] = toy.plan(street(1955, condition="as built")).stock
    assert {layer.material.name for layer in house.design.layers["window"]} == {
        "insulating glass",
        "treated softwood",
    }


TIGHT = {"infiltration_ach": 0.1, "lighting_w_m2": 0.6}


@pytest.mark.parametrize("do", ["code", "retrofit", "rebuild"])
def test_a_new_building_pays_for_beating_its_archetype(do):
    lines = toy.embodied(street(2030, actions=[{"do": do, "year": 2030, **TIGHT}])).query("module == 'A1-A3'")
    assert {"air sealing", "lighting controls", "extract fans", "luminaires"} <= set(lines["item"])


def test_a_building_left_without_air_is_warned_of():
    seal, ventilate = (
        {"do": "retrofit", "infiltration_ach": 0.03},
        {"do": "system", "ventilation_l_s_m2": 0.3},
    )
    lived_in = {"do": "operate", "occupants_m2": 0.02}
    assert "too_little_air" in toy.findings_by_code(toy.study(actions=[lived_in, seal]))
    assert "too_little_air" not in toy.findings_by_code(toy.study(actions=[lived_in, seal, ventilate]))
    assert "too_little_air" not in toy.findings_by_code(street(1955, actions=[seal]))


def test_undated_works_are_lost_in_a_rebuild_unless_they_come_after_it():
    rebuild, works = {"do": "rebuild", "year": 2035}, [{"do": "pv"}, {"do": "system", "heating": "heat pump"}]
    assert {"works_lost", "new_as_archetype"} <= toy.findings_by_code(
        street(1955, actions=[rebuild, *works])
    ).keys()
    study = street(1955, actions=[rebuild, *(action | {"after": "rebuild"} for action in works)])
    old, new = (state.design for state in toy.states(toy.plan(study), building_id="h0"))
    assert (old.pv, old.parameters.heating_fuel) == ((), "gas")
    assert new.pv and new.parameters.heating_fuel == "electricity"
    assert not {"works_lost", "new_as_archetype"} & toy.findings_by_code(study).keys()


@pytest.mark.parametrize(
    ("key", "change", "storeys", "dwellings"),
    [
        ("storeys", "+2", 6, 12),
        ("storeys", "-1", 3, 6),
        ("height_m", "+6", 6, 12),
        ("dwellings", "+3", 4, 11),
        ("storeys", 2, 2, 4),
    ],
)
def test_a_size_with_a_sign_is_a_change(key, change, storeys, dwellings):
    flats = {"use": "apartments", "storeys": 4, "dwellings": 8}
    [state] = toy.states(
        toy.plan(street(1955, attributes=flats, actions=[{"do": "rebuild", key: change}])), building_id="h0"
    )
    assert (state.massing.storeys, state.dwellings) == (storeys, dwellings)


@pytest.mark.parametrize(
    ("action", "error"),
    [
        ({"do": "operate", "heating_setpoint_c": "+1"}, "looks like a change"),
        ({"do": "rebuild", "storeys": "-2"}, "leaves 0"),
    ],
)
def test_a_change_that_cannot_be_made_is_an_error(action, error):
    with pytest.raises(InputError, match=error):
        toy.plan(street(1955, actions=[action]))


def longest(results):
    return results.summary[
        results.summary["horizon_years"] == results.summary["horizon_years"].max()
    ].set_index("scenario")


def test_a_small_lead_on_two_assumed_factors_is_too_close_to_call(run):
    """Gas at 0.2 / 0.8 emits 0.250 for a kWh of heat, and the network at 0.2376 / 0.97 emits 2% less."""
    columns = FUELS | {"heating_efficiency": "boiler", "hot_water_efficiency": "boiler"}
    study = street(
        1955, 1955, attributes={"boiler": 0.8}, columns=columns, carbon={"gas": 0.2, "district_heat": 0.2376}
    )
    network = [{"do": "system", "heating": "district heat", "hot_water": "district heat"}]
    futures = [{"name": "now"}, {"name": "clean", "carbon": {"electricity": 0.1}}]
    results = run(study | {"scenario": scenarios(network=network), "future": futures})
    row = longest(results).loc["network"].iloc[0]
    assert row["change_low_kgco2e"] < row["change_kgco2e"] < 0 < row["change_high_kgco2e"]
    assert 0.5 < row["probability_beats_baseline"] < 0.7
    opening, *rest = answer(results)
    assert opening.startswith("After 50 years, it is too close to call between “network” and “a”")
    assert "too close to call in every future" in decision_tables(results)[0].note
    # The two break even where the network's carbon has risen by the lead.
    heat_kgco2e = (
        results.annual.query("scenario == 'network' and future == 'now'")["district_heat_kwh"].sum() * 0.2376
    )
    [switch] = (text for text in rest if "change places" in text)
    named = float(switch.partition("district heat were")[2].partition("at ")[2].split()[0])
    assert named == approx(0.2376 * (1 - row["change_kgco2e"] / heat_kgco2e), abs=0.002)


def test_a_demolition_is_not_praised_and_an_equal_scenario_is_exactly_equal(run):
    same = [{"do": "retrofit", "wall_u": 5}]
    results = run(
        street(
            1955,
            1955,
            money={},
            elsewhere=False,
            scenario=scenarios(retrofit=DEEP, demolish=[{"do": "demolish"}], same=same),
        )
    )
    opening, *rest = answer(results)
    assert "“retrofit” is lowest of those that are ranked" in opening
    assert any(text.startswith("“demolish” is not ranked, because it loses 2 homes.") for text in rest)
    rows = longest(results)
    ends = [
        "change_low_kgco2e",
        "change_high_kgco2e",
        "change_present_value_low",
        "change_present_value_high",
    ]
    assert rows.loc["same", ends].tolist() == [0] * 4
    assert (
        rows.at["retrofit", ends[2]]
        < rows.at["retrofit", "change_present_value"]
        < rows.at["retrofit", ends[3]]
    )
    assert rows.at["demolish", "operational_high_kgco2e"] == 0


def test_hiding_years_and_storeys_widens_the_total_and_the_saving(run):
    def widths(study):
        row = longest(run(study | {"scenario": scenarios(b=DEEP[:1])})).loc["b"]
        return [
            (row[f"{name}_high_kgco2e"] - row[f"{name}_low_kgco2e"]) / abs(row[f"{name}_kgco2e"])
            for name in ("total", "change")
        ]

    hidden = street(*[None] * 12, attributes={"storeys": float("nan")})
    house = toy.plan(hidden).stock[0]
    known = street(*[house.year_built] * 12, attributes={"storeys": house.massing.storeys})
    for guessed, given in zip(widths(hidden), widths(known), strict=True):
        assert guessed > 1.1 * given


def test_a_substitute_shares_the_quantity_of_what_it_replaces(run):
    """Quantities are a triangle of ±30%, whose central 95% is ±23.3%."""
    concretes = pd.DataFrame(
        {"name": ["concrete", "low-carbon concrete"], "unit": "kg", "a1a3_kgco2e": [0.12, 0.083]}
    )
    swap = [{"do": "substitute", "from": "concrete", "to": "low-carbon concrete"}]
    study = toy.study(
        library="us",
        stock="new",
        horizons=[1],
        embodied={"materials": concretes},
        uncertainty=FIXED | {"structures": 0},
        actions=swap,
    )
    row = longest(run(study)).loc["b"]
    assert [row[f"change_{end}_kgco2e"] / row["change_kgco2e"] for end in ("low", "high")] == approx(
        [1.233, 0.767], abs=0.01
    )
