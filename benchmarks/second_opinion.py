"""`detailed` beside Dragonfly, given the same constructions, loads and ground.

Run `python -m benchmarks.second_opinion PEER_PYTHON [--no-economizer]`. See `peer.py` for the peer.
"""

import sys
from dataclasses import replace

from benchmarks import peer
from benchmarks.sites import TUNING_COUNT, Selection, hourly_loads_kwh, select

COUNTS = {"Oak View": 4, "Prague": 3, "Karama": 3}
CONTEXT_M = 80
# The peer's model has none of what these turn off.
AS_THE_PEER = {"thermostat": "air", "terrain": "city", "floats": False, "typical_dwelling_m2": None}
AS_THE_PEER |= dict.fromkeys(
    ("open_windows_ach", "curtains_share", "equipment_lost_share", "fan_heat_share"), 0
)


def with_parameters(selection: Selection, changes: dict[str, object]) -> Selection:
    stock = [replace(each, design=each.design.with_parameters(**changes)) for each in selection.stock]
    return Selection(selection.checked, stock)


def main() -> None:
    print("| Site | Building | Zones, the peer's | Heating, MWh | Cooling, MWh | Both, against the peer |")
    print("|---|---|--:|--:|--:|--:|")
    for site, count in COUNTS.items():
        selection = select(site, count, TUNING_COUNT, fidelity="detailed", condition="as built", habits=False)
        changes = AS_THE_PEER | ({"economizer": False} if "--no-economizer" in sys.argv else {})
        selection = with_parameters(selection, changes)
        requests = [
            peer.request(selection, building, tuned=True, context_m=CONTEXT_M)
            | peer.our_inputs(selection, building)
            for building in selection.stock
        ]
        ours_mwh = hourly_loads_kwh(selection).sum(axis=2) / 1000
        for building, ours, answer in zip(
            selection.stock, ours_mwh, peer.ask(sys.argv[1], selection, requests), strict=True
        ):
            name = f"{building.design.archetype}, {building.massing.floor_area_m2:,.0f} m²"
            if "error" in answer:
                print(f"| {site} | {name} | the peer failed: {answer['error']} |")
                continue
            theirs = [answer["heating_kwh"] / 1000, answer["cooling_kwh"] / 1000]
            loads = " | ".join(f"{a:,.1f} ({b:,.1f})" for a, b in zip(ours, theirs, strict=True))
            print(
                f"| {site} | {name} | {answer['zones']} | {loads} | {ours.sum() / sum(theirs) - 1:+.1%} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
