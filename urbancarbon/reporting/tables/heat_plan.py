"""A heat plan in words and in tables. The page and the terminal show the same ones."""

from collections.abc import Iterator

import pandas as pd

from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import chance, money, number, share, signed, tonnes, years
from urbancarbon.reporting.tables.networks import network_tables
from urbancarbon.reporting.tables.policies import policy_tables
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables

_GETS = {
    "network": "a heat network",
    "heat pump": "a heat pump",
    "hybrid heat pump": "a hybrid heat pump",
    "as it is": "no new heating",
}
_MOST_STREETS, _SURE = 15, 0.8


def heat_plan_answer(results: ResultTables) -> Iterator[str]:
    """Write the opening paragraphs."""
    plan, record, rows = results.plan, results.manifest["plan"], _plan_in_each_future(results)
    currency, counts = results.manifest["money"]["currency"], plan["heating"].value_counts()
    parts = [f"{_GETS[str(kind)]} to {count:,}" for kind, count in counts.items()]
    listed = " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))
    insulated = f" It insulates {plan['is_insulated'].sum():,} first." * bool(plan["is_insulated"].any())
    yield f"Of {len(plan):,} buildings, the plan gives {listed}.{insulated} All is done in {record['year']}."
    mean = rows.select_dtypes("number").mul(rows["future_weight"], axis=0).sum()
    span, saving_kgco2e = years(data.horizons(results)[-1]), -mean["change_kgco2e"]
    harm = mean["present_cost_of_carbon"] - _baseline_mean(results, "present_cost_of_carbon")
    cost = mean["change_social_net_present_cost"]
    saved = f"{'saves' if saving_kgco2e >= 0 else 'adds'} {tonnes(abs(saving_kgco2e))} tonnes of CO2e"
    of_all = share(abs(saving_kgco2e) / (mean["total_kgco2e"] + saving_kgco2e))
    target = f"; the target is {tonnes(record['target_kgco2e'])}" if record["target_kgco2e"] else ""
    investment = money(mean["investment"] - _baseline_mean(results, "investment"))
    yield (
        f"Over {span} the plan {saved}, {of_all} of the whole-life carbon{target}. It takes {investment} "
        f"{currency} of investment. In present value, society pays {_more(cost - harm, currency)} for works "
        f"and energy, and {_more(cost, currency)} with the harm of carbon counted."
    )
    yield from _describe_choice(results, cost - harm if record["target_kgco2e"] is not None else cost)
    sample = f" --sample {size}" if (size := record["sample"]) else ""
    yield f"For the plan's full report, run it as a study: urbancarbon run plan.toml{sample}"


def _describe_choice(results: ResultTables, cost: float) -> Iterator[str]:
    plan, record, currency = results.plan, results.manifest["plan"], results.manifest["money"]["currency"]
    count, rivals = plan.loc[plan["network"] != "", "network"].nunique(), record["rivals"]
    if count:
        text = f"It has {count:,} network{'s' * (count > 1)}."
        text += (
            f" The best plan with none costs {_more(rivals['no networks'] - cost, currency)}."
            if "no networks" in rivals
            else ""
        )
    elif len(results.sites):
        text = f"No network pays. No building's chance of one is above {plan['chance_of_network'].max():.0%}."
    else:
        text = "No network was tried."
    if (
        "only heat pumps" in rivals
        and record["target_kgco2e"] is None
        and (plan["heating"] != "heat pump").any()
    ):
        text += f" Heat pumps for all would cost {_more(rivals['only heat pumps'] - cost, currency)}."
    yield text
    sure = share((plan["chance_of_heating"] >= _SURE).mean())
    yield (
        f"With other prices, energy use and emission factors, {sure} of the buildings get the same heating "
        f"at least four times in five. By the search's own estimates, no other plan could save more than a "
        f"further {money(record['gap_cost'])} {currency}: a gap of {record['gap']:.1%}."
    )


def heat_plan_tables(results: ResultTables) -> Iterator[TextTable]:
    """Make the tables of the options, the networks, the futures, the payers and the streets."""
    plan = results.plan
    groups = plan.groupby("option")
    columns = {
        "Buildings": groups.size().map(lambda count: number(count, 0)),
        "Streets": groups["street"].nunique().map(lambda count: number(count, 0)),
        "Chance of this heating": groups["chance_of_heating"].mean().map(chance),
    }
    table = (
        pd.DataFrame(columns)
        .loc[groups.size().sort_values(ascending=False).index]
        .rename(index=str.capitalize)
    )
    yield TextTable(
        "What the buildings get", table.rename_axis("Option").reset_index(), "plan.csv has each building."
    )
    yield from network_tables(results)
    yield _futures_table(results)
    yield from policy_tables(results)
    streets = results.streets.sort_values(["heat_kwh", "buildings"], ascending=False).head(_MOST_STREETS)
    columns = {
        "Street": streets["street"],
        "Buildings": streets["buildings"].map(lambda count: number(count, 0)),
        "MWh/m": (streets["heat_kwh_m"] / 1000).map(number),
        "Most of its heat": streets["network"].where(streets["network"] != "", streets["heating"]),
        "Chance of a network": streets["chance_of_network"].map(chance),
    }
    note = f"streets.gpkg has all {len(results.streets):,}. A street is a stretch between two junctions."
    yield TextTable("The streets that use most heat", pd.DataFrame(columns), note)


def _futures_table(results: ResultTables) -> TextTable:
    rows, currency = _plan_in_each_future(results), results.manifest["money"]["currency"]
    columns = {"Future": rows["future"], "Saving, tCO2e": (-rows["change_kgco2e"]).map(tonnes)}
    if "change_low_kgco2e" in rows:
        low, high = ((-rows[f"change_{end}_kgco2e"]).map(tonnes) for end in ("high", "low"))
        columns["95% interval"] = low + " to " + high
    columns[f"Society, thousand {currency}"] = (rows["change_social_net_present_cost"] / 1000).map(signed)
    if "probability_cheaper_to_society" in rows:
        columns["Chance that it gains"] = rows["probability_cheaper_to_society"].map(chance)
    note = "Society's cost is a present value against the baseline, with the harm of carbon."
    return TextTable(f"The plan over {years(data.horizons(results)[-1])}", pd.DataFrame(columns), note)


def _plan_in_each_future(results: ResultTables) -> pd.DataFrame:
    return results.summary.groupby("future", sort=False).tail(1)


def _baseline_mean(results: ResultTables, column: str) -> float:
    rows = results.summary[results.summary["scenario"] == results.summary["scenario"].iloc[0]]
    last = rows.groupby("future").tail(1)
    return float(last[column] @ last["future_weight"])


def _more(amount: float, currency: str) -> str:
    return f"{money(abs(amount))} {currency} {'more' if amount >= 0 else 'less'}"
