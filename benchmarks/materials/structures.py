"""The masses of our structures beside the CLF's buildings, and Heeren and Fishman's houses."""

import math
from typing import Any

import geopandas as gpd
import pandas as pd
import shapely

from benchmarks.sites import data_folder
from urbancarbon.accounting.carbon.benchmarks import CLF_BY_USE, place_among_benchmarks
from urbancarbon.assessment.assessor import Assessor
from urbancarbon.building.quantities import Quantities, constructed_area_m2
from urbancarbon.execution.cache import Cache
from urbancarbon.study.load import open_study

CHICAGO = "+proj=tmerc +lat_0=41.9 +lon_0=-87.8 +ellps=WGS84"
APARTMENTS = "Residential: Multifamily (5 or more units)"
USES = {
    **{APARTMENTS: "apartments", "Office": "office", "Education": "school", "Laboratory": "laboratory"},
    **{"Public Assembly": "assembly", "Warehouse and Storage": "warehouse"},
}
SYSTEMS = {
    **{"Concrete": "concrete", "Steel": "steel", "Steel/Concrete": "tilt-up"},
    **{"Wood: Mass Timber": "timber", "Wood: Light-frame": "light timber"},
}
FITTED = {("apartments", "concrete"), ("school", "steel"), ("school", "timber"), ("warehouse", "tilt-up")}
# The CLF gives only bands of storeys. Assumed: a typical number in each, and plans twice as long as wide.
STOREYS = {"1": 1, "2 to 5": 3, "6 to 10": 7, "11 to 15": 13, "16 to 20": 18, "21 or more": 30}
STOREY_M = {"apartments": 3, "house": 2.8, "warehouse": 10}  # and 4.2 for the rest
FAMILIES = {"concrete": ("concrete", "precast"), "steel": ("metal",), "wood": ("timber",)}
NOTHING_KG_M2 = 2  # a median below it means that the group does not use the material


def designed(buildings: list[dict[str, Any]], library: str = "us", **keys: Any) -> pd.DataFrame:
    """New buildings of some `area_m2`, `storeys`, `use`, and perhaps `structure` and `basements`.

    Each row has a building's masses and carbon for each m² of constructed area. No engine runs.
    """
    rows = []
    for number, building in enumerate(buildings):
        width_m = math.sqrt(building["area_m2"] / building["storeys"] / 2)
        x, y = 700 * (number % 20), 700 * (number // 20)
        height_m = building["storeys"] * STOREY_M.get(building["use"], 4.2)
        outline = shapely.box(x, y, x + 2 * width_m, y + width_m)
        rows.append(building | {"id": str(number), "height_m": height_m, "geometry": outline})
    table = gpd.GeoDataFrame(rows, crs=CHICAGO).drop(columns="area_m2")
    actions = [
        {"do": "structure", "system": system, "where": {"structure": system}}
        for system in (table["structure"].unique() if "structure" in table else ())
    ]
    study = {
        **{"footprints": table, "weather": "chicago", "library": library, "stock": "new", "start_year": 2025},
        "columns": {name: name for name in ("basements", "parking_m2_m2") if name in table},
        "scenario": [{"name": "new", "action": actions}],
    }
    checked = Assessor(Cache()).check(open_study(study | keys))
    settings, timelines = checked.terms.settings, checked.scenarios[0].timelines
    return pd.DataFrame(
        building | _intensities(timelines[str(number)][0].states[0], settings)
        for number, building in enumerate(buildings)
    )


def _intensities(state: Any, settings: Any) -> dict[str, float]:
    library, area_m2 = settings.library, constructed_area_m2(state.massing, state.design)
    items = [(item, count) for item, _, count, _ in Quantities(library).of(state.massing, state.design, {})]
    row = place_among_benchmarks(items, settings.rules, area_m2, state.massing.storeys, state.use, None)
    masses = [(item, count * item.kg_per_unit / area_m2) for item, count in items]
    for family, categories in FAMILIES.items():
        of_family = [
            (item, kg_m2)
            for item, kg_m2 in masses
            if item.unit == "kg" and library.materials[item.item].category in categories
        ]
        row[f"all {family}"] = sum(kg_m2 for _, kg_m2 in of_family)
        row[family] = sum(kg_m2 for item, kg_m2 in of_family if item.load_bearing)
    row["all brick"] = sum(kg_m2 for item, kg_m2 in masses if "brick" in item.item or "block" in item.item)
    return row | {f"{name} factor": library.materials[name].a1a3_kgco2e_kg for name in library.materials}


def clf_buildings() -> pd.DataFrame:
    """The CLF's buildings of the uses and structures that we model."""
    real = pd.read_csv(
        data_folder() / "quantities/clf-structures/buildings.csv", dtype={"bldg_stories_above": str}
    )
    real = real.assign(use=real["bldg_prim_use"].map(USES), structure=real["str_sys_summary"].map(SYSTEMS))
    real = real.dropna(subset=["use", "structure"]).reset_index(drop=True)
    storeys, below = real["bldg_stories_above"].map(STOREYS), real["bldg_stories_below"].str[0].astype(int)
    # What is not parking is floor area; basements come first, and the rest of the parking is in decks.
    area_m2 = (real["bldg_cfa"] * storeys / (storeys + below)).clip(upper=real["bldg_gfa"])
    parking = (real["bldg_cfa"] / area_m2 - 1 - below / storeys).clip(0, 5).round(3)
    return real.assign(area_m2=area_m2, storeys=storeys, basements=below, parking_m2_m2=parking)


def clf_groups() -> pd.DataFrame:
    """For each group of ten or more and each material: our median, their quartiles, and a verdict."""
    real = clf_buildings().groupby(["use", "structure"]).filter(lambda group: len(group) >= 10)
    names = ["use", "structure", "area_m2", "storeys", "basements", "parking_m2_m2"]
    ours, rows = designed(real[names].to_dict("records")).groupby(["use", "structure"]), []
    for group, theirs in real.groupby(["use", "structure"]):
        for family in FAMILIES:
            low, median, high = theirs[family].quantile([0.25, 0.5, 0.75])
            value = ours.get_group(group)[family].median()
            if max(value, median) >= NOTHING_KG_M2:
                is_near = low <= value <= high or abs(value / median - 1) <= 0.25
                rows.append((*group, len(theirs), group in FITTED, family, value, low, median, high, is_near))
    columns = ["use", "structure", "count", "fitted", "material", "ours", "low", "median", "high", "near"]
    return pd.DataFrame(rows, columns=columns)


def houses() -> pd.DataFrame:
    """Whole houses of 160 m² on two storeys, with their place's usual basement, beside real ones."""
    real = pd.read_csv(data_folder() / "quantities/heeren-fishman/buildings.csv", low_memory=False)
    rows = []
    for library, structure in (("us", "T"), ("europe/DE", "M"), ("europe/GB", "M")):
        [ours] = designed([{"use": "house", "area_m2": 160, "storeys": 2}], library).to_dict("records")
        theirs = real[(real["function"] == "RS") & (real["structure"] == structure)]
        for name in ("concrete", "steel", "wood", *["brick"] * (structure == "M")):
            low, median, high = pd.to_numeric(theirs[name], errors="coerce").quantile([0.25, 0.5, 0.75])
            value = ours[f"all {name}"]
            rows.append((library, name, value, low, median, high, low <= value <= high))
    return pd.DataFrame(rows, columns=["library", "material", "ours", "low", "median", "high", "inside"])


def whole_buildings() -> pd.DataFrame:
    """Offices and apartments of the CLF's sizes, with no option set, in concrete and in steel."""
    real, rows = clf_buildings(), []
    for use in ("office", "apartments"):
        for structure in ("concrete", "steel"):
            theirs = real[(real["use"] == use) & (real["structure"] == structure)]
            sizes = (
                theirs if len(theirs) >= 5 else real[(real["use"] == use) & (real["structure"] == "concrete")]
            )
            ours = designed(sizes[["use", "structure", "area_m2", "storeys"]].to_dict("records"))
            factor = ours.iloc[0]
            their_kgco2e = (
                theirs["concrete"] * factor["concrete factor"]
                + theirs["rebar"] * factor["rebar factor"]
                + theirs["steel_other"] * factor["structural steel factor"]
                + theirs["cmu"] * factor["concrete block factor"]
                + theirs["wood"] * factor["glulam factor"]
            )
            medians = ours[["clf_scope_kgco2e_m2", "structure_kgco2e_m2", "deqo_percentile"]].median()
            rows.append(
                {"use": use, "structure": structure, "count": len(theirs), "clf_quartiles": CLF_BY_USE[use]}
                | medians.to_dict()
                | {"their_masses_kgco2e_m2": their_kgco2e.median()}
            )
    return pd.DataFrame(rows)


def main() -> None:
    groups = clf_groups()
    print(groups.round().to_string(index=False))
    print(groups.groupby("fitted")["near"].agg(["sum", "count"]), groups.groupby("material")["near"].mean())
    print(houses().round().to_string(index=False))
    print(whole_buildings().round().to_string(index=False))


if __name__ == "__main__":
    main()
