"""The metrics of Resch et al. (2020), for any subpart of an inventory.

Their weights w_F and w_DT are the exact ones, by replacement emissions. Their own eq. 13 and 14 weight by
initial emissions, and then subparts don't add up to the whole.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.accounting.inventory import InventoryEntry
from urbancarbon.accounting.timing import renewals


class EntryTerms(NamedTuple):
    """Resch's terms for one unit of an inventory entry: d, q f, q d t, l, and its mean technology factors."""

    distance_km: float  # NaN where transport is unknown
    production_kgco2e: float
    transport_kgco2e: float
    renewals: float
    production_weight: float
    transport_weight: float


TERMS = EntryTerms._fields
STAGES = ("a1a3_kgco2e", "a4_kgco2e", "b4m_kgco2e", "b4t_kgco2e")


def entry_terms(entry: InventoryEntry, rules: Rules) -> EntryTerms:
    """Return the terms from which the metrics of any group of entries are summed."""
    item, handling, due = entry.item, rules.life_cycles[entry.item.item].handling, renewals(entry, rules)
    count = float(due.sum())

    def technology(vector: np.ndarray) -> tuple[float, float]:
        """Return the factor at the first installation, and the renewals' mean as a multiple of that."""
        first = vector[entry.installed.start - rules.years.start] if entry.module else 1
        return first, due @ vector / (count * first) if count * first else 1

    production_share, production_weight = technology(rules.production_share)
    transport_share, transport_weight = technology(rules.transport_share)
    return EntryTerms(
        distance_km=handling.distance_km if handling else math.nan,
        production_kgco2e=item.kgco2e_per_unit * production_share,
        transport_kgco2e=item.kg_per_unit * handling.transport_kgco2e_kg * transport_share
        if handling
        else math.nan,
        renewals=count,
        production_weight=production_weight,
        transport_weight=transport_weight,
    )


def _sums(inventory: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    qf, qdt, count = inventory["production_kgco2e"], inventory["transport_kgco2e"], inventory["renewals"]
    terms = pd.DataFrame(
        {
            "q": inventory["mass_kg"],
            "qd": inventory["mass_kg"] * inventory["distance_km"],
            **{"qf": qf, "qfl": qf * count, "qflw": qf * count * inventory["production_weight"]},
            **{"qdt": qdt, "qdtl": qdt * count, "qdtlw": qdt * count * inventory["transport_weight"]},
            "past": (qf + qdt.fillna(0)) * inventory["past"],
        }
    )
    sums = (
        terms.groupby([inventory[name] for name in by], sort=False, dropna=False, observed=True)
        .sum(min_count=1)
        .reset_index()
    )
    return sums.astype({name: str for name in by if sums[name].dtype == "category"})


def metrics(inventory: Iterable[pd.DataFrame], by: Sequence[str]) -> pd.DataFrame:
    """Return Resch's metrics for each group of `by`, from pieces with `mass_kg`, `past` and `TERMS`."""
    pieces = [_sums(piece, by) for piece in inventory] or [
        _sums(pd.DataFrame(columns=[*by, "mass_kg", "past", *TERMS], dtype=float), by)
    ]
    sums = pd.concat(pieces).groupby(list(by), sort=False, dropna=False).sum(min_count=1)
    both = sums.fillna(0)

    def ratio(above: pd.Series, below: pd.Series, otherwise: float) -> pd.Series:
        return (above / below).mask(below == 0, otherwise)

    return pd.DataFrame(
        {
            "Q": sums["q"],
            "F": sums["qf"] / sums["q"],
            "D": sums["qd"] / sums["q"],
            "T": ratio(sums["qdt"], sums["qd"], 0),
            "L_F": ratio(sums["qfl"], sums["qf"], 0),
            "L_DT": ratio(sums["qdtl"], sums["qdt"], 0),
            "w_F": ratio(sums["qflw"], sums["qfl"], 1),
            "w_DT": ratio(sums["qdtlw"], sums["qdtl"], 1),
            "L": ratio(both["qfl"] + both["qdtl"], both["qf"] + both["qdt"], 0),
            "w": ratio(both["qflw"] + both["qdtlw"], both["qfl"] + both["qdtl"], 1),
            **dict(zip(STAGES, (sums[name] for name in ("qf", "qdt", "qflw", "qdtlw")), strict=True)),
            "past_kgco2e": sums["past"],
        }
    ).reset_index()
