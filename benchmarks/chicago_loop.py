"""The Chicago Loop against its 2017 meters: three seeded splits, the next year, and a calibrated retrofit.

python -m benchmarks.chicago_loop [OUT]
"""

import sys
from pathlib import Path

import pandas as pd

import urbancarbon
from benchmarks.sampling import RETROFIT
from benchmarks.sites import study_of

SEEDS = range(3)


def main() -> None:
    out, scores = Path((sys.argv[1:] or ["results/loop"])[0]), []
    for seed in SEEDS:
        study = study_of("Loop", start_year=2017, calibration={"where": {"plausible": True}, "seed": seed})
        metered = study["footprints"].with_name("metered.csv")
        fit = urbancarbon.calibrate(study, metered, year=2017, out=out / f"calibrated-{seed}", quiet=True)
        scores.append(fit.validation.set_index("prediction").dropna(axis=1, how="all"))
        print(
            f"Seed {seed}: median errors {scores[-1]['median_error'].round(3).tolist()}; "
            f"{fit.manifest['engine_runs']} new runs",
            flush=True,
        )
    print(pd.concat(scores).groupby(level=0, sort=False).mean().round(3).to_string())
    print(fit.fuels.round(3).to_string())
    print("Emulator:", fit.manifest["calibration"]["emulator"], flush=True)

    scenarios = [
        {"name": "As it is"},
        {"name": "Retrofit", "action": [RETROFIT | {"where": {"year_built": {"max": 1979}}}]},
    ]
    retrofit = study | {"library": fit.folder, "start_year": 2027, "scenario": scenarios}
    results = urbancarbon.run(retrofit, out=out / "retrofit", quiet=True)
    later = pd.read_csv(metered).query("year == 2018").set_index("building_id")
    table = (
        fit.predictions.set_index("building_id")
        .join(later["site_eui_kwh_m2"], how="inner")
        .dropna(subset="site_eui_kwh_m2")
    )
    next_year = study | {"library": fit.folder, "start_year": 2018, "horizons": [1]}
    buildings = urbancarbon.run(next_year, out=out / "2018", quiet=True, report=False).buildings
    run_kwh = buildings.set_index("building_id")["energy_kwh"]
    table["run_eui"] = run_kwh / table["floor_area_m2"]
    for column, label in (
        ("metered_eui", "repeating 2017"),
        ("fitted_eui", "the calibration"),
        ("run_eui", "a run on its library"),
    ):
        print(
            f"2018, {len(table)} buildings, by {label}: "
            f"{(table[column] / table['site_eui_kwh_m2'] - 1).abs().median():.1%}"
        )
    base, row = (cells for _, cells in results.summary.query("horizon_years == 50").iterrows())
    middle, low, high = (-row[f"change{end}_kgco2e"] / 1e9 for end in ("", "_high", "_low"))
    print(
        f"The retrofit saves {middle:.1f} Mt ({low:.1f} to {high:.1f}) of {base['total_kgco2e'] / 1e9:.1f} "
        "Mt in 50 years"
    )
    print(
        results.spread.query("horizon_years == 50 and of == 'change' and by == 'input'").head(4).to_string()
    )


if __name__ == "__main__":
    main()
