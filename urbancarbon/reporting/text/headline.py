"""The answer in plain words, with which the report opens."""

import itertools
from collections.abc import Iterator

import pandas as pd

from urbancarbon.accounting.draws.multipliers import DRIFT_YEARS
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import chance, number, share, tonnes, years
from urbancarbon.reporting.ranking import Switch, Verdicts, switches, verdicts
from urbancarbon.reporting.text.masterplan import describe_residents, describe_travel
from urbancarbon.reporting.text.other_futures import describe_futures, describe_todays_grid, which_futures
from urbancarbon.reporting.text.phrases import in_futures, named
from urbancarbon.reporting.text.targets import describe_costs_and_goals, describe_paybacks
from urbancarbon.reporting.text.unlike_scenarios import describe_apart, describe_homes_elsewhere
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import CARRIERS

_MOST_SWITCHES = 2
_CONTENDS_FROM = 0.1  # the chance of being lowest


def answer(results: ResultTables) -> list[str]:
    """Write the report's opening paragraphs: the lowest scenario at each horizon, and how sure that is."""
    if not len(data.counted_buildings(results)):
        return ["No building has a result, so there is nothing to compare."]
    *shorter, longest = verdicts(results).values()
    return [
        *describe_residents(results),
        *headline(results, longest),
        *map(_describe_horizon, reversed(shorter)),
        *describe_costs_and_goals(results, longest),
        *_describe_switches(results, longest),
        *describe_paybacks(longest),
        *_rank_per_dwelling(longest.overall.alike),
        *name_shown_future(results),
        describe_reliability(results),
    ]


def headline(results: ResultTables, found: Verdicts) -> list[str]:
    """Write the verdict at one horizon, with all that must be read beside it."""
    is_compared = len(found.weights) > 1 and len(found.overall.alike) > 1
    return [
        _describe_horizon(found),
        *([describe_futures(found)] if is_compared else []),
        *describe_todays_grid(found),
        *describe_apart(results, found),
        *describe_homes_elsewhere(found),
        *describe_travel(results, found),
    ]


def name_shown_future(results: ResultTables) -> Iterator[str]:
    """Say which future the figures show, if the study has several."""
    if len(data.future_weights(results)) > 1:
        yield f"Charts and tables show the future “{data.shown_future(results)}”, unless they name others."


def _describe_horizon(found: Verdicts) -> str:
    return _describe_total(found) if len(found.overall.rows) == 1 else _describe_verdict(found)


def _describe_total(found: Verdicts) -> str:
    def total(row: pd.Series) -> str:
        text = f"{tonnes(row['total_kgco2e'])} tonnes of CO₂e"
        if "total_low_kgco2e" not in row:
            return text
        return f"{text} (95% sure: {tonnes(row['total_low_kgco2e'])} to {tonnes(row['total_high_kgco2e'])})"

    totals = {future: total(verdict.rows.iloc[0]) for future, verdict in found.by_future.items()}
    return f"After {years(found.horizon)} the buildings have emitted {in_futures(totals)}."


def _describe_verdict(found: Verdicts) -> str:
    """Write a paragraph on one horizon, which names a winner only where the odds do."""
    verdict, where, when = found.overall, which_futures(found), f"After {years(found.horizon)}"
    totals, lowest, drawn = verdict.alike["total_kgco2e"], verdict.lowest, verdict.drawn_kgco2e
    best, ranked = lowest[0], " that are ranked" * (len(verdict.apart) > 0)
    total = f"{tonnes(totals[best])} tonnes of CO₂e"
    if len(totals) == 1:
        return f"{when}, “{best}” has emitted {total}{where}, and no other scenario is ranked beside it."
    if verdict.runner_up is None:
        return f"{when} all scenarios{ranked} are the same{where}, at {total}."
    if not verdict.winners:
        chances = verdict.chances.round(9).sort_values(ascending=False, kind="stable")
        contenders = chances.head(max(2, (chances >= _CONTENDS_FROM).sum()))
        each = " ".join(
            f"“{name}” emits {tonnes(totals[name])} tonnes of CO₂e, and its chance of being lowest is "
            f"{chance(odds)}."
            for name, odds in contenders.items()
        )
        return f"{when}, it is too close to call between {named(contenders.index)}{where}. {each}"
    baseline_wins, verb = best == totals.index[0], "is" if len(lowest) == 1 else "are"
    other = verdict.runner_up if baseline_wins else totals.index[0]
    less_kgco2e = totals[other] - totals[best]
    percent = f" ({number(100 * less_kgco2e / totals[other])}%)" if totals[other] > 0 else ""
    text = (
        f"{when}, {named(lowest)} {verb} lowest{f' of those{ranked}' * bool(ranked)}{where}, at {total}: "
        f"{tonnes(less_kgco2e)} tonnes{percent} less than {'the next' if baseline_wins else 'the baseline'}, "
        f"“{other}”."
    )
    if other != verdict.runner_up:
        more_kgco2e = totals[verdict.runner_up] - totals[best]
        text += f" The next lowest is “{verdict.runner_up}”, with {tonnes(more_kgco2e)} tonnes more."
    if drawn is None:
        return text
    low, high = (drawn[other] - drawn[best]).quantile([0.025, 0.975])
    lead = (
        f"{tonnes(low)} to {tonnes(high)} tonnes less"
        if low >= 0
        else f"between {tonnes(high)} tonnes less and {tonnes(-low)} tonnes more"
    )
    on_average = " on average" * where.startswith(" on average")
    return (
        f"{text} “{best}” is 95% sure to emit {lead} than “{other}”. "
        f"The chance that {named(lowest)} {verb} lowest{on_average} is {chance(verdict.chance)}."
    )


def _describe_switches(results: ResultTables, found: Verdicts) -> Iterator[str]:
    if first := list(itertools.islice(switches(results, found), _MOST_SWITCHES)):
        pair = named([found.overall.lowest[0], str(found.overall.runner_up)])
        conditions = ", or if ".join(map(_describe_switch, first))
        yield f"After {years(found.horizon)}, {pair} would change places if {conditions}."


def _describe_switch(switch: Switch) -> str:
    kind, _, item = switch.name.partition(": ")
    subject = {
        "grid": "the grid's emission factor",
        "grid path": f"the grid's emission factor in {DRIFT_YEARS} years",
        "factor": f"the emission factor of {item.replace('_', ' ')}",
        "quantity": f"the quantity of {item}",
        "land": "the carbon that land loses",
        "trees": "the carbon that trees take up",
        "energy use": "the energy use of all buildings",
    }.get(kind, f"the carbon of {kind}")
    change = f"{abs(switch.multiple - 1):.0%} {'higher' if switch.multiple > 1 else 'lower'}"
    if pd.isna(switch.value):
        return f"{subject} were {change}"
    is_energy = kind == "grid" or item.removesuffix(" upstream") in CARRIERS
    unit = "kWh" if is_energy else "m³" if item == "water" else "kg"
    return f"{subject} were {change}, at {switch.value * switch.multiple:.3g} kgCO₂e/{unit}"


def _rank_per_dwelling(rows: pd.DataFrame) -> Iterator[str]:
    if "dwellings" not in rows or rows["dwellings"].round(3).nunique() == 1:
        return
    housed = rows.dropna(subset="kgco2e_per_dwelling_year").reset_index()
    by_dwelling = housed.sort_values("kgco2e_per_dwelling_year", kind="stable")
    by_total = housed.sort_values("total_kgco2e", kind="stable")
    each = (f"“{row.scenario}” {number(row.kgco2e_per_dwelling_year)}" for row in by_dwelling.itertuples())
    if len(housed) < 2:
        yield (
            "The scenarios house different numbers, and too few of them have homes to rank them per dwelling."
        )
        return
    agreement = "This is the same order as by the total."
    if list(by_dwelling["scenario"]) != list(by_total["scenario"]):
        order = ", ".join(f"“{name}”" for name in by_total["scenario"])
        agreement = f"The two rankings disagree: by the total, the order is {order}."
    yield (
        "The scenarios house different numbers. For each dwelling on the site, in kg of CO₂e a year and "
        f"lowest first: {', '.join(each)}. {agreement}"
    )


def describe_reliability(results: ResultTables) -> str:
    """Say how much of the answer rests on guesses, on meters and on a sample."""
    manifest = results.manifest
    guessed = manifest.get("guessed_floor_area_share") or {}
    text = "No height, use or year was guessed."
    if guessed.get("any"):
        names = [name for name in guessed if name != "any" and guessed[name]]
        by_attribute = ", ".join(f"{name} {share(guessed[name])}" for name in names)
        has_draws = "energy_low_kwh" in results.summary
        is_drawn = has_draws and any(results.spread["name"].str.startswith("guessed"))
        text = (
            f"{share(guessed['any']).capitalize()} of the floor area rests on a guess ({by_attribute}), "
            f"which the chances above {'allow for' if is_drawn else 'leave out'}."
        )
    if "calibration" in manifest:
        text += " Energy is calibrated against meters."
    else:
        text += " Energy is not calibrated against meters, so trust differences more than totals."
    if sample := manifest.get("sample"):
        error = sample["total_error"]
        text += f" Most buildings are emulated from a sample, which may move the total by {error:.1%}."
    return text


def coarse_warning(results: ResultTables) -> str:
    """Write the caution for an answer that rests on a coarse library; else nothing."""
    origins = results.manifest.get("origins", ())
    if not any(row["what"] == "Archetypes" and "coarse" in row["locality"] for row in origins):
        return ""
    return (
        "This is a rough first answer. The buildings are assumed ones for a whole region of the world, so "
        "real energy use may be half or twice as much, and the intervals are wider. Calibrate it with meters."
    )
