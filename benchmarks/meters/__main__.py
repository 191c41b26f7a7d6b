"""The uncalibrated libraries beside real meters.

    python -m benchmarks.meters [PART ...]

The parts are physics, homes, districts, large, savings, businesses, intervals, cambridge, anywhere and fit.
Each check starts in the year of its meters, to which the weather is warmed. All take an hour on two cores.
"""

import sys

import pandas as pd

from benchmarks.meters import (
    cambridge,
    canada,
    countries,
    england,
    fit,
    germany,
    intervals,
    large_buildings,
    netherlands,
    singapore,
    steady_box,
    us_businesses,
    us_homes,
)
from benchmarks.meters.boxes import within


def show(title, table):
    print(f"\n## {title}\n\n{table.round(2).to_string()}", flush=True)


def physics():
    boxes = {"as shipped": {}, "air thermostat in a city": {"thermostat": "air", "terrain": "city"}}
    show(
        "A steady box over Σ U·A·ΔT",
        pd.DataFrame({name: steady_box.steady_box(**keys) for name, keys in boxes.items()}),
    )
    show(
        "PV lost on a roof, %",
        pd.Series({name: 100 * steady_box.pv_lost_on_roof(name) for name in ("chicago", "phoenix")}),
    )
    for name, keys in {"Mannheim's weather": {}, "1 K cooler": {"cooler_k": 1}}.items():
        blocks = germany.mobasy(**keys)
        by_loss = blocks.groupby("third")["ratio"].median()
        show(
            f"MOBASY, {name}",
            pd.concat([blocks["ratio"].describe()[["count", "25%", "50%", "75%"]], by_loss]),
        )


def homes():
    for name, groups in {"NEED": england.need, "CBS": netherlands.cbs, "RECS": us_homes.recs}.items():
        table = groups()
        show(f"{name}: {within(table['ratio'], 0.2)}", table)
    show("RECS by region", us_homes.recs(by=["region"]))
    table = us_homes.recs(by=["region", "type", "built"])
    show(f"RECS by region, type and age: {within(table['ratio'], 0.2)}", table["ratio"].describe())
    show("RECS by age", us_homes.recs(by=["age"]))
    for by in ("region", "age"):
        show(f"RECS's regions that were left out, by {by}", us_homes.recs(us_homes.LEFT_OUT, by=[by]))
    show("Gas by energy label, over that of a D", england.ratings())


def districts():
    show("Voorburg", netherlands.voorburg())


def large():
    for is_known in (True, False):
        tables = {city: large_buildings.buildings(city, is_known) for city in large_buildings.CITIES}
        rows = {f"{city} ({len(table)})": large_buildings.ratios(table) for city, table in tables.items()}
        show(f"Large buildings, fuels {'known' if is_known else 'unknown'}", pd.DataFrame(rows).T)


def businesses():
    table = us_businesses.cbecs()
    show(f"CBECS: {within(table['ratio'], 0.2)}", table)
    show("Singapore", singapore.singapore())


def savings():
    cases = {
        "as shipped": {},
        "with no in-use factor": {"habits": {"in_use_factor": 0}},
        "with no habits": {"habits": False},
    }
    for name, keys in cases.items():
        show(f"Savings, {name}", england.savings(**keys))
    show("Savings in Canada, %", 100 * canada.savings())
    show(
        "A heat pump's season",
        pd.DataFrame({name: england.heat_pump(name) for name in ("birmingham", "london")}),
    )


def coverage():
    tables = {"RECS": intervals.homes()} | {city: intervals.large(city) for city in large_buildings.CITIES}
    show("95% intervals", pd.DataFrame({name: intervals.held(table) for name, table in tables.items()}).T)


def hourly():
    counts, fitted = cambridge.cambridge()
    for title, table in (("Cambridge", counts), ("Its fit", fitted.validation), ("By fuel", fitted.fuels)):
        show(title, table)


def anywhere():
    show("São Paulo and Dubai", countries.far_homes())
    table = countries.eurostat()
    show(f"Eurostat: {within(table['ratio'], 0.25)}", table)


PARTS = {"physics": physics, "homes": homes, "districts": districts, "large": large, "savings": savings}
PARTS |= {"businesses": businesses, "intervals": coverage, "cambridge": hourly, "anywhere": anywhere}
PARTS["fit"] = lambda: show("Habits fitted with one country left out", fit.leave_one_out())

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"No part is called {min(unknown)}. Choose from: {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
