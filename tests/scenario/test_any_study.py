"""Random studies, with every kind of action, policy and programme.

Each ends in a result or an `InputError`, its figures lie inside their intervals, and a copy of its baseline
changes nothing.
"""

import contextlib
import re

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely import box

import urbancarbon
from tests import toy
from urbancarbon import InputError
from urbancarbon.accounting.policies.standards import judge

START = 2027
USES = ("house", "apartments", "office", "retail")


def one(*values):
    return st.sampled_from(values)


def merged(*parts):
    return st.tuples(*parts).map(lambda tables: {key: table[key] for table in tables for key in table})


def some(least, *choices):
    """The keys of up to three of some tables."""
    return st.lists(one(*choices), min_size=least, max_size=3).flatmap(
        lambda chosen: merged(*map(st.just, chosen))
    )


YEARS = one(START - 2, START, START + 1, START + 6, START + 21)
WHERE = one({}, {}, {}, {"where": {"id": "a"}}, {"where": {"use": "residential"}})
DATE = st.just({}) | YEARS.map(lambda year: {"year": year})
PROGRAMME = DATE | one(
    {"rate": 0.3},
    {"years": {"from": START + 1, "to": START + 7}, "by": "floor_area"},
    {"share": 0.5, "order": "random"},
    {"rate": 0.5, "order": "worst"},
)
WHEN = PROGRAMME | PROGRAMME | st.just({"after": "rebuild"})
FABRIC = (
    *({"wall_u": 0.2}, {"roof_u": 0.15}, {"floor_u": 0.3}, {"window_u": 1.1}, {"shgc": 0.3}),
    *({"infiltration_ach": 0.15}, {"lighting_w_m2": 1}, {"thermal_bridge_w_m2k": 0.02}, {"shading": 0.5}),
)
PLANT = (
    *({"heating": name} for name in ("heat pump", "boiler", "biomass boiler", "district heat")),
    *({"hot_water": "heat pump"}, {"cooling": "chiller"}, {"cooling": "district cooling"}),
    *({"heating_efficiency": 0.95}, {"cooking_fuel": "electricity"}),
)
SYSTEMS = (
    *PLANT,
    {"heating": "heat pump", "hybrid_below_c": 0},
    {"heating": "ground heat pump", "flow_temperature_c": 35, "replaces": ["gas"]},
    {"heat_recovery": 0.8, "ventilation_l_s_m2": 0.4},
)
LIMITS = (
    *FABRIC,
    *({"preset": name} for name in ("IECC 2021", "ASHRAE 90.1-2004", "ASHRAE 90.1-2019", "Denmark BR18")),
    *({"ban": ["gas"]}, {"ban": ["gas", "oil", "propane"], "instead": "district heat"}),
    *({"heating_efficiency": 2.5}, {"hot_water_efficiency": 0.9}, {"cooling_cop": 5}, {"pv_coverage": 0.4}),
    *({"window_ratio": 0.1}, {"heating_setpoint_c": 19}, {"shgc": {"min": 0.6}}, {"heat_recovery": 0.7}),
    *({"equipment_w_m2": 2}, {"heating_loss_share": 0.01}, {"fan_w_per_l_s": 0.3}),
    *({"upfront_cap_kgco2e_m2": 300}, {"upfront_cap_kgco2e_m2": 250, "meet_cap": True}),
)
STANDARDS = (
    {"limit_kgco2e_m2": {START + 1: 40, START + 5: 10}, "fine_per_tco2e": 200},
    {"limit_kgco2e_m2": {"residential": 20}, "fine_per_tco2e": 100, "factors": {"electricity": 0.2}},
    {"limit_kwh_m2": 150, "fine_per_kwh": 0.05},
    {"preset": "BERDO", "min_floor_area_m2": 0},
    {"preset": "Local Law 97", "min_floor_area_m2": 100},
)
NEW = (*FABRIC, *PLANT, {"structure": "timber"}, {"dwellings": 3})
PROPOSED = toy.footprints(toy.house("new", box(0, 30, 12, 40), year_built=START + 2))


def action(do, *parts):
    return merged(st.just({"do": do}), *parts)


def actions(uses):
    """Any one action, for a library that has these uses."""
    use = one(*uses).map(lambda name: {"use": name})
    sizes = ({"storeys": "+1"}, {"storeys": 1}, {"height_m": 12}, {"dwellings": "+1"})
    operation = ({"heating_setpoint_c": 18}, {"equipment_w_m2": 2}, {"cooled_share": 0}, {"lighting_w_m2": 1})
    return st.one_of(
        action("code", some(1, *LIMITS), DATE, WHERE, one({}, {}, {"applies_to": "new"}, {"share": 0.5})),
        action("convert", use, some(0, *FABRIC, *PLANT), PROGRAMME, WHERE),
        action("extend", one({"storeys_added": 1}), some(0, *NEW), st.just({}) | use, PROGRAMME, WHERE),
        action("rebuild", some(0, *NEW, *sizes), st.just({}) | use, PROGRAMME, WHERE),
        action("retrofit", some(1, *FABRIC, {"wall_insulation_m": 0.1}), WHEN, WHERE),
        action("system", some(1, *SYSTEMS), WHEN, WHERE),
        action("standard", one(*STANDARDS), DATE, WHERE),
        action("operate", some(1, *operation), WHEN, WHERE),
        action(
            "substitute", one({"from": "brick", "to": "concrete"}, {"from": "concrete", "to": "brick"}), WHEN
        ),
        action("structure", one({"system": "timber"}, {"span_m": 8}, {"factor": 0.8}), WHEN, WHERE),
        action("pv", one({}, {"coverage": 1}), WHEN, WHERE),
        action("battery", one({}, {"kwh_per_dwelling": 5}), WHEN, WHERE),
        action("demolish", PROGRAMME, WHERE),
        action("build", st.just({"footprints": PROPOSED}), some(0, *NEW), DATE),
        action(
            "grow",
            use,
            one({"floor_area_m2_a_year": 150, "years": {"from": START + 1, "to": START + 2}}),
            some(0, *FABRIC, *PLANT),
        ),
        action(
            "grant", one({"share_of_cost": 0.4}, {"per_dwelling": 900, "parts": ["heating"]}), DATE, WHERE
        ),
    )


@st.composite
def studies(draw):
    """One or two buildings, and three scenarios: a baseline, its copy, and one with more actions."""
    library = draw(one("us", "us", "europe", "toy"))
    uses = USES[:1] if library == "toy" else USES
    outlines = {"a": box(0, 0, 10, 8), "b": box(10, 0, 24, 8)}
    buildings = [
        toy.house(
            name,
            outlines[name],
            use=draw(one(*uses)),
            storeys=draw(one(2, 1, 4)),
            year_built=draw(one(1960, 2007, START + 1)),
            shop=draw(one(None, None, uses[-1])),
        )
        for name in draw(one("a", "a", "ab"))
    ]
    first = draw(st.lists(actions(uses), max_size=1))
    more = draw(st.lists(actions(uses), min_size=2, max_size=6))
    if any(each["do"] == "standard" for each in more) and draw(st.booleans()):
        more.append({"do": "system", "heating": "heat pump", "years_before_failing": 1})
    has_grant = any(each["do"] == "grant" for each in (*first, *more))
    return toy.study(
        *buildings,
        library=toy.WHOLE_LIFE if library == "toy" else library,
        start_year=START,
        horizons=[1, 10, 30],
        stock=draw(one("existing", "existing", "new")),
        columns={"ground_floor": "shop"},
        warming=draw(st.booleans()),
        scenario=[
            {"name": "a", "action": first},
            {"name": "b", "extends": "a", "action": more},
            {"name": "copy", "extends": "a"},
        ],
        **draw(one({}, {}, {"elsewhere": False}, {"target": [{"year": START + 9, "cut_percent": 30}]})),
        **{"money": {}} if has_grant or draw(st.booleans()) else {},
    )


def check_without_the_engine(study):
    """Plan the study, and keep each plot's account at a made-up demand."""
    planned = toy.plan(study)
    factors = toy.factors(planned)
    account = toy.account(planned)
    assert np.isfinite(account.table("ledger")["kgco2e"]).all()
    assert set(account.summed.table("compliance").get("passes", ())) <= {True, False}
    for liability in account.summed.liabilities:
        assert (judge(liability, factors, START, scatter=0.35).fines >= 0).all()


def check_the_result(study):
    """Assess the study with the engine, and check its intervals and the copy of its baseline."""
    assessment = urbancarbon.Workspace(study).assess()
    summary = assessment.summary
    assert np.isfinite(summary["total_kgco2e"]).all()
    for table in (summary, assessment.annual, assessment.buildings):
        for low in table.filter(regex="_low(_|$)"):
            name, high = (re.sub("_low(?=_|$)", end, low) for end in ("", "_high"))
            if name in table:
                rounding = 1e-6 * (1 + table[name].abs())
                outside = (table[name] < table[low] - rounding) | (table[name] > table[high] + rounding)
                assert not outside.any(), table.loc[outside, ["scenario", low, name, high]].head().to_string()
    baseline, copy = (summary[summary["scenario"] == name] for name in ("a", "copy"))
    for name in summary.filter(["total_kgco2e", "present_value", "fines", "grants"]):
        assert copy[name].tolist() == baseline[name].tolist()
    assert not copy.filter(regex="^change_").fillna(0).to_numpy().any()


def check_random_studies(check, count):
    """Check so many studies. Any may be refused, but most must not be, or little would be tested."""
    passed = []

    @settings(max_examples=count)
    @given(studies())
    def check_one(study):
        with contextlib.suppress(InputError):
            check(study)
            passed.append(study)

    check_one()
    assert len(passed) > count / 2


def test_any_study_is_planned_and_counted_or_refused():
    check_random_studies(check_without_the_engine, 30)


def test_any_result_lies_inside_its_intervals_and_a_copy_changes_nothing():
    check_random_studies(check_the_result, 6)


def test_a_site_that_every_scenario_clears_at_once_has_a_result():
    scenarios = [{"name": "a", "action": [{"do": "demolish"}]}, {"name": "copy", "extends": "a"}]
    target = {"year": 2025, "cut_percent": 30}
    check_the_result(toy.study(scenario=scenarios, library=toy.WHOLE_LIFE, money={}, target=[target]))
