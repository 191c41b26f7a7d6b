"""The assumptions behind a run's numbers, in words: its emission factors, and those that matter most."""

import pandas as pd

from urbancarbon.accounting.draws import building_errors
from urbancarbon.reporting import data
from urbancarbon.reporting.formatting import share
from urbancarbon.reporting.tables.summary import TextTable
from urbancarbon.results.tables import ResultTables
from urbancarbon.vocabulary import CARRIERS

MODULE_WORDS = {
    **{"A1-A3": "making the materials", "A4": "transport to the site", "A5": "site work and waste"},
    **{"B1": "refrigerant leaks and carbonation", "B2": "maintenance", "B3": "repair"},
    **{"B4": "renewing worn-out parts", "B5": "later works", "B6": "energy", "B7": "water"},
    **{"C1": "demolition", "C2": "carting away", "C3": "processing waste", "C4": "disposal"},
}
_INPUT_WORDS = {
    "grid": "the carbon of electricity",
    "grid path": "how fast the grid gets cleaner",
    "energy use": "how much energy the buildings really use",
    building_errors.HOMES: "how each home is lived in, and its condition",
    building_errors.OTHERS: "how each building other than homes is run",
    building_errors.MEASURES: "how well the measures work",
}
_KIND_WORDS = {"factor": "the carbon of", "quantity": "the quantity of", "life": "the service life of"}


def in_words(name: str) -> str:
    """Put the name of a life-cycle module, or of an input of the draws, in plain words."""
    if name in MODULE_WORDS:
        return f"{MODULE_WORDS[name]} ({name})"
    kind, _, item = name.partition(": ")
    if kind in _KIND_WORDS:
        return f"{_KIND_WORDS[kind]} {item.replace('_', ' ')}"
    return _INPUT_WORDS.get(name, name)


def factors_table(results: ResultTables) -> TextTable | None:
    """Format each used carrier's emission factor in the first year and the last, with its source."""
    if not (by_future := results.manifest.get("factors_kgco2e_kwh")):
        return None
    rows, annual = [], results.annual
    for future, factors in by_future.items():
        for carrier in CARRIERS:
            if f"{carrier}_kwh" in annual and annual[f"{carrier}_kwh"].any():
                name = carrier.replace("_", " ").capitalize() + f" · {future}" * (len(by_future) > 1)
                yearly, source = list(factors[carrier].values()), _source(results, carrier, future)
                rows.append((name, f"{yearly[0]:.3f}", f"{yearly[-1]:.3f}", source))
    columns = ["Carrier", f"In {annual['year'].min()}", f"At the end, in {annual['year'].max()}", "Source"]
    return TextTable("Emission factors, in kgCO2e for each kWh", pd.DataFrame(rows, columns=columns))


def _source(results: ResultTables, carrier: str, future: str) -> str:
    study, findings = results.manifest["study"], results.findings
    futures = {each["name"]: each for each in study.get("future", ())}
    given = (study["carbon"] | futures.get(future, {}).get("carbon", {})).get(carrier)
    is_named = any(isinstance(each, str) for each in (given.values() if isinstance(given, dict) else [given]))
    code = "library_default" if given is None else "country_factor" if is_named else ""
    sources = findings["source"][(findings["code"] == code) & (findings["subject"] == carrier)]
    return next(iter(sources), "") or ("The library's" if given is None else "The study's own")


def most_doubtful_inputs(results: ResultTables, scenario: str, count: int) -> list[str]:
    """Describe the inputs that make most of the doubt in a scenario's change, or in the baseline's total."""
    found = []
    if "total_low_kgco2e" in results.summary:
        spread = data.shown_rows(results, results.spread)
        of = "total" if scenario == data.scenarios(results)[0] else "change"
        rows = spread[(spread["scenario"] == scenario) & (spread["of"] == of) & (spread["by"] == "input")]
        rows = rows[(rows["horizon_years"] == data.horizons(results)[-1]) & (rows["share"] > 0)]
        found = [
            f"{(words := in_words(row.name))[0].upper()}{words[1:]}{_taken_as(results, row.name)}: "
            f"{share(row.share)} of the doubt."
            for row in rows.nlargest(count, "share").itertuples()
        ]
    # With no draws nothing ranks them, so the data's origins stand in.
    kinds = ("Archetypes", "Grid", "Weather")
    origins = [row for row in results.manifest.get("origins", ()) if row["what"] in kinds]
    return [*found, *(f"{row['what']}: {row['source']}." for row in origins)][:count]


def _taken_as(results: ResultTables, name: str) -> str:
    carrier = "electricity" if name.startswith("grid") else name.removeprefix("factor: ")
    yearly = results.manifest.get("factors_kgco2e_kwh", {}).get(data.shown_future(results), {}).get(carrier)
    if not yearly:
        return ""
    (first, start), (last, end) = min(yearly.items()), max(yearly.items())
    return f" (taken as {start:.2f} kgCO₂e/kWh{f' in {first}, and {end:.2f} in {last}' * (start != end)})"
