"""Place a building among real ones, on each collection's own scope. A standing one counts as if new."""

import bisect
import functools
import math
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from urbancarbon.accounting.carbon.rules import Rules
from urbancarbon.building.quantities import Item
from urbancarbon.vocabulary import FURTHER_USES

# De Wolf (2017), table 4.4, in kgCO2e/m²: where the target band starts, and the two ends of the typical one.
Band = tuple[int, int, int]
BANDS_BY_USE: dict[str, Band] = {
    **dict.fromkeys(("house", "apartments", "office", "hotel", "retail"), (90, 220, 430)),
    **{"warehouse": (540, 670, 940), "school": (110, 250, 520), "hospital": (120, 260, 450)},
}
OTHER_USES: Band = (35, 260, 500)
BANDS_BY_MATERIAL: dict[str | None, Band] = {
    **{"concrete": (110, 270, 440), "steel": (120, 230, 540), "timber": (50, 170, 300)},
    **{"masonry": (150, 210, 260), "composite": (90, 250, 520)},
}
# By the largest that each class holds.
BANDS_BY_STOREYS = {10: (30, 230, 440), 50: (110, 210, 400), 100: (270, 370, 610), math.inf: (230, 340, 630)}
BANDS_BY_AREA_M2 = {9_999.999: (30, 230, 490), 100_000: (100, 250, 440), math.inf: (220, 280, 500)}

# Quartiles of new buildings in the Carbon Leadership Forum's benchmark (Benke et al. 2025, CC BY 4.0), in
# kgCO2e/m² over 60 years. All 239 are by gross internal area. The others have our scope (structure,
# enclosure, interiors and finishes), are by constructed area, and hold 154, 22, 34, 33 and 12 buildings.
CLF_YEARS = 60
CLF_ALL = (371, 513, 665)
CLF_SAME_SCOPE = (381, 530, 683)
CLF_BY_USE = {
    **{"office": (392, 558, 656), "apartments": (299, 385, 527)},
    **{"school": (485, 598, 727), "warehouse": (278, 305, 387)},
}
_NOT_IN_CLF = ("services", "pv")


@functools.cache
def deqo() -> pd.DataFrame:
    """Read the deQo structures. De Wolf's rule accepts one whose quality scores are all 1 or 2."""
    table = pd.read_csv(Path(__file__).with_name("deqo.csv"), comment="#")
    return table.assign(accepted=(table.loc[:, "reliability":"distribution"] <= 2).all(axis=1))


@functools.cache
def _sorted_deqo(column: str, only_accepted: bool) -> list[float]:
    return sorted(deqo().loc[deqo()["accepted"] | (not only_accepted), column])


def deqo_percentile(value: float, column: str = "kgco2e_m2", only_accepted: bool = False) -> float:
    """Return the percentage of deQo's structures that lie below `value`."""
    values = _sorted_deqo(column, only_accepted)
    return 100 * bisect.bisect_left(values, value) / len(values)


def band_name(kgco2e_m2: float, limits: Band | None) -> str:
    """Name the band of De Wolf's that a structure's carbon falls in; empty where there are no limits."""
    names = ("below target", "target", "typical", "above typical")
    return names[sum(kgco2e_m2 >= limit for limit in limits[:2]) + (kgco2e_m2 > limits[2])] if limits else ""


def place_among_benchmarks(
    items: Sequence[tuple[Item, float]],
    rules: Rules,
    constructed_area_m2: float,
    storeys: float,
    use: str,
    material: str | None,
) -> dict[str, Any]:
    """Place a building among the deQo and CLF benchmarks, from its items with their quantities.

    deQo has the A1-A3 of what bears load. The CLF has A1-A4, B4 and C2-C4, without services. Both are
    given for each m² of constructed area, which includes basements and parking.
    """
    kg_m2 = kgco2e_m2 = clf_kgco2e_m2 = 0.0
    clf_kgco2e = _clf_counter(rules)
    for item, quantity in items:
        quantity_m2 = quantity / constructed_area_m2
        clf_kgco2e_m2 += quantity_m2 * clf_kgco2e(item)
        if item.load_bearing:
            kg_m2 += quantity_m2 * item.kg_per_unit
            kgco2e_m2 += quantity_m2 * item.kgco2e_per_unit
    by_storeys = next(limits for most, limits in BANDS_BY_STOREYS.items() if storeys <= most)
    by_area = next(limits for most, limits in BANDS_BY_AREA_M2.items() if constructed_area_m2 <= most)

    def quartile(limits: Sequence[int]) -> float:
        return math.nan if math.isnan(clf_kgco2e_m2) else 1 + sum(clf_kgco2e_m2 > limit for limit in limits)

    return {
        "structure_kg_m2": kg_m2,
        "structure_kgco2e_m2": kgco2e_m2,
        "deqo_mass_percentile": deqo_percentile(kg_m2, "kg_m2"),
        "deqo_percentile": deqo_percentile(kgco2e_m2),
        "deqo_accepted_percentile": deqo_percentile(kgco2e_m2, only_accepted=True),
        "band_by_use": band_name(
            kgco2e_m2, BANDS_BY_USE.get(use) or BANDS_BY_USE.get(FURTHER_USES.get(use, ""), OTHER_USES)
        ),
        "band_by_material": band_name(kgco2e_m2, BANDS_BY_MATERIAL.get(material)),
        "band_by_storeys": band_name(kgco2e_m2, by_storeys),
        "band_by_area": band_name(kgco2e_m2, by_area),
        "clf_scope_kgco2e_m2": clf_kgco2e_m2,
        "clf_quartile": quartile(CLF_ALL),
        "clf_like_quartile": quartile(CLF_BY_USE.get(use, CLF_SAME_SCOPE)),
    }


@functools.lru_cache(maxsize=4)
def _clf_counter(rules: Rules) -> Callable[[Item], float]:
    return functools.cache(functools.partial(_clf_kgco2e, rules))


def _clf_kgco2e(rules: Rules, item: Item) -> float:
    """Count one unit of an item in the CLF's scope."""
    if item.element in _NOT_IN_CLF:
        return 0
    if (handling := rules.life_cycles[item.item].handling) is None:
        return math.nan
    moved_kgco2e = item.kg_per_unit * (handling.transport_kgco2e_kg + handling.disposal_kgco2e_kg)
    return (1 if item.load_bearing else math.ceil(CLF_YEARS / item.life_years)) * (
        item.kgco2e_per_unit + moved_kgco2e
    )
