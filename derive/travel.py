"""Write each country's household size, its km by mode, and the path of its electric cars.

python -m derive.travel
"""

import numpy as np
import pandas as pd
from scipy.special import logit

from derive.place_tables import table
from urbancarbon.place.locate import _countries
from urbancarbon.shipped import shipped_folder

CODES = {name: code for code, name in _countries().items()} | {
    **{"UK": "GB", "USA": "US", "United States of America": "US", "Czechia": "CZ", "Turkiye": "TR"},
    **{"Korea": "KR", "Republic of Korea": "KR", "Russian Federation": "RU", "Viet Nam": "VN"},
    **{
        "Iran (Islamic Republic of)": "IR",
        "China, Hong Kong SAR": "HK",
        "Bolivia (Plurinational State of)": "BO",
    },
    **{"Venezuela (Bolivarian Republic of)": "VE", "United Republic of Tanzania": "TZ"},
    **{"Republic of Moldova": "MD", "Dem. Republic of the Congo": "CD", "Myanmar": "MM"},
}
REGIONS = {"US": "USA", "CN": "China", "IN": "India"}


def by_code(rows):
    return rows[rows.index.isin(CODES)].rename(index=CODES).groupby(level=0).first()


def main():
    europe = by_code(table("travel/europe-by-country/km_per_person.csv", index_col=0))
    km = europe.rename(columns=lambda name: name.removeprefix("Passenger-km_per_capita_")).fillna(0)
    fuel = table("travel/europe-by-country/parameters.csv").query("parameter == 'EF_Petrol_CAR'")
    rows = pd.DataFrame(
        {
            "car_km": km["Car"] / europe["Occupancy_Rate_Car"],
            "bus_km": km["Bus"],
            "rail_km": km["Train"] + km["Metro"],
            "car_kgco2_km": by_code(fuel.set_index("country")["value"].astype(float)),
        }
    )
    us = table("travel/us-nhts-2001/by_density.csv").query("grouping == 'urban class'")
    rows.loc["US", "car_km"] = np.average(
        us["vehicle_km_per_person"], weights=us["households"] * us["persons"]
    )
    sizes = by_code(table("neighbourhood/households/europe_size_by_settlement_2015.csv", index_col=0))
    world = by_code(table("neighbourhood/households/un_household_size.csv", index_col=0))
    rows = rows.join(sizes.iloc[:, 0].combine_first(world.iloc[:, 0]).rename("household_size"), how="outer")
    shares = table("travel/electric-fleet/shares.csv").query(
        "parameter == 'EV stock share' and mode == 'Cars'"
    )
    paths = shares[shares["category"] == "Projection-STEPS"].pivot(
        index="region", columns="year", values="percent"
    )
    paths = logit(paths[[2023, 2030, 2035]] / 100)
    own = by_code(shares.query("category == 'Historical' and year == 2023").set_index("region")["percent"])
    rows.loc["rest"] = np.nan
    for code in rows.index:
        path = paths.loc[REGIONS.get(code, "Europe" if code in europe.index else "Rest of the world")]
        # A country keeps its lead or its lag of 2023 over its region, in the logarithm of the odds.
        path = path - path[2023] + (logit(own[code] / 100) if code in own else path[2023])
        rows.loc[code, [f"electric_{year}" for year in path.index]] = 1 / (1 + np.exp(-path.to_numpy()))
    digits = dict.fromkeys(rows, 4) | {"car_km": -1, "bus_km": -1, "rail_km": -1, "household_size": 2}
    rows.round(digits).to_csv(
        shipped_folder("archetypes") / "travel.csv", index_label="place", float_format="%g"
    )


if __name__ == "__main__":
    main()
