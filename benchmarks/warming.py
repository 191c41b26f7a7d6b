"""Fifty warming years as they are estimated, beside simulating every period and beside no warming.

    python -m benchmarks.warming [COUNT]

It takes COUNT random buildings of each site, 16 by default, in weathers that played no part in choosing the
estimate's form. The engine's time is the CPU time of its processes, with an empty cache. It needs Linux.
"""

import resource
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd

import urbancarbon
from benchmarks.meters.boxes import weather
from benchmarks.sampling import SCENARIOS
from benchmarks.sites import check_study, study_of
from urbancarbon.climate.warming import warmed_periods
from urbancarbon.findings import Findings
from urbancarbon.study.futures import DEFAULT_PATHWAY

CASES = [
    ("Prague", "amsterdam", "europe"),
    ("Helsinki", "copenhagen", "europe"),
    ("Oak View", "seattle", "us"),
    ("Loop", "boston", "us"),
    ("Karama", "dubai", "world"),
]


def part_of(site, count, folder, **keys):
    """A study of some buildings of a site, with the others as their context."""
    study = study_of(site, start_year=2027, uncertainty={"draws": 0}, **keys)
    urbancarbon.check(study, out=folder / "site")
    footprints = gpd.read_file(folder / "site/site.gpkg")
    stock = sorted(building.id for building in check_study(study).stock.candidates.buildings)
    chosen = footprints[footprints["building_id"].isin(stock)].sample(count, random_state=1)
    return study | {"footprints": chosen, "context": footprints.drop(chosen.index)}


def by_period(study):
    """The same study with each period's weather named, so that the engine runs in all of them."""
    checked = check_study(study)
    morphs = warmed_periods(
        checked.climates.today, DEFAULT_PATHWAY, checked.opened.years, None, findings=Findings()
    )
    periods = {year: {"from": study["weather"], "warmer_k": morph.warmer_k} for year, morph in morphs.items()}
    return study | {"weather": periods, "climate_zone": checked.stock.factory.archetypes.zone}


def run(study, folder, name, cache):
    """The CPU seconds of the engine's processes, and fifty years' kWh by end use and scenario."""
    before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    results = urbancarbon.run(study, out=folder / name, cache=folder / cache, quiet=True, report=False)
    engine_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s
    used = results.ledger.query("module == 'B6'")
    return engine_s, used.pivot_table("quantity", "part", "scenario", "sum", observed=True)


def row(site, station, library, count, folder):
    study = part_of(site, count, folder, weather=weather(station), library=library)
    still_s, still_kwh = run(study | {"warming": False}, folder, "still", "cache of still")
    warming_s, _ = run(study, folder, "warming", "cache")
    study |= {"scenario": SCENARIOS}
    _, ours = run(study, folder, "estimated", "cache")
    _, simulated = run(by_period(study), folder, "simulated", "cache")
    cells = [f"{warming_s / still_s:.2f}"]
    for end_use in ("heating", "cooling"):
        if end_use not in simulated.index:
            cells += ["", ""]
            continue
        true_kwh = simulated.loc[end_use, [scenario["name"] for scenario in SCENARIOS]]
        cells.append(f"{true_kwh.iloc[0] / still_kwh.loc[end_use].iloc[0] - 1:+.0%}")
        cells.append(", ".join(f"{ours.at[end_use, name] / kwh - 1:+.1%}" for name, kwh in true_kwh.items()))
    return f"| {site} | {station.title()} | {' | '.join(cells)} |"


def main():
    print(
        "| Site | Weather | Engine time | Heating: warming's effect | Error | Cooling: its effect | Error |"
    )
    print(f"|---|---|{'--:|' * 5}")
    for case in CASES:
        with TemporaryDirectory() as folder:
            print(row(*case, int((sys.argv[1:] or [16])[0]), Path(folder)), flush=True)


if __name__ == "__main__":
    main()
