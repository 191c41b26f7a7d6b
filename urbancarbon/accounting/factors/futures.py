"""All the emission factors of one future, on the basis that the study asks for.

A shipped factor is of the whole life cycle. A user's own is taken as it is; what the study's `upstream` adds
to it is an item of its own in the ledger, such as "gas upstream".
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from urbancarbon.accounting.factors.sources import (
    Figure,
    Figures,
    Supply,
    default_figures,
    electricity_per_kwh,
    given_figures,
)
from urbancarbon.accounting.factors.yearly import EmissionFactor
from urbancarbon.findings import Findings
from urbancarbon.fuels import FUELS
from urbancarbon.place.paths import TODAY, path_named
from urbancarbon.study.futures import Upstream
from urbancarbon.vocabulary import CARRIERS, Carrier


class GivenFactor(NamedTuple):
    """A study's setting of one carrier's factor in one future."""

    value: Any  # None where it says nothing
    key: str  # where it says so
    instead_of: "GivenFactor | None" = None  # the study's, where a future overrides it


def upstream_item(carrier: str) -> str:
    """The ledger's item for what `upstream` adds to a user's own factor."""
    return f"{carrier} upstream"


def future_factors(
    given: Mapping[Carrier, GivenFactor],
    carriers: Sequence[Carrier],
    supply: Supply,
    upstream: Upstream,
    years: range,
    utc_offset_h: float,
    *,
    source: str,
    findings: Findings,
) -> dict[str, EmissionFactor]:
    """The factor of each of `carriers`, and of each `upstream_item` that the study asks for."""
    electricity = given["electricity"].value
    if isinstance(electricity, str) and path_named(electricity) == "today":
        supply = supply._replace(is_frozen=True)

    def find(carrier: Carrier, factor: GivenFactor | None) -> Figures:
        if factor is None or factor.value is None:
            if ratio := electricity_per_kwh(carrier, supply.library):
                grid = find("electricity", given["electricity"])
                return {year: figure.times(ratio) for year, figure in grid.items()}
            return default_figures(carrier, supply, findings)
        value, key, instead_of = factor
        figures = given_figures(carrier, value, key, supply, utc_offset_h, source=source, findings=findings)
        if isinstance(value, dict) and len(value) == 1 and min(value) > TODAY:
            today = _today(find(carrier, instead_of))
            message = f"{key} has only {min(value)}, so it sets out from {today.kgco2e_kwh:.3g} in {TODAY}."
            findings.add("", "info", "factor_from_today", message, subject=carrier)
            return {TODAY: today} | figures
        if not isinstance(value, str) and len(figures) == 1 and min(figures) > max(years.start, TODAY):
            message = f"{key} has only {min(figures)}, so that factor holds from the start. Add today's."
            findings.add("", "warning", "factor_held_flat", message)
        return figures

    ratios = {
        carrier: ratio
        for carrier in carriers
        if given[carrier].value is None and (ratio := electricity_per_kwh(carrier, supply.library))
    }
    needed = dict.fromkeys("electricity" if carrier in ratios else carrier for carrier in carriers)
    figures: dict[Carrier, Figures] = {carrier: find(carrier, given[carrier]) for carrier in needed}
    stated, added = _stated_upstream(upstream), _added_upstream(upstream)
    _check_basis(figures, upstream, findings)
    for carrier, ratio in ratios.items():
        figures[carrier] = {year: figure.times(ratio) for year, figure in figures["electricity"].items()}
        for amounts in (stated, added):
            if "electricity" in amounts:
                amounts.setdefault(carrier, ratio * amounts["electricity"])
        origin = f"Assumed: {ratio:g} kWh of electricity for each kWh, at that year's factor"
        message = f"The study gives no factor for {carrier}; it follows the grid. {origin}."
        findings.add("", "info", "library_default", message, subject=carrier, source=origin)

    factors: dict[str, EmissionFactor] = {}
    for carrier in carriers:
        known = {year: _with_upstream(each, stated.get(carrier)) for year, each in figures[carrier].items()}
        factors[carrier] = _yearly(known, years)
        own = _interpolated({year: figure.is_own for year, figure in known.items()}, years)
        if (yearly := own * added.get(carrier, 0)).any():
            factors[upstream_item(carrier)] = EmissionFactor(yearly, upstream_kgco2e_kwh=yearly)
    return factors


def _today(figures: Figures) -> Figure:
    """The mean of a factor in the year `TODAY`."""
    yearly, first = _yearly(figures, range(TODAY, TODAY + 1)), figures[min(figures)]
    upstream = None if first.upstream_kgco2e_kwh is None else float(np.sum(yearly.upstream_kgco2e_kwh))
    return Figure(float(yearly.kgco2e_kwh[0]), first.is_own, upstream)


def _stated_upstream(upstream: Upstream) -> dict[Carrier, float]:
    """By carrier, what takes the place of a shipped factor's upstream part."""
    if isinstance(upstream, dict):
        return dict(upstream)
    return dict.fromkeys(CARRIERS, 0.0) if upstream is False else {}


def _added_upstream(upstream: Upstream) -> dict[Carrier, float]:
    """By carrier, what is added to a user's own factor."""
    if upstream is None or upstream is False:
        return {}
    shipped = {name: kg for name, fuel in FUELS.items() if (kg := fuel.upstream_kgco2e_kwh) is not None}
    return shipped | _stated_upstream(upstream)


def _with_upstream(figure: Figure, upstream_kgco2e_kwh: float | None) -> Figure:
    """A shipped figure with another upstream part. One that is not split stays as it is."""
    if upstream_kgco2e_kwh is None or figure.upstream_kgco2e_kwh is None:
        return figure
    mean = float(np.mean(figure.kgco2e_kwh))
    wanted = mean - figure.upstream_kgco2e_kwh + upstream_kgco2e_kwh
    return Figure(figure.kgco2e_kwh / mean * wanted, False, upstream_kgco2e_kwh)


def _interpolated(known: Mapping[int, Any], years: range) -> np.ndarray:
    return np.interp(years, sorted(known), [float(known[year]) for year in sorted(known)])


def _yearly(figures: Figures, years: range) -> EmissionFactor:
    means = _interpolated({year: np.mean(each.kgco2e_kwh) for year, each in figures.items()}, years)
    upstream = _interpolated({year: each.upstream_kgco2e_kwh or 0 for year, each in figures.items()}, years)
    if not any(np.ndim(figure.kgco2e_kwh) for figure in figures.values()):
        return EmissionFactor(means, None, upstream)
    shares = [_interpolated({other: other == year for other in figures}, years) for year in figures]
    hours = np.transpose(shares) @ np.array([figure.kgco2e_kwh for figure in figures.values()])
    shape = hours / np.where(means, means, 1)[:, None]
    return EmissionFactor(means, dict(zip(years, shape, strict=True)), upstream)


def _check_basis(figures: Mapping[Carrier, Figures], upstream: Upstream, findings: Findings) -> None:
    """Name the carriers whose factors may not be on the same basis as the others'."""
    own = [carrier for carrier in figures if all(figure.is_own for figure in figures[carrier].values())]
    unsplit = [
        carrier
        for carrier in figures
        if any(not each.is_own and each.upstream_kgco2e_kwh is None for each in figures[carrier].values())
    ]
    as_given = [carrier for carrier in own if carrier not in _added_upstream(upstream)]
    if upstream is False and 0 < len(unsplit) < len(figures):
        message = (
            f"The factors are on a mixed basis: with upstream = false, the one for {_listed(unsplit)} "
            "is still of the whole life cycle, as its source doesn't split it. Give your own under [carbon], "
            "or leave `upstream` out."
        )
        findings.add("", "warning", "mixed_basis", message)
    elif upstream is not False and 0 < len(as_given) < len(figures):
        others = _listed([carrier for carrier in figures if carrier not in as_given])
        message = (
            f"The factors may be on a mixed basis: yours for {_listed(as_given)} is taken as it is, while "
            f"those for {others} include upstream emissions. Under [carbon], upstream = "
            f"{{ {as_given[0]} = 0.03 }} adds them to yours, and 0 says that yours has them. For combustion "
            "alone, write upstream = false."
        )
        findings.add("", "warning", "mixed_basis", message)
    for carrier in unsplit if isinstance(upstream, dict) else ():
        if _stated_upstream(upstream).get(carrier):
            message = (
                f"[carbon] upstream is not added to the shipped factor for {_listed([carrier])}, which holds "
                "its upstream emissions already."
            )
            findings.add("", "info", "upstream_included", message, subject=carrier)


def _listed(carriers: Sequence[Carrier]) -> str:
    return " and ".join(FUELS[carrier].label for carrier in carriers)
