"""Singapore's offices, hotels, shopping centres and flats beside their reported electricity."""

import pandas as pd

from benchmarks.meters.boxes import block, house, measured, run_boxes
from benchmarks.meters.us_businesses import box_of
from benchmarks.sites import data_folder

YEAR, YEARS_BUILT = 2019, (1985, 2005)
USES = {"Office": "office", "Hotel": "hotel", "Retail": "retail"}
# Assumed: the usual floor of each kind of home in m², and a flat's share of its block's.
FLATS_M2 = {"3-Room Flats": 67, "4-Room Flats": 95, "5-Room and Executive Flats": 120}
FLATS_M2 |= {"Condominiums and Other Apartments": 110}
LANDED_M2, FLAT_SHARE = 300, 0.85


def singapore(**keys):
    """Yearly kWh of electricity for each m² of a use, at its median, and for each home."""
    reports = measured("singapore/buildings_2017_2020.csv")
    reports = (
        reports[["gross_floor_m2", f"kwh_m2_{YEAR}"]]
        .apply(pd.to_numeric, errors="coerce")
        .groupby(reports["use"])
    )
    area_m2, kwh_m2 = (column for _, column in reports.median().items())
    homes_kwh = 12 * measured("singapore/homes_kwh_per_month.csv", index_col=0)["kwh_per_month"]
    boxes = {}
    for year in YEARS_BUILT:
        boxes |= {(name, year): box_of(use, area_m2[name], year) for name, use in USES.items()}
        boxes["Retail", year] |= {
            "storeys": 5,
            **dict.fromkeys(("front_m", "depth_m"), (area_m2["Retail"] / 5) ** 0.5),
        }
        boxes |= {
            (name, year): block(m2 / FLAT_SHARE, 96, 12, year_built=year) for name, m2 in FLATS_M2.items()
        }
        boxes["Landed Properties", year] = house(LANDED_M2, 1, year_built=year)
    climate = data_folder() / "measured/singapore/singapore.epw"
    ours = run_boxes(list(boxes.values()), "SG", climate, YEAR, library="world", place="SG", **keys)
    ours = ours.set_axis(pd.MultiIndex.from_tuples(boxes))
    per = ours["dwellings"].where(ours["dwellings"] > 0, ours["floor_area_m2"])
    table = (ours["electricity"] / per).groupby(level=0, sort=False).mean().to_frame("modelled")
    table["metered"] = pd.concat([kwh_m2, homes_kwh])
    return table.assign(ratio=table["modelled"] / table["metered"])
