"""The CPU time of calibrating 12 houses on monthly bills: with an empty cache, and again with a full one.

    python -m benchmarks.calibration_time

It needs Linux. The time includes the engine's and the report's.
"""

import tempfile
from pathlib import Path

import tomlkit

from benchmarks.synthetic_meters import IDENTIFIABLE, houses, meters, study, truth
from benchmarks.warm_cache import timed


def main(folder):
    houses().to_crs(4326).to_file(folder / "houses.geojson")
    meters(truth(0, IDENTIFIABLE), 0, folder / "truth").to_csv(folder / "bills.csv", index=False)
    keys = study("houses.geojson", calibration={"weather": "chicago"})
    (folder / "houses.toml").write_text(tomlkit.dumps(keys | {"library": "us"}), encoding="utf-8")
    cold_s, warm_s = (
        timed(folder, "calibrate", "houses.toml", "--metered", "bills.csv", "--out", out)[0]
        for out in ("cold", "warm")
    )
    print(f"{cold_s:.0f} s, of which the engine takes {1 - warm_s / cold_s:.0%}.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
