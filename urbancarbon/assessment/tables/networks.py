"""The tables of a study's heat networks: their years, their sources, their loads and their pipes."""

from collections.abc import Iterator

import geopandas as gpd
import numpy as np
import pandas as pd

from urbancarbon.accounting.factors.futures import upstream_item
from urbancarbon.accounting.factors.yearly import EmissionFactors
from urbancarbon.accounting.networks.account import NetworkAccount
from urbancarbon.accounting.rows import Row
from urbancarbon.assessment.inputs.terms import Terms
from urbancarbon.assessment.tables.totals import Accounts
from urbancarbon.climate.weather import HOURS
from urbancarbon.columns import TABLES
from urbancarbon.network.operation import PUMPS
from urbancarbon.network.pipes import BORE_MM, SUBSTATION_PA
from urbancarbon.site.read.projection import WGS84, offline

NAMES = ("networks", "network_sources", "load_duration", "pipes")
_STEPS_H = (
    np.unique(np.geomspace(1, HOURS + 1, 24).round().astype(int).tolist() + list(range(1, HOURS, 120))) - 1
)


def network_tables(accounts: Accounts, terms: Terms, main_future: str) -> dict[str, pd.DataFrame]:
    """Make the tables of `NAMES`. The pipes are those of the `main_future`."""
    frames: dict[str, list[pd.DataFrame]] = {name: [] for name in NAMES}
    years = terms.settings.rules.years
    for case, account in accounts.items():
        for name, network in account.networks.items():
            tables = {
                "networks": _years(network, terms.factors[case.future], years),
                "network_sources": pd.DataFrame(_sources(network, years)),
                "load_duration": _load_duration(network),
            }
            tables |= {"pipes": _pipes(network)} if case.future == main_future else {}
            for table, rows in tables.items():
                frames[table].append(rows.assign(**case._asdict(), network=name))
    columns = {name: list(TABLES["run"][name].columns) for name in NAMES}
    return {
        name: pd.concat(pieces, ignore_index=True)[columns[name]]
        if pieces
        else pd.DataFrame(columns=columns[name])
        for name, pieces in frames.items()
    }


def _years(network: NetworkAccount, factors: EmissionFactors, years: range) -> pd.DataFrame:
    sums, (annuity, embodied_kgco2e) = network.sums, network.whole.spread
    fuel_kgco2e = np.zeros(len(years))
    for purchase, kwh in sums.weighted_kwh.items():
        for item in factors.keys() & {purchase.carrier, upstream_item(purchase.carrier)}:
            fuel_kgco2e += purchase.counted * kwh * factors[item].kgco2e_kwh
    sold_kwh = np.where(sums.sold_kwh > 0, sums.sold_kwh, np.nan)
    columns = {
        **{"year": years, "buildings_connected": network.connected, "trench_m": network.trench_m},
        **{
            "heat_sold_kwh": sums.sold_kwh,
            "heat_lost_kwh": sums.lost_kwh,
            "heat_made_kwh": sums.made_kwh.sum(axis=0),
        },
        **{"peak_kw": sums.peak_kw, "pumping_kwh": sums.bought_kwh[PUMPS]},
        "pressure_kpa": (network.pipes.friction_pa + SUBSTATION_PA) / 1000,
        "cost_per_kwh": (annuity + network.running_cost) / sold_kwh,
        "tariff_per_kwh": network.tariffs["homes"].per_kwh if network.tariffs else np.nan,
        "kgco2e_per_kwh": (fuel_kgco2e + embodied_kgco2e) / sold_kwh,
        "operational_kgco2e": fuel_kgco2e,
    }
    return pd.DataFrame(columns)[sums.sold_kwh > 0]


def _sources(network: NetworkAccount, years: range) -> Iterator[Row]:
    at = years.index(network.fullest_year)
    for (source, label, kw), made_kwh in zip(network.plants, network.sums.made_kwh[:, at], strict=True):
        bought = (
            kwh[at] for each, kwh in network.sums.bought_kwh.items() if each[:2] == (label, source.carrier)
        )
        row = {"year": network.fullest_year, "flow": label, "capacity_kw": kw, "heat_made_kwh": made_kwh}
        yield row | {"carrier": source.carrier, "bought_kwh": sum(bought)}


def _load_duration(network: NetworkAccount) -> pd.DataFrame:
    """Sort the hours by their load, and give each source's mean over each run of them."""
    hours_kw = dict(network.fullest_kw)
    order = np.argsort(hours_kw.pop("sold") + hours_kw.pop("lost"), kind="stable")
    means_kw = {
        flow: np.add.reduceat(kw[order], _STEPS_H[:-1]) / np.diff(_STEPS_H) for flow, kw in hours_kw.items()
    }
    table = pd.DataFrame(means_kw).assign(hours=_STEPS_H[1:])
    return table.melt("hours", var_name="flow", value_name="heat_kw").assign(year=network.fullest_year)


def _pipes(network: NetworkAccount) -> gpd.GeoDataFrame:
    route, sized = network.route, network.pipes
    mains = route.services.start
    table = route.pipes.assign(
        kind=["plant", *["main"] * (mains - 1), *["service"] * len(route.building_ids)],
        building_id=[*[""] * mains, *route.building_ids],
        first_year=[*[network.years.start] * mains, *network.first_years],
        diameter_mm=BORE_MM[sized.sizes],
        peak_kw=sized.peak_kw,
        is_existing=sized.is_kept,
    )
    with offline():
        return table[table["first_year"] < network.years.stop].to_crs(WGS84)
