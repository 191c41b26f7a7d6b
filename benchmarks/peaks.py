"""Peaks, daily shapes, heat pumps and their prices, beside what was measured.

python -m benchmarks.peaks
"""

from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import urbancarbon
from benchmarks.meters.boxes import block, house, measured, site_of, weather

# Floor area, attached sides and year: about the British trial's mean of 109 m² inside.
HOUSES = ((140, 0, 1935), (150, 0, 1975), (110, 1, 1955), (100, 2, 1900), (115, 1, 1985), (135, 0, 2000))
BLOCKS = ((80, 24, 4, 1935), (85, 32, 4, 1972))  # a flat's area, flats, storeys and year
WINTER = np.r_[0:59, 334:365]
HEAT_PUMP = {"do": "system", "heating": "heat pump", "hot_water": "heat pump"}
FLENSBURG_LOSS_SHARE = 0.19  # of its production in 2014 to 2016; assumed to be even through the year
BOILER_UPGRADE_SCHEME_GBP, GARYP_EUR = 13_287, (15_000, 70_000)


def houses(count, fuel="gas"):
    """So many houses of the six kinds, whose like ones share an engine run."""
    kinds = (HOUSES[number % len(HOUSES)] for number in range(count))
    fuels = {"heating_fuel": fuel, "hot_water_fuel": fuel, "cooking_fuel": "electricity"}
    return [house(area_m2, sides, year_built=year, **fuels) for area_m2, sides, year in kinds]


def study(boxes, country, town, *actions, **keys):
    """A study of one year, with a second scenario for each action."""
    scenarios = [{"name": str(number), "action": [action]} for number, action in enumerate(actions)]
    return site_of(boxes, country) | {
        **{"library": f"europe/{country}", "place": country, "weather": weather(town), "warming": False},
        **{"start_year": 2023, "horizons": [1], "uncertainty": {"draws": 0}},
        "columns": {name: name for name in boxes[0] if name.endswith("_fuel")},
        "scenario": [{"name": "before"}, *scenarios],
        **keys,
    }


def hourly(study, table, column):
    """One column of an hourly table: scenarios × buildings × days × hours."""
    with TemporaryDirectory() as folder:
        results = urbancarbon.run(study, out=f"{folder}/out", quiet=True, report=False, hourly=True)
        kw = [
            np.concatenate(
                [piece[column] for piece in results.pieces(table, [column], scenario=each["name"])]
            )
            for each in study["scenario"]
        ]
    return np.reshape(kw, (len(kw), -1, 365, 24))


def days_c(town):
    return pd.read_csv(weather(town), skiprows=8, header=None)[6].to_numpy().reshape(365, 24).mean(axis=1)


def shape(days):
    """The mean day of some days × hours, over its mean."""
    return days.mean(axis=0) / days.mean()


def half_hours(column):
    return shape(measured("gb-cold-days/profiles.csv")[column].to_numpy().reshape(24, 2).T)


def coincidence(kw, count):
    """The mean, over random groups of homes, of a group's peak over the sum of its homes' own."""
    random, kw = np.random.default_rng(1), kw.reshape(len(kw), -1)
    groups = (kw[random.choice(len(kw), count, replace=False)] for _ in range(200))
    return float(np.mean([group.sum(axis=0).max() / group.max(axis=1).sum() for group in groups]))


def district_heat(country, town):
    """A town's figures with Flensburg's losses added, and Flensburg's own in that town's weather."""
    fuels = {name: value for name, value in houses(1, "district_heat")[0].items() if name.endswith("_fuel")}
    blocks = [block(*size, year_built=year, **fuels) for *size, year in BLOCKS]
    [[kw]] = hourly(
        study(houses(120, "district_heat") + blocks * 2, country, town), "hourly_district", "heat_kw"
    )
    kw = kw + kw.mean() * FLENSBURG_LOSS_SHARE / (1 - FLENSBURG_LOSS_SHARE)
    real = measured("flensburg-district-heat/hourly_2014_2016.csv", parse_dates=["time"]).set_index("time")
    days = real.resample("D").mean()
    by_degree = days["heat_mw"].groupby(days["outdoor_c"].round()).mean()

    def by_temperature(air_c):
        """The peak day over the mean, if each day's load followed its temperature alone."""
        load = np.interp(air_c, by_degree.index, by_degree)
        return load.max() / load.mean()

    years = [
        hours["heat_mw"].max() / hours["heat_mw"].mean() / by_temperature(days.loc[str(year), "outdoor_c"])
        for year, hours in real.groupby(real.index.year)
    ]
    later = measured("flensburg-district-heat/hourly_2017_2024.csv", parse_dates=["time"]).set_index("time")
    winter = later[later.index.month.isin([12, 1, 2])]
    real_shapes = winter.groupby(winter.index.hour).mean()
    errors = ((real_shapes / real_shapes.mean()).rdiv(shape(kw[WINTER]), axis=0) - 1).abs().max()
    return {
        "peak over mean": kw.max() / kw.mean(),
        "Flensburg's, in this weather": np.mean(years) * by_temperature(days_c(town)),
        "top of a winter day": shape(kw[WINTER]).max(),
        "worst hour beside Flensburg": errors["flensburg_mw"],
        "worst hour beside Sønderborg": errors["sonderborg_mw"],
    }


def british_homes():
    """385 houses on gas and with heat pumps, in Birmingham's coldest days."""
    both, air_c = study(houses(385), "GB", "birmingham", HEAT_PUMP), days_c("birmingham")
    before, after = hourly(both, "hourly", "electricity_kwh")
    # As in the trials: nine days of about -0.8 °C, and eleven of about 1.4 °C.
    nine, eleven = (np.argsort(np.abs(air_c - mean_c))[:count] for mean_c, count in ((-0.84, 9), (1.4, 11)))
    pumps, gas = (
        (after - before)[:, nine],
        hourly(both | {"scenario": [{"name": "before"}]}, "hourly", "gas_kwh")[0],
    )
    of_gas, of_pumps = shape(gas[:, eleven].mean(axis=0)), shape(pumps.mean(axis=0))
    ideal = half_hours("ideal_gas_kw_cold_days")
    return {
        "gas: top of a cold day": of_gas.max(),
        "gas: IDEAL's": ideal.max(),
        "gas: mean error of an hour": np.abs(of_gas - ideal).mean(),
        "gas: the same, beside when 221 homes heat": np.abs(
            of_gas - half_hours("ideal_share_heating_on_221_homes")
        ).mean(),
        **{f"gas: coincidence of {count}": coincidence(gas[:, eleven], count) for count in (10, 31)},
        "heat pumps: top of a cold day": of_pumps.max(),
        "heat pumps: the trial's": half_hours("eoh_elec_kw_nine_cold_days").max(),
        **{f"heat pumps: coincidence of {count}": coincidence(pumps, count) for count in (10, 100, 385)},
        "heat pumps: kW a home at the cold days' mean peak": pumps.mean(axis=0).max(axis=1).mean(),
        "heat pumps: kW a home at the year's peak": (after - before).mean(axis=0).max(),
        "heat pumps: median of a home's own peak, kW": np.median(pumps.max(axis=(1, 2))),
        "heat pumps: kWh a year": (after - before).sum() / len(after),
    }


def conversion(country, town):
    """The mean price of a house's heat pump with all its works, and a hybrid's share of the space heat."""
    hybrid, boxes = {"do": "system", "heating": "hybrid heat pump"}, houses(len(HOUSES))
    with TemporaryDirectory() as folder:
        priced = study(boxes, country, town, HEAT_PUMP, hybrid, money={})
        results = urbancarbon.run(priced, out=f"{folder}/out", quiet=True, report=False)
        investment = results.summary.set_index("scenario")["investment"] / len(boxes)
        gas_kwh = (
            results.energy.query("end_use == 'heating' and carrier == 'gas'").groupby("scenario")["kwh"].sum()
        )
        pumps = results.inventory.query("scenario == '0' and item == 'heat pump'")
        efficiency = results.states.query("scenario == '0'")["heating_efficiency"].mean()
    return {
        "heat pump": investment["0"],
        "its kW": pumps["quantity"].sum() / len(boxes),
        "its seasonal performance for rooms": efficiency,
        "hybrid": investment["1"],
        "hybrid's share": 1 - gas_kwh["1"] / gas_kwh["before"],
    }


def main():
    for title, figures in (
        ("Danish homes on district heat", lambda: district_heat("DK", "copenhagen")),
        ("German homes on district heat", lambda: district_heat("DE", "mannheim")),
        ("British homes", british_homes),
        (
            f"A British house; the scheme's mean is £{BOILER_UPGRADE_SCHEME_GBP:,}",
            lambda: conversion("GB", "birmingham"),
        ),
        (
            "A Dutch house; Garyp's took €{:,} to {:,}".format(*GARYP_EUR),
            lambda: conversion("NL", "amsterdam"),
        ),
        ("A German house", lambda: conversion("DE", "mannheim")),
    ):
        print(title, *(f"{value:12,.2f}  {name}" for name, value in figures().items()), sep="\n", flush=True)


if __name__ == "__main__":
    main()
