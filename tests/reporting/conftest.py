import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

from urbancarbon import Results

END_USE_KWH_M2 = {"heating": 10.0, "cooling": 80.0, "lighting": 20.0, "hot_water": 5.0}


def made_up_results(names=("Base", "Better"), count=3, horizons=(1, 10, 50), upfront=400.0, failed=0):
    """Make a run's results whose totals can be worked out by hand. The last `failed` buildings fail.

    Building i has 100 (i + 1) m². Per m², in scenario s, it embodies upfront × (1 + s/10 + i/count/5) in
    2020 and a quarter of that in 2050, and emits 50 − 30 s + 10 i/count a year.
    """
    ids, i = [f"{n:03}" for n in range(count)], np.arange(count)
    area_m2, counted = 100.0 * (i % 7 + 1), i < count - failed
    buildings, annual, summary, energy, states = [], [], [], [], []
    for s, name in enumerate(names):
        labels = {"scenario": name, "future": "default"}
        first, yearly = (
            upfront * (1 + s / 10 + i / count / 5) * area_m2,
            (50 - 30 * s + 10 * i / count) * area_m2,
        )
        table = pd.DataFrame({**labels, "building_id": ids, "floor_area_m2": area_m2, "counted": counted})
        for years in horizons:
            parts = {"embodied": first * (1.25 if years > 30 else 1), "operational": yearly * years}
            parts["total"] = parts["embodied"] + parts["operational"]
            table = table.assign(**{f"{part}_kgco2e_{years}y": kg for part, kg in parts.items()})
            sums = {f"{part}_kgco2e": kg[counted].sum() for part, kg in parts.items()}
            summary.append(
                {**labels, "horizon_years": years, "floor_area_m2": area_m2[counted].sum(), **sums}
            )
        buildings.append(table)
        states += [
            table.assign(state=state, first_year=first_year, last_year=last_year)
            for state, (first_year, last_year) in enumerate([(2020, 2049), (2050, 2300)])
        ]
        for year in range(2020, 2020 + max(horizons)):
            embodied = first[counted].sum() * {2020: 1, 2050: 0.25}.get(year, 0)
            sums = {"embodied_kgco2e": embodied, "operational_kgco2e": yearly[counted].sum()}
            annual.append({**labels, "year": year, "floor_area_m2": area_m2[counted].sum(), **sums})
        energy += [
            pd.DataFrame(
                {
                    **labels,
                    "building_id": ids,
                    "state": state,
                    "end_use": use,
                    "kwh": kwh * area_m2 / (1 + state),
                }
            )
            for state in (1, 0)
            for use, kwh in END_USE_KWH_M2.items()
        ]
    side = int(np.ceil(np.sqrt(count + 1)))
    x, y = np.arange(count + 1) % side * 30.0, np.arange(count + 1) // side * 30.0
    outlines = shapely.difference(
        shapely.box(x, y, x + 22, y + 20), shapely.box(x + 6, y + 6, x + 16, y + 15)
    )
    site = pd.DataFrame({"building_id": [*ids, "next door"], "status": ["modelled"] * count + ["context"]})
    massing = gpd.GeoDataFrame(
        site.assign(base_m=0.0, top_m=4.0 + np.arange(count + 1) * 7 % 23), geometry=outlines, crs=3857
    )
    findings = [("", "warning", "weather_far", "The station is far.")]
    findings += [(name, "error", "engine_failed", "It <b>diverged</b>.") for name in ids[count - failed :]]
    study = {"start_year": 2020, "stock": "new" if upfront else "existing", "description": "<i>Made up</i>"}
    manifest = {
        "study": study | {"name": "<script>alert(1)</script>"},
        "versions": {"urbancarbon": "0"},
        "notes": ["A5 is not covered."],
        "guessed_floor_area_share": {"height": 0.25, "use": 0.001, "year": 0.0, "any": 0.25},
    }
    tables = {
        "site": site,
        "findings": pd.DataFrame(findings, columns=["building_id", "severity", "code", "message"]),
        "summary": pd.DataFrame(summary).assign(like_for_like=True),
        "buildings": pd.concat(buildings, ignore_index=True),
        "annual": pd.DataFrame(annual),
        "states": pd.concat(states, ignore_index=True).assign(use="office"),
        "energy": pd.concat(energy, ignore_index=True),
    }
    results = Results.in_memory(manifest, tables)
    results.massing = massing.to_crs(4326)
    return results


@pytest.fixture(scope="session")
def make_results():
    """Return the function that makes up a run's results."""
    return made_up_results
