"""Tariffs for energy: a price for each kWh, a standing charge, and the taxes in both."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from urbancarbon.accounting.carbon.rules import by_year
from urbancarbon.place.local import LocalPrice
from urbancarbon.study.money import Money

EXPORT = "export"


class Tariff(NamedTuple):
    """The terms of one carrier for one kind of customer. A tax that is negative is a subsidy."""

    per_kwh: np.ndarray  # by year
    tax_share: float  # of that price
    standing: float  # a year, for each connection
    standing_tax_share: float


def tariffs(
    given: Money,
    local: Mapping[str, LocalPrice],
    examples: Mapping[str, Mapping[int, float]],
    vat: float,
    years: range,
) -> dict[str, Tariff]:
    """Return by carrier the study's tariff; else the place's; else an example. `EXPORT` is what PV earns.

    A price that the study gives is taken to be all that is paid, unless it gives a standing charge too.
    """
    prices = {**examples, **{name: {years.start: each.price} for name, each in local.items()}}
    if "electricity" in local:  # assumed: district cooling is made from it, and follows its price
        share = max(examples["district_cooling"].values()) / max(examples["electricity"].values())
        prices["district_cooling"] = {years.start: local["electricity"].price * share}
    found, vat_share = {}, vat / (1 + vat)
    for name, table in (prices | {str(name): table for name, table in given.energy.items()}).items():
        tax_share, standing, standing_tax_share = vat_share * (name != EXPORT), 0.0, vat_share
        if usual := local.get(name):
            tax_share = usual.tax / usual.price
        if usual and usual.standing and name not in {*given.energy, *given.standing_charges}:
            standing, standing_tax_share = usual.standing, usual.standing_tax / usual.standing
        tax_share = given.energy_tax_share.get(name, tax_share)
        standing = given.standing_charges.get(name, standing)
        found[name] = Tariff(by_year(table, years), tax_share, standing, standing_tax_share)
    if EXPORT not in given.energy:  # assumed: an export never earns more than a kWh costs
        earned = np.minimum(found[EXPORT].per_kwh, found["electricity"].per_kwh)
        found[EXPORT] = found[EXPORT]._replace(per_kwh=earned)
    return found
