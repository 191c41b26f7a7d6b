"""One building's whole-life carbon as an LCAx project, which other LCA tools read."""

import uuid
from importlib.metadata import version
from typing import Any

import pandas as pd

from urbancarbon.accounting.lines import MODULES

FORMAT_VERSION = "3.8.0"
_MODULES = {module: module.replace("-", "").lower() for module in MODULES if module != "biogenic"}
_UNITS = {"kg": "kg", "kWh": "kwh", "m2": "m2", "m3": "m3"}


def lcax_project(
    name: str, lines: pd.DataFrame, inventory: pd.DataFrame, period_years: int, about: str
) -> dict[str, Any]:
    """Make an LCAx project, with an assembly for each element and a product for each item of each part.

    A product's data hold all its ledger `lines` over the period, renewals included, for one unit of it.
    """
    texts = dict.fromkeys(["element", "part", "item", "module", "unit"], str)
    lines = lines[lines["module"].isin(list(_MODULES))].astype(texts)
    stock = dict(iter(inventory.groupby(["element", "part", "item"], observed=True)))
    assemblies = [
        {
            **{"type": "assembly", "id": _id(name, element), "name": element, "quantity": 1, "unit": "pcs"},
            "products": [
                _product(_id(name, *key), key, its_lines, stock.get(key), period_years)
                for key, its_lines in of_element.groupby(["element", "part", "item"])
            ],
        }
        for element, of_element in lines.groupby("element")
    ]
    return {
        **{"id": _id(name), "name": name, "description": about, "formatVersion": FORMAT_VERSION},
        **{"location": {"country": "unknown"}, "projectPhase": "other", "referenceStudyPeriod": period_years},
        "lifeCycleModules": [key for module, key in _MODULES.items() if module in set(lines["module"])],
        "impactCategories": ["gwp"],
        "assemblies": assemblies,
        "results": {"gwp": _by_module(lines, 1)},
        "softwareInfo": {"lcaSoftware": "urbancarbon", "lcaSoftwareVersion": version("urbancarbon")},
    }


def _product(
    its_id: str, key: tuple[Any, ...], lines: pd.DataFrame, entries: pd.DataFrame | None, period_years: int
) -> dict[str, Any]:
    _, part, item = key
    if entries is not None and entries["mass_kg"].sum():
        quantity, unit, life_years = entries["mass_kg"].sum(), "kg", entries["life_years"].min()
        source = "; ".join(entries["source"].astype(str).unique())
    else:  # energy, leaks and site work
        quantity, unit = lines["quantity"].sum() or 1, _UNITS.get(lines["unit"].iloc[0], "unknown")
        life_years, source = period_years, None
    data = {
        **{"type": "EPD", "id": _id(its_id, "data"), "name": item, "declaredUnit": unit, "comment": source},
        "impacts": {"gwp": _by_module(lines, quantity)},
    }
    return {
        **{
            "type": "product",
            "id": its_id,
            "name": f"{item} ({part})",
            "quantity": float(quantity),
            "unit": unit,
        },
        **{"referenceServiceLife": int(life_years), "impactData": [data]},
    }


def _by_module(lines: pd.DataFrame, quantity: float) -> dict[str, float]:
    sums = lines.groupby("module")["kgco2e"].sum()
    return {_MODULES[str(module)]: float(kgco2e / quantity) for module, kgco2e in sums.items()}


def _id(*names: Any) -> str:
    return str(uuid.uuid5(uuid.NAMESPACE_OID, repr(names)))
