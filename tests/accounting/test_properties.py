"""What must hold for any study. The demand is made up, as the accounting does not depend on it."""

import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from shapely import box

from tests import toy
from urbancarbon.accounting.carbon.metrics import metrics
from urbancarbon.accounting.scenario_accounts import Case
from urbancarbon.assessment.tables.intervals import Intervals, add_intervals, draws_table
from urbancarbon.assessment.tables.totals import case_totals

FEW = settings(max_examples=15, phases=[Phase.generate])  # each reads a whole study, so none is shrunk
YEARS = st.integers(2010, 2075)
ACTIONS = st.one_of(
    st.fixed_dictionaries(
        {
            "do": st.just("retrofit"),
            "year": YEARS,
            "wall_u": st.floats(0.1, 1),
            "insulation": st.just("cellulose"),
        }
    ),
    st.fixed_dictionaries({"do": st.just("retrofit"), "year": YEARS, "window_u": st.floats(0.6, 3)}),
    st.fixed_dictionaries(
        {"do": st.just("substitute"), "year": YEARS, "from": st.just("carpet"), "to": st.just("parquet")}
    ),
    st.fixed_dictionaries(
        {
            "do": st.just("structure"),
            "system": st.sampled_from(["timber", "masonry"]),
            "span_m": st.floats(4, 10),
        }
    ),
    st.fixed_dictionaries({"do": st.just("system"), "year": YEARS, "heating": st.just("heat pump")}),
    st.fixed_dictionaries({"do": st.just("rebuild"), "year": YEARS}, optional={"storeys": st.integers(1, 9)}),
    st.fixed_dictionaries({"do": st.just("demolish"), "year": YEARS, "where": st.just({"id": "1"})}),
    st.fixed_dictionaries(
        {
            "do": st.just("code"),
            "year": YEARS,
            "window_u": st.just(1),
            "wall_u": st.just(0.2),
            "ban": st.just("gas"),
        }
    ),
    st.fixed_dictionaries({"do": st.just("pv"), "year": YEARS, "coverage": st.floats(0.1, 1)}),
)


@st.composite
def studies(draw, stocks=("new", "existing")):
    houses = [
        toy.house(
            str(n),
            box(10 * n, 0, 10 * n + 10, draw(st.floats(6, 30))),
            storeys=draw(st.integers(1, 9)),
            use=draw(st.sampled_from(["house", "office"])),
            year_built=draw(st.none() | st.integers(1900, 2030)) if n else 2000,
        )
        for n in range(draw(st.integers(1, 2)))
    ]
    embodied = {
        "renewals": draw(st.sampled_from(["whole", "fractional"])),
        "production_technology": {2060: draw(st.floats(0.1, 1))},
        "transport_technology": {2040: draw(st.floats(0.1, 1))},
        "end_of_life": {"timber": draw(st.sampled_from([{"burnt": 1}, {"landfill": 0.6, "reused": 0.4}]))},
    }
    actions = draw(st.lists(ACTIONS, min_size=1, max_size=4))
    scenarios = [{"name": "a", "action": actions}, {"name": "twin", "extends": "a"}]
    keys = {
        "stock": draw(st.sampled_from(stocks)),
        "renew_structure": draw(st.booleans()),
        "embodied": embodied,
    }
    return toy.study(
        *houses, library="us", scenario=scenarios, horizons=[7, draw(st.integers(8, 110))], **keys
    )


def accounts(planned, scenario="a"):
    return list(toy.accounts(planned, scenario).values())


def sums_kgco2e(plot, planned, horizon):
    """As the tables add it up, and not from the ledger's lines."""
    embodied, factors = plot.yearly["embodied_kgco2e"][:horizon].sum(), toy.factors(planned)
    operational = sum(
        (kwh * factors[carrier].kgco2e_kwh)[:horizon].sum() for carrier, kwh in plot.operational_kwh.items()
    )
    return {
        "total": embodied + operational,
        "embodied": embodied,
        "end_of_life": plot.summed.table("buildings")[f"end_of_life_kgco2e_{horizon}y"].sum(),
    }


def drawn(planned):
    totals, of_cases, checked = {}, {}, planned.checked
    [future] = checked.terms.factors
    for scenario in ("a", "twin"):
        account = of_cases[Case(scenario, future)] = toy.account(planned, scenario).summed
        totals[Case(scenario, future)] = case_totals(account, toy.factors(planned), checked.terms)
    add_intervals(intervals := Intervals(), totals, of_cases, checked.terms, checked.opened.study)
    return draws_table(intervals)


@FEW
@given(
    studies(),
    st.lists(
        st.sampled_from(["year", "module", "stage", "element", "part", "item"]), min_size=1, unique=True
    ),
)
def test_any_grouping_of_the_ledger_sums_to_the_total(study, keys):
    planned = toy.plan(study)
    for plot in accounts(planned):
        ledger = plot.table("ledger").query("module not in ('D', 'biogenic')")
        assert ledger.groupby(keys)["kgco2e"].sum().sum() == approx(
            sums_kgco2e(plot, planned, study["horizons"][-1])["total"]
        )


@FEW
@given(studies(), st.sampled_from(["all", "element", "item"]))
def test_reschs_metrics_rebuild_the_line_item_sum(study, by):
    account = toy.account(toy.plan(study), "a")
    m = metrics([account.table("inventory").assign(all=1)], [by]).set_index(by)
    ledger = account.materials.assign(all=1)
    lines = (
        ledger.query("stage in ('production', 'transport') and module != 'C2'").groupby(by)["kgco2e"].sum()
    )
    expected = (lines.reindex(m.index, fill_value=0) + m["past_kgco2e"]).tolist()
    q, f, dt = m["Q"], m["F"], m["D"] * m["T"]
    assert (q * (f * (1 + m["L_F"] * m["w_F"]) + dt * (1 + m["L_DT"] * m["w_DT"]))).tolist() == approx(
        expected, rel=1e-9
    )
    assert (q * (f + dt) * (1 + m["L"] * m["w"])).tolist() == approx(expected, rel=1e-9)


@FEW
@given(studies(stocks=["new"]))
def test_biogenic_carbon_balances_for_what_is_built(study):
    for plot in accounts(toy.plan(study)):
        materials, supposed = plot.materials, plot.table("end_of_life")
        for horizon in study["horizons"]:
            lines = pd.concat([materials, supposed[supposed["horizon_years"] == horizon]])
            kgco2 = lines.loc[(lines["year"] < 2020 + horizon) & (lines["module"] == "biogenic"), "kgco2e"]
            assert kgco2.sum() == approx(0, abs=1e-9 * kgco2.abs().sum())


@FEW
@given(studies())
def test_a_twin_of_the_baseline_differs_by_exactly_0_in_every_draw(study):
    draws = drawn(toy.plan(study | {"uncertainty": {"draws": 200, "life": 0.05}}))
    assert (draws["change_kgco2e"] == 0).all()
    assert draws["total_kgco2e"].nunique() > 200


@FEW
@given(studies())
def test_with_no_spread_every_draw_is_the_ledgers_total(study):
    names = list(toy.plan(study).library.materials)
    same = {"materials": pd.DataFrame({"name": names, "unit": "kg", "a1a3_kgco2e": 0.5})}
    fixed = dict.fromkeys(("factor", "quantity", "life", "processes", "grid", "energy"), 0)
    planned = toy.plan(study | {"uncertainty": {"draws": 200, **fixed}, "embodied": study["embodied"] | same})
    plots = accounts(planned)
    for horizon, draws in drawn(planned).groupby("horizon_years"):
        for part in ("total", "embodied", "end_of_life"):
            expected = sum(sums_kgco2e(plot, planned, horizon)[part] for plot in plots)
            assert [draws[f"{part}_kgco2e"].min(), draws[f"{part}_kgco2e"].max()] == approx(
                [expected] * 2, abs=1e-3
            )
