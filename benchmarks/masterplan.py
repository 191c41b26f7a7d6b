"""Layouts beside real blocks, a scheme and its travel beside published ones, and the time of a layout.

python -m benchmarks.masterplan blocks | bergen | travel | speed
"""

import sys
import tempfile
import time

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

import urbancarbon
from benchmarks.sites import check_study, data_folder, study_of
from urbancarbon.findings import Findings
from urbancarbon.masterplan.brief import design_scheme
from urbancarbon.masterplan.development import of_scheme
from urbancarbon.masterplan.forms import FORMS
from urbancarbon.reporting.residents import per_resident
from urbancarbon.study.masterplan import Develop
from urbancarbon.travel.distances import car_factor

FIELD = shapely.box(0, 0, 3000, 3000)
STREETS = ("primary", "secondary", "tertiary", "residential", "unclassified", "living_street", "pedestrian")
NO_OPEN_LAND = {"parking_per_home": 0, "green_m2_per_home": 0}  # as a real block has none


def laid_out(homes, **keys):
    action = Develop(boundary=(), homes=homes, **keys)
    return of_scheme(action, design_scheme(action, FIELD, np.array([]), "", Findings()), FIELD)


def real_blocks(name):
    """The faces of a site's streets that hold buildings, measured to the streets' centre lines."""
    study = study_of(name)
    site = check_study(study).stock.candidates.site
    table = site.table[site.table["status"] == "modelled"]
    ways = gpd.read_file(study["footprints"], layer="lines").to_crs(table.crs)
    streets = shapely.get_parts(ways[ways["highway"].isin(STREETS)].union_all())
    faces = gpd.GeoDataFrame(geometry=shapely.get_parts(shapely.polygonize(streets)), crs=table.crs)
    inside = gpd.sjoin(table.set_geometry(table.centroid), faces, predicate="within")
    tree, rows = shapely.STRtree(streets), []
    for number, own in inside.groupby("index_right"):
        face, floor_m2 = faces.geometry[number], own["floor_area_m2"]
        dead_ends_m = shapely.length(shapely.intersection(streets[tree.query(face)], face.buffer(-1))).sum()
        rows.append(
            {
                **{"site": name, "land_m2": face.area, "floor_m2": floor_m2.sum(), "buildings": len(own)},
                "street_m": face.length / 2 + dead_ends_m,
                "storeys": floor_m2.sum() / own["footprint_area_m2"].sum(),
                "plan_m2": own["footprint_area_m2"].median(),
                "attached": (own["party_wall_area_m2"] > 10).mean(),
            }
        )
    return pd.DataFrame(rows)


def blocks():
    """Sort real blocks into forms by their shapes alone, and lay out each at the same height and size."""
    real = pd.concat(map(real_blocks, ("Helsinki", "Back Bay", "Liechtenstein")), ignore_index=True)
    real = real[real["land_m2"].between(2000, 50_000)]
    rules = {
        "detached": "attached < 0.2 and plan_m2 < 220 and storeys < 3.5 and buildings >= 8",
        "terraces": "attached > 0.8 and plan_m2 < 220 and storeys < 4.5 and buildings >= 8",
        "slabs": "attached < 0.3 and plan_m2 > 300 and 2.5 < storeys < 9 and buildings >= 2",
        "perimeter blocks": "attached > 0.7 and plan_m2 > 300 and 3.5 < storeys < 9 and buildings >= 4",
        "towers": "storeys > 12",
    }
    rows = {}
    for form, rule in rules.items():
        own, is_houses = real.query(rule), FORMS[form].use == "house"
        if own.empty:
            continue
        storeys, house_m2 = round(own["storeys"].median()), (own["floor_m2"] / own["buildings"]).median()
        home_m2 = min(house_m2, 300) if is_houses else FORMS[form].home_m2
        ours = laid_out(1000, form=form, storeys=storeys, dwelling_area_m2=home_m2, **NO_OPEN_LAND)
        homes = own["buildings"] if is_houses else own["floor_m2"] / home_m2
        rows[form] = {
            **{"blocks": len(own), "most in": own["site"].mode()[0], "storeys": storeys, "home, m²": home_m2},
            "real street, m": (own["street_m"] / homes).median(),
            "our street, m": ours.street_m / 1000,
            "real plot ratio": (own["floor_m2"] / own["land_m2"]).median(),
            "our plot ratio": 1000 * home_m2 / ours.land_m2,
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def bergen():
    """Low timber blocks with heat pumps and PV, at the published 71 m² for each resident, over 60 years."""
    develop = {"do": "develop", "boundary": [5.26, 60.27, 5.275, 60.276], "homes": 700, "storeys": 3}
    develop |= {"form": "slabs", "dwelling_area_m2": 122, "shops_m2": 5800, "school_m2": 1100}
    develop |= {"structure": "timber", "heating": "heat pump", "hot_water": "heat pump"}
    develop |= {"land": "grassland", "setting": "suburb"}
    study = {"weather": data_folder() / "weather" / "oslo.epw", "place": "NO", "household_size": 1.86}
    study |= {
        "start_year": 2020,
        "horizons": [60],
        "scenario": [{"name": "Bergen", "action": [develop, {"do": "pv"}]}],
    }
    with tempfile.TemporaryDirectory() as folder:
        results = urbancarbon.run(study, out=f"{folder}/out", quiet=True, report=False)
        ours = per_resident(results).iloc[0]
    return pd.DataFrame({"t a resident and year": ours, "share": ours / ours.sum()})


def travel():
    """Car km over the country's mean, by class of area in England."""
    folder, rows = data_folder() / "travel", {}
    england = pd.read_csv(folder / "england-by-area/neighbourhood_types.csv", index_col=0)["car_percap_2018"]
    classes = {"centre": "Inner city cosmopolitan", "inner": "Urban cultural mix"}
    classes |= {"suburb": "Ageing suburbanites", "rural": "Rural traits"}
    for setting, name in classes.items():
        rows[f"England, {name}: {setting}"] = england[name] / 962, car_factor(setting, None)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["surveyed", "ours"])


def speed():
    """Time layouts of 500 and 5,000 homes on sites that fit them, and a sample of 100 engine runs."""
    rows = {}
    for homes in (500, 5000):
        action = Develop(boundary=(), homes=homes, form={"detached": 1, "terraces": 1, "slabs": 1})
        site, start = shapely.Point(0, 0).buffer((homes * 250) ** 0.5), time.process_time()
        of_scheme(action, design_scheme(action, site, np.array([]), "", Findings()), site)
        rows[f"laying out {homes:,} homes, CPU s"] = time.process_time() - start
    develop = {"do": "develop", "boundary": [-87.82, 41.9, -87.79, 41.92], "homes": 5000, "form": action.form}
    study = {"weather": "chicago", "horizons": [1], "scenario": [{"name": "all", "action": [develop]}]}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        urbancarbon.run(
            study, out=f"{folder}/out", cache=f"{folder}/cache", sample=100, quiet=True, report=False
        )
        rows["a run with a sample of 100, s"] = time.perf_counter() - start
    return pd.Series(rows)


PARTS = {"blocks": blocks, "bergen": bergen, "travel": travel, "speed": speed}

if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1] not in PARTS:
        sys.exit(__doc__)
    print(PARTS[sys.argv[1]]().round(3).to_string())
