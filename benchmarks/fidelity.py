"""`fast` against `detailed`, on random buildings that played no part in tuning.

Run `python -m benchmarks.fidelity [COUNT [WEATHER ...]]`. It can be stopped and resumed.
"""

import sys

import numpy as np

from benchmarks.sites import TUNING_COUNT, hourly_loads_kwh, select

SITES = ("Oak View", "Prague", "Karama", "Back Bay", "Loop")


def row(site: str, weather: str, count: int) -> str:
    fast, detailed = (
        hourly_loads_kwh(select(site, count, TUNING_COUNT, weather=weather, fidelity=fidelity))
        for fidelity in ("fast", "detailed")
    )
    by_building = np.abs(fast.sum(axis=(1, 2)) / detailed.sum(axis=(1, 2)) - 1)
    cells = [f"{fast.sum() / detailed.sum() - 1:+.1%}", f"{(by_building <= 0.05).sum()} of {count}"]
    cells.append(f"{by_building.max():.1%}")
    for load in range(2):
        share = detailed[:, load].sum() / detailed.sum()
        cells.append(f"{fast[:, load].sum() / detailed[:, load].sum() - 1:+.1%} ({share:.0%})")
    peaks = fast.sum(axis=0).max(axis=1) / detailed.sum(axis=0).max(axis=1)
    cells += [f"{ratio - 1:+.1%}" for ratio in peaks]
    return f"| {site} | {weather} | {' | '.join(cells)} |"


def main() -> None:
    count, *weathers = sys.argv[1:] or ["30"]
    print(
        "| Site | Weather | District | Within 5% | Worst | Heating (share) | Cooling (share) "
        "| Heating peak | Cooling peak |"
    )
    print(f"|---|---|{'--:|' * 7}")
    for site in SITES:
        for weather in weathers or ("chicago", "phoenix"):
            print(row(site, weather, int(count)), flush=True)


if __name__ == "__main__":
    main()
