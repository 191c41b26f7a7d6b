"""Fit the habits to the meters of four countries, and judge each country with its own left out.

Each group's log ratio is taken as linear in the habits, about the shipped values. The US has values of
its own, and they move by the same steps as Europe's.
"""

import numpy as np
import pandas as pd
from scipy.optimize import lsq_linear

from benchmarks.meters import england, germany, netherlands, us_homes
from urbancarbon.library.load import load_library

# Each habit that is fitted: its step for the slope, and the limits of what is physical.
FITTED = {
    "unheated_share": (-0.1, 0, 0.8),
    "hidden_resistance_m2k_w": (-0.1, 0, 0.6),
    "airing_ach": (0.15, 0, 1),
}
# Each country's ratios, and the habits that reach its homes.
COUNTRIES = {
    "England": (england.need, list(FITTED)),
    "Netherlands": (netherlands.cbs, list(FITTED)),
    "Germany": (germany.mobasy, ["hidden_resistance_m2k_w", "airing_ach"]),
    "US": (us_homes.recs, list(FITTED)),
}
# For the slopes, a part of each large set stands for it.
PARTS = {"US": {"cells": dict(list(us_homes.CELLS.items())[::4]), "fewest": 1}}


def log_ratios(country, habits=None, **part):
    keys = {"habits": habits} if habits else {}
    return np.log(COUNTRIES[country][0](**keys, **part)["ratio"])


def leave_one_out():
    """For each country: the habits fitted without it, and its ratios with those."""
    shipped, in_the_us = (
        pd.Series({name: getattr(load_library([library]).archetypes[house], name) for name in FITTED})
        for library, house in (("europe/GB", "house from 2010"), ("us", "house post-2004"))
    )
    logs, slopes = {}, {}
    for country, (_, reaching) in COUNTRIES.items():
        logs[country], part = log_ratios(country), PARTS.get(country, {})
        base, own = log_ratios(country, **part), in_the_us if country == "US" else shipped
        moved = {name: log_ratios(country, {name: own[name] + FITTED[name][0]}, **part) for name in reaching}
        table = pd.DataFrame({name: (after - base) / FITTED[name][0] for name, after in moved.items()})
        slopes[country] = table.reindex(index=logs[country].index, columns=list(FITTED)).fillna(0)
    low, high = (np.array([limits[end] for limits in FITTED.values()]) - shipped for end in (1, 2))
    rows = {}
    for left_out in (None, *COUNTRIES):
        # Each country weighs the same, however many groups it has.
        others = {country: len(logs[country]) ** -0.5 for country in COUNTRIES if country != left_out}
        matrix, wanted = (
            np.concatenate([part[name] * weight for name, weight in others.items()])
            for part in (slopes, logs)
        )
        steps = lsq_linear(matrix, -wanted, (low, high)).x
        rows[left_out or "None"] = (shipped + steps).to_dict()
        if left_out:
            ratios = np.exp(logs[left_out] + slopes[left_out] @ steps)
            rows[left_out] |= {
                "median": ratios.median(),
                "within_20": (abs(ratios - 1) <= 0.2).sum(),
                "of": len(ratios),
            }
    return pd.DataFrame(rows | {"Shipped": shipped.to_dict()}).T
