"""Seattle's list of points, which is both the footprints and the meters, calibrated as it comes.

    python -m benchmarks.seattle [COUNT]

Only the meters of a random COUNT of single buildings are used: 400 by default.
"""

import sys

import urbancarbon
from benchmarks.meters.boxes import weather
from benchmarks.meters.large_buildings import seattle
from benchmarks.sites import data_folder


def main() -> None:
    path = data_folder() / "measured/seattle-2016/buildings.csv"
    ids = seattle()[0]["building_id"].sample(int((sys.argv[1:] or [400])[0]), random_state=1).tolist()
    study = {
        "footprints": path,
        "weather": weather("seattle"),
        "library": "us",
        "start_year": 2016,
        "calibration": {"where": {"id": ids}},
    }
    fit = urbancarbon.calibrate(study, path, out="results/seattle")
    print(fit.validation.round(3).to_string(), fit.fuels.round(3).to_string(), sep="\n")


if __name__ == "__main__":
    main()
