"""A plan in words and in tables. The page and the terminal show the same ones."""

from collections.abc import Iterator, Mapping
from math import inf

import pandas as pd

from urbancarbon.accounting.policies.payers import ACCOUNTS
from urbancarbon.assessment.tables.like_for_like import HOMES, MOST_LOST_SHARE
from urbancarbon.optimisation.robustness import NEARLY_ALL
from urbancarbon.reporting.formatting import chance, money, number, share, signed, tonnes, years
from urbancarbon.reporting.screen import savings_by
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.reporting.text.phrases import more_or_less
from urbancarbon.results.tables import ResultTables

PAYERS = {"society": "society", "households": "owners and households"}
_MOST_ROWS = 15
_NOTICED = 0.005  # of the saving: a smaller regret is left to the table


def _futures(results: ResultTables) -> pd.DataFrame:
    """Select the plan's summary row in each future at the longest horizon, with its weight and regret."""
    summary, expected = results.summary, results.robustness.query("draw == 0").set_index("future")
    is_plan = summary["scenario"] != summary["scenario"].iloc[0]
    rows = summary[is_plan & (summary["horizon_years"] == summary["horizon_years"].max())]
    return rows.set_index("future").join(expected[["weight", "regret_kgco2e"]])


def _set_apart(results: ResultTables) -> pd.DataFrame:
    """Select the rows of set_apart.csv for each option's first year."""
    if not results.has("set_apart"):
        return pd.DataFrame()
    rows = results.set_apart
    return rows[rows["year"] == rows.groupby("option")["year"].transform("min")]


def _interval(row: pd.Series) -> str:
    return f"{tonnes(-row['change_high_kgco2e'])} to {tonnes(-row['change_low_kgco2e'])}"


def plan_answer(results: ResultTables) -> Iterator[str]:
    """Write the opening paragraphs."""
    if results.plan.empty:
        yield (
            "The plan is to do nothing: no option that saves carbon is needed, or fits the budget and the "
            "limits. The frontier shows what more money would do."
        )
    else:
        yield from _describe_plan(results)
    yield from results.findings.query("code == 'limit_passed'")["message"]
    if len(apart := _set_apart(results)):
        names = " and ".join(f"“{name}”" for name in apart["option"].unique())
        yield (
            f"The plan never chooses {names} for a building that would lose over {MOST_LOST_SHARE:.0%} of "
            "its floor of a use other than homes. That use would move elsewhere, so the saving is not like "
            "for like."
        )
    if not results.plan.empty:
        sample = f" --sample {size}" if (size := results.manifest["plan"]["sample"]) else ""
        yield f"For the plan's full report, run it as a study: urbancarbon run plan.toml{sample}"


def _describe_futures(futures: pd.DataFrame, targets_kgco2e: Mapping[str, float]) -> Iterator[str]:
    for name, row in futures.iterrows():
        saving_kgco2e = -row["change_kgco2e"]
        text = f"In the future “{name}”{', which has no weight,' * (not row['weight'])} the plan "
        text += f"saves {tonnes(saving_kgco2e)}" if saving_kgco2e >= 0 else f"adds {tonnes(-saving_kgco2e)}"
        text += " tonnes" + ", and misses the target" * (saving_kgco2e < targets_kgco2e.get(str(name), -inf))
        if row["regret_kgco2e"] > _NOTICED * abs(saving_kgco2e):
            text += f"; a plan made for that future would do {tonnes(row['regret_kgco2e'])} tonnes better"
        yield f"{text}."


def _describe_homes(results: ResultTables) -> Iterator[str]:
    record, currency = results.manifest["plan"], results.manifest["money"]["currency"]
    if not (added := record.get("homes_added")):
        return
    homes = f"{number(abs(added), 0)} {'more' if added > 0 else 'fewer'} home{'s' * (round(abs(added)) != 1)}"
    if not (kgco2e := results.plan["elsewhere_kgco2e"].sum()):
        yield f"The plan leaves the site with {homes}. Its saving is of the site alone."
        return
    text = f"The plan leaves the site with {homes}. Its saving counts {tonnes(abs(kgco2e))} tonnes for homes "
    text += "that must be built elsewhere." if kgco2e > 0 else "that need not be built elsewhere."
    if cost := record["rehousing_cost"]:
        price = f"{money(cost)} {currency}"
        text += f" Replacing the homes that go takes another {price}, which any budget covers."
    yield text


def _describe_costs(deciding: pd.DataFrame, currency: str) -> Iterator[str]:
    """Say what the plan costs in the two accounts, as the mean over the futures that have weight."""
    if "grid_cost" not in deciding:
        return
    means = deciding.select_dtypes("number").mul(deciding["weight"], axis=0).sum()
    owners, society = (more_or_less(means[f"change_{name}"], currency) for name in ACCOUNTS)
    text = f"In present value, the plan costs owners and households {owners}, and society {society}."
    if means["grid_cost"]:
        text += (
            f" Society's figure counts the value of the carbon, and {money(means['grid_cost'])} {currency} "
            f"for {number(means['grid_added_kw'])} kW more in the grid."
        )
    yield text


def _describe_plan(results: ResultTables) -> Iterator[str]:
    record, plan, currency = results.manifest["plan"], results.plan, results.manifest["money"]["currency"]
    futures = _futures(results)
    deciding = futures[futures["weight"] > 0]
    row = deciding.iloc[0]
    aim = "the most that the limits allow"
    if record["target_kgco2e"] is not None:
        aim = "the cheapest way to the target" + " in each of them" * (len(deciding) > 1)
    if payer := record.get("least_cost_to"):
        aim = f"the least net cost to {PAYERS[payer]}" + " that reaches the target" * (
            record["target_kgco2e"] is not None
        )
    basis = f", on average over {len(deciding)} futures" if len(deciding) > 1 else ""
    yield (
        f"Work on {len(plan):,} of {record['buildings']:,} buildings, for {money(record['investment'])} "
        f"{currency}, saves {tonnes(record['saving_kgco2e'])} tonnes of CO2e in "
        f"{years(row['horizon_years'])}{basis}: {share(record['saving_kgco2e'] / record['baseline_kgco2e'])} "
        f"of the baseline's. That is {aim}, to within {max(record['gap'], 0.0001):.2%}."
    )
    if "change_low_kgco2e" in row and len(deciding) == 1:
        yield (
            f"The saving is 95% sure to be {_interval(row)} tonnes. The chance that the plan beats the "
            f"baseline is {chance(row['probability_beats_baseline'])}."
        )
    elif "change_low_kgco2e" in row:
        probability = (deciding["probability_beats_baseline"] * deciding["weight"]).sum()
        yield f"Over those futures, the chance that the plan beats the baseline is {chance(probability)}."
    if len(futures) > 1:
        yield " ".join(_describe_futures(futures, record.get("targets_kgco2e", {})))
    yield from _describe_homes(results)
    yield from _describe_costs(deciding, currency)
    if record["saving_kgco2e"] > 0:
        last = f", and the last {number(record['last_tonne_cost'])}" if record["last_tonne_cost"] else ""
        yield (
            f"A tonne takes {number(1000 * record['investment'] / record['saving_kgco2e'])} {currency} of "
            f"investment on average{last}. Lower energy bills are not set against that."
        )
    if len(tried := results.robustness.query("weight > 0")) > 1:
        best_kgco2e = tried["best_saving_kgco2e"]
        kept = (tried["saving_kgco2e"] / best_kgco2e.where(best_kgco2e > 0)).median()
        yield (
            f"The plan was made again in {len(tried):,} futures and draws. "
            f"Nearly all of them give {_chosen(results)} to {(plan['chosen_share'] >= NEARLY_ALL).sum():,} "
            f"of its buildings. It typically saves {share(kept)} of what one could who knew each "
            f"building's true use and each price beforehand."
        )


def _chosen(results: ResultTables) -> str:
    """Say what `chosen_share` counts. In a plan that was stored without set_apart.csv, any option does."""
    return "the same option" if results.has("set_apart") else "some option"


def plan_tables(results: ResultTables) -> Iterator[TextTable]:
    """Format a plan's works, simple rules, surest buildings, futures, and options that are set apart."""
    if not results.plan.empty:
        yield from _works_tables(results)
    if len(futures := _futures(results)) > 1:
        yield _futures_table(futures.reset_index())
    if len(apart := _set_apart(results)):
        yield _set_apart_table(apart, results.manifest["money"]["currency"])


def _futures_table(futures: pd.DataFrame) -> TextTable:
    columns = {
        "Future": futures["future"],
        "Weight": futures["weight"].map(share),
        "This plan saves, tCO2e": (-futures["change_kgco2e"]).map(tonnes),
    }
    if "change_low_kgco2e" in futures:
        columns["95% interval"] = futures.apply(_interval, axis=1)
    return TextTable(
        "In each future",
        pd.DataFrame(columns | {"Regret, tCO2e": futures["regret_kgco2e"].map(tonnes)}),
        "The plan is made for the mean of the futures, by their weights. The regret is how much more a plan "
        "made for that future alone would save there, with the same money and limits.",
    )


def _set_apart_table(apart: pd.DataFrame, currency: str) -> TextTable:
    def listed(rows: pd.DataFrame) -> str:
        return ", ".join(
            f"{number(abs(change), 0)} {use if use == HOMES else f'm² of {use}'}"
            for use, change in zip(rows["use"], rows["change"], strict=True)
        )

    table = pd.DataFrame(
        {
            "Option": option,
            "Buildings": f"{rows['buildings'].iloc[0]:,}",
            "Loses": listed(rows[rows["change"] < 0]) or "floor for some years",
            "Gains": listed(rows[rows["change"] > 0]) or "nothing",
            f"Investment, {currency}": number(rows["investment"].iloc[0]),
            "Saving, tCO2e": tonnes(rows["saving_kgco2e"].iloc[0]),
        }
        for option, rows in apart.groupby("option", sort=False)
    )
    note = "Each option is shown in its first year, on all the buildings that would lose floor by it."
    return TextTable("Not like for like, and not chosen", table, note)


def _works_tables(results: ResultTables) -> Iterator[TextTable]:
    plan, rules = results.plan, results.rules
    title = f"Investment, {results.manifest['money']['currency']}"

    def table(rows: pd.DataFrame, labels: dict[str, pd.Series], last: dict[str, pd.Series]) -> pd.DataFrame:
        amounts = {title: rows["investment"].map(number), "Saving, tCO2e": rows["saving_kgco2e"].map(tonnes)}
        return pd.DataFrame(labels | amounts | last)

    sums = plan.assign(count=1).groupby(["year", "option"])[["count", "investment"]].sum()
    sums = sums.assign(saving_kgco2e=savings_by(results, ["year", "option"])).reset_index()
    works = sums["year"].astype(str) + " · " + sums["option"]
    labels = {"Works": works, "Buildings": sums["count"].map("{:,}".format)}
    yield TextTable("What is done, and when", table(sums, labels, {}), "plan.csv has each building.")
    if len(rules) > 1:
        savings, counts = rules["saving_kgco2e"], rules["buildings"].map("{:,}".format)
        lead = 100 * (savings.iloc[0] / savings.where(savings > 0) - 1)
        labels = {"Rule": rules["rule"].str.capitalize(), "With": rules["option"], "Buildings": counts}
        yield TextTable(
            "Beside simple rules, with the same money",
            table(rules, labels, {"The plan's lead, %": lead.where(lead.index > 0).map(signed)}),
            "A rule goes down its queue, and passes over what no longer fits. Each is shown with the option "
            "that suits it best. The worst buildings need the most heating and cooling for each m².",
        )
    surest = plan.sort_values(["chosen_share", "saving_kgco2e"], ascending=False).head(_MOST_ROWS)
    when = surest["year"].astype(str)
    labels = {"Building": surest["building_id"], "Option": surest["option"], "Year": when}
    yield TextTable(
        "The surest buildings",
        table(surest, labels, {"Chosen in": surest["chosen_share"].map(share)}),
        f"The share of futures and draws in which these get {_chosen(results)}. Survey them first.",
    )
