"""Write the shape of a winter day's heat in many homes together, by place and kind of plant.

python -m derive.daily_shapes
"""

import pandas as pd

from derive.place_tables import table
from urbancarbon.shipped import shipped_folder

TIMED = "GB IE GG IM JE"  # assumed: Ireland and the islands heat as Britain does
WINTER_CLASSES_C = (0, 5)


def british_boilers() -> pd.Series:
    """Return the gas of IDEAL's 31 homes on eleven cold days, by the hour."""
    half_hours = table("measured/gb-cold-days/profiles.csv")["ideal_gas_kw_cold_days"]
    return half_hours.groupby(half_hours.index // 2).mean()


def standard_profile(name: str) -> pd.Series:
    """Return a published profile's shares of a winter day, by the hour."""
    rows = table("measured/daily-shapes-by-temperature/shapes.csv")
    rows = rows[(rows["profile"] == name) & rows["daily_temperature_class_c"].isin(WINTER_CLASSES_C)]
    return rows.groupby("hour")["share_of_day"].mean()


def flensburg() -> pd.Series:
    """Return the mean of Flensburg's days from December to February, in 2014 to 2016."""
    hours = table("measured/flensburg-district-heat/hourly_2014_2016.csv", parse_dates=["time"])
    winter = hours[hours["time"].dt.month.isin([12, 1, 2])]
    return winter.groupby(winter["time"].dt.hour)["heat_mw"].mean()


def main() -> None:
    german = standard_profile("bdew_single_family")
    shapes = [
        (TIMED, "boiler", british_boilers(), "IDEAL (Pullinger et al. 2021, CC BY 4.0)"),
        (TIMED, "heat pump", standard_profile("rhpp_heat_pumps"), "M. Peacock, from the RHPP trial"),
        ("", "boiler", german, "BDEW's standard gas profile for houses"),
        ("", "heat pump", german, "Assumed: as for boilers"),
        ("", "network", flensburg(), "Flensburg's heat network"),
    ]
    rows = [
        {"places": places, "plant": plant, **dict(enumerate((day / day.mean()).round(3))), "source": source}
        for places, plant, day, source in shapes
    ]
    pd.DataFrame(rows).to_csv(shipped_folder("archetypes") / "daily_shapes.csv", index=False)


if __name__ == "__main__":
    main()
