"""CPU time from footprints to loads with a cold cache, beside Dragonfly on the same random buildings.

Run `python -m benchmarks.speed PEER_PYTHON [SITE ...] [--tuned]` when idle. See `peer.py` for the peer.
Both sides use all cores. Ours is measured before, between and after the peer's passes, and averaged, since a
shared machine's speed drifts.
"""

import argparse
import os
import statistics
import time
from tempfile import TemporaryDirectory

import geopandas as gpd
import shapely

from benchmarks import peer
from benchmarks.sites import Selection, hourly_loads_kwh, select, study_of
from urbancarbon.execution.jobs import EngineRun

# Prague's file has no heights. The product guesses two storeys for most; "tall" gives its terraces five.
COUNTS = {"Oak View": 40, "Prague": 16, "Prague tall": 8}


def cpu_s() -> float:
    return sum(os.times()[:4])


def cold_s(selection: Selection, workers: int | None = None) -> tuple[float, float]:
    """CPU and wall time for each building, the start of the workers included."""
    with TemporaryDirectory() as cache:
        cpu, wall = cpu_s(), time.perf_counter()
        hourly_loads_kwh(selection, cache=cache, workers=workers)
        return (cpu_s() - cpu) / len(selection.stock), (time.perf_counter() - wall) / len(selection.stock)


def python_s(selection: Selection) -> float:
    """Cutting scenes, zoning and building models: the part of a run that is not the engine's."""
    start, jobs = cpu_s(), selection.jobs()
    for state in selection.states():
        jobs.job(EngineRun(state, 0, selection.weather)).model()
    return (cpu_s() - start) / len(selection.stock)


def bungalows(count: int) -> Selection:
    """One zone each, and too far apart to shade one another: the floor for any annual run."""
    boxes = [shapely.box(500 * n, 0, 500 * n + 12 + n / 100, 10) for n in range(count)]
    crs = "+proj=tmerc +lat_0=41.9 +lon_0=-87.9 +ellps=WGS84"
    footprints = gpd.GeoDataFrame({"storeys": 1, "use": "house", "geometry": boxes}, crs=crs)
    return select("Oak View", footprints=footprints)


def compare(site: str, python: str, count: int | None, is_tuned_too: bool) -> None:
    start = cpu_s()
    keys = {}
    if site == "Prague tall":
        keys["footprints"] = gpd.read_file(study_of("Prague")["footprints"], layer="buildings").assign(
            storeys=5
        )
    whole = select(site.removesuffix(" tall"), **keys)
    reading_s = (cpu_s() - start) / len(whole.stock)
    chosen = [
        b for b in whole.stock if site == "Oak View" or b.massing.party_wall_area_m2 > 0
    ]  # its terraces
    selection = Selection(whole.checked, chosen[: count or COUNTS[site]])
    ours, theirs = [cold_s(selection)[0]], []
    for tuned in (False, True)[: 1 + is_tuned_too]:
        theirs.append(
            peer.ask(
                python,
                selection,
                [peer.request(selection, building, tuned=tuned) for building in selection.stock],
            )
        )
        ours.append(cold_s(selection)[0])
    ours_s, floor_s = statistics.mean(ours) + reading_s, cold_s(bungalows(len(selection.stock)))[0]
    print(
        f"{len(selection.stock)} of {site}. Ours: {ours_s:.3f} s each (passes: {[round(s, 3) for s in ours]})"
    )
    for name, answers in zip(("as it comes", "no reflections, party walls marked"), theirs, strict=False):
        seconds = [answer["cpu_s"] for answer in answers if "error" not in answer]
        failed = f"; it failed on {len(answers) - len(seconds)}" if len(seconds) < len(answers) else ""
        peer_s = statistics.mean(seconds)
        print(f"  Dragonfly, {name}: {peer_s:.1f} s, {peer_s / ours_s:.1f} times ours{failed}")
    print(f"  One-zone floor: {floor_s:.3f} s; ours is {ours_s / floor_s:.1f} times that")
    print(f"  Python's share of ours: {(python_s(selection) + reading_s) / ours_s:.0%}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("peer_python")
    parser.add_argument("sites", nargs="*", default=list(COUNTS), help=", ".join(COUNTS))
    parser.add_argument("--count", type=int, help="fewer buildings, to try the benchmark itself")
    parser.add_argument("--tuned", action="store_true", help="also Dragonfly with no reflections")
    parser.add_argument("--workers", action="store_true", help="also two workers beside one")
    arguments = parser.parse_args()
    for site in arguments.sites:
        compare(site, arguments.peer_python, arguments.count, arguments.tuned)
    if arguments.workers:
        selection = select("Oak View", 150)
        one, two, two_again, one_again = (cold_s(selection, workers)[1] for workers in (1, 2, 2, 1))
        print(f"Two workers are {(one + one_again) / (two + two_again):.2f} times as fast as one")


if __name__ == "__main__":
    main()
