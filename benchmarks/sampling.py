"""Sample a tenth of a site's building states, beside simulating them all.

    python -m benchmarks.sampling Karama | "Back Bay" [--share 0.1] [--seeds 3] [--truth BUILDINGS]

`--truth` simulates only that many random buildings, and compares on those.
"""

import argparse
import random
import tempfile

import numpy as np
import pandas as pd

import urbancarbon
from benchmarks.sites import check_study, data_folder, study_of
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.energy.supply import meet_demand
from urbancarbon.execution.cache import Cache
from urbancarbon.execution.demands import JobProgress
from urbancarbon.execution.pool import Pool, available_cores
from urbancarbon.findings import Findings
from urbancarbon.scenario.timeline import states_of

WEATHER = {"Karama": "dubai.epw", "Back Bay": "boston.epw"}
RETROFIT = {
    "do": "retrofit",
    "wall_u": 0.25,
    "roof_u": 0.15,
    "window_u": 1.4,
    "shgc": 0.3,
    "infiltration_ach": 0.35,
}
SCENARIOS = [{"name": "As it is"}, {"name": "Retrofit", "action": [RETROFIT]}]


def retrofit_study(site, **keys):
    weather = data_folder() / "weather" / WEATHER[site]
    return study_of(site, weather=weather, start_year=2027, scenario=SCENARIOS) | keys


def simulated_kwh(checked, ids):
    """Buildings × scenarios: the first year's energy, by the engine."""
    weather = checked.climates.first_year
    states = {
        scenario.name: {building_id: states_of(scenario.timelines[building_id])[0] for building_id in ids}
        for scenario in checked.scenarios
    }
    with Pool(available_cores()) as pool:
        demands = Assessor(Cache()).demands(checked.opened.study, pool, JobProgress())
        demands.simulate(
            [(state, weather) for plots in states.values() for state in plots.values()], Findings()
        )

        def kwh(state):
            sections = demands.of(state, weather)
            return (
                meet_demand(state.sections, sections, weather, weather).annual_kwh.sum()
                if sections
                else np.nan
            )

        return pd.DataFrame({name: pd.Series(plots).map(kwh) for name, plots in states.items()}).dropna()


def errors(results, true_kwh):
    """As percentages. Those of single buildings are of the emulated ones alone."""
    rows = results.buildings.pivot(index="building_id", columns="scenario")
    ours = rows["energy_kwh"].loc[true_kwh.index, true_kwh.columns]
    each = (ours / true_kwh - 1).abs()[rows["source"] == "emulated"].stack().dropna()
    saved, true_saved = (np.diff(kwh.sum())[0] for kwh in (ours, true_kwh))
    shares = (
        (ours.sum() / true_kwh.sum() - 1).abs().max(),
        abs(saved / true_saved - 1),
        each.median(),
        each.quantile(0.95),
    )
    return [100 * share for share in shares]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("site", choices=WEATHER)
    parser.add_argument("--share", type=float, default=0.1)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--truth", type=int)
    arguments = parser.parse_args()
    checked = check_study(retrofit_study(arguments.site))
    ids = sorted(building.id for building in checked.stock.candidates.buildings)
    random.Random(5).shuffle(ids)
    true_kwh, size = simulated_kwh(checked, ids[: arguments.truth]), int(arguments.share * 2 * len(ids))
    print(f"{len(true_kwh):,} of {len(ids):,} buildings simulated for the truth; --sample {size}")
    print(
        "| Seed | States simulated | Total | Saving | Median building | 95% of buildings "
        "|\n|---|--:|--:|--:|--:|--:|"
    )
    for seed in range(arguments.seeds):
        with tempfile.TemporaryDirectory() as folder:
            study = retrofit_study(arguments.site, sampling={"seed": seed})
            results = urbancarbon.run(study, sample=size, out=f"{folder}/out", quiet=True)
            said = [
                100 * results.manifest["sample"][name]
                for name in ("total_error", "saving_error", "median_error", "error_of_95_percent")
            ]
            cells = [
                f"{true:.2f}% (printed {printed:.2f}%)"
                for true, printed in zip(errors(results, true_kwh), said, strict=True)
            ]
            print(
                f"| {seed} | {(results.states['source'] == 'simulated').sum()} | {' | '.join(cells)} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
